//! What a format that can be written provides.

use crate::{
    error::{Error, Result},
    escape::excerpt,
    trace::event::{Batch, DetailSet, Details, Op},
};
use std::io::Write;

/// How a format is written.
#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub extensions: &'static [&'static str],
    pub holds: DetailSet,
    /// Set when keys must be integers no larger than this.
    pub max_key: Option<u64>,
    /// Whether the writer needs [`Plan::totals`], and each request's next use.
    pub needs_future: bool,
    pub start: for<'a> fn(Out<'a>, &Plan) -> Result<Box<dyn Writer + 'a>>,
}

pub(crate) type Out<'a> = &'a mut (dyn Write + Send);

/// What a writer is about to be given.
#[derive(Default)]
pub(crate) struct Plan {
    pub has: DetailSet,
    /// Whether operations keep their exact kinds, where otherwise an add or a replace is just a write.
    pub keeps_events: bool,
    pub totals: Totals,
}

impl Plan {
    pub fn op_words(&self) -> fn(Op) -> &'static str {
        if self.keeps_events { Op::word } else { |op| op.class().name() }
    }
}

/// A lifetime as a table holds it.
pub(super) fn ttl_cell(ttl: f64) -> f64 {
    if ttl < 0.0 { Details::TTL_OVER } else { ttl }
}

#[derive(Default)]
pub(crate) struct Totals {
    pub requests: u64,
    pub objects: u64,
    pub request_bytes: u64,
    pub object_bytes: u64,
    pub largest_size: u64,
    pub has_text_keys: bool,
}

pub(crate) trait Writer {
    /// `next_uses` holds positions from 1, or 0 for never. It is empty unless the future is needed.
    fn write(&mut self, batch: &Batch, next_uses: &[u64]) -> Result<()>;

    /// Ends the file, and returns anything that the user should know about it.
    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

pub(super) fn quote(text: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    text.iter().for_each(|&byte| out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"'))));
    out.push(b'"');
}

pub(super) fn check_fits_a_line(key: &[u8], request: u64) -> Result<()> {
    if key.is_empty() || key.iter().any(|byte| b"\0\r\n".contains(byte)) {
        let advice = "write oracle-general, which numbers the keys";
        return Err(Error::input(format!(
            "request {request}: a line of text cannot hold the key {}; {advice}",
            excerpt(key)
        )));
    }
    Ok(())
}
