//! The start of an input, for formats to recognise.

use memchr::memchr;

pub(crate) const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";
pub(crate) const MAX_LINE: usize = 16 << 20;
const SAMPLE_LINES: usize = 200;
const CLIPPED_BYTES: usize = 256 << 10;

#[derive(Clone)]
pub(crate) struct Sample {
    pub bytes: Vec<u8>,
    /// Whether the sample is all there is.
    pub is_whole: bool,
    pub is_text: bool,
    /// The file's name in lower case. It is a hint, never more.
    pub name: String,
    /// Whole lines only, each ending in a line feed.
    text: Vec<u8>,
}

impl Sample {
    /// Whether the rows seem to hold a conversation with a model, in JSON or in something like it.
    pub fn has_chat(&self) -> bool {
        [["role", "content"], ["parts", "text"]]
            .iter()
            .any(|names| names.iter().all(|name| self.has_member(name)))
    }

    /// Whether the rows seem to hold what people wrote to a model, which is never shown.
    pub fn has_prompt_text(&self) -> bool {
        self.has_chat() || ["prompt", "messages"].iter().any(|name| self.has_member(name))
    }

    fn has_member(&self, name: &str) -> bool {
        let is_quoted = |at: usize| {
            let after = &self.bytes[at + name.len()..];
            let is_closed = matches!(after, [b'"' | b'\'', b':', ..] | [b'\\', b'"', b':', ..]);
            is_closed && matches!(self.bytes[..at].last(), Some(b'"' | b'\''))
        };
        self.is_text && memchr::memmem::find_iter(&self.bytes, name).any(is_quoted)
    }

    pub fn new(bytes: &[u8], is_whole: bool) -> Self {
        let is_text = is_text(bytes);
        let mut text =
            if is_text { bytes.strip_prefix(UTF8_BOM).unwrap_or(bytes).to_vec() } else { Vec::new() };
        let len = unify_line_ends(&mut text, &mut false);
        text.truncate(if is_whole { len } else { memchr::memrchr(b'\n', &text[..len]).unwrap_or(0) });
        Self { bytes: bytes.to_vec(), is_whole, is_text, name: String::new(), text }
    }

    /// All of the sample's whole lines.
    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// The same as a file of their own. A JSON array may all be on one line, so it is left as it was cut.
    pub fn whole_rows(&self) -> &[u8] {
        if self.is_cut_array() { &self.bytes } else { &self.text }
    }

    pub fn is_cut_array(&self) -> bool {
        !self.is_whole && self.is_json_array()
    }

    /// Whether this starts as an array of objects does.
    pub fn is_json_array(&self) -> bool {
        let text = self.bytes.strip_prefix(UTF8_BOM).unwrap_or(&self.bytes).trim_ascii_start();
        text.strip_prefix(b"[").is_some_and(|items| items.trim_ascii_start().starts_with(b"{"))
    }

    /// The first lines that are not empty rows, trimmed of spaces, each with its number from 1.
    pub fn numbered_lines(&self) -> impl Iterator<Item = (u64, &[u8])> + Clone {
        let has_content = |(_, line): &(u64, &[u8])| !line.iter().all(|byte| b" \t,;|\"".contains(byte));
        (1..).zip(self.text.split(|&byte| byte == b'\n')).filter(has_content).take(SAMPLE_LINES)
    }

    /// The same, cut to a length that is cheap to split many times over.
    pub fn clipped_lines(&self) -> impl Iterator<Item = (u64, &[u8])> {
        self.numbered_lines().map(|(number, line)| (number, &line[..line.len().min(CLIPPED_BYTES)]))
    }

    pub fn lines(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.numbered_lines().map(|(_, line)| line)
    }

    pub fn is_one_line(&self) -> bool {
        self.is_whole && self.lines().count() == 1
    }

    /// Whether at least half of the lines pass. One bad row must not change how a file is read.
    pub fn mostly(&self, mut passes: impl FnMut(&[u8]) -> bool) -> bool {
        let passed = self.lines().filter(|line| passes(line)).count();
        passed > 0 && 2 * passed >= self.lines().count()
    }
}

/// Text in any code page has no NUL, and few other control characters.
pub(super) fn is_text(bytes: &[u8]) -> bool {
    let controls = bytes.iter().filter(|&&byte| matches!(byte, 1..=8 | 14..=26 | 28..=31)).count();
    !bytes.contains(&0) && controls <= 1 + bytes.len() / 32
}

/// Turns CR and CRLF into LF in place, and returns the new length.
pub(super) fn unify_line_ends(text: &mut [u8], after_return: &mut bool) -> usize {
    if !*after_return && memchr(b'\r', text).is_none() {
        return text.len();
    }
    let mut len = 0;
    for index in 0..text.len() {
        let byte = text[index];
        text[len] = if byte == b'\r' { b'\n' } else { byte };
        len += usize::from(!(*after_return && byte == b'\n'));
        *after_return = byte == b'\r';
    }
    len
}
