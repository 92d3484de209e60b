//! The worst trace for a deterministic online policy.

use crate::{
    access::HeldTrace,
    error::{Error, Result},
    memory::Budget,
    policy::{Policy, Setup},
    trace::Trace,
    units,
};

/// A trace over `size + 1` keys that always requests one that the policy does not hold.
///
/// The policy misses every time, while the optimum misses at most about once in `size` requests.
pub fn adversary(policy: &Policy, size: u32, requests: u64) -> Result<Trace<'static>> {
    if policy.is_random() || policy.sees_future() {
        let why = if policy.is_random() { "is randomised" } else { "looks at the whole trace" };
        return Err(Error::usage(format!(
            "{policy} {why}, and the adversary needs a deterministic online policy such as lru"
        )));
    }
    policy.check_general()?;
    if size == 0 || size == u32::MAX || requests == 0 {
        return Err(Error::usage("the adversary needs a size from 1 to 2³² − 2, and at least 1 request"));
    }
    // No more objects than will be requested, since a policy may size its state by their number.
    let objects = (u64::from(size) + 1).min(requests);
    let bytes = requests.saturating_mul(4).saturating_add(objects * 64);
    Budget::default().admit(bytes, || format!("an adversary's {}", units::counted(requests, "request")))?;
    let unknown = HeldTrace::in_memory(Vec::new(), objects as usize)?;
    let mut replay = policy.replay(Setup::new(&unknown, size.into(), 0))?;
    let (mut absent, mut keys) = (std::collections::VecDeque::from_iter(0..objects as u32), Vec::new());
    while keys.len() as u64 != requests
        && let Some(object) = absent.pop_front()
    {
        replay.request(object)?;
        absent.extend(replay.cache().evicted());
        absent.extend((!replay.cache().contains(object)).then_some(object));
        keys.push(object + 1);
    }
    Ok(Trace::from_keys(keys).with_name("adversary"))
}
