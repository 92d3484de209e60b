//! Adds a policy of your own, and compares it with the built-in ones.
//!
//! Run it with `cargo run --release --example evictor -- [TRACE]`.

use cachecurve::{
    Options, Policy, Result, Trace,
    policy::{Cache, Evictor, Setup},
};
use std::collections::VecDeque;

/// CLOCK with a counter in place of the bit: an object goes round once for each hit, up to three.
struct CountingClock {
    queue: VecDeque<u32>,
    chances: Vec<u8>,
}

impl CountingClock {
    fn new(setup: &Setup<'_>) -> Result<Self> {
        Ok(Self { queue: VecDeque::new(), chances: vec![0; setup.objects()] })
    }

    fn victim(&mut self) -> Option<u32> {
        loop {
            let oldest = self.queue.pop_front()?;
            let Some(left) = self.chances[oldest as usize].checked_sub(1) else { return Some(oldest) };
            self.chances[oldest as usize] = left;
            self.queue.push_back(oldest);
        }
    }
}

impl Evictor for CountingClock {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.chances[object as usize] = 3.min(self.chances[object as usize] + 1);
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_| self.victim())?;
        self.queue.push_back(object);
        Ok(())
    }
}

fn main() -> Result<()> {
    let path = std::env::args().nth(1).unwrap_or("samples/gzip.lackey.xz".into());
    let mut options = Options::default();
    options.policies = Policy::list("lru,clock,opt")?;
    options.policies.push(Policy::from_evictor("counting-clock", CountingClock::new));
    println!("{}", cachecurve::curve(Trace::from_path(path), &options)?);
    Ok(())
}
