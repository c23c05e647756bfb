"""A degree sequence as the bounds see it: sums over its largest degrees, in exact integers."""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache
from itertools import accumulate
from math import perm
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Int32s


class Ranking:
    """The positive degrees of some vertices, as distinct values in falling order."""

    def __init__(self, values: list[int], counts: list[int]) -> None:
        self.values, self.counts = values, counts
        self.ranks = [0, *accumulate(counts)]
        self.size = self.ranks[-1]
        self.largest = values[0] if values else 0
        self._stars: dict[int, int] = {}

    @classmethod
    def of(cls, degrees: Int32s) -> "Ranking":
        histogram = np.bincount(degrees)
        values = np.flatnonzero(histogram[1:])[::-1] + 1
        return cls(values.tolist(), histogram[values].tolist())

    def part(self, places: slice) -> "Ranking":
        return Ranking(self.values[places], self.counts[places])

    def top(self, weight: Callable[[int], int]) -> Callable[[int], int]:
        """The function from r to the sum of `weight` over the r largest degrees."""
        sums = [0]

        def total(rank: int) -> int:
            rank = min(rank, self.size)
            if rank <= 0:
                return 0
            place = bisect_left(self.ranks, rank)
            for index in range(len(sums) - 1, place):
                sums.append(sums[-1] + weight(self.values[index]) * self.counts[index])
            return sums[place] - (self.ranks[place] - rank) * weight(self.values[place - 1])

        return cache(total)

    def stars(self, k: int) -> int:
        """The paper's M_k: the ways to choose k distinct points of one vertex, in order."""
        if k not in self._stars:
            pairs = zip(self.values, self.counts, strict=True)
            self._stars[k] = sum(perm(value, k) * count for value, count in pairs)
        return self._stars[k]


class Profile(NamedTuple):
    """The first two fields are indexed by `multigraph.LIGHT` and `multigraph.HEAVY`."""

    light: Ranking
    heavy: Ranking
    everyone: Ranking
    bipartite: bool = False

    @classmethod
    def split(cls, everyone: Ranking, heavy_values: int = 0) -> "Profile":
        """Make a profile in which the `heavy_values` largest distinct degrees are heavy."""
        light, heavy = slice(heavy_values, None), slice(heavy_values)
        return cls(everyone.part(light), everyone.part(heavy), everyone)

    @property
    def points(self) -> int:
        return self.everyone.stars(1)

    def group(self, index: int) -> Ranking:
        return self.heavy if index else self.light

    def centre_choices(self, k: int) -> tuple[int, int]:
        """The weights of two k-stars that are both light, and of a heavy and a light one."""
        light = self.light.stars(k)
        return 0 if self.bipartite else light * light, 2 * self.heavy.stars(k) * light
