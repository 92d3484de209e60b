//! The shape of a 16-way tree stored level by level in one array.

use crate::cpu::LANES;

/// 16⁸ lanes cover every slot and capacity.
pub(super) const MAX_DEPTH: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Levels {
    starts: [usize; MAX_DEPTH],
    pub depth: usize,
    /// The number of nodes on all levels.
    pub nodes: usize,
}

impl Levels {
    /// The shallowest tree whose lowest level has at least `lanes` lanes.
    pub fn covering(lanes: usize) -> Self {
        Self::new(lanes, Self::depth_for(lanes))
    }

    pub fn depth_for(lanes: usize) -> usize {
        (lanes.max(2) - 1).ilog(LANES) as usize + 1
    }

    pub fn new(mut lanes: usize, depth: usize) -> Self {
        let mut levels = Self { starts: [0; MAX_DEPTH], depth, nodes: 0 };
        for start in &mut levels.starts[..depth] {
            *start = levels.nodes;
            lanes = lanes.div_ceil(LANES).max(1);
            levels.nodes += lanes;
        }
        levels
    }

    /// The array index of the `index`-th node of a level. Level 0 is the lowest.
    #[inline(always)]
    pub fn node(&self, level: usize, index: usize) -> usize {
        if level == 0 { index } else { self.starts[level] + index }
    }

    /// The node and lane at which `level` covers the `position`-th lane of the lowest level.
    #[inline(always)]
    pub fn above(&self, position: usize, level: usize) -> (usize, usize) {
        let lane = position >> (4 * level);
        (self.node(level, lane / LANES), lane % LANES)
    }

    /// The array indices of the nodes of a level.
    pub fn range(&self, level: usize) -> std::ops::Range<usize> {
        self.starts[level]..if level + 1 < self.depth { self.starts[level + 1] } else { self.nodes }
    }
}

/// Compiles `$body` once for each depth, so that its loops over levels unroll.
macro_rules! unrolled {
    ($depth:ident => $body:expr) => {
        unrolled!($depth => $body; 1 2 3 4 5 6 7)
    };
    ($depth:ident => $body:expr; $($fixed:literal)*) => {
        match $depth {
            $($fixed => { let $depth: usize = $fixed; $body })*
            _ => { let $depth = super::levels::MAX_DEPTH; $body }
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
