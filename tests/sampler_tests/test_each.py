"""`sample_each` gives an exact sample of each model, whichever way it gets there."""

import numpy as np
import pytest

import sampler
from sampler import Bipartite, Directed, NotGraphical, Undirected, each
from sampler.witness import unprepared
from tests.support.graphs import SIGNIFICANCE, all_graphs, assert_valid, uniformity


def test_each_model_gets_a_graph_of_its_own_kind():
    models = [
        Undirected([3] * 40),
        Directed([2] * 30, [1, 3] * 15, forbidden=[(0, 1)]),
        Bipartite([4] * 10, [2] * 20),
        Undirected([2] * 12, connected=True),
        Undirected([25] * 30),  # too dense for the attempts that need no preparing
        Undirected([]),
    ]
    for model, edges in zip(models, sampler.sample_each(iter(models), seed=1), strict=True):
        assert_valid(model, edges[None])
    assert sampler.sample_each([], seed=1) == []


def test_a_sample_depends_on_the_seed_and_its_place_alone():
    first, second = sampler.sample_each([[3] * 40] * 2, seed=1)
    assert not np.array_equal(first, second)
    assert np.array_equal(sampler.sample_each([[1, 1], [3] * 40], seed=1)[1], second)


@pytest.mark.parametrize("most_work", [250, unprepared._MOST_WORK])
def test_it_is_uniform_even_if_the_quick_attempts_end_halfway(most_work, monkeypatch):
    model = Undirected([2, 2, 1, 1, 1, 1])
    prepared = sampler.prepare(model)
    monkeypatch.setattr(each, "prepare", lambda *_: prepared)
    monkeypatch.setattr(unprepared, "_MOST_WORK", most_work)
    samples = np.array(sampler.sample_each([model] * 10_000, seed=1))
    assert uniformity(samples, all_graphs(model)) > SIGNIFICANCE


def test_an_error_says_which_model_it_concerns():
    with pytest.raises(NotGraphical, match="model 1, counting from 0"):
        sampler.sample_each([[1, 1], [1, 2]])


def test_a_model_with_no_graph_ends_in_an_error():
    with pytest.raises(NotGraphical):
        sampler.sample_each([Undirected([1, 1], forbidden=[(0, 1)])])
