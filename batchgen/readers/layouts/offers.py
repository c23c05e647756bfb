"""The readings of a table that a question offers, and the general form that it ends with."""

import itertools

import pyarrow.compute as pc

from batchgen.readers.content.rows import Rows, is_number
from batchgen.readers.content.sheet import cell_at, filled, used_columns
from batchgen.readers.layouts.candidates import Candidate, ranked
from batchgen.readers.layouts.header_row import Records
from batchgen.readers.layouts.list_readings import Pairing, columns_option, list_candidates
from batchgen.readers.layouts.matrix_layout import is_word
from batchgen.readers.layouts.profiles import Column, profile
from batchgen.readers.layouts.reshaping import spread
from batchgen.readers.reading import Options, Reading, shown

_MOST_NAME_COLUMNS, _MOST_PAIRS = 12, 3
_MOST_HEADER_ROWS = 12
_MOST_DESCRIBED, _MOST_COUNTED = 30, 20_000  # columns, and rows
_GENERAL_FORM = (
    'In general, a list takes columns = ["A", "B"], weight_column = "C", kind = "bipartite" (or '
    'directed, or undirected), and a matrix takes format = "matrix", header_rows = 1, '
    'label_column = "A", ignore = ["B", "C"]'
)


def other_layouts(
    whole: Rows, records: Records, candidates: list[Candidate], reading: Reading
) -> list[Options]:
    """List readings that differ in kind: the best scored, two columns of names, and a matrix.

    `whole` has the table's titles too.
    """
    at = {column.index: column for column in records.columns}
    best = ranked(candidates) if candidates else []
    scored = [
        it.options
        for it in best
        if it is best[0] or not it.ends or not _are_nested(at[it.ends[0]], at[it.ends[1]])
    ]
    lists = [] if reading.format == "matrix" else _fields(records, reading) + _crossed(records)
    others = _matrices(whole, records) if reading.format != "edgelist" else []
    if {"format": "adjlist"} in scored:
        others.insert(0, {"format": "groups"})
    first_list = next((it for it in scored + lists if "columns" in it), None)
    if first_list and reading.kind is None:
        others.append(first_list | {"kind": "bipartite"})
    choices = scored + lists + others
    return [choice for place, choice in enumerate(choices) if choice not in choices[:place]]


def _are_nested(first: Column, second: Column) -> bool:
    """Tell whether one only classifies the other, as a family does a species."""
    return first.describes([second]) or second.describes([first])


def _crossed(records: Records) -> list[Options]:
    """List the pairs of columns of names that give the most edges, and are not nested."""
    named = [it for it in records.columns[:100] if it.holds_names and not it.is_distinct]
    pairs = itertools.combinations(named[:_MOST_NAME_COLUMNS], 2)
    pairings = [Pairing(*pair, None) for pair in pairs if not _are_nested(*pair)]
    pairings.sort(key=lambda pairing: -len(pairing.edges))
    return [columns_option((it.source, it.target)) for it in pairings[:_MOST_PAIRS]]


def _fields(records: Records, reading: Reading) -> list[Options]:
    """List the likeliest ends among the fields of a table of record, field and value."""
    if (wide := spread(records)) is None:
        return []
    best = ranked(list_candidates(profile(wide[1:], wide.head[0]), reading))
    return [it.options for it in best[:2] if all(isinstance(c, str) for c in it.options["columns"])]


def _matrices(whole: Rows, records: Records) -> list[Options]:
    """List ways to read the table's block of numbers, if it has one."""
    lower = whole.head[len(whole.head) // 2 :]
    used = used_columns(lower)
    numeric = [i for i in used if not any(is_word(cell_at(row, i)) for row in lower)]
    if len(numeric) < max(2, len(used) / 2):
        return []
    top = whole.head[: min(_MOST_HEADER_ROWS, len(whole.head) // 2)]
    worded = [n for n, row in enumerate(top, 1) if any(is_word(cell_at(row, i)) for i in numeric)]
    matrix: Options = {"format": "matrix"}
    found = [matrix]
    if worded and worded[-1] > 1:
        matrix = matrix | {"header_rows": worded[-1]}
        found = [matrix, matrix | {"ignore": [f"column {numeric[0] + 1}"]}]  # it may hold codes
        if sum(map(is_number, filled(whole.head[worded[-1]]))) > 1 and len(used) - len(numeric) > 1:
            found.append(found[1] | {"header_rows": worded[-1] + 1})  # and so may the next row
    names = [it for it in records.columns[1:100] if it.holds_names and it.is_distinct]
    return found + [matrix | {"label_column": column.key} for column in names[:1]]


def legend(records: Records) -> str:
    """Give the general form of a reading, and each column's number, type and distinct values."""
    rows, described = records.body[:_MOST_COUNTED], []
    for column in records.columns[:_MOST_DESCRIBED]:
        count = pc.count_distinct(rows.column(column.index)).as_py()
        name = f" {shown(column.name)}" if column.name else ""
        described.append(f"{column.index + 1}{name} ({_type_of(column)}, {count:,} distinct)")
    if more := len(records.columns) - len(described):
        described.append(f"and {more:,} more")
    part = f", in the first {len(rows):,} rows" if len(rows) < len(records.body) else ""
    return f"{_GENERAL_FORM}. Its columns{part}: {', '.join(described)}"


def _type_of(column: Column) -> str:
    if column.flaw == "times" or not column.labels:
        return column.flaw or "empty"
    return "whole numbers" if column.is_whole else "numbers" if column.is_numeric else "words"
