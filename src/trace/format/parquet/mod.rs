//! Parquet, under the same column rules as CSV.

mod write;

use super::{Fit, Opened, Output, Rows, Sink, Spec, columns::Columns, rows::settle};
use crate::{
    Error, Result,
    file::{self, scratch_error},
    trace::{
        Fields, ReadOptions,
        input::{Input, Sample},
    },
};
use parquet::{
    basic::{ConvertedType, LogicalType, TimeUnit},
    column::reader::{ColumnReader, ColumnReaderImpl},
    data_type::DataType,
    errors::{ParquetError, Result as ParquetResult},
    file::reader::{FileReader, SerializedFileReader},
    schema::types::ColumnDescriptor,
};
use std::{cell::Cell, fs::File, io::Write, panic};

pub(super) static FORMAT: Spec = Spec {
    has_columns: true,
    output: Some(Output {
        extensions: &["parquet"],
        holds: Fields::ALL,
        max_key: None,
        needs_future: true,
        start: write::start,
    }),
    ..Spec::text("parquet", |sample, _| Fit::Named.when(sample.bytes.starts_with(b"PAR1")), open).binary()
};

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would be caught, and returned as an error.
#[cfg(feature = "cli")]
pub(crate) fn is_reading_parquet() -> bool {
    IS_GUARDED.get()
}

/// The `parquet` crate panics on some corrupt files.
fn guarded<T>(read: impl FnOnce() -> ParquetResult<T>) -> Result<T> {
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(ParquetError::General("bad data".into())));
    IS_GUARDED.set(false);
    outcome.map_err(|cause| {
        Error::input(format!(
            "the Parquet file is cut off or corrupt ({})",
            crate::escape::printable(cause.to_string())
        ))
    })
}

fn open<'a>(input: Input<'a>, _: &Sample, options: &ReadOptions) -> Result<Opened<'a>> {
    let file = seekable(input)?;
    let file = guarded(|| SerializedFileReader::new(file))?;
    let schema = file.metadata().file_metadata().schema_descr_ptr();
    let names: Vec<String> = schema.columns().iter().map(|column| column.path().string()).collect();
    let mut columns = Columns::choose(&names, options)?;
    if let Some(list) =
        columns.positions.into_iter().flatten().find(|&index| schema.column(index).max_rep_level() > 0)
    {
        return Err(Error::input(format!(
            "the column {:?} holds lists; choose one with a value a row",
            names[list]
        )));
    }
    if let Some(LogicalType::Timestamp(timestamp)) =
        columns.positions[2].and_then(|index| schema.columns()[index].logical_type_ref())
    {
        columns.ticks_per_second = Some(match timestamp.unit {
            TimeUnit::MILLIS => 1e3,
            TimeUnit::MICROS => 1e6,
            TimeUnit::NANOS => 1e9,
        });
    }
    columns.open(|columns| {
        Ok(ParquetRows {
            file,
            columns,
            next_group: 0,
            rows_left: 0,
            readers: Default::default(),
            cells: Default::default(),
        })
    })
}

/// The index of a Parquet file is at its end, so a pipe must first be copied to a file.
fn seekable(mut input: Input<'_>) -> Result<File> {
    if let Some(file) = input.file.take().filter(|_| input.compression.is_none()) {
        return Ok(file);
    }
    let (mut copy, mut buffer) = (file::scratch()?, vec![0; 1 << 20]);
    while let len @ 1.. = input.fill(&mut buffer)? {
        copy.write_all(&buffer[..len]).map_err(scratch_error)?;
    }
    Ok(copy)
}

struct ParquetRows {
    file: SerializedFileReader<File>,
    columns: Columns,
    next_group: usize,
    rows_left: usize,
    readers: [Option<ColumnReader>; 4],
    cells: [Cells; 4],
}

impl ParquetRows {
    /// Reads up to `most` rows into `cells`, and returns their number.
    fn load(&mut self, most: usize) -> ParquetResult<usize> {
        while self.rows_left == 0 {
            if self.next_group == self.file.num_row_groups() {
                return Ok(0);
            }
            let group = self.file.get_row_group(self.next_group)?;
            for (reader, position) in self.readers.iter_mut().zip(self.columns.positions) {
                *reader = position.map(|index| group.get_column_reader(index)).transpose()?;
            }
            self.rows_left = group.metadata().num_rows().try_into()?;
            self.next_group += 1;
        }
        let rows = self.rows_left.min(most);
        self.rows_left -= rows;
        let schema = self.file.metadata().file_metadata().schema_descr();
        for ((cells, reader), position) in
            self.cells.iter_mut().zip(&mut self.readers).zip(self.columns.positions)
        {
            if let Some((reader, index)) = reader.as_mut().zip(position) {
                cells.load(reader, &schema.column(index), rows)?;
            }
        }
        Ok(rows)
    }
}

impl Rows for ParquetRows {
    fn read(&mut self, sink: &mut Sink<'_>) -> Result<()> {
        while !sink.batch.is_full() {
            // A row that becomes blocks may fill a batch by itself.
            let most = if self.columns.makes_blocks() { 1 } else { sink.batch.room().min(1024) };
            let rows = guarded(|| self.load(most))?;
            if rows == 0 {
                break;
            }
            for row in 0..rows {
                let (before, number) = (sink.batch.len(), sink.tally.rows + 1);
                let outcome = self.columns.request(|role| self.cells[role].get(row), sink);
                settle(outcome, before, sink, || format!("row {number}"))?;
            }
        }
        Ok(())
    }
}

/// Some values of a column, spelled as CSV would spell them. A null is empty.
#[derive(Default)]
struct Cells {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl Cells {
    fn get(&self, row: usize) -> &[u8] {
        self.ends.get(row..row + 2).map_or(&[], |span| &self.text[span[0]..span[1]])
    }

    fn load(
        &mut self,
        reader: &mut ColumnReader,
        column: &ColumnDescriptor,
        rows: usize,
    ) -> ParquetResult<()> {
        let is_unsigned = matches!(column.converted_type(), ConvertedType::UINT_32 | ConvertedType::UINT_64);
        let is_text = matches!(column.converted_type(), ConvertedType::UTF8 | ConvertedType::ENUM);
        let integer = |value: i128, out: &mut Vec<u8>| {
            out.extend_from_slice(itoa::Buffer::new().format(value).as_bytes());
            if column.converted_type() == ConvertedType::DECIMAL && column.type_scale() > 0 {
                out.extend_from_slice(format!("e-{}", column.type_scale()).as_bytes());
            }
        };
        // Past its exact range a float has lost digits, and its spelling should draw the warning.
        let real = |value: f64, exact: f64, out: &mut Vec<u8>| {
            let text = if value.abs() <= exact { value.to_string() } else { format!("{value:e}") };
            let rounded = text.split_once('e').map(|(digits, power)| format!("{digits}E+{power:0>2}"));
            out.extend_from_slice(if value.is_nan() {
                b""
            } else {
                rounded.as_ref().unwrap_or(&text).as_bytes()
            });
        };
        let bytes = |value: &[u8], out: &mut Vec<u8>| {
            if is_text {
                out.extend_from_slice(value);
            } else {
                out.extend(
                    b"0x"
                        .iter()
                        .copied()
                        .chain(value.iter().flat_map(|byte| format!("{byte:02x}").into_bytes())),
                );
            }
        };
        let present = column.max_def_level();
        match reader {
            ColumnReader::BoolColumnReader(reader) => {
                self.spell(reader, rows, present, |&value, out| integer(value.into(), out))
            }
            ColumnReader::Int32ColumnReader(reader) => self.spell(reader, rows, present, |&value, out| {
                integer(if is_unsigned { (value as u32).into() } else { value.into() }, out)
            }),
            ColumnReader::Int64ColumnReader(reader) => self.spell(reader, rows, present, |&value, out| {
                integer(if is_unsigned { (value as u64).into() } else { value.into() }, out)
            }),
            ColumnReader::Int96ColumnReader(reader) => {
                self.spell(reader, rows, present, |value, out| integer(value.to_nanos().into(), out))
            }
            ColumnReader::FloatColumnReader(reader) => {
                self.spell(reader, rows, present, |&value, out| real(value.into(), 2f64.powi(24), out))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                self.spell(reader, rows, present, |&value, out| real(value, 2f64.powi(53), out))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                self.spell(reader, rows, present, |value, out| bytes(value.data(), out))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                self.spell(reader, rows, present, |value, out| bytes(value.data(), out))
            }
        }
    }

    fn spell<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        present: i16,
        spell: impl Fn(&T::T, &mut Vec<u8>),
    ) -> ParquetResult<()> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 != rows {
            return Err(ParquetError::General("a column is shorter than its row group".into()));
        }
        self.text.clear();
        self.ends = vec![0];
        let mut values = values.iter();
        for row in 0..rows {
            if levels.get(row).is_none_or(|&level| level == present)
                && let Some(value) = values.next()
            {
                spell(value, &mut self.text);
            }
            self.ends.push(self.text.len());
        }
        Ok(())
    }
}
