//! Flush when full, from Karlin, Manasse, Rudolph and Sleator, "Competitive snoopy caching" (1988).
//! Initial contents that have been marked outlast the first flush, as marking requires.

use super::prelude::*;

pub(super) static FWF: Spec = Spec {
    aliases: &["flush-when-full"],
    replay: Some(|setup| start(setup, Marking::new(setup, true, VecDeque::pop_front)?)),
    is_marking: true,
    supports_bytes: false,
    ..Spec::new(
        "fwf",
        "Empties the cache whenever it is full.",
        "Karlin, Manasse, Rudolph and Sleator 1988",
        "flushed",
    )
};
