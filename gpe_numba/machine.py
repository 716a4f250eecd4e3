"""The cores and the memory that this process may use: the machine's, or less in a container or a Slurm job.

A small run never asks for the memory, so psutil is imported only where it is used.
"""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

_MEMBERSHIPS = Path("/proc/self/cgroup")
_CGROUPS = Path("/sys/fs/cgroup")


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, _cpu_quota(), _slurm("CPUS_ON_NODE")))


@cache
def memory() -> float:
    """Return the memory of this process's machine, container or job, in bytes."""
    import psutil

    limits = [
        _number(folder / name) for folder in _cgroups("memory") for name in ("memory.max", "memory.limit_in_bytes")
    ]
    megabytes = min(_slurm("MEM_PER_NODE"), _slurm("MEM_PER_CPU") * _slurm("CPUS_ON_NODE"))
    return min(psutil.virtual_memory().total, megabytes * 2**20, _srun_memory(), *limits)


def resident_memory() -> float:
    import psutil

    return float(psutil.Process().memory_info().rss)


def free_address_space() -> float:
    """Return the bytes that `ulimit -v` still allows."""
    import psutil

    if not hasattr(psutil, "RLIMIT_AS"):
        return math.inf
    process = psutil.Process()
    return _limit(str(process.rlimit(psutil.RLIMIT_AS)[0])) - float(process.memory_info().vms)


def _srun_memory() -> float:
    """Outside a batch job, srun gives its limit only as `ulimit -m`."""
    import psutil

    if "SLURM_JOB_ID" not in os.environ or not hasattr(psutil, "RLIMIT_RSS"):
        return math.inf
    return _limit(str(psutil.Process().rlimit(psutil.RLIMIT_RSS)[0]))


@cache
def _cpu_quota() -> float:
    quotas = [math.inf]
    for folder in _cgroups("cpu"):
        for quota, period in [
            (_number(folder / "cpu.max"), _number(folder / "cpu.max", word=1)),
            (_number(folder / "cpu.cfs_quota_us"), _number(folder / "cpu.cfs_period_us")),
        ]:
            if period < math.inf:
                quotas.append(quota / period)
    return min(quotas)


def _cgroups(controller: str) -> Iterator[Path]:
    """Yield the process's groups of version 1 and 2, and those above them."""
    yield _CGROUPS  # a container sees its own group at the top
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                top = _CGROUPS / controller if controllers else _CGROUPS
                group = Path(name.lstrip("/"))
                yield from (top / folder for folder in (group, *group.parents))


def _limit(text: str) -> float:
    """No limit is written as "max", as -1 or as 0."""
    return int(text) if text.isdecimal() and int(text) else math.inf


def _number(file: Path, word: int = 0) -> float:
    try:
        return _limit(file.read_text().split()[word])
    except (OSError, IndexError):
        return math.inf


def _slurm(name: str) -> float:
    return _limit(os.environ.get(f"SLURM_{name}", ""))
