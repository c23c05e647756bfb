"""Samples keep the number of edges in each bin of length."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.networks.network import Network
from batchgen.networks.subject import Subject, digest, is_numbered, pair_keys
from batchgen.nullmodels.connected import is_strong
from batchgen.nullmodels.degrees import Sampled
from batchgen.nullmodels.length_fit import (
    AUTO_BINS,
    TOLERABLE_SHIFT,
    Edges,
    is_fine_enough,
    length_shift,
)
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import (
    EVERYTHING,
    WEIGHTS,
    Choice,
    Doubt,
    Drawer,
    Faults,
    NullModel,
    Record,
    Recorded,
    Samples,
)
from batchgen.options.ensemble import AUTO
from batchgen.options.rules import is_path
from batchgen.support.columns import Columns
from batchgen.support.phrases import counted
from batchgen.support.sources import cite
from sampler import Model
from sampler.kernels.arrays import Floats, Int32s, Int64s, UInt8s
from sampler.kernels.seeds import PILOT_SEED

_BINS = 10
_COMPARED_SAMPLES = 4
_SHIFTS = "length_shifts"  # among the details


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
        subject = replace(subject, arrays={**subject.arrays, self.key: places})
        setting = {
            "bins": options.length_bins or _BINS,
            "coordinates": list(given) if are_names else [],
        }
        if setting["bins"] == AUTO:
            setting["bins"] = Lengths(setting)._enough_bins(subject, bool(options.weights))
        return subject.with_setting(self.key, setting)

    def tables(self, subject: Subject) -> dict[str, Columns]:
        return {self.key: {"value": subject.arrays[self.key].ravel()}}

    def restore(self, subject: Subject, tables: Mapping[str, Columns]) -> Subject:
        width = len(self.setting["coordinates"]) or subject.model.vertex_count - subject.left_count
        places = tables[self.key]["value"].reshape(-1, width)
        return replace(subject, arrays={**subject.arrays, self.key: places})

    def digests(self, subject: Subject) -> dict[str, str]:
        return {self.key: digest([subject.arrays[self.key].astype("<f8").tobytes()])}

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        bins_of = self._binning(subject, self.setting["bins"])

        def by_bin(edges: Int32s, weights: Floats | None) -> np.ndarray:
            return np.sort(bins_of(edges) + 1j * (0 if weights is None else weights))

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
        drawer = _Binned(Chain(model, edges, **settings, **places))
        drawer.details[_SHIFTS] = self._shifts(subject, drawer)
        return drawer

    def doubt(
        self, record: Record, recorded: Recorded, read_subject: Callable[[], Subject]
    ) -> Doubt | None:
        if (shifts := record.details.get(_SHIFTS)) is None:  # an earlier release's folder
            subject = read_subject()
            chain = self.drawer(subject, Choice(stored=record), partial(Sampled, None))
            shifts = self._shifts(subject, chain)
        remedy = f'set length_bins = "{AUTO}"'
        if self.setting["bins"] >= AUTO_BINS[-1]:
            remedy = "the bins can be no finer, so model distance in a generator"
        elif self.setting["bins"] in AUTO_BINS:
            remedy = "use more length_bins"
        for what, about in ("edges", EVERYTHING), ("weights", WEIGHTS):
            if abs(shift := shifts.get(what, 0)) > TOLERABLE_SHIFT:
                reason = (
                    f"the samples' {what} span {'longer' if shift > 0 else 'shorter'} distances "
                    f"than the network's, by {abs(shift):.2g} standard errors, and above "
                    f"{TOLERABLE_SHIFT} distance alone gives findings; {remedy}"
                )
                return Doubt(reason, about)
        return None

    def label(self) -> str:
        return f"{counted(self.setting['bins'], 'bin')} of length kept"

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        bins = f"{counted(self.setting['bins'], 'bin')} of length, of equal width {cite('lengths')}"
        return f"{so_far}, and with {whose} number of edges in each of {bins}"

    def _enough_bins(self, subject: Subject, has_weights: bool) -> int:
        weightings = _weightings(subject, subject.as_read.weights if has_weights else None)
        finest = self._binning(subject, AUTO_BINS[-1])(subject.edges)
        for count in AUTO_BINS:
            bins = finest // (AUTO_BINS[-1] // count)
            if all(is_fine_enough(bins, weights) for weights in weightings.values()):
                break
        return count

    def _shifts(self, subject: Subject, drawer: Any) -> dict[str, float]:
        """Compare the lengths of a few samples with the network's, also by their weights."""
        samples = drawer.sampler.sample_many(_COMPARED_SAMPLES, seed=PILOT_SEED)
        network, *others = (
            Edges(pair_keys(edges), self._lengths(subject, edges), drawer.sampler.bins_of(edges))
            for edges in (subject.edges, *samples)
        )
        return {
            what: round(length_shift(network, weights, others), 3)
            for what, weights in _weightings(subject, subject.weights).items()
        }

    def _lengths(self, subject: Subject, edges: Int32s) -> Floats:
        places, (tails, heads) = subject.arrays[self.key], edges.T
        if self.setting["coordinates"]:
            return np.linalg.norm(places[tails] - places[heads], axis=1)
        return places[tails, heads - subject.left_count]

    def _binning(self, subject: Subject, count: int) -> Callable[[Int32s], UInt8s]:
        """Return a function from edges to their bins, among so many."""
        from sampler.chains.lengths.space import find_bins, make_space

        space = make_space(subject.model, bins=count, **self._places(subject))

        def bins_of(edges: Int32s) -> UInt8s:
            find_bins(space, np.ascontiguousarray(edges), bins := np.empty(len(edges), np.uint8))
            return bins

        return bins_of

    def _places(self, subject: Subject) -> dict[str, Any]:
        kind = "coordinates" if self.setting["coordinates"] else "distances"
        return {"coordinates": None, "distances": None, kind: subject.arrays[self.key]}


class _Binned(Sampled):
    def strata(self, edges: Int32s, values: Floats | None) -> np.ndarray:
        return self.sampler.bins_of(edges)  # type: ignore[attr-defined]


def _weightings(subject: Subject, weights: Floats | None) -> dict[str, Floats]:
    """Return how much each edge counts: once, and by its weight if the samples have weights."""
    found: dict[str, Floats] = {"edges": np.ones(len(subject.edges))}
    if weights is not None and np.isfinite(weights).all():
        found["weights"] = abs(weights) / (abs(weights).max(initial=0) or 1)
    return {what: values for what, values in found.items() if values.any()}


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
