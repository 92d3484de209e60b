//! Doubts about the columns that were chosen by their usual names.

use super::{columns::Columns, names};
use crate::{
    escape::{printable, shell_word},
    trace::{event::Op, parse::values},
};

const URLS: &[&str] = &["url", "uri", "requesturi", "requesturl", "path"];
const BLOCKS: &[&str] = &[
    "lbn",
    "lba",
    "sector",
    "block",
    "blocknumber",
    "blockno",
    "page",
    "pagenumber",
    "address",
    "addr",
    "offset",
];
const FILES: &[&str] = &["file", "filename", "fileid"];

/// For keys of some names: the columns that belong before them in a whole key, and those that belong after.
const COMPANIONS: [[&[&str]; 3]; 3] = [
    [
        URLS,
        &["host", "vhost", "httphost", "hostname", "servername", "requesthost", "authority", "domain"],
        &["query", "args", "querystring", "requestquery", "uriquery"],
    ],
    [
        BLOCKS,
        &[
            "host", "hostname", "device", "deviceid", "dev", "disk", "diskid", "lun", "asu", "volume",
            "volumeid", "file", "filename", "fileid",
        ],
        &[],
    ],
    [FILES, &[], &["fileoffset"]],
];

pub(super) fn about_key(columns: &Columns, key: usize) -> Option<String> {
    let (name, shown) = (columns.simple(key), columns.shown(key));
    let is_ip =
        |value: &[u8]| str::from_utf8(value).is_ok_and(|text| text.parse::<std::net::IpAddr>().is_ok());
    if name.starts_with("addr") && columns.values(key).next().is_some() && columns.values(key).all(is_ip) {
        return Some(format!(
            "the keys were taken from {shown}, which holds IP addresses; --key-column chooses another"
        ));
    }
    partial_key(columns, key).or_else(|| rival(columns, key))
}

fn partial_key(columns: &Columns, key: usize) -> Option<String> {
    let [_, before, after] = COMPANIONS.into_iter().find(|[keys, ..]| keys.contains(&columns.simple(key)))?;
    // Where no rows are at hand, a column may vary.
    let varies = |at: usize| {
        columns.rows.is_empty() || columns.rows.iter().any(|row| row.get(at) != columns.rows[0].get(at))
    };
    let among = |names: &'static [&str]| {
        (0..columns.len()).filter(move |&at| names.contains(&columns.simple(at)) && varies(at))
    };
    let others: Vec<String> = among(before).chain(among(after)).map(|at| columns.shown(at)).collect();
    let whole: Vec<String> =
        among(before).chain([key]).chain(among(after)).map(|at| printable(&columns.names[at])).collect();
    (!others.is_empty()).then(|| {
        format!(
            "the keys were taken from {} alone, so rows that differ only in {} are one object; if they are not, pass --key-column {}",
            columns.shown(key),
            others.join(" or "),
            shell_word(&whole.join(","))
        )
    })
}

fn rival(columns: &Columns, key: usize) -> Option<String> {
    let is_rival = |&other: &usize| {
        let is_usual = names::is_key_name(columns.simple(other).as_bytes());
        let is_other_id = columns.simple(key) == "id" && columns.simple(other).ends_with("id");
        other != key && !columns.composite.contains(&other) && (is_usual || is_other_id)
    };
    let rival =
        (0..columns.len()).find(is_rival).filter(|_| !names::is_sure_key_name(&columns.names[key]))?;
    let (key, rival) = (columns.shown(key), columns.shown(rival));
    Some(format!("the keys were taken from {key}, though {rival} could hold them too; --key-column chooses"))
}

/// A general table keeps every row, but a web cache serves only `GET`s.
pub(super) fn about_methods(columns: &Columns, op: usize) -> Option<String> {
    let is_method = |word: &&[u8]| [&b"POST"[..], b"HEAD", b"OPTIONS", b"PATCH"].contains(word);
    let has_gets = columns.values(op).any(|word| values::http_method(word) == Op::Read);
    let other = columns.values(op).find(is_method).filter(|_| has_gets)?;
    Some(format!(
        "every row was counted, {} too; if only GETs are cached, pass --ops reads",
        printable(other)
    ))
}

/// Numbers that fall this often are durations, not a clock.
pub(super) fn often_fall(columns: &Columns, column: usize) -> bool {
    let numbers: Vec<f64> = columns.values(column).filter_map(values::real).collect();
    4 * numbers.windows(2).filter(|pair| pair[1] < pair[0]).count() > numbers.len().max(8)
}
