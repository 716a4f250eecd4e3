"""Commits of this repository, each installed once in a cache, where its compiled kernels stay too."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]


class UsageError(Exception):
    """A mistake that one line explains."""


class Commit(NamedTuple):
    hash: str
    date: str
    subject: str
    depth: int  # the number of its ancestors, which puts commits in order

    @property
    def name(self) -> str:
        return self.hash[:7]


def _git(*arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(["git", "-C", ROOT, *arguments], capture_output=True, encoding="utf-8")


def find(name: str) -> Commit:
    found = _git("rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}")
    if found.returncode:
        raise UsageError(f"{name!r} is not a commit of this repository: pass a hash, a branch, a tag or HEAD")
    commit = found.stdout.strip()
    date, _, subject = _git("log", "-1", "--format=%cs %s", commit).stdout.strip().partition(" ")
    return Commit(commit, date, subject, int(_git("rev-list", "--count", commit).stdout))


def is_ancestor(earlier: str, later: str) -> bool:
    return earlier != later and _git("merge-base", "--is-ancestor", earlier, later).returncode == 0


def working_tree() -> str:
    """Its commit's name, and whether the timed code differs from it."""
    edited = _git("status", "--porcelain", "--", "gpe_numba", "verification", "benchmarks").stdout
    return (_git("rev-parse", "HEAD").stdout[:7] or "an unknown commit") + " with edits" * bool(edited)


def cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "gpe-numba", "benchmarks")


def install(commit: Commit) -> Path:
    """The folder that holds its package. The libraries are this environment's, so that only our code differs."""
    folder = cache() / commit.hash
    if not folder.exists():
        print(f"Installing {commit.name} in {cache()}", file=sys.stderr)
        cache().mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache()) as scratch:
            archive = Path(scratch, "source.tar.gz")
            draft = Path(scratch, "installed")
            _git("archive", "--prefix=source/", f"--output={archive}", commit.hash).check_returncode()
            pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "install", "--quiet", "--no-deps"]
            done = subprocess.run([*pip, f"--target={draft}", str(archive)], capture_output=True, text=True)
            if done.returncode or not (draft / "gpe_numba").is_dir():
                reason = done.stderr.strip().rpartition("\n")[2] or "it holds no gpe_numba"
                raise UsageError(f"pip cannot install {commit.name}: {reason}")
            with suppress(OSError):  # another run was quicker
                draft.rename(folder)
    _share_kernels(folder)
    return folder


def _share_kernels(folder: Path) -> None:
    """Compiled code is named by a hash of its sources, so a commit with the working tree's kernels can use its code."""
    for compiled in ROOT.glob("gpe_numba/kernels/__pycache__/*.nbc"):
        copy = folder / compiled.relative_to(ROOT)
        if copy.parent.is_dir() and not copy.exists():
            shutil.copyfile(compiled, copy)
