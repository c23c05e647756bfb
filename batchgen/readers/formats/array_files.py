"""NumPy's and MATLAB's files, and which of their arrays is the network. Nothing is unpickled."""

import io
import math
import re
import tokenize
import warnings

import numpy as np

from batchgen.errors import InputError
from batchgen.readers.content.archives import ZIP_START, Archive
from batchgen.readers.content.files import check_cells, check_unpacked_size
from batchgen.readers.formats.arrays import array_listing, refuse_empty
from batchgen.readers.formats.matlab import Matrix, matlab_matrices
from batchgen.readers.graph.adjacency import Entries, entries_listing
from batchgen.readers.graph.listing import Listing
from batchgen.readers.graph.relations import pick
from batchgen.readers.reading import Reading, listed, shown

_MOST_LAYERS = 100_000
_LIKELY_NAME = re.compile("(?i)weight|adj")


def read_numpy(data: bytes, reading: Reading) -> Listing:
    if not data.startswith(ZIP_START):
        return _listing({"": _array(data)}, reading, first_label=0)
    archive = Archive(data)
    check_unpacked_size(sum(map(archive.size_of, archive.names)))
    members = {name.removesuffix(".npy"): archive.read(name) for name in archive.names}
    if {"format", "shape", "data"} <= members.keys():
        return _listing({"": _sparse(members)}, reading, first_label=0)
    # Labels are often saved as objects beside a matrix of numbers.
    plain = {name: it for name, it in members.items() if b"'|O'" not in it[:128]} or members
    return _listing({name: _array(it) for name, it in plain.items()}, reading, first_label=0)


def read_matlab(data: bytes, reading: Reading) -> Listing:
    return _listing(matlab_matrices(data), reading, first_label=1)


def _array(data: bytes) -> np.ndarray:
    """View the bytes, where `numpy.load` would first allocate what the header declares."""
    file = io.BytesIO(data)
    try:
        is_first_version = np.lib.format.read_magic(file) == (1, 0)
        with warnings.catch_warnings(action="ignore"):  # about files from Python 2
            shape, by_columns, dtype = (
                np.lib.format.read_array_header_1_0(file)
                if is_first_version
                else np.lib.format.read_array_header_2_0(file)
            )
        if dtype.kind in "biufcSU":
            values = np.frombuffer(data, dtype, math.prod(shape), file.tell())
            return values.reshape(shape, order="F" if by_columns else "C")
    except (ValueError, TypeError, OverflowError, SyntaxError, RecursionError, tokenize.TokenError):
        raise InputError("the NumPy file is damaged or cut short; save it again") from None
    raise InputError(
        "it holds Python objects or records, and unpickling objects can run code; save a plain "
        "array of numbers"
    )


def _sparse(members: dict[str, bytes]) -> Entries:
    """Read what `scipy.sparse.save_npz` writes."""
    arrays = {name: _array(member) for name, member in members.items()}
    try:
        form, shape, values = arrays["format"].astype(str).item(), arrays["shape"], arrays["data"]
        if values.dtype.kind in "SU":
            raise ValueError
        if form == "coo":
            tails, heads = (
                arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
            )
            return Entries.of_places(shape.tolist(), tails, heads, values)
        if form in ("csr", "csc"):
            sizes = shape.tolist()[:: 1 if form == "csr" else -1]
            entries = Entries.of_compressed(sizes, arrays["indptr"], arrays["indices"], values)
            return entries if form == "csr" else entries.transposed()
    except InputError:
        raise
    except (ValueError, TypeError, LookupError):
        raise InputError("its sparse matrix is damaged; save it again") from None
    raise InputError(f"its sparse matrix is of the form {shown(form)}; save it as csr")


def _listing(arrays: dict[str, Matrix], reading: Reading, first_label: int) -> Listing:
    name = pick_array({name: it.shape for name, it in arrays.items()}, reading)
    return matrix_listing(arrays[name], reading, first_label)


def pick_array(shapes: dict[str, tuple[int, ...]], reading: Reading) -> str:
    """Return the name of the one to read. Vectors count only where there is nothing else."""
    tables = {name: it for name, it in shapes.items() if sum(size > 1 for size in it) > 1}
    tables = tables or {name: it for name, it in shapes.items() if len(it) == 2}
    if not tables:
        raise InputError("it holds no matrix of numbers; save one with two dimensions")
    names = list(tables)
    is_stack = len(names) == 1 and len(tables[names[0]]) > 2
    if is_stack and str(reading.relation).partition("@")[0] != names[0]:
        return names[0]
    longest = max(tables[names[0]], default=0) + 1
    unread = [name for name, it in shapes.items() if name not in tables and math.prod(it) > longest]
    if len(names) == 1 and unread:  # too long to label or describe the vertices
        doubt = f"the array {shown(names[0])} read, and {listed(unread)} left out"
        reading.warn(doubt, taken={"relation": names[0]})
    squares = [index for index, shape in enumerate(tables.values()) if len(set(shape)) == 1]
    squares.sort(key=lambda index: not _LIKELY_NAME.search(names[index]))
    return names[pick(names, reading, "array", likely=(squares or [0])[0])[0]]


def matrix_listing(matrix: Matrix, reading: Reading, first_label: int) -> Listing:
    refuse_empty(matrix.shape)
    if isinstance(matrix, Entries):
        check_cells(len(matrix.values), len(matrix.values))
        return entries_listing(matrix.numbered_from(first_label), reading)
    if matrix.ndim > 2:
        matrix = _layer(matrix.squeeze(), reading, last=bool(first_label))
    is_numeric = matrix.dtype.kind in "biuf"
    if is_numeric and matrix.shape[0] == matrix.shape[1] > 2:
        reading.format = reading.format or (None if reading.columns else "matrix")
    may_be_list = not is_numeric or matrix.shape[1] <= 3 or reading.columns
    check_cells(matrix.size, matrix.size if may_be_list else int(np.count_nonzero(matrix)))
    return array_listing(matrix, reading, first_label)


def _layer(stack: np.ndarray, reading: Reading, last: bool) -> np.ndarray:
    """Pick one of a stack of square matrices. If it is a cube, `last` says which axis counts."""
    if stack.ndim == 2:
        return stack
    axes = [axis for axis in (0, 2) if stack.ndim == 3 and stack.shape[1] == stack.shape[2 - axis]]
    if not axes or stack.shape[axes[-last]] > _MOST_LAYERS:
        raise InputError(
            f"its array of shape {stack.shape} is no stack of square matrices; save one matrix"
        )
    axis = axes[-last]
    return stack.take(pick([""] * stack.shape[axis], reading, "layer")[0], axis)
