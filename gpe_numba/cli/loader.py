"""Import a user's code, which is named as `file.py` or as `package.module`.

It is imported under its own name, because pickles refer to it by name: those in Numba's cache, and those sent to a
pool of processes.
"""

import importlib
import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from numba.core.registry import CPUDispatcher

from .usage import UsageError


def load_function(target: str) -> Callable[..., Any]:
    """Return the function that `file.py:function` or `package.module:function` names."""
    function = load_object(target)
    if not callable(function):
        raise UsageError(f"{target} is of type {type(function).__name__}: name a function")
    return function


def load_object(target: str) -> Any:
    """Return what `file.py:name` or `package.module:name` names."""
    place, _, name = target.rpartition(":")
    if not place or not name.isidentifier():
        raise UsageError(f"{target!r} lacks a file or a name: write it as file.py:function or package.module:function")
    module = load_module(place)
    if not hasattr(module, name):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", None) == module.__name__]
        raise UsageError(f"{place} has no {name!r}: " + (f"it defines {', '.join(own)}" if own else "define it there"))
    return getattr(module, name)


def load_module(place: str) -> ModuleType:
    """Import a file, or a module that is installed or lies in the working folder. Its `__main__` block is not run."""
    path = Path(os.path.expanduser(place))
    if path.is_file():
        if path.read_bytes().startswith((b"\xff\xfe", b"\xfe\xff")):
            raise UsageError(f"{path} is saved as UTF-16, which Python cannot read: save it as UTF-8")
        with _explaining_failure(place, path.resolve()):
            return _import_file(path.resolve())
    if path.suffix == ".py" or not all(part.isidentifier() for part in place.split(".")):
        raise UsageError(f"{path} is not a file: give the path of a Python file, or the name of a module")
    _search_too(Path.cwd())
    with _explaining_failure(place, Path(*place.split(".")).with_suffix(".py")):
        return importlib.import_module(place)


@contextmanager
def forgetting_imports() -> Iterator[None]:
    """Afterwards, take the folders that were added off `sys.path`, and forget the modules that came from them."""
    folders = list(sys.path)
    names = set(sys.modules)
    try:
        yield
    finally:
        added = {Path(folder) for folder in sys.path if folder not in folders}
        sys.path[:] = folders
        own = {name for name in sys.modules.keys() - names if "." not in name and _folder_of(name) in added}
        for name in [name for name in sys.modules if name.partition(".")[0] in own]:
            del sys.modules[name]


def doubtful_caches(names: Iterable[str]) -> list[str]:
    """Say which of the user's functions in these modules came from a Numba cache that is older than their files.

    Numba notices an edit only to a function's own file, and not to what it calls or reads in another.
    """
    modules = {}
    for name in names:
        file = Path(inspect.getattr_static(sys.modules[name], "__file__", None) or "")
        if file.is_file() and "site-packages" not in file.parts and name.partition(".")[0] != "gpe_numba":
            modules[file] = sys.modules[name]
    values = [value for module in modules.values() for value in vars(module).values()]
    remarks = []
    for function in {value for value in values if type(value) is CPUDispatcher and value.stats.cache_hits}:
        newest = max(modules, key=os.path.getmtime)
        indices = Path(function.stats.cache_path).glob(f"*.{function.__name__}-*.nbi")
        index = max(indices, key=os.path.getmtime, default=newest)
        if os.path.getmtime(index) < os.path.getmtime(newest):
            remarks.append(
                f"{function.__name__} came from a Numba cache that is older than {newest.name}, so this may be a "
                f"verdict on old code: delete {index}, and repeat the check"
            )
    return sorted(remarks)


@contextmanager
def _explaining_failure(place: str, file: Path) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename.endswith(str(file))]
        where = f" at line {lines[-1]}" if lines else ""
        raise UsageError(f"{place} failed to load{where}: {type(error).__name__}: {error}") from error


def _search_too(folder: Path) -> None:
    """The folder comes last, so that a file that is named like a library does not replace it."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def _folder_of(name: str) -> Path | None:
    """Return the entry of `sys.path` that provides a top-level module or package, if there is one."""
    try:
        spec = importlib.util.find_spec(name)
    except ValueError:  # it is imported, but has no spec
        return None
    if spec is None:
        return None
    places = [*(spec.submodule_search_locations or ()), *([spec.origin] if spec.origin else ())]
    return Path(places[0]).resolve().parent if places else None


def _import_package_of(file: Path) -> str:
    """Import the package that holds `file`, and return its name. Return nothing if there is none to import."""
    root = file.parent
    while (root / "__init__.py").is_file() and root.name.isidentifier():
        root = root.parent
    _search_too(root)
    _search_too(file.parent)  # it may import its neighbours, as a script does
    parts = file.parent.relative_to(root).parts
    if not parts or _folder_of(parts[0]) != root:
        return ""
    return importlib.import_module(".".join(parts)).__name__


def _import_file(file: Path) -> ModuleType:
    package = _import_package_of(file)
    name = f"{package}.{file.stem}" if package else file.stem
    if Path(getattr(sys.modules.get(name), "__file__", None) or "").resolve() == file:
        return sys.modules[name]
    spec = importlib.util.spec_from_loader(name, SourceFileLoader(name, str(file)))
    assert spec is not None
    module = importlib.util.module_from_spec(spec)
    if "." in name or _folder_of(name) in (file.parent, None):  # otherwise the name is a library's
        sys.modules.setdefault(name, module)
    sys.modules[f"_gpe_numba_user_{file.stem}"] = module  # a Numba cache that release 1.1.0 left refers to this name
    # It is compiled from the source, since a bytecode cache can miss an edit made within the same second.
    exec(compile(file.read_bytes(), str(file), "exec"), vars(module))
    return module
