"""Arguments that are a value or a strategy."""

from collections.abc import Callable
from typing import Any, TypeVar

from hypothesis.strategies import SearchStrategy

from .internals import Data

T = TypeVar("T")


def argument(name: str, given: object, check: Callable[..., T], *limits: Any, **named: Any) -> Callable[[Data], T]:
    """How to get the argument for an example. A value is checked at once, and a strategy's values as they are drawn."""
    if isinstance(given, SearchStrategy):
        return lambda data: check(name, data.draw(given), *limits, **named)
    value = check(name, given, *limits, **named)
    return lambda data: value


def call(function: str, **arguments: object) -> str:
    listed = ", ".join(f"{name}={value!r}" for name, value in arguments.items() if value is not None)
    return f"{function}({listed})"
