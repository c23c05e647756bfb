"""`witness` through its compiled path, under the wrappers, and as `auto` chooses it."""

import itertools
import pickle
from collections import Counter

import numpy as np
import pytest

import sampler
from sampler import Bipartite, Directed, OutOfReach, Undirected
from sampler.kernels.draws import product_odds
from sampler.kernels.seeds import streams_for
from sampler.rows import designs
from sampler.witness import attempts, method
from sampler.witness.method import Witness
from tests.support.graphs import (
    SIGNIFICANCE,
    all_graphs,
    assert_valid,
    core_law,
    fit,
    graphs_like,
    tally_cores,
    uniformity,
)
from tests.support.small_models import KINDS, model_around, model_of


def holding_back(model, pairs):
    """A sampler with a bulk pairing, which the forecast would not give so small a model."""
    return Witness(model, stored={"held_back": pairs, "share_of_attempts_that_succeed": 0.01})


def with_hubs(kind, vertices, edges, seed=1, forbidding=0.0):
    """The model of a random graph whose degrees have a heavy tail."""
    rng = np.random.default_rng(seed)
    tails = np.arange(1, vertices + 1) ** -0.6
    heads = tails if kind == "undirected" else rng.permutation(tails)
    odds = np.outer(tails, heads) * edges * (1 + (kind == "undirected")) / tails.sum() ** 2
    matrix = rng.random(odds.shape) < odds / (1 + odds)
    pairs = np.argwhere(~(matrix | matrix.T) & (rng.random(odds.shape) < forbidding))
    return model_of(kind, matrix, pairs + [0, vertices * (kind == "bipartite")])


@pytest.mark.parametrize("held_back", [4, 100])
@pytest.mark.parametrize(
    "model",
    [
        Undirected([3, 2, 2, 2, 1, 1, 1, 1, 1]),
        Undirected([2] * 8, forbidden=[(0, 1), (0, 2), (5, 7)]),
        Bipartite([3, 2, 2, 1, 0, 1], [2, 2, 2, 1, 1, 1], forbidden=[(0, 11)]),
        Directed([2, 0, 2, 1, 1, 1, 1], [0, 2, 1, 2, 1, 1, 1]),
    ],
    ids=repr,
)
def test_all_graphs_come_up_equally_often(model, held_back):
    batch = holding_back(model, min(held_back, model.edge_count)).draw(100_000, seed=1)
    assert uniformity(batch.edges, all_graphs(model)) > SIGNIFICANCE
    assert batch.events["lift"] > 1000 and batch.events["recycled_vacating"] > 0


@pytest.mark.parametrize("samples", [100_000, pytest.param(10**7, marks=pytest.mark.long)])
@pytest.mark.parametrize(
    ("core", "leaves", "held_back"), [([6, 6, 2], 30, 22), ([20, 15, 10, 5], 150, 30)]
)
def test_hubs_and_leaves(core, leaves, held_back, samples):
    prepared, counts = holding_back(Undirected(core + [1] * leaves), held_back), Counter()
    for first in range(0, samples, 50_000):
        batch = prepared.draw(50_000, seed=2, first=first)
        counts.update(tally_cores(batch.edges, len(core)))
        assert batch.events["recycled_vacating"] > 50
    assert fit(counts, core_law(core, leaves)) > SIGNIFICANCE


@pytest.mark.parametrize("samples", [2000, pytest.param(100_000, marks=pytest.mark.long)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_edges_among_hubs_agree_with_those_from_rows(kind, samples):
    model = with_hubs(kind, 150, 400, forbidding=0.02)
    tails, heads = (list(model.sequences.values())[side] for side in (0, -1))
    if kind == "bipartite":
        heads = np.append(np.zeros(150), heads)
    found = []
    for name in "witness", "rows":
        edges = sampler.prepare(model, name).sample_many(2 * samples, seed=3)[::2]  # not twins
        found.append(((tails[edges[..., 0]] > 10) & (heads[edges[..., 1]] > 10)).sum(axis=1))
    error = np.sqrt((found[0].var() + found[1].var()) / samples)
    assert abs(found[0].mean() - found[1].mean()) < 4 * error


@pytest.mark.parametrize("forbidding", [0, 0.01])
@pytest.mark.parametrize("kind", KINDS)
def test_auto_takes_it_for_hubs_and_builds_no_tables(kind, forbidding, monkeypatch):
    monkeypatch.setattr(designs, "_built", None)
    model = with_hubs(kind, 2000, 20_000, forbidding=forbidding)
    prepared = sampler.prepare(model)
    assert (prepared.method, prepared.exact) == ("witness", True)
    batch = prepared.draw(20, seed=1)
    assert_valid(model, batch.edges)
    assert prepared.details["held_back"] < model.edge_count / 2 and batch.attempts.mean() < 2


@pytest.mark.parametrize("vertices", [300, 1000, pytest.param(10_000, marks=pytest.mark.long)])
def test_attempts_do_not_grow_at_a_fixed_density(vertices):
    prepared = sampler.prepare([vertices // 10] * vertices)
    attempts = [prepared.draw(1, 1, index).attempts[0] for index in range(30)]
    assert prepared.method == "witness" and np.mean(attempts) < 1.8


@pytest.mark.parametrize(
    "constraints",
    [{"blocks": "aaabbb"}, {"mutual": True}, {"connected": True, "forbidden": [(0, 5)]}],
    ids=str,
)
def test_it_is_uniform_under_the_wrappers(constraints):
    model, observed = model_around("directed", "01 10 23 32 04 15 42 53 34", **constraints)
    prepared = sampler.prepare(model, "witness")
    samples = prepared.sample_many(40_000, seed=1)
    assert uniformity(samples, graphs_like(model, observed)) > SIGNIFICANCE
    again = sampler.restore(model, prepared.method, prepared.stream_version, prepared.details)
    assert prepared.method == "witness" and np.array_equal(again.sample_many(9, 1), samples[:9])


def test_a_stored_pool_keeps_the_stream_whatever_the_forecast_says():
    model = with_hubs("undirected", 500, 2000)
    stored = holding_back(model, 777)
    restored = sampler.restore(model, "witness", 1, stored.details)
    assert np.array_equal(restored.sample(1), stored.sample(1))
    assert not np.array_equal(Witness(model).sample(1), stored.sample(1))


def test_the_pilot_doubles_a_pool_that_is_too_small(monkeypatch):
    model = with_hubs("undirected", 2000, 20_000)
    expected = method.forecast(model)
    monkeypatch.setattr(method, "forecast", lambda _: expected._replace(held_back=100))
    prepared = Witness(model)
    assert expected.held_back / 2 < prepared.held_back < 3 * expected.held_back
    assert prepared.draw(20, seed=1).attempts.mean() < 2


@pytest.mark.parametrize("kind", KINDS)
def test_a_sample_depends_on_its_stream_alone(kind):
    prepared = Witness(with_hubs(kind, 300, 1500))
    whole = prepared.draw(30, seed=5)
    assert whole.attempts.max() > 1
    copy = pickle.loads(pickle.dumps(prepared))
    assert np.array_equal(copy.draw(1, 5, 29).edges[0], whole.edges[29])
    assert np.array_equal(copy.sample(5), whole.edges[0])

    state, streams, edges = prepared._new_state(), streams_for(5, 1, 7), whole.edges[:1].copy()
    for calls in itertools.count(1):  # noqa: B007
        if attempts.run(prepared.rules, state, streams, edges, np.zeros(1, np.int64), 1)[0]:
            break
    assert calls > 100 and np.array_equal(edges[0], whole.edges[7])


def test_its_memory_is_within_the_estimate():
    prepared = Witness(with_hubs("directed", 2000, 20_000, forbidding=0.01))
    arrays = [field for field in (*prepared.rules, *prepared._new_state()) if np.ndim(field)]
    assert prepared.memory / 2 < sum(array.nbytes for array in arrays) <= prepared.memory


def test_it_refuses_degrees_whose_clashes_do_not_die_out():
    with pytest.raises(OutOfReach, match='trial attempts of witness succeeded. Use method "auto"'):
        sampler.prepare([180] * 400, "witness")


@pytest.mark.parametrize("degrees", [[], [0, 0], [1, 1], [2, 2, 2], [0, 1, 0, 1, 1, 1]])
def test_the_smallest_models(degrees):
    model = Undirected(degrees)
    assert_valid(model, Witness(model, patient=True).sample_many(3, seed=1))


def test_odds_whose_products_pass_a_word_are_tossed_rightly():
    [stream], big = streams_for(1, 1), 10**18
    heads = sum(product_odds(stream, (3 * big, big), (big, 2 * big)) for _ in range(20_000))
    assert fit({True: heads, False: 20_000 - heads}, {True: 0.6, False: 0.4}) > SIGNIFICANCE
