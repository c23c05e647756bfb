"""From a request, and what its folder already holds, to a plan. Nothing is written here."""

import hashlib
import json
import platform
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pyarrow as pa

from batchgen import __version__
from batchgen.config.loading import Config, Request
from batchgen.errors import InputError, RunError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.composition import WEIGHTS_LEFT_OUT, Composition
from batchgen.nullmodels.protocol import WEIGHTS, Choice, Drawer
from batchgen.nullmodels.seeding import fresh_seed
from batchgen.nullmodels.stored import KEYS
from batchgen.options.ensemble import AUTO
from batchgen.planning.compatibility import (
    check_model,
    check_setting,
    model_entries,
)
from batchgen.planning.estimates import MAX_PARTITIONS, Estimate, estimate
from batchgen.planning.measurements import Measurements, choose_statistics, with_observed
from batchgen.planning.repeats import Repeats
from batchgen.planning.sample_counts import enough_samples
from batchgen.planning.samplers import new_drawer, sampling_entries, stored_drawer
from batchgen.planning.subjects import check_kinds, load_subject
from batchgen.planning.tables import ChosenTables, choose_tables
from batchgen.planning.tested import choose_tested
from batchgen.statistics import StatisticSet
from batchgen.statistics.tables.table import Table
from batchgen.storage.filesystem.folder import Folder
from batchgen.storage.manifest import Manifest, as_manifest
from batchgen.storage.partitions import PartitionLayout
from batchgen.storage.revisions import read_manifest
from batchgen.storage.store import Store, find_stores
from batchgen.support.console import Console
from batchgen.support.machine import tasks_that_fit
from batchgen.tasks.job import Job

_VERTEX_BYTES = 14  # a row of vertices.parquet, with a short label
_ID_DIGITS = 32  # hexadecimal, so that no two ensembles share one by chance
_NO_WEIGHTS = (
    "your own function gets the network and the samples without their weights or counts; to keep "
    'them, set weights = "shuffle" or "strengths", or for a table of counts keep = "totals"'
)


@dataclass(frozen=True)
class Plan:
    job: Job  # its store has the manifest as it will be
    stored: Manifest | None  # as it is
    subject: Subject
    estimate: Estimate
    missing_samples: int
    missing_partitions: int
    remarks: tuple[str, ...] = ()  # about this request, and so not stored

    @property
    def store(self) -> Store:
        return self.job.store

    @property
    def revisits(self) -> bool:
        """Whether the samples that are there have statistics or tables added."""
        return bool(self.job.added or self.store.manifest.unfinished_tables)

    @property
    def disk(self) -> float:
        model = 0 if self.stored else _VERTEX_BYTES * self.subject.model.vertex_count
        return model + self.estimate.disk(self.missing_samples, self.missing_partitions)


def make_plans(config: Config, console: Console, is_local: bool) -> list[Plan]:
    if config.output and _is_ensemble(config.output):
        raise InputError(
            f"the output {config.output} is itself an ensemble; give the folder above it to resume "
            "or extend it, or choose another"
        )
    requests = [each for request in config.requests for each in _one_an_ensemble(request)]
    manifests = [_stored_manifest(config.folder(request)) for request in requests]
    seed = config.seed
    if seed is None:
        seed = next((stored.seed for stored in manifests if stored), fresh_seed())
    seeds = [stored.seed if stored else seed for stored in manifests]
    each = list(zip(requests, manifests, seeds, strict=True))
    subjects = [load_subject(*own, console, is_local) for own in each]
    check_kinds(requests, subjects)
    return [
        _plan(config, *own, subject, console) for own, subject in zip(each, subjects, strict=True)
    ]


def describe_method(manifest: Manifest | Mapping[str, Any]) -> str:
    manifest = as_manifest(manifest)
    return f"{manifest.method}, {'exact' if manifest.exact else 'approximate'}"


def _one_an_ensemble(request: Request) -> list[Request]:
    if not isinstance(request.source, Folder):
        return [request]
    stores = find_stores(request.source)
    return [replace(request, name=store.manifest.name, source=store.folder) for store in stores]


def _is_ensemble(folder: Folder) -> bool:
    try:
        return read_manifest(folder) is not None
    except InputError:  # another program's manifest.json is in nobody's way
        return False


def _stored_manifest(folder: Folder | None) -> Manifest | None:
    if folder is None:
        return None
    contents = folder.names()  # first, since a run that is starting writes its manifest first
    stored = read_manifest(folder)
    if contents and not stored:
        raise InputError(
            f"{folder} holds files, such as {contents[0]}, but no ensemble; "
            "choose another output folder or name"
        )
    return stored


def _plan(
    config: Config,
    request: Request,
    stored: Manifest | None,
    seed: int,
    subject: Subject,
    console: Console,
) -> Plan:
    folder = config.folder(request) or Folder(request.name)
    if stored:
        check_setting(folder, "name", stored.name, request.name)
        check_setting(folder, "seed", stored.seed, config.seed)
        check_model(folder, stored, subject)
    measurements = choose_statistics(request.statistics, stored, subject, config.base)
    tested = choose_tested(request, stored, subject, config.base)
    tables = choose_tables(request.tables, stored, subject, config.base, tested)
    with console.saying_if_slow(f"{request.name}: preparing the sampler"):
        prepared = _drawer(request, folder, stored, subject, config.base)
    measurements = with_observed(measurements, Store(folder, stored) if stored else None, subject)

    manifest = measurements.recorded_in(stored or _first_manifest(request, seed, subject, prepared))
    manifest = tables.recorded_in(manifest)
    manifest = replace(manifest, attributes=subject.attribute_digests)
    manifest = _warning_of_weights(manifest, subject, [measurements.loaded, *tables.loaded])
    if request.member:
        manifest = replace(manifest, cohort=request.member._asdict())
    if stored and stored.edges_stored and request.edges is False:
        check_setting(folder, "the setting edges", "true", "false")
    if request.edges is not None:
        manifest = replace(manifest, edges_stored=request.edges)
    columns = len(measurements.observed or manifest.statistics)
    has_weights = WEIGHTS in manifest.null_model.keeps
    costs = estimate(
        prepared, measurements.loaded, columns, manifest.edges_stored, tables.loaded, has_weights
    )
    samples, limited = manifest.samples, None
    if isinstance(request.samples, int):
        samples = request.samples
    elif request.samples == AUTO:
        enough, limited = enough_samples(len(measurements.observed or ()), tables.loaded, costs)
        samples, limited = (enough, limited) if enough >= samples else (samples, None)
    layout = _layout(config, request, samples, manifest, costs, folder, console)
    manifest = manifest.with_layout(layout)

    missing = [part.samples for part in Store(folder, manifest).missing()] if stored else None
    if missing and measurements.everything is None:
        raise InputError(measurements.load_failure)
    tables.check_reach(Store(folder, manifest))
    if missing or manifest != stored:
        manifest = replace(manifest, complete=False)
    counts = (layout.samples, len(layout)) if missing is None else (sum(missing), len(missing))
    statistics = measurements.everything, measurements.added, measurements.load_failure
    job = Job(Store(folder, manifest), prepared, *statistics, tables.loaded)
    plan = Plan(job, stored, subject, costs, *counts)
    unchecked = _check_functions(plan, request, measurements, tables)
    return replace(plan, remarks=tuple(filter(None, [tested.remark, limited, *unchecked])))


def _warning_of_weights(
    manifest: Manifest, subject: Subject, measures: list[StatisticSet | Table | None]
) -> Manifest:
    """Add a warning if a user's function might count on weights that it does not get."""
    if WEIGHTS_LEFT_OUT not in subject.notes or _NO_WEIGHTS in manifest.warnings:
        return manifest
    if any(measure and measure.could_take_weights for measure in measures):
        return replace(manifest, warnings=[*manifest.warnings, _NO_WEIGHTS])
    return manifest


def _check_functions(
    plan: Plan, request: Request, measurements: Measurements, tables: ChosenTables
) -> list[str]:
    """Try the user's functions before anything is written, and return remarks on them."""
    job, stored, manifest = plan.job, plan.stored, plan.store.manifest
    if not plan.estimate.is_guess:  # there are none
        return []
    if not tasks_that_fit(plan.estimate.memory, 1):  # only a cluster's workers can hold a graph
        return ["this machine has too little memory to try your functions first"]
    adds = bool(manifest.unfinished_statistics or manifest.unfinished_tables)
    draws = plan.missing_samples or (adds and not manifest.edges_stored)
    uses_generator = job.sampler.has_function and bool(draws or plan.subject.function)
    if uses_generator and (stored or WEIGHTS in manifest.null_model.keeps):
        try:
            [sample] = job.sampler.draw(manifest, 0, 1)
            if measurements.loaded and sample.weights is not None:
                measurements.loaded.check_generated(sample.weights, 0)
        except RunError as error:
            raise InputError(str(error)) from error
    if stored is None:
        return []
    repeats = Repeats(Store(plan.store.folder, stored), job, plan.subject)
    if uses_generator:
        repeats.check_generator()
    if job.sampler.has_function and not (uses_generator or stored.edges_stored):
        return []  # there are no samples to try anything on
    if stored.complete and adds and not plan.missing_samples:  # the old ones just stay
        repeats.check_statistics(measurements.named, measurements.finished)
    else:
        repeats.check_statistics(manifest.statistics, measurements.finished)
    if tables.tested.is_as_in(stored):
        for table in tables.loaded:
            if table.has_function and table.name in stored.tables:
                repeats.check_table(table)
    return [
        f"{what} differs from one call to the next, so a change to it would go unseen; give it a "
        "seed"
        for what in repeats.random[:1]
    ]


def _drawer(
    request: Request, folder: Folder, stored: Manifest | None, subject: Subject, base: Path
) -> Drawer:
    if stored is None:
        return new_drawer(subject, request.name, Choice(request.method or "auto", request.rounds))
    method = request.method or (None if isinstance(request.source, Folder) else "auto")
    return stored_drawer(folder, stored, subject, method, request.rounds, base)


def _first_manifest(request: Request, seed: int, subject: Subject, prepared: Drawer) -> Manifest:
    identity: dict[str, Any] = {
        "name": request.name,
        "seed": seed,
        "method": prepared.method,
        "requested_method": request.method or "auto",
        "requested_rounds": request.rounds,
        "stream_version": prepared.stream_version,
        **model_entries(subject),
    }
    null_model = Composition.of(subject)
    return Manifest(
        id=hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:_ID_DIGITS],
        revision=0,
        complete=False,
        samples=0,
        **{key: value for key, value in identity.items() if key not in KEYS},
        settings=null_model.settings,
        **sampling_entries(prepared),
        warnings=list(subject.warnings),
        input_notes=list(subject.notes),
        reading=subject.reading,
        input_columns=subject.input_columns,
        edges_stored=True,
        plan={"segments": []},
        versions={
            "batchgen": __version__,
            "python": platform.python_version(),
            **{library.__name__: library.__version__ for library in (np, numba, pa)},
        },
        statistics=[],
        unfinished_statistics=[],
    )


def _layout(
    config: Config,
    request: Request,
    samples: int,
    manifest: Manifest,
    costs: Estimate,
    folder: Folder,
    console: Console,
) -> PartitionLayout:
    layout = manifest.layout
    added = samples - layout.samples
    if added < 0:
        fewer = f"{folder} is a run of {layout.samples:,} samples, more than {samples:,}"
        if not manifest.complete:
            raise InputError(f"{fewer}; ask for at least that many, or choose another folder")
        console.say(f"{fewer}; all are kept")
    if added <= 0:
        return layout
    stored_edges = manifest.edges * manifest.edges_stored
    size = request.samples_per_partition or costs.samples_per_partition(
        added, stored_edges, config.shards, config.in_memory
    )
    if added > size * MAX_PARTITIONS:
        raise InputError(
            f"{request.name} would have over {MAX_PARTITIONS:,} partitions; "
            "raise samples_per_partition or leave it out"
        )
    return layout.extended(layout.samples + added, size)
