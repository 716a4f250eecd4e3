"""Small runs, and the means to break them, for the tests of stores, executors and faults."""

import json
import os
import re
import signal
import subprocess
import sys
import textwrap
import time
from concurrent.futures import Executor, Future
from pathlib import Path

import numpy as np

import gpe_numba as gpe
from gpe_numba.model.problem import displaced_gaussian

PROBLEM = gpe.Problem(displaced_gaussian(0.5), horizon=0.25, noise_strength=0.3)
SCHEME = gpe.SplitHermite(32)
NOISE = gpe.Brownian(paths=35, steps=2048, seed=3)  # five blocks, the last of them short
SCHEMES = [
    SCHEME,
    gpe.SplitHermite(32, strang=True),
    gpe.SplitFourier(64, 8.0, strang=True),
    gpe.CrankNicolsonHermite(32, truncation=gpe.Truncation(50.0, 1), max_increment=0.04),
    gpe.CrankNicolsonFiniteDifference(97, 6.0),
    gpe.Comoving(32, 1024),
]
OBSERVABLES = ["mass", "energy", "mean_x2", "centre_of_mass"]


class Inline(Executor):
    """Runs one block at a time on the calling thread and counts them. After `limit` blocks, Ctrl-C is pressed."""

    _max_workers = 1

    def __init__(self, limit=None):
        self.limit, self.blocks = limit, 0

    def submit(self, function, /, *args):
        future = Future()
        if self.blocks == self.limit:
            future.set_exception(KeyboardInterrupt())
        else:
            future.set_result(function(*args))
            self.blocks += 1
        return future


def die_once(marker, function, *args):
    """In a worker: the first to get here is killed while it holds a block."""
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return function(*args)
    os.kill(os.getpid(), signal.SIGKILL)
    return time.sleep(60)


class LosesAWorker(Executor):
    def __init__(self, executor, marker):
        self.executor, self.marker, self.blocks = executor, marker, 0

    def submit(self, *task):
        self.blocks += 1
        return self.executor.submit(die_once, self.marker, *task) if self.blocks == 4 else self.executor.submit(*task)


def label(value):
    """A test's id. It holds no address, so every process collects the same tests."""
    return re.sub(r"<function (\S+) at \w+>", r"\1", repr(value))


def assert_same_bits(first, second):
    for name in ("times", "states", "stopped_at", "failed_at", "finished"):
        one, other = np.asarray(getattr(first, name)), np.asarray(getattr(second, name))
        assert (one.shape, one.tobytes()) == (other.shape, other.tobytes()), name


def files_in(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def script(source):
    """The command that runs `source` in a fresh Python, where this module can be imported."""
    preamble = f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
    return [sys.executable, "-c", preamble + textwrap.dedent(source)]


def result_of(source, cwd, **environment):
    """Run `source`, and return the JSON that it prints."""
    environment = {name: value for name, value in (os.environ | environment).items() if value is not None}
    done = subprocess.run(script(source), cwd=cwd, env=environment, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
