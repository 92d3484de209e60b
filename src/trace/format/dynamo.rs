//! NVIDIA Dynamo's request traces, in which the end of each request has the hashes of its prompt's blocks.

use super::spec::{Fit, Spec};
use crate::trace::table::prompts::HashedPrompts;

pub(super) static FORMAT: Spec = Spec::own(
    "dynamo",
    |probe| Fit::Named.when(PROMPTS.fits(probe.sample)),
    |input, probe| PROMPTS.open(input, probe),
)
.of_prompts();

static PROMPTS: HashedPrompts = HashedPrompts {
    ids: "/event/request/replay/input_sequence_hashes",
    tokens: "/event/request/replay/input_length",
    block_tokens: "/event/request/replay/trace_block_size",
    usual_block_tokens: |_| 16,
    time: |row| {
        Some(row["event"]["request"]["request_received_ms"].as_f64().or(row["timestamp"].as_f64())? / 1e3)
    },
    has_other_rows: true,
};
