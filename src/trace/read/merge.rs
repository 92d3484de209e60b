//! Several traces interleaved by time, as one cache behind several servers sees them.
//!
//! Each keeps its own order, and of two requests at the same time, that of the earlier trace comes first.

use super::stream::{Allowance, Opener, Outline, Run, Span, Stream, mismatch};
use crate::{
    error::Result,
    trace::event::{BATCH, Batch, DetailSet},
};
use std::{cmp::Reverse, collections::BinaryHeap};

pub(super) struct Merge<'a> {
    inputs: Vec<Input<'a>>,
    /// The time of each input's next request, with its index. An input whose batch is used up is not here.
    next: BinaryHeap<Reverse<(i64, usize)>>,
    used_up: Vec<usize>,
}

struct Input<'a> {
    stream: Box<dyn Stream + 'a>,
    batch: Batch,
    taken: usize,
}

impl Input<'_> {
    /// A number in the same order as the time of the next request.
    fn next_time(&self) -> Option<i64> {
        let bits = (self.batch.times.get(self.taken)? + 0.0).to_bits() as i64;
        Some(if bits < 0 { bits ^ i64::MAX } else { bits })
    }
}

impl<'a> Merge<'a> {
    /// `None` if every file is empty.
    pub fn open(openers: Vec<Opener<'a>>, run: &mut Run) -> Result<Option<Self>> {
        let streams =
            openers.into_iter().filter_map(|open| open(run).transpose()).collect::<Result<Vec<_>>>()?;
        let Some(first) = streams.first().map(|first| first.outline()) else { return Ok(None) };
        run.warnings.extend(streams.iter().find_map(|stream| mismatch(first, stream.outline(), run)));
        let used_up = (0..streams.len()).rev().collect();
        let inputs =
            streams.into_iter().map(|stream| Input { stream, batch: Batch::default(), taken: 0 }).collect();
        Ok(Some(Self { inputs, next: BinaryHeap::new(), used_up }))
    }

    fn refill(&mut self, allowance: Allowance, run: &mut Run) -> Result<()> {
        // Under a limit, how far each input is read must not depend on the threads.
        let threads = if allowance.requests < u64::MAX / 2 { 1 } else { allowance.threads };
        // Each input that reads ahead takes memory, so with many they take turns.
        let threads = if self.inputs.len() > 16 { 1 } else { threads };
        while let Some(index) = self.used_up.pop() {
            let input = &mut self.inputs[index];
            input.taken = 0;
            if input.stream.fill(&mut input.batch, Allowance { threads, ..allowance }, run)? {
                self.next.extend(input.next_time().map(|time| Reverse((time, index))));
            }
        }
        Ok(())
    }
}

impl Stream for Merge<'_> {
    fn outline(&self) -> Outline {
        let outlines = self.inputs.iter().map(|input| input.stream.outline());
        let joined = |all: Outline, next: Outline| Outline {
            is_key_value: all.is_key_value || next.is_key_value,
            has_local_keys: all.has_local_keys || next.has_local_keys,
            is_of_memory: all.is_of_memory,
            has: all.has,
            prompts: all.prompts,
            block_size: all.block_size.filter(|_| all.block_size == next.block_size),
            max_key: all.max_key.zip(next.max_key).map(|(a, b)| a.max(b)),
            has_failed_reads: all.has_failed_reads || next.has_failed_reads,
        };
        outlines.fold(self.inputs[0].stream.outline(), joined)
    }

    fn start(&mut self, run: &mut Run) -> Result<Option<f64>> {
        let starts =
            self.inputs.iter_mut().map(|input| input.stream.start(run)).collect::<Result<Vec<_>>>()?;
        Ok(starts.into_iter().flatten().reduce(f64::min))
    }

    fn fill(&mut self, batch: &mut Batch, allowance: Allowance, run: &mut Run) -> Result<bool> {
        if run.start.is_none() {
            run.start = self.start(run)?;
        }
        let ops = run.wanted.ops || (run.wanted.sizes && self.outline().has_failed_reads);
        batch.reset(
            DetailSet { times: true, ops, ..run.wanted },
            allowance.requests.min(BATCH as u64) as usize,
        );
        while !batch.is_full() {
            self.refill(allowance, run)?;
            let Some(Reverse((_, index))) = self.next.pop() else { break };
            let (input, rival) = (&mut self.inputs[index], self.next.peek().map(|&Reverse(rival)| rival));
            while !batch.is_full()
                && input.next_time().is_some_and(|time| rival.is_none_or(|rival| (time, index) < rival))
            {
                batch.set_group(input.batch.group(input.taken));
                batch.add(input.batch.key(input.taken), input.batch.details(input.taken));
                input.taken += 1;
            }
            match input.next_time() {
                Some(time) => self.next.push(Reverse((time, index))),
                None => self.used_up.push(index),
            }
        }
        Ok(!batch.is_empty())
    }

    fn close(self: Box<Self>, run: &mut Run) -> Result<Option<Span>> {
        let closed = self.inputs.into_iter().filter_map(|input| input.stream.close(run).transpose());
        let mut spans = closed.collect::<Result<Vec<Span>>>()?;
        spans.sort_by(|a, b| a.first.total_cmp(&b.first));
        // One clock that counts from 1970 and another from the trace's start.
        let are_years_apart = |pair: &&[Span]| pair[1].first - pair[0].last > 3e8;
        if let Some([earlier, later]) = spans.windows(2).find(are_years_apart) {
            let (earlier, later) = (&earlier.name, &later.name);
            run.warnings.push(format!("{earlier} ends years before {later} starts, so their clocks probably differ and --merge only joined them"));
        }
        Ok(spans.into_iter().reduce(|all, next| Span { last: all.last.max(next.last), ..all }))
    }
}
