"""Routines that stay as LLVM's IR until a kernel links them. That saves most of the time to compile.

Numba optimises each routine and turns it into machine code, and does so again in each of its callers, though only
kernels are ever run. Leaving that out takes private names, so a Numba that has not been tried compiles in its own way.
"""

from contextlib import suppress
from typing import Any

import llvmlite.binding
import numba

_NEWEST_TRIED = (0, 68)


def options() -> dict[str, type]:
    """Return the compile options for a routine."""
    if numba.version_info.short <= _NEWEST_TRIED:
        with suppress(ImportError):
            return {"pipeline_class": _compiler()}
    return {}


def _compiler() -> type:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class LibraryForLinking(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            """The kernel that links this routine optimises it."""

        def _finalize_final_module(self) -> None:
            """Machine code is made only of the variables that Numba goes on to set."""
            self._finalized = True
            variables = [each for each in self._get_module_for_linking().global_variables if "NumbaEnv" in each.name]
            self._final_module = llvmlite.binding.parse_assembly("\n".join(map(str, variables)))
            super()._finalize_final_module()

    class RoutineCompiler(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = LibraryForLinking(self.state.targetctx.codegen(), function.__qualname__)
            return super().compile_extra(function)

    return RoutineCompiler
