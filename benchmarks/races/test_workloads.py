"""Every workload of the comparison runs on the working tree, and agrees with its peer."""

import numpy as np
import pytest

from ..workloads import WORKLOADS

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning")


@pytest.mark.parametrize("name", WORKLOADS)
def test_it_runs(name):
    if WORKLOADS[name].on_request:
        pytest.skip("it takes minutes")
    task = WORKLOADS[name].prepare()
    result = task.run()
    assert np.isfinite(task.answer(result)).all()
    if task.peer:
        np.testing.assert_allclose(result.final, task.peer(), atol=1e-8, rtol=0)
