"""A row's convex curve above the bound on ln W, shaped for the points at which it will be read."""

from typing import NamedTuple

from sampler.kernels.arrays import Floats
from sampler.kernels.jit import inline, kernel


class Shape(NamedTuple):
    """A broken line, whose outer pieces go on for ever."""

    knots: Floats
    values: Floats
    slopes: Floats
    weights: Floats  # for each piece, of the points on it
    moments: Floats  # and their weighted distances from its first knot


@inline
def piece_at(shape: Shape, pieces: int, point: float, piece: int) -> int:
    """Find which piece a point is on, looking from `piece`."""
    while piece < pieces - 1 and point > shape.knots[piece + 1]:
        piece += 1
    while piece > 0 and point < shape.knots[piece]:
        piece -= 1
    return piece


@inline
def value_at(shape: Shape, piece: int, point: float) -> float:
    return shape.values[piece] + shape.slopes[piece] * (point - shape.knots[piece])


@kernel
def make_convex(shape: Shape, pieces: int, kept: int) -> None:
    """Raise the values as little as it takes, and not on the piece `kept`. Clear the weights."""
    slopes = shape.slopes
    slopes[kept] = _chord(shape, kept, kept + 1)
    for piece in range(kept + 1, pieces):
        slopes[piece] = max(slopes[piece - 1], _chord(shape, piece, piece + 1))
        shape.values[piece + 1] = value_at(shape, piece, shape.knots[piece + 1])
    for piece in range(kept - 1, -1, -1):
        slopes[piece] = min(slopes[piece + 1], _chord(shape, piece, piece + 1))
        width = shape.knots[piece + 1] - shape.knots[piece]
        shape.values[piece] = shape.values[piece + 1] - slopes[piece] * width
    for piece in range(pieces):
        shape.weights[piece] = shape.moments[piece] = 0


@kernel
def straighten_end(shape: Shape, pieces: int) -> tuple[int, float, float]:
    """Replace the last pieces by their chord, as many as give the least weighted mean.

    Points may lie far past the last knot, where no state does and a steep end would cost dearly.
    Return the number of pieces left, the mean, and the mean slope.
    """
    mean = slope = 0.0
    for piece in range(pieces):
        mean += (
            shape.weights[piece] * shape.values[piece] + shape.moments[piece] * shape.slopes[piece]
        )
        slope += shape.weights[piece] * shape.slopes[piece]
    best, least, its_slope = pieces - 1, mean, slope
    weight = moment = 0.0  # of the points from the piece at hand on
    for piece in range(pieces - 1, -1, -1):
        own_weight, own_moment = shape.weights[piece], shape.moments[piece]
        mean -= own_weight * shape.values[piece] + own_moment * shape.slopes[piece]
        slope -= own_weight * shape.slopes[piece]
        moment += own_moment + weight * (shape.knots[piece + 1] - shape.knots[piece])
        weight += own_weight
        chord = _chord(shape, piece, pieces)
        straightened = mean + weight * shape.values[piece] + moment * chord
        if straightened < least - 1e-9:
            best, least, its_slope = piece, straightened, slope + weight * chord
    shape.slopes[best] = _chord(shape, best, pieces)
    return best + 1, least, its_slope


@inline
def _chord(shape: Shape, first: int, last: int) -> float:
    return (shape.values[last] - shape.values[first]) / (shape.knots[last] - shape.knots[first])
