//! LRU in sets, with its write-backs.
//!
//! A line that is dirty in one cache is dirty in any with more ways, so one number for each line says where it is
//! dirty. That is from Thompson and Smith, "Efficient (stack) algorithms for analysis of write-back and sector memories" (1989).

use super::{Lines, Outcome, SetKernel};
use crate::{access::set_of, cpu::Pages, error::Result};
use bytemuck::{Pod, Zeroable};

const CLEAN: u32 = u32::MAX;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    /// One more than the line's id, or 0 for none.
    line: u32,
    /// The line is dirty in the caches with at least so many ways.
    dirty_from: u32,
}

/// Each set is a short array, from its latest line.
pub(crate) struct LruInSets {
    sets: u64,
    ways: Vec<u32>,
    depth: usize,
    entries: Pages<Entry>,
}

impl LruInSets {
    pub fn new(sets: u64, ways: &[u64]) -> Result<Self> {
        let depth = ways.last().map_or(1, |&most| most as usize);
        let ways = ways.iter().map(|&ways| ways as u32).collect();
        Ok(Self { sets, ways, depth, entries: Pages::zeroed(sets as usize * depth)? })
    }
}

impl SetKernel for LruInSets {
    fn play(&mut self, lines: &Lines<'_>, chosen: &[u32], outcome: &mut Outcome) -> Result<()> {
        let (depth, entries) = (self.depth, &mut *self.entries);
        outcome.passed.resize(chosen.len(), 0);
        let mut passed = 0;
        for &index in chosen {
            let (id, is_store) = (lines.ids[index as usize], lines.stores[index as usize] != 0);
            let set = &mut entries[set_of(lines.numbers[id as usize], self.sets) * depth..][..depth];
            if set[0].line == id + 1 {
                outcome.passed[passed] = index;
                passed += usize::from(is_store && set[0].dirty_from != 1);
                set[0].dirty_from = if is_store { 1 } else { set[0].dirty_from };
                continue;
            }
            outcome.passed[passed] = index;
            passed += 1;

            let (mut carried, mut missed, mut dirty_from) = (set[0], 0, CLEAN);
            for place in 1..=depth {
                // The carried line is being pushed out of the cache of `place` ways.
                if self.ways[missed] == place as u32 {
                    outcome.write_backs[missed] +=
                        u64::from(carried.line != 0 && carried.dirty_from <= place as u32);
                    missed += 1;
                }
                let Some(entry) = set.get_mut(place) else { break };
                carried = std::mem::replace(entry, carried);
                if carried.line == id + 1 {
                    dirty_from = carried.dirty_from.max(place as u32 + 1);
                    break;
                }
            }
            set[0] = Entry { line: id + 1, dirty_from: if is_store { 1 } else { dirty_from } };
            outcome.misses.extend((missed > 0).then_some((index, missed as u32)));
        }
        outcome.passed.truncate(passed);
        Ok(())
    }
}

/// A place in a ring, whose head is node 0. A line's node is one more than its id.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Node {
    newer: u32,
    older: u32,
    /// How many of the caches have the line; 0 if it is new.
    holders: u32,
    /// How many of the caches, from the largest, have it dirty or had when they evicted it.
    dirty: u32,
}

/// One set may have very many ways, so it is a list with a pointer to each cache's oldest line.
pub(crate) struct LruInOneSet {
    nodes: Pages<Node>,
    ways: Vec<u64>,
    /// By cache; 0 until it is full.
    oldest: Vec<u32>,
    len: u64,
}

impl LruInOneSet {
    pub fn new(ways: &[u64]) -> Result<Self> {
        Ok(Self { nodes: Pages::zeroed(1)?, ways: ways.to_vec(), oldest: vec![0; ways.len()], len: 0 })
    }
}

impl SetKernel for LruInOneSet {
    fn play(&mut self, lines: &Lines<'_>, chosen: &[u32], outcome: &mut Outcome) -> Result<()> {
        self.nodes.grow_to(lines.numbers.len() + 1)?;
        let (nodes, caches) = (&mut *self.nodes, self.ways.len() as u32);
        for &index in chosen {
            let (own, is_store) = (lines.ids[index as usize] + 1, lines.stores[index as usize] != 0);
            let Node { newer, older, holders, dirty } = nodes[own as usize];
            let dirty = if is_store { caches } else { dirty.min(holders) };
            if nodes[0].older == own {
                nodes[own as usize].dirty = dirty;
                outcome.passed.extend(is_store.then_some(index));
                continue;
            }
            outcome.passed.push(index);

            let missed = (caches - holders) as usize;
            if u64::from(own) > self.len {
                self.len += 1;
            } else {
                (nodes[newer as usize].older, nodes[older as usize].newer) = (older, newer);
                self.oldest
                    .get_mut(missed)
                    .filter(|oldest| **oldest == own)
                    .into_iter()
                    .for_each(|oldest| *oldest = newer);
            }
            let latest = std::mem::replace(&mut nodes[0].older, own);
            nodes[latest as usize].newer = own;
            nodes[own as usize] = Node { newer: 0, older: latest, holders: caches, dirty };
            for (cache, oldest) in self.oldest[..missed].iter_mut().enumerate() {
                if *oldest == 0 {
                    *oldest = if self.len == self.ways[cache] { nodes[0].newer } else { 0 };
                    continue;
                }
                let victim = &mut nodes[*oldest as usize];
                outcome.write_backs[cache] += u64::from(victim.dirty >= victim.holders);
                (victim.holders, *oldest) = (victim.holders - 1, victim.newer);
            }
            outcome.misses.extend((missed > 0).then_some((index, missed as u32)));
        }
        Ok(())
    }
}
