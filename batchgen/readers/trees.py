"""A tree, from Newick or NEXUS through DendroPy, or from the parts of R's `phylo`."""

import functools
import os
import re
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from batchgen.errors import InputError
from batchgen.readers.content.archives import ZIP_START, Archive
from batchgen.readers.content.files import about, read_bytes
from batchgen.readers.content.libraries import with_library
from batchgen.readers.content.text import decode
from batchgen.readers.reading import Reading, shown
from sampler.kernels.arrays import Floats, Int64s

_FORMS = "give a Newick or NEXUS file, the text of one, a DendroPy tree, or from R a phylo"


class Tree(NamedTuple):
    """Each has an entry for each node. The root is node 0, and a node comes after its parent."""

    parents: Int64s
    lengths: Floats  # of the branch above it, or NaN if that has none
    names: list[str | None]  # of the tips


def read_tree(given: Any) -> Tree:
    if isinstance(given, Mapping) and {"edge", "tip.label"} <= given.keys():
        return _from_phylo(given)
    if hasattr(given, "preorder_node_iter"):
        return _from_dendropy(given)
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"cannot read a tree from this {type(given).__name__}; {_FORMS}")
    if is_tree_text(given):
        return _parsed(str(given).encode())
    with about(given):
        data = read_bytes(given)
        if data.startswith(ZIP_START):
            archive = Archive(data)
            if len(names := archive.artifact_data or archive.names) != 1:
                raise InputError("the archive does not hold just one file; unpack the tree")
            data = archive.read(names[0])
        return _parsed(decode(data, Reading(), has_option=False))


def is_tree_text(given: Any) -> bool:
    return isinstance(given, str) and given.rstrip().endswith(";") and "(" in given


@functools.lru_cache(1)  # as each table of a cohort asks for it
def _parsed(text: bytes) -> Tree:
    return with_library("dendropy", "tree", _parse, text, Reading())


def _parse(text: bytes, reading: Reading) -> Tree:
    import dendropy

    # Its parser calls itself at each level of the tree.
    sys.setrecursionlimit(sys.getrecursionlimit() + 2 * text.count(b"("))
    is_nexus = re.match(rb"\s*#nexus", text, re.IGNORECASE)
    if not (is_nexus or re.match(rb"\s*(\[[^\]]*\]\s*)*\(", text)):
        raise InputError(f"this is no tree; {_FORMS}")
    try:
        trees = dendropy.TreeList.get(
            data=text.decode(),
            schema="nexus" if is_nexus else "newick",
            taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True),
            case_sensitive_taxon_labels=True,
            preserve_underscores=True,
            extract_comment_metadata=False,
            suppress_leaf_node_taxa=not is_nexus,  # which is faster, but NEXUS translates taxa
        )
    except dendropy.utility.error.DataParseError as error:
        where = f" on line {error.line_num}" if error.line_num else ""
        raise InputError(
            f"the tree has a fault{where}: {shown(error.message)}; check that the file is whole, "
            "and that a name with a space, colon, comma or bracket is in single quotes"
        ) from None
    if len(trees) != 1:
        raise InputError(f"the file has {len(trees):,} trees; save one in a file of its own")
    return _from_dendropy(trees[0])


def _from_dendropy(tree: Any) -> Tree:
    nodes = list(tree.preorder_node_iter())
    places = {id(node): place for place, node in enumerate(nodes)}
    return Tree(
        np.array([places.get(id(node.parent_node), 0) for node in nodes]),
        np.array([node.edge.length for node in nodes], float),
        [(node.taxon or node).label if node.is_leaf() else None for node in nodes],
    )


def _from_phylo(phylo: Mapping[str, Any]) -> Tree:
    """Its nodes count from 1, with the tips first. `edge` has the parents, then the children."""
    tails, heads = np.asarray(phylo["edge"], np.int64).reshape(2, -1).tolist()
    lengths, tips = phylo.get("edge.length"), list(phylo["tip.label"])
    children: dict[int, list[int]] = {}
    for branch, tail in enumerate(tails):
        children.setdefault(tail, []).append(branch)
    roots = set(tails) - set(heads)
    if len(roots) != 1 or len(set(heads)) != len(heads):
        raise InputError("the phylo's edges are no tree; check it with ape::checkValidPhylo")
    rows: list[tuple[int, float, str | None]] = []
    waiting = [(roots.pop(), 0, np.nan)]
    while waiting:
        node, parent, length = waiting.pop()
        waiting += [
            (heads[branch], len(rows), np.nan if lengths is None else lengths[branch])
            for branch in reversed(children.get(node, []))
        ]
        rows.append((parent, length, tips[node - 1] if node <= len(tips) else None))
    parents, found, names = zip(*rows, strict=True)
    return Tree(np.array(parents), np.array(found, float), list(names))
