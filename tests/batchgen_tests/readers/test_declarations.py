"""What a graph file declares about types, times and directions; and Cytoscape's formats."""

import io
import json
import zipfile

import pytest

from batchgen.errors import ReadingWarning
from tests.support.network_files import (  # noqa: F401
    attributes,
    edges,
    files_fixture,
    pairs,
    said,
    weights,
)


def gexf(body):
    return f'<gexf><graph mode="dynamic">{body}</graph></gexf>'


def nodes(template):
    return "".join(template.format(number) for number in (1, 2))


TYPED = {
    "graphml": '<graphml><key id="g" for="node" attr.name="group" attr.type="string"/>'
    '<key id="s" for="node" attr.name="size" attr.type="int"/>'
    '<key id="e" for="edge" attr.name="size" attr.type="string"/><graph>'
    + nodes('<node id="{0}"><data key="g">{0}</data><data key="s">{0}</data></node>')
    + '<edge source="1" target="2"/></graph></graphml>',
    "gexf": gexf(
        '<attributes class="node"><attribute id="g" title="group" type="string"/>'
        '<attribute id="s" title="size" type="integer"/></attributes>'
        + nodes(
            '<node id="{0}"><attvalue for="g" value="{0}"/><attvalue for="s" value="{0}"/></node>'
        )
    ),
    "gml": "graph [" + nodes(' node [ id {0} group "{0}" size {0} ]') + "]",
    "xgmml": "<graph>"
    + nodes(
        '<node id="{0}"><att name="group" type="string" value="{0}"/>'
        '<att name="size" type="integer" value="{0}"/></node>'
    )
    + "</graph>",
    "cx": json.dumps(
        [
            {"nodes": [{"@id": 1}, {"@id": 2}]},
            {"nodeAttributes": [{"po": it, "n": "group", "v": str(it)} for it in (1, 2)]},
            {
                "nodeAttributes": [
                    {"po": it, "n": "size", "v": str(it), "d": "long"} for it in (1, 2)
                ]
            },
        ]
    ),
}


@pytest.mark.parametrize("form", TYPED)
def test_strings_stay_strings_and_numbers_numbers(files, form):
    assert attributes(files.read(TYPED[form])) == {"group": ["1", "2"], "size": [1, 2]}


CHANGING = """
<attributes class="edge"><attribute id="w" title="Weight" type="float"/></attributes>
<attributes class="node"><attribute id="g" title="stage" type="string"/></attributes>
<node id="a">
  <attvalue for="g" value="egg" end="1"/><attvalue for="g" value="larva" start="2"/>
</node>
<node id="b"/><node id="c"/>
<edge source="a" target="b">
  <attvalue for="w" value="7" start="1" endopen="2"/><attvalue for="w" value="9" start="2"/>
</edge>
<edge source="b" target="c" weight="3" {}/>"""


@pytest.mark.parametrize("spell", ["", 'start="1" end="4"'])
def test_values_follow_the_moment(files, spell):
    for moment, weight, stage in ((1, 7, "egg"), (1.5, 7, None), (2, 9, "larva")):
        network = files.read(gexf(CHANGING.format(spell)), relation=str(moment))
        assert weights(network) == {"a-b": weight, "b-c": 3}
        assert attributes(network).get("stage", [None])[0] == stage


@pytest.mark.parametrize("relation", [None, "all"])
def test_values_that_change_are_left_out_unless_a_moment_is_chosen(files, relation):
    network = files.read(gexf(CHANGING.format("")), relation=relation)
    assert (len(network.edges), network.weights, attributes(network)) == (2, None, {})
    assert "'stage', 'weight'; set relation" in said(network)


@pytest.mark.parametrize("spell", ['startopen="1" endopen="3"', 'intervals="&lt;(1, 3)&gt;"'])
def test_an_open_bound_is_outside(files, spell):
    counts = [len(files.read(gexf(CHANGING.format(spell)), relation=at).edges) for at in (1, 2, 3)]
    assert counts == [1, 2, 1]


def test_relation_picks_a_kind_of_edge_and_then_a_moment(files):
    text = gexf(
        '<node id="a"/><node id="b"/><node id="c"/><edge source="a" target="b" kind="kin" end="1"/>'
        '<edge source="a" target="c" kind="kin"/><edge source="b" target="c" kind="owes"/>'
    )
    assert pairs(files.read(text, relation="kin@2")) == edges("a-c")
    assert pairs(files.read(text, relation="kin@all")) == edges("a-b a-c")
    assert pairs(files.read(text, relation=2)) == edges("a-c b-c")


def test_a_graph_kept_elsewhere_is_not_read_as_empty(files):
    assert "another file" in files.refusal("<graphml><graph><locator/></graph></graphml>")


@pytest.mark.parametrize(
    ("graph", "first", "second", "kind", "expected"),
    [
        ({"options": {"type": "Directed"}}, {}, {}, "directed", "b-a b-c"),
        ({"options": {"type": "undirected"}}, {}, {}, "undirected", "a-b b-c"),
        ({"options": {"type": "mixed"}}, {}, {"undirected": True}, "directed", "b-a b-c c-b"),
        ({}, {"directed": True}, {"directed": True}, "directed", "b-a b-c"),
        ({"directed": True}, {"directed": False}, {}, "directed", "a-b b-a b-c"),
        ({"directed": False, "multigraph": False}, {"directed": True}, {}, "undirected", "a-b b-c"),
    ],
)
def test_json_declares_directions(files, graph, first, second, kind, expected):
    links = [{"source": "b", "target": "a"} | first, {"source": "b", "target": "c"} | second]
    network = files.read(json.dumps(graph | {"nodes": list("abc"), "edges": links}))
    assert (network.kind, pairs(network)) == (kind, edges(expected))
    assert "no kind is declared" not in said(network)


def test_graphology_is_directed_unless_it_says_otherwise(files):
    graph = {"attributes": {}, "nodes": [{"key": "a"}, {"key": "b"}]}
    for mark, kind in (({}, "directed"), ({"undirected": True}, "undirected")):
        link = {"source": "a", "target": "b"} | mark
        assert files.read(json.dumps(graph | {"edges": [link]})).kind == kind


def test_json_graph_format_with_no_direction_gets_a_warning(files):
    graph = {"nodes": {"a": {}, "b": {}}, "edges": [{"source": "a", "target": "b"}]}
    with pytest.warns(ReadingWarning, match='kind = "directed"'):
        assert files.read(json.dumps({"graph": graph})).kind == "undirected"


def test_fractions_declared_as_strings_are_noted(files):
    network = files.read('graph [ node [ id 1 mass "0.5" group "1" ] ]')
    assert "kept as text: 'mass'\n" in said(network) + "\n"


def test_a_json_link_may_be_a_pair(files):
    def graph(*links):
        return json.dumps({"nodes": list("abc"), "links": links})

    assert pairs(files.read(graph(["a", "b"], ["c", "a"]))) == edges("a-b a-c")
    assert weights(files.read(graph({"ends": ["a", "c"], "weight": 4}))) == {"a-c": 4}
    assert "lacks its source" in files.refusal(graph({"ends": ["a", "c"], "not": ["a", "b"]}))


def test_dl_ignores_letter_case_unless_it_declares_both(files):
    text = "dl n={} format=edgelist1\n{}labels embedded\ndata:\nIda Max\nIDA Uwe\n"
    for count, labels in ((3, "Ida Max Uwe"), (4, "Ida Max Uwe"), (5, "Ida Max Uwe 4 5")):
        network = files.read(text.format(count, ""))
        assert (pairs(network), network.labels.to_pylist()) == (
            edges("Ida-Max Ida-Uwe"),
            labels.split(),
        )
        assert "letter case" in said(network)
    declared = files.read(text.format(4, "labels:\nIda IDA Max Uwe\n"))
    assert pairs(declared) == edges("Ida-Max IDA-Uwe")
    two_mode = "dl nr=1 nc=2 format=edgelist2\nlabels embedded\ndata:\nIda x\nida y\n"
    assert pairs(files.read(two_mode)) == edges("Ida-x Ida-y")


def test_pajek_skips_unknown_lines_only_above_the_vertices(files):
    network = files.read("*Author me\n*Vertices 2\n*Edges\n1 2\n")
    assert pairs(network) == edges("1-2") and "*Author" in said(network)
    assert "Pajek has not" in files.refusal("*Vertices 2\n*Edgse\n1 2\n")


CX = [
    {"nodes": [{"@id": 7, "n": "RAS"}, {"@id": 8, "n": "RAF"}]},
    {
        "edges": [
            {"@id": 1, "s": 8, "t": 9, "i": "activates"},
            {"@id": 2, "s": 7, "t": 8, "i": "pp"},
        ]
    },
    {"nodes": [{"@id": 9, "n": "MEK"}]},
    {"edgeAttributes": [{"po": [1, 2], "n": "weight", "v": "2.5", "d": "double"}]},
]


def test_cx_comes_in_fragments_and_has_types_of_edge(files):
    network = files.read(json.dumps(CX))
    assert (network.kind, weights(network)) == ("directed", {"RAS-RAF": 2.5, "RAF-MEK": 2.5})
    assert pairs(files.read(json.dumps(CX), relation="activates")) == edges("RAF-MEK")
    offered, binding = files.read_as_hinted(json.dumps(CX), relation="pp")
    assert (offered, pairs(binding)) == ({"kind": "undirected"}, edges("RAF-RAS"))


def test_a_cx_collection_holds_several_networks(files):
    parts = [
        {"@id": 50, "nodes": "all", "edges": "all"},
        {"@id": 51, "nodes": [8, 9], "edges": [1]},
    ]
    collection = CX + [
        {"cySubNetworks": parts},
        {"cyNetworkRelations": [{"c": 50, "name": "whole"}, {"c": 51, "name": "part"}]},
        {"edgeAttributes": [{"po": 1, "n": "weight", "v": at, "s": at} for at in (51, 50)]},
    ]
    assert files.read_as_hinted(json.dumps(collection))[0] == {"relation": "whole"}
    part = files.read(json.dumps(collection), relation="part")
    assert (weights(part), len(part.labels)) == ({"RAF-MEK": 51}, 2)


def test_cx2_has_aliases_and_defaults(files):
    declared = {
        "nodes": {"name": {"a": "n"}, "role": {"v": "gene"}},
        "edges": {"directed": {"d": "boolean", "v": False}},
    }
    aspects = [
        {"CXVersion": "2.0"},
        {"attributeDeclarations": [declared]},
        {"nodes": [{"id": 0, "v": {"n": "a"}}, {"id": 1, "v": {"n": "b", "role": "drug"}}]},
        {"edges": [{"id": 0, "s": 1, "t": 0}]},
    ]
    network = files.read(json.dumps(aspects))
    assert (network.kind, pairs(network)) == ("undirected", edges("a-b"))
    assert attributes(network)["role"] == ["gene", "drug"]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ({"status": [{"success": False}]}, "export failed"),
        ({"edges": [{"@id": 3, "s": 7}]}, "not laid out as CX"),
        ({"edges": [{"@id": 3, "s": 7, "t": 70}]}, "'70', which is not declared"),
    ],
)
def test_a_faulty_cx_is_refused(files, more, cause):
    assert cause in files.refusal(json.dumps([*CX, more]))


@pytest.mark.parametrize(
    ("graph", "edge", "kind"),
    [
        ('directed="1"', "", "directed"),
        ('directed="1"', 'cy:directed="0"', "undirected"),
        ("", 'cy:directed="1"', "directed"),
        ("", "", "undirected"),
    ],
)
def test_xgmml(files, graph, edge, kind):
    network = files.read(
        f'<?xml version="1.0"?><graph {graph}><node id="1" label="a"/><node id="2" label="b">'
        '<graphics><att name="label" value="drawn"/></graphics>'
        '<att><graph><node xlink:href="#1"/></graph></att></node>'
        f'<edge source="1" target="2" {edge}><att name="weight" value="4" type="real"/></edge>'
        '<edge source="2" target="1"><att name="__isMetaEdge" value="1"/></edge></graph>'
    )
    assert (network.kind, weights(network)) == (kind, {"a-b": 4})


def test_a_json_list_of_records_is_a_table(files):
    records = [{"pre": {"id": a}, "post": {"id": b}, "weight": 2} for a, b in ("ab", "cb")]
    assert weights(files.read(json.dumps(records))) == {"a-b": 2, "c-b": 2}
    assert pairs(files.read("[[1, 2], [2, 3]]", format="json")) == edges("1-2 2-3")


def test_an_artifact_of_qiime_is_its_file_of_data(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name in ("VERSION", "metadata.yaml", "provenance/VERSION"):
            archive.writestr(f"0a1b/{name}", "x")
        archive.writestr("0a1b/data/table.tsv", "#OTU ID\tx\ty\na\t1\t0\nb\t1\t1\nc\t0\t1\n")
    assert pairs(files.read(packed.getvalue(), "a.qza")) == edges("a-x b-x b-y c-y")


def test_gml_compares_ids_as_numbers(files):
    text = "graph [ node [ id 1 ] node [ id 2 ] edge [ source 01 target +2 ] ]"
    assert pairs(files.read(text)) == edges("1-2")


def test_xgmml_may_give_a_type_in_the_label_alone(files):
    nodes = "".join(f'<node id="{name}" label="{name}"/>' for name in "ABC")
    links = '<edge source="A" target="B" label="A (pp) B"/><edge source="B" target="C" '
    text = f'<graph directed="1">{nodes}{links} label="B (pd) C"/></graph>'
    assert pairs(files.read(text, relation="pd")) == edges("B-C")
    assert "go both ways" in files.refusal(text, relation="pp")


def test_the_weights_that_networkx_writes_after_an_edge_are_read(files):
    text = "a b {'weight': 2.5}\nb c {'color': 'red', 'weight': 1e-3, 'n': 2}\n"
    assert weights(files.read(text)) == {"a-b": 2.5, "b-c": 0.001}
