"""What a null model offers to the rest of batchgen."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.options import NullOptions
from batchgen.support.columns import Columns
from sampler import Model, OtherStream
from sampler.kernels.arrays import Floats, Int32s

Faults = Iterator[tuple[str, Any]]  # as in "has a loop", and for each sample whether it has
Record = Any  # a `Manifest`, which is of a higher layer
Recorded = Mapping[str, Mapping[str, float]]  # the mean and max of each of `NullModel.columns`

# What a null model may keep, and a statistic assume. With WEIGHTS, samples carry a value an edge.
DEGREES, EDGE_COUNT, WEIGHTS = "degrees", "edge_count", "weights"
COUNTS = "counts"  # weights that are whole numbers
NEAR_STRENGTHS = "near_strengths"  # which differ between vertices that are otherwise alike
STRUCTURE = "structure"  # all but the labels

# What a doubt may be about, beside WEIGHTS.
EVERYTHING, PATHS = "everything", "paths"


class Doubt(NamedTuple):
    """Why some results are not judged."""

    reason: str  # with the remedy
    about: str = EVERYTHING


class Samples(NamedTuple):
    """Consecutive samples that have equally many edges."""

    first: int
    edges: Int32s  # of shape (k, m, 2)
    weights: Floats | None = None  # of shape (k, m)
    columns: Columns = {}  # `attempts`, and the null model's own; only where freshly drawn


class Choice(NamedTuple):
    """How to draw: as the user asks, or as the stored samples were drawn."""

    method: str = "auto"
    rounds: int | None = None
    stored: Record | None = None
    base: Path = Path()  # where a user's module is


class Drawer(ABC):
    """A null model, prepared. It pickles; threads may share it. See `sampler.Sampler`."""

    method: str
    cost: float
    memory: int
    exact = True
    stream_version = 1
    has_twins = False
    has_function = False  # it calls a user's, whose time is unknown
    caution: type[Warning] | None = None  # with which Python hears the first note, if `auto` chose

    def __init__(self, model: Model) -> None:
        self.model = model  # with the observed degrees
        self.mean_edges: float = model.edge_count
        self.details: dict[str, Any] = {}
        self.notes: list[str] = []

    def adopt(self, inner: Any) -> None:
        """Describe itself as the sampler or drawer that it draws through."""
        self.method, self.exact, self.stream_version = (
            inner.method,
            inner.exact,
            inner.stream_version,
        )
        self.cost, self.memory = inner.cost, inner.memory
        self.details, self.notes = dict(inner.details), list(inner.notes)

    @abstractmethod
    def draw(self, record: Record, first: int, count: int) -> list[Samples]:
        """Each sample depends on the record's seed and name, and on its own index alone."""

    def strata(self, edges: Int32s, values: Floats | None) -> np.ndarray | None:
        """For each edge, the group within which a weight must stay, if there are groups."""
        return None

    def check(self, choice: Choice) -> None:
        """For one that is its null model's only method."""
        if choice.stored and choice.stored.stream_version != self.stream_version:
            raise OtherStream(f"the random stream of {self.method} has changed")
        if choice.rounds or choice.method not in ("auto", self.method, "exact" * self.exact):
            asked = "rounds" if choice.rounds else f'the method "{choice.method}"'
            raise InputError(f"{asked} does not apply to this null model; leave it out")


@dataclass(frozen=True)
class NullModel:
    """Something that the samples share with the network. `Composition` puts several together.

    It holds only its stored setting. What it takes from the network is in the `Subject`.
    """

    setting: Any  # a JSON value, which the manifest has under `key`

    key: ClassVar[str] = ""  # of its option
    needs_network: ClassVar[bool] = True
    files: ClassVar[tuple[str, ...]] = ()  # the stems of the Parquet files that `tables` fills
    more_options: ClassVar[tuple[str, ...]] = ()  # which mean nothing without it
    goes_with_any_basis: ClassVar[bool] = False

    def __str__(self) -> str:
        """As a config asks for it."""
        return self.key

    @property
    def keeps(self) -> set[str]:
        return set()

    def goes_with(self, other: "NullModel") -> bool:
        return True

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the settings that it brings along, unless the user has given others."""
        return {}

    def prepare(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        """Change the network's vertices, or any setting, before anything is built."""
        return subject

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        """From the network. It may replace the setting, which starts as the option's value."""
        return self.restore(subject, {})

    def tables(self, subject: Subject) -> dict[str, Columns]:
        return {}

    def restore(self, subject: Subject, tables: Mapping[str, Columns]) -> Subject:
        """From a folder."""
        return subject

    def digests(self, subject: Subject) -> dict[str, str]:
        """Fingerprints of what it took from the input, so that a change is noticed."""
        return {}

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        """Of samples that are simple graphs of the right kind."""
        yield from ()

    def traits(self, subject: Subject) -> list[np.ndarray]:
        """Whole numbers below 2³², in all of which two vertices agree if it treats them alike."""
        return [np.arange(subject.model.vertex_count)]

    def drawer(self, subject: Subject, choice: Choice, so_far: Callable[[], Drawer]) -> Drawer:
        """It may wrap or replace the drawer of those before it, which is prepared on demand."""
        return so_far()

    @property
    def columns(self) -> tuple[str, ...]:
        """What its drawer records of each sample."""
        return ()

    def fixed_attributes(self) -> list[str]:
        """Return those in which a vertex agrees with any whose place it may take."""
        return []

    def default_statistics(self, subject: Subject) -> list[str] | None:
        """Return its own, if they are not those of the kind of network."""
        return None

    def keeps_p_values_exact(self, record: Record) -> bool:
        return True

    def doubt(
        self, record: Record, recorded: Recorded, read_subject: Callable[[], Subject]
    ) -> Doubt | None:
        """Return why tests against these samples find effects that are not there, if they do."""
        return None

    def warnings(self, subject: Subject) -> list[str]:
        return []

    def label(self) -> str:
        """A few words for the terminal."""
        return ""

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        """Goes on from "samples from ...". `whose` is "the observed" or "the given"."""
        return so_far

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        """For the methods paragraph."""
        return []


class Basis(NullModel):
    """A null model that draws graphs by itself. A study has exactly one, to which others add."""

    key = "keep"
    allows: ClassVar[frozenset[str]] = frozenset()  # the keys of those others
    law: ClassVar[str] = "exactly uniform"  # what the samples are, if the drawer is exact
    variants: ClassVar[Mapping[str, type[NullModel]]] = {}  # by key, where it needs its own

    def __str__(self) -> str:
        return f'keep = "{self.setting}"'

    def goes_with(self, other: NullModel) -> bool:
        return other.key in self.allows or other.goes_with_any_basis

    def label(self) -> str:
        return f"only {self.setting} kept".replace("_", " ")


def tool_sentence(record: Record, about: str | None) -> str:
    program = f"batchgen {record.versions.get('batchgen', '')}".strip()
    tool = f'Sampling used {program} with seed {record.seed} and the method "{record.method}"'
    return f"{tool}, {about}." if about else f"{tool}."
