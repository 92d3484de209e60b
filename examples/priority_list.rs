//! Adds a priority list of your own, and gets its misses at every size from one pass.
//!
//! Run it with `cargo run --release --example priority_list -- [TRACE]`.

use cachecurve::{Method, Options, Policy, Result, Trace, policy::PriorityList};

/// Recency with a bonus for frequency: each doubling of an object's requests makes it seem newer.
struct RecentAndFrequent {
    time: f64,
    /// Each object's number of requests, and the time of its latest.
    history: Vec<(f64, f64)>,
}

impl PriorityList for RecentAndFrequent {
    fn request(&mut self, object: u32) -> Result<()> {
        self.time += 1.0;
        self.history[object as usize] = (self.history[object as usize].0 + 1.0, self.time);
        Ok(())
    }

    fn priority(&mut self, object: u32) -> Result<f64> {
        let (requests, latest) = self.history[object as usize];
        Ok(latest + 200.0 * requests.log2())
    }

    fn reorders_others(&self) -> bool {
        false
    }
}

fn main() -> Result<()> {
    let path = std::env::args().nth(1).unwrap_or("samples/gzip.lackey.xz".into());
    let mine = Policy::from_priority_list("mine", |setup| {
        Ok(RecentAndFrequent { time: 0.0, history: vec![(0.0, 0.0); setup.objects()] })
    });
    let mut options = Options::default();
    options.policies = [Policy::list("lru,opt")?, vec![mine]].concat();
    options.method = Method::Stack;
    println!("{}", cachecurve::curve(Trace::from_path(path), &options)?);
    Ok(())
}
