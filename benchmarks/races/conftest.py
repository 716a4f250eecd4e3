"""Races: our solver is timed by pytest-benchmark, and a peer is timed between its rounds."""

import os
import time
from itertools import count

import pytest
from threadpoolctl import threadpool_limits

from .. import commits, machine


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

    def run(name, ours, peer, rounds=12, peer_budget=10, peer_seconds=None, **facts):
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
    machine_info.clear()
    machine_info.update(machine.describe(dict(os.environ)))


def pytest_benchmark_update_json(config, benchmarks, output_json):
    output_json["commit_info"] = {"name": commits.working_tree()}
    output_json["failures"] = len(config.pluginmanager.get_plugin("terminalreporter").stats.get("failed", ()))
