"""Brings a table into the shape that the readers expect: one block, under one row of names."""

import itertools
import re

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.readers.content.rows import TEXT, Rows, is_number
from batchgen.readers.content.sheet import cell_at, filled
from batchgen.readers.graph.relations import ALL, pick
from batchgen.readers.layouts.header_row import Records
from batchgen.readers.reading import Reading

_MOST_BLOCKS, _MOST_FIELDS = 20, 50


def without_ignored_rows(rows: Rows, reading: Reading) -> Rows:
    """Leave out the rows that `ignore` gives by their place in the file, as in `row 3`."""
    lines = {}
    for name in reading.ignore or ():
        place = re.fullmatch(r"row (\d{1,18})", name)
        if place and int(place[1]) in rows.lines and rows.column(0).index(name).as_py() < 0:
            lines[name] = int(place[1])
    if not lines:
        return rows
    reading.note(f"rows left out: {', '.join(map(repr, lines))}")
    reading.ignore = tuple(name for name in reading.heed("ignore") if name not in lines)
    if not len(rows := rows[~np.isin(rows.lines, list(lines.values()))]):
        raise InputError("no row of it is left; correct ignore")
    return rows


def chosen_block(rows: Rows, reading: Reading) -> Rows:
    """Pick among blocks that comments or empty lines part, if they hold different things."""
    if rows.lines[-1] - rows.lines[0] < len(rows):
        return rows
    cuts = (np.flatnonzero(np.diff(rows.lines) > 1)[:_MOST_BLOCKS] + 1).tolist()
    starts, patterns = [0], []
    for start, end in itertools.pairwise([0, *cuts, len(rows)]):
        cells = rows.row(end - 1)[:2]
        if end - start > 2 and len(filled(cells)) == 2:
            patterns.append(list(map(is_number, cells)))
            if len(patterns) > 1 and patterns[-1] != patterns[-2]:
                starts.append(start)
    if len(starts) > 1 and reading.relation is None:
        doubt = f"its blocks read as one table, though that at {rows.where(starts[1])} is unlike "
        choices = ({"relation": number} for number in range(len(starts), 0, -1))
        reading.warn(doubt + "the one above", *choices, taken={"relation": ALL})
    elif len(starts) > 1 and re.fullmatch(rf"(\d+|{ALL})(@.*)?", str(reading.relation)):
        chosen = pick([""] * len(starts), reading, "block", unites=True)
        return rows[starts[chosen[0]] : [*starts, len(rows)][chosen[-1] + 1]]
    return rows


def under_header_rows(rows: Rows, count: int, reading: Reading) -> Rows:
    """Join the first rows into one of names. Those that are mostly empty are titles."""
    if count >= len(rows):
        raise InputError(f"it has only {len(rows):,} rows; correct header_rows")
    reading.header = count > 0 and reading.header is not False
    if not reading.header:
        return rows[count:]
    top = rows[:count].lists()
    most = max(len(filled(row)) for row in top)
    top = [row for row in top if 2 * len(filled(row)) > most]
    if count == 1 or top == [rows.row(count - 1)]:
        return rows[count - 1 :]
    body, columns = rows[count:], []
    for index in range(int(rows.widths.max())):
        name = " ".join(filled([cell_at(row, index) for row in top]))
        columns.append(pa.concat_arrays([pa.array([name], TEXT), body.column(index)]))
    return Rows.of_columns(columns, rows.lines[count - 1 :], rows.unit)


def spread(records: Records) -> Rows | None:
    """Give each field a column, if the table lists a record, a field and a value on each row."""
    if len(records.columns) != 3 or records.columns[1].is_numeric:
        return None
    body = records.body
    owners, fields, values = (body.column(column.index) for column in records.columns)
    owners, fields = owners.dictionary_encode(), fields.dictionary_encode()
    shape = len(fields.dictionary), len(owners.dictionary)
    if not 1 < shape[0] <= _MOST_FIELDS or shape[0] * shape[1] > 1.5 * len(body):
        return None
    places = np.full(shape, -1)
    places[fields.indices.to_numpy(), owners.indices.to_numpy()] = np.arange(len(body))
    if np.count_nonzero(places >= 0) < len(body):  # a record has a field twice
        return None
    columns = [
        pa.concat_arrays([fields.dictionary[n : n + 1], values.take(pa.array(at, mask=at < 0))])
        for n, at in enumerate(places)
    ]
    lines = np.append(0, body.lines[places.max(axis=0)])
    return Rows.of_columns([column.fill_null("") for column in columns], lines, body.unit)
