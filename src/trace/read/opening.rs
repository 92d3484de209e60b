//! Opening one file, and checking that it has what the options need.

use crate::{
    error::{Error, Result},
    file,
    progress::Progress,
    trace::{
        detect::{self, Chosen},
        event::OpSet,
        input::{Input, Sample, UTF8_BOM},
        options::{Ops, ReadOptions, WantsPrompts},
        parse::{Opened, Prompts, Test},
        reading::{Reading, place},
        source::Origin,
        table::OpenError,
    },
    units,
};
use std::{fs::File, io::Read};

/// The open file, with its start if its format was only guessed. `None` for an empty file.
type Found<'a> = Option<(Opened<'a>, Option<Sample>)>;

/// Also notes the format and the encoding in `reading`.
pub(super) fn find<'a>(
    origin: Origin<'a>,
    options: &ReadOptions,
    progress: &Progress,
    reading: &mut Reading,
) -> Result<Found<'a>> {
    let name = place(&reading.name).to_owned();
    let here = |error: Error| error.at(&name);
    Ok(match origin {
        Origin::Ready(source, opened) => {
            if options.format.is_some()
                || options.asks_for_table()
                || options.log_format.is_some()
                || (options.addresses.is_some() && !options.lines)
            {
                return Err(Error::usage(
                    "--format, --delimiter, --log-format, --addresses and the column options are for files, not for keys given directly",
                ));
            }
            reading.format = source.into();
            Some((opened, None))
        }
        Origin::Stream(stream) => open_stream(stream, None, options, reading).map_err(here)?,
        Origin::Path(path) => {
            let file = file::open(&path)?;
            let again = file.try_clone().ok().filter(|_| path.is_file());
            open_stream(Metered(file, progress.clone()), again, options, reading).map_err(here)?
        }
    })
}

pub(super) const NEED_TIMES: &str =
    "--from, --until and --merge need times, and in a table --time-column names their column";

/// Adds what holds in every format to the account of how rows become requests, and returns the operations that do.
pub(super) fn apply_options(opened: &mut Opened<'_>, options: &ReadOptions, format: &str) -> Result<OpSet> {
    if let (None, Some(size)) = (opened.block_size, options.block_size) {
        opened.requests += &match options.lines {
            true if options.addresses.is_some() => {
                format!("; the {} line of each address", units::bytes(size))
            }
            true => format!(
                "; keys taken as the numbers of {} lines, or with 0x as addresses",
                units::bytes(size)
            ),
            false => format!("; every object taken as {}", units::bytes(size)),
        };
        (opened.block_size, opened.has_failed_reads) = (Some(size), false);
    }
    if let Some(size) =
        options.block_size.filter(|size| [1000, 2000, 4000, 8000, 16_000, 32_000, 64_000].contains(size))
    {
        opened.warnings.push(format!(
            "--block-size is {} bytes; for {} write {}KiB",
            units::count(size),
            units::count(size / 1000 * 1024),
            size / 1000
        ));
    }
    opened.has.sizes |= opened.block_size.is_some();
    // Whoever lists the operations that they want does not want the format's choice too.
    let lists_ops = options.conditions.iter().any(|condition| {
        !condition.is_negated && ["op", "method", "command"].iter().any(|field| condition.is_on(field))
    });
    // A web cache stores only what it fetches, so a web log's other methods are no events of it.
    let keeps_all = options.events && opened.default_ops == OpSet::READS && !opened.has_failed_reads;
    let ops = options
        .ops
        .map_or(if lists_ops || keeps_all { OpSet::ALL } else { opened.default_ops }, Ops::members);
    if ops != OpSet::ALL && !opened.has.ops {
        return Err(Error::usage(format!(
            "this {format} trace has no operations for --ops to choose from; in a table, --op-column names their column"
        )));
    }
    let kinds = [
        (OpSet::READS, "reads only"),
        (OpSet::WRITES, "writes only"),
        (OpSet::DATA, "reads and writes only"),
    ];
    let kept = kinds.into_iter().filter(|&(kind, _)| kind == ops).map(|(_, words)| words.to_owned());
    let conditions = options.conditions.iter().map(|condition| format!("where {condition}"));
    let times = [("from", options.from), ("until", options.until)]
        .into_iter()
        .filter_map(|(word, moment)| Some(format!("{word} {}", moment?)));
    kept.chain(conditions).chain(times).for_each(|words| opened.requests += &format!("; {words}"));
    Ok(ops)
}

/// Fails if prompts were wanted and not found, or if an option does not suit what was found.
pub(super) fn check_prompts(opened: &Opened<'_>, options: &ReadOptions) -> Result<()> {
    let is_on_blocks = |(index, test): (usize, &Test)| {
        !opened.tested.contains(&index) && (test.is_on_keys() || test.condition.is_on("op"))
    };
    let fault = match (opened.prompts, options.prompts) {
        (Prompts::Read, WantsPrompts::No) => "prompts can be played only in the prefix cache",
        (Prompts::Read, _) if options.block_size.is_some() => {
            "a prompt's blocks are measured in tokens, so use --block-tokens in place of --block-size"
        }
        (Prompts::Read, _)
            if options.ops.is_some()
                || Test::of(&options.conditions).iter().enumerate().any(is_on_blocks) =>
        {
            "a prompt is kept whole, so --ops and conditions on keys or operations do not apply"
        }
        (Prompts::Read, _) => return Ok(()),
        (_, WantsPrompts::Yes) => "the prefix cache needs prompts, and these are plain keys",
        _ if options.block_tokens.is_some() || options.text_bytes.is_some() => {
            "--block-tokens and --text-bytes are for prompts, which are read under --cache prefix"
        }
        _ => return Ok(()),
    };
    Err(Error::usage(fault))
}

pub(super) fn check_needs(
    opened: &Opened<'_>,
    format: &str,
    needs_sizes: bool,
    needs_times: bool,
) -> Result<()> {
    if needs_sizes && !opened.has.sizes {
        let advice =
            "give them with --block-size or --size-column, or do without capacities in bytes and --resize";
        return Err(Error::usage(format!("this {format} trace has no object sizes; {advice}")));
    }
    if needs_times && !opened.has.times {
        return Err(Error::usage(format!("this {format} trace has no times; {NEED_TIMES}")));
    }
    Ok(())
}

fn open_stream<'a>(
    stream: impl Read + Send + 'a,
    file: Option<File>,
    options: &ReadOptions,
    reading: &mut Reading,
) -> Result<Found<'a>> {
    let is_text = options.format.map(|format| format.is_text()).or(options.log_format.as_ref().map(|_| true));
    let mut input = Input::open_as(stream, is_text)?;
    input.file = file;
    let mut sample = input.sample()?;
    sample.name = reading.name.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
    reading.compression = input.compression.map(|compression| compression.to_string());
    reading.encoding = input.encoding.map(str::to_owned);
    let is_blank = is_text != Some(false)
        && sample.bytes.strip_prefix(UTF8_BOM).unwrap_or(&sample.bytes).trim_ascii().is_empty();
    if sample.is_whole && (sample.bytes.is_empty() || is_blank) {
        return Ok(None);
    }
    let lookalike = input.lookalike.map(|compression| {
        format!("it starts as {compression} does but does not unpack, so its bytes were read as they are")
    });
    let Chosen { mut opened, format, is_guessed } =
        detect::open(input, &sample, options).map_err(|error| match error {
            OpenError::Failed(error) if let Some(lookalike) = &lookalike => error.at(lookalike),
            OpenError::Failed(error) => error,
            OpenError::Unclear(cause, columns) => {
                detect::refusal(&cause, columns.map(|columns| *columns), &sample, &reading.name, options)
            }
        })?;
    reading.format = format.to_string();
    opened.warnings.extend(lookalike);
    opened.is_private |= sample.has_prompt_text();
    Ok(Some((opened, is_guessed.then_some(sample))))
}

/// Reports the bytes read as progress.
struct Metered<R>(R, Progress);

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|&len| self.1.advance(len, 0))
    }
}
