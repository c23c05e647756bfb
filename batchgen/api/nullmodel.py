"""A null-model study in one call: a run whose folder is in memory."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from batchgen.api.keywords import with_keywords
from batchgen.api.result import NullModelResult
from batchgen.config.loading import load_config
from batchgen.config.sources import Source
from batchgen.errors import InputError
from batchgen.execution.running import run_config
from batchgen.nullmodels.options import NullOptions
from batchgen.options.declaring import declared
from batchgen.options.ensemble import ModelOptions, SampleOptions
from batchgen.options.reading import ReadOptions
from batchgen.options.rules import ANYTHING, checked
from batchgen.planning.plans import Plan
from batchgen.statistics.collection import Spec, spec_list
from batchgen.statistics.measures.smallworld import with_sigma
from batchgen.storage.filesystem.memory_folder import MemoryFolder
from batchgen.storage.store import Store, samples_file
from batchgen.storage.table_files import table_file
from batchgen.support.columns import Columns
from batchgen.support.compiling import announcing_compilation
from batchgen.support.console import Console

_KEYWORDS = {
    key: ANYTHING
    for key, option in declared(SampleOptions, ModelOptions, NullOptions, ReadOptions).items()
    if not option.needs_folder
}


@with_keywords(_KEYWORDS)
def null_model(
    network: Any,
    statistics: Iterable[Spec] | Spec | None = None,
    samples: int | str = 1000,
    seed: int | np.random.SeedSequence | np.random.Generator | None = None,
    *,
    kind: str | None = None,
    method: str = "auto",
    rounds: int | None = None,
    connected: bool | str | None = None,
    forbidden: Iterable[tuple[Any, Any]] | str | Path | None = None,
    name: str | None = None,
    workers: int | None = None,
    **options: Any,
) -> NullModelResult:
    """Compare a network with random graphs that have its degrees, in memory.

    One seed and name give the same samples as `batchgen run`.

    Args:
        network: A networkx or igraph graph, a matrix, a data frame, a list of pairs or a path.
        statistics: Built-in names, "module:function" strings and functions of a graph. `None`
            gives the defaults for the kind of network.
        samples: How many random graphs to draw, or "auto" for enough for every test.
        seed: A whole number from 0 up, or a NumPy `Generator` or `SeedSequence` to draw one from.
            `None` draws a fresh one, which the result records.
        kind: "undirected", "directed" or "bipartite", if the network does not say.
        method: "auto" is exact where that is practical, and warns if it is not. "exact" never
            falls back to a Markov chain. A method's name picks that method.
        rounds: The length of a Markov chain, if one is used. By default batchgen chooses it.
        connected: Whether to draw connected graphs only; "strong" for strongly connected digraphs.
            By default they need not be, unless `largest_component` is set.
        forbidden: Pairs of labels that may not be edges, or the path of an edge list of them.
        name: The study's name, and part of its seed. By default a file's stem, or "network".
        workers: How many threads to use.
        **options: Other keys of a config, such as `tables`, `keep`, `blocks`, `mutual`, `weights`,
            `density` and `attributes`, and those that say how to read a file.

    Returns:
        A `NullModelResult`.

    Raises:
        InputError: The network or an argument cannot be used. The message says why.
        RunError: The run failed, for instance in one of your functions.

    >>> import networkx
    >>> result = null_model(networkx.florentine_families_graph(), ["triangles"], seed=1)
    >>> result["triangles"].observed
    3
    """
    if isinstance(seed, np.random.SeedSequence | np.random.Generator):
        seed = int(np.random.default_rng(seed).integers(2**53))  # one that a report can state
    settings = {
        "seed": seed,
        "samples": samples,
        "statistics": None if statistics is None else spec_list(statistics),
        "kind": kind,
        "method": method,
        "rounds": rounds,
        "connected": connected,
        "forbidden": forbidden,
        "name": name,
        "workers": workers,
        "edges": False,
    }
    if network is None:
        raise InputError("give a network: a graph, a matrix, a data frame or a file's path")
    checked(options, _KEYWORDS, "the options")
    config = load_config({"ensemble": {"network": network}}, settings | options)
    request, *others = config.requests
    if others:
        raise InputError(
            f"null_model takes one network at one density, and this asks for {len(others) + 1:,}; "
            "give a cohort to batchgen.run"
        )
    assert isinstance(request.source, Source)
    request = replace(request, member=None, source=replace(request.source, keeps_nodes=True))
    config = replace(config, requests=[request], output=MemoryFolder())
    plans: list[Plan] = []

    def announce(plan: Plan) -> None:
        plans.append(plan)
        manifest = plan.store.manifest
        if manifest.requested_method == "auto" and (category := plan.job.sampler.caution):
            warnings.warn(manifest.notes[0], category, stacklevel=4)
        for remark in plan.remarks:
            warnings.warn(remark, stacklevel=4)

    with announcing_compilation(Console()):
        [(store, summary)] = run_config(config, Console(quiet=True), announce=announce)
    assert summary is not None
    prepared, subject = plans[0].job.sampler, plans[0].subject
    for warning in summary.warnings:
        if warning not in subject.quiet_warnings:
            warnings.warn(warning, stacklevel=2)
    columns = with_sigma(_take_columns(store), store.manifest.statistics)
    tables = {name: store.folder.read(table_file(name)) or b"" for name in summary.tables}
    return NullModelResult(
        summary, store.manifest, columns, prepared, subject, subject.nodes, tables
    )


def _take_columns(store: Store) -> Columns:
    """Each partition is freed once it is copied, so the values are never held twice."""
    columns: Columns = {}
    for part in store.layout:
        for rows in store.read_rows(part):
            for column, values in rows.items():
                if column not in columns:
                    columns[column] = np.empty(store.manifest.samples, values.dtype)
                columns[column][rows["sample"]] = values
        store.folder.remove(samples_file(part))
    return columns
