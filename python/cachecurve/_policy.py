"""Policies written in Python."""

import copy
import inspect
import random
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import CodeType, FunctionType


class Evictor(ABC):
    """A policy that is told of each request, and names its victims.

    Objects are numbered from 0 in the order of their first request. Pass the class, or an instance
    to be copied, among the ``policies``. Each size gets an instance of its own.
    """

    capacity: int
    """The size of the cache, in objects or bytes. It is set before the first request."""
    seed: int
    """The seed of the run. It is set before the first request."""
    randomised: bool | None = None
    """Whether chance plays a part, so that rows are means over ``trials``. By default it is taken to if
    the class's code names ``seed``, ``random`` or a random generator."""

    def hit(self, obj: int) -> None:  # noqa: B027 (many policies ignore hits)
        """The object is requested, and is in the cache."""

    def admit(self, obj: int, size: int) -> bool:
        """The object is requested, and is not in the cache. Return False to leave it out."""
        return True

    @abstractmethod
    def evict(self) -> int:
        """Forget an object that is in the cache, and return it. Called until the missed one fits."""

    @abstractmethod
    def load(self, obj: int) -> None:
        """The missed object is now in the cache."""

    def remove(self, obj: int) -> None:
        """The object is in the cache, but is deleted, has expired or is being overwritten. Forget it.

        Only a key-value cache calls this. After an overwrite, the new value comes as a miss.
        """
        raise NotImplementedError(
            f"{type(self).__name__} cannot lose an object that is deleted, expired or overwritten; "
            "define remove(obj), or use the textbook cache"
        )


class PriorityList(ABC):
    """A policy that evicts the resident of lowest priority, and so gets every size from one pass.

    Among equals, the least recently requested goes first.
    """

    seed: int
    """The seed of the run. It is set before the first request."""
    randomised: bool | None = None
    """Whether chance plays a part, so that rows are means over ``trials``. By default it is taken to if
    the class's code names ``seed``, ``random`` or a random generator."""

    @abstractmethod
    def priority(self, obj: int) -> float:
        """The object is requested. Return the priority that it keeps until its next request."""


Policy = str | Evictor | PriorityList | type[Evictor] | type[PriorityList]
"""A built-in policy such as ``"s3fifo:small=0.2"``, or your own, named by its ``name`` or its class."""


@dataclass
class Maker:
    name: str
    is_list: bool
    randomised: bool
    original: Evictor | PriorityList | type[Evictor] | type[PriorityList]

    def make(self, capacity: int, seed: int) -> Evictor | PriorityList:
        policy = self.original() if isinstance(self.original, type) else copy.deepcopy(self.original)
        policy.seed = seed
        if isinstance(policy, Evictor):
            policy.capacity = capacity
        return policy


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def _is_source_of_chance(value: object) -> bool:
    """A module of random numbers, a generator from one, or a function of either."""
    owner = getattr(value, "__self__", value)
    home = owner.__name__ if inspect.ismodule(owner) else getattr(owner, "__module__", type(owner).__module__)
    return isinstance(owner, random.Random) or str(home).startswith(("random", "secrets", "numpy.random"))


def _uses_chance(policy: object, kind: type) -> bool:
    """Judged from the code, since trying the policy out would run it on requests that the user never gave."""
    values = [
        *getattr(policy, "__dict__", {}).values(),
        *(value for base in kind.__mro__ for value in vars(base).values()),
    ]
    seen: set[FunctionType] = set()
    while values:
        value = values.pop()
        if _is_source_of_chance(value):
            return True
        if isinstance(value, FunctionType) and value not in seen:
            seen.add(value)
            names = set(_names_in(value.__code__))
            if names & {"seed", "random"}:
                return True
            # Helpers beside the class are followed, and libraries are not.
            if value.__module__ == kind.__module__:
                values += [value.__globals__[name] for name in names & value.__globals__.keys()]
    return False


def native_policy(policy: Policy) -> str | Maker:
    if isinstance(policy, str):
        return policy
    kind = policy if isinstance(policy, type) else type(policy)
    if not issubclass(kind, Evictor | PriorityList):
        raise TypeError(f"a policy is a name, an Evictor or a PriorityList, not {policy!r}")
    randomised = _uses_chance(policy, kind) if policy.randomised is None else bool(policy.randomised)
    return Maker(
        str(getattr(policy, "name", kind.__name__)), issubclass(kind, PriorityList), randomised, policy
    )


def native_policies(policies: Policy | Iterable[Policy] | None) -> list[str | Maker] | None:
    if policies is None:
        return None
    if isinstance(policies, str | type | Evictor | PriorityList):
        return [native_policy(policies)]
    return [native_policy(policy) for policy in policies]
