//! Einziger, Friedman and Manes, "TinyLFU: a highly efficient cache admission policy" (2017), with
//! a fixed window and no doorkeeper. In bytes, an object larger than the window may be refused.

use super::prelude::*;

pub(super) static WTINYLFU: Spec = Spec {
    aliases: &["tinylfu"],
    parameters: &[
        Parameter::share("window", 0.01, 1.0, "share of the window"),
        Parameter::share("protected", 0.8, 1.0, "protected share of the main cache"),
        Parameter::whole(
            "period",
            10,
            1,
            1000,
            "the sketch ages after this many requests for each object that fits",
        ),
    ],
    replay: Some(|setup| start(setup, TinyLfu::new(setup)?)),
    ..Spec::new(
        "wtinylfu",
        "An LRU window, then a segmented LRU that admits only the more frequent.",
        "Einziger, Friedman and Manes 2017",
        "less frequent of the window's and the main cache's oldest",
    )
};
