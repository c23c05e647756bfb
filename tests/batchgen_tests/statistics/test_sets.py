"""The tables of sets against their definitions, and what they make of faulty distances."""

import itertools
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import batchgen
from batchgen import InputError
from batchgen.nullmodels.distances import degree_bins
from batchgen.readers.trees import read_tree
from batchgen.statistics.tables import edges as edge_table
from tests.support.sets import random_sets, random_tree

pytestmark = [pytest.mark.usefixtures("in_an_empty_folder"), pytest.mark.filterwarnings("ignore")]

RNG = np.random.default_rng(1)
ITEMS = [f"t{i}" for i in range(30)]
TREE, BRANCHES = random_tree(RNG, [*ITEMS, "x1", "x2", "x3"])
GRAPH = nx.relabel_nodes(nx.barabasi_albert_graph(30, 1, 1), dict(enumerate(ITEMS)))
GRAPH.add_edges_from(RNG.choice(ITEMS, (6, 2), replace=False).tolist())
PLACES = pd.DataFrame(RNG.random((30, 2)), ITEMS, ["x", "y"])
MATRIX = pd.DataFrame(cdist(PLACES, PLACES), ITEMS, ITEMS)
TABLE = random_sets(RNG, 70, ITEMS, 0.15)  # more sets than one search serves
TABLE.iloc[:2] = 0
TABLE.iloc[1, 3] = 4
SMALL = TABLE.iloc[2:8]
SOURCES = {
    "tree": ({"tree": TREE}, dict(nx.all_pairs_dijkstra_path_length(BRANCHES))),
    "paths": ({"paths": GRAPH, "weights": "shuffle_left"}, dict(nx.shortest_path_length(GRAPH))),
    "matrix": ({"distances": MATRIX.iloc[::-1, ::-1]}, MATRIX.to_dict()),
    "traits": ({"distances": ["x", "y"], "attributes": PLACES}, MATRIX.to_dict()),
}
FORMS = [w + name for name in ("mean_distance", "nearest_distance") for w in ("", "weighted_")]


def study(table, name, statistics=(), samples=2, **keys):
    tables = [f"{name}({statistic})" for statistic in statistics] or [name]
    result = batchgen.null_model(table, samples=samples, seed=1, tables=tables, **keys)
    return result.table(name).to_pandas()


def within(statistic, a, d):
    if statistic == "tree_length" and a:
        ways = (itertools.pairwise(nx.shortest_path(BRANCHES, "root", item)) for item in a)
        return sum(BRANCHES.edges[edge]["weight"] for edge in set().union(*ways))
    if statistic == "edges" and a:
        return GRAPH.subgraph(a).number_of_edges()
    if statistic == "largest_component" and a:
        return max(map(len, nx.connected_components(GRAPH.subgraph(a))))
    if len(a) < 2:
        return np.nan
    if statistic == "mean_distance":
        return np.mean([d[u][v] for u, v in itertools.combinations(a, 2)])
    if statistic == "weighted_mean_distance":
        return sum(a[u] * a[v] * d[u][v] for u in a for v in a) / sum(a.values()) ** 2
    nearest = [min(d[u][v] for v in a if v != u) for u in a]
    return np.average(nearest, weights=list(a.values()) if "weighted" in statistic else None)


def between(statistic, a, b, d):
    if not (a and b):
        return np.nan
    cells = np.array([[d[u][v] for v in b] for u in a])
    p, q = (np.array(list(it.values())) / sum(it.values()) for it in (a, b))
    nearest = np.append(cells.min(axis=1), cells.min(axis=0)).mean()
    if statistic == "separation":
        return nearest - (within("nearest_distance", a, d) + within("nearest_distance", b, d)) / 2
    return {
        "mean_distance": cells.mean(),
        "weighted_mean_distance": p @ cells @ q,
        "nearest_distance": nearest,
        "weighted_nearest_distance": (p @ cells.min(axis=1) + q @ cells.min(axis=0)) / 2,
        "closest": cells.min(axis=1).mean(),
    }[statistic]


def sets_in(table):
    return {name: row[row > 0].to_dict() for name, row in table.iterrows()}


@pytest.mark.parametrize("source", SOURCES)
def test_values_within_sets_are_as_defined(source):
    (keys, d), sets = SOURCES[source], sets_in(TABLE)
    own = {"tree": ["tree_length"], "paths": ["edges", "largest_component"]}.get(source, [])
    rows = study(TABLE, "within_sets", FORMS + own, **keys)
    wanted = [within(row.statistic, sets[row.set], d) for row in rows.itertuples()]
    assert len(rows) == 70 * len(FORMS + own)
    np.testing.assert_allclose(rows.observed, wanted)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("only", [None, ["s1", "s5", "s69"]])
def test_values_between_sets_are_as_defined(source, only):
    (keys, d), sets = SOURCES[source], sets_in(TABLE)
    keys = keys | ({"test_only": only, "test_against": "all"} if only else {})
    rows = study(TABLE, "between_sets", [*FORMS, "closest", "separation"], **keys)
    assert len(rows) == (5 * (3 * 67 + 3) + 3 * 69 if only else 7 * 70 * 69 // 2)
    assert not only or set(rows.source) == set(only)
    rows = rows.sample(1000, random_state=1)
    wanted = [
        between(it.statistic, sets[it.source], sets[it.target], d) for it in rows.itertuples()
    ]
    np.testing.assert_allclose(rows.observed, wanted, atol=1e-9)


def test_the_null_is_that_of_every_permutation_whichever_side_the_items_are():
    table = pd.DataFrame([[3, 1, 0, 0, 0], [0, 2, 0, 1, 7]], ["a", "b"], ITEMS[:5])
    values = [
        between(FORMS[3], *sets_in(table.set_axis(order, axis=1)).values(), SOURCES["tree"][1])
        for order in itertools.permutations(ITEMS[:5])
    ]
    for given in table, table.T:
        [row] = study(
            given, "between_sets", FORMS[3:], 20000, tree=TREE, format="matrix"
        ).itertuples()
        assert row.mean == pytest.approx(np.mean(values), rel=0.01)
        assert row.sd == pytest.approx(np.std(values), rel=0.02)
        assert row.p_less == pytest.approx(np.mean(np.array(values) <= values[0] + 1e-9), abs=0.01)


def test_what_no_permutation_changes_has_no_z():
    table = pd.DataFrame([[1, 0, 0, 0], [5, 0, 0, 0], [1, 1, 1, 1]], list("abc"), ITEMS[:4])
    rows = study(table, "between_sets", FORMS, 50, tree=TREE).query("target == 'b'")
    assert (rows.observed == 0).all() and rows.z.isna().all() and (rows.p_two_sided == 1).all()
    rows = study(table, "within_sets", samples=50, tree=TREE).query("set == 'c'")
    assert rows.z.isna().all() and (rows.p_two_sided == 1).all()


def test_paths_add_their_other_vertices_and_keep_the_sets_degrees_by_bin():
    graph = nx.relabel_nodes(nx.barabasi_albert_graph(450, 2, 1), lambda v: f"t{v}")
    graph.add_edge("far", "away")
    pairs = [("t0", "a"), ("t1", "a"), ("t400", "a"), ("far", "a"), ("t449", "b"), ("unknown", "b")]
    result = batchgen.null_model(pairs, samples=5, seed=1, paths=graph)
    assert any("2 of 6 items are not in the largest" in warning for warning in result.warnings)
    sample = result.to_networkx(4)
    bins = dict(sample.nodes(data="degree_bin"))
    assert len(sample) == 452 and list(result.tables) == ["within_sets"] and not len(result)
    assert sorted(bins[v] for v in sample["a"]) == sorted(bins[v] for v in ("t0", "t1", "t400"))
    assert "blocks" in result.methods_paragraph()
    plain = batchgen.null_model(pairs, samples=5, paths=graph, blocks="none")
    assert "blocks" not in plain.methods_paragraph()


def test_degree_bins_fill_up_and_a_short_last_one_joins():
    degrees = np.repeat([1, 2, 3, 4, 9], [150, 60, 40, 100, 99])
    assert degree_bins(degrees).tolist() == [1] * 150 + [2] * 100 + [4] * 199


def pair_distance(tree, labels=("a b", "c_d")):
    table = pd.DataFrame([[1, 1], [1, 0]], ["here", "there"], labels)
    result = batchgen.null_model(table, samples=2, tree=tree, tables=["within_sets(mean_distance)"])
    return result.table("within_sets")["observed"][0].as_py(), " ".join(result.warnings)


NEXUS = """#NEXUS
begin trees; translate 1 'a b', 2 c_d, 3 e;
tree one = [&R] ((1:1,3[&rate=2]:4)0.9:2,2:1e1);
end;"""


@pytest.mark.parametrize(
    ("text", "distance", "warning"),
    [
        ("((a_b:1,'it''s':4)95:2,\n'c d':10):7;", 13, ""),
        (NEXUS, 13, ""),
        ("((a_b,e),c_d);", 3, "3 of the tree's 3 branches have no length, and each counts as 1"),
        (
            "((a_b:1,e:-1),c_d:2);",
            3,
            "1 of the tree's 3 branches have no length, and each counts as 0",
        ),
    ],
)
def test_trees_are_read_as_written(text, distance, warning):
    Path("tree.txt").write_text(text)
    assert pair_distance("tree.txt") == (distance, warning)


def test_a_tree_may_be_50000_deep_and_in_an_artifact():
    text = "(" * 50_000 + "t:1" + "".join(f",t{i}:1):1" for i in range(50_000)) + ";"
    with zipfile.ZipFile("tree.qza", "w") as archive:
        for name, content in {"VERSION": "", "metadata.yaml": "", "data/tree.nwk": text}.items():
            archive.writestr(f"id/{name}", content)
    assert len(read_tree("tree.qza").parents) == 100_001
    assert pair_distance("tree.qza", ["t", "t49999"]) == (50_001, "")


def changed(row, column, value):
    matrix = MATRIX.copy()
    matrix.iloc[row, column] = value
    return matrix


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"tree": "((t0:1,t1:-2):1,t2:1);"}, "branch to 't1' has the length -2"),
        ({"tree": "((t0,t1),t0);"}, "'t0' cannot be matched"),
        ({"tree": "((a,b),c);"}, "no label of the table is in the tree"),
        ({"tree": "((t0,t1),(t2,s2));"}, "which side holds the items"),
        ({"tree": "((t0,t1),t2;"}, "has a fault on line 1"),
        ({"tree": "(t0,t1);(t1,t0);"}, "has 2 trees"),
        ({"tree": "absent.nwk"}, "absent.nwk"),
        ({"tree": 3}, "cannot read a tree"),
        ({"distances": -MATRIX}, "is negative"),
        ({"distances": changed(0, 1, 9)}, "from 't0' to 't1' differs from the way back"),
        ({"distances": changed([0, 1], [0, 1], np.nan)}, "from 't0' to 't1' is missing"),
        ({"distances": 1 - MATRIX / 2}, "not similarities"),
        ({"distances": ["x"]}, "needs the attribute"),
        ({"tree": TREE, "paths": GRAPH}, "cannot be combined"),
        ({"tree": TREE, "largest_component": True}, "cannot be combined"),
        ({"tree": TREE, "weights": "shuffle"}, "weights cannot be combined"),
        ({"tree": TREE, "statistics": ["nodf"]}, "no permutation can change nodf"),
        ({"tree": TREE, "tables": ["shared_left"]}, "keeps what two sets share"),
        ({"tree": TREE, "tables": ["within_sets(edges)"]}, 'no statistic "edges"'),
        ({"tree": TREE, "test_against": "all"}, "no table of pairs"),
        ({"tree": TREE, "tables": ["between_sets"], "test_against": ["t1"]}, "no pair"),
        (
            {"tree": TREE, "blocks": "g", "attributes": {"g": dict.fromkeys(SMALL.index, "a")}},
            "only the",
        ),
        ({"paths": GRAPH, "tables": ["within_sets(weighted_mean_distance)"]}, "needs samples with"),
        ({"paths": GRAPH, "weights": "shuffle_right"}, 'with keep = "left_degrees"'),
        ({"tables": ["within_sets"]}, "needs distances"),
    ],
)
def test_what_would_give_a_wrong_value_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        batchgen.null_model(SMALL, samples=2, **keys)


def test_one_triangle_of_a_matrix_is_enough():
    whole, half = (
        study(SMALL, "within_sets", distances=given) for given in (MATRIX, MATRIX * np.tri(30))
    )
    pd.testing.assert_frame_equal(whole, half)


def test_shared_neighbours_of_some_against_others_are_those_of_the_whole_table():
    keys = {"samples": 4000, "statistics": (), "name": "shared_right"}
    whole = study(TABLE, **keys).set_index(["source", "target"])
    whole = pd.concat([whole, whole.swaplevel()])
    for only, against, count in (["t9"], "all", 29), (["t9", "t3"], ["t3", "t1", "t20"], 5):
        rows = study(TABLE, **keys, test_only=only, test_against=against)
        assert len(rows) == count and set(rows.source) == set(only) and rows.q_value.notna().all()
        same = whole.loc[list(zip(rows.source, rows.target, strict=True))]
        assert rows.observed.tolist() == same.observed.tolist()
        np.testing.assert_allclose(rows["mean"], same["mean"], atol=0.06)
    rows = study(TABLE, "edge_probability", test_only=["t9"], test_against="all")
    assert len(rows) == 70 and set(rows.target) == {"t9"}


@pytest.mark.parametrize("network", [GRAPH, nx.gn_graph(30, seed=1), SMALL])
def test_probabilities_by_class_cover_every_pair(network, monkeypatch):
    whole = study(network, "edge_probability", samples=50)
    monkeypatch.setattr(edge_table, "MOST_PAIRS", 10)
    result = batchgen.null_model(network, [], 50, 1, tables=["edge_probability"])
    rows = result.table("edge_probability").to_pandas()
    classes = result.table("vertex_classes").to_pandas().set_index("vertex")["class"]
    assert rows.pairs.sum() == len(whole) > len(rows)
    assert len(rows.merge(whole)) == len(rows)  # each row is true of its own pair
    by_class = rows.groupby(["first_class", "second_class"]).probability.first()
    ends = np.column_stack([classes[whole.source], classes[whole.target]])
    ends = np.sort(ends) if network is GRAPH else ends
    assert by_class[list(map(tuple, ends))].tolist() == whole.probability.tolist()
