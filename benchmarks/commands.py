"""The commands behind `make bench-compare`, `bench-record` and `bench-report`. See docs/benchmarks.md."""

import argparse
import contextlib
import io
import os
import sys
from pathlib import Path
from typing import Any, NoReturn

import pytest

from . import commits, history, machine, turns, verdicts
from .commits import ROOT, Commit, UsageError
from .report import comparison, page, records
from .turns import Side
from .verdicts import Comparison, Samples, Status, Verdict
from .workloads import WORKLOADS

COMMITTED = ROOT / "reports" / "performance"
RECORDED_ROUNDS = 8
RECORDED_TURNS = 5


def select(expression: str) -> list[str]:
    """The workloads that pytest's -k selects. One that takes minutes must be named in the expression."""
    matching: list[str] = []

    class Collector:
        def pytest_collection_finish(self, session: Any) -> None:
            matching.extend(item.callspec.params["name"] for item in session.items)

    if expression:
        tests = f"{ROOT / 'benchmarks' / 'races' / 'test_workloads.py'}::test_it_runs"
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            ended = pytest.main([tests, "--collect-only", "-p", "no:cacheprovider", f"-k={expression}"], [Collector()])
        if ended == pytest.ExitCode.USAGE_ERROR:
            raise UsageError(f"-k {expression!r} cannot be read: join names with and, or and not, as in 'cn or store'")
    names = matching if expression else list(WORKLOADS)
    names = [name for name in names if not WORKLOADS[name].on_request or name in expression]
    if matching and not names:
        raise UsageError(f"-k {expression!r} selects only what takes minutes: name {' or '.join(matching)} in full")
    if not names:
        raise UsageError(f"-k {expression!r} selects no benchmark: choose among {', '.join(sorted(WORKLOADS))}")
    return sorted(names)


def installed(commit: Commit) -> Side:
    return Side(commit.name, commits.install(commit))


def compare(options: argparse.Namespace) -> Status:
    """Time the working tree in turns with a commit. Status 1: something got worse. 3: something was not judged."""
    base = commits.find(options.base)
    names = select(options.k)
    looks = verdicts.looks(options.rounds)
    sides = [installed(base), Side("the working tree", ROOT)]

    def judged(samples: dict[str, Samples]) -> Comparison:
        before, after = samples.values()
        return verdicts.compare(before, after, intervals=len(names) * len(looks))

    timings = turns.prepare(sides, names)
    turns.measure(sides, timings, looks, lambda samples: judged(samples).settled)
    comparisons = {name: judged(samples) for name, samples in timings.items()}
    for name in sorted(WORKLOADS.keys() - names):
        remark = "each takes minutes, so name it in -k" if WORKLOADS[name].on_request else "left out by -k"
        comparisons[name] = Comparison(Verdict.NOT_RUN, remark=remark)

    print(f"From {base.name} to the working tree ({commits.working_tree()}):\n")
    print(comparison.summary(comparisons), comparison.details(comparisons, timings), sep="\n\n")
    print(f"\nOn {machine.in_words(machine.describe(machine.fair_environment()))}.")
    return verdicts.status(comparisons.values())


def record(options: argparse.Namespace) -> Status:
    """Add commits to this machine's history. They take turns with each other, the last recorded one and the peers."""
    chosen = sorted({commits.find(name) for name in options.commits}, key=lambda commit: commit.depth)
    names = select(options.k)
    described = machine.describe(machine.fair_environment())
    folder = options.out / "history" / machine.folder_name(described)
    known = history.read(folder)
    history.check_room(known, chosen, described, names)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"--out {options.out} cannot be written ({error.strerror}): pass another folder") from None
    previous = {commit: history.last_before(commit, known, chosen) for commit in chosen}
    timed = {*chosen, *filter(None, previous.values())}
    sides = [*map(installed, timed), Side(history.PEERS, ROOT, peer=True)]

    timings = turns.prepare(sides, names)
    if options.compile_only:
        return Status.PASSED
    turns.measure(sides, timings, [options.rounds], turns=RECORDED_TURNS)
    made = [history.new_record(timings, commit, previous[commit], described) for commit in chosen]
    for new in made:
        history.save(new, folder)
    earlier = [each for each in history.read(folder) if each["commit"]["depth"] < chosen[-1].depth]
    print(records.what_changed([*earlier, made[-1]]))
    print(f"\nThe report is {os.path.relpath(page.write(options.out, options.out / 'history'))}")
    failed = not made[-1]["benchmarks"] or any(new["broken"] for new in made)
    return Status.UNDECIDED if failed else Status.PASSED


def report(options: argparse.Namespace) -> Status:
    """Write the report from the last races and the committed history."""
    if options.races:
        page.keep_races(options.races, options.out, whole=options.out.resolve() == COMMITTED)
    print(f"The report is {os.path.relpath(page.write(options.out, options.history))}")
    return Status.PASSED


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message)


def _rounds(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is no number of rounds: pass a whole number of at least 1")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="python -m benchmarks", description=__doc__)
    subparsers = parser.add_subparsers(required=True)
    commands = {run: subparsers.add_parser(run.__name__, description=run.__doc__) for run in (compare, record, report)}
    for run, command in commands.items():
        command.set_defaults(run=run)
    commands[compare].add_argument("base", help="a commit")
    commands[record].add_argument("commits", nargs="+")
    commands[record].add_argument("--compile-only", action="store_true", help="fill the cache, and time nothing")
    commands[report].add_argument("--races", type=Path, help="from pytest --benchmark-json")
    commands[report].add_argument("--history", type=Path, default=COMMITTED / "history")
    for run, rounds in ((compare, verdicts.LOOKS[-1]), (record, RECORDED_ROUNDS)):
        commands[run].add_argument("-k", default="", metavar="EXPRESSION", help="selects benchmarks, as in pytest")
        commands[run].add_argument("--rounds", type=_rounds, default=rounds, help="at most (default: %(default)s)")
    for run in (record, report):
        commands[run].add_argument("--out", type=Path, default=COMMITTED, help="the report's folder")
    return parser


def main(arguments: list[str] | None = None) -> int:
    try:
        options = _parser().parse_args(arguments)
        return options.run(options)
    except UsageError as error:
        print(f"error: {error}", file=sys.stderr)
        return Status.USAGE
    except KeyboardInterrupt:
        return 130
