"""One client that plays the same requests to several servers, so that all see the same timing."""

import math
import time
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from real_servers import Server
from workloads import Request


@dataclass
class Played:
    hits: list[list[bool]]
    """For each server, whether each get hit."""
    times: list[float]
    """When each get was sent, in seconds from the first request."""
    lag: float = 0.0
    """The furthest that the client fell behind its pace, in seconds."""


def batches(requests: Iterable[Request], most: int) -> Iterator[list[Request]]:
    """No key comes twice in a batch, since its second get would miss before the first was refilled."""
    batch: dict[str, Request] = {}
    for request in requests:
        if request.key in batch or len(batch) == most:
            yield list(batch.values())
            batch = {}
        batch[request.key] = request
    yield list(batch.values())


def play(
    servers: Sequence[Server], requests: Iterable[Request], rate: float = math.inf, in_flight: int = 16
) -> Played:
    """Gets, and on a miss sets. Requests are pipelined so that Python can keep pace with a dozen servers."""
    played, sent = Played([[] for _ in servers], []), 0
    planned = list(batches(requests, in_flight))
    started = time.monotonic()
    for batch in planned:
        late = time.monotonic() - started - sent / rate
        played.lag = max(played.lag, late)
        time.sleep(max(0, -late))
        sent += len(batch)
        played.times += [time.monotonic() - started] * sum(request.op == "get" for request in batch)
        for server in servers:
            server.send(batch)
        refills = []
        for server, hits in zip(servers, played.hits, strict=True):
            replies = [(request, server.receive(request)) for request in batch]
            gets = [(request, hit) for request, hit in replies if request.op == "get"]
            hits += [hit for _, hit in gets]
            refills.append([get._replace(op="set") for get, hit in gets if server.look_aside and not hit])
            server.send(refills[-1])
        for server, sets in zip(servers, refills, strict=True):
            for request in sets:
                server.receive(request)
    return played
