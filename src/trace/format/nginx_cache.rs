//! The layout that the guide to recording gives for nginx.

use super::spec::{Fit, Spec};
use crate::trace::{event::decimal, parse::logged_fields, table::LogFormat};

const LAYOUT: &str = r#"$msec $host "$request" $status $body_bytes_sent $upstream_cache_status"#;

pub(super) static FORMAT: Spec = Spec::own(
    "nginx-cache",
    |probe| Fit::Named.when(!probe.options.asks_for_table() && probe.sample.mostly(is_row)),
    |input, probe| LogFormat::parse(LAYOUT)?.open(input, probe.options),
)
.with_columns();

fn is_row(line: &[u8]) -> bool {
    let [time, _, request, status, bytes, outcome] = logged_fields(line).take(7).collect::<Vec<_>>()[..]
    else {
        return false;
    };
    let is_outcome = outcome == b"-" || outcome.iter().all(u8::is_ascii_uppercase);
    matches!(time, [.., b'.', _, _, _])
        && memchr::memmem::find(request, b" HTTP/").is_some()
        && status.len() == 3
        && decimal(status).and(decimal(bytes)).is_some()
        && is_outcome
}
