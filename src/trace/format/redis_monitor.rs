//! The output of Redis's MONITOR command.

use super::{
    Fit, Opened, Sink, Spec,
    rows::{Line, LineRows},
    sink::{Fault, Parsed, within_limit},
    split::{quoted, real, whole},
};
use crate::{
    Result,
    trace::{
        Details, Fields, Key, Op, Ops, ReadOptions,
        input::{Input, Sample},
        values,
    },
};

use std::{collections::HashMap, sync::LazyLock};

pub(super) static FORMAT: Spec =
    Spec { default_ops: Ops::Reads.members(), ..Spec::text("redis-monitor", fits, open) };

/// Where a command's keys are among its arguments, which are numbered from 1.
#[derive(Clone, Copy)]
enum Keys {
    /// From one argument to another, which counts from the end if negative, in steps.
    Span(usize, isize, usize),
    /// This argument is a count, and the keys follow it.
    Counted(usize),
    /// A destination, then a count and the sources.
    StoredAndCounted,
    /// The first half of what follows `STREAMS`.
    Streams,
}

/// The commands that Redis flags `readonly` or `write`, with their keys as `COMMAND` reports them.
const COMMANDS: &[(Op, Keys, &str)] = &[
    (
        Op::Read,
        Keys::Span(1, 1, 1),
        "bitcount bitfield_ro bitpos dump expiretime geodist geohash geopos georadius_ro \
        georadiusbymember_ro geosearch get getbit getrange hexists hexpiretime hget hgetall hkeys hlen hmget \
        hpexpiretime hpttl hrandfield hscan hstrlen httl hvals lindex llen lpos lrange pexpiretime pttl scard \
        sismember smembers smismember sort_ro srandmember sscan strlen substr ttl type xlen xpending xrange \
        xrevrange zcard zcount zlexcount zmscore zrandmember zrange zrangebylex zrangebyscore zrank zrevrange \
        zrevrangebylex zrevrangebyscore zrevrank zscan zscore",
    ),
    (Op::Read, Keys::Span(1, -1, 1), "exists mget pfcount sdiff sinter sunion touch"),
    (Op::Read, Keys::Span(1, 2, 1), "lcs"),
    (Op::Read, Keys::Span(2, 2, 1), "memory object xinfo"),
    (Op::Read, Keys::Counted(1), "sintercard zdiff zinter zintercard zunion"),
    (Op::Read, Keys::Counted(2), "eval_ro evalsha_ro fcall_ro"),
    (Op::Read, Keys::Streams, "xread"),
    (
        Op::Write,
        Keys::Span(1, 1, 1),
        "append bitfield decr decrby expire expireat geoadd georadius georadiusbymember getdel \
        getex getset hdel hexpire hexpireat hgetdel hgetex hincrby hincrbyfloat hmset hpersist hpexpire hpexpireat \
        hset hsetex hsetnx incr incrby incrbyfloat linsert lpop lpush lpushx lrem lset ltrim move persist pexpire \
        pexpireat pfadd psetex restore rpop rpush rpushx sadd set setbit setex setnx setrange sort spop srem xack \
        xadd xautoclaim xclaim xdel xsetid xtrim zadd zincrby zpopmax zpopmin zrem zremrangebylex zremrangebyrank \
        zremrangebyscore",
    ),
    (Op::Write, Keys::Span(1, -1, 1), "pfmerge sdiffstore sinterstore sunionstore"),
    (Op::Write, Keys::Span(1, -2, 1), "blpop brpop bzpopmax bzpopmin"),
    (Op::Write, Keys::Span(1, -1, 2), "mset msetnx"),
    (
        Op::Write,
        Keys::Span(1, 2, 1),
        "blmove brpoplpush copy geosearchstore lmove rename renamenx rpoplpush smove zrangestore",
    ),
    (Op::Write, Keys::Span(2, -1, 1), "bitop"),
    (Op::Write, Keys::Span(2, 2, 1), "xgroup"),
    (Op::Write, Keys::Counted(1), "lmpop zmpop"),
    (Op::Write, Keys::Counted(2), "blmpop bzmpop"),
    (Op::Write, Keys::StoredAndCounted, "zdiffstore zinterstore zunionstore"),
    (Op::Write, Keys::Streams, "xreadgroup"),
    (Op::Delete, Keys::Span(1, -1, 1), "del unlink"),
];

static BY_NAME: LazyLock<HashMap<&[u8], (Op, Keys)>> = LazyLock::new(|| {
    COMMANDS
        .iter()
        .flat_map(|&(op, keys, names)| names.split(' ').map(move |name| (name.as_bytes(), (op, keys))))
        .collect()
});

fn fits(sample: &Sample, _: &ReadOptions) -> Fit {
    let is_command = |line: &[u8]| line.trim_ascii() != b"OK" && Sink::accepts(|sink| parse(line, sink));
    Fit::Named.when(sample.mostly(is_command))
}

fn open<'a>(input: Input<'a>, _: &Sample, _: &ReadOptions) -> Result<Opened<'a>> {
    let requests = "each key of each command, per database";
    Ok(Opened::new(LineRows::new(input, 0, parse)?, requests, Fields { sizes: false, ..Fields::ALL }))
}

fn parse(line: &[u8], sink: &mut Sink<'_>) -> Parsed<Line> {
    let malformed = || Fault::new("expected `time [db client] \"COMMAND\" \"argument\"...`");
    // A raw connection shows the protocol's `+` before each line.
    let line = line.strip_prefix(b"+").unwrap_or(line).trim_ascii();
    if line == b"OK" {
        return Ok(Line::Filler);
    }
    let mut parts = line.splitn(3, |&byte| byte == b' ');
    let (Some(time), Some([b'[', database @ ..]), Some(rest)) = (parts.next(), parts.next(), parts.next())
    else {
        return Err(malformed());
    };
    let (time, database) = (real(time)?, whole(database)?);
    let mut rest = &rest[memchr::memmem::find(rest, b"] \"").ok_or_else(malformed)? + 2..];
    let mut words = Vec::new();
    while !rest.is_empty() {
        let (word, after) = quoted(rest).ok_or_else(malformed)?;
        words.push(word);
        rest = after.trim_ascii_start();
    }

    let command = words[0].to_ascii_lowercase();
    let Some(&(op, keys)) = BY_NAME.get(&command[..]) else { return Ok(Line::Row) };
    within_limit(words.len() as u64)?;
    // Redis escapes each byte in one way only, so the escaped text is as exact a key as the bytes.
    for key in keys_of(&words, keys) {
        let key = [itoa::Buffer::new().format(database).as_bytes(), b":", key].concat();
        sink.request(Key::Text(&key), Details { time, op, ..Details::NONE });
    }
    Ok(Line::Row)
}

fn keys_of<'a>(words: &[&'a [u8]], keys: Keys) -> Vec<&'a [u8]> {
    let from = |index: usize| words.iter().copied().skip(index);
    let counted = |index: usize| {
        from(index + 1).take(words.get(index).and_then(|count| values::decimal(count)).unwrap_or(0) as usize)
    };
    match keys {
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
