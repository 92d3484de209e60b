//! How traces become a processor's lines, and the real Cachegrind's counts.

use crate::common::*;
use cachecurve::{CacheKind, Trace};

fn lines(trace: Trace<'_>) -> String {
    let processor: CacheKind = "processor".parse().unwrap();
    keys_of(processor.for_converting(trace).unwrap())
}

#[test]
fn an_access_that_gives_its_length_requests_every_line_that_it_touches() {
    let cases: [(&str, &[&str], &str); 8] = [
        (" L 0000103c,8\n S 00001080,1\n", &[], "64 65 66"),
        ("r 103c 50\nw 1080 0\n", &["--format", "dinero"], "64 65 66 66"),
        ("0x400c58: R 0x103c 8 0x1\n0x400c58: W 0x103c\n", &[], "64 65 64"),
        ("l 0x103c 9\ns 0x1080 90\n", &[], "64 66"),
        ("address,size\n4156,8\n4224,4\n", &[], "64 65 66"),
        ("0x103c\n0x1080\n", &[], "64 66"),
        ("4156\n4224\n", &["--addresses", "decimal", "--block-size", "128"], "32 33"),
        ("4156\n4224\n", &[], "4156 4224"),
    ];
    for (text, flags, expected) in cases {
        assert_eq!(lines(of_bytes(text.as_bytes(), &reading(flags))), expected, "{text}");
    }
    assert_eq!(lines(Trace::from_keys([100, 200]).with_options(&reading(&["--addresses", "hex"]))), "4 8");
    assert_eq!(keys_with(" L 0000103c,8\n S 00001080,1\n", &[]), "64 66");
}

#[test]
fn bare_numbers_get_a_warning_and_a_textbook_run_names_the_option() {
    let in_sets = with(options("lru", "8"), |options| options.cache = Some("processor".parse().unwrap()));
    let warnings = |keys| cachecurve::curve(Trace::from_text(keys), &in_sets).unwrap().warnings.join("\n");
    assert_says(warnings("4 8 4 8 4"), "--addresses decimal");
    assert_eq!(warnings("0 0x8 0x4 0x8 0x4"), "");
    let textbook = cachecurve::curve(
        Trace::from_reader("t", &b" L 0000103c,8\n S 00001080,1\n"[..]),
        &options("lru", "1"),
    );
    assert_says(textbook.unwrap().notes.join("\n"), "--ways 8");
}

/// Instructions that load from two addresses and store to one, in turn with some that do neither.
fn champsim(is_cloudsuite: bool) -> Vec<u8> {
    let (width, stores, loads) = if is_cloudsuite { (96, 24, 56) } else { (64, 16, 32) };
    let record = |step: u64| {
        let mut record = vec![0; width];
        (record[8], record[10], record[15]) = (u8::from(step % 4 == 3), 26, 6);
        let operands = [(loads, 0x7000 + step * 64), (loads + 8, 0x40), (stores, 0x9008)];
        for (at, address) in [(0, 0x40_0000 + 4 * step)]
            .into_iter()
            .chain(operands.into_iter().filter(|_| step.is_multiple_of(2)))
        {
            record[at..at + 8].copy_from_slice(&address.to_le_bytes());
        }
        record
    };
    (0..60).flat_map(record).collect()
}

#[test]
fn champsims_records_are_recognised_and_give_their_loads_before_their_stores() {
    for bytes in [champsim(false), champsim(true)] {
        assert!(read_with(&bytes, &[]).starts_with("448,64,read 1,64,read 576,64,write 450,64,read "));
        assert!(keys_with(&bytes, &["--ops", "all"]).starts_with("65536 448 1 576 65536 65536 450"));
        assert_says(read_with(&bytes[..bytes.len() - 5], &[]), "cut off");
    }
}

/// Its accesses are unaligned, so some cross a line.
const PROGRAM: &str = "static volatile char bytes[1 << 17];
void _start(void) {
    unsigned state = 1;
    for (int step = 0; step < 30000; step++) {
        state = state * 1664525 + 1013904223;
        volatile int *word = (volatile int *)(bytes + (state >> 8) % (step % 3 ? 9000 : 120000));
        if (step % 5) *word += step; else *word = 0;
    }
    __builtin_trap();
}";

#[test]
#[cfg(target_os = "linux")]
fn cachegrind_counts_the_same_misses() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("program.c"), PROGRAM).unwrap();
    // With no C library and its variables in registers, it makes the same accesses under both tools.
    let valgrind = |flags: &str| shell(folder.path(), &format!("ulimit -c 0; valgrind {flags} ./program"));
    let built = shell(
        folder.path(),
        "cc -O1 -static -nostdlib -fno-stack-protector program.c -o program && valgrind --version",
    );
    assert_eq!(built.status, 0, "{}", built.stderr);
    valgrind("--tool=lackey --trace-mem=yes --log-file=trace");
    for (size, ways, line) in [(4096, 1, 64), (32768, 8, 64), (12288, 3, 128)] {
        let real = valgrind(&format!(
            "--tool=cachegrind --cache-sim=yes --D1={size},{ways},{line} --cachegrind-out-file=counts"
        ))
        .stderr;
        let figure = |name: &str| {
            let rest = real.lines().find_map(|line| {
                Some(line.split_whitespace().collect::<String>().split_once(name)?.1.to_owned())
            });
            rest.expect(&real).split('(').next().unwrap().replace(',', "")
        };
        let flags = format!("--cache processor:count=accesses --ways {ways} --block-size {line} -s {size}B");
        let ours = shell(folder.path(), &format!("cachecurve curve trace {flags} --csv"));
        let row: Vec<&str> = ours.stdout.lines().nth(1).expect(&ours.stderr).split(',').collect();
        assert_eq!([row[4], row[5]], [figure("Drefs:"), figure("D1misses:")], "{flags}");
    }
}

#[test]
fn lackeys_usual_rows_read_as_they_do_column_by_column() {
    let row = |step: u64| {
        let address = step.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (step % 50);
        format!("{} {address:08x},{}\n", ["I ", " L", " S", " M"][step as usize % 4], step * step % 130)
    };
    let usual: String = (0..500).map(row).collect();
    let padded = usual.replace('\n', " \n");
    for flags in [&["--format", "lackey"][..], &["--ops", "all", "--block-size", "16"]] {
        assert_eq!(read_with(&usual, flags), read_with(&padded, flags));
        assert_eq!(
            lines(of_bytes(usual.as_bytes(), &reading(flags))),
            lines(of_bytes(padded.as_bytes(), &reading(flags)))
        );
    }
}

#[test]
fn lines_of_another_size_are_pointed_out_and_mnemonics_are_operations() {
    let run = |flags: &str| {
        let rows = "key,size,op\\n1,32,ST\\n2,32,lw\\n3,32,SW\\n4,32,ld";
        shell(
            &in_project(""),
            &format!("printf '{rows}' | cachecurve curve - --ways 1 -s 1 -p lru --csv {flags}"),
        )
    };
    assert_says(run("").stderr, "add --block-size 32");
    let right = run("--block-size 32");
    assert!(
        !right.stderr.contains("line") && right.stdout.ends_with(",2\n"),
        "{}{}",
        right.stderr,
        right.stdout
    );
}
