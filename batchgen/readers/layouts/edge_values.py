"""The columns of an edge list beside its ends: weights, directions and layers."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.options.reading import items_of
from batchgen.readers import audit
from batchgen.readers.content.amounts import to_amounts
from batchgen.readers.content.rows import TEXT, Rows, as_mask, to_counts
from batchgen.readers.content.sheet import find_column
from batchgen.readers.graph.listing import Listing, without_zeros
from batchgen.readers.graph.relations import pick
from batchgen.readers.graph.weights import NO_WEIGHTS, ROWS, examined_rows
from batchgen.readers.layouts import column_names
from batchgen.readers.layouts.profiles import ANSWERS, GAPS, Column
from batchgen.readers.reading import Doubt, Options, Reading, shown
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Floats

_TYPE_NAMES = (["layer"], ["relation"], ["network"], ["interaction"], ["type"])


def chosen_layer(body: Rows, others: list[Column], reading: Reading) -> Rows:
    """Return the rows of one layer. Types of edge are one network unless `relation` picks one."""
    typed = [c for name in _TYPE_NAMES for c in others if column_names.words(c.name) == name]
    typed = [column for column in typed if not tells_directions(column)]
    if reading.relation is not None:
        able = typed + [column for column in others if not column.is_numeric]
        wanted = {str(reading.relation), *map(str, items_of(reading.relation))}
        typed = [column for column in able if wanted & column.labels] + typed
    if not typed or not len(body):
        return body
    cells = body.column(typed[0].index)
    if reading.relation is None and column_names.words(typed[0].name) != ["layer"]:
        if not typed[0].is_constant and not typed[0].is_numeric and len(body) > 1:
            reading.note(f"edges of every {typed[0]} read; set relation to pick one")
        return body
    names = pc.unique(cells).to_pylist()
    # Where layers are called by numbers, those are not places in the list.
    numbers = to_counts(names)
    chosen = [names[i] for i in pick(names, reading, "layer", unites=True, numbers=numbers)]
    return body[as_mask(pc.is_in(cells, pa.array(chosen, TEXT)))]


def tells_directions(column: Column) -> bool:
    """Tell whether the column is like Gephi's Type."""
    return bool(column.cells) and {c.lower() for c in column.cells} <= {"directed", "undirected"}


def with_weights(
    listing: Listing, body: Rows, ends: list[Column], others: list[Column], reading: Reading
) -> tuple[Listing, Rows]:
    """Return the listing with its weights, and the rows that are still edges."""
    wanted = reading.heed("weight_column")
    able = [column for column in others if wanted is None and _may_weigh(column, ends)]
    if wanted is None:
        column = _evident(able, ends, others, listing)
        reading.choose(weight_column=column.key if column else NO_WEIGHTS)
        chosen = [column] if column else []
    else:
        chosen = _named_weights(wanted, ends, others)
    unused = [other for other in others if other not in chosen]
    if rest := list(map(str, unused)):
        reading.note(f"columns left out: {', '.join(rest[:20])}{', ...' if rest[20:] else ''}")
    ties = [other for other in able if not other.numbers.all()]
    if not chosen and ties and lists_every_pair(listing):
        doubt = "it lists every pair, and more than one column could say which are edges"
        raise Doubt(doubt, *map(_choosing, ties[:4]), {"weight_column": NO_WEIGHTS})
    listing = replace(listing, counts_rows=wanted is None and not able)
    if wanted is None and others and not _is_export(ends) and not reading.trusting:
        sample = body[examined_rows(listing.tails, listing.heads)]
        source, target, *rest_of = (replace(it, sample=sample) for it in ends + chosen + unused)
        weight = rest_of.pop(0) if chosen else None
        audit.check_columns([source, target], weight, rest_of, not able, reading)
    if not chosen:
        return listing, body
    reading.note(f"weights read from {' and '.join(map(str, chosen))}")
    must_parse = wanted is not None and reading.missing is None
    weights = np.concatenate([_values(body, it, must_parse, reading) for it in chosen])
    if len(chosen) == 2:
        listing, body = _both_ways(listing, reading), body[np.tile(np.arange(len(body)), 2)]
    listing = replace(listing, weights=weights)
    if np.isfinite(weights).all() and weights.all():
        return listing, body
    return _with_zeros_and_gaps_settled(listing, body, chosen[0], len(able), reading)


def _with_zeros_and_gaps_settled(
    listing: Listing, body: Rows, column: Column, able: int, reading: Reading
) -> tuple[Listing, Rows]:
    """Drop the rows whose weight says that they are no edge. `able` columns could be weights."""
    wanted, is_count = reading.weight_column, column_names.is_count(column.name)
    is_only = able == 1 or is_count and listing.kind == "bipartite"
    is_grid = is_only and lists_every_pair(listing)
    listing, body = _with_gaps_settled(listing, body, column, is_grid, reading)
    is_edge = np.asarray(listing.weights) != 0
    if reading.absent != () and (wanted is not None or is_grid or is_only and is_count):
        return without_zeros(listing, str(column), reading), body[is_edge]
    if wanted is None and (zeros := len(body) - int(is_edge.sum())):
        choices = _choosing(column), {"weight_column": NO_WEIGHTS}
        if is_count and column.is_whole:
            raise Doubt(f"{column} has counts of 0, but is not the only weight", *choices)
        doubt = f"{counted(zeros, 'row')} with 0 in {column} kept as edges"
        reading.warn(doubt, *choices, taken=_choosing(column) | {"absent": []})
    return listing, body


def _named_weights(wanted: Any, ends: list[Column], others: list[Column]) -> list[Column]:
    """Find the columns that `weight_column` names: none, one, or one for each direction."""
    at = {column.index: column.name for column in ends + others}
    names = [at.get(index, "") for index in range(max(at) + 1)]
    if wanted == NO_WEIGHTS or wanted == ROWS and ROWS not in names:
        return []
    is_one = str(wanted).lower() in map(str.lower, names) or len(items_of(wanted)) != 2
    chosen = []
    for key in [wanted] if is_one else items_of(wanted):
        index = find_column(key, names if any(names) else None, len(names), "weight_column")
        chosen.append(next((other for other in others if other.index == index), None))
        if chosen[-1] is None:
            raise InputError(f"weight_column {shown(str(key))} is an end or empty; correct it")
    return list(filter(None, chosen))


def _both_ways(listing: Listing, reading: Reading) -> Listing:
    """List every row as an arc, and then every row as the opposite arc."""
    if listing.kind == "bipartite":
        raise InputError('a weight for each direction needs arcs; set kind = "directed"')
    tails, heads = np.append(listing.tails, listing.heads), np.append(listing.heads, listing.tails)
    return replace(listing, tails=tails, heads=heads, kind="directed")


def _with_gaps_settled(
    listing: Listing, body: Rows, column: Column, is_grid: bool, reading: Reading
) -> tuple[Listing, Rows]:
    """Keep or drop the rows that have no weight, as `missing` says."""
    assert listing.weights is not None
    is_gap, is_infinite = np.isnan(listing.weights), np.isinf(listing.weights)
    if is_infinite.any():
        doubt = f"{body.quote(int(is_infinite.argmax()))} read as an edge of infinite weight"
        reading.warn(doubt, {"weight_column": NO_WEIGHTS}, taken=_choosing(column))
    if not is_gap.any():
        return listing, body
    rows = f"{counted(int(is_gap.sum()), 'row')} with no value in {column}"
    if reading.drops_missing:
        reading.note(f"{rows} read as no edge")
        if not is_grid:
            reading.warn(f"{rows} lost", {"weight_column": NO_WEIGHTS}, taken=_choosing(column))
        return listing.with_edges(~is_gap), body[~is_gap]
    first = body.quote(int(is_gap.argmax()))
    if is_grid and reading.missing is None:
        raise Doubt(f"{first} has no number in {column}", {"missing": "absent"})
    doubt = f"{first} has no number, and {rows} kept as edges with no weight"
    reading.warn(doubt, {"missing": "absent"}, taken={"missing": "kept"})
    return listing, body


def _is_export(ends: list[Column]) -> bool:
    """Tell whether it is the export of a known program, whose numbers are no weights."""
    return bool(column_names.named_pairs([end.name for end in ends], rules=("export",)))


def _pair_count(ends: list[Column]) -> int:
    return len({*zip(ends[0].cells, ends[1].cells, strict=True)})


def _choosing(column: Column) -> Options:
    return {"weight_column": column.key}


def _may_weigh(column: Column, ends: list[Column]) -> bool:
    name = column.name
    if _is_export(ends):
        return False
    if column_names.is_weight(name):
        has_digits = sum(cell[:1].isdigit() for cell in column.cells) >= len(column.numbers) / 2
        return bool(column.labels) and (column.is_numeric or has_digits or column.tells_presence)
    if column.labels == {"0", "1"} and name:
        return True
    if column.is_numeric and column_names.tells_quantity(name):
        return True
    tests = column_names.is_extra, column_names.names_vertices, column_names.is_setting
    is_other = any(test(name) for test in tests) or column.rises and column.index == 0
    is_filled = 2 * len(column.numbers) > len(column.cells)
    return column.is_numeric and is_filled and not is_other and column.flaw != "times"


def _evident(
    able: list[Column], ends: list[Column], others: list[Column], listing: Listing
) -> Column | None:
    """Return the column whose name or place says that it holds the weights."""
    named = [column for column in able if column_names.is_weight(column.name)]
    words = {column: column_names.words(column.name) for column in named}
    counts = [c for c in named if column_names.is_count(c.name) and len(words[c]) < 3]
    if len(counts) == 1:  # beside two sides, other numbers describe a site or a species
        if listing.kind == "bipartite" or counts[0].is_whole and not counts[0].numbers.all():
            return counts[0]
    main = [
        column for name in column_names.MAIN_WEIGHTS for column in named if words[column] == name
    ]
    if main or len(named) == 1:
        return (main or named)[0]
    if not able or able[0].index < max(end.index for end in ends):
        return None
    if not able[0].name:
        return able[0] if able[0] is others[0] and len(others) < 4 else None
    # Whole numbers beside a pair that recurs may as well tell its records apart.
    is_amount = not able[0].is_whole or _pair_count(ends) >= 0.9 * len(ends[0].cells)
    return able[0] if len(able) == 1 and is_amount else None


def _values(body: Rows, column: Column, must_parse: bool, reading: Reading) -> Floats:
    cells = body.column(column.index)
    if column.tells_presence:
        answers = pc.index_in(pc.utf8_lower(cells), pa.array(ANSWERS, TEXT))
        return answers.to_numpy(zero_copy_only=False) % 2.0
    values = to_amounts(cells, body.unit == "line", reading)
    if must_parse and np.isnan(values).any():
        is_word = np.isnan(values) & ~as_mask(pc.is_in(cells, pa.array(GAPS, TEXT)))
        body.refuse(is_word, f"has no number in {column}; correct it or weight_column")
    return values


def lists_every_pair(listing: Listing) -> bool:
    """Tell whether the table is a matrix written row by row, so that 0 is how it says no edge."""
    sources, targets = (
        int(np.count_nonzero(np.bincount(e))) for e in (listing.tails, listing.heads)
    )
    count, rows = len(listing.labels), len(listing.tails)
    every_pair = (sources * targets, count * (count - 1), count * (count - 1) // 2)
    return rows in every_pair and min(sources, targets) > 1 and rows > 3
