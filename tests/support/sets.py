"""Random trees and tables of sets."""

import networkx as nx
import numpy as np
import pandas as pd


def random_tree(rng, tips):
    """Newick text, and the same tree as a graph. Some forks have three branches."""
    graph, parts = nx.Graph(), [(tip, tip) for tip in tips]
    while len(parts) > 1:
        size, texts = min(len(parts), 2 + (rng.random() < 0.2)), []
        node = "root" if size == len(parts) else len(parts)
        for _ in range(size):
            at = rng.integers(len(parts))
            parts[at], parts[-1] = parts[-1], parts[at]
            child, text = parts.pop()
            graph.add_edge(node, child, weight=(length := round(rng.exponential(), 2)))
            texts.append(f"{text}:{length}")
        parts.append((node, f"({','.join(texts)})"))
    return f"{parts[0][1]};", graph


def random_sets(rng, count, items, share):
    """Counts of items that differ in how common they are, with no regard to any distance."""
    chances = share * rng.gamma(2, 0.5, len(items))
    cells = (rng.random((count, len(items))) < chances) * rng.geometric(0.2, (count, len(items)))
    return pd.DataFrame(cells.astype(np.int32), [f"s{i}" for i in range(count)], items)
