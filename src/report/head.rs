//! The first rows of a trace, each above the requests that it became.

use crate::{
    times,
    trace::{HeadRequest, HeadRow, place},
    units,
};
use std::io::{self, Write};

pub(super) fn write_head(rows: &[HeadRow], names_files: bool, out: &mut dyn Write) -> io::Result<()> {
    for row in rows {
        let file = if names_files { format!("{}, ", place(&row.file)) } else { String::new() };
        writeln!(
            out,
            "{file}{}{}",
            row.place,
            row.text.as_ref().map_or(String::new(), |text| format!(": {text}"))
        )?;
        if !row.fields.is_empty() {
            let fields: Vec<String> =
                row.fields.iter().map(|(name, value)| format!("{name}={value}")).collect();
            writeln!(out, "  fields:   {}", fields.join("  "))?;
        }
        row.left_out.iter().try_for_each(|reason| writeln!(out, "  left out: {reason}"))?;
        row.requests.iter().try_for_each(|request| writeln!(out, "  request:  {}", described(request)))?;
        if let more @ 1.. = row.request_count.saturating_sub(row.requests.len() as u64) {
            writeln!(out, "            and {} more", units::count(more))?;
        }
    }
    if rows.is_empty() { Ok(()) } else { writeln!(out) }
}

fn described(request: &HeadRequest) -> String {
    let lifetime = |ttl: f64| match ttl {
        ..0.0 => "expired at once".into(),
        0.0 => "no expiry".into(),
        _ => format!("ttl {}", units::span(ttl)),
    };
    let details = [
        Some(format!("key {}", request.key)),
        request.size.map(|size| format!("{} B", units::count(size))),
        request.op.clone(),
        request.time.map(|time| format!("at {}", times::shown(time))),
        request.ttl.map(lifetime),
    ];
    details.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
