//! Reading numbers fast.

const POWERS: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// Digits only, with no sign.
#[inline(always)]
pub(crate) fn decimal(text: &[u8]) -> Option<u64> {
    // Loads that overlap take in a range of lengths with no loop, whose end would be mispredicted.
    let len = text.len();
    let bytes = match (text, text.first_chunk(), text.last_chunk()) {
        ([], ..) => return None,
        (_, Some(&head), Some(&tail)) if len <= 8 => {
            u64::from(u32::from_le_bytes(head)) | u64::from(u32::from_le_bytes(tail)) << (8 * (len - 4))
        }
        (_, Some(_), _) => return long_decimal(text),
        _ => [0, len / 2, len - 1].into_iter().fold(0, |bytes, at| bytes | u64::from(text[at]) << (8 * at)),
    };
    let (number, digits) = leading_digits(bytes.to_le_bytes());
    (digits == len).then_some(number)
}

/// The number in the first `len` bytes of some text, if they are up to eight digits and more text follows. None are 0.
///
/// It does not branch on the length, which would be mispredicted for most fields of a table.
#[inline(always)]
pub(crate) fn short_decimal(text: &[u8], len: usize) -> Option<u64> {
    let (number, digits) = leading_digits(*text.first_chunk()?);
    (digits == len).then_some(number)
}

/// The same for digits with perhaps a point among them, if they are few enough for one division to round as parsing would.
#[inline(always)]
pub(crate) fn short_real(text: &[u8], len: usize) -> Option<f64> {
    let (whole, point) = leading_number(text)?;
    if point == len {
        return Some(whole as f64);
    }
    let places = len.checked_sub(point + 1).filter(|_| text[point] == b'.')?;
    let fraction = short_decimal(&text[point + 1..], places)?;
    let digits =
        whole.checked_mul(POWERS[places])?.checked_add(fraction).filter(|&digits| digits < 1 << 53)?;
    Some(digits as i64 as f64 / POWERS[places] as i64 as f64)
}

/// More than eight digits, as hashed keys and clocks have them.
#[inline(always)]
fn long_decimal(text: &[u8]) -> Option<u64> {
    let (spare, eights) = text.split_at((text.len() - 1) % 8 + 1);
    let first = u64::from_le_bytes(*text.first_chunk()?) & (u64::MAX >> (64 - 8 * spare.len()));
    let (mut number, mut digits) = leading_digits(first.to_le_bytes());
    for &eight in eights.as_chunks().0 {
        let (more, len) = leading_digits(eight);
        (number, digits) = (number.checked_mul(100_000_000)?.checked_add(more)?, digits + len);
    }
    (digits == text.len()).then_some(number)
}

/// The number that starts `text`, and its length, which is less than that of `text`.
/// For speed it reads 24 bytes at once, and gives `None` if there are fewer.
#[inline(always)]
pub(crate) fn leading_number(text: &[u8]) -> Option<(u64, usize)> {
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

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(crate::stack::oracle::seeded(2000))]

    #[test]
    fn fractions_are_rounded_as_the_standard_library_rounds_them(text in "[0-9]{1,11}\\.[0-9]{1,7}") {
        let is_short = text.len() <= 16;
        assert!(short_real(format!("{text},{:32}", 1).as_bytes(), text.len()).map_or(!is_short, |number| Ok(number) == text.parse()));
    }

    #[test]
    fn numbers_are_read_as_the_standard_library_reads_them(digits in "0{0,5}[0-9]{0,22}", rest in "[/: é0-9]{0,3}") {
        let text = format!("{digits}{rest}");
        assert_eq!(decimal(text.as_bytes()), text.parse().ok());
        let expected = digits.parse().ok().filter(|_| digits.len() < 24).map(|number| (number, digits.len()));
        assert_eq!(leading_number(format!("{digits}\n{:24}", "").as_bytes()), expected);
    }
}
