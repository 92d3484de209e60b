//! One self-contained HTML page. Rust gathers the data and the sentences; `page.js` draws them.

use super::{
    account::{self, Part},
    conclusion,
    plot::{PALETTE, PlotOptions, Scale, thinned_points},
    stats::{facts, shortened},
};
use crate::{
    Kind, Results, Unit,
    escape::markup,
    trace::place,
    units::{self, count, percent},
};
use serde_json::{Value, json};
use std::io::{self, Write};

pub(super) fn write(results: &Results, options: PlotOptions, out: &mut dyn Write) -> io::Result<()> {
    let data = json!({
        "inBytes": results.model.unit == Unit::Bytes,
        "sampled": results.model.sample.is_some(),
        "log": options.scale == Scale::Log,
        "hits": options.ratio.is_of_hits(),
        "bytes": options.ratio.is_of_bytes(),
        "palette": PALETTE.map(|(red, green, blue)| format!("#{red:02x}{green:02x}{blue:02x}")),
        "policies": results.policies(),
        "model": results.model.to_string(),
        "warnings": results.warnings,
        "notes": results.notes,
        "command": results.command,
        "version": results.version,
        "traces": account::parts(results).map(|part| trace(&part)).collect::<Vec<_>>(),
    });
    let title = match &results.traces[..] {
        [only] => markup(place(&only.name)),
        several => units::counted(several.len() as u64, "trace"),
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

fn trace(part: &Part<'_>) -> Value {
    let (summary, first) = (part.trace, part.series[0].points[0]);
    let brief = [
        ("requests", count(summary.requests)),
        ("objects", count(summary.objects)),
        ("cold-miss floor", percent(summary.cold_miss_ratio())),
    ];
    let hottest = summary.stats.iter().flat_map(|stats| &stats.hottest).take(5);
    let series = part.series.iter().map(|series| {
        let curve = part.curve(series.policy);
        let points = thinned_points(&series.points);
        json!({
            "policy": series.policy,
            "optimum": series.is_optimum(),
            "bound": series.bound.map(|kind| if kind == Kind::LowerBound { "lower" } else { "upper" }),
            "mean": points[0].kind == Kind::Mean,
            "sizes": points.iter().map(|point| point.capacity).collect::<Vec<_>>(),
            "misses": points.iter().map(|point| point.mean_misses()).collect::<Vec<_>>(),
            "missBytes": points.iter().map(|point| point.miss_bytes).collect::<Vec<_>>(),
            "gapClosed": points.iter().map(|point| point.gap_closed).collect::<Vec<_>>(),
            "curve": curve,
        })
    });
    json!({
        "name": place(&summary.name),
        "conclusion": conclusion::sentences(part),
        "read": part.what_was_read(),
        "facts": summary.stats.as_ref().map_or(brief.to_vec(), facts),
        "hottest": hottest.map(|hot| [shortened(&hot.key), count(hot.requests)]).collect::<Vec<_>>(),
        "requests": first.requests,
        "requestBytes": first.request_bytes,
        "coldMisses": summary.cold_misses,
        "coldMissBytes": summary.cold_miss_bytes,
        "extent": part.extent(),
        "series": series.collect::<Vec<_>>(),
    })
}
