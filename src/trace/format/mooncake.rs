//! Moonshot AI's traces of LLM prompts: JSON lines with one id for each 512-token block.

use super::spec::{Fit, Spec};
use crate::trace::{
    event::{DetailSet, Details, Key},
    input::{Chunks, Input},
    parse::{Line, MAX_REQUESTS_PER_ROW, Opened, Parsed, Sink, line_rows, within_limit},
    table::{Opening, Probe, from_line, scalar},
};
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

pub(super) static FORMAT: Spec =
    Spec::own(
        "mooncake",
        |probe| {
            Fit::Named.when(probe.sample.mostly(|line| {
                Sink::trial(|sink| parse(line, sink)).err().is_none_or(|fault| fault.is_fatal())
            }))
        },
        open,
    );

#[derive(serde::Deserialize)]
struct Prompt<Id> {
    /// In milliseconds.
    timestamp: Option<f64>,
    hash_ids: Vec<Id>,
}

fn open<'a>(input: Input<'a>, _: &Probe<'_>) -> Opening<'a> {
    let requests = "each id of `hash_ids` in order, as a flat cache of blocks and not a prefix tree";
    Ok(Opened::new(
        line_rows(Chunks::new(input), 0, parse),
        requests,
        DetailSet { times: true, ..DetailSet::NONE },
    ))
}

fn parse(line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
    // Only a long line can hold too many ids. Count them first, which takes no memory.
    if line.len() as u64 > MAX_REQUESTS_PER_ROW {
        within_limit(from_line::<Prompt<IgnoredAny>>(line)?.hash_ids.len() as u64)?;
    }
    let prompt: Prompt<&RawValue> = from_line(line)?;
    let details = Details { time: prompt.timestamp.map_or(f64::NAN, |time| time / 1e3), ..Details::NONE };
    prompt.hash_ids.iter().try_for_each(|id| sink.keyed(Key::parse(scalar(id)?.as_bytes()), details))?;
    Ok(Line::Row)
}
