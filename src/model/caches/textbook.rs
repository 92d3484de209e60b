//! The cache of the textbooks, in which every request is a read and nothing goes stale.

use crate::{
    access::{Accesses, HeldTrace, Misses, UNSIZED},
    cpu::Pages,
    error::{Error, Result},
    model::{
        objects::Objects,
        settings::{Resize, Settings},
        spec::{Events, Model, Spec},
        totals::{SizeSummary, Totals},
    },
};

pub(super) static TEXTBOOK: Spec = Spec {
    name: "textbook",
    summary: "Every request is a read. An object stays until it is evicted.",
    bytes_per_key: |settings| {
        32 * u64::from(settings.has_sizes) + 55 * u64::from(settings.resize != Resize::First)
    },
    start,
    ..Spec::PLAIN
};

fn start(settings: Settings) -> Result<Box<dyn Model>> {
    if settings.ttl.is_some() {
        return Err(Error::usage("nothing expires in the textbook cache, so --ttl needs --cache key-value"));
    }
    let objects = Objects::new(settings.resize, settings.has_sizes)?;
    Ok(Box::new(Textbook { objects, has_sizes: settings.has_sizes, requests: 0, first_places: Vec::new() }))
}

struct Textbook {
    objects: Objects,
    has_sizes: bool,
    requests: u64,
    /// Where each key first came. Only with sizes is that lost from the accesses, since a read may have none.
    first_places: Vec<u64>,
}

impl Model for Textbook {
    fn accesses(&mut self, events: Events<'_>) -> Result<Accesses<'static>> {
        let Events { batch, start, keys: mut ids, cells, key_count } = events;
        self.objects.identify(&mut ids, key_count, batch, start)?;
        if self.has_sizes && self.first_places.len() as u64 != self.totals().cold {
            for (place, &id) in (self.requests..).zip(&ids) {
                if id as usize == self.first_places.len() {
                    self.first_places.push(place);
                }
            }
        }
        let sizes = self.objects.weigh(&mut ids, batch, start)?;
        self.requests += ids.len() as u64;
        let (objects, footprint) = (self.objects(), self.summary().footprint);
        Ok(Accesses {
            ids: ids.into(),
            sizes: sizes.into(),
            cells: cells.into(),
            objects,
            footprint,
            ..Accesses::default()
        })
    }

    fn totals(&self) -> Totals {
        let (summary, objects) = (self.objects.summary, self.objects.len() as u64);
        let unavoidable =
            if self.has_sizes { summary.sized_objects + summary.unsized_requests } else { objects };
        Totals {
            accesses: self.requests,
            requests: Misses { requests: self.requests, bytes: summary.request_bytes },
            unavoidable: Misses { requests: unavoidable, bytes: summary.footprint },
            cold: objects - summary.restarted,
            ..Totals::default()
        }
    }

    fn totals_of_start(&self, held: &HeldTrace, requests: u64) -> Result<Totals> {
        let (mut totals, mut seen) =
            (Totals { accesses: requests, ..Totals::default() }, vec![false; held.objects]);
        for accesses in held.batches(0..requests, true) {
            let accesses = accesses?;
            totals.requests += accesses.requests();
            for (index, &id) in accesses.ids.iter().enumerate() {
                if id == UNSIZED || !std::mem::replace(&mut seen[id as usize], true) {
                    totals.unavoidable.count(accesses.sizes.get(index).copied().unwrap_or(0));
                }
            }
        }
        let first_places = self.first_places.partition_point(|&place| place < requests) as u64;
        Ok(Totals { cold: if self.has_sizes { first_places } else { totals.unavoidable.requests }, ..totals })
    }

    fn objects(&self) -> usize {
        self.objects.len()
    }

    fn summary(&self) -> SizeSummary {
        let summary = self.objects.summary;
        if self.has_sizes { summary } else { SizeSummary { footprint: self.objects.len() as u64, ..summary } }
    }

    fn take_sizes(&mut self) -> Result<Pages<u64>> {
        self.objects.take_sizes()
    }
}
