"""Remembering the result of a costly call by the contents of its arguments, which may hold a user's functions.

A function gives other values once anything that it refers to has changed, so its identity says nothing. It counts as
its code, with its defaults, its closure and the globals that it names, and so on through those.
"""

import hashlib
import marshal
import pickle
import sys
from collections.abc import Callable
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

_Result = TypeVar("_Result")

_LIBRARIES = sys.stdlib_module_names | {"numpy", "scipy", "gpe_numba"}  # what these define is taken not to change
_MOST_BYTES = 2**23  # to read more would cost more than most calls do


def remembered(function: Callable[..., _Result], *arguments: Any, key: Any = None) -> _Result:
    """Return `function(*arguments)`. It is called anew unless all that it depends on can be read, and is as before.

    A `key` determines the arguments, and is read in their place because that is quicker.
    """
    digest = _Digest()
    try:
        _Reader(digest, protocol=5).dump((function, arguments if key is None else key))
    except Exception:  # pickling a user's object can raise anything
        results = []
    else:
        results = _results(digest.hash.digest())
    if not results:
        results.append(function(*arguments))
    return results[0]


@lru_cache(64)
def _results(digest: bytes) -> list[Any]:
    """Return the place for the result of the call that has this digest."""
    return []


class _Digest:
    """A file that keeps only the hash of what is written to it."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self._size = 0

    def write(self, data: Any) -> None:
        self._size += memoryview(data).nbytes
        if self._size > _MOST_BYTES:
            raise pickle.PicklingError("too large")
        self.hash.update(pickle.PickleBuffer(data).raw())


class _Reader(pickle.Pickler):
    """It writes the contents of the code that `pickle` would only name. Nothing reads them back."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType):  # `pickle` refuses any other module
            return (str, (value.__name__,)) if _is_a_library(value.__name__) else NotImplemented
        if isinstance(value, property):
            contents: Any = value.fget
        elif not callable(value) or _is_a_library(getattr(value, "__module__", None)):
            return NotImplemented
        elif isinstance(value, FunctionType):
            contents = _contents(value)
        elif isinstance(value, type):
            members = {name: each for name, each in vars(value).items() if callable(each) or not name.startswith("__")}
            contents = value.__bases__, members
        elif hasattr(value, "cache_info"):  # `functools.cache` hides a function, and pickles by name
            contents = value.__wrapped__
        else:
            return NotImplemented
        return tuple, (), contents  # as its state, the contents can refer back to it


def _is_a_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES


def _contents(function: FunctionType) -> tuple[Any, ...]:
    code = marshal.dumps(function.__code__, 2)  # later formats depend on reference counts
    closure = [cell.cell_contents for cell in function.__closure__ or ()]
    named = {name: function.__globals__[name] for name in _names(function.__code__) if name in function.__globals__}
    return code, function.__defaults__, function.__kwdefaults__, vars(function), closure, named


def _names(code: CodeType) -> list[str]:
    inner = (name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant))
    return [*code.co_names, *inner]
