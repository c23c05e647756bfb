"""The manual's examples run as written, and its links lead somewhere."""

import doctest
import json
import re
import runpy
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import duckdb
import nbformat
import networkx as nx
import numpy as np
import pytest
from nbclient import NotebookClient

import batchgen
from batchgen.cli import run_command
from batchgen.statistics import Outcome
from batchgen.statistics.catalog import CATALOG
from batchgen.support.sources import SOURCES

ROOT = Path(__file__).parents[1]
DOCS = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *DOCS]
GUIDES = sorted((ROOT / "docs/guides").glob("[a-z]*"))

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def follow(page):
    """Run a page's examples in order. Python that opens with a file's name is saved as that."""
    text = (ROOT / page).read_text(encoding="utf-8")
    for language, code in re.findall(r"```(python|sh)\n(.*?)```", text, re.DOTALL):
        if language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "make" or run_command(arguments) == 0, line
        elif code.startswith(">>>"):
            example = doctest.DocTestParser().get_doctest(code, {}, page, page, 0)
            failed, attempted = doctest.DocTestRunner().run(example)
            assert attempted > 0 and failed == 0
        elif named := re.match(r"# (\w+\.py)\n", code):
            Path(named[1]).write_text(code)
        else:
            Path("example.py").write_text(code)
            runpy.run_path("example.py")
    return text


def follow_guide(name, capsys):
    """Each line of output that a guide quotes must be printed, with the same figures."""
    shutil.copytree(ROOT / "configs", "configs")
    text = follow(f"docs/guides/{name}.md")
    quoted = "".join(re.findall(r"```text\n(.*?)```", text, re.DOTALL)).splitlines()
    printed = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert quoted and [line for line in quoted if line.split() not in printed] == []


def standing_out(folder):
    summary = batchgen.open(folder).summary()
    return [name for name, found in summary.items() if (found.p_joint or 1) <= 0.05]


def test_the_first_study_runs_as_written(capsys):
    follow_guide("first-study", capsys)
    summary = json.loads(Path("out/attendance/summary.json").read_text())["statistics"]
    assert summary["shared_events"]["observed"] == 7 and summary["c_score"]["p_greater"] < 1e-3
    assert nx.read_graphml("sample.graphml").number_of_edges() == 89


def test_the_ecology_guide_runs_as_written(capsys):
    follow_guide("ecology", capsys)
    assert duckdb.sql("SELECT count(*) FROM 'species_pairs.csv'").fetchall() == [(66,)]


def test_the_connectome_guide_runs_as_written(capsys):
    follow_guide("connectomes", capsys)
    assert batchgen.open("out/subject1").exact and not batchgen.open("out/lengths").exact
    assert Path("out/cohort/cohort.html").exists()


def test_the_gene_pair_guide_runs_as_written(capsys):
    follow_guide("gene-pairs", capsys)
    found = duckdb.sql("SELECT source, target FROM 'gene_pairs.csv' WHERE q_value <= 0.05")
    assert found.fetchall() == [("CO1", "CO2"), ("EXCL1", "EXCL2"), ("G4", "G7")]


def test_the_motif_guide_runs_as_written(capsys):
    follow_guide("motifs", capsys)
    triads = [name for name in standing_out("out/mutual_motifs/degrees-alone") if "triad" in name]
    assert len(triads) == 11
    assert standing_out("out/mutual_motifs/mutual-kept") == ["motifs4_204"]


@pytest.mark.parametrize("name", ["microbiomes", "gene-sets"])
def test_a_guide_to_sets_runs_as_written(name, capsys):
    follow_guide(name, capsys)


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "docs/guides/notebook.ipynb", as_version=4)
    nbformat.validate(notebook)
    NotebookClient(notebook).execute()
    shown = json.dumps([cell.get("outputs") for cell in notebook.cells])
    assert "exactly uniform" in shown and "<iframe" in shown
    assert "across_factions: observed=11" in shown


def test_the_demo_is_exact_by_rows():
    [config] = re.findall(r"batchgen run (\S+)", (ROOT / "Makefile").read_text())
    [ensemble] = batchgen.run(ROOT / config, output="out", samples=1000, quiet=True).values()
    assert ensemble.exact and ensemble.method == "rows"
    assert ensemble.summary()["small_world"].observed > 2
    assert ensemble.table("shared_neighbours")["p_greater"][0].as_py() < 0.001


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_a_guide_uses_ordinary_words(page):
    text = page.read_text(encoding="utf-8")
    assert re.findall("pairing|clash|forecast|pilot", text, re.IGNORECASE) == []


def test_the_start_page_lists_every_page():
    index = ROOT / "docs/index.md"
    links = re.findall(r"\]\(([^)#]+)", index.read_text(encoding="utf-8"))
    assert set(DOCS) - {index, *(index.parent / link for link in links)} == set()


def test_the_api_reference_has_every_public_name():
    text = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    modules = ["batchgen", "batchgen.convert", "batchgen.readers", "batchgen.statistics", "sampler"]
    names = [f"{module}.{name}" for module in modules for name in import_module(module).__all__]
    assert [name for name in names if not re.search(rf"{name}\b", text)] == []


def test_the_references_are_those_of_the_report():
    text = (ROOT / "docs/appendix/references.md").read_text(encoding="utf-8")
    assert [topic for topic, source in SOURCES.items() if source.reference() not in text] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {batchgen.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_the_reference_covers_everything_and_its_functions_run():
    text = follow("docs/statistics.md") + follow("docs/results.md")
    keys = Outcome("x", None, None, 0, 0).as_dict()
    assert [name for name in [*CATALOG, *keys] if f"`{name}`" not in text] == []
    names = [f"my_statistics:{name}" for name in ("bridges", "clique_sizes", "near_neighbours")]
    result = batchgen.null_model(nx.path_graph(9), names, samples=20, seed=1)
    assert [outcome.observed for outcome in result.values()] == [8, 2, 2, 8]
    assert np.all(result.null_values("clique_sizes_largest") <= 3)


def test_the_readme_runs_as_written(capsys):
    rows = [f"{u},{v}\n" for u, v in nx.florentine_families_graph().edges]
    Path("my_network.csv").write_text("source,target\n" + "".join(rows))
    follow("README.md")
    assert "assortativity" in capsys.readouterr().out
    assert batchgen.open("out/my_network").exact


@pytest.mark.parametrize(
    ("page", "printed"),
    [
        ("python", "count True 2"),
        ("python", "<triangles: observed=3"),
        ("input", "1 repeated arc merged"),
        ("appendix/inc-algorithms", "expected_attempts"),
        ("tables", "Evelyn Jefferson"),
        ("appendix/curveball", "False 24"),
        ("appendix/swaps", "False (525, 2)"),
        ("appendix/other-samplers", "40"),
        ("null-models", "True We compared"),
    ],
)
def test_a_reference_page_runs_as_written(page, printed, capsys):
    Path("regulation.txt").write_text("2 1 1\n3 1 1\n3 2 1\n4 3 1\n")
    assert "```python" in follow(f"docs/{page}.md")
    assert printed in capsys.readouterr().out


def test_the_counting_page_shows_what_it_computes():
    assert ">>> sampler.count(" in follow("docs/appendix/counting.md")  # which compares each answer


def test_the_output_page_reads_an_ensemble():
    graph = nx.florentine_families_graph()
    batchgen.run({"output": "out", "ensemble": [{"name": "pgp", "network": graph, "samples": 20}]})
    text = (ROOT / "docs/output.md").read_text(encoding="utf-8")
    [query] = re.findall(r"```sql\n(.*?)```", text, re.DOTALL)
    assert len(duckdb.sql(query).fetchall()) == 20


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\(([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
            assert anchor in anchors, link
