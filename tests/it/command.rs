//! The command's contract: its columns, streams, files and exit statuses.

use crate::common::*;

fn run(line: &str) -> Ran {
    shell(tempfile::tempdir().unwrap().path(), line)
}

#[test]
fn csv_has_its_columns_and_its_order() {
    let ran = run(r#"echo "$S" > b; printf '7\n007\n7\n' | cachecurve curve b - -p opt,lru -s 3,1 --csv"#);
    let expected =
        "trace,policy,unit,capacity,requests,misses,miss_ratio,request_bytes,miss_bytes,byte_miss_ratio,kind
b,opt,objects,1,20,20,1,,,,exact
b,opt,objects,3,20,9,0.45,,,,exact
b,lru,objects,1,20,20,1,,,,exact
b,lru,objects,3,20,12,0.6,,,,exact
-,opt,objects,1,3,3,1,,,,exact
-,opt,objects,3,3,2,0.6666666666666666,,,,exact
-,lru,objects,1,3,3,1,,,,exact
-,lru,objects,3,3,2,0.6666666666666666,,,,exact
";
    assert_eq!(ran.stdout, expected);
    assert!(ran.stderr.starts_with("warning: standard input: cold misses"));
}

#[test]
fn json_has_its_promised_keys() {
    let keys = |line: &str, expected: &str| {
        let value: serde_json::Value =
            serde_json::from_str(&run(&format!(r#"{line} --keys "$S" --json"#)).stdout).unwrap();
        assert!(expected.split(' ').all(|key| value.get(key).is_some()), "{value}");
    };
    keys("cachecurve curve", "schema model warnings points");
    keys("cachecurve stats", "requests objects one_hit_objects");
    keys("cachecurve phases --size 3", "phases fresh opt_misses random_marking_expected_misses");
    keys(
        r#"cachecurve schedule make --keys "$S" --size 3 -o s.csv >/dev/null; cachecurve schedule check --size 3 --schedule s.csv"#,
        "valid reduced loads opt_loads",
    );
}

#[test]
fn a_saved_schedule_opens_whatever_its_name() {
    for name in ["plan", "plan.txt", "plan.schedule"] {
        let ran = run(&format!(
            r#"cachecurve schedule make --keys "$S" --size 3 -o {name} >/dev/null
            cachecurve schedule check --keys "$S" --size 3 --schedule {name} --csv"#
        ));
        assert!(ran.stdout.ends_with("true,true,9,9,,\n"), "{name}: {}", ran.stdout);
    }
}

#[test]
fn output_is_the_same_on_any_threads_and_instruction_set() {
    let output = |environment: &str, options: &str| {
        run(&format!("cachecurve generate zipf -n 60k --seed 3 | {environment} cachecurve curve - -p lru,random,opt --json {options}")).stdout
    };
    assert!(
        output("", "").len() > 1000 && output("", "") == output("CACHECURVE_SIMD=portable", "--threads 1 -q")
    );
    assert_ne!(output("", ""), output("", "--seed 1"));

    // With no replay the kernels run as the trace is read, and the optimum's as two stages.
    let streamed = |threads: u32| {
        run(&format!(
            "cachecurve generate zipf --objects 5k -n 600k | cachecurve curve - --csv --threads {threads}"
        ))
        .stdout
    };
    assert!(streamed(1).len() > 1000 && streamed(1) == streamed(2) && streamed(1) == streamed(5));
}

#[test]
fn exit_statuses_tell_usage_from_input() {
    let cases = [
        (2, "cachecurve curve", "no trace was given"),
        (2, "cachecurve curve --keys a -s 10,1MiB", "mix objects and bytes"),
        (2, "cachecurve curve --keys a -s 1MiB", "has no object sizes"),
        (2, "cachecurve curve --keys a -s 1,000", "commas separate sizes"),
        (2, "cachecurve curve --keys a -s 0", "at least 1"),
        (2, "cachecurve curve --keys a -p lur", "choose from lru"),
        (2, "cachecurve curve --keys a -p s3fifo:small=2", "from 0 to 1"),
        (2, "cachecurve curve --keys a -p fifo --method stack", "fifo is not a stack algorithm"),
        (2, "cachecurve curve --keys a --ops reads", "no operations"),
        (2, "cachecurve curve --keys a -o out.docx", "choose from .csv"),
        (2, "CACHECURVE_SIMD=mmx cachecurve curve --keys a", "portable"),
        (2, "echo a > a.txt; cachecurve curve a.txt -o ./a.txt", "would overwrite the trace"),
        (2, "cachecurve curve --keys a -p random -s 1..1k --trials 1000000", "over 1,000,000 replays"),
        (
            1,
            "printf 'key,size\\na,9\\nb,7\\na,9' | cachecurve size - -p s3fifo:small=0 --unit bytes --hit-ratio 0.3",
            "at no size tried",
        ),
        (2, "cachecurve generate scan --skew 1", "--skew does not apply"),
        (2, "cachecurve steps --keys a --size 1 --initial 'a b'", "holds 1"),
        (1, "cachecurve curve missing.txt", "cannot open missing.txt"),
        (1, "cachecurve curve .", "a folder with no Parquet files"),
        (1, "cachecurve curve --keys a --warmup 1", "warm-up takes all"),
        (
            1,
            "yes | cachecurve curve - -o missing/out.csv; exit ${PIPESTATUS[1]}",
            "cannot write missing/out.csv",
        ),
        (1, "cachecurve size --keys 'a b a' --hit-ratio 90%", "the best possible is 33.33%"),
        (1, "echo '{}' | cachecurve plot -", "not saved results"),
        (1, "echo 0 1 1 | cachecurve judge", "k is 0"),
        (
            1,
            "echo time,load,evict > s.csv; cachecurve schedule check --keys a --size 1 --schedule s.csv >&2",
            "not valid",
        ),
    ];
    for (status, line, message) in cases {
        let ran = run(line);
        assert!(
            ran.status == status && ran.stderr.contains(message),
            "{line}: {} {}",
            ran.status,
            ran.stderr
        );
    }
}

#[test]
fn a_failed_run_leaves_the_old_file_and_nothing_else() {
    let ran = run(
        "echo old > out.csv; (yes '1 1 0 0' | head -n 100000; echo oops) | cachecurve convert - -o out.csv; cat out.csv; ls -A",
    );
    assert_eq!(ran.stdout, "old\nout.csv\n");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    for line in
        ["generate scan -n 1T", "curve - -s 1..50k --csv -q", "distances - --csv", "distances - --json"]
    {
        let ran = run(&format!("(seq 50000; echo 1) > keys; cachecurve {line} < keys | head -n 1"));
        assert_eq!((ran.status, ran.stderr.as_str()), (0, ""), "{line}");
    }
}

#[test]
fn plot_draws_what_curve_would_have() {
    let ran = run(
        r#"cachecurve curve --keys "$S" -o a.json -o a.svg -o a.csv > a.txt && cachecurve plot a.json -o b.svg -o b.csv > b.txt && cmp a.svg b.svg && cmp a.csv b.csv && cmp a.txt b.txt"#,
    );
    assert_eq!(ran.status, 0, "{}", ran.stdout);
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_cannot_fit_says_so() {
    let ran = run(
        "cachecurve generate scan -n 1G --to u64le | (ulimit -v 1000000; cachecurve curve - --format u64le)",
    );
    assert!(
        ran.status == 1 && ran.stderr.contains("does not fit in memory") && ran.stderr.contains("--sample"),
        "{}",
        ran.stderr
    );
}

#[test]
fn completions_and_the_manual_name_the_commands() {
    for line in [
        "cachecurve completions bash",
        "cachecurve completions zsh",
        "cachecurve man",
        "cachecurve man --folder m && ls m",
    ] {
        assert!(run(line).stdout.contains("distances"), "{line}");
    }
}
