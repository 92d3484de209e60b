//! The binary traces of VMware's vscsiStats, as CloudPhysics released them.

use super::spec::{Fit, Spec};
use crate::{
    error::Error,
    trace::{
        event::{DetailSet, Details, Key, Op},
        input::{Input, Sample},
        parse::{
            Fault, Opened, Records,
            values::{self, little_endian},
        },
        table::{Opening, Probe},
    },
    units,
};

pub(super) static FORMAT: Spec = Spec::own("vscsi", fits, open).binary();

const SECTOR: u128 = 512;

/// The offsets of a record's fields. The block is always at 16, and the time at 24.
#[derive(Clone, Copy)]
struct Layout {
    number: u8,
    width: usize,
    command: usize,
    length: usize,
}

const LAYOUTS: [Layout; 2] = [
    Layout { number: 1, width: 32, command: 12, length: 4 },
    Layout { number: 2, width: 40, command: 0, length: 8 },
];

impl Layout {
    /// The version follows the command, and has its number in the high byte.
    fn matches(self, record: &[u8]) -> bool {
        record[self.command + 3] == self.number && record[self.command + 1] == 0
    }

    /// The layout that nearly all of the sample's records have.
    fn of(sample: &Sample) -> Option<Self> {
        LAYOUTS.into_iter().find(|layout| {
            let records = sample.bytes.chunks_exact(layout.width);
            let is_usual = |record: &&[u8]| {
                layout.matches(record) && little_endian::<4>(record, layout.length).is_multiple_of(512)
            };
            records.clone().filter(is_usual).count() * 4 > records.len() * 3
        })
    }
}

fn fits(probe: &Probe<'_>) -> Fit {
    let sample = probe.sample;
    let moves_data = |layout: Layout| {
        sample
            .bytes
            .chunks_exact(layout.width)
            .any(|record| values::scsi(record[layout.command].into()).is_some())
    };
    Fit::Labelled.when(Layout::of(sample).is_some_and(moves_data))
}

fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    let (sample, options) = (probe.sample, probe.options);
    let first_matches = |layout: &Layout| sample.bytes.get(..16).is_some_and(|record| layout.matches(record));
    let layout = Layout::of(sample).or_else(|| LAYOUTS.into_iter().find(first_matches));
    let layout = layout
        .ok_or_else(|| Error::input("byte 0: expected a vscsi record of version 1 or 2; check --format"))?;
    let block_size = options.block_size;
    let rows = Records::new(input, layout.width).parsed(move |record, sink| {
        if !layout.matches(record) {
            return Err(Fault::new(format!("the record is not of vscsi version {}", layout.number)));
        }
        let sector = little_endian::<8>(record, 16);
        let details = Details {
            size: little_endian::<4>(record, layout.length),
            time: little_endian::<8>(record, 24) as f64 / 1e6,
            op: values::scsi(record[layout.command].into()).unwrap_or(Op::Other),
            ..Details::NONE
        };
        // Commands such as TEST UNIT READY and INQUIRY name no block, which the record gives as block 0.
        let is_control = details.size == 0 || (details.op == Op::Other && sector == 0);
        match block_size {
            _ if is_control => sink.leave_out(|| "it is a control command".into()),
            Some(block_size) => {
                sink.byte_range(std::iter::empty(), u128::from(sector) * SECTOR, block_size, details)?
            }
            None => sink.request(Key::Int(sector), details),
        }
        Ok(())
    });
    let requests = block_size.map_or("each record, keyed by its first block".into(), |size| {
        format!("the {} blocks that each record touches", units::bytes(size))
    });
    Ok(Opened { block_size, max_key: Some(u64::MAX), ..Opened::new(rows, requests, DetailSet::BASIC) })
}
