"""What the Markov chains share: their length, and samples exchangeable with an observed graph."""

import copy
import numbers
from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from sampler.base import MAX_SAMPLES, Batch, Sampler
from sampler.chains.curveball.pilot import Evidence
from sampler.kernels.arrays import Int32s, UInt64s
from sampler.kernels.seeds import Seed, streams_for
from sampler.models import Model

MARGIN = 3
LEAST_ROUNDS = 24  # unless the user asks for fewer
MAX_ROUNDS = 10**9
_ENOUGH_CHAINS = 16  # with fewer, the pilot cannot see a single edge between two hubs linger


class Chain(Sampler):
    """Draws each sample as the end of its own chain of `rounds` rounds, all from one graph.

    With an `observed` graph, that start is the end of the reversed chain from it, on a stream of
    the same seed (Besag and Clifford's parallel method). If the observed graph is uniform, it and
    the samples are then independent and alike given the start, and so exchangeable. That needs
    a chain whose settings come from the model alone, never from the observed graph.
    """

    exact = False
    rounds: int
    _observed: Int32s | None = None
    _latest: tuple[bytes, "Chain"] | None = None  # a seed's stream, and the chain from its start

    def __init__(self, model: Model, rounds: int | None, observed: Int32s | None) -> None:
        super().__init__(model)
        self.check(model)
        if rounds is not None:
            _check_rounds(rounds)
        if observed is not None:  # in one order, so that samples depend on the graph alone
            self._observed = observed[np.lexsort(observed.T[::-1])]
            self.details["exchangeable"] = True

    @abstractmethod
    def _start_behind(self, observed: Int32s, stream: UInt64s) -> None:
        """Start from where the reversed chain leads. It may replace arrays, but not edit them."""

    def draw(self, count: int, seed: Seed = None, first: int = 0) -> Batch:
        if self._observed is None:
            return super().draw(count, seed, first)
        if seed is None or isinstance(seed, np.random.Generator):  # it is needed twice
            seed = np.random.SeedSequence(np.random.default_rng(seed).integers(2**63, size=4))
        [stream] = streams_for(seed, 1, MAX_SAMPLES)  # which is no sample's
        key, latest = stream.tobytes(), self._latest
        if latest is None or latest[0] != key:
            started = copy.copy(self)
            started._observed = started._latest = None
            started._start_behind(self._observed, stream)
            latest = self._latest = key, started
        return latest[1].draw(count, seed, first)

    def _set_length(
        self,
        rounds: int | None,
        expected: int,
        pilot: Callable[[], Evidence | None],
        slowdown: float = 1,
    ) -> None:
        """Set `rounds` as given, or else by a pilot or the formula, and record the evidence.

        The pilot's chain takes `expected` rounds to forget, and this one `slowdown` times as long.
        """
        evidence, source = None, "user"
        if rounds is None:
            evidence = pilot() if self.model.edge_count else None
            seen = evidence.forgotten_after if evidence else 0
            conclusive = evidence and evidence.settled and evidence.chains >= _ENOUGH_CHAINS
            source = "pilot" if evidence and (conclusive or seen >= expected) else "formula"
            rounds = with_margin(round(slowdown * (seen if source == "pilot" else expected)))
            if self.model.edge_count and not (evidence and evidence.settled):
                self.notes.append(
                    f"the chain's length of {rounds} rounds is an estimate that a short trial "
                    "run could not confirm for these degrees; check that doubling `rounds` changes "
                    "no result"
                )
        elif rounds < (needed := round(slowdown * expected)):
            self.notes.append(
                f"with rounds = {rounds} the samples may resemble the chain's starting graph, "
                f"which takes about {needed} rounds to forget; raise `rounds` or leave it out"
            )
        self.rounds = int(rounds)
        self.details |= {
            "rounds": self.rounds,
            "rounds_from": source,
            "margin": None if source == "user" else MARGIN,
            "formula_forgotten_after": expected,
            "pilot": evidence._asdict() if evidence else None,
        }


def with_margin(forgotten_after: int) -> int:
    return max(LEAST_ROUNDS, MARGIN * forgotten_after)


def _check_rounds(rounds: object) -> None:
    whole = isinstance(rounds, numbers.Integral) and not isinstance(rounds, bool)
    if not (whole and 1 <= rounds <= MAX_ROUNDS):  # type: ignore[operator]
        raise ValueError(
            f"rounds is {rounds!r}; give a whole number from 1 to {MAX_ROUNDS:,}, "
            "or leave it out to have it measured"
        )
