"""Records samples/redis-monitor.log.xz, and prints the real hit ratios at a few limits."""

import lzma
import re
from contextlib import ExitStack

from harness import HERE
from lockstep import play
from real_servers import Redis
from workloads import Family, Workload

FAMILIES = [
    Family("user:", 600, 0.5, (0, 3600), weight=5),
    Family("page:", 8000, 0.6, (20, 300, 300), weight=3),
    Family("cart:", 150, 0.4, (1800,), weight=2),
]
WORKLOAD = Workload(FAMILIES, keys=2200, skew=1, rate=1250, seconds=32, writes=0.01, deletes=0.003)

with ExitStack() as running:
    servers = [running.enter_context(Redis(mebibytes << 20)) for mebibytes in (0, 2, 4, 6)]
    log = servers[0].folder / "monitor.log"
    with servers[0].recording(log):
        played = play(servers, WORKLOAD.requests(), WORKLOAD.rate)
    # The microseconds would be a quarter of the packed file.
    text = re.sub(rb"(?m)^(\d+\.\d{3})\d{3}", rb"\g<1>000", log.read_bytes())
    packed = lzma.compress(text, preset=9 | lzma.PRESET_EXTREME)
    (HERE.parent / "samples" / "redis-monitor.log.xz").write_bytes(packed)
    for server, hits in zip(servers, played.hits, strict=True):
        used = server.stats()["used_memory"]
        print(f"maxmemory {server.limit}: {sum(hits)} hits of {len(hits)}, used_memory {used}")
