"""Rows and columns of a table that are unlike the rest: ids, coordinates, abundances, totals."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from batchgen.readers.graph.adjacency import Entries
from batchgen.readers.layouts import column_names
from batchgen.readers.reading import Doubt, Reading, shown
from sampler.kernels.arrays import Bools, Floats

_FULL = 0.8  # the share of its cells that a line of measurements fills, at least
_FULL_OF_WORDS = 0.95  # a gene may well be altered in four samples of five
_FAR_LARGER = 20
_EVEN = 4  # a common species varies by more than this factor, and so must be larger to be odd
_FEWEST_CELLS, _FEWEST_FOR_A_RUN = 3, 5
_ROUNDS = 4


def check_lines(
    entries: Entries,
    rows: list[str],
    columns: list[str],
    apart: dict[int, str],
    are_words: bool,
    reading: Reading,
) -> None:
    """Ask about odd lines, and the columns that are known to be `apart`, each for its reason.

    With `are_words`, a value is the number of the word in its cell.
    """
    odd: dict[str, str] = {}
    kept = np.ones(len(entries.values), bool)
    for noun, lines, across, names, length in (
        ("column", entries.heads, entries.tails, columns, len(rows)),
        ("row", entries.tails, entries.heads, rows, len(columns)),
    ):
        length -= len(odd)
        found = dict(apart) if noun == "column" else {}
        kept &= ~np.isin(lines, list(found))
        for _ in range(_ROUNDS):  # one odd line can hide another
            new = dict(
                _odd(lines[kept], across[kept], entries.values[kept], names, length, are_words)
            )
            if new.keys() <= found.keys():
                break
            found = new | found
            kept &= ~np.isin(lines, list(new))
        for index in sorted(found):
            name = names[index].strip('"')
            title = name if name.startswith(f"{noun} ") else f"{noun} {shown(name)}"
            odd[name] = f"{title} {found[index]}"
    if odd and reading.ignore is None:
        raise Doubt(_joined(odd), {"ignore": list(odd)}, {"ignore": []})
    if not are_words:
        odd = _sparse_measurements(entries.only(kept), columns) | odd
    if odd and (ignored := reading.given.get("ignore")) == ():
        reading.note(f"read as vertices, though {_joined(odd)}")
    elif odd:  # a list in `ignore` may be too short, so it takes a second option to settle that
        taken = {"label_column": reading.chosen["label_column"]} if ignored else {"ignore": []}
        choice = {"ignore": [*(ignored or ()), *odd]}
        reading.warn(f"read as vertices, though {_joined(odd)}", choice, taken=taken)


def _joined(reasons: dict[str, str]) -> str:
    return ", ".join(list(reasons.values())[:8])


def _sparse_measurements(entries: Entries, names: list[str]) -> dict[str, str]:
    """Find a few columns, full or not, with values of a sort that none of the others has."""
    values, columns = entries.values, entries.heads
    filled = np.bincount(columns, minlength=len(names))
    for reason, trait in (
        ("has other values among zeros and ones", values != 1),
        ("has fractions among whole numbers", values != np.floor(values)),
    ):
        marked = np.bincount(columns[trait], minlength=len(names))
        found = np.flatnonzero(marked)
        is_usual = (2 * marked > filled) & (marked >= _FEWEST_CELLS)
        if 0 < 3 * len(found) <= np.count_nonzero(filled) and is_usual[found].all():
            return {names[index]: f"column {shown(names[index])} {reason}" for index in found}
    return {}


def _odd(
    lines: np.ndarray,
    across: np.ndarray,
    values: Floats,
    names: list[str],
    length: int,
    are_words: bool,
) -> Iterator[tuple[int, str]]:
    filled = np.bincount(lines, minlength=len(names))
    is_graded = (np.bincount(lines[values != 1], minlength=len(names)) > 0) | are_words
    yield from _oddly_named(names, (2 * filled > length) & is_graded, are_words)
    is_full = filled >= (_FULL_OF_WORDS if are_words else _FULL) * length
    if length < _FEWEST_CELLS or not (is_full & is_graded).any():
        return

    def mostly(trait: Bools) -> Bools:
        return is_full & (2 * np.bincount(lines[trait], minlength=len(names)) > filled)

    usual = values[~is_full[lines]]
    if are_words:
        traits = {"has words that no other has": ~np.isin(values, usual)}
    else:
        sizes = np.abs(values)
        is_even = _are_even(lines, sizes, is_full & (filled >= _FEWEST_FOR_A_RUN))
        raised = np.where(is_even[lines], _EVEN * sizes, sizes)
        is_large = mostly(raised > _FAR_LARGER * np.abs(usual).max(initial=1))
        bound = _FAR_LARGER * sizes[~is_large[lines]].max(initial=0)
        traits = {
            "has other values among zeros and ones": values != 1,
            "has values far larger than the rest": raised > bound,
            "has negative values among positive ones": values < 0,
            "has fractions among whole numbers": values != np.floor(values),
        }
        yield from _sums_and_runs(lines, across, values, filled, length)
    for reason, trait in traits.items():
        marked = mostly(trait)
        is_few = len(usual) or 2 * marked.sum() <= len(names)
        if is_few and marked[lines[trait]].all() and np.count_nonzero(filled[~marked]) >= 2:
            yield from ((index, reason) for index in np.flatnonzero(marked).tolist())


def _are_even(lines: np.ndarray, sizes: Floats, among: Bools) -> Bools:
    least, most = np.full(len(among), np.inf), np.zeros(len(among))
    cells = among[lines]
    np.minimum.at(least, lines[cells], sizes[cells])
    np.maximum.at(most, lines[cells], sizes[cells])
    return among & (most <= _EVEN * least)


def _sums_and_runs(
    lines: np.ndarray, across: np.ndarray, values: Floats, filled: np.ndarray, length: int
) -> Iterator[tuple[int, str]]:
    """Yield the first or the last line, if it counts the others or adds them up."""
    if length < _FEWEST_FOR_A_RUN:
        return
    for index in (0, len(filled) - 1):
        own = values[lines == index]
        if len(own) >= length - 1 and (np.diff(own) == 1).all():
            yield index, "is a running number"
        elif len(own) == length and own.max() > 1 and np.count_nonzero(filled) > 3:
            if np.isclose(2 * own.sum(), values.sum(), rtol=1e-9):
                yield index, "is as much as all the others together"
            elif np.array_equal(own, np.bincount(across[lines != index], minlength=length)):
                yield index, "counts the others"


def _oddly_named(names: list[str], is_dense: Bools, are_words: bool) -> Iterator[tuple[int, str]]:
    """Yield the lines that are named like measurements, unless most share that word."""
    candidates = np.flatnonzero(is_dense).tolist() if len(names) > 1000 else range(len(names))
    marks = {index: column_names.measure_word(names[index]) for index in candidates}
    usage = Counter(marks.values())
    has_axes = {"x", "y"} <= {names[i].lower() for i in marks} and max(map(len, names)) > 1
    for index, mark in marks.items():
        if is_dense[index] and (mark or has_axes and names[index].lower() in ("x", "y", "z")):
            if not mark or usage[mark] == 1 or 2 * usage[mark] <= len(names):
                yield index, "is named like a measurement"
        elif mark in ("total", "altered"):
            yield index, "is named like a summary"
    if are_words:  # as cBioPortal lists "KRAS: MUT" after "KRAS"
        known = set(names)
        for index, name in enumerate(names):
            if ": " in name and name.partition(": ")[0] in known:
                yield index, "is a part of another"
