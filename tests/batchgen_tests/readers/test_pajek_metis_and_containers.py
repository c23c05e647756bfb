import gzip
import io
import subprocess
import sys
import zipfile

import igraph
import networkx as nx
import openpyxl
import pandas as pd
import pytest

from batchgen.errors import InputError
from batchgen.readers import read_network
from tests.support.network_files import content, edges, files_fixture, pairs, said  # noqa: F401

REAL = [
    ("karate.gml", "undirected", [34], 78, [17]),
    ("soc-dolphins.mtx", "undirected", [62], 159, [12]),
    ("lesmis.graphml", "undirected", [77], 254, [36]),
    ("EuroRoad.net", "undirected", [1178], 1417, [10]),
    ("power.graph", "undirected", [4941], 6594, [19]),
    ("CA-GrQc.txt", "undirected", [5242], 14484, [81]),
    ("as20000102.txt", "undirected", [6474], 12572, [1458]),
    ("PGPgiantcompo.graph", "undirected", [10680], 24316, [205]),
    ("coli_v1.0_NoAutoRegVec.txt", "directed", [419, 419], 519, [72, 6]),
    ("celegansneural.gml", "directed", [297, 297], 2345, [39, 134]),
    ("p2p-Gnutella05.txt", "directed", [8846, 8846], 31839, [65, 79]),
    ("Darwin.dat", "bipartite", [13, 17], 122, [17, 11]),
    ("davis.csv", "bipartite", [18, 14], 89, [8, 14]),
    ("M_PL_015.csv", "bipartite", [131, 666], 2933, [124, 104]),
    ("out.moreno_crime_crime", "bipartite", [829, 551], 1476, [25, 18]),
]


@pytest.mark.parametrize(("name", "kind", "vertices", "edge_count", "largest"), REAL)
def test_real_networks(networks, name, kind, vertices, edge_count, largest):
    # Nothing in the E. coli file says that its rows are arcs from the second column to the first.
    options = {"kind": "directed", "columns": [2, 1]} if name.startswith("coli") else {}
    model = read_network(networks / name, **options).model()
    assert (model.kind, model.edge_count) == (kind, edge_count)
    assert [len(degrees) for degrees in model.sequences.values()] == vertices
    assert [degrees.max() for degrees in model.sequences.values()] == largest


def test_the_networks_that_networkx_ships():
    davis = read_network("davis_southern_women", format="networkx")
    assert (davis.kind, davis.left_count, len(davis.edges)) == ("bipartite", 18, 89)
    assert len(read_network("les_miserables", format="networkx").edges) == 254
    with pytest.raises(InputError, match="karate_club"):
        read_network("karate", format="networkx")


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("library", ["networkx", "igraph"])
@pytest.mark.parametrize("format", ["gml", "graphml", "pajek"])
def test_files_that_other_libraries_write(files, format, library, directed):
    labels = ["Zoë", "a & b", "007", "alone"]
    arcs = [(0, 1), (0, 1), (2, 1), (2, 2)]
    path = str(files.folder / "no-telling-name")
    if library == "networkx":
        graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
        graph.add_nodes_from(labels)
        graph.add_edges_from((labels[u], labels[v]) for u, v in arcs)
        getattr(nx, f"write_{format}")(graph, path)
    else:
        graph = igraph.Graph(4, arcs, directed, vertex_attrs={"name": labels})
        graph.write(path, format)
    network = read_network(path)
    assert network.kind == ("directed" if directed else "undirected")
    assert network.labels.to_pylist() == labels
    assert network.edges.tolist() == [[0, 1], [2, 1] if directed else [1, 2]]
    assert "1 loop dropped" in network.notes


@pytest.mark.parametrize(
    "text",
    [
        "4 2\n2\n1 4\n\n2\n",
        "% top\n4 2 0\r\n2 \r\n% between\n1 4 \r\n\r\n2\r\n\r\n\r\n",
        "4 2 1\n2 9\n1 9 4 8\n\n2 8\n",
        "4 2 011 2\n5 5 2 9\n5 5 1 9 4 8\n\n5 5\n\n5 5 2 8\n",
        "4 2 100\n7 2\n7 1 4\n7\n7 2\n",
    ],
)
def test_metis(files, text):
    network = files.read(text, "mesh.graph")
    assert content(network) == ("undirected", 0, ["1", "2", "3", "4"], [[0, 1], [1, 3]])


def test_metis_under_another_name_and_the_reverse(files):
    assert pairs(files.read("4 4\n2 4\n1 3\n2 4\n1 3\n")) == edges("1-2 2-3 3-4 1-4")
    assert 'format = "edgelist"' in files.refusal("1 2\n2 3\n3 1\n", "list.graph")
    assert len(files.read("1 2\n2 3\n3 1\n", "list.graph", format="edgelist").edges) == 3


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("*vertices 3\n*ARCS\n*EDGES\n2 1\n", "undirected", "1-2"),
        ("*Vertices 3\n*Arcs\n2 1\n*Edges\n2 3\n", "directed", "2-1 2-3 3-2"),
        ('*Network x\n*Vertices 3\n2 "b" 0.1 0.2\n*Arcslist\n2 1 3\n3\n', "directed", "b-1 b-3"),
        ("*Vertices 2\n*Matrix\n0 1\n1 0\n", "undirected", "1-2"),
        ("*Vertices 3 1\n*Matrix\n0 2\n", "bipartite", "1-3"),
        ("*Vertices 3 1\n*Edges\n3 1\n", "bipartite", "1-3"),
        ("*Vertices 2\n*Edges\n1 2\n*Partition p\n*Vertices 2\n1\n2\n", "undirected", "1-2"),
    ],
)
def test_pajek_sections(files, text, kind, expected):
    network = files.read(text)
    assert (network.kind, pairs(network)) == (kind, edges(expected))


NODES = "node [ id 1 ]\nnode [ id 2 ]\n"
GRAPHML = '<graphml>\n<graph>\n<node id="a"/><node id="é"/>\n{}\n</graph></graphml>'
BOMB = '<?xml version="1.0"?>\n<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]>\n'


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.graph", "3 2\n2\n1 3\n2 x\n", "line 4 "),
        ("a.graph", "3 2\n2\n1 3\n", "line 3 joins vertex 2 to 3"),
        ("a.graph", "3 5\n2\n1 3\n2\n", "declares 5 edges"),
        ("a.graph", "99999999999 1\n2\n1\n", "past the limit"),
        ("a.net", "*Vertices 99999999999\n*Edges\n", "past the limit"),
        ("a.net", "*Vertices 2\n*Edges\n1 2\n1 3\n", "line 4 "),
        ("a.net", "*Vertices 2\n1 2\n1 3\n", "line 3 "),
        ("a.net", "*Vertices 2\n*Edgs\n1 2\n", "line 2 "),
        ("a.net", "*Vertices 3 2\n*Edges\n1 2\n", "not bipartite"),
        ("a.net", "*Vertices 2\n*Edges\n*Vertices 3\n", "set relation"),
        ("a.gml", f"graph [\n{NODES}edge [ source 1 target 3 ]\n]", "line 4 "),
        ("a.gml", f"graph [\n{NODES}edge [ source 1 ]\n]", "line 4 "),
        ("a.gml", f"graph [\n{NODES}{NODES}]", "line 4 "),
        ("a.gml", f"graph [\n{NODES}edge [ source 1", "never closes"),
        ("a.gml", f"graph [\n{NODES}]\n]", "line 5 "),
        pytest.param("a.gml", "graph [ " + "a [ " * 20_000, "never closes", id="deep"),
        ("a.graphml", GRAPHML.format('<edge source="a" target="c"/>'), "line 4 "),
        ("a.graphml", GRAPHML.format("<hyperedge/>"), "line 4 "),
        ("a.graphml", GRAPHML.format("<edge"), "not well-formed"),
        ("a.graphml", BOMB + GRAPHML.format("&b;"), "line 2 declares the XML entity"),
        ("a.xgmml", '<?xml version="1.0"?><graph/>', "export the network as GraphML"),
    ],
)
def test_a_malformed_file_is_refused(files, name, text, cause):
    assert cause in files.refusal(text, name)


def test_sizes_past_a_containers_limit_are_refused_before_they_are_allocated(files, monkeypatch):
    monkeypatch.setattr("batchgen.support.machine._usable_memory", lambda: 10**8)
    assert "GB of memory" in files.refusal("*Vertices 900000000\n*Edges\n1 2\n")
    assert "3,000,000 lines" in files.refusal("1 2\n" * 3_000_000)
    packed = gzip.compress(b"1 2\n" * 2**18) * 10_000
    assert "MB of memory" in files.refusal(packed, "bomb.gz")


@pytest.mark.parametrize("encoding", ["utf-16", "iso-8859-2"])
def test_graphml_in_the_encoding_that_it_declares(files, encoding):
    text = f'<?xml version="1.0" encoding="{encoding}"?>' + GRAPHML.format('<node id="Łódź"/>')
    assert files.read(text.encode(encoding)).labels.to_pylist() == ["a", "é", "Łódź"]


def test_kind_overrides_what_a_file_declares(files):
    path = "edge [ source 2 target 1 ] edge [ source 3 target 2 ]"
    text = f"graph [ {{}} {NODES} node [ id 3 ] {path} ]"
    assert pairs(files.read(text.format(""), kind="directed")) == edges("2-1 3-2")
    assert len(files.read(text.format("directed 0"), kind="directed").edges) == 4
    assert pairs(files.read(text.format("directed 1"), kind="undirected")) == edges("1-2 2-3")
    assert pairs(files.read(text.format(""), kind="bipartite")) == edges("1-2 3-2")
    assert "cannot be told" in files.refusal(text.format("node [ id 4 ]"), kind="bipartite")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def test_workbooks(files):
    rows = [["Survey"], [], [None, "To", "From"], [None, "007", 1], [], [None, 2.0, "NA"]]
    network = files.read(workbook(notes=[["Read me"], ["now"]], data=rows), kind="directed")
    assert pairs(network) == edges("1-007 NA-2")
    assert "sheet 'data'" in said(network)
    two = workbook(one=rows, two=[[None, "x", "y"], ["a", 1], ["b", None, 1], ["c", 1, 1]])
    assert "set sheet" in files.refusal(two)
    assert pairs(files.read(two, sheet="Two")) == edges("a-x b-y c-x c-y")
    assert files.refusal(workbook(data=[*rows, [None, 5]])).startswith("row 7 ")
    assert "damaged" in files.refusal(two[:-50])


def test_a_workbook_with_entities_is_refused(files):
    packed = io.BytesIO(workbook(data=[["a", "b"]]))
    with zipfile.ZipFile(packed, "a") as archive:
        archive.writestr("xl/sharedStrings2.xml", BOMB + "<sst>&b;</sst>")
    assert "entities" in files.refusal(packed.getvalue())


def test_a_sheet_with_a_row_far_past_the_last_is_refused(files):
    forged = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(data=[[1, 2], [2, 3]]))) as original:
        with zipfile.ZipFile(forged, "w") as archive:
            for name in original.namelist():
                archive.writestr(name, original.read(name).replace(b'r="2"', b'r="999999999999"'))
    assert "1,048,576 rows" in files.refusal(forged.getvalue())


def test_parquet(files):
    frame = pd.DataFrame({"w": [0.5, 1], "Target": [2.0, 3.0], "Source": ["007", "2"]})
    data = frame.astype({"Source": "category"}).to_parquet()
    assert pairs(files.read(data, kind="directed")) == edges("007-2 2-3")
    assert "damaged" in files.refusal(data[:-20])
    frame.loc[1, "Target"] = None
    assert files.refusal(frame.to_parquet()).startswith("row 2 ")
    table = pd.DataFrame([[1, 0], [1, 1], [0, 1]], ["a", "b", "c"], ["x", "y"])
    assert pairs(files.read(table.to_parquet())) == edges("a-x b-x b-y c-y")


def test_every_format_needs_only_the_core_install(tmp_path):
    script = """
import sys
sys.modules.update(dict.fromkeys(["scipy", "igraph", "lxml", "defusedxml"]))

class NoPandas:
    def find_spec(self, name, *_):
        if name == "pandas":
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, NoPandas())
from batchgen.readers import read_network
from batchgen.writers import WRITERS, write_network

network = read_network("florentine_families", format="networkx")
for suffix in WRITERS:
    write_network(network, "sample" + suffix)
    print(len(read_network("sample" + suffix, kind="undirected").edges))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (done.stderr, set(done.stdout.split())) == (b"", {b"20"})
