//! Files as people, Windows and spreadsheets save them give the same result as clean ones.

use crate::{
    common::*,
    formats::{Sample, first_samples, samples},
};
use cachecurve::Trace;

fn read(bytes: impl AsRef<[u8]>) -> String {
    requests(Trace::from_reader("trace", bytes.as_ref())).unwrap_or_else(|error| panic!("{error}"))
}

fn each_line(text: &str, change: impl Fn(&str) -> String) -> String {
    text.lines().map(|line| change(line) + "\n").collect()
}

#[test]
fn encodings_line_ends_and_empty_rows_do_not_matter() {
    for sample in samples() {
        let text = &sample.text;
        let marked = format!("\u{feff}{text}");
        let variants: [Vec<u8>; 8] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.replace('\n', "\r\n").into(),
            text.replace('\n', "\r").into(),
            format!("\n{}", text.replace('\n', "\n \n")).into(),
            text.trim_end().into(),
        ];
        for (index, variant) in variants.iter().enumerate() {
            let read = requests(of_bytes(variant, &sample.options())).map_err(|error| error.to_string());
            assert_eq!(read.as_ref(), Ok(&sample.expected), "{}, variant {index}", sample.format);
        }
    }
}

#[test]
fn delimiters_quotes_and_titles_do_not_matter() {
    let tables = ["csv", "meta-kv", "twitter", "msr", "spc", "alibaba", "systor", "meta-cdn", "meta-storage"];
    for Sample { format, text, expected } in
        first_samples().into_iter().filter(|sample| tables.contains(&sample.format))
    {
        let mut variants = vec![
            text.replace(',', ";"),
            text.replace(',', "\t"),
            text.replace(',', " , "),
            each_line(&text, |line| format!("\"{}\"", line.replace(',', "\", \""))),
            each_line(&text, |line| format!("{line},")),
            format!("sep=;\n{}", text.replace(',', ";")),
            format!("{text},,,\n"),
        ];
        if text.starts_with(char::is_alphabetic) && format != "twitter" {
            let (header, rows) = text.split_once('\n').unwrap();
            variants.extend([
                format!("{}\n{rows}", header.to_uppercase()),
                format!("# {text}"),
                format!("Cache log, May 2026\n\n{text}"),
                format!("Export,,,\n{text}"),
            ]);
        }
        for variant in variants {
            assert_eq!(read(&variant), expected, "{variant}");
        }
    }
}

#[test]
fn a_header_is_never_a_request() {
    for header in ["key", "URL", "\"id\"", "# Obj_ID", "user_id", "Requests of last week\nkey", "sep=,\nkey"]
    {
        assert_eq!(read(format!("{header}\na\nb\n")), "a b", "{header}");
    }
    assert_eq!(read("key,size\na,1\nkey,size\nb,2\n"), "a,1 b,2");
    assert_eq!(
        read("Timestamp,Host,Disk,Type,Offset,Size,Response\n116444736000000000,h,0,Read,0,1,5\n"),
        "0,h:0:0,4096,read"
    );
    assert_eq!(keys_with("a\nkey\n", &[]), "a key");
    assert_eq!(read("key,\na,\nb,\n"), "a b");
    assert_eq!(read("# from a test\n1 8 100\n2 8 100\n"), "1,8,100 2,8,100");
}

#[test]
fn fields_may_be_spelled_in_other_ways() {
    assert_eq!(
        read(b"key;size\ncaf\xe9;1.500.000\ncaf\xe8;2 000\nx;\ny;3,0\n"),
        "\"caf\u{fffd}\",1500000 \"caf\u{fffd}\",2000 x,0 y,3"
    );
    assert_eq!(
        cachecurve::stats(Trace::from_reader("trace", &b"caf\xe9\ncaf\xe8\n"[..])).unwrap().objects,
        2
    );
    assert_eq!(read("key,note\na,\"two\nlines\"\n\"b,\"\"c\"\"\",\n"), "a \"b,\"\"c\"\"\"");
    assert_eq!(
        read("time,key\n1970-01-02 00:00:00,a\n1970-01-01T01:00:00+01:00,b\n1700000000500,c\n2000,d\n"),
        "86400,a 0,b 1700000000.5,c 2,d"
    );
}

#[test]
fn doubtful_keys_get_a_warning() {
    let warning = |text: &str| {
        cachecurve::stats(Trace::from_reader("trace", text.as_bytes())).unwrap().warnings.concat()
    };
    assert!(warning("key,size\n1.30532E+19,1\n").contains("rounded by a spreadsheet"));
    assert!(warning("pgnum\n1\n2\n3\n4\n5\n").contains("--header yes"));
    assert!(warning("page,url\n1,f\n2,g\n").contains("`url` could hold them too"));
    assert!(warning("GET a\nGET b\n").contains("each whole line"));
}
