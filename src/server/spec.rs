//! What the model of a server provides.

use super::store::Player;
use crate::{
    error::Result,
    parameters::{Form, Parameter, Parameters},
};
use serde::{Deserialize, Serialize};

pub(super) const KIB: u64 = 1 << 10;
pub(super) const MIB: u64 = 1 << 20;

pub(crate) struct ServerSpec {
    /// The first is the default.
    pub policies: &'static [&'static str],
    pub is_random: bool,
    pub parameters: &'static [&'static Parameter],
    /// The least limit that is worth setting, and the finest step between two.
    pub least: fn(&Parameters) -> u64,
    pub step: u64,
    /// Why it may take more than its limit.
    pub exceeds_because: &'static str,
    /// The parameter that gives every value its lifetime, if there is one.
    pub(super) lifetime: Option<&'static Parameter>,
    /// The parameter that says after how long an unused value is removed, if there is one.
    pub(super) idle_limit: Option<&'static Parameter>,
    /// Whether clients store the values. If not, the server fetches them, and a write can only purge one.
    pub(super) is_look_aside: bool,
    /// What it has to say of its clients, given their number.
    pub(super) about_connections: fn(&Parameters, u64) -> Option<String>,
    pub(super) start: fn(&Setup<'_>) -> Result<Box<dyn Player>>,
    /// The second argument is the most keys that it held at once.
    pub(super) configuration: fn(&Setup<'_>, u64) -> Configuration,
}

#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub parameters: &'a Parameters,
    pub policy: &'a str,
    pub limit: u64,
    pub keys: usize,
    /// The lifetime that every value was given, if one was.
    pub ttl: Option<f64>,
    /// The mean number of clients that were active at once.
    pub connections: u64,
    pub seed: u64,
}

/// The lines that make a real server behave as a row was modelled.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Configuration {
    /// The file that they go in, such as `redis.conf`.
    pub file: String,
    /// The lines.
    pub lines: Vec<String>,
}

pub(super) static FILLS: Parameter = Parameter {
    names: &["fills"],
    form: Form::SWITCH,
    default: "on",
    about: "take a set that follows its client's get for a refill; off suits read-modify-write",
};

pub(super) static VALUE_SIZE: Parameter = Parameter {
    names: &["value-size"],
    form: Form::Bytes(1, 1 << 30),
    default: "",
    about: "the size of each value that the trace gives none for, in place of an estimate",
};

pub(super) static KEY_SIZE: Parameter = Parameter {
    names: &["key-size"],
    form: Form::Bytes(0, 60_000),
    default: "",
    about: "the length of each key, where the trace has only ids; 0 if its sizes include the key",
};

pub(super) static RATE: Parameter = Parameter {
    names: &["rate"],
    form: Form::Real(1e-3, 1e9),
    default: "10000",
    about: "events a second, where the trace has no times",
};

pub(super) static UNWRITTEN: Parameter = Parameter {
    names: &["unwritten"],
    form: Form::Word(&["present", "absent"]),
    default: "present",
    about: "whether keys that are read but never written were there before the recording, or do not exist",
};
