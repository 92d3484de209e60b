//! Least frequently used, with counts that outlive eviction.

use super::prelude::*;

pub(super) static LFU_PERFECT: Spec = Spec {
    list: Some(|setup| scored(setup.objects(), |_, count| count + 1.0)),
    ..Spec::new(
        "lfu-perfect",
        "Evicts the least often requested so far; counts outlive eviction.",
        "Mattson, Gecsei, Slutz and Traiger 1970",
        "fewest requests so far",
    )
};
