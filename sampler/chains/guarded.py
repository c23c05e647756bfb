"""Chains of swaps that keep more than a model can say, and start from an observed graph.

Every step is symmetric. Where graphs must be connected, a window of steps is undone if it ends in
one that is not, which is symmetric too. Settings come from a `Trial`, not from the observed graph.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sampler.chains.base import Chain
from sampler.chains.curveball.pilot import BUDGET, Evidence
from sampler.chains.swaps.moves import Pace, new_work, write_edges
from sampler.chains.swaps.piloting import SECONDS_TO_CONVERT, named_extras, pilot_from, slowdown
from sampler.chains.swaps.points import Points, lay_points, pairings
from sampler.chains.swaps.walking import forgetting_rounds, seconds_per_round, walk
from sampler.errors import OtherStream, OutOfReach
from sampler.kernels.arrays import Int32s, Int64s, UInt64s
from sampler.kernels.seeds import PILOT_SEED, streams_for
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.realization.havel_hakimi import realize
from sampler.wrappers.reaching import are_cut, check_strong

Details = Mapping[str, Any]
Steps = Callable[[UInt64s, Int32s, int], int]  # takes pairings through so many steps

STEPS_A_CALL = 10**6
_POINTS_AT_ONCE = 1 << 18
_TRIAL_SECONDS, _LEAST_TRIALS, _MOST_TRIALS = 0.5, 4, 64  # to see how often graphs are connected
_CONCLUSIVE_PILOT = 200  # times the expected rounds, which pay for some 20 chains
_MOST_OVERSPENT = 10  # of the pilot's budget, whose costs err high for long chains
_SHORTER_WINDOW = 8  # with constraints that the trial does not see
_SECONDS_AN_ITEM = 15e-9  # to test a vertex or an edge
_LONGEST_TESTS = 300.0  # seconds a sample


class Trial(NamedTuple):
    """A chain like the real one, on a graph that was built from the model."""

    model: Model
    edges: Int32s
    steps: Steps
    expected: int  # rounds to forget, by formula

    def pilot(self) -> Evidence | None:
        def move(streams: UInt64s, mates: Int32s, rounds: int) -> None:
            self.steps(streams, mates, rounds * len(self.edges))

        cost = seconds_per_round(self.model, 0) + SECONDS_TO_CONVERT * len(self.edges)
        conclusive = BUDGET / (_CONCLUSIVE_PILOT * max(self.expected, 1))
        if conclusive < cost < _MOST_OVERSPENT * conclusive:  # shorter chains soon repay it
            cost = conclusive
        return pilot_from(self.model, self.edges, move, self.expected, cost)

    def connected_share(self, strong: bool) -> float:
        affordable = _TRIAL_SECONDS / (1 + self.expected) / seconds_per_round(self.model, 0)
        count, ends = int(np.clip(affordable, _LEAST_TRIALS, _MOST_TRIALS)), self.ends
        mates = np.tile(pairings(ends[None]), (count, 1))
        self.steps(streams_for(PILOT_SEED, count), mates, self.expected * len(self.edges))
        graphs = np.empty((count, *self.edges.shape), np.int32)
        write_edges(lay_points(self.model, ends), mates, graphs)
        return 1 - float(are_cut(graphs, self.model.vertex_count, strong).mean())

    @property
    def ends(self) -> Int64s:
        return self.model.ends_of(self.edges)


def plain_trial(model: Model) -> Trial:
    plain = type(model)(**model.sequences)  # type: ignore[arg-type]
    edges = realize(plain)
    steps = partial(walk, lay_points(plain, plain.ends_of(edges)), Pace(1, False, 0))
    return Trial(plain, edges, steps, forgetting_rounds(plain))


def run_steps(
    kernel: Callable[..., int],
    points: Points,
    rules: tuple[Any, ...],
    streams: UInt64s,
    mates: Int32s,
    steps: int,
) -> int:
    """Add up `kernel(points, work, *rules, streams, mates, steps)` over short calls."""
    work, total, block = new_work(points), 0, max(1, STEPS_A_CALL // max(steps, 1))
    for first in range(0, len(mates), block):
        chosen = slice(first, first + block)
        for done in range(0, steps, STEPS_A_CALL):
            checkpoint()
            count = min(STEPS_A_CALL, steps - done)
            total += kernel(points, work, *rules, streams[chosen], mates[chosen], count)
    return total


class Guarded(Chain):
    """The base of the chains that start from an observed graph and take a `Trial`.

    A subclass calls `_lay` and `_settle` in its `__init__`, and may replace `_steps`.
    """

    method = "swaps"
    constraints = frozenset({"connected", "forbidden", "blocks", "mutual"})
    event_names = ("window undone",)

    def __init__(self, model: Model, observed: Int32s, rounds: int | None, strong: bool) -> None:
        super().__init__(model, rounds, observed)
        if strong:
            check_strong(model)
        self._strong, self._is_tested = strong, strong or model.connected
        if self._is_tested and are_cut(observed[None], model.vertex_count, strong)[0]:
            raise ValueError(
                f"the observed graph is not {'strongly ' * strong}connected, so the chain cannot "
                "start from it; use its largest component, or leave out `connected`"
            )
        self.details |= {"strong": bool(strong), "may_miss_graphs": True}

    def _lay(self, ends: Int64s) -> None:
        self._points = lay_points(self.model, ends)._replace(rotates=True)
        self._start = pairings(ends[None])[0]

    def _settle(
        self,
        rounds: int | None,
        stored: Details | None,
        make_trials: Callable[[], tuple[Trial, Trial]],
        slower: float = 1,
    ) -> None:
        """Set the length from the first trial and the window from the second, or as stored."""
        model, m = self.model, self.model.edge_count
        if stored is None:
            self._judge(rounds, *make_trials(), slower)
        else:
            for key, value in self.details.items():
                if stored.get(key) != value:
                    raise OtherStream(f"the chain had {key} {stored.get(key)}, and now has {value}")
            self.details, self.rounds = dict(stored), stored["rounds"]
        self._window = self.details["window"]
        tests = self.rounds * m / self._window if self._is_tested else 0
        testing = tests * _SECONDS_AN_ITEM * (m + model.vertex_count)
        if self._window == 1 and testing > _LONGEST_TESTS:
            raise OutOfReach(
                "a chain that stays connected would be too slow for these degrees, whose graphs "
                "are large and seldom connected; leave out `connected`"
            )
        self.cost = self.rounds * seconds_per_round(model, 0) + testing
        self.memory = 64 * m + 24 * model.vertex_count + 16 * _POINTS_AT_ONCE
        self.notes.append("with these constraints the chain may not reach every graph")

    def _judge(self, rounds: int | None, trial: Trial, whole: Trial, slower: float) -> None:
        model, extras = self.model, named_extras(self.model)
        window = float(model.edge_count)
        if self._is_tested and model.edge_count:  # so short that most are kept
            share = whole.connected_share(self._strong)
            window *= share / 2 / (_SHORTER_WINDOW if extras else 1)
            slower *= 2 - share
        self.details["window"] = max(1, int(window))
        slower *= slowdown(model, len(self._start) // 2)
        self._set_length(rounds, trial.expected, trial.pilot, slower)
        if self._is_tested and window < 1:
            extras = f"{extras} and connectivity" if extras else "connectivity"
        if extras and rounds is None:
            self.notes.append(
                f"the chain's length of {self.rounds} rounds was judged without the {extras}; "
                "check that doubling `rounds` changes no result"
            )

    def _steps(self, streams: UInt64s, mates: Int32s, steps: int) -> int:
        return walk(self._points, Pace(1, False, 0), streams, mates, steps)

    def _walk(self, streams: UInt64s, mates: Int32s, edges: Int32s) -> int:
        """Run the chains and write their graphs. It returns how many windows were undone."""
        steps = self.rounds * self.model.edge_count
        if self._is_tested:
            return sum(
                self._window_of(streams, mates, edges) for _ in range(0, steps, self._window)
            )
        self._steps(streams, mates, steps)
        write_edges(self._points, mates, edges)
        return 0

    def _window_of(self, streams: UInt64s, mates: Int32s, edges: Int32s) -> int:
        before = mates.copy()
        self._steps(streams, mates, self._window)
        write_edges(self._points, mates, edges)
        cut = are_cut(edges, self.model.vertex_count, self._strong)
        if cut.any():
            mates[cut] = before[cut]
            write_edges(self._points, mates, edges)
        return int(np.count_nonzero(cut))

    def _start_behind(self, observed: Int32s, stream: UInt64s) -> None:
        self._start = self._start.copy()  # the observed graph's, and the chain is its own reversal
        self._walk(stream[None], self._start[None], np.empty((1, *observed.shape), np.int32))

    def fill(self, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s) -> None:
        block = max(1, _POINTS_AT_ONCE // (len(self._start) + 1))
        for first in range(0, len(edges), block):
            chosen = slice(first, first + block)
            mates = np.tile(self._start, (len(edges[chosen]), 1))
            events[0] += self._walk(streams[chosen], mates, edges[chosen])
        attempts += 1

    @classmethod
    def check_version(cls, stream_version: int) -> None:
        if stream_version != cls.stream_version:
            raise OtherStream(
                f"version {stream_version} of the random stream of this chain is now version "
                f"{cls.stream_version}"
            )


class StrongSwaps(Guarded):
    """Plain swaps among strongly connected digraphs."""

    def __init__(
        self,
        model: Model,
        observed: Int32s,
        rounds: int | None = None,
        stored: Details | None = None,
    ) -> None:
        super().__init__(model, observed, rounds, strong=True)
        self._lay(model.ends_of(observed[np.lexsort(observed.T[::-1])]))
        self._settle(rounds, stored, lambda: (trial := plain_trial(model), trial))
