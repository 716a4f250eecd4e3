"""A user's code is imported as the user's own program would import it."""

import importlib.util
import os
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import numpy
import pytest

from gpe_numba.cli import main
from gpe_numba.cli.loader import forgetting_imports, load_function, load_module


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    with forgetting_imports():
        yield


def write(name, source=""):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(textwrap.dedent(source))


def test_a_file_from_windows_with_a_neighbour_and_a_main_block_loads():
    write("my work/gpe_neighbour.py", "SEVEN = 7")
    lines = ["from gpe_neighbour import SEVEN  # θ", "def f(): return SEVEN", "if __name__ == '__main__': 1 / 0"]
    Path("my work/mine.py").write_bytes("\r\n".join(lines).encode("utf-8-sig"))
    assert load_function("my work/mine.py:f")() == 7


@pytest.mark.parametrize("name", ["my-solver.py", "solver.v2.py", "solver", "solver.txt"])
def test_a_file_may_have_any_name(name):
    write(name, "import dataclasses\n@dataclasses.dataclass\nclass Sizes:\n    modes: 'int' = 7")
    assert load_module(name).Sizes().modes == 7


@pytest.mark.parametrize("library", ["numpy", "tabnanny"], ids=["imported", "not yet imported"])
def test_a_file_that_is_named_like_a_library_does_not_replace_it(library):
    write(f"{library}.py", f"import {library} as library")
    assert Path.cwd() not in Path(load_module(f"{library}.py").library.__file__).parents
    assert sys.modules["numpy"] is numpy


@pytest.mark.parametrize("place", ["lab/schemes/mine.py", "lab.schemes.mine"])
@pytest.mark.parametrize("opening", ["", "from . import mine"])
def test_a_module_of_a_package_is_imported_once_under_its_own_name(place, opening, capsys):
    write("lab/__init__.py", "SEVEN = 7")
    write("lab/schemes/__init__.py", opening)
    write("lab/schemes/mine.py", "from .. import SEVEN\nprint('imported')\ndef f(): return SEVEN")
    function = load_function(f"{place}:f")
    assert (function(), function.__module__, capsys.readouterr().out) == (7, "lab.schemes.mine", "imported\n")


def test_a_spawned_pool_finds_the_users_functions():
    source = """
        import multiprocessing
        def square(x): return x * x
        def f():
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                return pool.map_async(square, [2, 3]).get(60)
    """
    write("elsewhere/mine.py", source)
    assert load_function("elsewhere/mine.py:f")() == [4, 9]


CACHED = "import numba\n@numba.njit(cache=True)\ndef f(): return 7"


def test_the_users_program_can_use_the_numba_cache_that_is_left():
    write("mine.py", CACHED)
    assert load_function("mine.py:f")() == 7
    program = "import mine; print(mine.f(), len(mine.f.stats.cache_hits))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["7", "1"]


def test_the_numba_cache_that_release_1_1_left_is_usable():
    write("mine.py", CACHED)
    spec = importlib.util.spec_from_file_location("_gpe_numba_user_mine", Path("mine.py").resolve())
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.f()
    del sys.modules[spec.name]
    function = load_function("mine.py:f")
    assert (function(), len(function.stats.cache_hits)) == (7, 1)


def test_a_check_warns_of_a_numba_cache_that_may_hold_old_code(capsys):
    source = """
        import numba
        from gpe_neighbour import SEVEN
        @numba.njit(cache=True)
        def f(): return SEVEN
        def solver(problem, increments, x): return f()
    """
    write("gpe_neighbour.py", "SEVEN = 7")
    write("mine.py", source)
    for _ in range(2):  # the second run loads the cache
        main(["check-solver", "mine.py:solver"])
        assert capsys.readouterr().err == ""
    os.utime("gpe_neighbour.py", (time.time() + 10,) * 2)
    main(["check-solver", "mine.py:solver"])
    assert "f came from a Numba cache that is older than gpe_neighbour.py" in capsys.readouterr().err


def test_a_command_leaves_no_import_behind_and_so_sees_an_edit(capsys):
    path = list(sys.path)
    write("gpe_neighbour.py")
    for name in ("first", "other"):
        write("mine.py", f"import gpe_neighbour\ndef {name}(): pass")
        assert main(["check-operator", "mine.py:absent"]) == 2
        assert f"it defines {name}" in capsys.readouterr().err
        assert sys.path == path
        assert not {"mine", "gpe_neighbour", "_gpe_numba_user_mine"} & sys.modules.keys()
