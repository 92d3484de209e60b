//! The conversations of kv-cache-tester: each is one JSON document, with the requests of its subagents nested in it.

use super::spec::{Fit, Spec};
use crate::{
    error::{Error, Result},
    trace::{
        input::{Input, UTF8_BOM},
        keys::mix,
        parse::{Fault, Opened, Prompt, Sink},
        table::{
            Opening, Probe,
            prompts::{PromptFields, add_flat, opened, reads_prompts},
        },
    },
};
use memchr::memmem;
use serde::Deserialize;
use serde_json::{Value, json};

pub(super) static FORMAT: Spec = Spec::own("kv-cache-tester", fits, open).of_prompts();

fn fits(probe: &Probe<'_>) -> Fit {
    let text = probe.sample.bytes.strip_prefix(UTF8_BOM).unwrap_or(&probe.sample.bytes).trim_ascii_start();
    let place = |name: &str| memmem::find(text, format!("\"{name}\"").as_bytes());
    let is_nested = place("requests").zip(place("hash_ids")).is_some_and(|(outer, inner)| outer < inner);
    Fit::Named.when(text.starts_with(b"{") && is_nested && place("in").is_some())
}

#[derive(Deserialize)]
struct Conversation {
    #[serde(default)]
    id: Value,
    block_size: Option<u64>,
    hash_id_scope: Option<String>,
    requests: Vec<Entry>,
}

#[derive(Deserialize)]
struct Entry {
    /// Seconds from the start of the conversation, or of the entry that this is nested in.
    t: f64,
    #[serde(rename = "in")]
    tokens: Option<u64>,
    hash_ids: Option<Vec<u64>>,
    #[serde(default)]
    model: Value,
    #[serde(default)]
    requests: Vec<Entry>,
}

struct Request {
    time: f64,
    tokens: Option<u64>,
    ids: Vec<u64>,
    block_tokens: Option<u64>,
    root: u64,
    fields: Value,
}

/// Every request of every conversation in the file by time, and whether any has ids of its own.
fn requests(mut input: Input<'_>) -> Result<(Vec<Request>, bool)> {
    const STEP: usize = 1 << 20;
    let mut text = Vec::new();
    loop {
        let start = text.len();
        text.try_reserve(STEP).map_err(|_| Error::memory("a file of conversations is read whole"))?;
        text.resize(start + STEP, 0);
        let len = input.fill(&mut text[start..])?;
        text.truncate(start + len);
        if len < STEP {
            break;
        }
    }
    let (mut requests, mut has_local_ids) = (Vec::new(), false);
    let documents = serde_json::Deserializer::from_slice(text.strip_prefix(UTF8_BOM).unwrap_or(&text));
    for (number, conversation) in (0..).zip(documents.into_iter::<Conversation>()) {
        let Conversation { id, block_size, hash_id_scope, requests: entries } =
            conversation.map_err(|cause| Error::input(crate::escape::printable(cause.to_string())))?;
        let is_local = hash_id_scope.as_deref() != Some("global");
        has_local_ids |= is_local;
        let mut pending: Vec<(f64, Entry)> = entries.into_iter().rev().map(|entry| (0.0, entry)).collect();
        while let Some((start, Entry { t, tokens, hash_ids, model, requests: nested })) = pending.pop() {
            let time = start + t;
            if nested.is_empty() && (hash_ids.is_some() || tokens.is_some()) {
                let (ids, root) =
                    (hash_ids.unwrap_or_default(), if is_local && number > 0 { mix(number) } else { 0 });
                let fields = json!({ "conversation": id, "model": model });
                requests.push(Request { time, tokens, ids, block_tokens: block_size, root, fields });
            }
            pending.extend(nested.into_iter().rev().map(|entry| (time, entry)));
        }
    }
    requests.sort_by(|a, b| a.time.total_cmp(&b.time));
    Ok((requests, has_local_ids))
}

fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    let ((requests, has_local_keys), are_prompts) = (requests(input)?, reads_prompts(probe.options));
    let fields = PromptFields::new(&[json!({ "conversation": "", "model": "" })], probe.options);
    let (own_fields, given, mut requests) =
        (fields.clone(), probe.options.block_tokens, requests.into_iter());
    let add = move |Request { time, tokens, ids, block_tokens, root, fields }, sink: &mut Sink<'_>| {
        if !own_fields.admits(&fields, time, sink) {
            return Ok(());
        }
        if !are_prompts {
            add_flat(&ids.iter().map(|id| id ^ root).collect::<Vec<_>>(), time, sink);
            return Ok(());
        }
        let tokens = tokens.ok_or_else(|| Fault::new("it has no length `in`"))?;
        let block_tokens = block_tokens.filter(|&tokens| tokens > 0).or(given).unwrap_or(64);
        Prompt { ids: &ids, tokens, block_tokens, root, time }.add_to(sink)
    };
    let rows = move |sink: &mut Sink<'_>| {
        while !sink.is_full()
            && let Some(request) = requests.next()
        {
            let (before, time) = (sink.batch.len(), request.time);
            let outcome = add(request, sink);
            sink.settle(outcome, before, None, || format!("the request at {time} s"))?;
        }
        Ok(())
    };
    Ok(Opened { has_local_keys, ..opened(rows, are_prompts, true, &fields) })
}
