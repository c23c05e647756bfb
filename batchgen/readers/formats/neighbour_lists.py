"""Lines of a vertex and its neighbours: adjacency lists, and Cytoscape's SIF."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers.content.rows import Rows, as_mask, is_empty, is_number
from batchgen.readers.content.sheet import cell_at, filled
from batchgen.readers.graph.labels import note_lookalikes, number_labels, numbered, shared_labels
from batchgen.readers.graph.listing import Listing, two_sided
from batchgen.readers.graph.relations import are_mutual, pick
from batchgen.readers.layouts import column_names
from batchgen.readers.reading import Reading, listed


def read_adjacency_list(rows: Rows, reading: Reading, first: int = 1) -> Listing:
    """Read each line as a vertex and its neighbours, which start at column `first`."""
    rows = _below_header(rows, _has_header(rows), reading)
    rows.refuse(
        as_mask(pc.starts_with(rows.column(1), "{")),
        "has an edge's attributes, as in a multiline list; write the network as an edge list",
    )
    listing = _listing(rows, first, reading, may_have_sides=True)
    reading.note("each line read as a vertex and its neighbours")
    return listing


def read_groups(rows: Rows, reading: Reading) -> Listing:
    """Read each line as the members of a group. The groups are the left side, numbered from 1."""
    rows = _below_header(rows, _has_header(rows), reading)
    members, owners = _listed(rows, 0, reading)
    (heads,), right = number_labels(members, [np.arange(len(members))], True)
    reading.note("each line read as the members of one group")
    return replace(two_sided(numbered(len(rows)), right, owners, heads), distinct=True)


def _below_header(rows: Rows, seems_one: bool, reading: Reading) -> Rows:
    has_header = seems_one if reading.header is None else reading.header
    reading.choose(header=has_header)
    if has_header:
        reading.note(f"{rows.quote(0)} read as a header")
    return rows[1:] if has_header else rows


def _has_header(rows: Rows) -> bool:
    """Tell whether the first row is like "id, Friend1, Friend2", and has no vertex in it."""
    top, *below = [filled(row) for row in rows.head] or [[]]
    cells = {cell for row in below for cell in row} - {"NA"}
    if not cells or not cells.isdisjoint(top) or any(map(is_number, top)):
        return False
    stems = {cell.rstrip("0123456789") for cell in top[2:]}
    is_series = len(stems) == 1 and not any(cell.startswith(min(stems)) for cell in cells)
    is_numbered = top[-1].endswith((str(len(top) - 1), str(len(top) - 2)))
    return all(map(is_number, cells)) or is_series and is_numbered and len(top) > 2


def read_sif(rows: Rows, reading: Reading) -> Listing:
    is_header = bool(len(rows)) and column_names.source_and_target(rows.head[0]) == (0, 2)
    rows = _below_header(rows, is_header, reading)
    types = rows.column(1)
    rows.refuse(
        ~is_empty(types) & ~rows.longer_than(2),
        "has two cells, where SIF has a source, a type and targets; correct it, or set "
        'format = "adjlist" if the lines have no types',
    )
    names = [name for name in pc.unique(types).to_pylist() if name]
    if names and reading.relation is not None:
        names = [names[index] for index in pick(names, reading, "type", unites=True)]
        rows = rows[as_mask(pc.is_in(types, pa.array([*names, ""], types.type)))]
    reading.note(f"edges read from column 1 to those after their type, which is {listed(names)}")
    listing = _listing(rows, 2, reading, may_have_sides=False)
    return replace(listing, are_ends_alike=are_mutual(names))


def fits_sif(rows: Rows) -> bool:
    """Tell whether the cells after the second can be vertices. Many a .sif file is an edge list."""
    targets = [cell for row in rows.head for cell in filled(row[2:])]
    if not targets or any(is_number(cell) and not cell.isdecimal() for cell in targets):
        return False
    sources, seconds = ({cell_at(row, index) for row in rows.head} for index in (0, 1))
    if all(map(is_number, sources)):
        return not all(map(is_number, seconds - {""})) or seconds <= {"", "1", "-1"}
    lasts = [filled(row)[-1] for row in rows.head[1:] if len(filled(row)) > 2]
    has_values = bool(lasts) and all(map(is_number, lasts))
    return not has_values and len(sources & seconds) <= len(sources & set(targets))


def _listed(rows: Rows, first: int, reading: Reading) -> tuple[pa.Array, np.ndarray]:
    """Return the labels from column `first` on, and the row of each. R pads short rows with NA."""
    cells, owners, _ = rows.flatten(first)
    is_label, is_gap = ~is_empty(cells), as_mask(pc.equal(cells, "NA"))
    is_vertex = first and pc.equal(rows.column(0), "NA").true_count
    if is_gap.any() and reading.heed("missing") != "kept" and not is_vertex:
        reading.tally(int(is_gap.sum()), "cell", "with NA read as no neighbour")
        is_label &= ~is_gap
        is_inside = is_gap[:-1] & is_label[1:] & (owners[:-1] == owners[1:])
        if is_inside.any() or np.bincount(owners[is_gap]).max() == 1 < np.ptp(rows.widths):
            doubt = f"NA left out of {rows.where(owners[is_gap][0])}, though it may be a name"
            reading.warn(doubt, {"missing": "kept"}, taken={"missing": "absent"})
    if not is_label.any():
        raise InputError(
            "no line has a neighbour; set delimiter if the cells are not split rightly"
        )
    return cells.filter(is_label), owners[is_label]


def _listing(rows: Rows, first: int, reading: Reading, may_have_sides: bool) -> Listing:
    sources = rows.column(0)
    if len(rows) and not pc.ends_with(sources, ":").false_count:
        sources = pc.utf8_rtrim(sources, ":")
    rows.refuse(is_empty(sources), "has no vertex in its first cell; complete or remove it")
    targets, owners = _listed(rows, first, reading)
    cells = pa.concat_arrays([sources, targets])
    places = np.split(np.arange(len(cells)), [len(sources)])
    evident = may_have_sides and reading.kind is None and not len(shared_labels(sources, targets))
    if evident or reading.kind == "bipartite":
        ((tails,), left), ((heads,), right) = (number_labels(cells, [at], True) for at in places)
        listing = two_sided(left, right, tails[owners], heads)
        if evident:
            reading.note("read as bipartite, since no line's first vertex is among the neighbours")
    else:
        (tails, heads), labels = number_labels(cells, places, True)
        listing = Listing(labels, tails[owners], heads, None)
        note_lookalikes(labels, reading)
    return replace(listing, distinct=True)
