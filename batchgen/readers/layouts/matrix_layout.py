"""Where a matrix keeps its names and its values."""

import functools
import math
import re
from dataclasses import dataclass

import numpy as np

from batchgen.readers.content.rows import Rows, is_number, to_counts
from batchgen.readers.content.sheet import cell_at, filled, find_column, used_columns, usual
from batchgen.readers.layouts import column_names
from batchgen.readers.reading import Reading
from sampler.kernels.arrays import Floats

MISSING = ("na", "n/a", "nan")

NO_LABELS = "none"  # as the value of label_column
WIDEST_EDGE_LIST = 4  # source, target, weight and time

_MARKS = {"true": 1.0, "yes": 1.0, "x": 1.0, "+": 1.0, "false": 0.0, "no": 0.0, "-": 0.0, ".": 0.0}


@dataclass(frozen=True)
class Layout:
    """A table's first rows, read as a matrix."""

    header: list[str] | None  # aligned with the rows below
    has_corner: bool  # whether the header has no name above the row names
    name_column: int | None
    value_columns: list[int]
    word_columns: list[int]  # other than the names
    names: list[str]
    cells: dict[int, list[str]]  # of each column, below the first row
    values: Floats  # NaN for what is no number
    has_words: bool = False  # whether words mark the edges

    @property
    def titles(self) -> list[str]:
        return [cell_at(self.header or [], index) for index in self.value_columns]


@functools.lru_cache(1024)
def cell_value(cell: str) -> float:
    if is_number(cell):
        return float(cell.replace(",", "."))
    if re.fullmatch(r"\d{1,3}([., ]\d{3})+([.,]\d+)?", cell):  # the layout needs no exact value
        return float(re.sub("[., ]", "", cell))
    return _MARKS.get(cell.lower(), math.nan) if cell else 0.0


def is_binary(values: Floats) -> bool:
    return bool(np.isin(values[~np.isnan(values)], (0, 1)).all())


def is_word(cell: str) -> bool:
    return math.isnan(cell_value(cell)) and cell.lower() not in (*MISSING, "inf")


def _holds_words(cells: list[str]) -> bool:
    words = sum(map(is_word, cells))
    return 2 * words > len(cells) or words > sum(map(is_number, cells)) == 0


def _values(rows: list[list[str]], columns: list[int]) -> Floats:
    return np.array([[cell_value(cell_at(row, index)) for index in columns] for row in rows])


def aligned_top(rows: Rows, reading: Reading) -> list[str]:
    """Return the first row, with the cell above the row names that R does not write."""
    first, below = rows.head[0], rows.head[1:]
    is_short = rows.unit == "line" and usual([*map(len, below), len(first)]) == len(first) + 1
    if is_short and first[0] and reading.header is not False:
        if any(cell_at(row, len(first)) for row in below):
            return ["", *first]
    return first


def given_name_column(top: list[str], guess: int | None, reading: Reading) -> int | None:
    """Return the column that `label_column` names, or without that option, the guess."""
    wanted = reading.heed("label_column")
    if wanted is None or wanted == NO_LABELS:
        return guess if wanted is None else None
    return find_column(wanted, top, len(top), "label_column")


def find_layout(rows: Rows, reading: Reading) -> Layout:
    first, below = aligned_top(rows, reading), rows.head[1:] or rows.head
    columns = _columns_below(rows, first, below)
    used = list(columns)
    wordy = [index for index, cells in columns.items() if _holds_words(cells)]
    corner = _corner(first, columns, wordy)
    top = filled([cell_at(first, index) for index in used if index not in (*wordy, corner)])
    lettered = _is_lettered(top) or column_names.is_id(cell_at(first, used[0]))
    is_named = lettered or _may_be_names(top, bool(wordy or reading.header))
    has_corner = corner is not None and is_named and reading.header is not False
    has_header = has_corner or lettered if reading.header is None else reading.header
    name_column = corner if has_corner else _name_column(first, columns, wordy, has_header)
    if name_column is None and reading.header is not False and _numbers_name_both(top, columns):
        has_header, name_column = True, used[0]
    if name_column is None and has_header and _numbers_name_rows(first, columns):
        name_column = used[0]
    titles = [cell_at(first, index) for index in range(used[-1] + 1)]
    name_column = given_name_column(titles, name_column, reading)
    if not has_header:  # a column whose zeros are blank may be empty in these rows
        used = list(range(used[0], used[-1] + 1))
    value_columns = [index for index in used if index != name_column and index not in wordy]
    if reading.header is None and not has_header and len(set(top)) == len(top):
        values = _values(below, value_columns)
        has_header = _numbers_name_columns(top, values, len(rows) - 1, name_column is not None)
    body = below if has_header else rows.head
    return Layout(
        first if has_header else None,
        has_corner,
        name_column,
        value_columns,
        [index for index in wordy if index != name_column],
        [] if name_column is None else [cell_at(row, name_column) for row in body],
        columns,
        _values(body, value_columns),
    )


def _columns_below(rows: Rows, first: list[str], below: list[list[str]]) -> dict[int, list[str]]:
    width = max(map(len, rows.head))
    if rows.unit == "line":  # a longer line is an error, not a wider matrix
        width = max(usual([*map(len, below), len(first)]), used_columns([first])[-1] + 1)
    used = [index for index in used_columns([first, *below]) if index < width]
    return {index: [cell_at(row, index) for row in below] for index in used}


def _corner(first: list[str], columns: dict[int, list[str]], wordy: list[int]) -> int | None:
    """Find an outer column of names with no title. Headings of groups may stand beside it."""
    used = list(columns)
    height, outer = len(columns[used[0]]), used[:2] if used[0] in wordy else used[:1]
    corners = [
        index
        for index in (*outer, used[-1])
        if not cell_at(first, index) and (index in wordy or len({*columns[index]}) == height)
    ]
    return min(corners, key=lambda index: len({*columns[index]} - {""}) < height, default=None)


def _is_lettered(top: list[str]) -> bool:
    return 2 * sum(map(is_word, top)) > len(top) or {"x", "y"} <= set(top)


def _may_be_names(top: list[str], is_expected: bool) -> bool:
    """Tell whether numbers could name columns. Fractions are values beside a blank diagonal."""
    has_fractions = any(cell_value(cell) % 1 > 0 for cell in top)
    return len(set(top)) == len(top) and (is_expected or not has_fractions)


def _name_column(
    first: list[str], columns: dict[int, list[str]], wordy: list[int], has_header: bool
) -> int | None:
    if not wordy:
        return None
    return _telling_column(first, columns, wordy) if has_header else wordy[0]


def _numbers_name_columns(top: list[str], values: Floats, height: int, has_names: bool) -> bool:
    """Tell whether numbers such as years stand above zeros and ones, or a symmetric square."""
    if has_names and len(top) > 1 and is_binary(values) and not {"0", "1"} >= set(top):
        return True
    if not height == values.shape[1] == len(top) > 3 or to_counts(top) is None:
        return False
    square = values[:, : len(values)]
    return np.array_equal(square, square.T)


def _telling_column(header: list[str], columns: dict[int, list[str]], wordy: list[int]) -> int:
    """Find the names: the first words, unless those are a family or a treatment beside them."""
    first = next(iter(columns))
    values = [index for index in columns if index not in wordy and index != first]
    is_wide = len(values) > WIDEST_EDGE_LIST and any("0" in columns[i] for i in values[:3])
    title = column_names.words(cell_at(header, first))
    is_otu = len(values) > 1 and bool({"otu", "asv", "feature"}.intersection(title))

    def distinct(index: int) -> float:
        return len(set(columns[index])) / len(columns[index])

    if is_otu and distinct(first) == 1 and values[-1] < wordy[0]:  # the words are its taxonomy
        return first
    if is_wide and distinct(wordy[0]) <= 0.5 and not column_names.named_pairs(header[: values[0]]):
        leading = [index for index in (*wordy, first) if index < values[0]]
        return next((index for index in leading if distinct(index) == 1), wordy[0])
    return wordy[0]


def _numbers_name_both(top: list[str], columns: dict[int, list[str]]) -> bool:
    """Tell whether the table starts like "site,1,2,3", above rows that are numbered too."""
    numbers, names = to_counts(top[1:]), next(iter(columns.values()))
    if not numbers or not is_word(top[0]) or len(set(names)) < len(names):
        return False
    rising = numbers == sorted(set(numbers))
    return rising and len(numbers) > (1 if column_names.names_vertices(top[0]) else 2)


def _numbers_name_rows(header: list[str], columns: dict[int, list[str]]) -> bool:
    """Tell whether a first column of numbers, under a title of its own, holds names."""
    names, *others = columns.values()
    title, *titles = (cell_at(header, index) for index in columns)
    if not others or len(set(names)) < len(names) or not all(map(str.isdecimal, names)):
        return False
    binary = is_binary(np.array([cell_value(cell) for column in others for cell in column]))
    in_order = np.all(np.diff([float(name) for name in names]) == 1)
    titled = column_names.names_vertices(title) and not re.search(r"\d", title)
    return titled or titles == names or (len(names) > 2 and bool(binary or in_order))
