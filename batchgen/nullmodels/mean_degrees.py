"""Independent edges of greatest entropy, with each degree right on average."""

from collections.abc import Callable
from typing import Any

import numpy as np

from batchgen.networks.subject import Subject
from batchgen.nullmodels.degrees import DEGREES_OF, degree_traits
from batchgen.nullmodels.graphs import GRAPHS
from batchgen.nullmodels.margins import Margins
from batchgen.nullmodels.protocol import Doubt, Record, Recorded, tool_sentence
from batchgen.support.sources import cite
from sampler import Model


class MeanDegrees(Margins):
    needs_network = False

    def sampler(self, subject: Subject) -> Any:
        from sampler import margins

        return margins.MeanDegrees(subject.model)

    def traits(self, subject: Subject) -> list[np.ndarray]:
        return degree_traits(subject.model)

    def doubt(
        self, record: Record, recorded: Recorded, read_subject: Callable[[], Subject]
    ) -> Doubt | None:
        return Doubt(
            "fitting to the network makes the samples more varied than it is, so a test finds "
            'effects in networks that have none; use keep = "degrees"'
        )

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        return (
            f"the distribution of greatest entropy {cite('greatest entropy')} over "
            f"{GRAPHS[model.kind]} with, on average, {whose} {DEGREES_OF[model.kind]}"
        )

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        return [
            tool_sentence(record, "which draws each edge independently"),
            f"The fitted probabilities miss no degree by more than "
            f"{record.details['degree_error']:.2g}. As they are fitted to the network, the "
            "samples' degrees are more varied than its own, and p-values are not valid.",
        ]
