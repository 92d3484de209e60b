//! The requests that get past a cache: the trace that the next tier sees.

use super::{
    options::Options,
    sizes::{Size, unit_of},
    unit::Unit,
};
use crate::{
    access::Holder,
    cpu::Pages,
    engine::BYTES_PER_OBJECT,
    error::{Error, Result},
    memory::Budget,
    model::{Events, Resize},
    policy::{Policy, Setup},
    trace::{DetailSet, Interner, Spooler, Trace},
};

/// The requests that miss in a cache, with their keys, sizes, times and operations.
///
/// Of the options, only `unit`, `resize`, `seed` and `memory` matter, and the cache must be the textbook one.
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
    let cache = options.settled_cache();
    if cache.reads_events() {
        return Err(Error::usage(format!(
            "--misses-of works only with the textbook cache, and not with --cache {cache}"
        )));
    }
    let mut reader = cache.open(trace, DetailSet::BASIC, in_bytes || options.resize == Resize::NewObject)?;
    let (mut model, mut interner) =
        (cache.start(options.variants(in_bytes)[0])?, Interner::new(budget, 2 * BYTES_PER_OBJECT)?);
    let (mut spooler, mut holder) = (Spooler::new()?, Holder::new(budget.bytes() / 3)?);
    reader.for_each(|batch| {
        spooler.add(batch)?;
        let mut keys = Vec::new();
        interner.intern(batch, 0..batch.len(), &mut keys)?;
        holder.extend(&model.accesses(Events {
            batch,
            start: 0,
            keys,
            cells: Vec::new(),
            key_count: interner.len(),
        })?)?;
        interner.check(model.objects())
    })?;

    let (mut capacity, mut sizes) = (size.resolve(model.summary().footprint), model.take_sizes()?);
    if let Some(only_size) = model.summary().only_size().filter(|_| in_bytes) {
        (capacity, sizes) = (capacity / only_size, Pages::zeroed(0)?);
    } else if in_bytes && (!policy.supports_bytes() || policy.is_optimum()) {
        return Err(Error::usage(format!(
            "{policy} has a stream of misses only for objects of one size; give --size in objects"
        )));
    }
    let held = holder.finish(model.objects(), sizes);
    let (mut replay, mut missed) = (
        policy.replay(Setup::new(&held, capacity, options.seed))?,
        Pages::<u64>::zeroed(held.len.div_ceil(64) as usize)?,
    );
    reader.progress.begin("replaying", Some(held.len));
    let mut position = 0;
    for accesses in held.batches(0..held.len, false) {
        let ids = accesses?.ids;
        for &id in ids.iter() {
            missed[position / 64] |= u64::from(!replay.request(id)?) << (position % 64);
            position += 1;
        }
        reader.progress.played(ids.len())?;
    }
    let spool = spooler.finish(reader.progress.clone());
    Ok(spool.into_trace(reader, move |position| missed[(position / 64) as usize] >> (position % 64) & 1 == 1))
}
