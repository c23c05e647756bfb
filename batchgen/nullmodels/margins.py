"""What the null models share that draw through `sampler.margins`."""

from abc import abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from batchgen.networks.subject import Subject
from batchgen.nullmodels.protocol import EDGE_COUNT, Basis, Choice, Drawer, Record, Samples
from batchgen.nullmodels.seeding import ensemble_seed
from sampler import Model

if TYPE_CHECKING:  # the kernels are imported only by a run that needs them
    from sampler.margins import RaggedSampler


class Margins(Basis):
    @abstractmethod
    def sampler(self, subject: Subject) -> "RaggedSampler": ...

    def drawer(self, subject: Subject, choice: Choice, so_far: Callable[[], Drawer]) -> Drawer:
        drawer = RaggedDrawer(
            subject.model, self.sampler(subject), EDGE_COUNT in self.keeps, choice
        )
        drawer.check(choice)
        return drawer


class RaggedDrawer(Drawer):
    def __init__(
        self, model: Model, prepared: "RaggedSampler", has_one_size: bool, choice: Choice
    ) -> None:
        super().__init__(model)
        if choice.stored:
            prepared.check_stream(choice.stored.stream_version, choice.stored.details)
        self._sampler, self._has_one_size = prepared, has_one_size
        self.adopt(prepared)
        self.mean_edges = prepared.mean_edges
        self.cost += 0 if has_one_size else 2e-5  # to handle each sample on its own

    def draw(self, record: Record, first: int, count: int) -> list[Samples]:
        edges, starts, values = self._sampler.draw(
            count, ensemble_seed(record.seed, record.name), first
        )
        if self._has_one_size:
            graphs = edges.reshape(count, self.model.edge_count, 2)
            counts = None if values is None else values.reshape(graphs.shape[:2]).astype(float)
            return [Samples(first, graphs, counts, {"attempts": np.ones(count, np.int64)})]
        weights, once = (
            None if values is None else values.astype(float),
            {"attempts": np.ones(1, np.int64)},
        )
        return [
            Samples(
                first + index,
                edges[None, rows],
                None if weights is None else weights[None, rows],
                once,
            )
            for index, rows in enumerate(map(slice, starts, starts[1:]))
        ]
