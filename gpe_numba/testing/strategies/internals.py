"""All that the strategies and the search use of Hypothesis's private names."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Generic, TypeVar
from unittest import mock

from hypothesis.control import current_build_context
from hypothesis.internal.cache import LRUCache
from hypothesis.internal.conjecture import providers
from hypothesis.internal.conjecture.data import ConjectureData
from hypothesis.internal.conjecture.utils import calc_label_from_name
from hypothesis.strategies import SearchStrategy
from hypothesis.vendor.pretty import IDKey

from ...process import ignoring_underflow

T = TypeVar("T")
Data = ConjectureData
"""The choices of one example. Its `draw` takes a strategy."""


class Weighted(Generic[T]):
    """Values with their weights, the simplest first.

    Keep it to 100 entries. Past that, Hypothesis mixes in the integers that it finds in whatever modules are imported,
    and a seed no longer fixes the examples.
    """

    def __init__(self, entries: Mapping[T, float] | Iterable[tuple[T, float]]) -> None:
        pairs = list(entries.items() if isinstance(entries, Mapping) else entries)
        total = sum(weight for _, weight in pairs) * 1.001  # Hypothesis wants a sum below one
        self.values = [value for value, _ in pairs]
        self.probabilities = {index: weight / total for index, (_, weight) in enumerate(pairs)}

    @classmethod
    def evenly(cls, values: Iterable[T]) -> "Weighted[T]":
        return cls((value, 1) for value in values)

    def pick(self, data: Data) -> T:
        """`sampled_from` has no weights. And an example that calls it twice is followed by six near copies."""
        return self.values[data.draw_integer(0, len(self.values) - 1, weights=self.probabilities)]


class BuiltStrategy(SearchStrategy[T], Generic[T]):
    """The values of `build(data)`. `call` is how the user asked for them."""

    def __init__(self, build: Callable[[Data], T], call: str) -> None:
        super().__init__()
        self._build = build
        self._call = call

    @ignoring_underflow
    def do_draw(self, data: Data) -> T:
        return self._build(data)

    def calc_label(self) -> int:
        """Hypothesis copies choices between strategies of one label, which makes sense only within one kind."""
        return calc_label_from_name(self._call.partition("(")[0])

    def __repr__(self) -> str:
        return self._call


def shown_as(value: T, describe: Callable[[T], str]) -> T:
    """`value` itself, which a failure report will now print as `describe(value)`."""
    printers = current_build_context().known_object_printers
    printers[IDKey(value)].append(lambda shown, printer, cycle: printer.text(describe(shown)))
    return value


@contextmanager
def without_mined_constants() -> Iterator[None]:
    """Stop Hypothesis from parsing every imported module for numbers to try.

    That takes seconds, leaves a folder in the working directory, and makes the examples depend on what is imported.
    The numbers that an earlier test has found are in a cache, which is set aside too.
    """
    with mock.patch.multiple(providers, _get_local_constants=providers.Constants, CONSTANTS_CACHE=LRUCache(1024)):
        yield
