"""The report's parts on one machine's history."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

from .. import history
from ..history import Record
from ..machine import in_words
from ..verdicts import Verdict
from .comparison import summary
from .text import change, duration, megabytes, table

_MOST_COLUMNS = 6


def _name(record: Record) -> str:
    return record["commit"]["hash"][:7]


def benchmark_names(records: Sequence[Record]) -> list[str]:
    return sorted({name for record in records for name in record["benchmarks"]})


def what_changed(records: Sequence[Record]) -> str:
    newest = records[-1]
    processor = f"{newest['machine']['cores']} cores of {newest['machine']['processor']}"
    bases = {entry["since"]["commit"][:7] for entry in newest["benchmarks"].values() if "since" in entry}
    steps = {name: history.step(newest, name) for name in [*newest["benchmarks"], *newest["not_run"]]}
    if not bases:
        opening = f"On {processor}, {_name(newest)} has not been timed in turns with an earlier commit."
        errors = [(name, reason) for name, reason in newest["not_run"].items() if reason != history.NOT_ASKED]
        return "\n\n".join([opening, *(f"It cannot run {name}: {reason}" for name, reason in errors)])
    lines = [f"From {' or '.join(sorted(bases))} to {_name(newest)} ({newest['commit']['date']}), on {processor}:\n"]
    if drifts := [drift for drift in history.drifts(records) if steps[drift.name].verdict != Verdict.WORSE]:
        lines.append("- **Worse over several steps**:")
        lines += [f"  - {each.name}: {each.key} {change(each.change)} since {each.since[:7]}" for each in drifts]
    return "\n".join([*lines, summary(steps)])


def _by_commit(records: Sequence[Record], key: str, shown: Callable[[Any], str]) -> str:
    def row(name: str) -> list[str]:
        cells = [name]
        workload = None
        for record in records:
            entry = record["benchmarks"].get(name, {})
            if key not in entry:
                cells.append("not run")
                continue
            changed = workload not in (None, entry["workload"])
            cells.append(shown(entry[key]) + " (workload changed)" * changed)
            workload = entry["workload"]
        return cells

    rows = [row(name) for name in benchmark_names(records)]
    rows = [cells for cells in rows if set(cells[1:]) != {"not run"}]
    return table(["benchmark", *map(_name, records)], rows) if rows else "None was measured."


def section(records: Sequence[Record], folder: str, figure: str) -> str:
    machine = records[-1]["machine"]
    recent = records[-_MOST_COLUMNS:]
    upgrades = "".join(
        f" {_name(earlier)} was recorded on {in_words(earlier['machine'])}."
        for earlier, later in pairwise(recent)
        if earlier["machine"] != later["machine"]
    )
    return f"""From [the records]({folder}) of {in_words(machine)}.{upgrades}

![The change in each benchmark's time, commit by commit]({figure})

Each step was measured with the two commits taking turns. A bar is the interval of the total since the first record.
The tables give medians, which move with the machine's load from one recording to the next.

{_by_commit(recent, "seconds", duration)}

Peak memory:

{_by_commit(recent, "peak_bytes", megabytes)}

Speed-up over NumPy, on these short workloads, where the fixed cost of a call weighs more than in the races:

{_by_commit(recent, "speed_up", "{:.3g}×".format)}"""
