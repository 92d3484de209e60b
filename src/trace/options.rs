//! How a trace file is to be read.

use super::{
    event::OpSet,
    format::Format,
    selection::{Condition, Moment},
};
use crate::{
    error::{Error, Result},
    names::named,
};

/// Choices for reading a trace. The defaults detect everything from the content.
///
/// ```
/// let mut options = cachecurve::ReadOptions::default();
/// options.key_column = Some("host,url".parse()?);
/// options.conditions = vec!["status!=404".parse()?];
/// options.from = Some("1h".parse()?);
/// # Ok::<(), cachecurve::Error>(())
/// ```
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
    /// The column of keys. A name such as `host,url` joins several.
    pub key_column: Option<Column>,
    /// The column of sizes in bytes.
    pub size_column: Option<Column>,
    /// The column of times.
    pub time_column: Option<Column>,
    /// The column of operations.
    pub op_column: Option<Column>,
    /// The column of lifetimes in seconds.
    pub ttl_column: Option<Column>,
    /// Whether a text or CSV file starts with a header, where that cannot be told from the content.
    pub header: Option<bool>,
    /// What separates the fields of a table, where that cannot be told from the content.
    pub delimiter: Option<Delimiter>,
    /// An nginx `log_format` or an Apache `LogFormat`, as it stands in the configuration.
    pub log_format: Option<String>,
    /// Takes the keys as addresses, and groups them into blocks.
    pub addresses: Option<Addresses>,
    /// Keeps only the rows that meet all of these.
    pub conditions: Vec<Condition>,
    /// Keeps only the requests at or after this time.
    pub from: Option<Moment>,
    /// Keeps only the requests before this time.
    pub until: Option<Moment>,
    /// Stops after this many requests.
    pub limit: Option<u64>,
    /// Goes on past malformed rows, and reports how many there were.
    pub skip_bad_rows: bool,
    /// Reads all that a key-value cache plays: every operation by its exact kind, lifetimes, and the sizes of
    /// Redis's values. Such a cache sets this for itself. Set it to keep all that in a converted trace.
    pub events: bool,
    /// The tokens in a block of a prefix cache. Where the trace has blocks of its own, a multiple of theirs joins them.
    pub block_tokens: Option<u64>,
    /// How many bytes of a prompt's text are taken for one token: 4 by default.
    pub text_bytes: Option<f64>,
    pub(crate) prompts: WantsPrompts,
    /// Whether keys must be the numbers of a processor's lines, of which an access requests all that it touches.
    pub(crate) lines: bool,
    /// The field that gives each request its group.
    pub(crate) by: Option<String>,
}

/// Whether a trace is to be read as prompts, for a prefix cache.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum WantsPrompts {
    #[default]
    No,
    /// Only if it has no other meaning.
    IfNeeded,
    Yes,
}

impl ReadOptions {
    /// The key, size, time, operation and lifetime columns.
    pub(super) fn columns(&self) -> [Option<&Column>; 5] {
        [&self.key_column, &self.size_column, &self.time_column, &self.op_column, &self.ttl_column]
            .map(Option::as_ref)
    }

    pub(super) fn names_columns(&self) -> bool {
        self.columns().iter().any(Option::is_some)
    }

    /// Whether any column is chosen by its position.
    pub(super) fn numbers_columns(&self) -> bool {
        let is_number = |column: &Column| matches!(column, Column::Number(_));
        self.columns().into_iter().flatten().any(|column| column.parts().iter().any(is_number))
    }

    /// Whether the user has said what the keys are, which overrules a guess from bare numbers.
    pub(super) fn chooses_keys(&self) -> bool {
        self.key_column.is_some() || self.addresses.is_some()
    }

    /// Whether the options say that the file is a table.
    pub(super) fn asks_for_table(&self) -> bool {
        self.names_columns() || self.delimiter.is_some()
    }

    pub(super) fn check(&self) -> Result<()> {
        let is_backwards = self.from.zip(self.until).is_some_and(|(from, until)| !from.may_precede(until));
        let checks = [
            (self.block_size == Some(0), "--block-size must be at least 1"),
            (
                self.block_tokens.is_some_and(|tokens| !(1..=1 << 24).contains(&tokens)),
                "--block-tokens must be from 1 to 16,777,216",
            ),
            (
                self.text_bytes.is_some_and(|bytes| !(1.0..=100.0).contains(&bytes)),
                "--text-bytes must be from 1 to 100",
            ),
            (
                self.lines && self.block_size.is_some_and(|size| size > 1 << 16),
                "a processor's line has at most 64 KiB, so --block-size is too large",
            ),
            (is_backwards, "--from must be before --until"),
            (
                self.log_format.is_some() && (self.format.is_some() || self.delimiter.is_some()),
                "--log-format describes the whole line, so it cannot go with --format or --delimiter",
            ),
        ];
        checks
            .into_iter()
            .find(|(is_wrong, _)| *is_wrong)
            .map_or(Ok(()), |(_, fault)| Err(Error::usage(fault)))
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
    pub(super) fn members(self) -> OpSet {
        match self {
            Self::All => OpSet::ALL,
            Self::Reads => OpSet::READS,
            Self::Writes => OpSet::WRITES,
        }
    }
}

/// How keys that are addresses are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Addresses {
    /// Bytes in hexadecimal, with or without `0x`. Blocks are 64 bytes by default.
    Hex,
    /// Bytes in decimal. Blocks are 64 bytes by default.
    Decimal,
    /// Sectors of 512 bytes, in decimal. Blocks are 4 KiB by default.
    Sectors,
}
named!(Addresses, "a kind of address": Hex = "hex", Decimal = "decimal", Sectors = "sectors");

impl Addresses {
    /// The bytes in one unit of an address.
    pub(super) fn unit(self) -> u64 {
        if self == Self::Sectors { 512 } else { 1 }
    }

    pub(super) fn usual_block_size(self) -> u64 {
        if self == Self::Sectors { 4096 } else { 64 }
    }
}

/// What separates the fields of a table. Parses from one ASCII character, `tab` or `space`.
///
/// `space` stands for any run of spaces and tabs, and then `"…"` and `[…]` hold a field together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delimiter(pub(super) u8);

impl std::str::FromStr for Delimiter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_bytes() {
            b"tab" | b"\\t" => Ok(Self(b'\t')),
            b"space" => Ok(Self(b' ')),
            [byte] if !b"\0\"\r\n".contains(byte) => Ok(Self(text.as_bytes()[0])),
            _ => Err(Error::usage(format!(
                "{text:?} is not a delimiter; give tab, space, or one ASCII character other than a quote"
            ))),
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

impl Column {
    /// The columns that a name such as `host,url` or `2,3` lists, or else this one alone.
    pub(super) fn parts(&self) -> Vec<Self> {
        let part = |text: &str| text.trim().parse().unwrap_or_else(|_| Self::Name(text.to_owned()));
        match self {
            Self::Name(list) if list.contains(',') => list.split(',').map(part).collect(),
            _ => vec![self.clone()],
        }
    }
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
