//! Redis 7.0 with jemalloc, holding strings.

use super::{
    spec::{Configuration, FILLS, KEY_SIZE, KIB, MIB, RATE, ServerSpec, Setup, UNWRITTEN, VALUE_SIZE},
    store::{MemoryUse, Player, Store},
};
use crate::{
    cpu::{Pages, prefetch},
    error::Result,
    parameters::{Form, Parameter, Parameters},
    units,
};
use bytemuck::{Pod, Zeroable};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub(crate) const REDIS: ServerSpec = ServerSpec {
    policies: &[
        "allkeys-lru",
        "allkeys-lfu",
        "allkeys-random",
        "volatile-lru",
        "volatile-lfu",
        "volatile-random",
        "volatile-ttl",
        "noeviction",
    ],
    is_random: true,
    parameters: &[
        &SAMPLES,
        &LOG_FACTOR,
        &DECAY_TIME,
        &HZ,
        &BASE,
        &OVERHEAD,
        &FILLS,
        &UNWRITTEN,
        &VALUE_SIZE,
        &KEY_SIZE,
        &RATE,
    ],
    least: |parameters| parameters.value(&BASE) as u64 + 64 * KIB,
    step: 16 * KIB,
    exceeds_because: "it evicts only before the next command, and a value is large beside the limit",
    lifetime: None,
    idle_limit: None,
    is_look_aside: true,
    about_connections: |parameters, connections| {
        let bytes = Some(buffer_bytes(parameters, connections)).filter(|&bytes| bytes > 0)?;
        Some(format!(
            "{} clients were active at once on average, and their buffers were taken to use {} of maxmemory; base= gives all that the server takes besides its keys",
            units::count(connections),
            units::bytes(bytes)
        ))
    },
    start,
    configuration,
};

static SAMPLES: Parameter = Parameter {
    names: &["maxmemory-samples", "samples"],
    form: Form::Whole(1, 64),
    default: "5",
    about: "the keys that are looked at for each eviction",
};

static LOG_FACTOR: Parameter = Parameter {
    names: &["lfu-log-factor"],
    form: Form::Whole(0, 1_000_000),
    default: "10",
    about: "how slowly an LFU counter rises",
};

static DECAY_TIME: Parameter = Parameter {
    names: &["lfu-decay-time"],
    form: Form::Whole(0, 1_000_000),
    default: "1",
    about: "the idle minutes that cost an LFU counter 1; 0 is never",
};

static HZ: Parameter = Parameter {
    names: &["hz"],
    form: Form::Whole(1, 500),
    default: "10",
    about: "how often in a second expired keys are looked for",
};

static BASE: Parameter = Parameter {
    names: &["base"],
    form: Form::Bytes(0, 1 << 40),
    default: "1.02MB",
    about: "what the server takes besides its keys, with its clients' buffers; the default has one client, and 22 kB is added for each other",
};

static OVERHEAD: Parameter = Parameter {
    names: &["overhead"],
    form: Form::Real(-32.0, 1e6),
    default: "0",
    about: "bytes to add to each key, or to take off, for another version or type",
};

/// The buffers of the clients after the first, unless `base` was given, which has them all.
fn buffer_bytes(parameters: &Parameters, connections: u64) -> u64 {
    const EACH: u64 = 22_000;
    if parameters.given(&BASE).is_some() { 0 } else { EACH * connections.saturating_sub(1) }
}

fn configuration(setup: &Setup<'_>, _: u64) -> Configuration {
    let limit = match setup.limit {
        limit if limit.is_multiple_of(MIB) => format!("{}mb", limit / MIB),
        limit => format!("{}kb", limit.div_ceil(KIB)),
    };
    let given = [&SAMPLES, &LOG_FACTOR, &DECAY_TIME, &HZ].into_iter().filter_map(|parameter| {
        Some(format!("{} {}", parameter.names[0], setup.parameters.given(parameter)?))
    });
    let lines = [format!("maxmemory {limit}"), format!("maxmemory-policy {}", setup.policy)];
    Configuration { file: "redis.conf".into(), lines: lines.into_iter().chain(given).collect() }
}

/// What the allocator hands out for so many bytes: four sizes to each doubling.
#[inline]
fn allocated(bytes: u64) -> u64 {
    if bytes <= 8 { 8 } else { bytes.next_multiple_of((bytes.next_power_of_two() / 8).max(16)) }
}

/// A string with its header and its closing zero.
#[inline]
fn string_bytes(length: u64) -> u64 {
    let header = match length {
        ..32 => 1,
        32..256 => 3,
        256..65_536 => 5,
        _ => 9,
    };
    allocated(length + header + 1)
}

const TABLE_ENTRY: u64 = 32;

/// A short value shares one allocation with its object.
#[inline]
fn key_bytes(key_size: u16, size: u32) -> u64 {
    let value = if size <= 44 { allocated(u64::from(size) + 20) } else { 16 + string_bytes(size.into()) };
    TABLE_ENTRY + string_bytes(key_size.into()) + value
}

const POOL: usize = 16;
const NEW_COUNTER: u32 = 5;

/// Each round of expiry looks at this many keys, and another follows if over a tenth of them had expired.
const EXPIRY_ROUND: usize = 20;

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    Lru,
    Lfu,
    Random,
    Ttl,
    Never,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    /// Infinite if there is none.
    deadline: f64,
    /// One more than its index in `keys` and in `timed`, or 0.
    place: u32,
    timed_place: u32,
    /// The second of its last use, or under LFU the minute above a byte for the counter.
    stamp: u32,
    size: u32,
    bytes: u32,
    key_size: u16,
    spare: u16,
}

struct Redis {
    limit: u64,
    rule: Rule,
    is_volatile: bool,
    samples: usize,
    log_factor: u64,
    decay_time: u32,
    period: f64,
    overhead: i64,
    entries: Pages<Entry>,
    keys: Vec<u32>,
    /// The keys that have deadlines, in a random order as a hash table has them.
    timed: Vec<(f64, u32)>,
    cursor: usize,
    /// The slots of the two hash tables.
    slots: [u64; 2],
    /// The best victims seen, with the scores that they had then, the best last.
    pool: Vec<(u64, u32)>,
    memory: MemoryUse,
    now: f64,
    next_round: f64,
    random: Pcg64Mcg,
}

fn start(setup: &Setup<'_>) -> Result<Box<dyn Player>> {
    let (scope, rule) = setup.policy.split_once('-').unwrap_or_default();
    let value = |parameter| setup.parameters.value(parameter);
    Ok(Box::new(Redis {
        limit: setup.limit,
        rule: match rule {
            "lru" => Rule::Lru,
            "lfu" => Rule::Lfu,
            "random" => Rule::Random,
            "ttl" => Rule::Ttl,
            _ => Rule::Never,
        },
        is_volatile: scope == "volatile",
        samples: value(&SAMPLES) as usize,
        log_factor: value(&LOG_FACTOR) as u64,
        decay_time: value(&DECAY_TIME) as u32,
        period: 1.0 / value(&HZ),
        overhead: value(&OVERHEAD).round() as i64,
        entries: Pages::zeroed(setup.keys)?,
        keys: Vec::new(),
        timed: Vec::new(),
        cursor: 0,
        slots: [0; 2],
        pool: Vec::with_capacity(POOL + 1),
        memory: MemoryUse {
            fixed_bytes: value(&BASE) as u64 + buffer_bytes(setup.parameters, setup.connections),
            ..MemoryUse::default()
        },
        now: 0.0,
        next_round: 0.0,
        random: Pcg64Mcg::seed_from_u64(setup.seed),
    }))
}

impl Redis {
    #[inline(always)]
    fn used(&self) -> u64 {
        self.memory.fixed_bytes + self.memory.in_keys() + 8 * (self.slots[0] + self.slots[1])
    }

    #[inline(always)]
    fn below(&mut self, end: usize) -> usize {
        ((u128::from(self.random.next_u64()) * end as u128) >> 64) as usize
    }

    #[inline(always)]
    fn minute(&self) -> u32 {
        (self.now as u32 / 60) & 0xff_ffff
    }

    #[inline(always)]
    fn counter(&self, stamp: u32) -> u32 {
        let idle = self.minute().wrapping_sub(stamp >> 8);
        (stamp & 0xff).saturating_sub(idle.checked_div(self.decay_time).unwrap_or(0))
    }

    /// A full table doubles if there is memory for that, and at a load of 1.618 anyway.
    fn grow(&mut self, table: usize, len: usize) {
        let (len, slots) = (len as u64, self.slots[table]);
        let larger = (len + 1).next_power_of_two().max(4);
        if len >= slots && (self.used() + 8 * larger <= self.limit || 1000 * len >= 1618 * slots) {
            self.slots[table] = larger;
        }
    }

    /// Says whether the memory in use is within the limit.
    #[inline]
    fn make_room(&mut self) -> bool {
        while self.used() > self.limit {
            match self.victim() {
                Some(victim) => self.delete(victim),
                None => return false,
            }
        }
        true
    }

    fn victim(&mut self) -> Option<u32> {
        let candidates = if self.is_volatile { self.timed.len() } else { self.keys.len() };
        if candidates == 0 || self.rule == Rule::Never {
            return None;
        }
        let draw = |redis: &mut Self| {
            let index = redis.below(candidates);
            if redis.is_volatile { redis.timed[index].1 } else { redis.keys[index] }
        };
        if self.rule == Rule::Random {
            return Some(draw(self));
        }
        loop {
            // Drawing them all first lets their entries be fetched side by side.
            let mut sample = [0; 64];
            for key in &mut sample[..self.samples] {
                *key = draw(self);
                self.prefetch(*key);
            }
            sample[..self.samples].iter().for_each(|&key| self.offer(key));
            while let Some((_, key)) = self.pool.pop() {
                let entry = &self.entries[key as usize];
                if if self.is_volatile { entry.timed_place } else { entry.place } > 0 {
                    return Some(key);
                }
            }
        }
    }

    /// Of equal scores, the one that came first is evicted first.
    #[inline(always)]
    fn offer(&mut self, key: u32) {
        let entry = &self.entries[key as usize];
        let score = match self.rule {
            Rule::Lru => u64::from(self.now as u32 - entry.stamp),
            Rule::Lfu => u64::from(255 - self.counter(entry.stamp)),
            _ => u64::MAX - (entry.deadline * 1e3) as u64,
        };
        let is_full = self.pool.len() == POOL;
        if is_full && score <= self.pool[0].0 {
            return;
        }
        let worse = self.pool.iter().filter(|&&(other, _)| other < score).count();
        if is_full {
            self.pool.copy_within(1..worse, 0);
            self.pool[worse - 1] = (score, key);
        } else {
            self.pool.insert(worse, (score, key));
        }
    }

    #[cold]
    fn run_timers(&mut self, time: f64) {
        // After a few passes over the table with nothing to find, a long pause has no more to do until near its end.
        let most_rounds = (self.timed.len() / EXPIRY_ROUND + 1) as f64 * 4.0;
        self.next_round = self.next_round.max(time - most_rounds * self.period);
        for _ in 0..=((time - self.next_round) / self.period) as u64 {
            self.now = self.next_round;
            while 10 * self.expire_some() > EXPIRY_ROUND {}
            self.next_round += self.period;
        }
        for (slots, len) in self.slots.iter_mut().zip([self.keys.len() as u64, self.timed.len() as u64]) {
            if 10 * len < *slots {
                *slots = len.next_power_of_two().max(4);
            }
        }
    }

    fn expire_some(&mut self) -> usize {
        let mut expired = 0;
        for _ in 0..EXPIRY_ROUND.min(self.timed.len()) {
            self.cursor = if self.cursor + 1 < self.timed.len() { self.cursor + 1 } else { 0 };
            let (deadline, key) = self.timed[self.cursor];
            if deadline <= self.now {
                self.delete(key);
                expired += 1;
            }
        }
        expired
    }

    fn forget_deadline(&mut self, key: u32) {
        let entry = &mut self.entries[key as usize];
        entry.deadline = f64::INFINITY;
        if let Some(index) = std::mem::take(&mut entry.timed_place).checked_sub(1) {
            self.timed.swap_remove(index as usize);
            if let Some(&(_, moved)) = self.timed.get(index as usize) {
                self.entries[moved as usize].timed_place = index + 1;
            }
            self.memory.overhead_bytes -= TABLE_ENTRY;
        }
    }
}

impl Store for Redis {
    /// Redis evicts before each command, and so a write may leave it a little over its limit.
    #[inline(always)]
    fn advance(&mut self, time: f64) {
        if time >= self.next_round {
            self.run_timers(time);
        }
        self.now = time;
        self.make_room();
    }

    #[inline(always)]
    fn find(&mut self, key: u32) -> Option<u32> {
        let Entry { place, deadline, size, .. } = self.entries[key as usize];
        if place > 0 && deadline <= self.now {
            self.delete(key);
            return None;
        }
        (place > 0).then_some(size)
    }

    #[inline(always)]
    fn touch(&mut self, key: u32) {
        self.entries[key as usize].stamp = if self.rule == Rule::Lfu {
            let counter = self.counter(self.entries[key as usize].stamp);
            let odds = u64::from(counter.saturating_sub(NEW_COUNTER)) * self.log_factor + 1;
            self.minute() << 8 | (counter + u32::from(self.below(odds as usize) == 0)).min(255)
        } else {
            self.now as u32
        };
    }

    #[inline]
    fn store(&mut self, key: u32, key_size: u16, size: u32, ttl: Option<f32>) -> bool {
        if self.used() > self.limit || size > 512 << 20 {
            self.memory.refused_writes += 1;
            return false;
        }
        let mut entry = self.entries[key as usize];
        if entry.place > 0 {
            self.memory.remove(entry.key_size, entry.size, entry.bytes.into());
        } else {
            self.grow(0, self.keys.len());
            self.keys.push(key);
            let stamp =
                if self.rule == Rule::Lfu { self.minute() << 8 | NEW_COUNTER } else { self.now as u32 };
            entry =
                Entry { place: self.keys.len() as u32, stamp, deadline: f64::INFINITY, ..Entry::zeroed() };
        }
        let bytes = key_bytes(key_size, size).saturating_add_signed(self.overhead);
        self.memory.add(key_size, size, bytes);
        self.entries[key as usize] = Entry { size, key_size, bytes: bytes as u32, ..entry };
        ttl.into_iter().for_each(|ttl| self.set_ttl(key, ttl));
        self.memory.peak_bytes = self.memory.peak_bytes.max(self.used());
        true
    }

    #[inline]
    fn set_ttl(&mut self, key: u32, ttl: f32) {
        if ttl == 0.0 {
            return self.forget_deadline(key);
        }
        let deadline = self.now + f64::from(ttl);
        if self.entries[key as usize].timed_place == 0 {
            self.grow(1, self.timed.len());
            self.memory.overhead_bytes += TABLE_ENTRY;
            self.timed.push((deadline, key));
            let (index, last) = (self.below(self.timed.len()), self.timed.len() - 1);
            self.timed.swap(index, last);
            self.entries[self.timed[last].1 as usize].timed_place = last as u32 + 1;
            self.entries[key as usize].timed_place = index as u32 + 1;
        }
        let entry = &mut self.entries[key as usize];
        (entry.deadline, self.timed[entry.timed_place as usize - 1].0) = (deadline, deadline);
    }

    #[inline]
    fn delete(&mut self, key: u32) {
        self.forget_deadline(key);
        let entry = &mut self.entries[key as usize];
        self.memory.remove(entry.key_size, entry.size, entry.bytes.into());
        let place = std::mem::take(&mut entry.place);
        self.keys.swap_remove(place as usize - 1);
        if let Some(&moved) = self.keys.get(place as usize - 1) {
            self.entries[moved as usize].place = place;
        }
    }

    #[inline(always)]
    fn prefetch(&self, key: u32) {
        prefetch(&self.entries, key as usize);
    }

    fn memory(&self) -> MemoryUse {
        MemoryUse { table_bytes: 8 * (self.slots[0] + self.slots[1]), ..self.memory }
    }
}
