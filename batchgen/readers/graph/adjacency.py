"""The graph of a matrix's entries: one set of vertices or two, with directions or without."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers.content.files import check_declared
from batchgen.readers.content.rows import TEXT, is_number, to_numbers
from batchgen.readers.graph.labels import numbered
from batchgen.readers.graph.listing import Listing, is_symmetric, two_sided, unmatched
from batchgen.readers.graph.questions import read_or_ask
from batchgen.readers.graph.weights import is_balanced
from batchgen.readers.reading import Doubt, Reading, listed, shown
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Floats

ASK_MISSING = 'set missing = "absent" if that means no edge'

_ONE_SET = {"kind": "directed"}, {"kind": "undirected"}
_TWO_SETS = {"kind": "bipartite"}
_NEARLY_NONE = 0.02  # of the arcs
_NOISE = 1e-14  # of the largest value: what is left where rounding misses 0


@dataclass(frozen=True)
class Entries:
    """A matrix, by the cells that may not be 0."""

    shape: tuple[int, int]
    tails: np.ndarray
    heads: np.ndarray
    values: Floats
    row_names: pa.Array | None = None
    column_names: pa.Array | None = None
    first_label: int = 1  # of a side that has no names

    @classmethod
    def of_dense(cls, matrix: np.ndarray) -> "Entries":
        tails, heads = np.nonzero(matrix)
        return cls(matrix.shape, tails, heads, matrix[tails, heads])

    @classmethod
    def of_places(
        cls, shape: Sequence[int], tails: np.ndarray, heads: np.ndarray, values: np.ndarray
    ) -> "Entries":
        """Make entries of a file's arrays. Raise ValueError or TypeError if those do not fit."""
        height, width = shape
        check_declared(max(shape))
        places = np.ravel_multi_index((tails, heads), (height, width))
        if places.shape != values.shape or places.ndim != 1:
            raise ValueError
        return cls((height, width), *np.divmod(places, width), values)

    @classmethod
    def of_compressed(
        cls, shape: Sequence[int], starts: np.ndarray, heads: np.ndarray, values: np.ndarray
    ) -> "Entries":
        """Make entries as `of_places` does, from where each row starts among the others."""
        lengths = np.diff(starts).astype(np.int64)
        if len(lengths) != shape[0] or not 0 <= lengths.min() <= lengths.sum() <= len(heads):
            raise ValueError
        tails = np.repeat(np.arange(shape[0]), lengths)
        return cls.of_places(shape, tails, heads[: len(tails)], values[: len(tails)])

    def transposed(self) -> "Entries":
        return Entries(self.shape[::-1], self.heads, self.tails, self.values)

    def numbered_from(self, first_label: int) -> "Entries":
        return replace(self, first_label=first_label)

    def only(self, kept: np.ndarray) -> "Entries":
        if kept.all():
            return self
        return replace(
            self, tails=self.tails[kept], heads=self.heads[kept], values=self.values[kept]
        )


def entries_listing(
    entries: Entries, reading: Reading, declared: str | None = None, adjacency: bool = False
) -> Listing:
    """Return the graph of a matrix. With `adjacency`, a square one has one set of vertices."""
    return read_or_ask(lambda asked: matrix_graph(entries, asked, declared, adjacency), reading)


def matrix_graph(
    entries: Entries, reading: Reading, declared: str | None = None, adjacency: bool = False
) -> Listing:
    height, width = entries.shape
    check_declared(height if height == width else height + width, len(entries.tails))
    entries = present_entries(entries, reading)
    listing = _graph(entries, reading.kind or declared, adjacency, reading)
    if (entries.values == 1).all():
        listing = replace(listing, weights=None)
    else:
        reading.note("weights read from the cells: every value but 0 is an edge")
    return without_ignored(listing, reading)


def present_entries(entries: Entries, reading: Reading) -> Entries:
    """Keep the entries that are edges, with real numbers for values."""
    values = np.abs(entries.values) if np.iscomplexobj(entries.values) else entries.values
    entries = replace(entries, values=np.asarray(values, np.float64))
    if absent := reading.heed("absent"):
        is_absent = np.isin(entries.values, to_numbers(pa.array(absent, TEXT)))
        reading.tally(int(is_absent.sum()), "cell", f"with {listed(list(absent))} read as no edge")
        entries = entries.only(~is_absent)
    elif absent is None:
        _ask_about_filler(entries)
    is_missing = np.isnan(entries.values)
    unknown = is_missing & ((entries.tails != entries.heads) | np.not_equal(*entries.shape))
    if not reading.drops_missing and unknown.any():
        row, column = (
            e[unknown.argmax()] + entries.first_label for e in (entries.tails, entries.heads)
        )
        raise Doubt(f"the matrix has NaN at ({row}, {column})", {"missing": "absent"})
    reading.tally(int(unknown.sum()), "missing value", "read as no edge")
    reading.tally(int((entries.values < 0).sum()), "negative value", "read as an edge")
    return entries.only(~is_missing & (entries.values != 0))


def _ask_about_filler(entries: Entries) -> None:
    """Ask about a negative value that fills a matrix with no 0, as it may stand for 0."""
    values, (height, width) = entries.values, entries.shape
    if len(values) >= height * width - min(height, width) > 3:
        negative = values[values < 0]
        if 5 * len(negative) > len(values) > len(negative) and not np.ptp(negative):
            filler = f"{negative[0]:g}"
            doubt = f"many cells are {filler} and hardly any is 0, so {filler} may mean no edge"
            raise Doubt(doubt, {"absent": [filler]}, {"absent": []})


def without_ignored(listing: Listing, reading: Reading) -> Listing:
    """Leave out the vertices that `ignore` names."""
    if not (names := reading.heed("ignore")):
        return listing
    labels = listing.labels.to_pylist()
    if unknown := [name for name in names if name not in labels]:
        raise InputError(f"no row or column is named {shown(unknown[0])}; correct ignore")
    reading.note(f"rows and columns left out: {listed(list(names))}")
    return listing.with_vertices(np.flatnonzero([label not in names for label in labels]))


def _graph(entries: Entries, kind: str | None, evident: bool, reading: Reading) -> Listing:
    (height, width), first = entries.shape, entries.first_label
    row_names, column_names = entries.row_names, entries.column_names
    left = numbered(height, first) if row_names is None else row_names
    right = numbered(width, first) if column_names is None else column_names
    labels = right if row_names is None else left
    vertex_of = np.arange(height) if height == width else None
    if row_names is not None and column_names is not None and kind != "bipartite":
        matched = _match_names(row_names, column_names, kind)
        named = [names for names in (row_names, column_names) if not _is_default(names)]
        if not matched and len(named) == 1 and height == width:
            matched = (named[0], np.arange(height)) if kind else None
            if not kind:
                doubt = "read as two sides, though it is square and one side has only numbers"
                reading.warn(doubt, *_ONE_SET, taken=_TWO_SETS)
        if matched or named:
            labels, vertex_of = matched or (left, None)
            evident = not _is_default(row_names)
        if vertex_of is None and kind and height == width:
            raise InputError(
                "its rows and columns have different names, so it is not an adjacency matrix; "
                'give them the same names, or set kind = "bipartite"'
            )
    if kind == "bipartite" or vertex_of is None:
        return replace(two_sided(left, right, entries.tails, entries.heads), weights=entries.values)
    entries = replace(entries, heads=vertex_of[entries.heads])
    if kind != "directed" and (mirrored := _symmetric(entries, reading)):
        tails, heads, values = mirrored.tails, mirrored.heads, mirrored.values
        return Listing(labels, tails, heads, "undirected", weights=values, mirrored=True)
    if kind is None:
        _refuse_unclear_kind(entries.tails, entries.heads, evident)
        reading.note(
            "read as directed from row to column, since the matrix is square but not symmetric; "
            "set kind if it is not"
        )
        alone = int(unmatched(entries.tails, entries.heads).sum())
        if alone < _NEARLY_NONE * np.count_nonzero(entries.tails != entries.heads):
            doubt = f"read as directed, though it is symmetric but for {counted(alone, 'cell')}"
            reading.warn(doubt, _ONE_SET[1], taken=_ONE_SET[0])
    declared = None if kind == "undirected" else "directed"
    return Listing(labels, entries.tails, entries.heads, declared, weights=entries.values)


def _symmetric(entries: Entries, reading: Reading) -> Entries | None:
    """Return the entries, if each has one opposite it, rounding aside."""
    sizes = np.where(np.isfinite(entries.values), np.abs(entries.values), 1)
    if not is_symmetric(entries.tails, entries.heads):
        is_noise = sizes <= _NOISE * sizes.max()
        if not is_noise.any():
            return None
        alone = unmatched(entries.tails, entries.heads)
        if (alone & ~is_noise).any():
            return None
        reading.tally(int(alone.sum()), "value", "within rounding of the 0 opposite it read as 0")
        entries = entries.only(~alone)
    if reading.kind is None and not is_balanced(entries.tails, entries.heads, entries.values):
        doubt = "read as undirected, since its zeros are symmetric, though its values are not"
        reading.warn(doubt, _ONE_SET[0], taken=_ONE_SET[1])
    return entries


def _refuse_unclear_kind(tails: np.ndarray, heads: np.ndarray, is_adjacency: bool) -> None:
    if not is_adjacency and (tails == heads).any():
        doubt = (
            "the matrix is square, not symmetric and has entries on its diagonal, so its rows and "
            "columns could be the same vertices or two sides"
        )
        raise Doubt(doubt, _ONE_SET[0], _TWO_SETS)
    if (tails <= heads).all() or (tails >= heads).all():
        doubt = (
            "only one triangle of the matrix is filled, so its edges may have a direction or not"
        )
        raise Doubt(doubt, *_ONE_SET[::-1])


def _is_default(names: pa.Array) -> bool:
    """Tell whether the names are the 0, 1, 2 or V1, V2, V3 that programs make up."""
    digits = pc.ascii_ltrim(names, "VX")
    return any(digits.equals(numbered(len(names), first)) for first in (0, 1))


def _match_names(
    row_names: pa.Array, column_names: pa.Array, kind: str | None
) -> tuple[pa.Array, np.ndarray] | None:
    """Return the labels and each column's vertex, if rows and columns name the same vertices."""
    rows, columns = row_names.to_pylist(), column_names.to_pylist()
    if rows == columns:
        return row_names, np.arange(len(rows))
    # R changes column names: "1 a" becomes "X1.a", and 4 may be "V4".
    for spell in (str, lambda name: re.sub(r"^[xv](?=\d)|[\W_]", "", name.lower())):
        index = {spell(name): vertex for vertex, name in enumerate(rows)}
        keys = [spell(name) for name in columns]
        if len(index) == len(rows) == len(keys) and set(keys) == set(index):
            return row_names, np.array([index[key] for key in keys])
    common = set(rows) & set(columns)
    if not common or (kind is None and all(map(is_number, common))):
        return None
    if kind is None:
        if 2 * len(common) < min(len(rows), len(columns)):
            return None
        odd = min(set(rows) ^ set(columns) or common)
        odd_ones = sorted(set(rows) ^ set(columns))
        raise Doubt(
            f"its rows and columns share {counted(len(common), 'name')}, but do not match at "
            f"{shown(odd)}",
            *_ONE_SET,
            _TWO_SETS,
            *([{"ignore": odd_ones}] if 0 < len(odd_ones) <= 5 else []),
        )
    labels = rows + [name for name in dict.fromkeys(columns) if name not in common]
    index = {name: vertex for vertex, name in enumerate(labels)}
    return pa.array(labels, TEXT), np.array([index[name] for name in columns])
