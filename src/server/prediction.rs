//! A server with its script, and what can be asked of it.

use super::{
    script::{Command, Script, Verb},
    spec::{Configuration, ServerSpec, Setup},
    store::{MemoryUse, Reply},
};
use crate::{
    access::{Access, Accesses, Missed},
    error::Result,
    parameters::Parameters,
    progress::Progress,
    trace::{Batch, DetailSet, Details, Key, Op, Outcome},
    units::{percent, ratio},
};

pub(crate) struct Server {
    pub spec: &'static ServerSpec,
    pub(super) parameters: Parameters,
    pub(super) script: Script,
    pub keys: usize,
    pub(super) ttl: Option<f64>,
    pub(super) connections: u64,
    /// The evidence that the recorded server was not empty at the start.
    pub warm_start: Option<String>,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
}

/// How the gets fared in the server that was recorded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Recorded {
    pub hits: u64,
    /// The gets whose outcome the log gives.
    pub gets: u64,
}

impl Server {
    pub fn commands(&self) -> u64 {
        self.script.len
    }

    pub fn held_bytes(&self) -> u64 {
        self.script.bytes()
    }

    pub fn least(&self) -> u64 {
        (self.spec.least)(&self.parameters)
    }

    /// The next limit that a configuration file would have, in about three digits.
    pub fn rounded_up(&self, limit: u64) -> u64 {
        let step = (limit.max(1).ilog2().checked_sub(8)).map_or(1, |power| 1 << power).max(self.spec.step);
        limit.max(self.least()).checked_next_multiple_of(step).unwrap_or(limit)
    }

    /// The least limit that is never reached by a server that would otherwise take so many bytes.
    pub fn limit_above(&self, bytes: u64) -> u64 {
        self.rounded_up(bytes + u64::from(!self.spec.is_look_aside))
    }

    pub fn configuration(&self, policy: &str, limit: u64, memory: MemoryUse) -> Configuration {
        (self.spec.configuration)(&self.setup(policy, limit, 0), memory.peak_keys)
    }

    fn setup<'a>(&'a self, policy: &'a str, limit: u64, seed: u64) -> Setup<'a> {
        Setup {
            parameters: &self.parameters,
            policy,
            limit,
            keys: self.keys,
            ttl: self.ttl,
            connections: self.connections,
            seed,
        }
    }

    fn play(
        &self,
        setup: Setup<'_>,
        progress: &Progress,
        mut take: impl FnMut(&[Command], &[u32], &[Reply]),
    ) -> Result<MemoryUse> {
        let (mut player, mut replies) = ((self.spec.start)(&setup)?, Vec::new());
        for batch in self.script.batches() {
            let (commands, cells) = batch?;
            progress.played(commands.len())?;
            player.play(&commands, &mut replies);
            take(&commands, &cells, &replies);
        }
        Ok(player.memory())
    }

    /// The misses after the first `warmup` gets.
    pub fn misses(
        &self,
        policy: &str,
        limit: u64,
        seed: u64,
        warmup: u64,
        progress: &Progress,
    ) -> Result<(Missed, MemoryUse)> {
        self.misses_of(self.setup(policy, limit, seed), warmup, progress)
    }

    /// What the removal of unused values costs, given the gets after the warm-up and the `least_misses` of any limit.
    pub fn about_idle_limit(
        &self,
        warmup: u64,
        (least_misses, gets): (u64, u64),
        progress: &Progress,
    ) -> Result<Option<String>> {
        let Some(parameter) = self.spec.idle_limit else { return Ok(None) };
        let parameters = &self.parameters.with(parameter, f64::MAX);
        let setup = Setup { parameters, ..self.setup(self.spec.policies[0], u64::MAX, 0) };
        let kept = self.misses_of(setup, warmup, progress)?.0.all.requests;
        let (name, own) = (parameter.names[0], parameter.form.shown(self.parameters.value(parameter)));
        Ok((kept < least_misses).then(|| {
            format!(
                "{name}={own} removes what is asked for again later. With no limit and a longer {name}, given after the \
                 cache's name, the misses would fall from {} to as few as {}. ideal-lru and opt have no such setting",
                percent(ratio(least_misses, gets)),
                percent(ratio(kept, gets))
            )
        }))
    }

    fn misses_of(&self, setup: Setup<'_>, warmup: u64, progress: &Progress) -> Result<(Missed, MemoryUse)> {
        let (mut misses, mut gets) = (Missed::default(), 0);
        let memory = self.play(setup, progress, |commands, cells, replies| {
            for (index, (command, &reply)) in commands.iter().zip(replies).enumerate() {
                gets += u64::from(command.verb.was_read_as_get());
                if command.verb.is_get() && reply != Reply::Hit && gets > warmup {
                    misses.count(cells, index, command.bytes());
                }
            }
        })?;
        Ok((misses, memory))
    }

    /// Plays the server with no limit. `take` is given the gets after the first `warmup`, as reads that say why they missed.
    pub fn without_limit(
        &self,
        warmup: u64,
        progress: &Progress,
        mut take: impl FnMut(&Accesses<'_>),
    ) -> Result<(MemoryUse, Recorded)> {
        let (mut next_miss, mut gets, mut recorded) =
            (vec![Access::FIRST_READ; self.keys], 0, Recorded::default());
        let memory = self.play(
            self.setup(self.spec.policies[0], u64::MAX, 0),
            progress,
            |commands, cells, replies| {
                let mut reads = Accesses { is_counted: true, ..Accesses::default() };
                for (index, (command, &reply)) in commands.iter().zip(replies).enumerate() {
                    let cause = &mut next_miss[command.key as usize];
                    gets += u64::from(command.verb.was_read_as_get());
                    if command.verb.is_get() && gets > warmup {
                        recorded.hits += u64::from(command.outcome == Outcome::Hit as u8);
                        recorded.gets += u64::from(command.outcome != Outcome::Unknown as u8);
                        reads.ids.to_mut().push(command.key);
                        reads.cells.to_mut().extend(cells.get(index));
                        reads.sizes.to_mut().push(command.bytes());
                        reads.kinds.to_mut().push(match reply {
                            Reply::Hit => Access::READ,
                            _ if command.verb == Verb::UNCACHEABLE => Access::READ_NOT_STORED,
                            _ => *cause,
                        });
                    }
                    *cause = match reply {
                        Reply::Stored => Access::READ_AFTER_EXPIRY,
                        Reply::Deleted => Access::READ_AFTER_DELETE,
                        Reply::Nothing if command.verb == Verb::GET || command.verb == Verb::UNANSWERED => {
                            Access::READ_NOT_STORED
                        }
                        Reply::Hit | Reply::Nothing => *cause,
                    };
                }
                take(&reads);
            },
        )?;
        Ok((memory, recorded))
    }

    /// What the server holds with no limit after the first `warmup` gets.
    pub fn bytes_after(&self, mut warmup: u64) -> Result<u64> {
        let mut player = (self.spec.start)(&self.setup(self.spec.policies[0], u64::MAX, 0))?;
        for batch in self.script.batches() {
            let (commands, _) = batch?;
            let early = within_warmup(&commands, &mut warmup);
            player.play(&commands[..early], &mut Vec::new());
            if warmup == 0 {
                break;
            }
        }
        Ok(player.memory().total_bytes())
    }

    /// The script as events for the ideal key-value cache, with their keys' numbers and their cells. A batch ends with the first `warmup` gets,
    /// and comes with whether it is after them.
    pub fn as_events(
        &self,
        mut warmup: u64,
        mut take: impl FnMut(&Batch, [Vec<u32>; 2], bool) -> Result<()>,
    ) -> Result<()> {
        let mut batch = Batch::default();
        for some in self.script.batches() {
            let (commands, cells) = some?;
            let mut cells = cells.iter().copied();
            let (early, late) = commands.split_at(within_warmup(&commands, &mut warmup));
            for (commands, is_counted) in
                [(early, false), (late, true)].into_iter().filter(|(some, _)| !some.is_empty())
            {
                batch.reset(DetailSet::ALL, commands.len());
                for command in commands {
                    let is_stored =
                        ![Verb::UNANSWERED, Verb::PEEK, Verb::UNCACHEABLE].contains(&command.verb);
                    let size = if is_stored { command.bytes() } else { 0 };
                    let (time, op) = (command.time, command.verb.op());
                    let ttl = match (op, command.value.ttl) {
                        (Op::Update, _) => 0.0,
                        // To the ideal cache, a get with a TTL of 0 has the key's last one.
                        (Op::Read, 0.0) => f64::INFINITY,
                        (_, ttl) => ttl.into(),
                    };
                    batch.add(Key::Int(0), Details { size, time, op, ttl, ..Details::NONE });
                }
                let keys = commands.iter().map(|command| command.key).collect();
                take(&batch, [keys, cells.by_ref().take(commands.len()).collect()], is_counted)?;
            }
        }
        Ok(())
    }
}

/// How many of some commands are within the `gets` that are left of a warm-up, which are counted down.
fn within_warmup(commands: &[Command], gets: &mut u64) -> usize {
    let is_within = |command: &&Command| {
        let is_within = *gets > 0;
        *gets -= u64::from(is_within && command.verb.was_read_as_get());
        is_within
    };
    commands.iter().take_while(is_within).count()
}
