"""Finding the fastest exact method for a model, from estimates that never read a clock."""

import math

import numpy as np

from sampler.base import Sampler
from sampler.errors import OutOfReach, UnsuitableMethod, seconds_in_words
from sampler.methods import PAPER_METHODS, build, method_class
from sampler.models import Model

_TINY_VERTICES = 12  # the table of counts is built at once, and beats every other method
_SMALL_EDGES = 2500  # no table of counts fits a larger model
_SMALL_CORE = 28  # vertices of degree 2 or more on one side; with more, few tables fit
# Seconds an edge. Below the first, no other method is much faster than recycle. Below the second,
# the tables of rows or count would rarely repay the time that they take to build.
_UNBEATEN = 25e-9
_GOOD_ENOUGH = 250e-9
_PESSIMISM = 3  # by which recycle's formula may overstate the cost of a small model
_ROWS_PESSIMISM = 20  # and that of rows, of a model with hubs
_GAIN = 1.3  # that witness and rows must promise, as they take longer to prepare

# An exact sample is too slow past both of a pair: seconds, and samples of the Markov chain.
LONGEST_SECONDS, LONGEST_CHAINS = 1.0, 100
_NOTICED_SECONDS, _FAR_MORE_CHAINS = 0.02, 1000


class NoExactMethod(OutOfReach):
    """Says that no exact method will do. Its `reasons` give what stood in each one's way."""

    reasons: dict[str, str]


def fastest_exact(model: Model, patient: bool, may_give_up: bool = False) -> Sampler:
    """Return the fastest exact sampler of a model, or raise `NoExactMethod`.

    Only if `patient` may it spend a minute on a table of counts. With `may_give_up`, it prepares
    no method whose estimate is too slow beside a chain.
    """
    search = _Search(model)
    edges = model.edge_count
    recycling = _estimate("recycle", model)
    countable = edges <= _SMALL_EDGES and _core(model) <= _SMALL_CORE
    if model.vertex_count <= _TINY_VERTICES or (countable and recycling > _GOOD_ENOUGH * edges):
        if counted := search.attempt("count"):
            return counted
    if recycling > _UNBEATEN * edges and _GAIN * _estimate("witness", model) < recycling:
        search.attempt("witness")
    if recycling <= _GOOD_ENOUGH * edges < search.cost:
        search.attempt("recycle")
    if search.cost > _GOOD_ENOUGH * edges and countable:
        search.attempt("count")
    if search.best and search.cost <= _GOOD_ENOUGH * edges:
        return search.best

    estimates = {name: _estimate(name, model) for name in PAPER_METHODS}
    paper = min(estimates, key=estimates.__getitem__)
    rows = _estimate("rows", model)
    estimates = {
        "recycle": recycling / _PESSIMISM,
        "witness": _GAIN * _estimate("witness", model),
        "rows": _GAIN * rows,
        paper: estimates[paper],
    }
    if may_give_up and rows < math.inf and is_too_slow(model, rows / _ROWS_PESSIMISM):
        search.pass_over("rows", f"rows would take about {seconds_in_words(rows)} per sample")
    for name in sorted(estimates, key=estimates.__getitem__):
        if estimates[name] < search.cost and (name != "rows" or search.cost > _GOOD_ENOUGH * edges):
            search.attempt(name)
    if is_too_slow(model, search.cost):
        search.attempt("rows")  # for its reason, if it was passed over
        search.attempt("witness", patient or edges <= _SMALL_EDGES)
        search.attempt("recycle", patient=True)
    if is_too_slow(model, search.cost):
        search.attempt("count", patient)
    if search.best is None and not search.reasons:
        raise search.unsuitable["recycle"]
    if search.best is None:
        refusal = NoExactMethod("; ".join(search.reasons.values()))
        refusal.reasons = search.reasons
        raise refusal
    return search.best


def is_too_slow(model: Model, cost: float) -> bool:
    if cost > LONGEST_SECONDS:
        chains = LONGEST_CHAINS
    elif cost > _NOTICED_SECONDS:
        chains = _FAR_MORE_CHAINS
    else:
        return False
    return cost == math.inf or cost > chains * _estimate("curveball", model)


def _estimate(name: str, model: Model) -> float:
    return method_class(name).estimate(model)


def _core(model: Model) -> int:
    return min(int(np.count_nonzero(degrees > 1)) for degrees in model.sequences.values())


class _Search:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.best: Sampler | None = None
        self.cost = math.inf
        self.reasons: dict[str, str] = {}
        self.unsuitable: dict[str, UnsuitableMethod] = {}
        self._tried: set[tuple[str, bool]] = set()

    def pass_over(self, name: str, reason: str) -> None:
        self._tried.add((name, False))
        self.reasons[name] = reason

    def attempt(self, name: str, patient: bool = False) -> Sampler | None:
        if (name, patient) in self._tried:
            return None
        self._tried.add((name, patient))
        try:
            found = build(name, self.model, patient)
        except UnsuitableMethod as refusal:
            self.unsuitable[name] = refusal
            return None
        except OutOfReach as refusal:
            self.reasons[name] = str(refusal)
            return None
        if found.cost < self.cost:
            self.best, self.cost = found, found.cost
        return found
