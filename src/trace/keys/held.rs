//! A trace of ids that is kept for playing again, in memory or in a temporary file.

use crate::{
    Error, Result,
    cpu::Pages,
    file::{self, scratch_error},
    memory::Budget,
    trace::event::BATCH,
    units,
};
use std::{
    borrow::Cow,
    fs::File,
    io::{Read, Seek, SeekFrom, Write},
    ops::Range,
    sync::{Mutex, PoisonError},
};

pub(crate) const NEVER_AGAIN: u32 = u32::MAX;

/// Collects ids, and moves them to a file when they outgrow their share of memory.
pub(crate) struct Holder {
    ids: Vec<u32>,
    file: Option<File>,
    len: u64,
    max_bytes: u64,
}

impl Holder {
    pub fn new(max_bytes: u64) -> Self {
        Self { ids: Vec::new(), file: None, len: 0, max_bytes }
    }

    pub fn extend(&mut self, ids: &[u32]) -> Result<()> {
        self.len += ids.len() as u64;
        if self.file.is_none() && self.len * 4 <= self.max_bytes && self.ids.try_reserve(ids.len()).is_ok() {
            self.ids.extend_from_slice(ids);
            return Ok(());
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(file::scratch()?),
        };
        let earlier = std::mem::take(&mut self.ids);
        [&earlier[..], ids]
            .into_iter()
            .try_for_each(|ids| file.write_all(bytemuck::cast_slice(ids)))
            .map_err(scratch_error)
    }

    /// `sizes` is empty when capacities are in objects.
    pub fn finish(self, objects: usize, sizes: Pages<u64>) -> HeldTrace {
        HeldTrace { ids: self.ids, file: self.file.map(Mutex::new), len: self.len, objects, sizes }
    }
}

pub(crate) struct HeldTrace {
    ids: Vec<u32>,
    file: Option<Mutex<File>>,
    pub len: u64,
    pub objects: usize,
    /// By id. Empty when capacities are in objects.
    pub sizes: Pages<u64>,
}

impl HeldTrace {
    pub fn in_memory(ids: Vec<u32>, objects: usize) -> Result<Self> {
        Ok(Self { len: ids.len() as u64, ids, file: None, objects, sizes: Pages::zeroed(0)? })
    }

    pub fn bytes_in_memory(&self) -> u64 {
        (size_of_val(&self.ids[..]) + size_of_val(&*self.sizes)) as u64
    }

    /// The ids of some requests. Only a trace on disk has to copy them.
    pub fn get(&self, range: Range<u64>) -> Result<Cow<'_, [u32]>> {
        let Some(file) = &self.file else {
            return Ok(self.ids[range.start as usize..range.end as usize].into());
        };
        let (len, mut ids) = ((range.end - range.start) as usize, Vec::new());
        ids.try_reserve_exact(len).map_err(|_| Error::memory("the whole trace is needed at once"))?;
        ids.resize(len, 0);
        let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(range.start * 4))
            .and_then(|_| file.read_exact(bytemuck::cast_slice_mut(&mut ids)))
            .map_err(scratch_error)?;
        Ok(ids.into())
    }

    /// The ids of some requests, a batch at a time.
    pub fn batches(&self, range: Range<u64>) -> impl Iterator<Item = Result<Cow<'_, [u32]>>> + Send {
        range.clone().step_by(BATCH).map(move |start| self.get(start..range.end.min(start + BATCH as u64)))
    }

    /// For each request, the position of the next one for the same object, or [`NEVER_AGAIN`].
    pub fn next_uses(&self) -> Result<Vec<u32>> {
        let what = || format!("looking ahead over {}", units::counted(self.len, "request"));
        if self.len >= NEVER_AGAIN.into() {
            return Err(Error::memory(format_args!("{} is over the limit of 2³²", what())));
        }
        Budget::default().admit(self.len * 4, what)?;
        let (mut next_uses, mut last) =
            (vec![NEVER_AGAIN; self.len as usize], Pages::<u32>::zeroed(self.objects)?);
        let mut seen = 0;
        for ids in self.batches(0..self.len) {
            for &id in ids?.iter() {
                seen += 1;
                if let Some(previous @ 1..) =
                    last.get_mut(id as usize).map(|last| std::mem::replace(last, seen))
                {
                    next_uses[previous as usize - 1] = seen - 1;
                }
            }
        }
        Ok(next_uses)
    }

    /// The size of each of these requests; empty when capacities are in objects.
    pub fn sizes_of(&self, ids: &[u32]) -> Vec<u64> {
        let size_of = |&id: &u32| self.sizes.get(id as usize).copied().unwrap_or(0);
        if self.sizes.is_empty() { Vec::new() } else { ids.iter().map(size_of).collect() }
    }
}
