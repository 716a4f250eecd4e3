"""The commands and their processes. No test here depends on a time."""

import shutil
import subprocess

import pytest

from benchmarks import clocks, commands, commits, history, machine, new_process, turns, verdicts, worker, workloads
from benchmarks.commits import ROOT, UsageError
from benchmarks.turns import Side
from benchmarks.verdicts import Samples, Status, Verdict

_PACKAGE = """
import os
import numpy as np
Problem = Solution = None

class Brownian:
    def __init__(self, paths, steps):
        print("a package may print")

    def increments(self):
        {body}
"""


def side(folder, name, body):
    """A stand-in for a commit, with just enough for the workload "brownian"."""
    (folder / name / "gpe_numba").mkdir(parents=True)
    (folder / name / "gpe_numba" / "__init__.py").write_text(_PACKAGE.format(body=body))
    return Side(name, folder / name)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "no-such-commit"], "'no-such-commit' is not a commit"),
        (["record", "no-such-commit"], "'no-such-commit' is not a commit"),
        (["compare", "HEAD", "--rounds", "0"], "at least 1"),
        (["report", "--races", "absent.json"], "run `make bench` first"),
    ],
)
def test_a_mistake_gets_one_line_and_its_own_status(capsys, arguments, message):
    assert commands.main(arguments) == Status.USAGE
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.skipif(not shutil.which("make"), reason="it needs make")
def test_make_gives_a_bad_commit_one_line():
    command = ["make", "--no-print-directory", "bench-compare", "BASE=no-such-commit"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == Status.USAGE
    assert len((done.stdout + done.stderr).splitlines()) == 1


def test_what_takes_minutes_must_be_named():
    assert {"cn-3d", "cold-compile", "verify"} & set(commands.select("")) == {"cn-3d"}
    assert commands.select("verify or (cn and 3d)") == ["cn-3d", "verify"]
    mistakes = {"nothing-of-the-kind": "selects no benchmark", "cn store": "cannot be read", "cold": "in full"}
    for expression, message in mistakes.items():
        with pytest.raises(UsageError, match=message):
            commands.select(expression)


def test_a_second_workload_of_one_name_is_refused():
    with pytest.raises(ValueError, match="'cn-1d' already"):
        workloads.workload("cn-1d")(workloads.brownian)


@pytest.mark.parametrize("answer", [1j, None, []])
def test_an_answer_must_be_real_numbers(answer):
    runner = worker.Runner(peer=False)
    runner._task = workloads.Task(print, lambda result: answer)
    runner._result = None
    with pytest.raises(TypeError, match="return a few real numbers"):
        runner.answer()


def test_a_benchmark_that_a_side_cannot_run_gets_one_round(monkeypatch):
    rounds = []
    monkeypatch.setattr(turns, "_round", lambda sides, running, action: rounds.append(list(running)))
    errors = {"sound": (None, None), "new": ("absent", None), "hopeless": ("absent", "absent")}
    timings = {name: {"base": Samples(error=old), "tree": Samples(error=new)} for name, (old, new) in errors.items()}
    turns.measure([], timings, [3, 9], lambda samples: True)
    assert rounds == [["sound", "new"], ["sound"], ["sound"]]


def test_the_peers_get_their_own_blas_kernel(monkeypatch):
    monkeypatch.setenv("OPENBLAS_CORETYPE", "Nehalem")
    monkeypatch.setenv("OPENBLAS_L2_SIZE", "512")
    assert not {"OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"} & machine.fair_environment().keys()


def test_the_own_clock_sees_a_sleep_but_not_the_queue():
    assert clocks.CLOCKS["own"](clocks.Times(wall=9, processor=2, queued=7)) == 2
    assert clocks.CLOCKS["own"](clocks.Times(wall=9, processor=2, queued=6)) == 3


def test_a_record_follows_its_newest_ancestor_with_a_whole_record(monkeypatch):
    first, second, branch, newest = (commits.Commit(name, "", "", depth) for depth, name in enumerate("abxc"))
    monkeypatch.setattr(commits, "is_ancestor", lambda earlier, later: earlier < later)
    known = [{"commit": each._asdict(), "whole": each != second} for each in (first, second, branch)]
    assert history.last_before(newest, known) == first
    assert history.last_before(newest, known, [second, newest]) == second
    assert history.last_before(first, known) is None


@pytest.mark.slow
def test_each_side_runs_its_own_package_and_a_failure_costs_only_that_side(tmp_path):
    sides = [
        side(tmp_path, "base", "return np.ones((2, 10**5))"),
        side(tmp_path, "other", "return np.zeros((4, 10**5))"),
        side(tmp_path, "dying", "os._exit(7)"),
    ]
    timings = turns.prepare(sides, ["brownian", "cn-1d"])
    dying = timings["brownian"].pop("dying")
    turns.measure(sides[:2], {"brownian": timings["brownian"]}, [2, 9], lambda samples: True, turns=3)
    base, other = timings["brownian"].values()
    assert [len(turn) for turn in base.seconds] == [3, 3]
    comparison = verdicts.compare(base, other, 1)
    assert comparison.verdict == Verdict.CHANGED
    assert comparison.memory.estimate == pytest.approx(1, abs=0.01)
    assert dying.error == "its process died with status 7"
    assert all(samples.error for samples in timings["cn-1d"].values())


@pytest.mark.slow
def test_a_package_that_cannot_be_imported_gets_one_line(tmp_path):
    with pytest.raises(UsageError, match=r"^base cannot be imported: SyntaxError"):
        turns.prepare([side(tmp_path, "base", "return return")], ["brownian"])


@pytest.mark.slow
def test_the_verify_workload_runs_when_narrowed_to_one_claim(monkeypatch):
    def narrowed(*arguments, cold):
        assert cold
        return new_process.run_python(*arguments, "-k", "proof.hermite-recursion", cold=False)

    monkeypatch.setattr(workloads, "run_python", narrowed)
    task = workloads.WORKLOADS["verify"].prepare()
    finished = task.run()
    assert task.answer(finished) == 1
    assert finished.peak_bytes > 10**7
