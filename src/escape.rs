//! Keeping keys and file names inert wherever they are shown.

use std::{borrow::Cow, fmt::Write};

/// Text that is safe on a terminal: control characters and stray bytes become escapes.
pub(crate) fn printable(text: impl AsRef<[u8]>) -> String {
    let mut shown = String::new();
    for chunk in text.as_ref().utf8_chunks() {
        for c in chunk.valid().chars() {
            let reorders_text = matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
            if c.is_control() || reorders_text || matches!(c, '\u{fffe}' | '\u{ffff}') {
                shown.extend(c.escape_default());
            } else {
                shown.push(c);
            }
        }
        for byte in chunk.invalid() {
            let _ = write!(shown, "\\x{byte:02x}");
        }
    }
    shown
}

/// The start of some input, quoted for an error message.
pub(crate) fn excerpt(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 100;
    let text = text.as_ref();
    format!("`{}{}`", printable(&text[..text.len().min(SHOWN)]), if text.len() > SHOWN { "…" } else { "" })
}

/// A word that a shell would pass on as it is.
pub(crate) fn shell_word(word: &str) -> Cow<'_, str> {
    let is_plain = !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "_-+=%@,.:/".contains(c));
    if is_plain { word.into() } else { shlex::try_quote(word).unwrap_or(word.into()) }
}

/// Whether a spreadsheet would run the cell, once any leading apostrophes are gone.
pub(crate) fn is_formula(cell: &[u8]) -> bool {
    match &cell[cell.iter().take_while(|&&byte| byte == b'\'').count()..] {
        [b'-', rest @ ..] => !rest.iter().all(u8::is_ascii_digit),
        [first, ..] => b"=+@\t\r".contains(first),
        [] => false,
    }
}

/// Puts an apostrophe before a cell that a spreadsheet would run. [`uncell`] undoes it.
pub(crate) fn cell(text: &[u8]) -> Cow<'_, [u8]> {
    if is_formula(text) { [b"'", text].concat().into() } else { text.into() }
}

pub(crate) fn uncell(cell: &[u8]) -> &[u8] {
    cell.strip_prefix(b"'").filter(|rest| is_formula(rest)).unwrap_or(cell)
}

/// Text for HTML or XML.
pub(crate) fn markup(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
