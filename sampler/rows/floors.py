"""A floor under the variance of a row's heads, in every state from which a table can be finished.

Rows of unequal degree differ in some columns, and the coins of those are not forced.
"""

from sampler.kernels.arrays import Floats, Int64s
from sampler.kernels.jit import inline, kernel


@kernel
def variance_floor(variances: Floats, hull: Floats, starts: Int64s) -> float:
    """Bound the sum of variances from below, given the least at each residual from 0 to k.

    The k rows are falling, and have these `starts`.

    A concave sum over the residuals is least where the rows are nested (Gale and Ryser).
    """
    _fill_hull(variances, hull)
    share, total = 1.0, 0.0
    for residual in range(1, len(variances)):
        share = min(share, variances[residual] / hull[residual])
    for row in range(len(starts) - 1):
        total += (starts[row + 1] - starts[row]) * (hull[row + 1] - hull[row])
    return (1 - 1e-6) * share * total  # the margin is for the rounding


@inline
def _fill_hull(values: Floats, hull: Floats) -> None:
    """The least concave function that is 0 at 0, and nowhere below the values."""
    hull[0] = 0
    for point in range(len(values) - 1):
        slope = values[point + 1] - hull[point]
        for later in range(point + 2, len(values)):
            slope = max(slope, (values[later] - hull[point]) / (later - point))
        hull[point + 1] = hull[point] + slope
