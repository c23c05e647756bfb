"""The side of a table whose vertices have distances. They are items, and the others sets."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.networks.network import Network
from batchgen.networks.subject import Subject
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Int64s

DISTANCE_KEYS = ("tree", "distances", "paths")
SIDES = ("left", "right")

_STRAY_SHARE = 0.1  # of the items' share of matches, up to which the sets may match by chance


def distance_key(subject: Subject) -> str | None:
    return next((key for key in DISTANCE_KEYS if key in subject.settings), None)


def item_range(subject: Subject) -> range | None:
    """Return the vertices that are items, if the study has distances."""
    key = distance_key(subject)
    return None if key is None else side_range(subject, subject.settings[key]["items"])


def side_range(subject: Subject, side: str) -> range:
    left = subject.left_count
    return range(left) if side == "left" else range(left, subject.model.vertex_count)


def find_items(subject: Subject, names: Sequence[str | None], key: str) -> tuple[str, Int64s]:
    """Return the side whose labels are among the names, and each one's place there, or -1."""
    from batchgen.readers.reading import listed

    labels = subject.as_read.labels.to_pylist()
    sides = labels[: subject.left_count], labels[subject.left_count :]
    found = [_places(side, names) for side in sides]
    shares = [np.sum(places >= 0) / max(len(places), 1) for places in found]
    named = [name for name in names if name is not None]
    if not any(shares):
        raise InputError(
            f"no label of the table is in {key}: the table has {listed(sides[0], 3)} and "
            f"{listed(sides[1], 3)}, and {key} has {listed(named, 3)}; name the items alike in both"
        )
    are_whole = [
        share == 1 and len(own) == len(named) for share, own in zip(shares, sides, strict=True)
    ]
    if sum(are_whole) == 1:
        side = are_whole.index(True)
    elif min(shares) <= _STRAY_SHARE * max(shares):
        side = int(np.argmax(shares))
    else:
        raise InputError(
            f"which side holds the items? {shares[0]:.0%} of the rows' labels are in {key}, and "
            f"{shares[1]:.0%} of the columns'; rename the sets, as from 7 to site7"
        )
    counts, places = Counter(named), found[side]
    taken = Counter(places[places >= 0].tolist())
    if twice := [str(names[at]) for at in taken if max(taken[at], counts[str(names[at])]) > 1]:
        raise InputError(
            f"{listed(twice)} cannot be matched, as {key} or the table has it twice; give each "
            "item a name of its own"
        )
    return SIDES[side], places


def _places(labels: list[str], names: Sequence[str | None]) -> Int64s:
    """Match labels as they are, or else with underscores for spaces, as Newick writes them."""
    from batchgen.readers.graph.labels import tidy

    tidied = tidy(pa.array([name or "" for name in names], pa.string())).to_pylist()
    exact = {name: place for place, name in enumerate(tidied) if name}
    plain = {name.replace(" ", "_"): place for name, place in exact.items()}
    return np.array([exact.get(it, plain.get(it.replace(" ", "_"), -1)) for it in labels], np.int64)


def with_items(
    subject: Subject, side: str, has_distance: np.ndarray, lack: str, added: Sequence[str] = ()
) -> Subject:
    """Drop the items that have no distance, with a warning, and add others that are in no set."""
    from batchgen.readers.reading import listed

    old, items = subject.as_read, side_range(subject, side)
    if has_distance.sum() < 2 and not added:
        raise InputError(f"all but {has_distance.sum()} of the items {lack}; check their labels")
    if has_distance.all() and not added:
        return subject
    n, own = len(old.labels), np.array(items)
    sets = np.setdiff1d(np.arange(n), own)
    new_items = np.append(own[has_distance], np.arange(n, n + len(added)))
    kept = np.concatenate([new_items, sets] if side == "left" else [sets, new_items])
    numbers = np.full(n + len(added), -1, np.int32)
    numbers[kept] = np.arange(len(kept))
    edges = numbers[old.edges]
    is_inside, known = edges.min(axis=1) >= 0, pa.array(kept, mask=kept >= n)
    network = Network(
        old.kind,
        edges[is_inside],
        pa.concat_arrays([old.labels, pa.array(added, old.labels.type)]).take(kept),
        len(new_items) if side == "left" else len(sets),
        attributes={name: values.take(known) for name, values in subject.attributes.items()},
        weigh=None if old.weights is None else old.weights[is_inside].copy,
    )
    warnings = subject.warnings
    if dropped := old.labels.take(own[~has_distance]).to_pylist():
        warnings += (
            f"{len(dropped):,} of {counted(len(own), 'item')} {lack}, and are left out with their "
            f"{counted(int(np.sum(~is_inside)), 'place')} in sets: {listed(dropped, 5)}",
        )
    return replace(
        subject,
        model=network.model(),
        labels=network.labels,
        observed=network.edges,
        nodes=None,
        attributes=network.attributes,
        warnings=warnings,
        read=network,
    )
