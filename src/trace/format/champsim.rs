//! The binary traces of the ChampSim simulator: a record for each instruction, with the addresses that it loads and stores.

use super::spec::{Fit, Spec};
use crate::{
    trace::{
        event::{DetailSet, Details, Op, OpSet},
        input::{Input, Sample},
        parse::{Fault, Opened, Records, values::little_endian},
        table::{Opening, Probe},
    },
    units,
};
use std::ops::Range;

pub(super) static FORMAT: Spec = Spec::own("champsim", fits, open).binary();

/// A record starts with the instruction's address, two flags about branching, and a byte for each register.
struct Layout {
    width: usize,
    registers: Range<usize>,
    stores: Range<usize>,
    loads: Range<usize>,
}

/// The usual one, and that of the CloudSuite traces.
static LAYOUTS: [Layout; 2] = [
    Layout { width: 64, registers: 10..16, stores: 16..32, loads: 32..64 },
    Layout { width: 96, registers: 10..18, stores: 24..56, loads: 56..88 },
];

/// An operand that is not used is 0.
fn addresses(record: &[u8], place: Range<usize>) -> impl Iterator<Item = u64> {
    place.step_by(8).map(|at| little_endian::<8>(record, at)).filter(|&address| address != 0)
}

fn has_flags(record: &[u8]) -> bool {
    record[8] <= 1 && record[9] <= 1
}

impl Layout {
    /// Every record has an instruction. Few use all of their operands, and most instructions come soon after the last.
    fn of(sample: &Sample) -> Option<&'static Self> {
        LAYOUTS.iter().find(|layout| {
            let records = sample.bytes.chunks_exact(layout.width);
            let instructions = records.clone().map(|record| little_endian::<8>(record, 0));
            let steps = instructions.clone().zip(instructions.clone().skip(1));
            let is_sparse =
                |record: &&[u8]| addresses(record, layout.stores.start..layout.loads.end).count() <= 3;
            records.clone().all(has_flags)
                && instructions.clone().all(|address| address != 0)
                && 4 * steps.filter(|(from, to)| from.abs_diff(*to) <= 4096).count() + 4 > records.len()
                && 2 * records.clone().filter(is_sparse).count() > records.len()
        })
    }
}

fn fits(probe: &Probe<'_>) -> Fit {
    let has_operands = |layout: &Layout| {
        let mut records = probe.sample.bytes.chunks_exact(layout.width);
        let has_registers =
            records.clone().any(|record| record[layout.registers.clone()].iter().any(|&byte| byte != 0));
        let has_addresses =
            records.any(|record| addresses(record, layout.stores.start..layout.loads.end).next().is_some());
        (has_registers && has_addresses) || probe.sample.name.contains("champsim")
    };
    Fit::Labelled.when(Layout::of(probe.sample).is_some_and(has_operands))
}

fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    let (layout, line_size) =
        (Layout::of(probe.sample).unwrap_or(&LAYOUTS[0]), probe.options.block_size.unwrap_or(64));
    let rows = Records::new(input, layout.width).parsed(move |record, sink| {
        if !has_flags(record) {
            return Err(Fault::new("the flags about branching are neither 0 nor 1"));
        }
        for (place, op) in
            [(0..8, Op::Instruction), (layout.loads.clone(), Op::Read), (layout.stores.clone(), Op::Write)]
        {
            for address in addresses(record, place) {
                sink.byte_range(
                    std::iter::empty(),
                    address.into(),
                    line_size,
                    Details { size: 1, op, ..Details::NONE },
                )?;
            }
        }
        Ok(())
    });
    let requests = format!("the {} line of each instruction's addresses", units::bytes(line_size));
    Ok(Opened {
        default_ops: OpSet::DATA,
        block_size: Some(line_size),
        max_key: Some(u64::MAX),
        is_of_memory: true,
        ..Opened::new(rows, requests, DetailSet { ops: true, ..DetailSet::NONE })
    })
}
