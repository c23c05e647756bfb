"""Permuted labels, weights that stay in their line, and links: their laws, and their folders."""

import hashlib
import itertools
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom, chisquare

import batchgen
from batchgen.nullmodels.composition import Composition
from batchgen.nullmodels.protocol import Samples
from tests.support.sets import random_sets, random_tree

pytestmark = [pytest.mark.usefixtures("in_an_empty_folder"), pytest.mark.filterwarnings("ignore")]

ITEMS = [f"t{i}" for i in range(12)]
TABLE = pd.DataFrame(np.arange(60).reshape(5, 12) ** 2 % 11 // 2 % 4, list("abcde"), ITEMS)
TREE = "(" * 11 + "t0:1" + "".join(f",t{i}:{i}):1" for i in range(1, 12)) + ";"
RING = nx.cycle_graph([*ITEMS, "u", "v"])
HALVES = {"attributes": {"half": {v: f"h{i % 2}" for i, v in enumerate([*ITEMS, *"abcde"])}}}
BLOCKS, SETS = HALVES | {"blocks": "half"}, {"tables": ["within_sets", "between_sets"]}
# With a digest of the first samples, which a stored folder relies on.
MODELS = {
    "labels": ({"keep": "structure", **HALVES}, "cfbcb226"),
    "tree": ({"tree": TREE, **BLOCKS, **SETS}, "e8d058f3"),
    "paths": (
        {"paths": RING, "weights": "shuffle_left", **SETS, "test_against": ["b"]},
        "edd0d95b",
    ),
    "distances": (
        {"distances": ["x"], "attributes": {"x": dict(zip(ITEMS, range(12), strict=True))}},
        "5d9c7613",
    ),
    "columns": ({"weights": "shuffle_right", "keep": "right_degrees", **BLOCKS}, "182c0e63"),
    "links": ({"keep": "totals", "links": True}, "23576936"),
    "blocks": ({"keep": "totals", **BLOCKS}, "670c86a7"),
    "forbidden": ({"keep": "totals", "forbidden": [["a", "t0"], ["a", "t1"]]}, "2cf66150"),
}


def run(network, output, samples, **keys):
    ensemble = {"name": "e", "network": network, "samples": samples, **keys}
    return batchgen.run({"seed": 1, "output": output, "ensemble": ensemble}, quiet=True)["e"]


def drawn(ensemble, index):
    return frozenset(
        zip(map(tuple, ensemble[index].tolist()), ensemble.weights(index), strict=True)
    )


@pytest.mark.parametrize("name", MODELS)
def test_a_folder_grows_verifies_and_draws_again(name, command):
    keys, digest = MODELS[name]
    run(TABLE, "out", 5, **keys)
    command("run", "out", "--samples", 12, "--workers", 1)
    assert "12 samples verified" in command("verify", "out")
    grown, bare = batchgen.open("out"), run(TABLE, "bare", 12, edges=False, **keys)
    samples = [drawn(grown, index) for index in range(12)]
    assert samples == [drawn(bare, index) for index in range(12)] and len(set(samples)) > 9
    for table in grown.manifest["tables"]:
        found = (it.table(table).to_pandas() for it in (grown, bare))
        pd.testing.assert_frame_equal(
            *(it.sort_values(list(it.columns[:3]), ignore_index=True) for it in found)
        )
    assert "We compared the network with 12" in Path("out/e/report.html").read_text()
    with pytest.raises(batchgen.InputError, match="holds another run"):
        run(TABLE, "out", 12)
    cells = np.array([(*pair, weight) for sample in samples for pair, weight in sorted(sample)])
    assert hashlib.sha256(cells.astype("<f8").tobytes()).hexdigest()[:8] == digest, name


def test_another_tree_is_another_run():
    run(TABLE, "out", 5, tree=TREE)
    with pytest.raises(batchgen.InputError, match="the distances differ"):
        run(TABLE, "out", 9, tree=TREE.replace("t5:5", "t5:6"))


@pytest.mark.parametrize(
    ("name", "looser", "fault"),
    [
        ("labels", {"weights": "shuffle"}, "another structure"),
        ("tree", {"tree": TREE}, "another structure"),
        ("distances", {"keep": "structure"}, "another structure"),
        ("columns", {"weights": "shuffle_right", "keep": "right_degrees"}, "sums by block"),
        ("columns", {"weights": "shuffle", "keep": "right_degrees", **BLOCKS}, "another column"),
        ("blocks", {"keep": "totals", "links": True}, "sums by block"),
        ("forbidden", {"keep": "totals", "links": True}, "forbidden pair"),
    ],
)
def test_verifying_sees_a_sample_of_a_looser_model(name, looser, fault):
    subject = batchgen.null_model(TABLE, [], 1, **MODELS[name][0])._subject
    loose = run(TABLE, "out", 9, statistics=[], **looser)
    samples = Samples(0, np.array(list(loose)), np.array([loose.weights(i) for i in range(9)]))
    faults = Composition.of(subject).faults(subject, samples)
    assert fault in next(words for words, failing in faults if failing.any())


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_every_relabelling_within_blocks_is_equally_likely(kind):
    graph, edges = kind(), [(0, 1, 1.0), (1, 2, 2.0), (2, 3, 3.0), (3, 4, 4.0)]
    graph.add_weighted_edges_from(edges)
    nx.set_node_attributes(graph, dict(enumerate("aabbb")), "group")
    ensemble = run(graph, "out", 600, keep="structure", blocks="group")
    ends = tuple if graph.is_directed() else lambda pair: tuple(sorted(pair))
    orders = [a + b for a in [(0, 1), (1, 0)] for b in itertools.permutations([2, 3, 4])]
    wanted = {frozenset((ends((to[u], to[v])), w) for u, v, w in edges) for to in orders}
    seen = Counter(drawn(ensemble, index) for index in range(600))
    assert ensemble.exact and seen.keys() == wanted and chisquare([*seen.values()]).pvalue > 1e-3


@pytest.mark.parametrize("weights", ["shuffle_left", "shuffle_right"])
def test_weights_are_uniform_within_their_line(weights):
    table = np.array([[1, 2, 0], [0, 3, 4]])
    table = table if weights == "shuffle_left" else table.T
    ensemble = run(table, "out", 400, weights=weights, statistics=[], format="matrix")
    seen = Counter(drawn(ensemble, index) for index in range(400))
    assert len(seen) == 2 * 2 * 2 and chisquare([*seen.values()]).pvalue > 1e-3


@pytest.mark.parametrize(
    ("network", "keys", "message"),
    [
        (TABLE, {"links": True}, 'links, which is for keep = "totals"'),
        (TABLE, {"keep": "totals", "links": True, "method": "exact"}, "only from the chain"),
        (TABLE, {"keep": "left_degrees", "weights": "shuffle_right"}, "cannot be combined"),
        ("karate_club", {"weights": "shuffle_left"}, "is for tables and digraphs"),
        (TABLE, {"keep": "structure", **BLOCKS, "statistics": ["mixing(half)"]}, "within those"),
    ],
)
def test_what_has_no_meaning_is_refused(network, keys, message):
    with pytest.raises(batchgen.InputError, match=message):
        batchgen.null_model(network, samples=2, **keys)


def test_a_cohort_shares_a_tree_on_worker_processes(command):
    Path("tree.nwk").write_text(TREE)
    for number in range(2):
        TABLE.iloc[number:].to_csv(f"t{number}.csv")
    command("run", "t?.csv", "--tree", "tree.nwk", "-n", 20, "-o", "out", "--workers", 2)
    assert [len(batchgen.open(f"out/t{n}").table("within_sets")) for n in range(2)] == [25, 20]


def communities(rng):
    items = [f"t{i}" for i in range(60)]
    tips = random_tree(rng, items)[1]
    apart = pd.DataFrame(dict(nx.all_pairs_dijkstra_path_length(tips))).loc[items, items]
    return random_sets(rng, 6, items, 0.25), {"distances": apart, **SETS}


def gene_sets(rng):
    """Well-connected genes are likelier to be in a set, as they are better studied."""
    graph = nx.relabel_nodes(nx.barabasi_albert_graph(1000, 2, rng), lambda v: f"g{v}")
    odds = np.sqrt([degree for _, degree in graph.degree])
    sets = (rng.choice(list(graph), size, False, odds / odds.sum()) for size in (5, 9, 20, 30, 40))
    pairs = [(f"s{at}", str(gene)) for at, genes in enumerate(sets) for gene in genes]
    return pairs, {"paths": graph, **SETS}


def encounters(rng):
    rates = np.outer(rng.lognormal(0, 1, 8), rng.lognormal(0, 1, 12))
    keys = {"keep": "totals", "links": True, "tables": ["vertices"], "kind": "bipartite"}
    return rng.poisson(200 * rates / rates.sum()), keys


@pytest.mark.long
@pytest.mark.parametrize("process", [communities, gene_sets, encounters])
def test_sets_with_nothing_to_find_seldom_give_a_finding(process):
    rng, studies, found = np.random.default_rng(1), 100, Counter()
    for seed in range(studies):
        network, keys = process(rng)
        result = batchgen.null_model(network, [], 2000, seed, workers=1, **keys)
        found.update(
            {name: it["found_high"] + it["found_low"] > 0 for name, it in result.tables.items()}
        )
    print(process.__name__, dict(found))
    assert max(found.values()) <= binom.ppf(0.995, studies, 0.05)
