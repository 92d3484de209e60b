//! HAProxy's HTTP log, among whatever other messages its syslog file holds.

use super::spec::Spec;
use crate::trace::{
    event::decimal,
    input::Sample,
    parse::{Fault, Line, Parsed, Tally},
    table::{Description, Fields, Layout, Web},
};

pub(super) static FORMAT: Spec = Spec::described(
    "haproxy",
    &[Description {
        size: "bytes",
        time: "time",
        caution: mixed_targets,
        ..Description::web(
            Layout::Custom("client time frontend server status bytes request", split),
            Web::USUAL,
        )
    }],
);

/// What comes before the client depends on syslog, so a request is known by its date and its five timers.
fn split<'l>(line: &'l [u8], fields: &mut Fields<'l>, _: &mut Tally) -> Parsed<Line> {
    let words = |text: &'l [u8]| text.split(|&byte| byte == b' ').filter(|word| !word.is_empty());
    let is_date = |&at: &usize| line.get(at + 3) == Some(&b'/') && line.get(at + 7) == Some(&b'/');
    let Some(open) = memchr::memchr_iter(b'[', line).find(is_date) else { return Ok(Line::Aside) };
    let Some(close) = memchr::memchr(b']', &line[open..]).map(|len| open + len) else {
        return Ok(Line::Aside);
    };
    let is_timers = |word: &[u8]| {
        let is_timer = |timer: &[u8]| {
            decimal(timer.strip_prefix(b"-").or(timer.strip_prefix(b"+")).unwrap_or(timer)).is_some()
        };
        word.split(|&byte| byte == b'/').map(is_timer).eq([true; 5])
    };
    let (client, mut after) =
        (words(&line[..open]).next_back().unwrap_or_default(), words(&line[close + 1..]));
    let [frontend, server] = [(); 2].map(|()| after.next().unwrap_or_default());
    if !after.by_ref().take(3).any(is_timers) {
        return Ok(Line::Aside);
    }
    let (status, bytes) = (after.next().unwrap_or_default(), after.next().unwrap_or_default());
    let quote = memchr::memmem::find(&line[close..], b" \"")
        .ok_or_else(|| Fault::new("expected a quoted request after the timers"))?;
    let request = line[close + quote + 2..].split(|&byte| byte == b'"').next().unwrap_or_default();
    // A `+` marks a count that was logged before the reply was complete.
    let bytes = if bytes.starts_with(b"+") { b"-" } else { bytes };
    fields.row([client, &line[open + 1..close], frontend, server, status, bytes, request])
}

fn mixed_targets(sample: &Sample) -> Option<&'static str> {
    let has = |start: &[u8]| memchr::memmem::find(sample.text(), start).is_some();
    (has(b"\"GET /") && has(b"\"GET http")).then_some(
        "HAProxy logs a whole URL for HTTP/2 and only a path for HTTP/1, so one object may count as two; for a single site, --key-column path joins them, without their queries",
    )
}
