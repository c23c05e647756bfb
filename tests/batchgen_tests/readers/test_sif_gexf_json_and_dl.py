"""SIF, adjacency lists, GEXF, JSON and DL, the corners of other formats, and several networks."""

import json

import igraph
import networkx as nx
import pytest

from batchgen.convert import as_network
from tests.support.network_files import (  # noqa: F401
    attributes,
    content,
    edges,
    files_fixture,
    pairs,
    said,
    weights,
)


@pytest.mark.parametrize(
    ("name", "text", "kind", "expected", "count"),
    [
        ("a.sif", "1 pp 2\n2 pd 3 4\n5\n", "undirected", "1-2 2-3 2-4", 5),
        ("a.sif", "a b\tbinds to\tc,d\t\ne\t\t\n", "undirected", [("a b", "c,d")], 3),
        ("a.sif", "source\tinteraction\ttarget\na\t-1\tb\n", "undirected", "a-b", 2),
        ("a.sif", "a b 0.5\nb c 2\n", "undirected", "a-b b-c", 3),
        ("a.sif", "a b\nb c\n", "undirected", "a-b b-c", 3),
        ("a.adjlist", "# made\n1 2 3\n2 3\n3\n4\n", "undirected", "1-2 1-3 2-3", 4),
        ("a.adjlist", "a: b c\nb: a\n", "undirected", "a-b a-c", 3),
        ("a.m2", "T1\tA,B\tC\nT2\nT3\tC\n", "bipartite", [("T1", "A,B"), *edges("T1-C T3-C")], 5),
        ("a.gmt", "set1\tabout it\tA\tB\nset2\t\tB\n", "bipartite", "set1-A set1-B set2-B", 4),
    ],
)
def test_lists_of_neighbours(files, name, text, kind, expected, count):
    network = files.read(text, name)
    expected = edges(expected) if isinstance(expected, str) else expected
    assert (network.kind, pairs(network), len(network.labels)) == (kind, expected, count)


@pytest.mark.parametrize(
    ("text", "format", "expected"),
    [
        ("a,b,c,d\nb,c,,\nc,d,e,\n", "adjlist", "a-b a-c a-d b-c c-d c-e"),
        ("1 2 3 4\n2 3\n3 4 5\n", "adjlist", "1-2 1-3 1-4 2-3 3-4 3-5"),
        ("a pp b c d\nb pp c\nc pp d e\nd pp e\n", "sif", "a-b a-c a-d b-c c-d c-e d-e"),
    ],
)
def test_lists_under_another_name_are_asked_about(files, text, format, expected):
    offered, network = files.read_as_hinted(text)
    assert (offered, pairs(network)) == ({"format": format}, edges(expected))


def test_options_for_sif(files):
    text = "a pp b\nc pd b\n"
    assert pairs(files.read(text, "a.sif", relation="pd", kind="directed")) == edges("c-b")
    assert pairs(files.read(text, "a.sif", columns=[1, 3])) == edges("a-b b-c")
    assert files.refusal(text + "c d\n", "a.sif").startswith("line 3 ")


def write_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


WRITERS = {
    "gexf": nx.write_gexf,
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "links": write_json(lambda graph: nx.node_link_data(graph, edges="links")),
    "edges": write_json(lambda graph: nx.node_link_data(graph, edges="edges")),
    "cytoscape": write_json(nx.cytoscape_data),
    "object": None,
}


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("form", WRITERS)
def test_weights_and_attributes_as_networkx_writes_them(files, form, kind):
    graph = kind()
    graph.add_nodes_from([("Zoë", {"age": 3, "den": "007"}), ("b", {"age": 5}), ("c", {"age": 1})])
    graph.add_weighted_edges_from(
        [("Zoë", "b", 0.5), ("Zoë", "b", 2), ("b", "c", -1), ("c", "c", 9)]
    )
    if WRITERS[form]:
        WRITERS[form](graph, files.folder / "graph")
    network = as_network(files.folder / "graph" if WRITERS[form] else graph)
    assert network.kind == ("directed" if graph.is_directed() else "undirected")
    assert weights(network) == {"Zoë-b": 2.5, "b-c": -1}
    found = attributes(network)
    assert (found["age"], found["den"]) == ([3, 5, 1], ["007", None, None])


def test_attributes_and_weights_follow_vertices_to_their_sides():
    graph = igraph.Graph.Bipartite([1, 0, 1], [(0, 1), (1, 2)])
    graph.vs["name"], graph.vs["mass"], graph.es["visits"] = list("xay"), [1, 2, 3], [4, 0]
    network = as_network(graph, weight_column="visits")
    assert (weights(network), attributes(network)["mass"]) == ({"a-x": 4}, [2, 1, 3])


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("a b 2\nb a 2\nb c 1\nb c 3\n", None, {"a-b": 2, "b-c": 4}),
        ("a b 2\nb a 5\nb c 1\n", None, {"a-b": 7, "b-c": 1}),
        ("a b 2\nb a 5\n", "directed", {"a-b": 2, "b-a": 5}),
        ("0 2 0\n2 0 7\n0 7 0\n", None, {"1-2": 2, "2-3": 7}),
        (",c,b,a\na,0,4,0\nb,5,0,0\nc,0,0,6\n", None, {"a-b": 4, "b-c": 5, "c-a": 6}),
        ("*Vertices 3\n*Arcs\n2 1 4\n*Edges\n2 3\n", None, {"2-1": 4, "2-3": 1, "3-2": 1}),
        ("*Vertices 2\n*Edges\n2 1 4\n", "directed", {"1-2": 4, "2-1": 4}),
        ("*Vertices 2\n*Matrix\n0 2\n3 0\n", "directed", {"1-2": 2, "2-1": 3}),
        (
            "Source,Target,Type,count\na,b,Directed,0\nb,c,Undirected,2\nc,a,Directed,3\n",
            None,
            {"b-c": 2, "c-a": 3, "c-b": 2},
        ),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 1.5D+01\n",
            None,
            {"1-2": 15},
        ),
        ("%%MatrixMarket matrix array unsigned-integer general\n1 2\n0\n3\n", None, {"1-2": 3}),
    ],
)
def test_each_edge_has_its_own_weight(files, text, kind, expected):
    assert weights(files.read(text, kind=kind)) == expected


def test_metis_with_no_count_of_vertex_weights(files):
    network = files.read("3 2 011 0\n7 2 4\n8 1 4 3 5\n9 2 5\n", "a.graph")
    assert (weights(network), attributes(network)) == ({"1-2": 4, "2-3": 5}, {"weight": [7, 8, 9]})


GML = "graph [ {} node [ id 1 ID 7 ] node [ id 2 ID 7 ] edge [ source 2 target 1 {} ] ]"


@pytest.mark.parametrize(
    ("graph", "edge", "kind"),
    [
        ("directed 1", 'directed "True"', "directed"),
        ("directed 1", 'directed 0 Source "db"', "directed"),
        ("directed 0", "directed 1", "undirected"),
        ("", "directed 1", "directed"),
    ],
)
def test_gml_keys_differ_by_case_and_the_graph_says_if_it_is_directed(files, graph, edge, kind):
    network = files.read(GML.format(graph, edge))
    assert (network.kind, len(network.edges), attributes(network)) == (kind, 1, {"ID": [7, 7]})
    assert len(files.read(GML.replace("ID 7", "").upper().format("", "")).edges) == 1


def test_foreign_elements_of_graphml_are_no_vertices(files):
    inner = '<graph><node id="x"/><edge source="x" target="a"/></graph><node id="y"/>'
    text = (
        f'<graphml><graph edgedefault="undirected"><data key="d">{inner}</data><s:node id="z"/>'
        f'<node id="a"><data key="d"><s:svg>{inner}</s:svg></data></node><node id="b"/>'
        '<edge source="a" target="b"/></graph></graphml>'
    )
    assert content(files.read(text)) == ("undirected", 0, ["a", "b"], [[0, 1]])


def test_the_rest_of_a_pajek_project(files):
    text = (
        '*Network n\n*Description "a [1] b"\n*Vertices 3\n*Arcslist\n1 -2 3\n'
        "*Partition guild\n*Vertices 3\n2\n2\n5\n"
    )
    network = files.read(text)
    assert (pairs(network), attributes(network)) == (edges("1-2 1-3"), {"guild": [2, 2, 5]})


def gexf(graph, nodes, links, meta=""):
    return f"<gexf>{meta}<graph {graph}><nodes>{nodes}</nodes><edges>{links}</edges></graph></gexf>"


THREE = '<node id="1"/><node id="2"/><node id="3"/>'
GRAPHML = '<graph id="{}">' + THREE + '<edge source="2" target="{}"/></graph>'
SEVERAL = {
    "sections": ('*Vertices 3\n*Edges :4 "a"\n1 2\n*Edges :7 "b"\n2 3\n', "a", 7),
    "lines": ('*Vertices 3\n*Edges :1 "a"\n*Edges :2 "b"\n*Edges\n2: 2 3\n1: 1 2\n', "a", "B"),
    "matrices": ("*Vertices 3\n*Matrix\n0 1 0 1 0 0 0 0 0\n*Matrix\n0 0 0 0 0 1 0 1 0\n", 1, "2"),
    "project": (
        "*Network a\n*Vertices 3\n*Edges\n1 2\n*Network b\n*Vertices 3\n*Edges\n2 3\n",
        "a",
        2,
    ),
    "intervals": ("*Vertices 3\n*Edges\n1 2 1 [1-2,9]\n2 3 1 [3-8,10-*]\n", 1, 12),
    "dl": (
        "dl n=3 nm=2 format=uh\nmatrix labels: a b\ndata:\n0 1 0 0 0 0\n0 0 0 0 1 0\n",
        "a",
        "b",
    ),
    "dl lists": ("dl n=3 nm=2 format=el1\ndata:\n1 2\n2 1\n!\n2 3\n3 2\n", 1, 2),
    "graphml": (f"<graphml>{GRAPHML.format('a', 1)}{GRAPHML.format('b', 3)}</graphml>", "a", "b"),
    "gexf": (
        gexf(
            'mode="dynamic"',
            THREE,
            '<edge source="1" target="2" start="2020-01-01" end="2020-02-01"/>'
            '<edge source="2" target="3"><spells><spell start="2020-03-01"/></spells></edge>',
        ),
        "2020-01-01",
        "2021-06-30",
    ),
}


@pytest.mark.parametrize("form", SEVERAL)
def test_several_networks_are_never_united_unasked(files, form):
    text, first, second = SEVERAL[form]
    offered, network = files.read_as_hinted(text)
    assert (offered, pairs(network)) == ({"relation": first}, edges("1-2"))
    assert pairs(files.read(text, relation=second)) == edges("2-3")
    assert "relation" in files.refusal(text, relation=0)
    if form not in ("project", "graphml"):
        assert pairs(files.read(text, relation="all")) == edges("1-2 2-3")


def test_a_moment_of_one_relation_has_only_the_vertices_of_that_moment(files):
    text = (
        '*Vertices 3\n1 "x" [1-*]\n2 "y" [1-*]\n3 "z" [2]\n'
        '*Edges :1 "a"\n1 2 1 [1]\n1 3 1 [2]\n*Edges :2 "b"\n2 3 1 [2]\n'
    )
    offered, network = files.read_as_hinted(text, relation="a")
    assert offered == {"relation": "a@1"}
    assert content(network) == ("undirected", 0, ["x", "y"], [[0, 1]])
    assert len(files.read("*Vertices 3\n*Edges\n1 2 1 [1-5]\n2 3 1 [1-5]\n").edges) == 2


def test_kinds_of_edge_in_gexf(files):
    links = '<edge source="2" target="1"/><edge source="2" target="3" type="mutual" weight="4"/>'
    network = files.read(gexf('defaultedgetype="directed"', THREE, links))
    assert weights(network) == {"2-1": 1, "2-3": 4, "3-2": 4}


def test_gephis_default_direction_is_asked_about_where_the_arcs_fill_one_triangle(files):
    nodes = "".join(f'<node id="{n}"/>' for n in range(8))
    links = "".join(f'<edge source="{b}" target="{a}"/>' for a, b in nx.complete_graph(8).edges)
    parts = 'defaultedgetype="directed"', nodes, links
    offered, _ = files.read_as_hinted(gexf(*parts, "<meta><creator>Gephi 0.9</creator></meta>"))
    assert (offered, files.read(gexf(*parts)).kind) == ({"kind": "undirected"}, "directed")


@pytest.mark.parametrize(
    "graph",
    [
        {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]},
        {"nodes": [{"food": "a"}, {"food": "b"}], "links": [{"source": 0, "target": 1}]},
        {"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": 1}]},
        {
            "nodes": [{"id": 5, "label": "a"}, {"id": 0, "label": "b"}],
            "edges": [{"from": 5, "to": 0}],
        },
        {"graph": {"nodes": {"a": {}, "b": {}}, "edges": [{"source": "a", "target": "b"}]}},
        {
            "rows": [{"id": "a"}],
            "columns": [{"id": "b"}],
            "matrix_type": "sparse",
            "data": [[0, 0, 3]],
        },
    ],
)
def test_forms_of_json(files, graph):
    assert pairs(files.read(json.dumps(graph))) == edges("a-b")


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("DL N = 3\nData:\n0 1 0\n1 0 1\n0 1 0\n", "undirected", "1-2 2-3"),
        ("dl n=3\nlabels:\na,b\nc\ndata:\n0 1 0 0 0\n1 1 0 0", "directed", "a-b b-c c-a"),
        ("dl n=2 labels embedded\ndata:\nb a\na 1 0\nb 0 1\n", "undirected", "a-b"),
        ("dl n=3 format=lowerhalf diagonal=absent\ndata:\n1\n0 2\n", "undirected", "1-2 2-3"),
        ("dl n=3, diagonal absent\ndata:\n1 0\n0 1\n1 0\n", "directed", "1-2 2-3 3-1"),
        ("dl nr=2 nc=2\ndata:\n0 1\n1 0\n", "bipartite", "1-2 2-1"),
        ('dl nr=1, nc=2\nrow labels:\n"n 1"\ncol labels:\nx\ny\ndata:\n0 1\n', "bipartite", None),
        ("dl n=3 format=edgelist1\ndata:\n1 2 4\n1 3 0\n2,3\n", "directed", "1-2 2-3"),
        ("dl n=4\nformat = nodelist1\nlabels embedded:\ndata:\nb a c\nc\n", "directed", "b-a b-c"),
        ("dl nr=2 nc=2 format=edgelist2 labels embedded data:\na x\nb a\n", "bipartite", "a-x b-a"),
    ],
)
def test_forms_of_dl(files, text, kind, expected):
    network = files.read(text)
    assert (network.kind, pairs(network)) == (kind, edges(expected) if expected else [("n 1", "y")])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("dl n=3\ndata:\n0 1 0\n1 0\n", "call for 9 values"),
        ("dl n=2\ndata:\n0 1\nx 0\n", "line 4 "),
        ("dl n=2 format=edgelist1\ndata:\n1 3\n", "line 3 "),
        ("dl n=2\nlabels: a b c\ndata:\n0 1 1 0\n", "3 labels"),
        ("dl n=2 format=blockmatrix\ndata:\n", "is not read"),
        ("dl n=99999999999\ndata:\n0\n", "past the limit"),
        ("dl n=900000\ndata:\n0\n", "call for"),
        ("dl n=2 nm=99999999999\ndata:\n0\n", "NM"),
        ('{"nodes": [{"id": 1}, {"id": 2}], "links": [{"source": 0, "target": 1}]}', "'0'"),
        ('{"nodes": [1, 2],\n"ties": []}', "no links"),
        ('{"nodes": [1, 2],\n"links": [', "line 2 "),
        pytest.param("[" * 200_000, "nests too deeply", id="deep"),
        (gexf("", THREE, '<edge source="1" target="4"/>'), "'4'"),
        ('<!DOCTYPE g [<!ENTITY a "b">]>' + gexf("", THREE, ""), "entity"),
    ],
)
def test_a_malformed_file_is_refused(files, text, cause):
    assert cause in files.refusal(text)
