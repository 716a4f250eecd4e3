"""What a finished run has to report: long steps, unresolved paths and failed ones."""

from collections.abc import Iterator

import numpy as np

from ..errors import ResolutionWarning
from ..results.solution import Solution
from .long_steps import long_steps
from .lost_frames import lost_frame


def diagnostics(solution: Solution) -> Iterator[Warning]:
    """Find steps that are too long, and paths that outgrew their space unless the steps drove them there."""
    spills = list(zip(solution._space.limits, solution._arrays["spills"].T, strict=True))
    findings = long_steps(solution, spilt=any((shares > limit.tolerance).any() for limit, shares in spills))
    yield from (ResolutionWarning(finding.message) for finding in findings)
    if any(finding.explains_spills for finding in findings):
        return
    for limit, shares in spills:
        if count := np.count_nonzero(shares > limit.tolerance):
            worst = int(np.nanargmax(shares))
            cause = lost_frame(solution, worst)
            yield ResolutionWarning(
                f"{count} of {np.count_nonzero(solution.finished)} paths are not resolved; on path {worst}, "
                f"{shares[worst]:.2g} of the mass {limit.symptom}: {limit.remedy}" + (f". {cause}" if cause else "")
            )


def failures(solution: Solution) -> str:
    """Name the failed paths. The string is empty if there are none."""
    failed = np.flatnonzero(solution.failed_at)
    if not len(failed):
        return ""
    named = ", ".join(f"path {path} at step {solution.failed_at[path]}" for path in failed[:8])
    more = ", …" if len(failed) > 8 else ""
    return f"{len(failed)} of {len(solution.failed_at)} paths failed with steps={solution._steps} ({named}{more})"
