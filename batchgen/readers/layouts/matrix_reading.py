"""A table read as a matrix, and what speaks for that."""

import numpy as np

from batchgen.readers.graph.weights import are_close
from batchgen.readers.layouts import column_names
from batchgen.readers.layouts.candidates import Candidate, Evidence, facts
from batchgen.readers.layouts.matrix_layout import WIDEST_EDGE_LIST, Layout, is_binary, is_word
from batchgen.readers.reading import Reading
from sampler.kernels.arrays import Floats


def is_sparse(values: Floats) -> bool:
    return values.size > 0 and bool((values == 0).mean() >= 0.1)


def matrix_candidates(layout: Layout, count: int, reading: Reading) -> list[Candidate]:
    """Return the reading as a matrix, if the table can be one. `count` is that of its rows."""
    if layout.has_words:
        return [Candidate({"format": "matrix"}, {"words mark its cells": 11})]
    height, width = count - bool(layout.header), len(layout.titles)
    if not width or not height:
        return []
    has_sides = reading.kind == "bipartite" and not reading.trusting
    # As ends, a column or two of zeros and ones would make two vertices.
    is_unnamed = layout.has_corner or not layout.names
    is_narrow = has_sides and _holds_presences(layout) and height > 2 and is_unnamed
    is_one_edge = height == 1 and not layout.header and width < (3 if has_sides else 4)
    if not is_narrow and (width < 2 or is_one_edge):
        return []
    evidence = facts(
        (is_narrow, 8, "it has two sides"),
        (reading.ignore is not None or reading.absent is not None, 6, "an option is for matrices"),
    )
    evidence |= _of_a_square(layout, height) | _of_its_cells(layout, height)
    evidence |= _of_its_names(layout) | _of_a_list(layout, height)
    return [Candidate({"format": "matrix"}, evidence)]


def _holds_presences(layout: Layout) -> bool:
    return is_binary(layout.values) and not np.isnan(layout.values).all()


def _is_wide(layout: Layout) -> bool:
    return len(layout.titles) + bool(layout.names) > WIDEST_EDGE_LIST


def _would_be_ends(layout: Layout) -> Floats:
    """Return the values that would be vertices if the table were a list."""
    return layout.values[:, : 1 if layout.names else 2]


def _has_zeros(layout: Layout) -> bool:
    is_titled_and_wide = _is_wide(layout) and bool(layout.header)
    return is_sparse(layout.values) and (is_sparse(_would_be_ends(layout)) or is_titled_and_wide)


def _has_header_and_names(layout: Layout) -> bool:
    return bool(layout.header) and len(set(layout.names)) == len(layout.names) > 0


def _has_worded_names(layout: Layout) -> bool:
    return _has_header_and_names(layout) and any(map(is_word, layout.names))


def _of_a_square(layout: Layout, height: int) -> Evidence:
    """Weigh the signs of an adjacency matrix."""
    values, names, titles = layout.values, layout.names, layout.titles
    is_square, is_wide, first = height == len(titles) > 2, _is_wide(layout), _would_be_ends(layout)
    corner = values[:, : len(values)]  # all that the first rows show of both triangles
    is_hollow = is_square and not np.nan_to_num(values.diagonal()).any()
    is_symmetric = is_square and are_close(corner, corner.T)
    has_fractions = (first > np.floor(first)).mean() > 0.5
    return facts(
        (names and set(names) <= set(titles) and height == len(titles), 20, "its sides match"),
        (is_symmetric and (is_hollow or is_wide or has_fractions), 10, "it is symmetric"),
        (is_hollow or is_square and is_wide, 3, "it is square"),
    )


def _of_its_cells(layout: Layout, height: int) -> Evidence:
    """Weigh the signs of a table of presences or counts."""
    width, is_wide = len(layout.titles), _is_wide(layout)
    is_large = width > 2 or height > 2 or layout.header
    all_have_zeros = width > 2 < height and np.mean([*map(is_sparse, layout.values.T)]) > 0.7
    return facts(
        (_holds_presences(layout) and is_large, 5, "it holds 0 and 1"),
        (
            _has_zeros(layout) and (width > 2 or _has_worded_names(layout)),
            3 if is_wide or layout.names else 1.5,
            "many cells are 0",
        ),
        (all_have_zeros, 2, "all have zeros"),
        (is_wide, 4 if width > 12 else 2, "it has many columns of numbers"),
    )


def _of_its_names(layout: Layout) -> Evidence:
    """Weigh how its rows and columns are named."""
    names, width, is_titled = layout.names, len(layout.titles), _has_worded_names(layout)
    is_numbered = _has_header_and_names(layout) and not is_titled and width > 2
    return facts(
        (is_titled, 5, "its rows and columns have names"),
        (is_numbered, 4 if _has_zeros(layout) else 2, "its rows have numbers"),
        (layout.has_corner and (is_titled or width > 3), 3, "its corner is empty"),
        (column_names.is_series(layout.titles) and layout.header, 2, "its columns are a series"),
        (4 * len(set(names)) <= 3 * len(names) > 0, -5, "the names of its rows repeat"),
    )


def _of_a_list(layout: Layout, height: int) -> Evidence:
    """Weigh the signs that it lists records or measurements instead."""
    values, names, width = layout.values, set(layout.names), len(layout.titles)
    words = [layout.cells[i] for i in layout.word_columns if i < layout.value_columns[-1]]
    measures = sum(len(title) > 1 and column_names.is_extra(title) for title in layout.titles)
    is_junk = np.isnan(values).mean() > 0.5 and not _holds_presences(layout)
    return facts(
        (words, -10 if len(words) > width else -2, "columns of words are left out"),
        (any(map(names.intersection, words)), -6, "its rows' names are in other columns"),
        (measures, -6 * measures / width, "its columns are named like measurements"),
        (is_junk, -2, "most cells are no numbers"),
        (values.all() and not height == width > 2, -1, "no cell is 0, so it may list measurements"),
        (values.all() and layout.word_columns, -4, "it has words and no 0, so it may list records"),
    )
