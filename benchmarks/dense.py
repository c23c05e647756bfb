"""`auto` beside the Markov chain on the graphs that are hardest for exact methods."""

import statistics
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import sampler
from benchmarks.checkout import Checkout
from benchmarks.collection import real_models
from benchmarks.networks import Networks, parser_with_networks
from benchmarks.timing import best_seconds, duration, print_header, print_row, timed_once, timer
from benchmarks.workloads import dense_graph, regular

_LOOSE_TABLE = "otu_wang.txt"
_TURNS = 5
# A sample's attempts vary by as much as their mean, so this many give the time to 4%.
_SAMPLES = 600
_LEAST_SECONDS = 0.3


def models(networks: Networks) -> Iterator[tuple[str, sampler.Model, bool]]:
    """With whether each is a real undirected graph."""
    real = dict(real_models(path)) if (path := networks.find("degrees.json")) else {}
    yield from ((name, model, True) for name, model in real.items() if model.kind == "undirected")
    if _LOOSE_TABLE in real:
        yield f"{_LOOSE_TABLE}, a table", real[_LOOSE_TABLE], False
    yield "400 vertices, density 0.3", dense_graph(400, 0.3), False
    yield "1000 vertices of degree 750", regular(1000, 750), False


def seconds_each(prepared: sampler.Sampler, release: Checkout | None, most: float) -> list[float]:
    """A sample of it, of the chain, and of the release. They take turns, so drift meets all."""
    contenders = prepared, sampler.prepare(prepared.model, "curveball")
    budget = min(max(_SAMPLES * prepared.cost, _LEAST_SECONDS), most)
    counts = [
        2 * int(seconds / own.cost / _TURNS / 2 + 1)  # even, as some draw two at a time
        for own, seconds in zip(contenders, (budget, budget / 8), strict=True)
    ]
    timers = []
    for own, count in zip(contenders, counts, strict=True):
        own.sample_many(2, 0)  # it may compile
        timers.append(timer(partial(own.sample_many, count)))
    if release:
        release.timer("batch", 2)(range(1))
        counts.append(2 * (counts[0] // 6 + 1))
        timers.append(release.timer("batch", counts[-1]))
    turns = [[own(range(seed, seed + 1)) for own in timers] for seed in range(_TURNS)]
    return [sum(own) / _TURNS / count for *own, count in zip(*turns, counts, strict=True)]


def preparing_ratio(model: sampler.Model, release: Checkout) -> float:
    timers = [timer(lambda _: sampler.prepare(model)), release.timer("preparing")]
    own, released = best_seconds(timers, [1, 1], passes=2)
    return own / released


def main() -> None:
    parser = parser_with_networks(__doc__)
    parser.add_argument("--only", default="", help="networks whose name has this text")
    parser.add_argument("--seconds", type=float, default=30, help="about the most to spend on one")
    parser.add_argument("--release", type=Path, metavar="FOLDER", help="a checkout to compare with")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    release = options.release and Checkout(options.release)
    compared = ["Release's time ÷ this", "Preparing ÷ release's"] if release else []
    print_header("Network", "Edges", "Method", "Preparing", "Per sample", "Time ÷ chain", *compared)
    by_rows: list[float] = []
    by_others: list[float] = []
    for name, model, is_real in models(options.networks):
        if options.only not in name:
            continue
        prepared, preparing = timed_once(partial(sampler.prepare, model))
        if release:
            release.prepare(model)
        own, chain, *released = seconds_each(prepared, release, options.seconds)
        figures = [own / chain]
        if release:
            figures += [released[0] / own, preparing_ratio(model, release)]
        is_easy = is_real and prepared.exact and prepared.method != "rows"
        if is_real and prepared.exact:
            (by_others if is_easy else by_rows).append(own / chain)
        if release or not is_easy:
            method = f"`{prepared.method}`" + ("" if prepared.exact else ", approximate")
            what = name, f"{model.edge_count:,}", method, duration(preparing), duration(own)
            print_row([*what, *(f"{figure:.2g}" for figure in figures)])
    if release:
        release.close()
    print()
    for methods, ratios in ("`rows`", by_rows), ("other exact methods", by_others):
        if ratios:
            print(
                f"On {len(ratios)} real undirected graphs, time ÷ chain for {methods} has a "
                f"median of {statistics.median(ratios):.2g} and is at most {max(ratios):.2g}."
            )


if __name__ == "__main__":
    main()
