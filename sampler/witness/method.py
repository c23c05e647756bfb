"""The `witness` method: its estimate of cost, and the pilot that sizes its pool."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sampler.errors import OutOfReach
from sampler.kernels.seeds import PILOT_SEED, streams_for
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.recycle.attempting import Attempting
from sampler.witness.attempts import run
from sampler.witness.forecast import MOST_RECLASHING, forecast
from sampler.witness.state import EVENTS, SHORT_POOL, State, new_state, rules_of, state_bytes

# Work is counted in rough nanoseconds.
_GLANCE_WORK = 10**6  # between two looks at a pilot
_USUAL_PILOT_WORK = 2 * 10**7  # after which one success is enough
_ENOUGH_SUCCESSES = 50
# A pilot with no success goes on until it has done both of these.
_PILOT_WORK, _PATIENT_PILOT_WORK = 10**8, 10**9
_PILOT_ATTEMPTS = 12
_HOPELESS_ATTEMPTS = 2  # in its place, where the forecast expects none to succeed


class _Trial(NamedTuple):
    attempts: int
    successes: int
    work: int
    is_pool_short: bool


class Witness(Attempting):
    """Draws large graphs with hubs. Given an earlier one's `details`, it draws the same stream."""

    method = "witness"
    event_names = EVENTS
    _kernel = staticmethod(run)

    def __init__(
        self, model: Model, patient: bool = False, stored: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(model)
        expected = forecast(model)
        is_hopeless = expected.reclashing > MOST_RECLASHING
        if is_hopeless and not (patient or stored):
            raise OutOfReach("witness would make repeated edges faster than it could remove them")
        self.rules = rules_of(model)
        if stored:
            self.held_back, share = stored["held_back"], stored["share_of_attempts_that_succeed"]
            attempt_work = expected.attempt_work
        else:
            self.held_back = expected.held_back
            trial = self._pilot(patient, is_hopeless)
            # A large graph affords few attempts, so the forecast counts as one more.
            share = (trial.successes + expected.share) / (trial.attempts + 1)
            attempt_work = trial.work / trial.attempts
        self.cost = attempt_work / share * 1e-9
        self.memory = state_bytes(self.rules, self.held_back)
        self.details = {
            "held_back": self.held_back,
            "share_of_attempts_that_succeed": float(f"{share:.2g}"),
        }

    @classmethod
    def estimate(cls, model: Model) -> float:
        expected = forecast(model)
        if expected.reclashing > MOST_RECLASHING:
            return math.inf
        return expected.attempt_work / expected.share * 1e-9

    def _new_state(self) -> State:
        return new_state(self.rules, self.held_back)

    def _pilot(self, patient: bool, is_hopeless: bool) -> _Trial:
        """Try attempts, with a pool that is doubled for as long as it proves too small."""
        budget = _PATIENT_PILOT_WORK if patient else _PILOT_WORK
        least_attempts = _HOPELESS_ATTEMPTS if is_hopeless else _PILOT_ATTEMPTS
        while (trial := self._trial(budget, least_attempts)).is_pool_short:
            self.held_back = min(2 * self.held_back, self.model.edge_count)
        if trial.successes == 0:
            raise OutOfReach(f"none of {trial.attempts:,} trial attempts of witness succeeded")
        return trial

    def _trial(self, budget: int, least_attempts: int) -> _Trial:
        state, stream = self._new_state(), streams_for(PILOT_SEED, 1)
        edges, begun = np.empty((1, self.model.edge_count, 2), np.int32), np.zeros(1, np.int64)
        successes = spent = 0
        while True:
            checkpoint()
            drawn, work = run(self.rules, state, stream, edges, begun, _GLANCE_WORK)
            successes, spent = successes + drawn, spent + work
            ended = int(begun[0]) - (not drawn)
            is_short = self.held_back < edges.shape[1] and 4 * state.events[SHORT_POOL] > ended + 2
            has_enough = drawn and (successes >= _ENOUGH_SUCCESSES or spent > _USUAL_PILOT_WORK)
            if is_short or has_enough or (spent > budget and ended >= least_attempts):
                return _Trial(ended, successes, spent, is_short)
