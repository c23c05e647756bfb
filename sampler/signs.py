"""Signed graphs in which each vertex keeps its numbers of positive and of negative edges."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from sampler.base import Sampler
from sampler.chains.fallback import exact_or_chain
from sampler.chains.guarded import Details
from sampler.chains.signs import SignedSwaps
from sampler.choice import is_too_slow
from sampler.errors import OtherStream, UnsuitableMethod
from sampler.kernels.arrays import Bools, Int32s
from sampler.models import Model, Pairs
from sampler.preparing import exact_sampler
from sampler.restoring import restore
from sampler.wrappers.connected import Connected
from sampler.wrappers.reaching import are_cut, check_strong
from sampler.wrappers.screened import StronglyConnected
from sampler.wrappers.signed import ABSENT, Completed, Disjoint, Stacked, model_of, sparsest_layers


def prepare_signed(
    model: Model,
    observed: Pairs,
    signs: Iterable[Any],
    method: str = "auto",
    *,
    rounds: int | None = None,
    strong: bool = False,
) -> Sampler:
    """A sampler whose graphs list their `details["positive_edges"]` positive edges first.

    Args:
        model: The degrees with signs ignored. It may have forbidden pairs, or be connected.
        observed: The edges of a graph of the model.
        signs: A positive or negative number for each of those edges, such as its weight.
        method: "auto", "exact" or "swaps".
        rounds: The length of the chain, if it is used.
        strong: Whether digraphs must be strongly connected.

    >>> from sampler import Undirected
    >>> square = [(0, 1), (1, 2), (2, 3), (0, 3)]
    >>> prepare_signed(Undirected([2] * 4), square, [1, -1, 1, -1]).exact
    True
    """
    edges, is_negative = _checked(model, observed, signs, strong)
    chain = None
    if not ((strong or model.connected) and are_cut(edges[None], model.vertex_count, strong)[0]):
        chain = partial(SignedSwaps, model, edges, is_negative, rounds, strong)

    def exact(patient: bool) -> Sampler:
        def part(_: int, layer: Model) -> Sampler:
            return exact_sampler(layer, "exact" if patient else "auto", may_give_up=not patient)

        return _layered(model, edges, is_negative, strong, part, patient, None)

    return exact_or_chain("signs", method, rounds, exact, chain, partial(is_too_slow, model))


def restore_signed(
    model: Model,
    observed: Pairs,
    signs: Iterable[Any],
    method: str,
    stream_version: int,
    details: Details,
) -> Sampler:
    """Rebuild what `prepare_signed` returned, as `restore` does for `prepare`."""
    strong = bool(details.get("strong"))
    edges, is_negative = _checked(model, observed, signs, strong)
    if details.get("positive_edges") != np.count_nonzero(~is_negative):
        raise OtherStream("the stored samples were not drawn with these signs")
    if method == "swaps":
        SignedSwaps.check_version(stream_version)
        return SignedSwaps(model, edges, is_negative, strong=strong, stored=details)
    if stream_version != Stacked.stream_version:
        raise OtherStream(
            f"version {stream_version} of the random stream of signed layers is now version "
            f"{Stacked.stream_version}"
        )

    def part(index: int, layer: Model) -> Sampler:
        return restore(layer, **details["sign_layers"][index])

    return _layered(model, edges, is_negative, strong, part, True, details)


def _checked(
    model: Model, observed: Pairs, signs: Iterable[Any], strong: bool
) -> tuple[Int32s, Bools]:
    if unkept := model.constraints - SignedSwaps.constraints:
        raise UnsuitableMethod(
            f"samples that keep signs cannot also keep `{min(unkept)}`; leave one of them out"
        )
    if strong:
        check_strong(model)
    edges = model.as_graph(observed)
    values = np.asarray(signs if hasattr(signs, "__array__") else list(signs))
    if values.shape != (len(edges),) or values.dtype.kind not in "iuf":
        raise ValueError(f"give the signs as one number for each of the {len(edges):,} edges")
    if (unsigned := ~((values > 0) | (values < 0))).any():
        raise ValueError(
            f"the edge {tuple(edges[unsigned.argmax()].tolist())} has the value "
            f"{values[unsigned.argmax()]}, which has no sign; give it one, or remove the edge"
        )
    return edges, values < 0


def _layered(
    model: Model,
    edges: Int32s,
    is_negative: Bools,
    strong: bool,
    part: Callable[[int, Model], Sampler],
    patient: bool,
    stored: Details | None,
) -> Sampler:
    layers = sparsest_layers(model, edges, is_negative)
    samplers = [part(index, model_of(model, own)) for index, own in enumerate(layers.values())]
    both = model_of(model, np.concatenate(list(layers.values())))
    prepared: Sampler = Disjoint(both, Stacked(both, samplers), patient, stored)
    if ABSENT in layers:
        prepared = Completed(model, prepared, min(layers), len(layers[min(layers)]))
    prepared.details["positive_edges"] = int(np.count_nonzero(~is_negative))
    if strong:
        prepared = StronglyConnected(model, prepared, patient, stored)
    elif model.connected:
        prepared = Connected(model, prepared)
    prepared.model = model
    return prepared
