"""A pattern of files, a stack in one file, or a list of densities, as one ensemble each."""

import glob
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from batchgen.config.sources import Source, default_name
from batchgen.errors import InputError, SeveralNetworks
from batchgen.options.declaring import among
from batchgen.options.reading import ReadOptions
from batchgen.options.rules import is_path
from batchgen.storage.filesystem.folder import is_url
from batchgen.support.phrases import natural

_EACH = "*"  # as a relation
_WILDCARD = re.compile(r"[*?]|\[.+\]")


class Member(NamedTuple):
    """An ensemble's place in its cohort."""

    cohort: str
    network: str
    density: float | None


def is_cohort(source: Source) -> bool:
    several_densities = isinstance(source.keys.get("density"), list)
    return _is_pattern(source) or _is_stack(source) or several_densities


def members(source: Source, name: str | None) -> Iterator[tuple[str, Source, Member]]:
    """Each ensemble's name, which no other file can change, with its source and place."""
    given, densities = source.keys["network"], source.keys.get("density")
    if _is_pattern(source):
        parts = Path(given).expanduser().parts
        fixed = next(at for at, part in enumerate(parts) if _WILDCARD.search(part))
        folder = Path(*parts[:fixed])
        files = _matches(source.base / folder, Path(*parts[fixed:]))
        networks = [("-".join([*f.parts[:-1], default_name(f)]), folder / f) for f in files]
        cohort, prefix = name or folder.name.strip(".") or "cohort", f"{name}-" if name else ""
    else:
        cohort, prefix = name or default_name(given), ""
        networks = [(cohort, given)]
    each = [
        (label + layer, keys)
        for label, network in networks
        for layer, keys in _layers(replace(source, keys=source.keys | {"network": network}))
    ]
    for label, own_keys in each:
        for density in densities if isinstance(densities, list) else [densities]:
            keys = own_keys | ({"density": density} if density else {})
            suffix = f"-density{density}" if isinstance(densities, list) else ""
            own = replace(source, keys=keys)
            yield prefix + label + suffix, own, Member(cohort, label, density)


def _is_stack(source: Source) -> bool:
    return "network" in source.keys and _EACH in str(source.keys.get("relation")).split("@")


def _layers(source: Source) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield an ending for the name, and the keys, of each network that `relation` stands for."""
    if not _is_stack(source):
        yield "", source.keys
        return
    from batchgen.convert import as_network

    given, options = source.keys["network"], among(source.keys, ReadOptions)
    located = source.base / Path(given).expanduser() if is_path(given) else given
    try:
        as_network(located, source.options.kind, **options)
    except SeveralNetworks as several:
        steps = source.keys["relation"].split("@")
        at = steps.index(_EACH)
        for choice in several.choices:
            relation = "@".join([*steps[:at], str(choice), *steps[at + 1 :]])
            keys = source.keys | {"relation": relation if steps[1:] else choice}
            ending = re.sub(r"[^\w.+-]+", "_", f"-{choice}")  # as it names a folder
            for more, own in _layers(replace(source, keys=keys)):
                yield ending + more, own
    else:  # the file has one network, or one that is called so
        yield "", source.keys


def _is_pattern(source: Source) -> bool:
    """A file that has such a name is that file."""
    given = source.keys.get("network")
    if not is_path(given) or is_url(given):
        return False
    path = Path(str(given)).expanduser()
    return any(map(_WILDCARD.search, path.parts)) and not os.path.lexists(source.base / path)


def _matches(folder: Path, pattern: Path) -> list[Path]:
    """Within the folder, with numbers in their order. A broken link is kept, to be reported."""
    found = glob.glob(str(pattern), root_dir=folder, recursive=True)
    if not (files := {name for name in found if not os.path.isdir(folder / name)}):
        raise InputError(f"no file matches {folder / pattern}; check the folder and the pattern")
    return list(map(Path, sorted(files, key=natural)))
