//! The text that `blkparse` makes of a Linux block trace.

use super::spec::Spec;
use crate::trace::{
    event::{Op, OpSet, decimal},
    parse::{Fault, Line, Parsed, Tally},
    table::{Clock, Description, Fields, Layout, NUMBER, Object, WHOLE},
};

/// Each request is logged at several steps, so only one step is read: the first of these that the file has.
pub(super) static FORMAT: Spec = Spec::described(
    "blkparse",
    &[
        step::<b'Q'>("the {} blocks that each `Q` row touches, per device"),
        step::<b'D'>("the {} blocks that each `D` row touches, per device"),
        step::<b'C'>("the {} blocks that each `C` row touches, per device"),
        step::<b'I'>("the {} blocks that each `I` row touches, per device"),
        step::<b'G'>("the {} blocks that each `G` row touches, per device"),
        step::<b'A'>("the {} blocks that each `A` row touches, per device"),
    ],
);

const fn step<const ACTION: u8>(requests: &'static str) -> Description {
    Description {
        size: "sectors",
        size_unit: 512,
        time: "time",
        clock: Clock::PerSecond(1.0),
        op: "rwbs",
        op_of: Some(|flags| Some(operation(flags))),
        // A discard moves no data, and may cover a whole disk.
        default_ops: OpSet::DATA,
        shapes: &[("time", NUMBER), ("sectors", WHOLE)],
        ..Description::new(
            Layout::Custom("device cpu time pid rwbs sector sectors process", split::<ACTION>),
            Object::Blocks { volume: "device", start: "sector", unit: 512 },
            requests,
        )
    }
}

/// The letter that matters need not come first, as in `FWFS`.
fn operation(flags: &[u8]) -> Op {
    let letters = [(b'D', Op::Delete), (b'W', Op::Write), (b'R', Op::Read)];
    letters.into_iter().find(|(letter, _)| flags.contains(letter)).map_or(Op::Other, |(_, op)| op)
}

/// The first words of the banner and of the summary at the end.
const SUMMARY: [&str; 11] = [
    "Input file",
    "CPU",
    "Total",
    "Read",
    "Write",
    "IO unplugs",
    "PC ",
    "Throughput",
    "Events",
    "Skips",
    "Trace started",
];

fn split<'l, const ACTION: u8>(line: &'l [u8], fields: &mut Fields<'l>, _: &mut Tally) -> Parsed<Line> {
    let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let [device, cpu, _sequence, time, pid, action, flags, sector, plus, sectors] =
        [(); 10].map(|()| words.next().unwrap_or_default());
    let is_device =
        device.split(|&byte| byte == b',').map(|number| decimal(number).is_some()).eq([true, true]);
    match (action, plus) {
        _ if SUMMARY.iter().any(|start| line.trim_ascii_start().starts_with(start.as_bytes())) => {
            Ok(Line::Filler)
        }
        _ if !is_device || flags.is_empty() => {
            Err(Fault::new("expected `major,minor cpu sequence time pid action flags sector + count`"))
        }
        (&[action], b"+") if action == ACTION => {
            let process = words.next().and_then(|word| word.strip_prefix(b"[")).unwrap_or_default();
            fields.row([
                device,
                cpu,
                time,
                pid,
                flags,
                sector,
                sectors,
                process.strip_suffix(b"]").unwrap_or(process),
            ])
        }
        _ => Ok(Line::Aside),
    }
}
