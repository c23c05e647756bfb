"""The report's charts, as inline SVG."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from batchgen.reporting import axes
from batchgen.reporting.axes import Scale, box, chart, dot, label, line, path
from batchgen.reporting.markup import Markup, element
from batchgen.reporting.numbers import number, z_score
from batchgen.reporting.wording import CURVE, MOTIFS, direction, threshold
from batchgen.statistics.inference.distribution import Histogram
from batchgen.statistics.inference.outcomes import Outcome
from batchgen.statistics.measures.shapes import arcs, common_name
from batchgen.statistics.measures.triads import TRIADS
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Int32s

_MOST_DOTS = 1500
_TRIANGLE, _SQUARE = (-18 + 15j, -16j, 18 + 15j), (-17 - 17j, 17 - 17j, -17 + 17j, 17 + 17j)


def histogram(outcome: Outcome, bins: Histogram) -> Markup:
    """The null distribution. An observed value far outside it sits past a break in the axis."""
    width, height, base, top, margin, gap = 250, 140, 116, 24, 8, 54
    low, high, observed = bins.edges[0], bins.edges[-1], outcome.observed
    span, whole = high - low, all(outcome.quantiles[end] % 1 == 0 for end in (0, 1))
    padding = span * (2 if len(bins.counts) == 1 else 0.03)
    x = Scale(low - padding, high + padding, margin, width - margin, whole=whole)
    parts, mark = [], None
    if observed is not None and low - span <= observed <= high + span:
        x.low, x.high = min(x.low, observed - padding), max(x.high, observed + padding)
        mark = x(observed)
    elif observed is not None:
        side, mark = (1, width - 2 * margin) if observed > high else (-1, 2 * margin)
        x.start, x.end = (margin, x.end - gap) if side > 0 else (margin + gap, x.end)
        cut = (x.end if side > 0 else x.start) + 4 * side
        parts += [line(cut + d - 2, base + 5, cut + d + 2, base - 5, "axis") for d in (-3, 3)]
        parts.append(line(cut + 4 * side, base, mark + margin * side, base, "axis"))
    for left, right, count in zip(bins.edges, bins.edges[1:], bins.counts, strict=False):
        if count:
            size = max(1.0, (base - top) * count / max(bins.counts))
            tip = f"{number(left, span)} to {number(right, span)}: {counted(count, 'sample')}"
            breadth = max(1.0, x(right) - x(left) - 0.8)
            parts.append(box(x(left) + 0.4, base - size, breadth, size, "null", tip))
    parts += axes.bottom_axis(x, base, width, 4)
    if mark is not None:
        text = f"observed {number(observed, outcome.sd)}"
        half = len(text) * axes.LETTER_WIDTH / 2 + 2
        parts.append(line(mark, top - 6, mark, base, "observed"))
        parts.append(label(min(max(mark, half), width - half), top - 11, text, style="observed"))
    return chart(width, height, f"The null distribution of {outcome.name}", parts)


def motif_profile(shown: Sequence[Outcome], what: str) -> Markup:
    """The z of each motif, above a drawing of it."""
    width, height, base = 980, 310, 225
    scores = [outcome.z or 0 for outcome in shown]
    low, high = min([-2.5, *scores]), max([2.5, *scores])
    x = Scale(0, len(shown), 64, width - 8)
    y = Scale(low - (high - low) / 9, high + (high - low) / 9, base, 8)
    parts = axes.left_axis(x, y, "z")
    for place, (outcome, z) in enumerate(zip(shown, scores, strict=True)):
        name, middle = str(outcome.key), x(place + 0.5)
        if outcome.z is None:
            parts.append(label(middle, y(0) - 6, "sd 0" if outcome.sd == 0 else "no z"))
        else:
            style = {1: "high", -1: "low", 0: "null"}[direction(outcome)]
            tip = f"{name}: observed {number(outcome.observed)}, null mean {number(outcome.mean)}"
            parts.append(box(middle - 18, y(max(z, 0)), 36, abs(y(z) - y(0)), style, tip))
            parts.append(label(middle, y(z) + (-6 if z >= 0 else 15), z_score(z)))
        parts.append(_motif(outcome, middle, base + 34))
        parts.append(label(middle, height - 12, common_name(name) or name))
    parts.append(line(x.start, y(0), x.end, y(0), "axis"))
    return chart(width, height, f"The z score of {what}", parts)


def rich_club_band(curve: Sequence[Outcome]) -> Markup:
    """The observed curve over the null median and the band that holds 95% of the samples."""
    levels = {share: [o.quantiles[share] for o in curve] for share in (0.025, 0.5, 0.975)}
    seen = [(o, o.observed) for o in curve if o.observed is not None]
    degrees = [threshold(outcome) for outcome in curve]
    highest = max(*levels[0.975], *(value for _, value in seen), 1e-12)
    title = "density above k" if curve[0].family == CURVE else "share of weight above k"
    x, y, parts = _frame((0, max(degrees)), (0, highest * 1.05), "degree k", title)

    def trace(share: float) -> list[tuple[float, float]]:
        return [(x(k), y(value)) for k, value in zip(degrees, levels[share], strict=True)]

    parts += [path(trace(0.025) + trace(0.975)[::-1], "band"), path(trace(0.5), "median")]
    points = [(x(threshold(outcome)), y(value)) for outcome, value in seen]
    parts.append(path(points, "observed"))
    for (outcome, value), point in zip(seen, points, strict=True):
        parts.append(dot(*point, "observed", f"k = {threshold(outcome)}: {number(value)}"))
    return chart(*_PANEL, "The rich-club curve and its null band", parts)


def degree_distribution(sequences: Mapping[str, Int32s]) -> Markup:
    """How many vertices have each degree, on logarithmic axes if the degrees spread widely."""
    tallies = {name: np.bincount(degrees, minlength=1) for name, degrees in sequences.items()}
    largest = max(len(tally) for tally in tallies.values()) - 1
    most = max(int(tally.max()) for tally in tallies.values())
    wide = largest > 30 and most > 30
    if wide:
        x, y, parts = _frame((0.85, largest * 1.2), (0.8, most * 1.4), "degree", "vertices", True)
    else:
        x, y, parts = _frame((-0.6, largest + 0.6), (0, most * 1.08 + 0.1), "degree", "vertices")
    breadth = (x(2) - x(1)) * 0.8 / len(tallies)
    for series, (name, tally) in enumerate(tallies.items()):
        style = ("first", "second")[series]
        degrees = np.flatnonzero(tally)
        for degree in degrees[:: max(1, math.ceil(len(degrees) / _MOST_DOTS))].tolist():
            count = int(tally[degree])
            tip = f"{counted(count, 'vertex', 'vertices')} of degree {degree:,}"
            if not wide:
                left = x(degree - 0.4) + series * breadth
                parts.append(box(left, y(count), max(breadth, 1), y(0) - y(count), style, tip))
            elif degree:
                parts.append(dot(x(degree), y(count), style, tip))
        key = name.replace("_", " ") + (
            f" ({tally[0]:,} at 0, not shown)" if wide and tally[0] else ""
        )
        if key != "degrees":
            parts.append(label(x.end - 4, 22 + 16 * series, key, "end", style))
    return chart(*_PANEL, "The degree distribution", parts)


_PANEL = (480, 280)


def _frame(
    across: tuple[float, float],
    up: tuple[float, float],
    x_title: str,
    y_title: str,
    logarithmic: bool = False,
) -> tuple[Scale, Scale, list[Markup]]:
    width, height = _PANEL
    x = Scale(*across, 76, width - 14, logarithmic, whole=True)
    y = Scale(*up, height - 42, 8, logarithmic, whole=y_title == "vertices")
    parts = [*axes.left_axis(x, y, y_title), *axes.bottom_axis(x, y.start, width, 7)]
    return x, y, [*parts, label((x.start + x.end) / 2, height - 6, x_title)]


def _motif(outcome: Outcome, x: float, y: float) -> Markup:
    name = str(outcome.key)
    if outcome.family == MOTIFS:
        joined = arcs(name)
    else:
        joined = [(int(tail), int(head)) for tail, head in map(tuple, TRIADS[name].split())]
    corners = [complex(x, y) + at for at in (_SQUARE if outcome.family == MOTIFS else _TRIANGLE)]
    parts = [element("circle", cx=at.real, cy=at.imag, r=3) for at in corners]
    for tail, head in ((corners[u], corners[v]) for u, v in joined):
        if name.isalpha():  # an undirected shape
            parts.append(line(tail.real, tail.imag, head.real, head.imag, "arc"))
            continue
        along = (head - tail) / abs(head - tail)
        start, tip = tail + 8 * along, head - 4 * along
        back = tip - 8 * along
        parts.append(line(start.real, start.imag, back.real, back.imag, "arc"))
        arrow = (tip, back + 3.2j * along, back - 3.2j * along)
        parts.append(path(((at.real, at.imag) for at in arrow), "arrow"))
    return element("g", parts, class_="triad")
