"""Whether the first row of a list is a header: whether it differs in kind from the rest."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.readers.content.rows import BLANKS, TEXT, Rows, is_number, to_counts, to_numbers
from batchgen.readers.content.sheet import Sheet, cell_at, filled, find_column, names_a_column
from batchgen.readers.layouts import column_names
from batchgen.readers.layouts.profiles import Column, profile
from batchgen.readers.reading import Doubt, Reading

_FEWEST_FOR_A_MISCOUNT = 100  # rows; with fewer, an edge may come near the sizes by chance


@dataclass
class Records:
    """A table as a list."""

    names: list[str] | None
    body: Rows
    columns: list[Column]
    doubt: Doubt | None  # about the header, which matters only if the table is a list


def records_of(table: Sheet, reading: Reading) -> Records:
    rows, first, doubt = table.rows, table.rows.head[0], None
    names, has_header = names_above(table, reading), reading.header
    if has_header is None:
        try:
            has_header = not names and (names_a_column(reading) or _has_header(rows, reading))
        except Doubt as raised:
            has_header, doubt = True, raised
    if has_header or not names:  # names from a comment need the option left open
        reading.choose(header=bool(has_header))
    body = rows[1:] if has_header else rows
    if has_header:
        names = [first[0].lstrip("#%").strip(), *first[1:]]
        if doubt or table.delimiter == BLANKS and len(body) and len(first) > body.widths.max():
            names = None  # names with spaces in them cannot be matched to columns
        elif len(body) and (body.widths == len(names) + 1).all() and profile(body, None)[0].rises:
            names.insert(0, "")  # R writes no name above its row numbers
    return Records(names, body, profile(body, names), doubt)


def names_above(table: Sheet, reading: Reading) -> list[str] | None:
    """Find names on a last comment such as `# FromNodeId ToNodeId`, or on what seemed a title."""
    line, first = table.title or "".join(table.comments[-1:]), table.rows.head[0]
    if not line or reading.header is False or column_names.source_and_target(first):
        return None
    delimiter = table.delimiter if (table.delimiter or BLANKS) in line.strip("#% ") else BLANKS
    split = line.lstrip("#%").split(None if delimiter in (BLANKS, None) else delimiter)
    names = [name.strip() for name in split]
    if len(names) > len(first) or any(first[len(names) :]):
        return None
    wanted = {str(column).lower() for column in reading.columns or ()}
    if wanted and wanted <= {name.lower() for name in names}:
        return names
    # Words between blanks may be a sentence, and single letters may name a matrix's columns.
    is_plain = table.delimiter != BLANKS or len(names) == 2
    pairs = column_names.named_pairs(names)
    is_named = any(rule == "roles" or is_plain and len(names[at]) > 1 for at, _, rule in pairs)
    return names if is_named else None


def _has_header(rows: Rows, reading: Reading) -> bool:
    first, below = rows.head[0], rows.head[1:]
    cells = {cell for row in below if row != first for cell in row if cell}
    if _names_the_ends(first, cells) or _is_numbered_by_pandas(first, below):
        return True
    if all(map(is_number, filled(first))):
        if _gives_sizes(rows):
            raise _doubt(rows, "could be an edge or the numbers of vertices and edges")
        return False
    if not below:
        named = all(column_names.names_vertices(cell) and cell.isalpha() for cell in filled(first))
        return named or (len(filled(first)) > 2 and not any(map(is_number, first)))
    columns = profile(rows[1 : len(rows.head)], first)[:100]
    ends = [find_column(c, None, int(rows.widths.max())) for c in reading.columns or ()]
    ends = ends or [column.index for column in columns[:2]]
    names = [cell_at(first, index) for index in ends]
    above_numbers = [c.name for c in columns if c.is_numeric and c.name]
    if len(columns) < 2 or any(map(is_number, above_numbers + names)):
        return False
    wanted = pa.array(filled(names), TEXT)
    if any(pc.is_in(rows[1:].column(index), wanted).true_count for index in ends):
        return first in below and cells.isdisjoint(names)  # as where files were joined
    if above_numbers or not names[0]:
        return True
    return _is_unlike_the_labels(rows, ends, cells)


def _names_the_ends(first: list[str], cells: set[str]) -> bool:
    """Tell whether a row has names such as source and target. `cells` are those below it."""
    for one, other, rule in column_names.named_pairs(first):
        tells_kind = column_names.told_kind(first[one], first[other]) and cells.isdisjoint(first)
        if rule in ("export", "roles", "compounds") or tells_kind:
            return True
    return False


def _is_numbered_by_pandas(first: list[str], below: list[list[str]]) -> bool:
    if not below or not column_names.counts_columns(first):
        return False
    return not first[0] or not any(is_number(cell) for row in below for cell in row[:2])


def _is_unlike_the_labels(rows: Rows, ends: list[int], cells: set[str]) -> bool:
    """Tell whether two words that no other row has are names, or ask."""
    first, below = rows.head[0], rows.head[1:]
    names = [cell_at(first, index) for index in ends]
    shapes = Counter(_shape(cell_at(row, index)) for row in below for index in ends)
    alike = [_shape(name) in shapes for name in names]
    if all(alike):
        return False
    is_series = len(shapes) <= 2 and min(shapes.values()) > 3 and not any(alike)
    is_named = all(map(column_names.names_vertices, names)) or column_names.twins(first)
    describes = any(map(column_names.is_extra, first[2:])) and cells.isdisjoint(first)
    if is_series or is_named or describes:
        return True
    raise _doubt(rows, "could be a header or an edge, since no other edge has those labels")


def _doubt(rows: Rows, reason: str) -> Doubt:
    return Doubt(f"{rows.quote(0)} {reason}", {"header": True}, {"header": False})


def _gives_sizes(rows: Rows) -> bool:
    """Tell whether the first row, which looks like an edge, counts the vertices and edges."""
    sizes = to_counts(filled(rows.head[0])) or []
    is_long = len(rows) > _FEWEST_FOR_A_MISCOUNT
    if len(sizes) == 2 and sizes[1] > 2 and len(rows) - 1 <= sizes[1] < len(rows) + is_long:
        ends = np.concatenate([to_numbers(rows[1:].column(index)) for index in (0, 1)])
        is_count = is_long and abs(len(np.unique(ends)) - sizes[0]) <= sizes[0] / 100
        return is_count or sizes[0] - 1 <= ends.max() <= sizes[0]
    return len(sizes) == 1 < len(rows) and len(filled(rows.head[1])) > 1


def _shape(label: str) -> str:
    """Return what labels of one series, such as v1 and v2 or A and B, have in common."""
    if len(label) == 1 and label.isalpha():
        return "A" if label.isupper() else "a"
    return re.sub(r"[0-9]+", "0", label)
