//! The output of Redis's MONITOR command.

mod commands;
mod events;

use super::spec::{Fit, Spec};
use crate::{
    memory::Budget,
    trace::{
        event::{DetailSet, Details, OpSet, decimal},
        input::{Chunks, Input, MAX_LINE, UTF8_BOM},
        parse::{
            Fault, Field, Line, LineParser, Oddity, Opened, Parsed, RowFilter, Sink, Test, line_rows,
            parts_of_key, prefix, quoted, values, within_limit,
        },
        table::{Opening, Probe},
    },
};

pub(super) static FORMAT: Spec = Spec::own("redis-monitor", fits, open);

const FIELDS: [&str; 3] = ["db", "client", "command"];

/// A value may take 512 MiB, and MONITOR may write each of its bytes as four.
const LONGEST_LINE: u64 = (2 << 30) + MAX_LINE as u64;

/// Only the starts of lines are looked at, since one value may be longer than the whole sample.
fn fits(probe: &Probe<'_>) -> Fit {
    let lines = probe
        .sample
        .bytes
        .split(|byte| b"\r\n".contains(byte))
        .map(<[u8]>::trim_ascii)
        .filter(|line| !is_filler(line))
        .take(200);
    let commands =
        lines.clone().filter_map(|line| start_of(line.strip_prefix(UTF8_BOM).unwrap_or(line))).count();
    Fit::Named.when(commands > 0 && 2 * commands + 1 >= lines.count())
}

fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    let (conditions, reads_events) = (&probe.options.conditions, probe.options.events);
    let field = |wanted: &str| match FIELDS.iter().position(|name| wanted.eq_ignore_ascii_case(name)) {
        _ if wanted.eq_ignore_ascii_case("op") => Some(Field::Op(2)),
        position => position.map(Field::Column),
    };
    let filter = RowFilter::new(probe.options, field);
    // These go by the key as Redis has it, without its database.
    let (on_keys, key_tests): (Vec<usize>, Vec<Test>) =
        Test::of(conditions).into_iter().enumerate().filter(|(_, test)| test.is_on_keys()).unzip();
    let tested = [&filter.tested[..], &on_keys].concat();
    // A line is held twice while it is read.
    let chunks = Chunks::new(input)
        .with_max_line(LONGEST_LINE.min(Budget::default().bytes() / 4).max(MAX_LINE as u64) as usize);
    let group_parts = probe.options.by.as_deref().and_then(parts_of_key);
    let is_grouped = filter.group.or(group_parts).is_some();
    let rows = line_rows(chunks, 0, Commands { filter, key_tests, group_parts, reads_events });
    Ok(Opened {
        is_grouped,
        default_ops: OpSet::READS,
        is_key_value: true,
        fields: FIELDS.map(str::to_owned).into(),
        tested,
        ..Opened::new(
            rows,
            if reads_events {
                "each key of each command, per database; size is the key + the string that is set"
            } else {
                "each key of each command, per database"
            },
            DetailSet { sizes: reads_events, ..DetailSet::ALL },
        )
    })
}

/// What the server and redis-cli say besides the log.
fn is_filler(line: &[u8]) -> bool {
    let line = line.strip_prefix(b"+").unwrap_or(line);
    line.is_empty() || line == b"OK" || line.starts_with(b"Warning: ") || line.starts_with(b"Error: ")
}

/// The time, the database, the client, and the quoted words that follow them.
fn start_of(line: &[u8]) -> Option<(f64, [&[u8]; 3])> {
    // A raw connection shows the protocol's `+` before each line.
    let mut parts = line.strip_prefix(b"+").unwrap_or(line).splitn(3, |&byte| byte == b' ');
    let time = values::real(parts.next().filter(|time| time.len() < 32)?)?;
    let (database, rest) =
        (parts.next()?.strip_prefix(b"[").filter(|number| decimal(number).is_some())?, parts.next()?);
    let close = memchr::memchr_iter(b']', rest).find(|&at| rest[at..].starts_with(b"] \""))?;
    Some((time, [database, &rest[..close], &rest[close + 2..]]))
}

#[derive(Clone)]
struct Commands {
    filter: RowFilter,
    key_tests: Vec<Test>,
    /// The parts of a key that name its group.
    group_parts: Option<usize>,
    reads_events: bool,
}

impl LineParser for Commands {
    fn parse(&mut self, line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
        let malformed = || Fault::new("expected `time [db client] \"COMMAND\" \"argument\"...`");
        if is_filler(line.trim_ascii()) {
            return Ok(Line::Filler);
        }
        let (time, [database, client, mut rest]) = start_of(line.trim_ascii()).ok_or_else(malformed)?;
        let mut words = Vec::new();
        while !rest.is_empty() {
            let (word, after) = quoted(rest).ok_or_else(malformed)?;
            words.push(word);
            rest = after.trim_ascii_start();
            within_limit(words.len() as u64 / 2)?;
        }
        sink.saw_time(time);
        let (command, fields) = (words[0].to_ascii_lowercase(), [database, client, words[0]]);
        if let Some(preview) = &mut sink.preview {
            preview.fields = FIELDS.map(str::to_owned).into_iter().zip(fields.map(<[u8]>::to_vec)).collect();
        }
        let Some(&(op, keys)) = commands::BY_NAME.get(&command[..]) else {
            sink.tally.note(Oddity::UnknownCommand, 1, &command.to_ascii_uppercase());
            sink.leave_out(|| "the command is not known".into());
            return Ok(Line::Row);
        };
        let (op, ttl) = commands::with_options(&command, &words, op, time);
        let details = Details { time, op, ttl, ..Details::NONE };
        if !self.filter.admits(&&fields[..], op, sink) {
            return Ok(Line::Row);
        }
        // Redis logs a command in the letter case that its client sent.
        self.filter.note_group(&&[database, client, &command][..], sink.batch);
        let keys = commands::keys_of(&words, keys);
        if !self.reads_events {
            let is_wanted = sink.wants(details);
            keys.iter().filter(|_| is_wanted).try_for_each(|key| self.add(database, key, details, sink))?;
            return Ok(Line::Row);
        }
        if events::is_unmodelled(&command, &words) {
            sink.tally.note(Oddity::Unmodelled, 1, &command.to_ascii_uppercase());
        }
        let is_for_server = sink.batch.recorded.logged;
        if is_for_server && !keys.is_empty() && !events::is_on_strings(&command) {
            sink.tally.note(Oddity::OtherType, 1, &command.to_ascii_uppercase());
        }
        for (key, mut details) in events::of(&command, &words, &keys, details) {
            if is_for_server {
                details = events::as_logged(&command, &words, [client, key], details);
            }
            if sink.wants(details) {
                self.add(database, key, details, sink)?;
            }
        }
        Ok(Line::Row)
    }
}

impl Commands {
    /// Redis escapes each byte in one way only, so the escaped text is as exact a key as the bytes.
    fn add(&self, database: &[u8], key: &[u8], details: Details, sink: &mut Sink<'_>) -> Parsed {
        if key.len() > MAX_LINE {
            return Err(Fault::new("a key is over the limit of 16 MiB"));
        }
        // Every test runs, so that each notes the values that occur.
        let matched = &mut sink.tally.matched;
        if self.key_tests.iter().fold(true, |admits, test| admits & test.admits_key(key, matched)) {
            self.group_parts.into_iter().for_each(|parts| sink.batch.set_group(prefix(key, parts)));
            sink.batch.add_spelled(details, |text| {
                [database, b":", key].iter().for_each(|part| text.extend_from_slice(part))
            });
        }
        Ok(())
    }
}
