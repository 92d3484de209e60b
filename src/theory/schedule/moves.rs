//! The loads and evictions that a policy makes.

use crate::{
    error::{Error, Result},
    policy::Policy,
    theory::sequence::Sequence,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Move {
    pub time: u64,
    pub load: Option<u32>,
    pub evict: Option<u32>,
}

pub(super) fn refuses(policy: &Policy) -> Error {
    Error::usage(format!(
        "{policy} may leave a requested item out of the cache, which no valid schedule does; choose another, such as opt"
    ))
}

pub(super) fn moves_of(sequence: &Sequence, policy: &Policy) -> Result<Vec<Move>> {
    let (mut replay, mut moves) = (sequence.replay(policy)?, Vec::new());
    sequence.each(sequence.requests().len(), |index, id| {
        if !replay.request(id)? {
            let (time, mut victims) = (index as u64 + 1, replay.cache().evicted().iter().copied());
            let evict = victims.next_back();
            moves.extend(victims.map(|victim| Move { time, load: None, evict: Some(victim) }));
            moves.push(Move { time, load: Some(id), evict });
        }
        Ok(())
    })?;
    if replay.cache().has_refused() { Err(refuses(policy)) } else { Ok(moves) }
}
