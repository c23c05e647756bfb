"""Pilots end after a bounded amount of work, and `auto` acts on what they find."""

import itertools
import json
import warnings

import numpy as np
import pytest

import sampler
from sampler import ApproximateWarning, OutOfReach, Undirected
from sampler.rows import scheme
from sampler.strong import prepare_strong
from sampler.wrappers.connected import Connected, expected_lone_edges
from sampler.wrappers.redrawing import TooRare
from tests.support.graphs import assert_valid
from tests.support.small_models import KINDS, model_of

MOST_CALLS = 3000  # of kernels, each of which does a bounded amount of work


def random_model(seed):
    """From sparse to dense and from even to nested, with many pairs forbidden."""
    rng = np.random.default_rng(seed)
    kind, size = KINDS[seed % 3], int(rng.integers(15, 90))
    tails = rng.normal(size=size) * rng.choice([0, 1, 2])
    heads = tails if kind == "undirected" else rng.permutation(tails)
    matrix = np.add.outer(tails, heads) + rng.normal(-0.5, 1) > rng.logistic(size=(size, size))
    used = np.triu(matrix) | np.triu(matrix).T if kind == "undirected" else matrix
    pairs = np.argwhere(~used & (rng.random(used.shape) < rng.choice([0, 0.05, 0.2, 0.5])))
    return model_of(kind, matrix, pairs + [0, size * (kind == "bipartite")])


def prepared_or_refused(model, method):
    calls = itertools.count()
    with sampler.stop_when(lambda: next(calls) > MOST_CALLS), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return sampler.prepare(model, method)
        except OutOfReach:
            return None


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(s, marks=pytest.mark.long) for s in range(3, 60))]
)
def test_preparing_a_random_model_ends(seed):
    model = random_model(seed)
    prepared = prepared_or_refused(model, "auto")
    assert prepared or len(model.forbidden), "without forbidden pairs there is always a chain"
    if prepared and prepared.cost < 0.1:
        assert_valid(model, prepared.sample_many(1, seed=1))


def test_rows_gives_up_where_its_formula_expects_no_sample_for_years(monkeypatch):
    monkeypatch.setattr(scheme, "_LONGEST_PILOT", 10**8)
    assert prepared_or_refused(random_model(198), "rows") is None


def test_a_dear_sampler_is_still_tried_before_its_graphs_are_taken_for_connected():
    model = Undirected([2] * 3000, connected=True)
    inner = sampler.prepare(model.degrees)
    inner.cost = 100.0
    assert expected_lone_edges(model) == 0
    with pytest.raises(TooRare, match="none of 2 trial graphs was connected"):
        Connected(model, inner)


def test_one_lucky_connected_graph_does_not_set_the_share(monkeypatch):
    model = Undirected([3] * 100, connected=True)
    inner, components = sampler.prepare(model.degrees), itertools.chain([1], itertools.repeat(10))
    inner.cost = 0.01

    def counted(self, samples):
        return np.fromiter(components, np.int64, len(samples))

    monkeypatch.setattr(Connected, "_components", counted)
    evidence = Connected(model, inner).details["connected"]
    assert evidence["pilot_connected"] == 1 and evidence["pilot_draws"] < 400
    assert evidence["estimated_share"] == pytest.approx(np.exp(-9), rel=0.5)


def test_the_chain_takes_over_on_a_connected_interactome(networks):
    entry = json.loads((networks.parent / "large_degrees.json").read_text())["interactome"]
    model = Undirected(np.repeat(*np.transpose(entry["degrees"])), connected=True)
    with pytest.warns(ApproximateWarning, match="with `connected`"):
        assert sampler.prepare(model, rounds=20).method == "swaps"


def test_a_stored_connected_sampler_is_not_judged_again(monkeypatch):
    model = Undirected([3] * 30 + [1] * 10, connected=True)
    first = sampler.prepare(model)
    monkeypatch.setattr(Connected, "_estimate_chance", None)
    again = sampler.restore(model, first.method, first.stream_version, first.details)
    assert np.array_equal(again.sample_many(5, 1), first.sample_many(5, 1))


def test_auto_takes_the_chain_for_a_tiny_model_whose_draws_nearly_all_fail():
    rng = np.random.default_rng(11)
    matrix = (rng.random((12, 12)) < rng.uniform(0.13, 0.4)) & ~np.eye(12, dtype=bool)
    forbidden, arcs = np.argwhere(~matrix & (rng.random((12, 12)) < 0.15)), np.argwhere(matrix)
    model = model_of("directed", matrix, forbidden).keeping(arcs, mutual=True)
    with pytest.warns(ApproximateWarning):
        prepared = prepare_strong(model, observed=arcs)
    assert prepared.method == "swaps"
