"""Picking one of the networks in a file: a relation, a layer or a moment."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from batchgen.errors import InputError, SeveralNetworks
from batchgen.options.reading import items_of
from batchgen.readers.reading import Options, Reading, listed, settings, shown
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Bools

Spells = tuple[tuple[str, str], ...]  # first and last moments as typed, "" where there is no bound

OPEN = "!"  # before a bound that is itself outside the spell

ALL = "all"

_MOST_OFFERED = 8
_MUTUAL_TYPE = re.compile(r"(?i)pp|ppi|binds|(interacts|in.complex|correlates).with|neighbor.of")


def pick(
    names: Sequence[str],
    reading: Reading,
    noun: str = "network",
    *,
    unites: bool = False,
    numbers: Sequence[int] | None = None,
    likely: int = 0,
) -> list[int]:
    """Return the index of the one that `relation` names, or with `unites` perhaps of several.

    A name may be empty. `numbers` are those that the file gives them, if not 1, 2, 3.
    """
    numbers = numbers or range(1, len(names) + 1)
    titles = [name or str(number) for name, number in zip(names, numbers, strict=True)]
    wanted = _next_choice(names, reading)
    uses = Counter(names)
    keys = [name if name and uses[name] == 1 else n for name, n in zip(names, numbers, strict=True)]
    if wanted == "*" and wanted not in names:
        raise SeveralNetworks(keys)
    if wanted is None and len(names) < 2:
        return list(range(len(names)))
    if wanted is not None:
        if (found := _index(wanted, names, numbers)) is not None:
            reading.note(f"read the {noun} {shown(titles[found])}, of {len(names):,}")
            return [found]
        if unites and str(wanted).strip().lower() == ALL:
            reading.note(f"{counted(len(names), noun)} united, as asked")
            return list(range(len(names)))
        several = {_index(item, names, numbers) for item in items_of(wanted)}
        if unites and several and None not in several:
            chosen = [index for index in range(len(names)) if index in several]
            reading.note(f"the {noun}s {listed([titles[i] for i in chosen])} united, as asked")
            return chosen
    offered = list(dict.fromkeys([keys[likely], *keys]))[:_MOST_OFFERED] + ([ALL] if unites else [])
    choices = [_choice(key, reading, wanted is not None) for key in offered]
    raise reading.question(
        ("" if wanted is None else f"relation {shown(str(wanted))} does not pick one: ")
        + f"it holds {counted(len(names), noun)}, {listed(titles)}; set {settings(choices[0])} or "
        + 'another, by name or number, or "*" for a cohort of them all'
        + (f', or a list or "{ALL}" to unite them' if unites else ""),
        *choices,
    )


def _index(wanted: object, names: Sequence[str], numbers: Sequence[int]) -> int | None:
    """Find the only one with this name, or else this number, or else the name in another case."""
    text = str(wanted).strip()
    exact = [index for index, name in enumerate(names) if name == wanted]
    alike = [index for index, name in enumerate(names) if name.lower() == text.lower()]
    numbered = [index for index, number in enumerate(numbers) if str(number) == text]
    return next((found[0] for found in (exact, numbered, alike) if len(found) == 1), None)


def of_type(types: Sequence[str], reading: Reading, has_times: bool = False) -> Bools:
    """Tell which edges are of the type that `relation` names. All are, if it names none."""
    names, wanted = [name for name in dict.fromkeys(types) if name], reading.relation
    first = str(items_of(wanted or [""])[0])
    is_moment = has_times and {first, str(wanted).partition("@")[0]}.isdisjoint(names)
    if names and wanted is not None and not is_moment:
        chosen = {names[index] for index in pick(names, reading, "edge type", unites=True)}
        if str(wanted).lower() != ALL:
            return np.array([name in chosen for name in types])
    elif len(names) > 1:
        reading.note(f"the edge types {listed(names)} read as one; relation picks one of them")
    return np.ones(len(types), bool)


def are_mutual(types: Sequence[str]) -> bool:
    """Tell whether Cytoscape's types of edge are all ones that have no direction."""
    return bool(types) and all(map(_MUTUAL_TYPE.fullmatch, types))


def present(vertices: list[Spells], edges: list[Spells], reading: Reading) -> tuple[Bools, Bools]:
    """Tell which vertices and edges exist at the moment of `relation`. No spell means always."""
    wanted = _next_choice([], reading)
    distinct = dict.fromkeys(edges + vertices)
    if wanted is None:
        bounds = [it.lstrip(OPEN) for spells in distinct for spell in spells for it in spell if it]
        first = int(bounds[0]) if bounds[0].isdecimal() else bounds[0]
        choices = _choice(first, reading), _choice(ALL, reading)
        raise reading.question(
            f"it changes over time, from {min(bounds, key=_moment)} to {max(bounds, key=_moment)}; "
            f'set {settings(choices[0])} or another moment, or "{ALL}" to unite them',
            *choices,
        )
    if str(wanted).lower() == ALL:
        reading.note("all moments united, as asked")
        return np.ones(len(vertices), bool), np.ones(len(edges), bool)
    exists = {spells: covers(spells, str(wanted)) for spells in distinct}
    at_vertices, at_edges = (np.array([exists[s] for s in of], bool) for of in (vertices, edges))
    if not at_edges.any():
        raise InputError(f"no edge exists at the moment {wanted}; set relation to another")
    reading.note(f"read as it is at the moment {wanted}")
    return at_vertices, at_edges


def covers(spells: Spells, moment: str) -> bool:
    now = _moment(moment)
    return not spells or any(
        _bound(first, -math.inf) <= now <= _bound(last, math.inf) for first, last in spells
    )


def chosen_moment(reading: Reading) -> str | None:
    """Return the moment that `present` is going to take, unless it unites them."""
    wanted = str(reading.relation).partition("@")[0]
    return None if reading.relation is None or wanted.lower() == ALL else wanted


def is_timed(vertices: list[Spells], edges: list[Spells], reading: Reading) -> bool:
    """Tell whether there is a moment to choose. If all spells are the same, there is none."""
    spells = set(edges) | (set(vertices) - {()})
    bounded = any(any(spell) for each in spells for spell in each)
    return bounded and (len(spells) > 1 or reading.relation is not None)


def _next_choice(names: Sequence[str], reading: Reading) -> str | int | tuple | None:
    """Use up `relation`, or its first part: "owes@3" is a relation and then a moment of it."""
    wanted, rest = reading.relation, ""
    if isinstance(wanted, str) and wanted not in names:
        wanted, _, rest = wanted.partition("@")
    if wanted is not None:
        reading.picked.append(str(wanted))
        reading.relation = rest or (reading.heed("relation") if wanted == ALL else None)
    return wanted


def _choice(choice: str | int, reading: Reading, is_wrong: bool = False) -> Options:
    before = reading.picked[: len(reading.picked) - is_wrong]
    return {"relation": "@".join([*before, str(choice)]) if before else choice}


def _bound(text: str, outwards: float) -> float:
    if text.startswith(OPEN):
        return math.nextafter(_moment(text[1:]), -outwards)
    return _moment(text) if text else outwards


def _moment(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        pass
    try:
        moment = datetime.datetime.fromisoformat(text)
    except ValueError:
        raise InputError(
            f"{shown(text)} is no moment; write a number, or a date such as 2020-01-31"
        ) from None
    return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
