"""How jobs are cut up, and what a machine, a container or a Slurm job allows."""

import math
from types import SimpleNamespace

import psutil
import pytest
from runs import PROBLEM

import gpe_numba as gpe
from gpe_numba import machine
from gpe_numba.execution.sizing import partition
from gpe_numba.model.noise import as_increments


def sizes(scheme, paths, threads=1, stored=True):
    noise = as_increments(gpe.Brownian(paths, 4096), PROBLEM.horizon)
    return partition(PROBLEM, scheme, noise, 1, threads, stored, False)


@pytest.mark.parametrize("scheme", [gpe.SplitHermite(64), gpe.Comoving(64, 256)], ids=repr)
def test_a_million_paths_make_under_ten_thousand_files(scheme):
    assert 64 < math.ceil(10**6 / sizes(scheme, 10**6).block) < (10_000 - 40) / 12


@pytest.mark.parametrize("paths", [1, 100, 4096, 10**5])
def test_a_block_is_whole_batches_whatever_the_workers(paths):
    cut = sizes(gpe.SplitHermite(64), paths)
    assert cut == sizes(gpe.SplitHermite(64), paths, threads=7)
    assert cut.batch == sizes(gpe.SplitHermite(64), paths, stored=False).batch
    assert cut.block % cut.batch == 0
    assert cut.block <= max(8, paths / 8)


def test_costly_paths_keep_their_blocks_short():
    scheme = gpe.SplitHermite(1024)
    assert sizes(scheme, 10**5).block * scheme._path_flops(PROBLEM, 4096) < 1e12


V1, V2 = "4:memory:/slurm/job/step\n3:cpu,cpuacct:/slurm/job/step\n0::/\n", "0::/slurm/job/step\n"
# name: (the process's groups, the files of the groups, the environment, cores, bytes)
LIMITS = {
    "none": (None, {}, {}, 64, 2**40),
    "a container, version 2": ("0::/\n", {"memory.max": "4096\n", "cpu.max": "150000 100000\n"}, {}, 2, 4096),
    "a container, version 1": (
        V1,
        {"memory/memory.limit_in_bytes": "4096", "cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"},
        {},
        1,
        4096,
    ),
    "a group above, version 2": (
        V2,
        {"slurm/job/memory.max": "4096", "slurm/job/step/memory.max": "max", "slurm/cpu.max": "300000 100000"},
        {},
        3,
        4096,
    ),
    "a group above, version 1": (V1, {"memory/slurm/job/memory.limit_in_bytes": "4096"}, {}, 64, 4096),
    "unlimited, version 2": (V2, {"memory.max": "max", "cpu.max": "max 100000"}, {}, 64, 2**40),
    "unlimited, version 1": (
        V1,
        {"memory/memory.limit_in_bytes": str(2**63), "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"},
        {},
        64,
        2**40,
    ),
    "--mem": (None, {}, {"SLURM_MEM_PER_NODE": "2048", "SLURM_CPUS_ON_NODE": "4"}, 4, 2**31),
    "--mem-per-cpu": (None, {}, {"SLURM_MEM_PER_CPU": "1024", "SLURM_CPUS_ON_NODE": "4"}, 4, 2**32),
    "srun --mem": (None, {}, {"SLURM_JOB_ID": "7"}, 64, 2**33),
    "--mem=0": (None, {}, {"SLURM_MEM_PER_NODE": "0"}, 64, 2**40),
    "nonsense": ("?", {"memory.max": ""}, {"SLURM_MEM_PER_NODE": "lots"}, 64, 2**40),
}


@pytest.mark.parametrize(("groups", "files", "environment", "cores", "memory"), LIMITS.values(), ids=LIMITS)
def test_limits(groups, files, environment, cores, memory, tmp_path, monkeypatch):
    for name, text in (files | ({"groups": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "groups")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_cpu_quota", machine._cpu_quota.__wrapped__)
    monkeypatch.setattr(machine, "os", SimpleNamespace(environ=environment, sched_getaffinity=lambda _: range(64)))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=2**40))
    monkeypatch.setattr(psutil.Process, "rlimit", lambda self, kind: (2**33, -1), raising=False)
    assert (machine.available_cores(), machine.memory.__wrapped__()) == (cores, memory)
