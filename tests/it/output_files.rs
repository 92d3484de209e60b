//! Writing over what is already there.
#![cfg(unix)]

use crate::common::*;

fn ran(line: &str) -> Ran {
    shell(tempfile::tempdir().unwrap().path(), line)
}

#[test]
#[cfg(target_os = "linux")]
fn a_link_to_standard_output_is_written_through() {
    let write = "cachecurve generate loop --objects 2 --requests 2 -o out.txt";
    let ran = ran(&format!(
        "ln -s /proc/self/fd/1 out.txt; echo kept >log; {write} >>log; {write} >>log; test -L out.txt && cat log"
    ));
    assert_eq!(ran.stdout.lines().count(), 5, "{}", ran.stderr);
    assert!(ran.stdout.starts_with("kept\n"));
}

#[test]
fn a_replaced_file_keeps_its_mode_and_a_link_stays_a_link() {
    let ran = ran("echo old >real.csv; chmod 600 real.csv; ln -s real.csv a.csv; ln -s new.csv b.csv
        cachecurve curve --keys 'a b a' -o a.csv -o b.csv >/dev/null
        test -L a.csv && test -L b.csv && cmp real.csv new.csv && ls -l real.csv");
    assert!(ran.stdout.starts_with("-rw-------"), "{}{}", ran.stdout, ran.stderr);
}
