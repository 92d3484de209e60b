//! An ideal cache with writes, deletes and lifetimes.
//!
//! What an unlimited cache would hold is the truth, and a limited one holds some of it. So whether a key
//! is *present*, its size and its deadline are the same at every capacity, and one pass is exact for all.

use crate::{
    access::{Access, Accesses, HeldTrace},
    cpu::{Pages, prefetch},
    error::{Error, Result},
    model::{
        deadlines::{Deadlines, Instant, instant},
        settings::{Resize, Settings, Ttl},
        spec::{Events, Model, Spec},
        timing::Timing,
        totals::{SizeSummary, Totals, too_many_bytes},
    },
    trace::{DetailSet, Details, Op, OpSet},
    units::{percent, ratio},
};
use bytemuck::{Pod, Zeroable};

pub(super) static KEY_VALUE: Spec = Spec {
    name: "key-value",
    summary: "Gets are counted. Sets store a new value; deletes and TTLs free its room at once.",
    details: DetailSet { sizes: false, ..DetailSet::ALL },
    reads_events: true,
    requests: |_| OpSet::GETS,
    // An entry, and up to two deadlines in lists that grow by doubling.
    bytes_per_key: |_| 96,
    start,
    ..Spec::PLAIN
};

const AHEAD: usize = 32;
const NO_DEADLINE: Instant = 0;
const MAX_SIZE: u64 = (1 << 56) - 1;

fn start(settings: Settings) -> Result<Box<dyn Model>> {
    if settings.resize != Resize::First {
        return Err(Error::usage(
            "in a key-value cache each write gives the new size, so leave out --resize",
        ));
    }
    Ok(Box::new(KeyValue {
        settings,
        entries: Pages::zeroed(0)?,
        deadlines: Deadlines::new(),
        clock: f64::NEG_INFINITY,
        present: 0,
        bytes_seen: 0,
        has_untimed_ttl: false,
        timing: Timing::new(),
        refills_ignored: 0,
        summary: SizeSummary::NONE,
        totals: Totals::default(),
        made: NewAccesses::default(),
    }))
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    deadline: Instant,
    /// When the key is next looked at. A later deadline waits for that, so rewriting a key adds nothing to the queue.
    queued: Instant,
    /// The last known lifetime; 0 is for ever.
    ttl: f64,
    /// The last known size or 0, above a byte for the `State`.
    size_and_state: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Unseen,
    Deleted,
    Expired,
    /// It would be present if its size were known.
    Unsized,
    Present,
    /// Present with the size of an error page, which the first full reply replaces.
    ErrorPage,
}

impl Entry {
    #[inline(always)]
    fn size(&self) -> u64 {
        self.size_and_state >> 8
    }

    #[inline(always)]
    fn state(&self) -> State {
        use State::*;
        [Unseen, Deleted, Expired, Unsized, Present, ErrorPage, Unseen, Unseen]
            [self.size_and_state as usize % 8]
    }

    #[inline(always)]
    fn is_present(&self) -> bool {
        matches!(self.state(), State::Present | State::ErrorPage)
    }

    #[inline(always)]
    fn set(&mut self, size: u64, state: State) {
        self.size_and_state = size << 8 | state as u64;
    }
}

/// A time that is not known, and so is NaN, leaves the clock as it is.
#[inline(always)]
fn later(clock: f64, time: f64) -> f64 {
    if time > clock { time } else { clock }
}

/// The accesses of the batch under way.
#[derive(Default)]
struct NewAccesses {
    ids: Vec<u32>,
    kinds: Vec<Access>,
    sizes: Vec<u64>,
}

struct KeyValue {
    settings: Settings,
    entries: Pages<Entry>,
    deadlines: Deadlines,
    /// The latest time so far; minus infinity before the first.
    clock: f64,
    /// The sum of the sizes of what is present.
    present: u64,
    /// The sum of the sizes of all accesses, which no other sum of bytes can pass.
    bytes_seen: u128,
    has_untimed_ttl: bool,
    timing: Timing,
    /// The adds that would have given a TTL to a key that a get had just loaded with none.
    refills_ignored: u64,
    summary: SizeSummary,
    totals: Totals,
    made: NewAccesses,
}

impl KeyValue {
    #[inline(always)]
    fn play(&mut self, key: u32, details: Details) {
        let entry = self.entries[key as usize];
        let ttl = self.settings.ttl.map_or(details.ttl, Ttl::seconds);
        let size = if self.settings.has_sizes { details.size } else { 1 };
        if details.op == Op::Read {
            return self.get(key, size, ttl, false);
        }
        match details.op {
            Op::Read | Op::Instruction | Op::FailedRead => {
                self.get(key, size, ttl, details.op == Op::FailedRead)
            }
            Op::Write => self.set(key, size, Some(ttl)),
            Op::Add if !entry.is_present() => self.set(key, size, Some(ttl)),
            Op::Add if ttl > 0.0 && entry.deadline == NO_DEADLINE => {
                self.refills_ignored += u64::from(self.was_just_loaded(key))
            }
            Op::Replace if entry.is_present() => self.set(key, size, Some(ttl)),
            Op::Update => self.set(key, size, (!entry.is_present()).then_some(ttl)),
            Op::Modify => {
                self.get(key, size, ttl, false);
                self.set(key, size, None);
            }
            Op::Delete if entry.is_present() => self.remove(key, State::Deleted),
            Op::Touch | Op::Expire if entry.is_present() => self.start_lifetime(key, ttl),
            Op::Add | Op::Replace | Op::Delete | Op::Touch | Op::Expire | Op::Other => {}
            Op::ReadPart | Op::WritePart | Op::ModifyPart | Op::InstructionPart => {}
        }
    }

    #[inline(always)]
    fn get(&mut self, key: u32, size: u64, ttl: f64, is_failed: bool) {
        let mut entry = self.entries[key as usize];
        if entry.size_and_state as u8 == State::Present as u8 {
            return self.make(key, Access::READ, entry.size());
        }
        if entry.state() == State::ErrorPage && size > 0 && !is_failed {
            self.remove(key, State::Unsized);
            entry = self.entries[key as usize];
        }
        let kind = match entry.state() {
            State::Present | State::ErrorPage => Access::READ,
            State::Unseen => Access::FIRST_READ,
            State::Deleted => Access::READ_AFTER_DELETE,
            State::Expired => Access::READ_AFTER_EXPIRY,
            State::Unsized => Access::READ_NOT_STORED,
        };
        if kind == Access::READ {
            return self.make(key, kind, entry.size());
        }
        let is_error_page = is_failed && self.settings.has_sizes;
        let size = if size == 0 { entry.size() } else { size };
        self.make(key, kind, size);
        self.summary.unsized_requests += u64::from(size == 0);
        // Logs write a TTL of 0 on every get.
        let ttl = if ttl > 0.0 { ttl } else { entry.ttl };
        self.store(key, size, if is_error_page { State::ErrorPage } else { State::Present }, Some(ttl));
    }

    fn was_just_loaded(&self, key: u32) -> bool {
        let mut recent = self.made.ids.iter().zip(&self.made.kinds).rev().take(AHEAD);
        recent.find(|&(&id, _)| id == key).is_some_and(|(_, &kind)| kind.is_read() && kind != Access::READ)
    }

    /// With no `ttl`, the deadline stays.
    #[inline]
    fn set(&mut self, key: u32, size: u64, ttl: Option<f64>) {
        let entry = self.entries[key as usize];
        let size = if size == 0 { entry.size() } else { size };
        if size > 0 {
            self.make(key, Access::WRITE, size);
        } else {
            // The value cannot be stored, but the get that brings its size will need its lifetime.
            self.entries[key as usize].ttl = ttl.filter(|&ttl| ttl > Details::TTL_OVER).unwrap_or(0.0);
        }
        self.present -= if entry.is_present() { entry.size() } else { 0 };
        self.store(key, size, State::Present, ttl);
    }

    #[inline(always)]
    fn store(&mut self, key: u32, size: u64, state: State, ttl: Option<f64>) {
        self.entries[key as usize].set(size, if size == 0 { State::Unsized } else { state });
        if size > 0 {
            self.present = self.present.saturating_add(size);
            self.summary.footprint = self.summary.footprint.max(self.present);
            self.summary.note(size);
            ttl.into_iter().for_each(|ttl| self.start_lifetime(key, ttl));
        }
    }

    #[inline(always)]
    fn start_lifetime(&mut self, key: u32, ttl: f64) {
        let entry = &mut self.entries[key as usize];
        if ttl == 0.0 || ttl.is_nan() {
            (entry.ttl, entry.deadline) = (0.0, NO_DEADLINE);
            return;
        }
        // A lifetime that is over at once is a way to delete, and says nothing of later values.
        let is_over = ttl <= Details::TTL_OVER;
        if !is_over {
            entry.ttl = ttl;
            self.timing.shortest_ttl =
                if ttl < self.timing.shortest_ttl { ttl } else { self.timing.shortest_ttl };
        }
        entry.deadline = instant(if is_over { self.clock } else { self.clock + ttl });
        self.has_untimed_ttl |= self.clock == f64::NEG_INFINITY;
        if entry.queued == NO_DEADLINE || entry.deadline < entry.queued {
            entry.queued = entry.deadline;
            self.deadlines.push(entry.deadline, key);
        }
    }

    #[inline]
    fn remove(&mut self, key: u32, state: State) {
        let entry = &mut self.entries[key as usize];
        let size = entry.size();
        entry.set(size, state);
        entry.deadline = NO_DEADLINE;
        self.present -= size;
        self.make(key, Access::DROP, size);
    }

    fn expire(&mut self, clock: Instant) {
        while self.deadlines.any_by(clock)
            && let Some((queued, key)) = self.deadlines.pop()
        {
            prefetch(&self.entries, self.deadlines.coming(AHEAD / 2).unwrap_or(key) as usize);
            let entry = &mut self.entries[key as usize];
            if entry.queued != queued {
                continue;
            }
            entry.queued = if entry.deadline > clock { entry.deadline } else { NO_DEADLINE };
            match entry.deadline {
                NO_DEADLINE => {}
                deadline if deadline > clock => self.deadlines.push(deadline, key),
                _ => self.remove(key, State::Expired),
            }
        }
    }

    /// A deadline that is brought forward leaves the old one in the queue.
    fn tidy_deadlines(&mut self) {
        if self.deadlines.len() > 2 * self.entries.len() {
            self.deadlines = Deadlines::new();
            let queued = (0..).zip(self.entries.iter()).filter(|(_, entry)| entry.queued != NO_DEADLINE);
            queued.for_each(|(key, entry)| self.deadlines.push(entry.queued, key));
        }
    }

    #[inline(always)]
    fn make(&mut self, key: u32, kind: Access, size: u64) {
        self.made.ids.push(key);
        self.made.kinds.push(kind);
        if self.settings.has_sizes {
            self.made.sizes.push(size);
        }
    }
}

impl Model for KeyValue {
    fn accesses(&mut self, events: Events<'_>) -> Result<Accesses<'static>> {
        let Events { batch, start, keys, cells, key_count } = events;
        let range = start..start + keys.len();
        if self.settings.has_sizes && batch.sizes[range.clone()].iter().any(|&size| size > MAX_SIZE) {
            return Err(Error::input("an object has a size of over 2⁵⁶ bytes; check the size column"));
        }
        self.entries.grow_to(key_count)?;
        self.tidy_deadlines();
        let (times, ops, ttls) =
            (&batch.times[range.clone()], &batch.ops[range.clone()], &batch.ttls[range.clone()]);
        let sizes = batch.sizes.get(range).unwrap_or_default();
        let horizon = times.iter().fold(self.clock, |latest, &time| later(latest, time));
        self.timing.note_batch(times);
        self.deadlines.look_ahead_to(instant(horizon));
        self.made.ids.reserve(keys.len() * 3 / 2);
        self.made.kinds.reserve(keys.len() * 3 / 2);
        self.made.sizes.reserve(keys.len() * 3 / 2 * usize::from(self.settings.has_sizes));
        let mut made_cells = Vec::new();
        for (index, (((&key, &time), &op), &ttl)) in keys.iter().zip(times).zip(ops).zip(ttls).enumerate() {
            prefetch(&self.entries, keys.get(index + AHEAD).copied().unwrap_or(key) as usize);
            self.clock = later(self.clock, time);
            self.timing.note_lag(self.clock - time);
            if self.deadlines.any_by(instant(self.clock)) {
                self.expire(instant(self.clock));
            }
            self.play(
                key,
                Details { size: sizes.get(index).copied().unwrap_or(0), time, op, ttl, ..Details::NONE },
            );
            if let Some(&cell) = cells.get(index) {
                made_cells.resize(self.made.ids.len(), cell);
            }
        }
        if self.has_untimed_ttl {
            let advice =
                "give the events times (in a table, with --time-column), or ignore the TTLs with --ttl none";
            return Err(Error::input(format!("there is a TTL, but no time for it to run from; {advice}")));
        }

        let NewAccesses { ids, kinds, sizes } = std::mem::take(&mut self.made);
        self.bytes_seen += sizes.iter().copied().map(u128::from).sum::<u128>();
        u64::try_from(self.bytes_seen).map_err(|_| too_many_bytes())?;
        self.totals.add(&kinds, &sizes);
        let (objects, footprint) = (key_count, self.summary.footprint);
        Ok(Accesses {
            ids: ids.into(),
            kinds: kinds.into(),
            sizes: sizes.into(),
            cells: made_cells.into(),
            objects,
            footprint,
            ..Accesses::default()
        })
    }

    fn totals(&self) -> Totals {
        self.totals
    }

    fn totals_of_start(&self, held: &HeldTrace, requests: u64) -> Result<Totals> {
        Totals::of_start(held, requests, Access::is_read)
    }

    fn objects(&self) -> usize {
        self.entries.len()
    }

    fn summary(&self) -> SizeSummary {
        self.summary
    }

    fn warnings(&self) -> Vec<String> {
        let loads = self.totals.unavoidable.requests;
        let refills = (20 * self.refills_ignored > loads).then(|| {
            format!(
                "after {} of the loads came an add (SET NX) with a TTL, which did nothing since the get had loaded the key; if those are refills, the keys should expire, so give their lifetime with --ttl",
                percent(ratio(self.refills_ignored, loads))
            )
        });
        self.timing.warnings(self.clock).into_iter().chain(refills).collect()
    }

    fn take_sizes(&mut self) -> Result<Pages<u64>> {
        let mut sizes = Pages::zeroed(if self.settings.has_sizes { self.entries.len() } else { 0 })?;
        sizes.iter_mut().zip(self.entries.iter()).for_each(|(size, entry)| *size = entry.size());
        Ok(sizes)
    }
}
