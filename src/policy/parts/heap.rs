//! A four-way heap of objects by rank, in which any object's rank can change. No rank may be 0.

use crate::{
    cpu::{Pages, prefetch},
    error::Result,
};

const WAYS: usize = 4;

pub(in crate::policy) struct Heap {
    ranks: Vec<u128>,
    objects: Vec<u32>,
    places: Pages<u32>,
    popped: u128,
}

impl Heap {
    pub fn new(objects: usize) -> Result<Self> {
        Ok(Self { ranks: Vec::new(), objects: Vec::new(), places: Pages::zeroed(objects)?, popped: 0 })
    }

    pub fn lowest_rank(&self) -> Option<u128> {
        self.ranks.first().copied()
    }

    pub fn lowest(&self) -> Option<u32> {
        self.objects.first().copied()
    }

    /// Those whose rank has the same upper half as the latest to be popped. The lower half only breaks ties.
    pub fn ties(&self) -> Vec<u32> {
        let tied = self.objects.iter().zip(&self.ranks).filter(|&(_, rank)| rank >> 64 == self.popped >> 64);
        tied.map(|(&object, _)| object).collect()
    }

    /// The rank of an object that is in the heap.
    pub fn rank(&self, object: u32) -> u128 {
        self.ranks[self.places[object as usize] as usize]
    }

    pub fn push(&mut self, object: u32, rank: u128) {
        self.ranks.push(rank);
        self.objects.push(object);
        self.rise(self.ranks.len() - 1, object, rank);
    }

    /// Changes the rank of an object that is in the heap.
    pub fn update(&mut self, object: u32, rank: u128) {
        let place = self.places[object as usize] as usize;
        if rank < self.ranks[place] { self.rise(place, object, rank) } else { self.sink(place, object, rank) }
    }

    /// Removes the object of lowest rank.
    pub fn pop(&mut self) -> Option<u32> {
        let lowest = self.lowest()?;
        self.popped = self.ranks[0];
        let (object, rank) = self.objects.pop().zip(self.ranks.pop())?;
        if object != lowest {
            self.sink(0, object, rank);
        }
        Some(lowest)
    }

    /// Removes an object that is in the heap.
    pub fn remove(&mut self, object: u32) {
        self.update(object, 0);
        self.pop();
    }

    pub fn rerank(&mut self, mut rank_of: impl FnMut(u32) -> Result<u128>) -> Result<()> {
        for place in (0..self.objects.len()).rev() {
            self.sink(place, self.objects[place], rank_of(self.objects[place])?);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn prefetch(&self, object: u32) {
        prefetch(&self.places, object as usize);
    }

    fn rise(&mut self, mut place: usize, object: u32, rank: u128) {
        while place > 0
            && let parent = (place - 1) / WAYS
            && self.ranks[parent] > rank
        {
            self.put(place, self.objects[parent], self.ranks[parent]);
            place = parent;
        }
        self.put(place, object, rank);
    }

    fn sink(&mut self, mut place: usize, object: u32, rank: u128) {
        loop {
            let children = place * WAYS + 1..self.ranks.len().min((place + 1) * WAYS + 1);
            let Some(child) =
                children.min_by_key(|&child| self.ranks[child]).filter(|&child| self.ranks[child] < rank)
            else {
                break;
            };
            self.put(place, self.objects[child], self.ranks[child]);
            place = child;
        }
        self.put(place, object, rank);
    }

    #[inline]
    fn put(&mut self, place: usize, object: u32, rank: u128) {
        (self.objects[place], self.ranks[place]) = (object, rank);
        self.places[object as usize] = place as u32;
    }
}
