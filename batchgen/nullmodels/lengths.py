"""Samples keep the number of edges in each bin of length."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.networks.network import Network
from batchgen.networks.subject import Subject, digest, is_numbered
from batchgen.nullmodels.connected import is_strong
from batchgen.nullmodels.degrees import Sampled
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import Choice, Drawer, Faults, NullModel, Samples
from batchgen.options.rules import is_path
from batchgen.support.columns import Columns
from batchgen.support.phrases import counted
from batchgen.support.sources import cite
from sampler import Model
from sampler.kernels.arrays import Floats, Int32s, Int64s

_BINS = 10


class Lengths(NullModel):
    """Its stored setting has `bins`, and the names of the `coordinates`, or none for a matrix."""

    key = "lengths"
    files = ("lengths",)
    more_options = ("length_bins",)

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        given = self.setting
        are_names = isinstance(given, list | tuple) and all(isinstance(name, str) for name in given)
        if are_names:
            places = _coordinates(subject, given)
        else:
            places, note = _distances(
                subject, base / Path(given).expanduser() if is_path(given) else given
            )
            subject = replace(subject, notes=(*subject.notes, note))
        setting = {
            "bins": options.length_bins or _BINS,
            "coordinates": list(given) if are_names else [],
        }
        return replace(subject, arrays={self.key: places}).with_setting(self.key, setting)

    def tables(self, subject: Subject) -> dict[str, Columns]:
        return {self.key: {"value": subject.arrays[self.key].ravel()}}

    def restore(self, subject: Subject, tables: Mapping[str, Columns]) -> Subject:
        width = len(self.setting["coordinates"]) or subject.model.vertex_count - subject.left_count
        return replace(subject, arrays={self.key: tables[self.key]["value"].reshape(-1, width)})

    def digests(self, subject: Subject) -> dict[str, str]:
        return {self.key: digest([subject.arrays[self.key].astype("<f8").tobytes()])}

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        from sampler.chains.lengths.space import find_bins, make_space

        space = make_space(subject.model, bins=self.setting["bins"], **self._places(subject))

        def by_bin(edges: Int32s, weights: Floats | None) -> np.ndarray:
            find_bins(space, np.ascontiguousarray(edges), bins := np.empty(len(edges), np.uint8))
            return np.sort(bins + 1j * (0 if weights is None else weights))

        weights = [None] * len(samples.edges) if samples.weights is None else samples.weights
        found = [by_bin(*sample) for sample in zip(samples.edges, weights, strict=True)]
        yield (
            "has other bins of length",
            np.not_equal(found, by_bin(subject.edges, subject.weights)).any(axis=1),
        )

    def drawer(self, subject: Subject, choice: Choice, so_far: Callable[[], Drawer]) -> Drawer:
        from sampler.chains.lengths import Lengths as Chain

        model, edges, places = subject.model, subject.edges, self._places(subject)
        if stored := choice.stored:
            return _Binned(
                Chain.restore(model, edges, stored.stream_version, stored.details, **places)
            )
        if choice.method not in ("auto", "swaps"):
            raise InputError(
                f'lengths are kept only by the chain "swaps", and method is "{choice.method}"; '
                "leave method out"
            )
        settings = {
            "bins": self.setting["bins"],
            "rounds": choice.rounds,
            "strong": is_strong(subject),
        }
        return _Binned(Chain(model, edges, **settings, **places))

    def label(self) -> str:
        return f"{counted(self.setting['bins'], 'bin')} of length kept"

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        bins = f"{counted(self.setting['bins'], 'bin')} of length, of equal width {cite('lengths')}"
        return f"{so_far}, and with {whose} number of edges in each of {bins}"

    def _places(self, subject: Subject) -> dict[str, Any]:
        kind = "coordinates" if self.setting["coordinates"] else "distances"
        return {"coordinates": None, "distances": None, kind: subject.arrays[self.key]}


class _Binned(Sampled):
    def strata(self, edges: Int32s, values: Floats | None) -> np.ndarray:
        return self.sampler.bins_of(edges)  # type: ignore[attr-defined]


def _coordinates(subject: Subject, names: list[str] | tuple[str, ...]) -> Floats:
    if lacking := [name for name in names or ["x"] if name not in subject.attributes or not names]:
        raise InputError(
            f"lengths needs the attribute or file {lacking[0]!r}, and the vertices have "
            f"{', '.join(subject.attributes) or 'none'}; give a table of coordinates as attributes"
        )
    for name in names:
        if not (
            pa.types.is_integer(kind := subject.attributes[name].type) or pa.types.is_floating(kind)
        ):
            raise InputError(f"the coordinate {name!r} holds text; give every vertex a number")
    places = np.array([subject.attributes[name].to_pylist() for name in names], float).T.copy()
    for vertex, axis in np.argwhere(~np.isfinite(places))[:1]:
        label = subject.as_read.labels[vertex].as_py()
        raise InputError(
            f"the vertex {label!r} has no {names[axis]!r}; give it one, or take it out"
        )
    return places


def _distances(subject: Subject, given: Any) -> tuple[Floats, str]:
    """Return the distances in the order of the vertices, and a note on how they were matched."""
    from batchgen.convert import as_network

    matrix = as_network(
        given if is_path(given) or hasattr(given, "shape") else np.array(given),
        "bipartite" if subject.left_count else "directed",
    )
    n, cut = len(matrix.labels), subject.cut
    if cut and n != len(cut.kept):
        order, how = _matched(matrix, cut.whole)
        order = order[cut.kept]
    else:
        order, how = _matched(matrix, subject.as_read)
    cells, left = np.zeros((n, n)), subject.left_count
    cells[tuple(matrix.edges.T)] = 1 if matrix.weights is None else matrix.weights
    distances = cells[np.ix_(order[: left or n], order[left:])]
    return distances, f"distances matched to the vertices {how}"


def _matched(matrix: Network, network: Network) -> tuple[Int64s, str]:
    """Return the matrix's number for each vertex of the network, and how it was found."""
    n, left = len(network.labels), network.left_count
    if len(matrix.labels) != n or matrix.left_count != left:
        raise InputError(
            f"the distances are among {len(matrix.labels):,} vertices, and the network has {n:,}; "
            "give a matrix of the network's shape, or the names of attributes that hold coordinates"
        )
    own, wanted = (
        [(v < left, label) for v, label in enumerate(side.labels.to_pylist())]
        for side in (matrix, network)
    )
    if len(set(own)) == n and set(own) == set(wanted):
        places = {label: place for place, label in enumerate(own)}
        return np.array([places[label] for label in wanted]), "by their labels"
    if is_numbered(network):
        return np.arange(n), "in the order of their rows"
    raise InputError(
        "the distances do not have the network's labels; name their rows and columns as its "
        "vertices are named"
    )
