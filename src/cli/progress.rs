//! The progress bar, which shows only on a terminal.

use crate::{progress::Progress, units};
use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use std::{
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    time::{Duration, Instant},
};

const TICK: Duration = Duration::from_millis(200);
const STEPS: u64 = 1000;

/// Does some work, with a bar if it takes more than a moment.
pub(super) fn with_bar<T>(progress: Progress, work: impl FnOnce() -> T) -> T {
    let (running, finished) = mpsc::channel();
    std::thread::scope(|scope| {
        scope.spawn(move || show(&progress, &finished));
        let _running = running;
        work()
    })
}

/// Draws until the sender of `finished` is dropped.
fn show(progress: &Progress, finished: &Receiver<()>) {
    let (bar, mut stage, mut started) = (ProgressBar::new(STEPS), "reading", Instant::now());
    while finished.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        if progress.stage() != stage {
            (stage, started) = (progress.stage(), Instant::now() - TICK / 2);
        }
        let (fraction, seconds) = (progress.fraction(), started.elapsed().as_secs_f64());
        let template = if fraction.is_some() {
            "{prefix} {bar:24} {percent:>3}% {wide_msg}"
        } else {
            "{prefix} {spinner} {wide_msg}"
        };
        let rate = units::significant(progress.requests() as f64 / seconds / 1e6, 3);
        let ending = match fraction.filter(|&fraction| fraction > 0.0) {
            Some(fraction) => format!(
                "{} left",
                HumanDuration(Duration::from_secs_f64((seconds * (1.0 - fraction) / fraction).min(1e9)))
            ),
            None => format!("{} so far", units::count(progress.requests())),
        };
        bar.set_style(
            ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
        );
        bar.set_prefix(stage);
        bar.set_message(format!("{rate}M requests/s, {ending}"));
        bar.set_position((fraction.unwrap_or(0.0) * STEPS as f64) as u64);
        bar.tick();
    }
    bar.finish_and_clear();
}
