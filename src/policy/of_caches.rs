//! The policies that only some kinds of cache have. Here they are names, and each cache plays its own.

use super::spec::{Kernels, Spec};

const fn named(name: &'static str, summary: &'static str) -> Spec {
    Spec::new(name, summary, "", "")
}

/// What a general policy becomes in a cache that plays it in a way of its own.
pub(super) static PLAYED_BY_CACHE: Spec = named("", "The cache's own form of this policy.");

pub(super) static OF_CACHES: &[Spec] = &[
    named("allkeys-lru", "Evicts the longest idle of a few random keys."),
    named("allkeys-lfu", "Evicts the least used of a few random keys."),
    named("allkeys-random", "Evicts a random key."),
    named("volatile-lru", "As allkeys-lru, among the keys that have a TTL."),
    named("volatile-lfu", "As allkeys-lfu, among the keys that have a TTL."),
    named("volatile-random", "As allkeys-random, among the keys that have a TTL."),
    named("volatile-ttl", "Evicts the soonest to expire of a few random keys."),
    named("noeviction", "Refuses writes once it is full."),
    named("sglang", "Evicts whole leaves of a radix tree of prompts, least recently used first."),
    Spec {
        kernels: Some(Kernels::Lru),
        ..named("ideal-lru", "Exact LRU with no overhead, on the same commands as a server.")
    },
];
