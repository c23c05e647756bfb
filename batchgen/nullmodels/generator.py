"""The user's own null model: a function from the network and a random generator to edges."""

import reprlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from batchgen.errors import InputError, RunError
from batchgen.networks.subject import Subject, digest, pair_keys
from batchgen.nullmodels.graphs import graph_faults
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import (
    WEIGHTS,
    Basis,
    Choice,
    Drawer,
    Record,
    Recorded,
    Samples,
    tool_sentence,
)
from batchgen.nullmodels.seeding import ensemble_seed
from batchgen.nullmodels.weights import usable_weights
from batchgen.support.functions import Portable, describe, function_name, is_random
from sampler import Model
from sampler.kernels.arrays import Floats, Int32s
from sampler.kernels.stopping import checkpoint

_TRIAL = "trial_fingerprint"  # among the details
_SHAPE = "return the edges as pairs of vertex numbers or labels, or a tuple (edges, weights)"


class Generator(Basis):
    """Its stored setting has the function's name, and whether it gives weights."""

    key = "generator"

    def __str__(self) -> str:
        return self.key

    @property
    def keeps(self) -> set[str]:
        return {WEIGHTS} if isinstance(self.setting, dict) and self.setting["weights"] else set()

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        """One trial shows whether the function works, before anything is written."""
        name = function_name(self.setting) if callable(self.setting) else self.setting.strip()
        function = Portable(self.setting if callable(self.setting) else name, name, base, self.key)
        function.load()
        subject = replace(subject, weights=subject.as_read.weights)
        try:
            trial, gives_weights = _Calls(subject, function, False).trial()
        except RunError as error:
            raise InputError(str(error)) from error
        if gives_weights:
            usable_weights(subject.as_read, "a generator that gives weights")
        setting = {"function": name, "weights": gives_weights}
        return replace(subject, function=function, trial=trial).with_setting(self.key, setting)

    def drawer(self, subject: Subject, choice: Choice, so_far: Callable[[], Drawer]) -> Drawer:
        name = self.setting["function"]
        function = subject.function or Portable(name, name, choice.base, self.key)
        drawer = _Calls(subject, function, self.setting["weights"])
        drawer.check(choice)
        if choice.stored:
            drawer.is_checked = False
        else:
            drawer.details[_TRIAL] = subject.trial
        return drawer

    def label(self) -> str:
        return f"samples by {self.setting['function']}"

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        return f'our own null model, the function "{self.setting["function"]}"'

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        return [
            tool_sentence(record, "which calls that function with a random stream for each sample"),
            "Each sample was checked to be a simple graph; their distribution was not checked.",
        ]


class _Calls(Drawer):
    method, exact, has_function = "generator", False, True
    is_checked = True  # false while the function may not be that of a stored folder

    def __init__(self, subject: Subject, function: Portable, gives_weights: bool) -> None:
        super().__init__(subject.model)
        self._gives_weights = gives_weights
        self._subject, self._function = replace(subject, nodes=None, read=None), function
        size = subject.model.vertex_count + subject.model.edge_count
        self.cost, self.memory = 2e-4 + 1e-6 * size, 400 * size
        self.notes.append(
            "the samples come from your own generator, so they and their p-values are only as "
            "good as it is"
        )

    def draw(self, record: Record, first: int, count: int) -> list[Samples]:
        if not self.is_checked:
            self._check_function(record)
        root, drawn = ensemble_seed(record.seed, record.name), []
        for index in range(first, first + count):
            checkpoint()
            seed = np.random.SeedSequence(root.entropy, spawn_key=(*root.spawn_key, index))
            edges, weights = self.graph(np.random.default_rng(seed), f"sample {index}")
            if (weights is not None) != self._gives_weights:
                raise self._fault(
                    "weights for only some graphs", f"sample {index}", "give all or none"
                )
            own = None if weights is None else weights[None]
            drawn.append(Samples(index, edges[None], own, {"attempts": np.ones(1, np.int64)}))
        return drawn

    def trial(self) -> tuple[str, bool]:
        """Return a fingerprint of the graph for one fixed seed, and whether it has weights."""
        edges, weights = self.graph(np.random.default_rng(0), "a trial")
        order = np.argsort(pair_keys(edges))
        pieces = [edges[order].astype("<i4").tobytes()]
        if weights is not None:  # coarsely, as another machine may round otherwise
            pieces.append(np.array(np.frexp(weights[order]), "<f2").tobytes())
        return digest(pieces), weights is not None

    def _check_function(self, record: Record) -> None:
        """Refuse a function that is out of reach, or is not the one that began the folder."""
        try:
            self._function.load()
        except InputError as error:
            raise InputError(
                f"{record.name} needs its generator, but {error}. If it came from Python, give "
                "batchgen.run the same network and function again"
            ) from None
        if _TRIAL in record.details and (found := self.trial())[0] != record.details[_TRIAL]:
            if not is_random(lambda: self.trial() == found):
                raise InputError(
                    f"the folder of {record.name} holds another run: the generator now draws other "
                    "graphs, so it has changed, or something that it reads; change that back, or "
                    "choose another output folder or name"
                )
        self.is_checked = True

    def graph(self, rng: np.random.Generator, where: str) -> tuple[Int32s, Floats | None]:
        """Checked, and sorted by source. The function gets a copy, which it may change."""
        subject, function = self._subject, self._function.loaded()
        network = subject.network(subject.edges.copy(), subject.weights)
        try:
            result = function(network, rng)
            is_pair = isinstance(result, tuple) and len(result) == 2 and not _is_edge(result[0])
            listed, weights = result if is_pair else (result, None)
            listed = listed if hasattr(listed, "shape") or listed is None else list(listed)
        except (Exception, SystemExit) as error:
            raise RunError(
                f"the generator {self._function.name} failed on {where} with "
                f"{describe(error)}; fix it"
            ) from error
        try:
            edges = self._numbered(listed)
            weights = None if weights is None else np.array(weights, float).reshape(len(edges))
        except (TypeError, ValueError, KeyError):
            raise self._fault(reprlib.repr(result), where, _SHAPE) from None
        if subject.model.kind != "directed":
            edges.sort(axis=1)
        for fault, failing in graph_faults(edges[None], subject):
            if failing.any():
                remedy = f"return a simple {subject.model.kind} graph on the network's vertices"
                raise self._fault(f"a graph that {fault}", where, remedy)
        if weights is not None and not np.isfinite(weights).all():
            raise self._fault("a weight that is not finite", where, "give each edge a number")
        order = np.argsort(edges[:, 0], kind="stable")
        return edges[order].astype(np.int32), None if weights is None else weights[order]

    def _numbered(self, listed: Any) -> np.ndarray:
        pairs = np.array(listed).reshape(len(listed), 2)
        if pairs.dtype.kind in "iu" or not pairs.size:
            return pairs.astype(np.int64)
        labels, left = self._subject.network(None).labels.to_pylist(), self._subject.left_count
        numbers = {label: number for number, label in enumerate(labels)}
        sources = numbers | {label: number for number, label in enumerate(labels[:left])}
        return np.array([(sources[source], numbers[target]) for source, target in pairs.tolist()])

    def _fault(self, what: str, where: str, remedy: str) -> RunError:
        return RunError(f"the generator {self._function.name} returned {what} on {where}; {remedy}")


def _is_edge(value: Any) -> bool:
    return np.shape(value) == (2,) and not hasattr(value, "edges")
