"""A few attempts on a small model, with no forecast and no pilot."""

import numpy as np

from sampler.kernels.arrays import Int32s, UInt64s
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.witness.attempts import START, run
from sampler.witness.state import new_state, rules_of

_MOST_EDGES = 20_000  # beyond, a bulk pairing repays its forecast
_MOST_WORK = 5 * 10**6  # in rough nanoseconds, about what it takes to prepare another method


def try_unprepared(model: Model, streams: UInt64s, edges: Int32s) -> bool:
    """Try to draw one graph into `edges[0]`, and say whether that succeeded."""
    if model.edge_count > _MOST_EDGES or model.constraints - {"forbidden"}:
        return False
    checkpoint()
    rules, attempts = rules_of(model), np.zeros(1, np.int64)
    state = new_state(rules, model.edge_count)
    drawn, _ = run(rules, state, streams, edges, attempts, _MOST_WORK)
    # An attempt's work depends on its graph, so dropping one halfway would bias the others.
    while not drawn and state.count.stage != START:
        drawn, _ = run(rules, state, streams, edges, attempts, 1)
    return drawn == 1
