//! Tencent's traces of the photo cache of QQPhoto. Never guessed.

use super::spec::Spec;
use crate::{
    times,
    trace::table::{Clock, Description, Layout, Object, SPACED, Shape, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::never_guessed(
    "tencent-photo",
    &[Description {
        size: "bytes",
        time: "time",
        clock: Clock::Custom(times::compact),
        shapes: &[
            ("time", Shape { what: "a time such as 20160201164559", fits: |time| time.len() == 14 }),
            ("time format bytes", WHOLE),
        ],
        ..Description::new(
            Layout::Fixed(SPACED, "time id format class bytes [hit] [terminal] ..."),
            // Each class is another scaling of the photo.
            Object::Key("id class"),
            "each row, keyed by photo and size class",
        )
    }],
);
