"""Small studies that between them call every kernel. The catalogs say which there are.

As a program, it performs those that are named on its input, and answers each with a line.
"""

import itertools
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

import batchgen
import sampler
from batchgen.nullmodels.catalog import BASES, OTHERS
from batchgen.options.ensemble import KINDS
from batchgen.readers import read_network
from batchgen.statistics.catalog import CATALOG, OF_ATTRIBUTES, WEIGHTED
from batchgen.statistics.tables.catalog import TABLES
from batchgen.writers import WRITERS
from sampler import Bipartite, Directed, Undirected

_SPARSE = 1500  # vertices; statistics take other kernels here than on a small network
_MANY_LINES = 1 << 18  # a shorter file is read with fewer kernels
_SOME_PAIRS = [(0, 1), (0, 2), (1, 3), (2, 3)]
_WAYS: list[dict[str, Any]] = [{"method": method} for method in ("auto", "curveball", "swaps")]
# For the null models that have kernels of their own.
_SETTINGS: dict[str, list[dict[str, Any]]] = {
    "connected": [way | {"connected": True} for way in _WAYS]
    + [way | {"connected": "strong"} for way in _WAYS[::2]],
    "blocks": [way | {"blocks": "group"} for way in _WAYS],
    "mutual": [way | {"mutual": True} for way in _WAYS],
    "signs": [way | {"signs": True, "values": (1, -1, 2)} for way in _WAYS[::2]],
    "lengths": [{"lengths": ["place"], "length_bins": 3}],
    "links": [{"keep": "totals", "links": True}],
    "weights": [way | {"weights": "strengths"} for way in _WAYS],
}
_ITEMS = [f"b{v}" for v in range(24)]
_DISTANCES: list[dict[str, Any]] = [
    {"tree": {"edge": [25] * 24 + list(range(1, 25)), "tip.label": _ITEMS}},
    {"distances": pa.table({"item": _ITEMS} | dict(zip(_ITEMS, 1 - np.eye(24), strict=True)))},
    {"paths": list(itertools.pairwise(_ITEMS)), "weights": "shuffle_left"},
]


def _draw(method: str) -> None:
    """A method refuses most of these, and takes a path of its own through each of the others."""
    hubs = [60, 50, 40, 30] + [5] * 100 + [1, 2] * 1000
    models = [
        *map(Undirected, ([3] * 8, [6] * 500, hubs, [26] * 30, [9] + [3] * 9)),
        Undirected([3] * 20, _SOME_PAIRS, connected=True),
        Undirected([3, 3] + [2] * 9 + [1] * 4, connected=True),
        Undirected([1] * 6, [(u, v) for u in range(3) for v in range(3, 6)][1:]),
        Directed([3] * 8, [2, 4] * 4),
        Directed([3] * 8, [2, 4] * 4, _SOME_PAIRS),
        Directed(hubs, hubs[::-1]),
        Bipartite([6] * 500, [3] * 1000),
        Bipartite([9, 7, 5, 3] * 3, [8, 6, 3, 1] * 4),
    ]
    for model in models:
        with suppress(sampler.UnsuitableMethod, sampler.OutOfReach):
            sampler.prepare(model, method).sample_many(2, seed=1)
    triangle = [(0, 1), (1, 2), (2, 0)]  # which a chain must turn round in one move
    with suppress(sampler.UnsuitableMethod):
        sampler.prepare(Directed([1] * 3, [1] * 3), method, observed=triangle).sample(seed=1)
    if method == "count":
        sampler.count(models[0])


def _study(
    kind: str, folder: Path, size: int = 24, values: tuple[int, ...] = (1, 2, 3), **options: Any
) -> batchgen.Ensemble:
    """Run a study of a ring with chords, some mutual, with these weights and two attributes."""
    steps = {"undirected": (1, 2, 5), "directed": (1, 5, -5), "bipartite": (0, 1, 5)}[kind]
    side = "b" if kind == "bipartite" else "a"
    ends = [(v, (v + step) % size) for v in range(size) for step in steps[: 1 + v % 3]]
    edges = [f"a{u},{side}{v},{values[u * v % len(values)]}" for u, v in ends]
    rows = [f"{s}{v},{'xy'[2 * v // size]},{v / 7}" for s in {"a", side} for v in range(size)]
    network, attributes = folder / "network.csv", folder / "attributes.csv"
    network.write_text("\n".join(["source,target,weight", *edges]))
    attributes.write_text("\n".join(["label,group,place", *rows]))
    keys = {"samples": 4, "seed": 1, "workers": 1, "statistics": []}
    keys |= {"kind": kind, "attributes": attributes, "output": tempfile.mkdtemp(dir=folder)}
    [ensemble] = batchgen.run(network, quiet=True, **keys | options).values()
    return ensemble


def _studies(*variants: dict[str, Any]) -> Callable[[Path], None]:
    """Make an exercise that runs each variant on every kind of network that it takes."""

    def perform(folder: Path) -> None:
        for options in variants:
            refusals = []
            for kind in KINDS:
                try:
                    _study(kind, folder, **options)
                except batchgen.InputError as refusal:
                    refusals.append(refusal)
            if len(refusals) == len(KINDS):
                raise refusals[0]

    return perform


def _read_and_write(folder: Path) -> None:
    _study("undirected", folder, output=folder / "stored")[0]
    for suffix in WRITERS:
        with suppress(batchgen.InputError):  # for want of an extra
            batchgen.export(folder / "stored", 0, folder / f"sample{suffix}")
            read_network(folder / f"sample{suffix}")
    np.savetxt(folder / "long.txt", np.arange(_MANY_LINES)[:, None] + [0, 1], "v%d")
    read_network(folder / "long.txt", kind="undirected")


def _exercises() -> dict[str, Callable[[Path], None]]:
    """The samplers come first, as they take longest and the others need them."""
    found: dict[str, Callable[[Path], None]] = {
        f"method {name}": partial(lambda method, _: _draw(method), name)
        for name in sampler.METHODS
        if name not in ("auto", "exact")
    }
    found["files"] = _read_and_write
    for name in CATALOG:
        own: dict[str, Any] = {
            "statistics": [name],
            "weights": "shuffle" if name in WEIGHTED else None,
        }
        found[f"statistic {name}"] = _studies(own, own | {"size": _SPARSE})
    for name in OF_ATTRIBUTES:
        columns = [f"{name}(group)"] + [f"{name}(place)"] * (name == "homophily")
        found[f"statistic {name}"] = _studies({"statistics": columns})
    for name in TABLES:
        own = {"tables": [name]}
        if name.endswith("_sets"):
            own["tables"] += [f"{name}(mean_distance)"]
            found[f"table {name}"] = _studies(*(own | source for source in _DISTANCES))
            continue
        found[f"table {name}"] = _studies(own, own | {"weights": "shuffle"})
    for name in BASES:
        found[f"keep {name}"] = _studies({"keep": name}, {"keep": name, "values": (500, 900)})
    for name in OTHERS:
        if name in _SETTINGS:
            found[name] = _studies(*_SETTINGS[name])
    return found


EXERCISES = _exercises()

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for line in sys.stdin:
        with redirect_stdout(sys.stderr):
            EXERCISES[line.strip()](Path(sys.argv[1]))
        print(flush=True)
