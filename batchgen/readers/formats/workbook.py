"""Workbooks: xlsx through openpyxl, and xls and ods through calamine.

Calamine would read xlsx faster, but it drops errors and formats, and takes memory for a sheet's
whole span before that can be checked.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.options.ensemble import KINDS
from batchgen.readers.content.archives import ZIP_START, Archive
from batchgen.readers.content.files import check_unpacked_size
from batchgen.readers.content.libraries import with_library
from batchgen.readers.content.rows import TEXT, Rows
from batchgen.readers.content.sheet import Sheet, used_columns
from batchgen.readers.reading import Reading, listed, shown

# The sheets of an exported sample.
EDGE_SHEETS = {kind: f"{kind} edges" for kind in KINDS}
ISOLATED_SHEET = "isolated vertices"
SHEET_ROWS = 1_048_576
XLS_START = b"\xd0\xcf\x11\xe0"

_MOST_CELLS = 30_000_000
_LIKELY_SHEET = re.compile(r"\b(edge|link|arc|degree)s?\b|edge ?list", re.IGNORECASE)
_ESCAPE = re.compile(
    r"_x((?![Dd][89A-Fa-f])[0-9A-Fa-f]{4})_"
)  # how Excel stores a control character


def workbook_table(data: bytes, reading: Reading, least_width: int) -> Sheet:
    """Read the sheet that the user named, or the only one with `least_width` columns or more."""
    try:
        if data.startswith(ZIP_START):
            _check_archive(data)
        if data.startswith(XLS_START) or Archive(data).is_open_document:
            what = "xls or ods workbook"
            return with_library("python_calamine", what, _other_table, data, reading, least_width)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return _xlsx_table(data, reading, least_width)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl raises whatever its parsers do
        raise InputError(
            f"the workbook is damaged ({type(error).__name__}: {error}); save it again"
        ) from None


def _xlsx_table(data: bytes, reading: Reading, least_width: int) -> Sheet:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    with_blanks = set()

    def lines(title: str) -> Iterator[list[str]]:
        for row in _cells(book[title]):
            if any(map(_lacks_value, row)):
                with_blanks.add(title)
            yield [_text(cell.value, cell.number_format) for cell in row]

    is_visible = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
    title, table = _table(is_visible, lines, reading, least_width)
    if title in with_blanks:  # openpyxl gives either the values or the formulas
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)[title]
        for row, typed in zip(_cells(book[title]), _cells(formulas), strict=True):
            for cell, formula in zip(row, typed, strict=True):
                if formula.data_type == "f" and _lacks_value(cell):
                    raise InputError(
                        f"the cell {cell.coordinate} of the sheet {shown(title)} has a formula "
                        "with no stored value; open the workbook in a spreadsheet and save it"
                    )
    return table


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the stored size is often wrong
    return sheet.iter_rows()


def _lacks_value(cell: Any) -> bool:
    """Tell whether a cell is stored with no value. A formula that gives "" is of another type."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")


def _other_table(data: bytes, reading: Reading, least_width: int) -> Sheet:
    import python_calamine as calamine

    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
    except calamine.CalamineError as error:
        raise InputError(
            f"it is damaged, has a password or is no workbook ({error}); save it as plain xlsx"
        ) from None

    def lines(title: str) -> Iterator[list[str]]:
        sheet = book.get_sheet_by_name(title)
        last_row, last_column = sheet.end or (0, 0)
        _check_span(title, last_row + 1, (last_row + 1) * (last_column + 1))
        return (list(map(_text, row)) for row in sheet.to_python(skip_empty_area=False))

    visible = calamine.SheetVisibleEnum.Visible
    is_visible = {sheet.name: sheet.visible == visible for sheet in book.sheets_metadata}
    _, table = _table(is_visible, lines, reading, least_width)
    if table.rows.cells.index("").as_py() >= 0 or len(set(table.rows.widths)) > 1:
        reading.note("any cell with an error, such as #N/A, read as empty; xlsx tells them apart")
    return table


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_unpacked_size(sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")):
                with archive.open(name) as part:
                    if b"<!DOCTYPE" in part.read(1 << 16).replace(b"\0", b""):
                        raise InputError(
                            f"its part {shown(name)} declares XML entities, which no spreadsheet "
                            "writes and which can fill memory; save the workbook again"
                        )


def _table(
    is_visible: dict[str, bool],
    lines: Callable[[str], Iterator[list[str]]],
    reading: Reading,
    least_width: int,
) -> tuple[str, Sheet]:
    titles = list(is_visible)
    if reading.sheet is not None:
        title = _named_sheet(titles, reading.sheet)
        rows = _rows(title, lines(title))
    else:
        visible = [title for title in titles if is_visible[title]]
        likely = [title for title in visible if _LIKELY_SHEET.search(title)]
        found = {it: _rows(it, lines(it)) for it in (likely if len(likely) == 1 else visible)}
        tables = [title for title, rows in found.items() if _is_table(rows, least_width)]
        if len(tables) > 1:
            doubt = f"the sheets {listed(tables)} all hold tables; set sheet to one"
            raise reading.question(doubt, *({"sheet": title} for title in tables))
        title = (tables or list(found))[0]
        rows = found[title]
    if len(titles) > 1:
        reading.choose(sheet=title)
        reading.note(f"read from the sheet {shown(title)}")
    table = Sheet(rows)
    table.kind = next((kind for kind, name in EDGE_SHEETS.items() if name == title), None)
    if table.kind and ISOLATED_SHEET in titles:
        lone = _rows(ISOLATED_SHEET, lines(ISOLATED_SHEET))[1:]
        left, right = (list(filter(None, lone.column(side).to_pylist())) for side in (0, 1))
        table.isolated = left, right
    return title, table


def _is_table(rows: Rows, least_width: int) -> bool:
    if least_width == 1 and not any(cell[:1].isdigit() for row in rows.head for cell in row):
        return False
    return len(used_columns(rows.head)) >= least_width


def _named_sheet(titles: list[str], wanted: str | int) -> str:
    for title in titles:
        if isinstance(wanted, str) and title.strip().lower() == wanted.strip().lower():
            return title
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(titles):
        return titles[int(wanted) - 1]
    raise InputError(f"it has no sheet {wanted!r}; set sheet to one of {listed(titles)}")


def _check_span(title: str, height: int, area: int) -> None:
    if height > SHEET_ROWS or area > _MOST_CELLS:
        raise InputError(
            f"the sheet {shown(title)} spans more than {SHEET_ROWS:,} rows or "
            f"{_MOST_CELLS:,} cells; save it as CSV"
        )


def _rows(title: str, rows: Iterator[list[str]]) -> Rows:
    cells, widths, lines = [], [], []
    area = 0
    for line, texts in enumerate(rows, 1):
        area += len(texts)
        _check_span(title, line, area)
        while texts and not texts[-1]:
            texts.pop()
        if texts and not re.match(r"[#%] ", texts[0] if len(texts) == 1 else ""):
            cells += texts
            widths.append(len(texts))
            lines.append(line)
    sizes = np.array(widths, np.int64)
    return Rows(pa.array(cells, TEXT), np.cumsum(sizes) - sizes, sizes, np.array(lines), "row")


def _text(value: Any, number_format: str | None = None) -> str:
    """Return a cell as its user sees it."""
    if value is None:
        return ""
    if isinstance(value, str):
        return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), value).strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and float(value).is_integer():
        padded = re.fullmatch("0+", number_format or "")  # a format that shows 7 as 007
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return str(value)
