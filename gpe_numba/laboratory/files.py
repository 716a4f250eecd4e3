"""A spectrum, increments and an initial state, from columns of text."""

import math
import os
import re
from collections.abc import Iterator, Sequence

import numpy as np

from .. import validation
from ..errors import InputWarning, warn
from ..model.spectrum import MeasuredSpectrum
from ..model.trap import MAX_SOURCES
from ..process import ignoring_underflow
from .columns import Columns, read_columns

_HERTZ = {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6}
_UNITS = ("1/Hz", "dB")
_NAMED_FREQUENCY_UNIT = re.compile(r"(?i)(?:[(\[_]|\bin |f\w* ?/ ?|freq\w* )(kHz|MHz|rad/s)\b")
_NAMED_AMPLITUDE = re.compile(r"(?i)(sqrt|√|rt)\W*Hz")
_FEWEST_TIMES = 4
_EVEN = 0.05  # the relative scatter of the steps of a column of times, which may have been printed with few digits


@ignoring_underflow
def read_spectrum(
    path: str | os.PathLike[str], unit: str, *, frequency_unit: str = "Hz", columns: Sequence[int] | None = None
) -> MeasuredSpectrum:
    """Read a one-sided spectrum of relative fluctuations, as a function from Hz to 1/Hz for `Laboratory.spectrum`.

    The function is linear between its `frequencies`, and zero outside them. The `densities` at a repeated frequency
    are averaged.

    Parameters
    ----------
    unit
        "1/Hz", or "dB" for 10·log₁₀ of that.
    frequency_unit
        "Hz", "kHz" or "MHz".
    columns
        Those of the frequency and of the spectrum, counted from 0. A file with more than two needs them.

    Warns
    -----
    InputWarning
        If the frequencies neither rise nor fall throughout, as when the file holds a second trace.
    """
    if unit not in _UNITS:
        raise ValueError(f"unit={unit!r} is not known: pass '1/Hz', or 'dB' for 10·log10 of that")
    if frequency_unit not in list(_HERTZ):
        raise ValueError(f"frequency_unit={frequency_unit!r} is not known: pass one of {list(_HERTZ)}")
    table = read_columns(path)
    _require_the_header_to_agree(table, frequency_unit)
    frequencies, values = _two_columns(table, columns)
    if frequencies.min() < 0 or frequencies.max() * _HERTZ[frequency_unit] < 1e-3 or np.ptp(frequencies) == 0:
        raise ValueError(
            f"{table.name} has frequencies from {frequencies.min():g} to {frequencies.max():g}: pass a one-sided "
            "spectrum at two or more, and columns=(1, 0) if they are in the second column"
        )
    if unit == "1/Hz" and values.min() < 0:
        raise ValueError(f"{table.name} holds {values.min():g}, but no power is negative: pass unit='dB' if it is that")
    if unit == "dB" and (values.min() >= 0 or values.max() > 100):
        raise ValueError(
            f"{table.name} holds {values.max():g}, but relative noise is far below 0 dB: pass unit='1/Hz' if it is that"
        )
    warn(*_turning_back(table.name, frequencies))
    distinct, index = np.unique(frequencies, return_inverse=True)
    densities = np.bincount(index, 10 ** (values / 10) if unit == "dB" else values) / np.bincount(index)
    return MeasuredSpectrum(distinct * _HERTZ[frequency_unit], densities)


def _turning_back(name: str, frequencies: np.ndarray) -> Iterator[Warning]:
    directions = np.sign(np.diff(frequencies))
    first = directions[directions != 0][0]
    if len(turns := np.flatnonzero(directions == -first)):
        before, after = frequencies[turns[0] : turns[0] + 2]
        yield InputWarning(
            f"{name} has frequencies that turn back, from {before:g} to {after:g}, and all its rows are merged into "
            "one spectrum: remove any second trace or separators of thousands, or sort the rows if they belong together"
        )


def _require_the_header_to_agree(table: Columns, frequency_unit: str) -> None:
    titles = table.header[-1] if table.header else ""
    if (named := _NAMED_FREQUENCY_UNIT.search(titles)) and named[1].lower() != frequency_unit.lower():
        raise ValueError(
            f"{table.name} has {named[1]} in its header, but frequency_unit={frequency_unit!r}: "
            f"pass the right one of {list(_HERTZ)}, or convert the file"
        )
    if (named := _NAMED_AMPLITUDE.search(titles)) and "dB" not in titles:
        raise ValueError(f"{table.name} has {named[0]} in its header, so it holds amplitudes: save their squares")


def _two_columns(table: Columns, columns: Sequence[int] | None) -> np.ndarray:
    count = table.numbers.shape[1]
    if count < 2 or (columns is None and count > 2):
        remedy = "pass columns=(i, j), counted from 0, for" if count > 2 else "save"
        raise ValueError(f"{table.name} has {count} column(s): {remedy} the frequency and the spectrum")
    if columns is None:
        return table.numbers.T
    if np.shape(columns) != (2,) or columns[0] == columns[1]:
        raise ValueError(f"columns={columns!r}: pass two, those of the frequency and of the spectrum")
    return table.numbers.T[[validation.integer("columns", column, 0, count - 1) for column in columns]]


@ignoring_underflow
def read_increments(path: str | os.PathLike[str], sources: int = 1) -> np.ndarray:
    """Read increments of W as (paths, steps), or for several `sources` as (paths, steps, sources).

    The file has a row for each step and a column for each path, with a path's sources side by side. A first column that
    rises in even steps holds times, and is dropped. A file of one row is one path.
    """
    sources = validation.integer("sources", sources, 1, MAX_SOURCES)
    numbers, _, name = read_columns(path, may_be_one=True)
    if len(numbers) == 1 and sources == 1:
        return numbers
    if numbers.shape[1] > 1 and len(numbers) >= _FEWEST_TIMES and (steps := np.diff(numbers[:, 0])).min() > 0:
        if steps.std() < _EVEN * steps.mean():
            numbers = numbers[:, 1:]
        elif len(numbers) > 4 * _FEWEST_TIMES:
            raise ValueError(f"{name} has a first column that rises like times, but unevenly: pass equal steps")
    if numbers.shape[1] % sources:
        raise ValueError(f"{name} has {numbers.shape[1]} column(s) of increments: save {sources} for each path")
    by_path = numbers.reshape(len(numbers), -1, sources).swapaxes(0, 1)
    return np.ascontiguousarray(by_path[..., 0] if sources == 1 else by_path)


@ignoring_underflow
def read_state(path: str | os.PathLike[str]) -> tuple[np.ndarray, ...]:
    """Read values on a tensor grid, and return them and its axes as the arguments of `from_grid`.

    The file has a row for each point: its one, two or three coordinates, and then the value, or its real and imaginary
    parts. In one dimension x rises or falls; in more the rows may come in any order.
    """
    numbers, _, name = read_columns(path)
    rows, count = numbers.shape
    for dim in range(max(1, count - 2), min(count - 1, 3) + 1):
        axes, indices = zip(*(np.unique(column, return_inverse=True) for column in numbers.T[:dim]), strict=True)
        shape = tuple(map(len, axes))
        if min(shape) > 1 and math.prod(shape) == rows == len(np.unique(np.ravel_multi_index(indices, shape))):
            if dim == 1 and np.ptp(np.diff(indices[0])):
                raise ValueError(f"{name} has a first column that neither rises nor falls: save x there, in order")
            values = np.zeros(shape, complex)
            values[indices] = numbers[:, dim:] @ np.array([1, 1j])[: count - dim]
            return values, *axes
    raise ValueError(
        f"{name} has {rows} row(s) of {count} column(s), which do not fill a grid: save each point once, "
        "as x (and y and z), and then the value, or its real and imaginary parts"
    )
