"""Which reader a file needs, by its content first and its name second."""

import contextlib
import os
import re
from collections.abc import Callable

from batchgen.errors import InputError
from batchgen.readers.content.archives import ZIP_START, Archive
from batchgen.readers.content.files import FilePath, check_cells, check_unpacked_size, unpack
from batchgen.readers.content.rows import BLANKS
from batchgen.readers.content.sheet import Sheet
from batchgen.readers.content.text import decode
from batchgen.readers.formats.array_files import read_matlab, read_numpy
from batchgen.readers.formats.cytoscape import read_cx, read_xgmml
from batchgen.readers.formats.delimited import text_table
from batchgen.readers.formats.dl import read_dl
from batchgen.readers.formats.frames import parquet_table
from batchgen.readers.formats.gexf import read_gexf
from batchgen.readers.formats.gml import read_gml
from batchgen.readers.formats.graphml import read_graphml
from batchgen.readers.formats.hdf5 import is_hdf5, read_hdf5
from batchgen.readers.formats.matrix_market import BANNER, read_matrix_market
from batchgen.readers.formats.metis import has_metis_sizes, read_metis
from batchgen.readers.formats.neighbour_lists import fits_sif, read_adjacency_list
from batchgen.readers.formats.node_link import json_table, read_json
from batchgen.readers.formats.objects import is_shipped, shipped_listing
from batchgen.readers.formats.pajek import read_pajek
from batchgen.readers.formats.r_data import R_START, read_r_data
from batchgen.readers.formats.workbook import XLS_START, workbook_table
from batchgen.readers.graph.listing import Listing
from batchgen.readers.layouts.tabular import table_listing
from batchgen.readers.reading import Reading

Reader = Callable[[bytes, Reading], Listing]

_ARRAY_READERS: dict[str, Reader] = {
    "npy": read_numpy,
    "mat": read_matlab,
    "hdf5": read_hdf5,
    "rdata": read_r_data,
}
_READERS: dict[str, Reader] = {
    "matrixmarket": read_matrix_market,
    "graphml": read_graphml,
    "gexf": read_gexf,
    "json": read_json,
    "dl": read_dl,
    "pajek": read_pajek,
    "gml": read_gml,
    "metis": read_metis,
    "cx": read_cx,
    "xgmml": read_xgmml,
}
# These formats make Python objects of every item. The bytes that each mark of one stands for:
_MEMORY_PER_MARK = {
    **dict.fromkeys(["json", "cx"], {b"{": 300, b"[": 450, b",": 60}),
    **dict.fromkeys(["graphml", "gexf", "xgmml"], {b"<": 100}),
    "gml": {b"[": 500},
}
_XML_START = rb"(?is)\A(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*+>)*+<(\w+:)?"
_SIGNATURES = {
    "matrixmarket": BANNER,
    "gexf": re.compile(_XML_START + rb"gexf\b"),
    "xgmml": re.compile(_XML_START + rb"graph[\s>]"),
    "graphml": re.compile(rb"(?i)\A\s*<(\?xml|!--|!DOCTYPE|(\w+:)?graphml)"),
    "cx": re.compile(
        rb'\A\s*\[\s*\{\s*"(CXVersion|hasFragments|numberVerification|metaData|nodes|edges)"'
    ),
    "json": re.compile(rb'\A\s*(//.*\n\s*)*+(\{\s*"|\[\s*[\[{])'),
    "dl": re.compile(rb"(?i)\A\s*dl[\s,:]+(n[rcm]?\s*=|format\s*=|n[rcm]? \d+\s[^\0]*?\bdata:)"),
    "pajek": re.compile(rb"(?im)^[ \t]*\*vertices[ \t]+\d"),
    "gml": re.compile(rb'(?i)\A(?:\s++|#.*+|\w++[ \t]++(?:"[^"]*+"|[\d.]++))*+graph\s*\['),
}
_SUFFIXES = {
    ".mtx": "matrixmarket",
    ".graphml": "graphml",
    ".gexf": "gexf",
    ".gml": "gml",
    ".xgmml": "xgmml",
    ".graph": "metis",
    ".metis": "metis",
}
# Lists of neighbours look like other tables, so only their names tell them.
_LIST_SUFFIXES = {".sif": "sif", ".adjlist": "adjlist", ".m2": "adjlist", ".gmt": "adjlist"}
_SIGNATURE_BYTES = 1 << 16
# Text that would pass for an edge list with wrong edges.
_UNREAD_TEXT = {
    "DOT": rb"(?i)\s*(strict\s+)?(di)?graph\b[^\n{,]*\s*\{",
    "DIMACS": rb"(c\b.*\n)*+p \w+ \d+ \d+\s*\n",
    "GDF": rb"(?i)nodedef>",
    "Octave's text with several variables": rb"# Created by Octave(?s:.*?\n# name:){2}",
    "LEDA": rb"(#.*\n)*+LEDA\.GRAPH",
}
_UNREAD_SUFFIXES = {".lgl": "LGL", ".tgf": "TGF"}
_UNREAD_BINARIES: dict[bytes | tuple[bytes, ...], str] = {
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "a pickle, and loading one can run code; save the network in another format"
    ),
}


def read_listing(path: FilePath, reading: Reading) -> Listing:
    if reading.format == "networkx" or is_shipped(path):
        reading.choose(format="networkx")
        return shipped_listing(os.fspath(path), reading)
    data, suffix = unpack(path, reading)
    if container := _array_container(data, suffix, reading):
        reading.choose(format=container)
        return _ARRAY_READERS[container](data, reading)
    if table := _binary_table(data, reading, least_width=2):
        return table_listing(table, reading)
    data = _text(data, reading)
    if reading.format in (None, "json", "edgelist", "matrix") and _is_json_list(data, suffix):
        _check_marks(data, "json")
        return table_listing(json_table(data, reading), reading)
    format = reading.format or _find_format(data, suffix)
    if format in _READERS:
        for option in ("header", "columns", "delimiter"):
            if getattr(reading, option) is not None:
                raise InputError(f"{option} is for tables, and this is {format}; leave it out")
        _check_marks(data, format)
        reading.choose(format=format)
        return _READERS[format](data, reading)
    list_format = format or (None if reading.columns else _LIST_SUFFIXES.get(suffix))
    if (
        list_format in ("sif", "adjlist", "groups") and b"\t" in data
    ):  # then blanks are part of names
        reading.delimiter = reading.delimiter or "\t"
    table = text_table(data, suffix, reading)
    check_cells(len(table.rows.cells), len(table.rows.cells) // 3)  # a matrix has two bytes a cell
    if list_format == "adjlist" and suffix == ".gmt":  # a gene set has a description first
        reading.choose(format="adjlist")
        return read_adjacency_list(table.rows, reading, first=2)
    if list_format == "adjlist" or (list_format == "sif" and fits_sif(table.rows)):
        reading.format = list_format
    elif table.delimiter == BLANKS and len(table.rows) and has_metis_sizes(table.rows):
        if not (format or reading.columns or reading.header is not None):
            with contextlib.suppress(InputError):
                listing = read_metis(data, reading)
                reading.choose(format="metis", delimiter=None)
                reading.note("read as METIS, since its first line counts the rest")
                return listing
    del data
    return table_listing(table, reading)


def _is_json_list(data: bytes, suffix: str) -> bool:
    start = data[:_SIGNATURE_BYTES]
    is_list = re.match(rb'\s*\[\s*(\[|\{\s*")', start) and data[-100:].rstrip().endswith(b"]")
    return bool(is_list) and _find_format(data, suffix) == "json"


def _check_marks(data: bytes, format: str) -> None:
    marks = _MEMORY_PER_MARK.get(format, {})
    check_unpacked_size(len(data), sum(data.count(it) * marks[it] for it in marks))


def _array_container(data: bytes, suffix: str, reading: Reading) -> str | None:
    """Tell which container of arrays the file is, if any. `format` is left for the array."""
    found = None
    if data.startswith(b"\x93NUMPY") or (data.startswith(ZIP_START) and Archive(data).holds_arrays):
        found = "npy"
    elif is_hdf5(data):
        found = "hdf5"
    elif R_START.match(data):
        found = "rdata"
    elif re.match(rb"MATLAB \d\.\d MAT-file", data) or (suffix == ".mat" and b"\0\0" in data[:128]):
        found = "mat"
    if reading.format in _ARRAY_READERS:
        found, reading.format = found or reading.format, None
    return found


def read_table(path: FilePath, reading: Reading, content: str = "degrees") -> Sheet:
    """Read the table in a file that holds no network."""
    data, suffix = unpack(path, reading)
    if _array_container(data, suffix, reading):
        raise InputError(f"it holds arrays; write the {content} as text, or pass them from Python")
    if table := _binary_table(data, reading, least_width=1):
        return table
    data = _text(data, reading)
    if listed := re.fullmatch(rb"(?s)(\s*)[\[(]([^\[\]()]*)[\])]\s*", data):  # as Python prints
        data = listed[1] + listed[2].replace(b",", b" ").replace(b"\n", b" ")
    return text_table(data, suffix, reading)


def _binary_table(data: bytes, reading: Reading, least_width: int) -> Sheet | None:
    if data.startswith((ZIP_START, XLS_START)):
        return workbook_table(data, reading, least_width)
    if reading.sheet is not None:
        raise InputError("sheet is for workbooks, and this is none; leave it out")
    if data.startswith(b"PAR1\x15") or (data.startswith(b"PAR1") and data.endswith(b"\0PAR1")):
        return parquet_table(data, reading)
    for magic, advice in _UNREAD_BINARIES.items():
        if data.startswith(magic):
            raise InputError(f"it is {advice}")
    return None


def _text(data: bytes, reading: Reading) -> bytes:
    data = decode(data, reading)
    if not data or data.isspace():
        raise InputError("the file is empty; check that the export finished")
    return data


def _find_format(data: bytes, suffix: str) -> str | None:
    """Return the format, or None for a table."""
    start = data[:_SIGNATURE_BYTES]
    for format, signature in _SIGNATURES.items():
        if signature.search(start):
            return "cx" if format == "json" and suffix in (".cx", ".cx2") else format
    unread = [name for name, pattern in _UNREAD_TEXT.items() if re.match(pattern, start)]
    if name := (unread[0] if unread else _UNREAD_SUFFIXES.get(suffix)):
        raise InputError(
            f"it seems to be {name}, which is not read; export the network as an edge list, "
            'GraphML or GML, or set format = "edgelist" if it is one'
        )
    return _SUFFIXES.get(suffix)
