//! Meta's CacheLib traces of its Tectonic block store.

use super::spec::Spec;
use crate::trace::{
    event::{Op, OpSet},
    table::{Description, Layout, Object},
};

pub(super) static FORMAT: Spec = Spec::described(
    "meta-storage",
    &[Description {
        size: "io_size",
        time: "op_time",
        op: "op_name",
        op_of: Some(|name| {
            Some(match name {
                _ if name.starts_with(b"getChunkData") => Op::Read,
                _ if name.starts_with(b"putChunk") => Op::Write,
                _ => Op::Other,
            })
        }),
        default_ops: OpSet::READS,
        count: "op_count",
        fields: &[("host", "host_name"), ("client", "user_name")],
        ..Description::new(
            Layout::Named("block_id io_size io_offset op_name"),
            Object::Blocks { volume: "block_id rs_shard_id", start: "io_offset", unit: 1 },
            "the {} blocks that each row touches, per `block_id` and shard, `op_count` times",
        )
    }],
);
