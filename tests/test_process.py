"""A call works in the user's process, whatever its settings, and leaves it as it was."""

from runs import result_of

# Large bases and wide grids make the tails of the states underflow.
CALLS = """
ground = gpe.ground_state(dim=1, coupling=100.0, modes=200)
problem = gpe.Problem(lambda x: np.exp(-x * x / 2), horizon=0.01, noise_strength=0.3, coupling=0)
problem.initial_values(X), problem.initial_coefficients(400)
(sampled := gpe.from_grid(VALUES, X))(X), gpe.Problem(sampled).initial_coefficients(64), gpe.Problem(FAINT)
gpe.smooth_cutoff(4000), gpe.sharp_cutoff(4000)
gpe.solve(problem, gpe.SplitFourier(512, 40.0), NOISE).coefficients(400)
gpe.solve(problem, gpe.CrankNicolsonHermite(400), NOISE).energy()
gpe.solve(problem, gpe.CrankNicolsonFiniteDifference(513, 40.0), NOISE).energy()
gpe.solve(problem, gpe.Comoving(32), NOISE).values(X)
solution = gpe.solve(problem, gpe.SplitHermite(400), NOISE, threads=2)
solution.values(X), solution.sigma_norm(2), solution.centre_of_mass(), solution.to_xarray(X)
(later := solution.continued(0.01, paths=0)).initial_values(X), gpe.solve(later, gpe.SplitHermite(32), np.zeros(4))
(paths := exact.linear_solution(problem, NOISE)).values(X), paths.coefficients(400)
exact.critical_solution(gpe.Problem(gpe.ground_state(1, 1.0, 64, sigma=2), 1, 0.01, 0.3, 1, 2), NOISE).values(X)
exact.mean_energy(problem, [0.01]), exact.centre_of_mass(problem, NOISE)
gpe.solve(problem, gpe.SplitHermite(400), NOISE, store="run.zarr"), gpe.load("run.zarr").values(X)
trap = gpe.Trap([3], pointing_noise=[1], modulation=np.sin)
trapped = gpe.Problem(gpe.ground_state(1, 100.0, 200, trap=trap), 1, 0.01, 0.3, 100, 1, trap)
(run := gpe.solve(trapped, gpe.Comoving(200), NOISE)).widths(), run.to_xarray(X), run.continued(1.0)
lab = gpe.Laboratory(atoms=1, mass=1e-25, scattering_length=0, frequencies=(1, 1, 1))
gpe.heating_rate(lab.problem(1, 1e-9), lambda frequency: np.exp(-50 * frequency**2))
np.savetxt("columns.txt", [[1, -9000], [2, -90]])
gpe.read_spectrum("columns.txt", "dB")(X), gpe.read_increments("columns.txt"), gpe.read_state("columns.txt")
(coloured := gpe.ColouredNoise(lambda frequency: np.exp(-(frequency**2)), 1, 64)).increments()
gpe.solve(problem, gpe.Comoving(32), coloured)
gpe.verify("projection.tail").write_report("claims")
from gpe_numba.testing import properties, strategies
properties.for_all(lambda phi: len(phi), at_most=99, phi=strategies.hermite_vectors(smoothness=300))
gpe.error_budget(problem, gpe.Comoving(32), NOISE), gpe.estimate(problem, ["energy", "fidelity"], 0.1).to_xarray()
gpe.solve(gpe.Problem(gpe.per_path([sampled] * NOISE.paths), 1, 0.01), gpe.Comoving(32), NOISE)
gpe.check_solver(lambda *arguments: None).write_report("report")
"""

ENTRY_POINTS = """
    import io, json, multiprocessing, os, random, signal, sys, threading, traceback, warnings

    import numpy as np
    import scipy.sparse, scipy.special, xarray  # these add warning filters of their own

    X = np.linspace(-40, 40, 401)
    VALUES = np.exp(-X * X / 2)
    FAINT = [1, 1e-200]
    np.seterr(all="raise")
    sys.stderr = io.StringIO()
    sys.stderr.isatty = lambda: True  # so that progress is shown

    def state():
        return dict(
            folder=os.getcwd(),
            errors=np.geterr(),
            start_method=multiprocessing.get_start_method(allow_none=True),
            threads=threading.enumerate(),
            path=list(sys.path),
            environment=dict(os.environ),
            ctrl_c=signal.getsignal(signal.SIGINT),
            filters=list(warnings.filters),
            random=(random.getstate(), np.random.get_state()[1].tolist()),
        )

    faults = []
    for call in ["import gpe_numba as gpe; from gpe_numba import exact; NOISE = gpe.Brownian(9, 8)", *CALLS]:
        before = state()
        try:
            exec(call)
        except Exception:
            faults.append(traceback.format_exc())
        faults += [f"{call} changed {name}" for name, value in state().items() if value != before[name]]
    print(json.dumps(faults))
"""


def test_every_entry_point_works_under_strict_settings_and_changes_none(tmp_path):
    source = f"    CALLS = {CALLS.strip().splitlines()!r}{ENTRY_POINTS}"
    faults = result_of(source, tmp_path)
    assert not faults, "\n".join(faults)


def test_a_child_can_solve_whatever_another_thread_was_doing_at_the_fork(tmp_path):
    source = """
        import json, os, signal, threading, time

        import gpe_numba as gpe
        from gpe_numba.kernels import compiler
        from gpe_numba.process import cached_property

        def compile_slowly():
            with compiler._jit_enabled():
                inside.set()
                time.sleep(0.2)

        class Table:
            @cached_property
            def entries(self):
                while os.getpid() == parent:
                    inside.set()
                    time.sleep(60)

        parent = os.getpid()
        for work in (lambda: Table().entries, compile_slowly):
            inside = threading.Event()
            threading.Thread(target=work, daemon=True).start()
            inside.wait()
        if not (child := os.fork()):
            signal.alarm(120)
            Table().entries
            gpe.solve(gpe.Problem([1.0], horizon=0.01), gpe.SplitHermite(16), gpe.Brownian(2, 8))
            os._exit(0)
        print(json.dumps(os.waitpid(child, 0)[1]))
    """
    assert result_of(source, tmp_path) == 0
