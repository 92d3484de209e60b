//! A first-in, first-out queue, from whose middle an object can be taken.

use crate::{cpu::Pages, error::Result, policy::setup::Setup};
use std::collections::VecDeque;

/// Stands where an object was taken out, until it reaches the front or the queue is tidied.
const GONE: u32 = u32::MAX;

pub(in crate::policy) struct Queue {
    items: VecDeque<u32>,
    /// How many items have left by the front, wrapping.
    passed: u32,
    gone: usize,
    /// Each object's index plus `passed`. Empty if nothing is ever taken out, which spares a write for each push.
    places: Pages<u32>,
}

impl Queue {
    pub fn new(setup: &Setup<'_>) -> Result<Self> {
        let places = Pages::zeroed(if setup.trace.has_drops() { setup.objects() } else { 0 })?;
        Ok(Self { items: VecDeque::new(), passed: 0, gone: 0, places })
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.items.len() == self.gone
    }

    /// An object that is about so far from the front, for prefetching.
    #[inline(always)]
    pub fn near_front(&self, index: usize) -> Option<u32> {
        self.items.get(index).copied()
    }

    #[inline(always)]
    pub fn push(&mut self, object: u32) {
        if let Some(place) = self.places.get_mut(object as usize) {
            *place = self.passed.wrapping_add(self.items.len() as u32);
        }
        self.items.push_back(object);
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<u32> {
        loop {
            let object = self.items.pop_front()?;
            self.passed = self.passed.wrapping_add(1);
            if object != GONE {
                return Some(object);
            }
            self.gone -= 1;
        }
    }

    /// From the front.
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.items.iter().copied().filter(|&object| object != GONE)
    }

    /// Takes an object out, and says whether it was here.
    pub fn remove(&mut self, object: u32) -> bool {
        let index = self.places[object as usize].wrapping_sub(self.passed) as usize;
        let Some(item) = self.items.get_mut(index).filter(|item| **item == object) else { return false };
        *item = GONE;
        self.gone += 1;
        if 2 * self.gone > self.items.len() {
            self.items.retain(|&item| item != GONE);
            (self.passed, self.gone) = (0, 0);
            (0..).zip(&self.items).for_each(|(place, &item)| self.places[item as usize] = place);
        }
        true
    }
}
