"""The group of each request, from a column."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass
class Groups:
    """Groups as the native module takes them."""

    names: list[str]
    codes: NDArray[np.uint32]


def group_name(value: object) -> str:
    """Whole numbers lose their point, since one missing value turns a column of them into floats."""
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def groups_of(column: Collection[Any], requests: int) -> Groups:
    import numpy as np
    import pandas as pd

    if len(column) != requests:
        raise ValueError(f"there are {requests} requests but {len(column)} groups in by; give one for each")
    values = np.asarray(column) if hasattr(column, "__array__") else np.fromiter(column, object, requests)
    codes, names = pd.factorize(values)
    # A missing value has the code -1.
    return Groups(["", *map(group_name, names)], (codes + 1).astype("uint32"))
