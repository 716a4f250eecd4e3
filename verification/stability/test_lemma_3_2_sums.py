"""The last lines of the proof of Lemma 3.2: the sums of I, II and III over a run, as its horizon shrinks."""

from dataclasses import dataclass
from itertools import product

import numpy as np

import gpe_numba as gpe
from gpe_numba.spaces import hermite
from gpe_numba.testing.claims import corrected
from gpe_numba.testing.evidence import Erratum, Finding, Number
from gpe_numba.testing.regime import Unsuitable
from gpe_numba.testing.rules import AtMost
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.states import coherent_state

from ..lines import proof_line
from .commutator import Commutator
from .horizon_orders import Ratio, judge_ratios
from .linear_scheme import LinearScheme, modes_for, twin, with_twins

HORIZONS = 4.0 ** -np.arange(4, 8)
STEPS = 16
RESTRICTION = 256
PACKETS = {"inside": 1 / 4, "at the edge": 3 / 4}  # the mean mode over K; the smooth cutoff is x² up to K/2
METHOD = (
    r"Run the solver on the same paths, rescaled to shorter and shorter horizons with $K^4 \delta t$ fixed, so that "
    "every exponential factor tends to 1. The states are wave packets at the modes $K/4$ and $3K/4$, of an amplitude "
    "that grows too, so that the index and the power of the norm both matter. The rise of the fourth moment is summed "
    "without its term of mean zero."
)
WALK = r"$S$ is a random walk, of size $\sqrt{T}$."
DRIFT = "the Itô correction acts at a positive rate."
INDEX = "each term is a form of order $j$."


@proof_line(
    "proof.run-moments",
    r"""With $G = e^{C T (1 + K^2 \delta t^{1/2})^2}$ and $S_p$ the sum of $III$:
    $(E\|\phi^n\|_j^4)^{1/2} \le G \|\phi_0\|_j^2$, $E \sup_p S_p \le 2 (E S_N^2)^{1/2}$,
    $E S_N^2 \le C T G \|\phi_0\|_j^4$, $(E \sup_p \sum (II + III))^2 \le N E \sum (II + III)^2$ and
    $E \sup_p \sum (II + III) \le C(j, T, K^4 \delta t) \|\phi_0\|_j^2$.""",
    place="(3.22) to (3.24), in the proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq3 and after, eq:lemma_stab_lin_eq5",
    rests_on=("proof.fourth-moment-step", "lemma-3.4"),
)
def moments_of_a_run(run: Run) -> Finding:
    sums = sums_along_runs(run)
    rise = "rise of the fourth moment"
    ratios = [*sums.ratios(rise, 1, power=4), *sums.ratios("square of S", 1, power=4), *sums.ratios("II+III", 0)]
    doob = [each["S"].mean(axis=1) / np.sqrt(4 * each["square of S"].mean(axis=1)) for each in sums.cases.values()]
    schwarz = [each["II+III"] ** 2 / (STEPS * each["squares of II+III"]) for each in sums.cases.values()]
    sides = [
        Number("left side over right in Doob's inequality", np.max(doob)),
        Number("left side over right in the Cauchy-Schwarz step", np.max(schwarz)),
    ]
    explicit = [AtMost(1).judge(side.name, side.value) for side in sides]
    twins = [
        twin("The first holds with $T^{5/4}$ in $G$.", sums.ratios(rise, 1.25, power=4), DRIFT),
        twin("The third holds with $T^{5/4}$.", sums.ratios("square of S", 1.25, power=4), WALK),
        twin("It holds with $j-1$ on the right.", sums.ratios("square of S", 1, power=4, norm="lower norm"), INDEX),
    ]
    finding = judge_ratios(ratios, "$T$", explicit, method=METHOD, numbers=sides)
    return with_twins(run, finding, twins, sharp="the powers of T and the index are the best")


@proof_line(
    "proof.martingale-bound",
    r"$E \sup_{p \le N} S_p \le C(j) T e^{C(j) T (1 + K^2 \delta t^{1/2})} \|\phi_0\|_j^2$.",
    place="(3.23), in the proof of Lemma 3.2",
    label="eq:lemma_stab_lin_eq4",
    rests_on=("proof.run-moments",),
    erratum=Erratum(
        "typo",
        r"$T e^{C(j) T (1 + K^2 \delta t^{1/2})}$",
        r"$\sqrt{T} e^{C(j) T (1 + K^2 \delta t^{1/2})^2}$",
        "This is the root of the line before; only the missing root can be shown false, and only for small $T$. "
        r"Either factor is a constant $C(j, T, K^4 \delta t)$, which is all that the lemma states.",
        weight="constant",
    ),
)
def martingale_bound(run: Run) -> Finding:
    return judge_ratios(sums_along_runs(run).ratios("S", 1), "$T$", method=METHOD)


@corrected(
    martingale_bound, r"$E \sup_{p \le N} S_p \le C(j) \sqrt{T} e^{C(j) T (1 + K^2 \delta t^{1/2})^2} \|\phi_0\|_j^2$."
)
def martingale_bound_corrected(run: Run) -> Finding:
    sums = sums_along_runs(run)
    twins = [
        twin("It holds with $T^{3/4}$.", sums.ratios("S", 0.75), WALK),
        twin("It holds with $j-1$ on the right.", sums.ratios("S", 0.5, norm="lower norm"), INDEX),
    ]
    finding = judge_ratios(sums.ratios("S", 0.5), "$T$", method=METHOD)
    return with_twins(run, finding, twins, sharp="the power of T and the index are the best")


@proof_line(
    "proof.drift-sum",
    r"""$(E \sup_{p \le N} \sum_{n \le p} (II + III))^2
    \le C(j) N^2 \delta t^2 (1 + K^2 \delta t^{1/2})^2 e^{C(j) T (1 + K^2 \delta t^{1/2})^2} \|\phi_0\|_j^2$.""",
    place="Before (3.24), in the proof of Lemma 3.2",
    label="before eq:lemma_stab_lin_eq5",
    rests_on=("proof.run-moments", "lemma-3.4"),
    erratum=Erratum(
        "typo",
        r"$II + III$, and $\|\phi_0\|_j^2$",
        r"$I + II$ throughout the paragraph, and $\|\phi_0\|_j^4$",
        "$I + II$ is what the summed identity leaves beside the martingale, and what Lemma 3.4 bounds. The root of "
        "the corrected line is the next one, with $I + II$.",
    ),
)
def drift_sum(run: Run) -> Finding:
    ratios = sums_along_runs(run).ratios("II+III", 1, power=1)
    return judge_ratios(ratios, "$T$", method=f"Take the root of both sides. {METHOD}")


@corrected(
    drift_sum,
    r"""$(E \sup_{p \le N} \sum_{n \le p} (I + II))^2
    \le C(j) N^2 \delta t^2 (1 + K^2 \delta t^{1/2})^2 e^{C(j) T (1 + K^2 \delta t^{1/2})^2} \|\phi_0\|_j^4$.""",
)
def drift_sum_corrected(run: Run) -> Finding:
    sums = sums_along_runs(run)
    twins = [
        twin("It holds for $II + III$.", sums.ratios("II+III", 1), WALK),
        twin(r"It holds with $\|\phi_0\|_j^2$.", sums.ratios("I+II", 1, power=1), "the left side is quartic."),
        twin("It holds with $T^{5/2}$ for $T^2$.", sums.ratios("I+II", 1.25), DRIFT),
        twin("It holds with $j-1$ on the right.", sums.ratios("I+II", 1, norm="lower norm"), INDEX),
    ]
    finding = judge_ratios(sums.ratios("I+II", 1), "$T$", method=f"Take the root of both sides. {METHOD}")
    return with_twins(run, finding, twins, sharp="it needs both corrections; T's power and the index are the best")


@dataclass(frozen=True)
class Sums:
    """For each j and packet, the quantities of `one_run` as (horizons, paths)."""

    horizons: np.ndarray
    cases: dict[str, dict[str, np.ndarray]]
    seed: int

    def ratios(self, quantity: str, order: float, *, power: int = 2, norm: str = "norm") -> list[Ratio]:
        """The ratio of the two sides, in each case, of E[quantity] ≤ C·T^order·‖φ₀‖^power."""
        return [
            Ratio.fitted(f"{quantity}, {name}", self.horizons, case[quantity] / case[norm] ** power, order, self.seed)
            for name, case in self.cases.items()
        ]


def largest_sum(terms: np.ndarray) -> np.ndarray:
    return terms.cumsum(axis=1).max(axis=1, initial=0)


def one_run(run: Run, scheme: LinearScheme, unscaled: float, j: int, share: float) -> dict[str, np.ndarray]:
    """The largest partial sum of each term, and the norms of φ₀ in Σʲ and Σʲ⁻¹."""
    modes = modes_for(unscaled / STEPS, RESTRICTION)
    horizon = unscaled / scheme.strength**2
    initial = coherent_state(modes, share * modes) * unscaled**-0.25
    regime = scheme.regime.but(initial=initial, horizon=horizon, modes=modes, norm=j, max_increment=scheme.threshold(j))
    increments = gpe.Brownian(512, STEPS, run.seed).increments(horizon)
    paths = run.solve(regime, increments, STEPS)
    terms = Commutator(regime.equation(), j).terms(paths.states, increments)
    squares = paths.sigma_norm(j) ** 2
    if not abs(terms["III"]).max() > 1e-9 * squares.max():
        raise Unsuitable(f"operator({modes}) does not move the modes near {share * modes:.0f}: pass one that does")
    # ‖φⁿ‖²·III has mean zero. Without it the rest of ‖φⁿ‖⁴ − ‖φ⁰‖⁴ is of size T on every path, and not only on average.
    fourth = np.diff(squares**2) - squares[:, :-1] * terms["III"] / 2
    return {
        "rise of the fourth moment": np.maximum(largest_sum(fourth), largest_sum(-fourth)),
        "square of S": terms["III"].sum(axis=1) ** 2,
        "S": largest_sum(terms["III"]),
        "I+II": np.maximum(largest_sum(terms["I"] + terms["II"]), largest_sum(-terms["I"] - terms["II"])),
        "II+III": largest_sum(terms["II"] + terms["III"]),
        "squares of II+III": ((terms["II"] + terms["III"]) ** 2).sum(axis=1),
        "norm": np.sqrt(squares[:, 0]),
        "lower norm": hermite.sigma_norm(paths.states[:, 0], j - 1, 1),
    }


@shared("run_moments")
def sums_along_runs(run: Run) -> Sums:
    scheme = LinearScheme.of(run)
    cases = {}
    for j, (place, share) in product((1, 2), PACKETS.items()):
        levels = [one_run(run, scheme, horizon, j, share) for horizon in HORIZONS]
        cases[f"j={j}, {place}"] = {name: np.array([level[name] for level in levels]) for name in levels[0]}
    return Sums(HORIZONS / scheme.strength**2, cases, run.seed)
