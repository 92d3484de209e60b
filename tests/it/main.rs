//! Tests of the library's public interface and of the real binary.
#![cfg(feature = "cli")]

mod bad_input;
mod binary_files;
mod breakdowns;
mod bytes;
mod command;
mod common;
mod comparison;
mod conclusions;
mod conformance;
mod curves;
mod formats;
mod guides;
mod key_value;
mod key_value_inputs;
mod messy_files;
#[path = "../../src/stack/oracle.rs"]
mod oracle;
mod output_files;
mod partition;
mod pieces;
mod policies;
mod prefix;
mod processor;
mod processor_inputs;
mod prompt_inputs;
mod refusals;
mod released;
mod released_api;
mod reports;
mod saved_files;
mod schedules;
mod selection;
mod servers;
mod tables;
mod theory;
mod web_logs;
