"""What the four samplers share: preparing, refusing hopeless input, and running the kernel."""

import math
from abc import abstractmethod
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np

from sampler.base import Sampler
from sampler.errors import OutOfReach, UnsuitableMethod
from sampler.inc.counts import Marks, blank_marks
from sampler.inc.design import Design
from sampler.inc.driver import SAMPLE, STAGE, TOP, TRIPLES, WORK, Job, advance
from sampler.inc.forecast import Forecast, forecast
from sampler.inc.multigraph import Multigraph, vacant_multigraph
from sampler.inc.outcomes import EVENT_NAMES, FINISHED, RARE_TYPE, UNFINISHED
from sampler.inc.pairing import Pool, empty_pool
from sampler.kernels.arrays import Int32s, Int64s, UInt8s, UInt64s
from sampler.kernels.seeds import PILOT_SEED, streams_for
from sampler.kernels.stopping import checkpoint
from sampler.models import Model

_LONGEST_SECONDS = 30.0  # for a sample, or for each million edges of a larger one
_PATIENCE = 10
_TRUSTED_LOSS = 2.0  # below it the formula needs no pilot
_PILOT_SAMPLES = 8
_PILOT_WORK = 6 * 10**7  # in points: a second or two
_RARE_WORK = 30_000  # what a switching in Python costs, in points
_GIVE_UP = 1000  # times the forecast, which only a wrong forecast can reach
_KEPT_BYTES = 1 << 29  # a larger workspace is freed after each draw

Workspace = tuple[Multigraph, Marks, Pool]


class IncSampler(Sampler):
    """The base of the INC methods. A subclass says which models it takes, and fits a `Design`."""

    event_names = EVENT_NAMES
    kinds: ClassVar[tuple[str, ...]] = ("undirected",)

    def __init__(self, model: Model, patient: bool = False) -> None:
        super().__init__(model)
        self.check(model)
        self.design = self.fit(model)
        predicted = forecast(self.design)
        self._longest = _longest_seconds(model) * (_PATIENCE if patient else 1)
        self._most_attempts = math.inf
        self._idle: list[Workspace] = []
        self.memory = 32 * model.edge_count + 50 * model.vertex_count
        if predicted._replace(caution=1).seconds > self._longest:  # before any compiling
            raise self._out_of_reach(predicted.attempts)
        self._group = self.groups()
        heavy = np.flatnonzero(self._group & (model.kind != "bipartite"))
        self.plan = self.design.plan(heavy)
        attempts = self._attempts(predicted)
        self.cost = attempts * predicted.attempt_seconds
        if self.cost > self._longest:
            raise self._out_of_reach(attempts)
        self._most_attempts = _GIVE_UP * attempts + 1 / predicted.attempt_seconds
        self.details = {
            "expected_attempts": round(attempts, 2),
            "limits": dict(
                zip(("loops", "doubles", "triples"), self.design.limits[1:], strict=True)
            ),
        }

    @classmethod
    def estimate(cls, model: Model) -> float:
        """Seconds a sample by formula, or inf if the model is unsuitable or out of reach."""
        try:
            cls.check(model)
        except UnsuitableMethod:
            return math.inf
        seconds = forecast(cls.fit(model)).seconds
        return seconds if seconds <= _longest_seconds(model) else math.inf

    @classmethod
    @abstractmethod
    def fit(cls, model: Model) -> Design: ...

    def groups(self) -> UInt8s:
        """Return which vertices are heavy."""
        return np.zeros(self.model.vertex_count, np.uint8)

    def fill(self, streams: UInt64s, edges: Int32s, attempts: Int64s, events: Int64s) -> None:
        self._run(Job(streams, edges, attempts, events, np.zeros(6, np.int64)), math.inf)

    def _run(self, job: Job, most_work: float) -> None:
        graph, marks, pool = workspace = self._take_workspace()
        progress, outcome, earlier = job.progress, UNFINISHED, job.attempts.copy()
        while progress[WORK] < most_work:
            checkpoint()
            outcome = advance(graph, marks, pool, self.plan, job, outcome)
            if outcome == FINISHED:
                if self.memory <= _KEPT_BYTES:
                    self._idle.append(workspace)
                return
            sample = progress[SAMPLE]
            if job.attempts[sample] - earlier[sample] > self._most_attempts:
                raise self._out_of_reach(self._most_attempts)
            if outcome == RARE_TYPE:
                types = self.design.rare[3 if progress[STAGE] == TRIPLES else 2]
                top = int(progress[TOP])
                outcome = types.step(graph, marks, self.plan, top, job.streams[sample])
                progress[WORK] += _RARE_WORK

    def _take_workspace(self) -> Workspace:
        """Reuse the arrays of a finished draw, as fresh memory costs as much as an attempt."""
        with suppress(IndexError):
            return self._idle.pop()
        degrees = all_degrees(self.model)
        start = np.zeros(len(degrees) + 1, np.int32)
        np.cumsum(degrees, out=start[1:])
        owner = np.repeat(np.arange(len(degrees), dtype=np.int32), degrees)
        largest = self.design.profile.everyone.largest
        graph = vacant_multigraph(start, owner, self._group, self.plan.limits)
        return graph, blank_marks(len(degrees), largest), empty_pool(len(owner), largest)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_idle": []}

    def _attempts(self, predicted: Forecast) -> float:
        """Estimate the attempts a sample, by a pilot where the formula may be far out."""
        points = 2 * self.model.edge_count
        if predicted.loss < _TRUSTED_LOSS or points * _PILOT_SAMPLES * 20 > _PILOT_WORK:
            return predicted.attempts
        job = Job(
            streams_for(PILOT_SEED, _PILOT_SAMPLES),
            np.empty((_PILOT_SAMPLES, self.model.edge_count, 2), np.int32),
            np.zeros(_PILOT_SAMPLES, np.int64),
            np.zeros(len(EVENT_NAMES), np.int64),
            np.zeros(6, np.int64),
        )
        self._run(job, _PILOT_WORK)
        made, samples = int(job.attempts.sum()), int(job.progress[SAMPLE])
        if samples:
            return made / samples
        return predicted.attempts if made < 5 * predicted.attempts else math.inf

    def _out_of_reach(self, attempts: float) -> OutOfReach:
        count = f"about {attempts:.0e}" if math.isfinite(attempts) else "too many"
        return OutOfReach(
            f"{self.method} would need {count} attempts per sample: with "
            f"{self.model.edge_count:,} edges and a largest degree of "
            f"{self.design.profile.everyone.largest:,}, nearly every attempt is rejected"
        )


def all_degrees(model: Model) -> Int32s:
    first, *others = model.sequences.values()
    return np.concatenate([first, *others]) if others else first


def _longest_seconds(model: Model) -> float:
    return _LONGEST_SECONDS * max(1, model.edge_count / 10**6)
