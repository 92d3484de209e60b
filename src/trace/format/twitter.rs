//! Twitter's cache traces.

use super::{
    Fit, Opened, Sink, Spec,
    fixed::{self, DELIMITED},
    sink::Parsed,
    split::{Row, item_size, operation, real, size, whole},
};
use crate::{
    Result,
    trace::{
        Details, Fields, Ops, ReadOptions,
        input::{Input, Sample},
    },
};

pub(super) static FORMAT: Spec = Spec {
    default_ops: Ops::Reads.members(),
    ..Spec::text(
        "twitter",
        |sample, _| Fit::Named.when(fixed::fits(sample, DELIMITED, "tK.s.o.", parse)),
        open,
    )
};

fn open<'a>(input: Input<'a>, sample: &Sample, _: &ReadOptions) -> Result<Opened<'a>> {
    Ok(Opened::new(
        fixed::rows(input, sample, DELIMITED, parse)?,
        "each row; size is key + value",
        Fields::ALL,
    ))
}

fn parse(row: Row<'_>, sink: &mut Sink<'_>) -> Parsed {
    let [time, key, key_size, value_size, _, op, ttl] =
        row.expect("seconds,key,key_size,value_size,client,op,ttl")?;
    real(ttl)?;
    sink.keyed(
        key,
        Details {
            size: item_size(whole(key_size)?, size(value_size)?),
            time: real(time)?,
            op: operation(op)?,
        },
    )
}
