"""Making sure that users' functions still give what a folder holds, before it gets more.

A function is stored by name alone, so some stored samples are drawn and measured again.
"""

import time
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject, pair_keys
from batchgen.nullmodels.protocol import Samples
from batchgen.planning.compatibility import another_run
from batchgen.planning.measurements import holding, measured_weights
from batchgen.statistics import StatisticSet
from batchgen.statistics.catalog import built_in
from batchgen.statistics.tables.table import Table
from batchgen.storage.filesystem.conflicts import Conflict
from batchgen.storage.parquet.sealing import Damaged, check_sealed, reading_parquet
from batchgen.storage.partitions import Partition
from batchgen.storage.store import Store
from batchgen.storage.table_files import table_label, tally_file
from batchgen.support.columns import Columns, to_numpy
from batchgen.support.functions import is_random
from batchgen.tasks.job import Job
from sampler.kernels.arrays import Floats

_SAMPLES = 8
_SAMPLES_FOR_ATTRIBUTES = 200  # if they have changed, as one vertex's may seldom matter
_SECONDS = 0.5  # for each of those; a slower function is tried on fewer
_TALLY_SECONDS = 10.0  # a tally can only be compared whole


class Repeats:
    """Each check raises `InputError` on a difference. Damaged files are left to the run."""

    def __init__(self, stored: Store, job: Job, subject: Subject) -> None:
        self._stored, self._job, self._subject = stored, job, subject
        self._absent = set(stored.missing())
        same_attributes = stored.manifest.attributes == subject.attribute_digests
        self._count = _SAMPLES if same_attributes else _SAMPLES_FOR_ATTRIBUTES
        self.random: list[str] = []  # the functions that differ from one call to the next

    def check_generator(self) -> None:
        """Compare the generator's graphs with the stored edges."""
        if not self._stored.manifest.edges_stored:
            return
        with suppress(Damaged, Conflict):
            for _, index in self._some_samples(self._parts()):
                [old] = self._each(index, 1)
                again = partial(lambda own: _figures(self._drawn(own)), index)
                self._compare("the generator", f"sample {index}", _figures(old), again)

    def check_statistics(self, names: Collection[str], finished: list[str]) -> None:
        """Compare these statistics with their stored values, on the network and on samples."""
        stored, statistics = self._stored, self._job.statistics
        is_redrawn = self._job.sampler.has_function and not stored.manifest.edges_stored
        functions = [name for name in names if not built_in(name)]
        if statistics is None or not (functions or is_redrawn):
            return
        # The partitions that have other statistics are going to be measured again.
        parts = holding(stored, statistics.names)
        if finished and self._job.added:
            parts = chain(parts, holding(stored, finished))
        checked = statistics.names if is_redrawn else functions
        observed = stored.manifest.observed_statistics or {}
        with suppress(Damaged, Conflict):
            for number, (part, index) in enumerate(self._some_samples(parts)):
                rows = next(stored.read_rows(part, stored.label(part)))
                if number == 0 and observed:
                    old = {c: np.array([observed[c]], float) for c in rows if c in observed}
                    self._check_values(statistics, functions, None, old)
                if (row := index - part.first) < len(rows["sample"]):
                    old = {column: values[row, None] for column, values in rows.items()}
                    self._check_values(statistics, checked, index, old)

    def check_table(self, table: Table) -> None:
        """Compare a function's values on the network, and the shortest partitions' tallies."""
        stored, what = self._stored, f"the table {table.name}"
        shortest_first = sorted(self._parts(), key=lambda part: part.samples)
        with suppress(Damaged, Conflict, TimeoutError):
            for part, index in self._some_samples(shortest_first):
                if index > part.first:
                    continue
                file = tally_file(table.name, part)
                label = check_sealed(stored.folder, file, table_label(stored, table.name, part))
                if label["digest"] != table.digest:
                    if not is_random(partial(table.repeats_on, self._subject)):
                        raise self._refusal(what, "the network")
                    return  # every tally is going to be made again
                with reading_parquet(stored.folder, file) as parquet:
                    tally, totals = parquet.read(use_threads=False), np.zeros(table.size)
                totals[to_numpy(tally["slot"])] = to_numpy(tally["total"])
                self._compare(what, "the samples", totals, partial(self._tally, table, part))

    def _check_values(
        self, statistics: StatisticSet, names: list[str], index: int | None, old: Columns
    ) -> None:
        """Compare the named statistics on one sample, or with no index on the network."""

        def measure() -> Columns:
            if index is None:
                found = statistics.observe(self._subject.edges, measured_weights(self._subject))
                return {column: np.array([value]) for column, value in found.items()}
            [sample] = self._each(index, 1)
            return statistics.compute(sample.edges, index, sample.weights)

        for column, values in measure().items():
            is_named = statistics.origins[column].statistic in names
            if is_named and column in old and not _agree(values, old[column]):
                where = "the network" if index is None else f"sample {index}"
                again = partial(lambda own: measure()[own], column)
                self._compare(f"the statistic {column}", where, old[column], again)

    def _compare(self, what: str, where: str, stored: Floats, again: Callable[[], Floats]) -> None:
        if what in self.random or _agree(found := again(), stored):
            return
        if not is_random(lambda: _agree(again(), found)):
            raise self._refusal(what, where)
        self.random.append(what)

    def _refusal(self, what: str, where: str) -> InputError:
        difference = f"{what} now differs from what is stored for {where}, so a function has "
        return another_run(self._stored.folder, difference + "changed, or something that it reads")

    def _parts(self) -> Iterator[Partition]:
        return (part for part in self._stored.layout if part not in self._absent)

    def _some_samples(self, parts: Iterable[Partition]) -> Iterator[tuple[Partition, int]]:
        """Yield the first indices in these partitions, each after its partition."""
        indices = ((part, part.first + row) for part in parts for row in range(part.samples))
        deadline = time.monotonic() + _SECONDS * self._count
        for found in islice(indices, self._count):
            yield found
            if time.monotonic() > deadline:
                return

    def _each(self, first: int, count: int) -> Iterator[Samples]:
        """Yield samples of one partition one at a time, from its edges if they are stored."""
        wanted, stored = range(first, first + count), self._stored
        if not stored.manifest.edges_stored:
            yield from map(self._drawn, wanted)
            return
        for start, edges, weights, _ in stored.read_samples(stored.layout.holding(first), wanted):
            for row in range(len(edges)):
                own = None if weights is None else weights[row, None]
                yield Samples(start + row, edges[row, None], own)

    def _drawn(self, index: int) -> Samples:
        return self._job.sampler.draw(self._stored.manifest, index, 1)[0]

    def _tally(self, table: Table, part: Partition) -> Floats:
        totals, start = np.zeros(table.size), time.monotonic()
        for done, sample in enumerate(self._each(part.first, part.samples), 1):
            table.add(sample.edges, sample.first, totals, sample.weights)
            spent = time.monotonic() - start
            if spent > _SECONDS and spent * part.samples / done > _TALLY_SECONDS:
                raise TimeoutError
        return totals


def _figures(sample: Samples) -> Floats:
    """Return a graph as numbers that do not depend on the order of its edges."""
    order = np.argsort(pair_keys(sample.edges[0]))
    weights = [] if sample.weights is None else sample.weights[0, order]
    return np.append(sample.edges[0, order], weights)


def _agree(one: np.ndarray, other: np.ndarray) -> bool:
    """Allow for another machine's rounding. All undefined values are alike."""
    one, other = (np.where(np.isfinite(values), values, np.nan) for values in (one, other))
    scale = np.nanmax(abs(other), initial=0)
    return one.shape == other.shape and np.allclose(one, other, 1e-9, 1e-12 * scale, equal_nan=True)
