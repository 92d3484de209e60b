//! SRRIP with hit priority, from Jaleel, Theobald, Steely and Emer, "High performance cache replacement using
//! re-reference interval prediction (RRIP)" (2010).

use super::prelude::*;

pub(super) static SRRIP: Spec = Spec {
    parameters: &[Parameter::whole("bits", 2, 1, 8, "the bits of each line's prediction")],
    replay: Some(|setup| {
        let distant = u8::MAX >> (8 - setup.parameters[0] as u32);
        start(
            setup,
            Srrip { distant, lines: Vec::new(), predictions: Vec::new(), way_of: vec![0; setup.objects()] },
        )
    }),
    supports_bytes: false,
    ..Spec::new(
        "srrip",
        "For sets: evicts a line whose reuse is predicted to be distant.",
        "Jaleel, Theobald, Steely and Emer 2010",
        "first of those predicted to come latest",
    )
};

struct Srrip {
    distant: u8,
    /// By way. Empty ways are filled first, in order.
    lines: Vec<u32>,
    predictions: Vec<u8>,
    way_of: Vec<u32>,
}

impl Evictor for Srrip {
    fn hit(&mut self, object: u32, _: &Cache<'_>) -> Result<()> {
        self.predictions[self.way_of[object as usize] as usize] = 0;
        Ok(())
    }

    fn miss(&mut self, object: u32, cache: &mut Cache<'_>) -> Result<()> {
        let mut way = self.lines.len();
        if cache.has_room() {
            self.lines.push(object);
            self.predictions.push(0);
        } else {
            let ageing = self.distant - self.predictions.iter().copied().max().unwrap_or(0);
            self.predictions.iter_mut().for_each(|prediction| *prediction += ageing);
            way = memchr::memchr(self.distant, &self.predictions).unwrap_or(0);
            cache.evict(std::mem::replace(&mut self.lines[way], object))?;
        }
        (self.way_of[object as usize], self.predictions[way]) = (way as u32, self.distant - 1);
        cache.load();
        Ok(())
    }
}
