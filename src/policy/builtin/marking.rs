//! Deterministic marking, from Karlin, Manasse, Rudolph and Sleator, "Competitive snoopy caching" (1988).

use super::prelude::*;

pub(super) static MARKING: Spec = Spec {
    replay: Some(|setup| start(setup, Marking::new(setup, false, VecDeque::pop_front)?)),
    is_marking: true,
    supports_bytes: false,
    ..Spec::new(
        "marking",
        "Evicts the unmarked resident that was loaded first.",
        "Karlin, Manasse, Rudolph and Sleator 1988",
        "unmarked, and loaded first",
    )
};
