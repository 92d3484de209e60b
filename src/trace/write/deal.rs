//! A trace dealt out by group into a temporary file, so that any groups can be read as a trace of their own.

use crate::{
    error::Result,
    file::{self, scratch_error},
    progress::Progress,
    trace::{
        event::{Batch, DetailSet, Details, Logged, Manner, Op, OpSet, Outcome},
        keys::Names,
        parse::Prompts,
        read::Reader,
        source::{Content, Origin, Trace},
    },
};
use bytemuck::{Pod, Zeroable};
use std::{
    fs::File,
    io::{Read, Seek, SeekFrom, Write},
};

/// Each run of so many events is stored sorted by group.
const CHUNK: usize = 1 << 18;

const SEVERAL: u32 = u32::MAX;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    /// The whole trace's requests before it.
    requests: u64,
    size: u64,
    time: f64,
    ttl: f64,
    key: u32,
    group: u32,
    place_in_chunk: u32,
    client: u32,
    key_size: u16,
    op: u16,
    outcome: u16,
    manner: u16,
}

pub(crate) struct Dealer {
    file: File,
    request_ops: OpSet,
    requests: u64,
    chunk: Vec<Record>,
    /// For each chunk: its groups, each with the index of its first record in the file and their number.
    extents: Vec<Vec<(u32, u64, usize)>>,
    /// The one group that has used each key.
    users: Vec<u32>,
    has_sizes: Vec<bool>,
}

impl Dealer {
    pub fn new(request_ops: OpSet) -> Result<Self> {
        let (chunk, extents, users, has_sizes) = Default::default();
        Ok(Self { file: file::scratch()?, request_ops, requests: 0, chunk, extents, users, has_sizes })
    }

    /// Takes a batch's events from `start` on, whose `keys` and `groups` have been numbered.
    pub fn add(&mut self, batch: &Batch, start: usize, keys: &[u32], groups: &[u32]) -> Result<()> {
        for (index, (&key, &group)) in (start..).zip(keys.iter().zip(groups)) {
            let Details { size, time, op, ttl, logged } = batch.details(index);
            match self.users.get_mut(key as usize) {
                Some(user) => *user = if *user == group { group } else { SEVERAL },
                None => self.users.push(group),
            }
            self.has_sizes.resize(self.has_sizes.len().max(group as usize + 1), false);
            self.has_sizes[group as usize] |= size > 0;
            let (requests, place_in_chunk) = (self.requests, self.chunk.len() as u32);
            let (op_number, outcome, manner) = (op as u16, logged.outcome as u16, logged.manner as u16);
            let Logged { client, key_size, .. } = logged;
            self.chunk.push(Record {
                requests,
                size,
                time,
                ttl,
                key,
                group,
                place_in_chunk,
                client,
                key_size,
                op: op_number,
                outcome,
                manner,
            });
            self.requests += u64::from(self.request_ops.has(op));
            if self.chunk.len() == CHUNK {
                self.end_chunk()?;
            }
        }
        Ok(())
    }

    fn end_chunk(&mut self) -> Result<()> {
        self.chunk.sort_by_cached_key(|record| record.group);
        let mut end = (self.extents.len() * CHUNK) as u64;
        let extent = |records: &[Record]| {
            end += records.len() as u64;
            (records[0].group, end - records.len() as u64, records.len())
        };
        self.extents.push(self.chunk.chunk_by(|a, b| a.group == b.group).map(extent).collect());
        self.file.write_all(bytemuck::cast_slice(&self.chunk)).map_err(scratch_error)?;
        self.chunk.clear();
        Ok(())
    }

    pub fn finish(mut self, names: Names, reader: &Reader<'_>) -> Result<Dealt> {
        self.end_chunk()?;
        let &Reader { has, block_size, has_failed_reads, prompts, .. } = reader;
        Ok(Dealt {
            dealer: self,
            names,
            has,
            block_size,
            has_failed_reads,
            prompts,
            progress: reader.progress.clone(),
        })
    }
}

pub(crate) struct Dealt {
    dealer: Dealer,
    names: Names,
    has: DetailSet,
    block_size: Option<u64>,
    has_failed_reads: bool,
    prompts: Prompts,
    progress: Progress,
}

impl Dealt {
    /// The keys that more than one group uses.
    pub fn shared_keys(&self) -> u64 {
        self.dealer.users.iter().filter(|&&user| user == SEVERAL).count() as u64
    }

    pub fn has_sizes(&self, is_wanted: impl Fn(u32) -> bool) -> bool {
        (0..).zip(&self.dealer.has_sizes).any(|(group, &has_sizes)| has_sizes && is_wanted(group))
    }

    /// For each chunk, the records of some groups in their first order.
    fn chunks(&self, is_wanted: impl Fn(u32) -> bool) -> impl Iterator<Item = Result<Vec<Record>>> {
        self.dealer.extents.iter().map(move |extents| {
            let (mut records, mut file) = (Vec::new(), &self.dealer.file);
            for &(_, first, len) in extents.iter().filter(|extent| is_wanted(extent.0)) {
                let start = records.len();
                records.resize(start + len, Record::zeroed());
                file.seek(SeekFrom::Start(first * size_of::<Record>() as u64))
                    .and_then(|_| file.read_exact(bytemuck::cast_slice_mut(&mut records[start..])))
                    .map_err(scratch_error)?;
            }
            records.sort_by_key(|record| record.place_in_chunk);
            Ok(records)
        })
    }

    /// How many of the whole trace's first `requests` are of some groups.
    pub fn requests_among_first(&self, requests: u64, is_wanted: impl Fn(u32) -> bool) -> Result<u64> {
        let is_among = |record: &&Record| {
            record.requests < requests && self.dealer.request_ops.has(Op::ALL[usize::from(record.op)])
        };
        let in_chunk = |records: Result<Vec<Record>>| Ok(records?.iter().filter(is_among).count() as u64);
        if requests == 0 { Ok(0) } else { self.chunks(is_wanted).map(in_chunk).sum() }
    }

    /// Only one such trace may be read at a time.
    pub fn trace<'a>(&'a self, is_wanted: impl Fn(u32) -> bool + Send + 'a) -> Trace<'a> {
        let mut chunks = self.chunks(is_wanted);
        let fill = move |batch: &mut Batch| {
            while !batch.is_full()
                && let Some(records) = chunks.next()
            {
                for Record { size, time, ttl, key, client, key_size, op, outcome, manner, .. } in records? {
                    let (outcome, manner) =
                        (Outcome::ALL[usize::from(outcome)], Manner::ALL[usize::from(manner)]);
                    let (op, logged) = (
                        Op::ALL[usize::from(op)],
                        Logged { client, key_size, outcome, manner, offset: None },
                    );
                    batch.add(self.names.key(key), Details { size, time, op, ttl, logged });
                }
            }
            Ok(())
        };
        let mut trace = Trace::from_filler("group", self.has, None, fill);
        if let Content::Part(part) = &mut trace.content
            && let Origin::Ready(_, opened) = &mut part.origin
        {
            (opened.block_size, opened.has_failed_reads) = (self.block_size, self.has_failed_reads);
            opened.prompts = self.prompts;
        }
        Trace { progress: self.progress.clone(), ..trace }
    }
}
