//! `policies`, `caches`, `completions` and `man`: what the command knows about itself.

use super::output::print;
use crate::{error::Result, file, model::CacheKind, policy::Policy, report};
use clap::{Args, Command};
use std::path::PathBuf;

/// List the eviction policies, with their parameters and papers
#[derive(Args)]
#[command(after_help = "Example:\n  cachecurve policies")]
pub(super) struct Policies {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// List the kinds of cache that --cache takes
#[derive(Args)]
#[command(after_help = "Example:\n  cachecurve caches")]
pub(super) struct Caches {
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// Print a script that completes commands and options in a shell
#[derive(Args)]
#[command(
    after_help = "Example:\n  cachecurve completions bash > ~/.local/share/bash-completion/completions/cachecurve"
)]
pub(super) struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

/// Print the manual page, or write one for each command
#[derive(Args)]
#[command(
    after_help = "Examples:\n  cachecurve man | man -l -\n  cachecurve man --folder ~/.local/share/man/man1"
)]
pub(super) struct Man {
    /// Write every page into this folder
    #[arg(long, value_name = "DIR")]
    folder: Option<PathBuf>,
}

fn traits(policy: &Policy) -> Vec<&'static str> {
    let traits = [
        (policy.is_stack_algorithm(), "stack"),
        (policy.is_marking(), "marking"),
        (policy.is_random(), "randomised"),
        (policy.sees_future(), "offline"),
        (policy.can_refuse(), "may refuse an object"),
        (!policy.supports_bytes(), "objects only"),
    ];
    traits.into_iter().filter_map(|(has, name)| has.then_some(name)).collect()
}

impl Policies {
    pub fn run(self) -> Result<()> {
        if self.json {
            let entry = |policy: &Policy| {
                serde_json::json!({
                    "name": policy.name(), "summary": policy.summary(), "paper": policy.paper(),
                    "traits": traits(policy), "parameters": policy.parameters(),
                })
            };
            return report::write_json(
                &mut std::io::stdout(),
                &Policy::all().iter().map(entry).collect::<Vec<_>>(),
            )
            .map_err(file::output_error);
        }
        let mut table = report::Table::new(2, [""; 0]);
        for policy in Policy::all() {
            let facts: Vec<_> = [policy.paper().to_owned(), traits(&policy).join(", ")]
                .into_iter()
                .filter(|fact| !fact.is_empty())
                .collect();
            let parameters = policy
                .parameters()
                .iter()
                .map(|parameter| format!(":{}={}  {}", parameter.name, parameter.default, parameter.about));
            let details = Some(facts.join("; "))
                .filter(|facts| !facts.is_empty())
                .into_iter()
                .chain(parameters)
                .map(|line| format!("\n  {line}"));
            table.push([policy.to_string(), policy.summary().to_owned() + &details.collect::<String>()]);
        }
        print(format_args!(
            "{table}\nGive parameters as in -p s3fifo:small=0.2:ghost=0.5. -p all runs every policy.\n\
            Every online one also takes admit=second or admit=0.25, max-size=1MiB, and prefetch=N.\n\
            optimal, belady, min and ff mean opt, and second-chance means clock.\n"
        ))
    }
}

impl Caches {
    pub fn run(self) -> Result<()> {
        let kinds = CacheKind::all();
        let policies = |kind: &CacheKind| {
            let offered = &kind.spec().policies;
            let beside_any =
                (!offered.added.is_empty()).then(|| [offered.added, &["any other policy"]].concat());
            offered.general.map(|general| [offered.own, general].concat()).or(beside_any)
        };
        if self.json {
            let entry = |kind: &CacheKind| {
                let parameters = kind.spec().parameters.iter().map(|parameter| {
                    let default = Some(parameter.default).filter(|default| !default.is_empty());
                    serde_json::json!({ "name": parameter.names[0], "about": parameter.about, "default": default })
                });
                serde_json::json!({
                    "name": kind.name(), "summary": kind.summary(), "policies": policies(kind),
                    "parameters": parameters.collect::<Vec<_>>(),
                })
            };
            let entries: Vec<_> = kinds.iter().map(entry).collect();
            return report::write_json(&mut std::io::stdout(), &entries).map_err(file::output_error);
        }
        let mut table = report::Table::new(2, [""; 0]);
        for kind in &kinds {
            let policies = policies(kind).map(|names| format!("\n  -p {}", names.join(", ")));
            let parameters = kind.spec().parameters.iter().map(|parameter| {
                let default = if parameter.default.is_empty() { "…" } else { parameter.default };
                format!("\n  :{}={default}  {}", parameter.names[0], parameter.about)
            });
            let details: String = policies.into_iter().chain(parameters).collect();
            table.push([kind.name().to_owned(), kind.summary().to_owned() + &details]);
        }
        print(format_args!(
            "{table}\nChoose one with --cache, and give parameters as in redis:hz=20:base=2MB. The default is {}.\n",
            CacheKind::default()
        ))
    }
}

impl Completions {
    pub fn run(self, mut command: Command) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "cachecurve", &mut script);
        print(String::from_utf8_lossy(&script))
    }
}

impl Man {
    pub fn run(self, command: Command) -> Result<()> {
        match self.folder {
            Some(folder) => {
                let written = std::fs::create_dir_all(&folder)
                    .and_then(|()| clap_mangen::generate_to(command, &folder));
                written.map_err(|cause| file::write_error(&folder, cause))
            }
            None => clap_mangen::Man::new(command).render(&mut std::io::stdout()).map_err(file::output_error),
        }
    }
}
