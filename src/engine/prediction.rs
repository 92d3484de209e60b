//! A real server's model, once its trace has been read.

use super::{
    cells::CellCensus,
    counts::{Count, Counts},
};
use crate::{
    access::Holder,
    error::Result,
    model::{CacheKind, Events, Model, Settings, Totals},
    progress::Progress,
    server::{Recorded, Server},
};

pub(crate) struct Prediction {
    pub server: Server,
    /// The gets that are not counted.
    warmup: u64,
    /// With no limit: the totals after the warm-up, and the least limit that would have done as well.
    pub counted: Totals,
    pub counted_by_cell: Vec<Totals>,
    pub footprint: u64,
    pub recorded: Recorded,
}

impl Prediction {
    pub(super) fn new(mut server: Server, warmup: u64, progress: &Progress) -> Result<Self> {
        progress.begin("replaying", Some(server.commands()));
        let (mut counted, mut census) = (Totals::default(), CellCensus::new(false));
        let (memory, recorded) = server.without_limit(warmup, progress, |reads| {
            counted.add(&reads.kinds, &reads.sizes);
            census.add(reads);
        })?;
        if let Some(evidence) = server.warm_start.take() {
            let advice = match warmup {
                0 => "so it misses too much until it has filled; leave that time out, as with --warmup 50%"
                    .into(),
                _ => format!(
                    "and the warm-up fills it only to {}, so it misses too much at larger limits",
                    crate::units::bytes(server.bytes_after(warmup)?)
                ),
            };
            server.warnings.insert(0, format!("{evidence}. The model starts empty, {advice}"));
        }
        if counted.after_expiry > 0 {
            let floor = (counted.unavoidable.requests, counted.requests.requests);
            server.notes.extend(server.about_idle_limit(warmup, floor, progress)?);
        }
        Ok(Self {
            footprint: server.limit_above(memory.peak_bytes),
            server,
            warmup,
            counted,
            counted_by_cell: census.finish(&[]),
            recorded,
        })
    }

    pub(super) fn count(&self, policy: &str, limit: u64, seed: u64, progress: &Progress) -> Result<Counts> {
        let (missed, memory) = self.server.misses(policy, limit, seed, self.warmup, progress)?;
        Ok(Counts::simulated(limit, missed, |misses| Count::Modelled(vec![misses], memory)))
    }

    /// Plays the same commands in an ideal `cache`. Returns its model, and its totals at the end of the warm-up.
    pub(super) fn beside(
        &self,
        cache: CacheKind,
        mut holder: Option<&mut Holder>,
    ) -> Result<(Box<dyn Model>, Totals)> {
        let mut model = cache.start(Settings { has_sizes: true, ..Settings::default() })?;
        let mut warmup = Totals::default();
        self.server.as_events(self.warmup, |batch, [keys, cells], is_counted| {
            let accesses =
                model.accesses(Events { batch, start: 0, keys, cells, key_count: self.server.keys })?;
            if !is_counted {
                warmup = model.totals();
            }
            holder.iter_mut().try_for_each(|holder| holder.extend(&accesses))
        })?;
        Ok((model, warmup))
    }
}
