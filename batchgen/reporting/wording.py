"""What was found, in sentences of plain text."""

from collections.abc import Sequence

from batchgen.reporting.numbers import number, p_value
from batchgen.statistics.catalog import built_in
from batchgen.statistics.inference.outcomes import Outcome, Summary
from batchgen.statistics.inference.pvalues import LEVEL, samples_to_decide
from batchgen.statistics.measures.shapes import arcs, common_name
from batchgen.support.phrases import counted, shell_word

CURVE, MOTIFS = "rich_club", "motifs4"
CURVES = (CURVE, "weighted_rich_club")

_OPEN_FAMILY = 16  # longer families, and curves, are folded
_MOST_FINDINGS, _MOST_NAMES = 12, 5
_BELOW_TWO_SIDED = (
    "p joint can be below p two-sided, which doubles one tail: it counts only the graphs that are "
    "as extreme, and the other tail may have fewer."
)


def adjusted(outcome: Outcome) -> float | None:
    """The p-value that findings go by. Results pickled by earlier releases have no `p_joint`."""
    if outcome.withheld:
        return None
    return outcome.p_joint or outcome.p_adjusted or outcome.p_two_sided


def direction(outcome: Outcome) -> int:
    """1 or -1 if the observed value is found to be high or low."""
    return 0 if (adjusted(outcome) or 1) > LEVEL else _side(outcome)


def is_alone(outcome: Outcome) -> bool:
    """Whether it is significant only if the other tests are left out of account."""
    is_open = outcome.withheld or outcome.undecided or direction(outcome)
    return not is_open and (outcome.p_two_sided or 1) <= LEVEL


def has_power(summary: Summary) -> bool:
    return (summary.least_possible or 0) <= LEVEL


def samples_needed(summary: Summary) -> int:
    """Return a number of samples that leaves nothing undecided, in the tables either."""
    tests = sum(summary.samples / o.samples for o in summary.values() if adjusted(o))
    undecided = (table for table in summary.tables.values() if table.get("undecided"))
    return max(
        [samples_to_decide(tests)]
        + [table.get("samples_needed") or samples_to_decide(table["tests"]) for table in undecided]
    )


def extension(samples: int, folder: str | None) -> str:
    """Say how to get that many samples."""
    if folder is None:
        return f"run it again with samples={samples}"
    return f"extend the run with: batchgen run {shell_word(folder)} --samples {samples}"


def is_folded(family: str, members: Sequence[Outcome]) -> bool:
    return family in CURVES or len(members) > _OPEN_FAMILY


def strongest(outcomes: Sequence[Outcome], count: int) -> list[Outcome]:
    """Those with the smallest p-values, or failing that the largest means, in their own order."""
    ranked = sorted(
        outcomes,
        key=lambda o: (adjusted(o) or 1, o.p_two_sided or 1, -abs(o.z or 0), -(o.mean or 0)),
    )
    kept = {outcome.name for outcome in ranked[:count]}
    return [outcome for outcome in outcomes if outcome.name in kept]


def meaning(outcome: Outcome) -> str:
    """Nothing for most members of a family, whose keys say enough."""
    if outcome.family == MOTIFS and (key := str(outcome.key)).isdigit():
        listed = " ".join(f"{'abcd'[tail]}>{'abcd'[head]}" for tail, head in arcs(key))
        return f"{common_name(key)}: {listed}" if common_name(key) else listed
    if outcome.family:
        return ""
    if outcome.coefficient:
        return f"How alike the ends of an edge are: {outcome.coefficient}"
    entry = built_in(outcome.statistic or "")
    return entry.meaning if entry else outcome.statistic or ""


def findings(summary: Summary, folder: str | None = None) -> list[tuple[str, str]]:
    """The verdict and what stands out, as pairs of a name (perhaps empty) and a sentence's rest."""
    tested = [outcome for outcome in summary.values() if adjusted(outcome)]
    striking = [
        outcome for outcome in tested if outcome.family not in CURVES and direction(outcome)
    ]
    striking.sort(key=lambda outcome: -abs(outcome.z or 0))
    found = [("", _verdict(summary, tested, folder))] if tested else []
    found += [(outcome.name, _finding(outcome)) for outcome in striking[:_MOST_FINDINGS]]
    if len(striking) > _MOST_FINDINGS:
        found.append(("", f"The table has {len(striking) - _MOST_FINDINGS} more."))
    for family in CURVES:
        if curve := _curve_finding([outcome for outcome in tested if outcome.family == family]):
            found.append((family, curve))
    if alone := _names([outcome for outcome in tested if is_alone(outcome)]):
        chance = f"chance gives such results among {counted(len(tested), 'test')}"
        found.append(("", f"Significant only on their own, and no findings, as {chance}: {alone}."))
    if undecided := _names([outcome for outcome in tested if outcome.undecided]):
        state = "Undecided, as they are beyond every sample but there are too few samples"
        remedy = extension(samples_needed(summary), folder)
        found.append(("", f"{state}: {undecided}. To decide, {remedy}"))
    withheld = [outcome for outcome in summary.values() if outcome.withheld]
    return found + [("", f"Not judged: {_names(withheld)}; the note says why.")] * bool(withheld)


def _verdict(summary: Summary, tested: Sequence[Outcome], folder: str | None) -> str:
    overall = min(adjusted(outcome) or 1 for outcome in tested)
    figure = f"Overall p = {p_value(overall)}, over {counted(len(tested), 'test')}."
    figure = "" if summary.p_overall is None else f"{figure} "
    if overall <= LEVEL:
        return f"{figure}The network differs from the null model."
    if any(outcome.undecided for outcome in tested):
        return f"{figure}There is no finding yet."
    if has_power(summary):
        return f"{figure}No statistic differs from the null model at the 5% level."
    if (summary.samples + 1) * LEVEL < len(tested) and any(o.sd != 0 for o in tested):
        remedy = extension(samples_needed(summary), folder)
        return f"With so few samples, no result could have been significant; {remedy}"
    return (
        "No result could have been significant, as these statistics vary too little under this "
        "null model. That is no evidence for it."
    )


def _names(outcomes: Sequence[Outcome]) -> str:
    names = ", ".join(outcome.name for outcome in outcomes[:_MOST_NAMES])
    return names + f" and {len(outcomes) - _MOST_NAMES:,} more" * (len(outcomes) > _MOST_NAMES)


def explanations(outcomes: Sequence[Outcome]) -> list[str]:
    """Say why values are missing or surprising, with each reason given once."""
    noted: dict[str, list[str]] = {}
    for outcome in outcomes:
        if outcome.note:
            noted.setdefault(outcome.note, []).append(outcome.name)
    sentences = [
        f"{'All' if len(names) == len(outcomes) > 1 else ', '.join(names)}: {note}."
        for note, names in noted.items()
    ]
    if any((outcome.p_joint or 1) < (outcome.p_two_sided or 0) - 1e-12 for outcome in outcomes):
        sentences.append(_BELOW_TWO_SIDED)
    return sentences


def _side(outcome: Outcome) -> int:
    return 1 if (outcome.at_least or 0) < (outcome.at_most or 0) else -1


def _finding(outcome: Outcome) -> str:
    high, ratio = _side(outcome) > 0, outcome.ratio
    size = "higher than" if high else "lower than"
    if ratio is not None and (ratio > 1) == high:
        if ratio >= 1.5:
            size = f"{number(ratio, digits=2)} times what"
        elif 0.01 <= abs(ratio - 1) < 0.995:
            size = f"{abs(ratio - 1):.0%} {size}"
    shape = f"({meaning(outcome)}) " if outcome.family and meaning(outcome) else ""
    return f"{shape}is {size} the null model explains (joint p = {p_value(adjusted(outcome))})."


def _curve_finding(curve: Sequence[Outcome]) -> str:
    parts: list[str] = []
    for side in (1, -1):
        at = [threshold(o) for o in curve if direction(o) == side]
        if at:
            words = ("denser", "sparser") if curve[0].family == CURVE else ("heavier", "lighter")
            word = words[0] if side > 0 else words[1]
            span = f"k = {at[0]}" if len(at) == 1 else f"k from {at[0]} to {at[-1]}"
            than = "" if parts else " than the null model explains"
            parts.append(f"{word}{than} at {len(at)} of {len(curve)} thresholds ({span})")
    return f"is {' and '.join(parts)}." if parts else ""


def threshold(outcome: Outcome) -> int:
    """The degree k of a point on a rich-club curve."""
    return int(outcome.key or 0)
