"""Whether bins of length are fine enough.

Where short edges are likelier, a network's edges lie at the short end of each bin, and a sample's
do not. The samples are then longer and less clustered, though only distance is at work. The
constants come from networks of that kind, as in tests/batchgen_tests/nullmodels/test_natural.py.
"""

import math
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, Int64s, UInt8s

TOLERABLE_SHIFT = 0.25
AUTO_BINS = (15, 30, 60, 120, 240)  # each cuts every bin of the one before in two
_MOST_CROWDED = 0.2  # which gives a shift of about half as much


class Edges(NamedTuple):
    keys: Int64s  # one for each pair of vertices
    lengths: Floats
    bins: UInt8s


def is_fine_enough(bins: UInt8s, weights: Floats) -> bool:
    """Judge the network's bins by their shares of its weight, which every sample has too.

    So every sample would lead to the same choice, which keeps the p-values exact.
    """
    shares = np.bincount(bins, weights) / weights.sum()
    root_of_edges = weights.sum() / math.sqrt(weights @ weights)
    return bool((shares**3).sum() * root_of_edges <= _MOST_CROWDED)


def length_shift(network: Edges, weights: Floats, samples: list[Edges]) -> float:
    """Return how much longer the samples' edges are than the network's, in standard errors.

    Lengths count by their rank among the network's, so that short edges weigh as much as long ones.
    The error is that of what a sample changes: its new edges, and the weights within each bin.
    """
    order = np.argsort(network.lengths)
    rising, up_to = network.lengths[order], np.append(0, weights[order].cumsum()) / weights.sum()

    def ranks(lengths: Floats) -> Floats:
        below, above = (rising.searchsorted(lengths * (1 + tie)) for tie in (-1e-9, 1e-9))
        return (up_to[below] + up_to[above]) / 2

    in_bin = np.bincount(network.bins, weights) / np.maximum(np.bincount(network.bins), 1)
    total = np.mean([ranks(sample.lengths) @ in_bin[sample.bins] for sample in samples])
    excess = total - ranks(network.lengths) @ weights
    new = [in_bin[sample.bins[~np.isin(sample.keys, network.keys)]] for sample in samples]
    changed = np.mean([own @ own for own in new]) + np.sum((weights - in_bin[network.bins]) ** 2)
    return float(excess / math.sqrt(changed / 12)) if changed > 1e-12 else 0.0
