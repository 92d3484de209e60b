//! Loads and stores, as in UC San Diego's CSE 240A traces.

use super::spec::Spec;
use crate::trace::{
    event::{Op, OpSet},
    table::{Description, WHOLE},
};

pub(super) static FORMAT: Spec = Spec::described(
    "address",
    &[Description {
        shapes: &[("instructions", WHOLE)],
        default_ops: OpSet::ALL,
        ..Description::memory("op address instructions ...", |letter| match letter {
            b"l" | b"L" => Some(Op::Read),
            b"s" | b"S" => Some(Op::Write),
            _ => None,
        })
    }],
);
