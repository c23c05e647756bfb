"""Each table against its definition, and the validity of pooled p-values by enumeration."""

import itertools
from collections import defaultdict
from pathlib import Path

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, false_discovery_control

import sampler
from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.forbidden import Forbidden
from batchgen.statistics.tables import edges, shared
from batchgen.statistics.tables.catalog import make_table
from batchgen.statistics.tables.findings import labelled
from tests.support.graphs import SIGNIFICANCE, all_graphs, graphs_like
from tests.support.networks_of import network_of, table_network
from tests.support.runs import vertex_classes
from tests.support.small_models import model_around

SPARSE = nx.gnm_random_graph(40, 45, seed=1)
DIGRAPH = nx.gnm_random_graph(14, 40, seed=1, directed=True)
MUTATIONS = np.random.default_rng(1).random((70, 25)) < np.geomspace(0.01, 0.6, 25)


def rows_of(name, model, observed, samples):
    subject = Subject(model, None, observed)
    table = make_table(name, name, subject, Path())
    return rows_from(table, subject, samples)


def rows_from(table, subject, samples):
    totals = np.zeros(table.size)
    for half in np.array_split(samples, min(2, len(samples))):
        table.add(half, 0, totals)
    rows = table.rows(totals, len(samples), subject)
    return pa.concat_tables(labelled(rows, subject.network(None).labels)).to_pylist()


def study(network, count=30):
    model = network.model()
    samples = sampler.prepare(model, "curveball", rounds=24).sample_many(count, seed=1)
    return model, network.edges, samples


def graph_of(model, sample):
    graph = nx.empty_graph(model.vertex_count, nx.DiGraph if model.kind == "directed" else nx.Graph)
    graph.add_edges_from(sample.tolist())
    return graph


def assert_tested(rows, values, pool_of):
    """`values` has each row's key in the network, and then in each sample."""
    pools = defaultdict(list)
    for key, found in values.items():
        pools[pool_of(key)].append(found)
    pools = {key: np.array(found) for key, found in pools.items()}
    assert rows.keys() == values.keys()
    among_samples = []
    for key, row in rows.items():
        pool, observed = pools[pool_of(key)], values[key][0]
        null = pool[:, 1:]
        greater, less = np.mean(pool >= observed - 1e-9), np.mean(pool <= observed + 1e-9)
        sd = null.std(ddof=1)
        expected = {
            "observed": observed,
            "mean": null.mean(),
            "sd": sd,
            "z": (observed - null.mean()) / sd if sd > 1e-9 else None,
            "p_greater": greater,
            "p_less": less,
            "p_two_sided": min(1, 2 * min(greater, less)),
        }
        assert {column: row[column] for column in expected} == pytest.approx(expected), key
        if null.min() - 1e-9 <= observed <= null.max() + 1e-9:
            among_samples.append(row["p_two_sided"])
    p_values = [row["p_two_sided"] for row in rows.values()]
    assert among_samples == sorted(among_samples)
    assert [row["p_fdr"] for row in rows.values()] == pytest.approx(
        false_discovery_control(p_values)
    )


def by_pair(rows):
    return {(int(row["source"]), int(row["target"])): row for row in rows}


@pytest.mark.parametrize("bits", [False, True])
@pytest.mark.parametrize(
    ("name", "network", "side"),
    [
        ("shared_neighbours", network_of(SPARSE), range(40)),
        ("shared_left", table_network(MUTATIONS.T), range(25)),
        ("shared_right", table_network(MUTATIONS), range(70, 95)),
    ],
)
def test_shared_neighbours_follow_their_definition(name, network, side, bits, monkeypatch):
    model, observed, samples = study(network)
    monkeypatch.setattr(shared, "_SMALL_COUNTS", 600)
    monkeypatch.setattr(shared, "_PAIRS_AT_ONCE", 20)
    monkeypatch.setattr(shared, "STEPS_A_CALL", 100)
    subject = Subject(model, None, observed)
    table = make_table(name, name, subject, Path())
    table._uses_bits = bits
    matrices = [nx.to_numpy_array(graph_of(model, graph)) for graph in [observed, *samples]]
    squares, degrees = np.array([m @ m for m in matrices]), matrices[0].sum(axis=0)
    values = {(u, v): squares[:, u, v] for u, v in itertools.combinations(side, 2)}
    rows = by_pair(rows_from(table, subject, samples))
    assert_tested(rows, values, lambda pair: tuple(sorted(degrees[list(pair)])))


def test_past_the_limit_on_rows_the_pairs_that_matter_are_listed(monkeypatch):
    table = MUTATIONS.copy()
    table[:, -2] = ~table[:, -1]
    arguments = "shared_right", *study(table_network(table), 100)
    everything = by_pair(rows_of(*arguments))
    wanted = {k: r for k, r in everything.items() if r["observed"] or r["p_less"] <= 0.05}
    assert wanted[93, 94]["observed"] == 0 and len(wanted) < len(everything)
    monkeypatch.setattr(shared, "MOST_ROWS", len(wanted))
    assert by_pair(rows_of(*arguments)) == wanted
    monkeypatch.setattr(shared, "MOST_ROWS", 20)
    strongest = list(by_pair(rows_of(*arguments)).items())
    assert 10 < len(strongest) <= 20 and strongest == list(wanted.items())[: len(strongest)]


@pytest.mark.parametrize("limit", ["MOST_CLASSES", "MOST_PATHS"])
def test_a_network_past_a_limit_is_refused(limit, monkeypatch):
    monkeypatch.setattr(shared, limit, 3)
    with pytest.raises(InputError, match="takes up to 3 .* leave the table out"):
        rows_of("shared_neighbours", *study(network_of(SPARSE), 1))


@pytest.mark.parametrize("network", [network_of(SPARSE), network_of(DIGRAPH)])
def test_vertices_match_networkx(network):
    model, observed, samples = study(network)
    values = defaultdict(list)
    for graph in (graph_of(model, graph) for graph in [observed, *samples]):
        matrix, cores = nx.to_numpy_array(graph), nx.core_number(graph)
        matrix = matrix + matrix.T if graph.is_directed() else matrix
        for v, degree in graph.degree:
            values[v, "triangles"].append(matrix[v] @ matrix @ matrix[v] / 2)
            values[v, "core"].append(cores[v])
            if degree:
                values[v, "neighbour_degree"].append(matrix[v] @ matrix.sum(axis=0) / degree)
    rows = rows_of("vertices", model, observed, samples)
    defined = {(int(r["vertex"]), r["statistic"]): r for r in rows if r["observed"] is not None}
    assert len(rows) == 3 * model.vertex_count
    degrees = np.transpose(list(model.sequences.values()))
    assert_tested(defined, values, lambda key: (key[1], *degrees[key[0]]))


MODELS = [
    sampler.Undirected([3, 2, 2, 2, 1, 0]),
    sampler.Undirected([2, 2, 2, 2, 1, 1], forbidden=[(0, 1), (0, 4), (1, 4)]),
    sampler.Directed([2, 1, 1, 1], [1, 1, 1, 2], forbidden=[(1, 2)]),
    sampler.Bipartite([2, 2, 2], [2, 2, 1, 1], forbidden=[(0, 3)]),
]


def enumerated(model):
    return np.array([sorted(graph) for graph in all_graphs(model)], np.int32)


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_edge_probabilities_over_all_graphs_are_the_true_ones(model, monkeypatch):
    graphs, n = enumerated(model), model.vertex_count
    truth = np.zeros((n, n))
    np.add.at(truth, tuple(graphs.reshape(-1, 2).T), 1 / len(graphs))
    rows = by_pair(rows_of("edge_probability", model, graphs[0], graphs))
    assert len(rows) == {"undirected": 15, "directed": 12, "bipartite": 12}[model.kind]
    assert [row["probability"] for row in rows.values()] == pytest.approx([truth[k] for k in rows])
    observed = {pair: row for pair, row in rows.items() if row["observed"]}
    assert sorted(observed) == sorted(map(tuple, graphs[0].tolist()))
    unobserved = rows_of("edge_probability", model, None, graphs)
    assert [row["observed"] for row in unobserved] == [None] * len(rows)
    monkeypatch.setattr(edges, "MOST_PAIRS", 10)
    monkeypatch.setattr(edges, "MOST_CLASS_PAIRS", -1)
    monkeypatch.setattr(edges, "_LOOKED_UP", 0)
    assert by_pair(rows_of("edge_probability", model, graphs[0], graphs)) == observed


def largest_excess(name, model, graphs):
    """How far P(p ≤ α) passes α for any row and α, over every network and every single sample."""
    p_values = defaultdict(list)
    for observed in graphs:
        subject = Subject(model, None, observed)
        table = make_table(name, name, subject, Path())
        for sample in graphs:
            for row in rows_from(table, subject, sample[None]):
                key = tuple(value for value in row.values() if isinstance(value, str))
                for tail in ("p_greater", "p_less") if row["observed"] is not None else ():
                    p_values[key, tail].append(row[tail])
    ranked = map(np.sort, p_values.values())
    return max((np.arange(1, len(p) + 1) / len(p) - p).max() for p in ranked)


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("shared_neighbours", MODELS[0]),
        ("shared_neighbours", MODELS[1]),
        ("vertices", MODELS[2]),
        ("shared_right", MODELS[3]),
    ],
    ids=str,
)
def test_pooled_p_values_are_valid(name, model):
    assert largest_excess(name, model, enumerated(model)) < 1e-12


LAYERED = [
    ("shared_neighbours", model_around("undirected", "01 23 45 02 14", "aaabbb")),
    ("shared_left", model_around("bipartite", "04 05 15 16 26 27 34 37", "aaaaaabb")),
    ("vertices", model_around("directed", "01 10 23 34 42", mutual=True)),
    ("vertices", model_around("directed", "01 10 23 32 04 45 52", "aaaaab", mutual=True)),
]


@pytest.mark.parametrize(("name", "case"), LAYERED)
def test_pooled_p_values_are_valid_with_blocks_and_mutual_arcs(name, case):
    model, observed = case
    graphs = np.array([sorted(graph) for graph in graphs_like(model, observed)], np.int32)
    assert len(graphs) > 1 and vertex_classes(model).max() + 1 < model.vertex_count
    assert largest_excess(name, model, graphs) < 1e-12


@pytest.mark.parametrize("method", ["curveball", "swaps"])
def test_pooled_p_values_are_valid_from_a_chain_of_one_round(method):
    model, trials = sampler.Bipartite([2] * 6, [3, 3, 2, 2, 1, 1]), 400
    p_values = defaultdict(list)
    for seed, observed in enumerate(sampler.prepare(model, "exact").sample_many(trials, seed=1)):
        samples = sampler.prepare(model, method, rounds=1, observed=observed).sample_many(9, seed)
        for pair, row in by_pair(rows_of("shared_left", model, observed, samples)).items():
            p_values[pair].append([row["p_greater"], row["p_less"]])
    for level in (0.1, 0.3, 0.5):
        rejections = (np.array(list(p_values.values())) <= level).sum(axis=1)
        assert 0 < rejections.max() <= binom.isf(SIGNIFICANCE, trials, level)


def test_pooling_by_degree_alone_would_not_be_valid_with_forbidden_pairs(monkeypatch):
    monkeypatch.setattr(Forbidden, "traits", lambda self, subject: [])
    assert largest_excess("shared_neighbours", MODELS[1], enumerated(MODELS[1])) > 0.05


@given(st.sets(st.tuples(st.integers(0, 4), st.integers(0, 4))), st.booleans())
def test_a_class_is_the_vertices_whose_swap_keeps_the_forbidden_pairs(pairs, directed):
    zeros = [[0] * 5] * (1 + directed)
    model = (sampler.Directed if directed else sampler.Undirected)(*zeros, forbidden=sorted(pairs))
    matrix = np.zeros((5, 5), bool)
    matrix[tuple(model.forbidden.T)] = True
    matrix = matrix if directed else matrix | matrix.T
    found = vertex_classes(model)
    for u, v in itertools.combinations(range(5), 2):
        order = [{u: v, v: u}.get(w, w) for w in range(5)]
        assert (found[u] == found[v]) == np.array_equal(matrix, matrix[np.ix_(order, order)])


def test_an_unknown_constraint_pools_nothing():
    model = sampler.Undirected([1, 1, 1, 1], connected=False)
    assert vertex_classes(model).tolist() == [0, 0, 0, 0]
    model.ages = [1]
    assert vertex_classes(model).tolist() == [0, 1, 2, 3]
