//! Gathering a trace's statistics.

use super::{
    options::Options,
    stats::{Census, Presence, Stats},
};
use crate::{
    error::{Error, Result},
    memory::Budget,
    model::{CacheKind, Events, Model},
    trace::{DetailSet, Interner, Trace, place},
    units,
};

/// Describes a trace.
///
/// ```
/// let stats = cachecurve::stats(cachecurve::Trace::from_text("a b a c a"))?;
/// assert_eq!((stats.requests, stats.objects, stats.one_hit_objects), (5, 3, 2));
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn stats(trace: Trace<'_>) -> Result<Stats> {
    stats_with_head(trace, 0)
}

/// Describes a trace, and shows how its first rows became requests.
///
/// ```
/// let log = "time,key,op,ttl\n1,a,set,60\n2,a,get,\n";
/// let stats = cachecurve::stats_with_head(cachecurve::Trace::from_reader("log", log.as_bytes()), 1)?;
/// assert_eq!((stats.head[0].place.as_str(), stats.head[0].requests[0].ttl), ("line 2", Some(60.0)));
/// # Ok::<(), cachecurve::Error>(())
/// ```
pub fn stats_with_head(trace: Trace<'_>, rows: usize) -> Result<Stats> {
    stats_for(trace, &Options::default(), rows)
}

/// Describes a trace as the kind of cache in the options sees it, with so many of its first rows.
///
/// For a key-value cache that adds [`Stats::presence`]. Of the options, only `cache`, one of `ttls`, and `memory` matter.
pub fn stats_for(trace: Trace<'_>, options: &Options, head_rows: usize) -> Result<Stats> {
    if options.ttls.len() > 1 {
        return Err(Error::usage("stats takes one --ttl; curve compares several"));
    }
    let options = Options { cache: options.cache.map(CacheKind::ideal), ..options.clone() };
    options.settled_cache().start(options.variants(false)[0])?;
    let (mut reader, options) =
        options.open(trace, DetailSet { ttls: head_rows > 0, ..DetailSet::BASIC }, false)?;
    let cache = options.settled_cache();
    reader.keep_head(head_rows);
    // One model counts objects, and another their bytes.
    let weights = [false, true].into_iter().filter(|&has_sizes| {
        cache.reads_events() && ((reader.has.sizes && !cache.is_prefix()) || !has_sizes)
    });
    let settings: Vec<_> = weights.map(|has_sizes| options.variants(has_sizes)[0]).collect();
    let mut models: Vec<Box<dyn Model>> =
        settings.iter().map(|&settings| cache.start(settings)).collect::<Result<_>>()?;
    let in_models: u64 = settings.iter().map(|&settings| cache.bytes_per_key(settings)).sum();
    let mut interner = Interner::new(Budget(options.memory), Census::BYTES_PER_OBJECT + in_models)?;
    let (mut census, mut keys, name) =
        (Census::new(reader.has, cache)?, Vec::new(), place(&reader.name).to_owned());
    reader.for_each(|batch| {
        keys.clear();
        interner.intern(batch, 0..batch.len(), &mut keys)?;
        for model in &mut models {
            model
                .accesses(Events {
                    batch,
                    start: 0,
                    keys: keys.clone(),
                    cells: Vec::new(),
                    key_count: interner.len(),
                })
                .map_err(|error| error.at(&name))?;
        }
        census.add(batch, 0, &keys)
    })?;

    let mut stats = census.finish(&reader, &interner.into_names());
    if let Some(in_objects) = models.first() {
        let (totals, in_bytes) =
            (in_objects.totals(), models.get(1).filter(|model| model.summary().footprint > 0));
        stats.cold_miss_ratio = units::ratio(totals.unavoidable.requests, totals.requests.requests);
        stats.request_bytes = in_bytes.map(|model| model.totals().requests.bytes);
        stats.warnings.extend(in_objects.warnings().into_iter().map(|warning| format!("{name}: {warning}")));
        stats.presence = Some(Presence {
            cold_misses: totals.cold,
            deleted_misses: totals.after_delete,
            expired_misses: totals.after_expiry,
            peak_objects: in_objects.summary().footprint,
            peak_bytes: in_bytes.map(|model| model.summary().footprint),
        });
        if let Some(prompts) = in_objects.summary().prompts {
            stats = stats.of_prompts(prompts, totals);
        }
    }
    Ok(stats)
}
