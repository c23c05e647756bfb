"""Rows of text cells, and their reading as numbers."""

import functools
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers.reading import shown
from sampler.kernels.arrays import Bools, Floats, Int64s

BLANKS = " "  # as a delimiter: any run of spaces and tabs
TEXT = pa.large_string()
NUMBER = r"[-+]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?"

_NUMBER = re.compile(NUMBER)
_INFINITY = "(?i:[-+]?inf(inity)?)"
_HEAD_ROWS, _HEAD_CELLS = 200, 30_000


@dataclass(frozen=True)
class Rows:
    """Rows that are not empty. Cell j of row i is `cells[starts[i] + j * stride]`."""

    cells: pa.Array  # trimmed, unquoted and never null
    starts: Int64s
    widths: Int64s
    lines: Int64s  # where each row is in the file, from 1
    unit: str = "line"  # or "row", in a workbook or a frame
    stride: int = 1

    @classmethod
    def of_columns(cls, columns: list[pa.Array], lines: Int64s, unit: str) -> "Rows":
        count = len(lines)
        cells = pa.concat_arrays([pa.array([], TEXT), *columns])
        return cls(cells, np.arange(count), np.full(count, len(columns)), lines, unit, count)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: Any) -> "Rows":
        return replace(
            self, starts=self.starts[which], widths=self.widths[which], lines=self.lines[which]
        )

    def row(self, index: int) -> list[str]:
        positions = self.starts[index] + self.stride * np.arange(self.widths[index])
        return self.cells.take(positions).to_pylist()

    def lists(self) -> list[list[str]]:
        cells, ends = self.flatten()[0].to_pylist(), np.cumsum(self.widths).tolist()
        return [cells[start:end] for start, end in zip([0, *ends], ends, strict=False)]

    def positions(self, index: int) -> Int64s:
        """Find where a column is in `cells`, for the rows that reach it."""
        return self.starts + index * self.stride if index else self.starts

    def column(self, index: int) -> pa.Array:
        """Return one cell a row, empty where the row is too short."""
        positions = self.positions(index)
        short = self.widths <= index
        if not short.any():
            return self.cells.take(positions)
        return self.cells.take(pa.array(positions, mask=short)).fill_null("")

    def flatten(self, first: int = 0) -> tuple[pa.Array, Int64s, Int64s]:
        """Return the cells from column `first` on, row by row, with the place of each."""
        counts = np.maximum(self.widths - first, 0)
        owners = np.repeat(np.arange(len(self)), counts)
        places = np.arange(len(owners)) - (np.cumsum(counts) - counts - first)[owners]
        return self.cells.take(self.starts[owners] + places * self.stride), owners, places

    def longer_than(self, width: int) -> Bools:
        """Tell which rows hold anything after their first `width` cells."""
        longer = np.zeros(len(self), bool)
        if (self.widths > width).any():
            cells, owners, _ = self.flatten(width)
            longer[owners[~is_empty(cells)]] = True
        return longer

    @functools.cached_property
    def head(self) -> list[list[str]]:
        """The first rows, from which the layout is judged."""
        widest = int(self.widths[:_HEAD_ROWS].max(initial=1))
        count = min(len(self), _HEAD_ROWS, max(12, _HEAD_CELLS // widest))
        return [self.row(index) for index in range(count)]

    def where(self, index: int) -> str:
        return f"{self.unit} {self.lines[index]}"

    def quote(self, index: int) -> str:
        """Return a row's place and content, for a message."""
        return f"{self.where(index)} ({shown(' '.join(self.row(index)).strip())})"

    def refuse(self, bad: Bools, problem: str) -> None:
        """Report the first of the rows that have a problem, if any has."""
        if bad.any():
            raise InputError(f"{self.quote(int(bad.argmax()))} {problem}")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def as_mask(booleans: pa.Array) -> Bools:
    return booleans.to_numpy(zero_copy_only=False)


def offsets_of(cells: pa.Array) -> Int64s:
    """Find where each cell starts among the array's bytes, and where the last one ends."""
    return np.frombuffer(cells.buffers()[1], np.int64, len(cells) + 1, 8 * cells.offset)


def is_empty(cells: pa.Array) -> Bools:
    offsets = offsets_of(cells)
    return offsets[1:] == offsets[:-1]


def to_numbers(cells: pa.Array) -> Floats:
    """Return the cells' values, with NaN for what is not a number. A decimal comma is a point."""
    try:
        pc.cast(cells[:: len(cells) // 100 + 1], pa.float64())  # each failure costs Arrow 1 µs
        return pc.cast(cells, pa.float64()).to_numpy()
    except pa.ArrowInvalid:
        is_numeral = pc.match_substring_regex(cells, f"^({NUMBER}|{_INFINITY})$")
        numbers = pc.if_else(is_numeral, cells, "nan")
        return pc.cast(pc.replace_substring(numbers, ",", "."), pa.float64()).to_numpy()


def to_vertices(cells: pa.Array, count: int, rows: Rows, owners: Int64s | None = None) -> Int64s:
    """Parse vertices from 1 to `count`, less one. Cell i is in row `owners[i]`, or else row i."""
    values = to_numbers(cells)
    bad = ~((values >= 1) & (values <= count) & (values == np.floor(values)))
    if bad.any():
        index = int(bad.argmax())
        cell = cells[index].as_py()
        raise InputError(
            f"{rows.quote(index if owners is None else owners[index])} has "
            f"{shown(cell) if cell else 'nothing'} where a vertex number from 1 to {count:,} "
            "belongs; correct that line"
        )
    return values.astype(np.int64) - 1


def to_counts(cells: list[str]) -> list[int] | None:
    """Return the numbers on a line that declares sizes, if it holds nothing else."""
    if all(re.fullmatch("[0-9]{1,100}", cell) for cell in cells):
        return [int(cell) for cell in cells]
    return None


def without_comments(data: bytes, pattern: bytes = rb"[#%]") -> bytes:
    """Empty the lines that start with `pattern`, so that the others keep their numbers."""
    end = comments_end(data)
    if not end:
        return data
    kept = re.sub(rb"(?m)^[ \t]*(?:%s).*" % pattern, b"", data[:end])
    return b"".join([kept, memoryview(data)[end:]])


def comments_end(data: bytes) -> int:
    """Return the end of the last line that could be a comment."""
    last = max(data.rfind(b"#"), data.rfind(b"%"))
    return 0 if last < 0 else data.find(b"\n", last) + 1 or len(data)
