//! What a token takes in a KV cache, from the `config.json` of a model on Hugging Face.

use crate::{
    error::{Error, Result},
    file,
};
use serde_json::Value;
use std::{io::Read, path::Path};

/// What a token takes in a prefix cache, so that its sizes can be in bytes.
#[derive(Clone, Debug, PartialEq)]
pub struct TokenSize(Source);

#[derive(Clone, Debug, PartialEq)]
enum Source {
    Bytes(u64),
    Model {
        layers: u64,
        other_layers: u64,
        elements_per_layer: u64,
        formula: String,
        doubts: Vec<&'static str>,
    },
}

impl From<u64> for TokenSize {
    /// So many bytes.
    fn from(bytes: u64) -> Self {
        Self(Source::Bytes(bytes))
    }
}

impl TokenSize {
    /// Reads a model's `config.json`.
    pub fn of_model(path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut text) = (path.as_ref(), String::new());
        let decoded =
            encoding_rs_io::DecodeReaderBytesBuilder::new().strip_bom(true).build(file::open(path)?);
        let read =
            decoded.take(64 << 20).read_to_string(&mut text).map_err(|cause| Error::io("read it", cause));
        read.and_then(|_| Self::of_config(&text)).map_err(|error| error.at(file::shown(path)))
    }

    /// The same from the file's text.
    pub fn of_config(json: &str) -> Result<Self> {
        let whole: Value = serde_json::from_str(json)
            .map_err(|cause| Error::input(format!("this is not the config.json of a model ({cause})")))?;
        let config = ["text_config", "llm_config", "language_config"]
            .iter()
            .map(|name| &whole[name])
            .find(|inner| inner.is_object());
        let config = config.unwrap_or(&whole);
        let found = |names: &[&str]| {
            names.iter().find_map(|name| config[name].as_u64()).filter(|value| (1..1 << 20).contains(value))
        };
        let needed = |names: &[&str]| {
            found(names).ok_or_else(|| {
                Error::input(format!(
                    "it has no `{}`; give the bytes of a token with --token-bytes",
                    names[0]
                ))
            })
        };

        if config["block_configs"].is_array() {
            return Err(Error::input(
                "its layers differ in their attention; give the bytes of a token with --token-bytes",
            ));
        }
        let mut doubts = Vec::new();
        if found(&["index_head_dim"]).is_some() {
            doubts.push("the keys of its sparse attention's indexer are left out");
        }
        let all_layers = needed(&["num_hidden_layers", "n_layer", "n_layers", "num_layers"])?;
        let layers = full_attention_layers(config, all_layers).unwrap_or(all_layers);
        let (elements_per_layer, formula) = match found(&["kv_lora_rank"]) {
            Some(rank) => {
                let rotary = config["qk_rope_head_dim"].as_u64().unwrap_or(0).min(1 << 20);
                (rank + rotary, format!("({rank} + {rotary}) for latent attention"))
            }
            None => {
                let heads = || needed(&["num_attention_heads", "n_head", "n_heads"]);
                let is_multi_query =
                    config["multi_query"] == true && config["new_decoder_architecture"] != true;
                let shared = is_multi_query.then_some(1).or(found(&[
                    "num_key_value_heads",
                    "num_kv_heads",
                    "multi_query_group_num",
                ]));
                let shared =
                    shared.or(config["attn_config"]["kv_n_heads"].as_u64().filter(|heads| *heads < 1 << 20));
                if shared.is_none() {
                    doubts.push("the config names no number of KV heads, so every attention head is taken to have its own");
                }
                let kv_heads = shared.map_or_else(heads, Ok)?;
                let head_size = match found(&["head_dim", "kv_channels"]) {
                    Some(size) => size,
                    // Gemma's configs leave out what has its default value.
                    None if config["model_type"].as_str().is_some_and(|kind| kind.starts_with("gemma")) => {
                        256
                    }
                    None => needed(&["hidden_size", "n_embd", "d_model"])? / heads()?,
                };
                let value_size = found(&["v_head_dim"]).unwrap_or(head_size);
                let sizes = if value_size == head_size {
                    format!("2 × {head_size}")
                } else {
                    format!("({head_size} + {value_size})")
                };
                (kv_heads * (head_size + value_size), format!("{kv_heads} KV heads × {sizes}"))
            }
        };
        if layers * elements_per_layer == 0 {
            return Err(Error::input(
                "no layer of it has full attention; give the bytes of a token with --token-bytes",
            ));
        }
        Ok(Self(Source::Model {
            layers,
            other_layers: all_layers.saturating_sub(layers),
            elements_per_layer,
            formula,
            doubts,
        }))
    }

    /// The bytes, where each number in the cache takes `element_bytes`. That is usually 2.
    pub fn bytes(&self, element_bytes: f64) -> u64 {
        match self.0 {
            Source::Bytes(bytes) => bytes,
            Source::Model { layers, elements_per_layer, .. } => {
                ((layers * elements_per_layer) as f64 * element_bytes).ceil() as u64
            }
        }
    }

    /// How the bytes were worked out, if they were.
    pub(crate) fn working(&self, element_bytes: f64) -> Option<String> {
        let Source::Model { layers, other_layers, formula, doubts, .. } = &self.0 else { return None };
        let left_out = match other_layers {
            0 => String::new(),
            layers => format!(
                "; the model's {layers} layers without full attention are left out, though they take some memory too"
            ),
        };
        let doubts: String = doubts.iter().flat_map(|doubt| ["; ", doubt]).collect();
        Some(format!(
            "a token takes {layers} layers × {formula} × {element_bytes} bytes; for an FP8 cache, use --cache prefix:element-bytes=1{left_out}{doubts}"
        ))
    }
}

/// Each family of models has its own way to say that only some layers keep every token.
fn full_attention_layers(config: &Value, layers: u64) -> Option<u64> {
    let count = |name: &str, is_full: fn(&Value) -> bool| {
        Some(config[name].as_array()?.iter().filter(|kind| is_full(kind)).count() as u64)
    };
    let is_full = |kind: &Value| kind == "full_attention" || kind == "attention";
    let period = ["full_attention_interval", "sliding_window_pattern", "attn_layer_period"]
        .iter()
        .find_map(|name| config[name].as_u64());
    let by_family = match config["model_type"].as_str() {
        Some("gemma2") => Some(2),
        Some("gemma3_text") => Some(6),
        Some("llama4_text") if config["attention_chunk_size"].is_u64() => Some(4),
        _ => None,
    };
    count("layer_types", is_full)
        .or_else(|| count("layers_block_type", is_full))
        .or_else(|| count("attn_type_list", |kind| kind == 1))
        .or_else(|| count("attn_layer_indices", Value::is_u64))
        .or_else(|| count("full_attn_idxs", Value::is_u64))
        .or_else(|| layers.checked_sub(count("cross_attention_layers", Value::is_u64)?))
        .or_else(|| Some(config["linear_attn_config"]["full_attn_layers"].as_array()?.len() as u64))
        .or_else(|| Some(config["hybrid_override_pattern"].as_str()?.matches('*').count() as u64))
        .or_else(|| layers.checked_div(period.or(by_family)?))
}
