"""Figures and sentences that would mislead if they were nearly right."""

import re
import shutil
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import batchgen
from batchgen.statistics import receives
from batchgen.statistics.measures import specialization

pytestmark = [pytest.mark.usefixtures("in_an_empty_folder"), pytest.mark.filterwarnings("ignore")]

RNG = np.random.default_rng(1)
COUNTS = RNG.poisson(np.outer(RNG.lognormal(0, 1, 9), RNG.lognormal(-1, 1, 14)) + np.eye(9, 14) * 9)


def words(text):
    return " ".join(str(text).split())


def heard(network, statistics, **keys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        batchgen.null_model(network, statistics, 2, 1, **keys)
    return " ".join(str(warning.message) for warning in caught)


def planted_pairs():
    """Two hubs, alone in their pool, that go together; and two of many rare columns that do."""
    cells = np.random.default_rng(1).random((300, 40)).argsort(axis=0) < 8
    cells[:, :4] = False
    cells[:110, 0] = cells[:112, 1] = cells[200:208, 2] = cells[203:211, 3] = True
    cells[np.arange(300), 4 + np.arange(300) % 3] = True
    return cells


def test_beyond_every_sample_the_largest_z_comes_first():
    result = batchgen.null_model(planted_pairs(), [], 199, 1, tables=["shared_right"])
    first, second, *_ = result.tables["shared_right"]["high"]
    assert (first["source"], first["target"], second["source"]) == ("0", "1", "2")
    assert first["z"] > second["z"] and first["p_greater"] > second["p_greater"]


def test_the_advised_samples_decide_every_test():
    keys = {"seed": 1, "tables": ["shared_right"], "test_only": list(range(24))}
    text = words(batchgen.null_model(planted_pairs(), [], 19, **keys))
    [advised] = set(re.findall(r"samples=(\d+)", text))
    assert int(advised) == 12_000  # 40 for each of 276 pairs
    assert "ndecided" not in repr(batchgen.null_model(planted_pairs(), [], int(advised), **keys))


def test_the_advice_allows_for_many_columns():
    noise = np.random.default_rng(1)
    values = iter([dict.fromkeys(range(90), 0) | {0: 3.4}])
    wide = receives("edges")(lambda _: next(values, dict(enumerate(noise.uniform(-3, 3, 90)))))
    assert "samples=3600" in words(batchgen.null_model(nx.path_graph(5), [wide], 9, 1))


def test_totals_claim_no_number_of_edges_and_test_only_d_prime():
    result = batchgen.null_model(COUNTS, [], 20, 1, keep="totals", tables=["vertices"])
    assert "(23 vertices; the number of edges is not kept)" in result.methods_paragraph()
    assert set(result.table("vertices")["statistic"].to_pylist()) == {"d_prime"}
    fixed = batchgen.null_model(COUNTS, [], 2, 1, keep="edge_count")
    assert f"(23 vertices, {np.count_nonzero(COUNTS)} edges)" in fixed.methods_paragraph()


@pytest.mark.parametrize("shape", [(7, 15), (12, 12), (700, 500)])
def test_a_table_and_its_transpose_have_one_modularity(shape):
    def observed(table):
        names = ["modularity", "weighted_modularity"]
        result = batchgen.null_model(table, names, 1, 1, kind="bipartite", keep="totals")
        return [outcome.observed for outcome in result.values()]

    for rng in map(np.random.default_rng, range(3)):
        table = rng.poisson(3, shape) * (rng.random(shape) < 4 / shape[0])
        assert observed(table) == observed(table.T)


def test_the_order_of_a_small_webs_rows_hardly_matters():
    def observed(table):
        return batchgen.null_model(table, ["weighted_modularity"], 1, keep="totals").values()

    rng = np.random.default_rng(2)
    web = rng.geometric(0.3, (12, 20)) * (rng.random((12, 20)) < 0.25)
    tables = (rng.permutation(rng.permutation(web).T) for _ in range(15))
    assert np.ptp([outcome.observed for table in tables for outcome in observed(table)]) < 0.004


def test_the_greatest_entropy_is_that_of_topping_up_cell_by_cell():
    for rng in map(np.random.default_rng, range(60)):
        counts = 1 + rng.poisson(np.outer(rng.lognormal(0, 1, 6), rng.lognormal(-1, 1, 9)))
        counts *= np.eye(6, 9, dtype=bool) | np.eye(6, 9, 3, bool) | (rng.random((6, 9)) < 0.2)
        rows, columns = counts.sum(axis=1).astype(float), counts.sum(axis=0).astype(float)
        expected = np.outer(rows, columns / rows.sum())
        table = np.floor(expected)
        while len(cells := np.argwhere(np.outer(rows > table.sum(1), columns > table.sum(0)))):
            table[max(map(tuple, cells), key=lambda at: (-table[at], expected[at], at))] += 1
        shares = table[table > 0] / table.sum()
        if expected.max() <= rows.sum() / np.e:
            found = specialization._greatest_entropy(rows, columns)
            assert found == pytest.approx(-shares @ np.log(shares), abs=1e-12)


def test_plan_counts_the_bounds_of_h2_prime_only_where_totals_vary():
    def cost(**keys):
        subject = batchgen.null_model(COUNTS, [], 1, **keys)._subject
        return batchgen.statistics.StatisticSet.of(subject, ["h2_prime"], Path()).cost

    assert cost(weights="shuffle") > 3 * cost(keep="totals")


def test_a_club_that_cannot_exist_says_why():
    weights = np.triu(RNG.integers(1, 50, (8, 8)), 1)
    result = batchgen.null_model(weights + weights.T, ["weighted_rich_club"], 5, weights="shuffle")
    assert "weighted_rich_club has no value, as fewer than two" in words(result)


def test_a_weighted_club_gets_one_sentence():
    graph = nx.barabasi_albert_graph(80, 3, 1)
    weights = {(u, v): graph.degree(u) * graph.degree(v) for u, v in graph.edges}
    nx.set_edge_attributes(graph, weights, "weight")
    result = batchgen.null_model(graph, ["weighted_rich_club"], 999, 1, weights="shuffle")
    assert words(result).count("than the null model explains") == 1
    assert re.search(r"weighted_rich_club is heavier .* \(k from 3 to \d+\)", words(result))
    assert 'id="weighted-rich-club"' in result._page()


def test_a_joint_p_below_the_two_sided_one_is_explained():
    result = batchgen.null_model(nx.florentine_families_graph(), ["components"], 200, 1)
    assert "p joint can be below" not in words(result)
    graph = nx.disjoint_union(nx.cycle_graph(3), nx.cycle_graph(5))
    result = batchgen.null_model(graph, ["triangles"], 200, 1)
    assert 0.05 < result["triangles"].p_joint < result["triangles"].p_two_sided
    assert "p joint can be below" in words(result)


def test_a_function_that_loses_the_weights_is_warned_of(command):
    def total(graph):
        return graph.size("weight")

    lost = "without their weights"
    assert 'keep = "totals"' in heard(COUNTS, [total])
    assert lost in heard(COUNTS, [], tables=[nx.degree_centrality])
    assert lost in heard(np.where(COUNTS == 1, -1, COUNTS), [total], signs=True)
    for keys in {"keep": "totals"}, {"weights": "shuffle"}:
        assert lost not in heard(COUNTS, [total], **keys)
    assert lost not in heard(COUNTS > 0, [total]) + heard(COUNTS, ["nodf", receives("edges")(len)])
    batchgen.run({"output": "out", "ensemble": {"network": COUNTS, "samples": 2}}, quiet=True)
    assert lost in words(command("run", "out", "--statistics", "networkx:density", "--workers", 1))


def test_fishers_z_and_covariances_are_noticed_and_other_large_weights_are_not():
    def is_noticed(matrix):
        matrix = np.triu(matrix, 1) + np.triu(matrix, 1).T
        return "look like correlations" in heard(matrix, [], kind="undirected", density=0.02)

    rng = np.random.default_rng(1)
    modules = rng.normal(size=(10, 150)).repeat(15, axis=0) * rng.uniform(0, 2, (150, 1))
    series = rng.normal(size=(150, 150)) + modules + rng.normal(0, 0.5, 150)
    z = np.arctanh(np.triu(np.corrcoef(series), 1))
    noise = np.arctanh(np.triu(np.corrcoef(rng.normal(size=(60, 12))), 1))
    assert z.max() > 1 < noise.max()
    for matrix in z, abs(z), np.maximum(z, 0), z * 14, np.cov(series), noise, z * (z > 0.25):
        assert is_noticed(matrix)
    shape = (60, 60)
    for matrix in rng.normal(size=shape), rng.lognormal(0, 1, shape), rng.uniform(3, 90, shape):
        assert not is_noticed(matrix) and not is_noticed(matrix * (rng.random(shape) < 0.2))


def test_an_earlier_releases_bins_are_judged_by_their_lengths_too():
    stored = Path(__file__).parents[1] / "format-2" / "stored"
    summary = batchgen.open(shutil.copytree(stored / "distances", "e")).summary()
    assert summary["assortativity"].withheld and "longer distances" in summary.warnings[0]
