"""Policies against a baseline, over many traces."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import _native
from ._results import Answer, Ratio, Results, warn

if TYPE_CHECKING:
    import pandas as pd

_PERCENTILES = ["p10", "p25", "p50", "p75", "p90"]


class Comparison(Answer):
    """A box plot, which a notebook displays. ``save`` writes .pdf, .svg, .png, .md, .csv, .json or .txt."""

    def to_pandas(self) -> pd.DataFrame:
        """A row for each policy and size, with the mean and the percentiles of the reduction."""
        import pandas as pd

        table = pd.DataFrame(self["reductions"])
        table[_PERCENTILES] = table.pop("percentiles").tolist()
        return table.dropna(axis="columns", how="all")

    def _repr_svg_(self) -> str:
        return self._native.render("svg").decode()


def compare(every: Iterable[Results], baseline: str, ratio: Ratio, title: str | None = None) -> Comparison:
    if ratio not in ("miss", "byte-miss"):
        raise ValueError('a reduction is of a miss ratio, so ratio is "miss" or "byte-miss"')
    found = Comparison(_native.compare([each._native for each in every], baseline, ratio != "miss", title))
    warn(found["warnings"], stacklevel=4)
    return found
