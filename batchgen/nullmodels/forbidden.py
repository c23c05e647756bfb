"""Pairs that may not be edges."""

import difflib
import os
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.network import Network
from batchgen.networks.subject import MODEL_CLASSES, Subject, digest_pairs, pair_keys
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import Faults, NullModel, Samples
from batchgen.options.rules import is_list, is_path
from batchgen.support.columns import Columns
from batchgen.support.phrases import counted
from sampler import Model
from sampler.kernels.arrays import Int32s


class Forbidden(NullModel):
    key = "forbidden"
    needs_network = False
    files = ("forbidden",)

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        given = base / Path(self.setting).expanduser() if is_path(self.setting) else self.setting
        if subject.cut:
            pairs, _ = subject.cut.renumbered(forbidden_pairs(given, subject.cut.whole))
        else:
            pairs = forbidden_pairs(given, subject.network(subject.observed))
        subject = self.restore(subject, {self.key: {"source": pairs[:, 0], "target": pairs[:, 1]}})
        count = len(subject.model.forbidden)
        subject = subject.with_setting(self.key, bool(count))
        return replace(subject, notes=(*subject.notes, counted(count, "forbidden pair")))

    def tables(self, subject: Subject) -> dict[str, Columns]:
        pairs = subject.model.forbidden
        return {self.key: {"source": pairs[:, 0], "target": pairs[:, 1]}}

    def restore(self, subject: Subject, tables: Mapping[str, Columns]) -> Subject:
        pairs = np.column_stack(list(tables[self.key].values()))
        sequences: dict[str, Any] = subject.model.sequences
        model = MODEL_CLASSES[subject.model.kind](**sequences, forbidden=pairs)
        return replace(subject, model=model)

    def digests(self, subject: Subject) -> dict[str, str]:
        return {self.key: digest_pairs(subject.model.forbidden)}

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        barred = np.isin(pair_keys(samples.edges), pair_keys(subject.model.forbidden))
        yield "has a forbidden pair", barred.any(axis=1)

    def traits(self, subject: Subject) -> list[np.ndarray]:
        """Twins are barred from the same others, and from each other both ways or neither."""
        model = subject.model
        barred: dict[int, tuple[set[int], set[int]]] = {}
        for tail, head in model.forbidden.tolist():
            barred.setdefault(tail, (set(), set()))[0].add(head)
            barred.setdefault(head, (set(), set()))[model.kind == "directed"].add(tail)
        with_itself = {u: tuple(frozenset(way | {u}) for way in ways) for u, ways in barred.items()}
        if model.kind != "directed":
            with_itself = {u: ways[:1] for u, ways in with_itself.items()}
        sizes = Counter(with_itself.values())
        numbers: dict[object, int] = {}
        twins = np.zeros(model.vertex_count, np.int64)
        for u, ways in barred.items():
            joined = sizes[with_itself[u]] > 1
            key = joined, with_itself[u] if joined else tuple(map(frozenset, ways))
            twins[u] = numbers.setdefault(key, len(numbers) + 1)
        return [twins]

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        return f"{so_far} and no edge on {counted(len(model.forbidden), 'forbidden pair')}"


def forbidden_pairs(pairs: Iterable[Any] | str | os.PathLike[str], network: Network) -> Int32s:
    """Vertex numbers for pairs of labels, or for an edge list's. None may be in the network."""
    labels = network.labels.to_pylist()
    if network.kind == "bipartite":
        split = network.left_count
        sides = _numbering(labels, range(split)), _numbering(labels, range(split, len(labels)))
    else:
        sides = (_numbering(labels, range(len(labels))),) * 2
    listed = _read(pairs) if is_path(pairs) else pairs
    rows = np.array([_numbers(pair, *sides) for pair in listed], np.int32).reshape(-1, 2)  # type: ignore[union-attr]
    if network.kind == "undirected":
        rows.sort(axis=1)
    present = np.isin(pair_keys(rows), pair_keys(network.edges))
    if present.any():
        first, second = rows[present.argmax()]
        raise InputError(
            f'the forbidden pair ("{labels[first]}", "{labels[second]}") is an edge of the '
            "observed network; take it out of one of them"
        )
    return rows


def _read(path: Any) -> Iterable[Any]:
    from batchgen.readers import read_pairs

    listing = read_pairs(path)
    return np.array(listing.labels.to_pylist(), object)[listing.edges]


def _numbering(labels: list[str], vertices: range) -> dict[str, int | None]:
    numbers: dict[str, int | None] = {}
    for vertex in vertices:
        numbers[labels[vertex]] = None if labels[vertex] in numbers else vertex
    return numbers


def _numbers(pair: Any, tails: dict[str, int | None], heads: dict[str, int | None]) -> list[int]:
    ends = [str(end) for end in pair] if is_list(pair) else []
    if len(ends) != 2:
        raise InputError(f'forbidden holds {pair!r}; give pairs of labels, such as [["a", "b"]]')
    # The readers strip labels and compose their accents.
    ends = [
        e if e in tails or e in heads else unicodedata.normalize("NFC", e.strip()) for e in ends
    ]
    if not (ends[0] in tails and ends[1] in heads) and ends[1] in tails and ends[0] in heads:
        ends.reverse()
    numbers = []
    for label, side in zip(ends, (tails, heads), strict=True):
        if (number := side.get(label)) is None:
            fault = _fault(label, side, tails | heads)
            raise InputError(f'the forbidden pair ("{ends[0]}", "{ends[1]}") {fault}')
        numbers.append(number)
    return numbers


def _fault(label: str, side: dict[str, int | None], everywhere: dict[str, int | None]) -> str:
    if label in side:
        return f'names "{label}", which several vertices are called; give them distinct labels'
    if label in everywhere:
        return "lies within one side; pair a left vertex with a right one"
    nearest = difflib.get_close_matches(label, list(side)[:10_000], 1)
    remedy = f'did you mean "{nearest[0]}"?' if nearest else "use the labels of the input"
    return f'names "{label}", which is no vertex; {remedy}'
