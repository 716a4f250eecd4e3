"""What a finished run has to report: long steps, and paths that are unresolved, altered or failed."""

from collections.abc import Iterator

import numpy as np

from ..errors import ResolutionWarning
from ..results.solution import Solution
from .long_steps import long_steps
from .lost_frames import lost_frame


def diagnostics(solution: Solution) -> Iterator[Warning]:
    yield from _of_the_sizes(solution)
    yield from _of_the_alterations(solution)


def _of_the_alterations(solution: Solution) -> Iterator[Warning]:
    """Find the signs that the paths are no longer those of the equation, because of the paper's C₀ or L."""
    stopped_at = solution.stopped_at[solution.finished]
    stopped = stopped_at[stopped_at <= (solution._steps or 0)]
    if 2 * len(stopped) > len(stopped_at):
        which = (
            "every path was" if len(stopped) == len(stopped_at) else f"{len(stopped)} of {len(stopped_at)} paths were"
        )
        yield ResolutionWarning(
            f"{which} stopped by max_increment, the last at step {stopped.max()} of {solution._steps}, and a stopped "
            "path stays as it was: raise max_increment or the noise's steps. stopped_at holds each path's step"
        )
    if (truncated_at := solution._arrays.get("truncated_at")) is not None and truncated_at.any():
        yield ResolutionWarning(
            f"the truncation weakened the nonlinearity on {np.count_nonzero(truncated_at)} of {len(stopped_at)} paths, "
            f"first at step {truncated_at[truncated_at > 0].min()}: raise its level, unless that is meant. "
            "truncated_at holds each path's step"
        )


def _of_the_sizes(solution: Solution) -> Iterator[Warning]:
    """Find steps that are too long, and paths that outgrew their space unless the steps drove them there."""
    spills = list(zip(solution._space.limits, solution._arrays["spills"].T, strict=True))
    findings = long_steps(solution, spilt=any((shares > limit.tolerance).any() for limit, shares in spills))
    yield from (ResolutionWarning(finding.message) for finding in findings)
    if any(finding.explains_spills for finding in findings):
        return
    for index, (limit, shares) in enumerate(spills):
        if count := np.count_nonzero(shares > limit.tolerance):
            worst = int(np.nanargmax(shares))
            causes = filter(None, [_crowded_axes(solution, worst, index), lost_frame(solution, worst)])
            yield ResolutionWarning(
                f"{count} of {np.count_nonzero(solution.finished)} paths are not resolved; on path {worst}, "
                f"{shares[worst]:.2g} of the mass {limit.symptom}: {'. '.join([limit.remedy, *causes])}"
            )


@np.errstate(all="ignore")
def _crowded_axes(solution: Solution, path: int, limit: int) -> str:
    """Name the axes along which a path ends past its space's limit of that index, unless it is all of them."""
    space = solution._space
    if space.dim == 1 or "states" not in solution._arrays:
        return ""
    crowded = space.spills_by_axis(np.asarray(solution.states[path, -1]))[limit] > space.limits[limit].tolerance
    if crowded.all() or not crowded.any():
        return ""
    return f"At the horizon, that is needed only along {' and '.join('xyz'[axis] for axis in np.flatnonzero(crowded))}"


def failures(solution: Solution) -> str:
    """Name the failed paths. The string is empty if there are none."""
    failed = np.flatnonzero(solution.failed_at)
    if not len(failed):
        return ""
    named = ", ".join(f"path {path} at step {solution.failed_at[path]}" for path in failed[:8])
    more = ", …" if len(failed) > 8 else ""
    return f"{len(failed)} of {len(solution.failed_at)} paths failed with steps={solution._steps} ({named}{more})"
