"""Rounds of timing. In a round each side gets a fresh process, and the sides take turns in random order."""

import json
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from .commits import ROOT, UsageError
from .machine import fair_environment
from .verdicts import Samples
from .workloads import WORKLOADS

TURNS = 8  # of each side, in a round

Timings = dict[str, dict[str, Samples]]  # by benchmark, then by side


class Side(NamedTuple):
    name: str
    folder: Path  # which holds its gpe_numba
    peer: bool = False  # whether it runs the workloads' peers


class _Worker:
    def __init__(self, side: Side) -> None:
        self.side = side
        self._start()

    def _start(self) -> None:
        command = [sys.executable, "-P", "-m", "benchmarks.worker", str(self.side.folder), *["--peer"] * self.side.peer]
        environment = fair_environment() | {"PYTHONPATH": os.pathsep.join([str(self.side.folder), str(ROOT)])}
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115 (see `close`)
        self._process: Any = subprocess.Popen(
            command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._log, text=True
        )

    def wait_until_ready(self) -> None:
        if not self._process.stdout.readline():
            self._log.seek(0)
            last_line = self._log.read().strip().rpartition("\n")[2]
            raise UsageError(f"{self.side.name} cannot be imported: {last_line}")

    def ask(self, samples: Samples, *request: Any) -> Any:
        """A failure is noted in `samples`, and ends that benchmark on this side."""
        if samples.error:
            return None
        with suppress(BrokenPipeError):
            print(json.dumps(request), file=self._process.stdin, flush=True)
        if line := self._process.stdout.readline():
            reply = json.loads(line)
            samples.error = reply.get("error")
            return reply.get("value")
        samples.error = f"its process died with status {self._process.wait()}"
        self.close()
        self._start()
        self.wait_until_ready()
        return None

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()
        self._log.close()


def _shuffled(items: Sequence[Any]) -> list[Any]:
    return random.sample(items, len(items))


def _compile(name: str, workers: Sequence[_Worker], samples: dict[str, Samples]) -> None:
    for worker in workers:
        worker.ask(samples[worker.side.name], "prepare", name, 0)
        if not WORKLOADS[name].on_request:
            worker.ask(samples[worker.side.name], "warm_up")


def _take_turns(name: str, workers: Sequence[_Worker], samples: dict[str, Samples], turns: int) -> None:
    def ask_each(*request: Any) -> dict[str, Any]:
        return {worker.side.name: worker.ask(samples[worker.side.name], *request) for worker in _shuffled(workers)}

    ask_each("prepare", name, random.randrange(2**16))
    if WORKLOADS[name].new_process:
        times = [ask_each("time")]
    else:
        ask_each("warm_up")
        times = [ask_each("time") for _ in range(turns)]
    for worker in workers:
        own = samples[worker.side.name]
        if not worker.side.peer:
            own.answer = worker.ask(own, "answer")
            own.peak_bytes.append(worker.ask(own, "peak_bytes"))
        own.seconds.append([turn[worker.side.name] for turn in times])
        if own.error:
            samples[worker.side.name] = Samples(error=own.error)


def _round(sides: Sequence[Side], timings: Timings, action: Callable[..., None]) -> None:
    with ExitStack() as stack:
        workers = [stack.enter_context(closing(_Worker(side))) for side in _shuffled(sides)]
        for worker in workers:
            worker.wait_until_ready()
        for name in _shuffled(list(timings)):
            action(name, workers, timings[name])


def prepare(sides: Sequence[Side], names: Sequence[str]) -> Timings:
    """Compile, in processes that are not timed, and find what each side cannot run."""
    print("Compiling what is not cached yet, which can take some minutes", file=sys.stderr)
    timings = {name: {side.name: Samples() for side in sides} for name in names}
    _round(sides, timings, _compile)
    return timings


def measure(
    sides: Sequence[Side],
    timings: Timings,
    looks: Sequence[int],
    settled: Callable[[dict[str, Samples]], bool] = lambda samples: False,
    turns: int = TURNS,
) -> None:
    """Add rounds to `timings`. After each number of rounds in `looks`, the benchmarks that are settled drop out.

    One that a side cannot run need not wait for a look, as no interval of it is judged.
    """

    def done(samples: dict[str, Samples], rounds: int) -> bool:
        errors = [own.error for own in samples.values()]
        may_stop = rounds in looks or (rounds > 0 and any(errors))
        return all(errors) or (may_stop and settled(samples))

    running = timings
    for number in range(1, looks[-1] + 1):
        running = {name: samples for name, samples in running.items() if not done(samples, number - 1)}
        if not running:
            return
        left = ", ".join(running) if len(running) < 5 else f"{len(running)} benchmarks"
        print(f"Round {number} of at most {looks[-1]}: {left}", file=sys.stderr)
        _round(sides, running, partial(_take_turns, turns=turns))
