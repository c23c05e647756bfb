"""Weights as people type them, where a comma or a point may mark thousands."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.readers.content.rows import to_numbers
from batchgen.readers.reading import Reading, shown
from sampler.kernels.arrays import Floats


def to_amounts(cells: pa.Array, are_typed: bool, reading: Reading) -> Floats:
    """Parse weights that may have marks for thousands. Points are decimal unless `are_typed`."""
    chars = np.frombuffer(cells.buffers()[2] or b"", np.uint8)
    if (chars == ord(" ")).any() or chars.max(initial=0) > 127:
        is_spaced = pc.match_substring_regex(cells, r"^\d{1,3}(\pZ\d{3})+([.,]\d+)?$")
        cells = pc.if_else(is_spaced, pc.replace_substring_regex(cells, r"\pZ", ""), cells)
    if reading.decimal:
        mark = "," if reading.decimal == "." else "."
        is_grouped = pc.match_substring_regex(cells, _grouping(mark, reading.decimal))
        return to_numbers(pc.if_else(is_grouped, pc.replace_substring(cells, mark, ""), cells))
    if not are_typed:  # a stored fraction has no 0 at its end, so such a cell is text
        padded = cells.filter(pc.ends_with(cells, "0"))
        are_typed = pc.match_substring(padded, ".").true_count > 0
    for mark, other in [(",", "."), (".", ",")][: 1 + are_typed]:
        if (chars == ord(mark)).any() and (example := _grouped(cells, mark, other)):
            value = to_numbers(pa.array([example], cells.type))[0]
            taken, other_way = f"{value:g}", example.replace(mark, "")
            marks = [{"decimal": mark}, {"decimal": other}]
            if _marks_thousands(cells, mark, other):
                cells, taken, other_way = pc.replace_substring(cells, mark, ""), other_way, taken
                marks.reverse()
            if not np.isnan(value):
                doubt = f"{shown(example)} read as {taken}, though it may be {other_way}"
                reading.warn(doubt, marks[1], taken=marks[0])
            break
    return to_numbers(cells)


def _grouping(mark: str, decimal: str) -> str:
    return rf"^[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+([{decimal}]\d+)?$"


def _grouped(cells: pa.Array, mark: str, other: str) -> str | None:
    """Find a cell such as 1,500, unless one such as 0,5 shows that the mark is a decimal one."""
    for some in (cells[:1000], cells):  # the first few mostly settle it
        marked = some.filter(pc.match_substring(some, mark))
        marked = marked.filter(pc.match_substring_regex(marked, r"^[-+]?[\d.,]+([eE][-+]?\d+)?$"))
        if pc.match_substring_regex(marked, _grouping(mark, other)).false_count:
            return None
    return marked[0].as_py() if len(marked) else None


def _marks_thousands(cells: pa.Array, mark: str, other: str) -> bool:
    def has(pattern: str) -> bool:
        return pc.match_substring_regex(cells, pattern).true_count > 0

    if has(rf"\d[{mark}]\d+[.,]\d|^\d+[{other}]\d+$"):
        return True
    # A program that writes 1.250 for a fraction does not write 728 with no decimals.
    return has(r"^[1-9]\d{0,2}$") and (mark == "," or has(r"[.]\d\d0$"))
