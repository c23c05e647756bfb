"""`samples = "auto"`. It never looks at a result, so the p-values stay valid."""

import math
from collections.abc import Sequence

from batchgen.planning.estimates import Estimate
from batchgen.statistics.inference.pvalues import LEAST_SAMPLES, samples_to_decide, to_two_digits
from batchgen.statistics.tables.table import Table
from batchgen.support.phrases import duration, size

MOST_SECONDS = 60  # on one core, so that every shard and machine comes to the same count
MOST_BYTES = 250 * 10**6


def enough_samples(
    columns: int, tables: Sequence[Table], costs: Estimate
) -> tuple[int, str | None]:
    """So many that one test beyond every sample is a finding; and a remark if a limit stops it."""
    tests = max([columns, *(table.tests / table.smallest_pool for table in tables)])
    wanted = samples_to_decide(tests)
    most, limit = min(
        (MOST_SECONDS / costs.seconds, f"an estimated {duration(MOST_SECONDS)} on one core"),
        (MOST_BYTES / costs.sample_bytes, f"an estimated {size(MOST_BYTES)} of output"),
    )
    if wanted <= (samples := max(to_two_digits(most, math.floor), LEAST_SAMPLES)):
        return wanted, None
    fewer = ", or choose fewer with test_min_degree or test_only" * (tests > columns)
    return samples, (
        f'samples = "auto" stops at {samples:,}, at its limit of {limit}; for every test to be '
        f"sure of a chance, ask for {wanted:,} samples{fewer}"
    )
