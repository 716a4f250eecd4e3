"""No upgrade, full disk or kill may run old machine code. Each run is a new process, on a small kernel."""

import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from runs import script

from gpe_numba import kernels
from gpe_numba.kernels import cache

ENTRY = """
from .callee import release
from .compiler import kernel

@kernel
def entry(x):
    return release() * x
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))  # room for an index of Numba's, but not for code
"""
KILLED_WHILE_WRITING = FULL_DISK.replace("SIG_IGN", "SIG_DFL") + "resource.setrlimit(resource.RLIMIT_CORE, (0, 0))"
KILLED_BEFORE_RENAMING = "import os; os.replace = lambda *names: os.kill(os.getpid(), 9)"


class Installation:
    """The package's compiler, with one kernel whose callee, in another file, returns the release."""

    def __init__(self, folder):
        self.folder, self.package, self.cache = folder, folder / "small", folder / "cache"
        shutil.copytree(Path(kernels.__file__).parent, self.package, ignore=shutil.ignore_patterns("__pycache__"))
        (self.package / "entry.py").write_text(ENTRY)
        self.install(1)

    def install(self, release):
        """Every release has the same sizes and dates, as after a reproducible build."""
        callee = self.package / "callee.py"
        callee.write_text(f"from .compiler import routine\n@routine\ndef release():\n    return {release}\n")
        os.utime(callee, (1e9, 1e9))

    def run(self, before="", after_import="", status=0):
        """The release that ran, and whether it came from the cache."""
        source = (
            f"{before}\nfrom small.entry import entry\n{after_import}\nprint(entry(1), len(entry.stats.cache_hits))"
        )
        settings = {
            "NUMBA_CACHE_DIR": str(self.cache),
            "XDG_CACHE_HOME": str(self.cache),
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        done = subprocess.run(
            script(source), cwd=self.folder, env=os.environ | settings, capture_output=True, text=True
        )
        assert (done.returncode, done.stderr) == (status, "")
        return tuple(map(int, done.stdout.split()))

    def files(self):
        return sorted(path for path in self.cache.rglob("*") if path.is_file())


@pytest.fixture
def small(tmp_path):
    return Installation(tmp_path)


def test_an_upgrade_on_a_full_disk_runs_no_old_code(small):
    assert small.run() == (1, False)
    before = small.files()
    small.install(2)
    assert small.run(FULL_DISK) == (2, False)
    assert small.files() == before
    assert small.run() == (2, False)
    small.install(1)
    assert small.run(FULL_DISK) == (1, True)


@pytest.mark.slow
def test_kills_after_an_upgrade_leave_no_old_code_to_run(small):
    small.run()
    small.install(2)
    small.run(KILLED_WHILE_WRITING, status=-signal.SIGXFSZ)
    small.run(KILLED_BEFORE_RENAMING, status=-signal.SIGKILL)
    assert len(small.files()) == 3
    assert [small.run(), small.run()] == [(2, False), (2, True)]


@pytest.mark.slow
def test_a_process_that_outlives_an_upgrade_saves_nothing(small):
    assert small.run(after_import="open('small/callee.py', 'a').write('# upgraded')") == (1, False)
    assert small.files() == []


@pytest.mark.slow
def test_an_upgrade_of_a_zipped_package_runs_no_old_code(small):
    for release in (1, 2):
        small.install(release)
        archive = shutil.make_archive(small.folder / "site", "zip", small.folder, "small")
        assert small.run(f"sys.path.insert(0, {archive!r})") == (release, False)


@pytest.mark.slow
def test_numbas_own_index_is_not_used_if_it_moves(small):
    moved = """
import inspect, numba.core.caching as caching
exec(inspect.getsource(caching).replace("self._cache_file", "self._index"), vars(caching))
"""
    assert small.run(moved) == (1, False)
    small.install(2)
    assert small.run(moved) == (2, False)


@pytest.fixture
def files(tmp_path):
    files = cache._Files(tmp_path, "kernel")
    files.save("key", b"machine code")
    assert files.load("key") == b"machine code"
    return files


DAMAGE = {
    "emptied": lambda data: b"",
    "cut short": lambda data: data[:-1],
    "zeroed": lambda data: bytes(len(data)),
    "altered": lambda data: data.replace(b"machine", b"mAchine"),
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_file_is_not_loaded(files, damage, tmp_path):
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert files.load("key") is None


@pytest.mark.parametrize("changed", ["_SOURCES", "_TOOLS"])
def test_other_code_under_the_right_name_is_not_loaded(files, changed, monkeypatch):
    old = files._path("key")
    shutil.copy(old, files._path("another key"))
    assert files.load("another key") is None
    monkeypatch.setattr(cache, changed, "another")
    old.rename(files._path("key"))
    assert files.load("key") is None


def test_old_releases_and_drafts_are_deleted_after_a_week(files, tmp_path):
    for name, days in [("kernel-old.nbc", 8), ("kernel-draft", 8), ("kernel-recent.nbc", 6), ("another-old.nbc", 8)]:
        (tmp_path / name).touch()
        os.utime(tmp_path / name, 2 * (time.time() - days * 86400,))
    os.utime(files._path("key"), (0, 0))
    files.save("another key", b"")
    kept = {files._path("key").name, files._path("another key").name, "kernel-recent.nbc", "another-old.nbc"}
    assert {path.name for path in tmp_path.iterdir()} == kept


def test_kernels_use_nothing_of_the_package_that_the_hash_leaves_out():
    sources = [path.read_text("utf-8") for path in Path(kernels.__file__).parent.glob("*.py")]
    assert not [source for source in sources if "from .." in source or "gpe_numba" in source]
