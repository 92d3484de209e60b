//! Jiang and Zhang, "LIRS: an efficient low inter-reference recency set replacement policy to
//! improve buffer cache performance" (2002). The oldest ghosts leave the stack when it has too many.

use super::prelude::*;

pub(super) static LIRS: Spec = Spec {
    parameters: &[
        Parameter::share("hir", 0.01, 1.0, "share of resident HIR objects"),
        Parameter::share("ghost", 2.0, 1e6, "ghosts, as a multiple of the capacity"),
    ],
    replay: Some(replay),
    ..Spec::new(
        "lirs",
        "Keeps the objects with the shortest reuse distances.",
        "Jiang and Zhang 2002",
        "oldest resident HIR object",
    )
};

// An object with low inter-reference recency is in the stack, and in neither of these.
const RESIDENT_HIR: usize = 0;
const GHOSTS: usize = 1;

struct Lirs {
    stack: Lists<1>,
    hir: Lists<2>,
    lir_weight: u64,
    lir_share: u64,
    ghost_share: u64,
}

fn replay<'a>(setup: &Setup<'a>) -> Started<'a> {
    let (stack, hir) = (Lists::new(setup.objects())?, Lists::new(setup.objects())?);
    let lir_share = setup.capacity.saturating_sub(setup.share(0).max(1));
    start(setup, Lirs { stack, hir, lir_weight: 0, lir_share, ghost_share: setup.share(1) })
}

impl Lirs {
    /// Leaves an LIR object at the bottom of the stack.
    fn prune(&mut self, cache: &Cache<'_>) {
        while let Some(bottom) = self.stack.oldest(0)
            && let Some(list) = self.hir.list_of(bottom)
        {
            self.stack.remove(bottom, cache);
            if list == GHOSTS {
                self.hir.remove(bottom, cache);
            }
        }
    }

    fn demote(&mut self, cache: &Cache<'_>) -> Option<u32> {
        let bottom = self.stack.pop(0, cache)?;
        self.lir_weight -= cache.size_of(bottom);
        self.hir.push(RESIDENT_HIR, bottom, cache);
        self.prune(cache);
        Some(bottom)
    }

    /// Serves a resident that is not yet LIR.
    fn place(&mut self, object: u32, becomes_lir: bool, cache: &Cache<'_>) {
        self.stack.push(0, object, cache);
        if becomes_lir {
            self.hir.remove(object, cache);
            self.lir_weight += cache.size_of(object);
            while self.lir_weight > self.lir_share && self.demote(cache).is_some() {}
        } else {
            self.hir.push(RESIDENT_HIR, object, cache);
            self.prune(cache);
        }
    }

    fn victim(&mut self, cache: &Cache<'_>) -> Option<u32> {
        let victim = self.hir.oldest(RESIDENT_HIR).or_else(|| self.demote(cache))?;
        self.hir.remove(victim, cache);
        if self.stack.list_of(victim).is_some() {
            self.hir.push(GHOSTS, victim, cache);
        }
        while self.hir.weight(GHOSTS) > self.ghost_share
            && let Some(ghost) = self.hir.pop(GHOSTS, cache)
        {
            self.stack.remove(ghost, cache);
        }
        Some(victim)
    }
}

impl Evictor for Lirs {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        if self.hir.list_of(object).is_some() {
            self.place(object, self.stack.list_of(object).is_some(), cache);
        } else {
            self.stack.push(0, object, cache);
            self.prune(cache);
        }
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let was_ghost = self.stack.remove(object, cache).is_some();
        self.hir.remove(object, cache);
        cache.replace(|cache| self.victim(cache))?;
        self.place(object, was_ghost || self.lir_weight + cache.size_of(object) <= self.lir_share, cache);
        Ok(())
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.stack.remove(object, cache);
        if self.hir.remove(object, cache).is_none() {
            self.lir_weight -= cache.size_of(object);
            self.prune(cache);
        }
        Ok(())
    }

    fn resized(&mut self, object: u32, old_size: u64, cache: &Cache<'_>) {
        self.stack.resized(object, old_size, cache);
        self.hir.resized(object, old_size, cache);
    }

    fn prefetch(&self, object: u32) {
        self.stack.prefetch(object);
        self.hir.prefetch(object);
    }
}
