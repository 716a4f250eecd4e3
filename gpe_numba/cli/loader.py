"""Loads a user's function from `file.py:function`."""

import importlib.util
import os
import sys
import traceback
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from .usage import UsageError


def load_function(target: str) -> Callable[..., Any]:
    """Run the file as a module (so not its `__main__` block) and return the function."""
    file, _, name = target.rpartition(":")
    if not file or not name.isidentifier():
        raise UsageError(f"{target!r} does not name a function: write it as file.py:function")
    module = _load_module(Path(os.path.expanduser(file)))
    if not hasattr(module, name):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__]
        raise UsageError(f"{file} has no {name!r}: " + (f"it defines {', '.join(own)}" if own else "define it there"))
    function: Callable[..., Any] = getattr(module, name)
    if not callable(function):
        raise UsageError(f"{target} is of type {type(function).__name__}: name a function")
    return function


def _load_module(path: Path) -> ModuleType:
    if not path.is_file():
        raise UsageError(f"{path} is not a file: give the path of a Python file")
    source = path.read_bytes()
    if source.startswith((b"\xff\xfe", b"\xfe\xff")):
        raise UsageError(f"{path} is saved as UTF-16, which Python cannot read: save it as UTF-8")
    name = f"_gpe_numba_user_{path.stem}"  # so that a file named like a library does not replace it
    spec = importlib.util.spec_from_loader(name, SourceFileLoader(name, str(path)))
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.resolve().parent))  # it may import its neighbours
    try:
        # Compiled from the source, since a bytecode cache can miss an edit made within the same second.
        exec(compile(source, str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        where = f" at line {lines[-1]}" if lines else ""
        raise UsageError(f"{path} failed to load{where}: {type(error).__name__}: {error}") from error
    return module
