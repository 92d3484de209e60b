//! libCacheSim's oracleGeneral: 24-byte records of time, key, size and next use.
//!
//! The next uses go stale when a file is cut, so they only help to recognise the format.

use super::{
    spec::{Fit, Spec},
    writer::{Out, Output, Writer},
};
use crate::{
    error::{Error, Result},
    file::output_error,
    trace::{
        event::{Batch, DetailSet, Details},
        input::{Input, Sample},
        parse::{Opened, Records, values::little_endian},
        table::{Opening, Probe},
    },
};
use std::collections::HashMap;

pub(super) static FORMAT: Spec = Spec {
    output: Some(Output {
        extensions: &["oraclegeneral", "oracle-general", "og"],
        holds: HAS,
        max_key: Some(u64::MAX),
        needs_future: true,
        start: |out, _| Ok(Box::new(RecordWriter { out, never: -1 })),
    }),
    ..Spec::own("oracle-general", fits, open).binary()
};

pub(super) const HAS: DetailSet = DetailSet { ops: false, ..DetailSet::BASIC };
const WIDTH: usize = 24;

/// The format has no magic number, and three small bare keys look much like one record.
fn fits(probe: &Probe<'_>) -> Fit {
    let sample = probe.sample;
    let records = sample.bytes.as_chunks::<WIDTH>().0;
    let next_use = |record: &[u8; WIDTH]| little_endian::<8>(record, 16) as i64;
    let is_never = |record: &[u8; WIDTH]| matches!(next_use(record), -2 | -1 | i64::MAX);
    let is_plausible =
        records.iter().all(|record| is_never(record) || (0..1 << 48).contains(&next_use(record)));
    let falls =
        records.windows(2).filter(|pair| size_and_time(&pair[1]).1 < size_and_time(&pair[0]).1).count();
    let times_rise = falls * 10 <= records.len();
    // A name is a hint. Records of another width would have neither times that rise nor plausible next uses.
    if name_suffix(sample).is_some_and(|suffix| is_plausible || times_rise || suffix.starts_with("opns")) {
        return Fit::Numbers;
    }
    let sized = records
        .iter()
        .filter(|record| size_and_time(record).0 > 0 && (is_never(record) || next_use(record) < 1 << 32))
        .count();

    // Wherever a key comes again, the next use is off from its position by one constant.
    let mut promised = HashMap::new();
    let offsets: Vec<i64> = (0..)
        .zip(records)
        .filter_map(|(index, record)| {
            Some(promised.insert(key(record), next_use(record))?.wrapping_sub(index))
        })
        .collect();
    let links_hold = offsets.len() > 1
        && offsets.windows(2).all(|pair| pair[0] == pair[1])
        && offsets[0] >= 0
        && sized > 0;
    let signs = [times_rise, records.iter().any(is_never), 2 * sized > records.len()];
    Fit::Numbers.when(is_plausible && (links_hold || signs.into_iter().filter(|&sign| sign).count() > 1))
}

fn key(record: &[u8; WIDTH]) -> u64 {
    little_endian::<8>(record, 4)
}

fn size_and_time(record: &[u8; WIDTH]) -> (u64, f64) {
    (little_endian::<4>(record, 12), little_endian::<4>(record, 0) as f64)
}

/// What follows the format's name in the file's, if that has it.
fn name_suffix(sample: &Sample) -> Option<String> {
    let name = sample.name.replace(['-', '_'], "");
    let suffix = name.split_once("oraclegeneral").map(|(_, suffix)| suffix.to_owned());
    suffix.or_else(|| name.split('.').skip(1).any(|part| part == "og").then(String::new))
}

fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    if name_suffix(probe.sample).is_some_and(|suffix| suffix.starts_with("opns")) {
        let advice = "convert it to lcs or oracleGeneral with libCacheSim's traceConv";
        return Err(Error::input(format!(
            "its name says oracleGeneralOpNS, whose records of 27 bytes cannot be read; {advice}"
        ))
        .into());
    }
    Ok(records(input))
}

pub(super) fn records(input: Input<'_>) -> Opened<'_> {
    Opened {
        max_key: Some(u64::MAX),
        ..Opened::new(Records::plain(input, key, size_and_time), "each record", HAS)
    }
}

/// The time and key that start a record in all of libCacheSim's layouts.
pub(super) fn start_record(key: u64, details: Details, out: &mut Vec<u8>) {
    out.extend_from_slice(&(details.time as u32).to_le_bytes());
    out.extend_from_slice(&key.to_le_bytes());
}

pub(super) fn end_record(next_use: u64, never: i64, out: &mut Vec<u8>) {
    out.extend_from_slice(&(if next_use == 0 { never } else { next_use as i64 }).to_le_bytes());
}

pub(super) struct RecordWriter<'a> {
    pub out: Out<'a>,
    pub never: i64,
}

impl Writer for RecordWriter<'_> {
    fn write(&mut self, batch: &Batch, next_uses: &[u64]) -> Result<()> {
        let mut bytes = Vec::with_capacity(batch.len() * WIDTH);
        for (index, (&key, &next_use)) in batch.numbered_keys().iter().zip(next_uses).enumerate() {
            let details = batch.details(index);
            let too_large = |_| {
                Error::input(format!(
                    "oracle-general cannot hold a size of {} bytes; write lcs instead",
                    details.size
                ))
            };
            start_record(key, details, &mut bytes);
            bytes.extend_from_slice(&u32::try_from(details.size).map_err(too_large)?.to_le_bytes());
            end_record(next_use, self.never, &mut bytes);
        }
        self.out.write_all(&bytes).map_err(output_error)
    }
}
