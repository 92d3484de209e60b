//! Signs that a trace's times cannot tell when its objects expire.

use crate::units::{percent, ratio, span, ttl};

/// A clock that ticks in whole seconds makes a shorter lifetime than this rough.
const SHORT_TTL: f64 = 5.0;

pub(super) struct Timing {
    first: f64,
    has_fractions: bool,
    pub shortest_ttl: f64,
    events: u64,
    /// The events that are behind the clock by more than a lifetime, and by how much at most.
    late: u64,
    worst_lag: f64,
}

impl Timing {
    pub fn new() -> Self {
        Self {
            first: f64::NAN,
            has_fractions: false,
            shortest_ttl: f64::INFINITY,
            events: 0,
            late: 0,
            worst_lag: 0.0,
        }
    }

    pub fn note_batch(&mut self, times: &[f64]) {
        let mut known = times.iter().filter(|time| !time.is_nan());
        if self.first.is_nan() {
            self.first = known.clone().next().copied().unwrap_or(f64::NAN);
        }
        self.has_fractions = self.has_fractions || known.any(|&time| time != time as i64 as f64);
        self.events += times.len() as u64;
    }

    #[inline(always)]
    pub fn note_lag(&mut self, lag: f64) {
        if lag > self.shortest_ttl {
            (self.late, self.worst_lag) = (self.late + 1, self.worst_lag.max(lag));
        }
    }

    /// `clock` is the latest time in the trace.
    pub fn warnings(&self, clock: f64) -> Vec<String> {
        let (shortest, length) = (self.shortest_ttl, clock - self.first);
        let warnings = [
            (100 * self.late > self.events).then(|| {
                let (share, lag) = (percent(ratio(self.late, self.events)), span(self.worst_lag));
                format!("{share} of the events are behind the latest time before them, by up to {lag}, and nothing expires while the clock waits; sort the trace by time, or look for a stray time")
            }),
            (shortest.is_finite() && shortest > length && self.late == 0).then(|| {
                format!("the trace spans {}, which is less than the shortest TTL ({}), so it cannot show what expiry costs", span(length), ttl(shortest))
            }),
            (shortest < SHORT_TTL && !self.has_fractions && shortest <= length)
                .then(|| format!("the times are whole seconds, so a TTL of {} is only roughly played", ttl(shortest))),
        ];
        warnings.into_iter().flatten().collect()
    }
}
