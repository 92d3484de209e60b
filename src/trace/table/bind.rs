//! Giving a file's columns their roles: as the options say, or else its format, or else their usual names.

use super::{
    cautions,
    columns::{Columns, OpenError},
    description::{Clock, Description, OUTCOME, Object},
    logged::LoggedColumns,
    mapping::{Blocks, Keying, Mapping},
    names::{self, Role},
    web::{self, WebColumns},
};
use crate::{
    escape::printable,
    trace::{
        event::{DetailSet, Op, OpSet},
        options::{Addresses, Column, ReadOptions},
        parse::{Field, Opened, RowFilter, Rows, values},
    },
    units,
};
use std::sync::Arc;

const LINE: u64 = 64;
const SECTOR: u64 = 512;
const PAGE: u64 = 4096;

/// Fields that mean the same in every format that has them, and are shown beside its requests.
const COMMON_FIELDS: [&str; 6] = ["host", "client", "method", "status", "device", "address"];

/// A mapping, and what there is to say about it.
pub(crate) struct Binding {
    pub mapping: Arc<Mapping>,
    requests: String,
    default_ops: OpSet,
    has_deletes: bool,
    is_of_memory: bool,
    block_size: Option<u64>,
    fields: Vec<String>,
    pub warnings: Vec<String>,
}

impl Binding {
    pub fn open<'a>(self, rows: impl Rows + 'a) -> Opened<'a> {
        let Self { mapping, requests, default_ops, has_deletes, is_of_memory, block_size, fields, warnings } =
            self;
        let has = DetailSet {
            sizes: mapping.size.is_some(),
            times: mapping.time.is_some(),
            ops: mapping.op.is_some() || mapping.op_of.is_some(),
            ttls: mapping.ttl.is_some(),
            ..DetailSet::NONE
        };
        let is_numbered = match &mapping.keying {
            Keying::Blocks(blocks) => blocks.volume.is_empty(),
            keying => matches!(keying, Keying::Run { .. }),
        };
        Opened {
            default_ops: if has.ops { default_ops } else { OpSet::ALL },
            block_size,
            max_key: is_numbered.then_some(u64::MAX),
            has_failed_reads: mapping.web.is_some(),
            is_key_value: mapping.web.is_none()
                && block_size.is_none()
                && (has_deletes || (has.ops && default_ops == OpSet::READS)),
            is_of_memory,
            fields,
            tested: mapping.filter.tested.clone(),
            is_grouped: mapping.filter.group.is_some(),
            warnings,
            ..Opened::new(rows, requests, has)
        }
    }
}

/// With no description, the file is a general table.
pub(crate) fn bind(
    columns: &Columns,
    description: Option<&Description>,
    options: &ReadOptions,
) -> Result<Binding, OpenError> {
    let mut binder = Binder {
        found: columns,
        columns: columns.clone(),
        description,
        options,
        taken: Vec::new(),
        told: Vec::new(),
        warnings: Vec::new(),
    };
    let web = binder.add_fields()?;
    let (keying, requests, block_size) = binder.keying(web.as_ref())?;
    let size = binder
        .column(Role::Size, if options.lines { Description::size_of_access } else { |own| own.size })?;
    let time = binder.column(Role::Time, |own| own.time)?;
    let method = web.as_ref().filter(|_| options.op_column.is_none()).map(|web| web.derived + web::METHOD);
    let op = method.map_or_else(|| binder.column(Role::Op, |own| own.op), |method| Ok(Some(method)))?;
    let ttl = binder.column(Role::Ttl, |own| own.ttl)?;

    let Binder { columns, taken, told, mut warnings, .. } = binder;
    let has_deletes = op
        .filter(|_| web.is_none())
        .is_some_and(|op| columns.values(op).any(|word| Op::of_word(word) == Some(Op::Delete)));
    let counts_every_row = description.is_none() && options.ops.is_none() && options.conditions.is_empty();
    warnings.extend(op.filter(|_| counts_every_row).and_then(|op| cautions::about_methods(&columns, op)));
    // What a format says about a column holds only while the user has not chosen another.
    let own = |role: Role| description.filter(|_| options.columns()[role as usize].is_none());
    let clock = |role: Role, column: usize, own_clock: Option<Clock>| {
        columns
            .clock(column)
            .or(own_clock)
            .or(role.ticks_per_second(columns.simple(column)).map(Clock::PerSecond))
    };
    let count = columns
        .find(description.map_or("op_count", |own| own.count))
        .filter(|column| !taken.contains(column));
    let shapes = description.map_or(&[][..], |own| own.shapes).iter().flat_map(|&(list, shape)| {
        let columns = &columns;
        list.split_whitespace().filter_map(move |names| Some((columns.find(names)?, shape)))
    });
    let field = |name: &str| match op {
        Some(op) if name.eq_ignore_ascii_case("op") => Some(Field::Op(op)),
        _ => columns.chosen(&name.parse().ok()?).first().copied().map(Field::Column),
    };
    let shown = COMMON_FIELDS.into_iter().filter_map(|name| Some((name.to_owned(), columns.find(name)?)));
    let plain = |names: &str| columns.find(names).filter(|column| !columns.composite.contains(column));
    let mapping = Mapping {
        keying,
        size,
        size_unit: own(Role::Size).map_or(1, |own| own.size_unit),
        size_of: own(Role::Size).filter(|_| options.lines).and_then(|own| own.length_of),
        key_size: own(Role::Size).and_then(|own| columns.find(own.key_size)),
        time: time.map(|time| {
            (time, clock(Role::Time, time, own(Role::Time).map(|own| own.clock)).unwrap_or(Clock::Guessed))
        }),
        date: columns.find(description.map_or("date", |own| own.date)).filter(|&date| Some(date) != time),
        op,
        op_of: if method.is_some() {
            Some(|method| Some(values::http_method(method)))
        } else {
            own(Role::Op).and_then(|own| own.op_of)
        },
        ttl: ttl.map(|ttl| {
            let own_clock = own(Role::Ttl).and_then(|own| own.ttl_of).map(Clock::Custom);
            (ttl, clock(Role::Ttl, ttl, own_clock).unwrap_or(Clock::PerSecond(1.0)))
        }),
        logged: LoggedColumns {
            client: plain("client|client_id|connection").filter(|_| web.is_none()),
            outcome: plain(description.map_or(OUTCOME, |own| own.outcome)),
            key_size: plain("key_size"),
        },
        count,
        shapes: shapes.collect(),
        filter: RowFilter::new(options, field),
        usual_access: description
            .filter(|_| !options.names_columns() && options.addresses.is_none())
            .and_then(|own| own.usual_access),
        shown: shown.collect(),
        web,
    };

    let repeats =
        count.filter(|_| description.is_none()).map(|count| format!(", {} times", columns.shown(count)));
    let roles = Some(told.join(", ")).filter(|roles| !roles.is_empty()).map(|roles| format!("; {roles}"));
    let aliases = description.map_or(&[][..], |own| own.fields).iter().map(|(name, _)| name.to_string());
    let fields =
        columns.names.iter().map(printable).chain(aliases.filter(|name| columns.find(name).is_some()));
    Ok(Binding {
        mapping: Arc::new(mapping),
        requests: requests + &repeats.unwrap_or_default() + &roles.unwrap_or_default(),
        has_deletes,
        is_of_memory: description.is_some_and(|own| matches!(own.object, Object::Line(_))),
        default_ops: description.map_or(OpSet::ALL, |own| own.default_ops),
        block_size,
        fields: fields.filter(|name| !name.is_empty()).collect(),
        warnings,
    })
}

struct Binder<'a> {
    /// As the file has them, and with the format's own fields added.
    found: &'a Columns,
    columns: Columns,
    description: Option<&'a Description>,
    options: &'a ReadOptions,
    /// The columns that the keys come from.
    taken: Vec<usize>,
    /// The roles that the format's name does not explain.
    told: Vec<String>,
    warnings: Vec<String>,
}

/// How keys are made, that in words, and the size of every object if they are blocks.
type Keyed = (Keying, String, Option<u64>);

impl Binder<'_> {
    fn add_fields(&mut self) -> Result<Option<WebColumns>, OpenError> {
        let Some(description) = self.description else { return Ok(None) };
        for (name, names) in description.fields {
            if let Some(column) = self.columns.find(names) {
                self.columns.add_alias(name, column);
            }
        }
        let Object::Web(web) = &description.object else { return Ok(None) };
        let no_target =
            || self.found.unclear(format!("none of {} says what was requested", self.found.listing()));
        let web = WebColumns::new(web, &mut self.columns).ok_or_else(no_target)?;
        if !web.has_method() && self.options.op_column.is_none() {
            self.warnings.push("the log has no methods, so every request was taken as a GET".into());
        }
        Ok(Some(web))
    }

    fn only(&self, role: Role, found: &[usize]) -> Result<Option<usize>, OpenError> {
        match *found {
            [first, second, ..] if matches!(role, Role::Key | Role::Size) => {
                let (first, second, role) =
                    (self.columns.shown(first), self.columns.shown(second), role.name());
                Err(self.found.unclear(format!(
                    "both {first} and {second} could be the {role}, and --{role}-column must choose"
                )))
            }
            _ => Ok(found.first().copied()),
        }
    }

    fn chosen(&self, role: Role, column: &Column) -> Result<usize, OpenError> {
        let no_match = || {
            self.found.unclear(format!("--{}-column matches none of {}", role.name(), self.columns.listing()))
        };
        self.only(role, &self.columns.chosen(column))?.ok_or_else(no_match)
    }

    fn column(
        &mut self,
        role: Role,
        own: fn(&Description) -> &'static str,
    ) -> Result<Option<usize>, OpenError> {
        let column = match (self.options.columns()[role as usize], self.description) {
            (Some(Column::Ignored), _) => None,
            (Some(column), _) => Some(self.chosen(role, column)?),
            (None, Some(description)) => return Ok(self.columns.find(own(description))),
            (None, None) if role == Role::Time => self.usual_time(),
            (None, None) => self.only(role, &self.columns.usual(role, &self.taken))?,
        };
        self.told.extend(column.map(|column| format!("{} from {}", role.name(), self.columns.shown(column))));
        Ok(column)
    }

    /// A column such as `time_ms` may hold how long each request took, and then another is the clock.
    fn usual_time(&self) -> Option<usize> {
        let first = |taken: &[usize]| self.columns.usual(Role::Time, taken).first().copied();
        let time = first(&self.taken)?;
        let other = || first(&[&self.taken[..], &[time]].concat());
        if cautions::often_fall(&self.columns, time) { other().or(Some(time)) } else { Some(time) }
    }

    fn keying(&mut self, web: Option<&WebColumns>) -> Result<Keyed, OpenError> {
        let (options, own) =
            (self.options, self.description.map(|own| self.own_keying(own, web)).transpose()?);
        let (columns, is_own) = match (&options.key_column, own) {
            (None, Some(own)) if options.addresses.is_none() => return Ok(own),
            (None, Some((Keying::Target(_) | Keying::Run { .. }, ..))) => {
                return Err(crate::error::Error::usage(
                    "--addresses needs --key-column in this format, whose own keys are not addresses",
                )
                .into());
            }
            (None, Some((keying, ..))) => (keying.columns(), true),
            (None, None) => (vec![self.usual_key()?], false),
            (Some(column), own) => {
                let parts = if self.columns.chosen(column).is_empty() {
                    column.parts()
                } else {
                    vec![column.clone()]
                };
                let columns =
                    parts.iter().map(|part| self.chosen(Role::Key, part)).collect::<Result<Vec<_>, _>>()?;
                match own {
                    Some(own @ (Keying::Blocks(Blocks { start, .. }), ..))
                        if columns == [start]
                            && options.block_size.is_some()
                            && options.addresses.is_none() =>
                    {
                        return Ok(own);
                    }
                    _ => (columns, false),
                }
            }
        };
        if !is_own {
            let shown: Vec<String> = columns.iter().map(|&column| self.columns.shown(column)).collect();
            self.told.push(format!("key from {}", shown.join(" and ")));
        }
        self.taken.clone_from(&columns);
        Ok(self.keys_or_addresses(columns))
    }

    fn own_keying(&self, own: &Description, web: Option<&WebColumns>) -> Result<Keyed, OpenError> {
        let list = |list: &str| {
            list.split_whitespace().filter_map(|names| self.columns.find(names)).collect::<Vec<_>>()
        };
        let one = |names: &str| {
            self.columns
                .find(names)
                .ok_or_else(|| self.found.unclear(format!("there is no column `{names}`")))
        };
        let block = |usual: u64| self.options.block_size.unwrap_or(usual);
        let in_blocks = |blocks: Blocks| (Some(blocks.block_size), Keying::Blocks(blocks));
        let (block_size, keying) = match own.object {
            Object::Key(names) if names.contains(' ') => (None, Keying::Joined(list(names))),
            Object::Key(names) => (None, Keying::Column(one(names)?)),
            Object::Line(address) => in_blocks(Blocks {
                volume: Vec::new(),
                start: one(address)?,
                is_hex: true,
                unit: 1,
                block_size: block(LINE),
            }),
            Object::Blocks { volume, start, unit } => in_blocks(Blocks {
                volume: list(volume),
                start: one(start)?,
                is_hex: false,
                unit,
                block_size: block(PAGE),
            }),
            Object::Run { first, count } => {
                (Some(block(SECTOR)), Keying::Run { first: one(first)?, count: one(count)? })
            }
            Object::Web(_) => (None, Keying::Target(web.map_or(0, |web| web.derived))),
        };
        let url = if web.is_some_and(|web| web.has_host(&self.columns)) {
            "its host and URL"
        } else {
            "its URL, with no host"
        };
        let unit = block_size.map_or(url.into(), units::bytes);
        let requests = if self.options.lines && !own.length.is_empty() {
            "the {} lines that each access touches"
        } else {
            own.requests
        };
        Ok((keying, requests.replace("{}", &unit), block_size))
    }

    fn usual_key(&mut self) -> Result<usize, OpenError> {
        let columns = &self.columns;
        let key = self.only(Role::Key, &columns.usual(Role::Key, &[]))?.or((columns.len() == 1).then_some(0));
        let key = key.ok_or_else(|| {
            columns.unclear(format!("cannot tell which of {} holds the keys", columns.listing()))
        })?;
        self.warnings.extend(cautions::about_key(columns, key));
        Ok(key)
    }

    /// The last of some columns may hold addresses, and then the others name their volume.
    fn keys_or_addresses(&mut self, mut columns: Vec<usize>) -> Keyed {
        let (options, start) = (self.options, columns[columns.len() - 1]);
        let values = self.columns.values(start);
        let has_0x = 2 * values.clone().filter_map(values::strip_0x).count() > values.count();
        let is_unnamed = options.numbers_columns() || self.columns.names[start].is_empty();
        let unit = match options.addresses {
            Some(addresses) => Some(addresses.unit()),
            None if options.block_size.is_none() => None,
            None => names::address_unit(&self.columns.names[start]).or((has_0x && is_unnamed).then_some(1)),
        };
        let Some(unit) = unit else {
            let are_numbers = self.columns.values(start).all(|value| values::hexadecimal(value).is_some());
            if are_numbers && !self.columns.rows.is_empty() && options.block_size.is_some() && !options.lines
            {
                self.warnings.push("the keys were taken as they are; if they are addresses to group into blocks, add --addresses hex, decimal or sectors".into());
            }
            return (
                if columns.len() == 1 { Keying::Column(start) } else { Keying::Joined(columns) },
                "each row".into(),
                None,
            );
        };
        columns.pop();
        let block_size =
            options.block_size.or(options.addresses.map(Addresses::usual_block_size)).unwrap_or(LINE);
        let is_hex = options.addresses == Some(Addresses::Hex);
        let requests = format!(
            "the {} blocks that each row touches, taking keys as {}",
            units::bytes(block_size),
            if unit == SECTOR { "sectors of 512 B" } else { "addresses of bytes" }
        );
        (
            Keying::Blocks(Blocks { volume: columns, start, is_hex, unit, block_size }),
            requests,
            Some(block_size),
        )
    }
}
