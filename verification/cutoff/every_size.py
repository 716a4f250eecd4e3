"""Judges a bound that must hold with one constant for every K: by a proof, which best constants then check."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

import gpe_numba as gpe
from gpe_numba.testing.analysis import weighted
from gpe_numba.testing.evidence import INCONCLUSIVE, REFUTED, Finding, Judgement, Panel, Plot, Series, Table
from gpe_numba.testing.operator_check.assumptions import Inequality, room_past
from gpe_numba.testing.operator_check.best_constants import BestConstants, at_every_order, judge
from gpe_numba.testing.operator_check.check import SIZES, OperatorTrial
from gpe_numba.testing.regime import Regime, Unsuitable
from gpe_numba.testing.rules import proof
from gpe_numba.testing.run import Run, shared

from ..proofs.cutoff import Bound
from .proved_constants import METHOD, NOT_THE_SOLVERS, ProvedConstants, smooth_cutoff_is_as_proved, x2_is_as_proved
from .stronger_bounds import STRONGER

BASIS = ("hermite.spectrum",)
VARIES = {"problem", "operator", "modes", "norm"}  # of a problem, only the dimension matters


def doubling_sizes(run: Run) -> list[int]:
    """K = 3 is the last whose knee, at θ = ½, is below mode 2. It sets the constants of Assumption 2."""
    return [K for K in (1, 2, 3, 4, *SIZES) if run.pick(quick=2**12, full=2**14) >= K]


def small_sizes(run: Run) -> dict[int, tuple[int, ...]]:
    """The K that are affordable in two and three dimensions."""
    return run.pick(quick={2: (3, 4, 8, 16), 3: (3, 4, 8)}, full={2: (3, 4, 8, 16, 32, 64), 3: (3, 4, 8, 16)})


def proved_and_checked(certificate: object, measured: Finding) -> Judgement:
    """Floating point cannot support a claim about every K, but it can withdraw a proof by contradicting it."""
    rule = f"Supported if it is proved, and the measurement does not contradict that. {measured.rule}"
    if certificate and measured.verdict == REFUTED:
        return Judgement(INCONCLUSIVE, rule, "the measurement contradicts the proof")
    return proof(certificate, rule)


def for_every_size(run: Run, bound: Bound, inequality: Inequality) -> Finding:
    if run.chosen.names:
        return as_chosen(run, inequality)

    def matrix(K: int, dim: int) -> sparse.csr_array:
        return weighted.x_squared(room_past(K, dim)) if bound == "tail-x2" else gpe.smooth_cutoff(K)

    family = {K: matrix(K, 1) for K in doubling_sizes(run)}
    orders = at_every_order(inequality, family)
    twin = STRONGER[bound].twin(inequality, family)
    measured = judge(inequality, orders).with_twins([twin], sharp=f"one step stronger, {twin.key_figure}")
    if not (x2_is_as_proved() if bound == "tail-x2" else smooth_cutoff_is_as_proved(run)):
        return replace(measured, regime=f"d=1; K ≤ {max(family)}", notes=[NOT_THE_SOLVERS])

    proved = ProvedConstants(run, bound)
    checks: list[list[Any]] = [
        [1, f"${found.name}$", found.sizes[-1], max(found.constants), proved.upper(1, *order)]
        for order, found in zip(inequality.orders, orders, strict=True)
    ]
    order = (2,) * len(inequality.order_names)
    for dim, sizes in small_sizes(run).items():
        largest = max(inequality.best(matrix(K, dim), K, 0, dim, *order).value for K in sizes)
        checks.append([dim, f"${inequality.name(order)}$", sizes[-1], largest, proved.upper(dim, *order)])
    holds = proved.finite and all(np.less_equal(*row[-2:]) for row in checks)
    judgement = proved_and_checked(proved.records() if holds else None, measured)
    columns = ["$d$", "Order", "$K$ up to", "Largest best constant", "Proved bound"]
    caption = "The best constant of each order in one dimension, under the bound that is proved for every $K$ (dashed)."
    return measured.judged(
        judgement,
        key_figure=proved.key_figure if judgement.certificate else "the proof fails, or a computed constant exceeds it",
        method=f"{METHOD} As a check, best constants are computed in floating point. {measured.method}",
        regime=proved.regime,
        parameters={},
        tables=[proved.table(), Table("The check in floating point.", columns, checks), *measured.tables],
        plots=[Plot(caption, [_under_their_bounds(orders, [float(row[-1]) for row in checks])])],
    )


def _under_their_bounds(orders: Sequence[BestConstants], bounds: Sequence[float]) -> Panel:
    curves = []
    for colour, (found, bound) in enumerate(zip(orders, bounds, strict=False)):
        sizes, constants = np.compress(np.greater(found.constants, 0), [found.sizes, found.constants], axis=1)
        curves.append(Series(f"${found.name}$", sizes, constants, colour=colour))
        curves.append(Series("", sizes, [bound] * len(sizes), style="guide", colour=colour))
    return Panel("$K$", "best constant", curves)


@shared("trial")
def trial(run: Run) -> OperatorTrial:
    """The user's cutoff, at their sizes or at those of `check_operator`."""
    regime = run.regime(dim=1, operator=gpe.smooth_cutoff)
    sizes = sorted(set(run.sizes("modes", SIZES)))
    try:
        made = OperatorTrial(regime.need("operator"), sizes, go_far=not run.chosen.modes, name="operator")
    except (TypeError, ValueError) as error:
        raise Unsuitable(str(error)) from error
    run.record(*(regime.but(modes=K) for K in made.family))
    return made


def as_chosen(run: Run, inequality: Inequality) -> Finding:
    """One dimension decides every other, in which B_K is a Kronecker sum."""
    orders = inequality.orders
    if run.chosen.norm is not None:
        orders = tuple(dict.fromkeys((run.chosen.norm, *order[1:]) for order in orders))
    run.record(*(Regime(norm=order[0]) for order in orders))
    return trial(run).bound(inequality, orders)
