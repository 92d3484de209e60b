//! Zhang, Yang, Yue, Vigfusson and Rashmi, "SIEVE is simpler than LRU" (2024).

use super::prelude::*;

pub(super) static SIEVE: Spec = Spec {
    replay: Some(|setup| {
        start(
            setup,
            Sieve {
                passed: Queue::new(setup)?,
                ahead: Queue::new(setup)?,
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
    passed: Queue,
    ahead: Queue,
    visited: Pages<u8>,
}

impl Sieve {
    #[inline(always)]
    fn wrap_at_end(&mut self) {
        if self.ahead.is_empty() {
            std::mem::swap(&mut self.ahead, &mut self.passed);
        }
    }

    fn victim(&mut self) -> Option<u32> {
        loop {
            let object = self.ahead.pop()?;
            let stays = std::mem::take(&mut self.visited[object as usize]) == 1;
            if stays {
                self.passed.push(object);
            }
            self.wrap_at_end();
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
        self.ahead.push(object);
        Ok(())
    }

    fn remove(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.visited[object as usize] = 0;
        if !self.passed.remove(object) {
            self.ahead.remove(object);
            self.wrap_at_end();
        }
        Ok(())
    }

    fn prefetch(&self, object: u32) {
        prefetch(&self.visited, object as usize);
    }
}
