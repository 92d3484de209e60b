//! Deciding what a file is: from evidence, with a check afterwards, and a refusal where there is too little.

mod choice;
mod foreign;
mod key_check;
mod offers;
mod refusal;
mod tabular;

pub(super) use {
    choice::{Chosen, open},
    key_check::KeyCheck,
    refusal::refusal,
};
