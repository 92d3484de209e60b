//! Tree pseudo-LRU, as in many processors. Each node of a tree over the ways has a bit that points away from the latest access.

use super::prelude::*;

pub(super) static PLRU: Spec = Spec {
    replay: Some(|setup| {
        let ways = setup.capacity.min(setup.objects() as u64) as usize;
        let (lines, way_of) = (Vec::new(), vec![0; setup.objects()]);
        start(setup, Plru { lines, way_of, points_right: vec![false; ways] })
    }),
    supports_bytes: false,
    ..Spec::new(
        "plru",
        "For sets: follows a tree of bits away from the latest accesses.",
        "",
        "where the tree's bits point",
    )
};

struct Plru {
    /// By way. Empty ways are filled first, in order.
    lines: Vec<u32>,
    way_of: Vec<u32>,
    /// A node is known by the first way of its right half. The left half has any odd way.
    points_right: Vec<bool>,
}

impl Plru {
    /// Goes from the root to a way, turning right where `turn` says so, and points each node the other way.
    fn descend(&mut self, turn: impl Fn(usize, bool) -> bool) -> usize {
        let (mut first, mut end) = (0, self.points_right.len());
        while end - first > 1 {
            let middle = (first + end).div_ceil(2);
            let goes_right = turn(middle, self.points_right[middle]);
            self.points_right[middle] = !goes_right;
            *(if goes_right { &mut first } else { &mut end }) = middle;
        }
        first
    }
}

impl Evictor for Plru {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        let way = self.way_of[object as usize] as usize;
        self.descend(|middle, _| way >= middle);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let mut way = self.lines.len();
        if cache.has_room() {
            self.lines.push(object);
            self.descend(|middle, _| way >= middle);
        } else {
            way = self.descend(|_, points_right| points_right);
            cache.evict(std::mem::replace(&mut self.lines[way], object))?;
        }
        self.way_of[object as usize] = way as u32;
        cache.load();
        Ok(())
    }
}
