"""Compiled kernels on disk.

Numba's own cache misses an edit to a callee in another file. It also writes an index before the code that it points
to, and reuses file names, so a full disk, a kill or a second process can leave a name on the wrong code. Here each
file is named by a hash of all that its code depends on, is checked when read, and has no index.
"""

import hashlib
import os
import pickle
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_UNUSED_SECONDS = 7 * 86400  # after which the code of other sources is deleted


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _sources() -> str:
    files = sorted(Path(__file__).parent.glob("*.py"))
    if not files:  # as in a zip file or a frozen program, where all releases would look alike
        raise FileNotFoundError("the kernels' sources")
    return _digest(b"".join(path.read_bytes() for path in files))[:12]


_SOURCES = _sources()
_SETTINGS = [repr(getattr(numba.config, name, None)) for name in ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")]
_TOOLS = (sys.version, numba.__version__, llvmlite.__version__, np.__version__, *_SETTINGS)


class _Files:
    """One kernel's files, each of them a checksum, a key and the code."""

    def __init__(self, folder: Path, kernel: str) -> None:
        self._folder, self._kernel = folder, kernel

    def _path(self, key: Any) -> Path:
        return self._folder / f"{self._kernel}-{_SOURCES}-{_digest(repr((key, _TOOLS)).encode())[:20]}.nbc"

    def load(self, key: Any) -> Any:
        checksum, _, contents = self._path(key).read_bytes().partition(b"\n")
        if checksum != _digest(contents).encode():
            return None
        sources, tools, saved_key, code = pickle.loads(contents)
        return code if (sources, tools, saved_key) == (_SOURCES, _TOOLS, key) else None

    def save(self, key: Any, code: Any) -> None:
        if _sources() != _SOURCES:  # upgraded since the import, so the code may be of either release
            return
        contents, draft = dumps((_SOURCES, _TOOLS, key, code)), self._folder / f"{self._kernel}-{uuid.uuid4().hex}"
        try:
            draft.write_bytes(_digest(contents).encode() + b"\n" + contents)
            os.replace(draft, self._path(key))
        finally:
            draft.unlink(missing_ok=True)
        for other in self._folder.glob(f"{self._kernel}-*"):
            if _SOURCES not in other.name and time.time() - other.stat().st_mtime > _UNUSED_SECONDS:
                other.unlink()


class KernelCache(FunctionCache):
    """Numba chooses the folder and serialises the code. A cache that fails costs a compilation, not the run."""

    def __init__(self, function: Callable[..., Any], name: str) -> None:
        super().__init__(function)
        delattr(self, "_cache_file")  # raises if Numba keeps its index under another name, and would go on using it
        self._cache_file = _Files(Path(self.cache_path), name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            # The base class would first import all of Numba's compiler, which takes most of a second.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, data)

    def flush(self) -> None:
        """There is no index to empty."""
