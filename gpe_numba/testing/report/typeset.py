"""Sets a claim's texts, which hold LaTeX between dollar signs, in Markdown and in LaTeX."""

import re
import unicodedata
from typing import Any

MATHS = re.compile(r"\$([^$]+)\$")
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

_LATEX_TEXT = {mark: "\\" + mark for mark in "&%$#_{}"}
_LATEX_TEXT |= {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX_TEXT |= {"<": "$<$", ">": "$>$", "|": "$|$", "“": "``", "”": "''", "’": "'", "–": "--", "—": "---"}
_SYMBOLS = r"""
    ≤ \le, ≥ \ge, ≠ \ne, ≈ \approx, ∝ \propto, ∞ \infty, × \times, · \cdot,
    − -, ± \pm, √ \surd, → \to, ‖ \|, ⟨ \langle, ⟩ \rangle, ∈ \in,
    … \dots, ½ \frac12, ¼ \frac14, ¾ \frac34, ∫ \int, ∑ \sum, ∂ \partial, ∇ \nabla
"""
_LATEX_SYMBOLS = dict(pair.split() for pair in _SYMBOLS.split(","))


def power_of_ten(value: float, digits: int = 3) -> str:
    """Write 1.5e-7 as 1.5×10⁻⁷."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    factor = f"{float(mantissa):g}×"
    return ("" if factor == "1×" else factor) + "10" + str(int(exponent)).translate(SUPERSCRIPTS)


def with_powers_of_ten(text: str) -> str:
    return re.sub(r"(?<![\w.])[1-9](\.\d+)?e[+-]\d\d\b", lambda found: power_of_ten(float(found[0]), 6), text)


def format_value(value: Any, digits: int = 5) -> str:
    """Write a parameter, or a cell of a table."""
    if isinstance(value, list):
        return ", ".join(format_value(item, digits) for item in value)
    if isinstance(value, dict):
        return ", ".join(f"{key}: {format_value(item, digits)}" for key, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        text = f"{value:.{digits}g}"
        return (power_of_ten(value, min(digits, 4)) if "e" in text else text).replace("-", "−")
    return "–" if value is None else str(value)


def in_markdown(text: str) -> str:
    """$`…`$ is the form of mathematics that code hosts keep apart from Markdown's own marks."""
    parts = MATHS.split(" ".join(text.split()))
    return "".join(_markdown_maths(part) if index % 2 else literal(part) for index, part in enumerate(parts))


def _markdown_maths(latex: str) -> str:
    for mark, macro in ((r"\|", r"\Vert "), ("|", r"\vert "), ("<", r"\lt "), (">", r"\gt "), ("`", "'")):
        latex = latex.replace(mark, macro)
    return f"$`{latex.strip()}`$"


def literal(text: str) -> str:
    """Make one line of plain Markdown, which starts no heading, list, quotation or code block."""
    text = re.sub(r"([\\`*_\[\]|$~#])", r"\\\1", re.sub(r"\s+", " ", with_powers_of_ten(text)))
    text = re.sub(r"^( ?)([-+=](?=[-+= ]|$))|^( ?\d+)([.)](?= |$))", r"\1\3\\\2\4", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def anchor(heading: str) -> str:
    """The name that code hosts give to a heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def code_block(text: str) -> str:
    return "\n".join(f"    {line}" for line in text.splitlines())


def in_latex(text: str) -> str:
    """The result is ASCII, so that any TeX compiles it."""
    parts = MATHS.split(" ".join(text.split()))
    words = [
        f"${part}$" if index % 2 else "".join(_LATEX_TEXT.get(each, each) for each in with_powers_of_ten(part))
        for index, part in enumerate(parts)
    ]
    joined = "{}".join(filter(None, words))  # two formulas in a row must not open a display
    joined = joined.replace("$$", "${}$")
    return re.sub(r"[^\x00-\x7f]+", lambda found: _latex_of_unicode(found[0]), joined)


def _latex_of_unicode(characters: str) -> str:
    pieces = []
    for character in characters:
        name = unicodedata.name(character, "")
        plain = unicodedata.normalize("NFKD", character)
        script = {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(character).partition(" ")[0])
        if script:
            pieces.append(rf"\ensuremath{{{{}}{script}{{{_LATEX_SYMBOLS.get(plain) or _ascii(plain)}}}}}")
        elif character in _LATEX_SYMBOLS:
            pieces.append(rf"\ensuremath{{{_LATEX_SYMBOLS[character]}}}")
        elif character in "αβγδεζηθκλμνξπρστφχψωΓΔΘΛΞΠΣΦΨΩ":
            letter = name.split()[-1].lower().replace("lamda", "lambda")
            pieces.append(rf"\ensuremath{{\{letter.capitalize() if 'CAPITAL' in name else letter}}}")
        else:
            pieces.append({"ô": r"\^o", "é": r"\'e", "ö": r"\"o"}.get(character) or _ascii(plain))
    return "".join(pieces)


def _ascii(text: str) -> str:
    return text.encode("ascii", "ignore").decode() or "?"
