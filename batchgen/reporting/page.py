"""report.html: one file with no script, which loads nothing."""

from collections.abc import Iterator, Mapping, Sequence
from importlib import resources
from typing import Any

from batchgen.networks.network import Network
from batchgen.nullmodels.protocol import DEGREES
from batchgen.reporting import charts, wording
from batchgen.reporting.markup import Markup, element
from batchgen.reporting.matrices import matrix_chart
from batchgen.reporting.methods import methods_paragraph
from batchgen.reporting.numbers import UNDEFINED, decimal, number, p_value, z_score
from batchgen.reporting.settings import run_settings
from batchgen.reporting.tables import table_html
from batchgen.reporting.wording import CURVES, findings, is_folded
from batchgen.statistics.inference.outcomes import Interval, Outcome, Summary
from batchgen.storage.manifest import Manifest, as_manifest
from batchgen.support.phrases import counted
from batchgen.support.sources import references
from sampler.models import Model

_DRAWN_MOTIFS = 13
_MOST_HISTOGRAMS = 500  # in one family
_HEAD = """<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
"""


def report_html(
    summary: Summary,
    manifest: Manifest | Mapping[str, Any],
    model: Model,
    graphs: Mapping[str, Network] | None = None,
) -> str:
    """`graphs` are drawn as matrices, under their titles."""
    manifest = as_manifest(manifest)
    folder = summary.folder and "FOLDER"  # a report may be sent on, and so holds no path
    needed = wording.samples_needed(summary)
    figures = [
        _profiles(summary, model, DEGREES in manifest.null_model.keeps),
        _distributions(summary),
    ]
    return document(
        manifest.name,
        _header(summary, manifest, model),
        _findings(summary, folder),
        _statistics(summary, manifest) if summary or not summary.tables else None,
        (table_html(*table, needed, folder) for table in summary.tables.items()),
        _matrices(graphs) if graphs else None,
        figures if summary.families() else figures[::-1],
        _methods(methods_paragraph(summary, manifest, model)),
        _run(manifest),
    )


def document(name: str, *content: Any) -> str:
    style = resources.files(__package__).joinpath("report.css").read_text(encoding="utf-8")
    title, body = element("title", f"{name}: null-model report"), element("main", content)
    head = element("head", Markup(_HEAD), title, element("style", Markup(style)))
    return f"<!DOCTYPE html>\n{element('html', head, element('body', body), lang='en')}\n"


def _section(name: str, title: str, *content: Any) -> Markup:
    return element("section", element("h2", title), content, id=name)


def _header(summary: Summary, manifest: Manifest, model: Model) -> Markup:
    facts = [
        model.kind.capitalize(),
        counted(model.vertex_count, "vertex", "vertices"),
        counted(model.edge_count, "arc" if model.kind == "directed" else "edge"),
        counted(summary.samples or manifest.samples, "sample"),
    ]
    exact = manifest.exact
    verdict = (
        f"{manifest.null_model.basis.law.capitalize()} sampling"
        if exact
        else "Approximate sampling"
    )
    input_notes = "; ".join(manifest.input_notes)
    warnings = [f"{note[:1].upper()}{note[1:]}." for note in (*summary.warnings, *manifest.notes)]
    if not manifest.complete:
        warnings.append(f"This run is incomplete: {manifest.samples:,} samples were asked for.")
    return element(
        "header",
        element("p", "Null-model report", class_="eyebrow"),
        element("h1", manifest.name),
        element(
            "p",
            element("span", " · ".join(facts)),
            element("span", verdict, id="exactness", class_="exact" if exact else "approximate"),
            class_="facts",
        ),
        element("p", f"Input: {input_notes}.", class_="caption") if input_notes else None,
        (element("p", warning, class_="warning") for warning in warnings),
    )


def _findings(summary: Summary, folder: str | None) -> Markup | None:
    items = [
        element("li", element("b", name) if name else None, f" {sentence}")
        for name, sentence in findings(summary, folder)
    ]
    return element("ul", items, id="findings") if items else None


def _grouped(summary: Summary) -> tuple[list[Outcome], dict[str, list[Outcome]]]:
    """The outcomes in plain view, and the families that open on a click."""
    folded = {key: group for key, group in summary.families().items() if is_folded(key, group)}
    return [outcome for outcome in summary.values() if outcome.family not in folded], folded


def _folded(family: str, members: Sequence[Outcome], what: str, content: Any) -> Markup:
    return element(
        "details", element("summary", f"{family}: {counted(len(members), what)}"), content
    )


def _statistics(summary: Summary, manifest: Manifest) -> Markup:
    if not summary:
        return _section("statistics", "Statistics", element("p", "No statistics were computed."))
    plain, folded = _grouped(summary)
    key = ["Under each mean is the range of the middle 95% of the samples."]
    if any(outcome.p_two_sided for outcome in summary.values()):
        key.append(
            "Under each p-value is its 95% Monte Carlo interval, which narrows with more samples."
        )
        if not manifest.exact:
            key.append("It may be too narrow, as it leaves out the error of approximate sampling.")
        key.append(
            "Coloured rows are findings: their joint p, adjusted over all rows, is at most 5%."
        )
    return _section(
        "statistics",
        "Statistics",
        _table(plain) if plain else None,
        (_folded(family, group, "row", _table(group)) for family, group in folded.items()),
        element("p", " ".join(key), class_="caption"),
    )


def _table(outcomes: Sequence[Outcome]) -> list[Markup]:
    titles = ["Statistic", "Observed", "Null mean", "sd", "z", "p greater", "p less", "p two-sided"]
    titles.append("p joint")
    head = element("thead", element("tr", (element("th", title, scope="col") for title in titles)))
    rows = element("tbody", (_row(outcome) for outcome in outcomes))
    return [
        element("div", element("table", head, rows), class_="scroll", tabindex=0),
        *(element("p", note, class_="caption") for note in wording.explanations(outcomes)),
    ]


def _row(outcome: Outcome) -> Markup:
    sd, quantiles = outcome.sd, outcome.quantiles
    middle = " to ".join(number(quantiles[share], sd) for share in (0.025, 0.975) if quantiles)
    cells = [
        element("b", number(outcome.observed, sd)),
        [number(outcome.mean, sd), element("small", middle)],
        number(sd, digits=3),
        element("span", z_score(outcome.z), class_="z"),
        _with_interval(outcome.p_greater, outcome.p_greater_interval),
        _with_interval(outcome.p_less, outcome.p_less_interval),
        _with_interval(outcome.p_two_sided, outcome.p_two_sided_interval),
        [p_value(wording.adjusted(outcome)), element("small", "undecided" * outcome.undecided)],
    ]
    meaning = wording.meaning(outcome)
    name = element("th", outcome.name, meaning and element("small", meaning), scope="row")
    style = {1: "high", -1: "low"}.get(wording.direction(outcome))
    return element("tr", name, (element("td", cell) for cell in cells), class_=style)


def _with_interval(p: float | None, interval: Interval | None) -> list[Any]:
    if interval is None:
        return [UNDEFINED]
    low, high = (decimal(number(end, interval[1] - interval[0], digits=2)) for end in interval)
    return [p_value(p), element("small", f"{low}–{high}" if low != high else None)]


def figure(title: str, drawing: Markup, caption: str | None, **attributes: Any) -> Markup:
    heading = element("figcaption", element("b", title), caption and element("small", caption))
    return element("figure", heading, drawing, **attributes)


def _matrices(graphs: Mapping[str, Network]) -> Markup:
    figures = (figure(title, *matrix_chart(graph, title)) for title, graph in graphs.items())
    return _section("matrices", "Matrices", element("div", figures, class_="wide"))


def _profiles(summary: Summary, model: Model, keeps_degrees: bool) -> Markup:
    return _section(
        "structure",
        "Structure",
        element("div", _panels(summary, model, keeps_degrees), class_="wide"),
    )


def _panels(summary: Summary, model: Model, keeps_degrees: bool) -> Iterator[Markup]:
    families = summary.families()
    triads = families.get("triad_census", [])
    if any(outcome.observed is not None for outcome in triads):
        caption = "The z-score of each connected triad. Coloured bars are findings."
        connected = [o for o in triads if o.key not in ("003", "012", "102")]
        profile = charts.motif_profile(connected, "each connected triad")
        yield figure("Motif profile", profile, caption, id="motifs")
    motifs = wording.strongest(families.get(wording.MOTIFS, []), _DRAWN_MOTIFS)
    if any(outcome.observed is not None for outcome in motifs):
        caption = "The z-scores of those that stand out most. Coloured bars are findings."
        profile = charts.motif_profile(motifs, "motifs on four vertices")
        yield figure("Motifs on four vertices", profile, caption, id="motifs4")
    for family in CURVES:
        curve = [outcome for outcome in families.get(family, []) if outcome.quantiles]
        if len(curve) > 1:
            caption = "The observed curve, over the null median and the band of 95% of the samples."
            title, band = family.replace("_", " ").capitalize(), charts.rich_club_band(curve)
            yield figure(title, band, caption, id=family.replace("_", "-"))
    degrees = charts.degree_distribution(model.sequences)
    caption = "Every sample has exactly these degrees." if keeps_degrees else "Samples have others."
    yield figure("Degrees", degrees, caption, id="degrees")


def _distributions(summary: Summary) -> Markup | None:
    if not any(outcome.histogram for outcome in summary.values()):
        return None
    plain, folded = _grouped(summary)
    return _section(
        "distributions",
        "Null distributions",
        _histograms(plain),
        (_folded(family, group, "column", _histograms(group)) for family, group in folded.items()),
    )


def _histograms(outcomes: Sequence[Outcome]) -> list[Markup]:
    figures = [
        figure(outcome.name, charts.histogram(outcome, outcome.histogram), _verdict(outcome))
        for outcome in outcomes[:_MOST_HISTOGRAMS]
        if outcome.histogram
    ]
    parts = [element("div", figures, class_="histograms")]
    if len(outcomes) > _MOST_HISTOGRAMS:
        rest = f"The other {len(outcomes) - _MOST_HISTOGRAMS:,} histograms are in summary.json."
        parts.append(element("p", rest, class_="caption"))
    return parts


def _verdict(outcome: Outcome) -> str | None:
    if outcome.p_two_sided is None:
        return None
    z = "no z" if outcome.z is None else f"z = {z_score(outcome.z)}"
    return f"{z}, two-sided p = {p_value(outcome.p_two_sided)}"


def _methods(paragraph: str) -> Markup:
    cited = [element("li", reference) for reference in references(paragraph)]
    listed = [element("h3", "References"), element("ul", cited, id="references")] if cited else None
    return _section("methods", "Methods", element("p", paragraph, class_="methods"), listed)


def _run(manifest: Manifest) -> Markup:
    facts = run_settings(manifest)
    rows = ((element("dt", name), element("dd", text)) for name, text in facts.items() if text)
    return _section("run", "This run", element("dl", rows))
