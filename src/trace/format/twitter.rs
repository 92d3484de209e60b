//! Twitter's cache traces.

use super::spec::Spec;
use crate::trace::{
    event::OpSet,
    parse::values,
    table::{Clock, DELIMITED, Description, Layout, NUMBER, Object, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::described(
    "twitter",
    &[Description {
        size: "value_size",
        key_size: "key_size",
        time: "seconds",
        clock: Clock::PerSecond(1.0),
        op: "op",
        op_of: Some(values::operation_word),
        default_ops: OpSet::READS,
        ttl: "ttl",
        shapes: &[("seconds ttl", NUMBER), ("key_size", WHOLE)],
        ..Description::new(
            // Keys are not quoted, and some hold commas.
            Layout::Fixed(DELIMITED, "seconds key* key_size value_size client op ttl"),
            Object::Key("key"),
            "each row; size is key + value",
        )
    }],
);
