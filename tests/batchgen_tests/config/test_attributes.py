"""Values for vertices, and thresholding by density."""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import batchgen
from batchgen import InputError
from batchgen.cli import run_command
from batchgen.statistics import receives

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")

RING = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "e"), ("e", "a")]
TABLE = "id,group,mass\ne,y,5\nd,y,NA\nc,x,3\nb,x,2\na,NA,1.5\n"
VALUES = {"group": ["NA", "x", "x", "y", "y"], "mass": [1.5, 2, 3, None, 5]}
FRAME = pd.DataFrame({"id": list("abcde"), **VALUES})
FUNCTION = "def mass(g):\n    return sum(m for _, m in g.nodes(data='mass', default=0))\n"


def run(network=RING, samples=5, **keys):
    ensemble = {"name": "e", "network": network, "samples": samples, "statistics": [], **keys}
    return batchgen.run({"seed": 1, "output": "out", "ensemble": ensemble}, quiet=True, workers=1)[
        "e"
    ]


def saved(text):
    Path("values.csv").write_text(text)
    return "values.csv"


@pytest.mark.parametrize(
    "given",
    [
        TABLE,
        TABLE + "z,x,9\n",
        "My species\n\n" + TABLE,
        TABLE.replace(",", ";").replace("1.5", "1,5"),
        TABLE.replace(",", "\t").removeprefix("id\t"),
        FRAME.to_csv(),
        FRAME,
        FRAME.set_index("id"),
        pa.table({"id": list("abcde"), **VALUES}),
        {name: dict(zip("abcde", values, strict=True)) for name, values in VALUES.items()},
    ],
    ids=range(10),
)
def test_a_table_is_matched_by_label_and_stored(given):
    run(attributes=saved(given) if isinstance(given, str) else given)
    stored = batchgen.open("out/e")
    assert stored.attributes == VALUES
    assert dict(stored.to_networkx(0).nodes)["d"] == {"group": "y"}
    assert stored.to_igraph(0).vs["mass"] == VALUES["mass"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TABLE.replace("c,x", "C,x"), "lack the vertex 'c'"),
        (TABLE + "a,x,1\n", "list 'a' twice"),
        (TABLE.partition("\n")[2], "lack the vertex 'e'.*header"),
        (TABLE.replace("mass", "group"), "repeats the name 'group'"),
        (TABLE + "z,x,1,2\n", "more cells than the header"),
        ("a\nb\nc\n", "lack the vertices 'a'.*header"),
        ("id,group\n", "no rows"),
        (TABLE.replace(",", ";").replace("1.5", "1.500"), "a fraction or thousands"),
    ],
)
def test_a_faulty_table_is_refused_before_anything_is_written(text, words):
    with pytest.raises(InputError, match=words):
        run(attributes=saved(text))
    assert not Path("out").exists()


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("ill\nb\nd\ne\nz\n", ["no", "yes", "no", "yes", "yes"]),
        ("id,ill\nb,2\nd,3\n", [None, 2, None, 3, None]),
        ({"ill": {"b": 2, "d": 3}}, [None, 2, None, 3, None]),
    ],
)
def test_a_table_may_list_only_the_members_of_a_set(given, values):
    stored = run(attributes=saved(given) if isinstance(given, str) else given)
    assert stored.attributes == {"ill": values}
    assert any("do not list" in note for note in stored.manifest["input_notes"])


def test_a_word_among_numbers_is_pointed_out():
    notes = run(attributes=saved(TABLE.replace("1.5", "about 2"))).manifest["input_notes"]
    assert "the attribute 'mass' read as text, as it has 'about 2'" in notes


def test_sides_that_share_labels_must_be_told_apart():
    table = np.array([[1, 0, 1], [0, 1, 1]])
    with pytest.raises(InputError, match='"left:" or "right:"'):
        run(table, attributes={"x": {0: 1, 1: 2, 2: 3}})
    labels = ["left:0", "left:1", "right:0", "right:1", "right:2"]
    values = dict(zip(labels, range(5), strict=True))
    assert run(table, attributes={"x": values}).attributes == {"x": [0, 1, 2, 3, 4]}


def test_functions_see_the_graphs_own_attributes_and_the_tables():
    graph = nx.Graph(RING)
    nx.set_node_attributes(graph, 10, "size")
    nx.set_node_attributes(graph, 100, "mass")

    def total(g):
        return sum(own["size"] + own.get("mass", 0) for _, own in g.nodes(data=True))

    sizes = receives("igraph")(lambda g: sum(g.vs["size"]))
    result = batchgen.null_model(graph, [total, sizes], 3, attributes=FRAME)
    assert [(o.observed, o.mean) for o in result.values()] == [(61.5, 61.5), (50, 50)]
    assert "in place of the network's own" in repr(result)


def test_a_folder_grows_with_its_attributes_and_keeps_those_in_use():
    Path("weigh.py").write_text(FUNCTION)
    run()
    run(attributes=saved(TABLE.replace("1.5", "7")))
    run(attributes=saved(TABLE), statistics=["weigh:mass"])
    grown = batchgen.run("out/e", samples=9, quiet=True, workers=1)["e"]
    assert grown.statistics()["mass"].to_pylist() == [11.5] * 9
    with pytest.raises(InputError, match='the attribute "mass"'):
        run(samples=9, attributes=saved(TABLE.replace("1.5", "7")))
    Path("out/e/attributes.parquet").write_bytes(b"PAR1")
    assert run_command(["verify", "out"]) != 0
    assert run(samples=9, attributes=saved(TABLE)).attributes == VALUES
    assert run_command(["verify", "out"]) == 0


def observed_edges(matrix, **keys):
    stored = run(matrix, **keys)
    table = pd.read_parquet("out/e/observed.parquet")
    return set(zip(table.source, table.target, strict=True)), stored.manifest["input_notes"]


@pytest.mark.parametrize(
    ("kind", "kept"), [("undirected", 11), ("directed", 23), ("bipartite", 25)]
)
def test_density_keeps_the_strongest_share_of_all_pairs(kind, kept):
    matrix = np.random.default_rng(1).normal(size=(10, 10))
    matrix = matrix + matrix.T if kind == "undirected" else matrix
    edges, notes = observed_edges(matrix, kind=kind, density=0.25)
    shift = 10 * (kind == "bipartite")
    pairs = [
        (u, v) for u, v in np.ndindex(10, 10) if shift or (u != v if kind == "directed" else u < v)
    ]
    assert edges == {(u, v + shift) for u, v in sorted(pairs, key=lambda p: -matrix[p])[:kept]}
    assert not any(" tie " in note for note in notes)


@pytest.mark.parametrize(
    ("density", "kept", "words"),
    [(0.5, 3, "3 pairs tie at the cut, and a random 2"), (1, 5, "density 1 is not reached")],
)
def test_density_reports_ties_and_a_shortage(density, kept, words):
    matrix = np.array([[0, 9, 2, 2], [9, 0, 2, 1], [2, 2, 0, 0], [2, 1, 0, 0]])
    edges, notes = observed_edges(matrix, density=density)
    assert len(edges) == kept and words in " ".join(notes)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"density": 0.5}, "needs a network with weights"),
        ({"density": 10}, "at most 1"),
        ({"density": 0.5, "network": None, "degrees": [1, 1]}, "needs an observed network"),
        ({"density": 1e-9, "network": "les_miserables"}, "keeps none"),
    ],
)
def test_a_density_that_cannot_be_kept_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        run(**keys)
