//! The fields that `--where` tests, and that `--by` groups by.

use super::{sink::Sink, split::Cells};
use crate::{
    escape::excerpt,
    trace::{
        event::{Batch, Op},
        options::ReadOptions,
        selection::{Condition, prefix_parts},
    },
};

/// One condition, ready for testing.
#[derive(Clone)]
pub(crate) struct Test {
    pub condition: Condition,
    /// Where its values start among the bits of `Tally::matched`.
    first_bit: usize,
    is_like: fn(&[u8], &[u8]) -> bool,
}

impl Test {
    pub fn of(conditions: &[Condition]) -> Vec<Self> {
        let test = |next_bit: &mut usize, condition: &Condition| {
            let first_bit = std::mem::replace(next_bit, *next_bit + condition.values.len());
            let is_like: fn(&[u8], &[u8]) -> bool = match condition.field.to_ascii_lowercase().as_str() {
                "host" | "client" => is_address_like,
                "status" => is_status_like,
                "op" | "method" | "command" => <[u8]>::eq_ignore_ascii_case,
                _ if condition.prefix_parts().is_some() => {
                    |prefix, value| key_parts(prefix).eq(key_parts(value))
                }
                _ => |cell, value| {
                    cell == value || (matches!(value, b"true" | b"false") && cell.eq_ignore_ascii_case(value))
                },
            };
            Some(Self { condition: condition.clone(), first_bit, is_like })
        };
        conditions.iter().scan(0, test).collect()
    }

    fn bit(&self, value: usize) -> u64 {
        1u64.unbounded_shl((self.first_bit + value).min(64) as u32)
    }

    fn is_listed(&self, cell: &[u8], matched: &mut u64) -> bool {
        // A cell with commas, such as the device `8,0`, was split like any other list.
        let (values, parts) = (&self.condition.values, || cell.split(|&byte| byte == b','));
        let (len, mut is_listed) = (parts().count(), false);
        for (first, run) in values.windows(len).enumerate() {
            if parts().zip(run).all(|(part, value)| (self.is_like)(part.trim_ascii(), value.as_bytes())) {
                (first..first + len).for_each(|value| *matched |= self.bit(value));
                is_listed = true;
            }
        }
        is_listed
    }

    pub fn admits(&self, cell: &[u8], matched: &mut u64) -> bool {
        self.is_listed(cell, matched) != self.condition.is_negated
    }

    pub fn is_on_keys(&self) -> bool {
        self.condition.is_on("key") || self.condition.prefix_parts().is_some()
    }

    pub fn admits_key(&self, key: &[u8], matched: &mut u64) -> bool {
        self.admits(self.condition.prefix_parts().map_or(key, |parts| prefix(key, parts)), matched)
    }

    /// An operation goes by the word in the file, or by what that word means.
    pub fn admits_op(&self, word: &[u8], op: Op, matched: &mut u64) -> bool {
        (self.is_listed(word, matched) | self.is_listed(op.class().name().as_bytes(), matched))
            != self.condition.is_negated
    }

    /// A warning, if some of the values were in no row.
    pub fn unmatched(&self, matched: u64) -> Option<String> {
        let is_unseen = |&(index, _): &(usize, &String)| self.bit(index) & !matched != 0;
        let unseen: Vec<_> = self
            .condition
            .values
            .iter()
            .enumerate()
            .filter(is_unseen)
            .map(|(_, value)| excerpt(value))
            .collect();
        let (field, values) = (excerpt(&self.condition.field), unseen.join(" or "));
        (!unseen.is_empty())
            .then(|| format!("--where names a value that does not occur: {field} is never {values}"))
    }
}

fn is_separator(byte: &u8) -> bool {
    matches!(byte, b'/' | b':')
}

fn key_parts(key: &[u8]) -> impl Iterator<Item = &[u8]> {
    key.split(is_separator).filter(|part| !part.is_empty())
}

/// How many parts of the key a field is, if it is `key` or `prefix:N`.
pub(crate) fn parts_of_key(field: &str) -> Option<usize> {
    prefix_parts(field).or(field.eq_ignore_ascii_case("key").then_some(usize::MAX))
}

/// A key as far as the end of its first parts.
pub(crate) fn prefix(key: &[u8], parts: usize) -> &[u8] {
    let mut ends = (1..key.len()).filter(|&at| is_separator(&key[at]) && !is_separator(&key[at - 1]));
    &key[..ends.nth(parts - 1).unwrap_or(key.len())]
}

/// With or without the port.
fn is_address_like(cell: &[u8], value: &[u8]) -> bool {
    let (start, port) = cell.split_at(value.len().min(cell.len()));
    let is_port = |digits: &[u8]| digits.iter().all(u8::is_ascii_digit) && !value.contains(&b':');
    start.eq_ignore_ascii_case(value) && (port.is_empty() || port.strip_prefix(b":").is_some_and(is_port))
}

/// `4xx` stands for any status from 400 to 499.
fn is_status_like(cell: &[u8], value: &[u8]) -> bool {
    let is_like =
        |(found, wanted): (&u8, &u8)| found == wanted || (found.is_ascii_digit() && b"xX".contains(wanted));
    cell.len() == value.len() && cell.iter().zip(value).all(is_like)
}

#[derive(Clone, Copy)]
pub(crate) enum Field {
    Column(usize),
    /// The operation, and the column of its word.
    Op(usize),
}

impl Field {
    fn column(self) -> usize {
        let (Self::Column(column) | Self::Op(column)) = self;
        column
    }
}

/// The tests on a row's own fields.
#[derive(Clone, Default)]
pub(crate) struct RowFilter {
    tests: Vec<(Test, Field)>,
    /// The index of each test among the conditions.
    pub tested: Vec<usize>,
    /// The column that names a row's group.
    pub group: Option<usize>,
}

impl RowFilter {
    /// Takes the conditions for which `find` has a field.
    pub fn new(options: &ReadOptions, find: impl Fn(&str) -> Option<Field>) -> Self {
        let with_field = |(index, test): (usize, Test)| {
            let field = find(&test.condition.field).filter(|_| test.condition.prefix_parts().is_none());
            field.map(|field| ((test, field), index))
        };
        let (tests, tested) =
            Test::of(&options.conditions).into_iter().enumerate().filter_map(with_field).unzip();
        let group = options.by.as_deref().filter(|field| prefix_parts(field).is_none()).and_then(find);
        Self { tests, tested, group: group.map(Field::column) }
    }

    pub fn is_empty(&self) -> bool {
        self.tests.is_empty()
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> {
        self.tests.iter().map(|(_, field)| field.column()).chain(self.group)
    }

    #[inline(always)]
    pub fn note_group(&self, cells: &impl Cells, batch: &mut Batch) {
        if let Some(column) = self.group {
            batch.set_group(cells.text(column));
        }
    }

    pub fn admits(&self, cells: &impl Cells, op: Op, sink: &mut Sink<'_>) -> bool {
        let mut admits = true;
        // Every test runs, so that each notes the values that occur.
        for (test, field) in &self.tests {
            let passes = match *field {
                Field::Column(column) => test.admits(cells.text(column), &mut sink.tally.matched),
                Field::Op(column) => test.admits_op(cells.text(column), op, &mut sink.tally.matched),
            };
            if !passes {
                sink.leave_out(|| format!("it fails --where {}", test.condition));
                admits = false;
            }
        }
        admits
    }
}
