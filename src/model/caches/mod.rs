//! The kinds of cache. Each is one file, and one line of the list below. The first is the default.

use super::spec::Spec;
use crate::names::registry;

registry! {
    textbook: TEXTBOOK;
    key_value: KEY_VALUE;
    servers: REDIS, MEMCACHED, NGINX;
    prefix: PREFIX;
    processor: PROCESSOR;
}

pub(crate) use prefix::ELEMENT_BYTES;
