//! Mattson's stack for any priority list, from "Evaluation techniques for storage hierarchies"
//! (1970). A request costs time in proportion to its distance.

use super::kernel::{COLD, Kernel};
use crate::{
    access::{Access, Accesses},
    cpu::Pages,
    error::Result,
};

/// Stands in the stack where an object was dropped. It ranks below everything, so the next victim fills it.
const HOLE: u32 = u32::MAX;

/// A policy that ranks every object seen so far, in an order that does not depend on the capacity,
/// and evicts the resident of lowest priority. Such a policy has a whole curve from one pass.
///
/// Objects are numbered from 0 in the order of their first request. In a key-value cache a write comes as
/// a request too, and a list need do nothing about the objects that are deleted or expire.
pub trait PriorityList: Send {
    /// Notes a request, before anything is evicted for it.
    fn request(&mut self, object: u32) -> Result<()>;

    /// An object's priority now. Among equals, the least recently requested is evicted first.
    fn priority(&mut self, object: u32) -> Result<f64>;

    /// Whether a request can change the priority of other objects than the one requested.
    /// Returning `false` where that is so makes the policy far faster.
    fn reorders_others(&self) -> bool {
        true
    }
}

/// A priority list with its ties broken.
pub(crate) struct Ranking {
    list: Box<dyn PriorityList>,
    last_request: Pages<u64>,
    time: u64,
}

impl Ranking {
    pub fn new(list: Box<dyn PriorityList>, objects: usize) -> Result<Self> {
        Ok(Self { list, last_request: Pages::zeroed(objects)?, time: 0 })
    }

    pub fn reorders_others(&self) -> bool {
        self.list.reorders_others()
    }

    /// Notes a request, and returns the object's new rank.
    #[inline]
    pub fn request(&mut self, object: u32) -> Result<u128> {
        self.time += 1;
        self.last_request[object as usize] = self.time;
        self.list.request(object)?;
        self.rank(object)
    }

    #[inline]
    pub fn rank(&mut self, object: u32) -> Result<u128> {
        Ok(Self::rank_of(self.list.priority(object)?, self.last_request[object as usize]))
    }

    /// An integer that sorts by priority, and then by time.
    #[inline]
    pub fn rank_of(priority: f64, time: u64) -> u128 {
        // Adding 0 makes the two zeros one.
        let bits = (priority + 0.0).to_bits();
        u128::from(if bits >> 63 == 1 { !bits } else { bits | 1 << 63 }) << 64 | u128::from(time)
    }
}

pub(crate) struct PriorityStack {
    ranking: Ranking,
    bypass: bool,
    /// Objects that fall deeper are forgotten, and their next request counts as cold.
    max_depth: usize,
    objects: Vec<u32>,
    ranks: Vec<u128>,
}

impl PriorityStack {
    /// With `bypass` a requested object has to earn its place like any other.
    pub fn new(ranking: Ranking, bypass: bool, max_depth: usize) -> Self {
        Self { ranking, bypass, max_depth, objects: Vec::new(), ranks: Vec::new() }
    }

    /// From the top down.
    pub fn objects(&self) -> &[u32] {
        &self.objects
    }

    fn drop_object(&mut self, object: u32) {
        if let Some(depth) = self.objects.iter().position(|&other| other == object) {
            (self.objects[depth], self.ranks[depth]) = (HOLE, 0);
        }
    }

    pub fn request(&mut self, object: u32) -> Result<u32> {
        let (mut carried, mut carried_rank) = (object, self.ranking.request(object)?);
        let found = self.objects.iter().position(|&other| other == object);
        let end = found.unwrap_or(self.objects.len());
        let reorders = self.ranking.reorders_others();
        for (depth, (resident, rank)) in self.objects[..end].iter_mut().zip(&mut self.ranks).enumerate() {
            if reorders && *resident != HOLE {
                *rank = self.ranking.rank(*resident)?;
            }
            if *rank < carried_rank || (depth == 0 && !self.bypass) {
                std::mem::swap(resident, &mut carried);
                std::mem::swap(rank, &mut carried_rank);
            }
        }
        if found.is_some() {
            (self.objects[end], self.ranks[end]) = (carried, carried_rank);
        } else if end < self.max_depth && carried != HOLE {
            self.objects.push(carried);
            self.ranks.push(carried_rank);
        }
        Ok(found.map_or(COLD, |depth| depth as u32 + 1))
    }
}

impl Kernel for PriorityStack {
    fn distances(&mut self, accesses: &Accesses<'_>, out: &mut Vec<u32>) -> Result<()> {
        out.clear();
        for (index, &id) in accesses.ids.iter().enumerate() {
            if !accesses.kind(index).is_read() {
                self.drop_object(id);
            }
            if accesses.kind(index) != Access::DROP {
                out.push(self.request(id)?);
            }
        }
        Ok(())
    }
}
