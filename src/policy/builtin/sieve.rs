//! Zhang, Yang, Yue, Vigfusson and Rashmi, "SIEVE is simpler than LRU" (2024).

use super::prelude::*;

pub(super) static SIEVE: Spec = Spec {
    replay: Some(|setup| {
        start(
            setup,
            Sieve {
                passed: VecDeque::new(),
                ahead: VecDeque::new(),
                visited: Pages::zeroed(setup.objects())?,
            },
        )
    }),
    ..Spec::new(
        "sieve",
        "A hand moves from old to new and evicts the first object not hit since it last passed.",
        "Zhang, Yang, Yue, Vigfusson and Rashmi 2024",
        "first unvisited under the hand",
    )
};

/// The list is cut in two at the hand, so that it needs no links.
struct Sieve {
    passed: VecDeque<u32>,
    ahead: VecDeque<u32>,
    visited: Pages<u8>,
}

impl Sieve {
    fn victim(&mut self) -> Option<u32> {
        loop {
            let object = self.ahead.pop_front()?;
            let stays = std::mem::take(&mut self.visited[object as usize]) == 1;
            if stays {
                self.passed.push_back(object);
            }
            if self.ahead.is_empty() {
                std::mem::swap(&mut self.ahead, &mut self.passed);
            }
            if !stays {
                return Some(object);
            }
        }
    }
}

impl Evictor for Sieve {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.visited[object as usize] = 1;
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        cache.replace(|_| self.victim())?;
        self.ahead.push_back(object);
        Ok(())
    }

    fn prefetch(&self, object: u32) {
        prefetch(&self.visited, object as usize);
    }
}
