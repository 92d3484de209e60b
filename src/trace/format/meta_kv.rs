//! Meta's CacheLib key-value traces: CSV in which a row stands for `op_count` requests.

use super::{
    Fit, Opened, Sink, Spec, columns,
    sink::within_limit,
    split::{Row, item_size, size, whole},
    table::Table,
};
use crate::{
    Error, Result,
    trace::{
        Details, Fields, Ops, ReadOptions,
        input::{Input, Sample},
        values,
    },
};

pub(super) static FORMAT: Spec = Spec {
    default_ops: Ops::Reads.members(),
    ..Spec::text(
        "meta-kv",
        |sample, options| Fit::Named.when(positions(&Table::find(sample, options)).is_some()),
        open,
    )
};

fn position(table: &Table, name: &str) -> Option<usize> {
    table.names.iter().position(|found| columns::simplify(found) == columns::simplify(name))
}

fn positions(table: &Table) -> Option<[usize; 5]> {
    let found = ["key", "op", "op_count", "size", "key_size"].map(|name| position(table, name));
    found.into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn open<'a>(input: Input<'a>, sample: &Sample, options: &ReadOptions) -> Result<Opened<'a>> {
    let table = Table::find(sample, options);
    let positions = positions(&table).ok_or_else(|| {
        Error::input("line 1: expected a header with key, op, op_count, size and key_size; try --format csv")
    })?;
    let time = position(&table, "op_time");
    let rows = table.rows(input, move |row: Row<'_>, sink: &mut Sink<'_>| {
        let [key, op, count, value_size, key_size] = positions.map(|index| row.get(index));
        let details = Details {
            size: item_size(size(key_size)?, size(value_size)?),
            time: time.and_then(|index| values::real(row.get(index))).unwrap_or(f64::NAN),
            op: sink.operation(op),
        };
        let count = within_limit(whole(count)?)?;
        if count > 0 && sink.wants(details.op) {
            sink.keyed(key, details)?;
            sink.batch.repeat_last(count as usize - 1);
        }
        Ok(())
    })?;
    Ok(Opened::new(
        rows,
        "each row `op_count` times; size is `key_size` + `size`",
        Fields { times: time.is_some(), ..Fields::ALL },
    ))
}
