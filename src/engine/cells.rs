//! Splitting a trace's requests into cells, by group and by window.

use crate::{
    access::{Access, Accesses, Misses, UNSIZED, grown_to},
    error::{Error, Result},
    model::Totals,
    trace::{Batch, GroupNames, HashTable, OpSet},
    units,
};
use serde::{Deserialize, Serialize};
use std::ops::Range;

const MAX_WINDOWS: usize = 100_000;

/// The length of a window. Parses from a count such as `100k`, or a time such as `5min` or `1h`.
///
/// `5m` is five million requests. A window starts at a whole multiple of its length.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Every {
    /// So many requests; in a prefix cache, so many prompts.
    Requests(u64),
    /// So many seconds on the trace's clock.
    Time(f64),
}

impl Every {
    /// In requests or in seconds.
    pub(crate) fn length(self) -> f64 {
        match self {
            Self::Requests(requests) => requests as f64,
            Self::Time(seconds) => seconds,
        }
    }
}

impl std::str::FromStr for Every {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let every =
            units::parse_count(text).map(Self::Requests).or_else(|_| units::parse_span(text).map(Self::Time));
        every.ok().filter(|every| every.length() > 0.0).ok_or_else(|| {
            Error::usage(format!(
                "{text:?} is not the length of a window; write it like 1h, 5min, 30s or 100k"
            ))
        })
    }
}

/// What the counts are split by.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Splitting {
    pub by_group: bool,
    pub every: Option<Every>,
}

impl Splitting {
    pub fn is_wanted(self) -> bool {
        self.by_group || self.every.is_some()
    }
}

/// The cells of a trace. Groups, windows and cells are numbered in the order that they first come.
#[derive(Default)]
pub(crate) struct Cells {
    pub groups: GroupNames,
    /// Each window's start, over its length.
    pub windows: Vec<i64>,
    /// Each cell's group and window; 0 for whichever is not split by.
    pub places: Vec<(u32, u32)>,
}

/// Gives each event its cell.
pub(super) struct Sorter {
    pub cells: Cells,
    splitting: Splitting,
    request_ops: OpSet,
    requests: u64,
    window_numbers: HashTable,
    cell_numbers: HashTable,
    /// The latest window's start over its length, and its number.
    latest: Option<(i64, u32)>,
}

impl Sorter {
    pub fn new(splitting: Splitting, request_ops: OpSet) -> Result<Self> {
        let (window_numbers, cell_numbers) = (HashTable::new()?, HashTable::new()?);
        Ok(Self {
            cells: Cells::default(),
            splitting,
            request_ops,
            requests: 0,
            window_numbers,
            cell_numbers,
            latest: None,
        })
    }

    /// Empty if nothing is split.
    pub fn sort(&mut self, batch: &Batch, range: Range<usize>) -> Result<Vec<u32>> {
        let groups = self.splitting.by_group.then(|| self.groups(batch, range.clone()));
        let windows = self.splitting.every.map(|every| self.windows(every, batch, range)).transpose()?;
        let places = &mut self.cells.places;
        Ok(match (groups, windows) {
            (None, None) => Vec::new(),
            (Some(groups), None) => {
                places.extend((places.len() as u32..self.cells.groups.len() as u32).map(|group| (group, 0)));
                groups
            }
            (None, Some(windows)) => {
                places
                    .extend((places.len() as u32..self.cells.windows.len() as u32).map(|window| (0, window)));
                windows
            }
            (Some(groups), Some(windows)) => {
                self.cell_numbers.reserve(groups.len())?;
                let number = |(group, window): (u32, u32)| {
                    let cell = self.cell_numbers.number(u64::from(group) << 32 | u64::from(window));
                    *grown_to(places, cell as usize) = (group, window);
                    cell
                };
                groups.into_iter().zip(windows).map(number).collect()
            }
        })
    }

    fn groups(&mut self, batch: &Batch, range: Range<usize>) -> Vec<u32> {
        let mut numbers = vec![None; batch.groups.names.len()];
        let number = |&own: &u32| {
            *numbers[own as usize]
                .get_or_insert_with(|| self.cells.groups.number(batch.groups.names.name(own)))
        };
        batch.groups.of_request[range].iter().map(number).collect()
    }

    fn windows(&mut self, every: Every, batch: &Batch, range: Range<usize>) -> Result<Vec<u32>> {
        let mut windows = Vec::with_capacity(range.len());
        match every {
            Every::Requests(length) => {
                let (mut multiple, mut into) = (self.requests / length, self.requests % length);
                for index in range {
                    windows.push(self.window(multiple as i64)?);
                    into +=
                        u64::from(self.request_ops == OpSet::ALL || self.request_ops.has(batch.ops[index]));
                    if into == length {
                        (multiple, into) = (multiple + 1, 0);
                    }
                }
                self.requests = multiple * length + into;
            }
            Every::Time(length) => {
                for &time in &batch.times[range] {
                    windows.push(match self.latest {
                        Some((_, latest)) if time.is_nan() => latest,
                        None if time.is_nan() => {
                            return Err(Error::input(
                                "the first request has no time; give --every as a number of requests",
                            ));
                        }
                        _ => self.window(multiple_of(length, time))?,
                    });
                }
            }
        }
        Ok(windows)
    }

    #[inline(always)]
    fn window(&mut self, multiple: i64) -> Result<u32> {
        match self.latest {
            Some((latest, number)) if latest == multiple => Ok(number),
            _ => self.enter_window(multiple),
        }
    }

    fn enter_window(&mut self, multiple: i64) -> Result<u32> {
        self.window_numbers.reserve(1)?;
        let number = self.window_numbers.number(multiple as u64);
        if number as usize == MAX_WINDOWS {
            return Err(Error::usage("there are over 100,000 windows; lengthen --every"));
        }
        *grown_to(&mut self.cells.windows, number as usize) = multiple;
        self.latest = Some((multiple, number));
        Ok(number)
    }
}

/// Rounded down. The nudge keeps 0.3 s from falling just short of three times 0.1 s.
#[inline(always)]
fn multiple_of(length: f64, time: f64) -> i64 {
    let quotient = time / length;
    let quotient = quotient + quotient.abs() * f64::EPSILON;
    (quotient as i64).saturating_sub(i64::from(quotient < (quotient as i64) as f64))
}

/// What holds for each cell at every capacity. Of the causes of misses, only their sum is kept.
#[derive(Default)]
pub(super) struct CellCensus {
    totals: Vec<Totals>,
    /// A bit for each object that has been read, where accesses do not say which read is the first.
    seen: Vec<u64>,
    /// The cell of each prompt that is counted.
    prompts: Option<Vec<u32>>,
}

impl CellCensus {
    pub fn new(has_prompts: bool) -> Self {
        Self { prompts: has_prompts.then(Vec::new), ..Self::default() }
    }

    pub fn add(&mut self, accesses: &Accesses<'_>) {
        self.seen.resize(accesses.objects.div_ceil(64).max(self.seen.len()), 0);
        for (index, (&id, &cell)) in accesses.ids.iter().zip(&*accesses.cells).enumerate() {
            let kind = accesses.kind(index);
            let is_unavoidable = match accesses.kinds.is_empty() {
                true if id != UNSIZED => {
                    let (word, bit) = (&mut self.seen[id as usize / 64], 1 << (id % 64));
                    std::mem::replace(word, *word | bit) & bit == 0
                }
                true => true,
                false => kind != Access::READ,
            };
            if accesses.is_counted && kind.is_read() {
                let (totals, bytes) = (
                    grown_to(&mut self.totals, cell as usize),
                    accesses.sizes.get(index).copied().unwrap_or(0),
                );
                let times = u64::from(is_unavoidable);
                totals.requests.count(bytes);
                totals.unavoidable += Misses { requests: times, bytes: times * bytes };
            } else if accesses.is_counted && kind.ends_prompt() {
                self.prompts.iter_mut().for_each(|prompts| prompts.push(cell));
            }
        }
    }

    /// `last_tokens` is for each prompt of the trace.
    pub fn finish(mut self, last_tokens: &[u32]) -> Vec<Totals> {
        for (&cell, &tokens) in self.prompts.iter().flatten().rev().zip(last_tokens.iter().rev()) {
            grown_to(&mut self.totals, cell as usize).last_tokens += u64::from(tokens);
        }
        self.totals
    }
}
