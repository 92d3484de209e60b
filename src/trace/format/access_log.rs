//! Web server logs in the common or the combined log format.

use super::{
    Fit, Opened, Sink, Spec,
    rows::{Line, LineRows},
    sink::{Fault, Parsed},
    split::{quoted, size, whole},
};
use crate::{
    Result,
    trace::{
        Details, Fields, Op, Ops, ReadOptions,
        input::{Input, Sample},
        values,
    },
};

pub(super) static FORMAT: Spec =
    Spec { default_ops: Ops::Reads.members(), ..Spec::text("access-log", fits, open) };

fn fits(sample: &Sample, _: &ReadOptions) -> Fit {
    Fit::Named.when(sample.mostly(|line| Sink::accepts(|sink| parse(line, sink))))
}

fn open<'a>(input: Input<'a>, _: &Sample, _: &ReadOptions) -> Result<Opened<'a>> {
    Ok(Opened::new(LineRows::new(input, 0, parse)?, "each line, keyed by its whole target", Fields::ALL))
}

fn parse(line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
    let malformed = || Fault::new("expected `host ident user [time] \"request\" status bytes`");
    let time_end =
        memchr::memchr_iter(b']', line).find(|&at| line[at..].starts_with(b"] \"")).ok_or_else(malformed)?;
    let time_start = memchr::memrchr(b'[', &line[..time_end]).ok_or_else(malformed)? + 1;
    let (request, rest) = quoted(&line[time_end + 2..]).ok_or_else(malformed)?;
    let mut fields = rest.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty());
    let (status, bytes) = fields.next().zip(fields.next()).ok_or_else(malformed)?;
    let (status, bytes) = (whole(status)?, size(bytes)?);

    // Servers also log what was no HTTP request, such as `-` or a TLS handshake.
    let Some(space) = memchr::memchr(b' ', request) else { return Ok(Line::Row) };
    let (method, target) = (&request[..space], &request[space + 1..]);
    let protocol = memchr::memrchr(b' ', target).filter(|&at| target[at..].starts_with(b" HTTP/"));
    let target = target[..protocol.unwrap_or(target.len())].trim_ascii();
    let op = match method {
        b"GET" => Op::Read,
        b"POST" | b"PUT" | b"PATCH" | b"DELETE" => values::operation(method).unwrap_or(Op::Other),
        _ => Op::Other,
    };
    let is_whole_object = op == Op::Read && status != 206 && status != 304;
    let time =
        sink.batch.fields.times.then(|| seconds(&line[time_start..time_end])).flatten().unwrap_or(f64::NAN);
    if !target.is_empty() {
        sink.keyed(target, Details { size: if is_whole_object { bytes } else { 0 }, time, op })?;
    }
    Ok(Line::Row)
}

fn seconds(time: &[u8]) -> Option<f64> {
    let usual = jiff::Timestamp::strptime("%d/%b/%Y:%H:%M:%S %z", time).ok();
    usual.map(|instant| instant.as_second() as f64).or_else(|| values::timestamp(time))
}
