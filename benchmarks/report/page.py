"""The report's page: what changed, then the races, then the history."""

import json
import os
from pathlib import Path
from typing import Any

from .. import history
from ..commits import UsageError
from . import figures, races, records

MEASUREMENTS = "measurements.json"


def keep_races(timings: Path, out: Path, whole: bool) -> None:
    """Take in pytest-benchmark's JSON. If the run must be `whole`, it may not lack a race that `out` has."""
    if not timings.is_file() or not timings.stat().st_size:
        raise UsageError(f"{timings} holds no timings: run `make bench` first")
    run = races.trimmed(json.loads(timings.read_text("utf-8")))
    file = out / MEASUREMENTS
    if whole and run["failures"]:
        raise UsageError(f"a race of that run failed, so it cannot replace {file}: mend it, and run `make bench` again")
    if whole and file.exists() and (lost := sorted(_contents(json.loads(file.read_text("utf-8"))) - _contents(run))):
        raise UsageError(f"that run lacks {'; '.join(lost)}: run all of `make bench`, or delete {file} to drop them")
    out.mkdir(parents=True, exist_ok=True)
    file.write_text(json.dumps(run, indent=1, ensure_ascii=False) + "\n", "utf-8")


def _contents(run: dict[str, Any]) -> set[str]:
    return {*run["races"], *(point["curve"] for point in run["work_precision"])}


def write(out: Path, history_folder: Path) -> Path:
    """From the races in `out`, and every machine's records."""
    out.mkdir(parents=True, exist_ok=True)
    machines = {folder: found for folder in sorted(history_folder.glob("*")) if (found := history.read(folder))}
    changes = [records.what_changed(found) for found in machines.values()]
    parts = ["# Performance", "## What changed", "\n\n".join(changes) or "No commit has been recorded yet."]

    if (out / MEASUREMENTS).exists():
        run = json.loads((out / MEASUREMENTS).read_text("utf-8"))
        parts.append(races.sections(run))
        if run["work_precision"]:
            figures.draw_work_precision(run["work_precision"], out / "work-precision.svg")

    for folder, found in machines.items():
        figure = f"history-{folder.name}.svg"
        parts += ["## History", records.section(found, Path(os.path.relpath(folder, out)).as_posix(), figure)]
        if names := records.benchmark_names(found):
            figures.draw_history(found, names, out / figure)
    (out / "README.md").write_text("\n\n".join(parts) + "\n", "utf-8")
    return out / "README.md"
