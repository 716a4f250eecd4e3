"""The entry point, `verify` and `check-operator`."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gpe_numba.cli import COMMANDS, main
from gpe_numba.testing.operator_check import check as operator

EXAMPLE = Path(__file__).parents[2] / "examples" / "cosine_cutoff.py"
FILES = {
    "good.py": b"import numpy\nvalue = 3\ndef f(K): return numpy.eye(K)\ndef small(K): return numpy.eye(2)\n",
    "syntax.py": b"def f(:\n",
    "raises.py": b"\nraise RuntimeError('two\\nlines')\n",
    "exits.py": b"raise SystemExit(0)\n",
    "wide.py": "def f(K): pass\n".encode("utf-16"),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, source in FILES.items():
        Path(name).write_bytes(source)


def status(*arguments):
    try:
        return main(arguments)
    except SystemExit as exit:
        return exit.code


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "COMMAND"),
        ("verfy", "invalid choice"),
        ("verify --seed x", "--seed"),
        ("verify --out good.py", "cannot write a report in good.py"),
        ("verify -k lemma-99", "matches no claim"),
        ("check-operator good.py", "file.py:function"),
        ("check-operator absent.py:f", "absent.py is not a file"),
        ("check-operator absent.module:f", "No module named 'absent'"),
        ("check-operator raises:f", "at line 2: RuntimeError"),
        ("check-operator good.py:g", "it defines f, small"),
        ("check-operator good.py:value", "of type int"),
        ("check-operator good.py:small", "has shape (2, 2)"),
        ("check-operator good.py:f --out good.py/report", "cannot write a report"),
        ("check-operator syntax.py:f", "SyntaxError"),
        ("check-operator raises.py:f", "at line 2: RuntimeError: two lines"),
        ("check-operator exits.py:f", "SystemExit"),
        ("check-operator wide.py:f", "save it as UTF-8"),
    ],
)
def test_mistakes_give_one_line_and_status_2(capsys, arguments, message):
    assert status(*arguments.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(capsys, command):
    assert status(command, "--help") == 0
    assert f"  gpe-numba {command} " in capsys.readouterr().out.partition("examples:")[2]


@pytest.mark.parametrize(("target", "expected"), [(f"{EXAMPLE}:cosine_cutoff", 0), ("good.py:f", 1)])
def test_check_operator_reports_and_sets_its_status(monkeypatch, capsys, target, expected):
    monkeypatch.setattr(operator, "SIZES", operator.SIZES[:10])
    assert status("check-operator", target, "--out", "report") == expected
    report = json.loads(Path("report/claims.json").read_text())
    assert (report["kind"], report["subject"], len(report["claims"])) == ("check-operator", target, 6)
    assert capsys.readouterr().out.count("refuted") == expected


def verify(*options):
    environment = os.environ | {"PYTEST_ADDOPTS": "--nonsense", "PYTEST_PLUGINS": "absent", "PYTHONIOENCODING": "ascii"}
    command = [sys.executable, "-m", "gpe_numba", "verify", *options]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


def test_verify_ignores_the_pytest_settings_around_it():
    Path("pytest.ini").write_text("[pytest]\naddopts = --nonsense\n")
    Path("conftest.py").write_text("1 / 0")
    done = verify("--out", "my report", "-k", "projection.inverse", "--seed", "3")
    report = json.loads(Path("my report/claims.json").read_text())
    assert done.returncode == 0, done.stdout
    assert "workers" not in done.stdout  # a few claims are done before those would have started
    assert (report["seed"], [claim["verdict"] for claim in report["claims"]]) == (3, ["refuted", "supported"])


def test_importing_the_package_loads_no_reporting():
    code = "import sys,gpe_numba;print(*{'matplotlib', 'pytest', 'hypothesis', 'gpe_numba.testing'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == []


@pytest.mark.slow
def test_verify_runs_from_any_path_and_a_claim_that_does_not_import_is_no_ctrl_c(tmp_path, monkeypatch):
    copy = tmp_path / "lib [3.11]"
    for source, place in (("gpe_numba", "gpe_numba"), ("verification", "gpe_numba/verification")):  # as in a wheel
        shutil.copytree(Path(__file__).parents[2] / source, copy / place, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.chdir(copy)
    assert verify("-k", "lemma-6.2").returncode == 0
    (copy / "gpe_numba/verification/theorem/test_broken.py").write_text("import no_such_module")
    assert verify("-k", "lemma-6.2").returncode == 1
