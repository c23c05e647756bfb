"""Each null model, on networks from the process that a user has in mind, seldom gives a finding.

None of these networks comes from our samplers. Run with `-s` to see the counts.
"""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from scipy.special import expit
from scipy.stats import binom

import batchgen

pytestmark = pytest.mark.filterwarnings("ignore")

U, D, B = ({"kind": kind} for kind in ("undirected", "directed", "bipartite"))
WEIGHTED = ["weighted_clustering", "weighted_efficiency", "weighted_modularity"]
PATHS = ["components", "path_length", "assortativity", "triangles", "max_core", "modularity"]


def symmetric(cells):
    return np.triu(cells, 1) + np.triu(cells, 1).T


def coins(rng, chances, shape=None):
    return (rng.random(shape or chances.shape) < chances).astype(float)


def odds(rng, rows, columns, mean):
    """The log-odds of a table, or a digraph, whose rows and columns differ in activity."""
    return mean + rng.normal(0, 0.8, (rows, 1)) + rng.normal(0, 0.8, columns)


def sociable(rng, n=40, mean=-2.0, bonus=0):
    activity = rng.normal(0, 0.7, n)
    return symmetric(coins(rng, expit(mean + activity + activity[:, None] + bonus)))


def arcs(rng, chances):
    return coins(rng, chances) * (1 - np.eye(len(chances)))


def until_connected(draw, connection="weak"):
    while connected_components(cells := draw(), connection=connection)[0] > 1:
        pass
    return cells


def chung_lu(rng):
    wanted = 3 * (1 + rng.pareto(2.5, 100))
    return symmetric(coins(rng, np.outer(wanted, wanted) / wanted.sum())), U


def blocks(rng):
    group = np.arange(40) % 3
    keys = {"attributes": pd.DataFrame({"group": [f"g{g}" for g in group]}), "blocks": "group"}
    return sociable(rng, mean=-3, bonus=2 * (group == group[:, None])), U | keys


def reciprocal(rng):
    """Holland and Leinhardt's p1: a pair is empty, one way, the other or both."""
    one = odds(rng, 30, 30, -3)
    states = np.stack([0 * one, one, one.T, one + one.T + 2.5]) + rng.gumbel(size=(4, 30, 30))
    state = np.triu(states.argmax(axis=0), 1)
    return state % 2 + (state // 2).T, D | {"mutual": True}


def seasons(rng):
    barred = abs(rng.random((15, 1)) - rng.random(25)) > 0.5
    pairs = np.argwhere(barred).astype(str).tolist()
    return coins(rng, expit(odds(rng, 15, 25, -0.5))) * ~barred, B | {"forbidden": pairs}


def encounters(rng):
    rates = np.outer(rng.lognormal(0, 1, 10), rng.lognormal(0, 1, 16))
    return rng.poisson(300 * rates / rates.sum()), B | {"keep": "totals", "tables": ["vertices"]}


def weighted(rng, how, by_vertex):
    size = rng.lognormal(0, by_vertex, 40)
    weights = symmetric(np.outer(size, size) * rng.lognormal(0, 0.4, (40, 40)))
    return sociable(rng, mean=-0.8) * weights, U | {"weights": how, "statistics": WEIGHTED}


def spatial(rng, log_chance, bins, n=200, m=600):
    """So many edges among points in a square, with nothing but distance at work."""
    places, pairs = rng.random((n, 2)), np.triu_indices(n, 1)
    scores = log_chance(cdist(places, places)[pairs]) + rng.gumbel(size=len(pairs[0]))
    cells = np.zeros((n, n))
    cells[pairs] = scores >= np.sort(scores)[-m]
    keys = {"attributes": pd.DataFrame(places, columns=["x", "y"]), "lengths": ["x", "y"]}
    keys |= {"length_bins": bins, "statistics": ["triangles", "average_clustering", "efficiency"]}
    return symmetric(cells), U | keys | {"rounds": 300}


def fading_weights(rng, bins):
    """Distance decides no edge, and much of each weight."""
    cells, keys = spatial(rng, lambda d: 0 * d, bins, 50, 500)
    distances = cdist(keys["attributes"], keys["attributes"])
    weights = symmetric(np.exp(-distances / 0.2) * rng.lognormal(0, 0.5, (50, 50)))
    return cells * weights, keys | {"weights": "shuffle", "statistics": WEIGHTED[:2]}


def relabelled(network, rng):
    return rng.permutation(len(network.labels))[network.edges]


def unrelated_labels(rng):
    keys = {"attributes": pd.DataFrame({"a": rng.choice(["x", "y"], 40)}), "generator": relabelled}
    return sociable(rng), U | keys | {"statistics": ["homophily(a)", "mixing(a)"]}


def giant(rng, **keys):
    cells = symmetric(coins(rng, 2 / 100, (100, 100)))
    return cells, U | {"largest_component": True, "statistics": PATHS} | keys


def in_pieces(rng):
    cells = symmetric(coins(rng, 3 / 100, (100, 100)))
    has_edges = cells.any(axis=0)
    return cells[np.ix_(has_edges, has_edges)], U | {"connected": True, "statistics": PATHS}


def one_side(rng, keep):
    if keep in ("out_degrees", "in_degrees"):
        cells, kind = arcs(rng, rng.beta(1, 6, (30, 1)).repeat(30, axis=1)), D
    else:
        cells, kind = coins(rng, rng.beta(2, 4, (20, 1)), (20, 20)), B
    return cells.T if keep in ("right_degrees", "in_degrees") else cells, kind | {"keep": keep}


PROCESSES = {
    "Erdős–Rényi": lambda rng: (symmetric(coins(rng, 0.12, (50, 50))), U),
    "sociable": lambda rng: (sociable(rng), U | {"tables": ["vertices"]}),
    "Chung–Lu": chung_lu,
    "digraph": lambda rng: (arcs(rng, expit(odds(rng, 30, 30, -2))), D),
    "table": lambda rng: (coins(rng, expit(odds(rng, 15, 25, -1))), B),
    **{
        keep: lambda rng, keep=keep: one_side(rng, keep)
        for keep in ("left_degrees", "right_degrees", "out_degrees", "in_degrees")
    },
    "edge_count": lambda rng: (symmetric(coins(rng, 0.15, (30, 30))), U | {"keep": "edge_count"}),
    "totals": encounters,
    "blocks": blocks,
    "mutual": reciprocal,
    "forbidden": seasons,
    "connected": lambda rng: (
        until_connected(lambda: symmetric(coins(rng, 0.1, (30, 30)))),
        U | {"connected": True, "statistics": PATHS},
    ),
    "strong": lambda rng: (
        until_connected(lambda: arcs(rng, np.full((20, 20), 0.15)), "strong"),
        D | {"connected": "strong"},
    ),
    "largest component": giant,
    "signs": lambda rng: (
        sociable(rng) * symmetric(rng.choice([1, 1, -1], (40, 40))),
        U | {"signs": True, "statistics": ["triangles", balance]},
    ),
    "shuffle": lambda rng: weighted(rng, "shuffle", 0),
    "strengths": lambda rng: weighted(rng, "strengths", 0.3),
    "generator": unrelated_labels,
    "lengths, small": lambda rng: spatial(rng, lambda d: -d / 0.2, "auto", 60, 200),
}
SLOW = {
    "lengths, steep": lambda rng: spatial(rng, lambda d: -d / 0.05, "auto"),
    "lengths, gentle": lambda rng: spatial(rng, lambda d: -d / 0.15, "auto"),
    "lengths, power": lambda rng: spatial(rng, lambda d: -2.5 * np.log(d), "auto"),
    "lengths, dense": lambda rng: spatial(rng, lambda d: -d / 0.1, "auto", 100, 1000),
}
# The test fails on these, or may, and must then say so.
DOUBTFUL = {
    "mean_degrees": lambda rng: (
        symmetric(coins(rng, 12 / 99, (100, 100))),
        U | {"keep": "mean_degrees"},
    ),
    "mean_degrees, table": lambda rng: (coins(rng, 0.3, (20, 30)), B | {"keep": "mean_degrees"}),
    "10 bins": lambda rng: spatial(rng, lambda d: -d / 0.08, 10),
    "30 bins": lambda rng: spatial(rng, lambda d: -d / 0.1, 30),
    "weights in 10 bins": lambda rng: fading_weights(rng, 10),
    "weights in auto bins": lambda rng: fading_weights(rng, "auto"),
    "connected, unlike the network": in_pieces,
    "component, loose samples": lambda rng: giant(rng, connected=False),
    "component, edge_count": lambda rng: giant(rng, keep="edge_count"),
}
ALL = PROCESSES | SLOW | DOUBTFUL


def balance(graph):
    return np.trace(np.linalg.matrix_power(nx.to_numpy_array(graph), 3))


def study(name, seed, samples=39):
    network, keys = ALL[name](np.random.default_rng(seed))
    return batchgen.null_model(network, samples=samples, seed=seed, workers=1, **keys)


def check(name, count):
    results = [study(name, seed) for seed in range(count)]
    judged = sum(result.p_overall is not None for result in results)
    found = sum((result.p_overall or 1) <= 0.05 for result in results)
    tables = [table for result in results for table in result.tables.values()]
    in_tables = sum(table["found_high"] + table["found_low"] > 0 for table in tables)
    print(f"\n{name}: {found} with a finding, of {judged} judged, of {count}; tables {in_tables}")
    assert max(found, in_tables) <= binom.isf(0.002, count, 0.05)
    assert name in DOUBTFUL or judged >= 0.7 * count


@pytest.mark.parametrize("name", PROCESSES)
def test_a_few_networks_show_no_gross_fault(name):
    check(name, 4)


@pytest.mark.long
@pytest.mark.parametrize("name", ALL)
def test_findings_are_as_rare_as_the_level_says(name):
    check(name, 100 if name in PROCESSES else 40)


@pytest.mark.parametrize("name", ["mean_degrees", "mean_degrees, table"])
def test_mean_degrees_keeps_its_figures_and_judges_nothing(name):
    network, keys = ALL[name](np.random.default_rng(1))
    with pytest.warns(UserWarning, match='nothing is judged.*use keep = "degrees"'):
        result = batchgen.null_model(network, samples=99, seed=1, tables=["vertices"], **keys)
    assert result.p_overall is None and all(outcome.withheld for outcome in result.values())
    assert max(abs(outcome.z or 0) for outcome in result.values()) > 1.5
    table = result.tables["vertices"]
    assert table["withheld"] and table["found_high"] == table["found_low"] == 0
    assert "differs" not in repr(result) and "q value" not in repr(result)


def test_coarse_bins_are_not_judged_and_the_remedy_is_auto():
    result = study("10 bins", 1, 19)
    assert result["triangles"].withheld and result["triangles"].z > 2
    assert 'length_bins = "auto"' in result.warnings[0]


def test_weights_that_follow_distance_spare_the_other_statistics():
    network, keys = fading_weights(np.random.default_rng(1), 10)
    keys["statistics"] = ["weighted_clustering", "triangles"]
    result = batchgen.null_model(network, samples=9, seed=1, **keys)
    assert result["weighted_clustering"].withheld and result["triangles"].p_joint


def test_every_sample_would_choose_the_same_bins():
    network, keys = ALL["lengths, small"](np.random.default_rng(2))
    result = batchgen.null_model(network, samples=3, seed=1, **keys)
    for sample in (nx.to_numpy_array(result.to_networkx(index)) for index in range(3)):
        again = batchgen.null_model(sample, samples=1, **keys)
        assert (sample != network).any() and again._manifest.settings == result._manifest.settings


@pytest.mark.parametrize("count", [2, pytest.param(20, marks=pytest.mark.long)])
def test_auto_bins_find_triangles_that_distance_does_not_explain(count):
    found = 0
    for seed, rng in enumerate(map(np.random.default_rng, range(count))):
        cells, keys = spatial(rng, lambda d: -d / 0.1, "auto")
        for middle in rng.choice(np.flatnonzero(cells.sum(axis=0) > 1), 80):
            u, v = rng.choice(np.flatnonzero(cells[middle]), 2, replace=False)
            cells[u, v] = cells[v, u] = 1
        found += (batchgen.null_model(cells, samples=39, seed=seed, **keys).p_overall or 1) <= 0.05
    print(f"\nplanted triangles: found in {found} of {count}")
    assert found >= 0.75 * count
