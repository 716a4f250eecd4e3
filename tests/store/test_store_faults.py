"""Interrupted stores resume; damaged, foreign and mismatched ones are refused and left as they are."""

import errno
import fcntl
import json
import multiprocessing
import os
import re
import shutil
import signal
import subprocess
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
import xarray
import zarr
from runs import NOISE, PROBLEM, SCHEME, Inline, assert_same_bits, files_in, script

import gpe_numba as gpe
from gpe_numba.execution import sizing
from gpe_numba.model.problem import displaced_gaussian
from gpe_numba.store import writer

RUN = {"problem": PROBLEM, "scheme": SCHEME, "noise": NOISE, "saves": 2}


def interrupted(store, blocks=2, **changes):
    with pytest.raises(KeyboardInterrupt):
        gpe.solve(**RUN | changes, executor=Inline(blocks), store=store)
    return store


def assert_refused(store, message, loads=False, **changes):
    before = files_in(store.parent)
    for attempt in [lambda: gpe.solve(**RUN | changes, store=store)] + ([] if loads else [lambda: gpe.load(store)]):
        with pytest.raises(ValueError, match=re.escape(str(store)) + ".*" + message):
            attempt()
    assert files_in(store.parent) == before


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    store = tmp_path_factory.mktemp("unbroken") / "run.zarr"
    gpe.solve(**RUN, store=store)
    return store


@pytest.fixture
def store(unbroken, tmp_path):
    return shutil.copytree(unbroken, tmp_path / "run.zarr")


def test_an_unfinished_store_is_usable_and_says_so(unbroken, tmp_path):
    with pytest.warns(RuntimeWarning, match="unfinished: it holds 16 of 35 paths"):
        solution = gpe.load(interrupted(tmp_path))
    assert solution.finished.tolist() == [True] * 16 + [False] * 19
    assert "unfinished, 16 of 35" in repr(solution)
    np.testing.assert_array_equal(solution.states[:16], gpe.load(unbroken).states[:16])
    assert np.isnan(solution.final[16:]).all()
    assert np.isnan(solution.energy()[16:]).all()
    run = xarray.open_zarr(tmp_path, chunks=None)
    assert (run.attrs["status"], int(run.finished.sum())) == ("unfinished", 16)


def test_resuming_runs_only_the_rest_even_if_blocks_are_now_cut_otherwise(unbroken, tmp_path, monkeypatch):
    interrupted(tmp_path)
    monkeypatch.setattr(sizing, "_FLOPS_WORTH_A_CALL", 1e12)
    for expected in (3, 0):
        gpe.solve(**RUN, executor=(executor := Inline()), store=tmp_path)
        assert executor.blocks == expected
        assert files_in(tmp_path) == files_in(unbroken)


def test_a_later_release_adds_its_versions(tmp_path, monkeypatch):
    interrupted(tmp_path)
    monkeypatch.setattr(writer, "__version__", "99")
    gpe.solve(**RUN, store=tmp_path)
    assert [each["gpe-numba"] for each in zarr.open_group(tmp_path).attrs["versions"]] == [gpe.__version__, "99"]


@pytest.fixture(scope="module")
def syncs(tmp_path_factory):
    """Of a whole run: the inode of each file or folder that is synced, and the names that the store has by then."""
    store, seen = tmp_path_factory.mktemp("synced"), []

    def fsync(descriptor):
        seen.append((os.fstat(descriptor).st_ino, store, set(store.rglob("*"))))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        gpe.solve(**RUN, threads=1, store=store)
    return seen


def test_the_names_of_a_blocks_files_reach_the_disk_before_its_record(syncs):
    safe = set()
    for inode, store, names in syncs:
        for block in range(5):
            if store / f"checksums/c.{block}.0" in names:
                assert {store / "states", store / f"states/c.{block}.0.0", store / f"finished/c.{block}"} <= safe
        safe |= {name for name in names if name.parent.stat().st_ino == inode}
    assert safe >= names
    assert store.parent.stat().st_ino in {inode for inode, *_ in syncs}


def fail_at_write(count, action):
    """Put `action` in the middle of one file's writing: after its bytes, and before it has its name."""
    calls = iter(range(count, -(10**9), -1))
    return lambda descriptor: action() if next(calls) == 0 else None


def solve_until_killed(store, count):
    os.fsync = fail_at_write(count, lambda: os.kill(os.getpid(), signal.SIGKILL))
    gpe.solve(**RUN, threads=2, store=store)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.8, 1])
def test_a_killed_run_resumes_to_the_same_bytes(share, unbroken, syncs, tmp_path):
    arguments = tmp_path, round(share * (len(syncs) - 2))  # the last one follows the last renaming
    child = multiprocessing.get_context("fork").Process(target=solve_until_killed, args=arguments)
    child.start()
    child.join(300)
    assert child.exitcode == -signal.SIGKILL
    finished = len(list(tmp_path.glob("checksums/c.*.0")))
    gpe.solve(**RUN, executor=(executor := Inline()), store=tmp_path)
    assert executor.blocks == 5 - finished
    assert files_in(tmp_path) == files_in(unbroken)


@pytest.mark.parametrize("count", [0, 9, 50])
def test_a_run_resumes_after_a_full_disk(count, unbroken, tmp_path, monkeypatch):
    def no_space():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fail_at_write(count, no_space))
    with pytest.raises(OSError, match=r"No space.*the same call resumes") as error:
        gpe.solve(**RUN, store=tmp_path)
    assert error.value.errno == errno.ENOSPC
    gpe.solve(**RUN, store=tmp_path)
    assert files_in(tmp_path) == files_in(unbroken)


def test_a_run_too_large_for_the_disk_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda place: SimpleNamespace(free=10**7))
    with pytest.raises(ValueError, match=r"paths=100000 and saves=2 would need about 0\.17 GB more of disk"):
        gpe.solve(**RUN | {"noise": replace(NOISE, paths=10**5)}, store=tmp_path / "run.zarr")
    assert not list(tmp_path.iterdir())


def flip_a_bit(path):
    contents = bytearray(path.read_bytes())
    contents[len(contents) // 2] ^= 1
    path.write_bytes(contents)


DAMAGE = {
    "missing": os.remove,
    "emptied": lambda path: path.write_bytes(b""),
    "truncated": lambda path: path.write_bytes(path.read_bytes()[:-4]),
    "altered": flip_a_bit,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_to_any_file_is_found(damage, store):
    for name, contents in files_in(store).items():
        if name == "checksums/.lock" or (name, damage) == ("zarr.json", "altered"):
            continue
        DAMAGE[damage](store / name)
        with pytest.raises(ValueError, match="is damaged"):
            gpe.load(store)
        (store / name).write_bytes(contents)


@pytest.mark.parametrize("finished", [False, True])
def test_a_damaged_store_is_not_overwritten(finished, store, tmp_path):
    store = store if finished else interrupted(tmp_path / "part.zarr")
    shutil.copy(store / "states/c.0.0.0", store / "states/c.1.0.0")
    assert_refused(store, r"states/c\.1\.0\.0 does not match its checksum")


def test_damage_after_loading_is_found_on_reading(store):
    solution = gpe.load(store)
    os.remove(store / "states/c.1.0.0")
    with pytest.raises(ValueError, match=r"states/c\.1\.0\.0 is missing"):
        np.asarray(solution.states)


def edit_attributes(store, **changes):
    root = json.loads((store / "zarr.json").read_text())
    root["attributes"] |= changes
    (store / "zarr.json").write_text(json.dumps(root))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "has format 2, which is newer"),
        ({"format": "one"}, "is damaged"),
        ({"status": "starting"}, "is damaged"),
        ({"noise": {"paths": 35, "steps": 2048, "seed": 4}}, "is damaged"),
        ({"layout": None}, "is damaged"),
    ],
)
def test_edited_attributes_are_refused(changes, message, store):
    edit_attributes(store, **changes)
    assert_refused(store, message)


def test_a_note_of_the_user_does_no_harm(store, unbroken):
    zarr.open_group(store).attrs["note"] = "for figure 3"
    assert_same_bits(gpe.load(store), gpe.load(unbroken))


@pytest.mark.parametrize("kind", ["file", "folder", "zarr 2", "zarr 3"])
def test_foreign_things_are_left_alone(kind, tmp_path):
    store = tmp_path / "thesis"
    if kind == "file":
        store.write_text("years of work")
    elif kind == "folder":
        store.mkdir()
        (store / ".notes").write_text("years of work")
    else:
        zarr.create_group(store, zarr_format=int(kind[-1]), attributes={"format": 1})
    assert_refused(store, "is not a gpe-numba store")


def test_loading_nothing(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent does not exist"):
        gpe.load(tmp_path / "absent")
    with pytest.raises(ValueError, match="holds no run"):
        gpe.load(tmp_path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"problem": replace(PROBLEM, coupling=1 + 2**-52)}, "coupling=1.0, not 1.0000000000000002"),
        ({"problem": replace(PROBLEM, dim=2)}, "dim=1, not 2"),
        ({"problem": replace(PROBLEM, initial=displaced_gaussian(0.5 + 1e-11))}, "another initial state"),
        ({"problem": replace(PROBLEM, initial=[1.0])}, "another initial state"),
        ({"scheme": gpe.SplitHermite(40, strang=True)}, "modes=32, not 40; strang=False, not True"),
        ({"scheme": gpe.Comoving(32, 8)}, "scheme=SplitHermite, not Comoving"),
        ({"noise": replace(NOISE, seed=4)}, "seed=3, not 4"),
        ({"noise": replace(NOISE, paths=36)}, "paths=35, not 36"),
        ({"noise": np.zeros((35, 2048))}, "seed=3, not None"),
        ({"saves": 4}, "saves=2, not 4"),
        ({"observables_only": True}, "observables_only=False, not True"),
    ],
)
def test_other_parameters_are_refused_by_name(changes, message, store):
    assert_refused(store, re.escape(message), loads=True, **changes)


def test_another_operator_and_other_increments_are_refused(tmp_path):
    increments = gpe.Brownian(3, 16).increments(PROBLEM.horizon)
    run = {"scheme": gpe.CrankNicolsonHermite(48, lambda K: gpe.smooth_cutoff(K)), "noise": increments}
    store = interrupted(tmp_path / "run.zarr", 0, **run)
    other = gpe.CrankNicolsonHermite(48, lambda K: gpe.smooth_cutoff(K, 0.6))
    assert_refused(store, "another operator", loads=True, **run | {"scheme": other})
    assert_refused(store, "increments_sha256", loads=True, **run | {"noise": np.nextafter(increments, 1)})
    assert gpe.solve(**RUN | run | {"noise": np.asfortranarray(increments)}, store=store).finished.all()


def test_a_second_writer_in_this_process_is_refused(unbroken, tmp_path):
    class Intruding(Inline):
        def submit(self, *task):
            with pytest.raises(ValueError, match="being written by another run"):
                gpe.solve(**RUN, store=tmp_path / "." / "run.zarr")
            return super().submit(*task)

    gpe.solve(**RUN, executor=Intruding(), store=tmp_path / "run.zarr")
    assert files_in(tmp_path / "run.zarr") == files_in(unbroken)


def test_another_process_holds_the_store_until_it_dies_though_its_workers_live_on(unbroken, tmp_path):
    source = """
        import os, shutil, time, runs, gpe_numba as gpe
        class Stuck(runs.Inline):
            def submit(self, *task):
                shutil.copytree("run.zarr", "backup")  # which opens and closes the lock's file
                if worker := os.fork():
                    print(worker, flush=True)
                time.sleep(600)
                os._exit(1)
        gpe.solve(runs.PROBLEM, runs.SCHEME, runs.NOISE, 2, executor=Stuck(), store="run.zarr")
    """
    with subprocess.Popen(script(source), cwd=tmp_path, stdout=subprocess.PIPE) as child:
        worker = int(child.stdout.readline())
        try:
            assert_refused(tmp_path / "run.zarr", "being written by another run", loads=True)
            child.kill()
            child.wait()
            gpe.solve(**RUN, store=tmp_path / "run.zarr")
        finally:
            child.kill()
            with suppress(ProcessLookupError):
                os.kill(worker, signal.SIGKILL)
    assert files_in(tmp_path / "run.zarr") == files_in(unbroken)


def test_the_posix_lock_of_an_earlier_release_is_heeded(tmp_path, monkeypatch):
    monkeypatch.delattr(fcntl, "F_OFD_SETLK", raising=False)  # as in conda-forge's Python 3.11.9
    with (interrupted(tmp_path / "run.zarr") / "checksums/.lock").open("ab") as file:
        fcntl.lockf(file, fcntl.LOCK_EX)
        with pytest.raises(ValueError, match="being written by another run"):
            gpe.solve(**RUN, store=tmp_path / "run.zarr")


def test_warnings_and_failures_outlive_a_resume_and_a_load(tmp_path):
    increments = NOISE.increments(PROBLEM.horizon) / 10
    increments[1, 5], increments[2, 5] = 20, 1e308  # both in the block that is stored first
    run = {"noise": increments, "problem": replace(PROBLEM, noise_strength=2.0, initial=[1.0])}
    interrupted(tmp_path, **run)
    unresolved, failed = "1 of 35 paths are not resolved; on path 1,", r"1 of 35 paths failed .*\(path 2 at step"
    for _ in range(2):
        with pytest.warns(gpe.ResolutionWarning, match=unresolved), pytest.raises(gpe.PathFailure, match=failed):
            gpe.solve(**RUN | run, store=tmp_path)
    with pytest.warns(RuntimeWarning, match=failed), pytest.warns(gpe.ResolutionWarning, match=unresolved):
        solution = gpe.load(tmp_path)
    assert np.flatnonzero(np.isnan(solution.energy()[:, -1])).tolist() == [2]
