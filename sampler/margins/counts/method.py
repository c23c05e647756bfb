"""Samples that are exchangeable with an observed table of counts."""

import copy
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from sampler.base import MAX_SAMPLES
from sampler.degrees.validation import check_limit
from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.kernels.seeds import PILOT_SEED, Seed, streams_for
from sampler.margins.base import Ragged, RaggedSampler
from sampler.margins.blocked import BlockTotals
from sampler.margins.counts.moves import Rules, Walk
from sampler.margins.counts.pilot import Evidence, try_out
from sampler.margins.counts.walking import Counts, Space, run, table_of

MOST_CELLS, MOST_INDIVIDUALS = 20_000_000, 100_000_000

_MARGIN, _LEAST_ROUNDS = 3, 24  # as the chains of graphs have
_PILOT_LINKS = 20_000  # in all its chains together, of which there are 2 to 64
_LEAST_SHARE = 0.01
_PATIENCE = 30  # times the steps that a chain is expected to take
_STEP_SECONDS = 3e-8


class CountChain(RaggedSampler):
    """Tables with the law of `Totals`, given their number of links or their forbidden cells.

    `edges` are rows and columns, numbered as vertices, and `blocks` has a number for each vertex.
    `details` are those of a stored chain. All chains leave from the end of one chain from the
    observed table, as `Chain` explains.
    """

    method, exact = "swaps", False

    def __init__(
        self,
        edges: Int32s,
        counts: Int64s,
        left_count: int,
        blocks: Int32s,
        forbidden: Int32s,
        keeps_links: bool,
        rounds: int | None = None,
        details: Mapping[str, Any] | None = None,
    ) -> None:
        cells, total = left_count * (len(blocks) - left_count), int(counts.sum())
        check_limit(cells, MOST_CELLS, "cells for a chain of counts")
        check_limit(total, MOST_INDIVIDUALS, "individuals for a chain of counts")
        self._shift, order = np.array([0, left_count], np.int32), np.lexsort(edges.T[::-1])
        self._start = Counts(edges[order] - self._shift, counts[order])
        self._latest: tuple[bytes, CountChain] | None = None  # a seed's stream, and its chain
        free = BlockTotals(edges, counts, left_count, blocks)
        self.mean_edges = len(edges) if keeps_links else free.mean_edges
        sides = blocks[:left_count], blocks[left_count:]
        self._space = Space(
            *sides, forbidden - self._shift, len(edges) if keeps_links else 0, total
        )

        links = math.ceil(self.mean_edges)
        evidence = Evidence(**details["pilot"]) if details else self._pilot(free, links)
        needed = max(_LEAST_ROUNDS, _MARGIN * evidence.forgotten_after)
        self.details = dict(details or {}) or {
            "exchangeable": True,
            "checksum": free.details["checksum"],
            "rounds": rounds or needed,
            "rounds_from": "user" if rounds else "pilot",
            "margin": None if rounds else _MARGIN,
            "pilot": evidence._asdict(),
        }
        steps = self.details["rounds"] * links
        self._factors = evidence.tilt, evidence.barring
        self._visits = math.ceil(steps * max(evidence.visit_share, _LEAST_SHARE))
        self._most_steps = _PATIENCE * max(steps, needed * links)
        self.cost, self.memory = 5e-5 + steps * _STEP_SECONDS + cells * 1e-10, 25 * cells
        self.notes = ["the samples are approximate: they come from a Markov chain"]
        if not evidence.settled:
            self.notes.append(
                f"a trial run could not confirm that {self.details['rounds']:,} rounds are enough "
                "for these totals; check that doubling `rounds` changes no result"
            )
        elif rounds and rounds < evidence.forgotten_after:
            self.notes.append(
                f"with rounds = {rounds} the samples may resemble the chain's start, which takes "
                f"about {evidence.forgotten_after} rounds to forget; raise `rounds` or leave it out"
            )

    def _pilot(self, free: BlockTotals, links: int) -> Evidence:
        chains = min(max(_PILOT_LINKS // links, 2), 64)
        edges, starts, values = free.draw(chains, PILOT_SEED)
        assert values is not None
        tables = [
            Counts(edges[rows] - self._shift, values[rows])
            for rows in map(slice, starts, starts[1:])
        ]
        return try_out(self._space, tables, streams_for(PILOT_SEED, chains, chains), links)

    def draw(self, count: int, seed: Seed = None, first: int = 0) -> Ragged:
        if seed is None or isinstance(seed, np.random.Generator):  # it is needed twice
            seed = np.random.SeedSequence(np.random.default_rng(seed).integers(2**63, size=4))
        [stream] = streams_for(seed, 1, MAX_SAMPLES)  # which is no sample's
        key, latest = stream.tobytes(), self._latest
        if latest is None or latest[0] != key:
            started = copy.copy(self)
            started._latest, started._start = None, self._end(*self._equipment(), stream)
            latest = self._latest = key, started
        return RaggedSampler.draw(latest[1], count, seed, first)

    def _draw(self, streams: UInt64s) -> Ragged:
        rules, walk = self._equipment()
        tables = [self._end(rules, walk, stream) for stream in streams]
        return Ragged(
            np.concatenate([self._start.cells[:0], *(t.cells for t in tables)]) + self._shift,
            np.cumsum([0, *(len(table.cells) for table in tables)], dtype=np.int64),
            np.concatenate([self._start.values[:0], *(table.values for table in tables)]),
        )

    def _equipment(self) -> tuple[Rules, Walk]:
        return self._space.rules(*self._factors), self._space.walk(self._start)

    def _end(self, rules: Rules, walk: Walk, stream: UInt64s) -> Counts:
        """Run one chain. One that takes too long is undone, and so would its reverse be."""
        self._space.put(walk, self._start)
        has_ended = run(rules, walk, stream, self._most_steps, self._visits)
        return table_of(walk) if has_ended else self._start
