//! Detection and every trace reader. The last three bytes choose the options, so that traces are seeds.
#![no_main]

use cachecurve::{Addresses, Format, Ops, ReadOptions, Trace};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [bytes @ .., format, low, high] = input else { return };
    let has = |bit: u8| u16::from_le_bytes([*low, *high]) >> bit & 1 == 1;
    let mut options = ReadOptions::default();
    options.format = Format::all().nth(usize::from(*format % 128));
    options.limit = Some(2000);
    options.skip_bad_rows = has(0);
    options.ops = has(2).then_some(Ops::All);
    options.block_size = has(4).then_some(512);
    options.key_column = has(6).then(|| if has(8) { "1,2" } else { "2" }.parse().unwrap());
    options.header = has(7).then_some(has(5));
    options.delimiter = has(9).then(|| "space".parse().unwrap());
    options.addresses = has(10).then_some(if has(8) { Addresses::Sectors } else { Addresses::Hex });
    options
        .conditions
        .extend(has(12).then(|| if has(8) { "op!=set" } else { "prefix:1!=a" }.parse().unwrap()));
    options.from = has(13).then(|| "1s".parse().unwrap());

    // With this, the first line is the layout of the others.
    let (layout, rest) = bytes.split_at(bytes.iter().position(|&byte| byte == b'\n').unwrap_or(0));
    options.log_format = has(14).then(|| String::from_utf8_lossy(layout).into_owned());
    let bytes = if has(14) { rest } else { bytes };

    // The `parquet` crate's panics are caught by the reader, but the fuzzer aborts on them first.
    if !bytes.starts_with(b"PAR1") && options.format.is_none_or(|format| format.name() != "parquet") {
        let file = || Trace::from_reader("trace", bytes);
        let trace = if has(15) { Trace::merge([file(), file()]) } else { file() };
        let _ = cachecurve::stats_with_head(
            trace.with_options(&options).with_threads(1),
            usize::from(has(11)) * 3,
        );
    }
});
