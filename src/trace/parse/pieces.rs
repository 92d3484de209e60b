//! Parsing a file in pieces, on any number of threads, with the result of parsing it in order.
//!
//! A piece is parsed ahead on a guess: that it starts at a row, that the context has not changed, and
//! that it holds nothing to report by line number. In its turn the guess is checked, and a piece that
//! fails the check is parsed again.

use super::{
    crew::Job,
    opened::Rows,
    sink::{Rules, Sink},
    tally::{Context, Tally},
};
use crate::{error::Result, trace::event::Batch};
use std::{
    collections::VecDeque,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

/// More threads than this would only wait for the look-up of keys, which one thread does.
const MAX_THREADS: usize = 16;

pub(crate) trait Piece: Send + 'static {
    /// Parsing ahead stops at this many requests, since one row may stand for very many.
    const REQUESTS_AHEAD: usize;
    /// How many pieces wait for each thread.
    const PER_THREAD: usize;

    /// Goes on until the sink is full or the piece is done.
    fn parse(&mut self, sink: &mut Sink<'_>) -> Result<()>;

    fn is_done(&self) -> bool;

    fn rewind(&mut self);
}

pub(crate) trait Cutter: Send {
    type Piece: Piece;

    fn cut(&mut self) -> Result<Option<Self::Piece>>;

    /// Takes back a piece that is done, and says whether it ended in a row that `next` now starts with.
    fn carry_over(&mut self, _done: Self::Piece, _next: &mut Self::Piece) -> bool {
        false
    }
}

/// A piece that waits for its turn.
struct Waiting<P>(Mutex<Option<Guess<P>>>);

struct Guess<P> {
    piece: P,
    rules: Rules,
    batch: Batch,
    tally: Tally,
    /// Where the tally started.
    first_line: u64,
    context: Context,
    /// Whether parsing ahead succeeded; `None` until it has been tried.
    is_parsed: Option<bool>,
}

impl<P> Waiting<P> {
    fn lock(&self) -> MutexGuard<'_, Option<Guess<P>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn is_tried(&self) -> bool {
        self.0.try_lock().is_ok_and(|guess| guess.as_ref().is_some_and(|guess| guess.is_parsed.is_some()))
    }
}

impl<P: Piece> Job for Waiting<P> {
    fn run(&self) {
        if let Some(guess) = &mut *self.lock() {
            let mut sink = Sink::new(&mut guess.batch, &mut guess.tally, guess.rules);
            guess.is_parsed = Some(guess.piece.parse(&mut sink).is_ok());
        }
    }
}

pub(crate) struct PieceRows<C: Cutter> {
    cutter: C,
    is_cut: bool,
    current: Option<C::Piece>,
    /// A failure to read waits for its turn too, behind any bad row that comes before it.
    waiting: VecDeque<Result<Arc<Waiting<C::Piece>>>>,
    spare: Vec<Batch>,
}

impl<C: Cutter> PieceRows<C> {
    pub fn new(cutter: C) -> Self {
        Self { cutter, is_cut: false, current: None, waiting: VecDeque::new(), spare: Vec::new() }
    }

    fn cut(&mut self, sink: &Sink<'_>) -> Option<Arc<Waiting<C::Piece>>> {
        let outcome = self.cutter.cut().transpose();
        self.is_cut = !matches!(outcome, Some(Ok(_)));
        let waiting = outcome?.map(|piece| {
            let mut batch = self.spare.pop().unwrap_or_default();
            batch.reset(sink.batch.recorded, C::Piece::REQUESTS_AHEAD);
            let (tally, context) = (sink.tally.fork(), sink.tally.context.clone());
            let guess = Guess {
                piece,
                rules: sink.rules,
                batch,
                first_line: tally.lines,
                tally,
                context,
                is_parsed: None,
            };
            Arc::new(Waiting(Mutex::new(Some(guess))))
        });
        let fresh = waiting.as_ref().ok().cloned();
        self.waiting.push_back(waiting);
        fresh
    }

    fn is_next_tried(&self) -> bool {
        self.waiting.front().is_some_and(|next| next.as_ref().map_or(true, |next| next.is_tried()))
    }

    /// Cuts more pieces and parses some, until the next one has been tried or is in other hands.
    fn work_ahead(&mut self, sink: &Sink<'_>) {
        // Until the first row, lines may be a preamble, which is known only by its line numbers.
        let ahead = sink.ahead.filter(|_| sink.tally.rows > 0);
        let depth = ahead.map_or(1, |ahead| ahead.threads.min(MAX_THREADS) * C::Piece::PER_THREAD);
        while !self.is_cut && self.waiting.len() < depth {
            if let Some((piece, ahead)) = self.cut(sink).zip(ahead) {
                ahead.crew.offer(piece);
            }
            if self.is_next_tried() {
                break;
            }
        }
        while !self.is_next_tried() && ahead.is_some_and(|ahead| ahead.crew.help()) {}
    }

    /// Moves on to the next piece, with any of its requests that were parsed ahead. False at the end.
    fn advance(&mut self, sink: &mut Sink<'_>) -> Result<bool> {
        self.work_ahead(sink);
        let Some(mut guess) = self.waiting.pop_front().transpose()?.and_then(|next| next.lock().take())
        else {
            return Ok(false);
        };
        let is_carried =
            self.current.take().is_some_and(|done| self.cutter.carry_over(done, &mut guess.piece));
        let holds = guess.is_parsed == Some(true)
            && !is_carried
            && guess.context == sink.tally.context
            && (guess.tally.skipped == 0 || sink.tally.skipped > 0)
            && sink.ahead.is_some_and(|ahead| (guess.batch.len() as u64) < ahead.requests_left);
        if holds {
            std::mem::swap(sink.batch, &mut guess.batch);
            sink.tally.join(guess.tally, guess.first_line);
        } else {
            guess.piece.rewind();
        }
        self.current = Some(guess.piece);
        self.spare.push(guess.batch);
        Ok(true)
    }
}

impl<C: Cutter> Rows for PieceRows<C> {
    fn read(&mut self, sink: &mut Sink<'_>) -> Result<()> {
        let rows = sink.tally.rows;
        while sink.tally.rows == rows {
            if let Some(piece) = self.current.as_mut().filter(|piece| !piece.is_done()) {
                piece.parse(sink)?;
            } else if !self.advance(sink)? {
                break;
            }
        }
        Ok(())
    }
}
