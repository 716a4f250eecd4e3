"""Records, their chain and the report, on made-up timings."""

import json
from functools import partial

import numpy as np
import pytest

from benchmarks import history, workloads
from benchmarks.commits import ROOT, Commit, UsageError
from benchmarks.fingerprint import fingerprint
from benchmarks.peers import numpy_solvers
from benchmarks.report import page, records
from benchmarks.verdicts import Samples, Verdict
from benchmarks.workloads import WORKLOADS, Workload

MACHINE = {"processor": "Abacus", "vectors": "other", "cores": 2, "blas": "beads", "versions": {"numpy": "2"}}
USUAL = [name for name, workload in WORKLOADS.items() if not workload.on_request]


@pytest.fixture(autouse=True)
def quick_fingerprints(monkeypatch):
    monkeypatch.setattr(history, "fingerprint", lambda workload: "0")


def commit(number):
    return Commit(f"{number}" * 40, "2020-01-01", "A change", number)


def record(number, step=1.0, names=("cn-1d",), machine=MACHINE, seconds=1.0, failing=()):
    """Commit `number` takes `seconds`, and `step` times as long as the one before. It cannot run `failing`."""
    generator = np.random.default_rng(number)

    def samples(seconds):
        return Samples((seconds * generator.lognormal(0, 0.01, (8, 5))).tolist(), [10**6] * 8, [1.0])

    sides = {commit(number - 1).name: seconds / step, commit(number).name: seconds, history.PEERS: 3 * seconds}
    timings = {name: {side: samples(time) for side, time in sides.items()} for name in names}
    for name in failing:
        timings[name][commit(number).name] = Samples(error="ZeroDivisionError")
    return history.new_record(timings, commit(number), commit(number - 1) if number > 1 else None, machine)


def test_a_record_holds_times_ratios_and_what_was_not_run(tmp_path):
    history.save(record(2, step=1.2), tmp_path)
    (found,) = history.read(tmp_path)
    assert found["machine"] == MACHINE
    assert found["benchmarks"]["cn-1d"]["seconds"] == pytest.approx(1, rel=0.01)
    assert found["benchmarks"]["cn-1d"]["speed_up"] == pytest.approx(3, rel=0.01)
    assert history.step(found, "cn-1d").time.estimate == pytest.approx(0.2, abs=0.01)
    assert found["not_run"].keys() == WORKLOADS.keys() - {"cn-1d"}


def test_a_partial_run_adds_to_a_whole_one_and_replaces_nothing(tmp_path):
    whole = record(1, names=USUAL)
    history.save(whole, tmp_path)
    with pytest.raises(UsageError, match="may not replace cn-1d:"):
        history.check_room([whole], [commit(1)], MACHINE, ["cn-1d", "verify"])
    for seconds in (5, 9):  # what takes minutes is in no whole run, so it can be timed again
        history.check_room(history.read(tmp_path), [commit(1)], MACHINE, ["verify"])
        history.save(record(1, names=["verify"], seconds=seconds), tmp_path)
    (found,) = history.read(tmp_path)
    assert found["whole"]
    assert found["benchmarks"].pop("verify")["seconds"] > 8
    assert found["benchmarks"] == whole["benchmarks"]
    assert list(found["not_run"]) == ["cold-compile", "cold-example"]

    history.save(record(1, names=USUAL, seconds=2), tmp_path)
    (found,) = history.read(tmp_path)
    assert [round(found["benchmarks"][name]["seconds"]) for name in ("cn-1d", "verify")] == [2, 9]


@pytest.mark.parametrize("number", [1, 2])
def test_a_failure_stays_in_the_report_until_that_benchmark_runs(tmp_path, number):
    history.save(record(number, names=USUAL), tmp_path)
    history.save(record(number, names=["verify"], failing=["verify"]), tmp_path)
    history.save(record(number, names=["cold-compile", "cold-example"]), tmp_path)
    text = records.what_changed(history.read(tmp_path))
    assert "verify: ZeroDivisionError" in text
    assert ("**Broken**" in text) == (number > 1)  # only then could an earlier commit run it

    history.save(record(number, names=["verify"]), tmp_path)
    (found,) = history.read(tmp_path)
    assert not found["broken"]
    assert not found["not_run"]


def test_other_libraries_need_a_whole_run():
    upgraded = MACHINE | {"versions": {"numpy": "3"}}
    history.check_room([record(1)], [commit(1)], upgraded, USUAL)
    with pytest.raises(UsageError, match="without -k"):
        history.check_room([record(1)], [commit(1)], upgraded, ["cn-1d"])


def test_small_slowdowns_cannot_add_up_unseen():
    chain = [record(1), record(2, step=0.5), *(record(number, step=1.015) for number in range(3, 8))]
    assert {history.step(each, "cn-1d").verdict for each in chain[2:]} == {Verdict.STEADY}
    (drift,) = history.drifts(chain)
    assert drift.since == commit(2).hash
    assert drift.change.low < 1.015**5 - 1 < drift.change.high
    assert "Worse over several steps" in records.what_changed(chain)


def test_a_slow_day_of_the_machine_is_no_step():
    chain = [record(number, seconds=number) for number in range(1, 5)]
    assert "Worse" not in records.what_changed(chain)


def test_the_report_leads_with_what_changed(tmp_path):
    edited = record(2, step=1.2)
    edited["benchmarks"]["cn-1d"]["workload"] = "another"
    for each in (record(1), edited):
        history.save(each, tmp_path / "history" / "abacus")
    text = page.write(tmp_path, tmp_path / "history").read_text("utf-8")
    lines = [line for line in text.splitlines() if line]
    assert lines[1] == "## What changed"
    assert lines[2].startswith("From 1111111 to 2222222")
    assert lines[3] == "- **Worse**:"
    assert lines[4].startswith("  - cn-1d: time +")
    assert "(workload changed)" in text
    assert "a step slower" in (tmp_path / "history-abacus.svg").read_text("utf-8")


@pytest.mark.parametrize("text", ["", "[]", '{"format": 2}'])
def test_a_damaged_record_is_named(tmp_path, text):
    (tmp_path / "abc.json").write_text(text)
    with pytest.raises(UsageError, match=r"abc\.json is not a record"):
        history.read(tmp_path)


@pytest.mark.parametrize(("dropped", "failures", "message"), [(1, 0, "lacks"), (0, 1, "failed")])
def test_partial_or_failed_races_never_replace_the_committed_ones(tmp_path, dropped, failures, message):
    committed = json.loads((ROOT / "reports" / "performance" / page.MEASUREMENTS).read_text("utf-8"))
    entries = [{"name": name, **race} for name, race in committed["races"].items()] + committed["work_precision"]
    timings = tmp_path / "timings.json"

    def keep(entries, failures):
        run = {"commit_info": {"name": "abc"}, "machine_info": MACHINE, "failures": failures}
        run["benchmarks"] = [{"extra_info": entry, "stats": {"data": entry["seconds"]}} for entry in entries]
        timings.write_text(json.dumps(run))
        page.keep_races(timings, tmp_path, whole=True)

    keep(entries, 0)
    kept = (tmp_path / page.MEASUREMENTS).read_bytes()
    with pytest.raises(UsageError, match=message):
        keep(entries[dropped:], failures)
    assert (tmp_path / page.MEASUREMENTS).read_bytes() == kept


def test_the_hash_of_a_workload_follows_its_sizes_and_all_that_it_calls(monkeypatch):
    def hashed(dim):
        return fingerprint(Workload(partial(workloads.comoving, dim=dim, modes=8, paths=1), "own", False, False))

    before = hashed(1)
    assert hashed(1) == before != hashed(2)
    monkeypatch.setattr(numpy_solvers, "STRENGTH", 0.4)
    assert hashed(1) != before
