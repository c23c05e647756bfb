"""The null models' options. They stand apart from their modules so that `--help` loads no Numba."""

import os
from dataclasses import dataclass
from typing import Any

from batchgen.options.declaring import names_or_file_flag, option, switch, text_flag
from batchgen.options.ensemble import LIST_OR_FILE, count_or_auto_flag, or_auto
from batchgen.options.rules import ANYTHING, FLAG, TEXT, Rule, is_list, is_path, one_of, whole

_DISTANCES = Rule(
    "a list of attributes, or a matrix of distances or its file",
    lambda v: is_list(v) or is_path(v) or hasattr(v, "shape"),
)
_WEIGHTS = ("shuffle", "shuffle_left", "shuffle_right", "strengths")


def _keep() -> Rule:
    from batchgen.nullmodels.catalog import BASES

    return one_of(BASES)


@dataclass(frozen=True, kw_only=True)
class NullOptions:
    keep: str | None = option(
        _keep,
        text_flag(
            "what samples share with the network; default: degrees; see: batchgen list null-models",
            "WHAT",
        ),
    )
    connected: bool | str = option(
        Rule('true, false or "strong"', lambda v: FLAG.accepts(v) or one_of(["strong"]).accepts(v)),
        switch(
            "draw connected graphs only",
            strong="only digraphs in which every vertex reaches every other",
        ),
        default=False,
    )
    forbidden: Any = option(
        LIST_OR_FILE,
        text_flag("an edge list of pairs that may not be edges", "FILE", os.path.abspath),
    )
    blocks: str | None = option(
        TEXT,
        text_flag("keep each vertex's number of neighbours per group of this attribute", "NAME"),
    )
    mutual: bool = option(
        FLAG, switch("keep each vertex's numbers of mutual and one-way arcs"), default=False
    )
    signs: bool = option(
        FLAG, switch("keep each vertex's numbers of positive and of negative edges"), default=False
    )
    lengths: Any = option(
        _DISTANCES,
        names_or_file_flag(
            "keep the number of edges in each bin of length, by these attributes as "
            "coordinates, or by a matrix of distances"
        ),
    )
    length_bins: int | str | None = option(
        or_auto(whole(1, 255)),
        count_or_auto_flag("how many such bins, or auto for enough; default: 10"),
    )
    links: bool = option(
        FLAG, switch("with totals, also keep the number of filled cells"), default=False
    )
    weights: str | None = option(
        one_of(_WEIGHTS),
        text_flag(
            "shuffle the observed weights over each sample's edges (shuffle), within rows or "
            "columns (shuffle_left, shuffle_right), or to match strengths (strengths)",
            "HOW",
        ),
    )
    tree: Any = option(
        ANYTHING, text_flag("a Newick or NEXUS tree of a table's items", "FILE", os.path.abspath)
    )
    distances: Any = option(
        _DISTANCES, names_or_file_flag("the items' distances, by these attributes or as a matrix")
    )
    paths: Any = option(
        ANYTHING,
        text_flag("a network whose paths give the items' distances", "FILE", os.path.abspath),
    )
    generator: Any = option(
        Rule('a function, or "module:function"', lambda v: callable(v) or TEXT.accepts(v)),
        text_flag("your own null model, from (network, rng) to edges", "MODULE:FUNCTION"),
    )
