//! Several traces, one after another.

use super::stream::{Allowance, Opener, Outline, Run, Span, Stream, mismatch};
use crate::{error::Result, trace::event::Batch, units};

/// A rotated log may overlap the next by so many seconds, or by a tenth of its span if that is less.
const OVERLAP: f64 = 60.0;

pub(super) struct Concat<'a> {
    first: Outline,
    current: Option<Box<dyn Stream + 'a>>,
    pending: std::vec::IntoIter<Opener<'a>>,
    spans: Vec<Span>,
}

impl<'a> Concat<'a> {
    /// `None` if every file is empty.
    pub fn open(openers: Vec<Opener<'a>>, run: &mut Run) -> Result<Option<Self>> {
        let mut pending = openers.into_iter();
        let Some(first) = next_stream(&mut pending, run)? else { return Ok(None) };
        Ok(Some(Self { first: first.outline(), current: Some(first), pending, spans: Vec::new() }))
    }

    fn close_current(&mut self, run: &mut Run) -> Result<()> {
        self.spans.extend(self.current.take().map(|current| current.close(run)).transpose()?.flatten());
        Ok(())
    }
}

fn next_stream<'a>(
    pending: &mut impl Iterator<Item = Opener<'a>>,
    run: &mut Run,
) -> Result<Option<Box<dyn Stream + 'a>>> {
    pending.find_map(|open| open(run).transpose()).transpose()
}

impl Stream for Concat<'_> {
    fn outline(&self) -> Outline {
        if self.pending.len() == 0 {
            self.first
        } else {
            Outline { block_size: None, max_key: None, ..self.first }
        }
    }

    fn start(&mut self, run: &mut Run) -> Result<Option<f64>> {
        self.current.as_mut().map_or(Ok(None), |current| current.start(run))
    }

    fn fill(&mut self, batch: &mut Batch, allowance: Allowance, run: &mut Run) -> Result<bool> {
        while let Some(current) = &mut self.current {
            if current.fill(batch, allowance, run)? {
                return Ok(true);
            }
            self.close_current(run)?;
            self.current = next_stream(&mut self.pending, run)?;
            let warning = self.current.as_ref().and_then(|next| mismatch(self.first, next.outline(), run));
            run.warnings.extend(warning.filter(|warning| !run.warnings.contains(warning)));
        }
        Ok(false)
    }

    fn close(mut self: Box<Self>, run: &mut Run) -> Result<Option<Span>> {
        self.close_current(run)?;
        let runs_backwards = |pair: &&[Span]| {
            pair[0].last - pair[1].first > OVERLAP.min((pair[0].last - pair[0].first) / 10.0).max(0.0)
        };
        if let Some([earlier, later]) = self.spans.windows(2).find(runs_backwards) {
            run.warnings.push(format!(
                "time runs backwards by {} from the end of {} to the start of {}; list the files oldest first, or interleave them by time with --merge",
                units::span(earlier.last - later.first),
                earlier.name,
                later.name
            ));
        }
        Ok(self.spans.into_iter().reduce(|all, next| Span { last: next.last, ..all }))
    }
}
