"""Stand-ins for what Numba has only under private names, which any release may move."""

from contextlib import suppress
from typing import Any

import llvmlite.binding


def accepted(**options: Any) -> dict[str, Any]:
    """Those of the undocumented compile options that this Numba knows. They change only the speed."""
    with suppress(ImportError):
        from numba.core.cpu import CPUTargetOptions

        return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}
    return {}


def get_host_cpu_features() -> str:
    with suppress(RuntimeError):  # LLVM does not know this processor
        return str(llvmlite.binding.get_host_cpu_features().flatten())
    return ""
