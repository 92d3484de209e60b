//! Reading the numbers, times and operations that trace files hold.

use super::Op;

/// Digits only, with no sign.
#[inline(always)]
pub(crate) fn decimal(text: &[u8]) -> Option<u64> {
    // Two loads that overlap take in 4 to 8 bytes with no loop, whose length would be mispredicted.
    if let (Some(&head), Some(&tail), 4..=8) = (text.first_chunk(), text.last_chunk(), text.len()) {
        let bytes = u64::from(u32::from_le_bytes(head))
            | u64::from(u32::from_le_bytes(tail)) << (8 * (text.len() - 4));
        let (number, len) = leading_digits(bytes.to_le_bytes());
        return (len == text.len()).then_some(number);
    }
    let add =
        |number: u64, &byte: &u8| number.checked_mul(10)?.checked_add(char::from(byte).to_digit(10)?.into());
    text.iter().try_fold(0, add).filter(|_| !text.is_empty())
}

/// The number that starts `text`, and its length, which is less than that of `text`.
/// For speed it reads 24 bytes at once, and gives `None` if there are fewer.
#[inline(always)]
pub(crate) fn leading_number(text: &[u8]) -> Option<(u64, usize)> {
    const POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let (mut number, mut len) = (0u64, 0);
    for &chunk in text.first_chunk::<24>()?.as_chunks().0 {
        let (more, digits) = leading_digits(chunk);
        number = number.checked_mul(POWERS[digits])?.checked_add(more)?;
        len += digits;
        if digits < 8 {
            return (len > 0).then_some((number, len));
        }
    }
    None
}

/// The number that the leading digits of eight bytes spell, and how many digits there are.
#[inline(always)]
fn leading_digits(bytes: [u8; 8]) -> (u64, usize) {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let digits = u64::from_le_bytes(bytes) ^ (EACH * 0x30);
    let others = (digits.wrapping_add(EACH * 0x76) | digits) & (EACH * 0x80);
    let len = others.trailing_zeros() / 8;
    // Shifting the digits to the top pads the number with leading zeros.
    let digits = digits.unbounded_shl(64 - 8 * len);
    let pairs = (digits.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000 << 32 | 1) >> 32, len as usize)
}

/// Hexadecimal digits, with or without `0x`.
pub(super) fn hexadecimal(text: &[u8]) -> Option<u64> {
    let digits = strip_0x(text).unwrap_or(text);
    let add =
        |number: u64, &byte: &u8| Some(number.checked_mul(16)? | u64::from(char::from(byte).to_digit(16)?));
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

pub(super) fn strip_0x(text: &[u8]) -> Option<&[u8]> {
    text.strip_prefix(b"0x").or_else(|| text.strip_prefix(b"0X"))
}

/// A finite number, with a decimal point or a decimal comma.
#[inline]
pub(super) fn real(text: &[u8]) -> Option<f64> {
    decimal(text).map(|whole| whole as f64).or_else(|| {
        let text = str::from_utf8(text).ok()?;
        let number: f64 = text.parse().or_else(|_| text.replacen(',', ".", 1).parse()).ok()?;
        number.is_finite().then_some(number)
    })
}

/// A size in bytes as a program or a spreadsheet writes it. A missing size is 0.
#[inline]
pub(super) fn size(text: &[u8]) -> Option<u64> {
    decimal(text).or_else(|| unusual_size(str::from_utf8(text).ok()?))
}

fn unusual_size(text: &str) -> Option<u64> {
    if ["", "-", "na", "n/a", "nan", "null"].iter().any(|missing| text.eq_ignore_ascii_case(missing)) {
        return Some(0);
    }
    // A size is whole, so three digits after a mark are a group: except in 1.500, which may be kilobytes.
    let groups: Vec<&str> = text.split([',', '.', '\'', ' ', '\u{a0}', '\u{202f}']).collect();
    if groups.len() > 1
        && (1..=3).contains(&groups[0].len())
        && groups[1..].iter().all(|group| group.len() == 3)
    {
        let is_ambiguous = groups[0].starts_with('0') || (groups.len() == 2 && text.contains('.'));
        return decimal(groups.concat().as_bytes()).filter(|_| !is_ambiguous);
    }
    real(text.as_bytes())
        .filter(|size| size.fract() == 0.0 && (0.0..9e15).contains(size))
        .map(|size| size as u64)
}

/// Seconds since 1970, from an ISO 8601 date and time. One with no zone is taken as UTC.
pub(super) fn timestamp(text: &[u8]) -> Option<f64> {
    let text = str::from_utf8(text).ok()?;
    let in_utc = || jiff::tz::Offset::UTC.to_timestamp(text.parse().ok()?).ok();
    let instant: jiff::Timestamp = text.parse().ok().or_else(in_utc)?;
    Some(instant.as_duration().as_secs_f64())
}

/// An operation as storage traces, key-value stores and web servers name it.
pub(super) fn operation(text: &[u8]) -> Option<Op> {
    let mut lower = [0; 16];
    let text = strip_0x(text).unwrap_or(text);
    let lower = lower.get_mut(..text.len())?;
    lower.copy_from_slice(text);
    lower.make_ascii_lowercase();
    Some(match &*lower {
        b"r" | b"read" | b"l" | b"load" | b"mget" | [b'g', b'e', b't', ..] => Op::Read,
        b"w"
        | b"write"
        | b"s"
        | b"store"
        | b"put"
        | b"post"
        | b"patch"
        | b"update"
        | b"insert"
        | b"add"
        | b"replace"
        | b"cas"
        | b"append"
        | b"prepend"
        | b"incr"
        | b"decr"
        | b"mset"
        | [b's', b'e', b't', ..] => Op::Write,
        b"modify" => Op::Modify,
        b"d" | b"del" | b"delete" | b"remove" => Op::Delete,
        b"instruction" => Op::Instruction,
        b"other" | b"head" | b"options" | b"connect" | b"trace" => Op::Other,
        [_, _] => scsi(hexadecimal(lower)?)?,
        _ => return None,
    })
}

/// The READ and WRITE commands of 6, 10, 12 and 16 bytes.
pub(super) fn scsi(command: u64) -> Option<Op> {
    match command {
        0x08 | 0x28 | 0xa8 | 0x88 => Some(Op::Read),
        0x0a | 0x2a | 0xaa | 0x8a => Some(Op::Write),
        _ => None,
    }
}

/// Whether a key looks like a long number that a spreadsheet has rounded, such as `1.30532E+19`.
pub(super) fn is_rounded(key: &[u8]) -> bool {
    matches!(key, [b'1'..=b'9', .., b'E' | b'e', b'+', _, _] if real(key).is_some())
}

/// The unsigned little-endian integer of `N` bytes at an offset.
#[inline(always)]
pub(super) fn little_endian<const N: usize>(record: &[u8], offset: usize) -> u64 {
    let mut bytes = [0; 8];
    bytes[..N].copy_from_slice(&record[offset..offset + N]);
    u64::from_le_bytes(bytes)
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::stack::oracle::seeded(2000))]

    #[test]
    fn numbers_are_read_as_the_standard_library_reads_them(digits in "[0-9]{0,22}", rest in "[/: é0-9]{0,3}") {
        let text = format!("{digits}{rest}");
        assert_eq!(decimal(text.as_bytes()), text.parse().ok());
        let expected = digits.parse().ok().map(|number| (number, digits.len()));
        assert_eq!(leading_number(format!("{digits}\n{:24}", "").as_bytes()), expected);
    }
}
