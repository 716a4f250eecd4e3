"""The content of claims.json (docs/claims-json.md)."""

import json
import os
import platform
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path
from string import ascii_lowercase
from typing import Any

from ...version import __version__
from ..evidence import CORRECTED, Finding, Statement, plain

FORMAT = 1

Entry = dict[str, Any]
Document = dict[str, Any]


def entry(statement: Statement, finding: Finding) -> Entry:
    """One element of "claims", as a check has it. A run of claims fills in the keys that are left empty."""
    shapes = {name: list(array.shape) for name, array in finding.arrays.items()}
    evidence = plain(replace(finding, arrays={})) | {"arrays": shapes}
    return {
        "id": statement.id,
        "verdict": evidence.pop("verdict"),
        "expected": None,
        "error": None,
        "section": "",
        "place": statement.place,
        "label": statement.label,
        "statement": statement.text,
        "rests_on": list(statement.rests_on),
        "erratum": plain(statement.erratum),
        "gap": plain(statement.gap),
        "role": statement.role,
        "ours": statement.ours or statement.id.endswith(CORRECTED),
        "command": "",
        "seconds": None,
        "evidence": evidence,
    }


@cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "python-flint")}
    return {"gpe-numba": __version__, "python": platform.python_version(), **libraries}


def document(kind: str, subject: str, claims: Sequence[Entry], **given: Any) -> Document:
    """`given` sets other keys of the top level. Their defaults are those of a check."""
    head = {
        "format": FORMAT,
        "kind": kind,
        "subject": subject,
        "seed": None,
        "profile": None,
        "versions": versions(),
        "commit": None,
        "outline": None,
        "partial": bool(given.get("not_run")),
        "not_run": [],
        "chosen": [],
        "left_out": {},
        "misprints": [],
    }
    return plain(head | given) | {"claims": list(claims)}


def figure_name(claim: Entry, plot: int, panel: int) -> str:
    return f"figures/{claim['id']}-{plot + 1}{ascii_lowercase[panel]}.svg"


def outcome(claim: Entry) -> str:
    """The verdict as it is shown: a crash is not passed off as inconclusive."""
    return "crashed" if claim["error"] else str(claim["verdict"])


def basis(claim: Entry) -> str:
    """Whether a verdict is "proved" or "measured"; empty if there is none."""
    if outcome(claim) in ("crashed", "not-checkable"):
        return ""
    return "proved" if claim["evidence"]["data"].get("proved") and claim["verdict"] != "inconclusive" else "measured"


def is_surprise(claim: Entry) -> bool:
    return not claim["error"] and claim["expected"] not in (None, claim["verdict"])


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write one claim to a line, for readable diffs, and in one step, so that a kill leaves a whole file."""
    head = json.dumps({key: value for key, value in content.items() if key != "claims"})
    claims = ",\n".join(json.dumps(claim, allow_nan=False) for claim in content["claims"])
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_text(f'{head[:-1]}, "claims": [\n{claims}\n]}}\n', encoding="utf-8")
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_json(path: Path) -> Document | None:
    """What `write_json` wrote, or None if the file is absent, damaged or of another format."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        ours = content["format"] == FORMAT and all("id" in claim for claim in content["claims"])
    except (OSError, ValueError, TypeError, KeyError):
        return None
    return content if ours else None
