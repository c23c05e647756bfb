"""Vertex labels: tidied, put in a fixed order, and kept apart."""

import unicodedata
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.readers.content.interning import intern, renumber
from batchgen.readers.content.rows import TEXT, as_mask, to_numbers
from batchgen.readers.reading import Reading, shown
from sampler.kernels.arrays import Int32s, Int64s

# Spreadsheets run a cell that starts like this as a formula, unless an apostrophe comes first.
# They skip white space before it.
FORMULA_START = r"'*[\s\p{Z}]*[=+\-@＝＋－＠]"


def numbered(count: int, first: int = 1) -> pa.Array:
    return pa.array(np.arange(first, first + count)).cast(TEXT)


def tidy(labels: pa.Array) -> pa.Array:
    """Remove differences that cannot be seen: outer blanks, kinds of space and of accent."""
    labels = labels.cast(TEXT)
    foreign = pc.invert(pc.string_is_ascii(labels))
    if foreign.true_count:
        composed = [
            unicodedata.normalize("NFC", label).replace("\N{NO-BREAK SPACE}", " ")
            for label in labels.filter(foreign).to_pylist()
        ]
        labels = pc.replace_with_mask(labels, foreign, pa.array(composed, TEXT))
    return pc.utf8_trim_whitespace(labels)


def number_labels(
    cells: pa.Array, columns: list[Int64s], guarded: bool
) -> tuple[list[Int32s], pa.Array]:
    """Return the vertex at each place in `columns`, and the labels: numbers by size, then text.

    The order ignores that of the rows, so a shuffled file gives the same network. In `guarded`
    cells, an apostrophe before a formula is not part of the label.
    """
    indices, typed = intern(cells, columns)
    labels = tidy(typed)
    if guarded and pc.starts_with(labels, "'").true_count:
        labels = pc.replace_substring_regex(labels, f"^'({FORMULA_START})", r"\1")
    if not labels.equals(typed):
        (merged,), labels = intern(labels)
        renumber(indices, merged)
    order = _natural_order(labels)
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    renumber(indices, rank)
    return indices, labels.take(order)


def _are_plain_numbers(cells: pa.Array) -> bool:
    """Tell whether turning the cells into integers and back would leave them as typed."""
    if pc.ascii_is_decimal(cells).false_count:
        return False
    zeros = cells.filter(pc.starts_with(cells, "0"))
    longest = pc.max(pc.binary_length(cells)).as_py() or 0
    return longest <= 18 and not pc.equal(zeros, "0").false_count


def _natural_order(labels: pa.Array) -> np.ndarray:
    if _are_plain_numbers(labels):
        return np.argsort(labels.cast(pa.int64()).to_numpy())
    digits = pc.ascii_is_decimal(labels)
    if not digits.true_count:
        return pc.sort_indices(labels).to_numpy()
    value = pc.if_else(digits, pc.ascii_ltrim(labels, "0"), labels)
    size = pc.if_else(digits, pc.binary_length(value), np.iinfo(np.int64).max)
    keys = pa.table({"size": size, "value": value, "label": labels})
    return pc.sort_indices(keys, [(name, "ascending") for name in keys.column_names]).to_numpy()


def note_lookalikes(labels: pa.Array, reading: Reading) -> None:
    """Point out labels that may be one vertex typed in two ways."""
    if not pc.ascii_is_decimal(labels).false_count:
        return
    is_ascii = not pc.string_is_ascii(labels).false_count
    plain = pc.utf8_lower(labels if is_ascii else pc.utf8_normalize(labels, "NFKD"))
    plain = pc.replace_substring_regex(plain, r"\.$|\s", "")
    values = to_numbers(plain)  # R writes 100000 as 1e+05, and pandas 1 as 1.0
    is_small = np.abs(values) < 2**53
    if is_small.any():
        plain = pc.if_else(is_small, pa.array(values).cast(TEXT), plain)
    (groups,), distinct = intern(plain)
    if extra := len(labels) - len(distinct):
        first, second = labels.filter(groups == np.bincount(groups).argmax())[:2].to_pylist()
        more = f" (and {extra - 1:,} more like them)" if extra > 1 else ""
        reading.note(
            f"{shown(first)} and {shown(second)}{more} look alike but are different vertices; "
            "spell them the same if they are one"
        )


def made_distinct(labels: pa.Array, reading: Reading) -> pa.Array:
    """Number the repeats of a label among vertices that a file declares one by one."""
    if len(pc.unique(labels)) == len(labels):
        return labels
    names = labels.to_pylist()
    taken, copies, changed = set(names), Counter[str](), []
    for index, name in enumerate(names):
        copies[name] += 1
        if copies[name] > 1:
            while f"{name} ({copies[name]})" in taken:
                copies[name] += 1
            names[index] = f"{name} ({copies[name]})"
            taken.add(names[index])
            changed.append(names[index])
    reading.tally(len(changed), "repeated label", f"numbered, as in {shown(changed[0])}")
    return pa.array(names, TEXT)


def shared_labels(left: pa.Array, right: pa.Array) -> pa.Array:
    return left.filter(as_mask(pc.is_in(left, right)))


def across_sides(labels: pa.Array, left_count: int) -> pa.Array:
    """Make the labels of two sides differ: with "left:" and "right:" if any is on both."""
    left, right = labels[:left_count], labels[left_count:]
    if not len(shared_labels(left, right)):
        return labels
    sides = (("left:", left), ("right:", right))
    return pa.concat_arrays([pc.utf8_replace_slice(side, 0, 0, name) for name, side in sides])
