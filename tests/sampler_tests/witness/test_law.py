"""The exact law of each operation of `witness`: a uniform class gives uniform classes only."""

from fractions import Fraction

import pytest

from sampler import Bipartite, Directed, Undirected
from sampler.recycle import grow
from sampler.witness import bulk, graph, lifting, pool, step, vacating
from sampler.witness.state import CLASH, LIFT, RECYCLED_VACATING, new_state, rules_of
from tests.support.exact_law import law, python_form
from tests.support.witnesses import Class, Operations

GRAPH = Undirected([3, 2, 2, 2, 1])
HUB = Undirected([2, 3, 4, 2, 1, 1, 1], forbidden=[(0, 6)])
TABLE = Bipartite([3, 2, 1, 1], [2, 3, 1, 1])
HUB_TABLE = Bipartite([3, 3, 2, 1], [2, 4, 2, 1], forbidden=[(0, 7)])
DIGRAPH = Directed([2, 2, 1, 1], [1, 2, 2, 1])

HELD, FIRST, SECOND, BARE = (True, True), (True, False), (False, True), (False, False)

# The last reserved point is placed; with none, the last ban is lifted. A ban below it that holds
# one point makes the pools of the two sides unequal.
CASES = {
    "step": (GRAPH, Class(2, (), ()), CLASH),
    "step, table": (TABLE, Class(2, (), ()), CLASH),
    "place": (GRAPH, Class(2, (1, 0), ((2, 0, *BARE),)), CLASH),
    "place, table": (TABLE, Class(2, (0, 1, 5), ()), CLASH),
    "held": (GRAPH, Class(2, (), ((2, 0, *HELD),)), LIFT),
    "held, table": (TABLE, Class(2, (), ((1, 5, *FIRST), (4, 0, *HELD))), LIFT),
    "held, digraph": (DIGRAPH, Class(2, (), ((0, 6, *HELD),)), LIFT),
    "half": (HUB, Class(3, (), ((3, 2, *HELD), (0, 1, *SECOND))), RECYCLED_VACATING),
    "half, larger": (HUB, Class(3, (), ((3, 2, *HELD), (0, 1, *FIRST))), RECYCLED_VACATING),
    "half, table": (HUB_TABLE, Class(3, (), ((1, 5, *FIRST), (4, 0, *FIRST))), RECYCLED_VACATING),
    "half, right": (HUB_TABLE, Class(3, (), ((6, 1, *SECOND),)), RECYCLED_VACATING),
    "half, digraph": (DIGRAPH, Class(3, (), ((0, 5, *SECOND),)), RECYCLED_VACATING),
    "bare": (HUB, Class(3, (), ((0, 2, *HELD), (3, 1, *BARE))), RECYCLED_VACATING),
    "bare, all reserved": (GRAPH, Class(2, (), ((4, 0, *HELD), (4, 1, *BARE))), LIFT),
    "half, all reserved": (GRAPH, Class(2, (), ((4, 0, *HELD), (4, 1, *SECOND))), LIFT),
}

# A fault is a kernel, a piece of its source, what stands in its place, and the case that sees it.
FAULTS = [
    (grow.pairs_reserved_point, "count.first_pool - 1", "count.first_pool", "place"),
    (grow.pairs_reserved_point, "if on_second_side", "if not on_second_side", "place, table"),
    (step.step, "if found != BARRED", "if False", "step"),
    (graph.look_up, "BARRED if is_banned else ", "", "place"),
    (lifting._stays_joined, "first + pool - 1", "first + pool", "held"),
    (lifting._stays_joined, "second + pool - 2", "second + pool - 1", "held"),
    (lifting._stays_joined, "(second, ", "(first, ", "held"),
    (lifting._stays_joined, "k + 1 + pool", "k + 1 + other_pool", "held, table"),
    (lifting._stays_joined, "k + 1 + other_pool", "k + 2 + other_pool", "held, table"),
    (lifting._stays_joined, "(k + 2, ", "(k + 1, ", "held, table"),
    (lifting._point_choices, " + (ban[HELD] != NONE)", "", "held"),
    (lifting._point_choices, "(ban[HELD + 1] != NONE)", "1", "half, larger"),
    (lifting._stays_apart, "+ pool - 1", "+ pool", "half"),
    (lifting._stays_apart, ", 2 * (k + 1))", ", 2 * k)", "half"),
    (lifting._stays_apart, "k + 1 + pool", "k + pool", "half, table"),
    (lifting._stays_apart, ", k + 1)", ", k)", "half, table"),
    (lifting._stays_apart, "(least, ", "(least + 1, ", "half"),
    (vacating.draw_slot, "if slot < 0", "if True", "half"),
    (vacating.least_ways_back, " - state.cap[node]", "", "half"),
    (vacating.least_ways_back, "[node] - 1)", "[node] - 2)", "half"),
    (vacating.least_ways_back, "(sides - 1)", "sides", "half, table"),
    (vacating.least_ways_back, "paired + pool", "paired + pool - 1", "half"),
    (graph._count_ban, "state.cap[first] += change", "state.cap[first] += 0", "half"),
    (graph._count_ban, "state.cap[second] += change", "state.cap[second] += 0", "half, larger"),
    (vacating._move_partner, "FREE if other", "BARRED if other", "half"),
    (vacating._move_partner, "if found != BARRED", "if False", "half"),
    (vacating.draw_slot, "rules.two_sided and rank == 0", "True", "half"),
    (vacating.draw_slot, "rules.two_sided and rank == 0", "False", "half, table"),
    (vacating.draw_slot, "rank < degree(rules, owner(rules, mate))", "True", "half"),
    (vacating.draw_slot, "point - rules.first_point[other] < threshold", "True", "half"),
    (vacating.draw_slot, "return mate >= 0,", "return mate >= RESERVED,", "half"),
    (vacating.draw_slot, "return mate >= 0,", "return mate != RESERVED,", "half"),
    (vacating.draw_slot, "if other == node", "if False", "half"),
    (vacating.vacate, "if seen_node != NONE", "if False", "half"),
    (vacating.vacate, "if seen_point != NONE", "if False", "half"),
]


@pytest.mark.parametrize("name", CASES)
def test_an_operation_keeps_every_class_uniform(name):
    model, group, event = CASES[name]
    operations = Operations(model)
    masses, events = operations.after_mending(group)
    assert events[event] > 0
    assert all(operations.is_uniform(*item) for item in masses.items())
    total = sum(sum(graphs.values()) for graphs in masses.values())
    assert total == sum(operations.members(group).values()), "no graph was lost"


@pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: f"{fault[0].__name__}: {fault[1:3]}")
def test_a_wrong_term_or_wrong_odds_would_be_seen(fault):
    model, group, _ = CASES[fault[3]]
    operations = Operations(model, fault[:3])
    masses, _ = operations.after_mending(group)
    assert not all(operations.is_uniform(*item) for item in masses.items())


def orders_of_the_pool(model, edit=None):
    """The law of the pools' order, after points have come and gone in every way that they can."""
    rules = rules_of(model)
    put, take, withdraw = (
        python_form(k, edit) for k in (pool.put_in_pool, pool.take, pool.withdraw)
    )

    def operate(draws):
        state = new_state(rules, model.edge_count)
        for point in range(len(rules.owner)):
            put(rules, state, point, draws)
        withdraw(rules, state, 1)
        taken = take(rules, state, rules.two_sided)
        put(rules, state, 1, draws)
        first, second = state.pool[: state.count.first_pool], state.pool[rules.second_side :]
        return taken, *first.tolist(), *second[: state.count.second_pool].tolist()

    return law(operate)


@pytest.mark.parametrize(
    ("model", "orders"), [(Undirected([1] * 4), 3 * 6), (Bipartite([1] * 3, [1] * 3), 6 * 6)]
)
def test_the_pool_stays_in_a_uniform_order(model, orders):
    assert list(orders_of_the_pool(model).values()) == [Fraction(1, orders)] * orders


def test_a_point_put_near_the_end_of_the_pool_would_be_seen():
    short = (pool.put_in_pool, "pool_size(state, on_second_side)", "min(end + 1, 2)")
    assert len(orders_of_the_pool(Undirected([1] * 4), short)) < 3 * 6


BULK = [
    Undirected([3, 3, 2, 1, 1], forbidden=[(2, 3)]),
    Bipartite([3, 2, 1], [3, 2, 1]),
    Directed([2, 2, 1, 0], [0, 2, 1, 2]),
]


@pytest.mark.parametrize("model", BULK, ids=repr)
def test_the_bulk_phase_gives_uniform_classes(model):
    operations = Operations(model)
    masses = operations.after_bulk(held_back=2)
    assert any(group.bans for group in masses)
    assert all(operations.is_uniform(*item) for item in masses.items())


def test_a_repeated_pair_that_kept_its_first_copy_would_be_seen():
    operations = Operations(BULK[0], (bulk._recycle_row, "if is_repeat and", "if False and"))
    masses = operations.after_bulk(held_back=2)
    assert not all(operations.is_uniform(*item) for item in masses.items())


@pytest.mark.long
@pytest.mark.parametrize("model", [Undirected([3, 2, 2, 1, 1, 1]), *BULK, DIGRAPH], ids=repr)
def test_every_class_that_an_attempt_can_reach_stays_uniform(model):
    operations = Operations(model)
    waiting = [Class(0, (), ())]
    seen = set(waiting)
    while waiting:
        masses, _ = operations.after_mending(waiting.pop())
        assert all(operations.is_uniform(*item) for item in masses.items())
        waiting += masses.keys() - seen
        seen |= masses.keys()
    assert Class(model.edge_count, (), ()) in seen
