//! Moonshot AI's traces of LLM prompts: JSON lines with one id for each block. Qwen-Bailian's are alike.

use super::spec::{Fit, Spec};
use crate::trace::{
    event::{DetailSet, Details, Key},
    input::{Chunks, Input},
    parse::{Line, MAX_REQUESTS_PER_ROW, Opened, Parsed, Prompts, Sink, line_rows, within_limit},
    table::{
        Opening, Probe, from_line,
        prompts::{HashedPrompts, reads_prompts},
        scalar,
    },
};
use serde::de::IgnoredAny;
use serde_json::{Value, value::RawValue};

pub(super) static FORMAT: Spec = Spec::own("mooncake", fits, open).of_prompts();

static PROMPTS: HashedPrompts = HashedPrompts {
    ids: "/hash_ids",
    tokens: "/input_length",
    block_tokens: "/block_size",
    usual_block_tokens: |row| if is_bailian(row) { 16 } else { 512 },
    time: |row| Some(row["timestamp"].as_f64()? / ticks_per_second(is_bailian(row))),
    has_other_rows: false,
};

fn is_bailian(row: &Value) -> bool {
    row.get("chat_id").and(row.get("turn")).is_some()
}

fn ticks_per_second(is_bailian: bool) -> f64 {
    if is_bailian { 1.0 } else { 1e3 }
}

fn fits(probe: &Probe<'_>) -> Fit {
    let is_row =
        |line: &[u8]| Sink::trial(|sink| parse(line, sink)).err().is_none_or(|fault| fault.is_fatal());
    Fit::Named
        .when(probe.sample.mostly(is_row) || (reads_prompts(probe.options) && PROMPTS.fits(probe.sample)))
}

#[derive(serde::Deserialize)]
struct Prompt<Id> {
    timestamp: Option<f64>,
    hash_ids: Vec<Id>,
    chat_id: Option<IgnoredAny>,
    turn: Option<IgnoredAny>,
}

/// As plain keys, the ids stay as they were written.
fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    if reads_prompts(probe.options) {
        return PROMPTS.open(input, probe);
    }
    let requests = "each id of `hash_ids` in order, as a flat cache of blocks and not a prefix tree";
    let has = DetailSet { times: true, ..DetailSet::NONE };
    Ok(Opened {
        prompts: Prompts::Flattened,
        ..Opened::new(line_rows(Chunks::new(input), 0, parse), requests, has)
    })
}

fn parse(line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
    // Only a long line can hold too many ids. Count them first, which takes no memory.
    if line.len() as u64 > MAX_REQUESTS_PER_ROW {
        within_limit(from_line::<Prompt<IgnoredAny>>(line)?.hash_ids.len() as u64)?;
    }
    let prompt: Prompt<&RawValue> = from_line(line)?;
    let details = Details {
        time: prompt
            .timestamp
            .map_or(f64::NAN, |time| time / ticks_per_second(prompt.chat_id.and(prompt.turn).is_some())),
        ..Details::NONE
    };
    prompt.hash_ids.iter().try_for_each(|id| sink.keyed(Key::parse(scalar(id)?.as_bytes()), details))?;
    Ok(Line::Row)
}
