"""Degree files: a column of a table, or a plain list of numbers."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers.content.files import check_declared
from batchgen.readers.content.rows import BLANKS, Rows, as_mask, is_empty, is_number, to_numbers
from batchgen.readers.content.sheet import (
    Sheet,
    cell_at,
    filled,
    find_column,
    names_a_column,
    skip_titles,
    used_columns,
    usual,
)
from batchgen.readers.graph.labels import made_distinct, tidy
from batchgen.readers.layouts import column_names
from batchgen.readers.reading import Reading, listed, shown
from batchgen.support.phrases import counted
from sampler.degrees.validation import MAX_VERTICES
from sampler.kernels.arrays import Int32s, Int64s

_DEGREE = re.compile(r"(?:(out|in|left|right)|node|vertex)?(?:degree|deg|k|d)(out|in)?")
_NOT_A_NAME = re.compile(r"na|n/a|nan|null|none|inf|#.*[!?A]|[-+]?\d.*", re.IGNORECASE)
_FREQUENCIES = (["count"], ["frequency"], ["freq"])
_LEAST_WRAPPED_WIDTH = 5
_ASK_COLUMNS = "set columns to the column of degrees, or to those of labels and degrees"


def degrees_in(table: Sheet, key: str, reading: Reading) -> tuple[Int32s, pa.Array | None]:
    if not len(table.rows):
        raise InputError("it holds no degrees; write one whole number for each vertex")
    width = len(filled(table.rows.head[-1]))

    def is_header(row: list[str]) -> bool:
        fits = table.delimiter != BLANKS or len(row) in (width, width - 1)
        return fits and not _has_number(row) and any(_role(cell) is not None for cell in row)

    rows = skip_titles(table, is_header, reading)
    names, body = _split_header(rows, reading)
    if not len(body):
        raise InputError(f"{rows.quote(0)} is all it holds; write one whole number for each vertex")
    if column_names.is_total(filled(body.row(len(body) - 1))[0]) and len(body) > 1:
        reading.note(f"{body.where(len(body) - 1)} skipped as a row of totals")
        body = body[:-1]
    if not reading.columns and _is_plain_list(body, names):
        cells, owners, _ = body.flatten()
        given = ~is_empty(cells)
        if len(body) > 1:
            reading.note("the numbers read as one list of degrees, line by line")
        return _whole_numbers(cells.filter(given), body, owners[given]), None
    label_column, column = _columns(body, names, key, reading)
    if table.delimiter and not reading.columns:
        most = max(len(names or ()), usual(body.widths[:1000].tolist()))
        body.refuse(
            body.longer_than(most),
            f"has more than {counted(most, 'cell')}; give one degree per line",
        )
    degrees = _whole_numbers(body.column(column), body)
    repeats = [i for i, name in enumerate(names or ()) if column_names.words(name) in _FREQUENCIES]
    if repeats and label_column is None and not reading.columns and repeats[0] != column:
        counts = _whole_numbers(body.column(repeats[0]), body)
        check_declared(int(counts.sum(dtype=np.int64)))
        reading.note("read as a distribution: each degree is repeated by its count")
        return np.repeat(degrees, counts), None
    if label_column is None:
        return degrees, None
    labels = tidy(body.column(label_column))
    body.refuse(is_empty(labels), "has no label, though other rows do; give it one")
    return degrees, made_distinct(labels, reading).cast(pa.string())


def _role(name: str) -> str | None:
    """Return the side of a column of degrees, "" for none, or None if it is another column."""
    text = "".join(column_names.words(name))
    if text in ("out", "in", "left", "right"):
        return text
    found = _DEGREE.fullmatch(text)
    return (found[1] or found[2] or "") if found else None


def _has_number(row: list[str]) -> bool:
    return any(map(is_number, row))


def _split_header(rows: Rows, reading: Reading) -> tuple[list[str] | None, Rows]:
    first = rows.head[0]
    has_header = reading.header
    if has_header is None:
        is_name = not any(_NOT_A_NAME.fullmatch(cell) for cell in filled(first)[-1:])
        has_header = names_a_column(reading) or (not _has_number(first) and is_name)
        if first[0] == "" and filled(first) == ["0"] and len(rows) > 1 and rows.head[1][0]:
            has_header = True  # pandas writes a nameless series so
    if not has_header:
        return None, rows
    if not any(_role(cell) is not None for cell in first):
        reading.note(f"{rows.quote(0)} read as a header")
    body = rows[1:]
    if len(body) and rows.unit == "line" and (body.widths == len(first) + 1).all():
        if not is_empty(body.column(len(first))).all():
            first = ["", *first]  # R writes no name above its row names
    return first, body


def _is_plain_list(body: Rows, names: list[str] | None) -> bool:
    """Tell whether all the numbers, on one line or wrapped over several, are degrees."""
    head = [filled(row) for row in body.head]
    if len(filled(names or [])) > 1 or not is_number(head[0][0]) or len(head[0]) < 2:
        return False
    if len(body) == 1:
        return True
    is_matrix = {cell for row in head for cell in row} <= {"0", "1"}
    uneven = len({len(row) for row in head}) > 1 and len(head[0]) > 2
    return uneven or (len(head[0]) >= _LEAST_WRAPPED_WIDTH and not is_matrix)


def _columns(
    body: Rows, names: list[str] | None, key: str, reading: Reading
) -> tuple[int | None, int]:
    """Return the column of labels, if there is one, and that of degrees."""
    width = usual([max(used_columns([row])) for row in body.head]) + 1
    used = [i for i in used_columns(body.head) if i < max(width, len(names or ()))]
    numeric = [
        index
        for index in used
        if 2 * sum(is_number(cell_at(row, index)) for row in body.head) > len(body.head)
    ]
    if reading.columns:
        widest = max(len(names or ()), int(body.widths.max()))
        chosen = [find_column(column, names, widest) for column in reading.columns]
        if len(chosen) > 2:
            raise InputError(f"columns has {len(chosen)} entries; {_ASK_COLUMNS}")
        if len(chosen) == 2:
            return chosen[0], chosen[1]
        column = chosen[0]
    else:
        column = _degree_column(body, names, key, used, numeric, reading)
    others = [index for index in used if index != column]
    if names:
        others = [
            index
            for index in others
            if _role(cell_at(names, index)) is None
            and not column_names.is_extra(cell_at(names, index))
        ]
        labelled = [
            i for i in others if column_names.words(cell_at(names, i)) in (["label"], ["name"])
        ]
        others = labelled or [
            index
            for index in others
            if index not in numeric or column_names.names_vertices(cell_at(names, index) or "id")
        ]
    else:
        others = [index for index in others if index not in numeric or _counts_rows(body, index)]
    others.sort(key=lambda index: index in numeric)
    return (others[0] if others else None), column


def _degree_column(
    body: Rows,
    names: list[str] | None,
    key: str,
    used: list[int],
    numeric: list[int],
    reading: Reading,
) -> int:
    roles = [_role(name) for name in names or ()]
    side = key.removesuffix("degrees").strip("_")
    for wanted in (side, ""):
        if roles.count(wanted) == 1:
            return roles.index(wanted)
    if len(used) == 1 or len(numeric) == 1:
        return (numeric or used)[0]
    if len(numeric) == 2 and _counts_rows(body, numeric[0]):
        # A table of degrees and their counts looks the same, but its counts outgrow its length.
        if side or not to_numbers(body.column(numeric[1])).max() >= len(body):
            reading.note(f"column {numeric[0] + 1} read as the vertices' numbers")
            return numeric[1]
    if not numeric:
        return used[-1]
    choice = f"of {listed(filled(names))}" if names else f"column of {body.quote(0)}"
    raise InputError(f"cannot tell which {choice} holds the degrees; {_ASK_COLUMNS}")


def _counts_rows(body: Rows, column: int) -> bool:
    values = to_numbers(body.column(column))
    return values[0] in (0, 1) and np.array_equal(values, values[0] + np.arange(len(values)))


def _whole_numbers(cells: pa.Array, rows: Rows, owners: Int64s | None = None) -> Int32s:
    values = to_numbers(cells)
    grouped = as_mask(pc.match_substring_regex(cells, r"^[1-9][0-9]{0,2}[.,][0-9]{3}$"))
    all_decimal = not pc.match_substring_regex(cells, r"\.[0-9]{3}$").false_count
    problems = (
        (~np.isfinite(values), "is not a number; write one whole number for each vertex"),
        (grouped & (not all_decimal), "could be a fraction or thousands; write digits only"),
        (values != np.floor(values), "is not a whole number; count edges, without their weights"),
        (values < 0, "is negative; degrees count edges, from 0 up"),
        (values > MAX_VERTICES, f"is past the limit of {MAX_VERTICES:,}; check for a typing slip"),
    )
    for bad, problem in problems:
        if bad.any():
            index = int(bad.argmax())
            place = rows.where(index if owners is None else owners[index])
            raise InputError(f"the degree {shown(cells[index].as_py())} in {place} {problem}")
    return values.astype(np.int32)
