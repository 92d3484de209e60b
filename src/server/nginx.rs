//! nginx's `proxy_cache`: one LRU list of files, which a manager process trims now and then.

use super::{
    chains::Chains,
    spec::{Configuration, KIB, MIB, RATE, ServerSpec, Setup, VALUE_SIZE},
    store::{MemoryUse, Player, Store},
};
use crate::{
    error::Result,
    parameters::{Form, Parameter},
};

pub(crate) const NGINX: ServerSpec = ServerSpec {
    policies: &["lru"],
    is_random: false,
    parameters: &[
        &INACTIVE,
        &VALID,
        &MIN_USES,
        &KEYS_ZONE,
        &MANAGER_FILES,
        &MANAGER_SLEEP,
        &HEADER,
        &BLOCK,
        &VALUE_SIZE,
        &RATE,
    ],
    least: |_| 64 * KIB,
    step: 64 * KIB,
    exceeds_because: "its manager may sleep for 10 s before it removes files",
    lifetime: Some(&VALID),
    idle_limit: Some(&INACTIVE),
    is_look_aside: false,
    about_connections: |_, _| None,
    start,
    configuration,
};

static INACTIVE: Parameter = Parameter {
    names: &["inactive"],
    form: Form::WholeSeconds,
    default: "10m",
    about: "a file that is not used for so long is removed",
};

static VALID: Parameter = Parameter {
    names: &["proxy_cache_valid", "valid"],
    form: Form::WholeSeconds,
    default: "",
    about: "how long a reply stays fresh; without it, the model takes none to go stale",
};

static MIN_USES: Parameter = Parameter {
    names: &["proxy_cache_min_uses", "min_uses"],
    form: Form::Whole(1, 1000),
    default: "1",
    about: "the requests after which a reply is stored",
};

static KEYS_ZONE: Parameter = Parameter {
    names: &["keys_zone"],
    form: Form::Bytes(32 * KIB, 1 << 40),
    default: "",
    about: "the size alone of the shared memory for keys, about 8,000 to a megabyte; enough if it is not given",
};

static MANAGER_FILES: Parameter = Parameter {
    names: &["manager_files"],
    form: Form::Whole(1, 1_000_000_000),
    default: "100",
    about: "the most files that the manager removes before it pauses",
};

static MANAGER_SLEEP: Parameter = Parameter {
    names: &["manager_sleep"],
    form: Form::Span,
    default: "50ms",
    about: "the length of that pause",
};

static HEADER: Parameter = Parameter {
    names: &["header"],
    form: Form::Bytes(0, MIB),
    default: "600",
    about: "what a file holds besides the key and the body: nginx's own header and the reply's",
};

static BLOCK: Parameter = Parameter {
    names: &["block"],
    form: Form::Bytes(1, 64 * MIB),
    default: "4096",
    about: "the block size of the file system",
};

const BYTES_PER_KEY: u64 = 128;

/// The manager sleeps until the next file turns inactive, but no longer than this many seconds.
const LONGEST_SLEEP: u32 = 10;

fn configuration(setup: &Setup<'_>, peak_keys: u64) -> Configuration {
    let size = |bytes: u64| match bytes.is_multiple_of(MIB) {
        true => format!("{}m", bytes / MIB),
        false => format!("{}k", bytes.div_ceil(KIB)),
    };
    let shown = |parameter: &Parameter| parameter.form.shown(setup.parameters.value(parameter));
    let if_given = |parameter: &&Parameter| setup.parameters.given(parameter).is_some();
    // With room for twice the keys, since a full zone evicts whatever max_size allows.
    let zone = setup
        .parameters
        .given(&KEYS_ZONE)
        .map_or((2 * peak_keys * BYTES_PER_KEY).next_multiple_of(MIB).max(MIB), |zone| zone as u64);
    let manager: String = [&MANAGER_FILES, &MANAGER_SLEEP]
        .into_iter()
        .filter(if_given)
        .map(|parameter| format!(" {}={}", parameter.names[0], shown(parameter)))
        .collect();
    let path = format!(
        "proxy_cache_path /var/cache/nginx keys_zone=cache:{} max_size={} inactive={}{manager};",
        size(zone),
        size(setup.limit),
        shown(&INACTIVE)
    );
    let valid = match setup.ttl.filter(|&ttl| ttl > 0.0) {
        Some(ttl) => format!("proxy_cache_valid {};", VALID.form.shown(ttl.ceil())),
        None => "proxy_cache_valid 1y;  # no lifetime was given, and without one nginx stores only what the origin allows".into(),
    };
    let min_uses = setup.parameters.given(&MIN_USES).map(|uses| format!("proxy_cache_min_uses {uses};"));
    let lines = [path, "proxy_cache cache;".into(), valid].into_iter().chain(min_uses).collect();
    Configuration { file: "nginx.conf".into(), lines }
}

struct Nginx {
    limit: u64,
    inactive: u32,
    min_uses: u32,
    /// The most keys, which falls by an eighth once the zone has been full.
    max_keys: u64,
    key_limit: u64,
    manager_files: u32,
    manager_sleep: f64,
    header: u64,
    block: u64,
    /// A key that has too few uses to be stored is listed too.
    items: Chains,
    memory: MemoryUse,
    now: u32,
    next_run: Option<f64>,
}

fn start(setup: &Setup<'_>) -> Result<Box<dyn Player>> {
    let value = |parameter| setup.parameters.value(parameter);
    Ok(Box::new(Nginx {
        limit: setup.limit,
        inactive: value(&INACTIVE).ceil() as u32,
        min_uses: value(&MIN_USES) as u32,
        max_keys: setup
            .parameters
            .given(&KEYS_ZONE)
            .map_or(u64::MAX, |zone| (zone * 0.98) as u64 / BYTES_PER_KEY),
        key_limit: u64::MAX,
        manager_files: value(&MANAGER_FILES) as u32,
        manager_sleep: value(&MANAGER_SLEEP),
        header: value(&HEADER) as u64,
        block: value(&BLOCK) as u64,
        items: Chains::new(setup.keys, 1)?,
        memory: MemoryUse::default(),
        now: 0,
        next_run: None,
    }))
}

impl Nginx {
    #[inline(always)]
    fn file_bytes(&self, key_size: u16, size: u32) -> u64 {
        (self.header + u64::from(key_size) + u64::from(size)).next_multiple_of(self.block)
    }

    #[inline]
    fn remove_file(&mut self, key: u32) {
        let item = self.items[key];
        if std::mem::take(&mut self.items[key].is_stored) > 0 {
            self.memory.remove(item.key_size, item.size, self.file_bytes(item.key_size, item.size));
        }
    }

    /// One run of the manager at a time, and the seconds until its next.
    fn manage(&mut self, time: f64) -> f64 {
        for _ in 0..self.manager_files {
            let Some(oldest) = self.items.oldest(0) else { return LONGEST_SLEEP.into() };
            let left = self.items[oldest].used_at.saturating_add(self.inactive).saturating_sub(time as u32);
            if left > 0 && self.memory.in_keys() < self.limit && self.items.len(0) < self.key_limit {
                return left.min(LONGEST_SLEEP).into();
            }
            self.delete(oldest);
        }
        self.manager_sleep
    }
}

impl Store for Nginx {
    #[inline(always)]
    fn advance(&mut self, time: f64) {
        let mut next_run = self.next_run.unwrap_or(time);
        while next_run <= time {
            // The manager need not be woken all through a pause in which there is nothing left to remove.
            let is_idle = self.items.oldest(0).is_none() || next_run > u32::MAX.into();
            next_run =
                if is_idle { time + f64::from(LONGEST_SLEEP) } else { next_run + self.manage(next_run) };
            if is_idle {
                break;
            }
        }
        (self.now, self.next_run) = (time as u32, Some(next_run));
    }

    /// A stale file is a miss, but keeps its room.
    #[inline(always)]
    fn find(&mut self, key: u32) -> Option<u32> {
        let item = &self.items[key];
        (item.is_stored > 0 && self.now < item.deadline).then_some(item.size)
    }

    #[inline(always)]
    fn touch(&mut self, key: u32) {
        self.items[key].used_at = self.now;
        self.items.push(0, key);
    }

    #[inline]
    fn store(&mut self, key: u32, key_size: u16, size: u32, ttl: Option<f32>) -> bool {
        if self.items[key].list().is_none() && self.items.len(0) >= self.max_keys {
            self.key_limit = self.max_keys - self.max_keys / 8;
            self.items.oldest(0).into_iter().for_each(|oldest| self.delete(oldest));
        }
        self.touch(key);
        self.items[key].uses = self.items[key].uses.saturating_add(1);
        let is_stored = self.items[key].uses >= self.min_uses;
        if is_stored {
            self.remove_file(key);
            self.memory.add(key_size, size, self.file_bytes(key_size, size));
            self.memory.peak_bytes = self.memory.peak_bytes.max(self.memory.in_keys());
            let item = &mut self.items[key];
            (item.size, item.key_size, item.is_stored) = (size, key_size, 1);
            ttl.into_iter().for_each(|ttl| self.set_ttl(key, ttl));
        }
        self.memory.peak_keys = self.memory.peak_keys.max(self.items.len(0));
        is_stored
    }

    /// A reply is fresh to the end of its last whole second.
    #[inline]
    fn set_ttl(&mut self, key: u32, ttl: f32) {
        self.items[key].deadline =
            if ttl == 0.0 { u32::MAX } else { self.now.saturating_add(ttl as u32).saturating_add(1) };
    }

    #[inline]
    fn delete(&mut self, key: u32) {
        self.remove_file(key);
        self.items[key].uses = 0;
        self.items.remove(key);
    }

    #[inline(always)]
    fn prefetch(&self, key: u32) {
        self.items.prefetch(key);
    }

    fn memory(&self) -> MemoryUse {
        self.memory
    }
}
