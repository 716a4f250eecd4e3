"""For the workloads that need a process of their own."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import gpe_numba as gpe

# A process inherits its parent's peak memory, so it needs a small parent.
_LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.executable, [sys.executable, *sys.argv[1:]], os.environ), 0)
print("\\n", usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
sys.exit(status != 0)
"""


class Finished(NamedTuple):
    output: str
    peak_bytes: int  # resident, of the largest process


def run_python(*arguments: str, cold: bool) -> Finished:
    """It has the same gpe_numba as this process. A cold one finds no compiled code."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"PYTHONPATH": str(Path(gpe.__file__).parents[1])}
        if cold:
            environment["NUMBA_CACHE_DIR"] = folder
        command = [sys.executable, "-S", "-c", _LAUNCHER, *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    output, _, peak_bytes = done.stdout.rstrip().rpartition("\n")
    if done.returncode:
        last_line = (done.stderr.strip() or output.strip()).rpartition("\n")[2]
        raise RuntimeError(f"its process failed: {last_line}")
    return Finished(output, int(peak_bytes))
