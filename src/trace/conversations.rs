//! Synthetic prompts: conversations that share a few system prompts, and grow with each turn.

use super::{
    keys::mix,
    options::WantsPrompts,
    parse::{Prompt, USUAL_BLOCK_TOKENS},
    source::Trace,
};
use crate::error::{Error, Result};
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Exp1, StandardNormal, Zipf};
use rand_pcg::Pcg64;
use std::{cmp::Reverse, collections::BinaryHeap};

/// A conversation ends before it would pass this many tokens.
const CONTEXT: u64 = 128_000;

/// A recipe for the prompts of an LLM server.
///
/// A system prompt has 500 to 4,000 tokens. Each turn adds about 500, and comes about 40 seconds after the last.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Conversations {
    /// The length of the trace.
    pub prompts: u64,
    /// How many system prompts there are, with Zipf popularity: 10 by default.
    pub system_prompts: u64,
    /// The mean number of turns in a conversation: 6 by default.
    pub turns: f64,
    /// Prompts a second: 1 by default.
    pub rate: f64,
    /// The tokens in a block: 16 by default.
    pub block_tokens: u64,
    /// The same seed gives the same trace.
    pub seed: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    millisecond: u64,
    conversation: u64,
    system: u64,
    /// Those before this turn's own.
    tokens: u64,
}

impl Conversations {
    /// A recipe with the defaults.
    pub fn new(prompts: u64) -> Self {
        Self { prompts, system_prompts: 10, turns: 6.0, rate: 1.0, block_tokens: USUAL_BLOCK_TOKENS, seed: 0 }
    }

    /// The trace, which is made as it is read.
    pub fn trace(&self) -> Result<Trace<'static>> {
        let &Self { prompts, system_prompts, turns, rate, block_tokens, seed } = self;
        let is_valid = prompts > 0
            && (1..=1 << 24).contains(&block_tokens)
            && (1.0..1e9).contains(&turns)
            && (1e-6..1e9).contains(&rate);
        let systems = Zipf::new(system_prompts as f64, 1.0).ok().filter(|_| is_valid).ok_or_else(|| {
            Error::usage("conversations need at least 1 prompt, system prompt, turn and token in a block, and a rate above 0")
        })?;
        let system_tokens = move |system: u64| 500 + mix(system ^ mix(seed)) % 3500;
        let (mut random, mut waiting, mut left) =
            (Pcg64::seed_from_u64(seed), BinaryHeap::<Reverse<Turn>>::new(), 0..prompts);
        let (mut conversation, mut next_start) = (0, 0.0);
        let trace = Trace::from_prompt_fn("synthetic", true, move |sink| {
            left.next()?;
            let millisecond = (next_start * 1e3) as u64;
            if waiting.peek().is_none_or(|turn| turn.0.millisecond > millisecond) {
                let system = systems.sample(&mut random) as u64;
                conversation += 1;
                waiting.push(Reverse(Turn {
                    millisecond,
                    conversation,
                    system,
                    tokens: system_tokens(system),
                }));
                next_start += random.sample::<f64, _>(Exp1) * turns / rate;
            }
            let Reverse(turn) = waiting.pop()?;
            let mut around =
                |median: f64| (median * random.sample::<f64, _>(StandardNormal).exp()) as u64 + 1;
            let (tokens, pause) = (turn.tokens + around(300.0), around(25_000.0));
            if tokens < CONTEXT && random.random::<f64>() * turns > 1.0 {
                waiting.push(Reverse(Turn { millisecond: turn.millisecond + pause, tokens, ..turn }));
            }
            let shared = system_tokens(turn.system) / block_tokens;
            let id = |block: u64| if block < shared { 2 * turn.system } else { 2 * turn.conversation + 1 };
            let ids: Vec<u64> = (0..tokens / block_tokens).map(id).collect();
            Some(
                Prompt { ids: &ids, tokens, block_tokens, root: 0, time: turn.millisecond as f64 / 1e3 }
                    .add_to(sink),
            )
        });
        Ok(trace.with_prompts(WantsPrompts::Yes))
    }
}
