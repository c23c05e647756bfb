"""Each vertex keeps its number of neighbours in each block, which an attribute gives."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject, digest
from batchgen.nullmodels.ends import KEEPS, KindsOfEnds, numbered
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import Faults, NullModel, Samples
from batchgen.support.columns import Columns
from batchgen.support.phrases import counted
from sampler import Model
from sampler.kernels.arrays import Floats, Int32s, Int64s


class Blocks(KindsOfEnds):
    key = "blocks"

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        return self.restore(with_blocks(subject, self.setting), {})

    def restore(self, subject: Subject, tables: Mapping[str, Columns]) -> Subject:
        blocks = subject.attributes[self.setting].to_pylist()
        return replace(subject, model=subject.model.keeping(subject.edges, blocks))

    def digests(self, subject: Subject) -> dict[str, str]:
        blocks = np.asarray(subject.model.blocks, "<i4")
        return super().digests(subject) | {self.key: digest([blocks.data])}

    def traits(self, subject: Subject) -> list[np.ndarray]:
        return [np.asarray(subject.model.blocks), *super().traits(subject)]

    def label(self) -> str:
        return f"blocks by {self.setting}"

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        blocks = counted(int(np.asarray(model.blocks).max(initial=-1)) + 1, "block")
        return f'{so_far}{KEEPS} its number of neighbours in each of {blocks} ("{self.setting}")'


class PlainBlocks(NullModel):
    """Blocks for a basis that keeps them in its own way. It reads them by `block_numbers`."""

    key = "blocks"

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        return self.restore(with_blocks(subject, self.setting), {})

    def restore(self, subject: Subject, tables: Mapping[str, Columns]) -> Subject:
        numbers: dict[object, int] = {}
        values = subject.attributes[self.setting].to_pylist()
        blocks = np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int32)
        return replace(subject, arrays={**subject.arrays, self.key: blocks})

    def digests(self, subject: Subject) -> dict[str, str]:
        return {self.key: digest([block_numbers(subject).astype("<i4").data])}

    def traits(self, subject: Subject) -> list[np.ndarray]:
        return [block_numbers(subject)]

    def fixed_attributes(self) -> list[str]:
        return [self.setting]

    def label(self) -> str:
        return f"blocks by {self.setting}"

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        return f'{so_far} within each block ("{self.setting}")'


def block_numbers(subject: Subject) -> Int32s:
    """Return each vertex's block. With no blocks, all are in one."""
    return subject.arrays.get(PlainBlocks.key, np.zeros(subject.model.vertex_count, np.int32))


def lacks_blocks(subject: Subject, side: range) -> bool:
    """Return whether there are blocks, and yet no vertex of this side has one."""
    if (name := subject.settings.get(PlainBlocks.key)) is None:
        return False
    return subject.attributes[name][side.start : side.stop].null_count == len(side)


def block_sums(
    subject: Subject, edges: Int32s, amounts: Floats | None, ends: tuple[int, ...]
) -> Int64s:
    """Return rows of a vertex at one of these ends, a block, and its amount to that block."""
    own, others = edges[:, ends], edges[:, [1 - end for end in ends]]
    keys = own.astype(np.int64) << 32 | block_numbers(subject)[others]
    keys, places = np.unique(keys.ravel(), return_inverse=True)
    sums = np.bincount(places, None if amounts is None else amounts.repeat(len(ends)))
    return np.column_stack([*np.divmod(keys, 1 << 32), sums.astype(np.int64)])


def block_traits(subject: Subject, amounts: Floats | None, ends: tuple[int, ...]) -> list[Int64s]:
    """Number the vertices so that those agree whose `block_sums` do, if there are blocks."""
    if PlainBlocks.key not in subject.settings:
        return []
    sums = block_sums(subject, subject.edges, amounts, ends)
    rows = np.split(sums[:, 1:], np.searchsorted(sums[:, 0], range(1, subject.model.vertex_count)))
    return [numbered(rows)]


def block_faults(subject: Subject, samples: Samples, ends: tuple[int, ...], counts: bool) -> Faults:
    """Test that the `block_sums` of edges, or of `counts`, are the network's."""
    if PlainBlocks.key in subject.settings:
        wanted = block_sums(subject, subject.edges, subject.weights if counts else None, ends)
        amounts = np.asarray(samples.weights) if counts else [None] * len(samples.edges)
        found = (block_sums(subject, *it, ends) for it in zip(samples.edges, amounts, strict=True))
        yield "has other sums by block", np.array([not np.array_equal(it, wanted) for it in found])


def with_blocks(subject: Subject, name: str) -> Subject:
    """Check that the attribute gives every vertex a block."""
    from batchgen.readers.reading import listed, shown

    if name not in subject.attributes:
        known = f"they have {listed(list(subject.attributes))}" if subject.attributes else ""
        raise InputError(
            f"blocks is {shown(name)}, and the vertices have no such attribute; "
            f"{known or 'they have none'}. Correct the name, or give a table with attributes"
        )
    assert subject.labels is not None
    values, labels = subject.attributes[name].to_pylist(), subject.labels.to_pylist()
    notes, split = list(subject.notes), subject.left_count
    lacking = [v for v, value in enumerate(values) if value is None or value != value]
    for side, vertices in ("left", range(split)), ("right", range(split, len(values))):
        if split and lacking == list(vertices) and all(values[v] is None for v in vertices):
            notes.append(f"the {side} side is one block, as it has no {shown(name)}")
            lacking = []
    if lacking:
        raise InputError(
            f"blocks needs {shown(name)} for every vertex, and it is missing for "
            f"{listed([labels[vertex] for vertex in lacking])}; give each a block"
        )
    notes.append(f"{len(set(values)):,} blocks by {shown(name)}")
    return replace(subject, notes=tuple(notes))
