import gc
import os

import pytest
from hypothesis import HealthCheck, settings
from threadpoolctl import threadpool_limits

from gpe_numba.testing.runner.warm_up import compile_a_share

# The same examples on every run, and no deadline: the first example of a test may compile a kernel.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
# For `make search`: other examples on each run, and a line with which to replay a failure.
settings.register_profile("long", settings.get_profile("seeded"), derandomize=False, max_examples=1000, print_blob=True)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def one_core_for_each_worker():
    """BLAS threads that spin on another worker's core slow both many times over."""
    if "PYTEST_XDIST_WORKER" in os.environ:
        os.environ["OPENBLAS_NUM_THREADS"] = "1"  # for what is loaded or started later
        threadpool_limits(1, "blas")


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """Stores would wait for it ten thousand times. The tests of what is flushed when put their own `fsync` here."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", os.fstat)  # which fails alike on a closed file
        yield


@pytest.fixture(scope="session", autouse=True)
def share_the_compilation(request, tmp_path_factory):
    gc.freeze()  # all that was imported stays, so it need not be searched for garbage again and again
    is_whole = request.config.args == request.config.getini("testpaths") and not request.config.option.keyword
    if is_whole and "PYTEST_XDIST_WORKER" in os.environ:
        compile_a_share(tmp_path_factory.getbasetemp().parent)
