"""How a job is cut up, and whether it fits this machine. Nothing here allocates.

A batch of paths is computed together, by one thread. A block is a whole number of batches, which travel to and from a
worker together, and share their files in a store. Both depend on the job alone, never on the workers.
"""

import math
from typing import NamedTuple

from .. import validation
from ..model.noise import Given, Increments
from ..model.problem import Problem
from ..results.observables import STORED_NORMS, energy_bytes
from ..schemes.base import Scheme

MAX_SIGMA = 32  # the exact rule for ∫|φ|^(2σ+2) has σ + 1 times as many nodes as there are modes

_BATCH_FLOPS = 4e9  # enough to hide the Python around a batch
_FLOPS_WORTH_SENDING, _FLOPS_WORTH_STORING = 5e9, 8e10  # enough to hide what the caller does for a block
_MOST_BLOCK_FLOPS = 7e11  # about ten seconds, which is what a lost block costs
_BLOCK_BYTES = 64e6
_FEWEST_BLOCKS = 8  # to share between workers, where the work is worth sharing
_MOST_BLOCKS = 320  # where their work and bytes allow: each takes about a dozen files
_FLOPS_WORTH_A_CALL = 6e6  # a batch makes one kernel call for each save, and about eight at the least
_LONG_STEP_FLOPS = 1e9
_BOOKKEEPING_BYTES = 64  # for each path, and for each save


class Partition(NamedTuple):
    batch: int  # in paths
    block: int
    stretch: int  # the saves of a path whose states are in memory together
    result_bytes: float  # of one path
    long_steps: bool  # whether one step takes long enough to hold up Ctrl-C


def partition(
    problem: Problem,
    scheme: Scheme,
    noise: Increments,
    saves: int,
    threads: int,
    stored: bool,
    observables_only: bool,
) -> Partition:
    """Cut the job up, or refuse it with an estimate."""
    if problem.sigma > MAX_SIGMA:
        raise ValueError(f"sigma={problem.sigma:g} is out of range: pass at most {MAX_SIGMA}")
    space = scheme._space(problem)
    paths = noise.paths
    cost = scheme._cost(problem)
    path_flops = scheme._path_flops(problem, noise.steps)
    state_bytes = 16.0 * math.prod(space.shape)
    states_bytes = (saves + 1) * state_bytes
    observables_bytes = 8.0 * (saves + 1) * (5 + problem.dim + STORED_NORMS)
    shared_out = max(paths / _FEWEST_BLOCKS, _FLOPS_WORTH_A_CALL * max(saves, 8) / path_flops)
    size = min(shared_out, _BATCH_FLOPS / path_flops, _BLOCK_BYTES / (cost.path_bytes + states_bytes), 512)
    batch = min(paths, cost.group * max(1, int(size / cost.group)))

    result_bytes = observables_bytes if observables_only else states_bytes
    sent_bytes = 8.0 * noise.values[0].size if isinstance(noise, Given) else 0
    batches = -(-paths // batch)
    least_flops = _FLOPS_WORTH_STORING if stored else _FLOPS_WORTH_SENDING
    wanted = math.ceil(max(least_flops / (batch * path_flops), batches / _MOST_BLOCKS))
    allowed = min(paths / _FEWEST_BLOCKS, _MOST_BLOCK_FLOPS / path_flops, _BLOCK_BYTES / (sent_bytes + result_bytes))
    block = batch * max(1, min(wanted, int(allowed / batch)))

    stretch = min(saves + 1, max(1, int(_BLOCK_BYTES / state_bytes))) if observables_only else saves + 1
    running = min(threads, batches)
    measuring = stored or observables_only
    # A stored run holds no results, but must have room to return one observable.
    kept_bytes = 8.0 * (saves + 1) * problem.dim if stored else result_bytes
    validation.affordable(
        f"{scheme} in dim={problem.dim} with paths={paths} and saves={saves}",
        cost.shared_bytes
        + (running * energy_bytes(problem, space) if measuring else 0)
        + min(paths, 2 * threads * batch) * (cost.path_bytes + stretch * state_bytes)
        + (2 * block * result_bytes if stored and block > batch else 0)
        + paths * (kept_bytes + _BOOKKEEPING_BYTES)
        + saves * _BOOKKEEPING_BYTES,
        _less_memory(paths, saves, running, stored, observables_only),
    )
    return Partition(batch, block, stretch, result_bytes, cost.flops * cost.group > _LONG_STEP_FLOPS)


def _less_memory(paths: int, saves: int, running: int, stored: bool, observables_only: bool) -> str:
    """Name only what can help this job."""
    counts = {"paths": paths, "saves": saves, "threads": running}
    sizes = ["the scheme's size", *(name for name, count in counts.items() if count > 1)]
    helps = {"store=": paths > 1 and not stored, "observables_only=True": saves > 1 and not observables_only}
    options = " or ".join(option for option, helpful in helps.items() if helpful)
    return f"lower {' or '.join(sizes)}" + (f", or pass {options}" if options else "")
