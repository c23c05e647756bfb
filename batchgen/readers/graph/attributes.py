"""The values that a source gives its vertices, as one column for each attribute."""

import itertools
import numbers
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.readers.content.rows import TEXT
from batchgen.readers.reading import Reading, listed

Attributes = dict[str, pa.Array]

_MOST_ATTRIBUTES = 200  # each takes memory for every vertex, however few have it


def spellings(name: str, keys: Collection[str]) -> list[str]:
    """Return the keys that are this name in any letter case, with the exact one first."""
    return sorted((key for key in keys if key.lower() == name.lower()), key=name.__ne__)


def texts(items: Iterable[Any]) -> pa.Array:
    """Return each item as text, even one that is not valid Unicode. None stays null."""
    encoded = [None if it is None else str(it).encode(errors="backslashreplace") for it in items]
    return pa.array(encoded, pa.large_binary()).cast(TEXT)


def from_text(cells: pa.Array) -> pa.Array:
    """Parse numbers if all cells are, and none is a code such as 007. An empty cell is null."""
    cells = pc.if_else(pc.equal(cells, ""), None, cells)
    if not pc.match_substring_regex(cells, "^0[0-9xX]").true_count:
        for number in (pa.int64(), pa.float64()):
            try:
                cells[:100].cast(number)  # each failure costs Arrow 1 µs
                return cells.cast(number)
            except pa.ArrowInvalid:
                pass
    return cells


def splitting_attribute(
    attributes: Attributes, tails: np.ndarray, heads: np.ndarray
) -> tuple[str, np.ndarray] | None:
    """Find an attribute whose two values every edge joins, and the vertices with the second."""
    for name, values in attributes.items():
        if not values.null_count and len(pc.unique(values)) == 2:
            on_right = pc.not_equal(values, values[0]).to_numpy(zero_copy_only=False)
            if (on_right[tails] != on_right[heads]).all():
                return name, on_right
    return None


def attribute_columns(
    vertices: Sequence[Mapping[Any, Any]],
    reading: Reading,
    are_text: bool = False,
    defaults: Mapping[str, Any] | None = None,
    strings: Collection[str] = (),
) -> Attributes:
    """Return the attributes that are numbers or words. A missing one is its default or null.

    Values that `are_text` become numbers if they can, but for those declared as `strings`.
    """
    defaults = defaults or {}
    names = Counter(itertools.chain(defaults.keys(), *vertices))
    reading.tally(max(len(names) - _MOST_ATTRIBUTES, 0), "rare attribute", "of vertices left out")
    columns, fractions = {}, []
    for name, _ in names.most_common(_MOST_ATTRIBUTES):
        values = [vertex.get(name, defaults.get(name)) for vertex in vertices]
        if name in strings:
            columns[name] = pa.array([value or None for value in values], TEXT)
            if pa.types.is_floating(from_text(columns[name]).type):
                fractions.append(name)
        elif are_text:
            columns[name] = from_text(pa.array(values, TEXT))
        elif all(
            issubclass(kind, str | numbers.Real | np.bool_ | None) for kind in {*map(type, values)}
        ):
            try:
                columns[str(name)] = pa.array(values, from_pandas=True)
            except (pa.ArrowException, OverflowError, UnicodeError):  # of mixed types
                columns[str(name)] = texts(values)
    if fractions:
        reading.note(f"numbers that are declared as strings kept as text: {listed(fractions)}")
    return columns
