"""The prompts of an LLM server, as token ids."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from ._events import seconds_of

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Prompts:
    """A trace that implies the prefix cache. Blocks have 16 tokens unless ``block_tokens`` is given."""

    token_ids: Iterable[Collection[int]]
    """For each prompt, a list or an array from any tokenizer."""
    _: KW_ONLY
    times: Collection[Any] | None = None
    """Seconds on any clock, or dates and times. Only ``ttl`` and options that name a time need them."""


@dataclass
class Tokens:
    """Prompts as the native module takes them."""

    tokens: NDArray[np.uint32]
    lengths: NDArray[np.uint64]
    times: NDArray[np.float64]


def tokens_of(prompts: Prompts) -> Tokens:
    import numpy as np

    arrays = [np.zeros(0, "uint32")]
    for number, prompt in enumerate(prompts.token_ids, 1):
        array = np.asarray(prompt)
        # The message shows nothing of the prompt, which may be text.
        if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
            raise TypeError(
                f"prompt {number} is not a flat list of token ids; tokenize each prompt by itself"
            )
        if array.size and not 0 <= array.min() <= array.max() < 2**32:
            raise ValueError(f"prompt {number} has a token id that is negative or over 2**32")
        arrays.append(array.astype("uint32", copy=False))
    lengths, times = np.array([len(array) for array in arrays[1:]], "uint64"), seconds_of(prompts.times)
    if prompts.times is not None and len(times) != len(lengths):
        raise ValueError(f"there are {len(lengths)} prompts but {len(times)} times; give one for each prompt")
    return Tokens(np.concatenate(arrays), lengths, times)
