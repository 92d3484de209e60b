//! The columns that a file has, and finding one by name or number.

use super::{
    description::Clock,
    names::{Role, simplify},
};
use crate::{
    error::Error,
    escape::excerpt,
    trace::{options::Column, parse::Opened},
    units,
};

/// Why a file could not be opened.
pub(crate) enum OpenError {
    Failed(Error),
    /// It can be read once the user says how. The cause, and the columns if they are known.
    Unclear(String, Option<Box<Columns>>),
}

impl From<Error> for OpenError {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(crate) type Opening<'a> = Result<Opened<'a>, OpenError>;

#[derive(Clone, Default)]
pub(crate) struct Columns {
    /// All empty if the file has no header.
    pub names: Vec<Vec<u8>>,
    /// Each name, and any other that a column goes by, simplified and with its position.
    simple: Vec<(String, usize)>,
    /// Columns that take a role by a usual name only if no other does, and those that never do.
    pub nested: Vec<usize>,
    pub composite: Vec<usize>,
    /// The units that the file itself declares.
    pub clocks: Vec<(usize, Clock)>,
    /// The first rows, where they are at hand.
    pub rows: Vec<Vec<Vec<u8>>>,
}

impl Columns {
    pub fn new(names: impl IntoIterator<Item: AsRef<[u8]>>) -> Self {
        let names: Vec<Vec<u8>> = names.into_iter().map(|name| name.as_ref().to_vec()).collect();
        Self { simple: names.iter().map(simplify).zip(0..).collect(), names, ..Self::default() }
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn simple(&self, position: usize) -> &str {
        &self.simple[position].0
    }

    pub fn add_alias(&mut self, name: impl AsRef<[u8]>, position: usize) {
        self.simple.push((simplify(name), position));
    }

    /// Adds a column that is worked out from the others. It takes the place of any of the same name.
    pub fn add_derived(&mut self, name: &str) {
        self.simple.iter_mut().filter(|(known, _)| known == name).for_each(|(known, _)| known.clear());
        self.names.iter_mut().filter(|known| *known == name.as_bytes()).for_each(Vec::clear);
        self.simple.insert(self.names.len(), (name.to_owned(), self.names.len()));
        self.names.push(name.into());
    }

    /// The first of a description's `a|b` that the file has.
    pub fn find(&self, names: &str) -> Option<usize> {
        names.split('|').find_map(|name| self.named(name).first().copied())
    }

    /// Whether the file has all of a description's list.
    pub fn has_all(&self, list: &str) -> bool {
        list.split_whitespace().all(|names| self.find(names).is_some())
    }

    fn named(&self, name: &str) -> Vec<usize> {
        let mut found: Vec<usize> = (0..self.len()).filter(|&at| self.names[at] == name.as_bytes()).collect();
        if let (true, simple) = (found.is_empty(), simplify(name)) {
            found.extend(
                self.simple
                    .iter()
                    .filter(|(known, _)| *known == simple && !known.is_empty())
                    .map(|&(_, at)| at),
            );
            found.dedup();
        }
        if name.is_empty() { Vec::new() } else { found }
    }

    /// The columns that match one that the user chose.
    pub fn chosen(&self, column: &Column) -> Vec<usize> {
        match column {
            Column::Name(name) => self.named(name),
            Column::Number(number) => Vec::from_iter(number.checked_sub(1).filter(|&at| at < self.len())),
            Column::Ignored => Vec::new(),
        }
    }

    /// The columns, other than those `taken`, whose names are the most usual for a role.
    pub fn usual(&self, role: Role, taken: &[usize]) -> Vec<usize> {
        let score = |at: usize| Some((self.nested.contains(&at), role.rank(self.simple(at))?));
        let free = (0..self.len()).filter(|at| !taken.contains(at) && !self.composite.contains(at));
        let best = free.clone().filter_map(score).min();
        free.filter(|&at| best.is_some() && score(at) == best).collect()
    }

    pub fn clock(&self, position: usize) -> Option<Clock> {
        self.clocks.iter().find(|(at, _)| *at == position).map(|&(_, clock)| clock)
    }

    /// The values that the first rows have in a column.
    pub fn values(&self, position: usize) -> impl Iterator<Item = &[u8]> + Clone {
        self.rows
            .iter()
            .filter_map(move |row| row.get(position).map(Vec::as_slice))
            .filter(|value| !value.is_empty())
    }

    pub fn shown(&self, position: usize) -> String {
        match &self.names[position][..] {
            [] => format!("column {}", position + 1),
            name => excerpt(name),
        }
    }

    /// All of them, for a sentence.
    pub fn listing(&self) -> String {
        if self.names.iter().all(Vec::is_empty) {
            return format!("the {}", units::counted(self.len() as u64, "unnamed column"));
        }
        let named = (0..self.len()).filter(|&at| !self.names[at].is_empty());
        named.take(40).map(|at| self.shown(at)).collect::<Vec<_>>().join(", ")
    }

    pub fn unclear(&self, cause: String) -> OpenError {
        OpenError::Unclear(cause, Some(Box::new(self.clone())))
    }
}
