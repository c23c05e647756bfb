"""Attempts from start to finish, a stretch of rows at a time, so that a call can end in between."""

from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.kernels.draws import chance
from sampler.kernels.jit import inline, kernel
from sampler.rows.acceptance import weigh_stretch
from sampler.rows.coins import seed_lanes
from sampler.rows.excursions import colour_circuits, colour_excursions
from sampler.rows.halves import halve
from sampler.rows.proposal import pair_tail, propose_rows
from sampler.rows.state import (
    ACCEPTED,
    BOUND_REJECTION,
    DEAD_END,
    GOING,
    ODD_CIRCUIT,
    UNBALANCED,
    Scheme,
    State,
)

TWIN = 2  # in place of a colour: the other graph from the digraph of the sample before


@kernel
def run(
    scheme: Scheme,
    state: State,
    streams: UInt64s,
    colours: Int64s,
    samples: Int32s,
    attempts: Int64s,
    work_limit: int,
) -> int:
    """Draw samples until the work reaches the limit, and return how many are finished.

    A call on the unfinished samples goes on where this one stopped.
    """
    count, done = state.count, 0
    count.work = 0
    while done < len(samples) and count.work < work_limit:
        attempts[done] += count.proposed < 0
        outcome = step(scheme, state, streams[done])
        if outcome == ACCEPTED:
            _write_edges(scheme, state, samples[done], colours[done])
            done += 1
            if done < len(samples) and colours[done] == TWIN:
                _write_edges(scheme, state, samples[done], 1)
                done += 1
        elif outcome != GOING:
            state.events[outcome] += 1
        if outcome != GOING:
            count.proposed = -1
    return done


@inline
def step(scheme: Scheme, state: State, stream: UInt64s) -> int:
    """Propose or weigh one stretch of rows, and return the outcome.

    Most digraphs have an odd circuit, so they are weighed last, and tables as they go.
    """
    count, stops, stretches = state.count, scheme.stops, len(scheme.constants)
    starts, has_hub = scheme.table.row_starts, scheme.undirected and scheme.hub.shift != 0
    if count.proposed < 0:
        _start(scheme, state, stream)
    if count.proposed <= (stretches if scheme.undirected or scheme.has_floors else count.weighed):
        stretch = count.proposed
        count.proposed += 1
        if stretch < stretches:
            going = propose_rows(scheme, state, stops[stretch], stops[stretch + 1], stream)
            return GOING if going else DEAD_END
        if not pair_tail(scheme, state, stream):
            return DEAD_END
        if has_hub:
            return GOING if colour_circuits(starts, scheme.hub, state, stream) else ODD_CIRCUIT
        return ODD_CIRCUIT if scheme.undirected and not halve(starts, state, stream) else GOING
    if count.weighed == stretches:
        if has_hub and not colour_excursions(starts, scheme.hub, state, stream):
            return UNBALANCED
        return ACCEPTED
    before, earlier_work = count.survival, count.work
    count.survival = weigh_stretch(scheme, state)
    if count.is_trial:
        state.survivals[count.weighed - 1] += count.survival
        state.works[count.weighed - 1] += count.work - earlier_work
        return GOING
    return GOING if chance(stream, count.survival / before) else BOUND_REJECTION


@inline
def _start(scheme: Scheme, state: State, stream: UInt64s) -> None:
    count, table = state.count, scheme.table
    count.proposed, count.weighed, count.survival = 0, 0, 1.0
    count.points, count.highest = 0, table.degrees[0]
    for column in range(len(table.degrees)):
        state.columns.entries[column] = table.first_entries[column]
        state.columns.residuals[column] = table.degrees[column]
    seed_lanes(state.coins, stream)
    count.work += 100 + len(table.degrees) // 2


@inline
def _write_edges(scheme: Scheme, state: State, edges: Int32s, colour: int) -> None:
    table, kept = scheme.table, state.circuits.trail[colour:]
    if scheme.undirected:
        for edge in range(len(edges)):
            u, v = table.row_vertices[kept[2 * edge, 0]], table.row_vertices[kept[2 * edge, 1]]
            edges[edge, 0], edges[edge, 1] = min(u, v), max(u, v)
    else:
        end = int(table.rows_are_heads)
        for row in range(len(table.row_vertices)):
            for edge in range(table.row_starts[row], table.row_starts[row + 1]):
                edges[edge, end] = table.row_vertices[row]
                edges[edge, 1 - end] = table.column_vertices[state.picks[edge]]
    state.count.work += 2 * len(edges)
