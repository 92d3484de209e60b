//! Logs whose columns are named by `#Fields:` lines, which may change within a file.

use super::{
    bind::bind,
    columns::{Columns, OpenError, Opening},
    description::{Description, is_comment},
    mapping::Mapping,
};
use crate::trace::{
    input::{Chunks, Input, Sample},
    options::ReadOptions,
    parse::{Fault, Line, LineParser, Parsed, Sink, line_rows, logged_fields, parts_of_key},
};
use std::sync::Arc;

pub(crate) struct W3cTable {
    pub columns: Columns,
}

/// The names in a `#Fields:` line. Zeek writes it as `#fields` and a tab.
fn field_names(line: &[u8]) -> Option<&[u8]> {
    let (start, names) = line.split_at_checked(8)?;
    (start.eq_ignore_ascii_case(b"#Fields:") || start == b"#fields\t").then(|| names.trim_ascii())
}

/// CloudFront splits its names by spaces and its rows by tabs.
fn fields(line: &[u8]) -> Vec<&[u8]> {
    match memchr::memchr(b'\t', line) {
        Some(_) => line.split(|&byte| byte == b'\t').map(<[u8]>::trim_ascii).collect(),
        None => logged_fields(line).collect(),
    }
}

impl W3cTable {
    pub fn find(sample: &Sample) -> Option<Self> {
        let names = sample.lines().take_while(|line| is_comment(line)).filter_map(field_names).last()?;
        // `# Fields: a, b` is a remark in some other kind of table.
        let mut columns = Some(Columns::new(fields(names))).filter(|_| !names.contains(&b','))?;
        let rows = sample
            .clipped_lines()
            .skip_while(|(_, line)| is_comment(line))
            .take_while(|(_, line)| field_names(line).is_none());
        columns.rows = rows
            .filter(|(_, line)| !is_comment(line))
            .map(|(_, line)| fields(line).into_iter().map(<[u8]>::to_vec).collect())
            .collect();
        Some(Self { columns })
    }

    pub fn open<'a>(
        &self,
        input: Input<'a>,
        description: Option<&'static Description>,
        options: &ReadOptions,
    ) -> Opening<'a> {
        let parser = W3cRows { description, options: Arc::new(options.clone()), bound: None };
        Ok(bind(&self.columns, description, options)?.open(line_rows(Chunks::new(input), 0, parser)))
    }
}

#[derive(Clone)]
struct W3cRows {
    description: Option<&'static Description>,
    options: Arc<ReadOptions>,
    bound: Option<Bound>,
}

/// The mapping for one list of names.
#[derive(Clone)]
struct Bound {
    names: Arc<[u8]>,
    mapping: Arc<Mapping>,
    least: usize,
    most: usize,
}

impl W3cRows {
    fn bind(&self, names: &Arc<[u8]>) -> Parsed<Bound> {
        let columns = Columns::new(fields(names));
        let mapping = match bind(&columns, self.description, &self.options) {
            Ok(binding) => binding.mapping,
            Err(OpenError::Unclear(cause, _)) => {
                return Err(Fault::new(format!("the fields have changed, and {cause}")).fatal());
            }
            Err(OpenError::Failed(error)) => return Err(Fault::new(error.to_string()).fatal()),
        };
        let is_own = |field: &&str| parts_of_key(field).is_none() && !field.eq_ignore_ascii_case("file");
        if let Some(field) =
            self.options.by.as_deref().filter(is_own).filter(|_| mapping.filter.group.is_none())
        {
            return Err(
                Fault::new(format!("the fields have changed, and --by {field} is no longer one")).fatal()
            );
        }
        // A condition that is no longer tested would let every row through.
        let is_lost = |&(index, _): &(usize, _)| !mapping.filter.tested.contains(&index);
        let mut conditions = self.options.conditions.iter().enumerate().filter(is_lost);
        match conditions.find(|(_, lost)| lost.prefix_parts().is_none() && !lost.is_on("key")) {
            Some((_, lost)) => {
                Err(Fault::new(format!("the fields have changed, and --where {lost} cannot be tested"))
                    .fatal())
            }
            None => {
                Ok(Bound { names: Arc::clone(names), least: mapping.width(), most: columns.len(), mapping })
            }
        }
    }
}

impl LineParser for W3cRows {
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
        if is_comment(line) {
            if let Some(names) = field_names(line) {
                sink.tally.context.header = Some(names.into());
            }
            return Ok(Line::Filler);
        }
        let names = sink
            .tally
            .context
            .header
            .as_ref()
            .ok_or_else(|| Fault::new("no #Fields line comes before it"))?;
        let bound = match &mut self.bound {
            Some(bound) if Arc::ptr_eq(&bound.names, names) => bound,
            _ => self.bound.insert(self.bind(names)?),
        };
        let row = fields(line);
        let filled = row.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1);
        // A stray space shifts the columns. A tab is never stray.
        if row.len() < bound.least || (filled > bound.most && !line.contains(&b'\t')) {
            return Err(Fault::new(format!("expected {} fields, but found {}", bound.most, row.len())));
        }
        bound.mapping.request(&&row[..], sink).map(|()| Line::Row)
    }
}
