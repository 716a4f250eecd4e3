"""The symmetries of a step, which a user's own step or cutoff can be put to."""

from gpe_numba.testing.claims import claim
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.properties import laws
from gpe_numba.testing.run import Run

for each in laws.ALL:

    @claim(each.id, each.statement, place="Section 2.2", label="eq:scheme", ours=True, varies=laws.VARIES)
    def law(run: Run, law: laws.Law = each) -> Finding:
        return law(run)
