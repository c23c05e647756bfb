"""A table of attributes for a matrix that has no labels: its rows are the vertices, in order."""

import os
from typing import Any

import numpy as np
import pyarrow as pa

from batchgen.networks.network import Network
from batchgen.networks.subject import is_numbered
from batchgen.readers.content.files import about
from batchgen.readers.content.rows import to_numbers
from batchgen.readers.dispatch import read_table
from batchgen.readers.reading import Reading


def labelled_in_order(source: Any, network: Network) -> tuple[pa.Table, str] | None:
    """Return the table with the network's labels first, and a note; or None if it does not fit."""
    n, note = len(network.labels), "the attributes' rows matched to the vertices by their order"
    if network.left_count or not is_numbered(network) or isinstance(source, dict):
        return None
    if isinstance(source, str | os.PathLike):
        with about(source):
            rows = read_table(source, Reading(), "attributes").rows
        if len(rows) not in (n, n + 1) or len(set(rows.widths.tolist())) > 1:
            return None
        names, body = rows.head[0], rows[len(rows) - n :]
        columns = [body.column(index) for index in range(len(names))]
        if len(rows) == n:  # with no header, it must be coordinates, perhaps after a name
            are_numbers = [bool(np.isfinite(to_numbers(column)).all()) for column in columns]
            names = ([] if are_numbers[0] else ["name"]) + ["x", "y", "z"][: sum(are_numbers)]
            if len(names) != len(columns) or sum(are_numbers) < 2 or not all(are_numbers[1:]):
                return None
            note += f", and its columns named {', '.join(names)}"
    else:
        frame = pa.table(source)
        names, columns = frame.column_names, frame.columns
    firsts = set(map(str, columns[0].to_pylist())) if columns else set()
    # A column that has most of the labels is meant as labels, and has a fault.
    if not columns or len(columns[0]) != n or len(firsts & set(network.labels.to_pylist())) > n / 2:
        return None
    names = ["", *(name or "name" for name in names)]
    return pa.Table.from_arrays([network.labels, *columns], names), note
