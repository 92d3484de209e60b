//! Telling the sets that refill a key after a miss from those that change it, where the log does not say what missed.
//!
//! A refill follows its client's get of that key. It does so at once, unless the client sends many gets before it reads
//! their replies. Whether clients do that, and how many, shows in the first set of each key, which is nearly always a refill.

/// Clients share these places by their hash. Two that collide only lose some of their refills.
const PLACES: usize = 1 << 14;

/// No pipeline is taken to be longer, in commands or in seconds.
const MAX_DEPTH: u32 = 2048;
const MAX_SECONDS: f64 = 1.0;

/// Redis takes back the buffers of a client that has been idle for so many seconds.
const IDLE: f64 = 2.0;

#[derive(Clone, Copy, Default)]
struct Client {
    name: u32,
    /// The keys that it has named so far.
    turn: u32,
    /// How many of the latest were those of one get, if it has sent only refills since.
    in_last_get: u32,
    time: f64,
}

pub(super) struct Clients {
    clients: Vec<Client>,
    /// Of the first sets of keys: all, those that came late, and the sum of how late.
    first_fills: u64,
    late_fills: u64,
    lateness: u64,
    /// The sum over clients of the seconds for which they were not idle.
    pub active_seconds: f64,
}

impl Clients {
    pub fn new() -> Self {
        Self {
            clients: vec![Client::default(); PLACES],
            first_fills: 0,
            late_fills: 0,
            lateness: 0,
            active_seconds: 0.0,
        }
    }

    /// Returns the get's turn. A `client` of 0 is not known.
    #[inline]
    pub fn get(&mut self, client: u32, time: f64) -> u32 {
        let own = self.clients[client as usize / 2 % PLACES];
        // The keys of one MGET have one time. Whole seconds would join far more.
        let is_same_command = own.time == time && client != 0 && time.fract() != 0.0;
        let in_last_get = if is_same_command { own.in_last_get.saturating_add(1) } else { 1 };
        self.take_turn(client, time, in_last_get)
    }

    #[inline]
    pub fn write(&mut self, client: u32, time: f64) {
        self.take_turn(client, time, 0);
    }

    #[inline]
    fn take_turn(&mut self, name: u32, time: f64, in_last_get: u32) -> u32 {
        let own = &mut self.clients[name as usize / 2 % PLACES];
        if own.name == name && time - own.time < IDLE {
            self.active_seconds += time - own.time;
        }
        *own = Client { name, turn: own.turn.wrapping_add(1), in_last_get, time };
        own.turn
    }

    /// Whether a set answers the client's get in that `turn`, so many seconds ago. `is_first` if that get is all that is known of the key.
    #[inline]
    pub fn is_fill(&mut self, client: u32, turn: u32, seconds: f64, is_first: bool) -> bool {
        let own = self.clients[client as usize / 2 % PLACES];
        let since = own.turn.wrapping_sub(turn);
        let is_prompt = since < own.in_last_get;
        if !is_prompt && (since > MAX_DEPTH || seconds > MAX_SECONDS) {
            return false;
        }
        if is_first {
            self.first_fills += 1;
            self.late_fills += u64::from(!is_prompt);
            self.lateness += if is_prompt { 0 } else { since.into() };
        }
        // The gets of a pipeline wait half its length on average.
        let is_pipelined = 4 * self.late_fills > self.first_fills;
        is_prompt || (is_pipelined && (is_first || u64::from(since) * self.late_fills <= 2 * self.lateness))
    }
}
