//! Counters for a prefix cache.

use super::{
    counter::Counter,
    counts::{Counts, Hits, StackCurve},
    plan::{Grid, PromptOrder},
    split::{CellDistances, Split},
};
use crate::{
    access::{Access, Accesses, Misses},
    cpu::Pages,
    error::Result,
    stack::{PromptStack, RunKernel},
};

/// For the kernels that know only of single objects. It passes each prompt's blocks on as they come, and then again in the order that a policy needs.
pub(super) struct PromptCounter {
    inner: Box<dyn Counter>,
    order: PromptOrder,
    /// The full blocks so far of the prompt under way.
    blocks: Vec<u32>,
    longest: u64,
    ids: Vec<u32>,
    kinds: Vec<Access>,
    cells: Vec<u32>,
}

impl PromptCounter {
    pub fn boxed(inner: Box<dyn Counter>, order: PromptOrder) -> Box<dyn Counter> {
        Box::new(Self {
            inner,
            order,
            blocks: Vec::new(),
            longest: 0,
            ids: Vec::new(),
            kinds: Vec::new(),
            cells: Vec::new(),
        })
    }

    fn add(&mut self, ids: impl IntoIterator<Item = u32>, kind: Access) {
        self.ids.extend(ids);
        self.kinds.resize(self.ids.len(), kind);
    }

    /// `partial` is the prompt's last block, if that is not full.
    fn end_prompt(&mut self, partial: Option<u32>) {
        let mut blocks = std::mem::take(&mut self.blocks);
        self.longest = self.longest.max(blocks.len() as u64 + u64::from(partial.is_some()));
        if self.order == PromptOrder::ThenBackwards {
            self.add(blocks.iter().rev().copied(), Access::WRITE);
        }
        if self.order != PromptOrder::Once {
            self.add(partial, Access::WRITE);
            self.add(partial, Access::DROP);
        }
        if self.order == PromptOrder::Twice {
            self.add(blocks.iter().copied(), Access::READ);
        }
        blocks.clear();
        self.blocks = blocks;
    }
}

impl Counter for PromptCounter {
    fn feed(&mut self, accesses: &Accesses<'_>) -> Result<()> {
        self.ids.clear();
        self.kinds.clear();
        self.cells.clear();
        let mut rest = &accesses.ids[..];
        for kinds in accesses.kinds.chunk_by(|a, b| a.is_read() && b.is_read()) {
            let (ids, kind) = (rest.split_off(..kinds.len()).unwrap_or_default(), kinds[0]);
            if kind != Access::PARTIAL {
                self.add(ids.iter().copied(), if kind.is_read() { Access::READ } else { kind });
                self.blocks.extend(if kind == Access::DROP { &[] } else { ids });
            }
            if kind.ends_prompt() {
                self.end_prompt((kind == Access::PARTIAL).then(|| ids[0]));
            }
            // A run of reads is within one prompt.
            if let Some(&cell) = accesses.cells.get(accesses.ids.len() - rest.len() - 1) {
                self.cells.resize(self.ids.len(), cell);
            }
        }
        if self.ids.is_empty() {
            return Ok(());
        }
        self.inner.feed(&Accesses {
            ids: self.ids[..].into(),
            kinds: self.kinds[..].into(),
            cells: self.cells[..].into(),
            ..accesses.emptied()
        })
    }

    fn finish(self: Box<Self>) -> Counts {
        let mut counts = self.inner.finish();
        // In a cache that holds the longest prompt, each second read hits. In others the optimum is not defined.
        counts.points.retain(|&capacity, _| self.order != PromptOrder::Twice || capacity >= self.longest);
        counts
    }
}

/// Every capacity, from the distances of runs of blocks.
pub(super) struct RunCounter<K> {
    stack: PromptStack<K>,
    needs_longest: bool,
    /// By distance: how many more reads it has than the one before, which may wrap round.
    steps: Pages<u64>,
    reads: u64,
    by_cell: Option<CellDistances>,
}

impl<K: RunKernel + 'static> RunCounter<K> {
    pub fn boxed(kernel: K, needs_longest: bool, grid: Option<&Grid>) -> Result<Box<dyn Counter>> {
        Ok(Box::new(Self {
            stack: PromptStack::new(kernel)?,
            needs_longest,
            steps: Pages::zeroed(2)?,
            reads: 0,
            by_cell: grid.map(CellDistances::new),
        }))
    }
}

impl<K: RunKernel> Counter for RunCounter<K> {
    fn feed(&mut self, accesses: &Accesses<'_>) -> Result<()> {
        self.steps.grow_to(accesses.objects + 2)?;
        let (steps, weight) = (&mut *self.steps, u64::from(accesses.is_counted));
        self.reads += weight * accesses.requests().requests;
        let mut by_cell = self.by_cell.as_mut().filter(|_| accesses.is_counted);
        if let Some(by_cell) = &mut by_cell {
            let reads = accesses.kinds.iter().zip(&*accesses.cells).filter(|(kind, _)| kind.is_read());
            reads
                .filter(|&(&kind, _)| kind != Access::READ)
                .for_each(|(_, &cell)| by_cell.add_unavoidable(cell));
        }
        self.stack.play(accesses, |end, distances| {
            if let Some(by_cell) = &mut by_cell {
                by_cell.add_run(accesses.cells[end], distances.clone());
            }
            steps[distances.start as usize] = steps[distances.start as usize].wrapping_add(weight);
            steps[distances.end as usize] = steps[distances.end as usize].wrapping_sub(weight);
        })
    }

    fn finish(mut self: Box<Self>) -> Counts {
        let (mut at_distance, mut hits) = (0u64, 0);
        for step in self.steps.iter_mut() {
            at_distance = at_distance.wrapping_add(*step);
            hits += at_distance;
            *step = hits;
        }
        let curve = StackCurve::new(Misses { requests: self.reads, bytes: 0 }, Hits::Objects(self.steps));
        let least = if self.needs_longest { self.stack.longest } else { 0 };
        let split =
            Split { distances: self.by_cell.map(|by_cell| by_cell.valid_from(least)), ..Split::default() };
        Counts { curve: Some(StackCurve { least, ..curve }), split, ..Counts::default() }
    }
}
