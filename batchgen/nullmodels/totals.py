"""Tables of counts with the network's row and column totals, as if individuals met at random."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from batchgen.errors import InputError
from batchgen.networks.subject import Subject
from batchgen.nullmodels.blocks import PlainBlocks, block_faults, block_numbers, block_traits
from batchgen.nullmodels.margins import Margins, RaggedDrawer
from batchgen.nullmodels.options import NullOptions
from batchgen.nullmodels.protocol import (
    COUNTS,
    WEIGHTS,
    Choice,
    Drawer,
    Faults,
    Record,
    Recorded,
    Samples,
    tool_sentence,
)
from batchgen.nullmodels.weights import usable_weights
from batchgen.support.sources import cite
from sampler import ApproximateWarning, Model
from sampler.chains.labels import EXCHANGEABLE
from sampler.kernels.arrays import Floats, Int32s, Int64s


class Totals(Margins):
    law = "exact"
    allows = frozenset({"forbidden", "blocks", "links"})
    variants = {"blocks": PlainBlocks}

    @property
    def keeps(self) -> set[str]:
        return {WEIGHTS, COUNTS}

    def default_statistics(self, subject: Subject) -> list[str] | None:
        return ["h2_prime", "weighted_nodf", "weighted_modularity"]

    def build(self, subject: Subject, options: NullOptions, base: Path) -> Subject:
        if subject.model.kind != "bipartite":
            raise InputError(
                f"{self} is for tables, and this network is {subject.model.kind}; set the kind to "
                "bipartite if that is wrong, or keep something else"
            )
        if subject.as_read.weights is None:
            note = "there are no counts, so each edge is one individual"
            return replace(
                subject, weights=np.ones(len(subject.edges)), notes=(*subject.notes, note)
            )
        counts = usable_weights(subject.as_read, str(self))
        if (odd := (counts % 1 != 0) | (counts < 1)).any():
            row, column = subject.as_read.labels.take(subject.edges[odd.argmax()]).to_pylist()
            raise InputError(
                f"{self} needs whole counts from 1 up, and the cell of {row!r} and {column!r} has "
                f'{counts[odd.argmax()]:g}; give counts of individuals, or use weights = "shuffle"'
            )
        return replace(subject, weights=counts)

    def sampler(self, subject: Subject) -> Any:
        from sampler import margins

        if "blocks" in subject.settings:
            return margins.BlockTotals(*_table(subject))
        totals = _totals(subject, subject.edges, subject.weights)
        return margins.Totals(*np.split(totals, [subject.left_count]))

    def drawer(self, subject: Subject, choice: Choice, so_far: Callable[[], Drawer]) -> Drawer:
        if not subject.settings.keys() & {"links", "forbidden"} or not len(subject.edges):
            return super().drawer(subject, choice, so_far)
        from sampler.margins.counts import CountChain

        if choice.method not in ("auto", CountChain.method):
            raise InputError(
                'totals with links or forbidden pairs come only from the chain "swaps", and '
                f'method is "{choice.method}"; leave method out'
            )
        links, details = "links" in subject.settings, choice.stored and choice.stored.details
        chain = CountChain(*_table(subject), subject.model.forbidden, links, choice.rounds, details)
        drawer = RaggedDrawer(subject.model, chain, links, choice)
        drawer.caution = ApproximateWarning
        drawer.notes[0] += EXCHANGEABLE
        return drawer

    def faults(self, subject: Subject, samples: Samples) -> Faults:
        counts, wanted = (
            np.asarray(samples.weights),
            _totals(subject, subject.edges, subject.weights),
        )
        yield "has a count that is no whole number", ((counts % 1 != 0) | (counts < 1)).any(axis=1)
        found = [_totals(subject, *sample) for sample in zip(samples.edges, counts, strict=True)]
        yield "has the wrong totals", np.not_equal(found, wanted).any(axis=1)
        yield from block_faults(subject, samples, (0, 1), counts=True)

    def traits(self, subject: Subject) -> list[np.ndarray]:
        totals = _totals(subject, subject.edges, subject.weights).astype(np.int64)
        return [totals, *block_traits(subject, subject.weights, (0, 1))]

    def phrase(self, so_far: str, model: Model, whose: str) -> str:
        return f"the set of tables of counts with {whose} row and column totals"

    def sentences(self, record: Record, recorded: Recorded) -> list[str]:
        if not record.exact:
            return [
                tool_sentence(record, "a Markov chain that redraws two rows by two columns"),
                f"It tends to the distribution of r2dtable {cite('totals')}, given all else that "
                f"is kept. Each sample had its own chain of {record.details['rounds']:,} rounds, "
                f"from the end of one such chain from the network {cite('exchangeable chains')}. "
                "So p-values are exactly valid, and null means and z-scores are approximate.",
            ]
        claim = "The sampling is exact: every way to match the individuals of the rows with those "
        claim += "of the columns is equally likely"
        if rounding := record.details["rounding_bound"]:
            claim += f", up to a rounding error of at most {rounding:.2g} in total variation"
        return [
            tool_sentence(record, f"which has the distribution of r2dtable {cite('totals')}"),
            f"{claim}.",
        ]


def _table(subject: Subject) -> tuple[Int32s, Int64s, int, Int32s]:
    counts = np.asarray(subject.weights).astype(np.int64)
    return subject.edges, counts, subject.left_count, block_numbers(subject)


def _totals(subject: Subject, edges: Int32s, counts: Floats | None) -> Floats:
    return np.bincount(
        edges.ravel(), np.repeat(np.asarray(counts), 2), subject.model.vertex_count
    ).astype(float)
