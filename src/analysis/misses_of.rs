//! The requests that get past a cache: the trace that the next tier sees.

use super::{
    held_lines::HeldLines,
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
    trace::{DetailSet, Details, Interner, Key, Op, Spooler, Trace},
    units::counted,
};

/// The requests that miss in a cache, with their keys, sizes, times and operations.
///
/// Of the options, only `cache`, `ways`, `unit`, `resize`, `seed` and `memory` matter. The cache must be the textbook one or a
/// processor's. That gives the stream that the next level sees: a read for each line that misses, and then a write for any dirty line that it evicts.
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
            "--misses-of works only with the textbook and processor caches, and not with --cache {cache}"
        )));
    }
    if cache.has_sets() || !options.ways.is_empty() {
        return next_level(trace, policy, size, options);
    }
    policy.check_general()?;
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

fn next_level(trace: Trace<'_>, policy: &Policy, size: Size, options: &Options) -> Result<Trace<'static>> {
    let mut times = Vec::new();
    let lines = HeldLines::read(trace, policy, size, options, DetailSet::BASIC, |batch, has| {
        times.extend_from_slice(if has.times { &batch.times } else { &[] });
    })?;
    let mut events: Vec<(u32, bool, u32)> = Vec::new();
    let ids = lines.held.ids(0..lines.held.len)?;
    lines.replay(policy, |miss| {
        let dirty = miss.victims.iter().filter(|&&(_, is_dirty)| is_dirty).map(|&(id, _)| (true, id));
        let own = [(false, ids[miss.position])].into_iter().chain(dirty);
        events.extend(own.map(|(is_write, id)| (miss.position as u32, is_write, id)));
    })?;
    events.sort_by_key(|&(position, ..)| position);

    let (mut reader, numbers) = (lines.reader, lines.held.lines);
    let writes = events.iter().filter(|event| event.1).count() as u64;
    if writes > 0 {
        let (misses, writes) = (counted(events.len() as u64 - writes, "miss"), counted(writes, "write-back"));
        reader.warnings.push(format!("the stream has {misses} as reads, and {writes} as writes; to read just the misses from it, use --ops reads"));
    }
    let (line_size, mut events) = (lines.line_size, events.into_iter());
    reader.has = DetailSet { sizes: true, ops: true, ..reader.has };
    Ok(Trace::derived(reader, move |batch| {
        for (position, is_write, id) in events.by_ref().take(batch.room()) {
            let op = if is_write { Op::Write } else { Op::Read };
            let time = times.get(position as usize).copied().unwrap_or(f64::NAN);
            batch.add(Key::Int(numbers[id as usize]), Details { size: line_size, time, op, ..Details::NONE });
        }
        Ok(())
    }))
}
