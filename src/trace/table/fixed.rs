//! Formats whose fields come in a fixed order: trying them on the start of a file, and reading them.

use super::{
    bind::bind,
    columns::{Columns, Opening},
    delimited::{MAX_TITLES, splitting},
    description::{DELIMITED, Description, Fields, Layout, Object, SPACED, is_comment},
    mapping::Mapping,
    names::{self, Role},
    text_rows::{RowRules, TextRows},
};
use crate::trace::{
    input::{Chunks, Input, Sample},
    options::ReadOptions,
    parse::{Line, LineParser, Parsed, Row, Sink, Splitter, Tally, line_rows, values},
};
use std::{borrow::Cow, sync::Arc};

/// How one description fares on a sample, with one delimiter.
pub(crate) struct Trial {
    pub description: &'static Description,
    delimiter: u8,
    /// The lines before the data.
    preamble: u64,
    header: Option<(Vec<u8>, Vec<Vec<u8>>)>,
    /// The rows that are evidence for the format, and the malformed ones.
    pub passed: usize,
    pub failed: usize,
}

/// The trial that reads the most of the sample; the earliest wins a tie. Once a format `is_chosen`,
/// any delimiter will do. `None` if no description has a fixed order.
pub(crate) fn best_trial(
    descriptions: &'static [Description],
    sample: &Sample,
    options: &ReadOptions,
    is_chosen: bool,
) -> Option<Trial> {
    let delimiters = |description: &Description| match (description.layout, options.delimiter) {
        (Layout::Named(_), _) => Vec::new(),
        (Layout::Custom(..), _) => SPACED.to_vec(),
        (Layout::Fixed(..), Some(delimiter)) => vec![splitting(delimiter)],
        (Layout::Fixed(usual, _), None) if is_chosen => [usual, SPACED, DELIMITED].concat(),
        (Layout::Fixed(usual, _), None) => usual.to_vec(),
    };
    let pairs = descriptions.iter().flat_map(|description| {
        delimiters(description).into_iter().map(move |delimiter| (description, delimiter))
    });
    pairs
        .filter_map(|(description, delimiter)| Trial::run(description, delimiter, sample, options))
        .min_by_key(|trial| (trial.passed == 0, trial.failed))
}

/// A layout's list of columns, taken apart.
struct Order {
    columns: Columns,
    least: usize,
    most: usize,
    greedy: Option<usize>,
}

impl Order {
    fn of(list: &str) -> Self {
        let words: Vec<&str> = list.split_whitespace().filter(|&word| word != "...").collect();
        Self {
            columns: Columns::new(words.iter().map(|word| word.trim_matches(['[', ']', '*']))),
            least: words.iter().filter(|word| !word.starts_with('[')).count(),
            most: if list.ends_with("...") { usize::MAX } else { words.len() },
            greedy: words.iter().position(|word| word.ends_with('*')),
        }
    }
}

#[derive(Clone)]
enum Parser {
    Fixed(TextRows),
    Custom(for<'l> fn(&'l [u8], &mut Fields<'l>, &mut Tally) -> Parsed<Line>, Arc<Mapping>),
}

impl LineParser for Parser {
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
        match self {
            Self::Fixed(rows) => rows.parse(line, sink),
            Self::Custom(split, mapping) => {
                let mut fields = Fields::default();
                let kind = split(line, &mut fields, sink.tally)?;
                if kind == Line::Row {
                    mapping.request(&&fields.0[..], sink)?;
                }
                Ok(kind)
            }
        }
    }

    fn parse_plain(&mut self, text: &[u8], sink: &mut Sink<'_>) -> (usize, usize) {
        match self {
            Self::Fixed(rows) => rows.parse_plain(text, sink),
            Self::Custom(_, mapping) => mapping.usual_accesses(text, sink),
        }
    }
}

impl Trial {
    fn run(
        description: &'static Description,
        delimiter: u8,
        sample: &Sample,
        options: &ReadOptions,
    ) -> Option<Self> {
        let mut trial = Self { description, delimiter, preamble: 0, header: None, passed: 0, failed: 0 };
        // The format is judged as it is, whatever columns the user has changed.
        let (order, options) = (
            Order::of(trial.column_list()),
            ReadOptions { addresses: options.addresses, ..ReadOptions::default() },
        );
        let binding = bind(&order.columns, Some(description), &options)
            .or_else(|_| bind(&order.columns, Some(description), &ReadOptions::default()));
        let (mut parser, mut splitter) = (trial.parser(binding.ok()?.mapping), Splitter::new(delimiter));
        let mut judge = |line: &[u8]| match Sink::trial(|sink| parser.parse(line, sink)) {
            Err(fault) => fault.is_fatal().then_some(Line::Row),
            Ok(kind) => Some(kind).filter(|&kind| kind != Line::Unfinished),
        };
        let lines: Vec<_> =
            sample.clipped_lines().map(|(number, line)| (number, line, judge(line))).collect();
        let Some(first_row) = lines.iter().position(|(.., kind)| *kind == Some(Line::Row)) else {
            let failed = lines.iter().filter(|(.., kind)| kind.is_none()).count();
            return Some(Self { failed, ..trial });
        };

        // Titles are allowed only above a header, or a bad first row would be dropped in silence.
        let width = splitter.split(lines[first_row].1).map(Row::filled_len);
        let mut is_header = |&index: &usize| {
            splitter
                .split(lines[index].1)
                .is_some_and(|row| row.is_words() && Some(row.filled_len()) == width)
        };
        let header = (0..first_row.min(MAX_TITLES + 1))
            .rfind(&mut is_header)
            .filter(|_| matches!(description.layout, Layout::Fixed(..)));
        let remarks = lines[..first_row]
            .iter()
            .take_while(|(_, line, _)| is_comment(line) || line.starts_with(b"sep="))
            .count();
        let (above, data) = lines.split_at(header.map_or(0, |header| header + 1).max(remarks));
        trial.preamble = above.last().map_or(0, |line| line.0);
        trial.header = header.map(|header| lines[header].1).and_then(|line| {
            Some((line.to_vec(), splitter.split(line)?.iter().map(<[u8]>::to_vec).collect()))
        });

        // With a greedy column, the rows of any wider table might pass.
        let mut is_exact = |line: &[u8]| {
            order.greedy.is_none() || splitter.split(line).is_some_and(|row| row.filled_len() <= order.most)
        };
        trial.passed =
            data.iter().filter(|(_, line, kind)| *kind == Some(Line::Row) && is_exact(line)).count();
        trial.failed = data.iter().filter(|(.., kind)| kind.is_none()).count();
        Some(trial)
    }

    pub fn column_list(&self) -> &'static str {
        let (Layout::Fixed(_, list) | Layout::Custom(list, _) | Layout::Named(list)) =
            self.description.layout;
        list
    }

    /// Whether the rows are in this format. One bad row must not change how a file is read.
    pub fn fits(&self) -> bool {
        self.passed >= self.failed.max(1) && self.header_agrees()
    }

    /// A header that puts a role elsewhere shows that the rows fit only by chance.
    fn header_agrees(&self) -> bool {
        let (own, columns) = (self.description, Order::of(self.column_list()).columns);
        let (key, size) = match own.object {
            Object::Key(key) | Object::Line(key) | Object::Blocks { start: key, .. } => (key, own.size),
            Object::Run { first, count } => (first, count),
            Object::Web(web) => (web.target, own.size),
        };
        let agrees = |(position, name): (usize, &Vec<u8>)| match names::usual_role(name) {
            Some((Role::Key, 0)) if !matches!(own.object, Object::Key(_)) => false,
            Some((role, _)) => {
                position >= columns.len()
                    || columns.find([key, size, own.time, own.op][role as usize]) == Some(position)
            }
            None => true,
        };
        self.header.iter().flat_map(|(_, names)| names).enumerate().all(agrees)
    }

    /// The values of one column in the first rows, for a format to judge further.
    pub fn values(&self, sample: &Sample, name: &str) -> Vec<Vec<u8>> {
        let columns = self.columns(sample);
        columns
            .find(name)
            .map_or(Vec::new(), |position| columns.values(position).map(<[u8]>::to_vec).collect())
    }

    /// Whether the column `address` is plainly in hexadecimal. `R 1234` may be a page's number, and `R b` a key.
    pub fn has_hex_addresses(&self, sample: &Sample, options: &ReadOptions) -> bool {
        let addresses = self.values(sample, "address");
        let is_long = 2 * addresses.iter().filter(|address| address.len() > 2).count() >= addresses.len();
        let has_letters = addresses.iter().flatten().any(u8::is_ascii_alphabetic);
        let is_padded = addresses.iter().all(|address| [8, 16].contains(&address.len()))
            && addresses.iter().any(|address| address[0] == b'0');
        // Beside a second address, such as the instruction's, nothing says which is the data's.
        let columns = self.columns(sample);
        let is_address = |value: &[u8]| {
            value.len() > 4 && values::hexadecimal(value).is_some() && values::real(value).is_none()
        };
        let holds_addresses =
            |at: usize| 2 * columns.values(at).filter(|value| is_address(value)).count() > columns.rows.len();
        let has_rival =
            (0..columns.len()).any(|at| Some(at) != columns.find("address") && holds_addresses(at));
        !sample.is_one_line()
            && !has_rival
            && (options.addresses.is_some() || (is_long && (has_letters || is_padded)))
    }

    fn columns(&self, sample: &Sample) -> Columns {
        let (Order { columns, most, .. }, mut splitter) =
            (Order::of(self.column_list()), Splitter::new(self.delimiter));
        let cells = |(_, line): (u64, &[u8])| match self.description.layout {
            Layout::Custom(_, split) => {
                let mut fields = Fields::default();
                split(line, &mut fields, &mut Tally::default()).ok().filter(|&kind| kind == Line::Row)?;
                Some(fields.0.into_iter().take(columns.len()).map(Cow::into_owned).collect())
            }
            _ => Some(splitter.split(line)?.iter().take(1000).map(<[u8]>::to_vec).collect()),
        };
        let lines = sample
            .clipped_lines()
            .filter(|&(number, line)| number > self.preamble && !(self.description.is_filler)(line));
        let rows: Vec<Vec<Vec<u8>>> = lines.filter_map(cells).collect();
        // The fields that `...` stands for can be chosen by number, or by their names in a header.
        let width = rows.iter().map(Vec::len).max().unwrap_or(0).min(most);
        let mut columns =
            Columns::new(
                columns.names.iter().cloned().chain(vec![Vec::new(); width.saturating_sub(columns.len())]),
            );
        for (position, name) in
            self.header.iter().flat_map(|(_, names)| names).enumerate().take(columns.len())
        {
            columns.add_alias(name, position);
        }
        columns.rows = rows;
        columns
    }

    fn parser(&self, mapping: Arc<Mapping>) -> Parser {
        if let Layout::Custom(_, split) = self.description.layout {
            return Parser::Custom(split, mapping);
        }
        let Order { least, most, greedy, .. } = Order::of(self.column_list());
        let rules = RowRules {
            header: self.header.clone(),
            widths: least..=most,
            greedy,
            expected: format!("`{}`", self.column_list().replace('*', "")),
            is_filler: self.description.is_filler,
        };
        Parser::Fixed(TextRows { splitter: Splitter::new(self.delimiter), rules: Arc::new(rules), mapping })
    }

    pub fn open<'a>(&self, input: Input<'a>, sample: &Sample, options: &ReadOptions) -> Opening<'a> {
        let binding = bind(&self.columns(sample), Some(self.description), options)?;
        let parser = self.parser(Arc::clone(&binding.mapping));
        Ok(binding.open(line_rows((self.description.chunks)(Chunks::new(input)), self.preamble, parser)))
    }
}
