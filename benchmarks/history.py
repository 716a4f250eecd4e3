"""One record for each machine and commit.

A machine's speed drifts, so absolute times of different days make a poor history. Each entry therefore also holds its
change since an earlier commit, measured in turns with it, and the history is the chain of those changes.
"""

import json
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from . import commits, verdicts
from .commits import Commit, UsageError
from .fingerprint import fingerprint
from .turns import Timings
from .verdicts import Change, Comparison, Interval, Samples, Verdict
from .workloads import WORKLOADS

FORMAT = 1
PEERS = "peers"  # the side that runs them
NOT_ASKED = "not asked for"

Record = dict[str, Any]


def _short(number: float) -> float:
    return float(f"{number:.5g}")


def _entry(name: str, samples: dict[str, Samples], commit: Commit, previous: Commit | None) -> dict[str, Any]:
    own = samples[commit.name]
    entry: dict[str, Any] = {
        "workload": fingerprint(WORKLOADS[name]),
        "seconds": _short(float(np.median(own.seconds))),
        "peak_bytes": int(np.median(own.peak_bytes)),
    }
    if not samples[PEERS].error:
        entry["speed_up"] = _short(np.exp(verdicts.time_change(own, samples[PEERS]).mean))
    if previous and not (before := samples[previous.name]).error:
        entry["since"] = {
            "commit": previous.hash,
            "time": [_short(number) for number in verdicts.time_change(before, own)],
            "memory": [_short(number) for number in verdicts.memory_change(before, own)],
            "same_answer": verdicts.same_answer(before, own),
        }
    return entry


def _is_whole(names: Collection[str]) -> bool:
    return all(name in names for name, workload in WORKLOADS.items() if not workload.on_request)


def new_record(timings: Timings, commit: Commit, previous: Commit | None, machine: dict[str, Any]) -> Record:
    errors = {name: error for name, samples in timings.items() if (error := samples[commit.name].error)}
    return {
        "format": FORMAT,
        "commit": commit._asdict(),
        "machine": machine,
        "whole": _is_whole(timings),
        "benchmarks": {name: _entry(name, timings[name], commit, previous) for name in sorted(timings.keys() - errors)},
        "not_run": {name: NOT_ASKED for name in sorted(WORKLOADS) if name not in timings} | errors,
        "broken": [name for name in sorted(errors) if previous and not timings[name][previous.name].error],
    }


def _protected(record: Record, names: Collection[str]) -> set[str]:
    """The benchmarks that a run of `names` may not replace: only a whole run replaces a whole run's figures."""
    if not record["whole"] or _is_whole(names):
        return set()
    return {name for name in names if name in record["benchmarks"] and not WORKLOADS[name].on_request}


def check_room(records: Sequence[Record], chosen: Sequence[Commit], machine: dict[str, Any], names: list[str]) -> None:
    """Refuse a run whose figures could not be kept. Those from other libraries never share a record."""
    for record in records:
        commit = Commit(**record["commit"])
        if commit not in chosen:
            continue
        if record["machine"] != machine and not _is_whole(names):
            raise UsageError(f"{commit.name} has a record from other libraries: record it again without -k")
        if kept := _protected(record, names):
            raise UsageError(
                f"{commit.name} has a whole record, in which a partial run may not replace {', '.join(sorted(kept))}: "
                "leave that out of -k, record it again without -k, or pass another --out"
            )


def _merged(old: Record, new: Record) -> Record:
    """The new run speaks for what it was asked for, and the old one for the rest. `check_room` has allowed it."""
    if old["machine"] != new["machine"]:
        return new if new["whole"] else old
    unasked = {name for name, reason in new["not_run"].items() if reason == NOT_ASKED}
    kept = {name: entry for name, entry in old["benchmarks"].items() if name in unasked}
    reasons = new["not_run"] | {name: reason for name, reason in old["not_run"].items() if name in unasked}
    return new | {
        "whole": old["whole"] or new["whole"],
        "benchmarks": dict(sorted((kept | new["benchmarks"]).items())),
        "not_run": {name: reason for name, reason in reasons.items() if name not in kept},
        "broken": sorted({*new["broken"], *unasked.intersection(old["broken"])}),
    }


def _load(file: Path) -> Record:
    try:
        record = json.loads(file.read_text("utf-8-sig"))
    except ValueError as error:
        raise UsageError(f"{file} is not a record ({error}): restore it, or delete it") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise UsageError(f"{file} is not a record of format {FORMAT}: restore it, or delete it")
    return record


def save(record: Record, folder: Path) -> None:
    file = folder / f"{record['commit']['hash'][:12]}.json"
    if file.exists():
        record = _merged(_load(file), record)
    entries = ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in record["benchmarks"].items())
    lines = [f" {json.dumps(key)}: {json.dumps(value)}," for key, value in record.items() if key != "benchmarks"]
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text("\n".join(["{", *lines, ' "benchmarks": {', entries, " }", "}\n"]), "utf-8")


def read(folder: Path) -> list[Record]:
    """One machine's records, the oldest commit first."""
    return sorted(map(_load, folder.glob("*.json")), key=lambda record: record["commit"]["depth"])


def last_before(commit: Commit, records: Sequence[Record], others: Sequence[Commit] = ()) -> Commit | None:
    """Its newest ancestor among the whole records and `others`. A partial record would cut the other chains."""
    candidates = [*others, *(Commit(**record["commit"]) for record in records if record["whole"])]
    candidates.sort(key=lambda earlier: -earlier.depth)
    return next((earlier for earlier in candidates if commits.is_ancestor(earlier.hash, commit.hash)), None)


def step(record: Record, name: str) -> Comparison:
    """What changed since the commit that this one took turns with."""
    if name not in record["benchmarks"]:
        verdict = Verdict.BROKEN if name in record["broken"] else Verdict.NOT_RUN
        return Comparison(verdict, remark=record["not_run"].get(name, ""))
    entry = record["benchmarks"][name]
    if "since" not in entry:
        return Comparison(Verdict.NOT_RUN, remark="no earlier commit ran it")
    time, memory = (Change(*entry["since"][key]).interval(len(record["benchmarks"])) for key in ("time", "memory"))
    return verdicts.judge(time, memory, entry["peak_bytes"] / (1 + memory.estimate), entry["since"]["same_answer"])


def changes_since(records: Sequence[Record], record: Record, name: str, key: str) -> Iterator[tuple[str, Change]]:
    """The total change in "time" or "memory" since each earlier commit of the chain, the nearest first."""
    by_hash = {each["commit"]["hash"]: each for each in records}
    links = []
    entry = record["benchmarks"].get(name, {})
    while "since" in entry:
        earlier = entry["since"]["commit"]
        links.append(Change(*entry["since"][key]))
        yield earlier, verdicts.total(links)
        entry = by_hash[earlier]["benchmarks"].get(name, {}) if earlier in by_hash else {}


class Drift(NamedTuple):
    name: str
    key: str
    since: str
    change: Interval


def drifts(records: Sequence[Record]) -> Iterator[Drift]:
    """Where the newest commit is worse than one that lies several steps back, however small each step was."""
    newest = records[-1]
    for name, entry in newest["benchmarks"].items():
        for key, rule in (("time", verdicts.TIME_RULE), ("memory", verdicts.memory_rule(entry["peak_bytes"]))):
            totals = list(changes_since(records, newest, name, key))[1:]
            intervals = len(newest["benchmarks"]) * len(totals)
            found = [Drift(name, key, since, change.interval(intervals)) for since, change in totals]
            if worse := [drift for drift in found if rule.judge(drift.change) == Verdict.WORSE]:
                yield max(worse, key=lambda drift: drift.change.low)
