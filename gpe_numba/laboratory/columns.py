"""Columns of numbers in a text file, as instruments, spreadsheets and other codes save them.

No library's reader finds the header, the separator and the decimal mark by itself, and refuses what is ambiguous.
"""

import codecs
import csv
import os
import re
import reprlib
import unicodedata
from pathlib import Path
from typing import NamedTuple

import numpy as np

MOST_BYTES = 50_000_000

_LINES_LOOKED_AT = 1000  # for the separator, and for the end of the header
_LONGEST_HEADER_LINE = 10_000
_COMMENT = re.compile(r"#(?!(?:DIV/0|N/A|NAME|NULL|NUM|REF|VALUE)\b)|//|^\W*[%!]|\s[%!]\s*[^\W\d]")
_SPELLINGS = str.maketrans({"\u2212": "-", "\x1a": " ", "\ufeff": " "})
_EXPONENTS = str.maketrans("dD,", "ee.")
_ONLY_NUMBERS = re.compile(r"""[-+0-9eEdD.,;|"'\s]*""")
_BEGINS_WITH_A_NUMBER = re.compile(r"""[\s,;|"'(]*[-+]?[.,]?\d[\d.,]*([eEdD][-+]?\d+)?($|[\s;|"']|(?<=,)|,)""")
_SPACE_BETWEEN_NUMBERS = re.compile(r"[^\s,]\s+[^\s,]")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+(,\d+)?([eEdD][-+]?\d+)?")
_SPOILT_NUMBER = re.compile(r"(?i)[-+]?(nan|inf|n/?a|null|#.*)|[-+(.,\dde]*\d[-+).,\dde]*")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class Columns(NamedTuple):
    numbers: np.ndarray  # (rows, columns)
    header: list[str]  # the lines above them
    name: str  # of the file, for messages


class _Row(NamedTuple):
    line: int  # counted from one
    cells: list[str]


def read_columns(path: str | os.PathLike[str], may_be_one: bool = False) -> Columns:
    """If a file `may_be_one` column, lines such as 0,25 are one number each, and otherwise two."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path={reprlib.repr(path)} is not a path: pass the name of a text file")
    name = os.fsdecode(path)
    lines = unicodedata.normalize("NFKC", _text(name)).translate(_SPELLINGS).splitlines()
    bare = (_COMMENT.split(line, maxsplit=1)[0] for line in lines)
    filled = [(number, line) for number, line in enumerate(bare, start=1) if line.strip(" \t,;|\"'")]
    numeric = [index for index, (_, line) in enumerate(filled[:_LINES_LOOKED_AT]) if _is_numeric(line)]
    if not numeric:
        raise ValueError(f"{name} has no row of plain numbers near its top: save real ones, with no text beside them")
    separator = _separator([filled[index][1].strip() for index in numeric], may_be_one)

    # A damaged first or last row must not pass for a header or a footer.
    first = numeric[0]
    width = len(_cells(filled[first][1], separator))
    while first and _is_damaged(filled[first - 1][1], separator, width):
        first -= 1
    while not _is_numeric(filled[-1][1]) and not _BEGINS_WITH_A_NUMBER.match(filled[-1][1]):
        if len(_cells(filled[-1][1], separator)) == width and re.search(r"\d|(?i:nan|inf)", filled[-1][1]):
            break
        filled.pop()
    rows = [_Row(number, _cells(line, separator)) for number, line in filled[first:]]
    header = [line for line in lines[: rows[0].line - 1] if line.strip(" \t,;")]
    return Columns(_numbers(name, rows), header, name)


def _text(name: str) -> str:
    path = Path(os.path.expanduser(name))
    if not path.is_file():
        raise FileNotFoundError(f"{name} is not a file: pass the name of a text file")
    if (size := path.stat().st_size) > MOST_BYTES:
        raise ValueError(
            f"{name} has {size / 1e6:,.0f} MB, over the limit of {MOST_BYTES / 1e6:.0f} MB for text: "
            "thin it out, or save it with numpy.save"
        )
    data = path.read_bytes()
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if b"\0" in data:
        raise ValueError(f"{name} is not a text file: export its columns as CSV, in UTF-8")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def _is_numeric(line: str) -> bool:
    return bool(_ONLY_NUMBERS.fullmatch(line) and _BEGINS_WITH_A_NUMBER.match(line))


def _is_damaged(line: str, separator: str, width: int) -> bool:
    if len(line) > _LONGEST_HEADER_LINE:
        return True
    cells = _cells(line, separator)
    among_numbers = re.search(r"\b\d", cells[0]) and any(map(_is_numeric, cells[1:]))
    return len(cells) == width and bool(among_numbers or _SPOILT_NUMBER.fullmatch(cells[0]))


def _separator(lines: list[str], may_be_one: bool) -> str:
    """A space stands for any run of blanks."""
    for separator in ";|":
        if any(separator in line for line in lines):
            return separator
    if any(map(_SPACE_BETWEEN_NUMBERS.search, lines)):
        return "\t" if all("\t" in line and " " not in line for line in lines) else " "
    return " " if may_be_one and all(map(_DECIMAL_COMMA.fullmatch, lines)) else ","


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        cells = line.split()
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip(" \t\"'") for cell in cells]
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _numbers(name: str, rows: list[_Row]) -> np.ndarray:
    width = len(rows[0].cells)
    margin = min(next((index for index, cell in enumerate(cells) if cell), 0) for _, cells in rows)
    numbers = np.empty((len(rows), width - margin))
    for index, (line, cells) in enumerate(rows):
        if len(cells) != width:
            raise ValueError(
                f"{name} has {len(cells)} column(s) on line {line}, and {width} on line {rows[0].line}: "
                "give every row the same columns, and begin any other line with #"
            )
        for column, cell in enumerate(cells[margin:]):
            try:
                numbers[index, column] = float(cell.translate(_EXPONENTS))
            except ValueError:
                numbers[index, column] = np.nan
    if not np.isfinite(numbers).all():
        index, column = np.argwhere(~np.isfinite(numbers))[0]
        raise ValueError(
            f"{name} has {reprlib.repr(rows[index].cells[margin + column])} on line {rows[index].line}, which is not "
            "a finite real number: mend it, or begin the line with #"
        )
    _require_one_decimal_mark(name, rows)
    return numbers


def _require_one_decimal_mark(name: str, rows: list[_Row]) -> None:
    commas = [(line, cell) for line, cells in rows for cell in cells if "," in cell]
    points = commas and [(line, cell) for line, cells in rows for cell in cells if "." in cell]
    if commas and (points or all(_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        found = " and ".join(f"{cell!r} on line {line}" for line, cell in commas[:1] + points[:1])
        raise ValueError(
            f"{name} has {found}, and it is unclear which mark is decimal and which groups thousands: "
            "save it with decimal points, and without separators of thousands"
        )
