//! Moonshot AI's traces of LLM prompts: JSON lines with one id for each 512-token block.

use super::{
    Fit, Opened, Sink, Spec, jsonl,
    rows::{Line, LineRows},
    sink::{MAX_REQUESTS_PER_ROW, Parsed, within_limit},
};
use crate::{
    Result,
    trace::{
        Details, Fields, ReadOptions,
        input::{Input, Sample},
    },
};
use serde::de::IgnoredAny;
use serde_json::value::RawValue;

pub(super) static FORMAT: Spec = Spec::text(
    "mooncake",
    |sample, _| Fit::Named.when(sample.mostly(|line| Sink::accepts(|sink| parse(line, sink)))),
    open,
);

#[derive(serde::Deserialize)]
struct Prompt<Id> {
    /// In milliseconds.
    timestamp: Option<f64>,
    hash_ids: Vec<Id>,
}

fn open<'a>(input: Input<'a>, _: &Sample, _: &ReadOptions) -> Result<Opened<'a>> {
    let requests = "each id of `hash_ids` in order, as a flat cache of blocks and not a prefix tree";
    Ok(Opened::new(LineRows::new(input, 0, parse)?, requests, Fields { times: true, ..Fields::NONE }))
}

fn parse(line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
    // Only a long line can hold too many ids. Count them first, which takes no memory.
    if line.len() as u64 > MAX_REQUESTS_PER_ROW {
        within_limit(jsonl::from_line::<Prompt<IgnoredAny>>(line)?.hash_ids.len() as u64)?;
    }
    let prompt: Prompt<&RawValue> = jsonl::from_line(line)?;
    let details = Details { time: prompt.timestamp.map_or(f64::NAN, |time| time / 1e3), ..Details::NONE };
    prompt.hash_ids.iter().try_for_each(|id| sink.keyed(jsonl::scalar(id)?.as_bytes(), details))?;
    Ok(Line::Row)
}
