"""One verdict for many columns, by Westfall and Young's step-down on the most extreme column.

The network is one of N + 1 graphs, and a score is the same function of each of them. So under the
null model any graph is as likely as another to have the highest, and the p-values are valid.
"""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from batchgen.statistics.inference.distribution import Distribution
from sampler.kernels.arrays import Floats


class Scale:
    """Scores for one column: less the two-sided rank, plus a fraction that grows with |z|.

    In a long run, only some values have a known rank, so that memory is bounded. The network's is
    among them. A sample between two gets the most extreme rank that it could have, which can only
    raise a p-value.
    """

    def __init__(self, null: Distribution, graphs: int) -> None:
        """`graphs` is N + 1, which is more than `null` has counted if some values are undefined."""
        self._null = null
        self._mean, self._sd = null.with_observed()
        values, at_least, at_most = null.ranked_values()
        total = null.count + (null.observed is not None)
        # Each of those values is a bin, and so is the gap above it.
        self._cuts = np.column_stack([values, np.nextafter(values, math.inf)]).ravel()
        in_gaps = np.minimum(at_most, np.append(at_least[1:], 0))
        tails = np.column_stack([np.minimum(at_least, at_most), in_gaps]).ravel()
        self._ranks = np.ceil(np.minimum(2 * tails, total) * (graphs / total))
        own = null.differences(np.array([] if null.observed is None else [null.observed]))
        self.observed = float(self._scored(own).max(initial=-math.inf))
        self.slack = max(null.tolerance / self._sd, 1e-9)  # scores this close tie

    def scores(self, block: np.ndarray) -> Floats:
        scores = self._scored(self._null.differences(block))
        if len(scores) == len(block):
            return scores
        padded = np.full(len(block), -math.inf)
        padded[np.isfinite(block)] = scores
        return padded

    def _scored(self, values: Floats) -> Floats:
        z = abs(values / self._sd - self._mean / self._sd)
        return z / (2 + z) - self._ranks[self._cuts.searchsorted(values, "right") - 1]


class Joint(NamedTuple):
    p_values: dict[str, float]  # for the columns that are defined on the network
    least_possible: float  # the least p-value, had the network been the most extreme of the graphs


def step_down(
    scales: Mapping[str, Scale], blocks: Iterable[tuple[int, Mapping[str, np.ndarray]]], graphs: int
) -> Joint:
    weakest_first = sorted(scales, key=lambda column: scales[column].observed)
    as_extreme = dict.fromkeys(weakest_first, 1)
    top, at_top = scales[weakest_first[-1]].observed, 1
    for rows, block in blocks:
        best = np.full(rows, -math.inf)
        for column in weakest_first:
            scale = scales[column]
            if column in block:
                np.maximum(best, scale.scores(block[column]), out=best)
            as_extreme[column] += int(np.count_nonzero(best >= scale.observed - scale.slack))
        if (highest := best.max()) > top + 1e-9:
            top, at_top = highest, 0
        at_top += int(np.count_nonzero(best >= top - 1e-9))
    tested = [column for column in weakest_first[::-1] if scales[column].observed > -math.inf]
    counts = np.maximum.accumulate([as_extreme[column] for column in tested] or [0])
    return Joint(dict(zip(tested, (counts / graphs).tolist(), strict=False)), at_top / graphs)
