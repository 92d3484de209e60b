//! Binary formats and compression: what is cut off, padded, or only looks like something else.

use crate::common::*;
use cachecurve::Trace;

#[test]
fn an_lcs_file_that_is_cut_between_records_is_refused() {
    let whole = written(Trace::from_text("a b a c"), "lcs").unwrap();
    assert_says(keys_with(&whole[..whole.len() - 24], &[]), "its header promises 4 records, but it holds 3");
    assert_eq!(keys_with(&whole[..whole.len() - 24], &["--limit", "3"]), "1 2 1");
}

#[test]
fn control_commands_are_no_requests_for_block_0() {
    let record = |command: u8, len: u32, sector: u64| {
        [&[0; 4][..], &len.to_le_bytes(), &[0; 4], &[command, 0, 0, 1], &sector.to_le_bytes(), &[0; 8]]
            .concat()
    };
    let (read, test_unit_ready, inquiry) = (record(0x28, 512, 0), record(0, 0, 0), record(0x12, 36, 0));
    assert_eq!(
        keys_with([read, test_unit_ready, inquiry, record(0x2a, 512, 7)].concat(), &["--format", "vscsi"]),
        "0 7"
    );
}

#[test]
fn a_name_does_not_make_records_of_another_width_oracle_general() {
    let record = |index: u64| {
        [
            &(index as u32).to_le_bytes()[..],
            &(index % 5 + 1).to_le_bytes(),
            &[100, 0, 0, 0, 1, 7, 0],
            &(index + 6).to_le_bytes(),
        ]
        .concat()
    };
    let bytes: Vec<u8> = (0..80).flat_map(record).collect();
    assert_says(keys_of(Trace::from_reader("a.oracleGeneralOpNS", &bytes[..])), "records of 27 bytes");
    assert_says(
        keys_of(Trace::from_reader("a.oracleGeneral", &bytes[..])),
        "no format that can be recognised",
    );
}

#[test]
fn zeros_after_a_compressed_member_are_padding() {
    let folder = tempfile::tempdir().unwrap();
    for extension in ["gz", "bz2"] {
        let path = folder.path().join(format!("keys.txt.{extension}"));
        Trace::from_text("1 2").save(&path, None).unwrap();
        let padded = [std::fs::read(&path).unwrap(), vec![0; 300_000]].concat();
        assert_eq!(keys_with(padded.repeat(2), &[]), "1 2 1 2");
        assert_says(keys_with([&padded[..], b"more"].concat(), &[]), "cut off or corrupt");
    }
}

#[test]
fn bytes_that_only_look_packed_are_read_when_the_format_is_named() {
    for first in [0x0008_8b1f, 0xfd2f_b528u32] {
        let bytes = [first, 7, u32::MAX, 7].map(u32::to_le_bytes).concat();
        assert_eq!(keys_with(&bytes, &["--format", "u32le"]), format!("{first} 7 4294967295 7"));
        assert_says(warnings_with(&bytes, &["--format", "u32le"]), "its bytes were read as they are");
        assert_says(keys_with(&bytes, &[]), "cut off or corrupt");
    }
    let folder = tempfile::tempdir().unwrap();
    let mustard = "key1234\n".repeat(32) + "mustard\n" + &"key1234\n".repeat(40);
    assert_eq!(cachecurve::stats(Trace::from_reader("trace", mustard.as_bytes())).unwrap().objects, 2);
    assert_says(
        shell(folder.path(), "echo 1 >keys; tar -c keys | cachecurve stats - --format u32le").stderr,
        "tar archive",
    );
}

#[test]
fn a_folder_of_parquet_parts_is_read_in_order() {
    let folder = tempfile::tempdir().unwrap();
    for (name, keys) in [
        ("day=2/part-0.parquet", "c"),
        ("day=10/part-0.parquet", "d"),
        ("day=1/part-10.parquet", "b"),
        ("day=1/part-9.parquet", "a"),
    ] {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        Trace::from_text(keys).save(path, None).unwrap();
    }
    std::fs::write(folder.path().join("_SUCCESS"), "").unwrap();
    assert_eq!(keys_of(Trace::from_path(folder.path())), "a b c d");
    std::fs::write(folder.path().join("more.csv"), "key\ne\n").unwrap();
    assert_says(keys_of(Trace::from_path(folder.path())), "more.csv in it is not Parquet");
}
