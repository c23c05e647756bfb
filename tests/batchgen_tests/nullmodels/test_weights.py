"""Weights: their law, their statistics, and their way through a folder."""

import itertools
import json
from collections import Counter
from fractions import Fraction
from pathlib import Path

import duckdb
import networkx as nx
import numpy as np
import polars
import pytest

import batchgen
from batchgen import InputError
from batchgen.cli import run_command
from batchgen.convert import as_network
from batchgen.readers import read_network
from batchgen.statistics import StatisticSet, receives
from batchgen.statistics.catalog import WEIGHTED
from batchgen.statistics.measures import weighted
from batchgen.storage import store
from batchgen.storage.parquet import edge_writer
from batchgen.writers import WRITERS
from sampler.kernels.shuffling import shuffle_rows
from sampler.weights.weigher import Weigher
from tests.support.exact_law import law, python_form
from tests.support.graphs import SIGNIFICANCE, all_graphs, fit
from tests.support.small_models import KINDS

pytestmark = pytest.mark.usefixtures("in_an_empty_folder")


def matrix_of(kind, signed=False, n=30, density=0.4):
    rng = np.random.default_rng(KINDS.index(kind))
    shape = (n, n + 5 * (kind == "bipartite"))
    matrix = rng.lognormal(size=shape) * rng.uniform(0.5, 2, n)[:, None]
    matrix *= (rng.random(shape) < density) * rng.choice([1, -1 if signed else 1], shape)
    if kind != "bipartite":
        np.fill_diagonal(matrix, 0)
    return np.triu(matrix) + np.triu(matrix).T if kind == "undirected" else matrix


def run(network, samples=4, **keys):
    ensemble = {"name": "e", "network": network, "samples": samples, "weights": "shuffle", **keys}
    config = {"seed": 1, "output": "out", "ensemble": ensemble}
    return batchgen.run(config, quiet=True, workers=1)["e"]


def test_a_shuffle_is_exactly_uniform():
    def shuffled(draws):
        rows = np.arange(4)[None]
        python_form(shuffle_rows)([draws], rows)
        return tuple(rows[0])

    assert law(shuffled) == dict.fromkeys(itertools.permutations(range(4)), Fraction(1, 24))


def test_every_graph_with_every_order_of_weights_is_equally_likely():
    path = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 2}), (2, 3, {"weight": 3})])
    stored = run(path, 3000, statistics=[])
    query = "SELECT list([source, target, weight]) FROM 'out/e/edges/*.parquet' GROUP BY sample"
    rows = duckdb.sql(query)
    counts = Counter(frozenset(map(tuple, edges)) for (edges,) in rows.fetchall())
    outcomes = [
        frozenset((*edge, weight) for edge, weight in zip(graph, order, strict=True))
        for graph in all_graphs(stored.model)
        for order in itertools.permutations([1, 2, 3])
    ]
    assert stored.exact and fit(counts, dict.fromkeys(outcomes, 1 / 12)) > SIGNIFICANCE


def strengths(matrix):
    return np.concatenate([np.maximum(s * matrix, 0).sum(axis) for s in (1, -1) for axis in (0, 1)])


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_annealing_keeps_strengths_and_states_what_is_left(kind, signed):
    matrix = matrix_of(kind, signed)
    stored = run(matrix, kind=kind, weights="strengths", statistics=[])
    target, errors = strengths(matrix), []
    for index in range(len(stored)):
        sample = stored.to_scipy(index).toarray()
        assert np.array_equal(np.sort(sample, axis=None), np.sort(matrix, axis=None))
        errors.append(np.linalg.norm(strengths(sample) - target) / np.linalg.norm(target))
    assert stored.statistics()["strength_error"].to_pylist() == pytest.approx(errors)
    summary = json.loads(Path("out/e/summary.json").read_text())
    assert summary["strength_error"] == pytest.approx({"mean": np.mean(errors), "max": max(errors)})
    assert np.median(errors) < 0.03  # now and then a graph has no place for the heaviest weight
    assert summary["statistics"] == {}
    assert not summary["exact"] and not summary["p_values_exact"]


def test_a_few_negative_weights_do_not_spoil_the_sums():
    matrix = matrix_of("undirected", n=80, density=0.2)
    for u, v in np.argwhere(np.triu(matrix))[::200]:
        matrix[u, v] = matrix[v, u] = -1
    stored = run(matrix, 5, weights="strengths", statistics=[])
    # A single sample can be far worse than the rest.
    net = np.median([np.linalg.norm((stored.to_scipy(i) - matrix).sum(1)) for i in range(5)])
    assert net / np.linalg.norm(matrix.sum(1)) < stored.summary().strength_error["mean"] / 10


@pytest.mark.parametrize("scale", [2.0**-900, 2.0**900])
def test_annealing_does_not_depend_on_the_unit(scale):
    network = as_network(matrix_of("undirected"))
    plain, scaled = (
        Weigher(network.model(), network.edges, network.weights * unit, anneals=True)
        for unit in (1, scale)
    )
    edges = network.edges[None]
    assert np.array_equal(plain.draw(edges, 1) * scale, scaled.draw(edges, 1))


def total(graph):
    return sum(degree**2 for _, degree in graph.degree(weight="weight"))


def vertex_strengths(graph):
    return dict(graph.degree(weight="weight"))


@pytest.mark.parametrize("weights", ["shuffle", "strengths"])
def test_weights_are_the_same_stored_drawn_again_and_in_memory(weights, monkeypatch):
    for module in edge_writer, store:  # so that samples span row groups
        monkeypatch.setattr(module, "GROUP_ROWS", 70 if weights == "shuffle" else 400)
    matrix, keys = matrix_of("undirected"), {"weights": weights}
    drawn = run(matrix, edges=False, **keys)
    before = [(drawn[index], drawn.weights(index)) for index in range(4)]
    batchgen.run("out/e", samples=7, edges=True, quiet=True, workers=1)
    stored = run(matrix, 7, statistics=[total], tables=[vertex_strengths], **keys)
    assert run_command(["verify", "out"]) == 0
    for index, (edges, own) in enumerate(before):
        assert np.array_equal(stored[index], edges) and np.array_equal(stored.weights(index), own)
    table = polars.read_parquet("out/e/edges")
    assert np.array_equal(table["weight"], np.concatenate([stored.weights(i) for i in range(7)]))
    assert polars.read_parquet("out/e/observed.parquet")["weight"].dtype == polars.Float64

    squares = receives("scipy")(lambda sample: (sample.sum(axis=1) ** 2).sum())
    in_igraph = receives("igraph")(lambda g: sum(s**2 for s in g.strength(weights="weight")))
    names = ["weighted_clustering", squares, in_igraph]
    result = batchgen.null_model(matrix, names, 7, 1, name="e", **keys)
    values, expected = stored.statistics(), [total(stored.to_networkx(i)) for i in range(7)]
    assert result.null_values("weighted_clustering") == pytest.approx(
        values["weighted_clustering"].to_pylist()
    )
    for found in values["total"].to_pylist(), *map(result.null_values, list(result)[1:]):
        assert found == pytest.approx(expected)
    assert total(result.to_networkx(3)) == pytest.approx(expected[3])
    assert stored.summary()["total"].observed == pytest.approx((matrix.sum(1) ** 2).sum())
    means = stored.table("vertex_strengths")["mean"].to_pylist()
    assert sum(means) == pytest.approx(matrix.sum())
    assert ("simulated annealing" in result.methods_paragraph()) == (weights == "strengths")
    assert result.exact == result.p_values_exact == (weights == "shuffle")


def test_other_weights_are_another_run_and_verifying_sees_wrong_ones(monkeypatch, capsys):
    matrix, draw = matrix_of("directed"), Weigher.draw
    monkeypatch.setattr(Weigher, "draw", lambda *arguments: 2 * draw(*arguments))
    run(matrix)
    assert run_command(["verify", "out"]) != 0
    assert "does not have the observed weights" in capsys.readouterr().err
    with pytest.raises(InputError, match="the weights differ"):
        run(2 * matrix)
    with pytest.raises(InputError, match="weights is shuffle there and None here"):
        run(matrix, weights=None)


@pytest.mark.filterwarnings("ignore:Matrix Market")
@pytest.mark.parametrize("suffix", WRITERS)
def test_an_export_has_the_weights(suffix):
    matrix = matrix_of("undirected", signed=True, n=8, density=0.7)
    matrix[0, 1] = matrix[1, 0] = 1e-9
    stored = run(matrix, attributes={"part": {v: "<&>"[v % 3] for v in range(8)}})
    batchgen.export("out/e", 2, f"sample{suffix}")
    found, sample = read_network(f"sample{suffix}"), stored.network(2)
    weights = sample.weights[np.lexsort(sample.edges.T[::-1])]
    assert found.weights == pytest.approx(weights, rel=1e-15, abs=0)
    if suffix in (".gml", ".graphml"):
        graph = (nx.read_gml if suffix == ".gml" else nx.read_graphml)(f"sample{suffix}")
        assert total(graph) == pytest.approx(total(stored.to_networkx(2)))
        assert suffix == ".gml" or dict(graph.nodes(data="part"))["1"] == "&"


@pytest.mark.parametrize(
    ("network", "keys", "words"),
    [
        ([("a", "b")], {}, "needs a network with weights"),
        (nx.Graph([(0, 1, {"weight": np.inf})]), {}, "from '0' to '1' has none"),
        (None, {"degrees": [1, 1]}, "needs an observed network"),
        ("karate_club", {"weights": "strengths", "method": "exact"}, "is approximate"),
        ("karate_club", {"weights": None, "statistics": ["weighted_efficiency"]}, "set weights"),
        (matrix_of("directed", signed=True), {"statistics": ["weighted_clustering"]}, "negative"),
    ],
)
def test_what_cannot_be_weighted_is_refused_before_anything_is_written(network, keys, words):
    with pytest.raises(InputError, match=words):
        run(network, **keys)
    assert not Path("out").exists()


def measured(matrix, kind, name):
    """The second of two samples, so that work arrays are used again."""
    network = as_network(matrix, kind)
    edges = np.stack([network.edges] * 2)
    weights = np.stack([network.weights[::-1], network.weights])
    columns = StatisticSet([name], network.model()).compute(edges, 0, weights)
    return {column: values[1] for column, values in columns.items()}


@pytest.mark.parametrize("density", [0.06, 0.5])
@pytest.mark.parametrize("kind", ["undirected", "directed"])
def test_the_statistics_of_one_mode_graphs(kind, density):
    matrix = matrix_of(kind, density=density)
    graph = nx.from_numpy_array(matrix, create_using=nx.DiGraph if kind == "directed" else nx.Graph)
    [clustering] = measured(matrix, kind, "weighted_clustering").values()
    assert clustering == pytest.approx(nx.average_clustering(graph, weight="weight"))
    paths = nx.all_pairs_dijkstra_path_length(graph, weight=lambda u, v, own: 1 / own["weight"])
    inverses = sum(1 / d for _, lengths in paths for d in lengths.values() if d)
    [efficiency] = measured(matrix, kind, "weighted_efficiency").values()
    assert efficiency == pytest.approx(inverses / (30 * 29))
    heaviest = sorted((weight for *_, weight in graph.edges(data="weight")), reverse=True)
    curve = measured(matrix, kind, "weighted_rich_club")
    assert len(curve) > 2
    for column, value in curve.items():
        club = graph.subgraph(v for v, d in graph.degree if d > int(column.rpartition("_")[2]))
        expected = club.size("weight") / (sum(heaviest[: club.size()]) or np.nan)
        assert value == pytest.approx(expected, nan_ok=True)


def test_weighted_nodf():
    table = np.ceil(matrix_of("bipartite", n=12))
    shares = [
        ((first > second) & (second > 0)).sum() / (second > 0).sum()
        for lines in (table, table.T)
        for first, second in itertools.permutations(lines, 2)
        if (first > 0).sum() > (second > 0).sum() > 0
    ]
    [value] = measured(table, "bipartite", "weighted_nodf").values()
    assert value == pytest.approx(100 * sum(shares) / (66 + 136))
    nested = np.maximum(5.0 - np.add.outer(range(5), range(5)), 0)
    assert measured(nested, "bipartite", "weighted_nodf") == pytest.approx({"weighted_nodf": 100})


@pytest.mark.parametrize("kind", KINDS)
def test_cutting_the_work_into_many_calls_changes_nothing(kind, monkeypatch):
    names = [name for name, entry in WEIGHTED.items() if kind in entry.kinds]
    whole = [measured(matrix_of(kind), kind, name) for name in names]
    monkeypatch.setattr(weighted, "STEPS_A_CALL", 1)
    np.testing.assert_equal([measured(matrix_of(kind), kind, name) for name in names], whole)


@pytest.mark.parametrize(("vertices", "expected"), [(0, np.nan), (4, 0)])
def test_weighted_statistics_of_a_graph_with_no_edges(vertices, expected):
    network = as_network(nx.empty_graph(vertices))
    names = ["weighted_clustering", "weighted_efficiency", "weighted_rich_club"]
    found = StatisticSet(names, network.model()).observe(network.edges, np.empty(0))
    np.testing.assert_equal(found, dict.fromkeys(names[:2], expected))
