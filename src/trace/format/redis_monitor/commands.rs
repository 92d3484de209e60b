//! What each of Redis's commands does, and to which of its arguments.

use crate::trace::{
    event::{Op, decimal},
    parse::values,
};
use std::{collections::HashMap, sync::LazyLock};

/// Where a command's keys are among its arguments, which are numbered from 1.
#[derive(Clone, Copy)]
pub(super) enum Keys {
    None,
    /// From one argument to another, which counts from the end if negative, in steps.
    Span(usize, isize, usize),
    /// This argument is a count, and the keys follow it.
    Counted(usize),
    /// A count, and so many pairs of key and value.
    CountedPairs,
    /// A destination, then a count and the sources.
    StoredAndCounted,
    /// The first half of what follows `STREAMS`.
    Streams,
}

/// Reads are the commands that Redis flags `readonly`. Keys are where `COMMAND` reports them.
const COMMANDS: &[(Op, Keys, &str)] = &[
    (
        Op::Read,
        Keys::Span(1, 1, 1),
        "bitcount bitfield_ro bitpos dump expiretime geodist geohash geopos georadius_ro \
        georadiusbymember_ro geosearch get getbit getrange hexists hexpiretime hget hgetall hkeys hlen hmget \
        hpexpiretime hpttl hrandfield hscan hstrlen httl hvals lindex llen lpos lrange pexpiretime pttl scard \
        sismember smembers smismember sort_ro srandmember sscan strlen substr ttl type xlen xpending xrange \
        xrevrange zcard zcount zlexcount zmscore zrandmember zrange zrangebylex zrangebyscore zrank zrevrange \
        zrevrangebylex zrevrangebyscore zrevrank zscan zscore \
        digest arcount arget argetrange argrep arinfo arlastitems arlen armget arnext arop arscan \
        vcard vdim vemb vgetattr vinfo vismember vlinks vrandmember vrange vsim",
    ),
    (Op::Read, Keys::Span(1, -1, 1), "exists mget pfcount sdiff sinter sunion touch"),
    (Op::Read, Keys::Span(1, 2, 1), "lcs"),
    (Op::Read, Keys::Span(2, 2, 1), "memory object xinfo"),
    (Op::Read, Keys::Counted(1), "sdiffcard sintercard sunioncard zdiff zinter zintercard zunion"),
    (Op::Read, Keys::Streams, "xread"),
    (Op::Write, Keys::Span(1, 1, 1), "getdel getset move psetex restore set setex"),
    (Op::Add, Keys::Span(1, 1, 1), "setnx"),
    (Op::Expire, Keys::Span(1, 1, 1), "expire expireat getex persist pexpire pexpireat"),
    (
        Op::Update,
        Keys::Span(1, 1, 1),
        "append bitfield decr decrby geoadd georadius georadiusbymember hdel hexpire hexpireat hgetdel hgetex \
        hincrby hincrbyfloat hmset hpersist hpexpire hpexpireat hset hsetex hsetnx incr incrby incrbyfloat increx \
        linsert lpop lpush lpushx lrem lset ltrim pfadd rpop rpush rpushx sadd setbit setrange sort spop srem xack \
        xackdel xadd xautoclaim xclaim xdel xdelex xnack xsetid xtrim zadd zincrby zpopmax zpopmin zrem \
        zremrangebylex zremrangebyrank zremrangebyscore \
        ardel ardelrange arinsert armset arring arseek arset vadd vrem vsetattr",
    ),
    (Op::Add, Keys::Span(1, -1, 2), "msetnx"),
    (Op::Write, Keys::CountedPairs, "msetex"),
    (Op::Write, Keys::Span(1, -1, 1), "pfmerge sdiffstore sinterstore sunionstore"),
    (Op::Write, Keys::Span(1, -2, 1), "blpop brpop bzpopmax bzpopmin"),
    (Op::Write, Keys::Span(1, -1, 2), "mset"),
    (
        Op::Write,
        Keys::Span(1, 2, 1),
        "blmove blmovem lmovem brpoplpush copy geosearchstore lmove rename renamenx rpoplpush smove zrangestore",
    ),
    (Op::Write, Keys::Span(2, -1, 1), "bitop"),
    (Op::Write, Keys::Span(2, 2, 1), "xgroup"),
    (Op::Write, Keys::Counted(1), "lmpop zmpop"),
    (Op::Write, Keys::Counted(2), "blmpop bzmpop"),
    (Op::Write, Keys::StoredAndCounted, "zdiffstore zinterstore zunionstore"),
    (Op::Write, Keys::Streams, "xreadgroup"),
    (Op::Delete, Keys::Span(1, -1, 1), "del unlink"),
    (Op::Delete, Keys::Span(1, 1, 1), "delex"),
    // The commands that a script runs are logged too, so the script itself reads nothing.
    (Op::Other, Keys::None, "eval eval_ro evalsha evalsha_ro fcall fcall_ro"),
    (
        Op::Other,
        Keys::None,
        "acl asking auth bgrewriteaof bgsave client cluster command config dbsize debug discard echo exec failover \
        flushall flushdb function hello hotkeys info keys lastsave latency lolwut migrate module monitor multi ping \
        psubscribe psync publish pubsub punsubscribe quit randomkey readonly readwrite replconf replicaof reset role \
        save scan script select shutdown slaveof slowlog spublish ssubscribe subscribe sunsubscribe swapdb sync time \
        unsubscribe unwatch wait waitaof watch",
    ),
];

pub(super) static BY_NAME: LazyLock<HashMap<&[u8], (Op, Keys)>> = LazyLock::new(|| {
    COMMANDS
        .iter()
        .flat_map(|&(op, keys, names)| names.split(' ').map(move |name| (name.as_bytes(), (op, keys))))
        .collect()
});

pub(super) fn keys_of<'a>(words: &[&'a [u8]], keys: Keys) -> Vec<&'a [u8]> {
    let from = |index: usize| words.iter().copied().skip(index);
    let counted = |index: usize| {
        from(index + 1).take(words.get(index).and_then(|count| decimal(count)).unwrap_or(0) as usize)
    };
    match keys {
        Keys::None => Vec::new(),
        Keys::CountedPairs => from(2).step_by(2).take(counted(1).count()).collect(),
        Keys::Span(first, last, step) => {
            let end = if last < 0 { words.len().saturating_add_signed(last + 1) } else { last as usize + 1 };
            from(0).take(end).skip(first).step_by(step).collect()
        }
        Keys::Counted(index) => counted(index).collect(),
        Keys::StoredAndCounted => from(1).take(1).chain(counted(2)).collect(),
        Keys::Streams => {
            let start = words
                .iter()
                .position(|word| word.eq_ignore_ascii_case(b"streams"))
                .map_or(words.len(), |at| at + 1);
            from(start).take((words.len() - start) / 2).collect()
        }
    }
}

/// The operation as a command's options change it, and the lifetime that it sets at the time `now`.
pub(super) fn with_options(command: &[u8], words: &[&[u8]], op: Op, now: f64) -> (Op, f64) {
    let lifetime = |unit: &[u8], amount: Option<&&[u8]>| {
        let amount = values::real(amount?)?;
        let seconds = match unit {
            b"ex" | b"setex" | b"expire" => amount,
            b"px" | b"psetex" | b"pexpire" => amount / 1e3,
            b"exat" | b"expireat" => amount - now,
            b"pxat" | b"pexpireat" => amount / 1e3 - now,
            _ => return None,
        };
        Some(if seconds > 0.0 { seconds } else { -1.0 })
    };
    let first_option = match command {
        b"set" => 3,
        b"getex" => 2,
        b"msetex" => 2 + 2 * keys_of(words, Keys::CountedPairs).len(),
        b"persist" => return (op, 0.0),
        _ => return (op, lifetime(command, words.get(2)).unwrap_or(f64::NAN)),
    };
    (first_option..words.len()).fold((op, f64::NAN), |(op, ttl), index| {
        match &words[index].to_ascii_lowercase()[..] {
            b"nx" => (Op::Add, ttl),
            b"xx" => (Op::Replace, ttl),
            b"keepttl" if op == Op::Write => (Op::Update, ttl),
            b"persist" => (op, 0.0),
            unit => (op, lifetime(unit, words.get(index + 1)).unwrap_or(ttl)),
        }
    })
}
