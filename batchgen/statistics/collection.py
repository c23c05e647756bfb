"""The statistics that a user asked for, ready to run on batches of samples."""

import difflib
import os
import pickle
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError, RunError
from batchgen.networks.subject import Nodes, Subject, pair_keys
from batchgen.nullmodels.composition import Composition
from batchgen.nullmodels.protocol import COUNTS, DEGREES, EDGE_COUNT, STRUCTURE, WEIGHTS
from batchgen.statistics.catalog import (
    CATALOG,
    OF_ATTRIBUTES,
    SEARCHED,
    WEIGHTED,
    available,
    built_in,
    split_attribute,
)
from batchgen.statistics.functions import UserFunction
from batchgen.statistics.measures.graphs import (
    OWN_LAYOUT_SECONDS,
    Curve,
    DegreeLayout,
    Graphs,
    batches,
)
from batchgen.statistics.measures.specialization import bounds_cost
from batchgen.statistics.naming import Origin, column_name, column_stems
from batchgen.support.columns import Columns, joined
from batchgen.support.functions import function_name
from sampler.kernels.arrays import Floats, Int32s
from sampler.kernels.stopping import checkpoint
from sampler.models import Model

Spec = str | Callable[..., Any]

_CACHED_EDGES = 10**6  # in larger graphs most steps miss the cache
_NEGATIVE = "negative weights"


class StatisticSet:
    """Built-in statistics and users' functions for one model. It pickles; threads may share it.

    Functions see `labels` as the vertices' names. `nodes`, a (node, attributes) pair for each
    vertex, takes their place in networkx graphs. `keeps` is what samples share with the model.
    """

    _keeps: Collection[str] = (DEGREES, EDGE_COUNT)  # of one that an earlier release pickled
    _is_fixed = True
    _bounds_cost = 0.0  # of H2′, where each sample has totals of its own
    searches_once = False  # for modules, as the folders of earlier releases did

    def __init__(
        self,
        specs: Iterable[Spec] | Spec,
        model: Model,
        search_path: str | os.PathLike[str] | None = None,
        labels: pa.Array | None = None,
        nodes: Nodes | None = None,
        attributes: Mapping[str, pa.Array] | None = None,
        keeps: Collection[str] = (DEGREES, EDGE_COUNT),
    ) -> None:
        chosen = _distinct(specs, model.kind)
        folder = None if search_path is None else Path(search_path).resolve()
        self.model = model
        self.names = [spec if isinstance(spec, str) else function_name(spec) for spec in chosen]
        self.origins: dict[str, Origin] = {}  # of each column that it has computed
        self._stems = column_stems(self.names)
        self._parts: list[str | UserFunction] = [
            name if built_in(name) else UserFunction(spec, stem, folder)
            for spec, name, stem in zip(chosen, self.names, self._stems, strict=True)
        ]
        self.has_functions = not all(map(built_in, self.names))
        self._encoded = {name: _encoded(name, attributes or {}, model) for name in self.names}
        self._labels = labels if self.has_functions else None
        self._nodes = nodes if self.has_functions else None
        self._attributes = dict(attributes or {}) if self.has_functions else {}
        self._layout, self._keeps = DegreeLayout(model), keeps
        entries = filter(None, map(built_in, self.names))
        self._is_fixed = DEGREES in keeps or not any(DEGREES in entry.assumes for entry in entries)

    @classmethod
    def of(cls, subject: Subject, specs: Iterable[Spec], search_path: Path) -> "StatisticSet":
        keeps = Composition.of(subject).keeps
        vertices = subject.labels, subject.nodes, subject.attributes
        chosen = cls(specs, subject.model, search_path, *vertices, keeps)
        for name in chosen.names:
            if STRUCTURE in keeps:
                _check_reads_labels(name, Composition.of(subject).fixed_attributes())
            if (entry := built_in(name)) and WEIGHTS in entry.assumes:
                _check_weights(name, subject.weights if WEIGHTS in keeps else None)
        if "h2_prime" in chosen.names and COUNTS not in keeps:
            chosen._bounds_cost = bounds_cost(chosen._layout, np.asarray(subject.weights))
        return chosen

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle  # a vertex's attribute may be a lambda

        try:
            nodes = cloudpickle.dumps(self._nodes)
        except Exception as error:
            raise InputError(
                f"the vertices' attributes cannot be sent to workers ({error}); take that one out"
            ) from error
        return {**vars(self), "_layout": DegreeLayout(self.model), "_nodes": nodes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _nodes=pickle.loads(state["_nodes"]))

    @property
    def cost(self) -> float:
        """Estimated seconds per sample. For a user's function it is a guess."""
        n, m = self.model.vertex_count, self.model.edge_count
        shared = dict.fromkeys(entry.cost for entry in map(built_in, self.names) if entry)
        compiled = sum(cost(self._layout) for cost in shared) * (4 if m > _CACHED_EDGES else 1)
        functions = sum(not built_in(name) for name in self.names)
        return (
            compiled
            + self._bounds_cost
            + OWN_LAYOUT_SECONDS * (not self._is_fixed)
            + functions * (1e-4 + 5e-6 * (n + m))
        )

    @property
    def could_take_weights(self) -> bool:
        """Whether one of the user's functions takes a graph in a form that has them."""
        return any(not isinstance(part, str) and part.could_take_weights for part in self._parts)

    @property
    def memory(self) -> int:
        """Estimated bytes that `compute` needs beside the edges."""
        n, m = self.model.vertex_count, self.model.edge_count
        if self.has_functions:
            return 400 * (n + m)
        if {"path_length", "efficiency", "modularity", "motifs4", *WEIGHTED} & set(self.names):
            return 64 * m + 160 * n
        return 16 * m + 64 * n if self.names else 0

    def compute(self, edges: Int32s, first: int = 0, weights: Floats | None = None) -> Columns:
        """Each column's values, NaN where undefined, for samples of shape (k, m, 2)."""
        if weights is not None and not {EDGE_COUNT, COUNTS} & set(self._keeps):
            self.check_generated(weights, first)
        return self._columns(edges, weights, lambda row: f"sample {first + row}")

    def check_generated(self, weights: Floats, first: int) -> None:
        """Raise `RunError` if a generator's weights are such as a statistic forbids."""
        for row, own in enumerate(weights):
            for name in self.names:
                if fault := _unsuitable(name, own):
                    raise RunError(
                        f"{name} is not defined for {fault}, which the generator gave on sample "
                        f"{first + row}; correct it, or choose other statistics"
                    )

    def observe(self, edges: Int32s, weights: Floats | None = None) -> dict[str, float]:
        """The values of the observed network. Counts stay Python integers."""
        own = None if weights is None else weights[None]
        columns = self._columns(edges[None], own, lambda row: "the observed network")
        return {column: values[0].item() for column, values in columns.items()}

    def call(
        self, edges: Int32s, subject: str, weights: Floats | None = None
    ) -> tuple[list[Any], Any]:
        """The vertices as the set's only function knows them, and whatever it returns."""
        [function] = self._parts
        assert isinstance(function, UserFunction)
        graph = self._present(edges, weights, function.form)
        nodes = graph if function.form == "networkx" else range(self.model.vertex_count)
        return list(nodes), function.result(graph, subject)

    def _columns(
        self, edges: Int32s, weights: Floats | None, subject: Callable[[int], str]
    ) -> Columns:
        if EDGE_COUNT in self._keeps and edges.shape[1:] != (self.model.edge_count, 2):
            raise ValueError(f"edges of shape {edges.shape} are no samples of {self.model!r}")
        if not self._parts:
            return {}
        by_chunk = [
            self._chunk(graphs, map(subject, rows))
            for rows, graphs in batches(self._layout, edges, weights, self._is_fixed)
        ]
        columns: Columns = {}
        for part, name, stem, *pieces in zip(
            self._parts, self.names, self._stems, *by_chunk, strict=True
        ):
            family = name if isinstance(part, str) else stem
            for key, values in _by_key(pieces):
                column = column_name(stem, key)
                if column in columns:
                    raise RunError(f"two statistics give the column {column}; rename one of them")
                columns[column] = values
                if column not in self.origins:
                    self.origins[column] = Origin(name, None if key is None else family, key)
        return columns

    def _chunk(self, graphs: Graphs, subjects: Iterable[str]) -> list[Any]:
        """What each statistic measures on some of the samples."""
        edges, weights = graphs.edges.view(np.int32), graphs.weights
        subjects = list(subjects) if self.has_functions else []
        measured: list[Any] = []
        for part in self._parts:
            if isinstance(part, str):
                entry = built_in(part)
                assert entry is not None
                once = [True] if self.searches_once and part in SEARCHED else []
                measured.append(entry.measure(graphs, *self._encoded[part], *once))
                continue
            found = []
            for row, subject in enumerate(subjects):
                own = None if weights is None else weights[row]
                found.append(part(self._present(edges[row], own, part.form), subject))
            keys = found[0] if found else ()
            measured.append({key: np.array([values[key] for values in found]) for key in keys})
        return measured

    def _present(self, edges: Int32s, weights: Floats | None, form: str) -> Any:
        """A fresh graph for a user's function, whose order of edges depends on the graph alone."""
        checkpoint()
        order = np.argsort(pair_keys(edges))
        edges, weights = edges[order], None if weights is None else weights[order]
        if form == "edges":
            return edges
        from batchgen import convert

        network = Subject(self.model, self._labels, attributes=self._attributes).network(
            edges, weights
        )
        if form == "networkx":
            return convert.to_networkx(network, self._nodes, weighted=True)
        return (convert.to_igraph if form == "igraph" else convert.to_scipy)(network, weighted=True)


def _check_reads_labels(name: str, fixed_attributes: list[str]) -> None:
    parts = split_attribute(name)
    if name in CATALOG or (parts and parts[1] in fixed_attributes):
        where = " within those blocks" if parts else ""
        raise InputError(
            f'keep = "{STRUCTURE}" only permutes labels, and no permutation{where} can change '
            f"{name}; keep something else, or test another attribute by homophily or mixing"
        )


def _check_weights(name: str, weights: Floats | None) -> None:
    if weights is None:
        raise InputError(
            f'{name} needs samples with weights; set weights to "shuffle" or "strengths", or '
            'for a table of counts, keep to "totals"'
        )
    if (fault := _unsuitable(name, weights)) == _NEGATIVE:
        raise InputError(
            f"{name} is not defined for negative weights; take them out, as density does, or use "
            "a function of your own"
        )
    if fault:
        raise InputError(f"{name} needs whole counts; give those, or leave it out")


def _unsuitable(name: str, weights: Floats) -> str | None:
    """Return what the statistic cannot take among these weights, if anything."""
    entry = built_in(name)
    if entry and WEIGHTS in entry.assumes and (weights < 0).any():
        return _NEGATIVE
    if entry and COUNTS in entry.assumes and (weights % 1).any():
        return "counts that are not whole"
    return None


def _encoded(name: str, attributes: Mapping[str, pa.Array], model: Model) -> tuple[Any, ...]:
    """What a statistic's measure takes beside the graphs."""
    if not ((parts := split_attribute(name)) and (encode := OF_ATTRIBUTES[parts[0]].encode)):
        return ()
    if parts[1] not in attributes:
        offer = f"choose from {', '.join(attributes)}, or " if attributes else ""
        raise InputError(
            f'{name} needs the attribute "{parts[1]}", which the vertices lack; '
            f"{offer}give a table of it as attributes"
        )
    return (encode(attributes[parts[1]], parts[1], model),)


def _by_key(pieces: list[Any]) -> Iterable[tuple[str | None, np.ndarray]]:
    """One statistic's values, from those of the chunks."""
    if isinstance(pieces[0], Curve):
        rows = np.concatenate([piece.matrix for piece in pieces])
        return zip(pieces[0], np.ascontiguousarray(rows.T), strict=True)
    if isinstance(pieces[0], Mapping):
        return joined(pieces).items()
    return [(None, np.concatenate(pieces))]


def spec_list(specs: Iterable[Spec] | Spec) -> list[Spec]:
    if isinstance(specs, Mapping):
        raise InputError("give the statistics as a list; a function's name names its column")
    return list(specs) if isinstance(specs, Iterable) and not isinstance(specs, str) else [specs]


def with_needs(specs: Iterable[Spec], kind: str) -> list[Spec]:
    """The statistics, each after those that it is derived from."""
    listed: list[Spec] = []
    for spec in specs:
        entry = None if callable(spec) else CATALOG.get(_checked_name(spec, kind))
        listed += [*(entry.needs if entry else ()), spec]
    return listed


def _distinct(specs: Iterable[Spec] | Spec, kind: str) -> list[Spec]:
    chosen: list[Spec] = []
    for spec in spec_list(specs):
        checked = spec if callable(spec) else _checked_name(spec, kind)
        if checked not in chosen:
            chosen.append(checked)
    return chosen


def _checked_name(spec: Any, kind: str) -> str:
    choices = [
        *available(kind, with_weights=True),
        *(f"{name}(ATTRIBUTE)" for name in OF_ATTRIBUTES),
    ]
    offer = f'for {kind} graphs choose from {", ".join(choices)}, or "module:function"'
    if not isinstance(spec, str):
        raise InputError(f"the statistic {spec!r} is neither a name nor a function; {offer}")
    if parts := split_attribute(spec):
        return "{}({})".format(*parts)
    if ":" in spec:
        return spec.strip()
    name = spec.strip().lower().replace("-", "_")
    if name not in CATALOG:
        families = [key for key, entry in CATALOG.items() if name.startswith(entry.prefix or ":")]
        nearest = families or difflib.get_close_matches(name, [*CATALOG, *choices], 1)
        hint = f' (did you mean "{nearest[0]}"?)' if nearest else ""
        raise InputError(f'there is no statistic "{spec}"{hint}; {offer}')
    if kind not in CATALOG[name].kinds:
        raise InputError(
            f'the statistic "{name}" is for {" and ".join(CATALOG[name].kinds)} graphs, and this '
            f"one is {kind}; set the kind if that is wrong, or {offer}"
        )
    return name
