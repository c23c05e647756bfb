"""Adjacency matrices as journals print them: framed by headings, and by their names again."""

from batchgen.readers.content.rows import Rows, is_number
from batchgen.readers.content.sheet import cell_at, filled
from batchgen.readers.reading import Reading

_MOST_ROWS_ABOVE, _MOST_COLUMNS_BEFORE = 12, 5
_FEWEST_NAMES = 4


def unframed(rows: Rows, reading: Reading) -> Rows:
    """Return the names and the values alone, if a row and a column have many names in common."""
    head = rows.head
    for top, row in enumerate(head[:_MOST_ROWS_ABOVE]):
        first = next((index for index, cell in enumerate(row) if cell), 0)
        if not 0 < first <= _MOST_COLUMNS_BEFORE:
            continue
        titles, below = row[first:], head[top + 1 :]
        common = {*filled(titles)} & {cell_at(other, first - 1) for other in below}
        if len(common) < _FEWEST_NAMES or 2 * len(common) < min(len(titles), len(below)):
            continue
        if any(map(is_number, common)) or not _holds_numbers(below[:-1], first, len(titles) - 1):
            continue
        names, end = rows.column(first - 1), first + len(filled(titles))
        is_repeated = rows[top + 1 :].column(end).equals(names[top + 1 :])
        last = rows.row(len(rows) - 1)
        is_footed = not cell_at(last, first - 1) and any(map(common.__contains__, last))
        is_whole = (
            all(titles[: end - first]) and not rows[top:].longer_than(end + is_repeated).any()
        )
        if is_whole and (top or is_repeated or is_footed):
            reading.note(f"a matrix read under {rows.quote(top)}, without the headings around it")
            rows = rows[top : len(rows) - is_footed]
            columns = [rows.column(index) for index in range(first - 1, end)]
            return Rows.of_columns(columns, rows.lines, rows.unit)
    return rows


def _holds_numbers(rows: list[list[str]], first: int, width: int) -> bool:
    return all(is_number(cell) for row in rows for cell in filled(row[first : first + width - 1]))
