"""The strongest findings of tables, in words, in rows and on the page."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from batchgen.reporting.axes import LETTER_WIDTH, box, chart, dot, label
from batchgen.reporting.markup import Markup, element
from batchgen.reporting.numbers import number, p_value, z_score
from batchgen.reporting.wording import extension
from batchgen.statistics.inference.pvalues import LEVEL
from batchgen.statistics.tables.catalog import TABLES
from batchgen.statistics.tables.findings import Findings
from batchgen.support.phrases import counted
from batchgen.support.sources import cite

_TESTS = {
    "observed": ("observed", number),
    "mean": ("null mean", number),
    "sd": ("sd", lambda sd: number(sd, digits=3)),
    "z": ("z", z_score),
    "p_greater": ("p greater", p_value),
    "p_less": ("p less", p_value),
    "p_fdr": ("FDR", p_value),
    "q_value": ("q value", p_value),
    "undecided": ("", lambda undecided: "undecided" * undecided),
    "probability": ("probability", number),
}
_VERDICTS = ("p_fdr", "q_value", "undecided")
_NAMES = ("source", "target", "vertex", "set", "statistic")
_LONGEST_LABEL = 30  # in the picture and the terminal
_FULL_COLOUR = 4  # the z at which a square is darkest


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}..."


def heading(name: str) -> str:
    return f"{name}: {TABLES[name].meaning}" if name in TABLES else name


def verdict(findings: Findings, needed: int, folder: str | None) -> list[str]:
    """Return paragraphs, which may advise the `needed` samples.

    A table that an earlier release wrote has no `q_value`.
    """
    rows = counted(findings["rows"], "row")
    rows += "." if findings["listed"] == "all" else f": {findings['listed']}."
    if "tests" not in findings:
        return [rows]
    if reason := findings.get("withheld"):
        return [f"{rows} Not judged: {reason}."]
    high, low = (findings.get(f"found_{s}", findings[f"significant_{s}"]) for s in ("high", "low"))
    tests, powerless = findings["tests"], findings.get("powerless", 0)
    if powerless == tests:
        return [f"{rows} None of the tests could be significant, with any number of samples."]
    paragraphs = [
        f"{rows} At a false discovery rate of {LEVEL:.0%} over {counted(tests, 'test')}, "
        f"{high:,} higher and {low:,} lower than the null."
    ]
    if undecided := findings.get("undecided"):
        paragraphs.append(
            f"Undecided: {counted(undecided, 'test')} beyond every sample, with too few samples "
            f"for a finding. To decide, {extension(needed, folder)}"
        )
    if powerless:
        paragraphs.append(
            f"{powerless:,} of the tests could never be significant, with any number of samples. "
            "To need fewer samples for the rest, choose what to test with test_min_degree "
            "(--test-min-degree) or test_only (--test-only)."
        )
    return paragraphs


def lists(findings: Findings, most: int) -> Iterator[tuple[str, list[list[str]], int]]:
    """A title, rows of cells under their header, and how many of the columns are names."""
    titles = ["Most above the null", "Most below the null"]
    if "tests" not in findings:
        titles = ["The least likely edges", "The likeliest other pairs"]
    for title, side in zip(titles, ("high", "low"), strict=True):
        found = [at for at, row in enumerate(findings[side], 1) if row.get("q_value", 1) <= LEVEL]
        if rows := findings[side][: max([most, *found])]:
            names = [key for key in _NAMES if key in rows[0]]
            shown = {key: form for key, form in _TESTS.items() if key in rows[0]}
            if findings.get("withheld"):
                shown = {key: shown[key] for key in shown if key not in _VERDICTS}
            elif "q_value" in shown:
                del shown["p_fdr"]
                if not any(row["undecided"] for row in rows):
                    del shown["undecided"]
            cells = [
                [*(row[key] for key in names), *(form(row[k]) for k, (_, form) in shown.items())]
                for row in rows
            ]
            yield title, [[*names, *(header for header, _ in shown.values())], *cells], len(names)


def method_sentences(tables: Mapping[str, Findings], symmetric: bool) -> list[str]:
    """A `symmetric` sampler treats the members of a pool alike."""
    tests = {
        n: found for n, found in tables.items() if "tests" in found and "withheld" not in found
    }
    pooled = [name for name, found in tables.items() if found["classes"] < found["vertices"]]
    sentences = []
    if pooled:
        sentences.append(
            f"In {_named(pooled)}, vertices that the null model cannot tell apart were pooled, "
            "as were their pairs."
        )
    if tests.keys() & pooled:
        sentences.append(
            "A pooled p-value is the share of the pool's values, in the samples and the network "
            "together, that are at least as extreme."
        )
        if not symmetric:
            sentences.append(
                "A chain from a fixed start need not treat the members of a pool alike, so each "
                "pooled p-value is approximate."
            )
    if tests:
        rate = f"false discovery rate {cite('false discovery rate')}"
        if all("undecided" in findings for findings in tests.values()):
            rate = f"{rate} of discrete tests {cite('discrete rate')}"
        within = f"Within {'each of ' * (len(tests) > 1)}{_named(list(tests))}"
        sentences.append(f"{within}, two-sided p-values were adjusted for the {rate}.")
    return sentences


def _named(tables: list[str]) -> str:
    return f"the table{'s' * (len(tables) > 1)} " + ", ".join(f'"{name}"' for name in tables)


def table_html(name: str, findings: Findings, needed: int, folder: str | None) -> Markup:
    parts = [element("h2", heading(name))]
    parts += [element("p", paragraph) for paragraph in verdict(findings, needed, folder)]
    for title, lines, names in lists(findings, len(findings["high"] + findings["low"])):
        parts += [element("h3", title), plain_table(lines, names)]
    if findings.get("grid", {}).get("pairs") and not findings.get("withheld"):
        key = (
            "Orange pairs share more than the null mean, and blue ones less. A dot marks a finding."
        )
        title = element("b", "Among the vertices of those pairs")
        caption = element("figcaption", title, element("small", key))
        parts.append(element("figure", caption, _grid(**findings["grid"]), class_="pairs"))
    return element("section", parts, id=f"table-{name}")


def plain_table(lines: list[list[str]], names: int) -> Markup:
    """The first line is the header. So many columns are names, and the rest numbers."""
    head = element("thead", element("tr", _cells("th", lines[0], names)))
    body = element("tbody", (element("tr", _cells("td", line, names)) for line in lines[1:]))
    return element("div", element("table", head, body), class_="scroll", tabindex=0)


def _cells(tag: str, cells: list[str], names: int) -> Iterator[Markup]:
    return (element(tag, c, class_="name" if at < names else None) for at, c in enumerate(cells))


def _grid(labels: list[str], pairs: list[list[Any]], q_values: Sequence[float] = ()) -> Markup:
    """A triangle of squares. Each label serves the row that it ends, and the column below it."""
    side = 24
    short = [shortened(text) for text in labels]
    parts = [label(side * at + 6, side * at + 16, text, "start") for at, text in enumerate(short)]
    for place, (column, row, z, fdr) in enumerate(pairs):
        fdr = q_values[place] if q_values else fdr
        x, y = side * column, side * row
        tip = f"{labels[column]} and {labels[row]}: z = {z_score(z)}, q = {p_value(fdr)}"
        square = box(x + 1, y + 1, side - 2, side - 2, "high" if (z or 0) > 0 else "low", tip)
        strength = 0.04 + 0.96 * min(abs(z or 0) / _FULL_COLOUR, 1)
        parts.append(element("g", square, opacity=f"{strength:.2f}"))
        if fdr <= LEVEL:
            parts.append(dot(x + side / 2, y + side / 2, "found", tip))
    width = side * len(labels) + round(1.4 * LETTER_WIDTH * _LONGEST_LABEL)
    return chart(width, side * len(labels), "The z of each pair of these vertices", parts)
