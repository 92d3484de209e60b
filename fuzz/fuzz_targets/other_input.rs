//! Schedules, contest input, saved results, and everything that is typed as an option.
#![no_main]

use cachecurve::{
    Options, Plot, PlotOptions, Policy, Report, Results, Trace,
    theory::{self, Paging, Schedule},
    units,
};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let trace = || Trace::from_text("7 0 1 2 0 3 0 4 2 3");
    let _ = theory::judge(input);
    if let Ok(schedule) = Schedule::from_reader(input) {
        let _ = schedule.exchange(trace(), &Paging::new(3), usize::MAX);
    }
    if let Ok(results) = Results::from_reader(input) {
        let mut options = PlotOptions::default();
        options.terminal_width = Some(60);
        Plot::new(&results, options).to_text();
    }
    let Some(text) = str::from_utf8(input).ok().filter(|text| text.len() < 60) else { return };
    let _ = (units::parse_ratio(text), units::parse_time(text), text.parse::<cachecurve::Sizes>());
    let _ = (
        text.parse::<cachecurve::Condition>(),
        text.parse::<cachecurve::Moment>().map(|moment| moment.to_string()),
    );
    let mut options = Options::default();
    options.threads = Some(1);
    if let Ok(policies) = Policy::list(text) {
        options.policies = policies;
    } else if let Ok(size) = text.parse::<cachecurve::Size>() {
        (options.policies, options.sizes) = (Policy::all(), [size].into_iter().collect());
    } else if let Ok(tiers) = text.parse() {
        options.tiers = Some(tiers);
    } else {
        return;
    }
    let _ = cachecurve::curve(trace(), &options).map(|results| results.to_text());
});
