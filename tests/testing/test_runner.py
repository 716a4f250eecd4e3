"""`pytest verification`, run on a copy of the folder with three toy claims."""

import json
import os
import shutil
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import pytest

import verification
from gpe_numba.cli.loader import forgetting_imports
from gpe_numba.testing.claims import claim, claim_in, corrected
from gpe_numba.testing.evidence import Erratum, Judgement, Statement, Twin, every
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.runner import warm_up
from gpe_numba.testing.runner.journal import Journal, Result

TOYS = """
import os, signal
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.claims import claim

def measured(run, verdict):
    with open("calls", "a") as calls:
        print(run.name, file=calls)
    return Finding(verdict=verdict, key_figure=f"seed {run.seed}", method="m", rule="r", arrays={"x": [0.1]})

@claim("lemma-9.1", "printed", place="Lemma 9.1", expect="refuted")
def slip(run):
    return measured(run, "refuted")

@claim("lemma-9.1.corrected", "mended", place="Lemma 9.1", expect="supported")
def correction(run):
    assert os.environ.get("CRASH") != "2", "planted"
    return measured(run, os.environ.get("VERDICT", "supported"))

@claim("last", "last", place="End", expect="supported")
def last(run):
    if name := os.environ.get("SIGNAL"):
        raise KeyboardInterrupt if name == "SIGINT" else signal.raise_signal(signal.SIGKILL)
    if "CRASH" in os.environ:
        raise AssertionError("planted")
    return measured(run, "supported")
"""
ALL = ["lemma-9.1", "lemma-9.1.corrected", "last"]
WORKERS = ["-p", "xdist.plugin", "-n", "2"]


@pytest.fixture
def verify(tmp_path, monkeypatch, capfd):
    """It runs pytest in this process, unless that is to be killed."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(Path(verification.__file__).parent, "toys", ignore=shutil.ignore_patterns("test_*", "__pycache__"))
    Path("toys/scheme/test_toys.py").write_text(TOYS)

    def run(*options, **environment):
        Path("calls").write_text("")
        environment |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
        options = ["toys", "--assert=plain", *options]
        with mock.patch.dict(os.environ, environment), forgetting_imports():
            if environment.get("SIGNAL") == "SIGKILL":
                status = subprocess.call([sys.executable, "-m", "pytest", *options])
            else:
                status = pytest.main(options)
        report = json.loads(Path("reports/latest/claims.json").read_text())
        calls = Path("calls").read_text().split()
        return SimpleNamespace(returncode=status, stdout=capfd.readouterr().out, calls=calls, report=report)

    return run


def test_a_refuted_slip_passes_and_selection_keeps_the_seeds(verify):
    whole, part = verify(), verify("-k", "lemma-9.1")
    assert (whole.returncode, whole.report["partial"], whole.calls) == (0, False, ALL)
    assert "lemma-9.1            refuted    measured  seed" in whole.stdout
    assert (part.report["not_run"], part.calls) == (["last"], ALL[:2])
    assert "Partial run: 2 of 3" in part.stdout
    assert [c["evidence"] for c in part.report["claims"]] == [c["evidence"] for c in whole.report["claims"][:2]]


def test_surprises_and_crashes_fail_and_are_shown(verify, tmp_path):
    done = verify(VERDICT="inconclusive", CRASH="1")
    page = (tmp_path / "reports/latest/index.html").read_text(encoding="utf-8")
    assert done.returncode == 1
    assert "2 failed, 1 passed" in done.stdout
    assert "NOT THE RECORDED VERDICT (supported)" in done.stdout
    assert "AssertionError: planted" in done.report["claims"][2]["error"]
    assert "crashed here" in page
    assert "is not the recorded one" in page
    assert str(tmp_path) not in page


@pytest.mark.skipif(os.name == "nt", reason="no SIGKILL")
@pytest.mark.parametrize("signal", ["SIGKILL", "SIGINT"])
def test_an_interrupted_run_resumes(verify, tmp_path, signal):
    broken = verify("--profile", "full", SIGNAL=signal)
    assert (broken.report["not_run"], broken.calls) == (["last"], ALL[:2])
    resumed = verify("--profile", "full")
    assert (resumed.returncode, resumed.report["partial"], resumed.calls) == (0, False, ["last"])
    assert not list(tmp_path.glob("reports/latest/unfinished*"))


def test_results_of_another_profile_or_code_are_not_reused(verify, tmp_path):
    verify("--profile", "full", SIGNAL="SIGINT")
    assert verify().calls == ALL
    assert (tmp_path / "reports/latest/unfinished-full-0.jsonl").exists()
    (tmp_path / "toys" / "scheme" / "test_toys.py").write_text(TOYS + "# edited")
    assert verify("--profile", "full").calls == ALL


def test_results_of_another_seed_or_regime_are_not_reused(tmp_path):
    Journal(tmp_path, Run("full", 0), "α=1").add(Result({"id": "a"}, {"errors.csv": "1,0"}))
    (tmp_path / "unfinished-full-1.jsonl").write_bytes((tmp_path / "unfinished-full-0.jsonl").read_bytes())
    assert Journal(tmp_path, Run("full", 0), "α=1").results["a"].files == {"errors.csv": "1,0"}
    for seed, key in (1, "α=1"), (0, "α=2"), (0, None):
        assert not Journal(tmp_path, Run("full", seed), key).results


@pytest.mark.parametrize("damage", [(b'"verdict"', b'"verdikt"'), (b"refuted", b"support"), (b"]\n", b"\xff\n")])
def test_a_damaged_result_is_measured_again_and_the_others_are_kept(tmp_path, damage):
    journal = Journal(tmp_path, Run(), "key")
    for id in "ab":
        journal.add(Result({"id": id, "verdict": "refuted"}, {}))
    journal.path.write_bytes(journal.path.read_bytes().replace(*damage, 1))
    assert list(Journal(tmp_path, Run(), "key").results) == ["b"]


def test_seeds_differ_by_claim_and_by_root_seed():
    assert len({Run("quick", seed, name=name).seed for seed in (0, 1) for name in "ab"}) == 4


def test_a_shared_measurement_is_made_once_in_a_run_with_the_seed_of_its_name():
    seeds = []
    measure = shared("pinned")(lambda run: seeds.append(run.seed))
    first, second = Run(name="a"), Run(name="b")
    for run in (first, first.view("c", ()), second):
        measure(run)
    assert seeds == [Run(name="pinned").seed] * 2


def test_two_closures_do_not_share_a_result(tmp_path):
    one, two = (shared("same")(lambda run, value=value: value) for value in (1, 2))
    run = Run(exchange=tmp_path)
    assert (one(run), two(run)) == (1, 2)


def test_workers_resume_and_give_the_report_of_a_serial_run(verify, tmp_path):
    # A part of the claims is run, because for all of them the workers would first compile the kernels.
    Path("toys/scheme/test_toys.py").write_text(TOYS + "spare = claim('spare', '')(lambda run: None)")
    verify = partial(verify, "-k", "not spare")
    serial = verify(CRASH="1")
    shutil.rmtree(tmp_path / "reports")
    verify(CRASH="2")
    parallel = verify(*WORKERS, CRASH="1")
    assert parallel.returncode == serial.returncode == 1
    assert "resuming: 1 of 3" in parallel.stdout
    assert parallel.calls == ["lemma-9.1.corrected"]
    assert [path.read_text() for path in tmp_path.glob("reports/latest/arrays/*/x.csv")] == ["0.1\n"] * 2
    for entry in serial.report["claims"] + parallel.report["claims"]:
        del entry["seconds"]
    assert parallel.report == serial.report


def test_each_kernel_is_left_to_the_first_process_that_asks(tmp_path, monkeypatch):
    runs = []

    def solve(problem, scheme, noise):
        runs.append((problem.dim, scheme))
        if len(runs) == 1:
            warm_up.compile_a_share(tmp_path)  # another process begins meanwhile

    monkeypatch.setattr(warm_up, "solve_quietly", solve)
    warm_up.compile_a_share(tmp_path)
    assert len(runs) == len(set(runs)) == 5


@shared("clock")
def clock(run):
    run.record(run.regime(horizon=2.0))
    return time.perf_counter_ns()


def test_processes_share_a_measurement_and_its_regime_through_their_exchange(tmp_path):
    first, second = Run(exchange=tmp_path), Run(exchange=tmp_path)
    assert clock(first) == clock(second)
    assert second.recorded == [{"horizon": 2.0}]


@pytest.mark.parametrize(("false_because", "verdict"), [("", "supported"), ("it fails at n=0", "inconclusive")])
def test_a_rule_that_passes_a_false_twin_supports_nothing(false_because, verdict):
    twin = Twin("stronger", "supported", "", false_because)
    finding = Judgement("supported", "any").finding(method="", twins=[twin])
    test = claim("bound", "weaker")(lambda run: finding)
    assert claim_in(test).evaluate(Run()).verdict == verdict


def test_a_correction_inherits_from_its_slip_and_is_expected_to_hold():
    erratum = Erratum("typo", "a", "b", "")
    printed = claim("slip", "a", place="(1)", role="line", erratum=erratum, varies={"modes"})(lambda run: None)
    mended = claim_in(corrected(printed, "b", role="result")(lambda run: None))
    assert (claim_in(printed).expected, mended.expected, mended.varies) == ("refuted", "supported", {"modes"})
    assert mended.statement == Statement("slip.corrected", "b", place="(1)", role="result")


def test_a_finding_takes_the_reason_of_the_part_that_decides():
    parts = [Judgement("supported", "A.", "small"), Judgement("refuted", "B.", "large", [1])]
    finding = every(parts).finding(method="m").with_twins([parts[1].twin("stronger")], sharp="it fails")
    assert (finding.verdict, finding.rule, finding.key_figure) == ("refuted", "A. B.", "large")
    assert (finding.data, finding.sharpness) == ({"proved": [1]}, "sharp: it fails")
    assert finding.twins == [Twin("stronger", "refuted", "large")]
