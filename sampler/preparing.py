"""From a model and a method's name to a prepared sampler."""

import math
import warnings

import numpy as np

from sampler.base import Sampler
from sampler.chains.labels import labelled
from sampler.choice import NoExactMethod, fastest_exact, is_too_slow
from sampler.errors import (
    ApproximateWarning,
    OutOfReach,
    SlowMethodWarning,
    UnsuitableMethod,
    seconds_in_words,
)
from sampler.kernels.arrays import Int32s
from sampler.kernels.components import label_components
from sampler.kernels.seeds import Seed
from sampler.methods import CHAINS, PAPER_METHODS, build, check_method, method_class
from sampler.models import Degrees, Model, Pairs, as_model
from sampler.wrappers.layers import Layered, split_into_layers
from sampler.wrappers.mutual import Mutual
from sampler.wrappers.redrawing import TooRare
from sampler.wrappers.reduction import Reduced, reduce

_SLOW_RATIO = 50  # half of the promised 100, as both costs are estimates
_NEVER_SLOW = 1e-6  # seconds an edge: less than 100 times any chain


def prepare(
    model: Model | Degrees,
    method: str = "auto",
    *,
    rounds: int | None = None,
    observed: Pairs | None = None,
) -> Sampler:
    """Do the work that all samples of a model share, and return a `Sampler`.

    Args:
        model: A `Model`, or the degrees of an undirected one.
        method: "auto", "exact" or the name of a method.
        rounds: The length of a Markov chain, if one is used.
        observed: The edges of a graph of the model. A chain's samples are exchangeable with it,
            unless it is disconnected and the model is not. Exact methods do not use it.

    Raises:
        NotGraphical: No graph fits the model.
        UnsuitableMethod: There is no such method, or it does not take this model.
        OutOfReach: The method would not finish.

    >>> prepared = prepare([3] * 1000)
    >>> prepared.method, prepared.exact
    ('recycle', True)
    >>> prepared.sample_many(10, seed=1).shape
    (10, 1500, 2)
    """
    check_method(method)
    model = as_model(model)
    if rounds is not None and method not in ("auto", *CHAINS):
        raise UnsuitableMethod(
            f"rounds sets the length of curveball or swaps; leave it out for {method}"
        )
    if len(model.forbidden):
        from sampler.realization import check_forbidden

        check_forbidden(model)
    if model.connected:
        from sampler.wrappers.connected import check_connectable

        check_connectable(model)
        observed = _if_connected(model, observed)
    if method in CHAINS:
        chain = _chain(model, method, rounds, observed)
        instead = "" if chain.method == method else f", which stands in for {method} here"
        return labelled(chain, f"{chain.method} is a Markov chain{instead}")
    has_chain = observed is not None or not (len(model.forbidden) or model.is_layered)
    try:
        prepared = exact_sampler(model, method, may_give_up=method == "auto" and has_chain)
    except OutOfReach as refusal:
        if not (method == "auto" and has_chain):
            raise OutOfReach(f"{refusal}. {_remedy(model, method, refusal, has_chain)}") from None
        prepared = _fall_back(model, rounds, observed, refusal)
    if method == "auto" and prepared.notes:
        category = SlowMethodWarning if prepared.exact else ApproximateWarning
        warnings.warn(prepared.notes[0], category, stacklevel=2)
    return prepared


def sample(model: Model | Degrees, seed: Seed = None, method: str = "auto") -> Int32s:
    """Draw one graph, as an int32 array of shape (m, 2). For many, `prepare` once.

    >>> sample([3, 3, 2, 2, 2], seed=1).shape
    (6, 2)
    """
    return prepare(model, method).sample(seed)


def count(model: Model | Degrees) -> int:
    """How many graphs the model has, exactly. Raises `OutOfReach` if it is too large to count.

    >>> count([3] * 8)
    19355
    """
    from sampler import counting

    return counting.count(as_model(model))


def _if_connected(model: Model, observed: Pairs | None) -> Int32s | None:
    if observed is None:
        return None
    edges = model.as_graph(observed)
    return edges if label_components(edges, np.empty(model.vertex_count, np.int32)) <= 1 else None


def exact_sampler(model: Model, method: str, may_give_up: bool) -> Sampler:
    """Prepare an exact sampler, with the wrappers that the constraints need.

    With `may_give_up`, one that is too slow beside a chain raises `OutOfReach` too.
    """

    def in_time(prepared: Sampler, culprit: str) -> Sampler:
        if may_give_up and is_too_slow(model, prepared.cost):
            reason = (
                f"{prepared.method} would take about {seconds_in_words(prepared.cost)} per sample"
            )
            if culprit in model.constraints:
                raise TooRare(reason, culprit)
            refusal = NoExactMethod(reason)
            refusal.reasons = {culprit: reason}
            raise refusal
        return prepared

    if model.connected:
        from sampler.wrappers.connected import Connected, check_not_too_rare

        check_not_too_rare(model)
    prepared = _layered(model, method) if model.is_layered else _reduced(model, method, may_give_up)
    in_time(prepared, prepared.method)
    if model.mutual:
        prepared = in_time(Mutual(model, prepared, patient=not may_give_up), "mutual")
    if may_give_up:
        _note_if_slow(prepared)
    if model.connected:
        prepared = in_time(Connected(model, prepared, patient=not may_give_up), "connected")
    return prepared


def _layered(model: Model, method: str) -> Sampler:
    if method in PAPER_METHODS:
        raise UnsuitableMethod(
            f"{method} cannot keep blocks or mutual arcs, which need graphs of several kinds; "
            "use recycle or auto"
        )
    if unkept := model.constraints - {"forbidden", "connected", "blocks", "mutual"}:
        raise UnsuitableMethod(f"layers cannot keep the model's `{min(unkept)}`; leave that out")
    layers = split_into_layers(model)
    samplers = [_reduced(layer, method, may_give_up=False) for layer in layers.parts]
    return Layered(model, layers, samplers, "count" if method in ("auto", "exact") else method)


def _reduced(model: Model, method: str, may_give_up: bool) -> Sampler:
    """An exact sampler that leaves connectivity aside."""

    def prepared(part: Model) -> Sampler:
        if method in ("auto", "exact"):
            return fastest_exact(part, method == "exact", may_give_up)
        return build(method, part, patient=True)

    if (reduction := reduce(model)) is None:
        return prepared(model)
    if method in PAPER_METHODS:  # these are judged, and studied, on the degrees as given
        try:
            return prepared(model)
        except OutOfReach:
            if any(part.kind != model.kind for part in reduction.parts):
                raise
    name = "count" if method in ("auto", "exact") else method
    return Reduced(model, reduction, [prepared(part) for part in reduction.parts], name)


def _fall_back(
    model: Model, rounds: int | None, observed: Pairs | None, refusal: OutOfReach
) -> Sampler:
    if isinstance(refusal, TooRare):
        method, subject = "swaps", f"with `{refusal.constraint}`"
        reasons = {refusal.constraint: str(refusal)}
    else:
        method, subject = "curveball", "for these degrees"
        reasons = refusal.reasons if isinstance(refusal, NoExactMethod) else {"pilot": str(refusal)}
    chain = _chain(model, method, rounds, observed)
    chain.details["why_not_exact"] = reasons
    cause = f"no exact method is fast enough {subject}"
    return labelled(chain, f"{cause}, so they come from the {chain.method} Markov chain")


def _chain(model: Model, method: str, rounds: int | None, observed: Pairs | None) -> Sampler:
    """Prepare trades if they keep the constraints and `method` allows, and otherwise swaps."""
    from sampler.chains.curveball.method import Curveball
    from sampler.chains.swaps.method import Swaps
    from sampler.wrappers.connected import Connected, check_not_too_rare

    edges = None if observed is None else model.as_graph(observed)
    # Drawing again until a graph is connected would not be exchangeable.
    if method == "swaps" or (edges is not None and model.constraints):
        return Swaps(model, rounds=rounds, observed=edges)
    if edges is not None:
        return Curveball(model, rounds=rounds, observed=edges)
    try:
        if model.connected:
            check_not_too_rare(model)
        reduction = reduce(model)
        chain: Sampler
        # One chain has one length and one pilot, so several parts are left together.
        if reduction is None or len(reduction.parts) != 1 or len(model.forbidden):
            chain = Curveball(model, rounds=rounds)
        else:
            chain = Reduced(model, reduction, [Curveball(reduction.parts[0], rounds=rounds)])
        return Connected(model, chain) if model.connected else chain
    except TooRare:
        return Swaps(model, rounds=rounds)


def _note_if_slow(prepared: Sampler) -> None:
    if prepared.cost <= _NEVER_SLOW * (prepared.model.edge_count + 1):
        return
    ratio = prepared.cost / method_class("curveball").estimate(prepared.model)
    if ratio > _SLOW_RATIO:
        chain = "swaps" if prepared.model.constraints - {"connected"} else "curveball"
        prepared.notes.insert(
            0,
            f"the method {prepared.method} is exact, but at about {prepared.cost:.2g} s per sample "
            f"it is some {round(ratio, -1):,.0f} times slower than the approximate method "
            f'"{chain}"',
        )


def _remedy(model: Model, method: str, refusal: OutOfReach, has_chain: bool) -> str:
    if isinstance(refusal, TooRare):
        chain = 'Use method "swaps", which is approximate'
        chain += "" if has_chain else " and needs an observed network of the model"
        return f"{chain}, or leave out `{refusal.constraint}`"
    is_named = method not in ("auto", "exact") and not model.is_layered
    if is_named and method != "recycle" and method_class("recycle").surely_reaches(model):
        return 'Use method "recycle", which is exact and would finish'
    others = (name for name in ("witness", "rows") if name != method)
    if is_named and any(method_class(name).estimate(model) < math.inf for name in others):
        return 'Use method "auto", which tries every exact method and says if none will do'
    if has_chain:
        chain = "swaps" if model.constraints - {"connected"} else "curveball"
        other = "" if method == "exact" else ', or "auto", which first tries every exact method'
        return f'Use method "{chain}", which is approximate and would finish{other}'
    harder = "" if method == "exact" else 'try method "exact", or '
    if model.is_layered:
        return f'For blocks or mutual arcs, {harder}give an observed network and use "swaps"'
    return (
        "Forbidden pairs need an exact method or an observed network: "
        f'{harder}leave them out and use "curveball"'
    )
