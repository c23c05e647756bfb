"""Adjacency and incidence matrices in tables, with or without names."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers.content.amounts import to_amounts
from batchgen.readers.content.rows import TEXT, Rows, as_mask, is_empty, is_number
from batchgen.readers.content.sheet import Sheet, cell_at
from batchgen.readers.graph.adjacency import Entries, matrix_graph
from batchgen.readers.graph.attributes import from_text
from batchgen.readers.graph.labels import tidy
from batchgen.readers.graph.listing import Listing
from batchgen.readers.layouts import column_names
from batchgen.readers.layouts.matrix_layout import (
    MISSING,
    NO_LABELS,
    Layout,
    cell_value,
    find_layout,
)
from batchgen.readers.layouts.odd_lines import check_lines
from batchgen.readers.layouts.word_cells import TRACK_HEADER, word_value
from batchgen.readers.reading import Doubt, Reading, listed, shown
from batchgen.support.phrases import counted

_CELLS_A_BLOCK = 1 << 21
_MOST_NAMELESS = 20
_FULL = 0.8  # the share of the cells
_ALTERATION_TRACKS = ("MUTATIONS", "CNA", "STRUCTURAL_VARIANT", "FUSION", "MRNA", "PROTEIN")


def read_matrix(table: Sheet, reading: Reading, layout: Layout | None = None) -> Listing:
    layout = layout or find_layout(table.rows, reading)
    if reading.columns:
        raise InputError("columns picks the ends of an edge list; leave it out for a matrix")
    body = table.rows[1:] if layout.header else table.rows
    if not len(body) or not layout.value_columns:
        raise InputError("it has no numbers to read as a matrix; check format and delimiter")
    _refuse_doubtful_header(table.rows, layout, reading)
    labelling = {"label_column": _label_column(layout)}
    reading.choose(format="matrix", header=layout.header is not None, **labelling)
    body, columns, left_out, unmet = _chosen_lines(table, body, layout, reading)
    row_names = column_names = None
    if layout.name_column is not None:
        row_names = tidy(body.column(layout.name_column))
        if (nameless := is_empty(row_names)).any():
            doubt = f"{body.quote(int(nameless.argmax()))} has no name, though other rows do"
            raise _without([f"row {line}" for line in body.lines[nameless]], doubt, reading)
        if len(pc.unique(row_names)) < len(body) and (layout.header or [])[:2] != TRACK_HEADER:
            doubt = f"rows with one name in {shown(_title(layout, layout.name_column))} kept apart"
            rivals = reading.rivals() if reading.rivals else []
            reading.warn(
                doubt, *(it for it in rivals if it != {"format": "matrix"}), taken=labelling
            )
    if layout.header:
        column_names = tidy(pa.array([cell_at(layout.header, i) for i in columns], TEXT))
        if unnamed := [f"column {columns[i] + 1}" for i in np.flatnonzero(is_empty(column_names))]:
            raise _without(unnamed, f"{unnamed[0]} has no name in {table.rows.quote(0)}", reading)
    entries = _entries(body, columns, layout.has_words, reading)
    entries = replace(entries, row_names=row_names, column_names=column_names)
    if not _is_adjacency(entries):
        titles = [_title(layout, index) for index in columns]
        rows = [f"row {n}" for n in body.lines] if row_names is None else row_names.to_pylist()
        check_lines(entries, rows, titles, _apart(layout, columns), layout.has_words, reading)
    reading.ignore = reading.ignore and unmet
    if (layout.header or [])[:2] == TRACK_HEADER:
        entries, left_out = _one_row_a_name(entries), []
    if layout.has_words:
        entries = replace(entries, values=np.sign(entries.values))
    if not len(entries.tails) and (left_out or reading.format != "matrix"):
        raise InputError("read as a matrix it has no edges, since every cell is 0")
    attributes = {_title(layout, index): from_text(body.column(index)) for index in left_out}
    listing = matrix_graph(entries.numbered_from(table.first_label), reading)
    if reading.ignore:  # some vertices were left out by number
        return listing
    others = len(listing.labels) - len(body)
    padded = {k: pa.concat_arrays([v, pa.nulls(others, v.type)]) for k, v in attributes.items()}
    return replace(listing, attributes=padded)


def _label_column(layout: Layout) -> str | int:
    """Say where the names of the rows are, by that column's title if it has one of its own."""
    if layout.name_column is None:
        return NO_LABELS
    title = cell_at(header := layout.header or [], layout.name_column)
    is_own = title not in ("", NO_LABELS) and not title.isdecimal() and header.count(title) == 1
    return title if is_own else layout.name_column + 1


def _without(lines: list[str], doubt: str, reading: Reading) -> Doubt:
    """Ask about rows or columns that have no name, and offer to leave them out if they are few."""
    choice = {"ignore": [*reading.given.get("ignore", ()), *lines]}
    return Doubt(f"{doubt}; name or remove it", *([choice] if len(lines) <= _MOST_NAMELESS else []))


def _title(layout: Layout, index: int) -> str:
    return cell_at(layout.header or [], index) or f"column {index + 1}"


def _apart(layout: Layout, columns: list[int]) -> dict[int, str]:
    """Return the columns, by place among these, that words set apart from the block of numbers."""
    if layout.has_words:
        return {}
    blocks = np.searchsorted(layout.word_columns, columns)
    is_outside = blocks != np.bincount(blocks).argmax()
    cells = [set(layout.cells.get(index, ())) - {""} for index in columns]
    answers = np.array([len(c) > 1 and all(map(str.isalpha, c)) and "NA" not in c for c in cells])
    has_numbers = any(map(is_number, set().union(*cells)))
    return {
        place: reason
        for odd, reason in (
            (is_outside, "is parted from the others by a column of words"),
            (answers & has_numbers, "has words among columns of numbers"),
        )
        if 2 * odd.sum() < len(columns)
        for place in np.flatnonzero(odd).tolist()
    }


def _is_adjacency(entries: Entries) -> bool:
    rows, columns = entries.row_names, entries.column_names
    if entries.shape[0] != entries.shape[1]:
        return False
    if rows is not None and columns is not None:
        return not pc.is_in(rows, columns).false_count
    is_balanced = np.array_equal(np.bincount(entries.tails), np.bincount(entries.heads))
    return is_balanced or not (entries.tails == entries.heads).any()


def _refuse_doubtful_header(rows: Rows, layout: Layout, reading: Reading) -> None:
    """Ask about a first row such as 1, 2, 3 or years, which may be names or counts."""
    if layout.header or reading.header is not None or len(layout.value_columns) < 3:
        return
    top = layout.values[0]
    if (np.diff(top) > 0).all() and (top[-1] - top[0] == len(top) - 1 or top[0] > 1000):
        doubt = f"{rows.quote(0)} could name the columns or be a row of the matrix"
        raise Doubt(doubt, {"header": True}, {"header": False})


def _chosen_lines(
    table: Sheet, body: Rows, layout: Layout, reading: Reading
) -> tuple[Rows, list[int], list[int], tuple[str, ...]]:
    """Pick the rows and columns that are vertices, the other columns, and the rest of `ignore`."""
    ignored = {_plain(name): name for name in reading.ignore or ()}
    outer = layout.value_columns[0], layout.value_columns[-1]
    totals = {
        index for index in outer if column_names.is_total(cell_at(layout.header or [], index))
    }
    totals = totals if len(totals) < len(layout.value_columns) else set()
    named = {
        i
        for i in layout.value_columns + layout.word_columns
        if _plain(_title(layout, i)) in ignored or f"column {i + 1}" in ignored
    }
    left_out = sorted({*totals, *layout.word_columns, *named})
    columns = sorted(set(layout.value_columns) - set(left_out))
    if left_out:
        reading.note(f"columns left out: {listed([_title(layout, i) for i in left_out], 20)}")
    if layout.name_column is None:
        names = [f"row {line}" for line in body.lines]
    else:
        names = tidy(body.column(layout.name_column)).to_pylist()
    is_out = np.array([bool(ignored) and _plain(name) in ignored for name in names])
    is_out[-1] |= column_names.is_total(names[-1])
    if (layout.header or [])[:2] == TRACK_HEADER:
        is_out |= ~as_mask(pc.is_in(body.column(1), pa.array(_ALTERATION_TRACKS, TEXT)))
    dropped = [names[index] for index in np.flatnonzero(is_out)]
    if dropped:
        reading.note(f"rows left out: {listed(dropped, 20)}")
        body = body[~is_out]
    if not columns or not len(body):
        raise InputError("no row or no column of it is left as a vertex; correct ignore")
    met = {*map(_plain, dropped), *(_plain(_title(layout, index)) for index in named)}
    met |= {f"column {index + 1}" for index in named}
    if table.delimiter:
        width = max(*layout.value_columns, *layout.word_columns, layout.name_column or 0) + 1
        body.refuse(
            (body.widths <= columns[-1]) & (not layout.has_words) | body.longer_than(width),
            f"does not have the matrix's {counted(width, 'cell')}; correct it",
        )
    return body, columns, left_out, tuple(name for key, name in ignored.items() if key not in met)


def _plain(name: str) -> str:
    return name.strip('" ')  # Web of Life leaves a stray quote after some names


def _one_row_a_name(entries: Entries) -> Entries:
    encoded = pc.dictionary_encode(entries.row_names)
    tails = encoded.indices.to_numpy()[entries.tails]
    shape = len(encoded.dictionary), entries.shape[1]
    merged = replace(entries, shape=shape, tails=tails, row_names=encoded.dictionary)
    firsts = np.unique(tails.astype(np.int64) * shape[1] + entries.heads, return_index=True)[1]
    return merged.only(np.isin(np.arange(len(tails)), firsts))


def _entries(body: Rows, columns: list[int], has_words: bool, reading: Reading) -> Entries:
    """Return the cells that are not 0. A word's value is its number among the words, from 1."""
    found, weights, blanks, gaps = [np.empty(0, np.int64)], [np.empty(0)], 0, 0
    places, is_square = np.array(columns), len(body) == len(columns)
    words: dict[str, int] = {}
    absent = reading.heed("absent") or ()
    step = max(1, _CELLS_A_BLOCK // len(columns))
    for start in range(0, len(body), step):
        block = body[start : start + step]
        positions = block.starts[:, None] + places * block.stride
        beyond = places >= block.widths[:, None]
        cells = block.cells.take(pa.array(positions.ravel(), mask=beyond.ravel())).fill_null("")
        # A matrix has few different cells, so each spelling is parsed once.
        encoded = cells.dictionary_encode()
        meanings = to_amounts(encoded.dictionary, body.unit == "line", reading).copy()
        is_junk = np.zeros(len(meanings), bool)
        for index in np.flatnonzero(~np.isfinite(meanings) | has_words):
            cell = encoded.dictionary[index].as_py()
            meanings[index] = word_value(cell) if has_words else cell_value(cell)
            if cell in absent:
                meanings[index] = 0
            elif has_words and meanings[index] == 1:
                meanings[index] = words.setdefault(cell, len(words) + 1)
            is_junk[index] = not has_words and cell.lower() not in MISSING
        spelled = encoded.indices.to_numpy().reshape(positions.shape)
        values = meanings[spelled]
        if not np.isfinite(meanings).all():
            odd = ~np.isfinite(values)
            if is_square:  # a correlation of a vertex with itself is often NA or Inf
                diagonal = np.arange(len(block)), start + np.arange(len(block))
                odd[diagonal] &= [
                    cells[row * len(columns) + column].as_py().lower() not in (*MISSING, "inf")
                    for row, column in zip(*diagonal, strict=True)
                ]
            bad = odd & is_junk[spelled]
            if bad.any() or (odd.any() and not reading.drops_missing):
                row, column = np.argwhere(bad if bad.any() else odd)[0]
                cell = cells[row * len(columns) + column].as_py()
                doubt = f"{block.where(row)}, column {columns[column] + 1} has {shown(cell)}"
                if not bad.any():
                    raise Doubt(doubt, {"missing": "absent"})
                doubt += ", not a number; write 0 for no edge and any other number for an edge"
                is_mark = not any(map(str.isdigit, cell))
                raise Doubt(doubt, *([{"absent": [*absent, cell]}] if is_mark else []))
            gaps += int(odd.sum())
            values[~np.isfinite(values)] = 0
        blanks += int(is_empty(cells).sum())
        is_edge = values != 0
        found.append(np.flatnonzero(is_edge) + start * len(columns))
        weights.append(values[is_edge])
    reading.tally(blanks, "empty cell", "read as 0")
    reading.tally(gaps, "missing value", "read as no edge")
    if words and reading.absent is None and sum(map(len, found)) > _FULL * len(body) * len(places):
        uses = np.bincount(np.concatenate(weights).astype(np.int64))
        commonest = sorted(words, key=lambda word: -uses[words[word]])[:2]
        doubt = "it is a matrix of words with few gaps or none, so a word may mean no edge"
        raise Doubt(doubt, *({"absent": [word]} for word in commonest), {"absent": []})
    if words:
        reading.note(f"words read as edges: {listed(list(words))}")
    tails, heads = np.divmod(np.concatenate(found), len(columns))
    return Entries((len(body), len(columns)), tails, heads, np.concatenate(weights))
