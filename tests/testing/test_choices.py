"""A user's problem, cutoff, step and sizes reach the claims that read them, and no others."""

import json

import numpy as np
import pytest

import gpe_numba as gpe
from gpe_numba import testing
from gpe_numba.cli import main
from gpe_numba.testing.choices import Choices
from gpe_numba.testing.claims import claim_in
from gpe_numba.testing.regime import Regime, describe
from gpe_numba.testing.run import Run, shared
from gpe_numba.testing.runner.suite import named_in, select

PROBLEM = gpe.Problem([1.0], horizon=0.25, noise_strength=0.5, coupling=2.0)


@shared("linear")
def linear(run):
    regime = run.regime(horizon=1.0, noise_strength=1.0, modes=8, operator=gpe.smooth_cutoff)
    run.record(regime)
    return regime


def toy(id, varies):
    def measure(run):
        return testing.judge("horizon", linear(run).horizon, testing.AtLeast(1), data={"proved": [1]})

    return testing.claim(id, "Text.", expect="supported", varies=varies)(measure)


def test_the_regime_is_written_from_what_was_run_and_only_the_default_is_on_record(tmp_path):
    shown = []
    for choices in ({}, {"problem": PROBLEM, "modes": 12}):
        gpe.verify(toy("a", {"problem", "modes"}), **choices).write_report(tmp_path)
        (entry,) = json.loads((tmp_path / "claims.json").read_text())["claims"]
        shown.append((entry["verdict"], entry["expected"], entry["evidence"]["regime"], entry["evidence"]["data"]))
    assert shown == [
        ("supported", "supported", "α=1; T=1; K=8; smooth cutoff", {"proved": [1]}),
        ("refuted", None, "α=1/2; T=1/4; K=12; smooth cutoff", {}),
    ]


def test_a_shared_measurement_is_not_reused_across_regimes():
    run = Run(chosen=Choices.read(problem=PROBLEM))
    assert [claim_in(toy("a", varies)).evaluate(run).verdict for varies in ((), {"problem"})] == [
        "supported",
        "refuted",
    ]


def test_a_claim_that_declares_a_choice_must_record_its_regime():
    test = testing.claim("a", "Text.", varies={"problem"})(lambda run: testing.judge("size", 0, testing.AtMost(1)))
    with pytest.raises(RuntimeError, match="recorded no regime"):
        claim_in(test).evaluate(Run(chosen=Choices.read(problem=PROBLEM)))


def test_all_that_apply_read_every_subject_and_some_choice():
    claims = [toy("a", {"problem"}), toy("b", {"problem", "operator"}), toy("c", {"modes"}), toy("d", ())]

    def selected(**choices):
        return "".join(claim.id for claim in select([*map(claim_in, claims)], (), Run(chosen=Choices.read(**choices))))

    assert selected() == "abcd"
    assert selected(problem=PROBLEM) == "ab"
    assert selected(problem=PROBLEM, operator=gpe.sharp_cutoff) == "b"
    assert selected(modes=8) == "c"
    with pytest.raises(ValueError, match="none of these claims reads modes together with problem"):
        selected(problem=PROBLEM, modes=8)


def test_sizes_are_scaled_to_one_choice_and_replaced_by_several():
    sizes = [Run(chosen=Choices.read(steps=steps)).sizes("steps", [8, 16, 32]) for steps in (None, 128, [2, 3, 4])]
    assert sizes == [[8, 16, 32], [32, 64, 128], [2, 3, 4]]
    assert describe([Regime(steps=steps, dim=1) for steps in (8, 16, 32, 64)]) == "d=1; N=8 to 64"


def test_k_names_what_it_asks_for_and_not_what_it_excludes():
    assert named_in("a or (b and not c) and not (d or e)", ["x.py::f"]) & set("abcdef") == set("abf")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"claims": "hermite.spectrum", "problem": PROBLEM}, "hermite.spectrum does not read problem"),
        ({"claims": "lemma-21"}, "try lemma-2.1"),
        ({"claims": PROBLEM}, "pass it as problem="),
        ({"claims": []}, "names no claims"),
        ({"alpha": 2}, "alpha=2 is no size"),
        ({"steps": [64, 32]}, r"steps=\[64, 32\] does not increase"),
        ({"paths": 0}, "paths=0"),
        ({"profile": "long"}, "profile='long'"),
        ({"operator": lambda K: np.eye(3)}, r"operator\(16\) has shape"),
        ({"operator": lambda: 0}, r"operator\(16\) raised"),
        ({"step": 3}, "step=3"),
        ({"operator": "sharp"}, "gpe.sharp_cutoff"),
        ({"steps": 10**9, "paths": 1000}, "with steps=1000000000, paths=1000 would take about .* hours.*or paths$"),
        ({"steps": 2**31}, "or pass the full profile"),
        ({"claims": "scheme.mass", "problem": gpe.Problem([0, 0, 1.0]), "modes": 2}, "K=2 holds nothing"),
        ({"claims": "proposition-2", "problem": gpe.Problem([0] * 9 + [1.0]), "modes": 8}, "holds nothing"),
        ({"claims": "lemma-3.2", "problem": gpe.Problem([0] * 9 + [1.0]), "modes": 8}, "holds nothing"),
    ],
)
def test_mistakes_are_refused_by_name(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        gpe.verify(**arguments)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("-k scheme.mass --noise-strength 0.5 --operator sharp --modes 12", 0, "for your problem, operator, modes"),
        ("-k hermite.spectrum --horizon 2", 2, "hermite.spectrum does not read problem"),
        ("-k scheme.mass --step mine.py:broken", 2, "step=broken raised ZeroDivisionError"),
        ("-k scheme.mass --problem mine.py:broken", 2, "name a gpe.Problem"),
        ("--steps 1000000000 --paths 1000", 2, "would take about"),
        ("-k test_2_scheme", 0, "4 passed"),
    ],
)
def test_the_command_takes_the_same_choices(tmp_path, monkeypatch, capfd, options, status, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text("def broken(states, dt, dW, equation): 1 / 0")
    assert main(["verify", *options.split()]) == status
    assert message in "".join(capfd.readouterr())
