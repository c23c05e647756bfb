"""`batchgen inspect`: how a file is read, the other ways to read it, and a corner of it."""

import contextvars
import functools
from dataclasses import replace
from typing import Any

from batchgen.errors import InputError
from batchgen.options.ensemble import KINDS
from batchgen.options.reading import as_flags
from batchgen.readers import network_in, worded_both_ways
from batchgen.readers.content.interning import MAY_COMPILE
from batchgen.readers.content.sheet import Sheet
from batchgen.readers.graph.listing import outline
from batchgen.readers.graph.questions import answers
from batchgen.readers.layouts.tabular import read_sheet
from batchgen.readers.reading import Reading, settings
from batchgen.support.console import Console
from batchgen.support.phrases import counted, printable

_ROWS, _COLUMNS, _CELL_WIDTH = 6, 6, 14
_MOST_ROWS = 50_000  # beyond which other readings take too long to carry out unasked


def execute(console: Console, target: str, kind: str | None = None, **read_options: Any) -> None:
    """A file that raises a question has its corner printed first."""
    context = contextvars.copy_context()
    context.run(MAY_COMPILE.set, False)
    with worded_both_ways():
        context.run(_inspect, target, Reading.of(kind, **read_options))


def _inspect(target: str, reading: Reading) -> None:
    seen: list[tuple[Sheet, Reading]] = []
    reading.on_table = lambda table, asked: seen.append((table, asked))
    try:
        network = network_in(target, reading)
    except InputError:
        for table, _ in seen:
            _print_corner(table)
        raise
    warnings = [f"warning: {text}" for text in network.warnings]
    flags = f"its reading: {settings(network.reading)}"
    _print(f"{target}: {outline(network)}", [*warnings, *network.notes, flags])
    for table, asked in seen:
        choices = reading.rivals()[1:] if reading.rivals else []
        if asked.kind is None:
            choices += [{"kind": kind} for kind in KINDS if kind != network.kind]
        title = "\nOther readings:"
        if len(table.rows) > _MOST_ROWS:
            table = replace(table, rows=table.rows[:_MOST_ROWS])
            title = f"\nOther readings of its first {_MOST_ROWS:,} rows:"
        found = answers(functools.partial(read_sheet, table), asked, choices)
        _print(title, [it.line for it in found if it.reading != network.reading] or ["none"])
        _print_corner(seen[0][0])


def _print_corner(table: Sheet) -> None:
    rows = table.rows
    grid = [
        [str(line), *map(_clipped, row[:_COLUMNS]), *(["..."] if row[_COLUMNS:] else [])]
        for line, row in zip(rows.lines[:_ROWS], rows.head, strict=False)
    ]
    widths = [
        max(len(row[at]) for row in grid if at < len(row)) for at in range(max(map(len, grid)))
    ]
    size = f"{counted(len(rows), 'row')} of up to {counted(int(rows.widths.max()), 'cell')}"
    print(f"\nA corner of its {size}:")
    for row in grid:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


def _clipped(cell: str) -> str:
    text = printable(" ".join(cell.split()))
    return text if len(text) <= _CELL_WIDTH else text[: _CELL_WIDTH - 3] + "..."


def _print(title: str, lines: list[str]) -> None:
    for line in [title, *(f"  {as_flags(line)}" for line in lines)]:
        print(printable(line))
