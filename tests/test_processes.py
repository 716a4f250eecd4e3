"""What takes a process of its own to see: Ctrl-C, a read-only install, peak memory, a terminal and imports."""

import os
import pty
import shutil
import signal
import subprocess
import termios
import time
from contextlib import suppress
from pathlib import Path

import pytest
from runs import result_of, script

import gpe_numba as gpe
from gpe_numba import workers

# Delays are in CPU time, which does not stretch on a busy machine.
CTRL_C = """
import json, os, signal, threading, time
import gpe_numba as gpe, runs
signal.signal(signal.SIGINT, signal.default_int_handler)

def press():
    os.kill(os.getpid(), signal.SIGINT)

def delay_of_ctrl_c(ready, run):
    pressed = []
    def watch():
        while not ready():
            time.sleep(0.01)
        pressed.append(time.process_time())
        press()
    threading.Thread(target=watch, daemon=True).start()
    try:
        run()
    except KeyboardInterrupt:
        return time.process_time() - pressed[0]

def after(seconds):
    end = time.process_time() + seconds
    return lambda: time.process_time() > end
"""


def test_ctrl_c_ends_a_run_within_two_seconds(tmp_path):
    source = """
from concurrent.futures import ThreadPoolExecutor
from gpe_numba.kernels import split_hermite

def endless(**options):
    gpe.solve(runs.PROBLEM, runs.SCHEME, gpe.Brownian(16, 2**36), **options)

def endless_on_a_pool():
    with ThreadPoolExecutor(2) as pool:
        endless(executor=pool)

def stored():
    gpe.solve(runs.PROBLEM, runs.SCHEME, gpe.Brownian(10**5, 4096), threads=2, store="run.zarr")

gpe.solve(runs.PROBLEM, runs.SCHEME, runs.NOISE)
delays = {
    "one thread": delay_of_ctrl_c(after(0.2), lambda: endless(threads=1)),
    "two threads": delay_of_ctrl_c(after(0.2), lambda: endless(threads=2)),
    "a pool": delay_of_ctrl_c(after(0.2), endless_on_a_pool),
    "a store": delay_of_ctrl_c(lambda: os.path.exists("run.zarr/checksums/c.0.0"), stored),
}
for thread in threading.enumerate():
    if thread.name == "gpe-numba":
        thread.join()

def step_without_end(*arguments):  # like a kernel, it does not return for a signal
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    stepping.set()
    time.sleep(10**4)

stepping, split_hermite.advance = threading.Event(), step_without_end
large = gpe.Problem([[[1]]], dim=3), gpe.SplitHermite(100), [0.0]
delays["a long step"] = delay_of_ctrl_c(stepping.is_set, lambda: gpe.solve(*large, threads=1))
print(json.dumps(delays))
"""
    delays = result_of(CTRL_C + source, tmp_path)
    assert len(delays) == 5
    assert max(delays.values()) < 2, delays
    with pytest.warns(RuntimeWarning, match="unfinished"):
        solution = gpe.load(tmp_path / "run.zarr")
    assert solution.mass()[0] == pytest.approx(1)


def test_a_read_only_install_without_a_home_compiles_and_heeds_ctrl_c(tmp_path):
    # Permissions do not stop root, but a file in the place of each cache folder stops anyone.
    package = Path(gpe.__file__).parent
    install = shutil.copytree(package, tmp_path / "gpe_numba", ignore=shutil.ignore_patterns("__pycache__"))
    for module in install.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    before = set(tmp_path.rglob("*"))
    source = """
import sys
sys.unraisablehook = lambda lost: threading.Timer(0.05, press).start()  # Python drops a Ctrl-C that lands in a __del__
run = lambda: gpe.solve(runs.PROBLEM, runs.SCHEME, runs.NOISE, threads=2)
delay = delay_of_ctrl_c(after(1.0), run)
compiling = [thread.name for thread in threading.enumerate() if thread.name == "gpe-numba"]
print(json.dumps([gpe.__file__, delay, compiling, run().mass().max()]))
"""
    unset = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "PYTHONSAFEPATH"])
    file, delay, compiling, mass = result_of(CTRL_C + source, tmp_path, HOME=str(tmp_path / "home"), **unset)
    assert Path(file).resolve().is_relative_to(install.resolve())
    assert delay < 2
    assert not compiling
    assert mass == pytest.approx(1)
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.skipif(not os.path.exists("/proc/self/status"), reason="reads the peak memory from /proc")
def test_a_light_import_and_a_hundred_million_steps_in_under_500_mb(tmp_path):
    source = """
        import json, gpe_numba as gpe, runs
        solution = gpe.solve(runs.PROBLEM, gpe.Comoving(32, 64), gpe.Brownian(100, 2**20), threads=2)
        peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
        print(json.dumps([solution.mass().min(), peak * 1024, list(sys.modules)]))
    """
    mass, peak, modules = result_of(source, tmp_path)
    assert mass == pytest.approx(1)
    assert peak < 500e6  # the increments alone would take 840 MB
    assert not {"matplotlib", "zarr", "xarray", "dask", "distributed", "jinja2", "pytest"} & set(modules)


def test_the_command_shows_progress_on_a_terminal_and_ends_on_ctrl_c(tmp_path):
    terminal, its_other_end = pty.openpty()
    termios.tcsetwinsize(its_other_end, (24, 100))
    source = """
        import signal
        from gpe_numba.cli import main
        signal.signal(signal.SIGINT, signal.default_int_handler)
        sys.exit(main(["run", "--scheme=split-hermite", "--paths=16", "--steps=10000000000", "--threads=2"]))
    """
    with subprocess.Popen(script(source), cwd=tmp_path, stderr=its_other_end) as child:
        os.close(its_other_end)
        try:
            shown = b""
            while b"path-steps/s" not in shown and b"Traceback" not in shown:
                shown += os.read(terminal, 1000)
            child.send_signal(signal.SIGINT)
            assert child.wait(120) == 130
            with suppress(OSError):
                while more := os.read(terminal, 1000):
                    shown += more
        finally:
            child.kill()
            os.close(terminal)
    assert b"/160G" in shown
    assert shown.rstrip().endswith(b"gpe-numba run: interrupted")


def test_no_progress_is_shown_elsewhere(capfd):
    with workers.progress(100) as report:
        time.sleep(2.2)  # a bar would wait for two seconds
        report(50)
    assert capfd.readouterr() == ("", "")
