//! The built-in policies. Each is one file, and one line of the list below.

use super::{Parameter, PriorityList, Setup, replay::Started};
use crate::{Result, names::registry};

registry! {
    lru: LRU;
    fifo: FIFO;
    mru: MRU;
    clock: CLOCK;
    lfu: LFU;
    sieve: SIEVE;
    arc: ARC;
    two_queue: TWO_QUEUE;
    s3fifo: S3FIFO;
    gdsf: GDSF;
    lirs: LIRS;
    slru: SLRU;
    wtinylfu: WTINYLFU;
    lru_k: LRU_K;
    random: RANDOM;
    marking: MARKING;
    fwf: FWF;
    random_marking: RANDOM_MARKING;
    lfu_perfect: LFU_PERFECT;
    a0: A0;
    opt: OPT, OPT_BYPASS;
}

/// The policies that have kernels of their own in `stack`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fast {
    Lru,
    Opt { bypass: bool },
}

type MakeList = fn(&Setup<'_>) -> Result<Box<dyn PriorityList>>;

/// A policy needs `replay` or `list`. With only a list, it is replayed through a heap.
pub(super) struct Spec {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub summary: &'static str,
    pub paper: &'static str,
    /// Why a victim was chosen, for step tables.
    pub victim: &'static str,
    pub parameters: &'static [Parameter],
    pub replay: Option<for<'a> fn(&Setup<'a>) -> Started<'a>>,
    pub list: Option<MakeList>,
    pub fast: Option<Fast>,
    pub is_random: bool,
    pub is_marking: bool,
    pub can_refuse: bool,
    pub sees_future: bool,
    pub supports_bytes: bool,
}

impl Spec {
    pub const fn new(
        name: &'static str,
        summary: &'static str,
        paper: &'static str,
        victim: &'static str,
    ) -> Self {
        Self {
            name,
            aliases: &[],
            summary,
            paper,
            victim,
            parameters: &[],
            replay: None,
            list: None,
            fast: None,
            is_random: false,
            is_marking: false,
            can_refuse: false,
            sees_future: false,
            supports_bytes: true,
        }
    }
}

/// What a policy's file needs.
mod prelude {
    pub(super) use super::{Fast, Spec};
    pub(super) use crate::{
        Result,
        cpu::{Pages, prefetch},
        policy::{
            Cache, Evictor, Parameter, PriorityList, Setup,
            parts::*,
            replay::{Started, start},
        },
    };
    pub(super) use std::collections::VecDeque;
}
