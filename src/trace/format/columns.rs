//! The column rules that CSV, JSON lines and Parquet share.

use super::{
    Opened, Rows, Sink,
    sink::{Fault, Parsed},
    split,
};
use crate::{
    Error, Result,
    escape::{excerpt, printable},
    trace::{Column, Details, Fields, ReadOptions, values},
    units,
};

const ROLES: [&str; 4] = ["key", "size", "time", "op"];

/// Usual names for each role, as [`simplify`] leaves them. An earlier group beats a later one.
const USUAL_NAMES: [&[&[&str]]; 4] = [
    &[
        &[
            "key",
            "keys",
            "cachekey",
            "keyid",
            "keyhash",
            "anonymizedkey",
            "object",
            "obj",
            "objid",
            "objectid",
            "oid",
            "objectkey",
        ],
        &[
            "lbn",
            "lba",
            "sector",
            "block",
            "blockid",
            "blocknumber",
            "blockno",
            "page",
            "pageid",
            "pagenumber",
            "item",
            "itemid",
            "contentid",
        ],
        &["url", "uri", "requesturi", "requesturl", "path"],
        &["address", "addr", "offset"],
        &["file", "filename", "fileid"],
        &["id"],
    ],
    &[
        &["objsize", "objectsize"],
        &["size", "sizebytes"],
        &[
            "bytes",
            "length",
            "len",
            "iosize",
            "valuesize",
            "contentlength",
            "filesize",
            "responsesize",
            "bodybytessent",
        ],
    ],
    &[&["timestamp", "time", "clocktime", "optime"], &["ts", "datetime", "seconds"], &["date"]],
    &[&["op", "operation", "opcode", "optype", "iotype"], &["rw", "method", "command", "cmd"]],
];

const TIME_SUFFIXES: [(&str, f64); 4] = [("ms", 1e3), ("us", 1e6), ("ns", 1e9), ("s", 1.0)];

/// A name without its letter case and punctuation, so that `Obj_ID` and `# obj id` are `objid`.
pub(super) fn simplify(name: impl AsRef<[u8]>) -> String {
    // Detection may take a line of megabytes for one name. No known name is long, so leave it as it is.
    if name.as_ref().len() > 4096 {
        return String::from_utf8_lossy(name.as_ref()).into_owned();
    }
    printable(name).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Ticks per second, if a name such as `time_ms` gives them.
fn time_unit(name: &str) -> Option<f64> {
    let has = |(suffix, _): &&(&str, f64)| {
        name.strip_suffix(suffix).is_some_and(|stem| USUAL_NAMES[2].concat().contains(&stem))
    };
    TIME_SUFFIXES.iter().find(has).map(|&(_, ticks)| ticks)
}

fn rank(role: usize, name: &str) -> Option<usize> {
    let listed = USUAL_NAMES[role].iter().position(|group| group.contains(&name));
    listed.or_else(|| (ROLES[role] == "time" && time_unit(name).is_some()).then_some(0))
}

/// The role whose usual names include this one, as its initial. A key that can only be an object's
/// own, and not an address, is a capital `K`.
pub(super) fn usual_role(name: &[u8]) -> Option<u8> {
    // `/page` and `id:` are keys, however much they look like names.
    let is_plain = name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"#_- ()[]".contains(byte));
    let simple = Some(simplify(name)).filter(|_| is_plain)?;
    let (role, rank) = (0..ROLES.len()).find_map(|role| Some((role, rank(role, &simple)?)))?;
    Some(if (role, rank) == (0, 0) { b'K' } else { ROLES[role].as_bytes()[0] })
}

pub(super) fn is_key_name(name: &[u8]) -> bool {
    matches!(usual_role(name), Some(b'K' | b'k'))
}

/// Whether a field of a header names a column that would be used.
pub(super) fn is_known_name(name: &[u8], options: &ReadOptions) -> bool {
    usual_role(name).is_some() || is_chosen(name, options)
}

pub(super) fn is_chosen(name: &[u8], options: &ReadOptions) -> bool {
    options
        .columns()
        .into_iter()
        .flatten()
        .any(|column| matches!(column, Column::Name(chosen) if simplify(chosen) == simplify(name)))
}

/// The bytes in one unit of a key, if the column's name says that its keys are addresses.
pub(super) fn address_unit(name: &[u8]) -> Option<u64> {
    match simplify(name).as_str() {
        "lbn" | "lba" | "sector" => Some(512),
        "offset" | "address" | "addr" => Some(1),
        _ => None,
    }
}

/// Which column plays which role, and how its cells become a request.
pub(super) struct Columns {
    /// The positions of the key, size, time and operation.
    pub positions: [Option<usize>; 4],
    description: String,
    warning: Option<String>,
    pub ticks_per_second: Option<f64>,
    /// With `--block-size` and keys that are addresses: the bytes in a key's unit, and in a block.
    blocks: Option<(u64, u64)>,
}

impl Columns {
    /// A file with no header has an empty name for each column.
    pub fn choose(names: &[impl AsRef<[u8]>], options: &ReadOptions) -> Result<Self> {
        let shown = |index: usize| match names[index].as_ref() {
            [] => format!("column {}", index + 1),
            name => excerpt(name),
        };
        let listing = || match names.iter().all(|name| name.as_ref().is_empty()) {
            true => format!("the {}", units::counted(names.len() as u64, "unnamed column")),
            false => (0..names.len().min(30)).map(shown).collect::<Vec<_>>().join(", "),
        };
        let simple: Vec<String> = names.iter().map(simplify).collect();
        let mut positions = [None; 4];
        for (role, chosen) in options.columns().into_iter().enumerate() {
            let flag = format!("--{}-column", ROLES[role]);
            let score = |index: usize| match chosen {
                None => rank(role, &simple[index]),
                Some(Column::Ignored) => None,
                Some(Column::Number(number)) => (*number == index + 1).then_some(0),
                Some(Column::Name(name)) if name.as_bytes() == names[index].as_ref() => Some(0),
                Some(Column::Name(name)) => (simplify(name) == simple[index]).then_some(1),
            };
            let is_free = |index: &usize| chosen.is_some() || positions[0] != Some(*index);
            let best = (0..names.len()).filter(is_free).filter_map(score).min();
            let found: Vec<usize> = (0..names.len())
                .filter(is_free)
                .filter(|&index| best.is_some() && score(index) == best)
                .collect();
            positions[role] = match found[..] {
                [] if role == 0 && chosen.is_none() && names.len() == 1 => Some(0),
                [] if role == 0 && chosen.is_none() => {
                    let advice =
                        "choose one with --key-column, or pass --format text if each whole line is a key";
                    return Err(Error::input(format!(
                        "cannot tell which of {} holds the keys; {advice}",
                        listing()
                    )));
                }
                [] if role == 0 || chosen.is_some_and(|column| *column != Column::Ignored) => {
                    return Err(Error::input(format!("{flag} matches none of {}", listing())));
                }
                [first, second, ..] if role < 2 => {
                    let (first, second) = (shown(first), shown(second));
                    return Err(Error::input(format!(
                        "both {first} and {second} could be the {}; choose with {flag}",
                        ROLES[role]
                    )));
                }
                _ => found.first().copied(),
            };
        }

        let name_of = |role: usize| positions[role].map_or("", |index: usize| simple[index].as_str());
        let blocks = address_unit(name_of(0).as_bytes()).zip(options.block_size);
        let key = positions[0].unwrap_or(0);
        let is_rival = |&index: &usize| {
            index != key
                && (is_key_name(names[index].as_ref())
                    || (simple[key] == "id" && simple[index].ends_with("id")))
        };
        let is_sure = options.key_column.is_some() || usual_role(names[key].as_ref()) == Some(b'K');
        let warning = (0..names.len()).find(is_rival).filter(|_| !is_sure).map(|rival| {
            format!(
                "the keys were taken from {}, though {} could hold them too; --key-column chooses",
                shown(key),
                shown(rival)
            )
        });
        let roles = ROLES
            .iter()
            .zip(positions)
            .filter_map(|(role, index)| Some(format!("{role} from {}", shown(index?))));
        let unit = blocks.map_or("each row".into(), |(unit, block)| {
            format!(
                "the {} blocks that each row touches, taking keys in units of {}",
                units::bytes(block),
                units::bytes(unit)
            )
        });
        let description = format!("{unit}; {}", roles.collect::<Vec<_>>().join(", "));
        Ok(Self { positions, description, warning, ticks_per_second: time_unit(name_of(2)), blocks })
    }

    /// Describes the rows that `start` makes from these columns.
    pub fn open<'a, R: Rows + 'a>(self, start: impl FnOnce(Self) -> Result<R>) -> Result<Opened<'a>> {
        let [_, sizes, times, ops] = self.positions.map(|position| position.is_some());
        let (description, block_size) = (self.description.clone(), self.blocks.map(|(_, block)| block));
        let warnings = Vec::from_iter(self.warning.clone());
        Ok(Opened {
            block_size,
            warnings,
            ..Opened::new(start(self)?, description, Fields { sizes, times, ops })
        })
    }

    pub fn makes_blocks(&self) -> bool {
        self.blocks.is_some()
    }

    /// `cell` gives the text for a role, by its index in `positions`, and is asked only when needed.
    #[inline(always)]
    pub fn request<'a>(&self, cell: impl Fn(usize) -> &'a [u8], sink: &mut Sink<'_>) -> Parsed {
        let cell = |role: usize| if self.positions[role].is_some() { cell(role) } else { &[] };
        let (key, size) = (cell(0), cell(1));
        let mut details =
            Details { size: if size.is_empty() { 0 } else { split::size(size)? }, ..Details::NONE };
        if sink.batch.fields.times
            && let time @ [_, ..] = cell(2)
        {
            details.time = self.seconds(time, &mut sink.tally.ticks_per_second).unwrap_or_else(|| {
                sink.tally.unknown_time.get_or_insert_with(|| excerpt(time));
                f64::NAN
            });
        }
        if sink.minds_ops() && self.positions[3].is_some() {
            details.op = sink.operation(cell(3));
        }
        let Some((key_unit, block_size)) = self.blocks else { return sink.keyed(key, details) };
        let start =
            if values::strip_0x(key).is_some() { values::hexadecimal(key) } else { values::decimal(key) };
        let start = start.ok_or_else(|| Fault::field(key, "an address, which --block-size needs"))?;
        let size = if self.positions[1].is_some() { details.size } else { 1 };
        sink.byte_range(
            &[],
            u128::from(start) * u128::from(key_unit),
            block_size,
            Details { size, ..details },
        )
    }

    fn seconds(&self, time: &[u8], ticks_per_second: &mut Option<f64>) -> Option<f64> {
        let Some(ticks) = values::real(time) else { return values::timestamp(time) };
        // No trace is from after the year 5000, so a larger number is in a finer unit.
        let by_magnitude =
            [(1e17, 1e9), (1e14, 1e6), (1e11, 1e3)].into_iter().find(|&(from, _)| ticks >= from);
        Some(
            ticks
                / *ticks_per_second.get_or_insert(
                    self.ticks_per_second.or(by_magnitude.map(|(_, unit)| unit)).unwrap_or(1.0),
                ),
        )
    }
}
