"""One exact sample of each of many models, with next to no preparing."""

from collections.abc import Iterable

import numpy as np

from sampler.kernels.arrays import Int32s
from sampler.kernels.seeds import Seed, streams_for
from sampler.models import Degrees, Model, as_model
from sampler.preparing import prepare


def sample_each(models: Iterable[Model | Degrees], seed: Seed = None) -> list[Int32s]:
    """Draw one exactly uniform graph of each model or degree sequence, independently.

    On small sparse models this is far faster than a call of `sample` for each. It raises what
    `prepare(model, "exact")` does, with a note that says which model was the cause.

    >>> [len(edges) for edges in sample_each([[2] * 30, [3] * 40], seed=1)]
    [30, 60]
    """
    from sampler.witness.unprepared import try_unprepared

    listed, graphs = list(models), []
    for index, stream in enumerate(streams_for(seed, len(listed))[:, None]):
        try:
            model = as_model(listed[index])
            edges = np.empty((1, model.edge_count, 2), np.int32)
            if not try_unprepared(model, stream, edges):
                prepared = prepare(model, "exact")
                events = np.zeros(len(prepared.event_names), np.int64)
                prepared.fill(stream, edges, np.zeros(1, np.int64), events)
        except (ValueError, RuntimeError) as error:
            error.add_note(f"This concerns model {index}, counting from 0.")
            raise
        graphs.append(edges[0])
    return graphs
