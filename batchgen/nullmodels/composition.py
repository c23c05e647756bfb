"""A study's null model: one basis, and whatever adds to it. All other layers go through this."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.catalog import BASES, OTHERS
from batchgen.nullmodels.degrees import Sampled
from batchgen.nullmodels.graphs import graph_faults
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import (
    WEIGHTS,
    Basis,
    Choice,
    Doubt,
    Drawer,
    Faults,
    NullModel,
    Record,
    Recorded,
    Samples,
)
from batchgen.support.columns import Columns
from sampler import Model, Sampler
from sampler.kernels.arrays import Int64s

Settings = Mapping[str, Any]  # by option; what is not set is left out

WEIGHTS_LEFT_OUT = "the weights are left out of the study"  # a stored note
_DEFAULT_KEEP = "degrees"  # which is never stored
_MOST_EXAMINED = 10**6  # edges, as getting their weights takes a sort


def is_known(settings: Settings) -> bool:
    """A later release may have stored others."""
    return settings.keys() <= {"keep", *OTHERS} and settings.get("keep", _DEFAULT_KEEP) in BASES


class Composition:
    def __init__(self, settings: Settings) -> None:
        self.settings = {key: settings[key] for key in ("keep", *OTHERS) if key in settings}
        keep = settings.get("keep", _DEFAULT_KEEP)
        classes = {**OTHERS, **BASES[keep].variants}
        self._parts = [classes[key](settings[key]) for key in OTHERS if key in settings]
        if "keep" in settings or not any(isinstance(part, Basis) for part in self._parts):
            self._parts.insert(0, BASES[keep](keep))
        # A constraint of the model that no module claims at least pools no vertices.
        self._parts += [NullModel(settings[key]) for key in settings.keys() - self.settings.keys()]
        self.basis = next(part for part in self._parts if isinstance(part, Basis))
        self.keeps = frozenset[str]().union(*(part.keeps for part in self._parts))
        self.files = [stem for part in self._parts for stem in part.files]
        self.columns = [column for part in self._parts for column in part.columns]

    @classmethod
    def asked(cls, options: NullOptions) -> "Composition":
        """Options that cannot go together are refused by name."""
        unset = vars(NullOptions())
        given = {
            k: v for k, v in vars(options).items() if type(v) is not type(unset[k]) or v != unset[k]
        }
        for owner, model in OTHERS.items():
            for key in [key for key in model.more_options if given.pop(key, None)]:
                if owner not in given:
                    raise InputError(f"{key} needs {owner}; add that, or leave {key} out")
        for key in [key for key in OTHERS if key in given]:
            given = OTHERS[key].implied(given) | given
        if given.get("keep") == _DEFAULT_KEEP:
            del given["keep"]
        asked = cls(cls(given).basis.implied(given) | given)
        asked._check_parts()
        return asked

    def _check_parts(self) -> None:
        for one, other in itertools.permutations(self._parts, 2):
            if not one.goes_with(other):
                raise InputError(f"{one} cannot be combined with {other}; leave one of them out")

    @classmethod
    def of(cls, subject: Subject) -> "Composition":
        return cls.for_model(subject.model, subject.settings)

    @classmethod
    def for_model(cls, model: Model, settings: Settings) -> "Composition":
        return cls(dict.fromkeys(model.constraints, True) | dict(settings))

    @property
    def needing_network(self) -> list[str]:
        return [str(part) for part in self._parts if part.needs_network]

    def prepare(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        """Return the subject with its vertices and settings, whose own composition builds it."""
        subject = replace(subject, settings=self.settings)
        for part in self._parts:
            subject = part.prepare(subject, options, base)
        return subject

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        self._check_parts()
        for part in self._parts:
            subject = part.build(subject, options, base)
        if self._loses_weights(subject):
            subject = replace(subject, notes=(*subject.notes, WEIGHTS_LEFT_OUT))
        return replace(subject, cut=None)

    def _loses_weights(self, subject: Subject) -> bool:
        """Return whether the input has weights, and the statistics get none or only their signs."""
        read = subject.read
        if read is None or read.weigh is None:
            return False
        if WEIGHTS in Composition.of(subject).keeps:
            return not np.array_equal(np.asarray(subject.weights), np.asarray(read.weights))
        return len(read.edges) > _MOST_EXAMINED or subject.has_weights()

    def tables(self, subject: Subject) -> dict[str, Columns]:
        return {stem: table for part in self._parts for stem, table in part.tables(subject).items()}

    def restore(self, subject: Subject, tables: Mapping[str, Columns]) -> Subject:
        subject = replace(subject, settings=self.settings)
        for part in self._parts:
            subject = part.restore(subject, tables)
        return subject

    def digests(self, subject: Subject) -> dict[str, str | None]:
        """They are part of the format, in which `forbidden` is always there."""
        own = {key: value for part in self._parts for key, value in part.digests(subject).items()}
        return {"degrees": None, "forbidden": None} | subject.digests | own

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        """Each test relies on those before it, so stop at the first that fails."""
        yield from graph_faults(samples.edges, subject)
        for part in self._parts:
            yield from part.faults(subject, samples)

    def vertex_classes(self, subject: Subject) -> Int64s:
        """From 0. Permuting the vertices within classes leaves the null model as it is.

        So the vertices of a class have one null distribution, as do the pairs from two classes.
        """
        classes = (np.arange(subject.model.vertex_count) >= subject.left_count).astype(np.int64)
        for part in self._parts:
            for trait in part.traits(subject):
                classes = np.unique(classes << 32 | trait, return_inverse=True)[1]
        return np.unique(classes, return_inverse=True)[1]

    def drawer(self, subject: Subject, choice: Choice, around: Sampler | None = None) -> Drawer:
        """`around` is a sampler of the graphs that is already prepared."""
        so_far: Callable[[], Drawer] = partial(Sampled, around)
        for part in self._parts[bool(around) :]:
            so_far = partial(part.drawer, subject, choice, so_far)
        return so_far()

    def fixed_attributes(self) -> list[str]:
        return [name for part in self._parts for name in part.fixed_attributes()]

    def default_statistics(self, subject: Subject) -> list[str] | None:
        """Return those of the last part that has its own."""
        found = (part.default_statistics(subject) for part in reversed(self._parts))
        return next((names for names in found if names is not None), None)

    def p_values_exact(self, record: Record) -> bool:
        """Whether the samples are exchangeable with a network that follows the null model."""
        is_exchangeable = record.exact or "exchangeable" in record.details
        return is_exchangeable and all(part.keeps_p_values_exact(record) for part in self._parts)

    def doubts(
        self, record: Record, recorded: Recorded, read_subject: Callable[[], Subject]
    ) -> list[Doubt]:
        found = (part.doubt(record, recorded, read_subject) for part in self._parts)
        return [doubt for doubt in found if doubt]

    def warnings(self, subject: Subject) -> list[str]:
        return [warning for part in self._parts for warning in part.warnings(subject)]

    def labels(self) -> list[str]:
        return [label for part in self._parts if (label := part.label())]

    def phrase(self, model: Model, whose: str) -> str:
        phrase = ""
        for part in self._parts:
            phrase = part.phrase(phrase, model, whose)
        return phrase

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        return [sentence for part in self._parts for sentence in part.sentences(record, recorded)]
