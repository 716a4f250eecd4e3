"""How a job is cut into blocks, and whether it fits this machine. Nothing here allocates."""

import math
from typing import NamedTuple

from .. import validation
from ..bases.space import Space
from ..observables import STORED_NORMS, energy_bytes
from ..problem import Problem
from ..schemes.base import Scheme

MAX_SIGMA = 32  # the exact rule for ∫|φ|^(2σ+2) has σ + 1 times as many nodes as there are modes

_BLOCK_FLOPS = 4e9  # enough to hide the Python around a block
_BLOCK_BYTES = 64e6
_FEWEST_BLOCKS = 8  # to share between workers, where the work is worth sharing
_FLOPS_WORTH_A_CALL = 6e6  # a block makes one kernel call for each save, and about eight at the least
_LONG_STEP_FLOPS = 1e9
_BOOKKEEPING_BYTES = 64  # for each path, and for each save


class Sizes(NamedTuple):
    block: int  # paths in a block. It depends on the job alone, never on the workers
    result_bytes: float  # of one block
    long_steps: bool  # whether one step takes long enough to hold up Ctrl-C


def size_up(
    problem: Problem,
    scheme: Scheme,
    space: Space,
    paths: int,
    steps: int,
    saves: int,
    threads: int,
    stored: bool,
    observables_only: bool,
) -> Sizes:
    """Cut the job up, or refuse it with an estimate."""
    if problem.sigma > MAX_SIGMA:
        raise ValueError(f"sigma={problem.sigma:g} is out of range: pass at most {MAX_SIGMA}")
    cost, path_flops = scheme._cost(problem), scheme._path_flops(problem, steps)
    states_bytes = 16.0 * (saves + 1) * math.prod(space.shape)
    observables_bytes = 8.0 * (saves + 1) * (5 + problem.dim + STORED_NORMS)
    shared_out = max(paths / _FEWEST_BLOCKS, _FLOPS_WORTH_A_CALL * max(saves, 8) / path_flops)
    size = min(shared_out, _BLOCK_FLOPS / path_flops, _BLOCK_BYTES / (cost.path_bytes + states_bytes), 512)
    block = min(paths, cost.group * max(1, int(size / cost.group)))

    result_bytes = observables_bytes if observables_only else states_bytes
    running, measuring = min(threads, -(-paths // block)), stored or observables_only
    # A stored run holds no results, but must have room to return one observable.
    kept_bytes = 8.0 * (saves + 1) * problem.dim if stored else result_bytes
    validation.affordable(
        f"{scheme} in dim={problem.dim} with paths={paths} and saves={saves}",
        cost.shared_bytes
        + (running * energy_bytes(problem, space) if measuring else 0)
        + min(paths, 2 * threads * block) * (cost.path_bytes + states_bytes)
        + paths * (kept_bytes + _BOOKKEEPING_BYTES)
        + saves * _BOOKKEEPING_BYTES,
        "lower the scheme's size, paths, saves or threads" + ("" if stored else ", or pass store="),
    )
    return Sizes(block, block * result_bytes, cost.flops * cost.group > _LONG_STEP_FLOPS)
