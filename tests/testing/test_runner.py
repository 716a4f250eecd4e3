"""`pytest verification`, run on a copy of the folder with three toy claims."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import verification
from gpe_numba.testing.claims import claim, claim_in, corrected
from gpe_numba.testing.evidence import Erratum, Evidence, Judgement, Statement, Twin, every
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.runner.journal import Journal
from gpe_numba.testing.runner.results import Result

TOYS = """
import os, signal
from gpe_numba.testing.evidence import Finding
from gpe_numba.testing.claims import claim

def measured(run, verdict):
    with open("calls", "a") as calls:
        print(run.name, file=calls)
    return Finding(verdict=verdict, key_figure=f"seed {run.seed}", method="m", rule="r")

@claim("lemma-9.1", "printed", place="Lemma 9.1", expect="refuted")
def slip(run):
    return measured(run, "refuted")

@claim("lemma-9.1.corrected", "mended", place="Lemma 9.1", expect="supported")
def correction(run):
    return measured(run, os.environ.get("VERDICT", "supported"))

@claim("last", "last", place="End", expect="supported")
def last(run):
    if name := os.environ.get("SIGNAL"):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.raise_signal(getattr(signal, name))
    assert "CRASH" not in os.environ, "planted"
    return measured(run, "supported")
"""
ALL = ["lemma-9.1", "lemma-9.1.corrected", "last"]
WORKERS = ["-p", "xdist.plugin", "-n", "2"]


@pytest.fixture
def verify(tmp_path):
    shutil.copytree(
        Path(verification.__file__).parent, tmp_path / "verification", ignore=shutil.ignore_patterns("test_*")
    )
    (tmp_path / "verification" / "scheme" / "test_toys.py").write_text(TOYS)

    def run(*options, **environment):
        (tmp_path / "calls").write_text("")
        environment |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": ""}
        command = [sys.executable, "-m", "pytest", "verification", *options]
        done = subprocess.run(command, cwd=tmp_path, env=os.environ | environment, capture_output=True, text=True)
        done.calls = (tmp_path / "calls").read_text().split()
        done.report = json.loads((tmp_path / "reports/latest/claims.json").read_text())
        return done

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


@pytest.mark.slow
def test_results_of_another_profile_or_code_are_not_reused(verify, tmp_path):
    verify("--profile", "full", SIGNAL="SIGINT")
    assert verify().calls == ALL
    assert (tmp_path / "reports/latest/unfinished-full-0.jsonl").exists()
    (tmp_path / "verification" / "scheme" / "test_toys.py").write_text(TOYS + "# edited")
    assert verify("--profile", "full").calls == ALL


def test_results_of_another_seed_or_regime_are_not_reused(tmp_path):
    Journal(tmp_path, Run("full", 0), "α=1").add(Result({"id": "a"}, {"errors": np.eye(2)}))
    (tmp_path / "unfinished-full-1.jsonl").write_bytes((tmp_path / "unfinished-full-0.jsonl").read_bytes())
    assert Journal(tmp_path, Run("full", 0), "α=1").results["a"].arrays["errors"].tolist() == [[1, 0], [0, 1]]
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


def test_workers_give_the_report_of_a_serial_run(verify):
    serial, parallel = verify(CRASH="1"), verify(*WORKERS, CRASH="1")
    assert parallel.returncode == serial.returncode == 1
    assert "resuming: 2 of 3" in parallel.stdout
    verify()
    serial, parallel = verify(), verify(*WORKERS)
    assert (parallel.returncode, sorted(parallel.calls)) == (0, sorted(ALL))
    for entry in serial.report["claims"] + parallel.report["claims"]:
        del entry["seconds"]
    assert parallel.report == serial.report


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
    finding = Evidence(key_figure="", method="").judged(Judgement("supported", "any"), twins=[twin])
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
