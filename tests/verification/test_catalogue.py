"""The claims of the paper fit together, and keep their public names."""

import graphlib
import json
from pathlib import Path

from paper import all_claims

from gpe_numba.testing.runner.suite import meant_by
from verification.former_files import FORMER_FILES


def test_every_correction_has_its_slip():
    claims = all_claims()
    corrections = [id for id in claims if id.endswith(".corrected")]
    assert corrections
    assert {claims[id.removesuffix(".corrected")].expected for id in corrections} == {"refuted"}


def test_what_a_claim_rests_on_exists_and_never_leads_back_to_it():
    claims = all_claims()
    graph = {id: claim.statement.rests_on for id, claim in claims.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(claims)


def test_every_refuted_statement_of_the_paper_has_an_erratum_and_a_correction():
    claims = all_claims()
    refuted = [claim for claim in claims.values() if claim.expected == "refuted"]
    slips = {claim.id: claim.statement for claim in refuted if claim.statement.role != "supposition"}
    assert [
        id for id, slip in slips.items() if not slip.ours and not (slip.erratum and f"{id}.corrected" in claims)
    ] == []


def test_the_claims_of_the_first_release_keep_their_ids():
    released = json.loads((Path(__file__).parents[1] / "fixtures" / "claims-format-1.json").read_text("utf-8"))
    assert {claim["id"] for claim in released["claims"]} <= set(all_claims())


def test_the_claims_of_the_second_release_keep_their_ids():
    assert {id for ids in FORMER_FILES.values() for id in ids.split()} <= set(all_claims())


def test_an_id_asks_for_the_statement_and_not_for_its_property():
    claims = all_claims()
    statement, its_property = claims["lemma-3.1"], claims["property.lemma-3.1"]
    both = [statement, its_property]
    assert meant_by("lemma-3.1", both) == [statement]
    assert meant_by("", both) == meant_by("lemma-3.1 or property.lemma", both) == both
    assert meant_by("y.lemma", [its_property]) == [its_property]


def test_in_the_committed_report_every_measurement_has_its_regime_and_its_raw_numbers():
    report = json.loads((Path(__file__).parents[2] / "reports" / "claims" / "claims.json").read_text("utf-8"))
    measured = [claim for claim in report["claims"] if claim["verdict"] != "not-checkable"]
    assert [
        claim["id"] for claim in measured if not (claim["evidence"]["regime"] and claim["evidence"]["arrays"])
    ] == []
