//! A processor's trace, kept for a close look at one cache.

use super::{options::Options, sets::lines_of, sizes::Size, unit::Unit};
use crate::{
    access::{Geometry, HeldTrace, Holder},
    engine::BYTES_PER_OBJECT,
    error::{Error, Result},
    memory::Budget,
    model::{CacheKind, Events},
    policy::{LineMiss, Policy, replay_in_sets},
    trace::{Batch, DetailSet, Interner, Reader, Trace},
};

pub(crate) struct HeldLines<'a> {
    pub reader: Reader<'a>,
    pub held: HeldTrace,
    pub geometry: Geometry,
    pub line_size: u64,
    seed: u64,
}

impl<'a> HeldLines<'a> {
    /// `observe` is shown each batch with its `wanted` details, and which of those the trace has.
    pub fn read(
        trace: Trace<'a>,
        policy: &Policy,
        size: Size,
        options: &Options,
        wanted: DetailSet,
        mut observe: impl FnMut(&Batch, DetailSet),
    ) -> Result<Self> {
        let cache = options.cache.or(Some(CacheKind::processor()));
        let asked = Options {
            policies: vec![policy.clone()],
            sizes: [size].into_iter().collect(),
            cache,
            ..options.clone()
        };
        let (options, _) = asked.validated()?;
        let (cache, budget, [ways]) =
            (options.settled_cache(), Budget(options.memory), &options.settled_ways()[..])
        else {
            return Err(Error::usage("this is for one processor's cache, so give one value of --ways"));
        };
        let (mut reader, mut model) =
            (cache.open(trace, wanted, false)?, cache.start(options.variants(false)[0])?);
        let (mut interner, mut holder) =
            (Interner::new(budget, 2 * BYTES_PER_OBJECT)?, Holder::new(budget.bytes() / 3)?);
        let (has, line_size) = (reader.has, reader.line_size.unwrap_or(1));
        reader.for_each(|batch| {
            observe(batch, has);
            let mut keys = Vec::new();
            interner.intern(batch, 0..batch.len(), &mut keys)?;
            holder.extend(&model.accesses(Events {
                batch,
                start: 0,
                keys,
                cells: Vec::new(),
                key_count: interner.len(),
            })?)
        })?;
        let in_bytes = (options.settled_unit() == Unit::Bytes).then_some(line_size);
        let geometry = ways.geometry(lines_of(size, *ways, in_bytes, model.objects() as u64)?);
        let held = holder.finish(model.objects(), model.take_sizes()?);
        Ok(Self { reader, held, geometry, line_size, seed: options.seed })
    }

    pub fn replay(&self, policy: &Policy, on_miss: impl FnMut(LineMiss<'_>)) -> Result<()> {
        self.replay_as(self.geometry, policy, on_miss)
    }

    pub fn replay_as(
        &self,
        geometry: Geometry,
        policy: &Policy,
        on_miss: impl FnMut(LineMiss<'_>),
    ) -> Result<()> {
        self.reader.progress.begin("replaying", Some(self.held.len));
        replay_in_sets(policy, &self.held, geometry, (self.seed, &self.reader.progress), on_miss)
    }
}
