"""A reading is silent only if it accounts for the whole file, and each warning has an answer."""

import itertools
import json
import pickle
import random

import networkx as nx
import numpy as np
import openpyxl
import pytest

import batchgen
from batchgen.convert import as_network
from batchgen.errors import InputError, ReadingWarning
from batchgen.readers import read_network
from tests.support.network_files import (  # noqa: F401
    check_reading,
    files_fixture,
    pairs,
    weights,
)

pytestmark = pytest.mark.filterwarnings("ignore::batchgen.errors.ReadingWarning")

LINKS = sorted(random.Random(2).sample(list(itertools.combinations("abcdefgh", 2)), 14))
ARCS = [pair[:: (-1) ** n] for n, pair in enumerate(LINKS)]
RETURNED = LINKS + [(b, a) for a, b in LINKS]
VISITS = sorted(random.Random(3).sample(list(itertools.product("pqrst", "hjkmno")), 17))


def table(header, links, row="{a},{b}"):
    """A row has the ends a and b, its number n, an amount w, and z, which is often 0."""
    cells = ({"n": n, "w": 1 + n * 7 % 5, "z": n % 3} for n in range(len(links)))
    rows = (row.format(a=a, b=b, **more) for (a, b), more in zip(links, cells, strict=True))
    return "\n".join([header, *rows]).lstrip("\n") + "\n"


def graphml(links, directed=False, sides=(), **values):
    graph = (nx.MultiDiGraph if directed else nx.MultiGraph)()
    graph.add_nodes_from((node, {"role": side}) for side in sides for node in side)
    for n, link in enumerate(links):
        graph.add_edge(*link, **{name: value(n) for name, value in values.items()})
    return "\n".join(nx.generate_graphml(graph))


def summary(network):
    total = None if network.weights is None else float(np.nansum(network.weights))
    return network.kind, len(network.labels), len(network.edges), total


def offered(path, cause, **options):
    """The networks of the answers to a warning or a question. None of them may be in doubt."""
    with pytest.raises(InputError, match=cause) as caught:
        read_network(path, strict=True, **options)
    return [summary(read_network(path, strict=True, **it)) for it in caught.value.readings]


FIELDS = [
    (f"{n},{field}", value)
    for n, link in enumerate(VISITS)
    for field, value in zip(["plant", "bee", "count"], [*link, 2], strict=True)
]
TRAITS = "name,mass,h,j,k,m,n,o\n" + "".join(
    f"{a},{mass},{','.join(str(int((a, b) in VISITS)) for b in 'hjkmno')}\n"
    for a, mass in zip("pqrst", ["1.5", "", "2.5", "", "0.7"], strict=True)
)

# A file, what is said of it, and a network that must be among the answers.
DOUBTFUL = {
    "amounts": (
        table("site,species,abund,tag", VISITS, "{a},{b},{z},{w}"),
        "'abund', 'tag' left out",
        ("bipartite", 11, 11, 16),
    ),
    "an amount each way": (
        table("state1,state2,flow1,flow2", LINKS, "{a},{b},{w},{z}"),
        "'flow1', 'flow2' left out",
        ("directed", 8, 23, 54),
    ),
    "an attribute of amounts": (
        graphml(LINKS, km=lambda n: 2.0 + n % 2),
        "'km' left out",
        ("undirected", 8, 14, 35),
    ),
    "a pattern with values": (
        "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1 5\n3 1 7\n",
        "calls itself a pattern",
        ("undirected", 3, 2, 12),
    ),
    "events": (
        table("i,j,step", LINKS * 2, "{a},{b},{w}"),
        "'step' left out",
        ("undirected", 8, 14, 28),
    ),
    "rows that differ": (
        table("pre,post,type", ARCS, "{a},{b},gap") + table("", ARCS[:2], "{a},{b},chem"),
        "they differ in 'type'",
        ("directed", 3, 2, None),
    ),
    "weights that are added": (
        graphml(LINKS * 2, weight=lambda n: 1 + n),
        "added",
        ("undirected", 8, 14, 28),
    ),
    "blocks": (
        "# Directed\n1 ann\n2 bob\n3 cy\n# edges\n1 2\n2 3\n3 1\n1 3\n",
        "line 6 is unlike",
        ("directed", 3, 4, None),
    ),
    "no direction": (table("from,to", ARCS), "does not say", ("directed", 8, 14, None)),
    "no direction in JSON": (
        json.dumps(
            {"nodes": list("abcdefgh"), "links": [{"source": a, "target": b} for a, b in ARCS]}
        ),
        "does not say",
        ("directed", 8, 14, None),
    ),
    "two sides in any language": (
        table("flor,abeja", VISITS),
        "share no label",
        ("bipartite", 11, 17, None),
    ),
    "arcs returned": (table("pre,post", RETURNED), "is returned", ("undirected", 8, 14, None)),
    "arcs returned in GraphML": (
        graphml(RETURNED, True, weight=lambda n: 2),
        "is returned",
        ("undirected", 8, 14, 28),
    ),
    "a circulation": (
        "from,to,weight\na,b,1\nb,c,1\nc,a,1\nb,a,5\nc,b,5\na,c,5\n",
        "differ in weight",
        ("directed", 3, 6, 18),
    ),
    "an attribute splits the edges": (
        graphml(VISITS, sides=["pqrst", "hjkmnoz"]),
        "attribute 'role'",
        ("bipartite", 12, 17, None),
    ),
    "complete": (
        table("from,to", list(itertools.combinations("pqrs", 2))),
        "every pair",
        ("undirected", 4, 6, None),
    ),
    "counts as ends": (
        table("species,plot1,plot2", VISITS, "{a}{b},{w},{z}"),
        "names in 'species' left out",
        ("bipartite", 19, 28, 65),
    ),
    "record, field and value": (table("link,field,entry", FIELDS), "", ("bipartite", 11, 17, 34)),
    "a sparse trait": (TRAITS, "'mass' has other values", ("bipartite", 11, 17, None)),
    "groups": ("2 5 7 9\n1 3 9\n4 5 8\n1 2 6 7 8\n", "line 1", ("bipartite", 13, 15, None)),
    "an infinite weight": (
        "pre,post,weight\na,b,2\nb,c,Inf\nc,d,NA\n",
        "line 3 .* infinite",
        ("directed", 4, 2, np.inf),
    ),
    "a skew matrix": (
        "%%MatrixMarket matrix coordinate real skew-symmetric\n3 3 2\n2 1 5\n3 1 7\n",
        "opposite signs",
        ("directed", 3, 4, 0),
    ),
    "a node that is not declared": (
        "graph [ node [id 1] node [id 2] edge [source 1 target 2] edge [source 2 target 3] ]",
        "not declared",
        ("undirected", 3, 2, None),
    ),
    "a total": (
        table("note,pre,post", ARCS, "x,{a},{b}") + "Total,14,14\n",
        "is a total",
        ("directed", 8, 14, None),
    ),
}


@pytest.mark.parametrize("fault", DOUBTFUL)
def test_a_doubt_is_told_and_has_the_right_answer(files, fault):
    text, cause, expected = DOUBTFUL[fault]
    assert expected in offered(files.write(text), cause)


@pytest.mark.parametrize(
    "text",
    [
        table("gene_a,gene_b", ARCS),
        table("from,to", LINKS),
        table("from,to", RETURNED),
        table("pre,post,weight,pvalue,coverage", ARCS, "{a},{b},{w},0.0{w},{z}"),
        table("id,pre,post,year", ARCS, "{n},{a},{b},199{w}"),
        table("gene_a,gene_b,in_x,in_y", ARCS[:7], "{a},{b},1,0")
        + table("", ARCS[7:], "{a},{b},0,1"),
        table("plant,bee,height", [(a, f"{b},{ord(a)}") for a, b in VISITS], "{a},{b}"),
        table("plant,bee", VISITS * 2),
        table("pre,post,note", ARCS, "{a},{b},x") + "a,a,x\na,a,y\n",
        graphml(ARCS, True, weight=lambda n: n % 3),
        "a pp b\nc pp a\nb pp d e\n",
    ],
    ids=range(11),
)
def test_a_file_that_is_accounted_for_is_read_in_silence(files, text):
    assert len(files.read(text, "a.sif" if " pp " in text else "a.csv", strict=True).edges) > 3


def test_rows_lost_with_an_empty_weight_are_told(files):
    path = files.write("plot,species,weight\n1,owl,30\n2,owl,\n2,bat,4\n3,,\n")
    assert ("bipartite", 4, 3, None) in offered(
        path, "1 row with no value .* lost", missing="absent"
    )


def test_na_among_neighbours_is_told_unless_it_pads_the_lines(files):
    path = files.write("s1\t-\tA\tNA\tB\ns2\t-\tA\tC\n", "sets.gmt")
    assert ("bipartite", 6, 5, None) in offered(path, "NA left out of line 1")
    padded = files.read("s1,A,B,C\ns2,A,NA,NA\n", format="adjlist", strict=True)
    assert len(padded.edges) == 4


def test_long_vectors_beside_the_only_matrix_are_told(files):
    path, ring = files.folder / "a.npz", np.roll(np.eye(5), 1, 0)
    np.savez(path, ring=ring, sizes=np.arange(5))
    assert not read_network(path).warnings
    np.savez(path, ring=ring, tails=np.arange(9), heads=np.arange(9))
    assert offered(path, "'tails', 'heads' left out") == [("directed", 5, 5, None)]


def test_nested_ranks_do_not_fill_the_answers(files):
    rows = [
        (f"C{ord(a) % 2},F{ord(a) % 3},{a}{n}", f"{b}{n % 2},G{b}")
        for n in range(3)
        for a, b in VISITS
    ]
    path = files.write(table("clase,familia,especie,presa,grupo", rows))
    assert ("bipartite", 21, 51, None) in offered(path, "Its columns: 1 'clase' .words, 2 distinct")


def test_several_header_rows_are_joined_and_codes_can_be_left_out(files):
    book = openpyxl.Workbook()
    book.active.append([None, "genus", *"HJKMNO"])
    book.active.append([None, "species", *"hjkmno"])
    book.active.append(["plant", "no.", *range(1, 7)])
    for n, a in enumerate("pqrst"):
        book.active.append([a, 3 + n * 2 % 5, *(2 * ((a, b) in VISITS) for b in "hjkmno")])
    book.save(path := files.folder / "web.xlsx")
    assert ("bipartite", 11, 17, 34) in offered(path, "not a number")
    network = read_network(path, header_rows=3, ignore=["column 2"], strict=True)
    assert network.labels[5].as_py() == "H h 1"
    check_reading(path, network)


def test_label_column_picks_the_names(files):
    text = "family,name,x,y,z\nF,a,1,0,1\nG,b,0,1,1\nH,c,1,1,0\n"
    assert files.read(text, label_column="name").labels[:3].to_pylist() == list("abc")
    assert files.read(text, label_column="none", kind="bipartite").labels[0].as_py() == "1"
    assert "label_column" in files.refusal(text, label_column=9)


@pytest.mark.parametrize("relation", [["S", "Sp"], "S,Sp"])
def test_some_types_can_be_united(files, relation):
    text = "pre,post,type\na,b,S\nb,c,Sp\nc,d,EJ\n"
    assert pairs(files.read(text, relation=relation)) == [("a", "b"), ("b", "c")]
    assert "does not pick" in files.refusal(text, relation=["S", "R"])


@pytest.mark.parametrize("columns", [["out", "back"], "out,back", [3, 4]])
def test_a_row_may_have_a_weight_for_each_direction(files, columns):
    network = files.read("x1,x2,out,back\na,b,1,2\nb,c,0,3\n", weight_column=columns)
    assert weights(network) == {"a-b": 1, "b-a": 2, "c-b": 3}


def test_declining_weights_does_not_make_the_first_edge_a_header(files):
    assert len(files.read("1 2 5\n2 3 6\n3 4 7\n", weight_column="none").edges) == 3


def test_a_long_list_is_audited_by_a_sample_and_its_answers_work(files):
    ends = np.random.default_rng(1).integers(0, 900, (40_000, 2)).tolist()
    path = files.write(table("from,to,weight", ends, "{a},{b},{w}"))
    found = offered(path, "(?s)merged.*differ in weight")
    assert ("directed", 900, len({(a, b) for a, b in ends if a != b}), None) in found


def test_warnings_and_questions_carry_their_answers_through_a_pickle(files):
    with pytest.warns(ReadingWarning) as told:
        read_network(files.write(table("from,to", ARCS)))
    warning = pickle.loads(pickle.dumps(told[0].message))
    assert [it["kind"] for it in warning.readings] == ["directed", "undirected", "bipartite"]


def test_an_answer_for_an_array_is_accepted_by_null_model():
    counts = np.array([[1, 0, 2], [0, 3, 1]])
    with pytest.raises(InputError) as caught:
        batchgen.null_model(counts, samples=2)
    (answer,) = caught.value.readings
    assert len(as_network(counts, **answer).edges) == 4
    assert len(batchgen.null_model(counts, samples=2, statistics=[], **answer).to_networkx(0)) == 5


def test_the_files_that_were_misread(networks):
    folder = networks.parent / "inputs"
    if not folder.is_dir():
        pytest.skip("../shared/inputs is absent")
    for case in json.loads((folder / "cases.json").read_text()):
        path = folder / case["file"]
        try:
            found = [summary(read_network(path, strict=True, **case["options"]))]
        except InputError:
            assert case["may_ask"], case
            found = offered(path, None, **case["options"])
        sizes, total = (case["kind"], case["vertices"], case["edges"]), case["total_weight"]
        totals = [it[3] for it in found if it[:3] == sizes]
        assert totals and (total is None or pytest.approx(total) in totals), case
