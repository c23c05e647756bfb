"""A table from any container, and where its content starts."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from batchgen.errors import InputError
from batchgen.options.reading import items_of
from batchgen.readers.content.rows import Rows, is_number
from batchgen.readers.reading import Reading, listed, shown

_MOST_TITLE_ROWS = 20


@dataclass
class Sheet:
    rows: Rows
    delimiter: str | None = None  # None for a workbook or a frame, whose cells are beyond doubt
    comments: list[str] = field(default_factory=list)  # those above the first row
    kind: str | None = None  # what the container declares
    isolated: tuple[Sequence[str], Sequence[str]] = ((), ())  # first and second side
    is_frame: bool = False  # then it has no title
    first_label: int = 1  # of a matrix's rows and columns that have no names
    title: str = ""  # the last line that was skipped as one


def filled(row: list[str]) -> list[str]:
    return [cell for cell in row if cell]


def used_columns(head: list[list[str]]) -> list[int]:
    """Return the columns that hold anything, which leaves out margins and trailing delimiters."""
    return sorted({index for row in head for index, cell in enumerate(row) if cell})


def cell_at(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def usual(values: Sequence[int]) -> int:
    """Return the commonest value; of several, the one that comes first."""
    return Counter(values).most_common(1)[0][0]


def skip_titles(table: Sheet, is_header: Callable[[list[str]], bool], reading: Reading) -> Rows:
    """Return the rows without those above the table. `is_header` knows a header beyond doubt."""
    rows, head = table.rows, table.rows.head
    if table.is_frame:
        return rows
    count = None
    if reading.header is not False:
        for index, row in enumerate(head[:_MOST_TITLE_ROWS]):
            if is_header(row):
                count = index
                break
            if all(map(is_number, filled(row))) or _recurs(head, index):
                break
    if count is None:
        count = 0
        while count < min(len(head) - 1, _MOST_TITLE_ROWS) and _is_title(rows, count):
            count += 1
        if count and reading.header and _is_data(head, count):
            count -= 1  # the last title is what the user calls the header
    if count:
        more = f" to {rows.where(count - 1)}" if count > 1 else ""
        reading.note(f"{rows.quote(0)}{more} skipped as a title")
        return rows[count:]
    return rows


def _recurs(head: list[list[str]], index: int) -> bool:
    """Tell whether a row shares a word with those below it, as an edge does and no title."""
    shared = set(filled(head[index])) & set().union(*head[index + 1 :])
    return not all(map(is_number, shared))


def _is_data(head: list[list[str]], index: int) -> bool:
    numbers = [is_number(cell) for cell in filled(head[index])]
    if len(numbers) > 3:  # a matrix's columns may be numbered
        return all(numbers) and len(set(head[index])) < len(numbers)
    return any(numbers) or _recurs(head, index)


def _cell_type(cell: str) -> str:
    return "year" if re.fullmatch(r"(19|20)\d\d", cell) else "number" if is_number(cell) else "word"


def _is_title(rows: Rows, index: int) -> bool:
    cells, below = filled(rows.head[index]), [filled(row) for row in rows.head[index + 1 :]]
    if 2 * sum(map(is_number, cells)) > len(cells):
        return False
    if not (rows.head[index][0] or rows.head[index + 1][0] or any(map(is_number, below[0]))):
        if 2 * len(cells) <= len(below[0]):
            return True  # headings of groups, above a matrix's names
    width = usual([len(row) for row in reversed(below)])
    if _recurs(rows.head, index):
        return False
    if len(cells) == 1:
        return width > 1
    set_apart = rows.lines[index + 1] > rows.lines[index] + 1
    if set_apart and any(map(is_number, cells[1:])) and rows.widths[index] == len(cells) > 2:
        if list(map(_cell_type, cells[1:4])) != list(map(_cell_type, below[0][1:4])):
            return True  # such as "Survey of 2019", above a table as wide
    numeric = [sum(map(is_number, row[:8])) >= min(2, width) for row in below]
    if 2 * sum(numeric) < len(below):
        return set_apart and rows.widths[index] > width == rows.widths[index + 1]
    # A matrix's header has one name fewer than its rows have cells, or more if zeros are blank.
    span = len(used_columns(rows.head[index + 1 :]))
    fits = len(cells) in (width, span, span - 1) or rows.widths[index] == rows.widths[index + 1]
    if numeric[0]:
        return not fits
    above_header = len(below) > 3 and all(numeric[1:]) and not any(map(is_number, below[0]))
    return (
        set_apart
        or above_header
        or len(cells) + (not rows.head[index][0]) < len(below[0])
        or not fits
    )


def find_column(
    wanted: str | int, names: list[str] | None, width: int, option: str = "columns"
) -> int:
    """Return the index of a column that the user gave by its name, or by its number from 1."""
    if isinstance(wanted, str) and names:
        for same in (lambda name: name == wanted, lambda name: name.lower() == wanted.lower()):
            matches = [index for index, name in enumerate(names) if same(name)]
            if len(matches) > 1:
                raise InputError(f"several columns are named {shown(wanted)}; give a number")
            if matches:
                return matches[0]
    if not str(wanted).isdecimal():
        known = f"its columns are {listed(names)}" if names else "it has no header"
        raise InputError(f"no column is named {shown(str(wanted))}: {known}; correct {option}")
    if not 1 <= int(wanted) <= width:
        raise InputError(f"there is no column {wanted}; set {option} to a number from 1 to {width}")
    return int(wanted) - 1


def names_a_column(reading: Reading) -> bool:
    """Tell whether the user's choice of columns implies a header."""
    weights = [it for it in items_of(reading.weight_column or []) if it not in ("none", "rows")]
    return any(not str(column).isdecimal() for column in [*(reading.columns or ()), *weights])
