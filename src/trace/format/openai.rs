//! Logs of requests to an API in OpenAI's style, with their prompts as token ids or as text.

use super::spec::{Fit, Spec};
use crate::{
    error::Error,
    trace::{
        input::{Chunks, Input, MAX_LINE},
        options::WantsPrompts,
        parse::{Fault, Line, Oddity, Opened, Parsed, Prompt, Sink, USUAL_BLOCK_TOKENS},
        table::{
            Opening, Probe, item_rows,
            names::{is_key_name, is_sure_key_name},
            prompts::{
                PromptFields, first_rows, guessed_time, json_object, opened, or_untimed, reads_prompts,
            },
        },
    },
};
use serde_json::Value;
use twox_hash::XxHash3_64;

pub(super) static FORMAT: Spec = Spec::own("openai", fits, open).of_prompts();

/// Token ids come first, since they are exact.
const PROMPTS: [&str; 6] = ["prompt_token_ids", "input_ids", "token_ids", "messages", "prompt", "input"];
const WRAPPERS: [&str; 4] = ["body", "request", "request_body", "params"];
const TIMES: [&str; 7] = ["timestamp", "time", "ts", "created", "created_at", "start_time", "startTime"];

const USUAL_TEXT_BYTES: f64 = 4.0;

/// A body may be logged as a string of JSON.
fn row_of(line: &[u8]) -> Parsed<Value> {
    let mut row = json_object(line)?;
    for wrapper in WRAPPERS {
        if let Some(body) = row[wrapper].as_str().and_then(|body| json_object(body.as_bytes()).ok()) {
            row[wrapper] = body;
        }
    }
    Ok(row)
}

/// The request's body, and the prompt in it.
fn find(row: &Value) -> Option<(&Value, &Value)> {
    let bodies =
        [row].into_iter().chain(WRAPPERS.iter().flat_map(|wrapper| [&row[wrapper], &row[wrapper]["body"]]));
    let mut members = bodies.flat_map(|body| PROMPTS.iter().map(move |name| (body, &body[name])));
    members.find(|(_, prompt)| prompt.is_string() || prompt.is_array())
}

fn fits(probe: &Probe<'_>) -> Fit {
    if !probe.sample.bytes.iter().take(4096).any(|&byte| byte == b'{') {
        return Fit::No;
    }
    let is_request = |line: &Vec<u8>| {
        let Ok(row) = row_of(line) else { return false };
        let Some((body, prompt)) = find(&row) else { return false };
        let has_name = |is_like: fn(&[u8]) -> bool| {
            row.as_object().is_some_and(|members| members.keys().any(|name| is_like(name.as_bytes())))
        };
        // A table of keys may well have a column called `input`.
        let is_plainly_one =
            body["model"].is_string() || prompt[0]["role"].is_string() || !has_name(is_key_name);
        row.get("hash_ids").is_none()
            && (reads_prompts(probe.options) || (is_plainly_one && !has_name(is_sure_key_name)))
    };
    Fit::Named.when(first_rows(probe.sample).iter().any(is_request))
}

fn time_of(row: &Value) -> Option<f64> {
    TIMES.iter().find_map(|name| guessed_time(&row[name]))
}

fn open<'a>(input: Input<'a>, probe: &Probe<'_>) -> Opening<'a> {
    if probe.options.prompts == WantsPrompts::No {
        return Err(Error::usage(
            "this is a log of prompts, which only the prefix cache can play; use curve, size or stats with --cache prefix, or convert it to .jsonl",
        )
        .into());
    }
    let rows: Vec<Value> = first_rows(probe.sample).iter().filter_map(|line| row_of(line).ok()).collect();
    let (fields, text_bytes) =
        (PromptFields::new(&rows, probe.options), probe.options.text_bytes.unwrap_or(USUAL_TEXT_BYTES));
    let own_fields = fields.clone();
    let has_times = rows.iter().any(|row| time_of(row).or_else(|| time_of(find(row)?.0)).is_some());
    let parse = move |line: &[u8], sink: &mut Sink<'_>| {
        let row = row_of(line)?;
        let Some((body, prompt)) = find(&row) else { return Ok(Line::Aside) };
        let time = or_untimed(time_of(&row).or_else(|| time_of(body)), has_times, sink);
        if own_fields.admits(&row, time, sink) {
            if body["previous_response_id"].is_string() {
                sink.tally.note(Oddity::StoredHistory, 1, b"");
            }
            // No block is shared between two models, or two salts.
            let root = XxHash3_64::oneshot(format!("{} {}", body["model"], body["cache_salt"]).as_bytes());
            Request { body, root, time, text_bytes }.add(prompt, sink)?;
        }
        Ok(Line::Row)
    };
    // Images come inside the text.
    let chunks = Chunks::new(input).with_max_line(16 * MAX_LINE);
    let opened = opened(item_rows(chunks, probe.sample.is_json_array(), parse), true, has_times, &fields);
    let requests = format!("each prompt, with any text cut into tokens of {text_bytes} bytes");
    Ok(Opened { is_private: true, requests, ..opened })
}

struct Request<'a> {
    body: &'a Value,
    root: u64,
    time: f64,
    text_bytes: f64,
}

impl Request<'_> {
    fn add(&self, prompt: &Value, sink: &mut Sink<'_>) -> Parsed {
        match prompt.as_array().map(Vec::as_slice) {
            Some(tokens @ [Value::Number(_), ..]) => {
                let tokens: Option<Vec<u32>> =
                    tokens.iter().map(|token| token.as_u64()?.try_into().ok()).collect();
                let tokens =
                    tokens.ok_or_else(|| Fault::new("a token id is not a whole number under 2³²"))?;
                Prompt::add_tokens(&tokens, self.root, self.time, sink)
            }
            Some(several @ [Value::String(_) | Value::Array(_), ..]) => {
                several.iter().try_for_each(|one| self.add(one, sink))
            }
            _ => self.add_text(prompt, sink),
        }
    }

    /// As chat templates have it, the tools and the instructions come before the messages.
    fn add_text(&self, prompt: &Value, sink: &mut Sink<'_>) -> Parsed {
        let mut text = String::new();
        for tools in
            [&self.body["tools"], &self.body["functions"]].into_iter().filter(|tools| !tools.is_null())
        {
            text += &without_hints(tools).to_string();
        }
        [&self.body["system"], &self.body["instructions"], prompt]
            .into_iter()
            .for_each(|part| render(part, &mut text));

        let block_tokens = sink.rules.block_tokens.unwrap_or(USUAL_BLOCK_TOKENS);
        let tokens = ((text.len() as f64 / self.text_bytes) as u64).max(u64::from(!text.is_empty()));
        let edge = |block: u64| (((block * block_tokens) as f64 * self.text_bytes) as usize).min(text.len());
        let ids: Vec<u64> = (0..tokens / block_tokens)
            .map(|block| XxHash3_64::oneshot(&text.as_bytes()[edge(block)..edge(block + 1)]))
            .collect();
        sink.tally.estimated += 1;
        Prompt { ids: &ids, tokens, block_tokens, root: self.root, time: self.time }.add_to(sink)
    }
}

/// A client moves its marks of what to cache from one request to the next, and they are not part of the prompt.
fn without_hints(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(without_hints).collect(),
        Value::Object(members) => {
            let kept = members.iter().filter(|(name, _)| *name != "cache_control");
            kept.map(|(name, member)| (name.clone(), without_hints(member))).collect()
        }
        other => other.clone(),
    }
}

fn render(part: &Value, text: &mut String) {
    let kind = part["type"].as_str().unwrap_or_default();
    match part {
        Value::Null => {}
        Value::String(plain) => *text += plain,
        Value::Array(parts) => parts.iter().for_each(|part| render(part, text)),
        _ if let Some(role) = part["role"].as_str() => {
            *text += &format!("<{role}>\n");
            ["name", "content", "tool_calls", "function_call"]
                .iter()
                .for_each(|member| render(&part[member], text));
            text.push('\n');
        }
        _ if let Some(plain) = part["text"].as_str() => *text += plain,
        // The bytes of an image say nothing of its tokens, so it only has to differ from others.
        _ if ["image", "audio", "video", "file", "document"].iter().any(|media| kind.contains(media)) => {
            *text += &format!("{:016x}", XxHash3_64::oneshot(without_hints(part).to_string().as_bytes()));
        }
        _ => *text += &without_hints(part).to_string(),
    }
}
