//! How the first rows of a trace became requests.

use crate::{
    escape::printable,
    trace::{
        event::{Batch, DetailSet},
        parse::Preview,
    },
};
use serde::{Deserialize, Serialize};
use std::{collections::BTreeMap, ops::Range};

const REQUESTS_SHOWN: usize = 8;
const TEXT_SHOWN: usize = 1000;

/// One row of a file, and what it became.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeadRow {
    /// The file.
    pub file: String,
    /// Where the row is, such as `line 3` or `byte 48`.
    pub place: String,
    /// The start of its text, unless the file is binary.
    pub text: Option<String>,
    /// The fields that its format names, such as `host` and `status`.
    pub fields: BTreeMap<String, String>,
    /// How many requests it made.
    pub request_count: u64,
    /// The first eight of them.
    pub requests: Vec<HeadRequest>,
    /// Why it made none.
    pub left_out: Option<String>,
}

/// One request, with those details that the trace gives.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeadRequest {
    /// The key, with any control characters escaped.
    pub key: String,
    /// In bytes.
    pub size: Option<u64>,
    /// In seconds.
    pub time: Option<f64>,
    /// The operation, such as `read`, `write`, `add` or `delete`.
    pub op: Option<String>,
    /// The lifetime in seconds: 0 is for ever, and a negative one is already over.
    pub ttl: Option<f64>,
}

#[derive(Default)]
pub(super) struct Head {
    pub rows: Vec<HeadRow>,
    pub wanted: usize,
}

/// A batch that has just been read, of which the requests at `kept` remain.
pub(super) struct Fresh<'a> {
    pub file: &'a str,
    pub batch: &'a Batch,
    pub kept: Option<&'a [usize]>,
    pub has: DetailSet,
    pub rows_before: u64,
}

impl Head {
    pub fn wants_more(&self) -> bool {
        self.rows.len() < self.wanted
    }

    pub fn add(&mut self, fresh: &Fresh<'_>, preview: Preview) {
        if preview.place.is_some() {
            return self.rows.push(fresh.row(0..fresh.batch.len(), preview));
        }
        // Bare records and keys that were given directly are each a row.
        for index in 0..fresh.batch.len().min(self.wanted - self.rows.len()) {
            let place = Some(format!("record {}", fresh.rows_before + index as u64 + 1));
            self.rows.push(fresh.row(index..index + 1, Preview { place, ..Preview::default() }));
        }
    }
}

impl Fresh<'_> {
    fn row(&self, made: Range<usize>, preview: Preview) -> HeadRow {
        let kept =
            made.clone().filter(|index| self.kept.is_none_or(|kept| kept.binary_search(index).is_ok()));
        let request = |index: usize| {
            let details = self.batch.details(index);
            let known = |value: f64| Some(value).filter(|value| !value.is_nan());
            HeadRequest {
                key: self.batch.key(index).to_string(),
                size: Some(details.size).filter(|&size| size > 0),
                time: known(details.time),
                op: self.has.ops.then(|| details.op.to_string()),
                ttl: known(details.ttl),
            }
        };
        let clipped = |text: &[u8]| printable(text[..text.len().min(TEXT_SHOWN)].trim_ascii());
        let fields = preview.fields.into_iter().filter(|(_, value)| !value.is_empty());
        let request_count = kept.clone().count() as u64;
        let usual_reason =
            if made.is_empty() { "it is no request" } else { "it fails --from, --until or --where" };
        HeadRow {
            file: self.file.to_owned(),
            place: preview.place.unwrap_or_default(),
            text: preview.text.as_deref().map(clipped),
            fields: fields.map(|(name, value)| (name, clipped(&value))).collect(),
            request_count,
            requests: kept.take(REQUESTS_SHOWN).map(request).collect(),
            left_out: (request_count == 0).then(|| preview.reason.unwrap_or(usual_reason.into())),
        }
    }
}
