//! Plain binary trees over arrays. A run of blocks takes only a few steps in them, so they need not be wide.

use std::ops::Range;

/// A Fenwick tree of the sums from each place on.
#[derive(Default)]
pub(super) struct Sums {
    /// Indexed from 1.
    tree: Vec<u32>,
    total: u32,
}

impl Sums {
    pub fn of(values: impl Iterator<Item = u32>) -> Self {
        let mut tree: Vec<u32> = [0].into_iter().chain(values).collect();
        let total = tree.iter().sum();
        for node in 1..tree.len() {
            let (sum, parent) = (tree[node], node + (node & node.wrapping_neg()));
            tree.get_mut(parent).into_iter().for_each(|parent| *parent += sum);
        }
        Self { tree, total }
    }

    /// The amount may wrap round, to take some away.
    pub fn add(&mut self, place: usize, amount: u32) {
        self.total = self.total.wrapping_add(amount);
        let mut node = place + 1;
        while let Some(sum) = self.tree.get_mut(node) {
            *sum = sum.wrapping_add(amount);
            node += node & node.wrapping_neg();
        }
    }

    pub fn from(&self, mut place: usize) -> u32 {
        let mut sum = self.total;
        while place > 0 {
            sum -= self.tree[place];
            place &= place - 1;
        }
        sum
    }
}

/// Values, most of which are missing, and the least under each node. The leaves are the second half.
#[derive(Default)]
pub(super) struct Minima(Vec<u32>);

impl Minima {
    pub const NONE: u32 = u32::MAX;

    fn leaves(&self) -> usize {
        self.0.len() / 2
    }

    fn rebuild(&mut self) {
        (1..self.leaves()).rev().for_each(|node| self.0[node] = self.0[2 * node].min(self.0[2 * node + 1]));
    }

    pub fn set(&mut self, place: usize, value: u32) {
        if place >= self.leaves() {
            let (old, leaves) = (self.leaves(), (place + 1).next_power_of_two());
            self.0.resize(2 * leaves, Self::NONE);
            self.0.copy_within(old..2 * old, leaves);
            self.rebuild();
        }
        let (mut node, mut least) = (self.leaves() + place, value);
        while node > 0 && std::mem::replace(&mut self.0[node], least) != least {
            least = least.min(self.0[node ^ 1]);
            node /= 2;
        }
    }

    /// The place and the value.
    pub fn first_at_most(&self, most: u32) -> Option<(usize, u32)> {
        self.0.get(1).filter(|&&least| least <= most)?;
        let mut node = 1;
        while node < self.leaves() {
            node = 2 * node + usize::from(self.0[2 * node] > most);
        }
        Some((node - self.leaves(), self.0[node]))
    }

    pub fn values(&self) -> impl Iterator<Item = u32> {
        self.0[self.leaves()..].iter().copied().filter(|&value| value != Self::NONE)
    }

    /// `change` must keep the order of the values.
    pub fn change(&mut self, change: impl Fn(u32) -> u32) {
        self.0
            .iter_mut()
            .skip(1)
            .filter(|value| **value != Self::NONE)
            .for_each(|value| *value = change(*value));
    }
}

/// Values that are never negative, and of which the last is 0. Each node has its least value less its parent's.
#[derive(Default)]
pub(super) struct Slacks(Vec<i32>);

impl Slacks {
    pub fn of(values: &[i32]) -> Self {
        let leaves = (values.len() + 1).next_power_of_two();
        let mut tree = Self(vec![0; 2 * leaves]);
        tree.0[leaves..][..values.len()].copy_from_slice(values);
        (1..leaves).rev().for_each(|node| tree.lift(node));
        tree
    }

    fn leaves(&self) -> usize {
        self.0.len() / 2
    }

    /// Moves what a node's children have in common up into it.
    #[inline(always)]
    fn lift(&mut self, node: usize) {
        let least = self.0[2 * node].min(self.0[2 * node + 1]);
        self.0[2 * node] -= least;
        self.0[2 * node + 1] -= least;
        self.0[node] += least;
    }

    pub fn add_before(&mut self, place: usize, amount: i32) {
        let mut node = if place == 0 { 1 } else { self.leaves() + place };
        while node > 1 {
            self.0[node ^ 1] += if node & 1 == 1 { amount } else { 0 };
            node /= 2;
            self.lift(node);
        }
    }

    /// The least value under a node.
    fn least_under(&self, mut node: usize) -> i32 {
        let mut least = 0;
        while node > 0 {
            least += self.0[node];
            node /= 2;
        }
        least
    }

    pub fn first_zero_from(&self, place: usize) -> usize {
        let mut node = self.leaves() + place;
        let mut least = self.least_under(node);
        if least > 0 {
            // Climb until a later sibling has a zero under it.
            loop {
                least -= self.0[node];
                if node & 1 == 0 && least + self.0[node + 1] == 0 {
                    break;
                }
                node /= 2;
            }
            node += 1;
        }
        while node < self.leaves() {
            node = 2 * node + usize::from(self.0[2 * node] > 0);
        }
        node - self.leaves()
    }

    /// Of some places, which are not none.
    pub fn least(&self, places: Range<usize>) -> u32 {
        let (mut left, mut right) = (self.leaves() + places.start, self.leaves() + places.end - 1);
        // For each end, the least on its side of the places, less that of its node's parent.
        let (mut on_left, mut on_right) = (self.0[left], self.0[right]);
        while left / 2 != right / 2 {
            on_left = if left & 1 == 0 { on_left.min(self.0[left + 1]) } else { on_left };
            on_right = if right & 1 == 1 { on_right.min(self.0[right - 1]) } else { on_right };
            (left, right) = (left / 2, right / 2);
            (on_left, on_right) = (on_left + self.0[left], on_right + self.0[right]);
        }
        (on_left.min(on_right) + self.least_under(left / 2)) as u32
    }

    pub fn values(&self) -> Vec<i32> {
        let mut values = self.0.clone();
        (2..values.len()).for_each(|node| values[node] += values[node / 2]);
        values.split_off(self.leaves())
    }
}
