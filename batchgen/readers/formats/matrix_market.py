"""Matrix Market, in its coordinate and array forms."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers.content.files import check_declared
from batchgen.readers.content.rows import (
    Rows,
    as_mask,
    comments_end,
    to_counts,
    to_numbers,
    to_vertices,
    without_comments,
)
from batchgen.readers.content.splitting import split_rows
from batchgen.readers.graph.adjacency import (
    Entries,
    entries_listing,
    present_entries,
    without_ignored,
)
from batchgen.readers.graph.labels import numbered
from batchgen.readers.graph.listing import Listing
from batchgen.readers.layouts.edge_list import declared_kind
from batchgen.readers.reading import Reading
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Floats, Int64s

# Some collections write the banner with one percent sign.
BANNER = re.compile(rb"(?im)^[ \t]*%%?MatrixMarket\b(.*)")
_FORM = re.compile(
    r"matrix (coordinate|array) (pattern|integer|unsigned-integer|real|double|complex) "
    r"(general|symmetric|skew-symmetric|hermitian)"
)
_VALUES_AN_ENTRY = {"pattern": 0, "complex": 2}


def read_matrix_market(data: bytes, reading: Reading) -> Listing:
    comments = data[: comments_end(data)]
    banner = BANNER.search(comments)
    form = _FORM.match(" ".join(banner[1].decode().lower().split())) if banner else None
    if not form:
        raise InputError(
            "it lacks a first line such as '%%MatrixMarket matrix coordinate pattern symmetric'; "
            'add one, or set format, such as format = "edgelist"'
        )
    sparse, field, symmetry = form[1] == "coordinate", form[2], form[3]
    rows = split_rows(without_comments(data))
    sizes = to_counts(rows.row(0)) if len(rows) else None
    if not sizes or len(sizes) != 2 + sparse or (symmetry != "general" and sizes[0] != sizes[1]):
        raise InputError(
            f"{rows.quote(0) if len(rows) else 'it'} does not give the sizes of a {symmetry} "
            f"matrix: rows, columns{' and entries' if sparse else ''}; correct it"
        )
    height, width = sizes[:2]
    check_declared(max(height, width), sizes[2] if sparse else 0)
    body = rows[1:]
    values = _VALUES_AN_ENTRY.get(field, 1)
    expected = sizes[2] if sparse else _array_length(height, width, symmetry)
    body.refuse(body.widths < 2 * sparse + values, "has too few numbers for an entry; correct it")
    if field != "pattern":  # real pattern files have weights now and then
        body.refuse(body.widths > 2 * sparse + values, "has too many numbers; correct it")
    if len(body) != expected:
        raise InputError(
            f"{rows.quote(0)} calls for {counted(expected, 'line')} of entries, but there are "
            f"{len(body):,}; check that the file is whole"
        )
    if field == "pattern" and sparse and len(body) and body.widths.min() > 2:
        values = int(_reads_third_column(reading))
    weights = _values(body, range(2 * sparse, 2 * sparse + values))
    if sparse:
        tails = to_vertices(body.column(0), height, body)
        heads = to_vertices(body.column(1), width, body)
        reading.tally(int((weights == 0).sum()), "stored zero", "read as no edge")
    else:
        tails, heads = _array_places(height, width, symmetry)
    is_skew = symmetry == "skew-symmetric"
    if is_skew:
        doubt = "read as undirected, by its lower triangle, though the upper one has opposite signs"
        reading.warn(doubt, {"kind": "directed"}, taken={"kind": "undirected"})
    is_whole = reading.kind == "bipartite" or is_skew and reading.kind == "directed"
    if symmetry != "general" and not is_whole:
        half = present_entries(Entries((height, width), tails, heads, weights), reading)
        kept = None if (half.values == 1).all() else half.values
        listing = Listing(numbered(height), half.tails, half.heads, "undirected", weights=kept)
        return without_ignored(replace(listing, distinct=True), reading)
    if symmetry != "general":
        off = tails != heads
        tails, heads = np.append(tails, heads[off]), np.append(heads, tails[off])
        weights = np.append(weights, weights[off] * (-1 if is_skew else 1))
    kind, _ = declared_kind(re.findall(r"(?i)% *kind:.*", comments.decode()))
    return entries_listing(Entries((height, width), tails, heads, weights), reading, kind, True)


def _reads_third_column(reading: Reading) -> bool:
    if str(wanted := reading.heed("weight_column")) not in ("None", "none", "3"):
        raise InputError(f"its entries have no column {wanted}; set weight_column = 3")
    doubt = "the numbers after its entries left out, as it calls itself a pattern"
    reading.warn(doubt, {"weight_column": 3}, taken={"weight_column": "none"})
    return str(wanted) == "3"


def _array_length(height: int, width: int, symmetry: str) -> int:
    if symmetry == "general":
        return height * width
    return height * (height + (-1 if symmetry == "skew-symmetric" else 1)) // 2


def _array_places(height: int, width: int, symmetry: str) -> tuple[Int64s, Int64s]:
    """Return the places of an array's cells, by columns; if symmetric, of the lower triangle."""
    if symmetry == "general":
        heads, tails = np.divmod(np.arange(height * width), max(height, 1))
    else:
        heads, tails = np.triu_indices(height, int(symmetry == "skew-symmetric"))
    return tails, heads


def _values(body: Rows, columns: range) -> Floats:
    """Return each entry's value: 1 in a pattern, and the modulus of a complex number."""
    parts = []
    for cells in map(body.column, columns):
        values = to_numbers(cells)
        if np.isnan(values).any():
            cells = pc.utf8_lower(cells)
            values = to_numbers(pc.replace_substring(cells, "d", "e"))  # Fortran writes 1.0D+00
            is_word = np.isnan(values) & as_mask(pc.not_equal(cells, "nan"))
            body.refuse(is_word, "has a value that is not a number; correct it")
        parts.append(values)
    return np.hypot(*parts) if len(parts) == 2 else parts[0] if parts else np.ones(len(body))
