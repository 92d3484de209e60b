//! The names of objects.

use super::digits::decimal;

/// What a request names. A plain decimal number is always an `Int`, so equal keys compare equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Key<'a> {
    Int(u64),
    Text(&'a [u8]),
}

impl<'a> Key<'a> {
    #[inline(always)]
    pub fn parse(text: &'a [u8]) -> Self {
        match decimal(text) {
            Some(number) if text[0] != b'0' || text.len() == 1 => Self::Int(number),
            _ => Self::Text(text),
        }
    }

    pub fn spell<'b>(self, digits: &'b mut itoa::Buffer) -> &'b [u8]
    where
        'a: 'b,
    {
        match self {
            Self::Int(number) => digits.format(number).as_bytes(),
            Self::Text(text) => text,
        }
    }
}

impl std::fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&crate::escape::printable(self.spell(&mut itoa::Buffer::new())))
    }
}
