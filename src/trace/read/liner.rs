//! Making plain keys into the numbers of a processor's lines, where the format has not.

use crate::{
    error::{Error, Result},
    escape::excerpt,
    trace::{
        event::{Batch, Key, decimal},
        options::{Addresses, ReadOptions},
        parse::values,
    },
    units,
};

pub(super) const USUAL_LINE_SIZE: u64 = 64;

/// A key with `0x` is an address. A bare number is a line's, unless `--addresses` says otherwise.
pub(super) struct Liner {
    line_size: u64,
    addresses: Option<Addresses>,
    has_addresses: bool,
    has_numbers: bool,
    /// Whether the file has sizes, as one that was converted from addresses does, and one of them that is not a line's.
    has_sizes: bool,
    other_size: Option<u64>,
}

impl Liner {
    pub fn new(options: &ReadOptions, has_sizes: bool) -> Self {
        let line_size = options.block_size.unwrap_or(USUAL_LINE_SIZE);
        Self {
            line_size,
            addresses: options.addresses,
            has_addresses: false,
            has_numbers: false,
            has_sizes,
            other_size: None,
        }
    }

    pub fn checks_sizes(&self) -> bool {
        self.has_sizes
    }

    pub fn number(&mut self, batch: &mut Batch) -> Result<()> {
        if self.has_sizes && self.other_size.is_none() {
            self.other_size = batch.sizes.iter().copied().find(|&size| size != self.line_size);
        }
        if let Some(numbers) =
            batch.integer_keys().filter(|_| self.addresses.is_none() && !self.has_addresses)
        {
            self.has_numbers |= numbers.iter().any(|&number| number > 0);
            return Ok(());
        }
        let (mut lines, mut digits) = (Vec::with_capacity(batch.len()), itoa::Buffer::new());
        for index in 0..batch.len() {
            let (line, offset) = self.line_of(batch.key(index), &mut digits)?;
            lines.push(line);
            batch.logged.get_mut(index).into_iter().for_each(|logged| logged.offset = offset);
        }
        batch.replace_keys(lines);
        Ok(())
    }

    fn line_of(&mut self, key: Key<'_>, digits: &mut itoa::Buffer) -> Result<(u64, Option<u16>)> {
        let text = key.spell(digits);
        let is_hex = self.addresses == Some(Addresses::Hex) || values::strip_0x(text).is_some();
        let number = if is_hex { values::hexadecimal(text) } else { decimal(text) };
        let number = number.ok_or_else(|| {
            Error::input(format!(
                "a processor's cache needs addresses or the numbers of lines, and {} is neither; for hexadecimal with no 0x, add --addresses hex",
                excerpt(text)
            ))
        })?;
        let is_address = is_hex || self.addresses.is_some();
        self.has_addresses |= is_address;
        // Address 0 is in line 0, so that key suits both.
        self.has_numbers |= !is_address && number > 0;
        if self.has_addresses && self.has_numbers {
            return Err(Error::input(
                "some keys are addresses with 0x, and others bare numbers; if all are addresses, add --addresses decimal or hex",
            ));
        }
        let unit = self.addresses.map_or(1, Addresses::unit);
        let (address, size) = (u128::from(number) * u128::from(unit), u128::from(self.line_size));
        Ok(if is_address { ((address / size) as u64, Some((address % size) as u16)) } else { (number, None) })
    }

    pub fn doubt(&self) -> Option<String> {
        let remedy = match self.other_size {
            Some(size) => format!(
                "a row has size {size}, so if that is the size of these lines, add --block-size {size}, and if"
            ),
            None if self.has_sizes => return None,
            None => "if".into(),
        };
        self.has_numbers.then(|| {
            format!(
                "each key was taken as the number of a {} line; {remedy} the keys are addresses, add --addresses decimal or --addresses hex",
                units::bytes(self.line_size)
            )
        })
    }
}
