"""The keys at the top of a config and in an [[ensemble]]. Readers and null models have more."""

import argparse
import numbers
import os
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from batchgen.options.declaring import (
    Flag,
    count_flag,
    list_flag,
    names_or_file_flag,
    option,
    switch,
    text_flag,
    whole_number,
)
from batchgen.options.rules import (
    ANYTHING,
    FLAG,
    PATH,
    TABLE,
    TEXT,
    Rule,
    is_list,
    is_path,
    is_whole,
    one_of,
    whole,
)

KINDS = ("undirected", "directed", "bipartite")
KIND = one_of(KINDS)
AUTO = "auto"

LIST_OR_FILE = Rule("a list, or a file's path in quotes", lambda v: is_list(v) or is_path(v))
_VERTEX_TABLE = Rule(
    "a file's path in quotes, a data frame, or a table of tables",
    lambda v: is_path(v) or TABLE.accepts(v) or hasattr(v, "columns"),
)
SHARE = Rule(
    "a share above 0 and at most 1, such as 0.1",
    lambda v: isinstance(v, numbers.Real) and not isinstance(v, bool) and 0 < float(v) <= 1,
    float,
)
_SHARES = Rule(
    f"{SHARE.wanted}, or a list of them",
    lambda v: (
        SHARE.accepts(v)
        or (is_list(v) and isinstance(v, Collection) and len(v) > 0 and all(map(SHARE.accepts, v)))
    ),
    # A range's 0.15000000000000002 is meant, and named, as 0.15.
    lambda v: list(dict.fromkeys(float(f"{s:.12g}") for s in v)) if is_list(v) else float(v),
)
_SEED = Rule(
    "a whole number from 0 up",
    # R has only floats, which are exact up to 2⁵³.
    lambda v: is_whole(v) and v >= 0 and (isinstance(v, numbers.Integral) or v <= 2**53),
    int,
)


def _shares(text: str) -> float | list[float]:
    try:
        shares = [float(share) for share in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not like 0.1 or 0.1,0.2") from None
    return shares if len(shares) > 1 else shares[0]


def _sample_count() -> Rule:
    from sampler import MAX_SAMPLES

    return whole(1, MAX_SAMPLES)


def count_or_auto_flag(help: str) -> Flag:
    return text_flag(help, "N", lambda text: AUTO if text.lower() == AUTO else whole_number(text))


def or_auto(count: Rule) -> Rule:
    return Rule(
        f'{count.wanted}, or "{AUTO}"',
        lambda v: count.accepts(v) or (isinstance(v, str) and v == AUTO),
        lambda v: v if isinstance(v, str) else int(v),
    )


def _method() -> Rule:
    from sampler import METHODS

    return one_of(METHODS)


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """What all ensembles of a run share."""

    seed: int | None = option(
        _SEED, count_flag("default: the stored one, or else drawn and recorded")
    )
    output: Any = option(
        PATH, text_flag("a folder or an fsspec URL", "DIR") | {"short": "-o"}, needs_folder=True
    )


@dataclass(frozen=True, kw_only=True)
class SourceOptions:
    """Where the degrees come from. `config.sources` says which go together."""

    network: Any = option(ANYTHING, meaning="an observed network's file, or a pattern of them")
    degrees: Any = option(LIST_OR_FILE, meaning="a list or a file of undirected degrees")
    out_degrees: Any = option(LIST_OR_FILE, meaning="the same for a digraph, with in_degrees")
    in_degrees: Any = option(LIST_OR_FILE, meaning="two files with labels are matched by label")
    left_degrees: Any = option(LIST_OR_FILE, meaning="a table's row totals, with right_degrees")
    right_degrees: Any = option(LIST_OR_FILE, meaning="its column totals")
    regular: Any = option(TABLE, meaning="n vertices (in a table, on each side) of one degree")
    powerlaw: Any = option(
        TABLE,
        meaning="n degrees drawn from the seed and name, by exponent, min_degree (default: 1) and "
        "max_degree (default: n - 1)",
    )


@dataclass(frozen=True, kw_only=True)
class ModelOptions:
    """What the network is. A stored ensemble cannot change them, nor those of its null model."""

    kind: str | None = option(
        KIND, text_flag("undirected, directed or bipartite; default: what the file declares")
    )
    density: Any = option(  # a list is expanded to one ensemble each before anything is read
        _SHARES,
        text_flag("keep only the strongest edges, up to each density given", "A,B", _shares),
    )
    largest_component: bool = option(
        FLAG,
        switch("study only the largest component, by default against connected samples"),
        default=False,
    )
    attributes: Any = option(
        _VERTEX_TABLE,
        text_flag(
            "a table of vertex attributes, with labels in its first column", "FILE", os.path.abspath
        ),
    )


@dataclass(frozen=True, kw_only=True)
class SampleOptions:
    """What is drawn and kept. `None` stands for what the folder has, or else for the default."""

    name: str = option(
        TEXT,
        text_flag("its folder within the output, and part of its seed; default: the file's stem"),
        default="",
    )
    samples: int | str | None = option(
        lambda: or_auto(_sample_count()),
        count_or_auto_flag(
            "how many random graphs to draw per network; default: auto, enough for every test"
        )
        | {"short": "-n"},
    )
    method: str | None = option(
        _method, text_flag("auto (default), exact, or a method's name, such as recycle")
    )
    rounds: int | None = option(
        whole(1, 10**9), count_flag("the length of a Markov chain; default: from a trial run")
    )
    statistics: list[Any] | None = option(
        Rule('a list, such as ["triangles"]', lambda v: isinstance(v, list | tuple)),
        list_flag("such as triangles,modularity; module:function for your own; or none"),
    )
    tables: list[Any] | None = option(
        Rule('a list, such as ["vertices"]', lambda v: isinstance(v, list | tuple)),
        list_flag("results for each pair or vertex, such as shared_right or vertices"),
    )
    test_min_degree: int | None = option(
        whole(0, 10**9), count_flag("tables test only vertices of at least this degree", "K")
    )
    test_only: Any = option(
        LIST_OR_FILE,
        names_or_file_flag("tables test only these labels, or those in a file"),
    )
    test_against: Any = option(
        LIST_OR_FILE,
        names_or_file_flag("tables pair each tested label with these, those in a file, or all"),
    )
    edges: bool | None = option(
        FLAG, switch("store the graphs (default), or their statistics only"), needs_folder=True
    )
    samples_per_partition: int | None = option(
        _sample_count,
        count_flag("samples per stored file; default: by cost and size"),
        needs_folder=True,
    )
