//! Writing a trace in another format.

mod deal;
mod prompts;
mod spool;

use super::{
    event::DetailSet,
    format::{self, Format, Out, Output, Plan},
    input::Compression,
    options::WantsPrompts,
    read::Reader,
    source::Trace,
};
use crate::{
    error::{Error, Result},
    file,
    trace::reading::Reading,
};
use std::{io::Write, path::Path};
pub(crate) use {
    deal::{Dealer, Dealt},
    spool::Spooler,
};

/// An account of a trace that was written.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Written {
    /// The name of the format.
    pub format: String,
    /// The number of requests.
    pub requests: u64,
    /// How the input was read.
    pub readings: Vec<Reading>,
    /// What the format could not hold, and any doubts about the input.
    pub warnings: Vec<String>,
}

impl Trace<'_> {
    /// Writes the trace to a file, which appears whole or not at all.
    ///
    /// The extension gives the compression, and the format if that is `None`: `a.csv.zst`.
    pub fn save(self, path: impl AsRef<Path>, format: Option<Format>) -> Result<Written> {
        let path = path.as_ref();
        let compression = Compression::of_extension(&file::extension(path));
        let format = format.map_or_else(|| Format::for_path(path), Ok)?;
        file::write(path, |out| match compression {
            Some(compression) => compression
                .encode(out, |out| self.write(out, format))
                .map_err(|cause| file::write_error(path, cause))?,
            None => self.write(out, format),
        })
    }

    /// Writes the trace, uncompressed.
    pub fn write(self, mut out: impl Write + Send, format: Format) -> Result<Written> {
        if format.is_for_writing_prompts() {
            return self.write_prompts(out, format);
        }
        if self.has_prompts() {
            return Err(Error::usage(format!(
                "{format} cannot hold prompts; write them as mooncake, to a .jsonl file"
            )));
        }
        let output = format.0.output.ok_or_else(|| {
            Error::usage(format!("{format} can be read but not written; choose from {}", writable()))
        })?;
        let keeps_events = self.has_events();
        let mut reader = Reader::open(self, DetailSet { ttls: keeps_events, ..DetailSet::ALL }, false)?;
        let (has, holds) = (DetailSet { ttls: reader.has.ttls && keeps_events, ..reader.has }, output.holds);
        let plan = Plan {
            has: DetailSet {
                sizes: has.sizes && holds.sizes,
                times: has.times && holds.times,
                ops: has.ops && holds.ops,
                ttls: has.ttls && holds.ttls,
                ..DetailSet::NONE
            },
            keeps_events,
            ..Plan::default()
        };
        let keys_fit =
            output.max_key.is_none_or(|most| reader.max_key.is_some_and(|largest| largest <= most));
        // Whether an error page's size is kept depends on the rest of the trace.
        let has_stand_ins = reader.has_failed_reads && holds.sizes;
        let (requests, mut warnings) = if keys_fit && !output.needs_future && !has_stand_ins {
            stream(&mut reader, output, &plan, &mut out)?
        } else {
            let mut spooler = Spooler::new()?;
            reader.for_each(|batch| spooler.add(batch))?;
            spooler.finish(reader.progress.clone()).write(format, output, plan, &mut out)?
        };
        out.flush().map_err(file::output_error)?;

        let lost = [
            (has.sizes && !holds.sizes, "sizes"),
            (has.times && !holds.times, "times"),
            (has.ops && !holds.ops, "operations"),
            (has.ttls && !holds.ttls, "TTLs"),
        ];
        let lost: Vec<&str> =
            lost.into_iter().filter_map(|(is_lost, name)| is_lost.then_some(name)).collect();
        if !lost.is_empty() {
            warnings.push(format!(
                "{format} cannot hold the trace's {}; csv, parquet and lcs hold all of those",
                lost.join(" or ")
            ));
        }
        if reader.is_key_value && !keeps_events {
            warnings.push("this keeps only what the textbook cache needs; add --cache key-value to keep each set, delete and TTL".into());
        }
        reader.warnings.append(&mut warnings);
        Ok(Written {
            format: format.to_string(),
            requests,
            readings: reader.readings,
            warnings: reader.warnings,
        })
    }

    fn write_prompts(self, out: impl Write, format: Format) -> Result<Written> {
        let opened = Reader::open(self.with_prompts(WantsPrompts::Yes), DetailSet::BASIC, false);
        let mut reader =
            opened.map_err(|error| error.at(format_args!("only prompts can be written as {format}")))?;
        let requests = prompts::write(&mut reader, out)?;
        let Reader { readings, mut warnings, .. } = reader;
        if readings.iter().any(|reading| reading.prompts_estimated.is_some()) {
            warnings.push("the tokens were estimated from text, which the new file cannot say, so its rows will pass for exact".into());
        }
        Ok(Written { format: format.to_string(), requests, readings, warnings })
    }
}

fn stream(reader: &mut Reader<'_>, output: Output, plan: &Plan, out: Out<'_>) -> Result<(u64, Vec<String>)> {
    let (mut writer, mut requests) = ((output.start)(out, plan)?, 0);
    reader.for_each(|batch| {
        requests += batch.len() as u64;
        writer.write(batch, &[])
    })?;
    Ok((requests, writer.finish()?))
}

fn writable() -> String {
    format::names(Format::all().filter(|format| format.is_writable()))
}

impl Format {
    /// The last extension that names a format, looking past a compression and `.bin`.
    pub(crate) fn for_path(path: &Path) -> Result<Format> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let mut extensions = name
            .split('.')
            .skip(1)
            .filter(|part| *part != "bin" && Compression::of_extension(part).is_none());
        let extension =
            extensions.by_ref().last().unwrap_or(if name.contains(".bin") { "bin" } else { "txt" });
        let found = Format::all().find(|format| {
            format.0.output.is_some_and(|output| output.extensions.contains(&extension))
                || (extension == "jsonl" && format.is_for_writing_prompts())
        });
        found.ok_or_else(|| {
            Error::usage(format!(
                "cannot tell a format from the name {}; choose one with --to ({})",
                file::shown(path),
                writable()
            ))
        })
    }
}
