"""Exact LRU and optimal miss-ratio curves of cache traces.

>>> import cachecurve
>>> results = cachecurve.curve([7, 0, 1, 2, 0, 3, 0, 4, 2, 3], policies=["lru", "opt"], sizes=[3])
>>> results.to_pandas()["misses"].tolist()
[8, 6]
"""

from ._analysis import caches, convert, curve, explain, policies, size, stats
from ._comparison import Comparison
from ._events import Events
from ._native import VERSION as __version__
from ._options import Options, ReadOptions
from ._partition import Partition, partition
from ._policy import Evictor, PriorityList
from ._prompts import Prompts
from ._results import Answer, Plot, Results, ResultWarning
from ._sweep import Sweep, sweep
from ._theory import Distances, Exchange, Schedule, distances, forward_distances, phases, steps

__all__ = [
    "Answer",
    "Comparison",
    "Distances",
    "Events",
    "Evictor",
    "Exchange",
    "Options",
    "Partition",
    "Plot",
    "PriorityList",
    "Prompts",
    "ReadOptions",
    "ResultWarning",
    "Results",
    "Schedule",
    "Sweep",
    "__version__",
    "caches",
    "convert",
    "curve",
    "distances",
    "explain",
    "forward_distances",
    "partition",
    "phases",
    "policies",
    "size",
    "stats",
    "steps",
    "sweep",
]
