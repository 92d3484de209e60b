//! The KV cache of an LLM server, which keeps the blocks of prompts so that a later one with the same start can skip them.
//!
//! The reader has keyed each block by all that leads up to it. What is left is to find the blocks that are new or have expired.

use crate::{
    access::{Access, Accesses, HeldTrace},
    cpu::Pages,
    error::{Error, Result},
    model::{
        deadlines::{Deadlines, Instant, instant},
        settings::{Resize, Settings, Ttl},
        spec::{Events, Model, Playing, Policies, Spec},
        timing::Timing,
        totals::{PromptShape, SizeSummary, Totals},
    },
    parameters::{Form, Parameter},
    trace::{DetailSet, Op, OpSet},
    units::count,
};

pub(super) static PREFIX: Spec = Spec {
    name: "prefix",
    summary: "The KV cache of an LLM server. Prompt tokens are counted, and a hit is a cached start of a prompt.",
    parameters: &[&ELEMENT_BYTES],
    policies: Policies {
        own: &["sglang", "fifo", "lfu"],
        general: Some(&["lru", "opt", "opt-bypass"]),
        ..Spec::PLAIN.policies
    },
    details: DetailSet::BASIC,
    playing: Playing::Prompts,
    unsampled_because: Some("a block hits only together with those before it"),
    reads_events: true,
    requests: |_| OpSet::PROMPT_ENDS,
    bytes_per_key: |settings| if settings.ttl.is_some() { 48 } else { 0 },
    start,
};

pub(crate) static ELEMENT_BYTES: Parameter = Parameter {
    names: &["element-bytes"],
    form: Form::Real(0.125, 8.0),
    default: "2",
    about: "with --model, the bytes of each number in the cache: 1 for FP8",
};

const ABSENT: Instant = 0;

fn start(settings: Settings) -> Result<Box<dyn Model>> {
    if settings.resize != Resize::First {
        return Err(Error::usage("the blocks of a prefix cache all have one size, so leave out --resize"));
    }
    let expiry = match settings.ttl {
        Some(Ttl::Seconds(ttl)) => {
            let mut timing = Timing::new();
            timing.shortest_ttl = ttl;
            Some(Expiry {
                ttl,
                clock: f64::NEG_INFINITY,
                deadlines: Pages::zeroed(0)?,
                queue: Deadlines::new(),
                timing,
            })
        }
        _ => None,
    };
    Ok(Box::new(Prefix { expiry, ..Prefix::default() }))
}

/// A block's lifetime starts again whenever a prompt has it.
struct Expiry {
    ttl: f64,
    clock: f64,
    deadlines: Pages<Instant>,
    /// Has each present block once, perhaps under an earlier deadline than it has now.
    queue: Deadlines,
    timing: Timing,
}

impl Expiry {
    fn advance(&mut self, time: f64, mut drop: impl FnMut(u32)) -> Result<()> {
        self.clock = self.clock.max(time);
        if self.clock == f64::NEG_INFINITY {
            return Err(Error::input("the first prompt has no time for --ttl to run from"));
        }
        self.timing.note_batch(&[time]);
        self.timing.note_lag(self.clock - time);
        let now = instant(self.clock);
        self.queue.look_ahead_to(now);
        while self.queue.any_by(now)
            && let Some((_, block)) = self.queue.pop()
        {
            match self.deadlines[block as usize] {
                later if later > now => self.queue.push(later, block),
                _ => {
                    self.deadlines[block as usize] = ABSENT;
                    drop(block);
                }
            }
        }
        Ok(())
    }

    /// Says whether the block was absent.
    #[inline]
    fn renew(&mut self, block: u32) -> bool {
        let deadline = instant(self.clock + self.ttl);
        let was_absent = std::mem::replace(&mut self.deadlines[block as usize], deadline) == ABSENT;
        if was_absent {
            self.queue.push(deadline, block);
        }
        was_absent
    }
}

#[derive(Default)]
struct Prefix {
    expiry: Option<Expiry>,
    /// Keys are numbered in order, so the next new one has this number.
    keys: u32,
    /// The blocks so far of the prompt under way.
    in_prompt: u64,
    present: u64,
    peak: u64,
    shape: PromptShape,
    totals: Totals,
    /// The tokens in each prompt's last block.
    last_tokens: Vec<u32>,
}

impl Prefix {
    fn note_block_tokens(&mut self, tokens: u64) -> Result<()> {
        match std::mem::replace(&mut self.shape.block_tokens, tokens) {
            earlier if earlier == 0 || earlier == tokens => Ok(()),
            earlier => Err(Error::input(format!(
                "some blocks have {} tokens and others {}; join them into one size with --block-tokens",
                count(earlier),
                count(tokens)
            ))),
        }
    }
}

impl Model for Prefix {
    fn accesses(&mut self, events: Events<'_>) -> Result<Accesses<'static>> {
        let Events { batch, start, keys, cells, key_count } = events;
        self.expiry.iter_mut().try_for_each(|expiry| expiry.deadlines.grow_to(key_count))?;
        let (mut ids, mut kinds) = (Vec::with_capacity(keys.len()), Vec::with_capacity(keys.len()));
        let mut made_cells = Vec::new();
        for (index, (&block, &op)) in (start..).zip(keys.iter().zip(&batch.ops[start..])) {
            if self.in_prompt == 0 {
                if op != Op::Other {
                    self.note_block_tokens(batch.sizes[index])?;
                }
                if let Some(expiry) = &mut self.expiry {
                    expiry.advance(batch.times[index], |expired| {
                        self.present -= 1;
                        ids.push(expired);
                        kinds.push(Access::DROP);
                    })?;
                }
            }
            let (is_new, is_full) = (block == self.keys, op != Op::Other);
            let is_absent = is_full && self.expiry.as_mut().map_or(is_new, |expiry| expiry.renew(block));
            self.keys += u32::from(is_new);
            self.shape.blocks += u64::from(is_new && is_full);
            self.present += u64::from(is_absent);
            self.in_prompt += 1;
            ids.push(block);
            if let Some(&cell) = cells.get(index - start) {
                made_cells.resize(ids.len(), cell);
            }
            kinds.push(match op {
                Op::Read if is_new => Access::FIRST_READ,
                Op::Read if is_absent => Access::READ_AFTER_EXPIRY,
                Op::Read => Access::READ,
                Op::Write => Access::WRITE,
                _ => Access::PARTIAL,
            });
            if op != Op::Read {
                self.peak = self.peak.max(self.present + u64::from(!is_full));
                self.shape.longest_blocks =
                    self.shape.longest_blocks.max(std::mem::take(&mut self.in_prompt));
                self.last_tokens.push(batch.sizes[index] as u32);
                self.totals.last_tokens += batch.sizes[index];
                self.shape.prompts += 1;
            }
        }
        self.totals.add(&kinds, &[]);
        Ok(Accesses {
            ids: ids.into(),
            kinds: kinds.into(),
            cells: made_cells.into(),
            objects: key_count,
            footprint: self.peak,
            ..Accesses::default()
        })
    }

    fn totals(&self) -> Totals {
        self.totals
    }

    fn totals_of_start(&self, held: &HeldTrace, prompts: u64) -> Result<Totals> {
        let last_tokens = self.last_tokens[..prompts as usize].iter().copied().map(u64::from).sum();
        Ok(Totals { last_tokens, ..Totals::of_start(held, prompts, Access::ends_prompt)? })
    }

    fn objects(&self) -> usize {
        self.keys as usize
    }

    fn summary(&self) -> SizeSummary {
        SizeSummary { footprint: self.peak, prompts: Some(self.shape), ..SizeSummary::NONE }
    }

    fn last_tokens(&self) -> &[u32] {
        &self.last_tokens
    }

    fn warnings(&self) -> Vec<String> {
        self.expiry.iter().flat_map(|expiry| expiry.timing.warnings(expiry.clock)).collect()
    }

    fn take_sizes(&mut self) -> Result<Pages<u64>> {
        Pages::zeroed(0)
    }
}
