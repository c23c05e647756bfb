"""Pajek: a section of vertices, then sections of edges, arcs, lists or a matrix."""

import re
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers.content.files import check_cells, check_declared
from batchgen.readers.content.rows import (
    TEXT,
    Rows,
    as_mask,
    is_empty,
    to_counts,
    to_numbers,
    to_vertices,
    without_comments,
)
from batchgen.readers.content.splitting import split_rows
from batchgen.readers.formats.markup import unescape
from batchgen.readers.graph.attributes import Attributes, from_text
from batchgen.readers.graph.labels import numbered, tidy
from batchgen.readers.graph.listing import Listing, is_symmetric, mixed
from batchgen.readers.graph.relations import Spells, is_timed, pick, present
from batchgen.readers.graph.weights import are_close
from batchgen.readers.reading import Reading
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Bools, Floats

_EDGE_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_DATA_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_INTERVALS = re.compile(r"\[([0-9][-0-9,* ]*)\]")


@dataclass
class _Network:
    name: str
    sections: list[Rows] = field(default_factory=list)  # each with its own line first


class _Part(NamedTuple):
    """The lines of one relation in one section."""

    relation: int
    section: str
    title: Rows
    rows: Rows


def read_pajek(data: bytes, reading: Reading) -> Listing:
    if b'\\"' in data:  # as older versions of igraph write a quote within a label
        data = re.sub(rb'\\"(?=[^\n"]*")', b"&#34;", data)
    networks, columns = _networks(split_rows(without_comments(data)), reading)
    if not networks or _keyword(networks[0].sections[0]) != "*vertices":
        raise InputError('it has no *Vertices line first; set format, such as format = "edgelist"')
    chosen = pick([network.name for network in networks], reading)[0] if networks[1:] else 0
    vertices, *sections = networks[chosen].sections
    sizes = to_counts(vertices.row(0)[1:])
    if not sizes or len(sizes) > 2 or sizes[-1] > sizes[0]:
        raise InputError(f"{vertices.quote(0)} does not give the number of vertices; correct it")
    count, left_count = sizes[0], sizes[1] if len(sizes) > 1 else 0
    check_declared(count)
    has_times = b"[" in data and re.search(rb"[ \t]\[[0-9]", data) is not None
    labels, parts = _labels(vertices[1:], count), _chosen_parts(sections, has_times, reading)
    kept_vertices = None
    if has_times:
        kept_vertices, parts = _at_one_moment(vertices[1:], count, parts, reading)
    ends, weights, is_arc = _edges(parts, count, left_count, reading)
    if left_count:
        on_right = np.arange(count) >= left_count
        kind = "bipartite" if reading.kind in (None, "bipartite") else None
        listing = Listing(labels, ends[:, 0], ends[:, 1], kind, on_right, weights=weights)
    else:
        listing = mixed(labels, ends, is_arc, reading, weights)
        if list(map(_keyword, sections)) == ["*arcs"]:
            listing = replace(listing, kind="directed")
    fitting = {name: values for name, values in columns.items() if len(values) == count}
    listing = replace(listing, attributes=fitting)
    return listing if kept_vertices is None else listing.with_vertices(kept_vertices)


def _keyword(section: Rows) -> str:
    return section.row(0)[0].lower().partition(":")[0]


def _networks(rows: Rows, reading: Reading) -> tuple[list[_Network], Attributes]:
    """Return the networks of a project, and its partitions and vectors."""
    starts = np.flatnonzero(as_mask(pc.starts_with(rows.column(0), "*"))).tolist()
    networks, columns, owner, name = [_Network("")], {}, "*network", ""
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        section = rows[start:end]
        keyword = _keyword(section)
        if keyword in ("*network", *_DATA_SECTIONS):
            owner, name = keyword, " ".join(section.row(0)[1:])
        elif owner in ("*partition", "*vector") and keyword == "*vertices":
            columns[name or owner[1:]] = from_text(section[1:].column(0))
        elif owner == "*network" and keyword != "*description":
            if keyword == "*vertices":
                networks.append(_Network(name))
                name = ""
            elif not networks[-1].sections and keyword not in _EDGE_SECTIONS:
                reading.note(f"{section.quote(0)} skipped, as it comes before *Vertices")
                continue
            networks[-1].sections.append(section)
    return [network for network in networks if network.sections], columns


def _chosen_parts(sections: list[Rows], has_times: bool, reading: Reading) -> list[_Part]:
    """Pick a relation's parts. It is marked on a section (`*Arcs :2`) or a line (`2: 1 3`)."""
    parts: list[_Part] = []
    names: dict[int, str] = {}
    matrices = 0
    for section in sections:
        keyword, rows = _keyword(section), section[1:]
        if keyword not in _EDGE_SECTIONS:
            raise InputError(f"{section.quote(0)} starts a section that Pajek has not; correct it")
        matrices += keyword == "*matrix"
        relation = matrices if keyword == "*matrix" else 1
        if mark := re.match(r"[^:\s]+ ?: ?([0-9]{1,9})(.*)", " ".join(section.row(0))):
            relation = int(mark[1])
            names[relation] = mark[2].strip() or names.get(relation, "")
        if len(rows) and rows.row(0)[0].endswith(":"):
            numbers = to_vertices(pc.utf8_rtrim(rows.column(0), ":"), 10**9, rows) + 1
            rows = replace(rows, starts=rows.starts + 1, widths=rows.widths - 1)
            order = np.argsort(numbers, kind="stable")
            for at in np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1):
                parts.append(_Part(int(numbers[at[0]]), keyword, section, rows[at]))
        elif len(rows) or keyword == "*matrix":
            parts.append(_Part(relation, keyword, section, rows))
    relations = sorted({part.relation for part in parts})
    if not relations or (len(relations) == 1 and has_times):
        return parts
    titles = [names.get(relation, "") for relation in relations]
    chosen = {
        relations[i] for i in pick(titles, reading, "relation", unites=True, numbers=relations)
    }
    return [part for part in parts if part.relation in chosen]


def _spells(rows: Rows) -> list[Spells]:
    """Return each line's time intervals, from a mark such as [2-4,7,9-*]."""
    cells, owners, _ = rows.flatten(1)
    marked = np.unique(owners[as_mask(pc.match_substring_regex(cells, r"^\[[0-9]"))])
    spells: list[Spells] = [()] * len(rows)
    for index, row in zip(marked, rows[marked].lists(), strict=True):
        if found := _INTERVALS.search(" ".join(row[2:])):
            bounds = [part.strip().split("-") for part in found[1].split(",")]
            spells[index] = tuple((each[0], each[-1].strip("* ")) for each in bounds)
    return spells


def _at_one_moment(
    vertices: Rows, count: int, parts: list[_Part], reading: Reading
) -> tuple[np.ndarray | None, list[_Part]]:
    of_vertices = _spells(vertices)
    of_edges = [spells for part in parts for spells in _spells(part.rows)]
    if not is_timed(of_vertices, of_edges, reading):
        return None, parts
    at_vertices, at_edges = present(of_vertices, of_edges, reading)
    absent = to_vertices(vertices.column(0), count, vertices)[~at_vertices]
    masks = np.split(at_edges, np.cumsum([len(part.rows) for part in parts]))
    parts = [part._replace(rows=part.rows[at]) for part, at in zip(parts, masks, strict=False)]
    return np.setdiff1d(np.arange(count), absent), parts


def _labels(rows: Rows, count: int) -> pa.Array:
    """Return the labels given, and their numbers for the vertices that have none."""
    vertices = to_vertices(rows.column(0), count, rows)
    repeated = np.ones(len(rows), bool)
    repeated[np.unique(vertices, return_index=True)[1]] = False
    rows.refuse(repeated, "declares a vertex again; remove it, or put *Edges above the edges")
    given = rows.column(1)
    if pc.match_substring(given, "&#").true_count:
        given = pa.array([unescape(label) for label in given.to_pylist()], TEXT)
    named = ~is_empty(given)
    choice = np.arange(count)
    choice[vertices[named]] = count + np.flatnonzero(named)
    return pa.concat_arrays([numbered(count), tidy(given)]).take(choice)


def _edges(
    parts: list[_Part], count: int, left_count: int, reading: Reading
) -> tuple[np.ndarray, Floats | None, Bools]:
    """Return the ends, the weights unless all are 1, and which rows are arcs."""
    pieces = [(np.empty((0, 2), np.int64), np.empty(0), np.empty(0, bool))]
    for part in parts:
        if part.section == "*matrix":
            ends, values, is_arc = _matrix(part, count, left_count, reading)
        else:
            (ends, values), is_arc = _pairs(part, count), part.section.startswith("*arcs")
        pieces.append((ends, values, np.full(len(ends), is_arc)))
    ends, values, arcs = map(np.concatenate, zip(*pieces, strict=True))
    return ends, None if (values == 1).all() else values, arcs


def _pairs(part: _Part, count: int) -> tuple[np.ndarray, Floats]:
    rows = part.rows
    if part.section.endswith("list"):
        cells, owners, places = rows.flatten()
        if pc.starts_with(cells, "[").true_count:  # a time interval
            is_vertex = ~as_mask(pc.starts_with(cells, "["))
            cells, owners, places = cells.filter(is_vertex), owners[is_vertex], places[is_vertex]
        vertices = to_vertices(pc.utf8_ltrim(cells, "-"), count, rows, owners)  # Pajek drops signs
        ends = np.column_stack([vertices[places == 0][owners], vertices])[places > 0]
        return ends, np.ones(len(ends))
    ends = np.column_stack([to_vertices(rows.column(index), count, rows) for index in (0, 1)])
    weights, given = np.ones(len(rows)), rows.widths > 2
    weights[given] = np.nan_to_num(to_numbers(rows[given].column(2)), nan=1)
    return ends, weights


def _matrix(
    part: _Part, count: int, left_count: int, reading: Reading
) -> tuple[np.ndarray, Floats, bool]:
    height, width = left_count or count, count - left_count
    check_cells(*[int(part.rows.widths.sum())] * 2)
    cells, owners, _ = part.rows.flatten()
    if len(cells) != height * width:
        raise InputError(
            f"the matrix at {part.title.where(0)} has {counted(len(cells), 'value')}, not "
            f"{height:,} by {width:,}; check that the file is whole"
        )
    values = to_numbers(cells)
    part.rows[owners].refuse(np.isnan(values), "has a value that is not a number; correct it")
    matrix = values.reshape(height, width)
    is_arc = bool(left_count) or reading.kind == "directed" or not is_symmetric(*matrix.nonzero())
    ends = np.argwhere(matrix if is_arc else np.triu(matrix))
    if not is_arc and not are_close(matrix, matrix.T):
        matrix = matrix + matrix.T
    return ends + (0, left_count), matrix[tuple(ends.T)], is_arc
