//! The requests that get past a cache: the trace that the next tier sees.

use super::{Options, Size, Unit, sizes::unit_of, study::BYTES_PER_OBJECT};
use crate::{
    Error, Policy, Result, Trace,
    cpu::Pages,
    memory::Budget,
    policy::{Fast, Setup},
    trace::{DetailSet, Holder, Interner, Objects, Reader, Resize, Spooler},
};

/// The requests that miss in a cache, with their keys, sizes, times and operations.
///
/// Of the options, only `unit`, `resize`, `seed` and `memory` matter.
///
/// ```
/// use cachecurve::{Options, Trace};
///
/// let missed = cachecurve::misses_of(Trace::from_text("a b a c b"), &"lru".parse()?, 2.into(), &Options::default())?;
/// let mut text = Vec::new();
/// missed.write(&mut text, "text".parse()?)?;
/// assert_eq!(text, b"a\nb\nc\nb\n");
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn misses_of(trace: Trace<'_>, policy: &Policy, size: Size, options: &Options) -> Result<Trace<'static>> {
    let (in_bytes, budget) = (unit_of([size], options.unit)? == Unit::Bytes, Budget(options.memory));
    let mut reader = Reader::open(trace, DetailSet::BASIC, in_bytes || options.resize == Resize::NewObject)?;
    let mut objects = Objects::new(Interner::new(budget, 2 * BYTES_PER_OBJECT)?, options.resize, in_bytes)?;
    let (mut spooler, mut holder) = (Spooler::new()?, Holder::new(budget.bytes() / 3));
    reader.for_each(|batch| {
        spooler.add(batch)?;
        let mut ids = objects.identify(batch, 0..batch.len())?;
        objects.weigh(&mut ids, batch, 0)?;
        holder.extend(&ids)
    })?;

    let summary = objects.summary;
    let mut capacity = size.resolve(if in_bytes { summary.footprint } else { objects.len() as u64 });
    let mut sizes = objects.take_sizes()?;
    if in_bytes && summary.smallest == summary.largest && summary.unsized_requests == 0 {
        (capacity, sizes) = (capacity / summary.largest, Pages::zeroed(0)?);
    } else if in_bytes && (!policy.supports_bytes() || matches!(policy.fast(), Some(Fast::Opt { .. }))) {
        return Err(Error::usage(format!(
            "{policy} has a stream of misses only for objects of one size; give --size in objects"
        )));
    }
    let held = holder.finish(objects.len(), sizes);
    let (mut replay, mut missed) = (
        policy.replay(Setup::new(&held, capacity, options.seed))?,
        Pages::<u64>::zeroed(held.len.div_ceil(64) as usize)?,
    );
    reader.progress.begin("replaying", Some(held.len));
    let mut position = 0;
    for ids in held.batches(0..held.len) {
        let ids = ids?;
        for &id in ids.iter() {
            missed[position / 64] |= u64::from(!replay.request(id)?) << (position % 64);
            position += 1;
        }
        reader.progress.played(ids.len())?;
    }
    let spool = spooler.finish(reader.progress.clone());
    Ok(spool.into_trace(reader, move |position| missed[(position / 64) as usize] >> (position % 64) & 1 == 1))
}
