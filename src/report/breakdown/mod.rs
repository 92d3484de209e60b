//! The groups and windows of one trace, as tables, sentences and pictures.

mod pictures;
mod sentences;
mod tables;
mod view;

pub(super) use {
    pictures::{for_figure, for_page},
    sentences::sentences,
    tables::tables,
};
