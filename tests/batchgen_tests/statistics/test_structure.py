"""Distances, small worlds, modules, motifs and the measures of digraphs, against their peers."""

import itertools
import json
import random

import igraph
import networkx as nx
import numpy as np
import pytest

import batchgen
import sampler
from batchgen.readers import read_network
from batchgen.statistics import StatisticSet
from batchgen.statistics.measures import distances, shapes
from batchgen.statistics.measures import graphs as layout
from batchgen.statistics.measures import modularity as modules
from tests.support.networks_of import measure, network_of, table_network

GRAPHS = {
    "karate": nx.Graph(list(nx.karate_club_graph().edges)),
    "in pieces": nx.gnm_random_graph(700, 600, seed=1),
    "clustered with hubs": nx.powerlaw_cluster_graph(300, 3, 0.6, seed=2),
    "dense": nx.gnp_random_graph(30, 0.6, seed=3),
    "long path": nx.path_graph(600),
    "dense digraph": nx.gnp_random_graph(24, 0.45, seed=1, directed=True),
    "sparse digraph": nx.gnm_random_graph(300, 700, seed=2, directed=True),
    "mutual": nx.DiGraph(nx.powerlaw_cluster_graph(40, 3, 0.6, seed=2)),
    "tournament": nx.tournament.random_tournament(12, seed=3),
}
DIGRAPHS = [name for name, graph in GRAPHS.items() if graph.is_directed()]


def peer_of(graph):
    return igraph.Graph(len(graph), list(graph.edges), graph.is_directed())


@pytest.mark.parametrize("name", GRAPHS)
def test_distances_match_igraph(name):
    peer = peer_of(GRAPHS[name])
    assert measure(network_of(GRAPHS[name]), ["path_length", "efficiency"]) == pytest.approx(
        {
            "path_length": peer.average_path_length(),
            "efficiency": np.mean(peer.harmonic_centrality(mode="out")),
        }
    )


@pytest.mark.parametrize("name", DIGRAPHS)
def test_clustering_and_assortativity_of_digraphs_match_networkx(name):
    graph = GRAPHS[name]
    local = nx.clustering(graph)
    mutual = {u: sum(graph.has_edge(v, u) for v in graph[u]) for u in graph}
    possible = {u: degree * (degree - 1) - 2 * mutual[u] for u, degree in graph.degree}
    expected = {
        "average_clustering": nx.average_clustering(graph),
        "transitivity": sum(local[u] * possible[u] for u in graph) / sum(possible.values()),
        "assortativity": nx.degree_assortativity_coefficient(graph),
    }
    assert measure(network_of(graph), list(expected)) == pytest.approx(expected)


@pytest.mark.parametrize("name", GRAPHS)
def test_each_motif_count_matches_igraph(name):
    graph = GRAPHS[name]
    expected = peer_of(graph).motifs_randesu(4)
    found = {}
    for column, count in measure(network_of(graph), ["motifs4"]).items():
        arcs = shapes.arcs(column.removeprefix("motifs4_"))
        found[igraph.Graph(4, arcs, graph.is_directed()).simplify().isoclass()] = count
    assert found == {place: count for place, count in enumerate(expected) if count >= 0}
    assert len(found) == (199 if graph.is_directed() else 6)


@pytest.mark.parametrize(
    ("graph", "name"),
    [
        (nx.path_graph(4), "path"),
        (nx.star_graph(3), "star"),
        (nx.cycle_graph(4), "cycle"),
        (nx.lollipop_graph(3, 1), "paw"),
        (nx.diamond_graph(), "diamond"),
        (nx.complete_graph(4), "clique"),
        (nx.DiGraph([(0, 2), (0, 3), (1, 2), (1, 3)]), "204"),
        (nx.DiGraph([(0, 1), (0, 2), (1, 3), (2, 3)]), "904"),
    ],
)
def test_a_motif_has_its_usual_name(graph, name):
    found = measure(network_of(graph), ["motifs4"])
    assert {column: count for column, count in found.items() if count} == {f"motifs4_{name}": 1}


def test_e_coli_has_its_bi_fans(networks):
    network = read_network(networks / "coli_v1.0_NoAutoRegVec.txt", kind="directed", columns=[2, 1])
    assert measure(network, ["motifs4"])["motifs4_204"] == 203


def test_the_report_draws_the_motifs_that_stand_out():
    graph = nx.gnm_random_graph(60, 70, seed=1, directed=True)
    graph.add_edges_from(itertools.product(range(3), range(10, 16)))
    result = batchgen.null_model(graph, ["motifs4"], samples=2000, seed=1)
    assert "motifs4_204 " in repr(result)
    assert "bi-fan" in result._page().partition('id="motifs4"')[2].partition("</svg>")[0]


def best_of_igraph(edges, vertices):
    graph, runs = igraph.Graph(edges.tolist()), np.clip(1000 // vertices, 1, 32)
    return max(graph.community_multilevel().modularity for _ in range(runs))


@pytest.mark.parametrize("name", ["in pieces", "clustered with hubs", "karate"])
def test_modularity_is_within_a_percent_of_as_many_runs_of_igraphs_louvain(name):
    model = network_of(GRAPHS[name]).model()
    samples = sampler.prepare(model, "curveball", rounds=24).sample_many(100, seed=1)
    random.seed(1)
    peers = [best_of_igraph(edges, model.vertex_count) for edges in samples]
    found = StatisticSet(["modularity"], model).compute(samples)["modularity"]
    assert found.mean() == pytest.approx(np.mean(peers), rel=0.01)


def test_modularity_keeps_up_with_louvain_on_dense_random_graphs():
    model = network_of(nx.gnp_random_graph(68, 0.3, seed=1)).model()
    samples = sampler.prepare(model, "curveball", rounds=24).sample_many(300, seed=1)
    random.seed(1)
    peers = [best_of_igraph(edges, 68) for edges in samples]
    found = StatisticSet(["modularity"], model).compute(samples)["modularity"]
    assert found.mean() == pytest.approx(np.mean(peers), rel=0.004)


@pytest.mark.parametrize("directed", [False, True])
def test_planted_modules_give_the_modularity_of_networkx(directed):
    graph = nx.planted_partition_graph(5, 20, 0.8, 0.02, seed=1, directed=directed)
    expected = nx.community.modularity(graph, graph.graph["partition"])
    assert measure(network_of(graph), ["modularity"])["modularity"] == pytest.approx(expected)


def test_planted_modules_of_a_table_give_barbers_modularity():
    planted = np.kron(np.eye(4), np.ones((9, 14)))
    table = np.random.default_rng(1).random(planted.shape) < 0.03 + 0.8 * planted
    excess = table - np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    found = measure(table_network(table), ["modularity"])["modularity"]
    assert found == pytest.approx((excess * planted).sum() / table.sum())


@pytest.mark.parametrize("name", ["clustered with hubs", "sparse digraph"])
def test_values_depend_on_the_graph_alone(name, monkeypatch):
    """Else the network, whose edges come in the file's order, would not be like a sample."""
    model = network_of(GRAPHS[name]).model()
    samples = sampler.prepare(model, "curveball", rounds=24).sample_many(6, seed=1)
    names = ["modularity", "efficiency", "motifs4", "average_clustering"]
    together = StatisticSet(names, model).compute(samples)
    for module in (layout, modules, distances):
        monkeypatch.setattr(module, "STEPS_A_CALL", 20_000)
    for row, edges in enumerate(samples):
        alone = StatisticSet(names, model).observe(np.random.default_rng(row).permutation(edges))
        assert alone == {column: values[row] for column, values in together.items()}


@pytest.mark.usefixtures("in_an_empty_folder")
def test_sigma_follows_the_null_means_as_an_ensemble_grows():
    graph = nx.watts_strogatz_graph(120, 6, 0.1, seed=1)
    ensemble = {"network": graph, "statistics": ["path_length"], "samples": 20}
    batchgen.run({"seed": 1, "output": "out", "ensemble": ensemble}, quiet=True)
    stored = batchgen.run("out", statistics=["small_world"], samples=50, quiet=True)["network"]
    peers = [peer_of(graph), *map(stored.to_igraph, range(50))]
    clustering = np.array([peer.transitivity_avglocal_undirected("zero") for peer in peers])
    lengths = np.array([peer.average_path_length() for peer in peers])
    sigma = (clustering / clustering[1:].mean()) / (lengths / lengths[1:].mean())
    with open("out/network/summary.json") as file:
        found = json.load(file)["statistics"]["small_world"]
    assert found["observed"] == pytest.approx(sigma[0]) and found["p_greater"] == 1 / 51
    assert stored.statistics()["small_world"].to_pylist() == pytest.approx(sigma[1:])
    result = batchgen.null_model(graph, "small_world", samples=50, seed=1)
    assert list(result) == ["average_clustering", "path_length", "small_world"]
    assert result.null_values("small_world") == pytest.approx(sigma[1:])


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("graph", [nx.star_graph(5), nx.empty_graph(3)])
def test_sigma_is_undefined_where_no_sample_has_a_triangle(graph):
    outcome = batchgen.null_model(graph, "small_world", samples=5, seed=1)["small_world"]
    assert outcome.observed is None and "no sample has a triangle" in outcome.note
