"""Digraphs in which every vertex reaches every other."""

from functools import partial

from sampler.base import Sampler
from sampler.chains.fallback import exact_or_chain
from sampler.chains.guarded import Details, StrongSwaps
from sampler.choice import is_too_slow
from sampler.degrees.validation import pair_array
from sampler.errors import OtherStream
from sampler.models import Model, Pairs
from sampler.preparing import exact_sampler
from sampler.realization import check_forbidden
from sampler.restoring import restore
from sampler.wrappers.reaching import are_cut, check_strong, unconnected
from sampler.wrappers.screened import StronglyConnected


def is_strongly_connected(vertex_count: int, arcs: Pairs) -> bool:
    """Whether every vertex reaches every other.

    >>> is_strongly_connected(3, [(0, 1), (1, 2), (2, 0)]), is_strongly_connected(2, [(0, 1)])
    (True, False)
    """
    return not are_cut(pair_array(arcs, vertex_count, "arc")[None], vertex_count, strong=True)[0]


def prepare_strong(
    model: Model, method: str = "auto", *, rounds: int | None = None, observed: Pairs | None = None
) -> Sampler:
    """Prepare a sampler of a directed model's strongly connected graphs, like `prepare`.

    `method` is "auto", "exact" or "swaps". The chain needs a strongly connected `observed`.

    >>> from sampler import Directed
    >>> prepare_strong(Directed([1] * 5, [1] * 5)).exact
    True
    """
    check_strong(model)
    if len(model.forbidden):
        check_forbidden(model)
    edges, chain = None if observed is None else model.as_graph(observed), None
    if edges is not None and is_strongly_connected(model.vertex_count, edges):
        chain = partial(StrongSwaps, model, edges, rounds)

    def exact(patient: bool) -> Sampler:
        inner = exact_sampler(
            unconnected(model), "exact" if patient else "auto", may_give_up=not patient
        )
        return StronglyConnected(model, inner, patient)

    return exact_or_chain("connected", method, rounds, exact, chain, partial(is_too_slow, model))


def restore_strong(
    model: Model, method: str, stream_version: int, details: Details, observed: Pairs | None = None
) -> Sampler:
    """Rebuild what `prepare_strong` returned, as `restore` does for `prepare`."""
    if not details.get("strong"):
        raise OtherStream("the stored samples were not drawn to be strongly connected")
    if method != "swaps":
        inner = restore(unconnected(model), method, stream_version, details)
        return StronglyConnected(model, inner, stored=details)
    if observed is None:
        raise OtherStream("swaps started from an observed graph, and none is given")
    StrongSwaps.check_version(stream_version)
    return StrongSwaps(model, model.as_graph(observed), stored=details)
