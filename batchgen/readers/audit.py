"""Checks a result against its source, by the same rules for every format.

The checks do not ask how sure the guess was. Each warns of a choice that changes the network or
its weights, unless the file or the user declared it.
"""

from typing import TYPE_CHECKING

import numpy as np

from batchgen.readers.graph.attributes import splitting_attribute
from batchgen.readers.graph.weights import NO_WEIGHTS, ROWS, directions_agree, is_balanced
from batchgen.readers.layouts import column_names
from batchgen.readers.layouts.profiles import Column
from batchgen.readers.reading import Options, Reading, shown

if TYPE_CHECKING:
    from batchgen.readers.graph.listing import Listing

_DIRECTED, _UNDIRECTED, _BIPARTITE = ({"kind": k} for k in ("directed", "undirected", "bipartite"))
_FEWEST_FOR_A_PATTERN = 6  # edges; fewer may fall so by chance
_MOST_COLUMNS = 100  # that are examined
_MOST_OFFERED = 4
_FEW_RETURNED = 0.1  # of the pairs: as many as an undirected list may repeat in passing


def check_kind(listing: "Listing", left: int, edges: int, arcs: int, reading: Reading) -> None:
    """Warn if the kind does not fit the result, or if nothing shows that edges have no direction.

    `left` counts the left vertices, and `arcs` the edges with their two directions apart.
    """
    kind, count = listing.kind or "undirected", len(listing.labels)
    taken, start = {"kind": kind}, f"read as {kind}, though"
    pairs = {"directed": count * (count - 1), "bipartite": left * (count - left)}
    is_complete = edges == pairs.get(kind, count * (count - 1) // 2) and 1 not in (
        left,
        count - left,
    )
    if edges >= _FEWEST_FOR_A_PATTERN and kind != "bipartite":
        if found := splitting_attribute(listing.attributes, listing.tails, listing.heads):
            doubt = f"{start} every edge joins the two values of the attribute {shown(found[0])}"
            return reading.warn(doubt, _BIPARTITE, taken=taken)
    if edges >= _FEWEST_FOR_A_PATTERN and is_complete and listing.weights is None:
        doubt = f"{start} that joins every pair and gives no weights, so no other graph is like it"
        reading.warn(doubt, taken=taken)
    if kind == "directed" and edges > 2 and listing.is_returned:
        reading.warn(f"{start} every arc is returned with the same value", _UNDIRECTED, taken=taken)
    elif kind == "undirected" and edges and not listing.mirrored:
        if reason := _direction_in_doubt(listing, edges, arcs - edges):
            others = [_DIRECTED, _UNDIRECTED]
            if listing.kind is None and listing.distinct:  # a list, whose columns can be sides
                others.insert(0 if _has_two_sides(listing) else 2, _BIPARTITE)
            reading.warn(f"{start} {reason}", *others, taken=taken)


def _direction_in_doubt(listing: "Listing", edges: int, returned: int) -> str | None:
    """Say what speaks against reading the edges as undirected, if anything does."""
    tails, heads, weights = listing.tails, listing.heads, listing.weights
    if returned and weights is not None:
        agree = is_balanced if returned == edges else directions_agree
        if not agree(tails, heads, weights):
            return "the two directions of a pair differ in weight"
    if listing.kind or returned == edges:
        return None
    if listing.distinct and _has_two_sides(listing):
        return "its two columns share no label"
    if listing.are_ends_alike and returned <= _FEW_RETURNED * edges:
        return None
    if returned:
        return f"{returned:,} of its {edges:,} pairs are listed both ways and the rest one way"
    return "it does not say that its edges have no direction" if (tails > heads).any() else None


def _has_two_sides(listing: "Listing") -> bool:
    """Tell whether no vertex is both a tail and a head, in more than a star."""
    tails, heads = listing.tails, listing.heads
    if len(tails) < _FEWEST_FOR_A_PATTERN or np.isin(tails[:10_000], heads[:10_000]).any():
        return False
    return bool(np.ptp(tails) and np.ptp(heads)) and not np.isin(tails, heads, kind="table").any()


def check_columns(
    ends: list[Column], weight: Column | None, unused: list[Column], counts: bool, reading: Reading
) -> None:
    """Warn of amounts that were left out, or else of rows that were merged though they differ.

    The columns hold the `examined_rows`. With `counts`, the weight of a pair is its number of rows.
    """
    pairs = list(zip(ends[0].cells, ends[1].cells, strict=True))
    distinct = len(set(pairs))
    own = [it for it in unused[:_MOST_COLUMNS] if not it.is_constant and not it.describes(ends)]
    rows = [_weighing(ROWS)] if distinct < len(pairs) else []
    taken = _weighing(weight.key if weight else ROWS if counts and rows else NO_WEIGHTS)
    if amounts := _amounts(own, weight):
        choices = [_weighing(column.key) for column in amounts[:_MOST_OFFERED]]
        if weight or amounts[-1].index < ends[0].index:  # then they are less likely to be weights
            choices.insert(0, taken)
        both = [column.key for column in (weight, *amounts) if column and not column.is_flag]
        if len(both) == 2 and reading.input_columns and ends[0].labels & ends[1].labels:
            choices.append(_weighing(both) | {"kind": reading.kind or "directed"})
        names = ", ".join(map(str, amounts[:_MOST_OFFERED]))
        more = f" and {len(amounts) - _MOST_OFFERED} more" if amounts[_MOST_OFFERED:] else ""
        doubt = f"the values in {names}{more} left out, though they may weigh or select the edges"
        reading.warn(doubt, *choices, *rows, taken=taken)
    elif rows:
        varied = [it for it in own if len({*zip(pairs, it.cells, strict=True)}) > distinct]
        varied = [it for it in varied if not it.is_distinct or it.flaw == "times"]  # not row ids
        if weight or varied:
            how = f"their values in {weight} added" if weight else f"they differ in {varied[0]}"
            choices = [taken, *rows, _weighing(NO_WEIGHTS), *_kept_apart(varied, reading)]
            reading.warn(f"the rows of one pair merged, and {how}", *choices, taken=taken)


def _amounts(columns: list[Column], weight: Column | None) -> list[Column]:
    """Pick the columns that may be weights, or may tell which rows are edges."""
    amounts = [column for column in columns if column.holds_amounts and not column.is_flag]
    if weight and column_names.is_main_weight(weight.name):
        amounts = []  # the file says which of them is the weight
    flags = [column for column in columns if column.is_flag]
    is_each_flagged = all(map(any, zip(*(flag.is_set for flag in flags), strict=True)))
    return amounts if is_each_flagged else amounts + flags


def _kept_apart(varied: list[Column], reading: Reading) -> list[Options]:
    """List the options that keep a list's rows apart by these columns: as types, or as the ends."""
    if reading.is_large or not reading.input_columns:
        return []
    types = [it for it in varied if not it.is_numeric and len(it.labels) <= _MOST_OFFERED]
    keys = {column.key for column in varied}
    rivals = reading.rivals() if reading.rivals else []
    finer = [it for it in rivals if "columns" in it and keys.issuperset(it["columns"])]
    return [{"relation": label} for it in types[:1] for label in sorted(it.labels)] + finer[:1]


def _weighing(key: object) -> Options:
    return {"weight_column": key}


def names_left_out(ends: list[Column], others: list[Column]) -> Column | None:
    """Find a column of names that was left out for ends that may be counts, or unrelated."""
    names = [end.name for end in ends]
    rules = {rule for *_, rule in column_names.named_pairs(names) if min(map(len, names)) > 1}
    has_numbers = any(end.is_numeric for end in ends)
    if rules == {"twins"} and has_numbers:  # two plots are named alike too, after their species
        others = [column for column in others if column.index < ends[0].index]
    elif rules or column_names.may_be_partners(*names):
        return None
    elif not has_numbers and not ends[0].labels.isdisjoint(ends[1].labels):
        return None
    return next((it for it in others if it.holds_names and not it.describes(ends)), None)
