"""Two-dimensional arrays, which are matrices or lists of edges."""

import numpy as np

from batchgen.errors import InputError
from batchgen.readers.formats.objects import array_table, dense_listing
from batchgen.readers.graph.listing import Listing
from batchgen.readers.layouts.matrix_layout import WIDEST_EDGE_LIST
from batchgen.readers.layouts.matrix_reading import is_sparse
from batchgen.readers.layouts.tabular import table_listing
from batchgen.readers.reading import Reading


def array_listing(
    array: np.ndarray, reading: Reading, first_label: int = 0, are_pairs: bool = False
) -> Listing:
    """Read an array. With `are_pairs`, two columns are edges whatever they hold."""
    refuse_empty(array.shape)
    if are_pairs and array.shape[1] == 2:
        reading.format = reading.format or "edgelist"
    if array.dtype.kind in "biufc":
        if reading.format is None and not reading.columns and reading.weight_column is None:
            if _is_matrix(array, reading):
                reading.format = "matrix"
        by_place = any(" " in name for name in reading.ignore or ())  # as in "column 3"
        if reading.format == "matrix" and reading.label_column is None and not by_place:
            reading.choose(format="matrix")
            return dense_listing(array, reading, first_label)
    table = array_table(array, reading)
    table.first_label = first_label
    return table_listing(table, reading)


def refuse_empty(shape: tuple[int, ...]) -> None:
    if 0 in shape:
        raise InputError(f"the array of shape {shape} has no cells; give one that has")


def _is_matrix(array: np.ndarray, reading: Reading) -> bool:
    """Tell whether an array is surely a matrix. False leaves it to the rules for tables."""
    height, width = array.shape
    if array.dtype.kind in "bc" or reading.absent or reading.ignore is not None:
        return True
    binary, whole = np.isin(array, (0, 1)).all(), (array == np.floor(array)).all()
    if width <= 2 and reading.kind == "bipartite":
        if width == 1 or binary or not whole or _holds_counts(array):
            reading.note('read as a table; set format = "edgelist" if its rows are edges')
            return True
        reading.note('its rows read as edges; set format = "matrix" if it is a table of counts')
    if height == 2 < width and not binary and whole:
        raise reading.question(
            f"an array of shape {array.shape} could be a matrix or hold one edge per column; "
            'set format = "matrix", or transpose it and set format = "edgelist"',
            {"format": "matrix"},
        )
    return width > (2 if binary else WIDEST_EDGE_LIST)


def _holds_counts(array: np.ndarray) -> bool:
    """Tell counts, which have many zeros, from vertices, which leave no gap or come in order."""
    gapless = all(len(np.unique(ends)) == np.ptp(ends) + 1 for ends in array.T)
    in_order = np.array_equal(np.unique(array, axis=0), array)
    return is_sparse(array) and bool((array == 0).any(axis=0).all()) and not (gapless or in_order)
