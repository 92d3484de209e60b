//! General tables, addresses, and the details that rows carry.

use crate::{common::*, formats::example};
use cachecurve::Trace;

#[test]
fn the_delimiter_can_be_given() {
    assert_eq!(
        read_with("a,b:1\nc,d:2\n", &["--delimiter", ":", "--key-column", "1", "--size-column", "2"]),
        "\"a,b\",1 \"c,d\",2"
    );
    let log = "[1 May] \"a b\" [::1]:80 x\n[2 May] \"c \\\" d\" [::1]:81 y\n";
    assert_eq!(keys_with(log, &["--delimiter", "space", "--key-column", "2"]), "a b c \\\" d");
    assert_eq!(keys_with(log, &["--delimiter", "space", "--key-column", "3"]), "[::1]:80 [::1]:81");
    // Without the option, brackets are not special, and so columns keep their numbers.
    assert_eq!(keys_with(example("access-log"), &["--key-column", "7", "--limit", "2"]), "200 200");
}

#[test]
fn only_leading_lines_that_fit_no_row_are_comments() {
    assert_eq!(keys_with("# made today, by hand, for a test\nkey,size\n#a,1\nb,2\n", &[]), "#a b");
    assert_eq!(keys_with("# made 2026-05-01, by hand\nkey,size\na,1\n", &[]), "a");
    assert_eq!(keys_with("#a,1\n#b,2\nc,3\n", &["--key-column", "1"]), "#a #b c");
    assert_eq!(keys_with("# key,size\n# made today\na,1\nb,2\n", &[]), "a b");
    assert_eq!(keys_with("# a list of pages\n#\n7\n8\n", &[]), "7 8");
    assert_eq!(keys_with("#rust\n#go\nplain\n", &[]), "#rust #go plain");
    assert_eq!(keys_with("0x40\n# half way\n0x80\n", &["--addresses", "hex"]), "1 2");
}

#[test]
fn optional_fields_may_trail() {
    assert_eq!(keys_with("3 64\n1 128 192\n6 64\n2 0 64\n", &["--key-column", "2"]), "64 128 64 0");
    assert_eq!(keys_with("time,key,note\n1,a\n2,b,x\n3,c\n", &[]), "a b c");
    assert_says(keys_with("time,key,note\n1,a,x\n2,b,x\n3,c\n", &[]), "line 4 (`3,c`): expected 3 fields");
    assert_says(keys_with("time,key,size\n1,a\n2,b,5\n3,c\n", &[]), "line 2 (`1,a`): expected 3 fields");
}

#[test]
fn a_repeated_header_is_no_key() {
    for options in [&[][..], &["--key-column", "url"]] {
        assert_eq!(keys_with("url\na\nurl\nb\n\"url\"\n", options), "a b url");
        assert_says(warnings_with("url\na\nurl\nb\n", options), "the header `url` comes again in 1 line");
    }
    // Release 0.1 wrote this for a trace whose first key is `key`.
    assert_eq!(keys_with("key\nkey\na\nkey\n", &[]), "key a key");
    assert_eq!(keys_with("ASU,LBA,Size,Opcode,Timestamp\n1,16,100,r,60\n".repeat(2), &[]), "1:2 1:2");
}

#[test]
fn several_columns_make_one_key_and_none_merge() {
    let table = "host,url,\"a,b\"\nx,/1,p\ny,/1,q\nx:y,z,r\nx,y:z,s\n";
    assert_eq!(keys_with(table, &["--key-column", "host,url"]), "x:/1 y:/1 x\\:y:z x:y:z");
    assert_eq!(keys_with(table, &["--key-column", "2,1", "--limit", "1"]), "/1:x");
    assert_eq!(keys_with(table, &["--key-column", "a,b"]), "p q r s");
    assert_eq!(
        keys_with("disk,lba\n1,8\n2,8\n", &["--key-column", "disk,lba", "--addresses", "sectors"]),
        "1:1 2:1"
    );
}

#[test]
fn json_may_be_nested_or_an_array() {
    let lines = "{\"n\": 1, \"req\": {\"uri\": \"/a\", \"at\": {\"t\": 5}}}\n{\"n\": 2, \"req\": {\"uri\": \"/b\"}}\n";
    assert_eq!(read_with(lines, &["--key-column", "req.uri", "--time-column", "req.at.t"]), "5,/a ,/b");
    assert_eq!(keys_with(lines, &["--key-column", "1"]), "1 2");
    assert_eq!(keys_with("{\"key\": \"a\", \"object\": {\"id\": 1}}\n", &[]), "a");
    assert_eq!(keys_with("[{\"key\":1},{\"key\":\"]\\\\\"}]\n[{\"key\":3}]", &[]), "1 ]\\ 3");
    assert_says(keys_with("[{\"key\":1},{\"key\":2}", &[]), "never closed");
    assert_says(keys_with("[{\"key\":1},{\"key\":2},7]", &[]), "item 3");
}

#[test]
fn the_clock_is_told_from_other_numbers() {
    assert_eq!(read_with("time,key\n20260501000001,a\n", &[]), "1777593601,a");
    let rows: String =
        (0..20).map(|row| format!("2026-05-01T00:00:{row:02},k{},{}\n", row % 3, row * 7 % 10)).collect();
    let table = format!("date,key,time_ms\n{rows}");
    assert_eq!(keys_with(&table, &["--until", "2s"]), "k0 k1");
    assert_says(
        warnings_with(&table, &["--until", "2s", "--time-column", "time_ms"]),
        "it may not be a clock",
    );
}

#[test]
fn addresses_are_grouped_into_blocks() {
    assert_eq!(read_with("64\n127\n128\n", &["--addresses", "decimal"]), "1,64 1,64 2,64");
    assert_eq!(keys_with("40 7f 80", &["--addresses", "hex"]), "1 1 2");
    assert_eq!(
        read_with(
            "1,7,1024\n2,16,1\n",
            &["--key-column", "2", "--size-column", "3", "--addresses", "sectors"]
        ),
        "0,4096 1,4096 2,4096"
    );
    assert_eq!(
        keys_with("R 1000\nW 2000\nR 2047\n", &["--addresses", "decimal", "--block-size", "1024"]),
        "0 1 1"
    );
    assert_eq!(
        keys_with(
            [64u32, 127, 128].map(u32::to_le_bytes).concat(),
            &["--format", "u32le", "--addresses", "decimal"]
        ),
        "1 1 2"
    );

    let pin = "0x1: R 0x40\n0x2: W 0x48\n";
    assert_eq!(keys_with(pin, &["--key-column", "3", "--block-size", "64"]), "1 1");
    assert_eq!(keys_with(pin, &["--key-column", "3"]), "0x40 0x48");
    assert_eq!(read_with("64\n72\n", &["--block-size", "64"]), "64,64 72,64");
    assert_says(warnings_with("64\n72\n", &["--block-size", "64"]), "--addresses decimal");
}

#[test]
fn naming_one_column_changes_only_that_column() {
    assert_eq!(
        read_with(example("twitter"), &["--key-column", "client"]),
        "0,1,255,read 0,2,0,read 2,2,36,read 3,1,255,read"
    );
    assert_eq!(read_with(example("twitter"), &["--size-column", "3", "--limit", "1"]), "0,user:1,6,read");
    assert_eq!(keys_with(example("twitter"), &["--op-column", "none"]), "user:1 user:2 user:2 user:2 user:1");
    assert_eq!(keys_with(example("meta-kv"), &["--key-column", "key_size"]), "48 48 48 24 24 8");
    assert_eq!(read_with(example("alibaba"), &["--time-column", "none", "--limit", "1"]), "3:1,4096,read");
    assert_eq!(
        keys_with(example("access-log"), &["--key-column", "path"]),
        "/a.png /b.css /b.css /b.css /a.png"
    );
}

/// The operation and lifetime of each request.
fn events(text: impl AsRef<[u8]>, words: &[&str]) -> String {
    let options = reading(&[words, &["--ops", "all"]].concat());
    let head = cachecurve::stats_with_head(of_bytes(text.as_ref(), &options), 100).unwrap().head;
    let event = |request: &cachecurve::HeadRequest| {
        request.op.clone().unwrap() + &request.ttl.map_or(String::new(), |ttl| format!(":{ttl}"))
    };
    head.iter().flat_map(|row| &row.requests).map(event).collect::<Vec<_>>().join(" ")
}

#[test]
fn operations_and_lifetimes_are_carried() {
    let table = "key,op,ttl,life_ms\na,add,60,1\na,cas,,1\na,incr,-1,1\na,touch,0,1\na,del,null,1\n";
    assert_eq!(events(table, &[]), "add:60 replace update touch:0 delete");
    assert_eq!(events("key,op,ttl_ms\na,set,1500\n", &[]), "write:1.5");
    assert_eq!(events("key,op,life\na,set,7\n", &["--ttl-column", "life"]), "write:7");
    assert_eq!(events(example("twitter"), &[]), "read:0 read:0 write:60 read:0 read:0");
    assert_eq!(events(example("meta-cdn"), &[]), "read:1209600 read:60 read:1209600");
    assert_eq!(events(example("memcached-watch").as_slice(), &[]), "read read write:60 read delete");
    assert_eq!(
        events("ts=1.1 gid=1 type=item_store key=a status=stored cmd=add ttl=4294967290\n", &[]),
        "add:-1"
    );

    let commands = [
        "\"SET\" \"a\" \"nx\" \"PX\" \"1500\"",
        "\"SET\" \"a\" \"v\" \"NX\" \"EXAT\" \"160\"",
        "\"SET\" \"a\" \"v\" \"KEEPTTL\"",
        "\"SETEX\" \"a\" \"9\" \"v\"",
        "\"EXPIRE\" \"a\" \"0\"",
        "\"PERSIST\" \"a\"",
        "\"INCR\" \"a\"",
        "\"MSETEX\" \"2\" \"a\" \"1\" \"b\" \"2\" \"EX\" \"5\"",
    ];
    let log: String = commands.map(|command| format!("100.0 [0 lua] {command}\n")).concat();
    assert_eq!(events(log, &[]), "write:1.5 add:60 update write:9 expire:-1 expire:0 update write:5 write:5");
    // Statistics and converted traces keep to the broad kinds.
    assert_eq!(read_with(table, &["--limit", "3"]), "a,write a,write a,write");
}

#[test]
fn redis_logs_are_read_past_anything_that_redis_writes() {
    let log = format!(
        "OK\n1.5 [0 lua] \"SET\" \"a\" \"{}\"\n2.5 [0 lua] \"GET\" \"a\"\n3.5 [0 lua] \"json.get\" \"b\"\n",
        "\\x00".repeat(6 << 20)
    );
    assert_eq!(keys_with(&log, &[]), "0:a");
    assert_says(
        warnings_with(&log, &[]),
        "unknown commands were left out, so any keys that they read are not counted: `JSON.GET`, in 1 row",
    );
    let lossy = [&example("memcached-watch")[..], b"skipped=12\n"].concat();
    assert_says(warnings_with(lossy, &[]), "the server dropped 12 lines");
}

#[test]
fn a_contest_names_its_cache_size() {
    let curve =
        |text: &str| cachecurve::curve(of_bytes(text.as_bytes(), &as_format("contest")), &options("opt", ""));
    for text in ["5 2\n1 2 3 1 2", "2 5\n1 2 3 1 2"] {
        let points = curve(text).unwrap().points;
        assert_eq!(points.iter().map(|point| (point.capacity, point.misses)).collect::<Vec<_>>(), [(2, 4)]);
    }
    assert_says(
        curve("4 2\n1 2 3 1 2").unwrap_err().to_string(),
        "it starts with 4 and 2, but 5 keys follow",
    );
    let one_long_line = "12345678 ".repeat(2_000_000);
    assert_eq!(
        cachecurve::stats(of_bytes(one_long_line.as_bytes(), &as_format("words"))).unwrap().requests,
        2_000_000
    );
}

#[test]
fn the_head_shows_what_each_row_became() {
    let text = example("access-log");
    let stats =
        cachecurve::stats_with_head(of_bytes(&text, &reading(&["--where", "status!=304"])), 4).unwrap();
    let fates: Vec<_> = stats
        .head
        .iter()
        .map(|row| (row.place.as_str(), row.request_count, row.left_out.as_deref()))
        .collect();
    assert_eq!(
        fates,
        [
            ("line 1", 1, None),
            ("line 2", 0, Some("its operation is `write`")),
            ("line 3", 0, Some("it fails --where status!=304")),
            ("line 4", 1, None)
        ]
    );
    assert_eq!((stats.requests, stats.head[0].fields["client"].as_str()), (4, "192.0.2.1"));
    assert_says(
        rendered(&stats, "txt"),
        "  request:  key /a.png?v=1, 2,326 B, read, at 2026-10-10 13:55:36 UTC\n",
    );

    let blocks = cachecurve::stats_with_head(Trace::from_reader("trace", &b"5 20 0 0\n9 1 0 1\n"[..]), 1)
        .unwrap()
        .head;
    assert_eq!((blocks.len(), blocks[0].request_count, blocks[0].requests.len()), (1, 20, 8));
    let given = cachecurve::stats_with_head(Trace::from_text("a b c"), 2).unwrap().head;
    assert_eq!(given.iter().map(|row| row.place.as_str()).collect::<Vec<_>>(), ["record 1", "record 2"]);
}
