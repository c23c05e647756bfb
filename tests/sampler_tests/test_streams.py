"""A seed gives the same graphs for as long as a method's `stream_version` stands.

If a change must alter them, raise that version and record the new fingerprint beside it.
"""

import zlib

import numpy as np
import pytest

import sampler
from sampler import Bipartite, Directed, Undirected
from sampler.weights import weigher

HUBS = Undirected([60, 50, 40, 30] + [5] * 100 + [1, 2] * 1000)
CASES = {
    "recycle, hubs": ("recycle", HUBS),
    "recycle, small": ("recycle", Undirected([4] * 20, forbidden=[(0, 1)])),
    "recycle, directed": ("recycle", Directed([8] * 500, [4, 12] * 250)),
    "witness, hubs": ("witness", Undirected([200, 150, 90, 60] + [12] * 100 + [1, 2] * 1000)),
    "witness, small": ("witness", Undirected([4] * 20, forbidden=[(0, 1)])),
    "witness, directed": ("witness", Directed([20] * 200, [5, 35] * 100)),
    "inc-gen": ("inc-gen", Undirected([6] * 500)),
    "inc-reg": ("inc-reg", Undirected([10] * 500)),
    "inc-powerlaw": ("inc-powerlaw", HUBS),
    "inc-bipartite": ("inc-bipartite", Bipartite([6] * 500, [3] * 1000)),
    "count": ("count", Undirected([4, 4, 3, 3, 3, 2, 2, 2, 1])),
    "rows, undirected": ("rows", Undirected([30, 20, 12] + [6] * 20 + [1, 2] * 40)),
    "rows, table": ("rows", Bipartite([25, 20, 12, 7] * 5, [3, 7, 14] * 12 + [8] * 4)),
    "curveball": ("curveball", Undirected([4] * 20)),
    "complement, connected": ("recycle", Undirected([26] * 30, connected=True)),
}
FINGERPRINTS = {
    "recycle, hubs": (1, 3068143652),
    "recycle, small": (1, 506839765),
    "recycle, directed": (1, 2068432741),
    "witness, hubs": (1, 1940279748),
    "witness, small": (1, 3316642834),
    "witness, directed": (1, 1416463680),
    "inc-gen": (1, 4153919419),
    "inc-reg": (1, 2169473263),
    "inc-powerlaw": (1, 1898824166),
    "inc-bipartite": (1, 697383619),
    "count": (1, 1182199082),
    "rows, undirected": (2, 3247673430),
    "rows, table": (1, 3226186374),
    "curveball": (1, 612951908),
    "complement, connected": (1, 1534629166),
}


@pytest.mark.parametrize("name", CASES)
def test_a_seed_gives_the_recorded_graphs(name):
    method, model = CASES[name]
    prepared = sampler.prepare(model, method)
    fingerprint = zlib.crc32(prepared.sample_many(50, seed=1).astype("<i4").tobytes())
    assert (prepared.stream_version, fingerprint) == FINGERPRINTS[name]


ARCS = np.array([(v, (v + step) % 24) for v in range(24) for step in (1, 5, -5)[: 1 + v % 3]])
DIGRAPH = Directed(*(np.bincount(ends, minlength=24) for ends in ARCS.T))
FROM_A_GRAPH = {
    "blocks": ("recycle", DIGRAPH.keeping(ARCS, np.arange(24) // 12), (1, 4214329092)),
    "mutual": ("recycle", DIGRAPH.keeping(ARCS, mutual=True), (1, 2644787002)),
    "reversed trades": ("curveball", DIGRAPH, (2, 2834636074)),
    "swaps, mutual": ("swaps", DIGRAPH.keeping(ARCS, mutual=True), (1, 3049085111)),
    "swaps, connected": ("swaps", Directed(**DIGRAPH.sequences, connected=True), (1, 2910174949)),
}


@pytest.mark.parametrize("name", FROM_A_GRAPH)
def test_a_seed_and_an_observed_graph_give_the_recorded_graphs(name):
    method, model, recorded = FROM_A_GRAPH[name]
    prepared = sampler.prepare(
        model, method, rounds=None if method == "recycle" else 7, observed=ARCS
    )
    fingerprint = zlib.crc32(prepared.sample_many(20, seed=1).astype("<i4").tobytes())
    assert (prepared.stream_version, fingerprint) == recorded


@pytest.mark.parametrize(
    ("anneals", "recorded"), [(False, (1, 391706943)), (True, (1, 1808563438))]
)
def test_a_seed_gives_the_recorded_weights(anneals, recorded):
    giver = weigher.Weigher(DIGRAPH, ARCS, np.arange(len(ARCS)) / 7 - 2, anneals)
    weights = giver.draw(np.stack([ARCS.astype(np.int32)] * 3), seed=1)
    assert (weigher.STREAM_VERSION, zlib.crc32(weights.astype("<f8").tobytes())) == recorded
