"""Making sure that users' functions still give what a folder holds, before it gets more.

A function is stored by name alone, so some stored samples are drawn and measured again.
"""

import time
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import partial
from itertools import takewhile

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
from batchgen.storage.parquet.sealing import Damaged, intact_label, reading_parquet
from batchgen.storage.partitions import Partition
from batchgen.storage.store import Store
from batchgen.storage.table_files import table_label, tally_file
from batchgen.support.columns import Columns, to_numpy
from batchgen.support.functions import is_random
from batchgen.tasks.job import Job
from sampler.kernels.arrays import Floats

_SAMPLES = 8
_SAMPLES_FOR_ATTRIBUTES = 200  # if they have changed, as one vertex's may seldom matter
_SECONDS = 2.0  # after which no further sample is tried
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
        part = next(self._parts(), None)
        if part is None or not self._stored.manifest.edges_stored:
            return
        with suppress(Damaged, Conflict):
            for row in self._some_rows(part.samples):
                [old] = self._each(part.first + row, 1)
                again = partial(lambda index: _figures(self._drawn(index)), old.first)
                self._compare("the generator", f"sample {old.first}", _figures(old), again)

    def check_statistics(self, names: Collection[str], finished: list[str]) -> None:
        """Compare these statistics with their stored values, on the network and on samples."""
        statistics = self._job.statistics
        part = statistics and holding(self._stored, statistics.names, finished)
        if not (statistics and part):
            return
        stored = self._stored
        is_redrawn = self._job.sampler.has_function and not stored.manifest.edges_stored
        functions = [name for name in names if not built_in(name)]
        if not (functions or is_redrawn):
            return
        with suppress(Damaged, Conflict):
            rows = next(stored.read_rows(part, stored.label(part)))
            if observed := stored.manifest.observed_statistics:
                old = {c: np.array([observed[c]], float) for c in rows if c in observed}
                self._check_values(statistics, functions, None, old)
            checked = statistics.names if is_redrawn else functions
            for row in self._some_rows(len(rows["sample"])):
                old = {column: values[row, None] for column, values in rows.items()}
                self._check_values(statistics, checked, part.first + row, old)

    def check_table(self, table: Table) -> None:
        """Compare a function's values on the network, and the tally of the shortest partition."""
        stored, what = self._stored, f"the table {table.name}"
        for part in sorted(self._parts(), key=lambda part: part.samples):
            file = tally_file(table.name, part)
            if label := intact_label(stored.folder, file, table_label(stored, table.name, part)):
                break
        else:
            return
        if label["digest"] != table.digest:
            if not is_random(lambda: table.repeats_on(self._subject)):
                raise self._refusal(what, "the network")
            return  # every tally is made again
        with suppress(Damaged, Conflict, TimeoutError):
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

    def _some_rows(self, most: int) -> Iterator[int]:
        deadline = time.monotonic() + _SECONDS
        return takewhile(lambda _: time.monotonic() < deadline, range(min(self._count, most)))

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
