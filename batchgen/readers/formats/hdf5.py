"""HDF5, with MATLAB 7.3, BIOM 2 and AnnData, through h5py. Nothing outside the file is opened."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from batchgen.errors import InputError
from batchgen.readers.content.files import check_cells
from batchgen.readers.content.libraries import with_library
from batchgen.readers.formats.array_files import matrix_listing, pick_array
from batchgen.readers.formats.matlab import Matrix
from batchgen.readers.graph.adjacency import Entries, entries_listing
from batchgen.readers.graph.attributes import texts
from batchgen.readers.graph.labels import tidy
from batchgen.readers.graph.listing import Listing
from batchgen.readers.reading import Reading, shown

_DEEPEST = 9  # groups within one another, the root among them
_COMPLEX = ("real", "imag")  # the fields of such a number in MATLAB
_MOST_CELLS = 100_000  # of a MATLAB cell array that is searched


def is_hdf5(data: bytes) -> bool:
    """Tell whether it is HDF5, perhaps after a block of the writer's own, such as MATLAB's."""
    starts = [0, *(512 << power for power in range(8))]
    is_marked = any(data.startswith(b"\x89HDF\r\n\x1a\n", start) for start in starts)
    return is_marked or data.startswith(b"MATLAB 7.3")


def read_hdf5(data: bytes, reading: Reading) -> Listing:
    matrix = with_library("h5py", "HDF5 file", _matrix, data, reading)
    if isinstance(matrix, Entries) and matrix.row_names is not None:
        return entries_listing(matrix, reading, "bipartite")
    return matrix_listing(matrix, reading, first_label=int(data.startswith(b"MATLAB")))


def _matrix(data: bytes, reading: Reading) -> Matrix:
    import h5py

    is_matlab = data.startswith(b"MATLAB")
    with h5py.File(io.BytesIO(data), "r") as file:
        if _has(file, "observation/matrix/indptr") and _has(file, "sample/ids"):
            return _biom(file)
        found = dict(_arrays(file, "", "." if is_matlab else "/", set(), 0))
        shapes = {name: _shape(item, is_matlab) for name, item in found.items()}
        name = pick_array(shapes, reading)
        if not reading.picked:
            reading.note(f"read the array {shown(name)}")
        item, shape = found[name], shapes[name]
        if isinstance(item, h5py.Dataset):
            matrix: Matrix = _values(item).T if is_matlab else _values(item)
        elif _sparse_form(item) == "csr":
            matrix = _compressed(item, shape, "indptr indices data")
        else:
            parts = "jc ir data" if is_matlab else "indptr indices data"
            matrix = _compressed(item, shape[::-1], parts).transposed()
        return _with_anndata_names(file, name, matrix)


def _with_anndata_names(file: Any, name: str, matrix: Matrix) -> Matrix:
    """Name the rows of X, or of a layer, by the observations, and its columns by the variables."""
    if not re.fullmatch(r"(raw[./])?X|layers/.+", name):
        return matrix
    variables = name.removesuffix("X") + "var" if name.startswith("raw") else "var"
    rows, columns = _index(file, "obs"), _index(file, variables)
    if rows is None or columns is None or (len(rows), len(columns)) != tuple(matrix.shape):
        return matrix
    if not isinstance(matrix, Entries):
        check_cells(matrix.size, int(np.count_nonzero(matrix)))
        matrix = Entries.of_dense(matrix)
    return replace(matrix, row_names=rows, column_names=columns)


def _index(file: Any, path: str) -> pa.Array | None:
    """Read the names in one of AnnData's frames: a group, or in older files a list of records."""
    frame = _member(file, path)
    if frame is None:
        return None
    if fields := getattr(getattr(frame, "dtype", None), "names", None):
        check_cells(frame.size)
        names = frame["index" if "index" in fields else fields[0]].tolist()
        return tidy(texts(map(_text, names)))
    index = _attribute(frame, "_index") or "_index"
    found = _member(frame, f"{index}/values") or _member(frame, index)
    return None if found is None else tidy(texts(_values(found)))


def _sparse_form(group: Any) -> str:
    """Return "csr" or "csc" for a group that AnnData marks so, in the newer way or the older."""
    return _attribute(group, "h5sparse_format") or _attribute(group, "encoding-type")[:3]


def _member(group: Any, path: str) -> Any:
    """Return the item at a path, or None. A link could lead to another file, so it is None."""
    import h5py

    for name in path.split("/"):
        is_group = isinstance(group, h5py.Group) and group.id.links.exists(name.encode())
        if not is_group or not isinstance(group.get(name, getlink=True), h5py.HardLink):
            return None
        group = group[name]
    if isinstance(group, h5py.Dataset):
        _refuse_outside(group)
    return group


def _has(group: Any, path: str) -> bool:
    return _member(group, path) is not None


def _refuse_outside(dataset: Any) -> None:
    if dataset.is_virtual or dataset.external:
        raise InputError(
            f"its dataset {shown(dataset.name)} is stored in other files, which are never opened; "
            "save the matrix in one file"
        )


def _arrays(item: Any, name: str, joint: str, seen: set, depth: int) -> Iterator[tuple[str, Any]]:
    """Yield the datasets of numbers or labels, and the groups that are sparse matrices."""
    import h5py

    if item is None or item.id in seen or depth > _DEEPEST:
        return
    seen.add(item.id)
    if "pandas_type" in item.attrs:
        raise InputError("it is a store of pandas, which pickles text; save the table as Parquet")
    if isinstance(item, h5py.Group):
        if _sparse_form(item) in ("csr", "csc") or "MATLAB_sparse" in item.attrs:
            yield name, item
            return
        for key in (key for key in item if isinstance(key, str) and not key.startswith("#")):
            inner = f"{name}{joint}{key}" if name else key
            yield from _arrays(_member(item, key), inner, joint, seen, depth + 1)
    elif isinstance(item, h5py.Dataset):
        _refuse_outside(item)
        kind = _attribute(item, "MATLAB_class")
        is_numeric = item.dtype.kind in "biufc" or item.dtype.names == _COMPLEX
        if h5py.check_ref_dtype(item.dtype) and joint == "." and item.size <= _MOST_CELLS:
            for number, reference in enumerate(np.ravel(item[()]), 1):
                inner = f"{name}{{{number}}}"
                yield from _arrays(item.file[reference], inner, joint, seen, depth + 1)
        elif is_numeric or h5py.check_string_dtype(item.dtype):
            if item.shape and kind != "char" and "MATLAB_object_decode" not in item.attrs:
                yield name, item


def _attribute(item: Any, name: str) -> str:
    return _text(item.attrs.get(name, ""))


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _shape(item: Any, is_matlab: bool) -> tuple[int, ...]:
    if hasattr(item, "shape"):
        return item.shape[::-1] if is_matlab else item.shape  # MATLAB stores by columns
    if is_matlab:
        return int(item.attrs["MATLAB_sparse"]), len(_member(item, "jc")) - 1
    return tuple(item.attrs["shape" if "shape" in item.attrs else "h5sparse_shape"].tolist())


def _values(dataset: Any) -> np.ndarray:
    check_cells(dataset.size)
    if dataset.dtype.names == _COMPLEX:
        return np.hypot(*(dataset[part] for part in _COMPLEX))
    return (dataset.asstr("utf-8", "replace") if dataset.dtype.kind in "OS" else dataset)[()]


def _compressed(group: Any, shape: tuple[int, ...], parts: str) -> Entries:
    """Read a sparse matrix. MATLAB leaves out the places and values of an empty one."""
    members = (_member(group, part) for part in parts.split())
    starts, places, values = (np.empty(0, int) if it is None else _values(it) for it in members)
    check_cells(len(values), len(values))
    return Entries.of_compressed(shape, starts, places.astype(np.int64), values + 0.0)


def _biom(file: Any) -> Entries:
    rows, columns = (
        tidy(texts(_values(_member(file, f"{side}/ids")))) for side in ("observation", "sample")
    )
    if not len(rows) or not len(columns):
        raise InputError("its BIOM table is empty; check that the export finished")
    matrix = _member(file, "observation/matrix")
    entries = _compressed(matrix, (len(rows), len(columns)), "indptr indices data")
    return replace(entries, row_names=rows, column_names=columns)
