//! Parquet, under the same column rules as CSV.

use super::{
    Format,
    spec::{Fit, Spec},
    writer::{Out, Output, Plan, Writer, ttl_cell},
};
use crate::{
    error::{Error, Result},
    file::output_error,
    trace::{
        event::{Batch, DetailSet, Op},
        input::Input,
        table::{Opening, ParquetFile, Probe},
    },
};
use parquet::{
    basic::Compression,
    data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type},
    errors::Result as ParquetResult,
    file::{
        properties::WriterProperties,
        writer::{SerializedFileWriter, SerializedRowGroupWriter},
    },
};
use std::sync::Arc;

pub(super) static FORMAT: Spec = Spec {
    output: Some(Output {
        extensions: &["parquet"],
        holds: DetailSet::ALL,
        max_key: None,
        needs_future: true,
        start,
    }),
    ..Spec::own("parquet", |probe| Fit::Named.when(probe.is_parquet()), open).with_columns().binary()
};

const ROWS_PER_GROUP: usize = 1 << 20;

/// A file with the columns of a known format means what that format does.
fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    let file = ParquetFile::open(input)?;
    let mut layouts =
        Format::all().flat_map(|format| format.0.named_layouts().map(move |layout| (format, layout)));
    let Some((format, (description, _))) = layouts.find(|(_, (_, needs))| file.columns.has_all(needs)) else {
        return file.rows(None, probe.options);
    };
    let mut opened = file.rows(Some(description), probe.options)?;
    opened.requests = format!("the columns of {format}; {}", opened.requests);
    Ok(opened)
}

fn start<'a>(out: Out<'a>, plan: &Plan) -> Result<Box<dyn Writer + 'a>> {
    let (has, text_keys) = (plan.has, plan.totals.has_text_keys);
    let columns = [
        (has.times, "required double time;"),
        (text_keys, "required binary key (UTF8);"),
        (!text_keys, "required int64 key (UINT_64);"),
        (has.sizes, "required int64 size (UINT_64);"),
        (has.ops, "required binary op (UTF8);"),
        (has.ttls, "required double ttl;"),
    ];
    let columns: String =
        columns.into_iter().filter_map(|(present, column)| present.then_some(column)).collect();
    let schema = parquet::schema::parser::parse_message_type(&format!("message trace {{ {columns} }}"))
        .map_err(output_error)?;
    let properties =
        WriterProperties::builder().set_compression(Compression::ZSTD(Default::default())).build();
    let file =
        SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties)).map_err(output_error)?;
    Ok(Box::new(ParquetWriter { file, has, op_word: plan.op_words(), text_keys, group: Group::default() }))
}

struct ParquetWriter<'a> {
    file: SerializedFileWriter<Out<'a>>,
    has: DetailSet,
    op_word: fn(Op) -> &'static str,
    text_keys: bool,
    group: Group,
}

/// The columns of a row group. Those that the file lacks stay empty.
#[derive(Default)]
struct Group {
    times: Vec<f64>,
    text_keys: Vec<ByteArray>,
    keys: Vec<i64>,
    sizes: Vec<i64>,
    ops: Vec<ByteArray>,
    ttls: Vec<f64>,
}

impl ParquetWriter<'_> {
    fn flush(&mut self) -> ParquetResult<()> {
        fn column<T: DataType>(
            group: &mut SerializedRowGroupWriter<'_, Out<'_>>,
            values: &[T::T],
        ) -> ParquetResult<()> {
            if !values.is_empty()
                && let Some(mut column) = group.next_column()?
            {
                column.typed::<T>().write_batch(values, None, None)?;
                column.close()?;
            }
            Ok(())
        }
        let Group { times, text_keys, keys, sizes, ops, ttls } = std::mem::take(&mut self.group);
        if keys.is_empty() && text_keys.is_empty() {
            return Ok(());
        }
        let mut group = self.file.next_row_group()?;
        column::<DoubleType>(&mut group, &times)?;
        column::<ByteArrayType>(&mut group, &text_keys)?;
        column::<Int64Type>(&mut group, &keys)?;
        column::<Int64Type>(&mut group, &sizes)?;
        column::<ByteArrayType>(&mut group, &ops)?;
        column::<DoubleType>(&mut group, &ttls)?;
        group.close().map(drop)
    }
}

impl Writer for ParquetWriter<'_> {
    fn write(&mut self, batch: &Batch, _: &[u64]) -> Result<()> {
        let group = &mut self.group;
        if !self.text_keys {
            group.keys.extend(batch.numbered_keys().iter().map(|&key| key as i64));
        }
        for (key, details) in batch.requests() {
            if self.text_keys {
                let key = key.spell(&mut itoa::Buffer::new()).to_vec();
                if str::from_utf8(&key).is_err() {
                    let key = crate::escape::excerpt(key);
                    return Err(Error::input(format!(
                        "Parquet cannot hold the key {key}, which is not UTF-8; write csv instead"
                    )));
                }
                group.text_keys.push(key.into());
            }
            group.times.extend(self.has.times.then_some(details.time));
            group.sizes.extend(self.has.sizes.then_some(details.size as i64));
            group.ops.extend(self.has.ops.then(|| (self.op_word)(details.op).into()));
            group.ttls.extend(self.has.ttls.then(|| ttl_cell(details.ttl).max(0.0)));
        }
        if group.keys.len() + group.text_keys.len() >= ROWS_PER_GROUP {
            self.flush().map_err(output_error)
        } else {
            Ok(())
        }
    }

    fn finish(mut self: Box<Self>) -> Result<Vec<String>> {
        self.flush().map_err(output_error)?;
        self.file.close().map(|_| Vec::new()).map_err(output_error)
    }
}
