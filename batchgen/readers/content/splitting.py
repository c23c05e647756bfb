"""Cutting text into cells: in one compiled pass, or with Arrow if there is little of it."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers.content.interning import MAY_COMPILE
from batchgen.readers.content.rows import BLANKS, TEXT, Rows, offsets_of
from batchgen.support.machine import check_memory
from sampler.kernels.arrays import Int64s, UInt8s
from sampler.kernels.jit import inline, kernel

_NEWLINE, _SPACE, _QUOTE = ord("\n"), ord(" "), ord('"')
_UNCLOSED = -1
_FEWEST_FOR_KERNELS = 1 << 21  # bytes
_SPACES = "".join(map(chr, range(33)))
_STAND_INS = b"\1\2\3\4"  # for what quotes shield
_BYTES_A_CALL = 1 << 24
_MEMORY_PER_LINE = 80  # at the peak of reading an edge list


class _Cuts(NamedTuple):
    chars: UInt8s  # the cells, back to back
    offsets: Int64s  # of each cell in `chars`
    starts: Int64s  # each row's first cell
    lines: Int64s  # each row's line


def split_rows(data: bytes, delimiter: str = BLANKS) -> Rows:
    """Return the rows of UTF-8 text. Double quotes shield delimiters and line ends, as in CSV."""
    if len(delimiter.encode()) > 1:
        data, delimiter = data.replace(delimiter.encode(), b"\x1f"), "\x1f"
    if not data.endswith(b"\n"):
        data += b"\n"
    most_rows = data.count(b"\n")
    check_memory(most_rows * _MEMORY_PER_LINE, f"reading its {most_rows:,} lines")
    if len(data) < _FEWEST_FOR_KERNELS or not MAY_COMPILE.get():
        if (rows := _split_with_arrow(data, delimiter)) is not None:
            return rows
    most_cells = len(data) // 2 if delimiter == BLANKS else data.count(ord(delimiter)) + most_rows
    sizes = most_cells + 1, most_rows + 1, most_rows
    cuts = _Cuts(np.empty(len(data), np.uint8), *(np.zeros(size, np.int64) for size in sizes))
    text = np.frombuffer(data, np.uint8)
    position, count, line = 0, 0, 1
    while position < len(data):
        position, count, line = _cut_rows(text, ord(delimiter), cuts, position, count, line)
        if position == _UNCLOSED:
            raise InputError(
                f"line {line} opens a quote that does not close at the end of a cell; close it, "
                'and write a quote within quotes as ""'
            )
    starts = cuts.starts[: count + 1]
    buffers = [None, pa.py_buffer(cuts.offsets), pa.py_buffer(cuts.chars)]
    cells = pa.Array.from_buffers(TEXT, int(starts[-1]), buffers)
    return Rows(cells, starts[:-1], np.diff(starts), cuts.lines[:count])


def _split_with_arrow(data: bytes, delimiter: str) -> Rows | None:
    """Split the text, or return None for control characters or a quote inside a cell."""
    if len(data.translate(None, bytes([*range(9), *range(11, 31 + (delimiter != "\x1f"))]))) < len(
        data
    ):
        return None
    mark, shielded = re.escape(delimiter.encode()), b'"\n' + (delimiter + "\t").encode()
    if has_quotes := b'"' in data:
        pad, banned = rb"[^\S\n%s]*+" % mark, b""
        if delimiter == BLANKS:
            mark, pad, banned = rb" \t", b"", rb"\n"
        opening = rb'(?<![^%s\n])%s"' % (mark, pad)
        parts = re.split(rb'%s((?:[^"%s]|"")*+)"%s(?=[%s\n])' % (opening, banned, pad, mark), data)
        if re.search(opening, b"x".join(parts[::2])):
            return None
        hidden = b"\0".join(parts[1::2]).replace(b'""', b'"')
        hidden = hidden.translate(bytes.maketrans(shielded, _STAND_INS))
        parts[1::2] = [cell or b"\4" for cell in hidden.split(b"\0")][: len(parts) // 2]
        data = b"".join(parts)
    lines = pc.split_pattern(pa.array([data.decode()], TEXT), "\n").flatten()
    if delimiter == BLANKS:
        lists = pc.ascii_split_whitespace(pc.ascii_trim(lines, _SPACES))
    else:
        lists = pc.split_pattern(lines, delimiter)
    cells, heights = lists.flatten(), pc.count_substring(lines, "\2").to_numpy() + 1
    for stand_in, char in zip(_STAND_INS, shielded * has_quotes, strict=False):
        cells = pc.replace_substring(cells, chr(stand_in), chr(char))
    cells, starts = pc.ascii_trim(cells, _SPACES), lists.offsets.to_numpy().astype(np.int64)
    rows = Rows(cells, starts[:-1], np.diff(starts), np.cumsum(heights) - heights + 1)
    return rows[np.diff(offsets_of(cells)[starts]) > 0]


@kernel
def _cut_rows(
    text: UInt8s, delimiter: int, cuts: _Cuts, position: int, row: int, line: int
) -> tuple[int, int, int]:
    """Cut some more rows of text that ends with a line end. Returns where to go on from."""
    by_blanks = delimiter == _SPACE
    stop = min(len(text), position + _BYTES_A_CALL)
    while position < stop:
        cell = cuts.starts[row]
        used = cuts.offsets[cell]
        cuts.lines[row] = line
        while True:
            position = _skip_blanks(text, delimiter, position)
            if by_blanks and text[position] == _NEWLINE:
                break
            start = used
            end = _quoted_end(text, delimiter, position) if text[position] == _QUOTE else position
            if end == _UNCLOSED:
                return _UNCLOSED, row, line
            if end > position:
                position += 1
                while position < end:
                    char = text[position]
                    line += char == _NEWLINE
                    cuts.chars[used] = char
                    used += char > _SPACE or used > start
                    position += 1 + (char == _QUOTE)
                position = _skip_blanks(text, delimiter, end + 1)
            else:
                while not _ends_cell(text[position], delimiter):
                    cuts.chars[used] = text[position]
                    used += 1
                    position += 1
            while used > start and cuts.chars[used - 1] <= _SPACE:
                used -= 1
            cell += 1
            cuts.offsets[cell] = used
            if text[position] == _NEWLINE:
                break
            position += not by_blanks
        position += 1
        line += 1
        if used > cuts.offsets[cuts.starts[row]]:
            row += 1
            cuts.starts[row] = cell
    return position, row, line


@inline
def _ends_cell(char: int, delimiter: int) -> bool:
    return char <= _SPACE if delimiter == _SPACE else (char == delimiter) | (char == _NEWLINE)


@inline
def _skip_blanks(text: UInt8s, delimiter: int, position: int) -> int:
    while text[position] <= _SPACE and text[position] != _NEWLINE:
        if text[position] == delimiter != _SPACE:
            break
        position += 1
    return position


@inline
def _quoted_end(text: UInt8s, delimiter: int, start: int) -> int:
    """Find where the quote at `start` closes, or `start` if it is part of a cell, as in "a"b."""
    shields = False
    position = start + 1
    while position < len(text) and not (delimiter == _SPACE and text[position] == _NEWLINE):
        if text[position] != _QUOTE:
            shields |= _ends_cell(text[position], delimiter)
            position += 1
        elif text[position + 1] == _QUOTE:
            position += 2
        else:
            after = position + 1
            if delimiter != _SPACE:
                after = _skip_blanks(text, delimiter, after)
            if _ends_cell(text[after], delimiter):
                return position
            return _UNCLOSED if shields else start
    return _UNCLOSED
