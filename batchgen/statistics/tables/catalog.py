"""The tables by name."""

import difflib
import re
from pathlib import Path
from typing import Any, NamedTuple

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.options.ensemble import KINDS
from batchgen.statistics.collection import Spec
from batchgen.statistics.tables.edges import EdgeProbability, VertexClasses
from batchgen.statistics.tables.sets import BetweenSets, WithinSets
from batchgen.statistics.tables.shared import SharedNeighbours
from batchgen.statistics.tables.table import Table
from batchgen.statistics.tables.vertices import VertexFunction, Vertices
from batchgen.support.functions import function_name
from sampler.kernels.arrays import Bools


class Entry(NamedTuple):
    make: type[Table]
    kinds: tuple[str, ...]
    meaning: str


TABLES = {
    "edge_probability": Entry(EdgeProbability, KINDS, "how likely each pair is to be an edge"),
    "shared_left": Entry(SharedNeighbours, ("bipartite",), "the columns that two rows share"),
    "shared_right": Entry(SharedNeighbours, ("bipartite",), "the rows that two columns share"),
    "shared_neighbours": Entry(
        SharedNeighbours, ("undirected",), "the neighbours that two vertices share"
    ),
    "vertices": Entry(Vertices, KINDS, "measures of each vertex"),
    "vertex_classes": Entry(VertexClasses, KINDS, "the vertices that the null model treats alike"),
    "within_sets": Entry(WithinSets, ("bipartite",), "how close the items of each set are"),
    "between_sets": Entry(BetweenSets, ("bipartite",), "how close two sets are"),
}
_WITH_STATISTICS = re.compile(r"(within_sets|between_sets) *\( *(\w+(?:,\w+)*) *\)")


def split_source(source: Any) -> tuple[str | None, list[str]]:
    """Return the name of a built-in table, or None for a function, and the statistics it names."""
    if isinstance(source, str) and (match := _WITH_STATISTICS.fullmatch(source)):
        return match[1], match[2].split(",")
    return (source if isinstance(source, str) and source in TABLES else None), []


def united(specs: list[Any], kind: str) -> list[tuple[str, Any]]:
    """Return each table's source and spec, once. The statistics named for one table join it."""
    found: list[tuple[str, Any]] = []
    sources = [source_name(spec, kind) for spec in specs]
    for source, spec in zip(sources, specs, strict=True):
        table, statistics = split_source(source)
        if statistics:
            named = (own for name, own in map(split_source, sources) if name == table)
            source = f"{table}({','.join(dict.fromkeys(it for own in named for it in own))})"
        if (entry := (source, spec if callable(spec) else source)) not in found:
            found.append(entry)
    return found


def source_name(spec: Any, kind: str) -> str:
    """What the manifest says of a table: a built-in name, or "module:function"."""
    if callable(spec):
        return function_name(spec)
    choices = [name for name, entry in TABLES.items() if kind in entry.kinds]
    offer = f'for {kind} graphs choose from {", ".join(choices)}, or "module:function"'
    if not isinstance(spec, str):
        raise InputError(f"the table {spec!r} is neither a name nor a function; {offer}")
    name = spec.strip().lower().replace("-", "_").replace("neighbors", "neighbours")
    if ":" in spec or split_source(name)[0] in choices:
        return spec.strip() if ":" in spec else name
    if table := split_source(name)[0]:
        raise InputError(
            f'the table "{table}" is for {TABLES[table].kinds[0]} graphs, and this one is {kind}; '
            f"set the kind if that is wrong, or {offer}"
        )
    nearest = difflib.get_close_matches(name, choices, 1)
    hint = f' (did you mean "{nearest[0]}"?)' if nearest else ""
    raise InputError(f'there is no table "{spec}"{hint}; {offer}')


def table_name(source: str, taken: list[str]) -> str:
    """It names files, so a function's is made plain, and numbered if it is taken."""
    table = split_source(source)[0]
    if table and table not in taken:
        return table
    name = plain = table or re.sub(r"\W", "", re.split(r"[:.]", source)[-1])[:100] or "function"
    number = 1
    while name.casefold() in map(str.casefold, [*TABLES, *taken]):
        number += 1
        name = f"{plain}_{number}"
    return name


def make_table(
    name: str,
    spec: Spec,
    subject: Subject,
    search_path: Path,
    tested: Bools | None = None,
    against: Bools | None = None,
) -> Table:
    table, statistics = split_source(spec)
    if table is None:
        return VertexFunction(name, subject, spec, search_path, tested)
    make = TABLES[table].make
    more: dict[str, Any] = {"against": against} if make.is_of_pairs else {}
    return make(name, subject, tested, **more, **{"statistics": statistics} if statistics else {})
