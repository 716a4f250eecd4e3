"""What takes a process of its own to see: a read-only install, peak memory, a terminal and imports."""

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
from gpe_numba.execution import workers


@pytest.mark.slow
def test_a_read_only_install_without_a_home_compiles(tmp_path):
    # Permissions do not stop root, but a file in the place of each cache folder stops anyone.
    package = Path(gpe.__file__).parent
    install = shutil.copytree(package, tmp_path / "gpe_numba", ignore=shutil.ignore_patterns("__pycache__"))
    for module in install.rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    (tmp_path / "home").touch()
    before = set(tmp_path.rglob("*"))
    source = """
        import json, gpe_numba as gpe, runs
        print(json.dumps([gpe.__file__, gpe.solve(runs.PROBLEM, runs.SCHEME, runs.NOISE, threads=2).mass().max()]))
    """
    unset = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "PYTHONSAFEPATH"])
    file, mass = result_of(source, tmp_path, HOME=str(tmp_path / "home"), **unset)
    assert Path(file).resolve().is_relative_to(install.resolve())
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
