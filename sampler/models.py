"""The sets of graphs that can be sampled. Making a model checks that its degrees are graphical."""

import copy
from collections.abc import Iterable, Sized
from typing import Any, ClassVar, Self

import numpy as np

from sampler.degrees import graphicality
from sampler.degrees.validation import (
    MAX_EDGES,
    MAX_VERTICES,
    check_limit,
    degree_array,
    pair_array,
)
from sampler.ends import link_ends
from sampler.kernels.arrays import Int32s, Int64s

Degrees = Iterable[Any]
Pairs = Iterable[Any]


class Model:
    """A set of graphs with given degrees: the base of the three kinds.

    Every field beside the sizes and degrees is a constraint, unless its name starts with `_`.

    Attributes:
        kind: "undirected", "directed" or "bipartite".
        vertex_count: The number of vertices, at most 10⁹.
        edge_count: The number of edges, at most 10⁹.
        forbidden: The pairs that may not be edges: sorted, distinct rows, oriented like edges.
        connected: Whether the model has connected graphs only.
    """

    kind: ClassVar[str]
    blocks: Int32s | None = None  # of each vertex, numbered from 0; `keeping` sets these three
    mutual: bool = False
    _ends: Int64s

    def __init__(self, vertices: int, edges: int, forbidden: Pairs | None, connected: bool) -> None:
        check_limit(vertices, MAX_VERTICES, "vertices")
        check_limit(edges, MAX_EDGES, "edges")
        self.vertex_count = vertices
        self.edge_count = edges
        self.connected = bool(connected)
        self.forbidden: Int32s = pair_array(() if forbidden is None else forbidden, vertices)
        if len(self.forbidden):  # on none, this would take longer than drawing a small graph
            pairs = self._oriented(self.forbidden)
            self.forbidden = np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)

    @property
    def sequences(self) -> dict[str, Int32s]:
        """The degree sequences, by the names of the constructor's arguments."""
        raise NotImplementedError

    @property
    def constraints(self) -> frozenset[str]:
        """The constraints that are set. A new field counts at once, so no method can drop it."""
        plain = {"vertex_count", "edge_count", *self.sequences}
        fields = {name: value for name, value in vars(self).items() if name not in plain}
        return frozenset(n for n, value in fields.items() if n[0] != "_" and _is_set(value))

    def keeping(
        self, observed: Pairs, blocks: Iterable[Any] | None = None, mutual: bool = False
    ) -> Self:
        """The graphs of this model in which each vertex has more in common with `observed`.

        With `blocks`, a value for each vertex, it keeps its number of neighbours in each block.
        With `mutual`, it keeps its mutual, single outgoing and single incoming arcs.

        >>> Undirected([1] * 4).keeping([(0, 1), (2, 3)], blocks="abab")
        <Undirected: 4 vertices, 2 edges, 2 blocks>
        """
        if mutual and self.kind != "directed":
            raise ValueError(
                f"mutual is for directed graphs, and this one is {self.kind}; set the kind if "
                "that is wrong, or leave mutual out"
            )
        edges, kept = self.as_graph(observed), copy.copy(self)
        if blocks is not None:
            numbers: dict[Any, int] = {}
            kept.blocks = np.array([numbers.setdefault(b, len(numbers)) for b in blocks], np.int32)
            if len(kept.blocks) != self.vertex_count:
                raise ValueError(
                    f"there are {len(kept.blocks):,} blocks for {self.vertex_count:,} vertices; "
                    "give the block of each vertex"
                )
        kept.mutual = self.mutual or bool(mutual)
        kept._ends = np.sort(kept.ends_of(edges), axis=None)
        return kept

    @property
    def is_layered(self) -> bool:
        return self.blocks is not None or self.mutual

    @property
    def ends(self) -> Int64s:
        """Return the sorted ends that every graph of a layered model has; see `sampler.ends`."""
        return self._ends

    def ends_of(self, edges: Int32s) -> Int64s:
        return link_ends(edges, self.kind, self.blocks, self.mutual)

    def has_ends_of(self, edges: Int32s) -> bool:
        return np.array_equal(np.sort(self.ends_of(edges), axis=None), self.ends)

    def as_graph(self, observed: Pairs) -> Int32s:
        """The edges as an array, if they are a graph of the model, connected or not."""
        n = self.vertex_count
        edges = self._oriented(pair_array(observed, n, "observed edge"))
        tails, heads = (np.bincount(ends, minlength=n) for ends in edges.T)
        degrees = np.append(tails, heads) if self.kind == "directed" else tails + heads
        keys = np.sort(np.concatenate([edges, self.forbidden]).astype(np.int64) @ [n, 1])
        if not np.array_equal(degrees, np.concatenate(list(self.sequences.values()))):
            fault = "has other degrees"
        elif (edges[:, 0] == edges[:, 1]).any() or (keys[1:] == keys[:-1]).any():
            fault = "has a loop, a repeated edge or a forbidden pair"
        elif self.is_layered and not self.has_ends_of(edges):
            fault = "has other neighbours by block, or other mutual arcs"
        else:
            return edges
        raise ValueError(f"the observed graph {fault}; give a graph of the model")

    def _oriented(self, pairs: Int32s) -> Int32s:
        return np.sort(pairs, axis=1)

    def __repr__(self) -> str:
        extras = f", {len(self.forbidden)} forbidden pairs" if len(self.forbidden) else ""
        extras += ", connected" if self.connected else ""
        extras += "" if self.blocks is None else f", {self.blocks.max(initial=-1) + 1} blocks"
        extras += ", mutual arcs kept" if self.mutual else ""
        size = f"{self.vertex_count} vertices, {self.edge_count} edges"
        return f"<{type(self).__name__}: {size}{extras}>"


class Undirected(Model):
    """Simple graphs in which vertex v has degree `degrees[v]`.

    >>> Undirected([3, 3, 2, 2, 2])
    <Undirected: 5 vertices, 6 edges>
    """

    kind = "undirected"

    def __init__(
        self, degrees: Degrees, forbidden: Pairs | None = None, connected: bool = False
    ) -> None:
        self.degrees = degree_array(degrees, "degree")
        graphicality.check_undirected(self.degrees)
        super().__init__(len(self.degrees), _total(self.degrees) // 2, forbidden, connected)

    @property
    def sequences(self) -> dict[str, Int32s]:
        return {"degrees": self.degrees}


class Directed(Model):
    """Digraphs with no loops or repeated arcs. A pair of opposite arcs is allowed.

    >>> Directed([2, 1, 0], [0, 1, 2])
    <Directed: 3 vertices, 3 edges>
    """

    kind = "directed"

    def __init__(
        self,
        out_degrees: Degrees,
        in_degrees: Degrees,
        forbidden: Pairs | None = None,
        connected: bool = False,
    ) -> None:
        self.out_degrees = degree_array(out_degrees, "out-degree")
        self.in_degrees = degree_array(in_degrees, "in-degree")
        graphicality.check_directed(self.out_degrees, self.in_degrees)
        super().__init__(len(self.out_degrees), _total(self.out_degrees), forbidden, connected)

    @property
    def sequences(self) -> dict[str, Int32s]:
        return {"out_degrees": self.out_degrees, "in_degrees": self.in_degrees}

    def _oriented(self, pairs: Int32s) -> Int32s:
        return pairs


class Bipartite(Model):
    """Bipartite graphs. Right vertices are numbered after the left ones, in `forbidden` too.

    >>> Bipartite([2, 1], [1, 1, 1])
    <Bipartite: 5 vertices, 3 edges>
    """

    kind = "bipartite"

    def __init__(
        self,
        left_degrees: Degrees,
        right_degrees: Degrees,
        forbidden: Pairs | None = None,
        connected: bool = False,
    ) -> None:
        self.left_degrees = degree_array(left_degrees, "left degree")
        self.right_degrees = degree_array(right_degrees, "right degree")
        graphicality.check_bipartite(self.left_degrees, self.right_degrees)
        vertices = len(self.left_degrees) + len(self.right_degrees)
        super().__init__(vertices, _total(self.left_degrees), forbidden, connected)

    @property
    def sequences(self) -> dict[str, Int32s]:
        return {"left_degrees": self.left_degrees, "right_degrees": self.right_degrees}

    def _oriented(self, pairs: Int32s) -> Int32s:
        pairs = super()._oriented(pairs)
        left_count = len(self.left_degrees)
        one_sided = (pairs[:, 0] >= left_count) | (pairs[:, 1] < left_count)
        if one_sided.any():
            raise ValueError(
                f"the pair {tuple(pairs[one_sided.argmax()].tolist())} lies within one "
                f"side; right vertices are numbered from {left_count}, after the left ones"
            )
        return pairs


def as_model(model: Model | Degrees) -> Model:
    return model if isinstance(model, Model) else Undirected(model)


def _is_set(value: Any) -> bool:
    return len(value) > 0 if isinstance(value, Sized) else value is not None and value is not False


def _total(degrees: Int32s) -> int:
    return int(degrees.sum(dtype=np.int64))
