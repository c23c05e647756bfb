"""The chain of counts, and the exact samplers with blocks, against enumeration."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.stats import chisquare

from sampler import Bipartite, Directed
from sampler.margins import BlockTotals, OneSide, one_side, permuting
from sampler.margins.counts import CountChain, moves
from sampler.margins.counts.walking import Counts, Space
from tests.support.exact_law import law, python_form
from tests.support.ragged import samples_of

WEB = np.array([[3, 0, 1], [0, 2, 1], [1, 1, 0]])
RING = np.array(
    [[0, 2, 0], [0, 0, 2], [2, 0, 0]]
)  # no block of four can change without the diagonal
HEAVY = np.array([[30, 0, 2], [1, 25, 9]])
DIAGONAL = np.array([[0, 3], [1, 4], [2, 5]], np.int32)
HALVES = np.array([0, 0, 1, 2, 2, 2], np.int32)


def tables_like(table):
    """Each table with those totals, and its weight under `totals`."""
    columns = table.sum(axis=0)
    rows = [
        [row for row in itertools.product(*map(range, columns + 1)) if sum(row) == total]
        for total in table.sum(axis=1)[:-1]
    ]
    for upper in itertools.product(*rows):
        if (last := columns - np.sum(upper, axis=0)).min() >= 0:
            found = np.vstack([upper, last])
            yield found, 1 / math.prod(map(math.factorial, found.ravel().tolist()))


def edges_of(table):
    return (np.argwhere(table) + [0, len(table)]).astype(np.int32)


def as_sample(table):
    return frozenset(map(tuple, np.column_stack([edges_of(table), table[table > 0]]).tolist()))


def chain_for(table, links=True, forbidden=DIAGONAL[:0], blocks=None, **more):
    blocks = np.zeros(sum(table.shape), np.int32) if blocks is None else blocks
    return CountChain(
        edges_of(table), table[table > 0], len(table), blocks, forbidden, links, **more
    )


def flows(links, edit=None):
    """The share of steps from each table to each other, if the walk has the law that it should."""
    space = Space(*np.zeros((2, 3), np.int32), np.array([[0, 1]]), links, int(WEB.sum()))
    rules, tables = space.rules(0.7, 1.1), list(tables_like(WEB))
    advance = python_form(
        moves.advance,
        edit,
        _either=lambda draws, *weights: draws.weighted(dict(enumerate(weights))),
        _pick=lambda draws, weights, a, b: draws.weighted({k: weights[k] for k in range(a, b + 1)}),
    )
    places = {table.astype(np.int32).tobytes(): at for at, (table, _) in enumerate(tables)}
    found = np.zeros((len(tables), len(tables)))
    for at, (table, weight) in enumerate(tables):

        def step(draws, table=table):
            walk = space.walk(Counts(np.argwhere(table), table[table > 0]))
            advance(rules, walk, draws, 1, -1)
            return places[walk.counts.tobytes()]

        filled = np.count_nonzero(table)
        by_links = filled**2 / rules.fewer[: filled + 1].prod() if links else 1
        for other, chance in law(step).items():
            found[at, other] = weight * math.exp(-1.1 * table[0, 1]) * by_links * chance
    return found / found.sum()


@pytest.mark.parametrize("links", [0, 6])
def test_a_step_is_reversible_and_steps_reach_every_table(links):
    found = flows(links)
    assert (
        np.allclose(found, found.T, rtol=1e-12, atol=0) and connected_components(found > 0)[0] == 1
    )


@pytest.mark.parametrize(
    "edit", [("at_first = 0.5 *", "at_first ="), ("if b == c", "if b == a"), ("gain + 2", "2")]
)
def test_a_broken_step_is_not(edit):
    found = flows(6, (moves._form, *edit))
    assert not np.allclose(found, found.T, rtol=1e-3, atol=0)


def fit(draws, wanted):
    seen, total = Counter(draws), sum(wanted.values())
    assert seen.keys() <= wanted.keys() and len(wanted) > 1
    expected = np.array([weight / total * len(draws) for weight in wanted.values()])
    groups = np.where(expected < 5, expected.argmax(), np.arange(len(wanted)))
    counts = np.bincount(groups, [seen[key] for key in wanted]), np.bincount(groups, expected)
    return chisquare(*(side[counts[1] > 0] for side in counts)).pvalue


def keeps_blocks(found):
    return (found[2] == WEB[2]).all()


@pytest.mark.parametrize(
    ("table", "keys", "is_wanted"),
    [
        (WEB, {}, lambda found: np.count_nonzero(found) == 6),
        (HEAVY, {}, lambda found: np.count_nonzero(found) == 5),
        (RING, {"links": False, "forbidden": DIAGONAL}, lambda found: not found.trace()),
        (RING, {"forbidden": DIAGONAL}, lambda it: not it.trace() and np.count_nonzero(it) == 3),
        (WEB, {"blocks": HALVES}, lambda it: keeps_blocks(it) and np.count_nonzero(it) == 6),
    ],
)
def test_samples_have_the_law_of_totals_given_the_rest(table, keys, is_wanted):
    wanted = {as_sample(found): weight for found, weight in tables_like(table) if is_wanted(found)}
    assert fit(samples_of(chain_for(table, **keys).draw(3000, 1)), wanted) > 1e-3


def test_even_a_short_chain_is_exchangeable_with_the_observed_table():
    """The observed table and a sample are as likely to come in either order as two samples are."""
    tables = [it for it in tables_like(WEB) if np.count_nonzero(it[0]) == 6]
    weights = np.array([weight for _, weight in tables])
    details, same = chain_for(WEB, rounds=1).details, np.zeros(2)
    picks = np.random.default_rng(1).choice(len(tables), 1500, p=weights / weights.sum())
    for seed, pick in enumerate(picks):
        one, other = samples_of(chain_for(tables[pick][0], details=details).draw(2, seed))
        same += one == as_sample(tables[pick][0]), one == other
    assert same.min() > 1.5 * (weights**2).sum() / weights.sum() ** 2 * len(picks)  # it is short
    assert abs(same[0] - same[1]) < 3 * same.sum() ** 0.5


def test_the_settings_ignore_which_table_was_observed_and_a_seed_keeps_its_samples():
    other = next(
        it for it, _ in tables_like(WEB) if np.count_nonzero(it) == 6 and (it != WEB).any()
    )
    chain = chain_for(WEB)
    assert chain.details == chain_for(other).details and chain.details["pilot"]["settled"]
    again = chain_for(WEB, details=chain.details)
    assert samples_of(chain.draw(9, 1))[4:] == samples_of(again.draw(5, 1, 4))
    assert "may resemble" in chain_for(HEAVY, rounds=1).notes[-1]


def test_totals_within_blocks_are_exact():
    wanted = {as_sample(found): weight for found, weight in tables_like(WEB) if keeps_blocks(found)}
    draws = samples_of(BlockTotals(edges_of(WEB), WEB[WEB > 0], 3, HALVES).draw(3000, 1))
    assert fit(draws, wanted) > 1e-3 and fit(draws, dict.fromkeys(wanted, 1)) < 1e-9


@pytest.mark.parametrize("side", ["left", "right", "out", "in"])
def test_one_side_within_blocks_is_uniform(side, monkeypatch):
    blocks = np.array([0, 1, 1, 0, 1, 1, 1], np.int32)
    edges, barred = np.array([[0, 3], [0, 4], [1, 5]], np.int32), [(0, 6)]
    tails, heads = (np.bincount(ends, minlength=7) for ends in edges.T)
    if side in ("left", "right"):
        model, pairs = (
            Bipartite(tails[:3], heads[3:], barred),
            itertools.product(range(3), range(3, 7)),
        )
    else:
        model, pairs = Directed(tails, heads, barred), itertools.permutations(range(7), 2)
    end = int(side in ("right", "in"))

    def kept(graph):
        return sorted((pair[end], blocks[pair[1 - end]]) for pair in graph)

    graphs = itertools.combinations(set(pairs) - set(barred), 3)
    wanted = {frozenset(graph) for graph in graphs if kept(graph) == kept(edges)}

    def exact(edit=None):
        monkeypatch.setattr(one_side, "choose", python_form(choose, edit))
        return law(lambda draws: samples_of(OneSide(model, side, blocks, edges)._draw([draws]))[0])

    choose = one_side.choose
    found = exact()
    assert found.keys() == wanted and len(set(found.values())) == 1
    assert exact((choose, "newest + 1)", "max(newest, 1))")) != found


def test_permutations_within_groups_are_uniform():
    def exact(edit=None):
        shuffle = python_form(permuting.shuffle_within, edit)

        def draw(draws):
            shuffle([draws], np.array([0, 3, 4, 6]), rows := np.zeros((1, 6), int))
            return tuple(rows[0])

        return law(draw)

    wanted = {(*a, 3, *b) for a in itertools.permutations(range(3)) for b in [(4, 5), (5, 4)]}
    assert exact().keys() == wanted and len(set(exact().values())) == 1
    broken = permuting.shuffle_within, "place - first + 1", "max(place - first, 1)"
    assert exact(broken).keys() != wanted
