"""Reading and changing manifest.json while other runs may do the same.

A change is won by creating `revisions/N.json`, which only one process can do, and is then copied
to manifest.json. That needs no lock, so a killed run leaves none behind.
"""

import json
import time
import warnings
from dataclasses import replace

from batchgen.errors import InputError
from batchgen.storage.filesystem.conflicts import InUse
from batchgen.storage.filesystem.folder import Folder
from batchgen.storage.manifest import Manifest, UnknownFormat

MANIFEST = "manifest.json"


def read_manifest(folder: Folder) -> Manifest | None:
    """The newest manifest, or None if the folder holds no ensemble."""
    manifest = _read(folder, MANIFEST)
    while manifest and (newer := _read(folder, _revision_name(manifest.revision + 1))):
        if newer.revision != manifest.revision + 1:
            raise _damaged(folder, _revision_name(manifest.revision + 1))
        manifest = newer
    return manifest


def last_finished(folder: Folder, manifest: Manifest) -> Manifest | None:
    """Return the manifest as it was when a run last finished, if one ever did."""
    earlier = (_read(folder, _revision_name(n)) for n in range(manifest.revision, 0, -1))
    return next((old for old in earlier if old and old.complete), None)


def commit_manifest(folder: Folder, old: Manifest | None, new: Manifest) -> Manifest | None:
    """Put `new` in place of `old` and return it, or None if another run made another change."""
    if new != old:
        new = replace(new, revision=old.revision + 1 if old else 0)
        name = _revision_name(new.revision) if old else MANIFEST
        if not folder.create(name, _encode(new)) and read_manifest(folder) != new:
            return None
    try:
        while (newest := read_manifest(folder)) and newest != _read(folder, MANIFEST):
            folder.write(MANIFEST, _encode(newest))
    except InUse:  # the change stands, as `read_manifest` follows the revisions
        warnings.warn(
            f"{folder / MANIFEST} is open in another program or read-only, and stays out of date "
            "until the next run; the newest is in revisions/, where batchgen reads it",
            stacklevel=1,
        )
    return new


def _revision_name(revision: int) -> str:
    return f"revisions/{revision}.json"


def _encode(manifest: Manifest) -> bytes:
    return json.dumps(manifest.to_document(), indent=2, allow_nan=False).encode() + b"\n"


def _read(folder: Folder, name: str) -> Manifest | None:
    content = folder.read(name)
    if content == b"":  # on a disk without hard links, a new file is empty for a moment
        time.sleep(1)
        content = folder.read(name)
    if content is None:
        return None
    try:
        return Manifest.from_document(json.loads(content))
    except (ValueError, KeyError, TypeError):
        raise _damaged(folder, name) from None
    except UnknownFormat as version:
        raise InputError(
            f"{folder} is in format {version}, which this release does not know; "
            "upgrade batchgen from a newer clone"
        ) from None


def _damaged(folder: Folder, name: str) -> InputError:
    return InputError(
        f"{folder / name} is damaged or was not written by batchgen; restore it from the highest "
        "number in revisions/, or use another folder"
    )
