//! A byte stream, decompressed and decoded.

use super::{
    compression::Compression,
    sample::{self, MAX_LINE, Sample},
};
use crate::error::{Error, Result};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use std::io::{self, Cursor, Read};

type Stream<'a> = Box<dyn Read + Send + 'a>;

/// How much of the start detection sees. It is fixed, so that a pipe's timing cannot matter.
const SAMPLE_BYTES: usize = 256 << 10;

/// A byte stream whose start has been read, and will be read again.
pub(crate) struct Input<'a> {
    start: Cursor<Vec<u8>>,
    rest: Stream<'a>,
    pub compression: Option<Compression>,
    /// The compression that the first bytes suggested, if they turned out to be the trace's own.
    pub lookalike: Option<Compression>,
    pub encoding: Option<&'static str>,
    /// The file itself, where a format that needs to seek can use it as it is.
    pub file: Option<std::fs::File>,
    consumed: u64,
}

impl<'a> Input<'a> {
    /// Text or data of any kind. UTF-16 is turned into UTF-8.
    pub fn open(source: impl Read + Send + 'a) -> Result<Self> {
        Self::open_as(source, None)
    }

    /// `is_text` is set where the format is known, and then bytes that only look compressed are read as they are.
    pub fn open_as(source: impl Read + Send + 'a, is_text: Option<bool>) -> Result<Self> {
        let mut input = Self {
            start: Cursor::default(),
            rest: Box::new(source),
            compression: None,
            lookalike: None,
            encoding: None,
            file: None,
            consumed: 0,
        };
        input.look_ahead(SAMPLE_BYTES)?;
        let (start, is_whole) = (input.start(), input.start().len() < SAMPLE_BYTES);
        let compression = Compression::detect(start);
        if compression
            .is_some_and(|compression| is_text.is_some() && compression.is_lookalike(start, is_whole))
        {
            input.lookalike = compression;
        } else if let Some(compression) = compression {
            input.compression = Some(compression);
            input.rest = compression.decoder(input.take_stream()).map_err(|cause| input.failure(cause))?;
        }
        input.look_ahead(SAMPLE_BYTES)?;
        if let Some(encoding) = utf16_encoding(input.start()).filter(|_| is_text != Some(false)) {
            input.encoding = Some(encoding.name());
            let mut builder = encoding_rs_io::DecodeReaderBytesBuilder::new();
            input.rest = Box::new(builder.encoding(Some(encoding)).build(input.take_stream()));
            input.look_ahead(SAMPLE_BYTES)?;
        }
        Ok(input)
    }

    fn take_stream(&mut self) -> impl Read + Send + use<'a> {
        std::mem::take(&mut self.start).chain(std::mem::replace(&mut self.rest, Box::new(io::empty())))
    }

    fn look_ahead(&mut self, len: usize) -> Result<()> {
        let start = self.start.get_mut();
        let outcome = self.rest.by_ref().take(len.saturating_sub(start.len()) as u64).read_to_end(start);
        outcome.map(drop).map_err(|cause| self.failure(cause))
    }

    fn start(&self) -> &[u8] {
        self.start.get_ref()
    }

    /// The start of the input, extended if it takes more to hold two whole lines.
    pub fn sample(&mut self) -> Result<Sample> {
        let mut len = SAMPLE_BYTES;
        loop {
            let sample = Sample::new(self.start(), self.start().len() < len);
            if sample.is_whole || !sample.is_text || sample.lines().nth(1).is_some() || len > MAX_LINE {
                return Ok(sample);
            }
            len = (4 * len).min(MAX_LINE + SAMPLE_BYTES);
            self.look_ahead(len)?;
        }
    }

    /// Fills `buffer`, or as much of it as the input has left.
    pub fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match self.start.by_ref().chain(&mut self.rest).read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(len) => {
                    filled += len;
                    self.consumed += len as u64;
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(self.failure(cause)),
            }
        }
        Ok(filled)
    }

    /// The offset of the next byte, after decompression.
    pub fn offset(&self) -> u64 {
        self.consumed
    }

    fn failure(&self, cause: io::Error) -> Error {
        let offset = self.consumed.max(self.start().len() as u64);
        match self.compression {
            Some(compression) if cause.raw_os_error().is_none() => Error::input(format!(
                "the {compression} stream is cut off or corrupt after byte {offset} of its contents ({cause}); copy or compress the file again"
            )),
            _ => Error::io(format_args!("read at byte {offset}"), cause),
        }
    }
}

/// A binary record may start with the bytes of a byte-order mark, so the rest must be text too.
fn utf16_encoding(start: &[u8]) -> Option<&'static Encoding> {
    let start = &start[..start.len().min(4096) & !1];
    let marked = Encoding::for_bom(start).map(|(encoding, _)| encoding);
    [UTF_16LE, UTF_16BE].into_iter().find(|&encoding| {
        let text = encoding.decode_with_bom_removal(start).0;
        let is_plain =
            text.len() > 1 && text.chars().filter(char::is_ascii).count() * 10 >= text.chars().count() * 9;
        (marked == Some(encoding) || (marked.is_none() && is_plain)) && sample::is_text(text.as_bytes())
    })
}
