"""A table's rows with their labels, and the few figures that a summary keeps of them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from batchgen.statistics.inference.pvalues import LEVEL
from batchgen.statistics.tables.table import Rows, Table
from batchgen.support.columns import to_arrow
from sampler.kernels.arrays import Bools

Findings = dict[str, Any]  # JSON values; docs/tables.md explains the keys

_STRONGEST = 10  # in each direction
_DRAWN_VERTICES = 20
_ROWS_AT_ONCE = 1 << 20


def labelled(rows: Rows, labels: pa.Array) -> Iterator[pa.Table]:
    """In batches."""
    figures = {column: _with_nulls(values) for column, values in rows.figures.items()}
    labels = labels.cast(pa.string())
    for start in range(0, max(len(rows.cells), 1), _ROWS_AT_ONCE):
        span = slice(start, start + _ROWS_AT_ONCE)
        cells = to_arrow(rows.cells[span])
        named = {
            column: labels.take(to_arrow(vertices[span]))
            for column, vertices in rows.vertices.items()
        }
        yield pa.table(named | {column: values.take(cells) for column, values in figures.items()})


def find(table: Table, rows: Rows, labels: pa.Array) -> Findings:
    figures = rows.figures
    findings: Findings = {
        "rows": len(rows.cells),
        "listed": rows.listed or "all",
        "vertices": table.vertex_count,
        "classes": int(table.class_count),
    }
    if "probability" in figures:
        high = figures["observed"] == 1
        low = ~high
    elif "p_greater" not in figures:
        high = low = np.zeros(len(rows.sizes), bool)
    else:
        high, low = figures["p_greater"] < 0.5, figures["p_less"] < 0.5
        findings["tests"] = int(rows.sizes[~np.isnan(figures["p_fdr"])].sum())
        for key, rate in ("significant", "p_fdr"), ("found", "q_value"):
            findings[f"{key}_high"] = int(rows.sizes[(figures[rate] <= LEVEL) & high].sum())
            findings[f"{key}_low"] = int(rows.sizes[(figures[rate] <= LEVEL) & low].sum())
        findings["undecided"] = int(rows.sizes[figures["undecided"]].sum())
        findings["powerless"], findings["filtered"] = rows.powerless, table.is_filtered
        findings["samples_needed"] = rows.samples_needed
    leading = [_first_rows(rows, side) for side in (high, low)]
    for key, places in zip(("high", "low"), leading, strict=True):
        findings[key] = [_row(rows, place, labels) for place in places]
    if table.statistics:
        findings["statistics"] = list(table.statistics)
    elif "tests" in findings and "source" in rows.vertices:
        findings["grid"] = _grid(rows, leading, labels)
    return findings


def _with_nulls(values: np.ndarray) -> pa.Array:
    if values.dtype.kind == "U":
        return pa.array(values.tolist(), pa.string())
    if values.dtype.kind == "b":
        return to_arrow(values.view(np.int8)).cast(pa.bool_())
    array = to_arrow(values)
    if values.dtype.kind != "f" or np.isfinite(values).all():
        return array
    valid = pa.py_buffer(np.packbits(np.isfinite(values), bitorder="little"))
    return pa.Array.from_buffers(array.type, len(array), [valid, array.buffers()[1]])


def _first_rows(rows: Rows, wanted_cells: Bools) -> list[int]:
    return np.flatnonzero(wanted_cells[rows.cells])[:_STRONGEST].tolist()


def _row(rows: Rows, place: int, labels: pa.Array) -> dict[str, Any]:
    named = {key: labels[int(vertices[place])].as_py() for key, vertices in rows.vertices.items()}
    return named | {key: _plain(values[rows.cells[place]]) for key, values in rows.figures.items()}


def _plain(value: np.generic) -> Any:
    return None if isinstance(value, float) and not np.isfinite(value) else value.item()


def _grid(rows: Rows, leading: list[list[int]], labels: pa.Array) -> dict[str, Any]:
    """The listed pairs among the vertices of the strongest findings, for a picture."""
    sources, targets = rows.vertices["source"], rows.vertices["target"]
    chosen: dict[int, None] = {}
    for _, place in sorted(entry for places in leading for entry in enumerate(places)):
        if len(chosen) < _DRAWN_VERTICES - 1:
            chosen |= dict.fromkeys([int(sources[place]), int(targets[place])])
    positions = np.full(len(labels), -1, np.int8)
    positions[list(chosen)] = np.arange(len(chosen))
    pairs = []
    for place in np.flatnonzero((positions[sources] >= 0) & (positions[targets] >= 0)).tolist():
        ends = sorted(int(positions[side[place]]) for side in (sources, targets))
        figures = (rows.figures[key][rows.cells[place]] for key in ("z", "p_fdr", "q_value"))
        pairs.append([*ends, *map(_plain, figures)])
    return {
        "labels": [labels[vertex].as_py() for vertex in chosen],
        "pairs": [pair[:-1] for pair in sorted(pairs)],
        "q_values": [pair[-1] for pair in sorted(pairs)],
    }
