"""How an earlier release may have read a folder's input, going by the notes that it left."""

import ast
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from batchgen.config.sources import Source
from batchgen.options.rules import is_path
from batchgen.storage.manifest import Manifest

_COLUMN = r"""(column \d+|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""


def earlier_readings(source: Source, stored: Manifest) -> Iterator[tuple[str, Source]]:
    """Each with a phrase for how it differs from today's. None overrides a key of the user's."""
    ties = []
    if source.options.density:
        source = replace(source, ties_in_order=True)
        ties = ["ties are broken by the vertices' order"]
        yield ties[0], source
    layouts = _layouts(stored.input_notes) if is_path(source.keys["network"]) else []
    seen: list[dict[str, Any]] = [{}]
    for layout, kind in itertools.product([{}, *layouts], [{}, {"kind": stored.kind}]):
        keys = {key: it for key, it in (layout | kind).items() if source.keys.get(key) is None}
        if keys not in seen:
            seen.append(keys)
            rules = " by an earlier release's rules" if layout else ""
            phrase = " and ".join([*ties, f"read as {stored.kind}{rules}"])
            yield phrase, replace(source, keys=source.keys | keys)


def _layouts(notes: list[str]) -> list[dict[str, Any]]:
    """No row is skipped and no weight is ignored that was not then, lest an edit go unseen."""
    ends = _columns(notes, f"edges read from {_COLUMN} and {_COLUMN}")
    weight = _columns(notes, f"weights read from {_COLUMN}")
    if not weight or _columns(notes, f".* with 0 in {_COLUMN} kept.*"):
        weight.append("none")
    lists: list[dict[str, Any]] = [{"columns": ends}] if ends else []
    if all(isinstance(end, int) for end in ends):
        lists.append({"columns": ends or [1, 2], "header": False})
    weights = [{}, *({"weight_column": column} for column in weight)]
    matrices = [] if ends else [{"format": "matrix", "ignore": [], "absent": []}]
    return [one | other for one, other in itertools.product(lists, weights)] + matrices


def _columns(notes: list[str], pattern: str) -> list[str | int]:
    """The names or numbers of the columns in the note of this pattern."""
    found = next(filter(None, (re.fullmatch(pattern, note) for note in notes)), None)
    return [ast.literal_eval(it.removeprefix("column ")) for it in found.groups()] if found else []
