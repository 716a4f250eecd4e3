"""A user's claims, in a file outside the checkout: under plain pytest, on the command line, and from Python."""

import json
import os
import subprocess
import sys
from importlib import metadata

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba import testing
from gpe_numba.cli import main

CLAIMS = """
from gpe_numba import testing

@testing.claim("true-one", "One is small.")
def test_true(run):
    return testing.judge("size", 1, testing.AtMost(2), arrays={"draws": run.generator().random(3)})

@testing.claim("false-one", "Three is small.")
def named_freely(run):
    return testing.judge("size", 3, testing.AtMost(2))

for size in (5, 0):
    @testing.claim(f"loop-{size}", "It is small.")
    def test_in_a_loop(run, size=size):
        return testing.judge("size", size, testing.AtMost(2))

@testing.claim("known-false", "Four is small.", expect="refuted")
def test_known_false(run):
    return testing.judge("size", 4, testing.AtMost(2))

def test_something_else():
    open("ran", "w").close()
"""


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "test_mine.py").write_text(CLAIMS)
    return tmp_path / "test_mine.py"


def test_plain_pytest_runs_every_claim_and_fails_the_false_ones(file):
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    command = [sys.executable, "-m", "pytest", "-k", "not true-one"]
    shown = subprocess.run(command, env=environment, capture_output=True, text=True).stdout
    assert "2 failed, 3 passed, 1 deselected" in shown
    assert "false-one was expected to be supported, but is refuted: size 3" in shown
    assert "loop-5 was expected" in shown


def test_the_package_gives_pytest_no_plugin():
    assert {point.group for point in metadata.distribution("gpe-numba").entry_points} == {"console_scripts"}


def test_the_command_reports_on_the_claims_of_a_file_and_runs_nothing_else(file):
    assert main(["verify", file.name, "--out", "report"]) == 1
    claims = json.loads((file.parent / "report" / "claims.json").read_text())["claims"]
    assert {claim["id"]: claim["verdict"] for claim in claims} == {
        "true-one": "supported",
        "false-one": "refuted",
        "loop-5": "refuted",
        "loop-0": "supported",
        "known-false": "refuted",
    }
    assert np.loadtxt("report/arrays/true-one/draws.csv").shape == (3,)
    assert not os.path.exists("ran")
    assert main(["verify", file.name, "--out", "report", "-k", "true-one or known"]) == 0


def test_a_refuted_conjecture_is_a_plain_result_and_a_wrong_record_is_a_surprise(file, capsys):
    assert main(["verify", file.name, "-k", "one"]) == 1
    shown = capsys.readouterr().out
    assert "1 supported, 1 refuted" in shown
    assert not any(word in shown.lower() for word in ("recorded", "failed"))
    assert "recorded" not in (file.parent / "reports/latest/README.md").read_text("utf-8")
    file.write_text(CLAIMS.replace('expect="refuted"', 'expect="supported"'))
    assert main(["verify", file.name, "-k", "known"]) == 1
    assert "NOT THE RECORDED VERDICT (supported): size 4" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("x = 1", [], "holds no claim"),
        (CLAIMS.replace("false-one", "true-one"), [], "two claims have the id 'true-one'"),
        (CLAIMS.replace("named_freely(run)", "named_freely()"), [], "the one argument `run`"),
        (CLAIMS, ["--paths", "4"], "none of these claims reads paths"),
        (CLAIMS, ["-k", "absent"], "matches no claim"),
    ],
)
def test_mistakes_in_a_file_give_status_2(file, capsys, source, options, message):
    file.write_text(source)
    assert main(["verify", file.name, *options]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("returned", [None, True, "supported"])
def test_a_claim_that_returns_no_finding_is_never_supported(returned):
    test = testing.claim("empty", "Nothing.")(lambda run: returned)
    with pytest.raises(TypeError, match="return a finding"):
        test()
    with pytest.warns(RuntimeWarning, match="empty crashed"):
        assert gpe.verify(test).verdicts == {"empty": "inconclusive"}


def test_a_decorator_without_its_arguments_is_refused():
    with pytest.raises(TypeError, match="statement"):
        testing.claim(lambda run: None)
    with pytest.raises(ValueError, match="id='my bound'"):
        testing.claim("my bound", "Text.")
