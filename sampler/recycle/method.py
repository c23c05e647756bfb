"""The `recycle` method: its estimate of cost, by formula or by a pilot."""

import math

import numpy as np

from sampler.errors import OutOfReach, UnsuitableMethod
from sampler.kernels.seeds import PILOT_SEED, streams_for
from sampler.kernels.stopping import checkpoint
from sampler.models import Model
from sampler.recycle.attempting import CALL_WORK, Attempting
from sampler.recycle.attempts import run
from sampler.recycle.forecast import Forecast, forecast, sizes_for
from sampler.recycle.rules import rules_of
from sampler.recycle.state import EVENTS, State, new_state, state_bytes

# Work is counted in rough nanoseconds.
_START_WORK = 200  # of an attempt, whatever its size
_EDGE_WORK = 18
_STEP_WORK = 40
_PILOT_WORK = 10**9
_PATIENT_PILOT_WORK = 2 * 10**9
# Lifting the bans is one call, which Ctrl-C must wait for: a second, and a pass over the edges.
_LONGEST_LIFT, _LIFT_EDGE_WORK = 10**9, 5

# Rejections that an attempt is expected to meet; a sample takes about exp(rejections) attempts.
# The forecast can be twice too high.
_NEGLIGIBLE = 0.5  # so few that a pilot could not change the cost by much
_PROMISING = 2  # few enough to be worth preparing, only to recommend the method
_MOST_UNTRIED, _MOST_UNTRIED_IF_PATIENT = 4, 9  # where no pilot can confirm the forecast
_UNLIKELY = 10  # a longer pilot would find nothing more
_HOPELESS = 30

# The forecast holds while clashing pairs are under 2% of the edges, with some to spare for chance.
_EDGES_A_CLASH, _SPARE_CLASHES = 50, 5

_LEAST_PILOT_ATTEMPTS = 20  # a pilot that affords fewer says less than the forecast
_LONGEST_ATTEMPT = 3  # in pilots' budgets
_SHORTEST_PILOT = 2  # in attempts
_CHEAP_SUCCESSES = 100  # they give the share within 10%, and are sought while they cost one call
_ENOUGH_SUCCESSES = 5
_LUCKY_ATTEMPTS = 1000  # among this many, one success may be luck, and promises a slow run at best


class Recycle(Attempting):
    """Draws sparse graphs; see docs/appendix/recycling.md."""

    method = "recycle"
    event_names = EVENTS
    _kernel = staticmethod(run)

    def __init__(self, model: Model, patient: bool = False) -> None:
        super().__init__(model)
        expected = forecast(model)
        self.rules = rules_of(model, expected.weight_tables)
        self.sizes = sizes_for(model.edge_count, expected)
        self.memory = state_bytes(self.rules, model.edge_count, self.sizes)
        share, work = self._share_and_work(expected, patient)
        self.cost = work * 1e-9
        self.details = {"share_of_attempts_that_succeed": float(f"{share:.2g}")}

    @classmethod
    def estimate(cls, model: Model) -> float:
        """Seconds a sample by formula, which is rough for small dense models."""
        return _work_by_formula(model, forecast(model)) * 1e-9

    @classmethod
    def surely_reaches(cls, model: Model) -> bool:
        """Say whether it takes the model: at once if the forecast is poor, else by preparing."""
        try:
            cls.check(model)
            return forecast(model).rejections < _PROMISING and cls(model).exact
        except (OutOfReach, UnsuitableMethod):
            return False

    def _new_state(self) -> State:
        return new_state(self.rules, self.sizes)

    def _share_and_work(self, expected: Forecast, patient: bool) -> tuple[float, float]:
        """The share of attempts that succeed, and the work a sample."""
        model, rejections = self.model, expected.rejections
        budget = _PATIENT_PILOT_WORK if patient and rejections < _UNLIKELY else _PILOT_WORK
        attempt_work = _attempt_work(model, expected)
        too_large_to_try = _LEAST_PILOT_ATTEMPTS * attempt_work > budget
        most_untried = _MOST_UNTRIED_IF_PATIENT if patient else _MOST_UNTRIED
        if rejections > (most_untried if too_large_to_try else _HOPELESS):
            raise OutOfReach("nearly every attempt of recycle would be rejected")
        if expected.lifting_work > _LONGEST_LIFT + _LIFT_EDGE_WORK * model.edge_count:
            raise OutOfReach("recycle would need too many switchings at the largest vertices")
        if _formula_holds(model, expected) and (too_large_to_try or rejections < _NEGLIGIBLE):
            return math.exp(-rejections), _work_by_formula(model, expected)
        if attempt_work > _LONGEST_ATTEMPT * budget and not len(model.forbidden):
            raise OutOfReach("too many of the pairs that recycle proposes would be repeats")
        return self._pilot(max(budget, _SHORTEST_PILOT * attempt_work), patient)

    def _pilot(self, budget: float, patient: bool) -> tuple[float, float]:
        state, stream = self._new_state(), streams_for(PILOT_SEED, 1)
        edges, attempts = np.empty((1, self.model.edge_count, 2), np.int32), np.zeros(1, np.int64)
        spent, successes, wanted = 0, 0, _CHEAP_SUCCESSES
        while spent < budget and successes < wanted:
            checkpoint()
            drawn, work = run(self.rules, state, stream, edges, attempts, CALL_WORK)
            successes, spent = successes + drawn, spent + work
            wanted = _CHEAP_SUCCESSES if spent < CALL_WORK else _ENOUGH_SUCCESSES
        tried = int(attempts[0])
        if successes < (1 if patient or tried < _LUCKY_ATTEMPTS else _ENOUGH_SUCCESSES):
            raise OutOfReach(f"{successes} of {tried:,} trial attempts of recycle succeeded")
        return successes / tried, spent / successes


def _formula_holds(model: Model, expected: Forecast) -> bool:
    """Say whether to trust the forecast, which sees no dry pool and no trap of forbidden pairs."""
    least_edges = _EDGES_A_CLASH * (expected.clashes + _SPARE_CLASHES)
    return not len(model.forbidden) and least_edges < model.edge_count


def _attempt_work(model: Model, expected: Forecast) -> float:
    steps = sizes_for(model.edge_count, expected).held_back
    return _START_WORK + _EDGE_WORK * model.edge_count + _STEP_WORK * steps + expected.lifting_work


def _work_by_formula(model: Model, expected: Forecast) -> float:
    return _attempt_work(model, expected) * math.exp(min(expected.rejections, _HOPELESS))
