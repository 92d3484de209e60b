//! What the usual names of columns mean.

use crate::{
    escape::printable,
    trace::options::{Column, ReadOptions},
};

/// What a column can be for, in the order of `ReadOptions::columns`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Key,
    Size,
    Time,
    Op,
    Ttl,
}

impl Role {
    pub fn name(self) -> &'static str {
        ["key", "size", "time", "op", "ttl"][self as usize]
    }

    /// How usual a simplified name is for this role: the lower, the more.
    pub fn rank(self, name: &str) -> Option<usize> {
        let listed = USUAL_NAMES[self as usize].iter().position(|group| group.contains(&name));
        listed.or_else(|| self.ticks_per_second(name).map(|_| 0))
    }

    /// The unit that a simplified name such as `time_ms` gives.
    pub fn ticks_per_second(self, name: &str) -> Option<f64> {
        let is_usual = |stem: &str| USUAL_NAMES[self as usize].iter().any(|group| group.contains(&stem));
        let unit = TIME_SUFFIXES.iter().find(|(suffix, _)| name.strip_suffix(suffix).is_some_and(is_usual));
        unit.filter(|_| matches!(self, Self::Time | Self::Ttl)).map(|&(_, ticks)| ticks)
    }
}

/// Usual names for each role, as [`simplify`] leaves them. An earlier group beats a later one.
const USUAL_NAMES: [&[&[&str]]; 5] = [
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
    &[
        &["timestamp", "time", "clocktime", "optime"],
        &["ts", "datetime", "seconds", "timelocal", "timeiso8601"],
        &["date"],
    ],
    &[
        &["op", "operation", "opcode", "optype", "iotype"],
        &["rw", "method", "command", "cmd"],
        &["requestmethod", "httpmethod"],
    ],
    &[&["ttl", "timetolive", "ttlseconds", "ttlsec"]],
];

const TIME_SUFFIXES: [(&str, f64); 4] = [("ms", 1e3), ("us", 1e6), ("ns", 1e9), ("s", 1.0)];

/// A name without its letter case and punctuation, so that `Obj_ID` and `# obj id` are `objid`.
pub(crate) fn simplify(name: impl AsRef<[u8]>) -> String {
    // Detection may take a line of megabytes for one name. No known name is long, so leave it as it is.
    if name.as_ref().len() > 4096 {
        return String::from_utf8_lossy(name.as_ref()).into_owned();
    }
    printable(name).chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The role whose usual names include this one, and its rank. Only the roles that show a row to be a header count.
pub(crate) fn usual_role(name: &[u8]) -> Option<(Role, usize)> {
    // `/page` and `id:` are keys, however much they look like names.
    let is_plain = name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"#_- ()[]".contains(byte));
    let simple = Some(simplify(name)).filter(|_| is_plain)?;
    [Role::Key, Role::Size, Role::Time, Role::Op]
        .into_iter()
        .find_map(|role| Some((role, role.rank(&simple)?)))
}

pub(crate) fn is_key_name(name: &[u8]) -> bool {
    matches!(usual_role(name), Some((Role::Key, _)))
}

/// Whether a name can only be that of an object's own key, and not of an address or some other id.
pub(crate) fn is_sure_key_name(name: &[u8]) -> bool {
    usual_role(name) == Some((Role::Key, 0))
}

/// Whether a field of a header names a column that would be used.
pub(crate) fn is_known_name(name: &[u8], options: &ReadOptions) -> bool {
    usual_role(name).is_some() || is_chosen(name, options)
}

pub(crate) fn is_chosen(name: &[u8], options: &ReadOptions) -> bool {
    options
        .columns()
        .into_iter()
        .flatten()
        .flat_map(|column| column.parts().into_iter().chain([column.clone()]))
        .any(|column| matches!(column, Column::Name(chosen) if simplify(&chosen) == simplify(name)))
}

/// The bytes in one unit of a key, if the column's name says that its keys are addresses.
pub(crate) fn address_unit(name: &[u8]) -> Option<u64> {
    match simplify(name).as_str() {
        "lbn" | "lba" | "sector" => Some(512),
        "offset" | "address" | "addr" => Some(1),
        _ => None,
    }
}
