"""From finished partitions to summary.json and report.html."""

from collections.abc import Callable, Iterable, Iterator, Mapping

from batchgen.networks.network import Network
from batchgen.nullmodels.protocol import EVERYTHING
from batchgen.reporting import cohort, report_html, summary_json
from batchgen.reporting.cohort_page import cohort_html
from batchgen.reporting.doubts import find_doubts, reason_to_withhold
from batchgen.reporting.values import read_statistics
from batchgen.statistics import Summary, summarize
from batchgen.statistics.catalog import built_in, split_attribute
from batchgen.statistics.measures.attributes import coefficient, may_be_group_codes
from batchgen.storage.filesystem.folder import Folder
from batchgen.storage.filesystem.memory_folder import MemoryFolder
from batchgen.storage.many_files import reading_once
from batchgen.storage.model_files import read_subject
from batchgen.storage.store import REPORT, SUMMARY, Store, stated_origins
from batchgen.storage.table_files import read_findings
from batchgen.support.columns import Columns
from batchgen.support.console import Console
from sampler import Model

_TIES_IN_ORDER = (
    "an earlier release broke the ties at the density's cut by the vertices' order, which can "
    "invent effects; run it again into another folder"
)


def summarize_store(store: Store, is_outdated: bool = False) -> Summary:
    with reading_once(lambda: read_statistics(store, is_outdated), len(store.layout)) as read:
        return _summarize(store, read)


def _summarize(store: Store, read: Callable[[], Iterable[Columns]]) -> Summary:
    manifest, null_model = store.manifest, store.manifest.null_model
    origins = stated_origins(store.stored_label(next(iter(store.layout))))

    def columns(are_own: bool) -> Iterator[Columns]:
        for rows in read():
            yield {c: rows[c] for c in rows if (c in null_model.columns) == are_own}

    own = summarize(None, lambda: columns(True)) if null_model.columns else Summary([], 0)
    recorded = {c: {"mean": o.mean or 0.0, "max": o.quantiles.get(1, 0.0)} for c, o in own.items()}
    doubts = find_doubts(store, recorded)
    reasons = {
        name: reason
        for name in (*manifest.statistics, *manifest.tables.values())
        if (reason := reason_to_withhold(name, doubts))
    }
    summary = summarize(
        manifest.observed_statistics, lambda: columns(False), manifest.statistics, origins, reasons
    )
    summary.strength_error, summary.tables = recorded.get("strength_error"), read_findings(store)
    for name, source in manifest.tables.items():
        if source in reasons and "tests" in summary.tables[name]:
            no_findings = dict.fromkeys(("found_high", "found_low", "undecided"), 0)
            summary.tables[name] |= {"withheld": reasons[source], **no_findings}
    summary.warnings = [
        *manifest.warnings,
        *(f"nothing is judged, as {d.reason}" for d in doubts if reasons and d.about == EVERYTHING),
        *_describe_attributes(store, summary),
        *_without_columns(manifest.statistics, summary),
    ]
    if any("in the vertices' order" in note for note in manifest.input_notes):
        summary.warnings.append(_TIES_IN_ORDER)
    summary.folder = None if isinstance(store.folder, MemoryFolder) else str(store.folder)
    return summary


def _without_columns(names: list[str], summary: Summary) -> Iterator[str]:
    """Yield a warning for each family that has no member, and so no row to bear a note."""
    measured = {outcome.statistic for outcome in summary.values()}
    for name in names:
        if name not in measured and (entry := built_in(name)) and entry.empty_when:
            yield f"{name} has no value, as {entry.empty_when}"


def _describe_attributes(store: Store, summary: Summary) -> Iterator[str]:
    """It notes which coefficient each homophily is, and gives warnings."""
    found = {
        o.name: parts[1]
        for o in summary.values()
        if (parts := split_attribute(o.statistic or "")) and parts[0] == "homophily"
    }
    attributes = read_subject(store).attributes if found else {}
    for column, name in found.items():
        summary[column].coefficient = coefficient(attributes[name])
        if may_be_group_codes(attributes[name]):
            yield (
                f'{column} takes the few whole numbers in "{name}" as quantities; if they are '
                f"codes of groups, write them as text, such as g1, or use mixing({name})"
            )


def write_cohort(
    folder: Folder, results: Iterable[tuple[Store, Summary]], console: Console
) -> None:
    """Write the table and the report across those that are in a cohort, if any is."""
    if not (members := [(store, summary) for store, summary in results if store.manifest.cohort]):
        return
    rows = cohort.cohort_rows(members)
    files = {cohort.TABLE: cohort.cohort_csv(rows), cohort.PAGE: cohort_html(rows).encode()}
    for name, content in files.items():
        if folder.read(name) != content:
            folder.write(name, content)
    console.say(f"Across the cohort: {folder / cohort.TABLE} and {folder / cohort.PAGE}")


def has_results(store: Store, summary: Summary) -> bool:
    expected = summary_json(summary, store.manifest).encode()
    return store.folder.read(SUMMARY) == expected and REPORT in store.folder.names()


def write_results(
    store: Store, summary: Summary, model: Model, graphs: Mapping[str, Network] | None = None
) -> None:
    store.folder.write(SUMMARY, summary_json(summary, store.manifest).encode())
    store.folder.write(REPORT, report_html(summary, store.manifest, model, graphs).encode())
