"""For one row, a bound on ln W that is a sum over the columns.

A *slot* is a set of columns that the row treats alike, and a *cell* is a slot with a residual.
The likely cells decide which bound is taken and where it is tight. It holds in every state.
"""

import math
from typing import NamedTuple

from sampler.kernels.arrays import Floats, Int64s
from sampler.kernels.jit import inline, kernel
from sampler.rows.arithmetic import log
from sampler.rows.curves import Shape, make_convex, piece_at, straighten_end, value_at
from sampler.rows.peaks import Curve
from sampler.rows.polynomial import symmetric_sums

VARIANCE, HEADS, TAILS, PAIRS = range(4)  # the middle two go by the sum of squared chances
MOST_BY_PAIRS = 8  # heads
_LEAST_SPREAD = 1e-7  # every slot needs a share, however certain its residual


class Slots(NamedTuple):
    counts: Int64s  # of columns
    likely_starts: Int64s  # of its likely cells
    allowed: Floats  # 0 if the row bans it, else 1
    weights: Floats  # of its odds in the bound by pairs, and else the same as `allowed`
    means: Floats  # of the statistic's term
    residuals: Floats  # the mean
    variances: Floats  # of the term
    covariances: Floats
    residual_variances: Floats
    spreads: Floats
    offsets: Floats


class Likely(NamedTuple):
    masses: Floats  # expected numbers of columns
    odds: Floats  # before the tilt
    residuals: Floats


class Curves(NamedTuple):
    variance: Curve
    pairs: Curve
    square_shares: Floats
    squares: Floats  # for several numbers of heads
    square_heads: Int64s  # those numbers
    square_rows: Int64s  # for each row, which of those serves its heads and its tails, or -1
    shape: Shape  # the row's own curve
    sums: Floats  # scratch for `symmetric_sums`
    factor: Floats
    first_searched: int  # the row from which tilts are tried out


class Bound(NamedTuple):
    """Says that ln W <= constant + Σ own + Σ (share curve(centre + deviation / share) - offset)."""

    kind: int
    tilt: float
    constant: float
    centre: float
    drift: float  # the part of a deviation that follows the residual, and so sums to 0
    spread: float  # over all columns; a share is a slot's spread over this
    pieces: int
    piece: int  # of the curve, at the centre
    slope: float  # of the curve at the centre
    estimate: float  # of what it adds to the logarithm of the whole bound


@inline
def statistic_term(kind: int, r: int, weight: float, odds: float) -> float:
    if kind == PAIRS:
        capped = min(weight * odds, _cap(r))
        return capped * capped
    tails = 1 / (1 + odds)
    if kind == TAILS:
        return weight * tails * tails
    return odds * tails * (odds * tails if kind == HEADS else -tails)


@inline
def own_term(r: int, weight: float, odds: float) -> float:
    """Return the part of the bound by pairs that is not its statistic."""
    weighted = weight * odds
    return max(r / 2, 1.0) * min(weighted, _cap(r)) + log(max(weighted / _cap(r), 1.0) / (1 + odds))


@inline
def _cap(r: int) -> float:
    """Return the odds past which a plain factor is the better bound for a column."""
    return 2 / (r - 1) if r > 1 else 1.0


@kernel
def fit_bound(
    kind: int,
    row: int,
    r: int,
    total: int,
    tilt: float,
    slots: Slots,
    likely: Likely,
    curves: Curves,
    floor: float,
) -> Bound:
    """Fit the bound on a row's W. One by the variance holds where that is at least `floor`."""
    constant = own = 0.0
    for slot in range(len(slots.counts)):
        slots.weights[slot] = slots.allowed[slot]
    if kind == PAIRS:
        constant = _weigh_pairs(r, tilt, slots, likely, curves)
    for slot in range(len(slots.counts)):
        own += _take_moments(kind, r, tilt, slots, likely, slot)
    drift, spread = _spread_out(slots)
    centre = drift * total
    for slot in range(len(slots.counts)):
        centre += slots.counts[slot] * (slots.means[slot] - drift * slots.residuals[slot])
    pieces = _copy_curve(kind, row, r, curves, floor)
    piece = piece_at(curves.shape, pieces, centre, 0)
    make_convex(curves.shape, pieces, piece)
    bound = Bound(kind, tilt, constant, centre, drift, spread, pieces, piece, 0.0, 0.0)
    _weigh_pieces(bound, r, slots, likely, curves.shape)
    pieces, mean, slope = straighten_end(curves.shape, pieces)
    piece, estimate = min(piece, pieces - 1), constant + own + mean
    # What all cells of a slot have in common goes to the constant, so that the φ of a column
    # that is banned now can be compared with that of one that is banned later.
    level = value_at(curves.shape, piece, centre)
    for slot in range(len(slots.counts)):
        usual = slots.means[slot] - drift * slots.residuals[slot]
        slots.offsets[slot] = level * slots.spreads[slot] / spread - slope * usual
        constant += slots.counts[slot] * slots.offsets[slot]
    return Bound(kind, tilt, constant, centre, drift, spread, pieces, piece, slope, estimate)


@inline
def _take_moments(kind: int, r: int, tilt: float, slots: Slots, likely: Likely, slot: int) -> float:
    """Return the slot's expected sum of own terms."""
    mass = 1e-30
    own = term_sum = residual_sum = term_squares = products = residual_squares = 0.0
    weight, cells = (
        slots.weights[slot],
        slice(slots.likely_starts[slot], slots.likely_starts[slot + 1]),
    )
    masses, odds, residuals = likely.masses[cells], likely.odds[cells], likely.residuals[cells]
    for cell in range(len(masses)):
        term = statistic_term(kind, r, weight, tilt * odds[cell])
        if kind == PAIRS:
            own += masses[cell] * own_term(r, weight, tilt * odds[cell])
        mass += masses[cell]
        term_sum += masses[cell] * term
        residual_sum += masses[cell] * residuals[cell]
        term_squares += masses[cell] * term * term
        products += masses[cell] * term * residuals[cell]
        residual_squares += masses[cell] * residuals[cell] * residuals[cell]
    mean, residual = term_sum / mass, residual_sum / mass
    slots.means[slot], slots.residuals[slot] = mean, residual
    slots.variances[slot] = term_squares / mass - mean * mean
    slots.covariances[slot] = products / mass - mean * residual
    slots.residual_variances[slot] = residual_squares / mass - residual * residual
    return own


@inline
def _spread_out(slots: Slots) -> tuple[float, float]:
    """The drift that makes the sum of the columns' standard deviations least, and that sum."""
    drift = spread = 0.0
    for turn in range(4):
        covariance, variance, spread = 0.0, 1e-9, 0.0
        for slot in range(len(slots.counts)):
            left = slots.variances[slot] - drift * (
                2 * slots.covariances[slot] - drift * slots.residual_variances[slot]
            )
            slots.spreads[slot] = math.sqrt(max(left, 0.0)) + _LEAST_SPREAD
            spread += slots.counts[slot] * slots.spreads[slot]
            # Equal weights come first, or a slot with no spread would hold the drift at 0.
            weight = slots.counts[slot] / (slots.spreads[slot] if turn else 1.0)
            covariance += weight * slots.covariances[slot]
            variance += weight * slots.residual_variances[slot]
        used, drift = drift, min(max(covariance / variance, -1.0), 1.0)
    return used, spread


@inline
def _weigh_pairs(r: int, tilt: float, slots: Slots, likely: Likely, curves: Curves) -> float:
    """Set the weights of the bound by pairs from each slot's mean odds, and return its constant."""
    usual, sums, count = slots.means, curves.sums, len(slots.counts)
    for slot in range(count):
        usual[slot] = 0
        for cell in range(slots.likely_starts[slot], slots.likely_starts[slot + 1]):
            usual[slot] += likely.masses[cell] * min(tilt * likely.odds[cell], 1.0)
        usual[slot] /= slots.counts[slot]
    if r == 1:
        return -1.0
    if symmetric_sums(usual, slots.counts, r, sums, curves.factor) != 0 or sums[0] < 1e-3:
        return math.inf
    linear = squares = 0.0
    for slot in range(count):
        without = 1.0  # the symmetric sums of all columns but one of this slot
        for degree in range(1, r - 1):
            without = sums[r - degree] - usual[slot] * without
        slots.weights[slot] = without / sums[2] + 1e-8  # the subtraction may have rounded down
        weighted = slots.weights[slot] * usual[slot]
        linear += slots.counts[slot] * weighted
        squares += slots.counts[slot] * weighted * weighted
    scale = 2 * linear / (linear * linear - squares)
    for slot in range(count):
        slots.weights[slot] *= scale
    return log(sums[0]) + r / 2 * log(sums[2] / (r * (r - 1) * sums[0] * scale * scale))


@inline
def _copy_curve(kind: int, row: int, r: int, curves: Curves, floor: float) -> int:
    """Return the number of pieces. A rising curve ends once it says no more than W <= 1."""
    knots, values = curves.variance if kind == VARIANCE else curves.pairs
    width = 1
    if kind in (HEADS, TAILS):
        which = curves.square_rows[row, kind - HEADS]
        knots, values, width = (
            curves.square_shares,
            curves.squares[which],
            curves.square_heads[which],
        )
    height = (r > 1) * r / 2 if kind == PAIRS else 1.0
    for knot in range(len(knots)):
        curves.shape.knots[knot] = width * knots[knot]
        curves.shape.values[knot] = height * values[knot]
        if knot and (values[knot] >= 0 or (kind == VARIANCE and knots[knot] >= -floor)):
            break
    return knot


@inline
def _weigh_pieces(bound: Bound, r: int, slots: Slots, likely: Likely, shape: Shape) -> None:
    piece = bound.piece
    for slot in range(len(slots.counts)):
        share, weight = slots.spreads[slot] / bound.spread, slots.weights[slot]
        usual, stretch = slots.means[slot] - bound.drift * slots.residuals[slot], 1 / share
        for cell in range(slots.likely_starts[slot], slots.likely_starts[slot + 1]):
            term = statistic_term(bound.kind, r, weight, bound.tilt * likely.odds[cell])
            point = bound.centre + (term - usual - bound.drift * likely.residuals[cell]) * stretch
            piece = piece_at(shape, bound.pieces, point, piece)
            shape.weights[piece] += share * likely.masses[cell]
            shape.moments[piece] += share * likely.masses[cell] * (point - shape.knots[piece])
