"""What the functions return."""

from __future__ import annotations

import base64
import html
import json
import tempfile
import warnings
import webbrowser
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path as FilePath
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._source import Path

if TYPE_CHECKING:
    import pandas as pd

Scale = Literal["log", "linear"]
Ratio = Literal["miss", "hit", "byte-miss", "byte-hit"]

_COLUMNS = ["trace", "policy", "unit", "capacity", "requests", "misses", "miss_ratio"]
_BYTE_COLUMNS = {"request_bytes": "UInt64", "miss_bytes": "UInt64", "byte_miss_ratio": "float64"}
_OPTIONAL_COLUMNS = {
    "mean_access_time": "float64",
    "misses_stddev": "float64",
    "miss_bytes_stddev": "float64",
    "target": "float64",
    "meets_target": "bool",
    "ttl": "float64",
    "ways": "object",
    "group": "string",
    "window_start": "float64",
    "cold_misses": "Int64",
    "capacity_misses": "Int64",
    "conflict_misses": "Int64",
    "write_backs": "Int64",
    "loads": "UInt64",
    "load_bytes": "UInt64",
}


class ResultWarning(UserWarning):
    """A reason that a number may mislead: what the command prints on standard error."""


def warn(messages: Iterable[str], stacklevel: int = 3) -> None:
    for message in messages:
        warnings.warn(message, ResultWarning, stacklevel=stacklevel)


def _is_one_of_many(point: dict[str, Any]) -> bool:
    return not point.keys().isdisjoint(["target", "group", "window_start"])


def _owner(row: dict[str, Any]) -> tuple[object, ...]:
    return row["trace"], row.get("ttl"), row.get("ways"), row["policy"]


def rows_of(results: dict[str, Any]) -> list[dict[str, Any]]:
    """The CSV's rows: the most finely split that each policy has."""
    split = [
        row
        for part in results.get("breakdowns", [])
        for row in part["windows" if part["by"] is None else "groups" if part["every"] is None else "both"]
    ]
    has_split = set(map(_owner, split))
    return [row for row in results["points"] if _owner(row) not in has_split] + split


def table_of(points: list[dict[str, Any]]) -> pd.DataFrame:
    """Points as a table with the CSV's columns."""
    import pandas as pd

    table = pd.DataFrame(points, columns=_COLUMNS)
    for name, kind in _BYTE_COLUMNS.items():
        table[name] = pd.Series([point[name] for point in points], dtype=kind)
    table["kind"] = [point["kind"] for point in points]
    for name, kind in _OPTIONAL_COLUMNS.items():
        # With one target, whether it is met is `Results.meets_target`.
        values = [
            point.get(name) if name != "meets_target" or _is_one_of_many(point) else None for point in points
        ]
        if any(value is not None for value in values):
            table[name] = pd.Series(values, dtype=kind)
    shares = {row: point["size"] for row, point in enumerate(points) if "%" in point.get("size", "")}
    return table.assign(size=pd.Series(shares)) if shares else table


def figure_and_text(svg: bytes, description: str, text: str) -> str:
    """What a notebook shows."""
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return f'<img alt="{description}" style="max-width:100%" src="{source}"><pre>{html.escape(text)}</pre>'


class Answer(Mapping[str, Any]):
    """What a command's ``--json`` holds, by key or by attribute. It shows as the command's text."""

    def __init__(self, native: _native.Answer) -> None:
        self._native = native

    @cached_property
    def _members(self) -> dict[str, Any]:
        return dict(json.loads(self._native.render("json")))

    def __getitem__(self, name: str) -> Any:
        return self._members[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._members:
            raise AttributeError(name)
        return self._members[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._members]

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __repr__(self) -> str:
        return self._native.render("txt").decode().rstrip()

    def save(self, path: Path) -> None:
        """Write a file in the form that its extension names: .json, .txt, or .csv where there are rows."""
        self._native.save(path)


class Results:
    """Misses for policies and sizes. It shows as the command's account, with a figure in a notebook."""

    def __init__(self, native: _native.Results) -> None:
        self._native = native

    @staticmethod
    def load(path: Path, *more: Path) -> Results:
        """Open results that were saved as JSON, here or by the command, joining them if there are several."""
        return Results(_native.Results.load(path).joined([_native.Results.load(other) for other in more]))

    @property
    def warnings(self) -> list[str]:
        """Reasons that a number may mislead."""
        return self._native.warnings

    @property
    def meets_target(self) -> bool:
        """False if `size` was given a target that no cache can meet."""
        return self._native.meets_target

    @property
    def configuration(self) -> list[str]:
        """From `size` on a real server: the lines for its configuration file, for the hardest target."""
        rows = [point for point in self.to_dict()["points"] if "configuration" in point]
        hardest = [point for point in rows if point.get("target") == rows[-1].get("target")]
        best = min(hardest, key=lambda point: (not point["meets_target"], point["capacity"]), default=None)
        return list(best["configuration"]["lines"]) if best else []

    def to_dict(self) -> dict[str, Any]:
        """Everything that the JSON holds: points, whole curves, the model, notes and more."""
        return dict(json.loads(self._native.render("json")))

    def to_pandas(self) -> pd.DataFrame:
        """The CSV as a table: a row for each policy and size, and for each group and window if any."""
        return table_of(rows_of(self.to_dict()))

    def totals(self) -> pd.DataFrame:
        """The rows of the whole trace, whatever ``by`` and ``every`` split it into."""
        return table_of(self.to_dict()["points"])

    def groups(self) -> pd.DataFrame:
        """With ``by``: the rows of each group, over all windows."""
        return self._split("groups", "by")

    def windows(self) -> pd.DataFrame:
        """With ``every``: the rows of each window, over all groups."""
        return self._split("windows", "every")

    def _split(self, rows: str, option: str) -> pd.DataFrame:
        parts = [part for part in self.to_dict().get("breakdowns", []) if part[option] is not None]
        if not parts:
            raise ValueError(f"these results have no {rows}; ask for them with {option}=")
        return table_of([row for part in parts for row in part[rows]])

    def plot(
        self,
        *,
        scale: Scale = "log",
        ratio: Ratio = "miss",
        title: str | None = None,
        show_keys: bool = False,
    ) -> Plot:
        """The curves as a figure, which a notebook displays.

        A ``title`` takes the place of the trace's name. The page quotes nothing from the trace unless
        ``show_keys`` is set, and lists the hottest keys only if the results were made with ``stats=True``.
        """
        return Plot(self._native if title is None else self._native.titled(title), scale, ratio, show_keys)

    def save(self, path: Path) -> None:
        """Write the form that the extension names: .csv, .json, .md, .svg, .png, .pdf, .html or .txt."""
        self._native.save(path)

    def __repr__(self) -> str:
        return self._native.render("txt").decode().rstrip()

    def _repr_html_(self) -> str:
        return figure_and_text(self._native.render("svg"), "Miss-ratio curves", repr(self))

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return _unpickled, (self._native.render("json"),)


def _unpickled(saved: bytes) -> Results:
    return Results(_native.Results.from_json(saved))


@dataclass(frozen=True, repr=False)
class Plot:
    """A figure of some results."""

    _results: _native.Results
    scale: Scale
    ratio: Ratio
    show_keys: bool = False

    def save(self, path: Path) -> None:
        """Write the figure as .svg, .png or .pdf, or the interactive page as .html."""
        self._results.save(path, (self.scale, self.ratio, self.show_keys))

    def show(self) -> None:
        """Open the interactive page in a web browser, for use outside a notebook."""
        page = FilePath(tempfile.mkdtemp(prefix="cachecurve-")) / "curves.html"
        self.save(page)
        webbrowser.open(page.as_uri())

    def __repr__(self) -> str:
        return "<cachecurve.Plot: call .show() or .save(path)>"

    def _repr_svg_(self) -> str:
        return self._results.render("svg", (self.scale, self.ratio, self.show_keys)).decode()
