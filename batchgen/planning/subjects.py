"""Reading what each request is about. All are read before any sampler is prepared."""

import warnings
from collections import Counter
from contextlib import suppress
from dataclasses import replace

from batchgen.config.loading import Request
from batchgen.config.sources import SizeCheck, Source
from batchgen.errors import InputError, ReadingWarning
from batchgen.networks.subject import Subject
from batchgen.nullmodels.composition import Composition
from batchgen.options.reading import as_flags
from batchgen.options.rules import is_path
from batchgen.planning.compatibility import describe_model, model_entries
from batchgen.planning.earlier_readings import earlier_readings
from batchgen.readers.reading import listed, settings
from batchgen.storage.filesystem.folder import Folder
from batchgen.storage.manifest import Manifest
from batchgen.storage.model_files import read_subject
from batchgen.storage.store import Store
from batchgen.support.console import Console
from batchgen.support.machine import check_memory

# The bytes that any method needs. The prepared sampler's own figure is checked later.
_LEAST_VERTEX_MEMORY, _LEAST_EDGE_MEMORY = 32, 16


def load_subject(
    request: Request, stored: Manifest | None, seed: int, console: Console, is_local: bool
) -> Subject:
    def check_size(vertices: int, edges: int) -> None:
        needed = _LEAST_VERTEX_MEMORY * vertices + _LEAST_EDGE_MEMORY * edges * is_local
        check_memory(needed, f"a graph of {request.name}")

    if isinstance(request.source, Folder):
        assert stored is not None
        return read_subject(Store(request.source, stored))
    try:
        if stored is None:
            subject = request.source.load(seed, request.name, check_size)
        else:
            subject = _continued(request.source, stored, seed, request.name, check_size)
    except InputError as error:
        if request.member is None or request.source.describe() in str(error):
            raise
        message = f"{request.source.describe()}: {error}"
        raise InputError(message, readings=error.readings) from None
    shape = describe_model(model_entries(subject))
    console.say(f"{request.name}: {shape}, from {request.source.describe()}")
    for note in subject.notes:
        console.say(f"{request.name}: {note}")
    if subject.reading:
        same = ", as for the stored samples" if stored and stored.reading == subject.reading else ""
        console.say(f"{request.name}: its reading{same}: {as_flags(settings(subject.reading))}")
    check_size(0, subject.model.edge_count)
    return subject


def _continued(
    source: Source, stored: Manifest, seed: int, name: str, check_size: SizeCheck
) -> Subject:
    """Read the input of a stored run, and raise only the warnings of the reading that is kept."""
    with warnings.catch_warnings(record=True, action="always") as raised:
        try:
            subject = _by_stored_reading(source, stored, check_size)
            subject = subject or source.load(seed, name, check_size)
        except InputError:
            if not (subject := _as_stored(source, stored, check_size)):
                raise
        if _differs(stored, subject):
            subject = _as_stored(source, stored, check_size) or subject
    _check_columns(source, stored, subject)
    for text, warning in {str(it.message): it for it in raised}.items():
        if warning.category is not ReadingWarning or text in subject.warnings:
            warnings.warn(warning.message, stacklevel=2)
    return subject


def _by_stored_reading(source: Source, stored: Manifest, check_size: SizeCheck) -> Subject | None:
    """Read the input as the folder's was read, except where the user says otherwise."""
    if not stored.reading or not is_path(source.keys.get("network")) or source.keys.get("strict"):
        return None
    keys = stored.reading | {key: it for key, it in source.keys.items() if it is not None}
    try:
        return replace(source, keys=keys).load(stored.seed, stored.name, check_size)
    except InputError:  # the file has another form now, so it is read afresh and then compared
        return None


def _check_columns(source: Source, stored: Manifest, subject: Subject) -> None:
    """Refuse a list whose columns have changed, since the stored reading may not suit it."""
    then, now = stored.input_columns, subject.input_columns
    if then and now and then != now:
        changed = [name for name in then + now if name not in then or name not in now]
        raise InputError(
            f"{source.describe()} has changed since the stored run: its columns differ "
            f"{f'in {listed(changed)}' if changed else 'in order'}; change that back, or choose "
            "another output folder or name"
        )


def _differs(stored: Manifest, subject: Subject) -> bool:
    return bool(stored.changed_digests(Composition.of(subject).digests(subject)))


def _as_stored(source: Source, stored: Manifest, check_size: SizeCheck) -> Subject | None:
    """Find the network that an earlier release, which stored no reading, made of this input."""
    if stored.reading or "network" not in source.keys:
        return None
    for how, other in earlier_readings(source, stored):
        with suppress(InputError):
            if not _differs(stored, found := other.load(stored.seed, stored.name, check_size)):
                note = (
                    f"{how}, as for the stored samples; to change that, use another output folder"
                )
                return replace(found, notes=(note, *found.notes))
    return None


def check_kinds(requests: list[Request], subjects: list[Subject]) -> None:
    """A file that is read as another kind than the rest of its cohort is most likely damaged."""
    found = [
        (r, r.member.cohort, s.model.kind)
        for r, s in zip(requests, subjects, strict=True)
        if r.member
    ]
    counts = Counter((cohort, kind) for _, cohort, kind in found)
    usual = {cohort: kind for (cohort, kind), _ in reversed(counts.most_common())}
    for request, cohort, kind in found:
        if kind != usual[cohort] and not isinstance(request.source, Folder):
            raise InputError(
                f"{request.source.describe()} is read as {kind}, and others of its cohort as "
                f"{usual[cohort]}; correct the file, set kind, or give it an ensemble of its own"
            )
