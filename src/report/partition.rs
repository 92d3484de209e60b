//! Writing a partition in each form.

use super::{
    data::{Csv, write_versioned},
    output::{Output, Render, Report},
    plot::{
        Axis,
        picture::{Bars, Picture, Ruler},
        raster, strips,
    },
    readings::readings,
    rows::COLUMNS,
    sharing::without_quotations,
    stats::elided,
    table::{Section, Table, markdown_text},
};
use crate::{
    analysis::{Allotment, Kind, Partition, Share, Unit},
    escape::markup,
    trace::place,
    units::{self, count, counted, percent, ratio, whole_percent},
};
use std::io::{self, Write};

const MAX_BARS: usize = 15;

impl Render for Partition {
    const OUTPUTS: &'static [Output] = &[
        Output::Csv,
        Output::Json,
        Output::Markdown,
        Output::Svg,
        Output::Png,
        Output::Pdf,
        Output::Html,
        Output::Text,
    ];

    fn render(&self, output: Output, out: &mut dyn Write) -> io::Result<()> {
        let remarks = |kind: &str, texts: &[String]| -> Vec<String> {
            let own = format!("{}: ", place(&self.trace.name));
            texts.iter().map(|text| format!("{kind}: {}.", text.strip_prefix(&own).unwrap_or(text))).collect()
        };
        let (notes, title) = (
            remarks("Note", &self.notes),
            format!(
                "{}, partitioned by {}",
                place(&self.trace.name).rsplit(['/', '\\']).next().unwrap_or_default(),
                self.by
            ),
        );
        let all_remarks = || notes.iter().cloned().chain(remarks("Warning", &self.warnings));
        let (read, section) = (
            readings(&self.trace.readings),
            Section { tables: vec![(None, self.table())], sentences: self.sentences() },
        );
        let svg = || raster::svg(&strips::figure(&self.pictures())?, &title, &section.sentences.join(" "));
        match output {
            Output::Csv => self.write_csv(out),
            Output::Json => write_versioned(out, self),
            Output::Svg => out.write_all(svg()?.as_bytes()),
            Output::Png | Output::Pdf => {
                out.write_all(&raster::finished(&strips::figure(&self.pictures())?, output, &title, "")?)
            }
            Output::Text => {
                read.iter().chain([&self.question()]).try_for_each(|line| writeln!(out, "{line}"))?;
                section.write_text(out)?;
                notes.iter().try_for_each(|note| writeln!(out, "{note}"))
            }
            Output::Markdown => {
                writeln!(out, "{} {}", markdown_text(&read.join(" ")), markdown_text(&self.question()))?;
                section.write_markdown(out)?;
                all_remarks().try_for_each(|remark| writeln!(out, "\n{}", markdown_text(&remark)))
            }
            _ => {
                let paragraphs = |lines: &mut dyn Iterator<Item = String>| {
                    lines.map(|line| format!("<p>{}</p>\n", markup(&line))).collect::<String>()
                };
                write!(
                    out,
                    include_str!("page/still.html"),
                    title = markup(&title),
                    style = include_str!("page/page.css"),
                    conclusion = paragraphs(
                        &mut [self.question()].into_iter().chain(section.sentences.iter().cloned())
                    ),
                    figure = svg()?,
                    table = self.table().html(),
                    remarks = paragraphs(&mut all_remarks().map(|remark| without_quotations(&remark))),
                )
            }
        }
    }
}

impl std::fmt::Display for Partition {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.to_text())
    }
}

type Way = fn(&Share) -> Allotment;

const WAYS: [(&str, Way); 3] = [
    ("best split", |share| share.best),
    ("even split", |share| share.even),
    ("shared", |share| share.shared),
];

impl Partition {
    fn unit(&self) -> Unit {
        self.model.unit.shown(self.trace.has_blocks())
    }

    fn noun(&self) -> &'static str {
        match self.trace.prompts {
            _ if self.weighs_bytes => "missed bytes",
            Some(_) => "computed tokens",
            None => "misses",
        }
    }

    fn amount(&self, missed: u64) -> String {
        if self.weighs_bytes { units::bytes(missed) } else { count(missed) }
    }

    fn missed(&self, way: Way) -> u64 {
        self.shares.iter().map(|share| way(share).missed(self.weighs_bytes)).sum()
    }

    fn is_weighted(&self) -> bool {
        self.shares.iter().any(|share| share.weight != 1.0)
    }

    fn question(&self) -> String {
        let step = self.capacity as f64 / self.steps as f64;
        format!(
            "{} shared out among {} by {}, under {}{}, in {} of {}{}.",
            self.unit().phrase(self.capacity),
            counted(self.shares.len() as u64, "cache"),
            self.by,
            self.policy,
            if self.kind == Kind::Modelled {
                format!(" as modelled for {}", self.trace.cache)
            } else {
                self.trace.ways.map_or(String::new(), |ways| format!(" with {}", ways.phrase()))
            },
            counted(self.steps, "step"),
            if step.fract() == 0.0 { "" } else { "about " },
            self.unit().phrase(step.round() as u64),
        )
    }

    fn table(&self) -> Table {
        let (unit, is_weighted) = (self.unit(), self.is_weighted());
        let first = [&*self.by, self.trace.requests_noun(), "size"]
            .into_iter()
            .chain(is_weighted.then_some("weight"));
        let mut table = Table::new(
            1,
            first.map(str::to_owned).chain(WAYS.map(|(name, _)| format!("{}\n{name}", self.noun()))),
        );
        for share in &self.shares {
            let first = [elided(&share.group), count(share.requests), unit.figure(share.best.capacity)];
            let missed = WAYS.map(|(_, way)| self.amount(way(share).missed(self.weighs_bytes)));
            table.push(first.into_iter().chain(is_weighted.then(|| share.weight.to_string())).chain(missed));
        }
        let sum = |value: fn(&Share) -> u64| self.shares.iter().map(value).sum();
        let first = [
            "(all)".into(),
            count(sum(|share| share.requests)),
            unit.figure(sum(|share| share.best.capacity)),
        ];
        table.push(
            first
                .into_iter()
                .chain(is_weighted.then(String::new))
                .chain(WAYS.map(|(_, way)| self.amount(self.missed(way)))),
        );
        table
    }

    fn sentences(&self) -> Vec<String> {
        let asked = self
            .shares
            .iter()
            .map(|share| share.request_bytes.filter(|_| self.weighs_bytes).unwrap_or(share.requests))
            .sum();
        let [best, even, shared] = WAYS.map(|(_, way)| percent(ratio(self.missed(way), asked)));
        let verb = match self.trace.prompts {
            _ if self.weighs_bytes => format!("misses {best} of the bytes"),
            Some(_) => format!("computes {best} of the tokens"),
            None => format!("misses {best} of the requests"),
        };
        let cost = |way: Way| {
            self.shares
                .iter()
                .map(|share| share.weight * way(share).missed(self.weighs_bytes) as f64)
                .sum::<f64>()
        };
        let (own, of_sharing) = (cost(WAYS[0].1), cost(WAYS[2].1));
        let measure = format!("{}{}", if self.is_weighted() { "weighted " } else { "" }, self.noun());
        let weighted = self.is_weighted().then(|| {
            let [own, even, shared] = WAYS.map(|(_, way)| self.amount(cost(way).round() as u64));
            format!("With the weights, that comes to {own} {measure}, against {even} and {shared}.")
        });
        let verdict = match (own - of_sharing) / own.max(of_sharing).max(f64::MIN_POSITIVE) {
            change if change <= -0.005 => {
                format!(
                    "So splitting pays: it has {} fewer {measure} than sharing.",
                    whole_percent((-change).min(0.99))
                )
            }
            change if change >= 0.005 => format!(
                "So sharing does better: it has {} fewer {measure} than the best split.",
                whole_percent(change.min(0.99))
            ),
            _ => format!("So splitting and sharing are within half a percent of each other in {measure}."),
        };
        let spare = self.capacity - self.shares.iter().map(|share| share.best.capacity).sum::<u64>();
        let starved = self.shares.iter().filter(|share| share.best.capacity == 0).count() as u64;
        let further = [
            weighted,
            (spare >= self.capacity / self.steps && spare > 0).then(|| format!("It leaves {} unused, which would save nothing.", self.unit().phrase(spare))),
            (starved > 0).then(|| format!("It gives no cache to {}; --min sets the least that a group gets.", counted(starved, "group"))),
            (self.summed_groups > 0).then(|| format!("The {} with the fewest requests share one cache, named (other); --max-groups changes that.", counted(self.summed_groups, "group"))),
        ];
        let first = format!(
            "The best split {verb}, against {even} for an even split of {} each, and {shared} for one shared cache.",
            self.unit().phrase(self.shares[0].even.capacity)
        );
        [first].into_iter().chain(further.into_iter().flatten()).chain([verdict]).collect()
    }

    fn pictures(&self) -> [Picture; 2] {
        let (shown, unit) = (&self.shares[..self.shares.len().min(MAX_BARS)], self.unit());
        let which = if shown.len() < self.shares.len() {
            format!(" (the {} busiest of {})", shown.len(), self.shares.len())
        } else {
            String::new()
        };
        let bars = |title: String,
                    ways: &[(&str, Way)],
                    value: &dyn Fn(Allotment) -> u64,
                    axis: &str,
                    in_bytes: bool| {
            let series: Vec<(String, Vec<f64>)> = ways
                .iter()
                .map(|&(name, way)| {
                    (name.into(), shown.iter().map(|share| value(way(share)) as f64).collect())
                })
                .collect();
            let highest = series.iter().flat_map(|(_, values)| values).copied().fold(0.0, f64::max);
            let (labels, remarks) =
                (shown.iter().map(|share| elided(&share.group)).collect(), vec![String::new(); shown.len()]);
            Picture::Bars(Bars {
                title: title + &which,
                labels,
                series,
                is_stacked: false,
                remarks,
                x: Ruler::of(axis, &Axis::up_to(highest, in_bytes)),
            })
        };
        [
            bars(
                format!("Shares of {} by {}", unit.phrase(self.capacity), self.by),
                &WAYS[..2],
                &|own| own.capacity,
                &unit.axis_title(),
                unit == Unit::Bytes,
            ),
            bars(
                format!("Each group's {}, under {}", self.noun(), self.policy),
                &WAYS,
                &|own| own.missed(self.weighs_bytes),
                &units::capitalised(self.noun()),
                self.weighs_bytes,
            ),
        ]
    }

    /// The usual columns are those of the best split.
    fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let further =
            "group,weight,even_capacity,even_misses,even_miss_bytes,shared_misses,shared_miss_bytes";
        let mut csv = Csv::new(out, COLUMNS.split(',').chain(further.split(',')))?;
        for Share { group, requests, request_bytes, weight, best, even, shared } in &self.shares {
            let byte_ratio = best.miss_bytes.zip(*request_bytes).map(|(missed, all)| ratio(missed, all));
            csv.text(&self.trace.name)?
                .text(&self.policy)?
                .text(self.model.unit.to_string())?
                .whole(best.capacity)?;
            csv.whole(*requests)?.whole(best.misses)?.real(ratio(best.misses, *requests))?;
            csv.whole(*request_bytes)?
                .whole(best.miss_bytes)?
                .real(byte_ratio)?
                .text(self.kind.to_string())?;
            csv.text(group)?
                .real(*weight)?
                .whole(even.capacity)?
                .whole(even.misses)?
                .whole(even.miss_bytes)?;
            csv.whole(shared.misses)?.whole(shared.miss_bytes)?.end_row()?;
        }
        csv.finish()
    }
}
