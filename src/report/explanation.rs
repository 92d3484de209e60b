//! A plan, as text or JSON.

use super::{
    data::write_versioned,
    output::{Output, Render},
    table::Table,
};
use crate::{
    analysis::Explanation,
    model::CacheKind,
    trace::place,
    units::{bytes, count, counted},
};
use std::io::{self, Write};

impl Render for Explanation {
    const OUTPUTS: &'static [Output] = &[Output::Json, Output::Text];

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        if output == Output::Json {
            return write_versioned(out, self);
        }
        let (accesses, objects) = (count(self.accesses), counted(self.objects, "object"));
        writeln!(
            out,
            "The plan for {} in the {} cache: {objects}, read, written or dropped {accesses} times in all.",
            place(&self.trace),
            self.cache
        )?;
        match (&self.kept_because, self.kept_bytes) {
            (None, _) => {
                writeln!(out, "Everything is counted while the trace is read, and the trace is not kept.")?
            }
            (Some(reason), 0) => writeln!(out, "The trace is kept in a temporary file, because {reason}.")?,
            (Some(reason), kept) => {
                writeln!(out, "The trace is kept in {} of memory, because {reason}.", bytes(kept))?
            }
        }
        let mut table = Table::new(2, ["policy", "method", "passes", "memory for each"]);
        for plan in &self.policies {
            let passes = plan.passes.map_or("several".into(), count);
            table.push([
                plan.policy.clone(),
                plan.method.clone(),
                passes,
                format!("up to {}", bytes(plan.memory_bytes)),
            ]);
        }
        let repeats = if self.repeats > 1 {
            let has_sets = self.cache.parse().is_ok_and(|cache: CacheKind| cache.has_sets());
            format!(
                ", and is done for each of {} {}",
                self.repeats,
                if has_sets { "associativities" } else { "TTLs" }
            )
        } else {
            String::new()
        };
        writeln!(
            out,
            "\n{table}\nThe work runs on up to {}{repeats}.",
            counted(self.threads as u64, "thread")
        )
    }
}
