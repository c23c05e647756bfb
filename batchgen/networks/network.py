"""An observed network, as every reader returns it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

import sampler
from sampler.kernels.arrays import Floats, Int32s


@dataclass(frozen=True, eq=False)
class Network:
    """A simple graph on vertices 0, ..., n - 1, numbered and oriented as `sampler` does.

    Attributes:
        kind: "undirected", "directed" or "bipartite".
        edges: An int32 array of shape (m, 2).
        labels: An Arrow array with each vertex's label.
        left_count: If bipartite, the number of left vertices, which come first.
        notes: What was assumed about the input, dropped or merged.
        attributes: By name, an Arrow array with a value or null for each vertex.
        warnings: The choices in reading it that neither the source nor the user declared.
        reading: The keywords of `read_network` that give it again, with no guess and no warning.
    """

    kind: str
    edges: Int32s  # shape (m, 2), contiguous
    labels: pa.Array  # one string a vertex, as typed
    left_count: int = 0  # bipartite only: the vertices before the first right one
    notes: tuple[str, ...] = ()  # what was done to the input, such as "12 loops dropped"
    attributes: Mapping[str, pa.Array] = field(default_factory=dict)  # a value or null a vertex
    weigh: Callable[[], Floats] | None = None  # it takes a sort, which most runs can do without
    warnings: tuple[str, ...] = ()
    reading: dict[str, Any] = field(default_factory=dict)
    offered: tuple[dict[str, Any], ...] = ()  # the readings that answer the warnings
    input_columns: tuple[str, ...] = ()  # the names of all the columns, if it came from a list

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"reading": {}} | state)  # which earlier releases lacked

    @cached_property
    def weights(self) -> Floats | None:
        """Return a weight for each edge, NaN where it has none, or None if the source has none."""
        return None if self.weigh is None else self.weigh()

    def model(self, forbidden: Int32s | None = None, connected: bool = False) -> sampler.Model:
        """The graphs that share this network's degrees."""
        tails, heads = (np.bincount(ends, minlength=len(self.labels)) for ends in self.edges.T)
        if self.kind == "directed":
            return sampler.Directed(tails, heads, forbidden, connected)
        if self.kind == "bipartite":
            split = self.left_count
            return sampler.Bipartite(tails[:split], heads[split:], forbidden, connected)
        return sampler.Undirected(tails + heads, forbidden, connected)


def attribute_rows(attributes: Mapping[str, pa.Array], count: int) -> list[dict[str, Any]]:
    """Return for each vertex the values that it has."""
    rows: list[dict[str, Any]] = [{} for _ in range(count)]
    for name, values in attributes.items():
        for row, value in zip(rows, values.to_pylist(), strict=True):
            if value is not None:
                row[name] = value
    return rows
