"""The summary as JSON and as a table for the terminal."""

import json
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from batchgen.nullmodels.weights import error_sentences
from batchgen.reporting import tables
from batchgen.reporting.numbers import UNDEFINED, number, p_value, z_score
from batchgen.reporting.wording import (
    CURVES,
    MOTIFS,
    adjusted,
    direction,
    explanations,
    findings,
    is_alone,
    samples_needed,
    strongest,
)
from batchgen.statistics.catalog import split_attribute
from batchgen.statistics.inference.outcomes import Outcome, Summary
from batchgen.statistics.tables.findings import Findings
from batchgen.storage.manifest import Manifest, as_manifest
from batchgen.support.phrases import printable

_WIDTH = 100
_CURVE_ROWS = 6
_FAMILY_ROWS = 24
_TABLE_ROWS = 5  # in each direction


def summary_json(summary: Summary, manifest: Manifest | Mapping[str, Any]) -> str:
    given = manifest.to_document() if isinstance(manifest, Manifest) else manifest
    keys = ("format_version", "name", "kind", "method", "exact", "seed", "samples", "complete")
    document = {key: given[key] for key in keys if key in given}
    document["p_values_exact"] = as_manifest(manifest).p_values_exact
    document |= {"p_overall": summary.p_overall, "warnings": list(summary.warnings)}
    if summary.strength_error:
        document["strength_error"] = summary.strength_error
    document["statistics"] = {name: outcome.as_dict() for name, outcome in summary.items()}
    if summary.tables:
        document["tables"] = summary.tables
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def terminal_table(summary: Summary) -> str:
    """Warnings, findings, and then the table with its notes, in ASCII but for users' names."""
    found = [" ".join(finding).strip() for finding in findings(summary, summary.folder)]
    paragraphs = [f"Warning: {warning}." for warning in summary.warnings], found
    parts = ["\n".join(map(wrapped, lines)) for lines in paragraphs if lines]
    parts += [_statistics(summary)] if summary else []
    parts += [_findings(name, found, summary) for name, found in summary.tables.items()]
    parts += map(wrapped, error_sentences(summary.recorded))
    return "\n\n".join(parts) or "No statistics were computed."


def aligned(rows: Sequence[Sequence[str]], names: int = 1) -> list[str]:
    """Lines with a rule under the first. So many columns are names, and the rest numbers."""
    cells = [[printable(cell, keep="") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    pads = [str.ljust if at < names else str.rjust for at in range(len(widths))]
    lines = [
        "  ".join(pad(cell, width) for pad, cell, width in zip(pads, row, widths, strict=True))
        for row in cells
    ]
    return [line.rstrip() for line in (lines[0], "-" * len(lines[0]), *lines[1:])]


def _findings(name: str, findings: Findings, summary: Summary) -> str:
    verdict = tables.verdict(findings, samples_needed(summary), summary.folder)
    lines = list(map(wrapped, [tables.heading(name), *verdict]))
    for title, rows, names in tables.lists(findings, _TABLE_ROWS):
        short = [list(map(tables.shortened, row)) for row in rows]
        lines += ["", f"{title}:", *aligned(short, names)]
    return "\n".join(lines)


def _statistics(summary: Summary) -> str:
    shown, remarks = _selection(summary)
    columns = [["statistic", *(outcome.name for outcome in shown)]]
    for title, *cells in zip(*map(_cells, [None, *shown]), strict=True):
        if title == "null mean" or any(cell not in (UNDEFINED, "") for cell in cells):
            columns.append([title, *cells])
    lines = aligned(list(zip(*columns, strict=True)))
    remarks += [f"{o.name} is {o.coefficient}." for o in shown if o.coefficient]
    remarks += explanations(shown)
    return "\n".join(lines + [""] * bool(remarks) + list(map(wrapped, remarks)))


def _cells(outcome: Outcome | None) -> list[str]:
    if outcome is None:
        return [
            "observed",
            "null mean",
            "sd",
            "z",
            "p greater",
            "p less",
            "p two-sided",
            "p joint",
            "",
        ]
    p_values = (outcome.p_greater, outcome.p_less, outcome.p_two_sided, adjusted(outcome))
    return [
        number(outcome.observed, outcome.sd),
        number(outcome.mean, outcome.sd),
        number(outcome.sd, digits=3),
        z_score(outcome.z),
        *map(p_value, p_values),
        "undecided" * outcome.undecided,
    ]


def _selection(summary: Summary) -> tuple[list[Outcome], list[str]]:
    """The rows to show, with long families thinned out, and remarks that say so."""
    hidden, remarks = set(), []
    for family, members in summary.families().items():
        most = _CURVE_ROWS if family in CURVES else _FAMILY_ROWS
        if len(members) > most:
            stands_out = any(direction(member) or is_alone(member) for member in members)
            evenly = family != MOTIFS and not split_attribute(family) and not stands_out
            kept = {(row + 1) * len(members) // most - 1 for row in range(most)}
            shown = [members[row] for row in kept] if evenly else strongest(members, most)
            hidden |= {member.name for member in members} - {member.name for member in shown}
            remarks.append(f"{family}: {most} of {len(members)} rows; the report has them all.")
    return [outcome for name, outcome in summary.items() if name not in hidden], remarks


def wrapped(text: str) -> str:
    """A command that ends the text gets a line of its own, to be copied."""
    words, start, command = printable(text, keep="").partition(" batchgen run ")
    lines = textwrap.wrap(words, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
    return "\n".join([*lines, *[f" {start}{command}"] * bool(command)])
