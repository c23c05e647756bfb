"""`recycle` through its compiled path, and its counts against brute force."""

import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sampler
from sampler import Bipartite, Directed, Undirected
from sampler.recycle import attempting, lift, ways_back
from sampler.recycle.method import Recycle
from sampler.recycle.state import SWITCH_BOUND, Sizes
from sampler.recycle.weights import SCALE, weight
from tests.support import recycling
from tests.support.exact_law import python_form
from tests.support.graphs import (
    SIGNIFICANCE,
    all_graphs,
    assert_valid,
    core_law,
    fit,
    tally_cores,
    uniformity,
)


def configured(model, held_back=None, scale_factor=0):
    """A sampler on a path that the forecast would not take for so small a model."""
    prepared = Recycle(model)
    prepared.sizes = Sizes(held_back or model.edge_count, model.edge_count)
    prepared.rules = recycling.rules_with(model, scale_factor)
    return prepared


@pytest.mark.parametrize(("held_back", "scale_factor"), [(None, 0), (3, 0), (3, 60)])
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
def test_all_graphs_come_up_equally_often(model, held_back, scale_factor):
    batch = configured(model, held_back, scale_factor).draw(100_000, seed=1)
    assert uniformity(batch.edges, all_graphs(model)) > SIGNIFICANCE
    assert batch.events["switching"] > 100 and batch.events["b_rejection"] > 0


def hubs_and_leaves(core, leaves, samples, prepare=Recycle):
    prepared = prepare(Undirected(core + [1] * leaves))
    counts, switchings = {}, 0
    for first in range(0, samples, 50_000):
        batch = prepared.draw(50_000, seed=2, first=first)
        switchings += batch.events["switching"]
        for graph, count in tally_cores(batch.edges, len(core)).items():
            counts[graph] = counts.get(graph, 0) + count
    assert switchings > samples / 50
    return prepared, fit(counts, core_law(core, leaves))


@pytest.mark.parametrize("samples", [100_000, pytest.param(10**7, marks=pytest.mark.long)])
@pytest.mark.parametrize(("core", "leaves"), [([6, 6, 2], 30), ([20, 15, 10, 5], 200)])
def test_hubs_and_leaves(core, leaves, samples):
    assert hubs_and_leaves(core, leaves, samples)[1] > SIGNIFICANCE


@pytest.mark.parametrize("samples", [100_000, pytest.param(10**7, marks=pytest.mark.long)])
def test_hubs_and_leaves_with_balanced_weights_and_a_bulk_pairing(samples):
    def prepare(model):
        return configured(model, held_back=25, scale_factor=1)

    assert hubs_and_leaves([20, 15, 10, 5], 150, samples, prepare)[1] > SIGNIFICANCE


@pytest.mark.parametrize(
    ("model", "pair"),
    [
        (Bipartite([6] + [1] * 30, [6] + [1] * 30), (0, 31)),
        (Directed([6, 0] + [1, 0] * 30, [0, 6] + [0, 1] * 30), (0, 1)),
    ],
)
def test_two_sided_hubs_and_leaves(model, pair):
    # With the hub pair there are C(30,5)^2 25! graphs, and without it C(30,6)^2 24!.
    joined = Fraction(25, 25 + Fraction(25, 6) ** 2)
    batch = Recycle(model).draw(100_000, seed=3)
    hits = (batch.edges == pair).all(axis=2).sum()
    assert (
        fit({True: hits, False: 100_000 - hits}, {True: joined, False: 1 - joined}) > SIGNIFICANCE
    )
    assert batch.events["switching"] > 2000


@st.composite
def lifted_bans(draw):
    """A graph just after a switching, with the lifted pair as its last ban."""
    kind = draw(st.sampled_from([Undirected, Bipartite, Directed]))
    generator, n = np.random.default_rng(draw(st.integers(0, 10**6))), draw(st.integers(8, 30))
    pairs = {
        Undirected: itertools.combinations(range(n), 2),
        Bipartite: itertools.product(range(n // 2), range(n // 2, n)),
        Directed: itertools.permutations(range(n), 2),
    }[kind]
    pairs, pull = np.array(list(pairs)), generator.pareto(2, n) + 0.5
    order = np.argsort(generator.exponential(size=len(pairs)) / pull[pairs].prod(axis=1))
    pairs, m = pairs[order], min(len(pairs) - 6, draw(st.integers(n // 2, 2 * n)))
    graph, bans, forbidden = pairs[:m], pairs[m : m + 3], pairs[m + 3 : m + 6]
    out, into = (np.bincount(ends, minlength=n) for ends in graph.T)
    sequences = {
        Undirected: [out + into],
        Bipartite: [out[: n // 2], into[n // 2 :]],
        Directed: [out, into],
    }[kind]
    model = kind(*sequences, forbidden=forbidden)
    lifted = draw(st.integers(0, m - 1))
    return model, graph.tolist(), [*bans.tolist(), graph[lifted].tolist()]


@pytest.mark.filterwarnings("ignore:overflow encountered")
@given(lifted_bans(), st.sampled_from([0, 1, 3]))
def test_ways_back_equal_brute_force_and_respect_the_bound(case, scale_factor):
    model, graph, bans = case
    rules = recycling.python_rules(model, scale_factor)
    assume(model.edge_count >= len(bans))
    snapshot = recycling.holding(rules, model, graph, bans)
    state, index, shift = snapshot.state, len(bans) - 1, np.array([0, rules.twin_offset])
    state.bans[:, SWITCH_BOUND] = 1
    python_form(lift.list_neighbours)(rules, state, snapshot.edges)

    edges = {tuple(pair) for pair in (graph + shift).tolist()}
    taken = edges | {tuple(pair) for pair in (np.vstack([bans, model.forbidden]) + shift).tolist()}
    i, j = (bans[-1] + shift).tolist()

    def weight_at(node, other):
        scale = rules.weights[python_form(lift.weight_row)(rules, node), SCALE]
        return int(weight.py_func(scale, rules.degree[other]))

    def may_join(node, other):
        return abs(node - other) != rules.twin_offset and tuple(sorted((node, other))) not in taken

    ordered = [pair[::-1] for pair in edges] + ([] if rules.two_sided else list(edges))
    back = [(c, e) for c, e in ordered if may_join(i, c) and may_join(j, e)]
    known, overlap = recycling.CountedWays()(rules, state, snapshot.edges, index)
    assert known + overlap == sum(weight_at(i, c) * weight_at(j, e) for c, e in back)

    def mean_weight_before(node, partner, other):
        others = [u + v - node for u, v in edges if node in (u, v) and partner not in (u, v)]
        return -(-sum(weight_at(node, x) for x in [*others, other]) // (len(others) + 1))

    least = int(python_form(ways_back.least_ways_back)(rules, state, snapshot.edges, index))
    for c, e in back if least > 0 else []:
        assert least * mean_weight_before(i, j, c) * mean_weight_before(j, i, e) <= known


LARGE = [
    Undirected(sampler.powerlaw_degrees(30_000, 2.6, seed=1)),
    Undirected([30] * 1000, forbidden=[(u, u + 1) for u in range(999)]),
    Undirected([0, 5, 0] * 2000),
    Undirected([3000] + [1, 2] * 20_000),
    Directed([10] * 3000, [5, 15] * 1500),
    Bipartite([40] * 500, [2] * 10_000),
]


@pytest.mark.parametrize("model", LARGE, ids=repr)
def test_a_sample_depends_on_its_stream_alone(model, monkeypatch):
    prepared = Recycle(model)
    batch = prepared.draw(6, seed=4)
    assert_valid(model, batch.edges)
    assert len({sample.tobytes() for sample in batch.edges}) == 6
    monkeypatch.setattr(attempting, "CALL_WORK", 3000)  # every stage is cut into many calls
    again = pickle.loads(pickle.dumps(prepared)).draw(2, seed=4, first=4)
    assert np.array_equal(again.edges, batch.edges[4:])
    assert np.array_equal(again.attempts, batch.attempts[4:])
    assert np.array_equal(prepared.sample(4), batch.edges[0])
    assert prepared.draw(6, seed=4).events == batch.events


@pytest.mark.parametrize(
    "model",
    [
        Undirected([3000, 3000] + [1] * 12_000),
        Undirected([90_000] + [1] * 100_000),
        Undirected([400_000] + [2] * 800_000),
    ],
    ids=repr,
)
def test_hubs_that_exhaust_the_pool_or_the_time_are_refused(model):
    assert not Recycle.surely_reaches(model)
    with pytest.raises(sampler.OutOfReach):
        Recycle(model)


def test_a_wrong_estimate_ends_in_an_error():
    prepared = Recycle(Undirected([10] * 1000))
    prepared.sizes = Sizes(held_back=1, max_bans=1)
    prepared.cost = 0
    with pytest.raises(sampler.OutOfReach, match="found no graph"):
        prepared.sample(seed=1)


def test_attempts_are_samples_and_rejections():
    batch = Recycle(Undirected([4, 4, 4, 3, 3, 2, 2, 2, 1, 1, 1, 1])).draw(2000, seed=5)
    rejections = [count for name, count in batch.events.items() if name.endswith("rejection")]
    assert min(rejections) > 0
    assert batch.attempts.sum() == 2000 + sum(rejections)


def test_the_bulk_pairing_agrees_with_single_steps_on_a_graph_of_many_batches():
    model = Undirected([12] * 300 + [2] * 1500)

    def pairs_by_block(prepared):
        blocks = prepared.sample_many(300, seed=6).reshape(-1, 2) // 100
        return np.bincount(blocks @ [18, 1], minlength=18 * 18)

    bulk, steps = pairs_by_block(Recycle(model)), pairs_by_block(configured(model))
    seen = steps > 0
    assert np.abs((bulk - steps)[seen] / np.sqrt((bulk + steps)[seen])).max() < 4.5


def test_a_sampler_pickled_by_the_first_release_still_draws():
    """A pickled result holds one, and draws its samples again from the seed."""
    prepared, old = Recycle(Undirected([3] * 1000)), Recycle.__new__(Recycle)
    names = "model details notes rules sizes memory _idle_states cost"
    vars(old).update({name: prepared.__getstate__()[name] for name in names.split()})
    assert np.array_equal(old.sample(1), prepared.sample(1))
    assert np.array_equal(old.sample_many(2, 1), prepared.sample_many(2, 1))


def test_single_samples_and_batches_take_turns_in_one_state():
    prepared = Recycle(Undirected([12] * 300))  # every sample leaves bans behind
    for seed in range(20):
        expected = pickle.loads(pickle.dumps(prepared)).draw(2, seed).edges
        assert np.array_equal(prepared.sample(seed), expected[0])
        assert np.array_equal(prepared.draw(2, seed).edges, expected)
