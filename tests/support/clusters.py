"""Real Dask clusters, on loopback only and without a dashboard."""

import subprocess
import sys
from contextlib import contextmanager

import dask
from distributed import Client, LocalCluster

# It has no gpe-numba. A scheduler serves health checks over HTTP even without a dashboard.
_SCHEDULER = """
import asyncio, signal, sys
sys.modules["gpe_numba"] = None
from distributed import Scheduler

async def serve():
    async with Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0") as scheduler:
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, lambda: asyncio.ensure_future(scheduler.close()))
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(serve())
"""
_WORKER = """
import asyncio, sys
from distributed import Worker

async def serve():
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0", "memory_limit": 0}
    async with Worker(sys.argv[1], nthreads=1, local_directory=".", death_timeout=60, **options) as worker:
        await worker.finished()
asyncio.run(serve())
"""


@contextmanager
def local_client(folder, workers=2):
    """Its workers are replaced when they die."""
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "memory_limit": 0}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),  # or a busy machine runs out of workers
        LocalCluster(n_workers=workers, threads_per_worker=1, local_directory=str(folder), **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def _process(folder, source, *arguments):
    command = [sys.executable, "-c", source, *arguments]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def separate_cluster(folder):
    """The process and the address of a scheduler, which has one worker in another process."""
    with _process(folder, _SCHEDULER) as scheduler:
        address = scheduler.stdout.readline().strip()
        with _process(folder, f"import sys; sys.path[:0] = {sys.path!r}\n{_WORKER}", address):
            yield scheduler, address
