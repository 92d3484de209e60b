"""Seeded traffic for real servers."""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple


class Request(NamedTuple):
    op: Literal["get", "set", "delete"]
    key: str
    size: int
    """The length of the value. A get has the one that the client stores if it misses."""
    ttl: int = 0


class Family(NamedTuple):
    """Keys with one prefix, whose values have lognormal sizes. A TTL of 0 is none."""

    prefix: str
    median: int
    sigma: float
    ttls: Sequence[int] = (0,)
    weight: float = 1

    def draw(self, number: int, chance: random.Random) -> Request:
        size = min(chance.lognormvariate(math.log(self.median), self.sigma), 20 * self.median)
        return Request("get", f"{self.prefix}{number}", math.ceil(size), chance.choice(self.ttls))


class Workload(NamedTuple):
    """Zipf popularity over keys of several families."""

    families: Sequence[Family]
    keys: int
    skew: float
    rate: int
    seconds: int
    writes: float = 0
    deletes: float = 0
    drift: int = 0
    """How many new keys a second enter at the top of the ranking, pushing the others down."""
    scan: int = 0
    """How many keys, never asked for again, are read in a row every 13 seconds."""
    seed: int = 1

    def requests(self) -> Iterator[Request]:
        chance = random.Random(self.seed)
        popularity = list(itertools.accumulate((rank + 1) ** -self.skew for rank in range(self.keys)))
        ranks = chance.choices(range(self.keys), cum_weights=popularity, k=self.rate * self.seconds)
        weights = [family.weight for family in self.families]
        known: dict[int, Request] = {}
        for index, rank in enumerate(ranks):
            if index % (13 * self.rate) >= 13 * self.rate - self.scan:
                yield self.families[0]._replace(prefix="scan:").draw(index, chance)
                continue
            number = self.keys - rank + index * self.drift // self.rate
            if number not in known:
                known[number] = chance.choices(self.families, weights)[0].draw(number, chance)
            get, luck = known[number], chance.random()
            if luck < self.writes:
                # A new value is seldom just as long as the old one.
                known[number] = get._replace(size=max(1, round(get.size * chance.uniform(0.9, 1.1))))
                yield known[number]._replace(op="set")
            else:
                yield get._replace(op="delete") if luck < self.writes + self.deletes else get
