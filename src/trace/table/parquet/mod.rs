//! Parquet, a column at a time, with each row group as a piece.

mod durations;
mod shared_file;
mod values;

use super::{
    bind::bind,
    columns::{Columns, OpenError, Opening},
    description::Description,
    mapping::Mapping,
};
use crate::{
    error::{Error, Result},
    escape::printable,
    trace::{
        event::{DetailSet, Details, Key, decimal},
        input::Input,
        options::ReadOptions,
        parse::{Cells, Cutter, Piece, PieceRows, Sink},
    },
};
use parquet::{
    column::reader::ColumnReader,
    errors::{ParquetError, Result as ParquetResult},
    file::reader::{FileReader, SerializedFileReader},
};
use shared_file::SharedFile;
use std::{cell::Cell, ops::Range, panic, sync::Arc};
use values::Values;

const ROWS_AT_ONCE: usize = 4096;
const ROWS_SHOWN: usize = 200;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread would be caught, and returned as an error.
#[cfg(feature = "cli")]
pub(crate) fn is_reading_parquet() -> bool {
    IS_GUARDED.get()
}

/// The `parquet` crate panics on some corrupt files.
fn guarded<T>(read: impl FnOnce() -> ParquetResult<T>) -> Result<T> {
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(ParquetError::General("bad data".into())));
    IS_GUARDED.set(false);
    outcome.map_err(|cause| {
        Error::input(format!("the Parquet file is cut off or corrupt ({})", printable(cause.to_string())))
    })
}

type Reader = Arc<SerializedFileReader<SharedFile>>;

pub(crate) struct ParquetFile {
    reader: Reader,
    pub columns: Columns,
}

impl ParquetFile {
    pub fn open(input: Input<'_>) -> Result<Self> {
        let file = SharedFile::new(input)?;
        let reader = Arc::new(guarded(|| SerializedFileReader::new(file))?);
        let metadata = reader.metadata().file_metadata();
        let (leaves, durations) = (metadata.schema_descr().columns(), durations::units(metadata));
        let mut columns = Columns::new(leaves.iter().map(|leaf| leaf.path().string()));
        for (position, leaf) in leaves.iter().enumerate() {
            let duration =
                durations.iter().find(|(name, _)| *name == leaf.path().string()).map(|&(_, clock)| clock);
            columns.clocks.extend(values::clock(leaf).or(duration).map(|clock| (position, clock)));
            columns.composite.extend((leaf.max_rep_level() > 0).then_some(position));
        }
        Ok(Self { reader, columns })
    }

    pub fn rows<'a>(self, description: Option<&Description>, options: &ReadOptions) -> Opening<'a> {
        let binding = bind(&self.columns, description, options).map_err(|error| match error {
            OpenError::Unclear(cause, _) => self.with_first_rows().unclear(cause),
            failed => failed,
        })?;
        let mapping = Arc::clone(&binding.mapping);
        if let Some(&list) =
            mapping.columns(DetailSet::ALL).iter().find(|at| self.columns.composite.contains(at))
        {
            let list = self.columns.shown(list);
            return Err(self
                .with_first_rows()
                .unclear(format!("the column {list} holds lists, not a value a row")));
        }
        let groups = 0..self.reader.num_row_groups();
        Ok(binding.open(PieceRows::new(Groups { reader: self.reader, mapping, groups })))
    }

    /// The columns with the values of their first rows, as far as those can be read.
    fn with_first_rows(&self) -> Columns {
        let flat: Vec<usize> =
            (0..self.columns.len()).filter(|at| !self.columns.composite.contains(at)).collect();
        let mut loaded = Loaded::default();
        let _ = guarded(|| {
            loaded.start(&self.reader, 0, &flat).and_then(|()| loaded.load(&self.reader, ROWS_SHOWN))
        });
        let cells =
            |row| (0..self.columns.len()).map(|at| Row(&loaded.values, row).text(at).to_vec()).collect();
        let mut columns = self.columns.clone();
        columns.rows = loaded.rows.clone().map(cells).collect();
        columns
    }
}

struct Groups {
    reader: Reader,
    mapping: Arc<Mapping>,
    groups: Range<usize>,
}

impl Cutter for Groups {
    type Piece = Group;

    fn cut(&mut self) -> Result<Option<Group>> {
        let (reader, mapping) = (Arc::clone(&self.reader), Arc::clone(&self.mapping));
        Ok(self.groups.next().map(|index| Group { reader, mapping, index, loaded: None }))
    }
}

struct Group {
    reader: Reader,
    mapping: Arc<Mapping>,
    index: usize,
    loaded: Option<Loaded>,
}

/// Some columns of a row group, and the rows of them that are in memory.
#[derive(Default)]
struct Loaded {
    readers: Vec<(usize, ColumnReader)>,
    /// By position. Columns that are not read stay empty.
    values: Vec<Values>,
    /// Those not yet used.
    rows: Range<usize>,
    rows_left: usize,
}

impl Loaded {
    fn start(&mut self, reader: &Reader, index: usize, columns: &[usize]) -> ParquetResult<()> {
        let group = reader.get_row_group(index)?;
        self.readers =
            columns.iter().map(|&at| Ok((at, group.get_column_reader(at)?))).collect::<ParquetResult<_>>()?;
        self.values.resize_with(columns.iter().max().map_or(0, |last| last + 1), Values::default);
        self.rows_left = group.metadata().num_rows().try_into()?;
        Ok(())
    }

    fn load(&mut self, reader: &Reader, most: usize) -> ParquetResult<()> {
        let (rows, schema) = (self.rows_left.min(most), reader.metadata().file_metadata().schema_descr());
        for (at, reader) in &mut self.readers {
            self.values[*at].load(reader, &schema.column(*at), rows)?;
        }
        (self.rows, self.rows_left) = (0..rows, self.rows_left - rows);
        Ok(())
    }
}

impl Group {
    fn needed_columns(&self, sink: &Sink<'_>) -> Vec<usize> {
        let recorded = sink.batch.recorded;
        // Which rows are skipped must not depend on what else is asked for.
        let wanted = DetailSet {
            sizes: recorded.sizes || sink.rules.skip_bad_rows,
            ops: sink.minds_ops(),
            ..recorded
        };
        let (mut columns, schema) =
            (self.mapping.columns(wanted), self.reader.metadata().file_metadata().schema_descr());
        let is_flat = |&at: &usize| schema.columns().get(at).is_some_and(|leaf| leaf.max_rep_level() == 0);
        let shown =
            self.mapping.shown.iter().map(|&(_, at)| at).filter(|at| sink.preview.is_some() && is_flat(at));
        columns.extend(shown.filter(|at| !columns.contains(at)).collect::<Vec<_>>());
        columns
    }
}

impl Piece for Group {
    /// The size of a row group by most writers' defaults.
    const REQUESTS_AHEAD: usize = 1 << 20;
    const PER_THREAD: usize = 1;

    fn parse(&mut self, sink: &mut Sink<'_>) -> Result<()> {
        let loaded = match self.loaded {
            Some(ref mut loaded) => loaded,
            None => {
                let (mut loaded, columns) = (Loaded::default(), self.needed_columns(sink));
                guarded(|| loaded.start(&self.reader, self.index, &columns))?;
                self.loaded.insert(loaded)
            }
        };
        let lone_key =
            self.mapping.key_and_size(sink).map(|(key, _)| key).filter(|_| loaded.readers.len() == 1);
        while !sink.is_full() && (!loaded.rows.is_empty() || loaded.rows_left > 0) {
            if loaded.rows.is_empty() {
                guarded(|| loaded.load(&self.reader, ROWS_AT_ONCE))?;
            }
            if let Some(keys) = lone_key.and_then(|at| loaded.values[at].wholes()) {
                let taken = loaded.rows.len().min(sink.batch.room());
                sink.batch.add_all(keys[loaded.rows.start..][..taken].iter().copied(), Details::NONE);
                loaded.rows.start += taken;
                sink.tally.rows += taken as u64;
            }
            while !sink.is_full()
                && let Some(row) = loaded.rows.next()
            {
                let (before, number) = (sink.batch.len(), sink.tally.rows + 1);
                let outcome = self.mapping.request(&Row(&loaded.values, row), sink);
                sink.settle(outcome, before, None, || format!("row {number}"))?;
            }
        }
        Ok(())
    }

    fn is_done(&self) -> bool {
        self.loaded.as_ref().is_some_and(|loaded| loaded.rows.is_empty() && loaded.rows_left == 0)
    }

    fn rewind(&mut self) {
        self.loaded = None;
    }
}

struct Row<'a>(&'a [Values], usize);

impl Row<'_> {
    #[inline(always)]
    fn stored_whole(&self, column: usize) -> Option<u64> {
        self.0.get(column)?.wholes()?.get(self.1).copied()
    }
}

impl Cells for Row<'_> {
    #[inline]
    fn text(&self, column: usize) -> &[u8] {
        self.0.get(column).map_or(&[], |values| values.text(self.1))
    }

    #[inline(always)]
    fn key(&self, column: usize) -> Key<'_> {
        self.stored_whole(column).map_or_else(|| Key::parse(self.text(column)), Key::Int)
    }

    #[inline(always)]
    fn whole(&self, column: usize) -> Option<u64> {
        self.stored_whole(column).or_else(|| decimal(self.text(column)))
    }

    #[inline(always)]
    fn real(&self, column: usize) -> Option<f64> {
        self.0.get(column)?.real(self.1)
    }
}
