"""METIS: a line of sizes, then one line a vertex with its neighbours, numbered from 1."""

import re

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.readers.content.files import check_declared
from batchgen.readers.content.rows import (
    Rows,
    comments_end,
    to_counts,
    to_numbers,
    to_vertices,
    without_comments,
)
from batchgen.readers.content.splitting import split_rows
from batchgen.readers.graph.attributes import from_text
from batchgen.readers.graph.labels import numbered
from batchgen.readers.graph.listing import Listing, unmatched
from batchgen.readers.reading import Reading
from sampler.kernels.arrays import Int64s

_OTHER_FORMAT = 'if it is not a METIS file, set format, such as format = "edgelist"'


def has_metis_sizes(rows: Rows) -> bool:
    """Tell whether the first row of a table counts the rest as that of a plain METIS file would."""
    sizes = to_counts(rows.head[0])
    if not sizes or len(sizes) < 2 or any(sizes[2:]) or len(rows) - 1 > sizes[0]:
        return False
    return sizes[1] > 1 and rows.widths[1:].sum() == 2 * sizes[1]


def read_metis(data: bytes, reading: Reading) -> Listing:
    rows = split_rows(without_comments(data))
    sizes = to_counts(rows.row(0)) if len(rows) else None
    flags = f"{sizes[2]:03}" if sizes and len(sizes) > 2 else "000"
    if not sizes or not 2 <= len(sizes) <= 4 or not re.fullmatch("[01]{3}", flags):
        raise InputError(
            f"{rows.quote(0) if len(rows) else 'it'} does not give the numbers of vertices and "
            f"edges; {_OTHER_FORMAT}"
        )
    count, edge_count = sizes[:2]
    check_declared(count, edge_count)
    has_size, has_weights, has_edge_weights = (flag == "1" for flag in flags)
    weights_a_vertex = sum(sizes[3:]) or 1  # METIS takes 0 for the default
    skipped = has_size + has_weights * min(weights_a_vertex, len(data))
    body = rows[1:]
    vertices = np.arange(count) if len(body) == count else _vertices_by_line(data, rows)
    body.refuse(vertices >= count, f"is past the {count:,} vertices declared; {_OTHER_FORMAT}")
    cells, owners, places = body.flatten(skipped)
    weights = None
    if has_edge_weights:
        body.refuse((body.widths - skipped) % 2 == 1, "lacks a weight; correct it")
        is_neighbour = (places - skipped) % 2 == 0
        weights = to_numbers(cells.filter(~is_neighbour))
        cells, owners = cells.filter(is_neighbour), owners[is_neighbour]
    tails, heads = vertices[owners], to_vertices(cells, count, body, owners)
    one_way = unmatched(tails, heads)
    if one_way.any():
        index = one_way.argmax()
        raise InputError(
            f"{body.where(owners[index])} joins vertex {tails[index] + 1} to {heads[index] + 1}, "
            "whose own line does not list it; check for a line that is missing or an empty one, "
            f"which is a vertex with no edges; {_OTHER_FORMAT}"
        )
    upper = tails <= heads
    if edge_count not in (upper.sum(), len(tails) // 2):
        raise InputError(
            f"{rows.where(0)} declares {edge_count:,} edges, but {upper.sum():,} are listed; "
            f"check that the file is whole; {_OTHER_FORMAT}"
        )
    attributes = {}
    if has_weights and len(body):
        row_of = np.full(count, -1)
        row_of[vertices] = np.arange(len(body))
        given = from_text(body.column(has_size))
        attributes["weight"] = given.take(pa.array(row_of, mask=row_of < 0))
    listing = Listing(numbered(count), tails, heads, "undirected", None, True, weights, attributes)
    return listing.with_edges(upper)


def _vertices_by_line(data: bytes, rows: Rows) -> Int64s:
    """Return the vertex of each row after the first, where empty lines are vertices too."""
    lines = data[: comments_end(data)].split(b"\n")
    comments = [n for n, line in enumerate(lines, 1) if line.lstrip()[:1] in (b"%", b"#")]
    places = rows.lines - np.searchsorted(comments, rows.lines)
    return places[1:] - places[0] - 1
