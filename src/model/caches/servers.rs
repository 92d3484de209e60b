//! The real servers. Their events are kept as a script, and become accesses only for the ideal cache beside them.

use crate::{
    access::{Accesses, HeldTrace},
    cpu::Pages,
    error::{Error, Result},
    model::{
        settings::{Resize, Settings, Ttl},
        spec::{Events, Model, Playing, Policies, Spec},
        totals::{SizeSummary, Totals},
    },
    server::{self, Recorder, Server, ServerSpec},
    trace::{DetailSet, OpSet},
};

pub(super) static REDIS: Spec = Spec {
    start: |settings| start(&server::REDIS, settings),
    ..of("redis", "Predicts Redis 7.0. The size is maxmemory.", &server::REDIS)
};

pub(super) static MEMCACHED: Spec = Spec {
    start: |settings| start(&server::MEMCACHED, settings),
    ..of("memcached", "Predicts Memcached 1.6. The size is -m.", &server::MEMCACHED)
};

pub(super) static NGINX: Spec = Spec {
    start: |settings| start(&server::NGINX, settings),
    ..of("nginx", "Predicts nginx's proxy_cache. The size is max_size.", &server::NGINX)
};

const fn of(name: &'static str, summary: &'static str, server: &'static ServerSpec) -> Spec {
    Spec {
        name,
        summary,
        parameters: server.parameters,
        policies: Policies {
            default: server.policies.split_at(1).0,
            own: server.policies,
            added: &[],
            are_own_random: server.is_random,
            general: Some(&["ideal-lru", "opt", "opt-bypass"]),
        },
        details: DetailSet { logged: true, ..DetailSet::ALL },
        reads_events: true,
        requests: |_| OpSet::GETS,
        playing: Playing::Script,
        unsampled_because: Some("its pages, tables and timers do not shrink with the keys"),
        // A history while the trace is read, and then the ideal cache's entry.
        bytes_per_key: |_| 128,
        ..Spec::PLAIN
    }
}

fn start(server: &'static ServerSpec, settings: Settings) -> Result<Box<dyn Model>> {
    if settings.resize != Resize::First {
        return Err(Error::usage("in a server each write gives the new size, so leave out --resize"));
    }
    let recorder =
        Recorder::new(server, settings.parameters, settings.ttl.map(Ttl::seconds), settings.max_held_bytes)?;
    Ok(Box::new(Recording(Some(recorder))))
}

struct Recording(Option<Recorder>);

impl Model for Recording {
    fn accesses(&mut self, events: Events<'_>) -> Result<Accesses<'static>> {
        let Events { batch, start, keys, cells, key_count } = events;
        self.0.iter_mut().try_for_each(|recorder| recorder.add(batch, start, &keys, &cells, key_count))?;
        Ok(Accesses { objects: key_count, ..Accesses::default() })
    }

    fn take_server(&mut self) -> Result<Option<Server>> {
        self.0.take().map(Recorder::finish).transpose()
    }

    fn totals(&self) -> Totals {
        Totals::default()
    }

    fn totals_of_start(&self, _: &HeldTrace, _: u64) -> Result<Totals> {
        Ok(Totals::default())
    }

    fn objects(&self) -> usize {
        0
    }

    fn summary(&self) -> SizeSummary {
        SizeSummary::NONE
    }

    fn take_sizes(&mut self) -> Result<Pages<u64>> {
        Pages::zeroed(0)
    }
}
