//! Reading the numbers and operations that trace files hold.

use crate::trace::event::{Op, decimal};

/// Hexadecimal digits, with or without `0x`.
pub(crate) fn hexadecimal(text: &[u8]) -> Option<u64> {
    let digits = strip_0x(text).unwrap_or(text);
    let add =
        |number: u64, &byte: &u8| Some(number.checked_mul(16)? | u64::from(char::from(byte).to_digit(16)?));
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

pub(crate) fn strip_0x(text: &[u8]) -> Option<&[u8]> {
    text.strip_prefix(b"0x").or_else(|| text.strip_prefix(b"0X"))
}

/// A finite number, with a decimal point or a decimal comma.
#[inline(always)]
pub(crate) fn real(text: &[u8]) -> Option<f64> {
    decimal(text).map(|whole| whole as f64).or_else(|| unusual_real(text))
}

fn unusual_real(text: &[u8]) -> Option<f64> {
    // Most text is no number, and need not pay for finding that out in full.
    text.first().filter(|first| matches!(first, b'0'..=b'9' | b'-' | b'+' | b'.' | b','))?;
    let text = str::from_utf8(text).ok()?;
    let number: f64 = text.parse().or_else(|_| text.replacen(',', ".", 1).parse()).ok()?;
    number.is_finite().then_some(number)
}

/// A size in bytes as a program or a spreadsheet writes it. A missing size is 0.
#[inline]
pub(crate) fn size(text: &[u8]) -> Option<u64> {
    decimal(text).or_else(|| unusual_size(str::from_utf8(text).ok()?))
}

fn unusual_size(text: &str) -> Option<u64> {
    if ["", "-", "-1", "-1.0", "na", "n/a", "nan", "null"]
        .iter()
        .any(|missing| text.eq_ignore_ascii_case(missing))
    {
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

/// An operation as storage traces, key-value stores and web servers name it.
#[inline(always)]
pub(crate) fn operation(text: &[u8]) -> Option<Op> {
    let code = || Some(strip_0x(text).unwrap_or(text)).filter(|code| code.len() == 2);
    Op::of_word(text).or_else(|| scsi(hexadecimal(code()?)?))
}

/// The READ and WRITE commands of 6, 10, 12 and 16 bytes.
pub(crate) fn scsi(command: u64) -> Option<Op> {
    match command {
        0x08 | 0x28 | 0xa8 | 0x88 => Some(Op::Read),
        0x0a | 0x2a | 0xaa | 0x8a => Some(Op::Write),
        _ => None,
    }
}

/// Whether a key looks like a long number that a spreadsheet has rounded, such as `1.30532E+19`.
pub(crate) fn is_rounded(key: &[u8]) -> bool {
    matches!(key, [b'1'..=b'9', .., b'E' | b'e', b'+', _, _] if real(key).is_some())
}

/// The unsigned little-endian integer of `N` bytes at an offset.
#[inline(always)]
pub(crate) fn little_endian<const N: usize>(record: &[u8], offset: usize) -> u64 {
    let mut bytes = [0; 8];
    bytes[..N].copy_from_slice(&record[offset..offset + N]);
    u64::from_le_bytes(bytes)
}

/// The operation of an HTTP method.
pub(crate) fn http_method(method: &[u8]) -> Op {
    match method {
        b"GET" => Op::Read,
        b"POST" | b"PUT" | b"PATCH" => Op::Write,
        b"DELETE" => Op::Delete,
        _ => Op::Other,
    }
}

/// A load, a store or a fetch, as courses and memory simulators write them.
pub(crate) fn memory_access(word: &[u8]) -> Option<Op> {
    let names: [(Op, &[&str]); 4] = [
        (Op::Read, &["r", "read", "l", "ld", "load", "rd", "p_mem_rd", "p_lock_rd"]),
        (Op::Write, &["w", "write", "s", "st", "store", "wr", "p_mem_wr", "p_lock_wr"]),
        (Op::Instruction, &["i", "ifetch", "fetch", "p_fetch"]),
        (Op::Other, &["boff", "p_int_ack", "p_i/o_rd", "p_i/o_wr"]),
    ];
    let is_named = |names: &[&str]| names.iter().any(|name| word.eq_ignore_ascii_case(name.as_bytes()));
    names.into_iter().find(|(_, names)| is_named(names)).map(|(op, _)| op)
}

pub(crate) fn read_or_write(letter: &[u8]) -> Option<Op> {
    match letter {
        b"r" | b"R" => Some(Op::Read),
        b"w" | b"W" => Some(Op::Write),
        _ => None,
    }
}

/// The same as [`operation`], but not a SCSI code, which any number might pass for.
pub(crate) fn operation_word(word: &[u8]) -> Option<Op> {
    operation(word).filter(|_| word.first().is_some_and(u8::is_ascii_alphabetic) && !is_scsi_code(word))
}

fn is_scsi_code(word: &[u8]) -> bool {
    word.len() == 2 && hexadecimal(word).is_some()
}
