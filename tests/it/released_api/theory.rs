//! Steps, distances, phases and schedules.

use super::{assert_names, misses, options, rendered, textbook};
use cachecurve::{
    Output, Report, Result, Size, Trace,
    theory::{self, Case, Paging, Schedule},
};
use std::num::NonZeroU32;

#[test]
fn steps_take_any_window() -> Result<()> {
    let (lru, paging) = ("lru".parse()?, Paging::new("50%".parse::<Size>()?));
    let shown = [
        theory::steps(textbook(), &lru, &paging, ..)?,
        theory::steps(textbook(), &lru, &paging, 4..)?,
        theory::steps(textbook(), &lru, &paging, 4..6)?,
        theory::steps(textbook(), &lru, &paging, 4..=6)?,
    ];
    assert_eq!(shown.each_ref().map(|steps| steps.steps.len()), [20, 17, 2, 3]);
    assert_eq!((shown[0].size, shown[0].requests, shown[0].misses), (3, 20, 12));
    let step = &shown[1].steps[0];
    assert_eq!((step.time, step.key.as_str(), step.hit, step.phase), (4, "2", false, Some(2)));
    assert_eq!(step.victims, ["7"]);
    assert_eq!(step.frames, ["2", "0", "1"].map(|key| Some(key.to_owned())));
    assert_eq!(step.stack.as_deref().unwrap(), ["2", "1", "0", "7"]);
    Ok(())
}

#[test]
fn distances_have_keys_and_a_histogram() -> Result<()> {
    let distances = theory::distances(Trace::from_text("a b c a"), false)?;
    assert_eq!([distances.lru[3], distances.opt[3], distances.forward[0]], [3, 2, 3].map(NonZeroU32::new));
    assert_eq!(distances.keys().len(), 4);
    let histogram = distances.histogram();
    let count = histogram.counts[0];
    assert_eq!((histogram.requests, count.distance, count.lru, count.opt), (4, Some(2), 0, 1));
    assert_eq!((count.lru_success, count.opt_success), (0.0, 0.25));
    assert!(theory::distances(Trace::from_text("a b"), true)?.keys().eq(["b", "a"]));
    Ok(())
}

#[test]
fn phases_have_items_competitors_and_bounds() -> Result<()> {
    let phases = theory::phases(textbook(), &Paging::new(3))?;
    assert_eq!((phases.phases, phases.fresh, phases.opt_misses), (6, 9, 9));
    let second = &phases.details[1];
    assert_eq!((second.phase, second.start, second.end, second.fresh, second.stale), (2, 4, 7, 2, 1));
    assert!(phases.fresh_items(second).eq(["2", "3"]) && phases.stale_items(second).eq(["0"]));
    let fwf = phases.policies.iter().find(|competitor| competitor.policy == "fwf").unwrap();
    assert_eq!((fwf.misses, fwf.competitive_ratio, fwf.most_in_a_phase), (18, Some(2.0), 3));
    assert_eq!((phases.bounds[0].left, phases.bounds[0].right, phases.bounds[0].holds), (5.0, 9.0, true));
    Ok(())
}

#[test]
fn a_schedule_is_checked_and_reduced() -> Result<()> {
    let (trace, paging) = (|| Trace::from_text("a b c a b"), Paging::new(2));
    let early = Schedule::from_reader("time,load,evict\n1,a,\n1,c,\n2,b,c\n3,c,a\n4,a,c\n".as_bytes())?;
    assert_eq!((early.rows().len(), early.rows().next()), (5, Some((1, Some("a".into()), None))));
    let check = early.check(trace(), &paging)?;
    assert_eq!((check.valid, check.reduced, check.loads, check.opt_loads), (true, false, 5, 4));
    assert_eq!((check.fault, check.first_early_load), (None, Some(1)));
    assert_eq!(early.check(Trace::from_text("a b c a d"), &paging)?.fault.unwrap().time, 5);
    let reduced = rendered(&early.reduce(trace(), &paging)?, Output::Csv);
    assert!(Schedule::from_reader(reduced.as_bytes())?.check(trace(), &paging)?.reduced);
    Ok(())
}

#[test]
fn a_schedule_is_made_saved_and_exchanged() -> Result<()> {
    let (folder, paging) = (tempfile::tempdir().unwrap(), Paging::new(3));
    let path = folder.path().join("fifo.csv");
    Schedule::make(textbook(), &"fifo".parse()?, &paging)?.save(&path)?;
    let exchange = Schedule::load(path)?.exchange(textbook(), &paging, usize::MAX)?;
    assert_eq!((exchange.given_loads, exchange.loads, exchange.agrees_with_opt), (15, 9, true));
    assert_eq!(exchange.schedule.loads(), 9);
    let step = &exchange.steps[0];
    assert_eq!((step.time, step.evicted.as_str(), step.opt_evicts.as_str()), (6, "0", "1"));
    assert_eq!((step.case, step.case_time, step.loads), (Case::LoadSaved, Some(7), 14));
    assert_names(
        &[Case::ThirdItem, Case::LoadSaved, Case::Reloaded, Case::TraceEnds],
        "third-item load-saved reloaded trace-ends",
    );
    Ok(())
}

#[test]
fn the_judge_and_the_adversary_answer() -> Result<()> {
    assert_eq!(theory::judge("2 5\n1 2 3 1 2".as_bytes())?, 4);
    assert_eq!(misses(theory::adversary(&"lru".parse()?, 3, 30)?, &options("lru,opt", "3")), [30, 12]);
    Ok(())
}
