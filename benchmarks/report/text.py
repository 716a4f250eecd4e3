"""Figures and tables as Markdown that also reads well in a terminal."""

import math
from collections.abc import Iterable, Sequence

from ..verdicts import Interval


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], aligned: bool = False) -> str:
    cells = [list(columns), ["---"] * len(columns), *([cell.replace("|", "\\|") for cell in row] for row in rows)]
    widths = [max(map(len, column)) * aligned for column in zip(*cells, strict=True)]
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)


def duration(seconds: float) -> str:
    return f"{1e3 * seconds:#.3g} ms".replace(". ", " ") if seconds < 0.9995 else f"{seconds:.2f} s"


def megabytes(size: float) -> str:
    return f"{size / 1e6:.2f} MB"


def change(interval: Interval | None) -> str:
    if interval is None:
        return ""
    if math.isinf(interval.high):
        return f"{interval.estimate:+.1%} (no interval)"
    if interval.high - interval.low < 0.001:
        return f"{interval.estimate:+.1%}"
    return f"{interval.estimate:+.1%} ({interval.low:+.1%} to {interval.high:+.1%})"
