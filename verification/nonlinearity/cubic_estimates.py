"""The best constants of Lemmas 3.3 and 6.1, and of their stronger versions."""

from dataclasses import dataclass
from functools import partial

import gpe_numba as gpe
from gpe_numba.testing.analysis.products import Space
from gpe_numba.testing.evidence import Evidence
from gpe_numba.testing.run import Run

from . import nonlinear_ratios as ratios
from .nonlinear_suprema import MODES, Search, Supremum, evidence

AMPLITUDES = (1, 2, 4, 8, 16, 32)


@dataclass(frozen=True)
class Estimates:
    """The searches for a lemma as it stands, and by name those for each stronger version."""

    searches: list[Search]
    stronger: dict[str, list[Search]]
    key_figure: str
    regime: str
    note: str

    def evidence(self) -> Evidence:
        twins = [search for searches in self.stronger.values() for search in searches]
        return evidence(self.searches, twins, self.key_figure, self.regime, self.note)


def lipschitz(dim: int, k: int) -> Supremum:
    return Supremum(f"Lipschitz, $k={k}$", partial(ratios.lipschitz, cut=gpe.Truncation(1, k)), 3, dim, k)


def tame(dim: int, k: int, lower: int = 0) -> Supremum:
    name = f"$j={k + 1}$, $k={k}$" + (", lower index" if lower else "")
    return Supremum(name, partial(ratios.tame, cut=gpe.Truncation(1, k), lower=lower), 2, dim, k + 1)


def truncated_nonlinearity(run: Run) -> Estimates:
    generator = run.generator()
    free = [each.over_modes(generator) for each in (lipschitz(1, 2), tame(1, 2))]
    least = [each(dim, dim // 2 + 1).over_scales(generator) for dim in (1, 2, 3) for each in (lipschitz, tame)]
    without_cut, worst = ratios.lipschitz(Space(MODES[-1], 1, 2), None), free[0].maximiser
    along_ray = [without_cut(amplitude * worst).value for amplitude in AMPLITUDES]
    stronger = {f"d={dim}": [lipschitz(dim, dim // 2).over_scales(generator)] for dim in (1, 2, 3)}
    stronger["index"] = [tame(1, 1, lower=1).over_modes(generator)]
    stronger["untruncated"] = [Search("not truncated", "amplitude", AMPLITUDES, along_ray, worst)]
    constants = ", ".join(f"{search.values[-1]:.2g}" for search in least[::2])
    return Estimates(
        free + least,
        stronger,
        key_figure=f"Lipschitz constants at least {constants} for d=1, 2, 3",
        regime="L=1, the least k > d/2, j=k+1; real functions",
        note=r"The search over modes uses $d=1$, $k=2$. At the least $k$ it levels off too slowly for the rule to "
        "decide, so those cases rest on the ladder of scales.",
    )


def products(dim: int, k: int) -> list[Supremum]:
    return [
        Supremum(f"first, $k={k}$", ratios.first_product, 1, dim, k),
        Supremum(f"second, $k={k}$", ratios.second_product, 1, dim, k + 1),
    ]


def cubic_products(run: Run) -> Estimates:
    generator = run.generator()
    free = [each.over_modes(generator) for each in products(1, 2)]
    narrowed = [each.over_widths(generator) for dim in (1, 2, 3) for each in products(dim, 1)]
    first = Supremum("first, lower index", partial(ratios.first_product, lower=1), 1, 1, 1)
    second = Supremum("second, lower index", partial(ratios.second_product, lower=1), 1, 1, 2)
    return Estimates(
        free + narrowed,
        {
            "k=0": [each.over_widths(generator) for each in products(1, 0)],
            "first": [first.over_widths(generator)],
            "second": [second.over_modes(generator)],
        },
        key_figure=f"largest ratios {free[0].values[-1]:.3g} and {free[1].values[-1]:.3g} (d=1, k=2)",
        regime="k=1 in d=1, 2, 3, and k=2 in d=1; real functions",
        note=r"At $k=1$ the search over modes levels off too slowly for the rule to decide at affordable $K$. So it "
        r"uses $k=2$, and $k=1$ is tested by narrowing alone.",
    )
