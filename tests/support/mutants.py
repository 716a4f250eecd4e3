"""Right solvers with planted faults, and the table of what `check_solver` says of them.

    python tests/support/mutants.py RESULTS.jsonl

It resumes from the results in that file.
"""

import json
import sys
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from plain_solvers import Equation, bases

import gpe_numba as gpe

SMALL = 1e-2, 1e-3, 1e-4


@dataclass(frozen=True)
class Kind:
    """`plant(base, size)` is the faulty solver. A right diagnosis holds one of `words`, if there are any."""

    plant: Callable
    words: tuple[str, ...]
    sizes: tuple[float | None, ...] = (None,)
    lower_order: bool = False  # then it is no fault in a solver of order ½


def term(words, sizes=SMALL, lower_order=False, **spoilt):
    """Each of `spoilt` makes a field of the `Equation` from the size."""

    def plant(base, size):
        return base.solver(Equation(**{name: make(size) for name, make in spoilt.items()}))

    return Kind(plant, tuple(words.split("|")), sizes, lower_order)


def wrapped(words, wrap, sizes=(None,), lower_order=False):
    """`wrap(solve, problem, increments, x, size)` calls the right solver wrongly."""

    def plant(base, size):
        solve = base.solver()
        return lambda problem, increments, x: wrap(solve, problem, increments, x, size)

    return Kind(plant, tuple(words.split("|")), sizes, lower_order)


def increments(words, change, sizes=(None,), lower_order=False):
    return wrapped(words, lambda solve, p, dw, x, e: solve(p, change(dw, e), x), sizes, lower_order)


def normals(words, change, sizes):
    """`change` acts on the increments in units of their standard deviation."""

    def wrap(solve, problem, dw, x, size):
        deviation = np.sqrt(problem.horizon / dw.shape[1])
        return solve(problem, deviation * change(dw / deviation, size), x)

    return wrapped(words, wrap, sizes)


def parameters(words, change, sizes=(None,)):
    return wrapped(words, lambda solve, p, dw, x, e: solve(replace(p, **change(p, e)), dw, x), sizes)


def late(dw):
    return np.pad(dw[:, :-1], ((0, 0), (1, 0)))


KINDS = {
    "kinetic term scaled": term("kinetic term is scaled", kinetic=lambda e: 1 + e),
    "trap scaled": term("trap is scaled", trap=lambda e: lambda y, t, dt: (1 - e) * y**2),
    "coupling scaled": term("coupling is scaled", power=lambda e: lambda rho, t: (1 + e) * rho),
    "noise scaled": term("noise is scaled", noise=lambda e: lambda y, t, dt: (1 - e) * y**2),
    "energy offset": term("global phase|the trap is not", trap=lambda e: lambda y, t, dt: y**2 + e),
    "damping": term("damped", trap=lambda e: lambda y, t, dt: y**2 - 1j * e),
    "quartic trap": term("away from the centre", trap=lambda e: lambda y, t, dt: y**2 + e * y**4),
    "trap flat beyond 1/size": term(
        "away from the centre|the trap is not", (1 / 4, 1 / 5), trap=lambda e: lambda y, t, dt: np.minimum(y**2, e**-2)
    ),
    "trap drifts in time": term("trap", trap=lambda e: lambda y, t, dt: (1 + e * t) * y**2),
    "saturation": term("nonlinearity", power=lambda e: lambda rho, t: rho / (1 + e * rho)),
    "power": term("nonlinearity", power=lambda e: lambda rho, t: rho ** (1 + e)),
    "Itô drift": term("Itô", (1, 0.1, 0.01), ito=lambda e: e),
    "√δt in the trap": term("order", lower_order=True, trap=lambda e: lambda y, t, dt: (1 + e * dt**0.5) * y**2),
    "√δt in the noise": term(
        "order", (1, 0.1, 0.01), lower_order=True, noise=lambda e: lambda y, t, dt: (1 + e * dt**0.5) * y**2
    ),
    "sign of λ ignored": parameters("wrong sign", lambda p, e: {"coupling": abs(p.coupling)}),
    "sign of α ignored": parameters("wrong sign", lambda p, e: {"noise_strength": abs(p.noise_strength)}),
    "horizon capped at 1": parameters("", lambda p, e: {"horizon": min(p.horizon, 1)}),
    "increments late, by this share": increments(
        "late|order", lambda dw, e: (1 - e) * dw + e * late(dw), (1, 0.1, 0.01), lower_order=True
    ),
    "increments rolled": increments("shifted|order", lambda dw, e: np.roll(dw, 1, axis=1), lower_order=True),
    "increments reversed": increments("reversed", lambda dw, e: dw[:, ::-1]),
    "every 16th increment dropped": increments("dropped", lambda dw, e: dw * (np.arange(dw.shape[1]) % 16 != 7)),
    "paths leak": increments("leak", lambda dw, e: dw + e * np.roll(dw, 1, axis=0), SMALL),
    "increments clipped at 1/size deviations": normals("clipped", lambda z, e: z.clip(-1 / e, 1 / e), (1 / 4,)),
    "increments skewed": normals("not the sum", lambda z, e: z + e * (z**2 - 1), SMALL[:2]),
    "cubic term in the trap": term("trap", trap=lambda e: lambda y, t, dt: y**2 + e * y**3),
    "trap shaken in time": term("trap", trap=lambda e: lambda y, t, dt: (y - e * np.sin(5 * t)) ** 2),
    "coupling modulated in time": term("coupling", power=lambda e: lambda rho, t: (1 + e * np.sin(3 * t)) * rho),
    "three-body loss": term("nonlinearity", power=lambda e: lambda rho, t: rho - 1j * e * rho**2),
    "viscosity": term("damped|linear part", kinetic=lambda e: 1 - 1j * e),
    "noise off the centre": term("noise is off", noise=lambda e: lambda y, t, dt: (y - e) ** 2),
    "noise fades in time": term("noise", noise=lambda e: lambda y, t, dt: np.exp(-e * t) * y**2),
    "increments with heavy tails": normals("noise", lambda z, e: z + e * (z**3 - 3 * z), SMALL),
    "horizon stretched": parameters("scaled|linear part", lambda p, e: {"horizon": (1 + e) * p.horizon}, SMALL),
    "values on a shifted grid": wrapped("not on x", lambda solve, p, dw, x, e: solve(p, dw, x + e), SMALL),
    "√δt in the coupling": wrapped(
        "order",
        lambda solve, p, dw, x, e: solve(
            replace(p, coupling=p.coupling * (1 + e * np.sqrt(p.horizon / dw.shape[1]))), dw, x
        ),
        SMALL,
        lower_order=True,
    ),
}

# These were written after the checker, which has not been adjusted to those in `UNSEEN`.
LATER = {
    "lattice in the trap": term("trap", trap=lambda e: lambda y, t, dt: y**2 + e * np.sin(2 * y)),
    "gain on one side": term("gains or loses", trap=lambda e: lambda y, t, dt: y**2 + 1j * e * np.tanh(y)),
    "trap jumps at t=0.3": term("trap", trap=lambda e: lambda y, t, dt: (1 + e * (t > 0.3)) * y**2),
    "density has a floor": term("nonlinearity", power=lambda e: lambda rho, t: np.maximum(rho, e)),
    "noise has a kink": term("noise is", noise=lambda e: lambda y, t, dt: y**2 + e * abs(y)),
    "noise is complex": term("noise is", noise=lambda e: lambda y, t, dt: (1 + 1j * e) * y**2),
    "increments rounded to size·√δt": normals("not the sum", lambda z, e: e * np.round(z / e), (0.1, 0.01)),
    "increments echo across the run": increments(
        "", lambda dw, e: dw + e * np.roll(dw, dw.shape[1] // 2, axis=1) - e * dw, SMALL
    ),
    "√δt in the horizon": wrapped(
        "order",
        lambda solve, p, dw, x, e: solve(replace(p, horizon=p.horizon * (1 + e / dw.shape[1] ** 0.5)), dw, x),
        SMALL,
        lower_order=True,
    ),
}
KINDS |= LATER
UNSEEN = LATER.keys() - {"gain on one side", "density has a floor"}


@dataclass(frozen=True)
class Mutant:
    """With no `kind`, the right solver itself."""

    base: str
    kind: str = ""
    size: float | None = None
    seed: int = 0

    @property
    def truth(self):
        return "refuted" if self.kind else "supported"

    def __str__(self):
        return f"{self.base}: {self.kind or 'right'}{f' {self.size:g}' if self.size else ''}, seed {self.seed}"

    def check(self):
        base = bases()[self.base]
        solver = KINDS[self.kind].plant(base, self.size) if self.kind else base.solver()
        return gpe.check_solver(solver, base.order, seed=self.seed)

    def is_named_by(self, diagnosis):
        return any(words and words in diagnosis for words in KINDS[self.kind].words)


def mutants():
    """Each right solver on three seeds, and each size of each fault in two of them, taken in turn."""
    found = [Mutant(name, seed=seed) for seed in range(3) for name in bases()]
    turn = 0
    for name, kind in KINDS.items():
        suited = [base for base in bases() if bases()[base].order == 1 or not kind.lower_order]
        for size in kind.sizes:
            for _ in range(2):
                found.append(Mutant(suited[turn % len(suited)], name, size, seed=turn % 3))
                turn += 1
    return found


def measure(file):
    done = {row["name"]: row for row in map(json.loads, file.read_text().splitlines())} if file.exists() else {}
    for mutant in sorted(mutants(), key=lambda mutant: mutant.seed):  # the known answers are cached by seed
        if str(mutant) not in done:
            began, result = time.process_time(), mutant.check()
            done[str(mutant)] = {
                "name": str(mutant),
                "verdict": result.verdict,
                "diagnosis": result.diagnosis,
                "reasons": [finding.headline for finding in result.findings.values()],
                "seconds": round(time.process_time() - began, 1),
            }
            with file.open("a") as out:
                print(json.dumps(done[str(mutant)]), file=out)
    return {mutant: done[str(mutant)] for mutant in mutants()}


def print_tables(results):
    given = Counter((mutant.truth, row["verdict"]) for mutant, row in results.items())
    print("| Solver | Supported | Refuted | Inconclusive |\n|---|---|---|---|")
    for name, truth in (("right", "supported"), ("wrong", "refuted")):
        print(f"| {name} |", *(f"{given[truth, each]} |" for each in ("supported", "refuted", "inconclusive")))
    print("\n| Fault | Refuted | Named | Smallest refuted | Not refuted |\n|---|---|---|---|---|")
    for kind in KINDS:
        tried = {mutant: row for mutant, row in results.items() if mutant.kind == kind}
        caught = [mutant for mutant, row in tried.items() if row["verdict"] == "refuted"]
        named = sum(mutant.is_named_by(tried[mutant]["diagnosis"]) for mutant in caught)
        smallest = min((mutant.size for mutant in caught if mutant.size), default="")
        missed = "; ".join(f"{m.size or ''} in {m.base}".strip() for m in tried if m not in caught)
        print(f"| {kind}{' †' * (kind in UNSEEN)} | {len(caught)} of {len(tried)} | {named} | {smallest} | {missed} |")


if __name__ == "__main__":
    print_tables(measure(Path(sys.argv[1])))
