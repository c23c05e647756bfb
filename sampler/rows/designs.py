"""The choices that decide a stream: making them for a model, and following stored ones."""

import itertools
import math
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from sampler.errors import OutOfReach
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.rows.arrangement import Arrangement, Classes, arrange
from sampler.rows.fitting import best_fit, fits, takes_floors
from sampler.rows.hub import Singles, choose_hub, digraphs_of, expected_singles
from sampler.rows.scheme import (
    MOST_PILOT_WORK,
    Forecast,
    run_pilot,
    scheme_of,
    try_bound,
    weighing_works,
)
from sampler.rows.state import NO_HUB, Hub, Scheme

MAX_ENTRIES = 5 * 10**8  # of 4 bytes each
MAX_EDGES = 2 * 10**7  # an attempt's last steps are one call each
MAX_ROUNDING = 1e-6  # in total variation
# Each coarseness, with the entries that it may have. Folders that name none rely on these.
_COARSENESSES = {0.0: 10**5, 1.0: 5 * 10**7, 2.5: math.inf}
_SPANS, _MOST_SPANNED = 8, 10**7  # entries
_SEARCHED_ROWS = 16
_FLOORED_ROWS, _LEAST_FLOORED = 64, 50  # the latter in edges, of the smallest row

# Work is counted in rough nanoseconds, with all data in the processor's cache.
SECONDS_A_UNIT = 2e-9
_FIT_WORK = 60  # for each entry
_SAMPLES_SHARING = 1000  # the work of preparing, when that is set against the work of drawing
_USUAL_ATTEMPTS = 2
_SAVING = 1.5  # that a second design must promise
_LONGEST_SECONDS = 600  # a sample
_MOST_WORK = _LONGEST_SECONDS / SECONDS_A_UNIT


class Design(NamedTuple):
    rows_are_heads: bool
    coarseness: float
    passes: int | None = None  # of the fit; until the bound settles, if None
    span: int | None = None  # see `arrange`
    searched: int = 0  # see `fits`, as for the next
    floored: int = 0
    first_weighed: int | None = 0  # see `Scheme`; the pilot chooses, if None
    hub: Hub = NO_HUB

    @property
    def stream_version(self) -> int:
        """Return 1 if releases that record no layout can follow this design, and otherwise 2."""
        tuning = self.span, self.searched, self.floored, self.first_weighed, self.hub.shift
        return 2 if any(tuning) else 1

    def as_details(self) -> dict[str, Any]:
        layout = self._asdict()
        del layout["hub"]
        return {"layout": layout} | ({"hub": self.hub._asdict()} if self.hub.shift else {})


class Built(NamedTuple):
    design: Design
    scheme: Scheme
    forecast: Forecast


class _Side(NamedTuple):
    design: Design
    table: Arrangement
    classes: Classes


def best_design(model: Model) -> Built:
    singles = _singles(model)
    sides = _sides(model, singles)
    if singles:
        return _best_of(_hub_or_twins(model, singles, sides[0]))
    return _best_of(_either_side(model, list(map(_floored, sides))))


def _best_of(tried: Iterator[Built]) -> Built:
    best = min(tried, key=lambda built: built.forecast.work)
    if best.forecast.work == math.inf:
        raise OutOfReach("no trial attempt of rows gave a graph")
    if best.forecast.work > _MOST_WORK:
        raise OutOfReach(f"rows would need about {best.forecast.attempts:.1g} attempts per sample")
    return best


def stored_design(model: Model, details: Mapping[str, Any]) -> Built:
    """Build the design that stored details describe.

    Details with no layout are from before there were hubs, and their choice is made again.

    Their checksum could not tell the side, as both sides may have the same tables. The pilot
    has no limit, since it has ended once and is the same each time.
    """
    if "layout" not in details:
        return _best_of(_either_side(model, _sides(model, None), math.inf))
    design = Design(**details["layout"], hub=Hub(**details.get("hub", NO_HUB._asdict())))
    return _built(model, _singles(model), _arranged(model, design), math.inf)


def likely_seconds(model: Model) -> float:
    """Estimate a sample's time, for a usual number of attempts and a share of the preparing."""
    singles = _singles(model)
    return _likely_work(_sides(model, singles)[0].table, singles) * SECONDS_A_UNIT


def rounding_bound(table: Arrangement) -> float:
    """Bound the total variation distance from the uniform law, rounded up to two digits."""
    operations = table.bounded * (len(table.degrees) + 8) + 40 * int(table.row_starts[-1]) + 100
    return float(f"{1.06 * operations * 2.0**-53:.2g}")


def checksum(scheme: Scheme) -> int:
    total = 0
    for part in scheme[scheme._fields.index("codes") : scheme._fields.index("hub")]:
        total = zlib.crc32(np.array(part, copy=None).ravel().data, total)
    return total


def _singles(model: Model) -> Singles | None:
    if model.edge_count > MAX_EDGES:
        raise OutOfReach(f"rows takes at most {MAX_EDGES:,} edges")
    return expected_singles(model) if model.kind == "undirected" else None


def _either_side(
    model: Model, sides: list[_Side], pilot_work: float = MOST_PILOT_WORK
) -> Iterator[Built]:
    yield (first := _built(model, None, sides[0], pilot_work))
    if len(sides) > 1 and sum(side.table.code_starts[-1] for side in sides) <= MAX_ENTRIES:
        if _SAVING * _likely_work(sides[1].table, None) <= first.forecast.work:
            yield _built(model, None, sides[1])


def _hub_or_twins(model: Model, singles: Singles, side: _Side) -> Iterator[Built]:
    """Build the favoured design, and twins too if forbidden pairs make the hub's a poor one."""
    hub = choose_hub(model, singles) if singles.favour_hub else NO_HUB
    yield (first := _built(model, singles, _tuned(model, side, hub)))
    if hub.shift and len(model.forbidden) and first.forecast.digraphs > singles.with_twins:
        yield _built(model, singles, _tuned(model, side, NO_HUB))


def _tuned(model: Model, side: _Side, hub: Hub) -> _Side:
    """Tighten the bound for an undirected graph, whose many attempts repay that."""
    design = side.design._replace(searched=_SEARCHED_ROWS, first_weighed=None, hub=hub)
    spanned = _arranged(model, design._replace(span=len(side.table.degrees) // _SPANS + 1))
    return spanned if spanned.table.code_starts[-1] <= _MOST_SPANNED else _arranged(model, design)


def _floored(side: _Side) -> _Side:
    """Add floors where even the last rows are large, as the bound is loose there."""
    if not takes_floors(side.table) or np.diff(side.table.row_starts)[-1] < _LEAST_FLOORED:
        return side
    return side._replace(design=side.design._replace(floored=_FLOORED_ROWS, first_weighed=None))


def _built(
    model: Model, singles: Singles | None, side: _Side, pilot_work: float = MOST_PILOT_WORK
) -> Built:
    design, table, classes = side
    fitted = table, classes, design.searched, design.floored
    if design.passes is None:
        fit = best_fit(*fitted)
    else:
        fit = next(itertools.islice(fits(*fitted), design.passes - 1, None))
    scheme = scheme_of(table, fit, model.kind == "undirected", design.hub)
    trials, first = try_bound(scheme), design.first_weighed
    if first is None:
        first = (
            int(weighing_works(scheme, trials).argmin()) if table.bounded and trials.share else 0
        )
    scheme = scheme._replace(first_weighed=first)
    forecast = run_pilot(scheme, trials, len(model.forbidden) > 0, singles, pilot_work)
    return Built(design._replace(passes=fit.sweeps, first_weighed=first), scheme, forecast)


def _sides(model: Model, singles: Singles | None) -> list[_Side]:
    """Return the sides whose tables fit, the more promising one first."""
    sides = [_finest(model, heads) for heads in (False, True)[: len(model.sequences)]]
    sides.sort(key=lambda side: _likely_work(side.table, singles))
    obstacles = [_obstacle(side.table, singles) for side in sides]
    if all(obstacles):
        raise OutOfReach(obstacles[0])
    return [side for side, obstacle in zip(sides, obstacles, strict=True) if not obstacle]


def _obstacle(table: Arrangement, singles: Singles | None) -> str | None:
    if table.code_starts[-1] > MAX_ENTRIES:
        return f"the tables of rows would take {4 * table.code_starts[-1] / 1e9:,.1f} GB"
    if rounding_bound(table) > MAX_ROUNDING:
        return f"with so many vertices, rows could not bound its rounding by {MAX_ROUNDING}"
    if _usual_work(table, singles) > _MOST_WORK:
        return f"rows would take over {_LONGEST_SECONDS} s per sample"
    return None


def _finest(model: Model, rows_are_heads: bool) -> _Side:
    for coarseness, most in _COARSENESSES.items():
        side = _arranged(model, Design(rows_are_heads, coarseness))
        if side.table.code_starts[-1] <= most:
            break
    return side


def _arranged(model: Model, design: Design) -> _Side:
    checkpoint()
    digraphs = digraphs_of(model, design.hub)
    return _Side(design, *arrange(digraphs, design.rows_are_heads, design.coarseness, design.span))


def _likely_work(table: Arrangement, singles: Singles | None) -> float:
    """Estimate a sample's work. Each row of 3 or more edges loses a little, more with hubs."""
    arcs, degrees = int(table.row_starts[-1]), table.degrees.astype(np.int64)
    rows = int(np.count_nonzero(np.diff(table.row_starts) > 2))
    halvings = rows * int(degrees @ degrees) // (7 * arcs * arcs)
    return _usual_work(table, singles) * 2 ** min(halvings, 100)


def _usual_work(table: Arrangement, singles: Singles | None) -> float:
    """Estimate a sample's work where the bound is tight."""
    arcs, columns, entries = int(table.row_starts[-1]), len(table.degrees), table.code_starts[-1]
    groups = min(table.bounded * columns, int(entries) // 8)
    r = np.diff(table.row_starts)
    proposing: float = (
        200 + 5 * arcs + int(np.minimum(3 * columns, 20 + 10 * r + 40 * r * r // columns).sum())
    )
    weighing = (
        12 * arcs + 6 * groups + int((columns * (r > 4) * (30 + np.minimum(r, 600))).sum()) // 24
    )
    if singles and singles.favour_hub:
        proposing = (proposing + 30 * columns) * singles.with_hub + 14 * arcs
    elif singles:
        proposing = (proposing + 10 * arcs) * singles.with_twins
    return _USUAL_ATTEMPTS * (proposing + weighing) + _FIT_WORK * int(entries) / _SAMPLES_SHARING
