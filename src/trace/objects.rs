//! From keys to objects: identity, and the size that each object keeps.

use super::{Batch, Interner, Names, table::Table};
use crate::{
    Error, Result,
    cpu::{Pages, prefetch},
    names::named,
};
use std::ops::Range;

/// The id given to a request whose object's size is not yet known. It misses and stores nothing.
pub(crate) const UNSIZED: u32 = u32::MAX;

/// What it means when a key comes again with another size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resize {
    /// The object keeps the first size seen for it that is not 0.
    #[default]
    First,
    /// Each pair of key and size is an object of its own.
    NewObject,
}
named!(Resize, "a rule for changing sizes": First = "first", NewObject = "new-object");

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct SizeSummary {
    /// The sum of the objects' sizes.
    pub footprint: u64,
    pub sized_objects: u64,
    pub request_bytes: u64,
    pub smallest: u64,
    pub largest: u64,
    /// Requests that gave a size other than their object's.
    pub resized: u64,
    pub unsized_requests: u64,
}

pub(crate) struct Objects {
    interner: Interner,
    /// Under `Resize::NewObject`: numbers for the sizes, and for the pairs of key and size.
    versions: Option<[Table; 2]>,
    /// By id, if sizes are tracked.
    sizes: Option<Pages<u64>>,
    pub summary: SizeSummary,
}

impl Objects {
    pub fn new(interner: Interner, resize: Resize, track_sizes: bool) -> Result<Self> {
        let versions = if resize == Resize::NewObject { Some([Table::new()?, Table::new()?]) } else { None };
        let sizes = track_sizes.then(|| Pages::zeroed(0)).transpose()?;
        Ok(Self {
            interner,
            versions,
            sizes,
            summary: SizeSummary { smallest: u64::MAX, ..SizeSummary::default() },
        })
    }

    pub fn len(&self) -> usize {
        self.versions.as_ref().map_or(self.interner.len(), |[_, pairs]| pairs.len())
    }

    /// The id of each request in part of a batch.
    pub fn identify(&mut self, batch: &Batch, range: Range<usize>) -> Result<Vec<u32>> {
        let mut ids = Vec::with_capacity(range.len());
        self.interner.intern(batch, range.clone(), &mut ids)?;
        if let Some([sizes, pairs]) = &mut self.versions {
            sizes.reserve(ids.len())?;
            pairs.reserve(ids.len())?;
            for (id, &size) in ids.iter_mut().zip(&batch.sizes[range]) {
                *id = pairs.number(u64::from(*id) << 32 | u64::from(sizes.number(size)));
            }
            self.interner.check(pairs.len())?;
        }
        Ok(ids)
    }

    /// The size of each request's object, given the size that the request states. Where it is not
    /// yet known it is 0, and the id becomes [`UNSIZED`]. Empty unless sizes are tracked.
    pub fn weigh(&mut self, ids: &mut [u32], stated: impl Iterator<Item = u64>) -> Result<Vec<u64>> {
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
                (summary.smallest, summary.largest) =
                    (summary.smallest.min(stated), summary.largest.max(stated));
            }
            summary.resized += u64::from(stated != 0 && stated != *size);
            total += u128::from(*size);
            weights.push(*size);
        }
        // Every other sum of bytes is at most this one, so this check covers them all.
        summary.request_bytes = total
            .try_into()
            .map_err(|_| Error::input("the requests add up to over 2⁶⁴ bytes; check the size column"))?;
        self.summary = summary;
        Ok(weights)
    }

    /// The size of each object; empty unless sizes are tracked.
    pub fn take_sizes(&mut self) -> Result<Pages<u64>> {
        self.sizes.take().map_or_else(|| Pages::zeroed(0), Ok)
    }

    /// The keys by id. Under `Resize::NewObject` the ids of objects are not those of keys.
    pub fn into_names(self) -> Names {
        self.interner.into_names()
    }
}
