//! A prompt as events: one for each block, keyed by a hash of all that leads up to it.

use super::{
    fault::{Fault, Parsed, within_limit},
    sink::Sink,
};
use crate::{
    trace::{
        event::{Details, Key, Op},
        keys::mix,
    },
    units::{count, counted},
};
use twox_hash::XxHash3_64;

/// The tokens in a block where a trace has none of its own, as in vLLM.
pub(crate) const USUAL_BLOCK_TOKENS: u64 = 16;

/// Every partial block has this key, since none is ever used again.
const PARTIAL: u64 = 0;

/// What a file has to do with prompts.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Prompts {
    None,
    /// It has them, but their ids are read as plain keys.
    Flattened,
    Read,
}

pub(crate) struct Prompt<'a> {
    /// One for each full block, and perhaps one more.
    pub ids: &'a [u64],
    pub tokens: u64,
    pub block_tokens: u64,
    /// Prompts with different roots share no block.
    pub root: u64,
    pub time: f64,
}

impl Prompt<'_> {
    pub fn has_fitting_ids(ids: usize, tokens: u64, block_tokens: u64) -> bool {
        (tokens / block_tokens..=tokens.div_ceil(block_tokens)).contains(&(ids as u64))
    }

    /// Adds its events, with its blocks joined into any larger ones that were asked for.
    pub fn add_to(&self, sink: &mut Sink<'_>) -> Parsed {
        let &Self { ids, tokens, block_tokens: own, root, time } = self;
        let block = sink.rules.block_tokens.unwrap_or(own);
        if !block.is_multiple_of(own) && tokens >= block {
            let cause = format!(
                "its blocks have {} tokens, so --block-tokens must be a multiple of that",
                count(own)
            );
            return Err(Fault::new(cause).fatal());
        }
        if !Self::has_fitting_ids(ids.len(), tokens, own) {
            return Err(Fault::new(format!(
                "it has {} for {}, which does not fit blocks of {}; if they have another size, give it with --block-tokens",
                counted(ids.len() as u64, "id"),
                counted(tokens, "token"),
                count(own)
            )));
        }
        sink.saw_time(time);
        if tokens == 0 {
            sink.leave_out(|| "the prompt is empty".into());
            return Ok(());
        }
        let mut chain = root;
        let mut keys = ids.chunks_exact((block / own).max(1) as usize).map(|joined| {
            chain = joined
                .iter()
                .fold(chain, |chain, &id| mix(chain ^ mix(id ^ 0x5851_f42d_4c95_7f2d)).wrapping_add(1));
            chain
        });
        // One token is always computed, so the last block cannot hit.
        let readable = within_limit((tokens - 1) / block)?;
        let details = Details { size: block, time, op: Op::Read, ..Details::NONE };
        sink.batch.add_all(keys.by_ref().take(readable as usize), details);
        match keys.next().filter(|_| tokens.is_multiple_of(block)) {
            Some(key) => sink.batch.add(Key::Int(key), Details { op: Op::Write, ..details }),
            None => {
                sink.batch.add(Key::Int(PARTIAL), Details { size: tokens % block, op: Op::Other, ..details })
            }
        }
        Ok(())
    }

    pub fn add_tokens(tokens: &[u32], root: u64, time: f64, sink: &mut Sink<'_>) -> Parsed {
        let block_tokens = sink.rules.block_tokens.unwrap_or(USUAL_BLOCK_TOKENS);
        let blocks = tokens.chunks_exact(block_tokens as usize);
        let ids: Vec<u64> = blocks.map(|block| XxHash3_64::oneshot(bytemuck::cast_slice(block))).collect();
        Prompt { ids: &ids, tokens: tokens.len() as u64, block_tokens, root, time }.add_to(sink)
    }
}
