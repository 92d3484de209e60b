"""How fast the models of real servers replay events."""

from collections.abc import Iterator, Sequence
from functools import partial

from harness import Bench, ours, seconds, table
from key_value import events

MODELS = (("redis", "allkeys-lru"), ("redis", "allkeys-lfu"), ("memcached", "lru"), ("nginx", "lru"))
# The one size is the middle one of the nine, so that it costs about what they do on average.
SIZES = [f"{mebibytes}MiB" for mebibytes in (32, 48, 64, 96, 128, 192, 256, 384, 512)]


def server_speed(bench: Bench) -> None:
    """Events a second for each size on one core: the time of nine sizes less that of one, over eight."""

    def rows() -> Iterator[Sequence[object]]:
        for cache, policy in MODELS:
            curve = partial(
                ours, "curve", events("lcs"), "--cache", cache, "-p", policy, "--threads", 1, "--csv"
            )
            one, nine = bench.side_by_side(
                {"one": partial(curve, "-s", SIZES[4]), "nine": partial(curve, "-s", ",".join(SIZES))}
            ).values()
            each = (nine.seconds - one.seconds) / 8
            yield [cache, policy, f"{10 / each:.1f}M", f"{each:.2f} s", seconds(one)]

    header = ["Cache", "Policy", "Events a second", "Each further size", "Whole run of one size"]
    table("Models of servers on 10M events, on one core", header, rows())
