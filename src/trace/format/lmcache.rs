//! The hashes of each prompt's chunks, as LMCache records them.

use super::spec::{Fit, Spec};
use crate::trace::table::prompts::{HashedPrompts, guessed_time};

pub(super) static FORMAT: Spec = Spec::own(
    "lmcache",
    |probe| Fit::Named.when(PROMPTS.fits(probe.sample)),
    |input, probe| PROMPTS.open(input, probe),
)
.of_prompts();

static PROMPTS: HashedPrompts = HashedPrompts {
    ids: "/chunk_hashes",
    tokens: "/seq_len",
    block_tokens: "/chunk_size",
    usual_block_tokens: |_| 256,
    time: |row| guessed_time(&row["timestamp"]),
    has_other_rows: false,
};
