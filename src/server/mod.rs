//! Models of real servers.
//!
//! In a real server, what a miss leads to depends on the memory limit, so there is no one list of accesses.
//! `recorder` turns a trace into a script of what the clients asked, and `store` plays that against one
//! server at one limit.

mod chains;
mod clients;
mod estimate;
mod memcached;
mod nginx;
mod prediction;
mod recorder;
mod redis;
mod script;
mod spec;
mod store;

pub(crate) use {
    memcached::MEMCACHED,
    nginx::NGINX,
    prediction::{Recorded, Server},
    recorder::Recorder,
    redis::REDIS,
    spec::ServerSpec,
};
pub use {spec::Configuration, store::MemoryUse};
