//! From keys to the objects of the textbook cache: identity, and the size that each object keeps.

use super::{
    settings::Resize,
    totals::{SizeSummary, too_many_bytes},
};
use crate::{
    access::UNSIZED,
    cpu::{Pages, prefetch},
    error::Result,
    trace::{Batch, HashTable, Op},
};

pub(super) struct Objects {
    keys: usize,
    /// Under `Resize::NewObject`: numbers for the sizes, and for the pairs of key and size.
    versions: Option<[HashTable; 2]>,
    /// Set once a failed read has given a size.
    stand_ins: Option<StandIns>,
    /// By id, if sizes are tracked.
    sizes: Option<Pages<u64>>,
    pub summary: SizeSummary,
}

/// Where an error page's size stands in for an object's, the first real size starts a new object.
struct StandIns {
    by_key: Vec<(u32, SizedBy)>,
    objects: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum SizedBy {
    Nothing,
    FailedRead,
    Object,
}

impl StandIns {
    /// Takes over from objects of these sizes, each of which is its key.
    fn after(sizes: &[u64]) -> Self {
        let sized_by = |&size: &u64| if size == 0 { SizedBy::Nothing } else { SizedBy::Object };
        Self { by_key: (0..).zip(sizes.iter().map(sized_by)).collect(), objects: sizes.len() as u32 }
    }

    /// Turns a key's id into its object's, and returns the size that the request gives that object.
    fn place(&mut self, id: &mut u32, size: u64, is_failed: bool) -> u64 {
        if *id as usize == self.by_key.len() {
            self.by_key.push((self.objects, SizedBy::Nothing));
            self.objects += 1;
        }
        let (object, sized_by) = &mut self.by_key[*id as usize];
        let size = if is_failed && *sized_by == SizedBy::Object { 0 } else { size };
        if size > 0 {
            if !is_failed && *sized_by == SizedBy::FailedRead {
                *object = self.objects;
                self.objects += 1;
            }
            *sized_by = if is_failed { SizedBy::FailedRead } else { SizedBy::Object };
        }
        *id = *object;
        size
    }
}

impl Objects {
    pub fn new(resize: Resize, track_sizes: bool) -> Result<Self> {
        let versions =
            if resize == Resize::NewObject { Some([HashTable::new()?, HashTable::new()?]) } else { None };
        let sizes = track_sizes.then(|| Pages::zeroed(0)).transpose()?;
        Ok(Self { keys: 0, versions, stand_ins: None, sizes, summary: SizeSummary::NONE })
    }

    pub fn len(&self) -> usize {
        let keys = self.versions.as_ref().map_or(self.keys, |[_, pairs]| pairs.len());
        keys + self.summary.restarted as usize
    }

    /// Turns the ids of keys into those of objects, for a batch's requests from `start` on. There are now so many `keys`.
    pub fn identify(&mut self, ids: &mut [u32], keys: usize, batch: &Batch, start: usize) -> Result<()> {
        self.keys = keys;
        if let Some([sizes, pairs]) = &mut self.versions {
            sizes.reserve(ids.len())?;
            pairs.reserve(ids.len())?;
            for (id, &size) in ids.iter_mut().zip(&batch.sizes[start..]) {
                *id = pairs.number(u64::from(*id) << 32 | u64::from(sizes.number(size)));
            }
        }
        Ok(())
    }

    /// The size of each request's object, for the ids of a batch's requests from `start` on. Where it
    /// is not yet known it is 0, and the id becomes [`UNSIZED`]. Empty unless sizes are tracked.
    pub fn weigh(&mut self, ids: &mut [u32], batch: &Batch, start: usize) -> Result<Vec<u64>> {
        let Some(sizes) = &self.sizes else { return Ok(Vec::new()) };
        let (stated, range) = (&batch.sizes[start..], start..start + ids.len());
        let ops = batch.ops.get(range).unwrap_or_default();
        if self.versions.is_some() || (self.stand_ins.is_none() && !ops.contains(&Op::FailedRead)) {
            return self.weigh_stated(ids, stated.iter().copied());
        }
        let stand_ins = self.stand_ins.get_or_insert_with(|| StandIns::after(sizes));
        let is_failed = |index: usize| ops.get(index) == Some(&Op::FailedRead);
        let place = |(index, id): (usize, &mut u32)| stand_ins.place(id, stated[index], is_failed(index));
        let stated: Vec<u64> = ids.iter_mut().enumerate().map(place).collect();
        self.summary.restarted = u64::from(stand_ins.objects) - stand_ins.by_key.len() as u64;
        self.weigh_stated(ids, stated.into_iter())
    }

    fn weigh_stated(&mut self, ids: &mut [u32], stated: impl Iterator<Item = u64>) -> Result<Vec<u64>> {
        let objects = self.len();
        let Some(sizes) = &mut self.sizes else { return Ok(Vec::new()) };
        sizes.grow_to(objects)?;
        let (sizes, mut summary) = (&mut **sizes, self.summary);
        let (mut weights, mut total) = (Vec::with_capacity(ids.len()), u128::from(summary.request_bytes));
        for (index, stated) in stated.take(ids.len()).enumerate() {
            if let Some(&coming) = ids.get(index + 24) {
                prefetch(sizes, coming as usize);
            }
            let size = &mut sizes[ids[index] as usize];
            if *size == 0 && stated == 0 {
                ids[index] = UNSIZED;
                summary.unsized_requests += 1;
            } else if *size == 0 {
                *size = stated;
                summary.sized_objects += 1;
                summary.footprint = summary.footprint.saturating_add(stated);
                summary.note(stated);
            }
            summary.resized += u64::from(stated != 0 && stated != *size);
            total += u128::from(*size);
            weights.push(*size);
        }
        // Every other sum of bytes is at most this one, so this check covers them all.
        summary.request_bytes = total.try_into().map_err(|_| too_many_bytes())?;
        self.summary = summary;
        Ok(weights)
    }

    /// The size of each object; empty unless sizes are tracked.
    pub fn take_sizes(&mut self) -> Result<Pages<u64>> {
        self.sizes.take().map_or_else(|| Pages::zeroed(0), Ok)
    }
}
