"""Building again the sampler that drew stored samples, whatever `auto` would choose today."""

from collections.abc import Mapping
from typing import Any

from sampler.base import Sampler
from sampler.errors import OtherStream, OutOfReach
from sampler.methods import METHODS, build
from sampler.models import Model, Pairs
from sampler.wrappers.layers import Layered, split_into_layers
from sampler.wrappers.mutual import Mutual
from sampler.wrappers.reduction import Reduced, reduce

Details = Mapping[str, Any]

# The details that a stream depends on. The rest are evidence, which a release may refine.
_DECISIVE = (
    "method",
    "kind",
    "vertices",
    "edges",
    "complemented",
    "rounds",
    "window",
    "states",
    "table_checksum",
)


def restore(
    model: Model, method: str, stream_version: int, details: Details, observed: Pairs | None = None
) -> Sampler:
    """The sampler that had these attributes, with the same method for each part of a reduction.

    Raises `OtherStream` if a seed would not give the same graphs. `observed` is used only if the
    stored sampler used it.

    >>> from sampler import Undirected, prepare
    >>> first = prepare([3] * 8, "rows")
    >>> restore(Undirected([3] * 8), first.method, first.stream_version, first.details).method
    'rows'
    """
    if details.get("exchangeable") and observed is None:
        raise OtherStream(f"{method} started from an observed graph, and none is given")
    restored: Sampler
    if details.get("exchangeable") or method == "swaps":
        restored = _chain(model, method, details, observed)
    else:
        restored = (
            _layered(model, method, details) if model.is_layered else _plain(model, method, details)
        )
        if model.connected:
            from sampler.wrappers.connected import Connected

            restored = Connected(model, restored, details.get("connected"))
    if restored.stream_version != stream_version:
        raise OtherStream(
            f"version {stream_version} of the random stream of {method} is now version "
            f"{restored.stream_version}"
        )
    _compare(method, details, restored.details)
    return restored


def _compare(method: str, stored: Details, now: Details) -> None:
    for key in _DECISIVE:
        if key in stored and stored[key] != now.get(key):
            raise OtherStream(f"{method} had {key} {stored[key]}, and now has {now.get(key)}")
    for key in ("layers", "parts"):
        for before, after in zip(stored.get(key, []), now.get(key, []), strict=True):
            _compare(method, before, after)


def _chain(model: Model, method: str, details: Details, observed: Pairs | None) -> Sampler:
    """A chain on the whole model, which no wrapper or reduction stands around."""
    from sampler.chains.curveball.method import Curveball
    from sampler.chains.swaps.method import Swaps

    edges = None if observed is None or "exchangeable" not in details else model.as_graph(observed)
    if method == "swaps":
        return Swaps(model, rounds=details["rounds"], observed=edges, reach=details["reach"])
    return Curveball(model, rounds=details["rounds"], observed=edges)


def _layered(model: Model, method: str, details: Details) -> Sampler:
    layers, stored = split_into_layers(model), details.get("layers", [])
    if len(layers.parts) != len(stored):
        raise OtherStream(f"the model no longer falls into {len(stored)} layers")
    samplers = [
        _plain(layer, own["method"], own) for layer, own in zip(layers.parts, stored, strict=True)
    ]
    layered = Layered(model, layers, samplers, method)
    return Mutual(model, layered, evidence=details["mutual"]) if model.mutual else layered


def _plain(model: Model, method: str, details: Details) -> Sampler:
    if "parts" in details:
        return _reduced(model, method, details["parts"])
    return _single(model, method, details)


def _reduced(model: Model, method: str, parts: list[Details]) -> Sampler:
    reduction = reduce(model)
    if reduction is None or len(reduction.parts) != len(parts):
        raise OtherStream(f"the model no longer falls into {len(parts)} parts")
    samplers = [
        _single(part, stored["method"], stored)
        for part, stored in zip(reduction.parts, parts, strict=True)
    ]
    return Reduced(model, reduction, samplers, method)


def _single(model: Model, method: str, details: Details) -> Sampler:
    if method == "curveball":
        return _chain(model, method, details, None)
    if method == "rows":
        from sampler.rows.method import Rows

        return Rows(model, stored=details)
    if method == "witness":
        from sampler.witness.method import Witness

        return Witness(model, stored=details)
    if method not in METHODS:
        raise OtherStream(f"there is no method {method!r}")
    # Patience decides whether a method accepts a model, and never what it draws.
    try:
        return build(method, model, patient=False)
    except OutOfReach:
        return build(method, model, patient=True)
