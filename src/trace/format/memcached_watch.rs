//! What Memcached logs after `watch fetchers mutations deletions`.

use super::spec::Spec;
use crate::{
    error::Result,
    trace::{
        event::{Op, OpSet, decimal},
        input::Rewrite,
        parse::{Fault, Line, Oddity, Parsed, Tally, values},
        table::{Clock, Description, Fields, Layout, Object},
    },
};
use memchr::{memchr, memmem, memrchr};
use std::borrow::Cow;

pub(super) static FORMAT: Spec = Spec::described(
    "memcached-watch",
    &[Description {
        size: "size",
        time: "time",
        clock: Clock::Custom(seconds),
        op: "op",
        op_of: Some(|command| Some(values::operation_word(command).unwrap_or(Op::Write))),
        default_ops: OpSet::READS,
        ttl: "ttl",
        outcome: "status",
        // A lifetime that is over is logged as a negative number of 32 bits, but unsigned.
        ttl_of: Some(|ttl| {
            decimal(ttl).map(|ttl| if ttl >= 1 << 31 { -1.0 } else { ttl as f64 }).or(values::real(ttl))
        }),
        chunks: |chunks| chunks.rewritten(OwnGets),
        ..Description::new(
            Layout::Custom("time op key status client size ttl", split),
            Object::Key("key"),
            "each command, without the get that a store or delete logs for itself",
        )
    }],
);

/// The microseconds are not padded, so `.83420` is 0.083420.
fn seconds(time: &[u8]) -> Option<f64> {
    let mut parts = time.splitn(2, |&byte| byte == b'.').map(decimal);
    Some(parts.next()?? as f64 + parts.next().unwrap_or(Some(0))? as f64 / 1e6)
}

/// What the server and `telnet` say before and after the log.
const BANNERS: [&str; 6] =
    ["OK", "watch", "Trying ", "Connected to ", "Escape character", "Connection closed"];

fn split<'l>(line: &'l [u8], fields: &mut Fields<'l>, tally: &mut Tally) -> Parsed<Line> {
    let line = line.trim_ascii();
    if let Some(lost) =
        line.strip_prefix(b"skipped=").or_else(|| line.strip_prefix(b"[skipped: ")?.strip_suffix(b"]"))
    {
        tally.note(Oddity::LostLines, decimal(lost).unwrap_or(1), b"");
        return Ok(Line::Filler);
    }
    if BANNERS.iter().any(|banner| line.starts_with(banner.as_bytes())) {
        return Ok(Line::Filler);
    }
    let [time, kind, key, status, command, client, size, ttl] =
        members(line, ["ts", "type", "key", "status", "cmd", "cfd", "size", "ttl"]);
    let op = match kind {
        _ if time.is_empty() || kind.is_empty() => {
            return Err(Fault::new("expected `ts=… gid=… type=… key=…`"));
        }
        b"item_get" => &b"get"[..],
        b"item_store" => command,
        b"deleted" => b"delete",
        _ => return Ok(Line::Aside),
    };
    fields.row([time, op, key, status, client, size, ttl])?;
    fields.0[2] = decoded(key);
    Ok(Line::Row)
}

fn members<'l, const N: usize>(line: &'l [u8], names: [&str; N]) -> [&'l [u8]; N] {
    let mut found = [&[][..]; N];
    for (name, value) in
        line.split(|&byte| byte == b' ').filter_map(|pair| Some(pair.split_at(memchr(b'=', pair)?)))
    {
        if let Some(index) = names.iter().position(|known| known.as_bytes() == name) {
            found[index] = &value[1..];
        }
    }
    found
}

/// Control characters stay encoded, and so does `%`, so that keys stay distinct and fit on a line.
fn decoded(key: &[u8]) -> Cow<'_, [u8]> {
    let mut pieces = key.split(|&byte| byte == b'%');
    let mut plain = Cow::Borrowed(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(values::hexadecimal).map(|byte| byte as u8) {
            Some(byte) if byte > b' ' && byte != b'%' => {
                plain.to_mut().extend([byte].iter().chain(&piece[2..]))
            }
            _ => plain.to_mut().extend(b"%".iter().chain(piece)),
        }
    }
    plain
}

/// Every store and delete first logs a get of its own. This writes the type of those in capitals, so that they are left out.
struct OwnGets;

impl Rewrite for OwnGets {
    fn rewrite(&mut self, text: &mut Vec<u8>, fresh: usize) -> Result<()> {
        let mut start = line_start(text, fresh);
        while let Some(len) = memchr(b'\n', &text[start..]) {
            let earliest = start.saturating_sub(self.reach());
            let own = own_get(&text[earliest..start], &text[start..start + len]);
            if let Some(kind) = own.map(|kind| earliest + kind) {
                text[kind..kind + GET.len()].make_ascii_uppercase();
            }
            start += len + 1;
        }
        Ok(())
    }

    /// Each worker thread's lines come in order, but some of the others' may come between two of them.
    fn reach(&self) -> usize {
        128 << 10
    }
}

const GET: &[u8] = b"item_get";

fn line_start(text: &[u8], at: usize) -> usize {
    memrchr(b'\n', &text[..at]).map_or(0, |last| last + 1)
}

/// If `line` is a store or a delete: where in the `earlier` lines the type of its own get is.
fn own_get(earlier: &[u8], line: &[u8]) -> Option<usize> {
    let after_type = &line[line.windows(6).position(|word| word == b" type=")? + 6..];
    if !after_type.starts_with(b"item_store") && !after_type.starts_with(b"deleted") {
        return None;
    }
    let [key, client] = members(after_type, ["key", "cfd"]);
    let needle = [b" key=", key, b" "].concat();
    let same_client = memmem::rfind_iter(earlier, &needle).find(|&at| {
        let rest = earlier[at..].split(|&byte| byte == b'\n').next().unwrap_or_default();
        // A delete names no connection, and old servers name none at all.
        client.is_empty() || members(rest, ["cfd"]) == [client]
    })?;
    earlier[..same_client].strip_suffix(GET).map(<[u8]>::len)
}
