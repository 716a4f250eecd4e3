"""Keeping what is costly to find out about an object that does not change."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

_Found = TypeVar("_Found")

_MOST_ENTRIES = 32


class Remembering:
    """The memory is a slot, so that it is in no `vars`, copy or pickle of the object, and ends with it."""

    __slots__ = ("_memory",)

    _memory: dict[Hashable, Any]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def _remembered(self, key: Hashable, find: Callable[[], _Found]) -> _Found:
        memory = getattr(self, "_memory", {})
        if key in memory:
            return memory[key]
        found = find()
        # The dict is replaced and never changed, so threads need no lock.
        latest = list(getattr(self, "_memory", {}).items())[-_MOST_ENTRIES:]
        object.__setattr__(self, "_memory", dict([*latest, (key, found)]))
        return found
