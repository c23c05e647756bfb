"""Tests of sets and tables with their links, beside picante, bipartite and SciPy, on one thread.

    python -m benchmarks.sets [--rscript PATH] [--interactome FILE] [--large]

Our times are those of whole calls of `null_model`, reading and tables included, over the samples.
"""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import dijkstra

import batchgen
from batchgen.convert import as_network, to_scipy
from benchmarks.timing import duration, mean_seconds, print_header, print_row
from tests.support.sets import random_sets, random_tree

BETA_NTI = "between_sets(weighted_nearest_distance)"
TREE_TABLES = {
    "betaNTI": BETA_NTI,
    "MPD": "within_sets(mean_distance)",
    "MNTD": "within_sets(nearest_distance)",
    "PD": "within_sets(tree_length)",
}


def ours(network: Any, samples: int, **keys: Any) -> float:
    batchgen.null_model(network, [], 2, 1, workers=1, **keys)  # which compiles
    start = time.process_time()
    batchgen.null_model(network, [], samples, 1, workers=1, **keys)
    return (time.process_time() - start) / samples


def compare(work: str, own: float, peer: str, seconds: float) -> None:
    print_row([work, duration(own), peer, duration(seconds), f"{seconds / own:.3g}"])


def beside_r(rscript: str, folder: Path, rng: np.random.Generator) -> None:
    taxa = [f"t{i}" for i in range(500)]
    table, tree = random_sets(rng, 30, taxa, 0.3), random_tree(rng, taxa)[0]
    table.to_csv(folder / "table.csv")
    (folder / "tree.nwk").write_text(tree)
    script = Path(__file__).with_suffix(".R")
    for line in subprocess.check_output([rscript, script, folder], text=True).splitlines():
        name, seconds = line.split()
        if name in TREE_TABLES:
            own = ours(table, 9999, tree=tree, tables=[TREE_TABLES[name]])
            compare(f"{name}, 500 taxa × 30 sites", own, "picante", float(seconds))
        else:
            own = ours(folder / f"{name}.csv", 999, keep="totals", links=True, kind="bipartite")
            compare(f"links, {name}", own, "swap.web", float(seconds))


def beside_scipy(interactome: str | None, rng: np.random.Generator) -> None:
    network = as_network(interactome or nx.barabasi_albert_graph(13_000, 11, 1), "undirected")
    matrix, genes = to_scipy(network).astype(float), network.labels.to_pylist()
    sets = [rng.choice(len(genes), size, replace=False) for size in rng.integers(20, 200, 300)]
    pairs = [(f"set{at}", genes[gene]) for at, own in enumerate(sets) for gene in own]
    peer = mean_seconds(
        lambda _: [dijkstra(matrix, indices=own, unweighted=True, min_only=True) for own in sets]
    )
    own = ours(pairs, 999, paths=network, tables=["between_sets(closest)"])
    compare("closest, 300 gene sets", own, "SciPy's searches", peer)


def large(folder: Path, rng: np.random.Generator) -> None:
    taxa = [f"t{i}" for i in range(50_000)]
    random_sets(rng, 200, taxa, 0.1).T.to_csv(folder / "large.csv")
    (folder / "large.nwk").write_text(random_tree(rng, taxa)[0])
    flags = f"large.csv --tree large.nwk --tables {BETA_NTI} -n 60 --no-edges --workers 1 -o out"
    subprocess.run(
        [sys.executable, "-m", "batchgen", "run", *flags.split()],
        cwd=folder,
        check=True,
        capture_output=True,
    )
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    own, peak = (used.ru_utime + used.ru_stime) / 60, used.ru_maxrss / 1000
    print(f"betaNTI, 50,000 taxa × 200 sites: {duration(own)} a sample, at most {peak:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rscript", default="Rscript", help="an R with picante and bipartite")
    parser.add_argument("--interactome", help="a network's file; default: a random one")
    parser.add_argument("--large", action="store_true", help="time the large table alone")
    arguments, generator = parser.parse_args(), np.random.default_rng(1)
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.large:
            large(Path(scratch), generator)
        else:
            print_header("Work", "A sample", "Peer", "Its time", "Ratio")
            beside_r(arguments.rscript, Path(scratch), generator)
            beside_scipy(arguments.interactome, generator)
