"""How the observed values compare with the null samples."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from batchgen.statistics.catalog import CATALOG, built_in
from batchgen.statistics.inference import pvalues
from batchgen.statistics.inference.distribution import Distribution
from batchgen.statistics.inference.joint import Scale, step_down
from batchgen.statistics.inference.outcomes import Outcome, Summary
from batchgen.statistics.measures.smallworld import PARTS, SMALL_WORLD, sigma
from batchgen.statistics.naming import BOOKKEEPING, Origin, origin

Batches = Iterable[Mapping[str, np.ndarray]]

QUANTILES = (0.0, 0.005, 0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975, 0.995, 1.0)

_LARGEST_DRAWN = 1e300  # past this, differences and the ends of bins overflow
_BLOCK_VALUES = 1 << 21
_BLOCK_ROWS = (1 << 10, 1 << 17)


def summarize(
    observed: Mapping[str, float | None] | None,
    read_batches: Callable[[], Batches],
    names: Sequence[str] | None = None,
    origins: Mapping[str, Origin] | None = None,
    withheld: Mapping[str, str] | None = None,
) -> Summary:
    """A `Summary` of the observed values against the samples' columns.

    It may call `read_batches` again. The result does not depend on how samples are cut up.
    `origins` and `names` are those of the `StatisticSet`. The first tells which columns form a
    family; without it, that is inferred from the second. `withheld` has the statistics that may
    give no finding, each with the reason.
    """
    if names and SMALL_WORLD in names:
        observed, read_batches = _with_small_world(observed, read_batches)
    known = {column: _finite(value) for column, value in (observed or {}).items()}
    columns = {column: Distribution(value) for column, value in known.items()}
    samples, blocks = 0, 0
    with np.errstate(over="ignore", invalid="ignore"):
        for rows, block in _blocks(read_batches()):
            samples, blocks = samples + rows, blocks + 1
            for column, values in block.items():
                columns.setdefault(column, Distribution(None)).measure(values)
        for distribution in columns.values():
            distribution.settle()
        names = list(CATALOG) if names is None else names
        origins = {c: (origins or {}).get(c) or origin(c, names) for c in columns}
        reasons = {c: (withheld or {}).get(origins[c].statistic or "") for c in columns}
        # A single block is still at hand, which spares reading the batches again.
        held = [(rows, block)] if blocks == 1 else None
        for _, block in held or _blocks(read_batches() if columns else ()):
            for column, values in block.items():
                columns[column].rank(values)
        scales = {
            column: Scale(null, samples + 1)
            for column, null in columns.items()
            if observed and null.count and not reasons[column]
        }
        outcomes = (
            _outcome(column, origins[column], null, samples, observed is not None, reasons[column])
            for column, null in columns.items()
        )
        summary = Summary(outcomes, samples)
        if scales:
            joint = step_down(scales, held or _blocks(read_batches()), samples + 1)
            summary.least_possible = joint.least_possible
            for column, p in joint.p_values.items():
                outcome = summary[column]
                outcome.p_joint = p
                outcome.undecided = p > pvalues.LEVEL and 0 in (outcome.at_least, outcome.at_most)
    for members in summary.families().values():
        _adjust(members)
    return summary


def _with_small_world(
    observed: Mapping[str, float | None] | None, read_batches: Callable[[], Batches]
) -> tuple[Mapping[str, float | None] | None, Callable[[], Batches]]:
    """The means scale the network and the samples alike, so they do not touch its p-values."""
    parts = summarize(None, lambda: ({p: b[p] for p in PARTS if p in b} for b in read_batches()))
    if len(parts) < len(PARTS):
        return observed, read_batches
    means = {part: outcome.mean for part, outcome in parts.items()}
    return (
        observed and {**observed, SMALL_WORLD: sigma(observed, means)},
        lambda: ({**batch, SMALL_WORLD: sigma(batch, means)} for batch in read_batches()),
    )


def _blocks(batches: Batches) -> Iterator[tuple[int, dict[str, np.ndarray]]]:
    """The batches cut and joined to one length, which fixes the rounding of sums."""
    waiting: dict[str, list[np.ndarray]] = {}
    held = size = 0
    for batch in batches:
        wanted = {key: np.asarray(batch[key]) for key in batch if key not in BOOKKEEPING}
        size = size or int(np.clip(_BLOCK_VALUES // max(len(wanted), 1), *_BLOCK_ROWS))
        start, length = 0, len(next(iter(batch.values()), ()))
        while start < length:
            stop = min(length, start + size - held)
            for column, values in wanted.items():
                waiting.setdefault(column, []).append(values[start:stop])
            held, start = held + stop - start, stop
            if held == size:
                yield held, {column: np.concatenate(parts) for column, parts in waiting.items()}
                waiting, held = {}, 0
    if held:
        yield held, {column: np.concatenate(parts) for column, parts in waiting.items()}


def _outcome(
    column: str,
    source: Origin,
    null: Distribution,
    samples: int,
    has_observed: bool,
    withheld: str | None,
) -> Outcome:
    statistic, family, key = source
    outcome = Outcome(column, statistic, family, null.count, samples - null.count, null.observed)
    outcome.key, outcome.withheld = key, bool(withheld)
    if null.count:
        outcome.mean, outcome.sd = _finite(null.mean), _finite(null.sd)
    if null.count and null.size < _LARGEST_DRAWN:
        outcome.quantiles = {share: null.quantile(share) for share in QUANTILES}
        outcome.histogram = null.histogram()
    if null.count and null.observed is not None:
        outcome.at_least, outcome.at_most = null.at_least, null.at_most
        greater = pvalues.one_sided(null.at_least, null.count)
        less = pvalues.one_sided(null.at_most, null.count)
        outcome.p_greater, outcome.p_greater_interval = greater
        outcome.p_less, outcome.p_less_interval = less
        outcome.p_two_sided, outcome.p_two_sided_interval = pvalues.two_sided(greater, less)
        if outcome.sd:
            outcome.z = _finite(null.excess / outcome.sd)
        if outcome.mean and min(outcome.quantiles.get(0, -1), null.observed) >= 0:
            outcome.ratio = _finite(null.observed / outcome.mean)
    outcome.note = (
        "; ".join(filter(None, [withheld, *_explanations(outcome, has_observed)])) or None
    )
    return outcome


def _explanations(outcome: Outcome, has_observed: bool) -> Iterator[str]:
    entry = built_in(outcome.statistic or "")
    cause = entry.undefined_when if entry else "the function gave no finite number"
    if outcome.samples == 0:
        yield f"undefined, as {cause}" if outcome.undefined_samples else "there are no samples yet"
        return
    if not has_observed:
        yield "there is no observed network to compare"
    elif outcome.observed is None:
        yield f"undefined on the observed network, as {cause}"
    if outcome.undefined_samples:
        yield f"undefined on {outcome.undefined_samples:,} of the samples, which are left out"
    if outcome.samples == 1:
        yield "one sample gives no sd and no z"
    elif outcome.sd == 0:
        yield "every sample has the same value, so the sd is 0 and there is no z"
    elif outcome.sd is None:
        yield "the values are too large to give an sd or a z"


def _adjust(members: list[Outcome]) -> None:
    """A column on which the network and all samples agree is not counted as a test."""
    tests = []
    for member in members:
        if member.at_least == member.at_most == member.samples:
            member.p_adjusted = member.p_fdr = 1.0
        elif member.p_two_sided is not None:
            tests.append((member, member.p_two_sided))
    p_values = [p for _, p in tests]
    adjusted = zip(tests, pvalues.holm(p_values), pvalues.benjamini_hochberg(p_values), strict=True)
    for (member, _), holm, fdr in adjusted:
        member.p_adjusted, member.p_fdr = holm, fdr


def _finite(value: float | None) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return int(value) if isinstance(value, int | np.integer) else float(value)
