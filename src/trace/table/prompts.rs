//! Prompts in JSON, one a line or in an array.

use super::{
    columns::Opening,
    json::{array_items, item_rows},
    probe::Probe,
};
use crate::{
    times,
    trace::{
        event::{DetailSet, Details, Key, Op, decimal, leading_number},
        input::{Chunks, Input, Sample},
        options::{ReadOptions, WantsPrompts},
        parse::{
            Fault, Field, Line, Oddity, Opened, Parsed, Prompt, Prompts, RowFilter, Rows, Sink, within_limit,
        },
    },
    units::counted,
};
use memchr::{memchr, memmem};
use serde_json::Value;
use twox_hash::XxHash3_64;

/// Where a format's rows have the ids of a prompt's blocks. Places are JSON pointers.
pub(crate) struct HashedPrompts {
    pub ids: &'static str,
    pub tokens: &'static str,
    pub block_tokens: &'static str,
    /// For a row that does not say.
    pub usual_block_tokens: fn(&Value) -> u64,
    pub time: fn(&Value) -> Option<f64>,
    /// Whether there are other events between the prompts.
    pub has_other_rows: bool,
}

/// The first lines, or the first items of an array.
pub(crate) fn first_rows(sample: &Sample) -> Vec<Vec<u8>> {
    array_items(sample).as_ref().unwrap_or(sample).lines().map(<[u8]>::to_vec).collect()
}

/// The message quotes nothing, since a row may hold what a user wrote.
pub(crate) fn json_object(line: &[u8]) -> Parsed<Value> {
    let row: Value = serde_json::from_slice(line).map_err(|error| {
        Fault::new(if error.is_eof() { "the JSON is cut off" } else { "this is not well-formed JSON" })
    })?;
    if row.is_object() { Ok(row) } else { Err(Fault::new("expected a JSON object")) }
}

/// What a JSON pointer with no escapes leads to. `Value::pointer` allocates for each of its parts.
fn member<'a>(row: &'a Value, place: &str) -> Option<&'a Value> {
    place.split('/').skip(1).try_fold(row, |outer, name| outer.get(name))
}

/// A date, or a number in the unit that its size suggests.
pub(crate) fn guessed_time(time: &Value) -> Option<f64> {
    let ticks = time.as_f64().or_else(|| time.as_str()?.parse().ok());
    ticks
        .map(|ticks| ticks / times::ticks_per_second(ticks))
        .or_else(|| times::timestamp(time.as_str()?.as_bytes()))
}

/// Notes a prompt with no time, if others have one.
pub(crate) fn or_untimed(time: Option<f64>, has_times: bool, sink: &mut Sink<'_>) -> f64 {
    if time.is_none() && has_times {
        sink.tally.note(Oddity::Untimed, 1, b"");
    }
    time.unwrap_or(f64::NAN)
}

pub(crate) fn reads_prompts(options: &ReadOptions) -> bool {
    options.prompts == WantsPrompts::Yes
}

/// Opens rows that give each prompt's events, or if not `are_prompts` its ids as plain keys.
pub(crate) fn opened<'a>(
    rows: impl Rows + 'a,
    are_prompts: bool,
    has_times: bool,
    fields: &PromptFields,
) -> Opened<'a> {
    let requests = match are_prompts {
        true => "each prompt",
        false => "each id of each prompt in order, as a flat cache of blocks and not a prefix tree",
    };
    Opened {
        prompts: if are_prompts { Prompts::Read } else { Prompts::Flattened },
        fields: fields.offered.clone(),
        tested: fields.filter.tested.clone(),
        is_grouped: fields.filter.group.is_some(),
        ..Opened::new(
            rows,
            requests,
            DetailSet { sizes: are_prompts, ops: are_prompts, times: has_times, ..DetailSet::NONE },
        )
    }
}

pub(crate) fn add_flat(ids: &[u64], time: f64, sink: &mut Sink<'_>) {
    ids.iter().for_each(|&id| sink.request(Key::Int(id), Details { time, ..Details::NONE }));
}

/// The members of a row that `--where` can test.
#[derive(Clone)]
pub(crate) struct PromptFields {
    offered: Vec<String>,
    /// For each of those, its JSON pointer.
    places: Vec<String>,
    filter: RowFilter,
}

/// What these hold was written by a user.
const TEXT: [&str; 12] = [
    "prompt",
    "input",
    "messages",
    "system",
    "instructions",
    "suffix",
    "content",
    "text",
    "tools",
    "body",
    "request",
    "query",
];

impl PromptFields {
    /// A nested member goes by its own name, unless an outer one has that.
    pub fn new(rows: &[Value], options: &ReadOptions) -> Self {
        let (mut offered, mut places) = (Vec::new(), Vec::new());
        let mut level: Vec<(String, &Value)> = rows.iter().map(|row| (String::new(), row)).collect();
        for _ in 0..3 {
            let mut inner = Vec::new();
            for (outer, members) in
                level.iter().filter_map(|(place, value)| Some((place, value.as_object()?)))
            {
                for (name, value) in members {
                    let place = format!("{outer}/{}", name.replace('~', "~0").replace('/', "~1"));
                    let is_text = TEXT.contains(&name.as_str());
                    if value.is_object() && (!is_text || ["body", "request"].contains(&name.as_str())) {
                        inner.push((place, value));
                    } else if !is_text && !value.is_array() && offered.len() < 200 && !offered.contains(name)
                    {
                        offered.push(name.clone());
                        places.push(place);
                    }
                }
            }
            level = inner;
        }
        let filter = RowFilter::new(options, |field| {
            offered.iter().position(|name| name.eq_ignore_ascii_case(field)).map(Field::Column)
        });
        Self { offered: offered.iter().map(crate::escape::printable).collect(), places, filter }
    }

    pub fn admits(&self, row: &Value, time: f64, sink: &mut Sink<'_>) -> bool {
        sink.saw_time(time);
        if self.filter.columns().next().is_none() {
            return true;
        }
        let mut cells = vec![String::new(); self.places.len()];
        for column in self.filter.columns() {
            cells[column] = match row.pointer(&self.places[column]) {
                Some(Value::String(text)) => text.clone(),
                Some(value @ (Value::Number(_) | Value::Bool(_))) => value.to_string(),
                _ => String::new(),
            };
        }
        self.filter.note_group(&&cells[..], sink.batch);
        self.filter.admits(&&cells[..], Op::Read, sink)
    }
}

impl HashedPrompts {
    fn name(&self) -> &'static str {
        self.ids.rsplit('/').next().unwrap_or_default()
    }

    /// Whether some first row has ids in the right place, and a length.
    pub fn fits(&self, sample: &Sample) -> bool {
        let is_prompt = |line: &Vec<u8>| {
            self.split(line, &mut Vec::new())
                .is_ok_and(|(row, has_ids)| has_ids && member(&row, self.tokens).is_some())
        };
        memmem::find(&sample.bytes, self.name().as_bytes()).is_some()
            && first_rows(sample).iter().any(is_prompt)
    }

    /// The row without its ids, which go in `ids`, and whether it has them. They are most of the text, and a general
    /// parser would be slow on them and would round those past 2⁶⁴.
    fn split(&self, line: &[u8], ids: &mut Vec<u64>) -> Parsed<(Value, bool)> {
        ids.clear();
        let list = memchr::memchr_iter(b'"', line).find_map(|at| {
            let after = line[at + 1..].strip_prefix(self.name().as_bytes())?.strip_prefix(b"\"")?;
            let after = after.trim_ascii_start().strip_prefix(b":")?;
            after.trim_ascii_start().strip_prefix(b"[")
        });
        let Some(list) = list else { return Ok((json_object(line)?, false)) };
        let rest = read_ids(list, ids)?;
        let row = json_object(&[&line[..line.len() - list.len()], rest].concat())?;
        let has_ids = member(&row, self.ids).and_then(Value::as_array).is_some_and(Vec::is_empty);
        Ok((row, has_ids))
    }

    fn stated_block_tokens(&self, row: &Value) -> Parsed<Option<u64>> {
        let stated = member(row, self.block_tokens).filter(|stated| !stated.is_null());
        let valid = |stated: &Value| stated.as_u64().filter(|tokens| (1..=1 << 24).contains(tokens));
        stated
            .map(|stated| {
                valid(stated).ok_or_else(|| Fault::new("the size of its blocks is not a number of tokens"))
            })
            .transpose()
    }

    pub fn open<'a>(&'static self, input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
        let (mut ids, options, are_prompts) = (Vec::new(), probe.options, reads_prompts(probe.options));
        let with_count =
            |line: &Vec<u8>| Some((self.split(line, &mut ids).ok().filter(|row| row.1)?.0, ids.len()));
        let (rows, counts): (Vec<Value>, Vec<usize>) =
            first_rows(probe.sample).iter().filter_map(with_count).unzip();
        // Where rows do not say, --block-tokens is either their own size, or joins blocks of the usual one.
        let fitting = |block: &dyn Fn(&Value) -> u64| {
            let fits = |&(row, &ids): &(&Value, &usize)| {
                let tokens = member(row, self.tokens).and_then(Value::as_u64);
                tokens.is_some_and(|tokens| Prompt::has_fitting_ids(ids, tokens, block(row)))
            };
            rows.iter().zip(&counts).filter(fits).count()
        };
        let given =
            options.block_tokens.filter(|&given| fitting(&|_| given) >= fitting(&self.usual_block_tokens));
        let fields = PromptFields::new(&rows, options);
        let (own_fields, has_times) = (fields.clone(), rows.iter().any(|row| (self.time)(row).is_some()));

        let parse = move |line: &[u8], sink: &mut Sink<'_>| {
            let (row, has_ids) = self.split(line, &mut ids)?;
            match has_ids {
                false if self.has_other_rows => return Ok(Line::Aside),
                false => return Err(Fault::new(format!("it has no list of `{}`", self.name()))),
                true => {}
            }
            let time = or_untimed((self.time)(&row), has_times, sink);
            if !own_fields.admits(&row, time, sink) {
                return Ok(Line::Row);
            }
            if !are_prompts {
                add_flat(&ids, time, sink);
                return Ok(Line::Row);
            }
            let tokens = member(&row, self.tokens).and_then(Value::as_u64).ok_or_else(|| {
                Fault::new(format!(
                    "it has no whole number `{}`",
                    self.tokens.rsplit('/').next().unwrap_or_default()
                ))
            })?;
            let block_tokens =
                self.stated_block_tokens(&row)?.or(given).unwrap_or_else(|| (self.usual_block_tokens)(&row));
            Prompt { ids: &ids, tokens, block_tokens, root: 0, time }.add_to(sink).map(|()| Line::Row)
        };
        let has_local_keys = are_prompts && rows.iter().any(|row| row["hash_id_scope"] == "local");
        let rows = item_rows(Chunks::new(input), probe.sample.is_json_array(), parse);
        Ok(Opened { has_local_keys, ..opened(rows, are_prompts, has_times, &fields) })
    }
}

/// Reads whole numbers and strings up to a `]`, and returns the text from there on.
fn read_ids<'t>(mut text: &'t [u8], ids: &mut Vec<u64>) -> Parsed<&'t [u8]> {
    let malformed = |ids: &[u64]| {
        Fault::new(format!(
            "after {}, the next is neither a whole number nor a string",
            counted(ids.len() as u64, "id")
        ))
    };
    if text.trim_ascii_start().starts_with(b"]") {
        return Ok(text);
    }
    loop {
        text = text.trim_ascii_start();
        let len = if let Some((number, digits)) = leading_number(text) {
            ids.push(number);
            digits
        } else {
            let (id, len) = unusual_id(text).ok_or_else(|| malformed(ids))?;
            ids.push(decimal(id).unwrap_or_else(|| XxHash3_64::oneshot(id)));
            within_limit(ids.len() as u64)?;
            len
        };
        match text[len..].trim_ascii_start() {
            [b',', rest @ ..] => text = rest,
            rest @ [b']', ..] => return within_limit(ids.len() as u64).map(|_| rest),
            [] => return Err(Fault::new("the JSON is cut off")),
            _ => return Err(malformed(&ids[..ids.len() - 1])),
        }
    }
}

/// A string, or a number that is long or negative, and the length of its text.
fn unusual_id(text: &[u8]) -> Option<(&[u8], usize)> {
    if let Some(inside) = text.strip_prefix(b"\"") {
        return memchr(b'"', inside).map(|len| (&inside[..len], len + 2));
    }
    let sign = usize::from(text.starts_with(b"-"));
    let len = sign + text[sign..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    (len > sign).then(|| (&text[..len], len))
}
