"""What `estimate` returns, and how it is printed and exported."""

import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..results import export
from ..schemes.comoving import Comoving

if TYPE_CHECKING:
    import xarray

_PRINTED_INTERVALS = 8
_NEGLIGIBLE = 1e-13  # of the mean; a smaller error is rounding


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """A mean with its whole error.

    Attributes
    ----------
    times
        (saves + 1,).
    mean, low, high
        The mean and its 95% interval, bias included, in the shape of one path's observable: (saves + 1,) as a rule.
        The mean is NaN, and the interval infinite, at a save that hardly any path reached.
    parts
        The interval's half-width by its causes: "paths", "noise.steps", "scheme.steps" (with coupling),
        "scheme.modes", "initial state", "failed paths", "rounding", and "condensate mode" for that fraction.
    shortfall
        Why the tolerance was not `reached`, or "".
    scheme, steps, paths, failed
        What it settled on: `steps` are those of the noise, and `failed` counts among the `paths`.
    work
        In the unit of `max_work`.
    """

    times: np.ndarray
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray
    parts: Mapping[str, np.ndarray]
    shortfall: str
    scheme: Comoving
    steps: int
    paths: int
    failed: int
    work: float
    # A pickle of release 1.1.0 lacks most of these, so each needs a plain default.
    _in_time: bool = True  # whether the first axis of the mean is that of `times`
    _interrupted: bool = False
    _name: str = "observable"
    _axes: Sequence[np.ndarray] = ()  # the coordinates of its other axes, if it is a density
    _tolerance: dict[str, float] | None = None
    _origin: export.Record | None = None  # what was estimated, and how

    @property
    def reached(self) -> bool:
        return not self.shortfall

    def to_xarray(self) -> "xarray.Dataset":
        """Return the mean, its interval and its parts, with all that made them, in a Dataset for `to_netcdf`."""
        return Estimates({self._name: self}).to_xarray()

    @property
    def _is_curve(self) -> bool:
        return self._in_time and self.mean[0].size <= 3

    def __repr__(self) -> str:
        return self._described(_PRINTED_INTERVALS)

    def _described(self, intervals: int) -> str:
        lines = [f"Mean and 95% interval, from {self.paths} paths of {self.steps} steps with {self.scheme}"]
        if self._is_curve:
            means, errors = (array.reshape(len(self.times), -1) for array in (self.mean, self.high - self.mean))
            for row in np.unique(np.linspace(0, len(self.times) - 1, intervals + 1).round().astype(int)):
                cells = (with_error(m, e).ljust(24) + " " for m, e in zip(means[row], errors[row], strict=True))
                lines.append(f"  t = {self.times[row]:<9.6g} {''.join(cells)}".rstrip())
        elif self.mean.size <= _PRINTED_INTERVALS:
            for index, mean in np.ndenumerate(self.mean):
                place = f"{list(index)}  " if index else ""
                lines.append(f"  {place}{with_error(mean, self.high[index] - mean)}")
        else:
            largest = abs(self.mean).max()
            widest = (self.high - self.mean).max()
            lines.append(f"  of shape {self.mean.shape}, up to {with_error(largest, widest)}")
        if not self.reached:
            lines.append("The tolerance was not reached.")
        return "\n".join(lines)


class Estimates(dict[str, Estimate]):
    """Several means from the same paths, by their names."""

    def __repr__(self) -> str:
        return "\n\n".join(f"{name}: {estimate}" for name, estimate in self.items())

    @property
    def reached(self) -> bool:
        """This is true if every one of them reached its tolerance."""
        return all(estimate.reached for estimate in self.values())

    def to_xarray(self) -> "xarray.Dataset":
        """Return each mean as `name`, with `name_low`, `name_high` and `name_parts`, in a Dataset for `to_netcdf`."""
        first = next(iter(self.values()))
        causes = list(dict.fromkeys(cause for estimate in self.values() for cause in estimate.parts))
        record = deepcopy(first._origin) or export.Record()
        record.coordinates |= {"time": first.times.copy(), "cause": causes}
        record.attributes |= {"scheme": repr(first.scheme), "noise_steps": first.steps}
        record.attributes |= {"paths": first.paths, "failed": first.failed, "work": first.work}
        for name, estimate in self.items():
            dimensions = [f"{name}_axis_{axis}" for axis in range(estimate.mean.ndim)]
            if estimate._in_time:
                dimensions[0] = "time"
            for axis, x in enumerate(estimate._axes):
                dimensions[1 + axis] = "xyz"[axis]
                record.coordinates["xyz"[axis]] = x
            parts = np.stack([estimate.parts.get(cause, np.zeros_like(estimate.mean)) for cause in causes])
            outcome = {"reached": int(estimate.reached), "shortfall": estimate.shortfall}
            added = {
                name: (dimensions, estimate.mean.copy(), outcome | (estimate._tolerance or {})),
                f"{name}_low": (dimensions, np.array(estimate.low)),
                f"{name}_high": (dimensions, np.array(estimate.high)),
                f"{name}_parts": (["cause", *dimensions], parts),
            }
            if taken := added.keys() & (record.variables.keys() | record.coordinates.keys()):
                raise ValueError(f"the export has two variables named {min(taken)!r}: give the observable another name")
            record.variables |= added
        return record.dataset()


def with_error(mean: float, error: float) -> str:
    """Print the error to two digits, and the mean down to the same decimal place."""
    if not (math.isfinite(mean) and 0 < error < math.inf):
        return f"{mean:.6g} +- {error:.2g}"
    leading = math.floor(math.log10(max(abs(mean), error)))
    place = math.floor(math.log10(float(f"{max(error, _NEGLIGIBLE * abs(mean)):.1e}"))) - 1
    if -5 <= leading < 9 and place <= 0:
        return f"{round(mean, -place) + 0.0:.{-place}f} +- {error:#.2g}".removesuffix(".")
    return f"{mean:.{max(leading - place, 1)}e} +- {error:.1e}"
