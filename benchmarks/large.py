"""`auto` beside NetworKit on the degrees in large_degrees.json, and `sample_each` beside igraph."""

import time
import warnings
from functools import partial

import igraph
import numpy as np

import sampler
from benchmarks.collection import real_models
from benchmarks.contenders import with_networkit
from benchmarks.limit import shuffler
from benchmarks.networks import parser_with_networks
from benchmarks.timing import (
    best_seconds,
    duration,
    mean_seconds,
    print_header,
    print_row,
    timed_once,
    timer,
)

_LEAST_SAMPLES = 20  # the attempts vary, and a mean of fewer would say little
_GRAPHS = 1000


def print_network(name: str, model: sampler.Model) -> None:
    prepared, preparing = timed_once(partial(sampler.prepare, model))
    samples = max(_LEAST_SAMPLES, int(1 / prepared.cost)) if prepared.exact else 1
    start = time.process_time()
    for index in range(samples):
        prepared.draw(1, 1, index)
    seconds = (time.process_time() - start) / samples
    shuffle = mean_seconds(shuffler(model, 1), 0.2, least=2)
    peer = timer(with_networkit(model))(range(1))
    what = name, f"{model.edge_count:,}", f"`{prepared.method}`"
    times = map(duration, (preparing, prepared.cost, seconds))
    print_row([*what, *times, f"{peer / seconds:.3g}", f"{seconds / shuffle:.2g}"])


def print_small_graphs() -> None:
    igraph.set_random_number_generator(None)
    print_header(f"{_GRAPHS} graphs, mean degree 4", "`sample_each`", "Time ÷ igraph's `rewire`")
    for n in 25, 50, 100:
        makers = {
            "Erdős–Rényi": partial(igraph.Graph.Erdos_Renyi, n, m=2 * n),
            "Barabási–Albert": partial(igraph.Graph.Barabasi, n, 2),
        }
        for name, make in makers.items():
            graphs = [make() for _ in range(_GRAPHS)]
            own = partial(sampler.sample_each, [np.array(graph.degree()) for graph in graphs])
            seconds, peer = best_seconds([timer(own), timer(partial(_rewire, graphs))], [1, 1], 3)
            print_row([f"{name}, {n} vertices", duration(seconds), f"{seconds / peer:.2g}"])


def _rewire(graphs: list[igraph.Graph], seed: int) -> None:
    for graph in graphs:
        graph.rewire(10 * graph.ecount())


def main() -> None:
    parser = parser_with_networks(__doc__)
    parser.add_argument("--only", nargs="+", help="these networks, and no small graphs")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for method in "recycle", "witness", "rows", "curveball":  # loads their kernels
        sampler.prepare([3] * 100, method).draw(1)
    if path := options.networks.find("large_degrees.json"):
        times = "Preparing", "Estimate", "Per sample", "Speed-up over NetworKit", "Time ÷ shuffle"
        print_header("Network", "Edges", "Method", *times)
        for name, model in real_models(path):
            if not options.only or name in options.only:
                print_network(name, model)
    if not options.only:
        print_small_graphs()


if __name__ == "__main__":
    main()
