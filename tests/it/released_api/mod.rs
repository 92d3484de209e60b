//! A program written against release 0.1, which uses every public item of it. Every later version must compile
//! it and pass it unchanged, so nothing here is edited, and it shares no helper with the other tests.
//!
//! `shapes` pins the types, and fails when compiling. The other modules run them. In 0.1 every enum, and every
//! struct with public fields, is `#[non_exhaustive]`, so a user can neither build nor match one exhaustively.

// Deprecating an item does not break it.
#![allow(deprecated)]

mod analysis;
mod policies;
mod shapes;
mod theory;
mod traces;

use cachecurve::{Options, Output, Policy, Report, Trace};
use std::{fmt::Display, str::FromStr};

fn textbook() -> Trace<'static> {
    Trace::from_text("7 0 1 2 0 3 0 4 2 3 0 3 2 1 2 0 1 7 0 1")
}

const TABLE: &str = "time,key,size,op\n1,a,100,get\n2,b,200,set\n3,a,100,get\n4,c,300,get\n5,b,250,get\n";

fn table() -> Trace<'static> {
    Trace::from_reader("table", TABLE.as_bytes())
}

fn options(policies: &str, sizes: &str) -> Options {
    let mut options = Options::default();
    options.policies = Policy::list(policies).unwrap();
    options.sizes = sizes.parse().unwrap();
    options
}

fn misses(trace: Trace<'_>, options: &Options) -> Vec<u64> {
    cachecurve::curve(trace, options).unwrap().points.iter().map(|point| point.misses).collect()
}

fn keys(trace: Trace<'_>) -> String {
    cachecurve::theory::distances(trace, false).unwrap().keys().collect::<Vec<_>>().join(" ")
}

fn rendered<R: Report>(report: &R, output: Output) -> String {
    let mut bytes = Vec::new();
    report.write(output, &mut bytes).unwrap();
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Each variant has its name in `Display`, `FromStr` and serde.
fn assert_names<T>(variants: &[T], names: &str)
where
    T: Display + FromStr<Err = cachecurve::Error> + serde::Serialize + serde::de::DeserializeOwned,
    T: PartialEq + std::fmt::Debug,
{
    assert_eq!(variants.iter().map(T::to_string).collect::<Vec<_>>().join(" "), names);
    for (variant, name) in variants.iter().zip(names.split(' ')) {
        assert_eq!(&name.parse::<T>().unwrap(), variant);
        assert_eq!(serde_json::to_value(variant).unwrap(), name);
        assert_eq!(&serde_json::from_value::<T>(name.into()).unwrap(), variant);
    }
}
