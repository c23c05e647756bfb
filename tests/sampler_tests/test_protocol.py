"""A new method needs only what `Sampler` declares, and no method drops a constraint."""

import numpy as np
import pytest

import sampler
from sampler import Bipartite, Directed, Sampler, Undirected, UnsuitableMethod, methods
from tests.support.graphs import all_graphs, assert_valid

FORCED = [4, 2, 2, 2, 2]  # the reductions would take the hub's edges out


class FirstGraph(Sampler):
    method = "first"
    exact = False
    kinds = ("undirected",)

    def __init__(self, model, patient):
        super().__init__(model)
        self.cost, self.memory = 1e-6, 0

    def fill(self, streams, edges, attempts, events):
        edges[:] = sorted(all_graphs(self.model)[0])


@pytest.fixture
def first(monkeypatch):
    """`FirstGraph`, named in `sampler.methods` as the recipe says."""
    monkeypatch.setattr(methods, "FirstGraph", FirstGraph, raising=False)
    monkeypatch.setitem(methods._CLASSES, "first", "sampler.methods:FirstGraph")
    monkeypatch.setattr(methods, "METHODS", (*methods.METHODS, "first"))


def with_colours(model):
    model.colours = np.zeros(model.vertex_count, np.int32)
    return model


@pytest.mark.parametrize("model", [Undirected(FORCED), Undirected([2] * 5, connected=True)])
def test_a_method_written_by_the_recipe_is_prepared_and_wrapped(first, model):
    prepared = sampler.prepare(model, "first")
    assert (prepared.method, prepared.exact) == ("first", False)
    assert_valid(model, prepared.sample_many(2))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (Directed([1] * 6, [1] * 6), "first samples undirected graphs"),
        (Undirected([2] * 6, forbidden=[(0, 1)]), "first cannot avoid forbidden pairs"),
    ],
)
def test_it_is_refused_what_it_does_not_declare(first, model, words):
    with pytest.raises(UnsuitableMethod, match=words):
        sampler.prepare(model, "first")


@pytest.mark.parametrize("method", sampler.METHODS)
@pytest.mark.parametrize("degrees", [FORCED, [4] * 5, [0, 0], [2] * 40])
def test_a_new_field_is_refused_even_where_the_degrees_force_the_graph(method, degrees):
    model = Bipartite(degrees, degrees) if method == "inc-bipartite" else Undirected(degrees)
    with pytest.raises(UnsuitableMethod, match="cannot keep the model's `colours`"):
        sampler.prepare(with_colours(model), method)


def test_a_new_field_is_not_counted_as_if_absent():
    with pytest.raises(UnsuitableMethod, match="`colours`"):
        sampler.count(with_colours(Undirected(FORCED)))


def test_a_method_that_declares_a_constraint_gets_the_whole_model(first, monkeypatch):
    monkeypatch.setattr(FirstGraph, "constraints", frozenset({"colours"}))
    model = with_colours(Undirected(FORCED))
    prepared = sampler.prepare(model, "first")
    assert isinstance(prepared, FirstGraph) and prepared.model is model


@pytest.mark.parametrize("keeper", ["recycle", "witness", "rows", "count"])
@pytest.mark.parametrize("degrees", [[3] * 8, [2] * 40])
def test_auto_goes_on_to_the_one_method_that_keeps_a_constraint(keeper, degrees, monkeypatch):
    monkeypatch.setattr(methods.method_class(keeper), "constraints", frozenset({"colours"}))
    assert sampler.prepare(with_colours(Undirected(degrees))).method == keeper


def test_only_fields_that_are_set_are_constraints():
    model = Undirected([1] * 4)
    model.colours, model.mutual, model.groups, model._cache = None, False, [], 1
    assert model.constraints == set()
    model.most_triangles = 0
    assert model.constraints == {"most_triangles"}
    assert Undirected([2] * 5, [(0, 1)], True).constraints == {"forbidden", "connected"}
