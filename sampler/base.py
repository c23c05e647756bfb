"""What every prepared sampler offers, and what a method must supply."""

import math
import operator
from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple

import numpy as np

from sampler.errors import UnsuitableMethod
from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.kernels.seeds import Seed, streams_for, twin_streams_for
from sampler.models import Model

MAX_SAMPLES = 10**12


class Batch(NamedTuple):
    """Samples, with how they came about.

    Attributes:
        edges: An int32 array of shape (samples, m, 2). The order of a sample's rows means nothing.
        attempts: How many tries each sample took.
        events: The counts of switchings and rejections by kind, over the whole batch.
    """

    edges: Int32s
    attempts: Int64s
    events: dict[str, int]


class Sampler(ABC):
    """A method prepared for one model, as `prepare` returns it. It pickles; threads may share it.

    A subclass declares the models that it takes in `kinds` and `constraints`, and supplies `fill`.
    It does its per-model work in `__init__(model, patient)`, where it may raise `OutOfReach`, and
    sets `cost` and `memory` from the model alone, never from a clock. A `patient` one may spend
    longer, and accept a slower sample, before it refuses.

    Attributes:
        model: The model that it samples.
        method: The method's name.
        exact: Whether every graph of the model is equally likely.
        notes: What you should be told about it, such as why it is approximate.
        details: Its settings, and the evidence for them.
        cost: Estimated seconds per sample.
        memory: Estimated bytes that a draw needs beside its output.
        stream_version: Raised by any release in which a seed would give other graphs.
    """

    method: str
    kinds: ClassVar[tuple[str, ...]] = ("undirected", "directed", "bipartite")
    constraints: ClassVar[frozenset[str]] = frozenset()  # the `Model.constraints` that it keeps
    exact: bool = True
    stream_version: int = 1  # raised whenever a seed would give other graphs
    event_names: tuple[str, ...] = ()
    # It makes two independent graphs from streams that differ in `TWIN_BIT` alone, for the work of
    # one. A wrapper may say so too only if it draws nothing else from the streams.
    has_twins: bool = False

    cost: float  # estimated seconds a sample on a 2 GHz core, restarts included
    memory: int  # bytes that a draw needs beside its output

    def __init__(self, model: Model, patient: bool = False) -> None:
        self.model = model
        self.details: dict[str, Any] = {}  # settings and evidence, as JSON values
        self.notes: list[str] = []  # what a user must be told, such as why it is approximate

    @classmethod
    def check(cls, model: Model) -> None:
        """Raise `UnsuitableMethod` unless it takes the model. `connected` is left to a wrapper."""
        if model.kind not in cls.kinds:
            raise UnsuitableMethod(
                f"{cls.method} samples {' and '.join(cls.kinds)} graphs, and this model is "
                f"{model.kind}; use recycle or auto"
            )
        unkept = model.constraints - cls.constraints - {"connected"}
        if "forbidden" in unkept:
            raise UnsuitableMethod(
                f"{cls.method} cannot avoid forbidden pairs; use recycle or auto"
            )
        if unkept:
            raise UnsuitableMethod(
                f"{cls.method} cannot keep the model's `{min(unkept)}`; leave that out, or use a "
                "method that keeps it"
            )

    @classmethod
    def estimate(cls, model: Model) -> float:
        """Estimate seconds a sample, preparing nothing; inf if unknown or out of reach."""
        return math.inf

    @classmethod
    def surely_reaches(cls, model: Model) -> bool:
        """Whether the refusal of another method may recommend this one."""
        return False

    @abstractmethod
    def fill(self, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s) -> None:
        """Write one graph into each `edges[i]`, from `streams[i]` alone, which it advances.

        It adds to `attempts[i]` and to `events`, which is indexed like `event_names`. All four
        arrays are contiguous. It calls `stopping.checkpoint` at least once a second.
        """

    def draw(self, count: int, seed: Seed = None, first: int = 0) -> Batch:
        """Draw the samples first, ..., first + count - 1 of a seed, as a `Batch`."""
        count, first = operator.index(count), operator.index(first)
        if count < 0 or first < 0 or first + count > MAX_SAMPLES:
            raise ValueError(
                f"cannot draw {count} samples from index {first}; "
                f"counts and indices run from 0 to {MAX_SAMPLES:,}"
            )
        edges = np.empty((count, self.model.edge_count, 2), np.int32)
        attempts = np.zeros(count, np.int64)
        events = np.zeros(len(self.event_names), np.int64)
        streams = (twin_streams_for if self.has_twins else streams_for)(seed, count, first)
        self.fill(streams, edges, attempts, events)
        return Batch(edges, attempts, dict(zip(self.event_names, events.tolist(), strict=True)))

    def sample(self, seed: Seed = None) -> Int32s:
        """Draw one graph, as an int32 array of shape (m, 2)."""
        return self.draw(1, seed).edges[0]

    def sample_many(self, count: int, seed: Seed = None) -> Int32s:
        """Draw independent graphs, as an int32 array of shape (count, m, 2)."""
        return self.draw(count, seed).edges

    def __repr__(self) -> str:
        return f"<{self.method} ({'exact' if self.exact else 'approximate'}) for {self.model!r}>"
