"""Runs libCacheSim on an oracle-general file: TRACE POLICIES SIZES. Starting Python is not timed."""

import os
import sys
import time

import libcachesim as peer

POLICIES = {
    "lru": peer.LRU,
    "opt": peer.Belady,
    "fifo": peer.FIFO,
    "sieve": peer.Sieve,
    "arc": peer.ARC,
    "s3fifo:warmup=1": peer.S3FIFO,
    "lirs": peer.LIRS,
    "slru": peer.SLRU,
    "wtinylfu": peer.WTinyLFU,
    "lru-k": peer.LRUK,
    "random": peer.Random,
    "lhd": peer.LHD,
    "lecar": peer.LeCaR,
    "cacheus": peer.Cacheus,
    "hyperbolic": peer.Hyperbolic,
    "clock-pro": peer.ClockPro,
    "lfuda": peer.LFUDA,
    "mq:lifetime=10000": peer.MQ,
    "lru:admit=second": lambda cache_size: peer.LRU(cache_size, admissioner=peer.BloomFilterAdmissioner()),
    "lru:admit=0.25": lambda cache_size: peer.LRU(cache_size, admissioner=peer.ProbAdmissioner(0.25)),
    # It lacks these three, which are timed beside the nearest that it has.
    "car": peer.ARC,
    "adaptive-tinylfu": peer.WTinyLFU,
    "lifo": peer.FIFO,
}
RECORD_BYTES = 24


def main(path: str, policies: str, sizes: str) -> None:
    seconds, rows = 0.0, ["policy,misses"]
    for policy in policies.split(","):
        for size in sizes.split(","):
            options = peer.ReaderInitParam(ignore_obj_size=True)
            reader = peer.TraceReader(path, peer.TraceType.ORACLE_GENERAL_TRACE, options)
            cache = POLICIES[policy](cache_size=int(size))
            started = time.perf_counter()
            miss_ratio, _ = cache.process_trace(reader)
            seconds += time.perf_counter() - started
            rows.append(f"{policy},{round(miss_ratio * (os.path.getsize(path) // RECORD_BYTES))}")
    print(seconds, *rows, sep="\n")


main(*sys.argv[1:])
