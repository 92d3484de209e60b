//! Running reading, key look-up and the kernels at once, on as many threads as there are.
//!
//! Each stage takes its batches in order and runs on one thread at a time, so the results do not
//! depend on the threads. Stages are not tied to threads, because which is slowest depends on the trace.

use crate::{
    error::{Error, Result},
    trace::Crew,
};
use std::{
    collections::VecDeque,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError},
};

const RAW_AHEAD: usize = 4;

/// More would only wait for the look-up of keys.
const MAX_PARSERS: usize = 12;

/// Deep enough that the slowest kernel stays busy while the key table grows.
const READY_AHEAD: usize = 96;

pub(super) type Read<'a, Raw> = Box<dyn FnMut(&mut Raw) -> Result<bool> + Send + 'a>;
/// Makes the next item from a raw batch, and says whether that used the batch up.
pub(super) type Prepare<'a, Raw, Ready> = Box<dyn FnMut(&mut Raw) -> Result<(Ready, bool)> + Send + 'a>;
type Consume<'a, Ready> = Box<dyn FnMut(&Ready) -> Result<()> + Send + 'a>;
/// Returns false to be given the item again once its consumer, which must be behind, has taken another.
type Lead<'a, Ready> = Box<dyn FnMut(&Ready) -> Result<bool> + Send + 'a>;

/// A last stage, perhaps with one of its own that takes each item first.
pub(super) struct Consumer<'a, Ready> {
    consume: Option<Consume<'a, Ready>>,
    lead: Option<Lead<'a, Ready>>,
    /// The items that each of the two has taken.
    consumed: usize,
    led: usize,
    /// The lead waits until so many are consumed.
    lead_resumes_at: usize,
}

impl<'a, Ready> Consumer<'a, Ready> {
    pub fn new(consume: impl FnMut(&Ready) -> Result<()> + Send + 'a) -> Self {
        Self {
            consume: Some(Box::new(consume)),
            lead: None,
            consumed: 0,
            led: usize::MAX,
            lead_resumes_at: 0,
        }
    }

    pub fn behind(self, lead: impl FnMut(&Ready) -> Result<bool> + Send + 'a) -> Self {
        Self { lead: Some(Box::new(lead)), led: 0, ..self }
    }
}

/// A stage is `None` while a thread is running it.
struct State<'a, Raw, Ready> {
    read: Option<Read<'a, Raw>>,
    prepare: Option<Prepare<'a, Raw, Ready>>,
    consumers: Vec<Consumer<'a, Ready>>,
    /// The parsing that reading leaves for any number of threads.
    crew: Crew,
    raw: VecDeque<Raw>,
    spare: Vec<Raw>,
    ready: VecDeque<Arc<Ready>>,
    first_ready: usize,
    is_read: bool,
    is_stopped: bool,
    error: Option<Error>,
}

#[derive(Clone, Copy)]
enum Stage {
    Read,
    Parse,
    Prepare,
    Lead(usize),
    Consume(usize),
}

impl<Raw, Ready> State<'_, Raw, Ready> {
    fn can_run(&self, stage: Stage) -> bool {
        let prepared = self.first_ready + self.ready.len();
        match stage {
            Stage::Read => self.read.is_some() && !self.is_read && self.raw.len() < RAW_AHEAD,
            Stage::Parse => self.crew.has_work(),
            Stage::Prepare => {
                self.prepare.is_some() && !self.raw.is_empty() && self.ready.len() < READY_AHEAD
            }
            Stage::Lead(index) => {
                let own = &self.consumers[index];
                own.lead.is_some() && own.led < prepared && own.consumed >= own.lead_resumes_at
            }
            Stage::Consume(index) => {
                let own = &self.consumers[index];
                own.consume.is_some() && own.consumed < prepared.min(own.led)
            }
        }
    }

    /// The same stage as before where possible, since its state is in this core's cache.
    fn choose(&self, last: Stage) -> Option<Stage> {
        let consumers = (0..self.consumers.len()).filter(|&index| self.can_run(Stage::Consume(index)));
        let hindmost = consumers.min_by_key(|&index| self.consumers[index].consumed).map(Stage::Consume);
        let same = Some(last).filter(|last| matches!(last, Stage::Read | Stage::Consume(_)));
        let feeding = [Stage::Prepare, Stage::Read];
        same.into_iter()
            .chain((0..self.consumers.len()).map(Stage::Lead))
            .chain(feeding)
            .chain(hindmost)
            .chain([Stage::Parse])
            .find(|&stage| self.can_run(stage))
    }

    fn is_finished(&self) -> bool {
        self.is_stopped
            || (self.is_read && self.raw.is_empty() && self.prepare.is_some() && self.ready.is_empty())
    }
}

struct Shared<'a, Raw, Ready> {
    state: Mutex<State<'a, Raw, Ready>>,
    changed: Condvar,
}

/// There must be at least one consumer.
pub(super) fn run<'a, Raw: Default + Send, Ready: Send + Sync>(
    read: Read<'a, Raw>,
    prepare: Prepare<'a, Raw, Ready>,
    consumers: Vec<Consumer<'a, Ready>>,
    crew: Crew,
    threads: usize,
) -> Result<()> {
    let threads = threads.min(2 * consumers.len() + 2 + MAX_PARSERS);
    let state = State {
        read: Some(read),
        prepare: Some(prepare),
        consumers,
        crew,
        raw: VecDeque::new(),
        spare: Vec::new(),
        ready: VecDeque::new(),
        first_ready: 0,
        is_read: false,
        is_stopped: false,
        error: None,
    };
    let shared = Shared { state: Mutex::new(state), changed: Condvar::new() };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // If the system has no more threads to give, the others do the work.
            let _ = std::thread::Builder::new().spawn_scoped(scope, || shared.work());
        }
        shared.work();
    });
    shared.lock().error.take().map_or(Ok(()), Err)
}

/// Stops the other threads when one leaves, so that a panic in the caller's code cannot hang them.
struct Leaving<'s, 'a, Raw, Ready>(&'s Shared<'a, Raw, Ready>);

impl<Raw, Ready> Drop for Leaving<'_, '_, Raw, Ready> {
    fn drop(&mut self) {
        self.0.lock().is_stopped = true;
        self.0.changed.notify_all();
    }
}

type Guard<'s, 'a, Raw, Ready> = MutexGuard<'s, State<'a, Raw, Ready>>;

impl<'a, Raw, Ready> Shared<'a, Raw, Ready> {
    fn lock(&self) -> Guard<'_, 'a, Raw, Ready> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<'a, Raw: Default, Ready> Shared<'a, Raw, Ready> {
    fn work(&self) {
        let _leaving = Leaving(self);
        let (mut state, mut last) = (self.lock(), Stage::Read);
        while !state.is_finished() {
            let Some(stage) = state.choose(last) else {
                state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
                continue;
            };
            last = stage;
            state = match self.step(state, stage) {
                Ok(state) => state,
                Err(error) => {
                    self.lock().error.get_or_insert(error);
                    return;
                }
            };
            self.changed.notify_all();
        }
    }

    /// Runs one batch through a stage that `can_run`, without holding the lock meanwhile.
    fn step<'s>(
        &'s self,
        mut state: Guard<'s, 'a, Raw, Ready>,
        stage: Stage,
    ) -> Result<Guard<'s, 'a, Raw, Ready>> {
        const CHOSEN: &str = "only a stage that can run is chosen";
        match stage {
            Stage::Read => {
                let (mut read, mut raw) =
                    (state.read.take().expect(CHOSEN), state.spare.pop().unwrap_or_default());
                drop(state);
                let has_more = read(&mut raw)?;
                state = self.lock();
                (state.read, state.is_read) = (Some(read), !has_more);
                state.raw.extend(has_more.then_some(raw));
            }
            Stage::Parse => {
                let crew = state.crew.clone();
                drop(state);
                crew.help();
                state = self.lock();
            }
            Stage::Prepare => {
                let (mut prepare, mut raw) = state.prepare.take().zip(state.raw.pop_front()).expect(CHOSEN);
                drop(state);
                let (ready, is_used_up) = prepare(&mut raw)?;
                state = self.lock();
                state.prepare = Some(prepare);
                state.ready.push_back(Arc::new(ready));
                if is_used_up { state.spare.push(raw) } else { state.raw.push_front(raw) }
            }
            Stage::Lead(index) => {
                let own = &mut state.consumers[index];
                let (mut lead, next, consumed) = (own.lead.take().expect(CHOSEN), own.led, own.consumed);
                let item = Arc::clone(&state.ready[next - state.first_ready]);
                drop(state);
                let is_taken = lead(&item)?;
                state = self.lock();
                let own = &mut state.consumers[index];
                own.lead = Some(lead);
                if is_taken { own.led += 1 } else { own.lead_resumes_at = consumed + 1 }
            }
            Stage::Consume(index) => {
                let own = &mut state.consumers[index];
                let (mut consume, next) = (own.consume.take().expect(CHOSEN), own.consumed);
                let item = Arc::clone(&state.ready[next - state.first_ready]);
                drop(state);
                consume(&item)?;
                state = self.lock();
                let own = &mut state.consumers[index];
                (own.consume, own.consumed) = (Some(consume), next + 1);
                if state.consumers.iter().all(|each| each.consumed > state.first_ready) {
                    state.ready.pop_front();
                    state.first_ready += 1;
                }
            }
        }
        Ok(state)
    }
}
