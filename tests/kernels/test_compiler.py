"""The notice of a compilation, and a Numba that has been switched off or rearranged."""

import io
import sys

import numba
import pytest
from runs import NOISE, PROBLEM, SCHEME, result_of

import gpe_numba as gpe
from gpe_numba.kernels import cache, linking
from gpe_numba.kernels.compiler import kernel, routine


class Terminal(io.StringIO):
    def isatty(self):
        return True


@routine
def twice(x):
    return 2 * x


def double(x):
    return twice(x)


@pytest.fixture
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))


@pytest.mark.usefixtures("_empty_cache")
def test_a_terminal_is_told_of_a_compilation_but_not_of_a_cached_kernel(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    assert [kernel(double)(1), kernel(double)(2), numba.njit(double)(3)] == [2, 4, 6]
    assert sys.stderr.getvalue() == "gpe-numba: compiling the kernel test_compiler.double; later runs will reuse it\n"


def test_the_notice_says_how_to_keep_a_kernel_that_cannot_be_cached(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.delattr(cache, "KernelCache")
    assert kernel(double)(1) == 2
    assert "set NUMBA_CACHE_DIR" in sys.stderr.getvalue()


@pytest.mark.usefixtures("_empty_cache")
def test_nothing_is_said_off_a_terminal(monkeypatch, capfd):
    assert kernel(double)(1) == 2
    assert capfd.readouterr() == ("", "")
    monkeypatch.setattr(sys, "stderr", None)
    assert kernel(double)(1.5) == 3


@pytest.mark.parametrize(("newest_tried", "options"), [((0, 1), []), ((99, 0), ["pipeline_class"])])
def test_only_a_numba_that_was_tried_has_its_compiler_changed(monkeypatch, newest_tried, options):
    monkeypatch.setattr(linking, "_NEWEST_TRIED", newest_tried)
    assert list(linking.options()) == options


# Numba has imported its own names by now, so only we miss them.
MOVED = """
import numba, numba.core.caching, numba.core.cpu, numba.core.options, numba.core.runtime, numba.core.serialize
numba.njit(lambda: 0)()
del numba.core.caching.FunctionCache, numba.core.event
sys.modules["numba.core.event"] = sys.modules["numba.cpython.unsafe.tuple"] = None
for option in ("_nrt", "no_cfunc_wrapper", "forceinline"):
    for options in numba.core.cpu.CPUTargetOptions.__mro__:
        if option in vars(options):
            delattr(options, option)
sys.stderr.isatty = lambda: True
"""
PRODUCT = """
import json, numpy as np
from gpe_numba.kernels.compiler import kernel
from gpe_numba.kernels.products import dense, product

@kernel
def square(a, out):
    product(dense(a, 0, 8), dense(a, 0, 8), dense(out, 0, 8), 8, 8, 8, False)

a, out = np.arange(64.0), np.empty(64)
square(a, out)
print(json.dumps(np.array_equal(out.reshape(8, 8), a.reshape(8, 8) @ a.reshape(8, 8))))
"""


@pytest.mark.slow
def test_kernels_run_without_numbas_private_names(tmp_path):
    assert result_of(MOVED + PRODUCT, tmp_path)


@pytest.mark.slow
def test_disabling_the_jit_leaves_our_kernels_compiled_and_the_users_interpreted(tmp_path):
    source = """
        import json, numba, runs, gpe_numba as gpe
        energy = gpe.solve(runs.PROBLEM, runs.SCHEME, runs.NOISE, threads=2).energy()
        print(json.dumps([energy.tolist(), type(numba.njit(lambda: 0)).__name__]))
    """
    energy, kind = result_of(source, tmp_path, NUMBA_DISABLE_JIT="1", NUMBA_CACHE_DIR=str(tmp_path))
    assert energy == gpe.solve(PROBLEM, SCHEME, NOISE).energy().tolist()
    assert kind == "function"
