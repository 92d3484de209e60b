//! A priority list in which only the requested object's priority changes.

use crate::{cpu::Pages, error::Result, stack::PriorityList};

/// `rescore` gives an object's new priority from the object and its old one, which starts at 0.
pub(in crate::policy) fn scored(
    objects: usize,
    rescore: impl FnMut(u32, f64) -> f64 + Send + 'static,
) -> Result<Box<dyn PriorityList>> {
    Ok(Box::new(Scores { scores: Pages::zeroed(objects)?, rescore }))
}

struct Scores<F> {
    scores: Pages<f64>,
    rescore: F,
}

impl<F: FnMut(u32, f64) -> f64 + Send> PriorityList for Scores<F> {
    fn request(&mut self, object: u32) -> Result<()> {
        let score = &mut self.scores[object as usize];
        *score = (self.rescore)(object, *score);
        Ok(())
    }

    fn priority(&mut self, object: u32) -> Result<f64> {
        Ok(self.scores[object as usize])
    }

    fn reorders_others(&self) -> bool {
        false
    }
}
