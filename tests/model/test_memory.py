"""A call is looked up only while nothing that it depends on has changed."""

import sys
from types import ModuleType

import pytest

from gpe_numba.model.memory import remembered

# Each script defines a function f, which gives 1, and gives 2 after the change.
READABLE = {
    "global": ("a = 1; f = lambda: a", "a = 2"),
    "code": ("f = lambda: 1", "f = lambda: 2"),
    "default": ("a = [1]; f = lambda b=a: b[0]", "a[0] = 2"),
    "closure": ("a = [1]; f = (lambda b: lambda: b[0])(a)", "a[0] = 2"),
    "comprehension": ("a = 1; f = lambda: sum(a for _ in [0])", "a = 2"),
    "helper": ("a = 1; g = lambda: a; f = lambda: g()", "a = 2"),
    "recursion": ("a = 1; f = lambda n=1: f(0) if n else a", "a = 2"),
    "array": ("import numpy as np; a = np.ones((9, 9)).T; f = lambda: np.max(a)", "a[3, 4] = 2"),
    "partial": ("from functools import partial; a = 1; f = partial(lambda b: a * b, 1)", "a = 2"),
    "cache": ("from functools import cache; f = cache(lambda: 1)", "f = cache(lambda: 2)"),
    "class": ("class C: a = 1\nf = lambda: C.a", "C.a = 2"),
    "method": ("class C:\n def f(self): return self.a\nc = C(); c.a = 1; f = c.f", "c.a = 2"),
    "property": ("class C: b = property(lambda self: a)\na = 1; c = C(); f = lambda: c.b", "a = 2"),
    "dataclass": ("import dataclasses\n@dataclasses.dataclass\nclass C: a: int\nc = C(1); f = lambda: c.a", "c.a = 2"),
}
UNREADABLE = {
    "module": ("import types; m = types.ModuleType('m'); m.a = 1; f = lambda: m.a", "m.a = 2"),
    "lock": ("import threading; a = [1, threading.Lock()]; f = lambda: a[0]", "a[0] = 2"),
    "large": ("import numpy as np; a = np.ones(2**21); f = lambda: a[-1]", "a[-1] = 2"),
}


def boxed(function):
    return [function()]


@pytest.mark.parametrize("name", READABLE | UNREADABLE)
def test_a_call_is_made_again_after_a_change(name, monkeypatch):
    script, change = (READABLE | UNREADABLE)[name]
    monkeypatch.setitem(sys.modules, "script", module := ModuleType("script"))
    exec(script, vars(module))
    first = remembered(boxed, module.f)
    assert first == [1]
    assert (remembered(boxed, module.f) is first) == (name in READABLE)
    exec(change, vars(module))
    assert remembered(boxed, module.f) == [2]
