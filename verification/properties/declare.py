"""What the claims of this topic have in common."""

from collections.abc import Callable, Collection

from gpe_numba.testing.claims import Measure, claim
from gpe_numba.testing.evidence import SUPPORTED, Verdict


def property_of(
    id: str, statement: str, *, place: str, label: str = "", expect: Verdict = SUPPORTED, varies: Collection[str] = ()
) -> Callable[[Measure], Callable[[], None]]:
    """The claim `property.<id>`. Its constants are ours, so it stands outside the paper's score."""
    return claim(f"property.{id}", statement, place=place, label=label, expect=expect, varies=varies, ours=True)
