//! JSON objects as rows: one a line, or the items of an array. A nested member is the column `outer.inner`.

use super::{
    bind::bind,
    columns::{Columns, Opening},
    description::{Description, Layout},
    mapping::Mapping,
};
use crate::{
    error::{Error, Result},
    trace::{
        event::DetailSet,
        input::{Chunks, Input, Rewrite, Sample, UTF8_BOM},
        options::ReadOptions,
        parse::{Cells, Fault, Line, LineParser, Parsed, Rows, Sink, numbered_rows},
    },
};
use serde::{Deserialize, de};
use serde_json::value::RawValue;
use std::{borrow::Cow, collections::HashMap, sync::Arc};

const MAX_COLUMNS: usize = 1000;
const MAX_DEPTH: usize = 6;
const ROWS_KEPT: usize = 200;

type Path = Vec<String>;

pub(crate) struct JsonTable {
    pub columns: Columns,
    paths: Vec<Path>,
    is_array: bool,
    /// Whether at least half of the first lines are objects.
    pub is_likely: bool,
}

impl JsonTable {
    /// `None` if no line is an object with members.
    pub fn find(sample: &Sample) -> Option<Self> {
        let items = array_items(sample);
        let (is_array, sample) = (items.is_some(), items.as_ref().unwrap_or(sample));
        let objects = sample
            .text()
            .split(|&byte| byte == b'\n')
            .filter(|line| line.trim_ascii_start().starts_with(b"{"));
        let mut rows: Vec<Vec<(Path, &RawValue)>> = Vec::new();
        for Members(members) in objects.filter_map(|line| from_line(line).ok()) {
            rows.push(flatten(members, &[]));
        }
        // The outermost members come first, so that their numbers do not depend on what is nested.
        let (mut paths, mut positions) = (Vec::new(), HashMap::new());
        for is_nested in [false, true] {
            for (path, _) in rows.iter().flatten().filter(|(path, _)| (path.len() > 1) == is_nested) {
                if paths.len() < MAX_COLUMNS && !positions.contains_key(path) {
                    positions.insert(path.clone(), paths.len());
                    paths.push(path.clone());
                }
            }
        }
        let mut columns = Columns::new(paths.iter().map(|path: &Path| path.join(".")));
        columns.nested = (0..paths.len()).filter(|&position| paths[position].len() > 1).collect();
        for row in rows.iter().take(ROWS_KEPT) {
            let mut cells = vec![Vec::new(); paths.len()];
            for (position, value) in
                row.iter().filter_map(|(path, value)| Some((*positions.get(path)?, value)))
            {
                match scalar(value) {
                    Ok(text) => cells[position] = text.as_bytes().to_vec(),
                    Err(_) if columns.composite.contains(&position) => {}
                    Err(_) => columns.composite.push(position),
                }
            }
            columns.rows.push(cells);
        }
        // One odd row among the values of a column is a bad row, not a reason to choose another.
        let composite = std::mem::take(&mut columns.composite);
        columns.composite =
            composite.into_iter().filter(|&position| columns.values(position).next().is_none()).collect();
        let is_likely = sample.mostly(|line| from_line::<Members<'_>>(line).is_ok());
        (!paths.is_empty()).then_some(Self { columns, paths, is_array, is_likely })
    }

    pub fn open<'a>(
        &self,
        input: Input<'a>,
        description: Option<&Description>,
        options: &ReadOptions,
    ) -> Opening<'a> {
        let binding = bind(&self.columns, description, options)?;
        let needs = match description.map(|own| own.layout) {
            Some(Layout::Named(needs)) => {
                needs.split_whitespace().filter_map(|names| self.columns.find(names)).collect()
            }
            _ => Vec::new(),
        };
        let mapping = Arc::clone(&binding.mapping);
        let member = |position: usize| Some((position, self.paths.get(position)?.clone()));
        let mut read = mapping.columns(DetailSet::BASIC);
        read.extend(needs.iter().filter(|position| !read.contains(position)).collect::<Vec<_>>());
        let optional = mapping
            .ttl
            .map(|(position, _)| position)
            .into_iter()
            .chain(
                mapping
                    .logged
                    .columns()
                    .filter(|position| mapping.shown.iter().all(|(_, shown)| shown != position)),
            )
            .chain(mapping.shown.iter().map(|&(_, position)| position));
        let parser = JsonRows {
            members: read
                .iter()
                .copied()
                .chain(optional.filter(|position| !read.contains(position)))
                .filter_map(member)
                .collect(),
            strict: read.len(),
            needs,
            mapping,
        };
        Ok(binding.open(item_rows(Chunks::new(input), self.is_array, parser)))
    }
}

/// Each line, or each item of an array.
pub(crate) fn item_rows<'a>(chunks: Chunks<'a>, is_array: bool, parser: impl LineParser) -> impl Rows + 'a {
    let (noun, chunks) =
        if is_array { ("item", chunks.rewritten(ArrayItems::default())) } else { ("line", chunks) };
    numbered_rows(noun, chunks, 0, parser)
}

fn flatten<'a>(members: Vec<(Text<'a>, &'a RawValue)>, outer: &[String]) -> Vec<(Path, &'a RawValue)> {
    let mut flat = Vec::new();
    for (Text(name), value) in members.into_iter().take(MAX_COLUMNS) {
        let path = [outer, &[name.into_owned()]].concat();
        let inner = Some(value)
            .filter(|_| path.len() < MAX_DEPTH)
            .and_then(inner_members)
            .map(|inner| flatten(inner, &path));
        flat.push((path, value));
        flat.extend(inner.into_iter().flatten());
    }
    flat
}

fn inner_members(value: &RawValue) -> Option<Vec<(Text<'_>, &RawValue)>> {
    let object = Some(value.get()).filter(|text| text.starts_with('{'))?;
    serde_json::from_str(object).ok().map(|Members(members)| members)
}

#[derive(Clone)]
struct JsonRows {
    /// The columns to read. The first `strict` of them must not be lists or objects.
    members: Arc<[(usize, Path)]>,
    strict: usize,
    /// In a known format, a line without these is one of the server's other messages.
    needs: Vec<usize>,
    mapping: Arc<Mapping>,
}

struct JsonRow<'a>(Vec<(usize, Cow<'a, str>)>);

impl Cells for JsonRow<'_> {
    fn text(&self, column: usize) -> &[u8] {
        self.0.iter().find(|(position, _)| *position == column).map_or(&[], |(_, text)| text.as_bytes())
    }
}

impl JsonRows {
    fn gather<'a>(
        &self,
        members: &[(Text<'a>, &'a RawValue)],
        outer: &[String],
        row: &mut JsonRow<'a>,
    ) -> Parsed {
        let within = self
            .members
            .iter()
            .enumerate()
            .filter(|(_, (_, path))| path.len() > outer.len() && path.starts_with(outer));
        let mut entered: Vec<&[String]> = Vec::new();
        for (index, (position, path)) in within {
            let here = &path[..=outer.len()];
            let Some(&(_, value)) = members.iter().find(|(Text(name), _)| *name == path[outer.len()]) else {
                continue;
            };
            if here.len() == path.len() {
                row.0.push((
                    *position,
                    scalar(value)
                        .or_else(|fault| if index < self.strict { Err(fault) } else { Ok("".into()) })?,
                ));
            } else if !entered.contains(&here) {
                entered.push(here);
                self.gather(&inner_members(value).unwrap_or_default(), here, row)?;
            }
        }
        Ok(())
    }
}

impl LineParser for JsonRows {
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
        let is_log = self.mapping.web.is_some();
        if is_log && !line.trim_ascii_start().starts_with(b"{") {
            return Ok(Line::Aside);
        }
        let mut row = JsonRow(Vec::with_capacity(self.members.len()));
        self.gather(&from_line::<Members<'_>>(line)?.0, &[], &mut row)?;
        if is_log && !self.needs.iter().all(|needed| row.0.iter().any(|(position, _)| position == needed)) {
            return Ok(Line::Aside);
        }
        self.mapping.request(&row, sink).map(|()| Line::Row)
    }
}

pub(crate) fn from_line<'a, T: Deserialize<'a>>(line: &'a [u8]) -> Parsed<T> {
    serde_json::from_slice(line).map_err(|error| Fault::new(error.to_string().replace(" line 1 ", " ")))
}

/// Numbers stay as they were written, so that no long key is rounded.
pub(crate) fn scalar(value: &RawValue) -> Parsed<Cow<'_, str>> {
    match value.get().as_bytes() {
        text @ [b'"', ..] => from_line(text).map(|Text(text)| text),
        b"null" => Ok("".into()),
        nested @ [b'[' | b'{', ..] => Err(Fault::field(nested, "a string or a number")),
        _ => Ok(value.get().into()),
    }
}

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

/// An object's members in the order written, which column numbers refer to.
struct Members<'a>(Vec<(Text<'a>, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: de::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::with_capacity(16)))
    }
}

impl<'de> de::Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a JSON object")
    }

    fn visit_map<M: de::MapAccess<'de>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// The sample with an item on each line, if it is an array of objects.
pub(super) fn array_items(sample: &Sample) -> Option<Sample> {
    let bytes = Some(&sample.bytes).filter(|_| sample.is_json_array())?;
    let mut text = bytes.strip_prefix(UTF8_BOM).unwrap_or(bytes).to_vec();
    ArrayItems::default().rewrite(&mut text, 0).ok()?;
    Some(Sample::new(&text, sample.is_whole))
}

/// Puts each item of an array, or of several arrays in a row, on a line of its own.
#[derive(Default)]
struct ArrayItems {
    depth: u64,
    is_in_string: bool,
    is_escaped: bool,
}

impl Rewrite for ArrayItems {
    fn rewrite(&mut self, text: &mut Vec<u8>, fresh: usize) -> Result<()> {
        for byte in &mut text[fresh..] {
            match (*byte, self.depth) {
                _ if self.is_in_string => {
                    self.is_in_string = *byte != b'"' || self.is_escaped;
                    self.is_escaped = *byte == b'\\' && !self.is_escaped;
                }
                (b' ' | b'\t' | b'\n' | b'\r', _) => *byte = b' ',
                (b'[', 0) => (*byte, self.depth) = (b' ', 1),
                (_, 0) => return Err(Error::input("the JSON array is followed by something else")),
                (b',', 1) => *byte = b'\n',
                (b']', 1) => (*byte, self.depth) = (b'\n', 0),
                (b'[' | b'{', _) => self.depth += 1,
                (b']' | b'}', 2..) => self.depth -= 1,
                (b'"', _) => self.is_in_string = true,
                _ => {}
            }
        }
        Ok(())
    }

    fn finish(&self) -> Result<()> {
        if self.depth == 0 {
            Ok(())
        } else {
            Err(Error::input("the JSON array is never closed, so the file is cut off"))
        }
    }
}
