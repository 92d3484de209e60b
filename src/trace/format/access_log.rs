//! Web server logs in the common or the combined log format, with whatever fields were added to it.

use super::spec::{Fit, Spec};
use crate::trace::{
    event::decimal,
    input::Sample,
    parse::{Fault, Line, Parsed, Tally, logged_fields, quoted},
    table::{Description, Fields, Layout, Web},
};

pub(super) static FORMAT: Spec = Spec::judged(
    "access-log",
    &[Description {
        size: "bytes",
        time: "time",
        caution,
        ..Description::web(
            Layout::Custom("host client user time request status bytes cache_status", split),
            Web::USUAL,
        )
    }],
    // S3 logs a date, a request, a status and a number too, and Redis's `"EX" "10"` passes for a status.
    |probe, _| {
        Fit::Named.when(
            [&super::s3::FORMAT, &super::redis_monitor::FORMAT]
                .iter()
                .all(|other| other.fit(probe) == Fit::No),
        )
    },
);

fn split<'l>(line: &'l [u8], fields: &mut Fields<'l>, _: &mut Tally) -> Parsed<Line> {
    let (before, time, after) = around_time(line).ok_or_else(malformed)?;
    let (between, request, rest) = around_request(after).ok_or_else(malformed)?;
    let is_status = |field: &&[u8]| field.len() <= 3 && decimal(field).is_some();
    let mut reply = logged_fields(rest);
    let status = reply.by_ref().take(3).find(is_status).ok_or_else(malformed)?;
    let bytes = reply.next().ok_or_else(malformed)?;

    let mut words = before.rsplit(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let [user, ident, client, extra] = [(); 4].map(|()| words.next().unwrap_or_default());
    // Apache's `vhost_combined` puts the host first, lighttpd in the place of the ident, and others after the time.
    let is_first = words.next().is_none();
    let leading =
        Some(extra).filter(|extra| ident == b"-" && is_host(extra) && (is_first || extra.contains(&b'.')));
    let elsewhere = || [ident].into_iter().chain(logged_fields(between)).find(|word| is_domain(word));
    let host = leading.or_else(elsewhere).unwrap_or_default();
    fields.row([host, client, user, time, request, status, bytes, cache_status(rest)])
}

/// The last word, if it is in capitals as nginx's `$upstream_cache_status` is.
fn cache_status(rest: &[u8]) -> &[u8] {
    let rest = rest.trim_ascii_end();
    let rest = rest.strip_suffix(b"\"").unwrap_or(rest);
    let (before, word) =
        rest.split_at(rest.iter().rposition(|byte| !byte.is_ascii_uppercase()).map_or(0, |at| at + 1));
    if matches!(before, [.., b' ' | b'"' | b'=']) { word } else { &[] }
}

/// Fields after the status have no marks, so where the first rows suggest another meaning, only the layout can tell.
fn caution(sample: &Sample) -> Option<&'static str> {
    fn reply(line: &[u8]) -> Option<(bool, Vec<&[u8]>)> {
        let mut fields = Fields::default();
        split(line, &mut fields, &mut Tally::default()).ok()?;
        Some((!fields.0[0].is_empty(), logged_fields(around_request(around_time(line)?.2)?.2).collect()))
    }
    let (has_hosts, replies): (Vec<bool>, Vec<Vec<&[u8]>>) = sample.lines().filter_map(reply).unzip();
    let column = |index: usize| replies.iter().filter_map(move |reply| reply.get(index).copied());
    let mostly = |index: usize, passes: fn(&[u8]) -> bool| {
        2 * column(index).filter(|field| passes(field)).count() > replies.len()
    };
    let holds_hosts = |index: usize| {
        mostly(index, is_domain) && column(index).any(|host| Some(host) != column(index).next())
    };
    if !has_hosts.contains(&true) && (2..16).any(holds_hosts) {
        return Some(
            "a later field seems to name the host, but was not used, so the same URL on two sites is one object; pass the log's layout as --log-format",
        );
    }
    mostly(2, |field| decimal(field).is_some())
        .then_some("more than one number follows the status, and the first was taken as the size; if it is not, pass the log's layout as --log-format")
}

fn malformed() -> Fault {
    Fault::new("expected `host ident user [time] \"request\" status bytes`")
}

fn around_time(line: &[u8]) -> Option<(&[u8], &[u8], &[u8])> {
    let bracketed = |close: usize| {
        let open = memchr::memrchr(b'[', &line[..close])?;
        Some((&line[..open], &line[open + 1..close], &line[close + 1..]))
    };
    // Other fields are put in brackets too, such as a client's address or a process's number.
    let is_time = |time: &[u8]| {
        time.len() > 15 && time.contains(&b':') && time.iter().any(|byte| b"/- ".contains(byte))
    };
    let mut candidates = memchr::memchr_iter(b']', line).filter_map(bracketed);
    candidates
        .find(|(_, time, after)| after.starts_with(b" ") && (is_time(time) || after.starts_with(b" \"")))
}

/// The first quoted field that is a request. Servers also log what was none, such as `-` or a TLS handshake.
fn around_request(text: &[u8]) -> Option<(&[u8], &[u8], &[u8])> {
    let quoted_from = |from: usize| {
        let open = from + memchr::memchr(b'"', &text[from..])?;
        let (inside, rest) = quoted(&text[open..])?;
        // Old servers did not escape the quotes in a target.
        let unescaped = || {
            memchr::memmem::find(&text[open + 1..], b"\" ")
                .map(|len| text[open + 1..].split_at(len))
                .map(|(inside, rest)| (inside, &rest[1..]))
        };
        let (inside, rest) =
            if rest.first().is_some_and(u8::is_ascii_whitespace) { (inside, rest) } else { unescaped()? };
        Some((&text[..open], inside, rest))
    };
    let is_request = |(_, inside, _): &(&[u8], &[u8], &[u8])| {
        let method = inside.iter().take_while(|byte| byte.is_ascii_uppercase()).count();
        method > 2 && inside.get(method) == Some(&b' ')
    };
    let first = quoted_from(0)?;
    let is_replied = |rest: &[u8]| rest.trim_ascii_start().first().is_some_and(u8::is_ascii_digit);
    let next = |field: &(&[u8], &[u8], &[u8])| {
        quoted_from(text.len() - field.2.len()).filter(|_| !is_replied(field.2))
    };
    let fields =
        std::iter::successors(Some(first), |field| if is_request(field) { None } else { next(field) });
    fields.take(3).last()
}

/// A name, or an address with a port. An address alone is more likely a proxy's.
fn is_host(word: &[u8]) -> bool {
    let mut parts = word.splitn(2, |&byte| byte == b':');
    let (name, port) = (parts.next().unwrap_or_default(), parts.next());
    name.iter().all(|byte| byte.is_ascii_alphanumeric() || b".-_*".contains(byte))
        && port.map_or_else(
            || name.iter().any(|byte| byte.is_ascii_alphabetic() || *byte == b'_'),
            |port| decimal(port).is_some(),
        )
}

/// Where a host is not expected, only a name with a domain is taken for one.
fn is_domain(word: &[u8]) -> bool {
    let name = word.split(|&byte| byte == b':').next().unwrap_or_default();
    let top = memchr::memrchr(b'.', name).map(|dot| &name[dot + 1..]);
    is_host(word) && top.is_some_and(|top| top.len() > 1 && top.iter().all(u8::is_ascii_alphabetic))
}
