//! The shape of a 16-way tree stored level by level in one array.

use crate::cpu::LANES;

/// The root comes first, and every level but the lowest has room to be full. So where a level starts
/// depends only on the depth, and is a constant in a loop that is compiled for one depth.
#[derive(Clone, Copy)]
pub(super) struct Levels {
    pub depth: usize,
}

impl Levels {
    /// The shallowest tree whose lowest level has at least `lanes` lanes.
    pub fn covering(lanes: usize) -> Self {
        Self { depth: (lanes.max(2) - 1).ilog(LANES) as usize + 1 }
    }

    /// The lanes of the lowest level when it is full.
    #[inline(always)]
    pub fn lanes(self) -> usize {
        1 << (4 * self.depth)
    }

    /// The array index of the `index`-th node of a level. Level 0 is the lowest.
    #[inline(always)]
    pub fn node(self, level: usize, index: usize) -> usize {
        let height = self.depth - 1 - level;
        if height == 0 { 0 } else { (1 << (4 * height)) / (LANES - 1) + index }
    }

    /// The node and lane at which `level` covers the `position`-th lane of the lowest level.
    #[inline(always)]
    pub fn above(self, position: usize, level: usize) -> (usize, usize) {
        let lane = position >> (4 * level);
        (self.node(level, lane / LANES), lane % LANES)
    }

    /// The nodes of a level that are in use when the lowest level has so many lanes.
    pub fn range(self, level: usize, lanes: usize) -> std::ops::Range<usize> {
        self.node(level, 0)..self.above(lanes.max(1) - 1, level).0 + 1
    }

    /// A length for the array that depends only on the depth, unless that would be large. Unused room is never touched.
    #[inline(always)]
    pub fn room(self, lanes: usize) -> usize {
        if self.depth <= 5 { self.node(0, self.lanes() / LANES - 1) + 1 } else { self.nodes(lanes) }
    }

    /// The length of the array.
    pub fn nodes(self, lanes: usize) -> usize {
        self.range(0, lanes).end
    }
}

/// Compiles `$body` once for each usual depth and once for any, so that its loops over levels unroll.
macro_rules! unrolled {
    ($depth:ident => $body:expr) => {
        unrolled!($depth => $body; 3 4 5 6)
    };
    ($depth:ident => $body:expr; $($fixed:literal)*) => {
        match $depth {
            $($fixed => { let $depth: usize = $fixed; $body })*
            _ => $body,
        }
    };
}
pub(super) use unrolled;

/// Three runs of equal length, for [`window`](crate::cpu::window) to slide over.
macro_rules! runs {
    ($len:expr; $first:expr, $second:expr, $third:expr) => {{
        let mut table = [$second; 3 * $len];
        let mut index = 0;
        while index < $len {
            table[index] = $first;
            table[index + 2 * $len] = $third;
            index += 1;
        }
        table
    }};
}
pub(super) use runs;
