//! Memcached 1.6: slab classes, each with a segmented LRU, and a mover of pages between them.

use super::{
    chains::Chains,
    spec::{Configuration, FILLS, KEY_SIZE, KIB, MIB, RATE, ServerSpec, Setup, UNWRITTEN, VALUE_SIZE},
    store::{MemoryUse, Player, Store},
};
use crate::{
    error::Result,
    parameters::{Form, Parameter},
};
use std::collections::{BTreeMap, VecDeque};

pub(crate) const MEMCACHED: ServerSpec = ServerSpec {
    policies: &["lru"],
    is_random: false,
    parameters: &[
        &GROWTH_FACTOR,
        &CHUNK_SIZE,
        &ITEM_SIZE_MAX,
        &AUTOMOVE,
        &OVERHEAD,
        &FILLS,
        &UNWRITTEN,
        &VALUE_SIZE,
        &KEY_SIZE,
        &RATE,
    ],
    least: |parameters| 2 * (parameters.value(&ITEM_SIZE_MAX) as u64).next_multiple_of(MIB),
    step: MIB,
    exceeds_because: "each class of item sizes may always have one page of 1 MiB",
    lifetime: None,
    idle_limit: None,
    is_look_aside: true,
    about_connections: |_, _| None,
    start,
    configuration,
};

static GROWTH_FACTOR: Parameter = Parameter {
    names: &["growth_factor", "slab-growth-factor", "f"],
    form: Form::Real(1.01, 16.0),
    default: "1.25",
    about: "-f: the ratio between one chunk size and the next",
};

static CHUNK_SIZE: Parameter = Parameter {
    names: &["chunk_size", "slab-min-size", "n"],
    form: Form::Bytes(1, 64 * KIB),
    default: "48",
    about: "-n: the room in the smallest chunk, besides the item's header",
};

static ITEM_SIZE_MAX: Parameter = Parameter {
    names: &["item_size_max", "max-item-size", "i"],
    form: Form::Multiple(LARGEST_CHUNK, 1 << 30),
    default: "1m",
    about: "-I: the largest item that is stored",
};

static AUTOMOVE: Parameter = Parameter {
    names: &["slab_automove"],
    form: Form::SWITCH,
    default: "on",
    about: "move pages from classes with old items to those that evict young ones",
};

static OVERHEAD: Parameter = Parameter {
    names: &["overhead"],
    form: Form::Real(-8.0, 1e4),
    default: "0",
    about: "bytes to add to each item: 4 if clients set flags, and -8 under -C",
};

fn configuration(setup: &Setup<'_>, _: u64) -> Configuration {
    let flags = [
        ("-f ", &GROWTH_FACTOR),
        ("-n ", &CHUNK_SIZE),
        ("-I ", &ITEM_SIZE_MAX),
        ("-o slab_automove=", &AUTOMOVE),
    ];
    let given = flags
        .into_iter()
        .filter_map(|(flag, parameter)| Some(format!("{flag}{}", setup.parameters.given(parameter)?)));
    let lines = [format!("-m {}", setup.limit.div_ceil(MIB))].into_iter().chain(given).collect();
    Configuration { file: "memcached.conf".into(), lines }
}

const PAGE: u64 = MIB;
const LARGEST_CHUNK: u64 = PAGE / 2;
const MAX_CLASSES: usize = 63;

/// The header alone, and with the CAS number, the key's closing zero and the value's line end.
const HEADER: u64 = 48;
const ITEM_BYTES: u64 = HEADER + 11;

/// New items are hot. Those that are read twice become warm, the rest cold, and cold ones are evicted.
const HOT: usize = 0;
const WARM: usize = 1;
const COLD: usize = 2;
const SEGMENTS: usize = 3;

/// For the hot and the warm segment: its share of a class in per cent, and its oldest age against the cold one's.
const BOUNDS: [(u64, f64); 2] = [(20, 0.2), (40, 2.0)];

/// An item's `uses`: read once, and read again since it last moved.
const FETCHED: u32 = 1;
const ACTIVE: u32 = 2;

/// The seconds over which the page mover judges a class, and between two crawls for expired items.
const MOVER_WINDOW: usize = 30;
const CRAWL_PERIOD: u32 = 60;

#[derive(Default)]
struct Class {
    chunk: u64,
    per_page: u64,
    pages: u64,
    chunks_used: u64,
    this_second: Second,
    window: VecDeque<Second>,
    /// The sums over the window.
    ages: u64,
    evicting: usize,
    busy: usize,
}

#[derive(Clone, Copy, Default)]
struct Second {
    age: u32,
    has_evicted: bool,
    has_grown: bool,
}

impl Class {
    fn free_chunks(&self) -> u64 {
        (self.pages * self.per_page).saturating_sub(self.chunks_used)
    }

    fn end_second(&mut self, age: u32) {
        let weights = |second: Second| {
            (
                u64::from(second.age),
                usize::from(second.has_evicted),
                usize::from(second.has_evicted || second.has_grown),
            )
        };
        let second = Second { age, ..std::mem::take(&mut self.this_second) };
        self.window.push_back(second);
        let gone = if self.window.len() > MOVER_WINDOW { self.window.pop_front() } else { None };
        let (new, old) = (weights(second), weights(gone.unwrap_or_default()));
        self.ages = self.ages + new.0 - old.0;
        self.evicting = self.evicting + new.1 - old.1;
        self.busy = self.busy + new.2 - old.2;
    }
}

struct Memcached {
    max_pages: u64,
    pages: u64,
    item_bytes: u64,
    max_item: u64,
    moves_pages: bool,
    classes: Vec<Class>,
    /// The class for each eighth of an item's size.
    class_by_size: Vec<u8>,
    items: Chains,
    /// The keys that may have expired by each crawl.
    crawls: BTreeMap<u32, Vec<u32>>,
    memory: MemoryUse,
    now: u32,
}

fn start(setup: &Setup<'_>) -> Result<Box<dyn Player>> {
    let value = |parameter| setup.parameters.value(parameter);
    let factor = value(&GROWTH_FACTOR);
    let first = (HEADER + value(&CHUNK_SIZE) as u64).next_multiple_of(8);
    let chunks = std::iter::successors(Some(first), |&chunk| {
        Some(((chunk as f64 * factor) as u64).next_multiple_of(8))
    })
    .take_while(|&chunk| (chunk as f64) < LARGEST_CHUNK as f64 / factor)
    .take(MAX_CLASSES - 1)
    .chain([LARGEST_CHUNK]);
    let classes: Vec<Class> =
        chunks.map(|chunk| Class { chunk, per_page: PAGE / chunk, ..Class::default() }).collect();
    let class_of = |eighths: u64| classes.partition_point(|class| class.chunk < 8 * eighths) as u8;
    Ok(Box::new(Memcached {
        max_pages: setup.limit / PAGE,
        pages: 0,
        item_bytes: ITEM_BYTES.saturating_add_signed(value(&OVERHEAD).round() as i64),
        max_item: value(&ITEM_SIZE_MAX) as u64,
        moves_pages: value(&AUTOMOVE) > 0.0,
        class_by_size: (0..=LARGEST_CHUNK / 8).map(class_of).collect(),
        items: Chains::new(setup.keys, SEGMENTS * classes.len())?,
        classes,
        crawls: BTreeMap::new(),
        memory: MemoryUse::default(),
        now: 0,
    }))
}

impl Memcached {
    #[inline(always)]
    fn bytes(&self, key_size: u16, size: u32) -> u64 {
        self.item_bytes + u64::from(key_size) + u64::from(size)
    }

    #[inline(always)]
    fn has_expired(&self, key: u32) -> bool {
        self.items[key].deadline <= self.now
    }

    #[inline(always)]
    fn cold_age(&self, class: usize) -> u32 {
        self.items.oldest(SEGMENTS * class + COLD).map_or(0, |key| self.now - self.items[key].used_at)
    }

    /// What a background thread does to the oldest items of each segment.
    #[inline]
    fn tidy(&mut self, class: usize) {
        let first = SEGMENTS * class;
        let total: u64 = (first..first + SEGMENTS).map(|list| self.items.len(list)).sum();
        let cold_age = f64::from(self.cold_age(class));
        for segment in [HOT, WARM, COLD] {
            while let Some(key) = self.items.oldest(first + segment) {
                let item = self.items[key];
                if self.has_expired(key) {
                    self.delete(key);
                    continue;
                }
                let Some(&(share, age_factor)) = BOUNDS.get(segment) else { break };
                if item.uses & ACTIVE != 0 {
                    self.items[key].uses = FETCHED;
                    self.items.push(first + WARM, key);
                } else if 100 * self.items.len(first + segment) > share * total
                    || f64::from(self.now - item.used_at) > (age_factor * cold_age).floor()
                {
                    self.items.push(first + COLD, key);
                } else {
                    break;
                }
            }
        }
    }

    fn evict(&mut self, class: usize) -> bool {
        let victim =
            [COLD, HOT, WARM].into_iter().find_map(|segment| self.items.oldest(SEGMENTS * class + segment));
        victim.inspect(|&victim| self.delete(victim)).is_some()
    }

    /// A class may always have one page, and so a small limit is exceeded.
    #[inline]
    fn make_room(&mut self, class: usize, chunks: u64) -> bool {
        while self.classes[class].free_chunks() < chunks {
            if self.pages < self.max_pages || self.classes[class].pages == 0 {
                self.pages += 1;
                self.classes[class].pages += 1;
                self.classes[class].this_second.has_grown = true;
                self.memory.peak_bytes = self.memory.peak_bytes.max(self.pages * PAGE);
            } else if self.evict(class) {
                self.classes[class].this_second.has_evicted = true;
            } else {
                return false;
            }
        }
        true
    }

    #[cold]
    fn run_timers(&mut self, now: u32) {
        // A long pause ends as a short one does.
        for second in (self.now + 1).max(now.saturating_sub(4 * MOVER_WINDOW as u32))..=now {
            self.now = second;
            while let Some(crawl) =
                self.crawls.first_entry().filter(|crawl| *crawl.key() <= second / CRAWL_PERIOD)
            {
                crawl.remove().into_iter().for_each(|key| _ = self.find(key));
            }
            for class in 0..self.classes.len() {
                if self.classes[class].pages > 0 {
                    self.tidy(class);
                    let age = self.cold_age(class);
                    self.classes[class].end_second(age);
                }
            }
            if self.moves_pages {
                self.move_page();
            }
        }
    }

    /// Frees a page that a quiet class has to spare, or gives one of the class with the oldest items to the one that evicts the youngest.
    fn move_page(&mut self) {
        let judged =
            || self.classes.iter().enumerate().filter(|(_, class)| class.window.len() == MOVER_WINDOW);
        if let Some((idle, _)) =
            judged().find(|(_, class)| class.busy == 0 && 2 * class.free_chunks() > 5 * class.per_page)
        {
            self.classes[idle].pages -= 1;
            self.pages -= 1;
            return;
        }
        let oldest = judged().filter(|(_, class)| class.pages > 2).max_by_key(|(_, class)| class.ages);
        let youngest = judged()
            .filter(|(_, class)| class.evicting > MOVER_WINDOW / 2)
            .min_by_key(|(_, class)| class.ages);
        if let Some(((from, old), (to, young))) = oldest.zip(youngest)
            && 10 * young.ages < 8 * old.ages
            && young.window.back().is_some_and(|second| second.has_evicted)
        {
            while self.classes[from].free_chunks() < self.classes[from].per_page && self.evict(from) {}
            self.classes[from].pages -= 1;
            self.classes[to].pages += 1;
        }
    }
}

impl Store for Memcached {
    #[inline(always)]
    fn advance(&mut self, time: f64) {
        let now = (time as u32).min(u32::MAX - 1);
        if now > self.now {
            self.run_timers(now);
        }
    }

    #[inline(always)]
    fn find(&mut self, key: u32) -> Option<u32> {
        self.items[key].list()?;
        if self.has_expired(key) {
            self.delete(key);
            return None;
        }
        Some(self.items[key].size)
    }

    #[inline(always)]
    fn touch(&mut self, key: u32) {
        let item = &mut self.items[key];
        if item.uses != FETCHED {
            item.uses |= FETCHED;
            return;
        }
        item.used_at = self.now;
        match item.list() {
            Some(list) if list % SEGMENTS == COLD => self.items.push(list - COLD + WARM, key),
            _ => item.uses |= ACTIVE,
        }
    }

    #[inline]
    fn store(&mut self, key: u32, key_size: u16, size: u32, ttl: Option<f32>) -> bool {
        if self.items[key].list().is_some() {
            self.delete(key);
        }
        let bytes = self.bytes(key_size, size);
        let class = usize::from(self.class_by_size[bytes.min(LARGEST_CHUNK).div_ceil(8) as usize]);
        let chunks = bytes.div_ceil(LARGEST_CHUNK);
        if bytes > self.max_item || !self.make_room(class, chunks) {
            self.memory.refused_writes += 1;
            return false;
        }
        self.classes[class].chunks_used += chunks;
        self.memory.add(key_size, size, chunks * self.classes[class].chunk);
        let item = &mut self.items[key];
        (item.size, item.key_size, item.used_at, item.uses) = (size, key_size, self.now, 0);
        self.items.push(SEGMENTS * class + HOT, key);
        ttl.into_iter().for_each(|ttl| self.set_ttl(key, ttl));
        self.tidy(class);
        true
    }

    /// The clock ticks in whole seconds, so a value lives up to a second less than it was asked to.
    #[inline]
    fn set_ttl(&mut self, key: u32, ttl: f32) {
        let deadline = if ttl == 0.0 { u32::MAX } else { self.now.saturating_add(ttl.ceil() as u32) };
        let crawl = deadline.div_ceil(CRAWL_PERIOD);
        let old = std::mem::replace(&mut self.items[key].deadline, deadline);
        if deadline != u32::MAX && (old.div_ceil(CRAWL_PERIOD) != crawl || old <= self.now) {
            self.crawls.entry(crawl).or_default().push(key);
        }
    }

    #[inline]
    fn delete(&mut self, key: u32) {
        let item = self.items[key];
        let chunks = self.bytes(item.key_size, item.size).div_ceil(LARGEST_CHUNK);
        if let Some(class) = item.list().map(|list| &mut self.classes[list / SEGMENTS]) {
            class.chunks_used -= chunks;
            self.memory.remove(item.key_size, item.size, chunks * class.chunk);
            self.items.remove(key);
        }
    }

    #[inline(always)]
    fn prefetch(&self, key: u32) {
        self.items.prefetch(key);
    }

    fn memory(&self) -> MemoryUse {
        MemoryUse { unused_bytes: self.pages * PAGE - self.memory.in_keys(), ..self.memory }
    }
}
