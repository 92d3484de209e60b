//! libCacheSim's lcs: a header of 8,192 bytes, then records in one of eight layouts.

use super::{
    oracle_general::{self, RecordWriter, end_record, start_record},
    spec::{Fit, Spec},
    writer::{Out, Output, Plan, Writer, ttl_cell},
};
use crate::{
    error::{Error, Result},
    file::output_error,
    trace::{
        event::{Batch, DetailSet, Details, Key, Op},
        input::Input,
        parse::{Fault, Opened, Records, Tally, values::little_endian},
        table::{Opening, Probe},
    },
    units,
};

pub(super) static FORMAT: Spec = Spec {
    output: Some(Output {
        extensions: &["lcs"],
        holds: DetailSet::ALL,
        max_key: Some(u64::MAX),
        needs_future: true,
        start,
    }),
    ..Spec::own("lcs", |probe| Fit::Named.when(probe.sample.bytes.starts_with(&MAGIC.to_le_bytes())), open)
        .binary()
};

const MAGIC: u64 = 0x1234_5678_9abc_def0;
const HEADER_BYTES: usize = 8192;

fn open<'a>(mut input: Input<'a>, _: &Probe<'_>) -> Opening<'a> {
    let mut header = [0; HEADER_BYTES];
    let len = input.fill(&mut header)?;
    if little_endian::<8>(&header, 0) != MAGIC {
        return Err(Error::input("byte 0: the lcs magic number is missing; check --format").into());
    }
    if len < HEADER_BYTES {
        return Err(Error::input(format!("byte {len}: the lcs header is cut off")).into());
    }
    let promised = little_endian::<8>(&header, 24);
    // A writer that kept no statistics leaves the count at 0.
    let check_count = move |tally: &Tally| match tally.rows {
        rows if rows < promised => Err(Error::input(format!(
            "the file is cut off: its header promises {}, but it holds {}; copy it again, or read what is there with --limit {rows}",
            units::counted(promised, "record"),
            units::count(rows)
        ))),
        _ => Ok(None),
    };
    Ok(Opened { ending: Some(Box::new(check_count)), ..records(input, little_endian::<8>(&header, 8))? })
}

fn records(input: Input<'_>, version: u64) -> Result<Opened<'_>> {
    let width = match version {
        1 => return Ok(oracle_general::records(input)),
        2 => 28,
        3 => 36,
        4..=8 => 36 + (4 << (version - 4)),
        _ => {
            let advice = "convert the trace again with a current libCacheSim, or to oracle-general";
            return Err(Error::input(format!(
                "byte 8: lcs version {version} is not one of 1 to 8; {advice}"
            )));
        }
    };
    let rows = Records::new(input, width).parsed(move |record, sink| {
        let (size, op) = if version == 2 {
            (little_endian::<4>(record, 12), record[16])
        } else {
            (little_endian::<8>(record, 12), record[20])
        };
        if size > i64::MAX as u64 {
            return Err(Fault::new(format!("the size is {}", size as i64)));
        }
        let op = match op {
            1 | 2 | 12 => Op::Read,
            3 | 13 | 14 => Op::Write,
            4 => Op::Add,
            5 | 6 => Op::Replace,
            7 | 8 | 10 | 11 => Op::Update,
            9 => Op::Delete,
            _ => Op::Other,
        };
        let ttl = if version == 2 { f64::NAN } else { little_endian::<4>(record, 24) as f64 };
        sink.request(
            Key::Int(little_endian::<8>(record, 4)),
            Details { size, time: little_endian::<4>(record, 0) as f64, op, ttl, ..Details::NONE },
        );
        Ok(())
    });
    Ok(Opened {
        max_key: Some(u64::MAX),
        ..Opened::new(
            rows,
            format!("each record of version {version}"),
            DetailSet { ttls: version > 2, ..DetailSet::ALL },
        )
    })
}

/// Version 1 where it holds everything, and otherwise version 3.
fn start<'a>(out: Out<'a>, plan: &Plan) -> Result<Box<dyn Writer + 'a>> {
    const STATISTICS_VERSION: u64 = 1;
    let totals = &plan.totals;
    let version = if plan.has.ops || plan.has.ttls || totals.largest_size > u32::MAX.into() { 3 } else { 1 };
    let mut header = [0; HEADER_BYTES / 8];
    header[..7].copy_from_slice(&[
        MAGIC,
        version,
        STATISTICS_VERSION,
        totals.requests,
        totals.objects,
        totals.request_bytes,
        totals.object_bytes,
    ]);
    header[HEADER_BYTES / 8 - 1] = MAGIC;
    out.write_all(header.map(u64::to_le_bytes).as_flattened()).map_err(output_error)?;
    Ok(if version == 1 {
        Box::new(RecordWriter { out, never: i64::MAX })
    } else {
        Box::new(WideWriter {
            out,
            keeps_events: plan.keeps_events,
            has_ops: plan.has.ops,
            touches: 0,
            rounded: 0,
        })
    })
}

struct WideWriter<'a> {
    out: Out<'a>,
    keeps_events: bool,
    has_ops: bool,
    /// What the format could not hold: touches, and lifetimes that are not whole seconds.
    touches: u64,
    rounded: u64,
}

impl Writer for WideWriter<'_> {
    fn write(&mut self, batch: &Batch, next_uses: &[u64]) -> Result<()> {
        let mut bytes = Vec::new();
        for (index, (&key, &next_use)) in batch.numbered_keys().iter().zip(next_uses).enumerate() {
            let details = batch.details(index);
            let too_large = |_| {
                Error::input(format!("lcs cannot hold a size of {} bytes; write csv instead", details.size))
            };
            let op: u64 = match if self.keeps_events { details.op } else { details.op.class() } {
                _ if self.keeps_events && !self.has_ops => 12,
                Op::Add => 4,
                Op::Replace => 6,
                Op::Update => 7,
                Op::Touch | Op::Expire => {
                    self.touches += 1;
                    0
                }
                Op::FailedRead => 12,
                Op::Read | Op::Instruction => 12,
                Op::Write => 13,
                Op::Modify => 14,
                Op::Delete => 9,
                _ => 0,
            };
            start_record(key, details, &mut bytes);
            bytes.extend_from_slice(&i64::try_from(details.size).map_err(too_large)?.to_le_bytes());
            let ttl = ttl_cell(details.ttl).max(0.0);
            self.rounded += u64::from(f64::from(ttl as u32) != ttl);
            // The three bytes between them are the tenant.
            bytes.extend_from_slice(&(u64::from(ttl.ceil() as u32) << 32 | op).to_le_bytes());
            end_record(next_use, i64::MAX, &mut bytes);
        }
        self.out.write_all(&bytes).map_err(output_error)
    }

    fn finish(self: Box<Self>) -> Result<Vec<String>> {
        let lost = [
            (self.touches, "has no operation for a touch, so those in {} now do nothing"),
            (self.rounded, "holds TTLs in whole seconds, so those in {} were rounded up"),
        ];
        let warn = |(rows, fate): (u64, &str)| {
            (rows > 0).then(|| {
                format!("lcs {}; csv and parquet keep them", fate.replace("{}", &units::counted(rows, "row")))
            })
        };
        Ok(lost.into_iter().filter_map(warn).collect())
    }
}
