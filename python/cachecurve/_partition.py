"""Splitting some memory among groups, each with a cache of its own."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

from . import _native
from ._analysis import source_and_settings
from ._groups import group_name
from ._options import Options, as_text
from ._policy import Policy, native_policies
from ._results import Answer, figure_and_text, warn
from ._source import Trace

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Quotas:
    """What is asked, as the native module takes it."""

    size: str
    minimum: str | None
    minimums: list[tuple[str, str]]
    weights: list[tuple[str, float]]
    weighs_bytes: bool
    steps: int | None


class Partition(Answer):
    """The best split, beside an even one and sharing. ``save`` writes figures and pages too."""

    def to_pandas(self) -> pd.DataFrame:
        """A row for each group, with the CSV's columns. ``capacity`` and ``misses`` are the best split's."""
        import pandas as pd

        counts = ["request_bytes", "miss_bytes", "even_miss_bytes", "shared_miss_bytes"]
        table = pd.read_csv(io.BytesIO(self._native.render("csv")), dtype=dict.fromkeys(counts, "UInt64"))
        # The CSV guards names against spreadsheets, and a reader would take some for numbers.
        names = pd.Series([share["group"] for share in self["shares"]], dtype="string")
        return table.assign(trace=self["trace"]["name"], group=names)

    def _repr_html_(self) -> str:
        return figure_and_text(self._native.render("svg"), "The split of the memory", repr(self))


def partition(
    source: Trace,
    size: int | str,
    policy: Policy | None = None,
    *,
    minimum: int | str | None = None,
    minimums: Mapping[Any, int | str] | None = None,
    weights: Mapping[Any, float] | None = None,
    byte_misses: bool = False,
    steps: int | None = None,
    object_sizes: Iterable[int] | None = None,
    **options: Unpack[Options],
) -> Partition:
    """The split of ``size`` among the groups of ``by=`` that misses least, when each has its own cache.

    Args:
        policy: By default ``lru``, or a server's usual one.
        minimum: The least that every group gets. ``"5%"`` is a share of ``size``.
        minimums: The same for named groups.
        weights: What a miss of a named group costs, where the others' cost 1.
        byte_misses: Count the missed bytes, and not the misses.
        steps: How many equal steps the memory is cut into.
    """
    if isinstance(minimum, Mapping):
        raise TypeError("minimum is one size for every group; give those of named groups as minimums=")
    quotas = Quotas(
        as_text("size", size),
        None if minimum is None else as_text("minimum", minimum),
        [(group_name(group), as_text("minimums", least)) for group, least in (minimums or {}).items()],
        [(group_name(group), float(weight)) for group, weight in (weights or {}).items()],
        byte_misses,
        steps,
    )
    trace, measuring = source_and_settings(source, object_sizes, options)
    found = Partition(_native.partition(trace, quotas, native_policies(policy), measuring))
    warn(found["warnings"])
    return found
