//! Einziger, Eytan, Friedman and Manes, "Adaptive software cache management" (2018): W-TinyLFU whose window climbs
//! towards more hits. The steps are Caffeine's: they shrink, and start again when the hit ratio jumps.

use super::prelude::*;

pub(super) static ADAPTIVE_TINYLFU: Spec = Spec {
    parameters: &[
        Parameter::share("window", 0.01, 1.0, "first share of the window"),
        Parameter::share("protected", 0.8, 1.0, "protected share of the main cache"),
        Parameter::whole(
            "period",
            10,
            1,
            1000,
            "the window moves after this many requests for each object that fits",
        ),
        Parameter::share("step", 0.0625, 1.0, "its first step, as a share of the capacity"),
    ],
    replay: Some(|setup| {
        let (inner, first_step) = (TinyLfu::new(setup)?, setup.parameters[3] * setup.capacity as f64);
        let (period, window) = (setup.entries() * setup.parameters[2] as u64, inner.window_share() as f64);
        let protected = setup.parameters[1];
        start(
            setup,
            Climber {
                inner,
                protected,
                period,
                first_step,
                step: -first_step,
                window,
                requests: 0,
                hits: 0,
                earlier_ratio: 0.0,
            },
        )
    }),
    ..Spec::new(
        "adaptive-tinylfu",
        "As wtinylfu, but the window climbs towards more hits.",
        "Einziger, Eytan, Friedman and Manes 2018",
        "less frequent of the window's and the main cache's oldest",
    )
};

const STEP_DECAY: f64 = 0.98;

/// A change of the hit ratio this large is taken for a new workload.
const JUMP: f64 = 0.05;

struct Climber {
    inner: TinyLfu,
    protected: f64,
    period: u64,
    first_step: f64,
    step: f64,
    window: f64,
    /// In the period under way.
    requests: u64,
    hits: u64,
    earlier_ratio: f64,
}

impl Climber {
    #[inline]
    fn note(&mut self, is_hit: bool, cache: &Cache<'_>) {
        (self.requests, self.hits) = (self.requests + 1, self.hits + u64::from(is_hit));
        if self.requests < self.period {
            return;
        }
        let ratio = std::mem::take(&mut self.hits) as f64 / std::mem::take(&mut self.requests) as f64;
        let gain = ratio - std::mem::replace(&mut self.earlier_ratio, ratio);
        let step = if gain >= 0.0 { self.step } else { -self.step };
        self.step = if gain.abs() >= JUMP { self.first_step.copysign(step) } else { step * STEP_DECAY };
        self.window = (self.window + step).clamp(1.0, cache.capacity() as f64);
        self.inner.resize_window((self.window as u64).min(cache.capacity()), self.protected, cache);
    }
}

impl Evictor for Climber {
    fn hit(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.note(true, cache);
        self.inner.hit(object, cache)
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        self.note(false, cache);
        self.inner.miss(object, cache)
    }

    fn remove(&mut self, object: u32, cache: &Cache<'_>) -> Result<()> {
        self.inner.remove(object, cache)
    }

    fn prefetch(&self, object: u32) {
        self.inner.prefetch(object);
    }
}
