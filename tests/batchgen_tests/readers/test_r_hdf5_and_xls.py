"""R's data, HDF5 and workbooks, which are read through libraries."""

import gzip
import io
import os
import sys
import time

import h5py
import numpy as np
import openpyxl
import pytest
import xlwt

from batchgen.errors import InputError
from batchgen.readers import read_network
from batchgen.readers.content import libraries
from batchgen.readers.reading import Reading
from tests.support.made_files import R_NA, R, hdf5, ods, ods_row, rda, rds
from tests.support.network_files import (  # noqa: F401
    attributes,
    edges,
    files_fixture,
    pairs,
    said,
    weights,
)

PYTHON = sys.executable
ARCS = np.array([[0, 2, 0], [0, 0, 3], [4, 5, 0]])
NAMED_ARCS = {"a-b": 2, "b-c": 3, "c-a": 4, "c-b": 5}
ABC = list("abc")


@pytest.fixture(autouse=True)
def embedded(monkeypatch):
    """With no Python to start, the libraries run in this process, which saves a second a file."""
    monkeypatch.setattr(sys, "executable", "")


def r_matrix(cells, rows=None, columns=None):
    cells = np.array(cells)
    return R(cells.T.ravel().tolist(), dim=list(cells.shape), dimnames=(rows, columns))


def r_frame(columns, rows=None):
    return R(columns, class_="data.frame", row_names=rows or [R_NA, -4])


def r_sparse(kind, **slots):
    return R(..., Dim=[3, 3], Dimnames=(ABC, ABC), class_=kind, **slots)


def r_network(links, **graph):
    vertices = tuple({"na": False, "vertex.names": name} for name in ABC)
    listed = [{"inl": head, "outl": tail, "atl": values} for tail, head, values in links]
    return R({"mel": (None, *listed), "gal": graph, "val": vertices}, class_="network")


TAILS, HEADS = (ends.tolist() for ends in ARCS.nonzero())
WEIGHTS = [2.0, 3.0, 4.0, 5.0]
IGRAPH_VALUES = [1.0], (), {"name": ABC, "group": ["1", "1", "2"]}, {"weight": WEIGHTS}
R_OBJECTS = {
    "matrix": r_matrix(ARCS, ABC, ABC),
    "columns in another order": r_matrix(ARCS[:, ::-1], ABC, ABC[::-1]),
    "frame with row names": r_frame(dict(zip(ABC, ARCS.T.tolist(), strict=True)), ABC),
    "frame of edges": r_frame(
        {
            "from": R([3, 2, 1, 1], levels=ABC[::-1], class_="factor"),
            "to": list("bcab"),
            "weight": WEIGHTS,
        },
        rows=[2, 5, 6, 9],
    ),
    "by columns": r_sparse("dgCMatrix", i=[2, 0, 2, 1], p=[0, 1, 3, 4], x=[4.0, 2.0, 5.0, 3.0]),
    "by triples": r_sparse("dgTMatrix", i=TAILS, j=HEADS, x=WEIGHTS),
    "in full": r_sparse("dgeMatrix", x=ARCS.T.ravel().tolist()),
    "in a slot": R(..., counts=r_matrix(ARCS, ABC, ABC), class_="survey"),
    "igraph": R((3.0, True, TAILS, HEADS, *[None] * 4, IGRAPH_VALUES), class_="igraph"),
    "network": r_network(
        [(t + 1, h + 1, {"weight": w}) for t, h, w in zip(TAILS, HEADS, WEIGHTS, strict=True)],
        directed=True,
    ),
}


@pytest.mark.parametrize("form", R_OBJECTS)
def test_r_objects_keep_names_directions_and_weights(files, form):
    for data in (rds(R_OBJECTS[form]), gzip.compress(rda(title="x", web=R_OBJECTS[form]))):
        assert weights(files.read(data, kind="directed")) == NAMED_ARCS


def test_r_graphs_declare_their_kind_and_attributes(files):
    network = files.read(rds(R_OBJECTS["igraph"]))
    assert (network.kind, attributes(network)["group"]) == ("directed", ["1", "1", "2"])
    links = [(1, 2, {"na": False}), (1, 3, {"na": True})]
    offered, network = files.read_as_hinted(rds(r_network(links, directed=False, bipartite=1)))
    assert (offered, network.left_count, pairs(network)) == ({"missing": "absent"}, 1, edges("a-b"))


def test_r_matrices_of_other_forms(files):
    half = files.read(rds(r_sparse("nsCMatrix", i=[0, 1], p=[0, 0, 1, 2])))
    assert (half.kind, pairs(half)) == ("undirected", edges("a-b b-c"))
    for cells in ([["a", "b"], ["b", "c"], ["a", "d"]], [[5, 6], [6, 7], [5, 8]]):
        listed = files.read(rds(r_matrix(cells, ["2", "4", "9"], ["from", "to"])))
        assert pairs(listed) == sorted(tuple(map(str, pair)) for pair in cells)
    plots = rds(r_frame({"x": [1, 0], "y": [3, 2]}, rows=[17, 40]))
    assert pairs(files.read(plots, format="matrix", kind="bipartite")) == edges("17-x 17-y 40-y")
    gap = rds(r_matrix([[1, R_NA], [0, 2]], ["p", "q"], ["x", "y"]))
    assert weights(files.read_as_hinted(gap)[1]) == {"p-x": 1, "q-y": 2}


def test_relation_picks_an_r_object_and_a_layer(files):
    cells = np.stack([ARCS.T, ARCS], 2).ravel("F").tolist()
    stack = R(cells, dim=[3, 3, 2], dimnames=(ABC, ABC, ["may", "june"]))
    data = rda(years=stack, study={"note": "x", "webs": (R_OBJECTS["igraph"],)})
    offered, network = files.read_as_hinted(data)
    assert (offered, weights(network)) == ({"relation": "study$webs[[1]]"}, NAMED_ARCS)
    assert weights(files.read(data, relation="years@june")) == NAMED_ARCS
    assert weights(files.read(rda(years=stack), relation="june")) == NAMED_ARCS
    assert "no matrix, data frame or graph" in files.refusal(rds([1, 2]))


def sparse(group, parts, **facts):
    """ARCS by columns."""
    values = [0, 1, 3, 4], [2, 0, 2, 1], [4.0, 2.0, 5.0, 3.0]
    group.update(zip(parts.split(), values, strict=True))
    group.attrs.update(facts)


def matlab_cell(file):
    file["#refs#/a"], file["#refs#/b"] = ARCS.T, np.full((4, 2), 65)
    file["#refs#/b"].attrs["MATLAB_class"] = np.bytes_("char")
    file["s/scans"] = np.array([[file[f"#refs#/{it}"].ref for it in "ba"]], h5py.ref_dtype)


ANNDATA = {"encoding-type": "csc_matrix", "shape": [3, 3]}
HDF5_FILES = {
    "data/sc": hdf5(lambda file: file.update({"data/sc": ARCS, "ages": [1, 2, 3]})),
    "X": hdf5(lambda file: sparse(file.create_group("X"), "indptr indices data", **ANNDATA)),
    "A": hdf5(lambda file: file.update(A=ARCS.T), True),
    "Z": hdf5(
        lambda file: file.update(Z=np.rec.fromarrays([0 * ARCS, ARCS.T], names="real,imag")), True
    ),
    "S": hdf5(lambda file: sparse(file.create_group("S"), "jc ir data", MATLAB_sparse=3), True),
    "s.scans{2}": hdf5(matlab_cell, True),
}


@pytest.mark.parametrize("name", HDF5_FILES)
def test_hdf5_and_matlab_keep_rows_as_rows(files, name):
    network = files.read(HDF5_FILES[name])
    assert (network.edges.tolist(), network.weights.tolist()) == (
        np.argwhere(ARCS).tolist(),
        WEIGHTS,
    )
    assert network.labels[0].as_py() == str(int(HDF5_FILES[name].startswith(b"MATLAB")))
    assert repr(name) in said(network)


def test_biom_2_is_bipartite(files):
    def fill(file):
        sparse(file.create_group("observation/matrix"), "indptr indices data")
        file["observation/ids"], file["sample/ids"] = ABC, list("xyz")

    network = files.read(hdf5(fill))
    assert weights(network) == {"a-z": 4, "b-x": 2, "b-z": 5, "c-y": 3}


def test_hdf5_never_leads_to_other_files(files):
    other = str(files.write(HDF5_FILES["data/sc"], "other.h5"))
    raw = str(files.write(ARCS.tobytes(), "raw"))

    def linked(file):
        file["out"] = h5py.ExternalLink(other, "/data")
        file["by way of it"] = h5py.SoftLink("/out/sc")
        file["round"] = file

    def virtual(file):
        layout = h5py.VirtualLayout((3, 3), int)
        layout[:] = h5py.VirtualSource(other, "data/sc", (3, 3))
        file.create_virtual_dataset("a", layout)

    def stored(file):
        file.create_dataset("a", (3, 3), int, external=[(raw, 0, ARCS.nbytes)])

    assert "no matrix" in files.refusal(hdf5(linked))
    for fill in (virtual, stored):
        assert "stored in other files" in files.refusal(hdf5(fill))


def test_a_store_of_pandas_is_not_taken_for_its_block_of_numbers(files):
    def fill(file):
        file["frame/block0_values"] = ARCS
        file["frame"].attrs["pandas_type"] = "frame"

    assert "Parquet" in files.refusal(hdf5(fill))


def xls(**sheets):
    book, content = xlwt.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for place, value in np.ndenumerate(np.array(rows, object)):
            sheet.write(*place, value)
    book.save(content)
    return content.getvalue()


EDGE_ROWS = [["from", "to"], [1, "b"], ["b", "007"]]
OF_LIBRARIES = {
    "rdata": rda(web=R_OBJECTS["matrix"]),
    "h5py": HDF5_FILES["A"],
    "python_calamine": xls(first=EDGE_ROWS),
}


def test_xls_and_ods_are_workbooks(files):
    two = xls(may=[["from", "to"], ["x", "y"]], june=EDGE_ROWS)
    assert "set sheet" in files.refusal(two)
    network = files.read(two, sheet="june", kind="directed")
    assert pairs(network) == edges("1-b b-007")
    document = ods("".join(ods_row(*row) for row in EDGE_ROWS))
    assert pairs(files.read(document, kind="directed")) == pairs(network)


def test_a_formula_with_no_value_is_named(files):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in EDGE_ROWS:
        book.active.append(row)
    book.active["C3"].number_format = "0.0"
    book.create_sheet("sums").append(["x", "=1+1"])
    book.save(content)
    assert len(files.read(content.getvalue(), sheet=1).edges) == 2
    assert "cell B1 of the sheet 'sums'" in files.refusal(content.getvalue(), sheet=2)


@pytest.mark.parametrize("library", OF_LIBRARIES)
def test_a_child_process_gives_the_same(files, monkeypatch, library):
    data = OF_LIBRARIES[library]
    here = files.read(data)
    monkeypatch.setattr(sys, "executable", PYTHON)
    there = files.read(data)
    assert (pairs(there), there.notes) == (pairs(here), here.notes)
    assert "damaged" in files.refusal(data[: len(data) // 4])


@pytest.mark.parametrize("library", OF_LIBRARIES)
def test_the_message_names_the_extra(files, monkeypatch, library):
    monkeypatch.setitem(sys.modules, library, None)
    assert 'pip install ".[formats]"' in files.refusal(OF_LIBRARIES[library])


class Call:
    """Stands for a library that crashes or hangs, once it is in the child."""

    def __init__(self, *call):
        self.call = call

    def __reduce__(self):
        return self.call


@pytest.mark.parametrize(
    ("fault", "seconds", "cause"),
    [(Call(os._exit, (9,)), 60, "stopped: 9"), (Call(time.sleep, (99,)), 1, "did not end")],
)
def test_a_library_that_crashes_or_hangs_gets_a_message(monkeypatch, fault, seconds, cause):
    monkeypatch.setattr(sys, "executable", PYTHON)
    monkeypatch.setattr(libraries, "_LEAST_SECONDS", seconds)
    with pytest.raises(InputError, match=cause):
        libraries.with_library("h5py", "file", fault, b"", Reading())


def test_the_second_process_may_print_and_take_long_to_start(files, monkeypatch):
    (files.folder / "sitecustomize.py").write_text("import time; print('Welcome'); time.sleep(3)")
    monkeypatch.setenv("PYTHONPATH", str(files.folder))
    monkeypatch.setattr(sys, "executable", PYTHON)
    monkeypatch.setattr(libraries, "_LEAST_SECONDS", 3)
    with h5py.File(files.folder / "a.h5", "w") as file:
        file["arcs"] = ARCS
    assert len(read_network(files.folder / "a.h5").edges) == 4


SYMMETRIC = {"a-b": 2, "b-c": 3}


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (r_sparse("dgRMatrix", p=[0, 1, 2, 4], j=HEADS, x=WEIGHTS), NAMED_ARCS),
        (r_sparse("dsyMatrix", uplo="U", x=[0.0, 9, 9, 2, 0, 9, 0, 3, 0]), SYMMETRIC),
        (r_sparse("dsyMatrix", uplo="L", x=[0.0, 2, 0, 9, 0, 3, 9, 9, 0]), SYMMETRIC),
        (r_sparse("dspMatrix", uplo="U", x=[0.0, 2, 0, 0, 3, 0]), SYMMETRIC),
        (r_sparse("dspMatrix", uplo="L", x=[0.0, 2, 0, 0, 3, 0]), SYMMETRIC),
    ],
)
def test_matrices_of_r_by_rows_and_by_one_triangle(files, value, expected):
    assert weights(files.read(rds(value))) == expected


@pytest.mark.parametrize("is_old", [False, True])
def test_anndata_is_observations_by_variables(files, is_old):
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        matrix = file.create_group("X")
        matrix.update(indptr=[0, 1, 2, 4], indices=HEADS, data=WEIGHTS)
        marks = ("h5sparse_format", "h5sparse_shape") if is_old else ("encoding-type", "shape")
        matrix.attrs.update(zip(marks, ["csr" if is_old else "csr_matrix", [3, 3]], strict=True))
        for side, names in ("obs", "abc"), ("var", "xyz"):
            if is_old:
                file[side] = np.array([(it, 1) for it in names], [("index", "S1"), ("n", "i4")])
            else:
                file[f"{side}/id"] = list(names)
                file[side].attrs["_index"] = "id"
    assert weights(files.read(buffer.getvalue())) == {"a-y": 2, "b-z": 3, "c-x": 4, "c-y": 5}


def test_a_frame_with_a_column_of_names_is_read_again_without_its_row_numbers(files):
    frame = r_frame({"site": ABC, "x": [1, 0, 1], "y": [0, 1, 1], "z": [1, 1, 0]}, rows=[4, 7, 9])
    assert files.read(rds(frame)).reading["label_column"] == "site"
