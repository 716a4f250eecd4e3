"""The manual's snippets run, its links lead somewhere, and it names the whole interface."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gpe_numba as gpe

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"(?<!<!-- not run -->\n)^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def runs(page):
    """(arguments to Python, exit status) for each command of the page, and for its Python blocks as one program."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    commands = [
        (["-m", "gpe_numba", *shlex.split(line, comments=True)[1:]], int("# refuted" in line))
        for line in lines
        if line.startswith("gpe-numba ")
    ]
    return commands + [(["snippets.py"], 0)] * bool(blocks(page, "python"))


@pytest.mark.parametrize("page", [page for page in PAGES if runs(page)], ids=lambda page: page.name)
@pytest.mark.slow
def test_the_snippets_run(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "snippets.py").write_text("\n".join(blocks(page, "python")), "utf-8")
    for arguments, status in runs(page):
        done = subprocess.run(
            [sys.executable, *arguments],
            cwd=tmp_path,
            env=os.environ | {"PYTHONUTF8": "1"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, f"{arguments}\n{done.stdout}\n{done.stderr}"
        assert "ResolutionWarning" not in done.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_interface_page_names_everything_public():
    page = (ROOT / "docs" / "interface.md").read_text("utf-8")
    members = [name for name in dir(gpe.Solution) if not name.startswith("_")]
    assert [name for name in gpe.__all__ + members if not re.search(rf"`(\w+\.)?{name}\b", page)] == []
