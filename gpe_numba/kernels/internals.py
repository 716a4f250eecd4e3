"""Stand-ins for what Numba has only under private names, which any release may move."""

from contextlib import suppress
from typing import Any

import llvmlite.binding
from numba.extending import intrinsic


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


@intrinsic
def tuple_setitem(typing_context: Any, items: Any, index: Any, item: Any) -> Any:
    """A copy of a tuple with one item replaced. Once LLVM has unrolled the loop around it, it costs nothing."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        whole, position, new = values
        with builder.goto_entry_block():
            slot = builder.alloca(whole.type)
        builder.store(whole, slot)
        builder.store(new, builder.gep(slot, [position.type(0), position], inbounds=True))
        return builder.load(slot)

    return items(items, index, items.dtype), generate
