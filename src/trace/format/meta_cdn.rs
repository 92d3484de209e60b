//! Meta's CacheLib traces of its CDN.

use super::spec::Spec;
use crate::trace::{
    event::Op,
    table::{Description, Layout, Object},
};

pub(super) static FORMAT: Spec = Spec::described(
    "meta-cdn",
    &[Description {
        size: "objectSize",
        time: "timestamp",
        // `OpType` is always 1, and CacheLib plays every row as a get.
        op_of: Some(|_| Some(Op::Read)),
        ttl: "TTL",
        ..Description::new(
            Layout::Named("cacheKey objectSize TTL responseSize"),
            Object::Key("cacheKey"),
            "each row, as a request for the whole object",
        )
    }],
);
