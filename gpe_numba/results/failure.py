"""The error that carries a solution."""

from typing import Any

from .solution import Solution


class PathFailure(RuntimeError):
    """Some paths could not be continued. It is raised after all the others have finished.

    `solution` holds every path. A failed one is NaN from the step in `solution.failed_at` on.
    """

    def __init__(self, message: str, solution: Solution) -> None:
        super().__init__(message)
        self.solution = solution

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.solution)
