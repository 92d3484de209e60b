//! The Wikimedia Foundation's traces of its CDN, for images and for text.

use super::spec::Spec;
use crate::trace::table::{Clock, Description, Layout, Object};

const KEY: &str = "hashed_path_query|hashed_host_path_query|hashed_host_and_path";

pub(super) static FORMAT: Spec = Spec::described(
    "wiki-cdn",
    &[Description {
        size: "response_size",
        time: "relative_unix",
        clock: Clock::PerSecond(1.0),
        ..Description::new(Layout::Named(KEY), Object::Key(KEY), "each row, keyed by its hashed URL")
    }],
);
