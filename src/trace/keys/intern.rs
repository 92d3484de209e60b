//! Giving each distinct key a dense id, in the order of first appearance.

use super::hash_table::HashTable;
use crate::{
    cpu::{Pages, prefetch},
    error::{Error, Result},
    memory::Budget,
    trace::event::{Batch, Key},
    units,
};
use std::ops::Range;
use twox_hash::XxHash3_64;

/// The kernels need several signed 32-bit slot numbers for each object.
const MAX_OBJECTS: usize = 500_000_000;

/// Page numbers and row ids are mostly small, and for those an array beats any hash table.
const SMALL_KEYS: u64 = 1 << 23;

/// The most that a key takes in a table, which is while the table grows.
const TABLE_BYTES_PER_KEY: u64 = 55;

const AHEAD: usize = 24;

pub(crate) struct Interner {
    /// One more than the id of each small key, or 0.
    small: Pages<u32>,
    large: HashTable,
    texts: Texts,
    len: u32,
    budget: Budget,
    /// What the caller keeps for each object.
    bytes_per_object: u64,
}

impl Interner {
    pub fn new(budget: Budget, bytes_per_object: u64) -> Result<Self> {
        let texts = Texts { table: HashTable::new()?, entries: Pages::zeroed(0)?, hashes: Vec::new() };
        Ok(Self {
            small: Pages::zeroed(0)?,
            large: HashTable::new()?,
            texts,
            len: 0,
            budget,
            bytes_per_object,
        })
    }

    pub fn len(&self) -> usize {
        self.len as usize
    }

    /// Appends the ids of some of a batch's keys.
    pub fn intern(&mut self, batch: &Batch, range: Range<usize>, ids: &mut Vec<u32>) -> Result<()> {
        if let Some(keys) = batch.integer_keys() {
            self.intern_integers(&keys[range], ids)?;
        } else {
            self.intern_mixed(batch, range, ids)?;
        }
        self.check(self.len())
    }

    /// Fails if there are more objects than the kernels or the memory allow.
    pub fn check(&self, objects: usize) -> Result<()> {
        let described = || units::counted(objects as u64, "distinct key");
        if objects > MAX_OBJECTS {
            return Err(Error::memory(format_args!(
                "{} are over the limit of {}",
                described(),
                units::count(MAX_OBJECTS as u64)
            )));
        }
        let tables = (self.large.len() + self.texts.table.len()) as u64 * TABLE_BYTES_PER_KEY;
        // Twice, for the moment when the text is copied to a larger home.
        let text = 2 * size_of_val(&*self.texts.entries) as u64;
        self.budget.admit(tables + text + objects as u64 * self.bytes_per_object, || {
            format!("the first {}", described())
        })
    }

    fn make_room(&mut self, keys: impl Iterator<Item = u64>) -> Result<()> {
        let (small_end, large) =
            keys.fold(
                (0, 0),
                |(end, large), key| {
                    if key < SMALL_KEYS { (end.max(key + 1), large) } else { (end, large + 1) }
                },
            );
        self.small.grow_to((small_end as usize).next_power_of_two())?;
        self.large.reserve(large)
    }

    fn intern_integers(&mut self, keys: &[u64], ids: &mut Vec<u32>) -> Result<()> {
        self.make_room(keys.iter().copied())?;
        ids.extend(keys.iter().enumerate().map(|(index, &key)| {
            if let Some(&coming) = keys.get(index + AHEAD) {
                self.prefetch_integer(coming);
            }
            self.integer(key)
        }));
        Ok(())
    }

    #[inline(always)]
    fn prefetch_integer(&self, key: u64) {
        if key < SMALL_KEYS { prefetch(&self.small, key as usize) } else { self.large.prefetch(key) }
    }

    #[inline(always)]
    fn integer(&mut self, key: u64) -> u32 {
        if key < SMALL_KEYS {
            let entry = &mut self.small[key as usize];
            self.len += u32::from(*entry == 0);
            *entry = std::hint::select_unpredictable(*entry == 0, self.len, *entry);
            return *entry - 1;
        }
        let id = self.large.get_or_insert(key, self.len);
        self.len += u32::from(id == self.len);
        id
    }

    fn intern_mixed(&mut self, batch: &Batch, range: Range<usize>, ids: &mut Vec<u32>) -> Result<()> {
        let keys = range.map(|index| batch.key(index));
        self.make_room(
            keys.clone().filter_map(|key| if let Key::Int(key) = key { Some(key) } else { None }),
        )?;
        self.texts.prepare(keys.clone())?;
        for (index, key) in keys.enumerate() {
            self.texts.prefetch(index);
            ids.push(match key {
                Key::Int(key) => self.integer(key),
                Key::Text(text) => {
                    let id = self.texts.get_or_insert(index, text, self.len)?;
                    self.len += u32::from(id == self.len);
                    id
                }
            });
        }
        Ok(())
    }

    pub fn into_names(self) -> Names {
        let (mut words, mut is_text) = (vec![0; self.len()], vec![false; self.len()]);
        let small =
            (0..).zip(self.small.iter()).filter_map(|(key, entry)| Some((key, entry.checked_sub(1)?)));
        small.chain(self.large.entries()).for_each(|(key, id)| words[id as usize] = key);
        for (_, at) in self.texts.table.entries() {
            let id = entry(&self.texts.entries, at).0 as usize;
            (words[id], is_text[id]) = (at.into(), true);
        }
        Names { words, is_text, entries: self.texts.entries }
    }
}

/// Text keys, found by their hash and then compared in full.
struct Texts {
    /// From a hash to the place of its entry. Keys that collide take the following hashes.
    table: HashTable,
    /// Each entry is an id, a length, and the text padded to a whole number of these units.
    entries: Pages<[u32; 2]>,
    hashes: Vec<u64>,
}

fn entry(entries: &[[u32; 2]], at: u32) -> (u32, &[u8]) {
    let [id, len] = entries[at as usize];
    (id, &bytemuck::cast_slice(&entries[at as usize + 1..])[..len as usize])
}

impl Texts {
    fn prepare<'a>(&mut self, keys: impl Iterator<Item = Key<'a>>) -> Result<()> {
        self.hashes.clear();
        self.hashes
            .extend(keys.map(|key| if let Key::Text(text) = key { XxHash3_64::oneshot(text) } else { 0 }));
        self.table.reserve(self.hashes.len())
    }

    #[inline]
    fn prefetch(&self, index: usize) {
        if let Some(&hash) = self.hashes.get(index + AHEAD) {
            self.table.prefetch(hash);
        }
        if let Some(at) = self.hashes.get(index + AHEAD / 2).and_then(|&hash| self.table.peek(hash)) {
            prefetch(&self.entries, at as usize);
            prefetch(&self.entries, at as usize + 8);
        }
    }

    #[inline]
    fn get_or_insert(&mut self, index: usize, text: &[u8], fresh: u32) -> Result<u32> {
        let end = u32::try_from(self.entries.len())
            .map_err(|_| Error::memory("the text of the keys is over the limit of 32 GiB"))?;
        let mut hash = self.hashes[index];
        while let at = self.table.get_or_insert(hash, end)
            && at != end
        {
            match entry(&self.entries, at) {
                (id, found) if found == text => return Ok(id),
                _ => hash = hash.wrapping_add(1),
            }
        }
        self.entries.grow_to(end as usize + 1 + text.len().div_ceil(8))?;
        self.entries[end as usize] = [fresh, text.len() as u32];
        bytemuck::cast_slice_mut(&mut self.entries[end as usize + 1..])[..text.len()].copy_from_slice(text);
        Ok(fresh)
    }
}

/// The key of each id.
pub(crate) struct Names {
    /// An integer key, or the place of a text key's entry.
    words: Vec<u64>,
    is_text: Vec<bool>,
    entries: Pages<[u32; 2]>,
}

impl Names {
    pub fn len(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub fn key(&self, id: u32) -> Key<'_> {
        let word = self.words[id as usize];
        if self.is_text[id as usize] {
            Key::Text(entry(&self.entries, word as u32).1)
        } else {
            Key::Int(word)
        }
    }

    /// If each key is a number, perhaps after a volume and a `:`: each one's place in an order with gaps between volumes, and its id.
    pub fn as_blocks(&self) -> Option<Vec<(u128, u32)>> {
        let mut volumes = std::collections::HashMap::new();
        let place = |(key, id)| match key {
            Key::Int(number) => Some((u128::from(number), id)),
            Key::Text(text) => {
                let (volume, digits) = text.split_at(memchr::memrchr(b':', text)? + 1);
                let (Key::Int(number), fresh) = (Key::parse(digits), volumes.len() as u128 + 1) else {
                    return None;
                };
                Some((*volumes.entry(volume).or_insert(fresh) << 65 | u128::from(number), id))
            }
        };
        let mut blocks: Vec<(u128, u32)> = self.keys().zip(0..).map(place).collect::<Option<_>>()?;
        blocks.sort_unstable();
        Some(blocks)
    }

    pub fn keys(&self) -> impl Iterator<Item = Key<'_>> {
        (0..self.len() as u32).map(|id| self.key(id))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stack::oracle::seeded;
    use proptest::prelude::*;
    use std::collections::HashMap;

    #[test]
    fn texts_with_one_hash_stay_apart() {
        let mut texts = Interner::new(Budget::default(), 0).unwrap().texts;
        texts.hashes = vec![u64::MAX];
        let ids: Vec<u32> = (0..)
            .zip(["a", "b", "c", "b", "a"])
            .map(|(fresh, text)| texts.get_or_insert(0, text.as_bytes(), fresh).unwrap())
            .collect();
        assert_eq!(ids, [0, 1, 2, 1, 0]);
    }

    proptest! {
        #![proptest_config(seeded(48))]

        #[test]
        fn ids_are_those_of_a_plain_map(keys in prop::collection::vec((0..300u64, 0..6u32), 1..3000), cut in 1..500usize, kinds in 1..=6u32) {
            let spell = |&(key, kind): &(u64, u32)| match kind % kinds {
                0 => key.to_string(),
                1 => (key << 55).to_string(),
                2 => (SMALL_KEYS - 150 + key).to_string(),
                3 => format!("0{key}"),
                _ => "x".repeat(key as usize),
            };
            let keys: Vec<String> = keys.iter().map(spell).collect();
            let (mut interner, mut ids, mut plain) = (Interner::new(Budget::default(), 0).unwrap(), Vec::new(), HashMap::new());
            for keys in keys.chunks(cut) {
                let mut batch = Batch::default();
                keys.iter().for_each(|key| batch.push(key));
                interner.intern(&batch, 0..keys.len(), &mut ids).unwrap();
            }
            let names = interner.into_names();
            for (key, id) in keys.iter().zip(ids) {
                let fresh = plain.len() as u32;
                prop_assert_eq!(id, *plain.entry(key).or_insert(fresh));
                prop_assert_eq!(names.key(id), Key::parse(key.as_bytes()));
            }
        }
    }
}
