"""Races: our solver is timed by pytest-benchmark, and a peer is timed between its rounds."""

import time
from importlib.metadata import version
from itertools import count

import pytest
from threadpoolctl import threadpool_limits

from gpe_numba.machine import available_cores


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


@pytest.fixture(autouse=True)
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def race(benchmark):
    """race(name, ours, peer, …) returns both results. Taking turns lets a drift of the machine's speed hit both.

    A slow peer sits out some rounds, to stay near `peer_budget` seconds in all.
    `peer_seconds` reads the peer's time from its result, for a peer that times itself.
    """

    def run(name, ours, peer, rounds=15, peer_budget=30, peer_seconds=None, **facts):
        times, results, turns = [], [], count()

        def time_the_peer():
            if sum(times) > peer_budget * next(turns) / rounds:
                return
            elapsed = seconds(lambda: results.insert(0, peer()))
            times.append(peer_seconds(results[0]) if peer_seconds else elapsed)

        if not benchmark.disabled:
            ours()  # compile, and fill the caches
        result = benchmark.pedantic(ours, setup=time_the_peer, rounds=rounds)
        benchmark.extra_info.update(name=name, peer_seconds=times, **facts)
        return result, results[0]

    return run


def pytest_benchmark_update_machine_info(config, machine_info):
    """Keep what explains a figure, and nothing that identifies the machine."""
    kept = {
        "processor": machine_info["cpu"].get("brand_raw", machine_info["machine"]),
        "vectors": next(
            (f for f in ("avx512f", "avx2", "asimd") if f in machine_info["cpu"].get("flags", ())), "other"
        ),
        "cores": available_cores(),
        "versions": {"python": machine_info["python_version"]} | {p: version(p) for p in ("numba", "numpy", "scipy")},
    }
    machine_info.clear()
    machine_info.update(kept)
