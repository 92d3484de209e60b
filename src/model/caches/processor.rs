//! The set-associative cache of a processor.
//!
//! The reader has made each access into the lines that it touches. Sets come later, since they depend on the capacity.

use crate::{
    access::{Access, Accesses, HeldTrace},
    cpu::Pages,
    error::{Error, Result},
    model::{
        settings::{Resize, Settings},
        spec::{Events, Model, Playing, Policies, Spec},
        totals::{SizeSummary, Totals},
    },
    parameters::{Form, Parameter, Parameters},
    trace::{DetailSet, OpSet},
};

pub(super) static PROCESSOR: Spec = Spec {
    name: "processor",
    summary: "A set-associative, write-back cache of lines of --block-size, with --ways of them in each set.",
    parameters: &[&COUNT],
    policies: Policies { added: &["plru", "srrip"], ..Spec::PLAIN.policies },
    details: DetailSet { ops: true, ..DetailSet::NONE },
    playing: Playing::Sets,
    unsampled_because: Some("a line's misses depend on the others in its set"),
    requests,
    bytes_per_key: |_| 16,
    start,
    ..Spec::PLAIN
};

static COUNT: Parameter = Parameter {
    names: &["count"],
    form: Form::Word(&["lines", "accesses"]),
    default: "lines",
    about: "with accesses, one that touches two lines counts once, as in Cachegrind",
};

fn requests(parameters: Parameters) -> OpSet {
    if parameters.value(&COUNT) == 0.0 { OpSet::ALL } else { OpSet::ACCESS_ENDS }
}

fn start(settings: Settings) -> Result<Box<dyn Model>> {
    if settings.ttl.is_some() || settings.resize != Resize::First {
        return Err(Error::usage(
            "a processor's lines have one size and never expire, so leave out --ttl and --resize",
        ));
    }
    let request_ops = requests(settings.parameters);
    Ok(Box::new(Processor { request_ops, lines: 0, is_cold: false, totals: Totals::default() }))
}

struct Processor {
    request_ops: OpSet,
    /// Keys are numbered in order, so the next new one has this number.
    lines: u32,
    /// Whether the request under way has touched a new line.
    is_cold: bool,
    totals: Totals,
}

impl Model for Processor {
    fn accesses(&mut self, events: Events<'_>) -> Result<Accesses<'static>> {
        let Events { batch, start, keys: ids, cells, key_count } = events;
        let (ops, mut new_lines) = (&batch.ops[start..start + ids.len()], Vec::new());
        let kind = |&op| if self.request_ops.has(op) { Access::READ } else { Access::PARTIAL };
        let (mut kinds, mut from): (Vec<Access>, _) = (ops.iter().map(kind).collect(), 0);
        while (self.lines as usize) < key_count || self.is_cold {
            if !self.is_cold {
                from += ids[from..].iter().position(|&id| id == self.lines).unwrap_or(0);
            }
            let Some(kind) = kinds.get_mut(from) else { break };
            if ids[from] == self.lines {
                self.lines += 1;
                new_lines.push(batch.numbered_keys()[start + from]);
            }
            self.is_cold = !kind.is_read();
            *kind = if self.is_cold { *kind } else { Access::FIRST_READ };
            from += 1;
        }
        self.totals.add(&kinds, &[]);
        Ok(Accesses {
            stores: ops.iter().map(|&op| OpSet::WRITES.has(op).into()).collect(),
            ids: ids.into(),
            kinds: kinds.into(),
            cells: cells.into(),
            new_lines: new_lines.into(),
            objects: key_count,
            footprint: key_count as u64,
            ..Accesses::default()
        })
    }

    fn totals(&self) -> Totals {
        self.totals
    }

    fn totals_of_start(&self, held: &HeldTrace, requests: u64) -> Result<Totals> {
        Totals::of_start(held, requests, Access::is_read)
    }

    fn objects(&self) -> usize {
        self.lines as usize
    }

    fn summary(&self) -> SizeSummary {
        SizeSummary { footprint: self.lines.into(), ..SizeSummary::NONE }
    }

    fn take_sizes(&mut self) -> Result<Pages<u64>> {
        Pages::zeroed(0)
    }
}
