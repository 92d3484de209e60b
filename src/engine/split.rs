//! One policy's misses, by cell.

use super::{
    grid::{Edges, RUNGS, rung},
    plan::Grid,
};
use crate::access::{Accesses, Misses, grown_to};

/// A cell's hits are listed one by one up to so many, so that memory never grows as cells × capacities.
const MAX_LISTED: usize = 4096;

/// One cell's reads, by the first edge at which they hit.
#[derive(Default)]
struct Row {
    never: Misses,
    counted: Vec<Misses>,
    listed_edges: Vec<u32>,
    /// Empty if objects have none.
    listed_sizes: Vec<u64>,
}

impl Row {
    #[inline(always)]
    fn count(&mut self, edge: usize, size: u64, edges: usize) {
        match self.counted.get_mut(edge) {
            Some(hits) => hits.count(size),
            None => self.list(edge, size, edges),
        }
    }

    fn list(&mut self, edge: usize, size: u64, edges: usize) {
        self.listed_edges.push(edge as u32);
        self.listed_sizes.extend((size > 0).then_some(size));
        if self.listed_edges.len() >= edges.min(MAX_LISTED) {
            let listed = Self {
                listed_edges: std::mem::take(&mut self.listed_edges),
                listed_sizes: std::mem::take(&mut self.listed_sizes),
                ..Self::default()
            };
            listed.hits().for_each(|(edge, hits)| *grown_to(&mut self.counted, edge) += hits);
        }
    }

    /// An edge may come many times.
    fn hits(&self) -> impl Iterator<Item = (usize, Misses)> {
        let listed = self.listed_edges.iter().enumerate().map(|(index, &edge)| {
            (edge as usize, Misses { requests: 1, bytes: self.listed_sizes.get(index).copied().unwrap_or(0) })
        });
        self.counted.iter().copied().enumerate().chain(listed)
    }
}

/// The distances of each cell's reads, on a grid.
pub(crate) struct CellDistances {
    edges: Edges,
    rows: Vec<Row>,
    farthest: u64,
    /// Below this capacity a distance does not tell a hit from a miss.
    least: u64,
}

impl CellDistances {
    pub(super) fn new(grid: &Grid) -> Self {
        let edges = match grid {
            Grid::Listed(capacities) => Edges::new(capacities.iter().copied()),
            Grid::Fine => Edges::new((0..RUNGS).map(rung)),
        };
        Self { edges, rows: Vec::new(), farthest: 0, least: 1 }
    }

    pub(super) fn valid_from(self, least: u64) -> Self {
        Self { least: least.max(1), ..self }
    }

    /// `distances` has one for each access that `has_distance`, and 0 for a read that always misses.
    pub(super) fn add<D: Copy + Into<u64>>(
        &mut self,
        accesses: &Accesses<'_>,
        distances: &[D],
        has_distance: impl Fn(usize) -> bool,
    ) {
        let (edges, mut farthest) = (&self.edges, self.farthest);
        let mut count = |index: usize, distance: u64| {
            let (row, size) = (
                grown_to(&mut self.rows, accesses.cells[index] as usize),
                accesses.sizes.get(index).copied().unwrap_or(0),
            );
            farthest = farthest.max(distance);
            match distance {
                0 => row.never.count(size),
                _ => row.count(edges.of(distance), size, edges.capacities.len()),
            }
        };
        let indices = (0..accesses.ids.len()).filter(|&index| has_distance(index));
        indices
            .zip(distances)
            .filter(|&(index, _)| accesses.kind(index).is_read())
            .for_each(|(index, &distance)| count(index, distance.into()));
        self.farthest = farthest;
    }

    /// Reads at each of some distances, one at each.
    pub(super) fn add_run(&mut self, cell: u32, distances: std::ops::Range<u32>) {
        self.farthest = self.farthest.max(distances.clone().last().unwrap_or(0).into());
        let row = grown_to(&mut self.rows, cell as usize);
        distances
            .for_each(|distance| row.count(self.edges.of(distance.into()), 0, self.edges.capacities.len()));
    }

    pub(super) fn add_unavoidable(&mut self, cell: u32) {
        grown_to(&mut self.rows, cell as usize).never.count(0);
    }

    /// The misses of some cells together, at each edge that tells, as far as the first past every distance.
    pub fn curve_of(&self, cells: &[u32]) -> Vec<(u64, Misses)> {
        let edges = &self.edges.capacities[..=self.edges.of(self.farthest.max(self.least))];
        let (mut hits, mut misses) = (vec![Misses::default(); edges.len()], Misses::default());
        for row in cells.iter().filter_map(|&cell| self.rows.get(cell as usize)) {
            misses += row.never;
            for (edge, more) in row.hits() {
                hits[edge] += more;
                misses += more;
            }
        }
        let steps = edges.iter().zip(hits).map(|(&edge, hits)| {
            misses = misses - hits;
            (edge, misses)
        });
        let mut steps: Vec<_> = steps.filter(|&(edge, _)| edge >= self.least).collect();
        // The last edge's misses hold from the farthest distance on.
        steps.last_mut().into_iter().for_each(|(edge, _)| *edge = self.farthest.max(self.least));
        steps
    }

    /// For each cell so far, its misses at an edge.
    pub(super) fn misses_at(&self, capacity: u64) -> Vec<Misses> {
        let edge = self.edges.of(capacity);
        let of_row = |row: &Row| {
            let mut misses = row.never;
            row.hits().filter(|&(own, _)| own > edge).for_each(|(_, beyond)| misses += beyond);
            misses
        };
        self.rows.iter().map(of_row).collect()
    }
}

/// What is known of one policy by cell.
#[derive(Default)]
pub(crate) struct Split {
    pub distances: Option<CellDistances>,
    /// A capacity and each cell's misses there, once for each trial.
    pub simulated: Vec<(u64, Vec<Misses>)>,
}

impl Split {
    pub fn merge(&mut self, other: Self) {
        self.distances = self.distances.take().or(other.distances);
        self.simulated.extend(other.simulated);
    }

    /// For each of some capacities that were asked for: the misses of some cells together, in each trial.
    pub fn of(&self, cells: &[u32], capacities: &[u64]) -> Vec<Vec<Misses>> {
        let curve = self.distances.as_ref().map_or(Vec::new(), |distances| distances.curve_of(cells));
        let at = |&capacity: &u64| {
            let sum = |(_, by_cell): &(u64, Vec<Misses>)| {
                let mut misses = Misses::default();
                cells.iter().filter_map(|&cell| by_cell.get(cell as usize)).for_each(|&more| misses += more);
                misses
            };
            let mut trials: Vec<Misses> =
                self.simulated.iter().filter(|(own, _)| *own == capacity).map(sum).collect();
            if trials.is_empty() {
                trials.extend(
                    curve[..curve.partition_point(|&(edge, _)| edge <= capacity)].last().map(|step| step.1),
                );
            }
            trials
        };
        capacities.iter().map(at).collect()
    }
}
