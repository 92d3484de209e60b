//! Fiat, Karp, Luby, McGeoch, Sleator and Young, "Competitive paging algorithms" (1991).

use super::prelude::*;
use rand::{RngExt, SeedableRng};

pub(super) static RANDOM_MARKING: Spec = Spec {
    replay: Some(replay),
    is_marking: true,
    is_random: true,
    supports_bytes: false,
    ..Spec::new(
        "random-marking",
        "Evicts any unmarked resident with equal chance.",
        "Fiat, Karp, Luby, McGeoch, Sleator and Young 1991",
        "unmarked, and chosen at random",
    )
};

fn replay<'a>(setup: &Setup<'a>) -> Started<'a> {
    let mut random = rand_pcg::Pcg64::seed_from_u64(setup.seed);
    let pick = move |candidates: &mut VecDeque<u32>| {
        candidates.swap_remove_back(random.random_range(0..candidates.len().max(1)))
    };
    start(setup, Marking::new(setup, false, pick)?)
}
