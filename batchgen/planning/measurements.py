"""Which statistics a run computes, given those that its folder already has.

Statistics of a finished ensemble are kept for good. The others follow the latest request, so
that a function that fails can be taken out again.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.composition import Composition
from batchgen.nullmodels.protocol import WEIGHTS
from batchgen.statistics import StatisticSet, default_statistics
from batchgen.statistics.catalog import SEARCHED
from batchgen.statistics.collection import with_needs
from batchgen.statistics.naming import column_stems
from batchgen.storage.manifest import Manifest
from batchgen.storage.parquet.sealing import Damaged
from batchgen.storage.partitions import Partition
from batchgen.storage.store import Store
from sampler.kernels.arrays import Floats

_SEARCH = "modularity search"  # among the versions; a folder without it has the first


@dataclass(frozen=True)
class Measurements:
    finished: list[str]
    unfinished: list[str]
    everything: StatisticSet | None  # None if a stored function is out of reach by now
    added: StatisticSet | None  # the unfinished ones, if their columns can simply be appended
    observed: dict[str, float | None] | None
    load_failure: str = ""  # why `everything` is None
    named: tuple[str, ...] = ()  # by this request
    searches_once: bool = False  # as `StatisticSet` has it

    @property
    def loaded(self) -> StatisticSet | None:
        return self.everything or self.added

    def recorded_in(self, manifest: Manifest) -> Manifest:
        versions = manifest.versions
        if _has_search(self.finished + self.unfinished) and not self.searches_once:
            versions = versions | {_SEARCH: "2"}
        return replace(
            manifest,
            versions=versions,
            statistics=self.finished + self.unfinished,
            unfinished_statistics=self.unfinished,
            observed_statistics=self.observed,
        )


def choose_statistics(
    specs: list[Any] | None, stored: Manifest | None, subject: Subject, search_path: Path
) -> Measurements:
    def load(chosen: list[Any]) -> StatisticSet:
        statistics = StatisticSet.of(subject, chosen, search_path)
        statistics.searches_once = searches_once
        return statistics

    before = stored.statistics if stored else []
    searches_once = bool(stored and _has_search(before) and _SEARCH not in stored.versions)
    pending = stored.unfinished_statistics if stored else []
    finished = before[: len(before) - len(pending)]
    if specs is None:
        use_defaults = not stored and subject.observed is not None
        if (specs := Composition.of(subject).default_statistics(subject)) is None:
            specs = default_statistics(subject.model, measured_weights(subject))
        specs = specs if use_defaults else pending

    # Functions may share a name, as lambdas do, so they are matched by name and then by order.
    new = [(load([spec]).names[0], spec) for spec in with_needs(specs, subject.model.kind)]
    new = [entry for at, entry in enumerate(new) if _first_mention(entry, new[:at])]
    old, named = [], tuple(name for name, _ in new)
    for name in finished:
        at = next((at for at, entry in enumerate(new) if entry[0] == name), None)
        old.append(name if at is None else new.pop(at)[1])
    unfinished, fresh = [name for name, _ in new], [spec for _, spec in new]

    stems = column_stems(finished) + column_stems(unfinished)
    can_append = finished and fresh and stems == column_stems(finished + unfinished)
    added = load(fresh) if can_append else None
    everything, failure = None, ""
    try:
        everything = load(old + fresh)
    except InputError as error:
        failure = f"the stored statistics are needed too, but {error}"
        if (fresh and not added) or pending not in ([], unfinished):
            raise InputError(failure) from None

    observed = stored.observed_statistics if stored else None
    return Measurements(
        finished, unfinished, everything, added, observed, failure, named, searches_once
    )


def with_observed(chosen: Measurements, stored: Store | None, subject: Subject) -> Measurements:
    """Measure the network, which also tries users' functions and fixes their keys.

    A stored value is kept as long as the samples' values that it is compared with are.
    """
    observed, names = chosen.observed, chosen.finished + chosen.unfinished
    if subject.observed is not None:
        graph, before = (subject.observed, measured_weights(subject)), observed or {}
        new = chosen.added.observe(*graph) if chosen.added else {}
        found = chosen.everything.observe(*graph) if chosen.everything else before | new
        if chosen.added or not chosen.unfinished:
            found |= {
                column: before[column] for column in found.keys() & before.keys() - new.keys()
            }
        is_in_use = stored is not None and stored.manifest.statistics == names
        if stored and is_in_use and chosen.unfinished:
            is_in_use = next(holding(stored, names), None) is not None
        if not is_in_use:
            observed = {k: v if v is None or math.isfinite(v) else None for k, v in found.items()}
    if taken := set(Composition.of(subject).columns) & set(observed or ()):
        raise InputError(f"the column {min(taken)} is the run's own; rename your statistic")
    return replace(chosen, observed=observed)


def holding(stored: Store, names: list[str]) -> Iterator[Partition]:
    """Yield the stored partitions that have just these statistics."""
    if names != stored.manifest.statistics[: len(names)]:
        return
    absent = set(stored.missing())
    for part in (part for part in stored.layout if part not in absent):
        with suppress(Damaged):
            if stored.stored_label(part).get("statistics") == names:
                yield part


def measured_weights(subject: Subject) -> Floats | None:
    """The network is measured with its weights only if the samples are."""
    return subject.weights if WEIGHTS in Composition.of(subject).keeps else None


def _has_search(names: list[str]) -> bool:
    return any(name in SEARCHED for name in names)


def _first_mention(entry: tuple[str, Any], earlier: list[tuple[str, Any]]) -> bool:
    name, spec = entry
    return not any(spec is other if callable(spec) else name == known for known, other in earlier)
