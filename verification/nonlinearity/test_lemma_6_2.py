"""Lemma 6.2: Strichartz estimates for the gauged equation."""

from gpe_numba.testing import claim
from gpe_numba.testing.evidence import NOT_CHECKABLE, Finding
from gpe_numba.testing.run import Run


@claim(
    "lemma-6.2",
    r"""Up to a random time, the propagator of the gauged linear equation obeys estimates of Strichartz's kind with
    $k$ weights and derivatives, with constants that depend on the path of the noise.""",
    place="Lemma 6.2",
    label="lem:ULk",
    rests_on=("lemma-6.1", "gauge"),
    role="result",
    expect=NOT_CHECKABLE,
)
def strichartz(run: Run) -> Finding:
    return Finding(
        verdict=NOT_CHECKABLE,
        key_figure="its time and constants are random and not specified",
        method="None. On finitely many modes and paths every such ratio is finite, and the lemma lets its constants "
        "and its interval of time depend on the path in any way, so no measurement could contradict it.",
        rule="",
    )
