"""A table of values for vertices: a header, and then a row for each label."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.networks.network import Network
from batchgen.readers.content.files import about
from batchgen.readers.content.rows import TEXT, is_empty, to_numbers
from batchgen.readers.content.sheet import Sheet, cell_at, filled, skip_titles, used_columns
from batchgen.readers.dispatch import read_table
from batchgen.readers.formats import objects
from batchgen.readers.formats.frames import frame_table
from batchgen.readers.graph.attributes import Attributes, attribute_columns, from_text, texts
from batchgen.readers.graph.labels import across_sides, tidy
from batchgen.readers.reading import Reading, listed, shown

_GAPS = pa.array(["NA", "N/A", "n/a", "NaN", "nan", "#N/A", "NULL", "None"], TEXT)
_SHAPE = "give a header, and then a row for each vertex with its label first"


def read_attributes(source: Any, network: Network) -> tuple[Attributes, list[str]]:
    """Read a file, a data frame or a dict of dicts as columns in the vertices' order."""
    reading = Reading()
    if isinstance(source, str | os.PathLike):
        with about(source):
            table = read_table(source, reading, "attributes")
            return _from_table(table, network, reading), reading.notes
    if isinstance(source, Mapping):
        return _from_mapping(source, network, reading), reading.notes
    if hasattr(source, "iloc"):
        has_labels = source.index.name is not None or source.index.dtype.kind not in "iu"
        frame = source.reset_index() if has_labels else source
        table = objects.pandas_table(frame.reset_index(drop=True), reading)
    else:
        frame = pa.table(source)
        table = frame_table(frame.column_names, frame.columns, reading)
    return _from_table(table, network, reading), reading.notes


def _from_mapping(source: Mapping[Any, Any], network: Network, reading: Reading) -> Attributes:
    columns: Attributes = {}
    for name, values in source.items():
        if not isinstance(values, Mapping):
            raise InputError(
                f"the attribute {shown(str(name))} is no table from labels to values; write it as "
                'in {"group": {"a": 1, "b": 2}}, or give a file'
            )
        listed_values = list(values.values())
        rows = _rows_of(tidy(texts(values)), network, reading)
        found = attribute_columns(
            [{} if row is None else {name: listed_values[row]} for row in rows], reading
        )
        if str(name) not in found:
            raise InputError(f"the attribute {shown(str(name))} must hold numbers or words")
        columns |= found
    return columns


def _from_table(table: Sheet, network: Network, reading: Reading) -> Attributes:
    rows = table.rows
    if len(rows) > 1:
        least = max(1 + (rows.lines[1] > rows.lines[0] + 1), len(filled(rows.head[-1])) - 1)
        rows = skip_titles(table, lambda row: len(filled(row)) >= least, reading)
    if len(rows) < 2:
        raise InputError(f"the table of attributes has no rows below its header; {_SHAPE}")
    names, body = rows.head[0], rows[1:]
    if rows.unit == "line" and (body.widths == len(names) + 1).all():
        if not is_empty(body.column(len(names))).all():
            names = ["", *names]  # R writes no name above its row names
    body.refuse(body.longer_than(len(names)), "has more cells than the header; quote its text")
    first, *others = used_columns([names, *body.head])
    if not names[first] and len(others) > 1 and _counts_rows(body.column(first), network):
        if np.isin(network.labels.to_pylist(), tidy(body.column(others[0])).to_pylist()).all():
            reading.note("the attributes' first column skipped, as it numbers the rows")
            first, *others = others
    if not others:
        return _membership(names[first], tidy(body.column(first)), network, reading)
    body.refuse(is_empty(body.column(first)), "has no label; give it one, or take the row out")
    order = _rows_of(tidy(body.column(first)), network, reading, cell_at(names, first))
    columns: Attributes = {}
    for index in others:
        if not (name := names[index]) or name in columns:
            fault = f"repeats the name {shown(name)}" if name else "has no name"
            raise InputError(f"column {index + 1} of the attributes {fault}; give each its own")
        cells = tidy(body.column(index)).take(pa.array(order, pa.int64())).fill_null("")
        columns[name] = _values(cells, name, table.delimiter == ";", reading)
    return columns


def _membership(title: str, members: pa.Array, network: Network, reading: Reading) -> Attributes:
    """Read one column as the members of a set, which its header names."""
    rows = _rows_of(pc.unique(members), network, reading, title, 'are "no"')
    return {title: pa.array(["no" if row is None else "yes" for row in rows], TEXT)}


def _counts_rows(cells: pa.Array, network: Network) -> bool:
    """Tell whether they are the row numbers that R and pandas write, and so not the labels."""
    numbers = cells.to_pylist()
    counted = any(numbers == list(map(str, range(at, at + len(numbers)))) for at in (0, 1))
    return counted and not set(network.labels.to_pylist()) <= set(numbers)


def _values(cells: pa.Array, name: str, has_decimal_commas: bool, reading: Reading) -> pa.Array:
    """Parse a column. NA is a gap among numbers, but among words it may be North America."""
    numbers = pc.if_else(pc.is_in(cells, _GAPS), "", cells).cast(TEXT)
    grouped = numbers.filter(pc.match_substring_regex(numbers, r"^-?[1-9]\d{0,2}\.\d{3}$"))
    if has_decimal_commas:
        if len(grouped) and len(grouped) == pc.match_substring(numbers, ".").true_count:
            raise InputError(
                f"{shown(grouped[0].as_py())} in the attribute {shown(name)} could be a fraction "
                "or thousands; write it with a decimal comma, or with digits only"
            )
        numbers = pc.replace_substring(numbers, ",", ".")
    if (parsed := from_text(numbers)).type != TEXT:
        return parsed
    words = numbers.filter(np.isnan(to_numbers(numbers)) & ~is_empty(numbers))
    if 0 < 2 * len(words) < len(numbers) - is_empty(numbers).sum():
        reading.note(
            f"the attribute {shown(name)} read as text, as it has {shown(words[0].as_py())}"
        )
    return from_text(cells)


def _rows_of(
    labels: pa.Array,
    network: Network,
    reading: Reading,
    title: str = "",
    fate: str = "have no values",
) -> list[int | None]:
    """Return the row of each vertex. Some may have none, unless the labels seem to be wrong."""
    row_of: dict[str, int] = {}
    for row, label in enumerate(labels.to_pylist()):
        if row_of.setdefault(label, row) != row:
            raise InputError(f"the attributes list {shown(label)} twice; keep one row")
    wanted, hint = tidy(network.labels), ""
    if network.kind == "bipartite":
        marked = across_sides(wanted, network.left_count)
        if not marked.equals(wanted):
            wanted, hint = marked, '. The sides share labels, so each needs "left:" or "right:"'
    vertices = wanted.to_pylist()
    missing = [label for label in vertices if label not in row_of]
    extra = row_of.keys() - set(vertices)
    sides = vertices[: network.left_count], vertices[network.left_count :]
    is_one_side = network.kind == "bipartite" and missing in sides
    are_misspelt = not is_one_side and len(extra) >= min(len(missing), len(row_of) / 2)
    if missing and (title in missing or are_misspelt):
        if title in missing:
            hint += ". The first row is read as the header, which names the columns"
        elif len(missing) == len(vertices):
            hint += f". The labels must come first, where it has {listed(list(row_of)[:3])}"
        raise InputError(
            f"the attributes lack the {'vertex' if len(missing) == 1 else 'vertices'} "
            f"{listed(missing)}; give every vertex a row, whose other cells may be empty{hint}"
        )
    if missing:
        reading.note(f"the vertices that the attributes do not list {fate}: {listed(missing)}")
    if extra:
        action = f"of the attributes skipped as no vertex, such as {shown(min(extra))}"
        reading.tally(len(extra), "row", action)
    return [row_of.get(label) for label in vertices]
