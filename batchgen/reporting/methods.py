"""The methods paragraph."""

from collections.abc import Mapping
from typing import Any

from batchgen.nullmodels.composition import Composition
from batchgen.nullmodels.protocol import EDGE_COUNT
from batchgen.reporting.measures import measure_sentences
from batchgen.reporting.tables import method_sentences
from batchgen.statistics.inference.outcomes import Summary
from batchgen.statistics.tables.catalog import split_source
from batchgen.storage.manifest import Manifest, as_manifest
from batchgen.support.phrases import counted
from batchgen.support.sources import cite
from sampler.methods import CHAINS
from sampler.models import Model


def methods_paragraph(
    summary: Summary, manifest: Manifest | Mapping[str, Any], model: Model
) -> str:
    manifest = as_manifest(manifest)
    observed = any(outcome.observed is not None for outcome in summary.values())
    observed |= any("tests" in findings for findings in summary.tables.values())
    count = summary.samples or manifest.samples
    null_model = Composition.for_model(model, manifest.settings)
    graphs = null_model.phrase(model, "the observed" if observed else "the given")
    sample = "random sample" if "exchangeable" in manifest.details else "independent random sample"
    size = counted(model.vertex_count, "vertex", "vertices")
    edge = "arc" if model.kind == "directed" else "edge"
    if EDGE_COUNT in null_model.keeps:
        size += f", {counted(model.edge_count, edge)}"
    elif manifest.method != "generator":
        size += f"; the number of {edge}s is not kept"
    opening = "We compared the network with" if observed else "We drew"
    measured = [outcome.statistic or outcome.name for outcome in summary.values()]
    for name, findings in summary.tables.items():
        table = split_source(manifest.tables.get(name))[0] or name
        measured += [f"{table}.{each}" for each in findings.get("statistics", ())] or [table]
    sentences = [
        f"{opening} {counted(count, sample)} from {graphs} ({size}).",
        *null_model.sentences(manifest, summary.recorded),
        *measure_sentences(measured, model.kind),
    ]
    if observed:
        sentences.append(
            "One-sided p-values are (r + 1)/(N + 1), where r of the N samples are at least as "
            f"extreme as the observed value, ties included {cite('p-values')}. Two-sided p-values "
            "are twice the smaller one. The z-score is the observed value minus the null mean, "
            "divided by the null standard deviation."
        )
        sentences += adjustment_sentences(summary)
    sentences += [f"{o.name} is {o.coefficient}." for o in summary.values() if o.coefficient]
    if any(outcome.samples and outcome.undefined_samples for outcome in summary.values()):
        sentences.append("Samples on which a statistic is undefined were left out for it.")
    if manifest.test_min_degree:
        sentences.append(
            f"Tables tested only vertices of degree {manifest.test_min_degree} or more."
        )
    if manifest.test_only:
        sentences.append(
            f"Tables tested only a list of {counted(len(manifest.test_only), 'label')}."
        )
    if against := manifest.test_against:
        others = "all others" if isinstance(against, str) else f"a list of {len(against):,}"
        sentences.append(f"In tables of pairs, each tested label was paired with {others}.")
    symmetric = manifest.method not in CHAINS or "exchangeable" in manifest.details
    return " ".join(sentences + method_sentences(summary.tables, symmetric))


def adjustment_sentences(summary: Summary) -> list[str]:
    if summary.p_overall is None:
        return []
    return [
        "Joint p-values were adjusted over all statistics by a step-down on each graph's most "
        f"extreme two-sided rank, with ties broken by the z-score {cite('step-down')}. The least "
        "of them is the overall p-value."
    ]
