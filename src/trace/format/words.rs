//! Keys split at any white space or comma, over any number of lines, alone or as a programming contest's input.

use super::{
    spec::{Fit, Spec},
    text::KeyLines,
};
use crate::{
    error::{Error, Result},
    trace::{
        event::{DetailSet, decimal},
        input::{Chunks, Input, Rewrite, UTF8_BOM},
        parse::{Opened, Tally, numbered_rows, split_keys},
        table::{Opening, Probe},
    },
    units,
};

pub(super) static WORDS: Spec = Spec::own("words", |_| Fit::No, |input, _| Ok(open(input, 0, "each word")));
pub(super) static CONTEST: Spec = Spec::own("contest", |_| Fit::No, open_contest);

fn open<'a>(input: Input<'a>, preamble: u64, requests: &str) -> Opened<'a> {
    let chunks = Chunks::new(input).rewritten(OneALine);
    Opened::new(numbered_rows("word", chunks, preamble, KeyLines::default()), requests, DetailSet::NONE)
}

/// Contests disagree on whether the length or the cache size comes first, so the keys decide.
fn open_contest<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    let bytes = &probe.sample.bytes;
    let mut words = split_keys(bytes.strip_prefix(UTF8_BOM).unwrap_or(bytes)).map(decimal);
    let (Some(Some(first)), Some(Some(second))) = (words.next(), words.next()) else {
        return Err(Error::input(
            "line 1: a contest's input starts with two counts, the length and the cache size",
        )
        .into());
    };
    let cache_size = move |tally: &Tally| match tally.rows {
        keys if keys == first => Ok(Some(second).filter(|&size| size > 0)),
        keys if keys == second => Ok(Some(first).filter(|&size| size > 0)),
        keys => Err(Error::input(format!(
            "it starts with {first} and {second}, but {} follow; if the file is whole and all of it is keys, use --format words",
            units::counted(keys, "key")
        ))),
    };
    Ok(Opened { ending: Some(Box::new(cache_size)), ..open(input, 2, "each key after the two counts") })
}

/// Turns each run of separators into one line feed.
struct OneALine;

impl Rewrite for OneALine {
    fn rewrite(&mut self, text: &mut Vec<u8>, fresh: usize) -> Result<()> {
        let mut len = fresh;
        for index in fresh..text.len() {
            let is_separator = text[index].is_ascii_whitespace() || text[index] == b',';
            let is_in_word = len > 0 && text[len - 1] != b'\n';
            text[len] = if is_separator { b'\n' } else { text[index] };
            len += usize::from(!is_separator || is_in_word);
        }
        text.truncate(len);
        Ok(())
    }
}
