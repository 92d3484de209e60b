//! The `cachecurve` command.

fn main() -> std::process::ExitCode {
    cachecurve::cli::run(std::env::args_os()).into()
}
