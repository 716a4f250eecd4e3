"""What explains a figure, and nothing that identifies the machine."""

import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from typing import Any

import cpuinfo

# The first two pin OpenBLAS to an older processor's kernel, which slows the peers far more than it slows us. With the
# third, the working tree would compile its Python at every start, while an installed commit has its bytecode.
_HANDICAPS = ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE", "PYTHONDONTWRITEBYTECODE")
_BLAS = """
import numpy, scipy.linalg, threadpoolctl
found = [each for each in threadpoolctl.threadpool_info() if each["user_api"] == "blas"]
print(", ".join(sorted({f"{each['internal_api']} {each.get('architecture', '')}".strip() for each in found})))
"""


def fair_environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name not in _HANDICAPS}
    return kept | dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"), "1")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def describe(environment: dict[str, str]) -> dict[str, Any]:
    """`blas` names the kernel that runs in a process with this environment."""
    cpu = cpuinfo.get_cpu_info()
    brand = cpu.get("brand_raw", platform.machine())
    blas = subprocess.run([sys.executable, "-c", _BLAS], env=environment, capture_output=True, text=True, check=True)
    libraries = {name: version(name) for name in ("numba", "llvmlite", "numpy", "scipy", "zarr")}
    return {
        "processor": f"{brand} (family {cpu['family']}, model {cpu.get('model', 0)})" if "family" in cpu else brand,
        "vectors": next((flag for flag in ("avx512f", "avx2", "asimd") if flag in cpu.get("flags", ())), "other"),
        "cores": cores(),
        "blas": blas.stdout.strip() or "unknown",
        "versions": {"python": platform.python_version()} | libraries,
    }


def folder_name(machine: dict[str, Any]) -> str:
    return "-".join(re.findall(r"[a-z0-9]+", f"{machine['processor']} {machine['cores']} cores".lower()))


def in_words(machine: dict[str, Any]) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    return (
        f"{machine['cores']} cores of {machine['processor']}, {machine['vectors']}, with {versions}. "
        f"BLAS kernel: {machine['blas']}"
    )
