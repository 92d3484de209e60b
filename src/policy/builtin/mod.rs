//! The built-in policies. Each is one file, and one line of the list below.

use super::spec::Spec;
use crate::names::registry;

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
    lhd: LHD;
    lecar: LECAR;
    cacheus: CACHEUS;
    hyperbolic: HYPERBOLIC;
    clock_pro: CLOCK_PRO;
    car: CAR;
    lfuda: LFUDA;
    mq: MQ;
    adaptive_tinylfu: ADAPTIVE_TINYLFU;
    lifo: LIFO;
    random: RANDOM;
    marking: MARKING;
    fwf: FWF;
    random_marking: RANDOM_MARKING;
    lfu_perfect: LFU_PERFECT;
    a0: A0;
    opt: OPT, OPT_BYPASS;
}

mod plru;
mod srrip;

/// Those that only a processor's cache has.
pub(super) static FOR_SETS: &[&Spec] = &[&plru::PLRU, &srrip::SRRIP];

/// What a policy's file needs.
mod prelude {
    pub(super) use crate::{
        cpu::{Pages, prefetch},
        error::Result,
        policy::{
            cache::Cache,
            evictor::Evictor,
            parts::*,
            replay::{Started, start},
            setup::Setup,
            spec::{Kernels, Parameter, Spec},
        },
        stack::PriorityList,
    };
    pub(super) use std::collections::VecDeque;
}
