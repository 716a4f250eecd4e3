"""After any sequence of runs, interruptions, moves, exports and continuations, a store holds an unbroken run's bits.

The model of a store is the same run, solved in memory.
"""

import shutil
import tempfile
import warnings
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
import xarray
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule, run_state_machine_as_test
from runs import OBSERVABLES, Inline, files_in

import gpe_numba as gpe
from gpe_numba.execution import sizing
from gpe_numba.results.blocks import cut
from gpe_numba.store.writer import Writer
from gpe_numba.testing.strategies import problems, schemes

pytestmark = pytest.mark.filterwarnings("ignore::gpe_numba.ResolutionWarning", "ignore::gpe_numba.InputWarning")

STEPS = 4
dims = st.shared(st.sampled_from([1, 1, 2]))
any_scheme = schemes(dims, modes=st.sampled_from([4, 5]))


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """So that a run of microseconds has several blocks to be interrupted between."""
    monkeypatch.setattr(sizing, "_FLOPS_WORTH_A_CALL", 1)


@dataclass
class Call:
    problem: gpe.Problem
    scheme: object
    noise: object
    saves: int
    observables_only: bool

    def solve(self, **options):
        given = self.problem, self.scheme, self.noise, self.saves
        return gpe.solve(*given, observables_only=self.observables_only, **options)


class Store(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.seed = 0

    def teardown(self):
        shutil.rmtree(self.folder)

    def new_name(self):
        return self.folder / f"{len(list(self.folder.iterdir()))}.zarr"

    def begin(self, call, model, blocks):
        self.call = call
        self.expected = model.solve()
        self.store = self.new_name()
        self.finished = np.zeros(len(self.expected.finished), bool)
        self.solve(blocks)

    def solve(self, blocks):
        """Run at most so many blocks, and see what is there afterwards."""
        executor = Inline(blocks)
        try:
            self.call.solve(store=self.store, executor=executor)
        except KeyboardInterrupt:
            interrupted = True
        else:
            interrupted = False
        before = self.finished
        self.finished = self.load().finished
        assert not (interrupted and self.finished.all()), "a finished store was run again"
        assert interrupted or self.finished.all(), "solve returned before the store was whole"
        assert self.finished[before].all(), "finished paths were lost"
        gained = self.finished.sum() - before.sum()
        assert executor.blocks <= gained, "finished paths were run again, or a block was not kept"

    def load(self):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            solution = gpe.load(self.store)
        done = solution.finished
        assert any("unfinished" in str(each.message) for each in caught) != done.all()
        for name in OBSERVABLES:
            found, expected = getattr(solution, name)(), getattr(self.expected, name)()
            np.testing.assert_allclose(found[done], expected[done], rtol=1e-12, atol=1e-14)
            assert np.isnan(found[~done]).all()
        if not self.call.observables_only:
            np.testing.assert_array_equal(np.asarray(solution.states)[done], self.expected.states[done])
        return solution

    def fresh_noise(self, paths, kind):
        self.seed += 1
        noise = gpe.Brownian(paths, STEPS, self.seed)
        return noise if kind == "seeded" else noise.increments(0.02)

    @initialize(
        problem=problems(dims, modes=4, horizon=0.02),
        scheme=any_scheme,
        paths=st.sampled_from([19, 32, 1]),
        noise=st.sampled_from(["seeded", "given"]),
        saves=st.sampled_from([1, 3]),
        observables_only=st.sampled_from([False, False, False, True]),
        blocks=st.sampled_from([1, 0, None]),
    )
    def start(self, problem, scheme, paths, noise, saves, observables_only, blocks):
        call = Call(problem, scheme, self.fresh_noise(paths, noise), saves, observables_only)
        self.begin(call, call, blocks)

    @rule(blocks=st.sampled_from([None, None, 0, 1]))
    def resume(self, blocks):
        self.solve(blocks)

    @rule()
    def move(self):
        self.store = self.store.rename(self.folder / f"moved-{self.store.name}")
        np.testing.assert_array_equal(self.load().finished, self.finished)

    @rule(change=st.sampled_from([{"saves": 2}, {"noise": gpe.Brownian(19, STEPS, seed=99)}]))
    def another_run_is_refused(self, change):
        before = files_in(self.store)
        with pytest.raises(ValueError, match=self.store.name):
            replace(self.call, **change).solve(store=self.store)
        assert files_in(self.store) == before

    @rule()
    def export(self):
        exported = self.folder / "exported.nc"
        self.load().to_xarray().to_netcdf(exported, engine="scipy")
        found = xarray.load_dataset(exported, engine="scipy")
        direct = xarray.open_zarr(self.store, chunks=None)
        np.testing.assert_array_equal(found.energy, direct.energy)
        np.testing.assert_array_equal(direct.finished, self.finished)
        if not self.call.observables_only:
            np.testing.assert_array_equal(found.states_real + 1j * found.states_imag, direct.states)

    @precondition(lambda self: self.finished.all() and not self.call.observables_only)
    @rule(scheme=st.none() | any_scheme, save=st.sampled_from([-1, 1]), blocks=st.sampled_from([1, None]))
    def go_on_in_a_new_store(self, scheme, save, blocks):
        noise = self.fresh_noise(len(self.finished), "seeded")
        call = replace(self.call, scheme=scheme or self.call.scheme, noise=noise)
        from_disk = replace(call, problem=self.load().continued(0.02, save=save))
        from_memory = replace(call, problem=self.expected.continued(0.02, save=save))
        self.begin(from_disk, from_memory, blocks)


def run_the_machine(**changes):
    examples = settings().max_examples // 4
    run_state_machine_as_test(Store, settings=settings(max_examples=examples, stateful_step_count=7, **changes))


@pytest.mark.hypothesis
def test_a_store_agrees_with_an_unbroken_run_after_any_history():
    run_the_machine()


@pytest.mark.slow
def test_the_machine_notices_a_resumed_run_that_forgets_its_finished_blocks(monkeypatch):
    monkeypatch.setattr(Writer, "pending", lambda self: cut(range(self._contents.paths), self._contents.block))
    with pytest.raises(AssertionError, match="run again"):
        run_the_machine(phases=[Phase.generate], report_multiple_bugs=False)
