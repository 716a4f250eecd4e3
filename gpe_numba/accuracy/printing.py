"""How a mean is printed beside its error."""

import math

_NEGLIGIBLE = 1e-13  # of the mean; a smaller error is rounding


def with_error(mean: float, error: float) -> str:
    """Print the error to two digits, and the mean down to the same decimal place."""
    if not (math.isfinite(mean) and 0 < error < math.inf):
        return f"{mean:.6g} +- {error:.2g}"
    leading = math.floor(math.log10(max(abs(mean), error)))
    place = math.floor(math.log10(float(f"{max(error, _NEGLIGIBLE * abs(mean)):.1e}"))) - 1
    if -5 <= leading < 9 and place <= 0:
        return f"{round(mean, -place) + 0.0:.{-place}f} +- {error:#.2g}".removesuffix(".")
    return f"{mean:.{max(leading - place, 1)}e} +- {error:.1e}"
