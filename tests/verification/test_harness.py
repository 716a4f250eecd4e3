"""`pytest verification`, run on a copy of the harness with three toy claims."""

import graphlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gpe_numba.analysis.evidence import Evidence, Twin
from verification import harness
from verification.harness.journal import Journal

TOYS = """
import os, signal
from gpe_numba.analysis.evidence import Finding
from ..harness import claim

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
        Path(harness.__file__).parents[1], tmp_path / "verification", ignore=shutil.ignore_patterns("test_*")
    )
    (tmp_path / "verification" / "claims" / "test_2_toys.py").write_text(TOYS)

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
    assert (tmp_path / "reports/latest/unfinished-full-0.json").exists()
    (tmp_path / "verification" / "claims" / "test_2_toys.py").write_text(TOYS + "# edited")
    assert verify("--profile", "full").calls == ALL


def test_results_of_another_seed_are_not_reused(tmp_path):
    Journal(tmp_path, harness.Run("full", 0)).add({"id": "a"})
    (tmp_path / "unfinished-full-1.json").write_bytes((tmp_path / "unfinished-full-0.json").read_bytes())
    assert [list(Journal(tmp_path, harness.Run("full", seed)).entries) for seed in (0, 1)] == [["a"], []]


def test_seeds_differ_by_claim_and_by_root_seed():
    assert len({harness.Run("quick", seed, name).seed for seed in (0, 1) for name in "ab"}) == 4


def test_a_shared_measurement_is_made_once_whichever_claim_asks():
    seeds = []

    def measure(run):
        seeds.append(run.seed)

    first, second = harness.Run(name="a"), harness.Run(name="b")
    for run in (first, first, second):
        run.shared(measure)
    assert seeds == [harness.Run(name="measure").seed] * 2


def test_every_correction_has_its_slip():
    claims = harness.all_claims()
    corrections = [id for id in claims if id.endswith(".corrected")]
    assert corrections
    assert {claims[id.removesuffix(".corrected")].expected for id in corrections} == {"refuted"}


def test_what_a_claim_rests_on_exists_and_never_leads_back_to_it():
    claims = harness.all_claims()
    graph = {id: claim.statement.rests_on for id, claim in claims.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(claims)


def test_every_refuted_statement_of_the_paper_has_an_erratum_and_a_correction():
    claims = harness.all_claims()
    slips = {id: claim.statement for id, claim in claims.items() if claim.expected == "refuted"}
    assert [
        id for id, slip in slips.items() if not slip.ours and not (slip.erratum and f"{id}.corrected" in claims)
    ] == []


def test_the_claims_of_the_first_release_keep_their_ids():
    released = json.loads((Path(__file__).parents[1] / "fixtures" / "claims-format-1.json").read_text("utf-8"))
    assert {claim["id"] for claim in released["claims"]} <= set(harness.all_claims())


def test_workers_give_the_report_of_a_serial_run(verify):
    serial, parallel = verify(CRASH="1"), verify(*WORKERS, CRASH="1")
    assert parallel.returncode == serial.returncode == 1
    assert "resuming: 2 of 3" in parallel.stdout
    verify()
    serial, parallel = verify(), verify(*WORKERS)
    assert (parallel.returncode, sorted(parallel.calls)) == (0, sorted(ALL))
    for claim in serial.report["claims"] + parallel.report["claims"]:
        del claim["seconds"]
    assert parallel.report == serial.report


def test_processes_share_a_measurement_through_their_exchange(tmp_path):
    seeds = []

    def measure(run):
        seeds.append(run.seed)
        return len(seeds)

    assert [harness.Run(exchange=tmp_path).shared(measure) for _ in range(2)] == [1, 1]


@pytest.mark.parametrize(("false_because", "verdict"), [("", "supported"), ("it fails at n=0", "inconclusive")])
def test_a_rule_that_passes_a_false_twin_supports_nothing(false_because, verdict):
    twin = Twin("stronger", "supported", "", false_because)
    finding = Evidence(key_figure="", method="").judged("supported", "any", twins=[twin])
    claim = harness.claim("bound", "weaker", place="", expect="supported")(lambda run: finding)
    assert claim.evaluate(harness.Run()).verdict == verdict
