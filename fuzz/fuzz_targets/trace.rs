//! Detection and every trace reader. The last two bytes choose the options, so that traces are seeds.
#![no_main]

use cachecurve::{Format, Ops, ReadOptions, Trace};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [bytes @ .., format, flags] = input else { return };
    let has = |bit: u8| flags >> bit & 1 == 1;
    let mut options = ReadOptions::default();
    options.format = Format::all().nth(usize::from(*format % 64));
    options.limit = Some(2000);
    options.skip_bad_rows = has(0);
    options.ops = has(2).then_some(Ops::All);
    options.block_size = has(4).then_some(512);
    options.key_column = has(6).then(|| "2".parse().unwrap());
    options.header = has(7).then_some(has(5));

    // The `parquet` crate's panics are caught by the reader, but the fuzzer aborts on them first.
    if !bytes.starts_with(b"PAR1") && options.format.is_none_or(|format| format.name() != "parquet") {
        let _ = cachecurve::stats(Trace::from_reader("trace", bytes).with_options(&options));
    }
});
