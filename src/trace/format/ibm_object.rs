//! IBM's traces of its cloud object store.

use super::spec::Spec;
use crate::trace::{
    event::{Op, OpSet},
    parse::values,
    table::{Clock, Description, Layout, NUMBER, Object, SPACED},
};

pub(super) static FORMAT: Spec = Spec::described(
    "ibm-object",
    &[Description {
        size: "size",
        time: "milliseconds",
        clock: Clock::PerSecond(1e3),
        op: "op",
        op_of: Some(operation),
        default_ops: OpSet::READS,
        shapes: &[("milliseconds", NUMBER)],
        ..Description::new(
            Layout::Fixed(SPACED, "milliseconds op key [size] [first] [last]"),
            Object::Key("key"),
            "each row, as a request for the whole object",
        )
    }],
);

fn operation(name: &[u8]) -> Option<Op> {
    let method = name.strip_prefix(b"REST.")?.strip_suffix(b".OBJECT");
    Some(
        method.map_or(
            Op::Other,
            |method| if method == b"COPY" { Op::Write } else { values::http_method(method) },
        ),
    )
}
