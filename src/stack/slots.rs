//! Time slots: each request takes the next number, and the numbers are compacted as they run out.

use crate::{
    access::{Access, Accesses},
    cpu::{Pages, prefetch},
    error::Result,
};

/// The slot that stands for "never requested". Real slots start at 1.
pub(super) const NEVER: u32 = 0;

/// How many requests ahead a loop asks for the memory that it will need.
pub(super) const AHEAD: usize = 24;

/// The vector comparisons are signed.
const MAX_SLOTS: usize = i32::MAX as usize - 64;

/// The slot of each object's latest read or write, unless it was dropped since. Such slots are *live*.
pub(super) struct Slots {
    last: Pages<u32>,
    next: u32,
    limit: usize,
}

impl Slots {
    pub fn new() -> Result<Self> {
        Ok(Self { last: Pages::zeroed(0)?, next: 1, limit: 0 })
    }

    /// The slot that the next request takes.
    pub fn next(&self) -> u32 {
        self.next
    }

    /// Whether the slots must be renumbered before so many more requests.
    pub fn lack_room_for(&self, requests: usize) -> bool {
        self.next as usize + requests >= self.limit
    }

    /// Gives a slot to each read and write, and fills `previous` with the slot that each access's object had before.
    ///
    /// With `share_repeats`, a read of the object that took the latest slot takes no new one.
    pub fn advance(
        &mut self,
        accesses: &Accesses<'_>,
        share_repeats: bool,
        previous: &mut Vec<u32>,
    ) -> Result<()> {
        self.last.grow_to(accesses.objects)?;
        previous.resize(accesses.ids.len(), NEVER);
        match &accesses.kinds[..] {
            [] => self.take(&accesses.ids, |_| Access::READ, share_repeats, previous),
            kinds => self.take(&accesses.ids, |index| kinds[index], share_repeats, previous),
        }
        Ok(())
    }

    #[inline(always)]
    fn take(
        &mut self,
        ids: &[u32],
        kind_at: impl Fn(usize) -> Access,
        share_repeats: bool,
        previous: &mut [u32],
    ) {
        let (last, mut next) = (&mut *self.last, self.next);
        for (index, (&id, previous)) in ids.iter().zip(previous).enumerate() {
            if let Some(&coming) = ids.get(index + AHEAD) {
                prefetch(last, coming as usize);
            }
            *previous = last[id as usize];
            let kind = kind_at(index);
            if !(share_repeats && kind.is_read() && is_repeat(*previous, next)) {
                last[id as usize] = std::hint::select_unpredictable(kind == Access::DROP, NEVER, next);
                next += u32::from(kind != Access::DROP);
            }
        }
        self.next = next;
    }

    pub fn live(&self) -> Result<SlotSet> {
        SlotSet::of(self.next as usize, self.last.iter().copied())
    }

    /// Renumbers the `kept` slots, which include the live ones, in order from 1.
    /// Returns the mapping, and the number of slots that the caller's trees must now cover.
    #[inline(always)]
    pub fn renumber(&mut self, kept: &SlotSet, limit: usize) -> Result<(Renumbering, usize)> {
        let renumbering = Renumbering::new(kept)?;
        for slot in self.last.iter_mut() {
            *slot = renumbering.apply(*slot);
        }
        self.next = renumbering.kept + 1;
        self.limit = limit.min(MAX_SLOTS);
        Ok((renumbering, self.limit))
    }
}

/// Turns the previous slots of some accesses into the starts of their reuses: a write reuses nothing, and a drop is left out.
pub(super) fn keep_reuses(kinds: &[Access], previous: &mut Vec<u32>) {
    let mut kept = 0;
    for (index, &kind) in kinds.iter().enumerate() {
        previous[kept] = if kind.is_read() { previous[index] } else { NEVER };
        kept += usize::from(kind != Access::DROP);
    }
    previous.truncate(previous.len() - (kinds.len() - kept));
}

/// Whether a request about to take slot `now` is for the object just requested.
#[inline(always)]
pub(super) fn is_repeat(previous: u32, now: u32) -> bool {
    previous + 1 == now && previous != NEVER
}

/// A set of real slots.
pub(super) struct SlotSet(Pages<u64>);

impl SlotSet {
    pub fn of(limit: usize, slots: impl IntoIterator<Item = u32>) -> Result<Self> {
        let mut set = Self(Pages::zeroed(limit / 64 + 1)?);
        set.extend(slots);
        Ok(set)
    }

    pub fn extend(&mut self, slots: impl IntoIterator<Item = u32>) {
        let words = &mut *self.0;
        for slot in slots {
            words[slot as usize / 64] |= 1 << (slot % 64);
        }
        words[0] &= !(1 << NEVER);
    }

    /// The union with a set of the same limit.
    pub fn union(&self, other: &Self) -> Result<Self> {
        let mut words = Pages::zeroed(self.0.len())?;
        for (word, (a, b)) in words.iter_mut().zip(self.0.iter().zip(other.0.iter())) {
            *word = a | b;
        }
        Ok(Self(words))
    }

    /// Puts the next slot in the place of each, and leaves out any from `end` on.
    pub fn move_on(&mut self, end: u32) {
        let mut carry = 0;
        self.0.iter_mut().for_each(|word| (*word, carry) = (*word << 1 | carry, *word >> 63));
        self.0[end as usize / 64] &= (1 << (end % 64)) - 1;
    }

    /// For each slot of `all`, which must include these, a bit that says whether it is one of them.
    #[inline(always)]
    pub fn among(&self, all: &Self) -> Result<Pages<u64>> {
        let (mut bits, mut before) = (Pages::<u64>::zeroed(all.len() / 64 + 2)?, 0);
        for (&(mut own), &all) in self.0.iter().zip(all.0.iter()) {
            let mut packed = 0u64;
            while own != 0 {
                packed |= 1 << (all & !own & (own - 1)).count_ones();
                own &= own - 1;
            }
            let shifted = u128::from(packed) << (before % 64);
            bits[before / 64] |= shifted as u64;
            bits[before / 64 + 1] |= (shifted >> 64) as u64;
            before += all.count_ones() as usize;
        }
        Ok(bits)
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.0.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// A bit for each of the `index`-th 64 slots.
    pub fn word(&self, index: usize) -> u64 {
        self.0[index]
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        set_bits(&self.0)
    }
}

/// The positions of the set bits, rising.
pub(super) fn set_bits(words: &[u64]) -> impl Iterator<Item = u32> {
    words.iter().zip((0u32..).step_by(64)).flat_map(|(&word, base)| {
        let mut rest = word;
        std::iter::from_fn(move || {
            let bit = (rest != 0).then(|| base + rest.trailing_zeros())?;
            rest &= rest - 1;
            Some(bit)
        })
    })
}

/// The map from old slot numbers to new ones.
pub(super) struct Renumbering {
    /// For every 32 slots: which are kept, and how many were kept before them.
    groups: Pages<[u32; 2]>,
    kept: u32,
}

impl Renumbering {
    #[inline(always)]
    fn new(set: &SlotSet) -> Result<Self> {
        let mut groups = Pages::zeroed(set.0.len() * 2)?;
        let mut kept = 0;
        let halves = set.0.iter().flat_map(|&word| [word as u32, (word >> 32) as u32]);
        for (group, bits) in groups.iter_mut().zip(halves) {
            *group = [bits, kept];
            kept += bits.count_ones();
        }
        Ok(Self { groups, kept })
    }

    /// The number of kept slots up to `slot`: the new number of a kept one, and 0 for [`NEVER`].
    #[inline(always)]
    pub fn apply(&self, slot: u32) -> u32 {
        let [bits, before] = self.groups[slot as usize / 32];
        before + (bits << (31 - slot % 32)).count_ones()
    }
}
