"""What manifest.json says, and how the manifests of earlier releases are read.

A new key is a field with a default, which says what was true of folders without it. A change
that a default cannot express raises `FORMAT_VERSION` and adds a migration.
"""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field
from functools import cached_property
from types import UnionType
from typing import TYPE_CHECKING, Any, get_args, get_origin

from batchgen.nullmodels import stored
from batchgen.nullmodels.composition import Composition, is_known
from batchgen.storage.partitions import PartitionLayout

Document = dict[str, Any]

FORMAT_VERSION = 1
# The same with the key `null_model`, which a reader that knows only format 1 would pass over.
_WITH_LATER_MODEL = 2
# For each earlier format, a function from its document to that of the next format.
MIGRATIONS: dict[int, Callable[[Document], Document]] = {}


class UnknownFormat(Exception):
    """Says that a folder has a format that this release lacks. Its argument is the number."""


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """docs/output.md explains each field. Change one with `dataclasses.replace`."""

    id: str
    revision: int
    complete: bool
    samples: int
    exact: bool
    name: str
    seed: int
    method: str
    requested_method: str
    requested_rounds: int | None = None
    stream_version: int
    kind: str
    vertices: int
    left_vertices: int | None = None
    edges: int
    settings: Document = field(default_factory=dict)  # of the null model
    digests: dict[str, str | None]
    attributes: dict[str, str] = field(default_factory=dict)  # each one's digest, by its name
    notes: list[str]
    details: dict[str, Any]
    input_notes: list[str] = field(default_factory=list)
    reading: dict[str, Any] | None = None  # the keywords that read the input with no guess
    input_columns: list[str] | None = None  # of the edge list that they are for
    warnings: list[str] = field(default_factory=list)
    edges_stored: bool
    plan: dict[str, Any]  # read it through `layout`
    versions: dict[str, str]
    statistics: list[str]
    unfinished_statistics: list[str]
    observed_statistics: dict[str, float | None] | None = None
    tables: dict[str, str] = field(default_factory=dict)  # each one's source, by its name
    unfinished_tables: list[str] = field(default_factory=list)
    test_min_degree: int = 0
    test_only: list[str] = field(default_factory=list)  # labels; none stands for all
    test_against: list[str] | str = field(default_factory=list)  # labels, or "all"
    cohort: dict[str, Any] | None = None  # its place in one: `cohort`, `network` and `density`
    other_keys: Document = field(default_factory=dict)  # a later release's, which are kept

    @cached_property
    def layout(self) -> PartitionLayout:
        return PartitionLayout(self.plan["segments"])

    def __setstate__(self, state: Document) -> None:
        """Release 0.2.0 had a field for each setting, and lacked the later lists."""
        lists: Document = {"warnings": [], "test_only": [], "test_against": []}
        vars(self).update({"settings": stored.as_settings(state)} | lists | state)

    @property
    def null_model(self) -> Composition:
        return Composition(self.settings)

    @property
    def p_values_exact(self) -> bool:
        return self.null_model.p_values_exact(self)

    def with_layout(self, layout: PartitionLayout) -> "Manifest":
        plan = {"partitions": len(layout), "segments": layout.segments}
        return dataclasses.replace(self, samples=layout.samples, plan=plan)

    def changed_digests(self, digests: Mapping[str, str | None]) -> list[str]:
        """List the digests that differ from the folder's. One that it predates is not compared."""
        return [part for part, digest in self.digests.items() if digests.get(part) != digest]

    def to_document(self) -> Document:
        document: Document = {"format_version": FORMAT_VERSION}
        for key, value in dataclasses.asdict(self).items():
            if key == "settings":
                document |= stored.as_entries(value)
            elif key == "other_keys":
                document |= value
            elif key != "left_vertices" or value is not None:
                document[key] = value
        return document | (
            {"format_version": _WITH_LATER_MODEL} if stored.LATER in document else {}
        )

    @classmethod
    def from_document(cls, document: Document) -> "Manifest":
        """Raises `UnknownFormat`, or for a damaged one `KeyError`, `TypeError` or `ValueError`."""
        version = document["format_version"]
        if version == _WITH_LATER_MODEL and stored.LATER in document:
            version = 1
        while version != FORMAT_VERSION:
            if version not in MIGRATIONS:
                raise UnknownFormat(version)
            document, version = MIGRATIONS[version](document), version + 1
        manifest = cls(**_as_fields(document))
        if not is_known(manifest.settings):
            raise UnknownFormat(f"{_WITH_LATER_MODEL} with a later null model")
        for entry in dataclasses.fields(cls):
            if not isinstance(getattr(manifest, entry.name), _classes(entry.type)):
                raise TypeError(entry.name)
        sizes = [(s["samples"], s["samples_per_partition"]) for s in manifest.layout.segments]
        if min(map(min, sizes)) <= 0 or manifest.layout.samples != manifest.samples:
            raise ValueError("the plan does not hold the samples")
        return manifest

    if not TYPE_CHECKING:  # for programs from when it was a dict; mypy keeps it from ours

        def __getitem__(self, key: str) -> Any:
            return self.to_document()[key]


def as_manifest(given: Manifest | Mapping[str, Any]) -> Manifest:
    """A program's dict, such as `Ensemble.manifest` or a part of it, with the rest left blank."""
    if isinstance(given, Manifest):
        return given
    required = (f for f in dataclasses.fields(Manifest) if f.default is MISSING)
    blank = {entry.name: _classes(entry.type)[0]() for entry in required}
    return Manifest(**blank | _as_fields({"complete": True, **given}))


def _as_fields(document: Mapping[str, Any]) -> Document:
    names = {entry.name for entry in dataclasses.fields(Manifest)} - {"other_keys", "settings"}
    known = {"format_version", *names, *stored.KEYS}
    others = {key: value for key, value in document.items() if key not in known}
    fields = {key: document[key] for key in names & document.keys()}
    return fields | {"settings": stored.as_settings(document), "other_keys": others}


def _classes(annotation: Any) -> tuple[type, ...]:
    choices = get_args(annotation) if isinstance(annotation, UnionType) else [annotation]
    return tuple(get_origin(choice) or choice for choice in choices)
