//! The models of Redis, Memcached and nginx. `python/tests/test_servers.py` sets them against the real ones.

use crate::{common::*, oracle::seeded};
use cachecurve::{Event, Kind, MemoryUse, Operation, Options, Results, Target, Trace, Warmup};
use proptest::prelude::*;
use std::fmt::Write;

fn in_cache(cache: &str, policies: &str, sizes: &str) -> Options {
    with(options(policies, sizes), |options| options.cache = Some(cache.parse().unwrap()))
}

fn of_log(log: &str, options: &Options) -> Results {
    cachecurve::curve(Trace::from_reader("log", log.as_bytes()), options).unwrap()
}

fn sample() -> Trace<'static> {
    Trace::from_path(in_project("samples/redis-monitor.log.xz"))
}

/// A MONITOR log of commands such as `1.5 a SET k *100 EX 9`: the time, the client, and `*N` for so many bytes.
fn monitor<S: AsRef<str>>(commands: impl IntoIterator<Item = S>) -> String {
    let mut log = String::new();
    for command in commands {
        let mut words = command.as_ref().split(' ');
        let time = 1_700_000_040.0 + words.next().unwrap().parse::<f64>().unwrap();
        write!(log, "{time:.6} [0 {}:1]", words.next().unwrap()).unwrap();
        for word in words {
            let word = word.strip_prefix('*').map_or(word.into(), |len| "x".repeat(len.parse().unwrap()));
            write!(log, " \"{word}\"").unwrap();
        }
        log.push('\n');
    }
    log
}

fn unlimited(cache: &str, commands: &[&str]) -> (u64, MemoryUse) {
    let policy = if cache.starts_with("redis") { "allkeys-lru" } else { "lru" };
    let point = of_log(&monitor(commands), &in_cache(cache, policy, "1GiB")).points.remove(0);
    assert_eq!(point.kind, Kind::Modelled);
    (point.misses, point.memory.unwrap())
}

#[test]
fn a_key_takes_what_the_server_allocates() {
    let taken = |cache, set: &str| {
        let memory = unlimited(cache, &[set, "1 a GET other", "1 a DEL other"]).1;
        memory.key_bytes + memory.value_bytes + memory.overhead_bytes
    };
    let cases = [
        ("redis", "0 a SET key *44", 32 + 8 + 64),
        ("redis", "0 a SET key *45", 32 + 8 + 16 + 64),
        ("redis", "0 a SET user:123 *1000 EX 99", 32 + 16 + 16 + 1024 + 32),
        ("redis:overhead=-16", "0 a SET user:123 *1020", 32 + 16 + 1280),
        ("memcached", "0 a SET key *34", 96),
        ("memcached", "0 a SET key *35", 120),
        ("memcached:overhead=4", "0 a SET key *34", 120),
        ("memcached", "0 a SET key *1048576", 0),
    ];
    for (cache, set, bytes) in cases {
        assert_eq!(taken(cache, set), bytes, "{cache} {set}");
    }
}

#[test]
fn a_refill_is_not_played_again_but_gives_its_ttl() {
    // The second refill would renew the TTL, if the key had not still been there.
    let refills = ["0 a GET k", "0.1 a SET k *9 EX 10 NX", "8 a GET k", "8.1 a SET k *9 EX 10", "11 a GET k"];
    assert_eq!(unlimited("redis", &refills).0, 2);
    assert_eq!(unlimited("redis:fills=off", &refills).0, 1);
    let with_second =
        |commands: &[&str]| unlimited("redis", &[&refills[..2], commands, &refills[4..]].concat()).0;
    assert_eq!(with_second(&["8 a GET k", "8.1 b SET k *9 EX 10"]), 1);
    assert_eq!(with_second(&["8 a GET k", "8 b PING", "8 b DEL j", "8.1 a SET k *9 EX 10"]), 2);
    assert_eq!(with_second(&["8 a GET k", "8 a DEL j", "8.1 a SET k *9 EX 10"]), 1);
    assert_eq!(with_second(&["8.05 a MGET k k2", "8.1 a SET k2 *9", "8.1 a SET k *9 EX 10"]), 3);
    assert_eq!(with_second(&["8 a SET k *9 EX 10 GET"]), 1);
}

#[test]
fn refills_that_follow_a_pipeline_of_gets_are_found() {
    let round = |round: u32| {
        let keys = 8 * round..8 * round + 8;
        let gets = keys.clone().map(move |key| format!("{round}.{key:04} a GET k{key}"));
        gets.chain(keys.map(move |key| format!("{round}.5 a SET k{key} *9")))
    };
    let results = of_log(&monitor((0..10).flat_map(round)), &in_cache("redis", "allkeys-lfu", "1GiB"));
    assert_says(results.notes.join("\n"), "80 of the sets");
}

#[test]
fn commands_are_played_as_redis_has_them() {
    let misses = |commands: &[&str]| unlimited("redis", &[&["0 b SET k *9 EX 5"], commands].concat()).0;
    assert_eq!(misses(&["1 a EXISTS j", "2 a EXISTS j"]), 2);
    assert_eq!(misses(&["1 a APPEND k *9", "6 a GET k"]), 1);
    assert_eq!(misses(&["1 a SET k *9", "6 a GET k"]), 0);
    assert_eq!(misses(&["1 a SET k *9 KEEPTTL", "6 a GET k"]), 1);
    assert_eq!(misses(&["1 a PERSIST k", "6 a GET k"]), 0);
    assert_eq!(misses(&["1 a EXPIRE k 0", "1 a GET k"]), 1);
    assert_eq!(misses(&["1 a GETDEL k", "1 a GET k"]), 1);
    assert_eq!(unlimited("redis", &["0 a SET k *9", "0 a APPEND k *20", "0 a GET k"]).1.value_bytes, 29);
}

#[test]
fn memcached_counts_whole_seconds_and_may_exceed_its_limit() {
    let commands = ["0.9 a SET k *9 EX 2", "2.1 b GET k"];
    assert_eq!(["redis", "memcached"].map(|cache| unlimited(cache, &commands).0), [0, 1]);

    let log = monitor(
        [100, 1000, 10_000, 100_000]
            .map(|size| format!("0 a SET k{size} *{size}"))
            .into_iter()
            .chain(["1 a GET k100".into()]),
    );
    let results = of_log(&log, &in_cache("memcached", "lru", "2MiB"));
    assert_eq!(results.points[0].memory.unwrap().peak_bytes, 4 << 20);
    assert_says(results.warnings.join("\n"), "really takes up to 4 MiB");
}

#[test]
fn memcached_moves_pages_to_the_sizes_in_use() {
    let get = |time: f64, size| Event::new(Operation::Get).at(time).with_size(size);
    let early = (0..80).map(|key| (key, get(0.0, 100_000)));
    let late = (0..60_000).map(|turn| (1000 + turn % 300, get(1.0 + f64::from(turn) / 300.0, 10_000)));
    let misses = |cache| {
        let options = with(in_cache(cache, "lru", "8MiB"), |options| options.warmup = Warmup::Share(0.5));
        cachecurve::curve(Trace::from_events(early.clone().chain(late.clone())), &options).unwrap().points[0]
            .miss_ratio
    };
    assert_eq!([misses("memcached"), misses("memcached:slab_automove=0")], [0.0, 1.0]);
}

#[test]
fn nginx_follows_its_settings_and_its_log_is_a_check() {
    let line = |&(second, status): &(u32, &str)| {
        format!(
            "1.2.3.4 - - [01/Jan/2026:00:00:{second:02} +0000] \"GET /a HTTP/1.1\" 200 3600 \"-\" \"curl\" {status}\n"
        )
    };
    let log: String =
        [(0, "MISS"), (1, "HIT"), (5, "HIT"), (6, "EXPIRED"), (40, "MISS")].iter().map(line).collect();
    let run = |cache| of_log(&log, &in_cache(cache, "lru", "1MiB"));
    let caches = ["nginx", "nginx:valid=5s", "nginx:inactive=20s", "nginx:min_uses=3"];
    assert_eq!(caches.map(|cache| run(cache).points[0].misses), [1, 3, 2, 3]);
    let results = run("nginx");
    assert_eq!(
        (results.traces[0].recorded_hits, results.points[0].memory.unwrap().total_bytes()),
        (Some(2), 8192)
    );
    assert_says(results.to_string(), "The recorded server hit 40.00%");

    // Only the misses that a longer `inactive` would save are laid to it.
    assert_says(run("nginx:inactive=20s").to_string(), "would fall from 40.00% to as few as 20.00%");
    assert!(!run("nginx:valid=5s:inactive=20s").to_string().contains("inactive=20s removes"));
}

#[test]
fn the_size_found_meets_the_target_and_ends_the_account() {
    let options =
        with(Options::default(), |options| options.cache = Some("redis:samples=10".parse().unwrap()));
    let results = cachecurve::size(sample(), Target::HitRatio(0.85), &options).unwrap();
    let limit = results.points[0].capacity;
    let ending =
        format!("maxmemory {}kb\nmaxmemory-policy allkeys-lru\nmaxmemory-samples 10\n", limit / 1024);
    assert!(results.to_string().ends_with(&ending), "{results}");
    assert_says(rendered(&results, "md"), "    maxmemory-policy allkeys-lru");
    assert_eq!(Results::from_reader(rendered(&results, "json").as_bytes()).unwrap(), results);

    let sizes = format!("{},{limit}", limit - (16 << 10));
    let beside =
        cachecurve::curve(sample(), &in_cache("redis:samples=10", "allkeys-lru", &sizes)).unwrap().points;
    assert!(beside[0].miss_ratio > 0.15 && beside[1].miss_ratio <= 0.15, "{beside:?}");
}

#[test]
fn a_server_that_exceeds_its_limit_is_compared_at_its_peak() {
    let (log, options) = (in_project("samples/access.log.xz"), in_cache("nginx", "lru,opt", "1MiB"));
    let options = with(options, |options| options.sizes = Default::default());
    let results = cachecurve::size(Trace::from_path(log), Target::HitRatio(0.9), &options).unwrap();
    assert_says(results.to_string(), "at least 74% less than lru takes at its peak");
    assert_says(results.to_string(), "leave room for 61.37 MiB, and put in nginx.conf");
    assert_says(results.warnings.join(" "), "it may seem to beat them");
}

#[test]
fn the_sample_is_predicted_as_the_real_server_fared() {
    let results =
        cachecurve::curve(sample(), &in_cache("redis", "allkeys-lru,ideal-lru,opt", "2MiB,4MiB,6MiB"))
            .unwrap();
    for (point, real) in results.points.iter().zip([0.6197, 0.8146, 0.8972]) {
        assert!((1.0 - point.miss_ratio - real).abs() < 0.005, "{point:?}");
    }
    let [server, ideal, optimum] =
        ["allkeys-lru", "ideal-lru", "opt"].map(|policy| misses(&results, policy)[0]);
    assert!(server > ideal && ideal > optimum);
}

#[test]
fn neither_threads_nor_a_script_on_disk_change_a_count() {
    let warm = || sample().with_options(&reading(&["--from", "10s"]));
    let plain = in_cache("redis", "allkeys-lfu,ideal-lru", "2MiB,3MiB");
    let other = with(plain.clone(), |options| (options.threads, options.memory) = (Some(3), Some(1000)));
    let [plain, other] = [plain, other].map(|options| cachecurve::curve(warm(), &options).unwrap());
    assert_eq!(plain.points, other.points);
    assert_says(plain.warnings.join("\n"), "starts on a warm server");
    assert_says(plain.warnings.join("\n"), "never appear");
}

#[test]
fn doubts_and_assumptions_are_told() {
    let told = |log: &str, cache| {
        let results = of_log(log, &in_cache(cache, "all", "8MiB"));
        [results.warnings, results.notes].concat().join("\n")
    };
    assert_says(told(&monitor(["0 a SET k *9 EX 600", "5 b GET k"]), "redis"), "TTLs are longer");
    assert_says(told(&monitor(["0 a SET k *9", "1 a HGET h f"]), "redis"), "`HGET`");
    assert_says(told("key,size\na,100\na,100\n", "memcached"), "as long as it is in the trace");
    assert_says(told("key,size\na,100\na,100\n", "memcached:rate=50"), "50 events a second");
    assert_says(told("a\nb\na\n", "redis:value-size=300"), "taken as 300 B");
}

#[test]
fn keys_that_are_never_written_may_be_absent() {
    let commands = ["0 a GET k", "0 a SET k *9", "1 a GET ghost", "2 a GET ghost", "3 a GET k"];
    assert_eq!(["redis", "redis:unwritten=absent"].map(|cache| unlimited(cache, &commands).0), [2, 3]);
}

#[test]
fn each_active_client_takes_memory_and_refused_writes_are_told() {
    let commands =
        (0..5000).map(|turn| format!("{} c{} SET k{turn} *900", f64::from(turn) / 100.0, turn % 11));
    let log = monitor(commands.chain(["50 c0 GET k0".into()]));
    let run = |cache| of_log(&log, &in_cache(cache, "volatile-lru", "2MiB"));
    let fixed = ["redis", "redis:base=1MB"].map(|cache| run(cache).points[0].memory.unwrap().fixed_bytes);
    assert_eq!(fixed, [1_020_000 + 10 * 22_000, 1_000_000]);
    assert_says(run("redis").warnings.join("\n"), "writes with an error");
}

#[test]
fn the_settings_for_nginx_are_all_that_it_needs_to_cache() {
    let ending = |arguments: &str| {
        let line = format!("cachecurve size access.log.xz --hit-ratio 70% {arguments} | tail -n 2");
        shell(&in_project("samples"), &line).stdout
    };
    assert_eq!(ending("--cache nginx:valid=1M"), "proxy_cache cache;\nproxy_cache_valid 30d;\n");
    assert_says(ending("--cache nginx --ttl 90s"), "proxy_cache_valid 90s;");
    assert_says(ending("--cache nginx"), "proxy_cache_valid 1y;");
}

#[test]
fn what_cannot_work_is_refused_by_name() {
    let cases = [
        ("--cache redis --sample 10%", "--sample"),
        ("--cache redis --unit objects", "--unit"),
        ("--cache redis -s all", "--sizes all"),
        ("--cache redis -p lru", "allkeys-lru"),
        ("--cache nginx -p allkeys-lru", "--cache redis"),
        ("-p volatile-ttl", "--cache redis"),
        ("--cache memcached --tiers 2MiB:1ms,5ms", "--tiers"),
        ("--cache memcached --method stack", "--method stack"),
        ("--cache redis:sample=3", "maxmemory-samples"),
        ("--cache redis:samples=0", "from 1 to 64"),
        ("--cache nginx:valid=1500ms", "whole seconds"),
        ("--cache memcached:item_size_max=700k", "multiple of 512 KiB"),
        ("--cache redis:maxmemory-policy=noeviction", "-p"),
        ("--cache nginx:valid=1m --ttl 5s", "--ttl"),
    ];
    for (arguments, named) in cases {
        let ran =
            shell(&in_project("samples"), &format!("cachecurve curve redis-monitor.log.xz {arguments}"));
        assert_eq!(ran.status, 2, "{arguments}");
        assert_says(ran.stderr, named);
    }
    assert_says(
        shell(&in_project("samples"), "echo a b a | cachecurve curve - --cache redis").stderr,
        "value-size",
    );
}

fn events() -> impl Strategy<Value = Vec<(u32, Event)>> {
    use Operation::*;
    let operation = prop::sample::select(vec![Get, Get, Get, Get, Set, Add, Replace, Update, Delete, Touch]);
    let ttl = prop::sample::select(vec![None, Some(3.0), Some(70.0)]);
    prop::collection::vec((0..40u32, operation, 0..3u32, 1..200_000u64, ttl), 1..500).prop_map(|rows| {
        let (mut time, mut events) = (0.0, vec![(0, Event::new(Get).at(0.0).with_size(9))]);
        for (key, operation, tick, size, ttl) in rows {
            time += f64::from(tick);
            events.push((key, with(Event::new(operation).at(time).with_size(size), |event| event.ttl = ttl)));
        }
        events
    })
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn with_no_limit_a_server_is_the_ideal_cache(events in events()) {
        for (cache, policies) in [("redis", "allkeys-lru,ideal-lru"), ("memcached", "lru,ideal-lru")] {
            let points = cachecurve::curve(Trace::from_events(events.iter().copied()), &in_cache(cache, policies, "1GiB")).unwrap().points;
            prop_assert_eq!(points[0].misses, points[1].misses, "{}", cache);
        }
    }

    #[test]
    fn every_policy_accounts_for_its_memory(events in events(), limit in 1_100_000..4_000_000u64) {
        let untimed = || Trace::from_events(events.iter().map(|&(key, event)| (key, with(event, |event| event.ttl = None))));
        let options = in_cache("redis", "all", &limit.to_string());
        let results = cachecurve::curve(Trace::from_events(events.iter().copied()), &options).unwrap();
        for memory in results.points.iter().filter_map(|point| point.memory) {
            prop_assert!(memory.total_bytes() <= memory.peak_bytes && memory.peak_bytes <= limit + 230_000);
        }
        for cache in ["memcached", "nginx"] {
            let results = cachecurve::curve(untimed(), &in_cache(cache, "lru", &limit.to_string())).unwrap();
            let memory = results.points[0].memory.unwrap();
            prop_assert!(memory.total_bytes() <= memory.peak_bytes && memory.keys <= 40);
        }
    }

    #[test]
    fn nginx_with_time_to_trim_is_lru_over_blocks(keys in prop::collection::vec(0..30u32, 1..200), blocks in 20..90u64) {
        let blocks_of = |key: u32| u64::from(key % 7 + 1);
        let (mut held, mut misses): (Vec<u32>, u64) = (Vec::new(), 0);
        for &key in &keys {
            misses += u64::from(!held.contains(&key));
            held.retain(|&other| other != key);
            held.push(key);
            while held.iter().copied().map(blocks_of).sum::<u64>() >= blocks {
                held.remove(0);
            }
        }
        let get = |(turn, &key): (u32, &u32)| (key, Event::new(Operation::Get).at(11.0 * f64::from(turn)).with_size(4096 * blocks_of(key) - 700));
        let options = in_cache("nginx:inactive=1d", "lru", &(4096 * blocks).to_string());
        let results = cachecurve::curve(Trace::from_events((0..).zip(&keys).map(get)), &options).unwrap();
        prop_assert_eq!(results.points[0].misses, misses);
    }
}
