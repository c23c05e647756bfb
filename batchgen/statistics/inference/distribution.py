"""The distribution of one column, gathered in two passes and in bounded memory."""

import math
from typing import NamedTuple

import numpy as np

from sampler.kernels.arrays import Floats, Int64s

# Floating-point values tie when they differ by less than the larger of these two shares.
TIE_OF_SIZE = 1e-12
TIE_OF_SD = 1e-9

_BINS = 40
_TAILS_A_BLOCK, _LEAST_TAIL = 4, 256  # set how many extreme values have exact ranks


class Histogram(NamedTuple):
    edges: tuple[float, ...]  # one more than the counts, evenly spaced
    counts: tuple[int, ...]


class Distribution:
    """Give every block to `measure`, call `settle`, then give every block to `rank`.

    Values are held as differences from the first one, so that counts past 2**53 stay exact.
    """

    def __init__(self, observed: float | None) -> None:
        self.observed = observed
        self.count = self.undefined = self.at_least = self.at_most = 0
        self._origin: float = 0
        self._mean = self._squares = self.tolerance = 0.0
        self._low, self._high = math.inf, -math.inf
        self._whole = observed is None or observed == int(observed)
        self._grid: Floats = np.empty(0)  # values whose exact ranks the second pass finds
        self._tails: Floats = np.empty(0)  # the lowest and highest values, which join the grid
        self._tail_size = _LEAST_TAIL

    def measure(self, block: np.ndarray) -> None:
        defined = _defined(block)
        self.undefined += len(block) - len(defined)
        if len(defined) == 0:
            return
        if self.count == 0:
            self._origin = defined[0].item() if defined.dtype.kind == "i" else 0
        if defined.dtype.kind == "f":
            self._whole &= bool(np.all(defined == np.rint(defined)) and abs(defined).max() <= 2**53)
        values = self._shifted(defined)
        if len(self._grid) < len(block) // 2:
            self._grid = np.union1d(self._grid, values)
        else:
            self._keep_tails(values)
        self._low, self._high = min(self._low, values.min()), max(self._high, values.max())
        mean, total = values.mean(), self.count + len(values)
        shift, share = mean - self._mean, len(values) / total
        self._squares += np.square(values - mean).sum() + shift * shift * self.count * share
        self._mean += shift * share
        self.count = total

    def settle(self) -> None:
        if self.count == 0:
            return
        size = self.size
        self.constant = bool(self._high - self._low <= (0 if self._whole else TIE_OF_SIZE * size))
        if self.constant:
            self._mean, self._squares = self._low, 0.0
        spread = math.sqrt(self._squares / self.count)
        if not self._whole:
            reference = size if self.observed is None else abs(self.observed)
            by_spread = TIE_OF_SD * spread if math.isfinite(spread) else 0
            self.tolerance = max(TIE_OF_SIZE * reference, by_spread)
        self._grid = np.union1d(self._grid, np.append(self._tails, [self._low, self._high]))
        self._below, self._up_to = np.zeros((2, len(self._grid)), np.int64)
        self._edges = self._bin_edges()
        self._below_edges = np.zeros(len(self._edges), np.int64)

    def rank(self, block: np.ndarray) -> None:
        values = np.sort(self.differences(block))
        if len(values) == 0:
            return
        self._below += np.searchsorted(values, self._grid, "left")
        self._up_to += np.searchsorted(values, self._grid, "right")
        self._below_edges += np.searchsorted(values, self._edges)
        if self.observed is not None:
            target = float(self.observed - self._origin)
            self.at_least += len(values) - int(np.searchsorted(values, target - self.tolerance))
            self.at_most += int(np.searchsorted(values, target + self.tolerance, "right"))

    @property
    def size(self) -> float:
        return max(abs(self._low), abs(self._high))

    @property
    def mean(self) -> float:
        return float(self._origin + self._mean)

    @property
    def sd(self) -> float:
        return math.sqrt(self._squares / (self.count - 1)) if self.count > 1 else math.nan

    @property
    def excess(self) -> float:
        """The observed value less the mean."""
        return math.nan if self.observed is None else self.observed - self._origin - self._mean

    def with_observed(self) -> tuple[float, float]:
        """The mean difference and the sd, over the network too. With no spread the sd is inf."""
        excess = 0 if self.observed is None else self.excess
        count = self.count + (self.observed is not None) or 1
        mean = self._mean + excess / count
        sd = math.sqrt((self._squares + excess * excess * self.count / count) / count)
        return (mean, sd) if self.tolerance / count**0.5 < sd < math.inf else (0.0, math.inf)

    def ranked_values(self) -> tuple[Floats, Int64s, Int64s]:
        """Return rising values, and how many graphs have at least and at most each, with ties.

        They are all the values of the first block, the extremes of the others, and the network's.
        """
        values = self._grid
        lows, highs = values - self.tolerance, values + self.tolerance
        at_least = self.count - self._below[values.searchsorted(lows)]
        at_most = self._up_to[values.searchsorted(highs, "right") - 1]
        if self.observed is None:
            return values, at_least, at_most
        own = float(self.observed - self._origin)
        others, place = values != own, values.searchsorted(own)
        return (
            np.insert(values[others], place, own),
            np.insert((at_least + (own >= lows))[others], place, self.at_least + 1),
            np.insert((at_most + (own <= highs))[others], place, self.at_most + 1),
        )

    def differences(self, block: np.ndarray) -> Floats:
        """The defined values, as they are held."""
        return self._shifted(_defined(block))

    def quantile(self, share: float) -> float:
        """As NumPy's default. Past the first block it interpolates between exact ranks."""
        ranks = np.column_stack([self._below, self._up_to - 1]).ravel()
        return float(
            self._origin + np.interp(share * (self.count - 1), ranks, self._grid.repeat(2))
        )

    def histogram(self) -> Histogram:
        counts = np.diff([0, *self._below_edges[1:-1], self.count])
        return Histogram(tuple((self._edges + self._origin).tolist()), tuple(counts.tolist()))

    def _keep_tails(self, values: Floats) -> None:
        size = self._tail_size = max(self._tail_size, len(values) // _TAILS_A_BLOCK)
        self._tails = np.sort(np.append(self._tails, values))
        if len(self._tails) > 2 * size:
            self._tails = np.delete(self._tails, slice(size, -size))

    def _shifted(self, values: np.ndarray) -> Floats:
        return (values - self._origin).astype(np.float64)

    def _bin_edges(self) -> Floats:
        """Bins that each hold equally many steps of a discrete statistic, so none looks taller."""
        gaps = np.diff(self._grid)
        gaps = gaps[gaps > self.tolerance]
        if self.constant or len(gaps) == 0:
            half = 0.5 if self._whole else abs(self._low) / 100 or 0.5
            return np.array([self._low - half, self._high + half])
        span = self._high - self._low
        if not math.isfinite(span):
            return np.array([self._low, self._high])
        step = max(gaps.min(), span * 1e-6)
        bins = min(_BINS, max(10, 2 * math.isqrt(self.count)))
        steps = math.ceil(span / step + 0.5)
        steps_a_bin = math.ceil(steps / bins)
        places = np.arange(math.ceil(steps / steps_a_bin) + 1) * steps_a_bin
        return self._low + (places - 0.5) * step


def _defined(block: np.ndarray) -> np.ndarray:
    return block[np.isfinite(block)] if block.dtype.kind == "f" else block.astype(np.int64)
