//! Events from files, and the key-value cache in the command.

use crate::common::*;

fn ran(line: &str) -> Ran {
    shell(&in_project(""), line)
}

fn piped(text: &str, command: &str) -> Ran {
    ran(&format!("cachecurve {command} <<'END'\n{text}\nEND"))
}

fn as_events(text: &str) -> String {
    let converted = piped(text, "convert - --cache key-value");
    assert_eq!(converted.status, 0, "{}", converted.stderr);
    converted.stdout.lines().skip(1).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_redis_recording_keeps_its_sizes_and_lifetimes_and_loses_its_values() {
    let commands = [
        r#""SET" "a" "se\x00cr\"et" "EX" "9""#,
        r#""MSET" "b" "12" "c" "345""#,
        r#""GETDEL" "b""#,
        r#""GETEX" "c""#,
        r#""SET" "c" "6" "NX" "GET""#,
        r#""INCR" "c""#,
        r#""EXPIRE" "c" "0""#,
        r#""RENAME" "a" "d""#,
    ];
    let log = commands.map(|command| format!("5.5 [0 lua] {command}")).join("\n");
    assert_eq!(
        as_events(&log).replace("5.5,0:", ""),
        "a,9,write,9 b,3,write, c,4,write, b,0,read, b,0,delete, c,0,read, c,0,read, c,2,add, c,0,append, \
        c,0,touch,0.000000001 a,0,delete, d,0,write,"
    );
    let flushed = piped(&format!("{log}\n6 [0 lua] \"FLUSHALL\""), "curve - --cache key-value");
    assert_says(flushed.stderr, "not modelled");
}

#[test]
fn published_formats_give_all_their_operations() {
    assert_eq!(
        as_events("0,k1,2,10,1,add,60\n1,k1,2,10,1,gets,0\n2,k1,2,0,1,delete,0"),
        "0,k1,12,add,60 1,k1,12,read,0 2,k1,0,delete,0"
    );
    assert_eq!(
        as_events("op_time,key,key_size,op,op_count,size,ttl\n7,a,1,SET,1,9,30\n8,a,1,GET,2,9,0"),
        "7,a,10,write,30 8,a,10,read,0 8,a,10,read,0"
    );
    assert_eq!(
        as_events("1000 REST.PUT.OBJECT ab 5\n2000 REST.DELETE.OBJECT ab\n3000 REST.GET.OBJECT ab 5 0 4"),
        "1,ab,5,write 2,ab,0,delete 3,ab,5,read"
    );
    let watched = "ts=1.0 gid=1 type=item_get key=a status=not_found clsid=0 cfd=2 size=0\n\
        ts=1.0 gid=2 type=item_store key=a status=stored cmd=set ttl=4 clsid=1 cfd=2 size=7";
    assert_eq!(as_events(watched), "1,a,7,write,4");
}

#[test]
fn lcs_keeps_whole_seconds_and_says_what_it_loses() {
    let table = "time,key,size,op,ttl\n1,5,9,add,60\n2,5,9,cas,1.5\n3,5,9,touch,7";
    let line = format!(
        "cachecurve convert - --cache key-value --to lcs <<'END' | cachecurve convert - --cache key-value\n{table}\nEND"
    );
    let ran = ran(&line);
    assert_eq!(ran.stdout, "time,key,size,op,ttl\n1,5,9,add,60\n2,5,9,replace,2\n3,5,9,other,7\n");
    assert!(ran.stderr.contains("no operation for a touch") && ran.stderr.contains("rounded up"));
}

#[test]
fn a_ttl_on_a_web_log_counts_only_gets() {
    let line = |second: u32, method: &str| {
        format!("1.2.3.4 - - [01/May/2026:10:00:{second:02} +0000] \"{method} /a HTTP/1.1\" 200 5")
    };
    let log = [line(0, "GET"), line(9, "GET"), line(10, "POST"), line(11, "GET")].join("\n");
    let rows = piped(&log, "curve - -p lru -s 1 --ttl 10s,none --csv").stdout;
    assert!(
        rows.contains(",kind,ttl\n-,lru,objects,1,3,2,")
            && rows.contains("exact,10\n-,lru,objects,1,3,1,")
            && rows.ends_with("exact,0\n"),
        "{rows}"
    );
}

#[test]
fn what_cannot_be_played_is_refused_by_name() {
    let cases = [
        (
            "op,key\nget,a\nfrob,a",
            "curve - --cache key-value",
            "line 3 (`frob,a`): `frob` is not an operation",
        ),
        ("op,key,ttl\nset,a,5\nget,a,", "curve - --cache key-value", "no time for it to run from"),
        ("op,key\nset,a", "curve - --cache key-value", "there is no get"),
        ("a\nb", "curve - --ttl 1h", "the trace has no times"),
        ("a\nb", "curve - --ttl 1h --cache textbook", "--ttl needs --cache key-value"),
        ("a\nb", "curve - --ttl 0", "is not a TTL"),
        ("a\nb", "curve - --cache key-value --resize new-object", "leave out --resize"),
        ("a\nb", "curve - --cache kv", "choose from textbook, key-value"),
        (
            "a\nb",
            "convert - --cache key-value --misses-of lru --size 1",
            "only with the textbook and processor caches",
        ),
    ];
    for (text, command, fault) in cases {
        assert_says(piped(text, command).stderr, fault);
    }
    assert_eq!(piped("op,key,ttl\nset,a,5\nget,a,", "curve - --ttl none").status, 0);
}

#[test]
fn the_textbook_cache_names_the_option_when_a_trace_calls_for_it() {
    let names_it =
        |text, options: &str| piped(text, &format!("curve - {options}")).stdout.contains("--cache key-value");
    assert!(names_it("op,key\nget,a\ndelete,a", "") && names_it("1.5 [0 lua] \"GET\" \"a\"", ""));
    assert!(
        !names_it("op,key\nread,a\nwrite,a", "") && !names_it("op,key\nget,a\ndelete,a", "--cache textbook")
    );
}

#[test]
fn statistics_agree_with_the_curve() {
    let generate = "cachecurve generate zipf -n 20k --objects 500 --writes 10% --deletes 5% --ttl 1s,none --object-sizes 1..99";
    let json = |command: &str| -> serde_json::Value {
        serde_json::from_str(
            &ran(&format!("{generate} | cachecurve {command} - --cache key-value --json")).stdout,
        )
        .unwrap()
    };
    let (stats, trace) = (json("stats"), json("curve -p lru --unit bytes")["traces"][0].take());
    assert!(trace["deleted_misses"].as_u64() > Some(500) && trace["expired_misses"].as_u64() > Some(500));
    let presence = &stats["presence"];
    assert_eq!(
        [
            &stats["requests"],
            &presence["deleted_misses"],
            &presence["expired_misses"],
            &presence["peak_bytes"]
        ],
        ["requests", "deleted_misses", "expired_misses", "footprint"].map(|name| &trace[name])
    );
}

#[test]
fn the_plan_is_printed_in_place_of_the_answer() {
    let streamed = ran("cachecurve curve samples/access.log.xz --explain").stdout;
    assert!(
        streamed.contains("is not kept") && streamed.contains("stack kernel") && !streamed.contains("ratio"),
        "{streamed}"
    );
    let kept =
        ran("cachecurve curve samples/access.log.xz -p fifo,opt -s 1MiB,2MiB,3MiB --explain --json").stdout;
    let plan: serde_json::Value = serde_json::from_str(&kept).unwrap();
    assert_eq!((&plan["kept_bytes"], &plan["policies"][0]["passes"]), (&80_000.into(), &3.into()));
    assert_says(
        ran("cachecurve size samples/access.log.xz -p fifo --hit-ratio 50% --explain").stdout,
        "search by replay",
    );
}

#[test]
fn times_that_cannot_show_expiry_are_warned_of() {
    let warned = |rows: &str| piped(&format!("time,op,key,ttl\n{rows}"), "curve - --cache key-value").stderr;
    assert_says(warned("0,set,a,9\n999,get,b,\n1,get,a,\n2,get,a,"), "50.00% of the events are behind");
    assert_says(warned("0,set,a,1h\n9,get,a,"), "less than the shortest TTL (1h)");
    assert_says(warned("0,set,a,2\n9,get,a,"), "whole seconds");
    assert_says(warned("0,get,a,\n0,add,a,5\n9,get,a,"), "an add (SET NX) with a TTL");
    assert_eq!(warned("0,set,a,5\n0.5,get,a,none\n9,get,a,"), "");
}

#[test]
fn a_set_of_unknown_size_still_gives_its_lifetime() {
    let table = "time,op,key,size,ttl\n0,set,a,,5\n1,get,a,94,\n20,get,a,94,";
    assert_says(piped(table, "curve - --cache key-value -p lru -s 1kB --csv").stdout, "bytes,1000,2,2,");
}

#[test]
fn joined_results_each_keep_their_kind_of_cache() {
    let run = |cache: &str| {
        format!(
            "<(printf 'op,key\\nget,a\\ndelete,a\\nget,a\\n' | cachecurve curve - -q --json --cache {cache})"
        )
    };
    let text = ran(&format!("cachecurve plot {} {}", run("key-value"), run("textbook"))).stdout;
    assert!(
        text.contains("2 gets for 1 key, in a key-value cache") && text.contains("3 requests for 1 object."),
        "{text}"
    );
}

#[test]
fn a_figure_gives_each_ttl_a_colour() {
    let options = with(options("lru", ""), |options| {
        options.ttls = ["1s", "5s", "none"].map(|ttl| ttl.parse().unwrap()).into()
    });
    let results =
        cachecurve::curve(cachecurve::Trace::from_path(in_project("samples/access.log.xz")), &options)
            .unwrap();
    let svg = rendered(&results, "svg");
    assert!(["#0072b2", "#d55e00", "#009e73"].iter().all(|colour| svg.contains(colour)));
}
