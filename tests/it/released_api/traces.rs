//! Naming, making, reading and writing traces.

use super::{TABLE, assert_names, keys, table, textbook};
use cachecurve::{
    Batch, Column, ErrorKind, Format, Generator, Model, Ops, Progress, ReadOptions, Result, Trace, TraceKey,
    stats,
};

#[test]
fn a_trace_comes_from_many_sources() {
    // Borrowed, and not `Sync`, because neither may come to be required.
    let (words, text) = (["a", "b", "a"].map(String::from), String::from("a\nb\na\n"));
    let unshared = std::cell::Cell::new(());
    let mut rest = words.iter();
    let traces = [
        Trace::from_text("a b,a"),
        Trace::from_reader("text", text.as_bytes()),
        Trace::from_keys(&words),
        Trace::from_batches(words.chunks(2)),
        Trace::from_batches::<Vec<&str>>([vec!["a"], vec!["b", "a"]]),
        Trace::concat([Trace::from_text("a"), Trace::from_keys(&words[1..])]),
        Trace::from_fn(move |batch: &mut Batch| {
            unshared.set(());
            while !batch.is_full()
                && let Some(word) = rest.next()
            {
                batch.push(word);
            }
            Ok(())
        }),
    ];
    assert_eq!(traces.map(keys), ["a b a"; 7]);
    assert_eq!(textbook().with_name("mine").name(), "mine");
}

#[test]
fn integers_and_strings_are_keys() -> Result<()> {
    fn push<K: TraceKey>(batch: &mut Batch, key: K) {
        batch.push_sized(key, 10);
    }
    let mut is_first = true;
    let stats = stats(Trace::from_fn(move |batch| {
        macro_rules! push_each {
            ($($key:expr),*) => { $(push(batch, $key);)* };
        }
        if std::mem::take(&mut is_first) {
            push_each!(7u8, 7u16, 7u32, 7u64, 7u128, 7usize, 7i8, 7i16, 7i32, 7i64, 7i128, 7isize);
            push_each!("7", String::from("7"), b"7".as_slice(), b"7".to_vec());
        }
        Ok(())
    }))?;
    assert_eq!((stats.requests, stats.objects, stats.request_bytes), (16, 1, Some(160)));
    Ok(())
}

#[test]
fn options_say_how_to_read() -> Result<()> {
    assert_names(&[Ops::All, Ops::Reads, Ops::Writes], "all reads writes");
    assert_eq!(
        [Column::Name("op".into()), Column::Number(3), Column::Ignored],
        ["op".parse()?, "3".parse()?, "none".parse()?]
    );
    let mut options = ReadOptions::default();
    options.format = Some("csv".parse()?);
    options.ops = Some(Ops::Reads);
    options.key_column = Some(Column::Number(3));
    options.size_column = Some(Column::Ignored);
    options.time_column = Some(Column::Ignored);
    options.op_column = Some(Column::Name("op".into()));
    (options.block_size, options.header) = (Some(512), Some(true));
    (options.limit, options.skip_bad_rows) = (Some(3), true);
    assert_eq!(keys(table().with_options(&options)), "100 100 300");
    Ok(())
}

#[test]
fn formats_keep_their_names_and_abilities() -> Result<()> {
    let groups = [
        ("text csv", true, true),
        ("parquet u32le u32be u64le u64be oracle-general lcs", false, true),
        ("vscsi", false, false),
        ("jsonl arc webcachesim twitter meta-kv msr spc alibaba address lackey dinero", true, false),
        ("access-log redis-monitor mooncake", true, false),
    ];
    for (names, is_text, was_writable) in groups {
        for name in names.split(' ') {
            let format: Format = name.parse()?;
            assert_eq!((format.name(), format.to_string().as_str(), format.is_text()), (name, name, is_text));
            assert!(format.is_writable() || !was_writable, "{name}");
            assert!(Format::all().any(|listed| listed == format), "{name}");
        }
    }
    Ok(())
}

#[test]
fn a_trace_is_written_and_saved() -> Result<()> {
    let mut bytes = Vec::new();
    let written = table().write(&mut bytes, "csv".parse()?)?;
    assert_eq!(bytes, TABLE.replace("get", "read").replace("set", "write").as_bytes());
    assert_eq!((written.format.as_str(), written.requests, written.readings[0].rows), ("csv", 5, 5));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("trace.txt.gz");
    assert_eq!(table().save(&path, None)?.format, "text");
    assert_eq!(keys(Trace::from_path(path.to_str().unwrap())), "a b a c b");
    assert_eq!(stats(Trace::from_path(path))?.readings[0].compression.as_deref(), Some("gzip"));
    Ok(())
}

#[test]
fn each_model_generates() -> Result<()> {
    let models = [
        (Model::Zipf { objects: 5, skew: 0.9 }, 5),
        (Model::Uniform(4), 4),
        (Model::Loop(3), 3),
        (Model::Scan, 200),
        (Model::Independent(vec![0.5, 0.5]), 2),
        (Model::LruStack(vec![0.5, 0.3, 0.2]), 3),
    ];
    for (model, objects) in models {
        let mut generator = Generator::new(model.clone(), 200);
        assert_eq!((&generator.model, generator.requests, generator.seed), (&model, 200, 0));
        generator.object_sizes = Some(10..=10);
        let stats = stats(generator.trace()?)?;
        assert_eq!((stats.objects, stats.request_bytes), (objects, Some(2000)), "{model:?}");
    }
    Ok(())
}

#[test]
fn a_run_is_watched_and_cancelled() {
    let idle = Progress::default();
    assert_eq!((idle.stage(), idle.fraction(), idle.requests()), ("", None, 0));
    let trace = textbook();
    trace.progress().cancel();
    assert_eq!(stats(trace).unwrap_err().kind(), ErrorKind::Cancelled);
}
