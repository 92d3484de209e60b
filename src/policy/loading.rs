//! Admission and prefetching: rules about what is loaded, which wrap any online policy.

use super::{
    cache::Cache,
    evictor::Evictor,
    replay::{Replay, Started},
    setup::Setup,
};
use crate::{
    access::{Access, Accesses, Missed, UNSIZED},
    error::{Error, Result},
    memory::Budget,
    units,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const MAX_PREFETCH: u32 = 1024;

#[derive(Clone, Copy, PartialEq)]
enum Admit {
    /// Only what has been asked for before.
    Second,
    WithChance(f64),
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Loading {
    admit: Option<Admit>,
    max_size: Option<u64>,
    prefetch: Option<u32>,
}

impl Loading {
    pub const NAMES: [&str; 3] = ["admit", "max-size", "prefetch"];

    /// Takes a parameter that has one of the names, and returns its value as the policy's name will have it.
    pub fn set(&mut self, name: &str, text: &str) -> Result<String> {
        let (value, form) = match name {
            "admit" if text == "second" => {
                (self.admit.replace(Admit::Second).is_none().then(|| text.into()), "one value")
            }
            "admit" => {
                let chance = units::parse_percent(text)
                    .or_else(|| text.parse().ok())
                    .filter(|chance| (0.0..=1.0).contains(chance));
                let is_first = std::mem::replace(&mut self.admit, chance.map(Admit::WithChance)).is_none();
                (
                    chance.filter(|_| is_first).map(|chance| chance.to_string()),
                    "one value: second, or a chance such as 0.25",
                )
            }
            "max-size" => {
                let size = units::parse_bytes(text).ok();
                let is_first = std::mem::replace(&mut self.max_size, size).is_none();
                let is_exact = |shown: &String| units::parse_bytes(shown).ok() == size;
                let shown = |size: u64| {
                    Some(units::bytes(size).replace(' ', "")).filter(is_exact).unwrap_or(format!("{size}B"))
                };
                (size.filter(|_| is_first).map(shown), "one size, such as 1MiB")
            }
            _ => {
                let blocks = text.parse().ok().filter(|&blocks| blocks <= MAX_PREFETCH);
                let is_first = std::mem::replace(&mut self.prefetch, blocks).is_none();
                (blocks.filter(|_| is_first).map(|blocks| blocks.to_string()), "one whole number up to 1,024")
            }
        };
        value.ok_or_else(|| Error::usage(format!("\"{name}={text}\": {name} takes {form}")))
    }

    pub fn is_plain(self) -> bool {
        self == Self::default()
    }

    pub fn can_refuse(self) -> bool {
        self.max_size.is_some() || self.admit.is_some_and(|admit| admit != Admit::WithChance(1.0))
    }

    pub fn is_random(self) -> bool {
        matches!(self.admit, Some(Admit::WithChance(chance)) if 0.0 < chance && chance < 1.0)
    }

    pub fn prefetches(self) -> bool {
        self.prefetch > Some(0)
    }

    /// `start` starts the policy that is wrapped.
    pub fn around<'a>(self, setup: Setup<'a>, start: impl FnOnce(Setup<'a>) -> Started<'a>) -> Started<'a> {
        if self.is_plain() {
            return start(setup);
        }
        if self.max_size.is_some() && !setup.in_bytes() {
            return Err(Error::usage("max-size needs capacities in bytes, and objects that differ in size"));
        }
        let (depth, requested) = (self.prefetch.unwrap_or(0), setup.trace.objects);
        let following = if depth > 0 { following(&setup, depth)? } else { Vec::new() };
        let inner = start(Setup { unrequested: following.len().saturating_sub(requested), ..setup })?;
        // The policy has the seed itself, and its choices must not follow these.
        let random = Pcg64Mcg::seed_from_u64(!setup.seed);
        Ok(Box::new(Wrapped {
            inner,
            rules: self,
            depth,
            following,
            was_asked_for: vec![false; requested],
            random,
        }))
    }
}

/// For each block, the id of the next. Those that the trace never requests get further ids, as far as `depth` past one that it does.
fn following(setup: &Setup<'_>, depth: u32) -> Result<Vec<u32>> {
    let blocks = setup.trace.blocks.get().filter(|_| !setup.in_bytes() && !setup.trace.has_drops());
    let blocks = blocks.ok_or_else(|| {
        Error::usage("prefetch is for curve and partition in the textbook cache, with no --sample, on numbered blocks of one size")
    })?;
    let gap = |place: usize| blocks.get(place + 1).map_or(u128::MAX, |next| next.0 - blocks[place].0 - 1);
    let unrequested: u64 = (0..blocks.len()).map(|place| gap(place).min(depth.into()) as u64).sum();
    let (all, what) = (blocks.len() as u64 + unrequested, || {
        format!("prefetching {}", units::counted(unrequested, "further block"))
    });
    Budget::default().admit(if all < UNSIZED.into() { 52 * all } else { u64::MAX }, what)?;
    let mut following = vec![UNSIZED; blocks.len()];
    for (place, &(_, mut id)) in blocks.iter().enumerate() {
        for _ in 0..gap(place).min(depth.into()) {
            following[id as usize] = following.len() as u32;
            id = following[id as usize];
            following.push(UNSIZED);
        }
        if gap(place) < depth.into() {
            following[id as usize] = blocks[place + 1].1;
        }
    }
    Ok(following)
}

struct Wrapped<'a> {
    inner: Box<dyn Replay + 'a>,
    rules: Loading,
    depth: u32,
    following: Vec<u32>,
    was_asked_for: Vec<bool>,
    random: Pcg64Mcg,
}

impl Wrapped<'_> {
    fn admits(&mut self, object: u32, was_asked_for: bool) -> bool {
        self.rules.max_size.is_none_or(|most| self.inner.cache().size_of(object) <= most)
            && match self.rules.admit {
                None => true,
                Some(Admit::Second) => was_asked_for,
                Some(Admit::WithChance(chance)) => self.random.random_bool(chance),
            }
    }

    fn note_asked(&mut self, object: u32) -> bool {
        self.was_asked_for.get_mut(object as usize).is_some_and(|was| std::mem::replace(was, true))
    }
}

impl Replay for Wrapped<'_> {
    fn request(&mut self, object: u32) -> Result<bool> {
        let was_asked_for = self.note_asked(object);
        if object == UNSIZED || self.inner.cache().contains(object) {
            return self.inner.request(object);
        }
        if self.admits(object, was_asked_for) {
            _ = self.inner.request(object)?
        } else {
            self.inner.refuse(object)?
        }
        let mut block = object;
        for _ in 0..self.depth {
            block = self.following[block as usize];
            if !self.inner.cache().contains(block) {
                self.inner.request(block)?;
            }
        }
        Ok(false)
    }

    fn play(&mut self, accesses: &Accesses<'_>, misses: &mut Missed) -> Result<()> {
        for (index, &object) in accesses.ids.iter().enumerate() {
            let (kind, size) = (accesses.kind(index), accesses.sizes.get(index).copied());
            let can_load = accesses.kinds.is_empty() || self.prepare(object, kind, size.unwrap_or(1))?;
            if !can_load && kind != Access::DROP {
                self.note_asked(object);
            }
            if !(can_load && self.request(object)?) && kind.is_read() {
                misses.count(&accesses.cells, index, size.unwrap_or_else(|| self.cache().size_of(object)));
            }
        }
        Ok(())
    }

    fn preload(&mut self, objects: &[u32]) -> Result<()> {
        objects.iter().for_each(|&object| _ = self.note_asked(object));
        self.inner.preload(objects)
    }

    fn prepare(&mut self, object: u32, kind: Access, size: u64) -> Result<bool> {
        self.inner.prepare(object, kind, size)
    }

    fn refuse(&mut self, object: u32) -> Result<()> {
        self.inner.refuse(object)
    }

    fn cache(&self) -> &Cache<'_> {
        self.inner.cache()
    }

    fn policy(&self) -> &dyn Evictor {
        self.inner.policy()
    }
}
