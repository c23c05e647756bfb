"""All graphs with the network's left, right, out- or in-degrees are equally likely."""

from typing import Any

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.blocks import (
    PlainBlocks,
    block_faults,
    block_numbers,
    block_traits,
    lacks_blocks,
)
from batchgen.nullmodels.graphs import GRAPHS
from batchgen.nullmodels.items import side_range
from batchgen.nullmodels.margins import Margins
from batchgen.nullmodels.protocol import (
    EDGE_COUNT,
    Faults,
    Record,
    Recorded,
    Samples,
    tool_sentence,
)
from sampler import Model

SIDES = {
    "left_degrees": "row totals",
    "right_degrees": "column totals",
    "out_degrees": "out-degree at every vertex",
    "in_degrees": "in-degree at every vertex",
}


class OneSide(Margins):
    allows = frozenset({"forbidden", "blocks", "weights"})
    variants = {"blocks": PlainBlocks}
    needs_network = False

    @property
    def keeps(self) -> set[str]:
        return {EDGE_COUNT}

    @property
    def _end(self) -> int:
        return int(self.setting in ("right_degrees", "in_degrees"))

    def sampler(self, subject: Subject) -> Any:
        from sampler import margins

        side = self.setting.removesuffix("_degrees")
        chosen = side_range(subject, "left" if self._end else "right")
        if chosen and lacks_blocks(subject, chosen) and "paths" not in subject.settings:
            raise InputError(
                f"{self} cannot be combined with blocks of that side alone, which would change "
                "nothing; give the other side blocks, or keep its degrees"
            )
        if "blocks" in subject.settings:
            return margins.OneSide(subject.model, side, block_numbers(subject), subject.edges)
        return margins.OneSide(subject.model, side)

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        wanted, end = self._degrees(subject), self._end
        found = [np.bincount(edges[:, end], minlength=len(wanted)) for edges in samples.edges]
        yield (
            f"has the wrong {self.setting.replace('_', ' ')}",
            np.not_equal(found, wanted).any(axis=1),
        )
        yield from block_faults(subject, samples, (end,), counts=False)

    def traits(self, subject: Subject) -> list[np.ndarray]:
        return [self._degrees(subject), *block_traits(subject, None, (self._end,))]

    def _degrees(self, subject: Subject) -> np.ndarray:
        kept = np.zeros(subject.model.vertex_count, np.int64)
        degrees = subject.model.sequences.get(
            self.setting, kept
        )  # the sampler refuses another kind
        start = subject.left_count * (self.setting == "right_degrees")
        kept[start : start + len(degrees)] = degrees
        return kept

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        return f"the set of {GRAPHS[model.kind]} with {whose} {SIDES[self.setting]}"

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        return [
            tool_sentence(record, "in which each of those vertices picks its neighbours at random"),
            "The sampling is exactly uniform: every graph in the set is equally likely.",
        ]
