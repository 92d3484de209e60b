//! Accesses that are kept for playing again, in memory or in temporary files.

use super::{
    batch::{Access, Accesses},
    column::Column,
};
use crate::{
    cpu::Pages,
    error::{Error, Result},
    memory::Budget,
    trace::BATCH,
    units,
};
use std::{borrow::Cow, ops::Range, sync::OnceLock};

pub(crate) const NEVER_AGAIN: u32 = u32::MAX;

/// Collects accesses, and moves them to files when they outgrow their share of memory.
pub(crate) struct Holder {
    trace: HeldTrace,
    bytes: u64,
    max_bytes: u64,
}

impl Holder {
    pub fn new(max_bytes: u64) -> Result<Self> {
        Ok(Self { trace: HeldTrace::in_memory(Vec::new(), 0)?, bytes: 0, max_bytes })
    }

    pub fn extend(&mut self, accesses: &Accesses<'_>) -> Result<()> {
        let (trace, Accesses { ids, kinds, sizes, cells, stores, new_lines, .. }) =
            (&mut self.trace, accesses);
        // Where there are only reads, each object keeps one size.
        let sizes = if kinds.is_empty() { &[] } else { &sizes[..] };
        trace.len += ids.len() as u64;
        self.bytes += (size_of_val(&ids[..])
            + size_of_val(&kinds[..])
            + size_of_val(sizes)
            + size_of_val(&cells[..])
            + stores.len()) as u64;
        let fits_memory = self.bytes <= self.max_bytes;
        trace.ids.extend(ids, fits_memory)?;
        trace.kinds.extend(kinds, fits_memory)?;
        trace.lines.extend_from_slice(new_lines);
        trace.stores.extend(stores, fits_memory)?;
        trace.cells.extend(cells, fits_memory)?;
        trace.changing_sizes.extend(sizes, fits_memory)
    }

    /// `sizes` has each object's last size, or is empty if objects are to be counted and not bytes.
    pub fn finish(mut self, objects: usize, sizes: Pages<u64>) -> HeldTrace {
        if sizes.is_empty() {
            self.trace.changing_sizes = Column::of(Vec::new());
        }
        HeldTrace { objects, sizes, ..self.trace }
    }
}

/// Each column has one item for each access, or none at all.
pub(crate) struct HeldTrace {
    ids: Column<u32>,
    kinds: Column<Access>,
    changing_sizes: Column<u64>,
    cells: Column<u32>,
    stores: Column<u8>,
    /// For a processor's cache, each object's number as a line.
    pub lines: Vec<u64>,
    /// For prefetching, if the keys are numbered blocks: each one's volume and number as one rising value, with its id.
    pub blocks: OnceLock<Vec<(u128, u32)>>,
    pub len: u64,
    pub objects: usize,
    /// Each object's last size. Empty when capacities are in objects.
    pub sizes: Pages<u64>,
}

impl HeldTrace {
    /// Reads of objects that have no sizes.
    pub fn in_memory(ids: Vec<u32>, objects: usize) -> Result<Self> {
        let (kinds, changing_sizes) = (Column::of(Vec::new()), Column::of(Vec::new()));
        Ok(Self {
            len: ids.len() as u64,
            ids: Column::of(ids),
            kinds,
            changing_sizes,
            cells: Column::of(Vec::new()),
            stores: Column::of(Vec::new()),
            lines: Vec::new(),
            blocks: OnceLock::new(),
            objects,
            sizes: Pages::zeroed(0)?,
        })
    }

    /// Whether there may be writes and drops.
    pub fn has_drops(&self) -> bool {
        !self.kinds.is_empty()
    }

    pub fn has_changing_sizes(&self) -> bool {
        !self.changing_sizes.is_empty()
    }

    pub fn ids(&self, range: Range<u64>) -> Result<Cow<'_, [u32]>> {
        self.ids.get(range)
    }

    pub fn stores(&self, range: Range<u64>) -> Result<Cow<'_, [u8]>> {
        self.stores.get(range)
    }

    /// Some accesses, a batch at a time. Sizes that never change cost a look-up each, so they come only `with_sizes`.
    pub fn batches(&self, range: Range<u64>, with_sizes: bool) -> impl Iterator<Item = Result<Accesses<'_>>> {
        range.clone().step_by(BATCH).map(move |start| {
            let range = start..range.end.min(start + BATCH as u64);
            let (ids, kinds) = (self.ids.get(range.clone())?, self.kinds.get(range.clone())?);
            let sizes = if with_sizes && !self.has_changing_sizes() && !self.sizes.is_empty() {
                ids.iter().map(|&id| self.sizes.get(id as usize).copied().unwrap_or(0)).collect()
            } else {
                self.changing_sizes.get(range.clone())?
            };
            Ok(Accesses {
                ids,
                kinds,
                sizes,
                cells: self.cells.get(range.clone())?,
                stores: self.stores.get(range)?,
                new_lines: if start == 0 { &self.lines[..] } else { &[] }.into(),
                objects: self.objects,
                ..Accesses::default()
            })
        })
    }

    /// For each access, the position of the next read of the same value, or [`NEVER_AGAIN`].
    pub fn next_uses(&self) -> Result<Vec<u32>> {
        let what = || format!("looking ahead over {}", units::counted(self.len, "request"));
        if self.len >= NEVER_AGAIN.into() {
            return Err(Error::memory(format_args!("{} is over the limit of 2³²", what())));
        }
        Budget::default().admit(self.len * 4, what)?;
        let (mut next_uses, mut last) =
            (vec![NEVER_AGAIN; self.len as usize], Pages::<u32>::zeroed(self.objects)?);
        let mut seen = 0;
        for accesses in self.batches(0..self.len, false) {
            let accesses = accesses?;
            for (index, &id) in accesses.ids.iter().enumerate() {
                seen += 1;
                let previous = last.get_mut(id as usize).map(|last| std::mem::replace(last, seen));
                if let Some(previous @ 1..) = previous.filter(|_| accesses.kind(index) == Access::READ) {
                    next_uses[previous as usize - 1] = seen - 1;
                }
            }
        }
        Ok(next_uses)
    }
}
