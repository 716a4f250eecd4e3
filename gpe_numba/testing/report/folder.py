"""A report folder: claims.json, index.html, and README.md with its figures, and the arrays as CSV."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .document import Document, read_json, write_json
from .typeset import anchor

VIEWS = ("index.html", "README.md")
_TEXT = {"encoding": "utf-8", "errors": "backslashreplace"}  # a user's text may hold a lone surrogate


def prepare(folder: str | os.PathLike[str]) -> Path:
    """Create the folder, or say before any work is done why a report cannot go there."""
    path = Path(os.path.expanduser(folder))
    if read_json(path / "claims.json") is None:
        for name in ("claims.json", *VIEWS, "figures"):
            if os.path.lexists(path / name):
                raise FileExistsError(
                    f"{path / name} is not part of a format-1 report and would be overwritten: choose another folder"
                )
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise type(error)(f"cannot write a report in {path} ({error.strerror}): choose another folder") from error
    return path


def write_results(document: Document, folder: Path) -> None:
    """Write claims.json, and remove the views of older results so that the folder never contradicts itself."""
    for stale in _views_of(read_json(folder / "claims.json") or {"claims": []}, folder):
        stale.unlink(missing_ok=True)
    write_json(folder / "claims.json", document)


def _views_of(document: Document, folder: Path) -> list[Path]:
    """The files in `folder` that were drawn from `document`. Any others are the user's."""
    ids = {claim["id"] for claim in document["claims"]}
    pages = {"errata", *(anchor(str(claim.get("section"))) for claim in document["claims"])}
    of_a_paper = [f"pages/{page}.{suffix}" for page in pages for suffix in ("md", "html")]
    of_a_paper += ["figures/proof.svg", "note-for-the-author.tex"]
    return [
        *(folder / name for name in (*VIEWS, *(of_a_paper if document.get("outline") else ()))),
        *(path for path in folder.glob("figures/*-*.svg") if path.name.rpartition("-")[0] in ids),
        *(path for path in folder.glob("arrays/*/*.csv") if path.parent.name in ids),
    ]


def write_csv(path: Path, array: np.ndarray) -> None:
    """The last axis runs along a row, except that a vector is a column. A complex array makes two files."""
    if np.iscomplexobj(array):
        write_csv(path.with_suffix(".real.csv"), array.real)
        write_csv(path.with_suffix(".imag.csv"), array.imag)
        return
    columns = array.shape[-1] if array.ndim > 1 else 1
    rows = (array.astype(int) if array.dtype == bool else array).reshape(-1, max(columns, 1)).tolist()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(",".join(map(repr, row)) + "\n" for row in rows), encoding="ascii")


def write_report(
    document: Document, folder: str | os.PathLike[str], arrays: Mapping[str, Mapping[str, np.ndarray]] | None = None
) -> Path:
    """Write the whole report and return the path of its page. `arrays` holds each claim's arrays, by its id."""
    from . import pages  # matplotlib takes a second to load

    path = prepare(folder)
    write_results(document, path)
    for id, named in (arrays or {}).items():
        for name, array in named.items():
            write_csv(path / "arrays" / id / f"{name}.csv", array)
    for name, text in pages.render(document).items():
        (path / name).parent.mkdir(exist_ok=True)
        (path / name).write_text(text, **_TEXT)
    return path / "index.html"
