"""`largest_component`, and the inputs that still describe the whole network."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

import batchgen

pytestmark = [pytest.mark.usefixtures("in_an_empty_folder"), pytest.mark.filterwarnings("ignore")]

GRAPH = nx.disjoint_union(nx.path_graph(3), nx.connected_watts_strogatz_graph(20, 4, 0.5, seed=1))
nx.set_edge_attributes(GRAPH, {(u, v): u + v for u, v in GRAPH.edges}, "weight")
PART = GRAPH.subgraph(range(3, 23)).copy()
PLACES = np.random.default_rng(1).random((23, 2))


def study(network=GRAPH, statistics=("triangles",), **keys):
    return batchgen.null_model(network, statistics, 20, 1, largest_component=True, **keys)


def test_it_is_the_study_of_that_part_with_connected_samples():
    names = ["weighted_clustering", lambda graph: graph.degree(22)]
    cut = study(statistics=names, weights="shuffle")
    alone = batchgen.null_model(PART, names, 20, 1, weights="shuffle", connected=True)
    assert cut.statistics() == alone.statistics() and cut.p_overall == alone.p_overall
    assert "20 of 23 vertices and 40 of 42 edges" in repr(cut)


def test_attributes_distances_and_forbidden_pairs_follow_their_vertices():
    absent = next(iter(nx.non_edges(PART)))
    keys = {"attributes": pd.DataFrame(PLACES, columns=["x", "y"]), "length_bins": 2}
    subject = study(forbidden=[(0, 5), absent], lengths=cdist(PLACES, PLACES), **keys)._subject
    assert (subject.model.forbidden + 3).tolist() == [sorted(absent)]
    assert subject.attributes["x"].to_pylist() == PLACES[3:, 0].tolist()
    assert np.array_equal(subject.arrays["lengths"], cdist(PLACES[3:], PLACES[3:]))


def test_a_table_keeps_its_sides_and_a_digraph_may_be_cut_strongly():
    table = np.zeros((5, 6), int)
    table[0, 0], table[1:, 2:] = 1, np.tri(4)
    model = study(table, [], kind="bipartite")._subject.model
    assert [side.tolist() for side in model.sequences.values()] == [[1, 2, 3, 4], [4, 3, 2, 1]]
    arcs = nx.DiGraph([(0, 1), (1, 2), (2, 3), (3, 1), (3, 4)])
    assert len(study(arcs, []).to_networkx(0)) == 5
    assert list(study(arcs, [], connected="strong").to_networkx(0)) == [1, 2, 3]


def test_a_tie_goes_to_the_most_edges_and_is_told():
    result = study(nx.disjoint_union(nx.path_graph(4), nx.complete_graph(4)))
    assert result["triangles"].observed == 4 and "one of 2 components" in repr(result)


def test_being_in_one_piece_by_construction_is_no_finding():
    loose = study(statistics=["components", "path_length"], connected=False)
    whole = batchgen.null_model(GRAPH, ["components", "path_length"], 20, 1, connected=True)
    assert loose.p_overall is whole.p_overall is None
    assert "largest_component" in whole["components"].note


def test_the_flag_gives_a_folder_that_grows_and_needs_a_network(command):
    nx.write_graphml(GRAPH, "net.graphml")
    flags = "--largest-component", "--output", "out", "--workers", 1
    assert "20 vertices, 40 edges, connected" in command("run", "net.graphml", *flags, "-n", 5)
    command("run", "net.graphml", *flags, "-n", 9)
    assert "9 samples verified" in command("verify", "out")
    with pytest.raises(batchgen.InputError, match="needs an observed network"):
        batchgen.run({"ensemble": {"degrees": [1, 1], "largest_component": True}}, output="x")
