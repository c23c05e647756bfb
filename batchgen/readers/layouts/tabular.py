"""Reads a table in two steps: it chooses the layout that the options leave open, and parses it."""

import functools
import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError, SeveralNetworks
from batchgen.readers import audit
from batchgen.readers.content.rows import BLANKS, TEXT, Rows, as_mask, is_number
from batchgen.readers.content.sheet import Sheet, cell_at, filled, skip_titles
from batchgen.readers.formats.neighbour_lists import read_adjacency_list, read_groups, read_sif
from batchgen.readers.graph.listing import Listing
from batchgen.readers.graph.questions import answers, read_or_ask
from batchgen.readers.layouts import column_names
from batchgen.readers.layouts.candidates import Candidate, winner
from batchgen.readers.layouts.edge_list import declared_kind, given_ends, list_edges
from batchgen.readers.layouts.framed import unframed
from batchgen.readers.layouts.header_row import Records, records_of
from batchgen.readers.layouts.list_readings import list_candidates, neighbour_candidates
from batchgen.readers.layouts.matrix import read_matrix
from batchgen.readers.layouts.matrix_layout import Layout, find_layout
from batchgen.readers.layouts.matrix_reading import matrix_candidates
from batchgen.readers.layouts.offers import legend, other_layouts
from batchgen.readers.layouts.profiles import profile
from batchgen.readers.layouts.reshaping import (
    chosen_block,
    spread,
    under_header_rows,
    without_ignored_rows,
)
from batchgen.readers.layouts.word_cells import word_layout
from batchgen.readers.reading import Doubt, Reading, shown

_EDGE_NAME = r"^(?P<source>.+?) \((?P<type>[^()]+)\) (?P<target>.+)$"
_MOST_ROWS_OF_COUNTS = 100
_MOST_CELLS_TO_RETRY = 100_000  # for the answers to a warning that can be given untried
_LINE_READERS = {"sif": read_sif, "adjlist": read_adjacency_list, "groups": read_groups}
_DELIMITER_NAMES = {"\t": "tab", BLANKS: "space"}
_DEGREES = "A file of degrees goes under degrees in a config"


def table_listing(table: Sheet, reading: Reading) -> Listing:
    if not len(table.rows):
        raise InputError("it holds no edges; check that the export finished")
    if table.delimiter:
        reading.choose(delimiter=_DELIMITER_NAMES.get(table.delimiter, table.delimiter))
    read, asked = functools.partial(read_sheet, table), reading.changed()
    if reading.on_table:
        reading.on_table(table, asked)
    reading.retry = functools.partial(answers, read, asked)
    reading.is_large = len(table.rows.cells) > _MOST_CELLS_TO_RETRY
    return read_or_ask(read, reading)


def read_sheet(whole: Sheet, reading: Reading) -> Listing:
    """Read a table by the options, and where they leave its layout open, by the likeliest."""
    whole = replace(whole, rows=without_ignored_rows(whole.rows, reading))
    if reading.format in _LINE_READERS:
        if reading.columns:
            raise InputError(f"columns is for edge lists; leave it out for {reading.format}")
        reading.choose(format=reading.format)
        return _LINE_READERS[reading.format](whole.rows, reading)
    if reading.format not in (None, "edgelist", "matrix"):
        raise InputError(f"it is a table, not {reading.format}; leave format out")
    reading.heed("decimal")
    table = _without_titles(whole, reading)
    table = replace(table, rows=chosen_block(table.rows, reading))
    records = records_of(table, reading)
    reading.legend = functools.partial(legend, records)
    if reading.format != "matrix" and not len(records.body) and not any(table.isolated):
        raise InputError("it has a header but no edges; check that the export finished")
    if reading.columns and reading.format != "matrix":
        records = _with_fields_spread(records, reading)
        listing = list_edges(table, records, given_ends(records, reading), reading)
    else:
        listing = _by_likeliest_layout(whole.rows, table, records, reading)
    _check_titles(whole, table, reading)
    return listing


def _by_likeliest_layout(whole: Rows, table: Sheet, records: Records, reading: Reading) -> Listing:
    """Choose between a matrix and the pairs of columns. If that fails, offer the other layouts."""
    candidates = [] if reading.format == "matrix" else weigh(table, records, reading)
    reading.rivals = functools.partial(other_layouts, whole, records, candidates, reading)
    best = None
    try:
        best = _winner(candidates, records, reading) if candidates else None
        if best is None or best.ends is None:
            return read_matrix(table, reading, _layout(table, reading))
        reading.choose(**best.options)
        if not reading.trusting:
            _check_ends(records, best, reading)
        return list_edges(table, records, best.ends, reading)
    except SeveralNetworks:
        raise
    except InputError as error:
        own = error.choices if isinstance(error, Doubt) else ()
        if best and best.ends and _has_no_rivals(records, best.ends):
            raise
        raise Doubt(str(error), *own, *reading.rivals()) from None


def _winner(candidates: list[Candidate], records: Records, reading: Reading) -> Candidate:
    best = winner(candidates)
    if best.ends and reading.kind == "bipartite" and not candidates[0].ends:
        if _may_be_counts(records):
            doubt = "as a list it leaves a column out, and it may be a table of counts"
            raise Doubt(doubt, candidates[0].options)
    return best


def _check_ends(records: Records, best: Candidate, reading: Reading) -> None:
    """Warn if the chosen ends leave out names, or the fields of record, field and value."""
    at = {column.index: column for column in records.columns}
    ends = [at.pop(index) for index in best.ends or ()]
    names = audit.names_left_out(ends, list(at.values()))
    if not names and records.columns[1] not in ends and spread(records) is not None:
        names = records.columns[1]
    if names and reading.rivals:
        doubt = f"edges read from {ends[0]} and {ends[1]}, and the names in {names} left out"
        numeric = {column.key for column in records.columns if column.is_numeric}
        rivals = [it for it in reading.rivals() if it | best.options != it]
        rivals.sort(key=lambda it: len(numeric.intersection(it.get("columns", ()))))
        reading.warn(doubt, *rivals, taken=best.options)


def _has_no_rivals(records: Records, ends: tuple[int, int]) -> bool:
    """Tell whether a fault in these ends is no reason to offer others."""
    if records.names is None:
        return len(records.columns) < 3 or len(set(records.body.widths[:100].tolist())) > 2
    names = [cell_at(records.names, end) for end in ends]
    return len(records.columns) < 3 or bool(column_names.named_pairs(names))


def _with_fields_spread(records: Records, reading: Reading) -> Records:
    """Turn fields into columns, if `columns` names two fields of record, field and value."""
    wanted = set(reading.columns or ())
    if len(records.columns) == 3 and wanted <= records.columns[1].labels:
        if not any(str(it).isdecimal() or it in (records.names or ()) for it in wanted):
            if (wide := spread(records)) is not None:
                reading.note(f"each value of {records.columns[1]} read as a column")
                names, body = wide.head[0], wide[1:]
                return Records(names, body, profile(body, names), None)
    return records


def _check_titles(whole: Sheet, table: Sheet, reading: Reading) -> None:
    """Warn of rows that were skipped as titles, though they are as full as the table's."""
    count = int(np.searchsorted(whole.rows.lines, table.rows.lines[0]))
    header, width = reading.chosen.get("header"), len(filled(table.rows.head[-1]))
    if table.title and whole.delimiter != BLANKS and header is not None:
        for index, row in enumerate(whole.rows.head[:count]):
            if len(filled(row)) > max(1, width / 2):
                doubt = f"{whole.rows.quote(index)} skipped as a title, though it fills the columns"
                choices = [{"header_rows": rows} for rows in (count + 1, index + 1)]
                return reading.warn(doubt, *choices, taken={"header": header})


def weigh(table: Sheet, records: Records, reading: Reading) -> list[Candidate]:
    """Return the readings that the options and the file's own declarations leave open."""
    columns, rows = records.columns, table.rows
    is_declared = table.kind or declared_kind(table.comments)[1]
    is_list = is_declared or reading.format or reading.weight_column is not None
    candidates = []
    if reading.label_column is not None:
        return [Candidate({"format": "matrix"}, {"an option is for matrices": 6})]
    if not is_list:
        _refuse_degrees(records)
        candidates += matrix_candidates(_layout(table, reading), len(rows), reading)
        candidates += neighbour_candidates(rows)
    if len(columns) > 1:
        is_known = reading.trusting or not len(records.body) or table.is_frame and not records.names
        if is_declared and not records.names or len(columns) == 2 and (is_known or is_declared):
            (pair,) = list_candidates(columns[:2], reading)
            candidates.append(replace(pair, evidence={"it is known to hold pairs": 6}))
        else:
            candidates += list_candidates(columns, reading)
    if not candidates:
        raise InputError(
            f"{rows.quote(0)} has one column, and an edge needs two; set delimiter if the cells "
            f"are not split correctly. {_DEGREES}"
        )
    return candidates


def _may_be_counts(records: Records) -> bool:
    """Tell whether bare numbers are in too few rows, and too many columns, for a list."""
    columns = records.columns
    is_bare = not records.names and all(c.is_numeric and c.flaw != "times" for c in columns)
    return is_bare and len(columns) > 3 and len(records.body) <= _MOST_ROWS_OF_COUNTS


def _layout(table: Sheet, reading: Reading) -> Layout:
    return word_layout(table.rows, reading) or find_layout(table.rows, reading)


def _without_titles(table: Sheet, reading: Reading) -> Sheet:
    def is_header(row: list[str]) -> bool:
        fits = table.delimiter != BLANKS or len(row) <= len(table.rows.head[-1])
        if not fits or any(map(is_number, row)):
            return False
        # An edge may join gene1 and gene2, but has no score beside them in words.
        rules = {rule for *_, rule in column_names.named_pairs(row)}
        return bool(rules - {"twins"} or rules and any(map(column_names.is_weight, row[2:])))

    if (count := reading.heed("header_rows")) is not None:
        return replace(table, rows=under_header_rows(table.rows, count, reading))
    if reading.format != "edgelist" and reading.header is not False and not reading.columns:
        if (matrix := unframed(table.rows, reading)) is not table.rows:
            return replace(table, rows=matrix)
    rows = skip_titles(table, is_header, reading)
    titles = table.rows.head[: len(table.rows) - len(rows)]
    if reading.format != "matrix" and reading.columns in (None, ("source", "target")):
        rows = _with_ends_from_names(rows, reading)
    return replace(table, rows=rows, title=" ".join(filled(titles[-1])) if titles else "")


def _with_ends_from_names(rows: Rows, reading: Reading) -> Rows:
    """Add the ends that Cytoscape's edge tables give only in a name, as in `a (pp) b`."""
    header = [name.lower() for name in rows.head[0]]
    # A species may be named with brackets too, as in `Bombus (Pyrobombus) pratorum`.
    is_cytoscape = len(header) == 1 or {"interaction", "shared name", "suid"}.intersection(header)
    if not is_cytoscape or column_names.source_and_target(header):
        return rows
    for name in filter(header.__contains__, ("shared name", "name")):
        cells = [cell_at(row, header.index(name)) for row in rows.head[1:]]
        if 2 * sum(bool(re.match(_EDGE_NAME, cell)) for cell in cells) > len(cells):
            parts = pc.extract_regex(rows[1:].column(header.index(name)), _EDGE_NAME)
            problem = f"has no {shown(name)} such as 'a (pp) b'; correct it"
            rows[1:].refuse(as_mask(parts.is_null()), problem)
            columns = [rows.column(index) for index in range(len(header))]
            for end in ("source", "target"):
                columns.append(pa.concat_arrays([pa.array([end], TEXT), parts.field(end)]))
            reading.note(f"'source' and 'target' read from {shown(name)}, as Cytoscape writes it")
            return Rows.of_columns(columns, rows.lines, rows.unit)
    return rows


def _refuse_degrees(records: Records) -> None:
    named = [c for c in records.columns[:100] if column_names.words(c.name)[-1:] == ["degree"]]
    if named and len(records.body) and not column_names.named_pairs(records.names or []):
        first, second = (records.columns * 2)[:2]
        if first.is_distinct and (second.is_numeric or not first.labels & second.labels):
            raise InputError(
                f"it has a row for each vertex, with its {named[0]}, and no edges; give it "
                "as degrees in a config, in place of network"
            )
