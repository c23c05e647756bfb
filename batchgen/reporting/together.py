"""One test of a whole cohort.

The networks' samples are drawn independently. So if each network follows its null model, sample i
of them all is as likely a cohort as the real one, and its mean is a null value for the real mean.
"""

from collections.abc import Sequence

import numpy as np

from batchgen.reporting.values import read_statistics
from batchgen.statistics import Summary, summarize
from batchgen.statistics.measures.smallworld import PARTS, SMALL_WORLD, sigma
from batchgen.statistics.naming import Origin
from batchgen.storage.store import Store
from sampler.kernels.arrays import Floats

MOST_SAMPLES = 100_000  # which bounds the memory


def summarize_together(members: Sequence[tuple[Store, Summary]]) -> Summary:
    """Test the mean over the networks of each column that is defined on all of them."""
    summaries = [summary for _, summary in members]
    shared = {
        column: [summary[column] for summary in summaries]
        for column in summaries[0]
        if all(column in summary and summary[column].observed is not None for summary in summaries)
    }
    count = min(MOST_SAMPLES, *(summary.samples for summary in summaries))
    totals = {column: np.zeros(count) for column in shared}
    for store, summary in members:
        _add(store, summary, totals, count)
    observed = {c: sum(o.observed or 0 for o in own) / len(members) for c, own in shared.items()}
    means = {column: total / len(members) for column, total in totals.items()}
    origins = {c: Origin(own[0].statistic, own[0].family, own[0].key) for c, own in shared.items()}
    withheld = {str(o.statistic): str(o.note) for own in shared.values() for o in own if o.withheld}
    return summarize(observed, lambda: [means], [], origins, withheld)


def _add(store: Store, summary: Summary, totals: dict[str, Floats], count: int) -> None:
    """Add the network's first `count` samples to the totals."""
    for rows in read_statistics(store):
        if SMALL_WORLD in totals:
            rows[SMALL_WORLD] = sigma(rows, {part: summary[part].mean for part in PARTS})
        is_used = rows["sample"] < count
        for column, total in totals.items():
            total[rows["sample"][is_used]] += rows[column][is_used]
        if not is_used.all():
            return
