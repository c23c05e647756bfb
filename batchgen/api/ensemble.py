"""A stored ensemble, as Python sees it."""

import operator
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import pyarrow as pa

from batchgen.errors import InputError, RunError
from batchgen.networks.network import Network
from batchgen.networks.subject import Subject
from batchgen.nullmodels.protocol import Drawer
from batchgen.planning.samplers import stored_drawer
from batchgen.reporting.results import summarize_store
from batchgen.reporting.values import read_statistics
from batchgen.statistics import Summary
from batchgen.statistics.measures.smallworld import with_sigma
from batchgen.storage.model_files import read_subject
from batchgen.storage.revisions import last_finished
from batchgen.storage.store import Store
from batchgen.storage.table_files import read_table
from batchgen.support.columns import joined, to_table
from batchgen.tasks.single import one_sample, pictures
from sampler import Model
from sampler.kernels.arrays import Floats, Int32s


class Ensemble:
    """The stored random graphs for one network, as `batchgen.open` and `batchgen.run` return them.

    It is a sequence: `ensemble[i]` is the m edges of sample i, as an int32 array of shape (m, 2)
    sorted by source, and `len(ensemble)` is the number of samples asked for. Iterating is much
    faster than indexing each. If the run kept no edges, samples are drawn again when asked for.

    Attributes:
        name: The ensemble's name.
        method: The method that drew the samples.
        exact: Whether they are exactly uniform.
        p_values_exact: Whether they are exchangeable with the network, under the null model.
        manifest: The content of manifest.json, as a dict.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self.manifest = store.manifest.to_document()
        self.name: str = store.manifest.name
        self.method: str = store.manifest.method
        self.exact: bool = store.manifest.exact
        self.p_values_exact: bool = store.manifest.p_values_exact

    @property
    def complete(self) -> bool:
        """Whether the run has ended and every partition is still there."""
        return self._store.manifest.complete and next(self._store.missing(), None) is None

    @property
    def model(self) -> Model:
        """The degrees and constraints, as a `sampler.Model`."""
        return self._subject.model

    @property
    def labels(self) -> list[str]:
        """The label of each vertex."""
        labels, numbers = self._subject.labels, range(self._store.manifest.vertices)
        return list(map(str, numbers)) if labels is None else labels.to_pylist()

    @property
    def attributes(self) -> dict[str, list[Any]]:
        """By its name, each attribute's value or None for each vertex."""
        return {name: values.to_pylist() for name, values in self._subject.attributes.items()}

    def __len__(self) -> int:
        return self._store.manifest.samples

    def __getitem__(self, index: int) -> Int32s:
        return self._sample(index)[0]

    def weights(self, index: int) -> Floats:
        """The weight of each row of `ensemble[index]`."""
        if (weights := self._sample(index)[1]) is None:
            raise InputError(
                f'{self.name} has no weights; run it with weights = "shuffle" or "strengths"'
            )
        return weights

    def _sample(self, index: int) -> tuple[Int32s, Floats | None]:
        index = operator.index(index)
        if not -len(self) <= index < len(self):
            raise IndexError(f"there is no sample {index}; they run from 0 to {len(self) - 1}")
        return one_sample(self._store, lambda: self._drawer, index % len(self))

    def _pictures(self) -> dict[str, Network]:
        return pictures(self._store, self._subject, lambda: self._drawer)

    def __iter__(self) -> Iterator[Int32s]:
        if not self._store.manifest.edges_stored:
            yield from map(self.__getitem__, range(len(self)))
            return
        for part in self._store.layout:
            for _, edges in self._store.read_edges(part):
                yield from edges

    def network(self, index: int) -> Network:
        """A sample as a `Network`, with the input's labels."""
        return self._subject.network(*self._sample(index))

    def _networks(self, wanted: range) -> Iterator[Network]:
        """Yield these samples, which is faster than asking for each."""
        if not self._store.manifest.edges_stored:
            yield from map(self.network, wanted)
            return
        for part in self._store.layout:
            own = range(max(wanted.start, part.first), min(wanted.stop, part.first + part.samples))
            for _, edges, weights, _ in self._store.read_samples(part, own) if own else ():
                for row, sample in enumerate(edges):
                    yield self._subject.network(sample, None if weights is None else weights[row])

    def to_networkx(self, index: int) -> Any:
        """A sample as a networkx graph, whose nodes are the labels."""
        from batchgen.convert import to_networkx

        return to_networkx(self.network(index), weighted=True)

    def to_igraph(self, index: int) -> Any:
        """A sample as an igraph graph, with the labels in the attribute `name`."""
        from batchgen.convert import to_igraph

        return to_igraph(self.network(index), weighted=True)

    def to_scipy(self, index: int) -> Any:
        """A sample as a sparse adjacency matrix; if bipartite, left by right."""
        from batchgen.convert import to_scipy

        return to_scipy(self.network(index), weighted=True)

    def statistics(self) -> pa.Table:
        """A pyarrow table with each finished sample's index, attempts and statistics."""
        if not (batches := list(read_statistics(self._store))):
            return pa.schema({"sample": pa.int64(), "attempts": pa.int64()}).empty_table()
        return to_table(with_sigma(joined(batches), self._store.manifest.statistics))

    def table(self, name: str) -> pa.Table:
        """A pyarrow table of the results for each pair or vertex, with the strongest first."""
        return read_table(self._finished(), name)

    def summary(self) -> Summary:
        """Each statistic's null distribution and p-values, as in summary.json.

        While an extension is unfinished, this and `table` give the last finished run's.
        """
        store = self._finished()
        return summarize_store(store, is_outdated=store is not self._store)

    def _finished(self) -> Store:
        folder, manifest = self._store.folder, self._store.manifest
        if not manifest.complete and (earlier := last_finished(folder, manifest)):
            if next(Store(folder, earlier).missing(), None) is None:
                # The attributes' file follows the newest manifest.
                return Store(folder, replace(earlier, attributes=manifest.attributes))
        self._check_complete()
        return self._store

    def _check_complete(self) -> None:
        if not self.complete:
            raise RunError(f"{self._store.folder} is incomplete; run it again to finish it")

    def __repr__(self) -> str:
        state = "exact" if self.exact else "approximate"
        state += "" if self.complete else ", incomplete"
        return f"<Ensemble {self.name!r}: {len(self):,} samples by {self.method} ({state})>"

    @cached_property
    def _subject(self) -> Subject:
        return read_subject(self._store)

    @cached_property
    def _drawer(self) -> Drawer:
        return stored_drawer(self._store.folder, self._store.manifest, self._subject)
