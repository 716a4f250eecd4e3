"""Real Dask clusters on loopback: the same bits, one copy of the job, and the loss of workers or the scheduler."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import BrokenExecutor
from dataclasses import replace

import dask
import pytest
from clusters import local_client, separate_cluster
from distributed import Client, Future, KilledWorker, WorkerPlugin
from runs import NOISE, PROBLEM, SCHEME, SCHEMES, Inline, LosesAWorker, assert_same_bits, files_in, label, script

import gpe_numba as gpe
from gpe_numba.cli import main
from gpe_numba.execution import cluster, sizing, transport

pytestmark = pytest.mark.slow
SMALL = replace(NOISE, paths=19, steps=256)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with local_client(tmp_path_factory.mktemp("dask")) as client:
        yield client


def wait_until(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def after_a_block(store, action):
    def watch():
        wait_until(lambda: any(store.glob("checksums/c.*.0")))
        action()

    threading.Thread(target=watch, daemon=True).start()


@pytest.mark.parametrize("scheme", SCHEMES[1:], ids=label)
@pytest.mark.filterwarnings("ignore:.* stopped by max_increment")
def test_dask(client, scheme, monkeypatch):
    monkeypatch.setattr(sizing, "_FLOPS_WORTH_A_CALL", 1)
    for noise in (SMALL, SMALL.increments(PROBLEM.horizon)):
        solution = gpe.solve(PROBLEM, scheme, noise, 2, executor=client.get_executor())
        assert_same_bits(solution, gpe.solve(PROBLEM, scheme, noise, 2))


def test_the_command_line_uses_a_scheduler(client, tmp_path):
    def blocks_run():
        return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    command, before = ["run", "--modes=32", "--horizon=0.25", "--saves=2"], blocks_run()
    assert main([*command, f"--out={tmp_path}/there", "--scheduler", client.scheduler.address]) == 0
    assert blocks_run() > before
    assert main([*command, f"--out={tmp_path}/here"]) == 0
    assert files_in(tmp_path / "there") == files_in(tmp_path / "here")


def test_a_few_blocks_are_spread_without_stealing(tmp_path, monkeypatch):
    monkeypatch.setattr(sizing, "_FLOPS_WORTH_A_CALL", 1)
    with dask.config.set({"distributed.scheduler.work-stealing": False}), local_client(tmp_path) as client:
        client.wait_for_workers(2)
        gpe.solve(PROBLEM, SCHEME, replace(SMALL, paths=32), executor=client.get_executor())
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sorted(tasks.values()) == [2, 3]  # one of them also unpacks the job


def test_the_job_is_sent_once_and_nothing_stays_behind(client, monkeypatch):
    monkeypatch.setattr(sizing, "_FLOPS_WORTH_A_CALL", 1)
    submit, sent = client.submit, []
    monkeypatch.setattr(client, "submit", lambda *task, **more: sent.append(len(task[-1])) or submit(*task, **more))
    run = replace(PROBLEM, horizon=0.001), gpe.SplitHermite(256), gpe.Brownian(64, 4)
    assert_same_bits(gpe.solve(*run, executor=client.get_executor()), gpe.solve(*run))
    assert [size > 1000 for size in sent] == [True] + 8 * [False]
    wait_until(lambda: not client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))


def test_the_executors_options_and_a_workers_error_get_through(client, monkeypatch):
    def tasks_run():
        return client.run(lambda dask_worker: dask_worker.state.executed_count)

    client.wait_for_workers(2)
    (chosen, other), before = sorted(tasks_run()), tasks_run()
    gpe.solve(PROBLEM, SCHEME, NOISE, executor=client.get_executor(workers=[chosen]))
    assert tasks_run() == {chosen: before[chosen] + 6, other: before[other]}
    monkeypatch.setattr(transport, "__version__", "99")
    with pytest.raises(ImportError, match="install the same release on every worker"):
        gpe.solve(PROBLEM, SCHEME, NOISE, executor=client.get_executor())


def test_a_worker_is_lost_behind_an_executor_of_the_users(client, tmp_path):
    client.wait_for_workers(2)
    before = set(client.run(os.getpid).values())
    executor = LosesAWorker(client.get_executor(), tmp_path / "died")
    solution = gpe.solve(PROBLEM, SCHEME, NOISE, 2, executor=executor, store=tmp_path / "run")
    assert_same_bits(solution, gpe.solve(PROBLEM, SCHEME, NOISE, 2))
    assert len(before - set(client.run(os.getpid).values())) == 1


def saboteur(moment, marker, deaths=1):
    """Kills the first workers that come to this moment."""

    def die():
        for number in range(deaths):
            if not os.path.exists(f"{marker}{number}"):
                os.mkdir(f"{marker}{number}")
                os.kill(os.getpid(), signal.SIGKILL)

    class Saboteur(WorkerPlugin):
        name = "saboteur"

        def setup(self, worker):
            self.worker, self.get_data = worker, worker.handlers["get_data"]

            async def get_data(comm, keys, **options):
                if moment == "a result travels" and "block" in str(keys):
                    die()
                return await self.get_data(comm, keys=keys, **options)

            worker.handlers["get_data"] = get_data

        def teardown(self, worker):
            worker.handlers["get_data"] = self.get_data

        def transition(self, key, start, finish, **options):
            if finish == "executing" and moment == f"it runs a {key[0].split('-')[2]}":
                die()

    return Saboteur()


@pytest.mark.parametrize("moment", ["it runs a job", "it runs a block", "a result travels"])
def test_a_worker_is_lost_as(moment, client, tmp_path):
    client.wait_for_workers(2)
    client.register_plugin(saboteur(moment, str(tmp_path / "died")))
    gpe.solve(PROBLEM, SCHEME, NOISE, 2, executor=client.get_executor(), store=tmp_path / "there")
    client.unregister_worker_plugin("saboteur")
    gpe.solve(PROBLEM, SCHEME, NOISE, 2, store=tmp_path / "here")
    assert (tmp_path / "died0").exists()
    assert files_in(tmp_path / "there") == files_in(tmp_path / "here")


def test_a_block_that_dask_gives_up_on_gets_one_more_try(client, tmp_path, monkeypatch):
    monkeypatch.setattr(client.cluster.scheduler, "allowed_failures", 0)
    run = PROBLEM, SCHEME, replace(SMALL, paths=8)
    client.register_plugin(saboteur("it runs a block", str(tmp_path / "once")))
    assert_same_bits(gpe.solve(*run, executor=client.get_executor()), gpe.solve(*run))
    client.register_plugin(saboteur("it runs a block", str(tmp_path / "twice"), deaths=2))
    with pytest.raises(KilledWorker):
        gpe.solve(*run, executor=client.get_executor())
    client.unregister_worker_plugin("saboteur")


ENDINGS = {
    "the executor is shut down": lambda client, executor: executor.shutdown(wait=False),
    "the blocks are cancelled": lambda client, executor: client.cancel(
        [Future(k, client) for k in list(client.futures)]
    ),
    "the client is closed": lambda client, executor: client.close(),
}


@pytest.mark.parametrize("end", ENDINGS.values(), ids=ENDINGS)
def test_the_call_ends_and_its_store_resumes_when(end, client, tmp_path, monkeypatch):
    monkeypatch.setattr(sizing, "_FLOPS_WORTH_STORING", 1e9)
    run = PROBLEM, SCHEME, gpe.Brownian(10**4, 2048)
    with Client(client.scheduler.address, set_as_default=False) as own:
        executor = own.get_executor()
        after_a_block(tmp_path, lambda: end(own, executor))
        with pytest.raises(BrokenExecutor, match="the same call or command resumes it"):
            gpe.solve(*run, executor=executor, store=tmp_path)
    finished = len(list(tmp_path.glob("checksums/c.*.0")))
    with pytest.raises(KeyboardInterrupt):
        gpe.solve(*run, executor=Inline(1), store=tmp_path)
    assert len(list(tmp_path.glob("checksums/c.*.0"))) == finished + 1


def test_a_scheduler_that_hangs_ends_the_call(tmp_path, monkeypatch):
    with separate_cluster(tmp_path) as (scheduler, address), Client(address, set_as_default=False) as client:
        monkeypatch.setattr(cluster, "_patience", lambda: 2)
        scheduler.send_signal(signal.SIGSTOP)
        with pytest.raises(BrokenExecutor, match="has not answered for 2 s"):
            gpe.solve(PROBLEM, SCHEME, NOISE, executor=client.get_executor())
        scheduler.kill()


@pytest.mark.parametrize("end", [signal.SIGKILL, signal.SIGTERM], ids=lambda end: end.name)
def test_a_lost_scheduler_ends_the_command_with_one_line_and_a_store_that_resumes(end, tmp_path):
    command = ["run", "--scheme=split-hermite", "--modes=48", "--horizon=0.25", "--noise-strength=0.3", "--saves=1"]
    command += ["--paths=512", "--steps=8192", "--error-paths=0"]
    with separate_cluster(tmp_path) as (scheduler, address):
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(1)
        source = f"sys.path[:0] = {sys.path!r}; from gpe_numba.cli import main; sys.exit(main(sys.argv[1:]))"
        after_a_block(tmp_path / "run.zarr", lambda: scheduler.send_signal(end))
        done = subprocess.run(
            [*script(source), *command, "--scheduler", address],
            cwd=tmp_path,
            capture_output=True,
            text=True,
            timeout=300,
        )
    (line,) = done.stderr.splitlines()
    assert line.startswith("gpe-numba run: the connection to the scheduler was lost")
    assert done.returncode == 3
    assert 0 < len(list(tmp_path.glob("run.zarr/checksums/c.*.0"))) < 8
    for store in ("run.zarr", "unbroken.zarr"):
        assert main([*command, f"--out={tmp_path / store}"]) == 0
    assert files_in(tmp_path / "run.zarr") == files_in(tmp_path / "unbroken.zarr")
