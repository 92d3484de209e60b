//! Web logs: layouts from a server's configuration, and the sizes of error pages.

use crate::common::*;
use cachecurve::Trace;

#[test]
fn a_layout_is_taken_as_it_stands_in_the_configuration() {
    let cases = [
        (
            "log_format main '$remote_addr $upstream_response_time [$time_local] '\n  '$http_host \"$request\" $status $body_bytes_sent \"$http_user_agent\"';",
            "::1 0.001, 0.020 : 0.3 [01/May/2026:00:00:01 +0000] a.test \"GET /a?v=1 HTTP/1.1\" 200 59 \"x \\\" y\"",
        ),
        (
            "$time_local $host $request $status $bytes_sent $http_user_agent",
            "01/May/2026:00:00:01 +0000 a.test GET /a?v=1 HTTP/1.1 200 59 x (y; z)",
        ),
        (
            r#"log_format j escape=json '{"t":"$time_iso8601","u":"${host}${request_uri}","m":"$request_method","b":$body_bytes_sent}';"#,
            r#"{"t":"2026-05-01T02:00:01+02:00","u":"a.test/a?v=1","m":"GET","b":59}"#,
        ),
        (
            "\"$msec\" \"$request_method\" \"$host$uri$is_args$args\" \"$bytes_sent\"",
            "\"1777593601.000\" \"GET\" \"a.test/a?v=1\" \"59\"",
        ),
        (
            r#"LogFormat "%v:%p %h %l %u %t \"%r\" %>s %O \"%{Referer}i\"" vhost_combined"#,
            "a.test:443 ::1 - - [01/May/2026:00:00:01 +0000] \"GET /a?v=1 HTTP/1.1\" 200 59 \"-\"",
        ),
        (
            r#""%{%Y-%m-%d %T}t.%{msec_frac}t\t%{Host}i\t%m %U%q 100%% %b""#,
            "2026-05-01 00:00:01.000\ta.test\tGET /a?v=1 100% 59",
        ),
    ];
    for (layout, line) in cases {
        assert_eq!(read_with(line, &["--log-format", layout]), "1777593601,a.test/a?v=1,59,read", "{layout}");
    }
}

#[test]
fn a_layouts_variables_are_fields() {
    let (layout, log) = (
        "$upstream_cache_status $request_method $uri $cookie_id",
        "HIT GET /a 1\nMISS GET /b 2\nMISS POST /c 3\n",
    );
    assert_eq!(keys_with(log, &["--log-format", layout, "--where", "upstream_cache_status=MISS"]), "/b");
    assert_eq!(keys_with(log, &["--log-format", layout, "--key-column", "path,cookie_id"]), "/a:1 /b:2");
    assert_says(warnings_with("/a\n", &["--log-format", "$request_uri"]), "every request was taken as a GET");
}

#[test]
fn a_layout_that_does_not_fit_is_an_error() {
    let error = |layout: &str| read_with("GET /a 200\n", &["--log-format", layout]);
    assert_says(error("[$time_local] $uri"), "line 1 (`GET /a 200`): --log-format expects `[` next");
    assert_says(error("$request_method $uri 2"), "goes on past the end of --log-format, with `00`");
    assert_says(error("  - "), "has no fields");
    assert_says(error("$status $bytes_sent"), "no field that says what was requested");
    assert_says(error("$uri $status$bytes_sent"), "cannot be told apart");
}

fn log(replies: &[(&str, u32, u64)]) -> String {
    let line = |(path, status, bytes): &(&str, u32, u64)| {
        format!("::1 - - [01/May/2026:00:00:01 +0000] \"GET {path} HTTP/1.1\" {status} {bytes}\n")
    };
    replies.iter().map(line).collect()
}

#[test]
fn an_error_page_sizes_an_object_only_until_its_first_full_reply() {
    let text = log(&[
        ("/a", 502, 10),
        ("/a", 502, 10),
        ("/a", 200, 1000),
        ("/a", 404, 20),
        ("/b", 404, 30),
        ("/b", 404, 30),
        ("/a", 200, 1000),
    ]);
    let trace = || Trace::from_reader("trace", text.as_bytes());
    for policy in ["lru", "fifo"] {
        let results = cachecurve::curve(trace(), &options(policy, "999B,2000B")).unwrap();
        let counts: Vec<_> =
            results.points.iter().map(|point| (point.misses, point.miss_bytes.unwrap())).collect();
        assert_eq!(counts, [(5, 3040), (3, 1040)], "{policy}");
        assert!(!results.warnings.concat().contains("other than the first"));
    }
    assert_eq!(misses(&cachecurve::curve(trace(), &options("lru", "5")).unwrap(), "lru"), [2]);
    assert_eq!(cachecurve::stats(trace()).unwrap().object_bytes, Some(1030));

    let sizes = requests(trace())
        .unwrap()
        .split(' ')
        .map(|request| request.split(',').nth(2).unwrap().to_owned())
        .collect::<Vec<_>>();
    assert_eq!(sizes, ["0", "0", "1000", "0", "30", "30", "1000"]);
}

#[test]
fn error_pages_count_alike_in_any_file_of_several() {
    let (first, second) = (
        log(&[("/x", 200, 5), ("/x", 200, 5)]),
        log(&[("/a", 301, 10), ("/x", 404, 7), ("/a", 200, 1000), ("/a", 200, 1000)]),
    );
    for join in [Trace::concat, Trace::merge] {
        let trace = join([&first, &second].map(|text| Trace::from_reader("trace", text.as_bytes())));
        assert_eq!(
            cachecurve::curve(trace, &options("lru", "2000B")).unwrap().points[0].miss_bytes,
            Some(1015)
        );
    }
}

#[test]
fn logs_that_merge_or_split_objects_say_so() {
    let squid = "1.1 5 ::1 TCP_MISS/200 100 GET http://a.test/find? - HIER_DIRECT/::2 text/html\n";
    assert_says(warnings_with(squid, &[]), "strip_query_terms off");
    let haproxy = |target: &str| {
        format!(
            "::1:40 [01/May/2026:00:00:01.500] web app/s 0/0/1/2/3 200 100 - - ---- 1/1/0/0/0 0/0 \"GET {target} HTTP/2.0\"\n"
        )
    };
    let mixed = haproxy("/a") + &haproxy("https://a.test/a");
    assert_says(warnings_with(&mixed, &[]), "one object may count as two");
    assert_eq!(keys_with(&mixed, &["--key-column", "path"]), "/a /a");
}
