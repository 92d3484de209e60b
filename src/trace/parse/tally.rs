//! What became of the rows read so far.

use crate::{escape::excerpt, units::counted};
use std::{collections::BTreeMap, sync::Arc};

const EXAMPLES: usize = 8;

#[derive(Default)]
pub(crate) struct Tally {
    pub lines: u64,
    pub rows: u64,
    pub left_out: u64,
    pub skipped: u64,
    /// The prompts whose tokens were estimated from their text.
    pub estimated: u64,
    pub first_skipped: Option<String>,
    /// The time of the first row that has one, whether it became a request or not.
    pub first_time: Option<f64>,
    /// A bit for each value of `--where` that some row had.
    pub matched: u64,
    pub context: Context,
    oddities: BTreeMap<Oddity, Occurrences>,
}

/// All that the reading of a row may depend on from the rows before it.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Context {
    /// The unit of a table's times, which its first row decides.
    pub ticks_per_second: Option<f64>,
    /// The latest line that named the columns, where those may change.
    pub header: Option<Arc<[u8]>>,
}

/// Something in a row that does not stop the reading, but that the user should know of.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Oddity {
    RoundedKey,
    UnknownOp,
    UnknownTime,
    UnknownTtl,
    UnknownCommand,
    Unmodelled,
    OtherType,
    LostLines,
    RepeatedHeader,
    Untimed,
    StoredHistory,
}

#[derive(Default)]
struct Occurrences {
    count: u64,
    /// The first distinct ones.
    examples: Vec<Vec<u8>>,
}

impl Occurrences {
    fn add(&mut self, count: u64, example: &[u8]) {
        let example = &example[..example.len().min(128)];
        self.count = self.count.saturating_add(count);
        if self.examples.len() < EXAMPLES && !self.examples.iter().any(|known| known == example) {
            self.examples.push(example.to_vec());
        }
    }
}

impl Tally {
    #[cold]
    pub fn note(&mut self, oddity: Oddity, count: u64, example: &[u8]) {
        self.oddities.entry(oddity).or_default().add(count, example);
    }

    /// An empty tally for rows that come somewhere after these.
    pub fn fork(&self) -> Self {
        Self { lines: self.lines, context: self.context.clone(), ..Self::default() }
    }

    /// Adds the rows that come right after these, which were counted from line `first_line`.
    pub fn join(&mut self, later: Self, first_line: u64) {
        self.lines += later.lines - first_line;
        self.rows += later.rows;
        self.left_out += later.left_out;
        self.skipped += later.skipped;
        self.estimated += later.estimated;
        self.first_time = self.first_time.or(later.first_time);
        self.matched |= later.matched;
        self.context = later.context;
        for (oddity, Occurrences { mut count, examples }) in later.oddities {
            examples.iter().for_each(|example| self.note(oddity, std::mem::take(&mut count), example));
        }
    }

    pub fn warning_of(&self, oddity: Oddity) -> Option<String> {
        let Occurrences { count, examples } = self.oddities.get(&oddity)?;
        let (first, all) =
            (excerpt(&examples[0]), examples.iter().map(excerpt).collect::<Vec<_>>().join(", "));
        let all = if examples.len() == EXAMPLES { all + " and perhaps others" } else { all };
        Some(match oddity {
            Oddity::RoundedKey => format!(
                "the key {first} looks rounded by a spreadsheet, so distinct keys may have merged; export that column as text"
            ),
            Oddity::UnknownOp => format!(
                "the operation is not known in {} ({all}), so it is neither a read nor a write; known words include read, write, get, set, load and store",
                counted(*count, "row")
            ),
            Oddity::UnknownTime => {
                format!("times such as {first} are neither numbers nor dates, and were ignored")
            }
            Oddity::Untimed => format!(
                "the time is missing, or is neither a number nor an ISO date, in {}; each is taken to come with the one before it, which makes lifetimes and windows unsure",
                counted(*count, "prompt")
            ),
            Oddity::StoredHistory => format!(
                "in {} the earlier turns are only named by an id, and are not in the log, so the real prompts are longer and hit more",
                counted(*count, "request")
            ),
            Oddity::UnknownTtl => {
                format!("lifetimes such as {first} are not numbers of seconds, and were ignored")
            }
            Oddity::UnknownCommand => format!(
                "unknown commands were left out, so any keys that they read are not counted: {all}, in {}",
                counted(*count, "row")
            ),
            Oddity::Unmodelled => format!(
                "what these commands do to keys is not modelled in full, so some hits or misses are wrong: {all}, in {}",
                counted(*count, "row")
            ),
            Oddity::OtherType => format!(
                "only strings are modelled, and other types can take far more than the members that were written to them: {all}, in {}; the right value-size= is their mean MEMORY USAGE",
                counted(*count, "row")
            ),
            Oddity::LostLines => format!(
                "the server dropped {} from this log, so some requests are missing; record with a faster reader",
                counted(*count, "line")
            ),
            Oddity::RepeatedHeader => format!(
                "the header {first} comes again in {}, which did not count as keys; --header no makes every line a key",
                counted(*count, "line")
            ),
        })
    }

    pub fn skips(&self) -> Option<String> {
        let first = self.first_skipped.as_ref()?;
        Some(format!("{} skipped, the first at {first}", counted(self.skipped, "malformed row")))
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.skips().into_iter().chain(self.oddities.keys().filter_map(|&oddity| self.warning_of(oddity)))
    }
}
