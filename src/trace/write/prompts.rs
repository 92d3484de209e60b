//! Writing prompts as Mooncake's rows.
//!
//! A block's id is a hash of all that leads up to it, so that files which were converted apart can be merged.
//! Ids that meant nothing outside their own file are numbered from 0, and the first row says so.

use crate::{
    error::Result,
    file,
    trace::{event::Op, keys::HashTable, read::Reader},
};
use std::io::Write;

/// Returns the number of prompts.
pub(super) fn write(reader: &mut Reader<'_>, out: impl Write) -> Result<u64> {
    let (mut out, mut numbers, mut digits) =
        (std::io::BufWriter::new(out), HashTable::new()?, itoa::Buffer::new());
    let (mut prompts, mut tokens, mut ids, mut block_tokens) = (0, 0, String::new(), None);
    let is_local = reader.has_local_keys;
    reader.for_each(|batch| {
        numbers.reserve(batch.len())?;
        for (index, &key) in batch.numbered_keys().iter().enumerate() {
            let details = batch.details(index);
            tokens += details.size;
            if details.op != Op::Other {
                block_tokens = Some(details.size);
                // Any reader of JSON can hold 53 bits.
                let id = if is_local { numbers.number(key).into() } else { key >> 11 };
                ids.extend([if ids.is_empty() { "" } else { "," }, digits.format(id)]);
            }
            if details.op == Op::Read {
                continue;
            }
            let time = Some((details.time * 1e6).round() / 1e3).filter(|time| !time.is_nan());
            let time = time.map_or(String::new(), |time| format!("\"timestamp\":{time},"));
            // A prompt that fills no block tells nothing of their size, but has to state one that it does not fill.
            let block = block_tokens.filter(|&block| !ids.is_empty() || block > tokens).unwrap_or(1 << 24);
            let scope = if is_local && prompts == 0 { "\"hash_id_scope\":\"local\"," } else { "" };
            writeln!(
                out,
                "{{{time}{scope}\"input_length\":{tokens},\"block_size\":{block},\"hash_ids\":[{ids}]}}"
            )
            .map_err(file::output_error)?;
            (prompts, tokens) = (prompts + 1, 0);
            ids.clear();
        }
        Ok(())
    })?;
    out.flush().map_err(file::output_error).map(|()| prompts)
}
