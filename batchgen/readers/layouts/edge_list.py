"""Tables with one edge a row."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers.content.rows import (
    BLANKS,
    TEXT,
    Rows,
    as_mask,
    is_empty,
    is_number,
    to_numbers,
)
from batchgen.readers.content.sheet import Sheet, cell_at, find_column, usual
from batchgen.readers.formats.delimited import SPREADSHEET_ERROR
from batchgen.readers.graph.labels import note_lookalikes, number_labels, shared_labels, tidy
from batchgen.readers.graph.listing import (
    Listing,
    is_symmetric,
    mixed,
    two_sided,
)
from batchgen.readers.layouts import column_names
from batchgen.readers.layouts.edge_values import (
    chosen_layer,
    lists_every_pair,
    tells_directions,
    with_weights,
)
from batchgen.readers.layouts.header_row import Records
from batchgen.readers.layouts.profiles import Column, overlap, profile
from batchgen.readers.reading import Doubt, Reading, shown
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Bools

_KONECT_KINDS = {"sym": "undirected", "asym": "directed", "bip": "bipartite"}
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b", re.IGNORECASE)
_KIND_COMMENT = re.compile(r"[#%\s]*(kind: *)?(undirected|directed|bipartite)\b", re.IGNORECASE)
_FEWEST_FOR_A_PATTERN = 20
_ABSENT, _KEPT = {"missing": "absent"}, {"missing": "kept"}
_FEWEST_FOR_TWO_SIDES = 6
_PLACEHOLDERS = ("-", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "Unknown")


def declared_kind(comments: list[str]) -> tuple[str | None, bool]:
    """Return the kind that comments give, and whether it is binding rather than a description."""
    for comment in comments:
        if found := _KONECT.match(comment):
            return _KONECT_KINDS[found[1].lower()], True
        if found := _KIND_COMMENT.match(comment):
            return found[2].lower(), bool(found[1])
    return None, False


def given_ends(records: Records, reading: Reading) -> tuple[int, int]:
    width = max(len(records.names or ()), int(records.body.widths.max(initial=0)))
    chosen = [find_column(column, records.names, width) for column in reading.columns or ()]
    if len(set(chosen)) != 2 or len(chosen) != 2:
        raise InputError("columns must name two different columns, the source and the target")
    return chosen[0], chosen[1]


def list_edges(table: Sheet, records: Records, ends: tuple[int, int], reading: Reading) -> Listing:
    """Read each row as an edge between the two columns that are its `ends`."""
    names, body, columns = records.names, records.body, records.columns
    if records.doubt:
        raise records.doubt
    reading.choose(format="edgelist")
    reading.input_columns = tuple(it.name or f"column {it.index + 1}" for it in columns)
    source, target = (Column(body, columns[0].sample, i, cell_at(names or [], i)) for i in ends)
    others = [column for column in columns if column.index not in ends]
    if names or others or reading.columns:
        reading.note(f"edges read from {source} and {target}")
    if table.delimiter and not reading.columns:
        _check_widths(body, names, table.delimiter, ends)
    kind, binding = (table.kind, True) if table.kind else declared_kind(table.comments)
    says = "a comment says"
    if not (kind or reading.kind or any(map(tells_directions, others))):
        kind, says = _told_kind(source, target, reading), "the header says"
        binding = not column_names.names_a_tie(source.name, target.name)
    body = chosen_layer(body, others, reading)
    bipartite = "bipartite" in (kind, reading.kind)
    listing, body = _whole_edges(body, ends, table, bipartite, reading)
    if names and table.delimiter and (again := _repeated_headers(listing, names, ends)).any():
        reading.tally(int(again.sum()), "repeated header", "skipped")
        body = body[~again]
        listing = _number(body, ends, table, bipartite)
        others = [column for column in profile(body, names) if column.index not in ends]
    if min(ends) > 0 and len(body) and column_names.is_total(body.row(len(body) - 1)[0]):
        raise _total_row(body)
    if not (kind or reading.kind) and others and _is_grid(listing, source, target):
        reading.note("read as bipartite, since it lists every pair of two sets of labels")
        listing = _number(body, ends, table, True)
    _note_odd_labels(listing, reading)
    _check_labels(listing, body, ends, reading)
    _compare_with_konect_sizes(table.comments, len(body), reading)
    listing, body = with_weights(listing, body, [source, target], others, reading)
    if listing.kind or reading.kind:
        return listing
    if column := next(filter(tells_directions, others), None):
        return _by_direction_of_each(listing, body.column(column.index), reading)
    if kind == "directed" and not binding and is_symmetric(listing.tails, listing.heads):
        reading.note(
            f"read as undirected: {says} directed, but every edge is listed both ways; "
            'set kind = "directed" to keep the arcs'
        )
        kind = "undirected"
    elif kind == "directed" and not binding:
        reading.note(f"read as directed, as {says}")
    is_said = any("undirected" in comment.lower() for comment in table.comments)
    are_alike = is_said or column_names.twins([source.name, target.name]) is not None
    return replace(listing, kind=kind, are_ends_alike=are_alike)


def _is_grid(listing: Listing, source: Column, target: Column) -> bool:
    """Tell whether the rows are every pair of two sets of labels that have none in common."""
    if len(listing.tails) < _FEWEST_FOR_TWO_SIDES or overlap(source, target):
        return False
    if source.is_constant or target.is_constant or not lists_every_pair(listing):
        return False
    return not np.isin(listing.tails, listing.heads, kind="table").any()


def _by_direction_of_each(listing: Listing, types: pa.Array, reading: Reading) -> Listing:
    is_arc = as_mask(pc.equal(pc.utf8_lower(types), "directed"))
    if is_arc.any() and not is_arc.all():
        reading.choose(kind=None)  # "directed" would read every row as written
    pairs = np.column_stack([listing.tails, listing.heads])
    both = mixed(listing.labels, pairs, is_arc, reading, listing.weights)
    return replace(both, distinct=True, counts_rows=listing.counts_rows)


def _total_row(body: Rows) -> Doubt:
    doubt = f"{body.quote(len(body) - 1)} is a total, not an edge"
    return Doubt(doubt, {"format": "edgelist", "ignore": [f"row {body.lines[-1]}"]})


def _told_kind(source: Column, target: Column, reading: Reading) -> str | None:
    kind = column_names.told_kind(source.name, target.name)
    fewest = min(len(source.labels), len(target.labels))
    if kind == "bipartite" and not source.is_numeric:
        if 2 * len(source.labels & target.labels) > fewest:
            doubt = f"{source} and {target} are named like two sides, but share most labels"
            raise Doubt(doubt, *({"kind": k} for k in ("directed", "undirected", "bipartite")))
    if kind and not column_names.names_a_tie(source.name, target.name):
        way = f", from {source} to {target}" if kind == "directed" else ""
        reading.note(f"read as {kind}{way}, as the header says; set kind if it is not")
    return kind


def _check_widths(
    body: Rows, names: list[str] | None, delimiter: str, ends: tuple[int, int]
) -> None:
    """Ask about a row of another width, which may have the delimiter in a label."""
    if not len(body) or (not names and body.widths.min() == body.widths.max()):
        return
    width = usual(body.widths[:1000].tolist())
    if delimiter == BLANKS:
        odd = (body.widths != width) & (body.widths > 1)
        if names and len(names) < width and not all(map(is_number, body.head[0][len(names) :])):
            width, odd = len(names), body.widths > len(names)
    else:
        width = len(names) if names and len(names) > 1 else width
        odd = body.longer_than(width)
    if width > 1 and odd.any():
        raise Doubt(
            f"{body.quote(int(odd.argmax()))} does not have the table's {counted(width, 'cell')}; "
            "correct it, or put labels that contain the delimiter in double quotes",
            {"columns": [index + 1 for index in ends]},
            *([] if names else [{"format": "adjlist"}, {"format": "groups"}]),
        )


def _whole_edges(
    body: Rows, ends: tuple[int, int], table: Sheet, bipartite: bool, reading: Reading
) -> tuple[Listing, Rows]:
    """Number the labels of the rows that have both ends, and return those rows too."""
    if not reading.drops_missing and (body.widths > max(ends)).all():
        listing = _number(body, ends, table, bipartite)
        if not is_empty(listing.labels).any():
            return listing, body
    gaps = pa.array(["", "NA"] if reading.drops_missing else [""], TEXT)
    first, second = (as_mask(pc.is_in(tidy(body.column(index)), gaps)) for index in ends)
    is_open = first | second
    if is_open.any() and not reading.drops_missing:
        doubt = f"{body.quote(int(is_open.argmax()))} has only one end of an edge, or none"
        raise Doubt(doubt, _ABSENT)
    if is_open.all() and len(body):
        raise InputError("no row has both ends of an edge; correct columns")
    reading.tally(int(is_open.sum()), "row", "without both ends skipped")
    return _number(body[~is_open], ends, table, bipartite), body[~is_open]


def _repeated_headers(listing: Listing, names: list[str], ends: tuple[int, int]) -> Bools:
    """Return the rows that are the header again, where files were joined."""
    source, target = (as_mask(pc.equal(listing.labels, cell_at(names, index))) for index in ends)
    if source.any() and target.any() and not is_number(names[ends[0]]):
        again = source[listing.tails] & target[listing.heads]
        named = source | target
        if np.array_equal(again, named[listing.tails] | named[listing.heads]):
            return again
    return np.zeros(len(listing.tails), bool)


def _number(body: Rows, ends: tuple[int, int], table: Sheet, bipartite: bool) -> Listing:
    guarded = table.delimiter is not None
    cells, sides = body.cells, []
    for index, isolated in zip(ends, table.isolated, strict=True):
        sides.append([body.positions(index), len(cells) + np.arange(len(isolated))])
        cells = pa.concat_arrays([cells, pa.array(isolated, TEXT)]) if isolated else cells
    if not bipartite:
        (tails, _, heads, _), labels = number_labels(cells, sides[0] + sides[1], guarded)
        return Listing(labels, tails, heads, None, distinct=True)
    (tails, _), left = number_labels(cells, sides[0], guarded)
    (heads, _), right = number_labels(cells, sides[1], guarded)
    return replace(two_sided(left, right, tails, heads), distinct=True)


def _note_odd_labels(listing: Listing, reading: Reading) -> None:
    split = 0 if listing.on_right is None else int((~listing.on_right).sum())
    left, right = listing.labels[:split], listing.labels[split:]
    note_lookalikes(left, reading)
    note_lookalikes(right, reading)
    shared = shared_labels(left, right) if split else left
    if pc.ascii_is_decimal(shared).false_count:
        example = f"such as {shown(shared[-1].as_py())}"
        reading.tally(
            len(shared), "label", f"in both columns, {example}, read as one vertex per side"
        )


def _check_labels(listing: Listing, body: Rows, ends: tuple[int, int], reading: Reading) -> None:
    """Find rows that are not edges, by labels that stand out."""
    labels = listing.labels
    if not len(body) or not pc.ascii_is_decimal(labels).false_count:
        return

    def having(marked: Bools) -> Bools:
        return marked[listing.tails] | marked[listing.heads]

    failed = as_mask(pc.match_substring_regex(labels, f"^{SPREADSHEET_ERROR}$"))
    if failed.any():
        body.refuse(having(failed), "has a spreadsheet's error in place of a label; correct it")
    wordy = np.isnan(to_numbers(labels))
    last = listing.tails[-1]
    if not reading.columns and column_names.is_total(labels[last].as_py()):
        if np.count_nonzero(listing.tails == last) == 1 and not wordy[listing.heads[-1]]:
            raise _total_row(body)
    if 0 < wordy.sum() <= 2 < len(labels) - wordy.sum() and having(wordy).any():
        row = int(having(wordy).argmax())
        is_stray = (
            having(wordy).sum() == 1 and wordy[listing.tails[row]] & wordy[listing.heads[row]]
        )
        if is_stray and len(body) > _FEWEST_FOR_A_PATTERN and not reading.columns:
            doubt = f"{body.quote(row)} has words where other edges have numbers; remove it"
            without = {"format": "edgelist", "ignore": [f"row {body.lines[row]}"]}
            raise Doubt(doubt, {"columns": [index + 1 for index in ends]}, without)
        reading.note(f"{body.quote(row)} has a word among numbered vertices; read as a label")
    for label in labels.filter(pc.is_in(labels, pa.array(_PLACEHOLDERS, TEXT))).to_pylist():
        doubt = f"{shown(label)} read as one vertex, though it may mean unknown"
        if label == "NA":
            reading.warn(doubt, _ABSENT, taken=_KEPT)
        else:
            reading.warn(f"{doubt}, in which case remove its rows", taken=_KEPT)
    marked = labels.filter(pc.or_(pc.starts_with(labels, "#"), pc.starts_with(labels, "%")))
    if len(marked) and body.unit == "line":
        reading.note(
            f"{shown(marked[0].as_py())} read as a label; a comment needs a space after its mark"
        )


def _compare_with_konect_sizes(comments: list[str], count: int, reading: Reading) -> None:
    if len(comments) > 1 and _KONECT.match(comments[0]):
        sizes = re.fullmatch(r"%\s*([0-9]{1,18})(\s+[0-9]+){2}", comments[1])
        if sizes and int(sizes[1]) != count:
            doubt = f"its comment declares {int(sizes[1]):,} edges, but it lists {count:,}"
            reading.warn(f"{doubt}, so check that the file is whole", taken=_KEPT)
