"""The regression check, on the committed measurements with planted changes."""

import json
from pathlib import Path

import numpy as np
import pytest
import report

BASELINE = Path(__file__).parents[2] / "reports" / "performance" / "measurements.json"


def status(folder, slower=None, machine=1.0, seed=0):
    """Of a run that is the baseline with 4% of noise, on a machine `machine` times slower."""
    baseline, generator, entries = json.loads(BASELINE.read_text("utf-8")), np.random.default_rng(seed), []

    def timed(times, factor=1.0):
        return (np.array(times) * machine * factor * generator.uniform(1, 1.04, len(times))).tolist()

    for name, race in baseline["races"].items():
        extra = race | {"name": name, "peer_seconds": timed(race["peer_seconds"])}
        entries.append({"extra_info": extra, "stats": {"data": timed(race["seconds"], 1.5 if name == slower else 1)}})
    (folder / "run.json").write_text(json.dumps({"machine_info": baseline["machine"], "benchmarks": entries}))
    return report.main([str(folder / "run.json"), "--out", str(folder), "--baseline", str(BASELINE)])


@pytest.mark.parametrize("machine", [0.5, 1, 3])
def test_unchanged_code_passes_on_a_faster_or_slower_machine(tmp_path, machine):
    assert status(tmp_path, machine=machine) == 0


@pytest.mark.parametrize("name", [*report.TARGETS, "start-up", "steps × 10"])
def test_a_planted_slowdown_is_named(tmp_path, capsys, name):
    assert status(tmp_path, slower=name) == 1
    named = [line for line in capsys.readouterr().out.splitlines() if line.startswith("- ")]
    assert [line.split(" is 1.")[0] for line in named] == [f"- {name}"]
    assert named[0] in (tmp_path / "README.md").read_text("utf-8")
