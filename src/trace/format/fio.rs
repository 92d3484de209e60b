//! The logs that fio writes with `write_iolog`, in versions 2 and 3.

use super::spec::{Fit, Spec};
use crate::trace::{
    event::{Op, OpSet},
    table::{Clock, Description, Layout, Object, SPACED, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::judged(
    "fio",
    &[
        version("file op offset length"),
        Description {
            time: "microseconds",
            clock: Clock::PerSecond(1e6),
            ..version("microseconds file op offset length")
        },
    ],
    |probe, _| Fit::Named.when(probe.sample.lines().next().is_some_and(is_banner)),
);

const fn version(columns: &'static str) -> Description {
    Description {
        size: "length",
        op: "op",
        op_of: Some(|action| match action {
            b"read" => Some(Op::Read),
            b"write" => Some(Op::Write),
            b"trim" => Some(Op::Delete),
            b"wait" | b"sync" | b"datasync" | b"sync_file_range" => Some(Op::Other),
            _ => None,
        }),
        default_ops: OpSet::DATA,
        shapes: &[("length microseconds", WHOLE)],
        fields: &[("device", "file")],
        is_filler: |line| {
            is_banner(line)
                || [" add", " open", " close"]
                    .iter()
                    .any(|action| line.trim_ascii().ends_with(action.as_bytes()))
        },
        ..Description::new(
            Layout::Fixed(SPACED, columns),
            Object::Blocks { volume: "file", start: "offset", unit: 1 },
            "the {} blocks that each row touches, per file",
        )
    }
}

fn is_banner(line: &[u8]) -> bool {
    line.starts_with(b"fio version ")
}
