"""`p_joint` against its definition, and `q_value` against its own."""

import networkx as nx
import numpy as np
import pytest

import batchgen
from batchgen.statistics import summarize
from batchgen.statistics.inference import summary as summaries


def summary_of(values, **options):
    """The first row is the network's."""
    columns = {f"c{at}": column for at, column in enumerate(values.T)}
    observed = {name: column[0] for name, column in columns.items()}
    return summarize(observed, lambda: [{n: c[1:] for n, c in columns.items()}], **options)


def by_definition(values):
    keys = []
    for column in values.T:
        z = abs(column - column.mean()) / (column.std() or 1)
        tails = [min((column >= x).sum(), (column <= x).sum()) for x in column]
        keys.append(
            [(min(2 * t, len(column)), -round(s, 9)) for t, s in zip(tails, z, strict=True)]
        )
    order, found, so_far = sorted(range(len(keys)), key=lambda c: keys[c][0]), {}, 0
    for step, column in enumerate(order):
        best = [min(keys[c][graph] for c in order[step:]) for graph in range(len(values))]
        so_far = found[f"c{column}"] = max(so_far, np.mean([b <= keys[column][0] for b in best]))
    return found


def mixed_columns(seed, graphs):
    rng = np.random.default_rng(seed)
    smooth = rng.normal(size=(graphs, 3)) + rng.normal(size=(graphs, 1))
    return np.hstack([smooth, rng.poisson([0.02, 1, 30], (graphs, 3)), np.full((graphs, 1), 0.1)])


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(summaries, "_BLOCK_ROWS", (16, 16))


@pytest.mark.parametrize("seed", range(6))
def test_p_joint_is_the_step_down(seed):
    values = mixed_columns(seed, 120)
    values[0, :2] += seed / 2
    found = summary_of(values)
    assert {name: found[name].p_joint for name in found} == pytest.approx(by_definition(values))
    assert found.p_overall == min(outcome.p_joint for outcome in found.values())


def test_a_long_run_ranks_in_bins_and_agrees(small_blocks):
    values = mixed_columns(1, 400)
    values[0, :2] += 3
    found = {name: outcome.p_joint for name, outcome in summary_of(values).items()}
    assert found == pytest.approx(by_definition(values), abs=0.006)


@pytest.mark.parametrize("long", [False, True])
def test_whichever_graph_is_the_network_the_overall_p_is_valid(long, request):
    if long:
        request.getfixturevalue("small_blocks")
    values = mixed_columns(3, 60)
    values[::7, 1] = np.nan
    overall = [summary_of(np.roll(values, graph, axis=0)).p_overall for graph in range(60)]
    assert all(np.mean(np.array(overall) <= p) <= p + 1e-12 for p in overall)
    assert min(overall) == 1 / 60 == summary_of(values).least_possible


@pytest.mark.parametrize("rank", [1, 5, 3000])
def test_a_skewed_column_keeps_its_ranks_in_a_long_run(rank, monkeypatch):
    values = np.random.default_rng(1).lognormal(0, [2.5, 1], (140_000, 2))
    values[0] = np.sort(values[:, 0])[rank - 1] * 0.999, 1
    in_blocks = summary_of(values)["c0"].p_joint
    monkeypatch.setattr(summaries, "_BLOCK_ROWS", (10**6, 10**6))
    at_once = summary_of(values)["c0"].p_joint
    assert at_once <= in_blocks <= 1.001 * at_once <= 4.2 * (rank + 2) / 140_000


def test_values_that_nearly_tie_do_not_chain_into_one_rank():
    values = np.random.default_rng(1).lognormal(0, 4, (100_000, 1))
    values[0] = 0
    outcome = summary_of(values)["c0"]
    assert outcome.p_joint <= outcome.p_two_sided < 0.05


def test_ranks_that_are_not_known_only_raise_a_p_value(monkeypatch):
    values = np.random.default_rng(1).lognormal(0, 3, (9000, 4))
    values[0] = np.quantile(values, [0.001, 0.04, 0.9, 0.3], axis=0).diagonal()
    exact = summary_of(values)
    monkeypatch.setattr(summaries, "_BLOCK_ROWS", (256, 256))
    excess = [found.p_joint - exact[name].p_joint for name, found in summary_of(values).items()]
    assert 0 == min(excess) < max(excess) < 0.03


def test_a_copy_of_a_column_costs_nothing():
    values = mixed_columns(2, 200)
    values[0, 0] += 3
    copied = summary_of(np.hstack([values, values[:, :1] * 0.3 + 1e3]))
    assert copied["c0"].p_joint == copied["c7"].p_joint == summary_of(values)["c0"].p_joint


@pytest.mark.parametrize("table", ["shared_right", "vertices"])
def test_q_value_is_heyses_rate(table):
    rng = np.random.default_rng(4)
    cells = rng.random((30, 9)) < np.linspace(0.05, 0.5, 9)
    cells[:, 5] = cells[:, 6]
    result = batchgen.null_model(cells, [], 300, seed=1, kind="bipartite", tables=[table])
    rows = result.table(table).to_pandas().dropna(subset="p_two_sided")
    assert (rows.q_value <= rows.p_fdr + 1e-12).all() and (rows.q_value < rows.p_fdr).any()
    if table == "vertices":
        return
    graphs = [nx.to_numpy_array(result.to_networkx(i))[:30, 30:] for i in range(300)]
    shared = np.array([graph.T @ graph for graph in [cells.astype(float), *graphs]])
    pools, degrees = {}, cells.sum(axis=0)
    for a, b in zip(*np.triu_indices(9, 1), strict=True):
        pools.setdefault(frozenset((degrees[a], degrees[b])), []).append(shared[:, a, b])
    chances = []
    for pool in map(np.ravel, pools.values()):
        tails = np.minimum((pool[:, None] <= pool).mean(1), (pool[:, None] >= pool).mean(1))
        chances.append(np.minimum(2 * tails, 1))
    chances, p = np.concatenate(chances), rows.p_two_sided.to_numpy()
    rates = np.array([(chances <= t + 1e-12).sum() / 301 / (p <= t).sum() for t in p])
    assert rows.q_value.tolist() == pytest.approx([min(1, *rates[p >= t]) for t in p])
    assert rows.q_value.min() < 0.05
