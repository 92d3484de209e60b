//! One self-contained HTML page. Rust gathers the data and the sentences; `page.js` draws them.

use super::{
    account::{remark, what_was_read},
    breakdown, conclusion, layout,
    look::{PlotOptions, Scale},
    part::{Part, Weight, parts},
    plot::{JOINED_WITHIN, PALETTE, picture::SHADES, thinned_points},
    processor,
    server::configurations,
    stats::{further_facts, shortened},
};
use crate::{
    access::Ways,
    analysis::{Kind, Point, Results, Unit},
    escape::markup,
    trace::place,
    units::{self, count, percent},
};
use serde_json::{Value, json};
use std::io::{self, Write};

pub(super) fn write(results: &Results, options: PlotOptions, out: &mut dyn Write) -> io::Result<()> {
    let parts: Vec<Part<'_>> = parts(results, options.ratio.weight()).collect();
    let targets = parts.first().map_or(Vec::new(), Part::target_hit_ratios);
    let remarks =
        |texts: &[String]| texts.iter().map(|text| remark(results, text).to_owned()).collect::<Vec<_>>();
    let hex = |(red, green, blue): (u8, u8, u8)| format!("#{red:02x}{green:02x}{blue:02x}");
    let data = json!({
        "title": results.title,
        "targets": targets.iter().map(|&(hit_ratio, _)| hit_ratio).collect::<Vec<_>>(),
        "targetsOfBytes": targets.iter().any(|&(_, weight)| weight == Weight::Bytes),
        "joinedWithin": JOINED_WITHIN,
        "inBytes": results.model.unit == Unit::Bytes,
        "unit": results.shown_unit(),
        "sampled": results.model.sample.is_some(),
        "log": options.scale == Scale::Log,
        "hits": options.ratio.is_of_hits(),
        "bytes": parts.iter().any(|part| part.weight == Weight::Bytes),
        "palette": PALETTE.map(hex),
        "shades": SHADES.map(hex),
        "policies": results.policies(),
        "model": results.model.to_string(),
        "warnings": remarks(&results.warnings),
        "notes": remarks(&results.notes),
        "command": results.command,
        "version": results.version,
        "traces": parts.iter().map(|part| trace(part, &parts)).collect::<Vec<_>>(),
    });
    let title = match (&results.title, &results.traces[..]) {
        (Some(title), _) => markup(title),
        (_, [only, ..]) if results.traces.iter().all(|trace| trace.name == only.name) => {
            markup(place(&only.name))
        }
        (_, several) => units::counted(several.len() as u64, "trace"),
    };
    // The crate offers its script only together with MathJax, which the page does not need.
    let scripts = plotly::Plot::offline_js_sources();
    let plotly = scripts.split_inclusive("</script>").next().unwrap_or_default();
    // No `<` is left in the data, so no key can end its script element.
    let data = data.to_string().replace('<', "\\u003c");
    let scripts = [
        include_str!("format.js"),
        include_str!("read.js"),
        include_str!("charts.js"),
        include_str!("pictures.js"),
        include_str!("page.js"),
    ]
    .concat();
    write!(
        out,
        include_str!("page.html"),
        title = title,
        style = include_str!("page.css"),
        data = data,
        plotly = plotly,
        scripts = scripts
    )
}

/// What the curves do not show: the causes of misses, the other associativities, and the loads.
fn tables(part: &Part<'_>, all: &[Part<'_>]) -> Vec<Value> {
    let has_loads = part.series.iter().any(|series| series.points[0].loads.is_some());
    if part.trace.ways.is_none() && !has_loads {
        return Vec::new();
    }
    let variants: Vec<_> = all.iter().filter(|other| other.trace.name == part.trace.name).cloned().collect();
    let by_ways = part.trace.ways.and_then(|_| processor::ways_table(&variants));
    let titled = by_ways.into_iter().map(|(title, table)| (Some(title), table)).chain(layout::tables(part));
    titled
        .map(|(title, table)| json!({ "title": title, "lines": table.lines().collect::<Vec<_>>() }))
        .collect()
}

fn trace<'a>(part: &Part<'a>, all: &[Part<'a>]) -> Value {
    let (summary, first) = (part.trace, part.series[0].points[0]);
    let [by_requests, by_bytes] =
        [Weight::Requests, Weight::Bytes].map(|weight| Part { weight, ..part.clone() });
    // The statistics know nothing of a warm-up or of sizes, so their floor may not be the curves'.
    let nouns = match summary.prompts {
        Some(_) => ["prompt tokens", "blocks"],
        None if summary.has_drops() => ["gets", "keys"],
        None => ["requests", "objects"],
    };
    let brief = [
        (nouns[0], count(summary.requests)),
        (nouns[1], count(summary.objects)),
        (by_requests.floor_name(), percent(by_requests.floor())),
    ];
    let further = summary.stats.iter().flat_map(further_facts);
    let hottest = summary.stats.iter().flat_map(|stats| &stats.hottest).take(5);
    let series = part.series.iter().map(|series| {
        let curve = part.curve(series.policy);
        let points = thinned_points(&series.points);
        let each = |value: fn(&Part<'a>, &Point) -> Option<f64>| {
            [&by_requests, &by_bytes]
                .map(|part| points.iter().map(|point| value(part, point)).collect::<Vec<_>>())
        };
        json!({
            "policy": series.policy,
            "optimum": series.is_optimum(),
            "bound": series.bound.map(|kind| if kind == Kind::LowerBound { "lower" } else { "upper" }),
            "modelled": points[0].kind == Kind::Modelled,
            "mean": points[0].kind == Kind::Mean,
            "sizes": points.iter().map(|point| point.capacity).collect::<Vec<_>>(),
            "misses": points.iter().map(|point| point.mean_misses()).collect::<Vec<_>>(),
            "missBytes": points.iter().map(|point| point.miss_bytes).collect::<Vec<_>>(),
            "gapClosed": each(Part::gap_closed),
            "errors": each(Part::sampling_error),
            "meets": points.iter().map(|point| point.meets_target).collect::<Vec<_>>(),
            "curve": curve,
        })
    });
    json!({
        "name": part.name(),
        "conclusion": ([&by_requests, &by_bytes].map(|weighed| conclusion::sentences(if part.results.target.is_some() { part } else { weighed }))),
        "settings": configurations(part).into_iter().map(|(lead, configuration)| [lead, configuration.lines.join("\n")]).collect::<Vec<_>>(),
        "breakdown": ([&by_requests, &by_bytes].map(|weighed| {
            let weighed = if part.unit() == Unit::Bytes && part.results.target.is_none() { weighed } else { part };
            json!({ "sentences": breakdown::sentences(weighed), "policies": breakdown::for_page(weighed) })
        })),
        "tables": tables(part, all),
        "hasSets": summary.ways.is_some_and(|ways| ways != Ways::Full),
        "read": what_was_read(part),
        "facts": brief.into_iter().chain(further).collect::<Vec<_>>(),
        "hottest": hottest.map(|hot| [shortened(&hot.key), count(hot.requests)]).collect::<Vec<_>>(),
        "requestsNoun": summary.requests_noun(),
        "requests": first.requests,
        "requestBytes": first.request_bytes,
        "floorNames": [by_requests.floor_name(), by_bytes.floor_name()],
        "coldMisses": summary.cold_misses,
        "coldMissBytes": summary.cold_miss_bytes,
        "extent": part.extent(),
        "series": series.collect::<Vec<_>>(),
    })
}
