//! Some values of a Parquet column, read as their type says.

use crate::trace::{parse::values, table::description::Clock};
use parquet::{
    basic::{ConvertedType, LogicalType, TimeUnit, Type},
    column::reader::{ColumnReader, ColumnReaderImpl},
    data_type::DataType,
    errors::{ParquetError, Result},
    schema::types::ColumnDescriptor,
};
use std::{cell::OnceCell, io::Write};

/// The unit of a column whose type is a date or a time.
pub(super) fn clock(column: &ColumnDescriptor) -> Option<Clock> {
    use ConvertedType::*;
    Some(Clock::PerSecond(match (column.logical_type_ref(), column.converted_type()) {
        (Some(LogicalType::Timestamp(time) | LogicalType::Time(time)), _) => match time.unit {
            TimeUnit::MILLIS => 1e3,
            TimeUnit::MICROS => 1e6,
            TimeUnit::NANOS => 1e9,
        },
        (_, DATE) => return Some(Clock::Days),
        (_, TIMESTAMP_MILLIS | TIME_MILLIS) => 1e3,
        (_, TIMESTAMP_MICROS | TIME_MICROS) => 1e6,
        _ if column.physical_type() == Type::INT96 => 1e9,
        _ => return None,
    }))
}

/// Numbers stay numbers where no value is null, and are spelled only if their text is asked for.
#[derive(Default)]
pub(super) struct Values {
    numbers: Numbers,
    spelled: OnceCell<Spelled>,
}

#[derive(Default)]
enum Numbers {
    #[default]
    None,
    Wholes(Vec<u64>),
    Reals(Vec<f64>),
}

/// Values as CSV would spell them. A null is empty.
#[derive(Default)]
struct Spelled {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl Spelled {
    fn of<T>(values: impl Iterator<Item = Option<T>>, spell: impl Fn(T, &mut Vec<u8>)) -> Self {
        let (mut text, mut ends) = (Vec::new(), vec![0]);
        for value in values {
            value.into_iter().for_each(|value| spell(value, &mut text));
            ends.push(text.len());
        }
        Self { text, ends }
    }
}

impl Values {
    #[inline(always)]
    pub fn wholes(&self) -> Option<&[u64]> {
        if let Numbers::Wholes(wholes) = &self.numbers { Some(wholes) } else { None }
    }

    #[inline(always)]
    pub fn real(&self, row: usize) -> Option<f64> {
        match &self.numbers {
            Numbers::Wholes(wholes) => Some(wholes[row] as f64),
            Numbers::Reals(reals) => Some(reals[row]).filter(|real| real.is_finite()),
            Numbers::None => values::real(self.text(row)),
        }
    }

    #[inline]
    pub fn text(&self, row: usize) -> &[u8] {
        let spelled = self.spelled.get_or_init(|| match &self.numbers {
            Numbers::None => Spelled::default(),
            Numbers::Wholes(wholes) => {
                Spelled::of(wholes.iter().map(Some), |&whole, out| spell_decimal(whole.into(), 0, out))
            }
            Numbers::Reals(reals) => {
                Spelled::of(reals.iter().map(Some), |&real, out| spell_real(real, f64::MANTISSA_DIGITS, out))
            }
        });
        spelled.ends.get(row..row + 2).map_or(&[], |span| &spelled.text[span[0]..span[1]])
    }

    pub fn load(&mut self, reader: &mut ColumnReader, column: &ColumnDescriptor, rows: usize) -> Result<()> {
        use ConvertedType::*;
        let kind = column.converted_type();
        let (is_unsigned, scale) =
            (matches!(kind, UINT_32 | UINT_64), if kind == DECIMAL { column.type_scale() } else { 0 });
        let bytes = |bytes: &[u8], out: &mut Vec<u8>| match kind {
            DECIMAL if let Some(unscaled) = big_endian(bytes) => spell_decimal(unscaled, scale, out),
            UTF8 | ENUM | JSON => out.extend_from_slice(bytes),
            // Older writers do not mark their strings.
            NONE if column.logical_type_ref().is_none() && is_printable(bytes) => {
                out.extend_from_slice(bytes)
            }
            _ => {
                out.extend_from_slice(b"0x");
                bytes.iter().for_each(|byte| _ = write!(out, "{byte:02x}"));
            }
        };
        *self = match reader {
            ColumnReader::BoolColumnReader(reader) => {
                Read::new(reader, column, rows)?.spelled(|value, out| _ = write!(out, "{value}"))
            }
            ColumnReader::Int32ColumnReader(reader) => Read::new(reader, column, rows)?
                .integers(scale, |&value| if is_unsigned { (value as u32).into() } else { value.into() }),
            ColumnReader::Int64ColumnReader(reader) => Read::new(reader, column, rows)?
                .integers(scale, |&value| if is_unsigned { (value as u64).into() } else { value.into() }),
            ColumnReader::Int96ColumnReader(reader) => {
                Read::new(reader, column, rows)?.integers(0, |value| value.to_nanos().into())
            }
            ColumnReader::FloatColumnReader(reader) => Read::new(reader, column, rows)?
                .spelled(|&value, out| spell_real(value.into(), f32::MANTISSA_DIGITS, out)),
            ColumnReader::DoubleColumnReader(reader) => match Read::new(reader, column, rows)? {
                read if read.values.len() == rows => {
                    Self { numbers: Numbers::Reals(read.values), ..Self::default() }
                }
                read => read.spelled(|&value, out| spell_real(value, f64::MANTISSA_DIGITS, out)),
            },
            ColumnReader::ByteArrayColumnReader(reader) => {
                Read::new(reader, column, rows)?.spelled(|value, out| bytes(value.data(), out))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                Read::new(reader, column, rows)?.spelled(|value, out| bytes(value.data(), out))
            }
        };
        Ok(())
    }
}

/// Values as the crate gives them: those that are not null, and a level for each row that says which.
struct Read<T> {
    values: Vec<T>,
    levels: Vec<i16>,
    present: i16,
    rows: usize,
}

impl<T> Read<T> {
    fn new(
        reader: &mut ColumnReaderImpl<impl DataType<T = T>>,
        column: &ColumnDescriptor,
        rows: usize,
    ) -> Result<Self> {
        let (mut levels, mut values) = (Vec::new(), Vec::with_capacity(rows));
        if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 != rows {
            return Err(ParquetError::General("a column is shorter than its row group".into()));
        }
        Ok(Self { values, levels, present: column.max_def_level(), rows })
    }

    fn integers(self, scale: i32, integer: impl Fn(&T) -> i128) -> Values {
        let has_negative = self.values.iter().fold(false, |found, value| found | (integer(value) < 0));
        if scale > 0 || has_negative || self.values.len() != self.rows {
            return self.spelled(|value, out| spell_decimal(integer(value), scale, out));
        }
        Values {
            numbers: Numbers::Wholes(self.values.iter().map(|value| integer(value) as u64).collect()),
            ..Values::default()
        }
    }

    fn spelled(self, spell: impl Fn(&T, &mut Vec<u8>)) -> Values {
        let mut values = self.values.iter();
        let is_present = |row: usize| self.levels.get(row).is_none_or(|&level| level == self.present);
        let rows = (0..self.rows).map(|row| if is_present(row) { values.next() } else { None });
        Values { numbers: Numbers::None, spelled: Spelled::of(rows, spell).into() }
    }
}

fn is_printable(bytes: &[u8]) -> bool {
    str::from_utf8(bytes).is_ok_and(|text| !text.is_empty() && !text.contains(char::is_control))
}

/// A signed integer of up to 128 bits, however much it is padded.
fn big_endian(bytes: &[u8]) -> Option<i128> {
    let (&first, rest) = bytes.split_first()?;
    rest.iter()
        .try_fold(i128::from(first as i8), |number, &byte| Some(number.checked_mul(256)? | i128::from(byte)))
}

/// `unscaled` × 10^−`scale`, with no power where that is whole.
fn spell_decimal(mut unscaled: i128, mut scale: i32, out: &mut Vec<u8>) {
    while scale > 0 && unscaled % 10 == 0 {
        (unscaled, scale) = (unscaled / 10, if unscaled == 0 { 0 } else { scale - 1 });
    }
    out.extend_from_slice(itoa::Buffer::new().format(unscaled).as_bytes());
    if scale > 0 {
        let _ = write!(out, "e-{scale}");
    }
}

/// Past its exact range a float has lost digits, and its spelling should draw the warning.
fn spell_real(value: f64, exact_bits: u32, out: &mut Vec<u8>) {
    let _ = match format!("{value:e}").split_once('e') {
        _ if value.is_nan() => Ok(()),
        Some((digits, power)) if value.abs() > 2f64.powi(exact_bits as i32) => {
            write!(out, "{digits}E+{power:0>2}")
        }
        _ => write!(out, "{value}"),
    };
}
