//! Squid's native access log.

use super::spec::Spec;
use crate::trace::table::{Clock, Description, Layout, NUMBER, SPACED, Shape, Web};

pub(super) static FORMAT: Spec = Spec::described(
    "squid",
    &[Description {
        size: "bytes",
        time: "time",
        clock: Clock::PerSecond(1.0),
        shapes: &[
            ("time elapsed", NUMBER),
            ("result", Shape { what: "a result such as TCP_MISS/200", fits: is_result }),
        ],
        caution: |sample| {
            let is_stripped = sample.text().windows(2).any(|pair| pair == b"? ");
            is_stripped.then_some("Squid cut the queries off its URLs, so those that differ only there count as one object; log with `strip_query_terms off`")
        },
        ..Description::web(
            Layout::Fixed(SPACED, "time elapsed client result bytes method target [user] [peer] [type] ..."),
            Web { status: "result", ..Web::USUAL },
        )
    }],
);

fn is_result(field: &[u8]) -> bool {
    matches!(
        field,
        [b'A'..=b'Z', .., b'/', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9'] | [b'A'..=b'Z', .., b'/', b'0']
    )
}
