//! How a trace file is to be read.

use super::{Format, Op};
use crate::{Error, Result, names::named};

/// Choices for reading a trace. The defaults detect everything from the content.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format, where detection is not enough.
    pub format: Option<Format>,
    /// The operations that count as requests. Each format has its own default.
    pub ops: Option<Ops>,
    /// Turns addresses and byte ranges into blocks of this many bytes. In a trace of other keys,
    /// it is the size of every object.
    pub block_size: Option<u64>,
    /// The column of keys, in CSV, JSON lines or Parquet.
    pub key_column: Option<Column>,
    /// The column of sizes in bytes.
    pub size_column: Option<Column>,
    /// The column of times.
    pub time_column: Option<Column>,
    /// The column of operations.
    pub op_column: Option<Column>,
    /// Whether a text or CSV file starts with a header, where that cannot be told from the content.
    pub header: Option<bool>,
    /// Stops after this many requests.
    pub limit: Option<u64>,
    /// Goes on past malformed rows, and reports how many there were.
    pub skip_bad_rows: bool,
}

impl ReadOptions {
    /// The key, size, time and operation columns.
    pub(super) fn columns(&self) -> [Option<&Column>; 4] {
        [&self.key_column, &self.size_column, &self.time_column, &self.op_column].map(Option::as_ref)
    }

    pub(super) fn names_columns(&self) -> bool {
        self.columns().iter().any(Option::is_some)
    }
}

/// Which operations count as requests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ops {
    /// Every row, instruction fetches included.
    All,
    /// Reads, gets and loads.
    Reads,
    /// Writes, sets, stores and deletes.
    Writes,
}
named!(Ops, "a choice of operations": All = "all", Reads = "reads", Writes = "writes");

impl Ops {
    pub(super) const fn members(self) -> &'static [Op] {
        match self {
            Self::All => &Op::ALL,
            Self::Reads => &[Op::Read, Op::Modify],
            Self::Writes => &[Op::Write, Op::Modify, Op::Delete],
        }
    }
}

/// A column of a table. Parses from a name, a number or `none`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// By its name in the header, in any letter case.
    Name(String),
    /// By its position, from 1.
    Number(usize),
    /// Use no column, even if one has a usual name.
    Ignored,
}

impl std::str::FromStr for Column {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.parse() {
            Ok(0) => Err(Error::usage("columns are numbered from 1")),
            Ok(number) => Ok(Self::Number(number)),
            Err(_) if text == "none" => Ok(Self::Ignored),
            Err(_) => Ok(Self::Name(text.to_owned())),
        }
    }
}
