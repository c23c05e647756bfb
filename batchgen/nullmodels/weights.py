"""Samples get the observed weights: shuffled, or then annealed towards the observed strengths."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.network import Network
from batchgen.networks.sorting import sort_by_source
from batchgen.networks.subject import Subject
from batchgen.nullmodels.ends import numbered
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import (
    NEAR_STRENGTHS,
    WEIGHTS,
    Basis,
    Choice,
    Doubt,
    Drawer,
    Faults,
    NullModel,
    Record,
    Recorded,
    Samples,
)
from batchgen.nullmodels.seeding import weights_seed
from batchgen.support.sources import cite
from sampler import OtherStream
from sampler.chains.labels import EXCHANGEABLE
from sampler.kernels.arrays import Floats
from sampler.kernels.seeds import streams_for
from sampler.margins.permuting import group_starts, permutations
from sampler.weights import weigher

STRENGTH_ERROR = "strength_error"

# For weights that stay with one end of their edge: that end, and what must keep its degrees.
_ENDS = {"shuffle_left": 0, "shuffle_right": 1}
_KEEPING = (("degrees", "left_degrees", "out_degrees"), ("degrees", "right_degrees", "in_degrees"))

_ANNEALED = (
    "the weights are approximate: they are annealed towards the observed strengths and follow no "
    "known distribution, so p-values that depend on them are approximate too"
)


def tolerable_error(vertices: int) -> float:
    """Past it, null networks are rejected too often. benchmarks/strengths.py has the evidence."""
    return 0.5 / max(vertices, 50)


class Weights(NullModel):
    key = "weights"

    def __str__(self) -> str:
        return f'{self.key} = "{self.setting}"' if self.setting in _ENDS else self.key

    def goes_with(self, other: NullModel) -> bool:
        if self.setting not in _ENDS:
            return True
        if isinstance(other, Basis):
            return other.setting in _KEEPING[_ENDS[self.setting]]
        return other.key not in ("lengths", "signs")

    @property
    def anneals(self) -> bool:
        return self.setting == "strengths"

    @property
    def keeps(self) -> set[str]:
        return {WEIGHTS, NEAR_STRENGTHS} if self.anneals else {WEIGHTS}

    @property
    def columns(self) -> tuple[str, ...]:
        return (STRENGTH_ERROR,) * self.anneals

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        if self.setting in _ENDS and subject.model.kind == "undirected":
            raise InputError(f'{self} is for tables and digraphs; use weights = "shuffle"')
        return replace(subject, weights=usable_weights(subject.as_read, self.key))

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        differs = np.sort(np.asarray(samples.weights)) != np.sort(np.asarray(subject.weights))
        yield "does not have the observed weights", differs.any(axis=1)
        if (end := _ENDS.get(self.setting)) is not None:
            found = np.sort(samples.edges[..., end] + 1j * np.asarray(samples.weights))
            differs = found != np.sort(subject.edges[:, end] + 1j * np.asarray(subject.weights))
            yield f"has a weight in another {('row', 'column')[end]}", differs.any(axis=1)

    def traits(self, subject: Subject) -> list[np.ndarray]:
        if (end := _ENDS.get(self.setting)) is None:
            return []  # annealed ones are read by no table that pools
        owners, weights = _by_owner(subject, end)
        rows = np.split(weights, np.searchsorted(owners, range(1, subject.model.vertex_count)))
        return [numbered(rows)]

    def drawer(self, subject: Subject, choice: Choice, so_far: Callable[[], Drawer]) -> Drawer:
        if self.setting in _ENDS:
            return _WithinLines(so_far(), subject, _ENDS[self.setting])
        if stored := choice.stored:
            if stored.details.get("weights_stream_version") != weigher.STREAM_VERSION:
                raise OtherStream("the random stream of the weights has changed")
        elif choice.method == "exact" and self.anneals:
            raise InputError(
                'weights = "strengths" is approximate, and method is "exact"; use the method '
                '"auto", which still draws exact graphs where it can, or weights = "shuffle"'
            )
        graphs, weights = so_far(), np.asarray(subject.weights)
        strata = graphs.strata(subject.edges, weights)
        return _Weighed(
            graphs, weigher.Weigher(subject.model, subject.edges, weights, self.anneals, strata)
        )

    def keeps_p_values_exact(self, record: Record) -> bool:
        return not self.anneals

    def doubt(
        self, record: Record, recorded: Recorded, read_subject: Callable[[], Subject]
    ) -> Doubt | None:
        tolerable = tolerable_error(record.vertices)
        if not self.anneals or (error := recorded[STRENGTH_ERROR]["mean"]) <= tolerable:
            return None
        reason = (
            f"the samples miss the observed strengths by {error:.2g}, and above {tolerable:.2g} a "
            'test on weights finds effects in networks that have none; use weights = "shuffle"'
        )
        return Doubt(reason, WEIGHTS)

    def label(self) -> str:
        return f"weights by {self.setting}"

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        if (end := _ENDS.get(self.setting)) is not None:
            line = ("row", "column")[end]
            return [
                f"Each {line}'s weights were assigned to its edges in a uniformly random order."
            ]
        shuffled = (
            "The observed weights were assigned to each sample's edges in a uniformly random order"
        )
        shuffled += (
            ", each within its own bin or sign" * ("weights_within_groups" in record.details) + "."
        )
        if not self.anneals:
            return [shuffled]
        strengths = "out-strength and in-strength" if record.kind == "directed" else "strength"
        return [
            shuffled,
            f"They were then swapped by simulated annealing {cite('annealing')}, with "
            f"{record.details['sweeps']:,} attempts per edge, towards each vertex's observed "
            f"{strengths}, separately for positive and negative weights.",
            *error_sentences(recorded),
            "The distribution that annealing samples from is not known, so p-values that depend on "
            "the weights are approximate.",
        ]


class _Weighed(Drawer):
    def __init__(self, graphs: Drawer, own: weigher.Weigher) -> None:
        super().__init__(graphs.model)
        self.adopt(graphs)
        self._graphs, self._weigher, self.sampler = graphs, own, getattr(graphs, "sampler", None)
        self.has_twins, self.caution = graphs.has_twins, graphs.caution
        self.cost, self.memory = graphs.cost + own.cost, graphs.memory + own.memory
        self.exact = graphs.exact and not own.anneals
        self.details["weights_stream_version"] = weigher.STREAM_VERSION
        if own.is_stratified:
            self.details["weights_within_groups"] = True
        if own.anneals:
            self.details["sweeps"] = weigher.SWEEPS
            self.notes = [*(note.removesuffix(EXCHANGEABLE) for note in self.notes), _ANNEALED]

    def draw(self, record: Record, first: int, count: int) -> list[Samples]:
        [(_, edges, values, columns)] = self._graphs.draw(record, first, count)
        edges = sort_by_source(edges, self.model.vertex_count)  # as they will be stored
        weights = self._weigher.draw(
            edges, weights_seed(record.seed, record.name), first, self._graphs.strata(edges, values)
        )
        if self._weigher.anneals:
            columns = columns | {STRENGTH_ERROR: self._weigher.errors(edges, weights)}
        return [Samples(first, edges, weights, columns)]


class _WithinLines(Drawer):
    """Shuffles each row's weights, or each column's, over its edges."""

    def __init__(self, graphs: Drawer, subject: Subject, end: int) -> None:
        super().__init__(graphs.model)
        self.adopt(graphs)
        self._graphs, self._end, self.sampler = graphs, end, getattr(graphs, "sampler", None)
        self.has_twins, self.caution = graphs.has_twins, graphs.caution
        owners, self._weights = _by_owner(subject, end)
        self._starts = group_starts(owners)
        self.cost += len(owners) * (1e-8 + end * 5e-8)
        self.memory += 32 * len(owners)

    def draw(self, record: Record, first: int, count: int) -> list[Samples]:
        [(_, edges, _, columns)] = self._graphs.draw(record, first, count)
        edges = sort_by_source(edges, self.model.vertex_count)  # as they will be stored
        streams = streams_for(weights_seed(record.seed, record.name), count, first)
        weights = self._weights[permutations(streams, self._starts)]
        if self._end:
            order = np.argsort(edges[..., 1], axis=1, kind="stable")
            np.put_along_axis(weights, order, weights.copy(), axis=1)
        return [Samples(first, edges, weights, columns)]


def _by_owner(subject: Subject, end: int) -> tuple[np.ndarray, Floats]:
    """Return the vertex at this end of each edge, and its weight, sorted by both."""
    owners, weights = subject.edges[:, end], np.asarray(subject.weights)
    order = np.lexsort((weights, owners))
    return owners[order], weights[order]


def error_sentences(recorded: Recorded) -> list[str]:
    if not (errors := recorded.get(STRENGTH_ERROR)):
        return []
    return [
        f"The root-mean-square error left in the strengths is {errors['mean']:.2g} of their "
        f"root mean square on average, and at most {errors['max']:.2g}."
    ]


def usable_weights(network: Network, key: str) -> Floats:
    """A finite weight for each edge. `key` is the option that needs them."""
    if (weights := network.weights) is None:
        raise InputError(
            f"{key} needs a network with weights, and none were found; name them with "
            f"weight_column, or leave {key} out"
        )
    if (unusable := ~np.isfinite(weights)).any():
        from batchgen.readers.reading import shown

        ends = network.labels.take(network.edges[unusable.argmax()]).to_pylist()
        raise InputError(
            f"{key} needs a finite weight on every edge, and the one from {shown(ends[0])} to "
            f"{shown(ends[1])} has none; give it one, or take it out"
        )
    return weights
