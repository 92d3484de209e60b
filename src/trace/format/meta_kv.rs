//! Meta's CacheLib key-value traces, in which a row stands for `op_count` requests.

use super::spec::Spec;
use crate::trace::{
    event::OpSet,
    table::{Description, Layout, Object},
};

pub(super) static FORMAT: Spec = Spec::described(
    "meta-kv",
    &[Description {
        size: "size",
        key_size: "key_size",
        time: "op_time|time|timestamp",
        op: "op",
        default_ops: OpSet::READS,
        ttl: "ttl",
        count: "op_count",
        ..Description::new(
            Layout::Named("key op op_count size"),
            Object::Key("key"),
            "each row `op_count` times; size is `size` + any `key_size`",
        )
    }],
);
