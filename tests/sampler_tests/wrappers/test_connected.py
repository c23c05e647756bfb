import itertools
import json
import pickle

import networkx as nx
import numpy as np
import pytest

from sampler import Bipartite, Directed, NotGraphical, OutOfReach, Undirected
from sampler.base import Sampler
from sampler.chains.curveball.method import Curveball
from sampler.degrees.sequences import powerlaw_degrees
from sampler.kernels.components import label_components
from sampler.recycle.method import Recycle
from sampler.wrappers import connected, redrawing
from sampler.wrappers.connected import (
    Connected,
    check_connectable,
    check_not_too_rare,
    expected_lone_edges,
)
from tests.support.graphs import SIGNIFICANCE, all_graphs, assert_valid, fit, uniformity
from tests.support.small_models import KINDS, small_models


def components(n, edges):
    graph = nx.empty_graph(n)
    graph.add_edges_from(edges)
    return list(nx.connected_components(graph))


def connected_graphs(model):
    return [g for g in all_graphs(model) if len(components(model.vertex_count, g)) == 1]


def mean_lone_edges(method):
    samples = method.sample_many(10, seed=4)
    return np.mean([(np.bincount(e.ravel())[e] == 1).all(axis=1).sum() for e in samples])


class Undrawable(Sampler):
    method, memory = "undrawable", 0

    def __init__(self, model, cost):
        super().__init__(model)
        self.cost = cost

    def fill(self, streams, edges, attempts, events):
        raise AssertionError("a sample was drawn")


def test_components_agree_with_networkx():
    rng = np.random.default_rng(1)
    for n in range(1, 40):
        edges = rng.integers(n, size=(rng.integers(2 * n), 2), dtype=np.int32)
        labels, truth = np.empty(n, np.int32), components(n, edges.tolist())
        assert label_components(edges, labels) == len(truth)
        assert all(labels[v] == min(part) for part in truth for v in part)


@pytest.mark.parametrize("forbidding", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_refusals_are_right_and_without_forbidden_pairs_complete(kind, forbidding):
    refused = 0
    for model in small_models(kind, 150, forbidding, connected=True):
        exists = any(len(components(model.vertex_count, g)) == 1 for g in all_graphs(model))
        try:
            check_connectable(model)
            assert exists or forbidding
        except NotGraphical:
            assert not exists
            refused += 1
    assert 10 < refused < 140


@pytest.mark.parametrize(
    ("model", "reason"),
    [
        (Undirected([2, 2, 0, 2]), "vertex 2 has no edges"),
        (Directed([1, 0, 1, 0], [0, 1, 0, 1]), "at least 3 edges and there are 2"),
        (Undirected([2] * 6, itertools.product(range(3), range(3, 6))), "vertex 0 to vertex 3"),
    ],
)
def test_the_refusal_says_why(model, reason):
    with pytest.raises(NotGraphical, match=reason):
        Connected(model, Undrawable(model, 1e-6))


@pytest.mark.parametrize(
    "model",
    [
        Undirected([2] * 6),
        Undirected([3, 2, 2, 2, 1, 1, 1], forbidden=[(0, 1)]),
        Bipartite([2] * 4, [2] * 4),
        Directed([1] * 5, [1] * 5),
        Directed([2, 1, 1, 0, 0], [0, 1, 1, 1, 1]),
    ],
    ids=repr,
)
def test_samples_are_uniform_over_the_connected_graphs(model):
    inner, graphs = Recycle(model), connected_graphs(model)
    assert uniformity(Connected(model, inner).sample_many(8000, seed=1), graphs) > SIGNIFICANCE
    with pytest.raises(AssertionError, match="impossible outcome"):
        uniformity(inner.sample_many(8000, seed=1), graphs)


def test_35_of_the_19355_cubic_graphs_on_8_vertices_are_rejected():
    model, count = Undirected([3] * 8), 100_000
    rejected = Connected(model, Recycle(model)).draw(count, seed=2).events["disconnected"]
    shares = {True: 19_320 / 19_355, False: 35 / 19_355}
    assert fit({True: count, False: rejected}, shares) > SIGNIFICANCE


def test_it_inherits_from_its_method_and_a_sample_depends_on_its_index_alone(monkeypatch):
    model = Undirected([2] * 30)
    inner = Curveball(model, rounds=2)
    outer = Connected(model, inner)
    assert (outer.method, outer.exact, outer.notes) == ("curveball", False, inner.notes)
    assert json.loads(json.dumps(outer.details)).items() > inner.details.items()
    batch = outer.draw(50, seed=3)
    assert_valid(model, batch.edges)
    assert batch.attempts.sum() == 50 + batch.events["disconnected"] > 50
    monkeypatch.setattr(redrawing, "_BLOCK_ITEMS", 200)
    later = pickle.loads(pickle.dumps(Connected(model, inner))).draw(20, seed=3, first=30)
    assert np.array_equal(later.edges, batch.edges[30:])
    assert np.array_equal(later.attempts, batch.attempts[30:])


@pytest.mark.parametrize("model", [Undirected([]), Undirected([0]), Bipartite([1], [1])], ids=repr)
def test_the_smallest_graphs_are_connected(model):
    assert_valid(model, Connected(model, Curveball(model, rounds=1)).sample_many(2, seed=1))


@pytest.mark.parametrize(
    "model",
    [
        Undirected([1] * 2000 + [4] * 2000),
        Bipartite([1] * 900 + [4] * 900, [1] * 900 + [4] * 900),
        Directed([1, 0, 3] * 700, [0, 1, 3] * 700),
    ],
    ids=repr,
)
def test_many_lone_edges_are_foreseen_and_refused_without_a_draw(model):
    assert expected_lone_edges(model) == pytest.approx(mean_lone_edges(Recycle(model)), rel=0.1)
    with pytest.raises(OutOfReach, match="components of a single edge"):
        Connected(model, Undrawable(model, 1e-4))
    with pytest.raises(OutOfReach, match="components of a single edge"):
        check_not_too_rare(model)


@pytest.mark.parametrize(
    "model",
    [
        Undirected([1000] + [1] * 1000),
        Undirected([110] * 100 + [1] * 1100),  # a forced clique
        Undirected([300_100] + [200] * 100 + [1] * 310_000),  # the same beside a far larger hub
        Undirected([501, 501] + [1] * 1000),
        Directed([1000] + [0] * 1000, [0] + [1] * 1000),
        Bipartite([501] + [1] * 500, [501] + [1] * 500),
    ],
    ids=repr,
)
def test_leaves_that_hubs_must_take_are_no_reason_to_refuse(model):
    assert expected_lone_edges(model) < 1


@pytest.mark.parametrize("exponent", [2.05, 2.3, 2.8])
def test_the_formula_errs_low_among_hubs(exponent):
    model = Undirected(powerlaw_degrees(2000, exponent, seed=1))
    assert 0 <= expected_lone_edges(model) < 1.1 * mean_lone_edges(Curveball(model, rounds=200))


def test_a_network_of_many_leaves_is_refused_without_a_draw():
    model = Undirected([1] * 4200 + [2] * 2000 + [8] * 4400)  # like PGP's web of trust
    with pytest.raises(OutOfReach, match="too rare"):
        Connected(model, Undrawable(model, 1e-3))


def test_the_pilot_refuses_what_the_formula_lets_through(monkeypatch):
    monkeypatch.setattr(connected, "_PILOT_DRAWS", 2000)
    trees = Undirected([3] * 98 + [1] * 100)
    with pytest.raises(OutOfReach, match="none of 2,000 trial graphs"):
        Connected(trees, Recycle(trees))


def test_a_dear_model_is_judged_on_two_draws():
    model = Undirected([3] * 1000 + [1] * 40)
    inner = Recycle(model)
    inner.cost = 100.0
    outer = Connected(model, inner)
    assert outer.details["connected"]["pilot_draws"] == 2
    assert 100 <= outer.cost <= 301


def test_drawing_gives_up_where_no_pilot_could_warn(monkeypatch):
    monkeypatch.setattr(connected, "_PILOT_SECONDS", 0)
    barred = set(itertools.product(range(3), range(3, 6))) - {(0, 3)}
    model = Undirected([2] * 6, barred)  # a bridge is allowed, but cycles cannot use it
    with pytest.raises(OutOfReach, match="none came up"):
        Connected(model, Recycle(model)).sample(seed=1)
