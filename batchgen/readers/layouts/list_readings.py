"""A table read as a list: the network that each pair of columns gives, and what speaks for it."""

import functools
import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from batchgen.readers.content.rows import Rows, is_number
from batchgen.readers.content.sheet import filled
from batchgen.readers.layouts import column_names
from batchgen.readers.layouts.candidates import Candidate, Evidence, facts
from batchgen.readers.layouts.profiles import GAPS, Column, overlap
from batchgen.readers.reading import Options, Reading

_NAMED = {"export": 24, "roles": 9, "twins": 7, "compounds": 6, "partners": 6}
_MOST_COLUMNS, _MOST_PAIRED = 40, 8  # that are looked at, and that are tried two by two
_FEW_ROWS = 10  # any pattern may be chance


@dataclass(eq=False)
class Pairing:
    """The network of two columns, in the sample of rows."""

    source: Column
    target: Column
    rule: str | None  # by which the header names them as ends

    def __str__(self) -> str:
        return f"{self.source} and {self.target}"

    @property
    def is_numeric(self) -> bool:
        return self.source.is_numeric and self.target.is_numeric

    @property
    def sizes(self) -> list[int]:
        return sorted([len(self.source.labels), len(self.target.labels)])

    @functools.cached_property
    def shared(self) -> float:
        return overlap(self.source, self.target) if self.edges else 0

    @property
    def is_joined(self) -> bool:
        """Whether both hold one set of vertices. Numbers share a few by chance."""
        return self.shared >= 1 / 3 and self.sizes[0] > 2 if self.is_numeric else self.shared > 0

    @functools.cached_property
    def rows(self) -> list[tuple[str, str]]:
        pairs = zip(self.source.cells, self.target.cells, strict=True)
        return [pair for pair in pairs if GAPS.isdisjoint(pair)]

    @functools.cached_property
    def edges(self) -> set[tuple[str, str]]:
        return {pair for pair in self.rows if pair[0] != pair[1]}

    def shape(self) -> tuple[int, ...]:
        """Return the rows with their labels numbered: the same for two spellings of one network."""
        numbers: dict[str, int] = {}
        return tuple(numbers.setdefault(cell, len(numbers)) for row in self.rows for cell in row)

    @functools.cached_property
    def vertex_count(self) -> int:
        """The number of its vertices, in all the rows."""
        first, second = (pc.unique(c.body.column(c.index)) for c in (self.source, self.target))
        return len(first) + pc.is_in(second, first).false_count

    @property
    def is_complete(self) -> bool:
        left, right = self.source.labels, self.target.labels
        if not left & right:
            return len(self.edges) == len(left) * len(right)
        count = len(left | right)
        return len({frozenset(edge) for edge in self.edges}) == count * (count - 1) // 2


def list_candidates(columns: list[Column], reading: Reading) -> list[Candidate]:
    at = {column.index: column for column in columns}
    names = [at[index].name if index in at else "" for index in range(max(at) + 1)]
    found = [Pairing(at[a], at[b], rule) for a, b, rule in column_names.named_pairs(names)]
    columns = columns[:_MOST_COLUMNS]
    leading = _leading(columns)
    able = sorted(columns, key=lambda column: -sum(_as_end(column).values()))[:_MOST_PAIRED]
    pairs = [leading, *itertools.combinations(sorted(able, key=columns.index), 2)]
    every_pair = itertools.combinations(columns, 2)
    pairs += [p for p in every_pair if column_names.may_be_partners(p[0].name, p[1].name)][:20]
    distinct: dict[frozenset[Column], Pairing] = {}
    for pairing in found[:_MOST_COLUMNS] + [Pairing(one, other, None) for one, other in pairs]:
        distinct.setdefault(frozenset((pairing.source, pairing.target)), pairing)
    pairings = sorted(distinct.values(), key=_legibility)
    candidates: dict[object, Candidate] = {}
    for pairing in pairings:
        ends = pairing.source, pairing.target
        evidence = _of_itself(pairing, reading)
        if others := [column for column in columns if column not in ends]:
            evidence |= _beside(pairing, others, pairings)
        is_rivalled = pairing.rule == "partners" and any(  # then their order is no evidence
            rival.rule == "partners" and rival.sizes[0] > 2 * pairing.sizes[0] for rival in pairings
        )
        evidence |= facts((set(ends) == set(leading) and not is_rivalled, 4, "they come first"))
        if reading.kind != "bipartite" and column_names.points_to(ends[1].name, ends[0].name):
            ends = ends[1], ends[0]
        new = Candidate(columns_option(ends), evidence, (ends[0].index, ends[1].index))
        is_telling = others and (
            pairing.rule or pairing.is_joined and len(pairing.rows) > _FEW_ROWS
        )
        same = candidates.setdefault(pairing.shape() if is_telling else ends, new)
        if new.score > same.score:
            same.evidence = evidence
    return list(candidates.values())


def columns_option(ends: Sequence[Column]) -> Options:
    if all(isinstance(column.key, str) for column in ends):
        return {"columns": [column.name for column in ends]}
    return {"columns": [column.index + 1 for column in ends]}


def _leading(columns: list[Column]) -> list[Column]:
    """Return the first two columns whose names let them be ends."""
    named = [c for c in columns if c.name and not column_names.is_extra(c.name)]
    if len(named) > 2:
        named = [c for c in named if not (column_names.is_row_id(c.name) and c.rises)]
    return (named if len(named) > 1 else columns)[:2]


def _legibility(pairing: Pairing) -> tuple[float, bool, int]:
    """Rank the surest names first; then short words, which read better than codes."""
    column = pairing.source
    if pairing.rule != "twins":
        return -_NAMED.get(pairing.rule or "", 0), column.is_numeric and not pairing.rule, 0
    return -_NAMED["twins"], column.is_numeric, sum(map(len, column.cells))


def _as_end(column: Column, other: Column | None = None) -> Evidence:
    is_alike = False
    if other and column.flaw:  # vertices may be numbered in order, or have ids as long as times
        is_alike = column.flaw == other.flaw or other.is_constant or overlap(column, other) > 0
        if column.flaw == "measurements":
            is_alike = column.flaw == other.flaw and overlap(column, other) > 1 / 3
        elif column.flaw == "times" and column.is_whole and other.is_whole:
            is_alike = bool(np.median(other.numbers) > column.numbers.min() / 100)
    name = column.name if len(column.name) > 1 else ""
    return facts(
        (column.flaw, -0.4 if is_alike else -4, f"{column} holds {column.flaw}"),
        (column_names.is_place(name), -0.9, f"{column} tells where or when"),
        (column_names.is_extra(name), -5, f"{column} seems to hold no vertices"),
        (2 * len(column.numbers) < len(column.cells), -6, f"{column} is mostly empty"),
        (column_names.names_vertices(name), 0.5, f"{column} is named like vertices"),
        (column.labels and not column.is_numeric, 0.2, f"{column} holds words"),
    )


def _of_itself(pairing: Pairing, reading: Reading) -> Evidence:
    """Weigh what a pair's names and its network say."""
    source, target, both = pairing.source, pairing.target, str(pairing)
    rows, numeric = len(pairing.rows), pairing.is_numeric
    is_copy = rows and not pairing.edges and not (numeric and reading.kind == "bipartite")
    is_matching = rows > 2 and len(source.labels | target.labels) == 2 * rows
    is_hinted = not numeric and column_names.may_be_partners(source.name, target.name)
    return (_as_end(source, target) | _as_end(target, source)) | facts(
        (pairing.rule or is_hinted, _NAMED.get(pairing.rule or "", 4), "they are named as ends"),
        (pairing.shared, 0.5, "they share labels"),
        (pairing.is_joined, 2 if numeric or pairing.shared < 0.05 else 3, "they are one set"),
        (is_copy, -12, f"{both} are the same in every row, which leaves no edge"),
        (is_matching, -4, f"no label is twice in {both}, so they may not hold edges"),
    )


def _beside(pairing: Pairing, others: list[Column], rivals: list[Pairing]) -> Evidence:
    """Weigh what the rest of the table says: whether it is explained, or gives a richer network."""
    values = [column for column in others if column.is_numeric]
    spare = _unexplained(pairing, others)
    richest = max(rival.sizes[0] for rival in rivals) or 1
    both, fewest = str(pairing), pairing.sizes[0]
    is_bare = not (pairing.rule or pairing.is_joined)
    is_outdone = is_bare and any(len(column.labels) > 2 * fewest for column in spare)
    filled, rows = len(pairing.rows), len(pairing.source.cells)
    sound = [rival for rival in rivals if not (rival.source.flaw or rival.target.flaw)]
    evidence = facts(
        (True, 0.5 * fewest / richest, "they have many labels"),
        (filled < rows, -0.5 if 0.9 * rows <= filled else -2.5, f"rows lack one of {both}"),
        (spare, -6 if is_outdone else -2, f"{spare[0] if spare else ''} could be an end too"),
        (
            len(values) > 2 and (is_bare or pairing.is_numeric),
            -min(len(values) - 1.5, 3),
            "most columns are left out",
        ),
        (_is_coarser(pairing, sound), -6, "another pair of columns tells more vertices apart"),
        (_shares_fewer(pairing, sound), -4, "another pair of columns shares more labels"),
        (
            _only_describes(pairing, spare, values),
            -8 if pairing.shared else -4,
            f"one of {both} only describes the other",
        ),
        (_gives_names_a_number(pairing), -2.5, f"{pairing.target} holds numbers"),
        (_stands_beside_row_names(pairing, others[0]), -6, "its rows have names"),
    )
    return evidence | _of_its_shape(pairing, len(values), richest)


def _is_coarser(pairing: Pairing, rivals: list[Pairing]) -> bool:
    """Tell whether a pair named in the same way has more vertices, as ids beside symbols do."""
    return pairing.rule in ("twins", "compounds") and any(
        rival.vertex_count > pairing.vertex_count
        for rival in rivals
        if rival.rule == pairing.rule and rival is not pairing
        if (rival.shared or not pairing.shared) and len(rival.rows) >= len(pairing.rows)
    )


def _shares_fewer(pairing: Pairing, sound: list[Pairing]) -> bool:
    """Tell whether it has a flaw, such as a column of times, beside a pair that is one set."""
    return pairing not in sound and any(it.is_joined and it.shared > pairing.shared for it in sound)


def _only_describes(pairing: Pairing, spare: list[Column], values: list[Column]) -> bool:
    """Tell whether one end is a class or a synonym of the other, as a family is of a species."""
    rows, edges, (fewest, most) = len(pairing.rows), len(pairing.edges), pairing.sizes
    # Each label of one end has one partner. So it has in a tree, but that lists it once.
    is_repeated = rows - edges > min(20, rows / 10)
    if rows <= _FEW_ROWS or edges > 1.05 * most or pairing.shared and not is_repeated:
        return False
    has_rival = any(not c.flaw and not c.name and 2 * len(c.labels) > _FEW_ROWS for c in values)
    are_synonyms = 0.95 * edges < fewest and pairing.shared < 0.5
    return bool(spare) or are_synonyms or has_rival and pairing.source.is_distinct


def _gives_names_a_number(pairing: Pairing) -> bool:
    """Tell whether it looks like the row names of a table and its first column of values."""
    source, target = pairing.source, pairing.target
    if pairing.rule or all(column_names.names_vertices(end.name) for end in (source, target)):
        return False
    return bool(source.name) and source.is_distinct and not source.is_numeric and target.is_numeric


def _stands_beside_row_names(pairing: Pairing, first_other: Column) -> bool:
    """Tell whether it is two columns of numbers in a table whose names have no title."""
    are_names = not first_other.name and first_other.is_distinct and not first_other.is_numeric
    return are_names and bool(pairing.source.name) and pairing.is_numeric


def _of_its_shape(pairing: Pairing, values: int, richest: int) -> Evidence:
    """Weigh the signs that its graph is none that a user means. `values` counts numeric columns."""
    source, target, both = pairing.source, pairing.target, str(pairing)
    rows, edges, (fewest, most) = len(pairing.rows), len(pairing.edges), pairing.sizes
    is_long = rows > _FEW_ROWS
    is_grid = values and rows == len(set(pairing.rows))  # whose values tell the edges
    zeros = source.cells.count("0") + target.cells.count("0")
    return facts(
        (is_long and fewest == 1, -4, f"{both} make a single star"),
        (is_long and most > 0.8 * rows > 2 * fewest, -0.6, "an end has a new label in most rows"),
        (zeros > 0.7 * rows and (is_long or values > 1), -3, f"{both} are mostly 0"),
        (values and 50 * pairing.rows.count(("0", "0")) > rows, -2.5, f"{both} are often both 0"),
        (rows > 1 and source.labels | target.labels <= {"0", "1"}, -3, f"{both} hold only 0 and 1"),
        (is_long and 2 * edges < rows and most <= _FEW_ROWS, -2, f"{both} give only {edges} edges"),
        (
            is_long and pairing.is_complete and not is_grid,
            -7 if fewest < richest else -4,
            f"{both} give a complete graph",
        ),
    )


def _unexplained(pairing: Pairing, others: list[Column]) -> list[Column]:
    """Return the columns that look like vertices, and that describe neither an end nor the edge."""
    ends = pairing.source, pairing.target

    def is_spare(column: Column) -> bool:
        is_row_id = column.is_distinct and len(column.cells) > _FEW_ROWS
        if is_row_id or column.is_constant or min(_as_end(column).values(), default=0) < 0:
            return False
        if column.is_numeric and not column_names.names_vertices(column.name):
            return not pairing.is_joined and any(
                overlap(column, end) > max(3 * pairing.shared, 1 / 3)
                for end in ends
                if 2 * len(column.labels) >= len(end.labels) > 2
            )
        if not column.name and len(column.labels) <= max(pairing.sizes[0], 3):  # types of edge
            return False
        return not any(column.follows_from(end) for end in ends if not end.is_distinct)

    return list(filter(is_spare, others))


def neighbour_candidates(rows: Rows) -> list[Candidate]:
    """Offer lines of neighbours, if the rows have no gap, no fraction and few repeats."""
    top, *below = rows.head
    head = [filled(row) for row in below]
    if any(row != whole[: len(row)] for row, whole in zip(head, below, strict=True)):
        return []
    is_series = column_names.is_series(top[1:])
    head = [[cell for cell in row if cell not in GAPS] or [""] for row in head]
    head += [] if is_series else [filled(top)]
    lengths, sources = set(map(len, head)), {row[0] for row in head}
    seconds = Counter(row[1] for row in head if len(row) > 1)
    later = {cell for row in head for cell in row[2:]}
    if any(is_number(cell) and not cell.isdecimal() for cell in later):
        return []
    if 20 * sum(len(set(row[1:])) < len(row) - 1 for row in head) >= len(head):  # repeats
        return []
    is_typed = 2 * len(seconds) <= seconds.total() and not any(map(is_number, seconds))
    if is_typed and 2 not in lengths and len(lengths) > 1 and later & sources:
        if seconds.keys().isdisjoint(later | sources):
            fact = "its lines seem to hold a source, a type and targets"
            return [Candidate({"format": "sif"}, {fact: 10})]
    is_ragged = len(lengths) > 2 and later & (seconds.keys() | sources)
    is_closed = is_series and len(head) > 4 and 4 * len(later & sources) > 3 * len(later)
    if len(sources) == len(head) and (is_ragged or is_closed):
        fact = "each line seems to hold a vertex and its neighbours"
        return [Candidate({"format": "adjlist"}, {fact: 12})]
    return []
