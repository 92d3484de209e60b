//! Playing commands against any server, as a look-aside client would.

use super::script::{Command, Verb};
use serde::{Deserialize, Serialize};

/// Where a server's memory has gone by the end of a trace. For nginx it is the disk.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MemoryUse {
    /// The keys that it holds, with any that have expired and still take room.
    pub keys: u64,
    /// Their values.
    pub value_bytes: u64,
    /// Their names.
    pub key_bytes: u64,
    /// Their headers, and the rounding of each to the sizes that the server allocates.
    pub overhead_bytes: u64,
    /// Redis's hash tables.
    pub table_bytes: u64,
    /// What the empty server takes.
    pub fixed_bytes: u64,
    /// The free chunks in Memcached's pages.
    pub unused_bytes: u64,
    /// The most that was in use at any time, which can be over the limit.
    pub peak_bytes: u64,
    /// The most keys that it held at any time.
    pub peak_keys: u64,
    /// The writes and refills that failed over the whole trace, since nothing could be evicted or the value was too large.
    pub refused_writes: u64,
}

impl MemoryUse {
    /// All that is in use at the end.
    pub fn total_bytes(&self) -> u64 {
        [self.key_bytes, self.overhead_bytes, self.table_bytes, self.fixed_bytes, self.unused_bytes]
            .into_iter()
            .fold(self.value_bytes, u64::saturating_add)
    }

    /// The peak, if it was well over a limit.
    pub(crate) fn peak_over(&self, limit: u64) -> Option<u64> {
        (self.peak_bytes > limit.saturating_add(limit / 10)).then_some(self.peak_bytes)
    }

    /// Accounts for a key that takes so many bytes in all.
    #[inline(always)]
    pub(super) fn add(&mut self, key_size: u16, value_size: u32, bytes: u64) {
        self.keys += 1;
        self.peak_keys = self.peak_keys.max(self.keys);
        self.key_bytes += u64::from(key_size);
        self.value_bytes += u64::from(value_size);
        self.overhead_bytes += bytes - u64::from(key_size) - u64::from(value_size);
    }

    #[inline(always)]
    pub(super) fn remove(&mut self, key_size: u16, value_size: u32, bytes: u64) {
        self.keys -= 1;
        self.key_bytes -= u64::from(key_size);
        self.value_bytes -= u64::from(value_size);
        self.overhead_bytes -= bytes - u64::from(key_size) - u64::from(value_size);
    }

    /// What the keys take.
    #[inline(always)]
    pub(super) fn in_keys(&self) -> u64 {
        self.key_bytes + self.value_bytes + self.overhead_bytes
    }
}

/// One server at one limit.
pub(super) trait Store: Send {
    /// Does what the server would have done by itself before a command at this time.
    fn advance(&mut self, time: f64);
    /// The size of the key's value, unless it is absent or has expired.
    fn find(&mut self, key: u32) -> Option<u32>;
    /// Notes the use of a key that was just found.
    fn touch(&mut self, key: u32);
    /// Says whether the value was stored. With no `ttl` the deadline stays, and 0 is for ever.
    fn store(&mut self, key: u32, key_size: u16, size: u32, ttl: Option<f32>) -> bool;
    /// For a key that was just found.
    fn set_ttl(&mut self, key: u32, ttl: f32);
    fn delete(&mut self, key: u32);
    fn prefetch(&self, key: u32);
    fn memory(&self) -> MemoryUse;
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reply {
    Hit,
    Stored,
    Deleted,
    /// A get missed or a write failed, and the key is as it was.
    Nothing,
}

/// A [`Store`] that costs a dynamic call only for each batch.
pub(super) trait Player: Send {
    /// Replaces `replies` with one for each command.
    fn play(&mut self, commands: &[Command], replies: &mut Vec<Reply>);
    fn memory(&self) -> MemoryUse;
}

impl<S: Store> Player for S {
    fn play(&mut self, commands: &[Command], replies: &mut Vec<Reply>) {
        replies.clear();
        for (index, command) in commands.iter().enumerate() {
            self.prefetch(commands.get(index + 12).unwrap_or(command).key);
            self.advance(command.time);
            replies.push(serve(self, command));
        }
    }

    fn memory(&self) -> MemoryUse {
        Store::memory(self)
    }
}

#[inline(always)]
fn serve(server: &mut impl Store, command: &Command) -> Reply {
    let &Command { key, key_size, value, verb, .. } = command;
    if verb == Verb::UNCACHEABLE {
        return Reply::Nothing;
    }
    let found = server.find(key);
    if found.is_some() && verb != Verb::PEEK {
        server.touch(key);
    }
    let (size, ttl) = match (verb, found) {
        (Verb::GET | Verb::UNANSWERED | Verb::PEEK, Some(_)) => return Reply::Hit,
        (Verb::GET | Verb::SET, _) | (Verb::ADD, None) | (Verb::REPLACE, Some(_)) => {
            (value.size, Some(value.ttl))
        }
        (Verb::UPDATE | Verb::APPEND, None) => (value.size, Some(0.0)),
        (Verb::UPDATE, Some(_)) => (value.size, None),
        (Verb::APPEND, Some(old)) => (old.saturating_add(value.size), None),
        (Verb::EXPIRE, Some(_)) => {
            server.set_ttl(key, value.ttl);
            return Reply::Nothing;
        }
        (Verb::DELETE | Verb::HIDDEN_DELETE, Some(_)) => {
            server.delete(key);
            return Reply::Deleted;
        }
        _ => return Reply::Nothing,
    };
    if server.store(key, key_size, size, ttl) { Reply::Stored } else { Reply::Nothing }
}
