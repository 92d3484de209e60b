//! What a command does to each of its keys, for a cache that plays writes.

use crate::trace::event::{Details, Logged, Manner, Op};

/// Commands on whole databases are not played, and a condition on a new deadline is taken to hold.
pub(super) fn is_unmodelled(command: &[u8], words: &[&[u8]]) -> bool {
    match command {
        b"expire" | b"pexpire" | b"expireat" | b"pexpireat" => words.len() > 3,
        _ => matches!(command, b"flushall" | b"flushdb" | b"swapdb"),
    }
}

/// Whether a command works on strings, or on keys of any type.
pub(super) fn is_on_strings(command: &[u8]) -> bool {
    const STARTS: [&str; 17] = [
        "get", "set", "mget", "mset", "pset", "del", "incr", "decr", "append", "expire", "pexpire",
        "persist", "exists", "ttl", "pttl", "touch", "unlink",
    ];
    STARTS.iter().any(|start| command.starts_with(start.as_bytes()))
        || matches!(
            command,
            b"type" | b"strlen" | b"substr" | b"object" | b"memory" | b"rename" | b"renamenx"
        )
}

/// An event of [`of`], with all that the model of a server can use.
pub(super) fn as_logged(
    command: &[u8],
    words: &[&[u8]],
    [client, key]: [&[u8]; 2],
    details: Details,
) -> Details {
    let has_get = || words.iter().skip(3).any(|word| word.eq_ignore_ascii_case(b"get"));
    let (manner, size) = match command {
        b"exists" | b"ttl" | b"pttl" | b"type" | b"expiretime" | b"pexpiretime" | b"object" | b"memory" => {
            (Manner::Peek, 0)
        }
        b"getset" | b"set" if details.op != Op::Read && (command == b"getset" || has_get()) => {
            (Manner::Swap, details.size)
        }
        b"append" => (Manner::Append, length(key) + words.get(2).map_or(0, |more| length(more))),
        b"hset" | b"hmset" | b"hsetnx" | b"sadd" | b"zadd" | b"lpush" | b"rpush" => {
            // In a small collection, each member has about three bytes beside it.
            (
                Manner::AddsMembers,
                length(key) + words.iter().skip(2).map(|member| length(member) + 3).sum::<u64>(),
            )
        }
        // A counter takes about as much as the shortest string.
        b"incr" | b"decr" | b"incrby" | b"decrby" | b"incrbyfloat" => (Manner::Plain, length(key) + 1),
        _ => (Manner::Plain, details.size),
    };
    let key_size = length(key).try_into().unwrap_or(u16::MAX);
    Details {
        size,
        logged: Logged { client: Logged::client_named(client), key_size, manner, ..Logged::NONE },
        ..details
    }
}

/// `details` is what the command does as a whole, and `keys` are among its `words`.
pub(super) fn of<'a>(
    command: &[u8],
    words: &[&'a [u8]],
    keys: &[&'a [u8]],
    details: Details,
) -> Vec<(&'a [u8], Details)> {
    let with_op = |op| Details { op, ttl: f64::NAN, ..details };
    let stored = |key: &'a [u8], value: Option<&&[u8]>| {
        (key, Details { size: value.map_or(0, |value| length(key) + length(value)), ..details })
    };
    let Some(&first) = keys.first() else { return Vec::new() };
    let (read, deleted) = ((first, with_op(Op::Read)), (first, with_op(Op::Delete)));
    let last = keys[keys.len() - 1];
    match command {
        b"set" if words.iter().skip(3).any(|word| word.eq_ignore_ascii_case(b"get")) => {
            vec![read, stored(first, words.get(2))]
        }
        b"set" | b"setnx" => vec![stored(first, words.get(2))],
        b"setex" | b"psetex" => vec![stored(first, words.get(3))],
        b"getset" => vec![read, stored(first, words.get(2))],
        b"mset" | b"msetnx" | b"msetex" => {
            let values = words.iter().skip(if command == b"msetex" { 3 } else { 2 }).step_by(2);
            keys.iter().zip(values).map(|(key, value)| stored(key, Some(value))).collect()
        }
        b"getdel" => vec![read, deleted],
        b"getex" if details.ttl.is_nan() => vec![read],
        b"getex" => vec![read, (first, details)],
        b"move" => vec![deleted],
        b"rename" | b"renamenx" => vec![deleted, (last, details)],
        b"copy" | b"restore" => vec![(last, details)],
        // The other writes change collections, which keep their deadlines.
        _ if details.op == Op::Write => keys.iter().map(|&key| (key, with_op(Op::Update))).collect(),
        _ => keys.iter().map(|&key| (key, details)).collect(),
    }
}

/// The bytes that an escaped word stands for.
fn length(word: &[u8]) -> u64 {
    let (mut length, mut at) = (word.len(), 0);
    while let Some(found) = word.get(at..).and_then(|rest| memchr::memchr(b'\\', rest)) {
        let extra = if word.get(at + found + 1) == Some(&b'x') { 3 } else { 1 };
        (length, at) = (length.saturating_sub(extra), at + found + 1 + extra);
    }
    length as u64
}
