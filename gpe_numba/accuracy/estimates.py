"""What `estimate` returns, and how it is printed and exported."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..results import export
from ..schemes.comoving import Comoving
from .printing import with_error

if TYPE_CHECKING:
    import xarray

_PRINTED_INTERVALS = 8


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
                lines.append(f"  {f'{list(index)}  ' * bool(index)}{with_error(mean, self.high[index] - mean)}")
        else:
            largest = abs(self.mean).max()
            widest = (self.high - self.mean).max()
            lines.append(f"  of shape {self.mean.shape}, up to {with_error(largest, widest)}")
        return "\n".join(lines + ["The tolerance was not reached."] * (not self.reached))


class Estimates(Mapping[str, Estimate]):
    """Several means from the same paths, by their names."""

    def __init__(self, estimates: Mapping[str, Estimate]) -> None:
        self._estimates = dict(estimates)

    def __getitem__(self, name: str) -> Estimate:
        return self._estimates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def __repr__(self) -> str:
        return "\n\n".join(f"{name}: {estimate}" for name, estimate in self.items())

    @property
    def reached(self) -> bool:
        """This is true if every one of them reached its tolerance."""
        return all(estimate.reached for estimate in self.values())

    def to_xarray(self) -> "xarray.Dataset":
        """Return each mean as `name`, with `name_low`, `name_high` and `name_parts`, in a Dataset for `to_netcdf`."""
        first = next(iter(self.values()))
        origin = first._origin or export.Record({}, {}, {})
        causes = list(dict.fromkeys(cause for estimate in self.values() for cause in estimate.parts))
        variables = dict(origin.variables)
        coordinates: dict[str, Any] = {**origin.coordinates, "time": first.times.copy(), "cause": causes}
        for name, estimate in self.items():
            dimensions = [f"{name}_axis_{axis}" for axis in range(estimate.mean.ndim)]
            if estimate._in_time:
                dimensions[0] = "time"
            for axis, x in enumerate(estimate._axes):
                dimensions[1 + axis] = "xyz"[axis]
                coordinates["xyz"[axis]] = x
            parts = np.stack([estimate.parts.get(cause, np.zeros_like(estimate.mean)) for cause in causes])
            outcome = {"reached": int(estimate.reached), "shortfall": estimate.shortfall}
            added = {
                name: (dimensions, estimate.mean.copy(), outcome | (estimate._tolerance or {})),
                f"{name}_low": (dimensions, np.array(estimate.low)),
                f"{name}_high": (dimensions, np.array(estimate.high)),
                f"{name}_parts": (["cause", *dimensions], parts),
            }
            if taken := added.keys() & (variables.keys() | coordinates.keys()):
                raise ValueError(f"the export has two variables named {min(taken)!r}: give the observable another name")
            variables |= added
        sizes = {"scheme": repr(first.scheme), "noise_steps": first.steps, "paths": first.paths, "failed": first.failed}
        return export.Record(variables, coordinates, origin.attributes | sizes | {"work": first.work}).dataset()
