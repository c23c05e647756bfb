"""Matrices that mark an edge with a word, as oncoprints do with `MUT;` or `Missense`."""

from collections import Counter

import numpy as np

from batchgen.readers.content.rows import Rows
from batchgen.readers.content.sheet import cell_at, used_columns
from batchgen.readers.layouts import column_names
from batchgen.readers.layouts.matrix_layout import (
    MISSING,
    Layout,
    aligned_top,
    cell_value,
    given_name_column,
    is_word,
)
from batchgen.readers.reading import Reading

TRACK_HEADER = ["track_name", "track_type"]  # cBioPortal's, with several rows for each gene

_ABSENT = {"wt", "wild type", "wildtype", "no alteration", "no mutation", "neutral", "diploid"}
_ABSENT |= {"absent", "not detected", "negative", "normal", "n"}
_UNKNOWN = {*MISSING, "not profiled", "unknown", "nd", "n.d.", "?"}
_LEAST_ABSENT = 0.2  # share of cells
_WIDER_THAN_NOTES = 6  # columns with gaps; fewer may be the remarks of an edge list


def word_value(cell: str) -> float:
    """Return 1 for an edge, 0 for none, and NaN for a missing value."""
    word = _plain(cell)
    if word in _UNKNOWN:
        return np.nan
    return float(word not in _ABSENT and word != "none" and cell_value(cell) != 0)


def _plain(cell: str) -> str:
    return cell.lower().replace("_", " ").replace("-", " ")


def word_layout(rows: Rows, reading: Reading) -> Layout | None:
    """Return the layout, if the table is such a matrix. It has names on both sides."""
    header, below = aligned_top(rows, reading), rows.head[1:]
    if len(below) < 2 or reading.header is False:
        return None
    cells = {i: [cell_at(row, i) for row in below] for i in used_columns([header, *below])}
    used, has_tracks = list(cells), header[:2] == TRACK_HEADER
    distinct = [index for index in used[:3] if len(set(cells[index]) - {""}) == len(below)]
    name_column = given_name_column(header, 0 if has_tracks else (distinct or used)[0], reading)
    if name_column not in cells:
        return None
    columns = [index for index in used if index > name_column + has_tracks]
    columns = [index for index in columns if not column_names.is_id(cell_at(header, index))]
    if not columns or not all(cell_at(header, index) for index in columns):
        return None
    if not has_tracks:
        is_told = reading.format == "matrix"
        has_ends = column_names.named_pairs(
            header, rules=("export", "roles", "compounds", "partners")
        )
        if not is_told and (has_ends or not distinct or len(columns) < 3):
            return None
        if not _marks_edges([cells[index] for index in columns], cells[name_column], is_told):
            return None
    others = [index for index in used if index != name_column and index not in columns]
    return Layout(
        header, True, name_column, columns, others, cells[name_column], cells, np.empty(0), True
    )


def _marks_edges(columns: list[list[str]], names: list[str], is_told: bool) -> bool:
    """Tell whether words are the rule in these columns, with enough gaps among them."""
    spellings = set().union(*columns)
    present = {cell for cell in spellings if word_value(cell) == 1}
    words = set(filter(is_word, present))
    if not words or words.intersection(names) and not is_told:  # then the cells name vertices
        return False
    marks = [[cell for cell in column if cell in present] for column in columns]
    worded = [column for column in marks if words.intersection(column)]
    numbers = sum(cell not in words for column in marks for cell in column)
    if 4 * len(worded) < 3 * sum(map(bool, marks)) or 2 * numbers > sum(map(len, marks)):
        return False
    absent = 1 - sum(map(len, marks)) / (len(names) * len(columns))
    gappy = sum(len(column) < len(names) for column in worded)
    # An edge list has no gap in its second column, and no word for "no edge".
    says_absent = sum(not _ABSENT.isdisjoint(map(_plain, set(column))) for column in columns) > 1
    is_no_list = len(marks[0]) < len(names) or gappy >= _WIDER_THAN_NOTES
    is_sparse = absent >= _LEAST_ABSENT and gappy > 1
    if says_absent and 2 * gappy > len(columns) or is_sparse and is_no_list or is_told and absent:
        return True
    ((_, count),) = Counter(cell for column in worded for cell in set(column)).most_common(1)
    return count >= max(3, 0.8 * len(columns))
