"""What a run can warn of or raise."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .results.solution import Solution


class ResolutionWarning(RuntimeWarning):
    """A size is too small: the basis, the box, the grid or a number of steps. The message says what to raise."""


class ToleranceWarning(RuntimeWarning):
    """`estimate` stopped short of its tolerance. The message says why, and the result is what it had by then."""


class InputWarning(UserWarning):
    """An input is unlikely to mean what it was taken for. The message says what was assumed, and what to pass."""


class NoiseWarning(InputWarning):
    """The noise does not look like fresh increments of W. Filter this class if it is not meant to."""


class PathFailure(RuntimeError):
    """Some paths could not be continued. It is raised after all the others have finished.

    `solution` holds every path. A failed one is NaN from the step in `solution.failed_at` on.
    """

    def __init__(self, message: str, solution: "Solution") -> None:
        super().__init__(message)
        self.solution = solution

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.solution)


class StoreError(OSError, ValueError):
    """A folder was refused as a store, and left as it was."""
