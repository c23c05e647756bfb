"""The default null model: all simple graphs with the network's degrees are equally likely."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import sampler
from batchgen.networks.subject import MODEL_CLASSES, Subject
from batchgen.nullmodels.graphs import GRAPHS
from batchgen.nullmodels.protocol import (
    DEGREES,
    EDGE_COUNT,
    Basis,
    Choice,
    Drawer,
    Faults,
    NullModel,
    Record,
    Recorded,
    Samples,
    tool_sentence,
)
from batchgen.nullmodels.seeding import ensemble_seed
from batchgen.support.phrases import counted
from batchgen.support.sources import cite
from sampler.methods import CHAINS
from sampler.wrappers.reduction import reduce

_PAPER = cite("incremental relaxation")
_METHODS = {
    "recycle": "a rejection sampler that joins edge ends at random and builds on incremental "
    f"relaxation {_PAPER}",
    "witness": "which joins edge ends at random and recycles each rejection, building on "
    f"incremental relaxation {_PAPER}",
    "count": f"which samples from exact counts found by dynamic programming {cite('counting')}",
    "rows": "a rejection sampler that draws one row of the adjacency matrix at a time "
    + cite("nested bounds", "proposals by rows"),
    "curveball": f"a Markov chain of Curveball trades {cite('curveball', 'curveball for graphs')}",
    "swaps": f"a Markov chain of edge swaps {cite('swaps')} that keeps every constraint",
}
DEGREES_OF = {
    "undirected": "degree at every vertex",
    "directed": "in-degree and out-degree at every vertex",
    "bipartite": "row and column totals",
}


class Sampled(Drawer):
    """Draws through a sampler of graphs with fixed degrees."""

    def __init__(self, prepared: sampler.Sampler | None) -> None:
        assert prepared is not None
        super().__init__(prepared.model)
        self.adopt(prepared)
        self.sampler, self.has_twins = prepared, prepared.has_twins
        if prepared.notes:
            self.caution = sampler.SlowMethodWarning if self.exact else sampler.ApproximateWarning

    def draw(self, record: Record, first: int, count: int) -> list[Samples]:
        batch = self.sampler.draw(count, ensemble_seed(record.seed, record.name), first)
        return [Samples(first, batch.edges, None, {"attempts": batch.attempts})]


def quietly(
    prepare: Callable[..., sampler.Sampler], model: sampler.Model, choice: Choice, **more: Any
) -> sampler.Sampler:
    """Without the warnings, as the sampler's notes say the same."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sampler.ApproximateWarning)
        warnings.simplefilter("ignore", sampler.SlowMethodWarning)
        return prepare(model, method=choice.method, rounds=choice.rounds, **more)


def degree_traits(model: sampler.Model) -> list[np.ndarray]:
    sequences = list(model.sequences.values())
    return [np.concatenate(sequences)] if model.kind == "bipartite" else sequences


class Degrees(Basis):
    """Its samplers also keep whatever constraints the others have set in the subject's model."""

    needs_network = False

    @property
    def keeps(self) -> set[str]:
        return {DEGREES, EDGE_COUNT}

    def goes_with(self, other: NullModel) -> bool:
        return not isinstance(other, Basis)

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        model, edges = subject.model, samples.edges
        if not model.edge_count:
            return
        expected = np.concatenate(list(model.sequences.values()))
        # Only vertices with edges are counted, so the work is bounded by the number of edges.
        place = np.where(expected > 0, np.cumsum(expected > 0), 0)
        wanted = np.append(0, expected[expected > 0])
        offsets = np.arange(len(edges))[:, None] * len(wanted)
        found = np.zeros(len(edges) * len(wanted), np.int64)
        for end, shift in enumerate((0, model.vertex_count * (model.kind == "directed"))):
            slots = place[shift:][edges[..., end]] + offsets
            found += np.bincount(slots.ravel(), minlength=len(found))
        yield "has the wrong degrees", (found.reshape(len(edges), -1) != wanted).any(axis=1)

    def traits(self, subject: Subject) -> list[np.ndarray]:
        return degree_traits(subject.model)

    def drawer(self, subject: Subject, choice: Choice, so_far: Callable[[], Drawer]) -> Drawer:
        model, observed = subject.model, subject.observed
        if stored := choice.stored:
            recipe = stored.method, stored.stream_version, stored.details
            return Sampled(sampler.restore(model, *recipe, observed))
        return Sampled(quietly(sampler.prepare, model, choice, observed=observed))

    def warnings(self, subject: Subject) -> list[str]:
        if subject.observed is None:
            return []
        plain, sequences = subject.model, dict[str, Any](subject.model.sequences)
        if plain.is_layered:  # which the reductions would leave whole
            plain = MODEL_CLASSES[plain.kind](**sequences)
        if (reduction := reduce(plain)) is None or reduction.parts:
            return []
        warning = "only one graph has these degrees, so nothing can be tested"
        if subject.weights is not None:
            warning += " but the weights"
        if subject.has_weights():
            warning += "; to test the strongest edges alone, set density, as in --density 0.1"
        return [warning]

    def label(self) -> str:
        return ""

    def phrase(self, so_far: str, model: sampler.Model, whose: str) -> str:
        return f"the set of {GRAPHS[model.kind]} with {whose} {DEGREES_OF[model.kind]}"

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        method, details = record.method, record.details
        about = f"the algorithm {method.upper()} {_PAPER}" if method.startswith("inc-") else None
        tool = tool_sentence(record, _METHODS.get(method, about))
        if layers := details.get("layers"):
            methods = ", ".join(sorted({f'"{layer["method"]}"' for layer in layers}))
            tool += (
                f" Each graph is the union of {counted(len(layers), 'layer')}, drawn by {methods}"
            )
            tool += ", and drawn again until no two shared a pair." if "mutual" in details else "."
        if not record.exact and (method in CHAINS or "rounds" in details):
            return [tool, *_chain_sentences(record)]
        sampling = "The sampling" if record.exact else "The sampling of graphs"
        claim = f"{sampling} is exactly uniform: every graph in the set is equally likely"
        if rounding := details.get("rounding_bound"):
            claim += f", up to a rounding error of at most {rounding:.2g} in total variation"
        return [tool, f"{claim}."]


def _chain_sentences(record: Record) -> list[str]:
    rounds = record.details.get("rounds")
    length = f" of {counted(rounds, 'round')}" if isinstance(rounds, int) else ""
    limit = "it tends to uniform as the chains lengthen"
    if record.details.get("may_miss_graphs"):
        limit += ", over the graphs that the chain can reach, which may not be all"
    sentences = [
        f"Each sample came from its own chain{length}. The sampling is therefore approximate: "
        f"{limit}, and no bound on the error is proved.",
    ]
    if "exchangeable" in record.details:
        sentences.append(
            "All chains started from one graph, found by running the chain backwards from the "
            f"observed network for the same number of rounds {cite('exchangeable chains')}."
        )
    if record.p_values_exact:
        sentences.append(
            "Under the null model the network and the samples are then exchangeable, so p-values "
            "are exactly valid whether or not the chain has mixed. Null means and z-scores remain "
            "approximate."
        )
    return sentences
