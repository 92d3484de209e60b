//! From a trace's events to a script.

use super::{
    clients::Clients,
    estimate::{self, History},
    prediction::Server,
    script::{Command, Script, Value, Verb},
    spec::{FILLS, KEY_SIZE, RATE, ServerSpec, UNWRITTEN, VALUE_SIZE},
};
use crate::{
    cpu::{Pages, prefetch},
    error::{Error, Result},
    parameters::Parameters,
    trace::{Batch, Details, Logged, Manner, Op, Outcome},
    units::{self, count, percent, ratio},
};

/// A refill is looked for among at least this many commands after its get.
const WINDOW: usize = 1 << 16;

/// The longest that a client is taken to need for fetching a value that it missed.
const REFILL_SECONDS: f64 = 5.0;

#[derive(Default)]
struct Counts {
    events: u64,
    gets: u64,
    fills: u64,
    writes: u64,
    hits: u64,
    misses: u64,
    uncacheable: u64,
    hidden_deletes: u64,
    untimed: u64,
    late: u64,
    key_sizes_assumed: u64,
    with_client: u64,
}

pub(crate) struct Recorder {
    spec: &'static ServerSpec,
    parameters: Parameters,
    pairs_fills: bool,
    key_size: Option<u16>,
    tick: f64,
    /// In place of the trace's own.
    ttl: Option<f32>,
    histories: Pages<History>,
    clients: Clients,
    script: Script,
    /// The commands after the script, which a refill may still change.
    recent: Vec<Command>,
    /// The trace's time at which the script's is 0.
    origin: Option<f64>,
    start: f64,
    clock: f64,
    counts: Counts,
}

impl Recorder {
    pub fn new(
        spec: &'static ServerSpec,
        parameters: Parameters,
        ttl: Option<f64>,
        max_bytes: u64,
    ) -> Result<Self> {
        let own_ttl =
            spec.lifetime.and_then(|lifetime| Some((lifetime.names[0], parameters.given(lifetime)?)));
        if let Some(((name, _), _)) = own_ttl.zip(ttl) {
            return Err(Error::usage(format!("--ttl and {name}= both give the lifetime; leave one out")));
        }
        Ok(Self {
            spec,
            parameters,
            pairs_fills: spec.is_look_aside && parameters.value(&FILLS) > 0.0,
            key_size: parameters.given(&KEY_SIZE).map(|size| size as u16),
            tick: 1.0 / parameters.value(&RATE),
            ttl: ttl.or(own_ttl.map(|(_, ttl)| ttl)).map(|ttl| ttl as f32),
            histories: Pages::zeroed(0)?,
            clients: Clients::new(),
            script: Script::new(max_bytes),
            recent: Vec::new(),
            origin: None,
            start: 0.0,
            clock: 0.0,
            counts: Counts::default(),
        })
    }

    /// Takes a batch's events from `start` on, whose `keys` have been numbered.
    pub fn add(
        &mut self,
        batch: &Batch,
        start: usize,
        keys: &[u32],
        cells: &[u32],
        key_count: usize,
    ) -> Result<()> {
        let (earlier, mut made_cells) = (self.recent.len(), Vec::new());
        let mut seen = self.histories.len();
        self.histories.grow_to(key_count)?;
        for (offset, &key) in keys.iter().enumerate() {
            prefetch(&self.histories, keys.get(offset + 16).copied().unwrap_or(key) as usize);
            let details = batch.details(start + offset);
            self.set_clock(details.time);
            if key as usize == seen {
                let mut digits = itoa::Buffer::new();
                let name = batch.key(start + offset).spell(&mut digits);
                self.histories[seen] = History::new(name, self.key_size, details.logged);
                seen += 1;
            }
            self.record(key, details)?;
            if let Some(&cell) = cells.get(offset) {
                made_cells.resize(self.recent.len() - earlier, cell);
            }
        }
        self.script.extend_cells(&made_cells)?;
        if self.recent.len() >= 4 * WINDOW {
            let settled = self.recent.len() - WINDOW;
            self.script.extend(&self.recent[..settled])?;
            self.recent.drain(..settled);
        }
        Ok(())
    }

    #[inline]
    fn set_clock(&mut self, time: f64) {
        self.counts.events += 1;
        if time.is_nan() {
            self.counts.untimed += 1;
            self.clock += if self.origin.is_none() { self.tick } else { 0.0 };
            return;
        }
        let origin = *self.origin.get_or_insert_with(|| {
            self.start = time.rem_euclid(60.0);
            time - self.start
        });
        self.counts.late += u64::from(time - origin < self.clock - 5.0);
        self.clock = self.clock.max(time - origin);
    }

    #[inline]
    fn record(&mut self, key: u32, details: Details) -> Result<()> {
        let Details { op, logged, .. } = details;
        let size = details.size.saturating_sub(logged.key_size.into()).max(details.size.min(1));
        let size = u32::try_from(size).or_else(|_| match self.spec.is_look_aside {
            true => Ok(u32::MAX),
            false => Err(Error::input(
                "a reply is over 4 GiB, which is more than this model holds; leave it out with --where",
            )),
        })?;
        let stated = Value { size, ttl: self.ttl.unwrap_or(details.ttl as f32) };
        // For a write, no TTL is for ever.
        let written = Value { ttl: if stated.ttl.is_nan() { 0.0 } else { stated.ttl }, ..stated };
        let is_over = self.ttl.is_none() && details.ttl != 0.0 && details.ttl <= Details::TTL_OVER;
        self.counts.key_sizes_assumed +=
            u64::from(logged.key_size == 0 && logged.outcome == Outcome::Unknown);
        self.counts.with_client += u64::from(logged.client != 0);
        match op {
            Op::Read | Op::Instruction | Op::FailedRead => self.get(key, stated, op, logged),
            Op::Modify => {
                self.get(key, stated, op, logged);
                self.write(key, Verb::UPDATE, Value { size, ..Value::UNKNOWN }, logged);
            }
            Op::Other | Op::ReadPart | Op::WritePart | Op::ModifyPart | Op::InstructionPart => {}
            Op::Delete => self.write(key, Verb::DELETE, Value::UNKNOWN, logged),
            Op::Write | Op::Touch | Op::Expire if is_over => {
                self.write(key, Verb::DELETE, Value::UNKNOWN, logged)
            }
            Op::Write | Op::Add if self.take_as_fill(key, written, logged) => self.counts.fills += 1,
            Op::Write => self.write(key, Verb::SET, written, logged),
            Op::Add => self.write(key, Verb::ADD, written, logged),
            Op::Replace => self.write(key, Verb::REPLACE, written, logged),
            Op::Update if logged.manner == Manner::Append => self.write(key, Verb::APPEND, written, logged),
            Op::Update if logged.manner == Manner::AddsMembers => {
                // What is added may replace what was there, so the largest addition stands for the whole.
                let known = self.histories[key as usize].last.size;
                let size = if self.parameters.given(&VALUE_SIZE).is_some() { known } else { size.max(known) };
                self.write(key, Verb::UPDATE, Value { size, ..Value::UNKNOWN }, logged)
            }
            Op::Update => self.write(key, Verb::UPDATE, Value { size, ..Value::UNKNOWN }, logged),
            Op::Touch | Op::Expire => self.write(key, Verb::EXPIRE, Value { size: 0, ..written }, logged),
        }
        Ok(())
    }

    #[inline]
    fn get(&mut self, key: u32, stated: Value, op: Op, logged: Logged) {
        let (position, counts) = (self.script.len + self.recent.len() as u64 + 1, &mut self.counts);
        counts.gets += 1;
        counts.hits += u64::from(logged.outcome == Outcome::Hit);
        counts.misses += u64::from(logged.outcome == Outcome::Miss);
        let verb = match (op, logged.outcome) {
            (Op::FailedRead, Outcome::Unknown | Outcome::Miss) | (_, Outcome::Bypass) => Verb::UNCACHEABLE,
            (_, Outcome::Miss) => Verb::UNANSWERED,
            _ if logged.manner == Manner::Peek => Verb::PEEK,
            _ => Verb::GET,
        };
        counts.uncacheable += u64::from(verb == Verb::UNCACHEABLE);

        let history = &mut self.histories[key as usize];
        // Of several clients that miss one key at once, each stores it, but only the last is paired.
        if let Some(earlier) =
            history.open_get.checked_sub(self.script.len + 1).map(|index| &mut self.recent[index as usize])
            && earlier.verb == Verb::UNANSWERED
            && history.client != logged.client
            && self.clock - earlier.time < REFILL_SECONDS
        {
            earlier.verb = Verb::GET;
        }
        // Logs write a TTL of 0 on every get.
        let stated = Value { ttl: if stated.ttl > 0.0 { stated.ttl } else { f32::NAN }, ..stated };
        let value =
            if verb == Verb::UNCACHEABLE { stated } else { history.read(stated, self.clock, logged.outcome) };
        (history.open_get, history.client) =
            (if logged.outcome == Outcome::Hit { 0 } else { position }, logged.client);
        history.turn = self.clients.get(logged.client, self.clock);
        self.push(key, verb, value, logged.outcome);
    }

    /// If a set is the refill after a recorded miss, gives its value to that get.
    #[inline]
    fn take_as_fill(&mut self, key: u32, value: Value, logged: Logged) -> bool {
        let history = &mut self.histories[key as usize];
        let index = history.open_get.checked_sub(self.script.len + 1);
        let Some(get) = index.filter(|_| self.pairs_fills).map(|index| &mut self.recent[index as usize])
        else {
            return false;
        };
        let is_fill = match get.verb {
            _ if logged.manner == Manner::Swap => false,
            // The log says that it missed, so the refill may come on any connection.
            Verb::UNANSWERED => self.clock - get.time < REFILL_SECONDS,
            _ => {
                history.client == logged.client
                    && self.clients.is_fill(
                        logged.client,
                        history.turn,
                        self.clock - get.time,
                        history.has_only_one_get(),
                    )
            }
        };
        if is_fill {
            (get.verb, get.value) = (Verb::GET, history.fill(value));
        }
        is_fill
    }

    #[inline]
    fn write(&mut self, key: u32, verb: Verb, value: Value, logged: Logged) {
        self.counts.writes += 1;
        self.clients.write(logged.client, self.clock);
        let history = &mut self.histories[key as usize];
        let value = match verb {
            Verb::DELETE => history.delete(),
            Verb::APPEND => {
                history.write(Value { size: history.last.size.saturating_add(value.size), ..Value::UNKNOWN });
                value
            }
            // A lock that is already held says nothing of the value.
            Verb::ADD if history.last.is_known() => value,
            _ => history.write(value),
        };
        self.push(key, if self.spec.is_look_aside { verb } else { Verb::DELETE }, value, Outcome::Unknown);
    }

    #[inline]
    fn push(&mut self, key: u32, verb: Verb, value: Value, outcome: Outcome) {
        let key_size = self.histories[key as usize].key_size;
        self.recent.push(Command { time: self.clock, key, value, key_size, verb, outcome: outcome as u8 });
    }

    pub fn finish(mut self) -> Result<Server> {
        self.script.extend(&self.recent)?;
        // Where most misses have no refill in the log, it simply does not show them.
        let shows_fills = 2 * self.counts.fills > self.counts.misses;
        let given =
            Value { size: self.parameters.value(&VALUE_SIZE) as u32, ttl: self.ttl.unwrap_or(f32::NAN) };
        let are_unwritten_absent = self.parameters.value(&UNWRITTEN) > 0.0;
        let estimates = estimate::complete(&mut self.histories, given, shows_fills, are_unwritten_absent)?;
        let (histories, mut outlasting, mut with_ttl, mut hidden_deletes) = (&self.histories, 0, 0, 0);
        let length = self.clock - self.start;
        self.script.edit(|command| {
            if command.verb.is_get()
                && are_unwritten_absent
                && histories[command.key as usize].is_never_seen()
            {
                command.verb = Verb::UNCACHEABLE;
            } else if command.verb == Verb::UNANSWERED && !shows_fills {
                command.verb = Verb::GET;
            } else if command.verb == Verb::UNANSWERED && histories[command.key as usize].is_refilled() {
                command.verb = Verb::HIDDEN_DELETE;
                hidden_deletes += 1;
            }
            if !command.value.is_known() && command.verb != Verb::UNCACHEABLE {
                command.value = command.value.or(histories[command.key as usize].first);
            }
            with_ttl += u64::from(command.value.ttl > 0.0);
            outlasting += u64::from(f64::from(command.value.ttl) > length);
        })?;

        self.counts.hidden_deletes = hidden_deletes;
        let Counts { hits, events, late, .. } = self.counts;
        let warnings = [
            estimates.warning(),
            (10 * outlasting > with_ttl).then(|| {
                format!(
                    "the trace spans {}, and {} of its TTLs are longer, so a server that runs on would lose more to expiry and might need more memory; record for longer",
                    units::span(length),
                    percent(ratio(outlasting, with_ttl))
                )
            }),
            (100 * late > events).then(|| {
                format!(
                    "{} of the events are seconds behind the latest time before them, and the server's clock waits meanwhile; sort the trace by time",
                    percent(ratio(late, events))
                )
            }),
        ];
        let connections =
            if length > 0.0 { (self.clients.active_seconds / length).round() as u64 } else { 0 };
        let about_connections = (self.spec.about_connections)(&self.parameters, connections);
        Ok(Server {
            ttl: self.ttl.map(f64::from),
            connections,
            warm_start: estimates.warm_start(hits > 0).filter(|_| self.counts.fills > 0 || hits > 0),
            spec: self.spec,
            parameters: self.parameters,
            keys: self.histories.len(),
            warnings: warnings.into_iter().flatten().collect(),
            notes: self.assumptions().into_iter().chain(estimates.note()).chain(about_connections).collect(),
            script: self.script,
        })
    }

    fn assumptions(&self) -> Vec<String> {
        let (counts, is_look_aside) = (&self.counts, self.spec.is_look_aside);
        let notes = [
            (counts.untimed == counts.events).then(|| {
                format!("the trace has no times, so it was played at {} events a second; rate= changes that", self.parameters.value(&RATE))
            }),
            (is_look_aside && counts.key_sizes_assumed == counts.events && self.key_size.is_none()).then(|| {
                "each key was taken to be as long as it is in the trace, and each size to be that of the value alone; key-size= gives the keys' real length".into()
            }),
            (counts.fills > 0).then(|| {
                let whose = if counts.with_client > 0 { "its client's" } else { "a" };
                format!(
                    "{} of the sets were taken for the recorded server's refills, since each followed {whose} get of that key; if they were updates, add fills=off",
                    count(counts.fills)
                )
            }),
            (counts.hidden_deletes > 0).then(|| {
                format!(
                    "{} of the logged misses had no refill, though their keys have one at other times, so they were taken for deletes, which Memcached logs in that way when the key is absent",
                    count(counts.hidden_deletes)
                )
            }),
            (counts.uncacheable > 0).then(|| {
                format!(
                    "{} of the gets had an error or a redirect or bypassed the cache, and miss at any size",
                    percent(ratio(counts.uncacheable, counts.gets))
                )
            }),
            (!is_look_aside && counts.writes > 0).then(|| "each write or delete was played as a purge".into()),
        ];
        notes.into_iter().flatten().collect()
    }
}
