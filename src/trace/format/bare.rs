//! Bare integer keys. Any bytes would fit, so these are never guessed.

use super::{
    spec::{Fit, Spec},
    writer::{Out, Output, Writer},
};
use crate::{
    error::Result,
    file::output_error,
    trace::{
        event::{Batch, DetailSet},
        input::Input,
        options::ReadOptions,
        parse::{Opened, Records},
    },
    units,
};

macro_rules! bare {
    ($name:literal, $type:ty, $from_bytes:ident, $to_bytes:ident) => {
        Spec {
            output: Some(Output {
                extensions: &[$name],
                holds: DetailSet::NONE,
                max_key: Some(<$type>::MAX as u64),
                needs_future: false,
                start: |out, _| Ok(Box::new(BareWriter { out, encode: |key| (key as $type).$to_bytes() })),
            }),
            has_addresses: true,
            ..Spec::own(
                $name,
                |_| Fit::No,
                |input, probe| Ok(open(input, probe.options, |bytes| <$type>::$from_bytes(*bytes) as u64)),
            )
            .binary()
        }
    };
}

pub(super) static U32LE: Spec = bare!("u32le", u32, from_le_bytes, to_le_bytes);
pub(super) static U32BE: Spec = bare!("u32be", u32, from_be_bytes, to_be_bytes);
pub(super) static U64LE: Spec = bare!("u64le", u64, from_le_bytes, to_le_bytes);
pub(super) static U64BE: Spec = bare!("u64be", u64, from_be_bytes, to_be_bytes);

fn open<'a, const WIDTH: usize>(
    input: Input<'a>,
    options: &ReadOptions,
    key: impl Fn(&[u8; WIDTH]) -> u64 + Send + 'a,
) -> Opened<'a> {
    // A processor's cache makes keys into lines for itself.
    let Some(addresses) = options.addresses.filter(|_| !options.lines) else {
        let rows = Records::plain(input, key, |_| (0, f64::NAN));
        return Opened {
            max_key: Some(u64::MAX >> (64 - 8 * WIDTH)),
            ..Opened::new(rows, "each key", DetailSet::NONE)
        };
    };
    let (unit, block_size) =
        (u128::from(addresses.unit()), options.block_size.unwrap_or(addresses.usual_block_size()));
    let block = move |bytes: &[u8; WIDTH]| (u128::from(key(bytes)) * unit / u128::from(block_size)) as u64;
    let requests = format!("the {} block of each address", units::bytes(block_size));
    let rows = Records::plain(input, block, |_| (0, f64::NAN));
    Opened {
        block_size: Some(block_size),
        max_key: Some(u64::MAX),
        ..Opened::new(rows, requests, DetailSet::NONE)
    }
}

struct BareWriter<'a, F> {
    out: Out<'a>,
    encode: F,
}

impl<const WIDTH: usize, F: Fn(u64) -> [u8; WIDTH]> Writer for BareWriter<'_, F> {
    fn write(&mut self, batch: &Batch, _: &[u64]) -> Result<()> {
        let keys: Vec<_> = batch.numbered_keys().iter().map(|&key| (self.encode)(key)).collect();
        self.out.write_all(keys.as_flattened()).map_err(output_error)
    }
}
