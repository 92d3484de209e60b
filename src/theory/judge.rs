//! Offline caching as programming contests pose it.

use crate::{
    analysis::Options,
    engine::Method,
    error::{Error, Result},
    escape::excerpt,
    trace::{Batch, DetailSet, Input, Trace, UTF8_BOM, decimal, leading_number},
    units,
};
use std::io::Read;

const BUFFER: usize = 128 << 10;

/// Longer than any number, so a token that starts this far from the buffer's end is whole.
const MARGIN: usize = 64;

/// The least number of faults, from a cache size k, a count v and then v page numbers, separated
/// by any white space.
///
/// ```
/// assert_eq!(cachecurve::theory::judge("2 5\n1 2 3 1 2".as_bytes())?, 4);
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn judge(input: impl Read + Send) -> Result<u64> {
    let mut numbers =
        Numbers { input: Input::open(input)?, buffer: Vec::new(), start: 0, is_at_end: false, count: 0 };
    let mut header = |what: &str| match numbers.next()? {
        Some(number) => u64::try_from(number)
            .map_err(|_| Error::input(format!("{what} is {number}, but cannot be negative"))),
        None => Err(Error::input(format!(
            "{what} is missing; give the cache size k, the count v, and then v page numbers"
        ))),
    };
    let (size, expected) = (header("the cache size k")?, header("the count v")?);
    if size == 0 {
        return Err(Error::input("the cache size k is 0, but must be at least 1"));
    }

    let mut fill = |batch: &mut Batch| {
        while !batch.is_full()
            && let Some(page) = numbers.next()?
        {
            batch.push(page);
        }
        match numbers.count - 2 {
            found if found > expected => {
                Err(Error::input(format!("too many pages: v is {expected}, but more follow")))
            }
            found if found < expected && !batch.is_full() => Err(Error::input(format!(
                "too few pages: v is {expected}, but the input ends after {}",
                units::count(found)
            ))),
            _ => Ok(()),
        }
    };
    if expected == 0 {
        let mut rest = Batch::default();
        rest.reset(DetailSet::NONE, 1);
        return fill(&mut rest).map(|()| 0);
    }
    let options = Options {
        policies: vec!["opt".parse()?],
        sizes: [size].into_iter().collect(),
        method: Method::Replay,
        ..Options::default()
    };
    Ok(crate::analysis::curve(
        Trace::from_filler("the contest input", DetailSet::NONE, None, fill),
        &options,
    )?
    .points[0]
        .misses)
}

struct Numbers<'a> {
    input: Input<'a>,
    buffer: Vec<u8>,
    start: usize,
    is_at_end: bool,
    count: u64,
}

impl Numbers<'_> {
    #[inline]
    fn next(&mut self) -> Result<Option<i128>> {
        loop {
            if self.buffer.len() - self.start < MARGIN && !self.is_at_end {
                self.refill()?;
            }
            match self.buffer.get(self.start) {
                None => return Ok(None),
                Some(byte) if is_space(byte) => self.start += 1,
                Some(_) => break,
            }
        }
        self.count += 1;
        let text = &self.buffer[self.start..];
        if let Some((number, len)) = leading_number(text).filter(|&(_, len)| is_space(&text[len])) {
            self.start += len + 1;
            return Ok(Some(number.into()));
        }
        let token = text.split(is_space).next().unwrap_or(text);
        self.start += token.len();
        let number = match token {
            [b'-', digits @ ..] => decimal(digits).map(|number| -i128::from(number)),
            _ => decimal(token).map(i128::from),
        };
        let not_a_number = || {
            Error::input(format!(
                "item {} is {}, which is not a whole number below 2⁶⁴",
                self.count,
                excerpt(token)
            ))
        };
        number.filter(|_| token.len() < MARGIN).map(Some).ok_or_else(not_a_number)
    }

    fn refill(&mut self) -> Result<()> {
        let is_first = self.buffer.is_empty();
        self.buffer.drain(..self.start);
        let kept = self.buffer.len();
        self.buffer.resize(BUFFER, 0);
        let len = kept + self.input.fill(&mut self.buffer[kept..])?;
        self.buffer.truncate(len);
        self.is_at_end = len < BUFFER;
        self.start = if is_first && self.buffer.starts_with(UTF8_BOM) { UTF8_BOM.len() } else { 0 };
        Ok(())
    }
}

#[inline]
fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}
