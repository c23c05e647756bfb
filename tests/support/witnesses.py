"""Driving the witness sampler's own operations through every outcome, on whole classes."""

import itertools
import math
import random
from collections import Counter, defaultdict
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from sampler.witness import attempts, bulk, graph, pool, vacating
from sampler.witness.state import HELD, NONE, new_state, rules_of
from tests.support.exact_law import law, python_form

# Python's own numbers are many times as fast as NumPy's. A poor hash makes the bans collide.
_PLAIN = {
    "np": SimpleNamespace(uint64=int, int32=int),
    "int64": int,
    "lesser": min,
    "greater": max,
    "home_slot": lambda keys, lower, higher: lower % 2,
}
_pool_size, _withdraw = (python_form(k, **_PLAIN) for k in (pool.pool_size, pool.withdraw))


class Class(NamedTuple):
    """All that an attempt's later choices can depend on, beside its graph."""

    pairs: int
    reserved: tuple  # nodes, in the order of their stack
    bans: tuple  # likewise: two nodes, and whether a point of each is held


class Operations:
    """The project's kernels as Python, for one model. `edit` breaks them."""

    def __init__(self, model, edit=None):
        rules = rules_of(model)
        self.model, self.rules = model, rules._make(map(_plain, rules))
        # The picks serve only the bulk pairing, which the tests of recycle cover.
        self.blank = new_state(rules, model.edge_count)._replace(picks=[])
        self.degrees = np.diff(rules.first_point).tolist()
        self.allowed = self._allowed_pairs()
        self.edit, self.order = edit, random.Random(1)
        # The pool's order is drawn as it is used, which gives far fewer outcomes. That it is
        # uniform has a test of its own.
        self.put_in_pool = python_form(pool.put_in_pool, below=lambda *_: 0, **_PLAIN)
        self.mend = self._python(
            attempts.mend,
            draw_unreserved=_redrawn(self._python(vacating.draw_unreserved), lambda x: x == NONE),
            draw_slot=_redrawn(self._python(vacating.draw_slot), lambda slot: slot[0]),
        )
        self.ban, self.join = self._python(graph.ban), self._python(graph.join)
        self.hold, self.reserve = self._python(graph.hold), self._python(graph.reserve)
        self.start = self._python(attempts.start)

    def _python(self, kernel, **replacements):
        pooling = {"put_in_pool": self.put_in_pool, "take": _take_any}
        return python_form(kernel, self.edit, **_PLAIN, **pooling, **replacements)

    def members(self, group):
        """Return the graphs of a class, each with the number of pairings that give it."""
        taken = Counter(group.reserved)
        for i, j, holds_i, holds_j in group.bans:
            taken.update({i: holds_i, j: holds_j})
        banned = {(min(ban[:2]), max(ban[:2])) for ban in group.bans}
        allowed = [pair for pair in self.allowed if pair not in banned]
        weights = {}
        for edges in itertools.combinations(allowed, group.pairs):
            used = Counter(itertools.chain(*edges))
            weight = math.prod(math.perm(self.degrees[v] - taken[v], n) for v, n in used.items())
            if weight:
                weights[frozenset(edges)] = weight
        return weights

    def _allowed_pairs(self):
        model, offset = self.model, self.rules.twin_offset
        vertices = range(model.vertex_count)
        if model.kind == "bipartite":
            split = len(model.left_degrees)
            pairs = itertools.product(vertices[:split], vertices[split:])
        else:
            pairs = (itertools.permutations if offset else itertools.combinations)(vertices, 2)
        return [(u, v + offset) for u, v in pairs if [u, v] not in model.forbidden.tolist()]

    def _empty_state(self):
        state = self.blank._make(map(_plain, self.blank))
        self.start(self.rules, state)
        return state

    def state_of(self, group, edges):
        """Lay out a graph of a class, with each node's points in a random order."""
        rules, state, first = self.rules, self._empty_state(), self.rules.first_point
        free = [self.order.sample(range(a, b), b - a) for a, b in itertools.pairwise(first)]
        for i, j in edges:
            self.join(state, free[i].pop(), free[j].pop())
        for node in group.reserved:
            self.reserve(rules, state, free[node].pop())
        for row, (i, j, *holds) in enumerate(group.bans):
            self.ban(rules, state, i, j, graph.FREE)
            for end, node in enumerate(state.bans[row][:HELD]):
                if holds[node != i]:
                    state.bans[row][HELD + end] = point = free[node].pop()
                    self.hold(rules, state, point)
        for point in itertools.chain(*free):
            self.put_in_pool(rules, state, point, None)
        return state

    def read(self, state):
        """Return a state's class and graph, after checking that its counts agree with them."""
        owner, count = self.rules.owner, state.count
        edges = frozenset((owner[x], owner[y]) for x, y in enumerate(state.mate) if y > x)
        bans = tuple((i, j, x != NONE, y != NONE) for i, j, x, y in state.bans[: count.bans])
        group = Class(count.pairs, tuple(owner[x] for x in state.reserved[: count.reserved]), bans)
        idle = count.reserved + sum(ban[2] + ban[3] for ban in bans)
        assert count.pairs == len(edges) and sum(state.unreserved) == len(owner) - idle
        assert 2 * count.pairs + idle + count.first_pool + count.second_pool == len(owner)
        assert len(state.ban_keys) - state.ban_keys.count(0) == len(bans)
        return group, edges

    def after_mending(self, group):
        """Return the masses of graphs by class, after one operation on a uniform class."""
        masses, events = defaultdict(Counter), Counter()
        for edges, weight in self.members(group).items():
            start = self.state_of(group, edges)

            def operate(draws, start=start):
                state = start._make(map(_plain, start))
                state.count.draws = draws
                stage = self.mend(self.rules, state, draws)
                events.update(dict(enumerate(state.events)))
                return self.read(state) if stage == attempts.MEND else None

            for outcome, chance in law(operate).items():
                if outcome:
                    masses[outcome[0]][outcome[1]] += weight * chance
        return masses, events

    def after_bulk(self, held_back):
        """Return the masses of graphs by class, after the bulk phase on a uniform pairing."""
        fill, link = map(self._python, (bulk.fill_pool, bulk.link))
        rules, masses = self.rules, defaultdict(Counter)
        for pairing in _pairings(list(range(len(rules.owner))), rules):

            def operate(draws, pairing=pairing):
                state, rows = self._empty_state()._replace(held_back=held_back), _Rows(pairing)
                fill(rules, state, True, draws)
                state.count.done = 0
                link(rules, state, rows, draws)
                return None if self._is_stuck(state, 0) else self.read(state)

            for outcome, chance in law(operate).items():
                if outcome:
                    masses[outcome[0]][outcome[1]] += chance
        return masses

    _is_stuck = staticmethod(python_form(graph.is_stuck))

    def is_uniform(self, group, masses):
        weights = self.members(group)
        return set(masses) == set(weights) and len({masses[g] / weights[g] for g in weights}) == 1


class _Rows(list):
    """A list of lists that can be indexed like a matrix."""

    def __init__(self, rows):
        super().__init__(map(list, rows))

    def __getitem__(self, index):
        if isinstance(index, tuple):
            return super().__getitem__(index[0])[index[1]]
        return super().__getitem__(index)

    def __setitem__(self, index, value):
        self[index[0]][index[1]] = value


def _plain(field):
    """Copy a field of the rules or the state into Python's own types."""
    if type(field) in (list, int, _Rows):
        return type(field)(field)
    if isinstance(field, np.record):
        return SimpleNamespace(**{name: int(field[name]) for name in field.dtype.names})
    if isinstance(field, SimpleNamespace):
        return SimpleNamespace(**vars(field))
    if isinstance(field, np.ndarray):
        return _Rows(field.tolist()) if field.ndim == 2 else field.tolist()
    return field


def _take_any(rules, state, from_second):
    count, start = state.count, rules.second_side if from_second else 0
    point = state.pool[start + count.draws.below(_pool_size(state, from_second))]
    _withdraw(rules, state, point)
    return point


def _redrawn(draw, is_empty):
    """Stand in for a draw that changes nothing and is repeated until it is not empty."""
    laws = {}

    def conditioned(rules, state, *rest):
        *arguments, draws = rest
        key = tuple(state.mate), tuple(state.ban_keys), *arguments
        if key not in laws:
            outcomes = law(lambda own: draw(rules, state, *arguments, own))
            laws[key] = {result: p for result, p in outcomes.items() if not is_empty(result)}
        return draws.weighted(laws[key])

    return conditioned


def _pairings(points, rules):
    if not points:
        yield []
    for other in points[1:]:
        if other >= rules.second_side or not rules.two_sided:
            rest = [point for point in points[1:] if point != other]
            yield from ([(points[0], other), *more] for more in _pairings(rest, rules))
