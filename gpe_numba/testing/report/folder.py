"""A report folder: claims.json, index.html, and README.md with its figures, and the arrays as CSV."""

import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from .document import Document, Entry, figure_name, read_json, write_json
from .typeset import anchor

VIEWS = ("index.html", "README.md")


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


def remove_views(folder: Path) -> None:
    """Remove what was drawn from the folder's claims.json, so that it never contradicts newer results."""
    for stale in _views_of(read_json(folder / "claims.json") or {"claims": []}, folder):
        stale.unlink(missing_ok=True)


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


def files_of(claim: Entry, arrays: Mapping[str, np.ndarray]) -> dict[str, str]:
    """The text of a claim's CSV files and figures, by their paths in the report."""
    files: dict[str, str] = {}
    for name, array in arrays.items():
        parts = {".real": array.real, ".imag": array.imag} if np.iscomplexobj(array) else {"": array}
        files |= {f"arrays/{claim['id']}/{name}{suffix}.csv": _csv(part) for suffix, part in parts.items()}
    for index, plot in enumerate(claim["evidence"]["plots"]):
        from .plots import panel_svg  # matplotlib takes a second to load

        files |= {figure_name(claim, index, j): panel_svg(panel) for j, panel in enumerate(plot["panels"])}
    return files


def _csv(array: np.ndarray) -> str:
    """The last axis runs along a row, except that a vector is a column."""
    columns = array.shape[-1] if array.ndim > 1 else 1
    rows = (array.astype(int) if array.dtype == bool else array).reshape(-1, max(columns, 1)).tolist()
    return "".join(",".join(map(repr, row)) + "\n" for row in rows)


def write_report(document: Document, folder: str | os.PathLike[str], files: Mapping[str, str]) -> Path:
    """Write the whole report and return the path of its first page. `files` joins the `files_of` all its claims."""
    from .pages import Pages

    path = prepare(folder)
    remove_views(path)
    write_json(path / "claims.json", document)
    for name, text in {**files, **Pages(document).render(files)}.items():
        (path / name).parent.mkdir(parents=True, exist_ok=True)
        (path / name).write_text(text, "utf-8", errors="backslashreplace")  # a user's text may hold a lone surrogate
    return path / "index.html"
