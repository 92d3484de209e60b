"""The models of Redis and Memcached against the real servers."""

import cachecurve
import pytest
from lockstep import play
from real_servers import Memcached, Redis
from workloads import Family, Request, Workload

MIB = 1 << 20
ROOMY = 256 * MIB
# Well past 4,096, so that Redis has finished moving its keys to a larger table and freed the old one.
KEYS = 7500


def gets(key_length, size, ttl):
    return [Request("get", f"k{number:0{key_length - 1}}", size, ttl) for number in range(KEYS)]


def point(log, cache, policy, limit):
    return cachecurve.curve(log, policy, f"{limit}B", cache=cache).to_dict()["points"][0]


def in_items(memory):
    return memory["value_bytes"] + memory["key_bytes"] + memory["overhead_bytes"]


@pytest.mark.parametrize(
    ("key_length", "size", "ttl"),
    [(8, 10, 0), (8, 10, 3600), (20, 44, 0), (31, 45, 3600), (40, 300, 0), (100, 1100, 3600)],
)
def test_redis_grows_by_the_bytes_predicted(key_length, size, ttl, tmp_path):
    log = tmp_path / "redis.log"
    # One server is recorded and another measured, since a monitor takes memory too.
    with Redis(ROOMY) as redis, Redis(ROOMY) as recorded, recorded.recording(log):
        # The first use of each command allocates a histogram of its latency.
        play([redis], [Request("get", "first", 1)])
        redis.stats()
        before = int(redis.stats()["used_memory"])
        play([redis, recorded], gets(key_length, size, ttl))
        growth = int(redis.stats()["used_memory"]) - before
    memory = point(log, "redis", "allkeys-lru", ROOMY)["memory"]
    assert memory["keys"] == KEYS
    # The clients' buffers grow and shrink on a timer. The margin is under 8 bytes a key.
    assert in_items(memory) + memory["table_bytes"] == pytest.approx(growth, abs=56_000)


@pytest.mark.parametrize(("key_length", "size", "ttl"), [(8, 29, 0), (8, 30, 3600), (100, 1100, 3600)])
def test_memcached_uses_the_chunks_and_pages_predicted(key_length, size, ttl, tmp_path):
    log = tmp_path / "memcached.log"
    with Memcached(ROOMY) as memcached:
        with memcached.recording(log):
            play([memcached], gets(key_length, size, ttl))
        stats = memcached.stats()
    slabs = [name.partition(":")[0] for name in stats if name.endswith(":chunk_size")]
    chunks = sum(int(stats[f"{slab}:chunk_size"]) * int(stats[f"{slab}:used_chunks"]) for slab in slabs)
    pages = sum(int(stats[f"{slab}:total_pages"]) for slab in slabs)
    memory = point(log, "memcached", "lru", ROOMY)["memory"]
    assert memory["keys"] == KEYS
    assert in_items(memory) == chunks
    assert in_items(memory) + memory["unused_bytes"] == pages * MIB


# Neither may depend on timing. Redis's LRU clock ticks in seconds, so it evicts at random here. Memcached
# orders its items in a background thread, so its keys are equally popular, and any order hits as often.
@pytest.mark.parametrize(
    ("cache", "policy", "roomy", "tight", "family", "skew"),
    [
        (
            "redis",
            "allkeys-random",
            Redis(ROOMY),
            Redis(3 * MIB, "allkeys-random"),
            Family("k", 300, 0.8),
            0.7,
        ),
        ("memcached", "lru", Memcached(ROOMY), Memcached(16 * MIB), Family("k", 2000, 0.2), 0),
    ],
    ids=["redis", "memcached"],
)
def test_a_recording_predicts_the_hit_ratio_at_another_limit(
    cache, policy, roomy, tight, family, skew, tmp_path
):
    log = tmp_path / "server.log"
    workload = Workload([family], keys=15_000, skew=skew, rate=30_000, seconds=1)
    with roomy, tight, roomy.recording(log):
        best, real = (sum(hits) / len(hits) for hits in play([roomy, tight], workload.requests()).hits)
    assert real < best - 0.1, "the limit must matter"
    assert 1 - point(log, cache, policy, tight.limit)["miss_ratio"] == pytest.approx(real, abs=0.015)
