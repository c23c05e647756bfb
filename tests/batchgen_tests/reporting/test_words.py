"""Messages and reports use the field's ordinary words, and reports cite their sources."""

import ast
import html
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import batchgen
from batchgen.cli import run_command
from batchgen.reporting.measures import MEASURES, measure_sentences
from batchgen.statistics.catalog import CATALOG, OF_ATTRIBUTES
from batchgen.statistics.tables.catalog import TABLES
from batchgen.support.sources import SOURCES, references

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")

ROOT = Path(batchgen.__file__).parents[1]
JARGON = re.compile(
    r"pairing|clash|forecast|pilot"
    r"|\b(s|[kMG]?B|attempts|bytes|cells) an? (edge|sample|task|line)\b",
    re.IGNORECASE,
)


def visible_text(path):
    page = re.sub(r"<style.*?</style>", "", Path(path).read_text(encoding="utf-8"), flags=re.DOTALL)
    return html.unescape(re.sub(r"<[^>]+>", " ", page))


def test_real_messages_and_reports_have_no_jargon(capsys):
    nx.write_graphml(nx.karate_club_graph(), "club.graphml")
    nx.write_graphml(nx.gnp_random_graph(40, 0.3, seed=1, directed=True), "arcs.graphml")
    runs = {
        "club.graphml --method curveball --weights strengths": 0,
        "club.graphml --connected": 0,
        "club.graphml --method inc-gen": 2,
        "arcs.graphml --mutual": 0,
        "arcs.graphml --mutual --method exact": 2,
    }
    for number, (flags, status) in enumerate(runs.items()):
        options = f"{flags} --samples 5 --statistics components --workers 1 --output out{number}"
        for command in ("plan", "run"):
            assert run_command([command, *options.split()]) == status
    reports = [visible_text(path) for path in Path().glob("out*/*/report.html")]
    said = "".join(capsys.readouterr())
    assert len(reports) == 3 and "no exact method is fast enough" in said
    assert "Besag and Clifford" in visible_text("out0/club/report.html")  # annealed, too
    assert JARGON.findall(said + " ".join(reports)) == []
    assert "ensemble" not in " ".join(reports).lower()


def test_no_sentence_in_the_source_has_jargon():
    """This reaches the refusals that are hard to provoke. Keys have no spaces."""
    found = []
    for path in [*ROOT.glob("batchgen/**/*.py"), *ROOT.glob("sampler/**/*.py")]:
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = (n.value for n in nodes if isinstance(n, ast.Constant) and n not in docstrings)
        found += [t for t in texts if isinstance(t, str) and " " in t and JARGON.search(t)]
    assert found == []


@pytest.mark.parametrize("command", ["", "run", "plan", "status", "verify", "report", "export"])
def test_help_says_what_an_ensemble_is_before_it_uses_the_word(command, capsys):
    with pytest.raises(SystemExit):
        run_command([*command.split(), "--help"])
    _, word, after = capsys.readouterr().out.partition("ensemble")
    assert not word or after.startswith(" (the set of random graphs)")


@pytest.mark.parametrize("kind", ["undirected", "directed", "bipartite"])
def test_every_built_in_measure_has_words_and_every_citation_a_reference(kind):
    assert {key.partition(".")[0] for key in MEASURES} == {*CATALOG, *OF_ATTRIBUTES, *TABLES}
    assert len(set(map(str, SOURCES.values()))) == len(SOURCES)
    [sentence] = measure_sentences(MEASURES, kind)
    assert len(references(sentence)) == len(set(re.findall(r"[(;] ?([^(;]+, \d{4})", sentence)))


def test_a_report_lists_the_sources_of_what_the_run_used():
    table = np.random.default_rng(1).random((8, 12)) < 0.4
    keys = {"kind": "bipartite", "method": "curveball", "tables": ["shared_left"]}
    result = batchgen.null_model(table, ["c_score", "nodf", "modularity"], 20, seed=1, **keys)
    paragraph = result.methods_paragraph()
    assert "the C-score (Stone and Roberts, 1990), nestedness by NODF (Almeida-Neto" in paragraph
    first_authors = (
        "Almeida-Neto Barber Benjamini Besag Blondel Carstens Heyse Phipson Stone Strona "
        "Westfall Zweig"
    )
    assert [entry.split()[0] for entry in result.references()] == first_authors.split()
    listed = visible_text(result.write_report("report.html")).partition("References")[2]
    assert all(entry in listed for entry in result.references()) and "Oecologia 85" in listed
