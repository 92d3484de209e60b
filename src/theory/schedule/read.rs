//! Reading a schedule from CSV.

use super::moves::Move;
use crate::{
    error::{Error, Result},
    escape::{self, excerpt},
    memory::Budget,
    trace::{BATCH, Batch, DetailSet, Input, Interner, Lines, Names, Splitter, decimal},
};
use std::io::Read;

const COLUMNS: [&str; 3] = ["time", "load", "evict"];
const MAX_TITLES: u64 = 10;

pub(super) fn moves(reader: impl Read + Send) -> Result<(Vec<Move>, Names)> {
    let mut lines = Lines::new(Input::open(reader)?);
    let (mut splitter, positions, width) = header(&mut lines)?;
    let (mut interner, mut keys, mut ids) =
        (Interner::new(Budget::default(), 0)?, Batch::default(), Vec::new());
    let mut moves = Vec::new();
    keys.reset(DetailSet::NONE, BATCH);
    while let number = lines.number() + 1
        && let Some(line) = lines.next_line()?
    {
        let fault = |cause: &str| Error::input(format!("line {number} ({}): {cause}", excerpt(line)));
        let row = splitter.split(line).ok_or_else(|| fault("a quoted field is never closed"))?;
        if row.filled_len() > width {
            return Err(fault("it has more fields than the header"));
        }
        if row.filled_len() > 0 {
            let [time, load, evict] = positions.map(|index| row.get(index));
            let time = decimal(time)
                .filter(|&time| time > 0)
                .ok_or_else(|| fault("the time must be a request's number, from 1"))?;
            // The ids come later, a batch at a time.
            let mut noted =
                |key: &[u8]| (!key.is_empty()).then(|| keys.push(escape::uncell(key))).map(|()| 0);
            moves.push(Move { time, load: noted(load), evict: noted(evict) });
        }
        if keys.is_full() {
            interner.intern(&keys, 0..keys.len(), &mut ids)?;
            keys.reset(DetailSet::NONE, BATCH);
        }
    }
    interner.intern(&keys, 0..keys.len(), &mut ids)?;
    moves
        .iter_mut()
        .flat_map(|step| [&mut step.load, &mut step.evict])
        .flatten()
        .zip(ids)
        .for_each(|(place, id)| *place = id);
    moves.sort_by_key(|step| step.time);
    Ok((moves, interner.into_names()))
}

/// The splitter, the positions of the columns and their number, from the first line that has them all.
fn header(lines: &mut Lines<'_>) -> Result<(Splitter, [usize; 3], usize)> {
    while lines.number() <= MAX_TITLES
        && let Some(line) = lines.next_line()?
    {
        for mut splitter in b",;\t|".map(Splitter::new) {
            let Some(row) = splitter.split(line) else { continue };
            let position = |name: &str| {
                row.iter().position(|field| {
                    field
                        .strip_prefix(b"#")
                        .unwrap_or(field)
                        .trim_ascii()
                        .eq_ignore_ascii_case(name.as_bytes())
                })
            };
            if let [Some(time), Some(load), Some(evict)] = COLUMNS.map(position) {
                let width = row.len();
                return Ok((splitter, [time, load, evict], width));
            }
        }
    }
    Err(Error::input("line 1: a schedule must start with the header `time,load,evict`"))
}
