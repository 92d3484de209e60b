//! A trace held whole with its keys, and the cache that it is played against.

use crate::{
    access::HeldTrace,
    analysis::Size,
    error::{Error, Result},
    escape::excerpt,
    memory::Budget,
    policy::{Policy, Replay, Setup},
    progress::Progress,
    trace::{BATCH, Batch, DetailSet, Details, Interner, Key, Names, Reader, Reading, Trace},
    units,
};
use std::borrow::Cow;

/// The most that any analysis here keeps for each request, and for each object.
const BYTES_PER_REQUEST: u64 = 32;
const BYTES_PER_OBJECT: u64 = 64;

/// A cache of equal-sized items.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Paging {
    /// How many items it holds.
    pub size: Size,
    /// The keys that it starts with, as if requested in this order, but unmarked.
    pub initial: Vec<String>,
    /// The seed for a randomised policy.
    pub seed: u64,
}

impl Paging {
    /// An empty cache.
    pub fn new(size: impl Into<Size>) -> Self {
        Self { size: size.into(), initial: Vec::new(), seed: 0 }
    }
}

pub(super) struct Sequence {
    pub name: String,
    /// The initial contents, and then the requests.
    pub held: HeldTrace,
    pub preloaded: usize,
    pub size: u64,
    seed: u64,
    pub names: Names,
    pub progress: Progress,
    pub readings: Vec<Reading>,
    pub warnings: Vec<String>,
}

impl Sequence {
    /// The `known` keys, if there are any, keep their ids.
    pub fn read(trace: Trace<'_>, paging: &Paging, known: Option<&Names>) -> Result<Self> {
        paging.size.in_objects(1)?;
        let mut interner = Interner::new(Budget::default(), BYTES_PER_OBJECT)?;
        intern_all(&mut interner, known.into_iter().flat_map(Names::keys))?;
        let mut ids = intern_all(&mut interner, paging.initial.iter().map(|key| Key::parse(key.as_bytes())))?;
        let mut seen = vec![false; interner.len()];
        if let Some(twice) = ids.iter().position(|&id| std::mem::replace(&mut seen[id as usize], true)) {
            return Err(Error::usage(format!("--initial has {} twice", excerpt(&paging.initial[twice]))));
        }

        let (preloaded, mut reader) = (ids.len(), Reader::open(trace, DetailSet::NONE, false)?);
        reader.for_each(|batch| {
            interner.intern(batch, 0..batch.len(), &mut ids)?;
            let requests = ids.len() as u64;
            Budget::default().admit(requests * BYTES_PER_REQUEST, || {
                format!("holding {}", units::counted(requests, "request"))
            })
        })?;
        let mut requested = vec![false; interner.len()];
        ids[preloaded..].iter().for_each(|&id| requested[id as usize] = true);
        let size =
            paging.size.in_objects(requested.into_iter().filter(|&is_requested| is_requested).count())?;
        if preloaded as u64 > size {
            return Err(Error::usage(format!("--initial has {preloaded} keys, but the cache holds {size}")));
        }
        let Reader { name, progress, readings, warnings, .. } = reader;
        let (held, names) = (HeldTrace::in_memory(ids, interner.len())?, interner.into_names());
        Ok(Self { name, held, preloaded, size, seed: paging.seed, names, progress, readings, warnings })
    }

    /// The initial contents, and the requests.
    pub fn parts(&self) -> (&[u32], &[u32]) {
        match self.held.ids(0..self.held.len) {
            Ok(Cow::Borrowed(ids)) => ids.split_at(self.preloaded),
            _ => unreachable!("a sequence is always in memory"),
        }
    }

    pub fn requests(&self) -> &[u32] {
        self.parts().1
    }

    pub fn key(&self, id: u32) -> String {
        self.names.key(id).to_string()
    }

    pub fn setup(&self, capacity: u64) -> Setup<'_> {
        Setup::new(&self.held, capacity, self.seed).with_preloaded(self.preloaded)
    }

    /// A policy's cache with the initial contents in it.
    pub fn replay<'a>(&'a self, policy: &'a Policy) -> Result<Box<dyn Replay + 'a>> {
        policy.check_general()?;
        let mut replay = policy.replay(self.setup(self.size))?;
        if self.preloaded > 0 {
            replay.preload(self.parts().0)?;
        }
        Ok(replay)
    }

    /// Calls `visit` with the index and the id of each of the first `len` requests.
    pub fn each(&self, len: usize, mut visit: impl FnMut(usize, u32) -> Result<()>) -> Result<()> {
        self.progress.begin("replaying", Some(len as u64));
        for (first, ids) in (0..).step_by(BATCH).zip(self.requests()[..len].chunks(BATCH)) {
            (first..).zip(ids).try_for_each(|(index, &id)| visit(index, id))?;
            self.progress.played(ids.len())?;
        }
        Ok(())
    }
}

pub(super) fn intern_all<'a>(
    interner: &mut Interner,
    keys: impl Iterator<Item = Key<'a>>,
) -> Result<Vec<u32>> {
    let (mut keys, mut batch, mut ids) = (keys.peekable(), Batch::default(), Vec::new());
    while keys.peek().is_some() {
        batch.reset(DetailSet::NONE, BATCH);
        while !batch.is_full()
            && let Some(key) = keys.next()
        {
            batch.add(key, Details::NONE);
        }
        interner.intern(&batch, 0..batch.len(), &mut ids)?;
    }
    Ok(ids)
}
