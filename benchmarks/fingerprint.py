"""A hash of what a workload does, so that the history knows when two absolute times are not of the same job."""

import ast
import hashlib
import inspect
import textwrap
from collections.abc import Iterator
from types import ModuleType
from typing import Any

from .workloads import Workload


def _is_ours(value: Any) -> bool:
    module = inspect.getmodule(value)
    return module is not None and module.__name__.startswith(f"{__package__}.")


def _references(tree: ast.AST, scope: dict[str, Any]) -> Iterator[Any]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            yield scope.get(node.id)
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            owner = scope.get(node.value.id)
            if isinstance(owner, ModuleType) and _is_ours(owner):
                yield getattr(owner, node.attr)


def _sources(function: Any, seen: set[Any]) -> Iterator[str]:
    """Its code without comments, layout or decorators, then the benchmarks' functions and constants that it names."""
    seen.add(function)
    definition: Any = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    body = definition.body[1:] if ast.get_docstring(definition) else definition.body
    tree = ast.Module(body, type_ignores=[])
    yield ast.unparse(tree) + repr(function.__defaults__)
    for value in _references(tree, function.__globals__):
        if isinstance(value, int | float | str):
            yield repr(value)
        elif inspect.isfunction(value) and _is_ours(value) and value not in seen:
            yield from _sources(value, seen)


def fingerprint(workload: Workload) -> str:
    parts = [workload.clock, repr(sorted(workload.prepare.keywords.items())), *_sources(workload.prepare.func, set())]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:12]
