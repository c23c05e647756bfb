"""One table across the ensembles of cohorts, and its overview for the terminal."""

import io
import statistics
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa

from batchgen.reporting.numbers import UNDEFINED, number, p_value, z_score
from batchgen.reporting.text import aligned, wrapped
from batchgen.reporting.together import summarize_together
from batchgen.reporting.wording import (
    direction,
    extension,
    has_power,
    is_alone,
    is_folded,
    samples_needed,
)
from batchgen.statistics.inference.outcomes import Outcome, Summary
from batchgen.statistics.inference.pvalues import LEVEL
from batchgen.storage.store import Store
from batchgen.support.phrases import counted, natural, printable

Key = TypeVar("Key")

TABLE, PAGE = "cohort.csv", "cohort.html"
KEY = (
    "Values are medians over the networks. Higher and lower count the findings, by joint p-values "
    "at the 5% level, and alone those that are significant only on their own. Cohort z and p test "
    "the mean over the networks, and that p is joint over the statistics. Nothing is adjusted "
    "across densities."
)

_FIGURES = "observed mean sd z ratio p_greater p_less p_two_sided p_adjusted p_fdr".split()
_COHORT_FIGURES = "observed mean sd z p_greater p_less p_two_sided p_joint".split()
_SCHEMA = pa.schema(
    {"cohort": pa.string(), "network": pa.string(), "density": pa.float64()}
    | {"statistic": pa.string(), **dict.fromkeys(_FIGURES, pa.float64()), "samples": pa.int64()}
    | {"method": pa.string(), "exact": pa.bool_(), "p_values_exact": pa.bool_()}
    | {"ensemble": pa.string(), "p_joint": pa.float64(), "p_overall": pa.float64()}
    | {"undecided": pa.bool_(), "withheld": pa.bool_()}
    | {f"cohort_{key}": pa.float64() for key in _COHORT_FIGURES}
)


class Row(NamedTuple):
    cohort: str
    network: str
    density: float | None
    outcome: Outcome
    store: Store
    is_folded: bool  # as one of a long family
    summary: Summary
    together: Summary | None  # of the mean over the cohort's networks at this density

    @property
    def cohort_outcome(self) -> Outcome | None:
        return self.together.get(self.outcome.name) if self.together else None


def cohort_rows(results: Iterable[tuple[Store, Summary]]) -> list[Row]:
    groups: dict[tuple[str, float | None], list[tuple[str, Store, Summary]]] = {}
    for store, summary in results:
        place = store.manifest.cohort or {}
        own = groups.setdefault((place["cohort"], place["density"]), [])
        own.append((place["network"], store, summary))
    rows = []
    for (cohort, density), own in groups.items():
        # Two runs may have stored one network under two names. It is still one subject.
        subjects = {network: (store, summary) for network, store, summary in own}
        together = summarize_together(list(subjects.values())) if len(subjects) > 1 else None
        for network, (store, summary) in subjects.items():
            folded = {key for key, group in summary.families().items() if is_folded(key, group)}
            rows += [
                Row(cohort, network, density, o, store, o.family in folded, summary, together)
                for o in summary.values()
            ]
    return sorted(rows, key=lambda row: (row.cohort, natural(row.network), row.density or 0))


def grouped(rows: Iterable[Row], key: Callable[[Row], Key]) -> dict[Key, list[Row]]:
    groups: dict[Key, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def by_density(rows: Iterable[Row]) -> list[tuple[float | None, list[Row]]]:
    return sorted(grouped(rows, lambda row: row.density).items(), key=lambda item: item[0] or 0)


def median(rows: Iterable[Row], figure: str) -> float | None:
    values = [value for row in rows if (value := getattr(row.outcome, figure)) is not None]
    return statistics.median(values) if values else None


def cohort_csv(rows: Sequence[Row]) -> bytes:
    from batchgen.writers import write_delimited  # which loads the readers

    file = io.BytesIO()
    write_delimited(pa.Table.from_pylist(list(map(_record, rows)), _SCHEMA), file)
    return file.getvalue()


def overview(rows: Sequence[Row]) -> list[list[str]]:
    """A header, and a line for each statistic and density."""
    lines = [["statistic", "density", "networks", "observed", "null mean", "z"]]
    lines[0] += ["cohort z", "cohort p", "higher", "lower", "alone", "undecided"]
    for name, own in grouped(rows, lambda row: row.outcome.name).items():
        for density, group in by_density(own):
            sides = [direction(row.outcome) for row in group]
            values = [density, len(group), median(group, "observed"), median(group, "mean")]
            others = [(is_alone(row.outcome), row.outcome.undecided) for row in group]
            counts = [
                number(n)
                for n in (sides.count(1), sides.count(-1), *map(sum, zip(*others, strict=True)))
            ]
            if all(row.outcome.withheld for row in group):
                counts = [UNDEFINED] * len(counts)
            tests = [z_score(median(group, "z")), UNDEFINED, UNDEFINED]
            if mean := group[0].cohort_outcome:
                tests[1:] = z_score(mean.z), p_value(mean.p_joint)
            lines.append([name, *map(number, values), *tests, *counts])
    return lines if any(row.density for row in rows) else [[a, *rest] for a, _, *rest in lines]


def describe(rows: Sequence[Row]) -> str:
    manifests = {row.store.manifest.name: row.store.manifest for row in rows}.values()
    facts = [counted(len({row.network for row in rows}), "network")]
    if densities := {row.density for row in rows} - {None}:
        facts.append(counted(len(densities), "density", "densities"))
    chains = sum(not manifest.exact for manifest in manifests)
    quality = f"{chains:,} of them approximate" if chains else "all exact"
    return f"{', '.join(facts)}; {counted(len(manifests), 'null model')}, {quality}"


def verdicts(rows: Sequence[Row], folder: str) -> list[str]:
    """Return warnings, and then for each density what the networks and the cohort show."""
    studies = {row.store.manifest.name: row.summary for row in rows}
    warned = [name for name, summary in studies.items() if summary.warnings]
    sentences = [
        f"Warning, for {name}: {w}." for name in warned[:1] for w in studies[name].warnings
    ]
    if warned[1:]:
        sentences.append(f"There are warnings for {len(warned) - 1:,} more; see their reports.")
    for density, own in by_density(rows):
        if found := " ".join(_density_verdict(own)):
            sentences.append(f"Density {number(density)}: {found}" if density else found)
    if withheld := dict.fromkeys(str(r.outcome.statistic) for r in rows if r.outcome.withheld):
        sentences.append(
            f"Not judged in some networks, whose reports say why: {', '.join(withheld)}."
        )
    means = {(row.density, row.outcome.name): row.cohort_outcome for row in rows}.values()
    outcomes = [*(row.outcome for row in rows), *filter(None, means)]
    if undecided := sum(outcome.undecided for outcome in outcomes):
        needed = max(samples_needed(summary) for summary in studies.values())
        most = max(summary.samples for summary in studies.values())  # a run cannot ask for fewer
        remedy = extension(max(needed, most), folder)
        sentences.append(f"Undecided: {counted(undecided, 'result')}. To decide, {remedy}")
    return sentences


def _density_verdict(rows: Sequence[Row]) -> Iterator[str]:
    """Yield sentences on the rows of one density, in which each network is one subject."""
    tested = {row.network: row.summary for row in rows if row.summary.p_overall}.values()
    if able := [summary for summary in tested if has_power(summary)]:
        differing = sum((summary.p_overall or 1) <= LEVEL for summary in able)
        yield (
            f"Overall p is at most {LEVEL} in {differing:,} of {counted(len(able), 'network')}; "
            f"chance would give up to about {number(LEVEL * len(able), digits=2)}."
        )
    if len(able) < len(tested):
        unable = counted(len(tested) - len(able), "network")
        yield f"In {unable} no result could have been significant; see their reports."
    if (together := rows[0].together) and together.p_overall:
        if has_power(together):
            yield f"For the cohort as a whole, overall p = {p_value(together.p_overall)}."
        else:
            yield "For the cohort as a whole, no result could have been significant."


def cohort_text(rows: Sequence[Row]) -> str:
    lines = []
    for cohort, own in grouped(rows, lambda row: row.cohort).items():
        lines += ["", printable(f"{cohort}: {describe(own)}", keep="")]
        lines += map(wrapped, verdicts(own, str(own[0].store.folder).rpartition("/")[0] or "."))
        if plain := [row for row in own if not row.is_folded]:
            lines += aligned(overview(plain))
        if folded := dict.fromkeys(str(row.outcome.family) for row in own if row.is_folded):
            lines.append(printable(f"See {PAGE} for {', '.join(folded)}.", keep=""))
    return "\n".join([*lines, "", textwrap.fill(KEY, 100)]) if lines else ""


def _record(row: Row) -> dict[str, Any]:
    manifest, outcome = row.store.manifest, row.outcome
    figures = {key: getattr(outcome, key) for key in _FIGURES}
    return {
        **row._asdict(),
        **{key: None if value is None else float(value) for key, value in figures.items()},
        "statistic": outcome.name,
        "samples": outcome.samples,
        "method": manifest.method,
        "exact": manifest.exact,
        "p_values_exact": manifest.p_values_exact,
        "ensemble": manifest.name,
        "p_joint": outcome.p_joint,
        "p_overall": row.summary.p_overall,
        "undecided": outcome.undecided,
        "withheld": outcome.withheld,
        **{f"cohort_{key}": getattr(row.cohort_outcome, key, None) for key in _COHORT_FIGURES},
    }
