"""All that the strategies use of Hypothesis's private names."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Generic, TypeVar

from hypothesis.control import current_build_context
from hypothesis.strategies import SearchStrategy
from hypothesis.vendor.pretty import IDKey

T = TypeVar("T")


class Table(Generic[T]):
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
    def evenly(cls, values: Iterable[T]) -> "Table[T]":
        return cls((value, 1) for value in values)

    def __call__(self, source: "Source") -> T:
        """A table can stand for an argument that was left out."""
        return source.pick(self)


class Source:
    """The choices of one example."""

    def __init__(self, data: Any) -> None:
        self._data = data

    def draw(self, strategy: SearchStrategy[T]) -> T:
        return self._data.draw(strategy)

    def pick(self, table: Table[T]) -> T:
        """`sampled_from` has no weights. And an example that calls it twice is followed by six near copies."""
        return table.values[self._data.draw_integer(0, len(table.values) - 1, weights=table.probabilities)]


class Drawn(SearchStrategy[T], Generic[T]):
    """The values of `build(source)`. `call` is how the user asked for them."""

    def __init__(self, build: Callable[[Source], T], call: str) -> None:
        super().__init__()
        self._build = build
        self._call = call

    def do_draw(self, data: Any) -> T:
        return self._build(Source(data))

    def __repr__(self) -> str:
        return self._call


def shown_as(value: T, describe: Callable[[T], str]) -> T:
    """`value` itself, which a failure report will now print as `describe(value)`."""
    printers = current_build_context().known_object_printers
    printers[IDKey(value)].append(lambda shown, printer, cycle: printer.text(describe(shown)))
    return value
