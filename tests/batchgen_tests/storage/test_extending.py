"""A folder never mixes two studies, and an extension that fails takes nothing away."""

import itertools
import random
import shutil
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import batchgen
from batchgen.statistics import receives
from tests.support.runs import stamps

pytestmark = [pytest.mark.usefixtures("in_an_empty_folder"), pytest.mark.filterwarnings("ignore")]

GRAPH = nx.gnm_random_graph(12, 24, 1)
FIXTURES = Path(__file__).parents[1] / "format-2"


def run(samples, **keys):
    ensemble = {"name": "e", "network": GRAPH, "samples": samples, "statistics": []} | keys
    config = {"seed": 1, "output": "out", "ensemble": ensemble}
    return batchgen.run(config, quiet=True, workers=1)["e"]


def assert_refused(samples, message="holds another run", **keys):
    before = stamps(Path("out"))
    with pytest.raises(batchgen.InputError, match=message):
        run(samples, **keys)
    assert stamps(Path("out")) == before


def thinned(network, rng, share=0.5):
    return network.edges[rng.random(len(network.edges)) < share]


def of_large(network, rng):
    sizes = network.attributes["size"].to_numpy()
    return network.edges[rng.random(len(network.edges)) < sizes[network.edges[:, 0]]]


def on_samples(value):
    """A function that gives 0 on the network, whatever `value` is."""
    return lambda graph: 0 if graph.has_edge("0", "1") == GRAPH.has_edge(0, 1) else value


@pytest.mark.parametrize("edges", [True, False])
@pytest.mark.parametrize(
    "pair",
    [
        (lambda n, rng: thinned(n, rng), lambda n, rng: thinned(n, rng, 0.7)),
        (partial(thinned, share=0.5), partial(thinned, share=0.7)),
    ],
)
def test_another_generator_of_the_same_name_is_refused(pair, edges):
    run(5, generator=pair[0], edges=edges)
    for samples in 5, 9:
        assert_refused(samples, generator=pair[1])
    assert len(run(9, generator=pair[0])) == 9


@pytest.mark.parametrize("keys", [{}, {"edges": False, "statistics": [nx.number_of_edges]}])
def test_an_attribute_may_change_only_if_the_generator_does_not_read_it(keys):
    table = pd.DataFrame({"size": 0.5, "other": 1.0}, index=range(12))
    run(150, generator=of_large, attributes=table, **keys)
    table.loc[0, "size"] = 0.52  # which the trial is too small to show
    assert_refused(160, generator=of_large, attributes=table, **keys)
    if not keys:
        assert len(run(160, generator=of_large, attributes=table.assign(size=0.5, other=2))) == 160


def test_a_sample_is_not_drawn_again_by_an_edited_generator():
    source = "def f(network, rng): return network.edges[rng.random(24) < {}]"
    Path("own.py").write_text(source.format(0.5))
    first = run(3, generator="own:f", edges=False)[1]
    assert np.array_equal(batchgen.open("out")[1], first)
    Path("own.py").write_text(source.format(0.9))
    with pytest.raises(batchgen.InputError, match="now draws other graphs"):
        batchgen.open("out")[1]


@pytest.mark.parametrize(
    ("old", "new", "what"),
    [
        ("rng.permutation(network.weights)", "network.weights", "the generator"),
        ('degree("0")', 'degree("0") + 1', "the statistic first_degree"),
        ("dict(graph.degree)", 'dict(graph.degree(weight="weight"))', "the table degrees"),
    ],
)
def test_an_earlier_releases_folder_is_guarded_too(old, new, what, command):
    shutil.copytree(FIXTURES / "stored" / "generator", "e")
    Path("own.py").write_text((FIXTURES / "own.py").read_text().replace(old, new))
    assert f"{what} now differs" in command("run", "e", "--samples", 6, status=2)


@pytest.mark.parametrize("edges", [True, False])
def test_a_statistic_that_differs_only_on_samples_is_refused(edges):
    run(20, statistics=[on_samples(1)], edges=edges)
    assert_refused(30, "lambda now differs .* sample", statistics=[on_samples(2)])
    assert len(run(30, statistics=[on_samples(1)])) == 30


def test_a_table_that_differs_only_on_samples_is_refused():
    def table(value):
        return lambda graph: [on_samples(value)(graph)] * 12

    run(20, tables=[table(1)], samples_per_partition=20)
    assert_refused(30, "table lambda now differs", tables=[table(2)])
    assert len(run(30, tables=[table(1)])) == 30


def test_functions_with_no_seed_still_extend(command):
    Path("own.py").write_text(
        "import random\ndef noise(graph): return random.random()\n"
        "def noises(graph): return [random.random() for _ in graph]\n"
    )
    run(5, statistics=["own:noise"], tables=["own:noises"])
    assert "give it a seed" in command("run", "out", "--samples", 9, "--workers", 1)
    shutil.rmtree("out")
    for samples in 5, 9:
        run(samples, generator=lambda network, rng: random.sample(network.edges.tolist(), 9))


def test_an_edited_statistic_that_is_not_asked_for_keeps_its_values(command):
    Path("own.py").write_text("def f(graph): return 1")
    run(5, statistics=["own:f"])
    Path("own.py").write_text("def f(graph): return 2\ndef g(graph): return 3")
    assert "now differs" in command("run", "out", "--statistics", "own:f,own:g", status=2)
    command("run", "out", "--statistics", "own:g", "--workers", 1)
    summary = batchgen.open("out").summary()
    assert [(outcome.observed, outcome.mean) for outcome in summary.values()] == [(1, 1), (3, 3)]


def test_a_function_that_never_finished_a_partition_may_be_mended():
    calls = itertools.count()
    with pytest.raises(batchgen.RunError):
        run(5, statistics=[lambda graph: 1 / (next(calls) == 0)])
    outcome = run(5, statistics=[lambda graph: 7]).summary()["lambda"]
    assert outcome.observed == outcome.mean == 7


@pytest.mark.parametrize("flags", [["--samples", 9], ["--edges"], ["--statistics", "triangles"]])
def test_a_generator_out_of_reach_is_missed_before_anything_is_written(flags, command):
    run(5, generator=lambda network, rng: thinned(network, rng), edges=False)
    before = stamps(Path("out"))
    assert "needs its generator" in command("run", "out", *flags, status=2)
    assert stamps(Path("out")) == before


def test_stored_edges_need_no_generator(command):
    run(5, generator=lambda network, rng: thinned(network, rng))
    assert "triangles" in command("run", "out", "--statistics", "triangles", "--workers", 1)


@pytest.mark.parametrize("samples", [20, 40])
def test_a_failed_extension_leaves_the_finished_results(samples):
    keys = {"tables": ["vertices"], "samples_per_partition": 5}
    finished = run(20, statistics=["triangles"], **keys)
    summary, table = finished.summary(), finished.table("vertices")
    files = stamps(Path("out/e"), "summary.json") | stamps(Path("out/e"), "report.html")
    calls = itertools.count()
    failing = receives("edges")(lambda edges: 1 / (next(calls) < 14))
    with pytest.raises(batchgen.RunError, match="ZeroDivisionError"):
        run(samples, statistics=["triangles", failing], **keys)
    assert len(files) == 2 and files.items() < stamps(Path("out/e")).items()
    with pytest.warns(batchgen.IncompleteWarning):
        ensemble = batchgen.open("out")
    assert dict(ensemble.summary()) == dict(summary) and ensemble.table("vertices") == table
    assert run(samples, statistics=["triangles"], **keys).summary().samples == samples


@pytest.mark.parametrize(
    ("weight", "statistic", "fault"),
    [(-1, "weighted_nodf", "negative weights"), (0.5, "h2_prime", "not whole")],
)
@pytest.mark.parametrize("first_bad", [0, 5])
def test_a_generators_weights_must_suit_the_statistics(weight, statistic, fault, first_bad):
    calls = itertools.count()

    def spoiled(network, rng):
        return network.edges, network.weights * (weight if next(calls) >= first_bad else 1)

    keys = {"network": np.arange(1, 21).reshape(4, 5), "kind": "bipartite", "generator": spoiled}
    with pytest.raises(batchgen.RunError if first_bad else batchgen.InputError, match=fault):
        run(9, statistics=[statistic], **keys)
    assert Path("out").exists() == bool(first_bad)
