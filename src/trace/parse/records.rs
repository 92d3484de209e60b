//! The loops that feed fixed-size binary records to a format.

use super::{fault::Parsed, opened::Rows, sink::Sink};
use crate::{
    error::{Error, Result},
    trace::{event::Details, input::Input},
};

/// Records of one size, from the input's present offset to its end.
pub(crate) struct Records<'a> {
    input: Input<'a>,
    width: usize,
    buffer: Vec<u8>,
    /// `buffer[start..end]` is unread.
    start: usize,
    end: usize,
}

impl<'a> Records<'a> {
    pub fn new(input: Input<'a>, width: usize) -> Self {
        Self { input, width, buffer: vec![0; (128 << 10) / width * width], start: 0, end: 0 }
    }

    /// Up to `most` whole records, and the offset of the first. Empty at the end.
    #[inline]
    fn next(&mut self, most: usize) -> Result<(&[u8], u64)> {
        if self.start == self.end {
            (self.start, self.end) = (0, self.input.fill(&mut self.buffer)?);
        }
        let (unread, width) = (self.end - self.start, self.width);
        let offset = self.input.offset() - unread as u64;
        if (1..width).contains(&unread) {
            let advice = "the file is cut off, or --format is wrong";
            return Err(Error::input(format!(
                "byte {offset}: the last record has only {unread} of its {width} bytes; {advice}"
            )));
        }
        let len = if unread >= most * width { most * width } else { unread - unread % width };
        self.start += len;
        Ok((&self.buffer[self.start - len..self.start], offset))
    }

    /// Rows that may be malformed, be left out, or stand for many requests.
    pub fn parsed(
        mut self,
        mut parse: impl FnMut(&[u8], &mut Sink<'_>) -> Parsed + Send + 'a,
    ) -> impl Rows + 'a {
        move |sink: &mut Sink<'_>| {
            while !sink.is_full()
                && let (record @ [_, ..], offset) = self.next(1)?
            {
                let before = sink.batch.len();
                let outcome = parse(record, sink);
                sink.settle(outcome, before, None, || format!("byte {offset}"))?;
            }
            Ok(())
        }
    }

    /// Rows of `WIDTH` bytes that are each one request, whatever they hold.
    pub fn plain<const WIDTH: usize>(
        input: Input<'a>,
        key: impl Fn(&[u8; WIDTH]) -> u64 + Send + 'a,
        size_and_time: impl Fn(&[u8; WIDTH]) -> (u64, f64) + Send + 'a,
    ) -> impl Rows + 'a {
        let mut records = Self::new(input, WIDTH);
        move |sink: &mut Sink<'_>| {
            while !sink.batch.is_full()
                && let (bytes @ [_, ..], _) = records.next(sink.batch.room())?
            {
                let (records, batch) = (bytes.as_chunks().0, &mut *sink.batch);
                if batch.recorded.sizes {
                    batch.sizes.extend(records.iter().map(|record| size_and_time(record).0));
                }
                if batch.recorded.times {
                    batch.times.extend(records.iter().map(|record| size_and_time(record).1));
                }
                batch.add_all(records.iter().map(&key), Details::NONE);
                sink.tally.rows += records.len() as u64;
            }
            Ok(())
        }
    }
}
