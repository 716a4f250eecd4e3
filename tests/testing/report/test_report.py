"""The report's files, its first page and its figures."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import ChainMap
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from gpe_numba import graphics
from gpe_numba.testing.evidence import (
    Erratum,
    Finding,
    Gap,
    Highlight,
    Misprint,
    Number,
    Outline,
    Panel,
    Plot,
    Series,
    Statement,
    Table,
    Twin,
    plain,
)
from gpe_numba.testing.report import folder, score, status
from gpe_numba.testing.report.browser import to_html
from gpe_numba.testing.report.document import document, entry
from gpe_numba.testing.report.graph import proof_graph
from gpe_numba.testing.report.plots import panel_svg
from gpe_numba.testing.report.table import table
from gpe_numba.testing.report.typeset import format_value, in_latex, in_markdown

PANEL = Panel("$K$", "error", [Series("a", [1, 2, 4], [1, np.nan, 0], [0, 0, 0], [2, np.inf, 1])])
TYPO = Erratum("typo", "$a$", "$b$", "The next line stands.")
OUTLINE = Outline("A check", "A paper", "theorem-1", "It solves.", "$A$.", [Highlight("Order", "?", ["theorem-1"])], {})


def claim(id, verdict, rests_on=(), role="remark", erratum=None, gap=None, section="A topic", **evidence):
    finding = Finding(**{"verdict": verdict, "key_figure": "1", "method": "m", "rule": "r", **evidence})
    statement = Statement(id, r"$\|u\|_k < 1$", "(1.1)", rests_on=rests_on, erratum=erratum, role=role, gap=gap)
    return entry(statement, finding) | {"command": f"repeat {id}", "section": section, "expected": verdict}


def check(*claims, kind="claims", subject=""):
    return document(kind, subject, claims, seed=0, profile="quick")


def paper(*claims, **more):
    return document("verification", "", claims, seed=0, profile="quick", outline=OUTLINE, commit="abc1234", **more)


def write_report(report, path, arrays=None):
    drawn = [folder.files_of(claim, (arrays or {}).get(claim["id"], {})) for claim in report["claims"]]
    return folder.write_report(report, path, ChainMap(*drawn))


def small_paper(theorem="supported", correction="supported", **more):
    evidence = {
        "plots": [Plot("caption", [PANEL, PANEL])],
        "numbers": [Number("p", np.float32(0.5), (1e-9, np.inf))],
        "tables": [Table("t", ["$|x|$"], [[np.int64(3)]])],
        "twins": [Twin("a stronger one", "refuted", "grows", "it scales badly")],
        "sharpness": "sharp: no index can be lowered",
        "headline": r"At α=1 and δt ≤ 2e-05, 50% of Σᵏ⁺² has $\|u\|_k$$x$ & C₀_1.",
    }
    return paper(
        claim("assumption-1.a", "supported", role="result", data={"proved": [1]}),
        claim("assumption-1.b", "supported", role="result", data={"proved": [1]}),
        claim("lemma-2.1", "refuted", ["assumption-1.a"], "result", TYPO),
        claim("lemma-2.1.corrected", correction),
        claim("proof.line", "supported", ["lemma-2.1", "missing"], "line"),
        claim("proof.obvious", "supported", role="trivial"),
        claim("missing", "supported", gap=Gap("It needs $Dg$.", "Bound it.")) | {"ours": True},
        claim("proposition-3", "supported", ["proof.line"], "result"),
        claim("theorem-1", theorem, ["proposition-3", "assumption-1.b"], "result", section="The end", **evidence),
        **more,
    )


def test_every_page_needs_no_network_and_every_link_resolves(tmp_path):
    write_report(small_paper(), tmp_path)
    pages = sorted(tmp_path.rglob("*.html"))
    assert [page.name for page in pages] == ["index.html", "a-topic.html", "errata.html", "the-end.html"]
    for page in pages:
        html = page.read_text(encoding="utf-8")
        assert "url(data:font/woff2;base64," in html
        assert all(source.startswith("data:") for source in re.findall(r'src="([^"]*)"', html))
        for target in re.findall(r'<a href="([^"]*)"', html):
            file, _, heading = target.partition("#")
            linked = (page.parent / file if file else page).read_text(encoding="utf-8")
            assert not heading or f'id="{heading}"' in linked
    for page in tmp_path.rglob("*.md"):
        targets = re.findall(r"\]\(([^#)]+)", page.read_text(encoding="utf-8"))
        assert all((page.parent / target).is_file() for target in targets)
    json.loads((tmp_path / "claims.json").read_text(), parse_constant=pytest.fail)


def test_the_detail_is_on_the_topics_pages_and_not_on_the_first(tmp_path):
    first = write_report(small_paper(), tmp_path).read_text(encoding="utf-8")
    topic = (tmp_path / "pages" / "the-end.html").read_text(encoding="utf-8")
    for text in ("[10⁻⁹, inf]", "repeat theorem-1", "it scales badly", "no index can"):
        assert (text in topic, text in first) == (True, False)
    assert all(text in first for text in ("<math", "<svg", "Gap 1.", "abc1234"))


@pytest.mark.parametrize(
    ("verdict", "answer"), [("supported", "say yes"), ("refuted", "say no"), ("inconclusive", "could not decide")]
)
def test_the_answer_follows_the_main_result(tmp_path, verdict, answer):
    write_report(small_paper(theorem=verdict), tmp_path)
    for name in ("README.md", "note-for-the-author.tex"):
        assert re.findall("say yes|say no|could not decide", (tmp_path / name).read_text("utf-8")) == [answer]


@pytest.mark.parametrize("other", [{"not_run": ["lemma-9"]}, {"chosen": ["operator"]}])
def test_a_partial_run_or_a_users_regime_passes_no_verdict_on_the_paper(tmp_path, other):
    write_report(small_paper(), tmp_path)
    first = write_report(small_paper(**other), tmp_path).read_text(encoding="utf-8")
    assert "Does the theorem hold" not in first
    assert not any(
        (tmp_path / name).exists() for name in ("note-for-the-author.tex", "pages/errata.md", "figures/proof.svg")
    )


@pytest.mark.parametrize(("correction", "lemma"), [("supported", "corrected"), ("inconclusive", "refuted")])
def test_a_numbered_result_takes_the_gravest_status_of_its_parts_and_its_proof(correction, lemma):
    results = status.numbered_results(small_paper(correction=correction))
    assert [(result.name, result.status, result.uses) for result in results] == [
        ("Assumption 1", "proved", set()),
        ("Lemma 2.1", lemma, {"Assumption 1"}),
        ("Proposition 3", "gap", {"Lemma 2.1"}),
        ("Theorem 1", "measured", {"Proposition 3", "Assumption 1"}),
    ]


def test_a_slip_in_a_statement_marks_its_result_as_corrected():
    found = small_paper(misprints=[Misprint("Theorem 1", "a", "b", "statement", restates=["theorem-1"])])
    assert status.numbered_results(found)[-1].status == "corrected"


def test_the_graph_leaves_out_arrows_that_others_imply():
    svg = proof_graph(status.numbered_results(small_paper()), lambda result: "#")
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert (svg.count("marker-end"), svg.count("<a href")) == (3, 4)


def test_results_are_scored_apart_from_lines_and_trivial_lines_not_at_all():
    assert score.score(small_paper()) == [
        "Numbered results, 4: 1 proved, 1 measured, 1 corrected, 1 with a gap.",
        "Lines of proof, 1: 1 measured.",
    ]


def test_errata_are_ranked_by_effect():
    found = paper(
        claim("factor", "refuted", erratum=replace(TYPO, weight="constant")),
        claim("sign", "refuted", erratum=replace(TYPO, weight="implementation")),
        claim("not-refuted", "inconclusive", erratum=TYPO),
        misprints=[Misprint("letter", "a", "b"), Misprint("index", "a", "b", "statement")],
    )
    ranked = [slip["id"] or slip["place"] for slips in score.errata(found).values() for slip in slips]
    assert ranked == ["index", "sign", "factor", "letter"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_note_compiles(tmp_path):
    write_report(small_paper(misprints=[Misprint("[a]", "“50%”", "#1 ∝ √λ ☃", "statement", "~")]), tmp_path)
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "note-for-the-author.tex"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_latex_keeps_the_meaning_of_symbols():
    assert in_latex("λ ≤ 5%") == r"\ensuremath{\lambda} \ensuremath{\le} 5\%"
    assert in_latex("2e-05") == r"2\ensuremath{\times}10\ensuremath{{}^{-}}\ensuremath{{}^{5}}"


def test_arrays_are_written_as_csv_to_the_last_bit(tmp_path):
    arrays = {"errors": np.random.default_rng(0).random((3, 4)), "K": np.array([8, 16]), "state": np.array([1 + 2j])}
    write_report(check(claim("a", "supported", arrays=arrays)), tmp_path, {"a": arrays})
    read = {path.stem: np.loadtxt(path, delimiter=",").tolist() for path in (tmp_path / "arrays" / "a").iterdir()}
    assert read == {"errors": arrays["errors"].tolist(), "K": [8, 16], "state.real": 1, "state.imag": 2}
    assert json.loads((tmp_path / "claims.json").read_text())["claims"][0]["evidence"]["arrays"]["errors"] == [3, 4]


def test_text_from_a_user_stays_text(tmp_path):
    text = "<script>alert(1)</script> $x$ [a](b) ![c](d) |\n\x1b[31m"
    claims = [claim("a", "refuted", key_figure=text, quoted=text, method=r"<b> $\text{<b>}$ $\frac{<b>$")]
    html = write_report(check(*claims, kind="check-solver", subject=text), tmp_path).read_text(encoding="utf-8")
    lines = (tmp_path / "README.md").read_text(encoding="utf-8").splitlines()
    assert not any(tag in html for tag in ("<script", "<b>", "<img", 'href="b"'))
    assert "&lt;script&gt;alert(1)&lt;/script&gt; $x$" in html
    assert all(line.startswith("    ") for line in lines if "<script" in line or "[a](b)" in line)
    assert all(line.isprintable() for line in table(claims))


def test_a_users_files_beside_the_report_are_left_alone(tmp_path):
    for name in ("arrays/mine.csv", "pages/errata.md", "note.tex"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("mine")
    for _ in range(2):
        write_report(check(claim("a", "supported")), tmp_path)
    assert sum(path.read_text("utf-8") == "mine" for path in tmp_path.rglob("*.*")) == 3


def test_a_new_report_replaces_the_old_and_nothing_else(tmp_path):
    write_report(check(claim("a", "supported", plots=[Plot("", [PANEL])])), tmp_path, {"a": {"x": np.ones(1)}})
    (tmp_path / "figures" / "mine-1a.svg").write_text("mine")
    write_report(check(claim("b", "supported")), tmp_path)
    assert [path.name for path in tmp_path.glob("*/**/*.*")] == ["mine-1a.svg"]


@pytest.mark.parametrize("name", ["README.md", "index.html", "claims.json"])
def test_foreign_files_are_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text('{"format": 2, "claims": []}')
    with pytest.raises(FileExistsError, match=name):
        write_report(check(claim("a", "supported")), tmp_path)
    assert (tmp_path / name).read_text() == '{"format": 2, "claims": []}'


@pytest.mark.parametrize("panel", [PANEL, Panel("x", "y", [Series("", [1], [0])]), Panel(r"$\nosuchmacro$", "y", [])])
def test_awkward_panels_are_drawn_and_always_alike(panel):
    svg = panel_svg(plain(panel))
    assert ElementTree.fromstring(svg).tag.endswith("svg")
    assert svg == panel_svg(plain(panel))


@pytest.mark.parametrize("backend", ["module://matplotlib_inline_absent", "inline", "svg"])
def test_figures_need_no_backend_and_leave_the_users_choice(backend):
    code = f"exec(open({graphics.__file__!r}).read()); print(os.environ['MPLBACKEND'], dict.get(rcParams, 'backend'))"
    shown = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"MPLBACKEND": backend}, text=True)
    assert shown.split()[0] == backend
    assert (shown.split()[1] == "svg") == (backend == "svg")


def test_numbers_and_mathematics_in_tables():
    assert format_value([1.5e-7, -2.0, 10**6, True, None]) == "1.5×10⁻⁷, −2, 1000000, yes, –"
    assert in_markdown(r"a_b $\|x\| < |y|$") == r"a\_b $`\Vert x\Vert  \lt  \vert y\vert`$"


def test_typeset_text_is_well_formed_and_keeps_its_words():
    html = to_html("# T\n\n" + in_markdown(r"For $K$, then $\log K$. Under 2e-05 & so on"), {})
    paragraph = ElementTree.fromstring(re.search("<p>.*</p>", html)[0])
    assert "".join(paragraph.itertext()) == "For K, then logK. Under 2×10⁻⁵ & so on"


@pytest.mark.parametrize("subject", ["# a", "> a", "- a", "1. a", "    a", "---", "a\udc80"])
def test_a_subject_starts_no_block_and_any_text_can_be_written(tmp_path, subject):
    claims = [claim("a", "refuted", key_figure=subject, quoted=subject)]
    page = write_report(check(*claims, kind="check-solver", subject=subject), tmp_path)
    assert page.read_text(encoding="utf-8").endswith("</html>\n")
    line = (tmp_path / "README.md").read_text(encoding="utf-8").strip().splitlines()[2]
    assert not re.match(r"[#>-]|1\.|    ", line)
    assert line.replace("\\", "").replace("&gt;", ">").strip() == subject.replace("\udc80", "udc80").strip()


def test_a_released_report_keeps_its_keys_and_can_be_replaced(tmp_path):
    released = Path(
        shutil.copy(Path(__file__).parents[2] / "fixtures" / "claims-format-1.json", tmp_path / "claims.json")
    )
    old = json.loads(released.read_text())
    write_report(check(claim("a", "supported")), tmp_path)
    new = json.loads(released.read_text())
    assert new["format"] == old["format"]
    assert old.keys() <= new.keys()
    assert old["claims"][0].keys() <= new["claims"][0].keys()
    assert old["claims"][0]["evidence"].keys() <= new["claims"][0]["evidence"].keys()
