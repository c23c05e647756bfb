"""UCINET's DL: keywords and labels, then after "data:" matrices or lists."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from batchgen.errors import InputError
from batchgen.readers.content.files import check_cells, check_declared
from batchgen.readers.content.rows import TEXT, Rows, as_mask, is_empty, to_numbers, to_vertices
from batchgen.readers.content.splitting import split_rows
from batchgen.readers.graph.adjacency import Entries, entries_listing
from batchgen.readers.graph.labels import tidy
from batchgen.readers.graph.listing import Listing, is_symmetric
from batchgen.readers.graph.relations import pick
from batchgen.readers.reading import Reading, shown
from batchgen.support.phrases import counted
from sampler.kernels.arrays import Floats, Int64s

_KEYWORD = re.compile(
    r"""(?ix) "[^"\n]*+" | (?<![^\s,]) (?:
      (?P<size>n[rcm]?) (?:\s*+=\s*+|[ \t]++) (?P<count>[0-9]{1,30})\b
    | format (?:\s*+=)? \s*+ (?P<format>\w++)
    | diagonal (?:\s*+=)? \s*+ (?P<diagonal>present|absent)
    | (?:(?P<side>row|col|column|matrix|level)[ \t]++)? labels?
      (?: (?P<embedded>\s++embedded\s*+:?) | [ \t]*+: )
    | (?P<both>embedded\b:?) )"""
)
_LABEL = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_FORMS = {"fm": "fullmatrix", "uh": "upperhalf", "lh": "lowerhalf", "edgelist": "edgelist1"}
_FORMS |= {
    f"{short}{n}": f"{name}list{n}"
    for short, name in (("el", "edge"), ("nl", "node"))
    for n in "12"
}
_SIDES = {"": "rc", "row": "r", "col": "c", "column": "c", "matrix": "m", "level": "m"}
_MOST_LAYERS = 100_000


@dataclass
class _Header:
    """What a DL file declares, under r for rows, c for columns and m for matrices."""

    form: str = "fullmatrix"
    has_diagonal: bool = True
    is_two_mode: bool = False
    embedded: str = ""
    respelt: int = 0
    sizes: dict[str, int] = field(default_factory=lambda: {"m": 1})
    labels: dict[str, list[str]] = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        return self.sizes["r"], self.sizes["c"]


def read_dl(data: bytes, reading: Reading) -> Listing:
    start = re.search(rb"(?i)(?<![^\s,])data[ \t]*:", data)
    if not start:
        raise InputError('it has no line "data:"; set format if it is not a UCINET DL file')
    header = _header(data[: start.start()].decode())
    body = re.sub(rb'("[^"\n]*")|,', lambda found: found[1] or b" ", data[start.end() :])
    rows = split_rows(b"\n" * data.count(b"\n", 0, start.end()) + body)
    names = header.labels.get("m") or [""] * header.sizes["m"]
    chosen = pick(names, reading, "layer", unites=True)
    is_list = "list" in header.form
    tails, heads, values = (_lists if is_list else _matrices)(rows, header, chosen)
    reading.tally(header.respelt, "label", "read as one that differs in letter case, as in UCINET")
    given = [header.labels.get(side) for side in "rc"]
    if not header.is_two_mode:
        given = [given[0] or given[1], given[1] or given[0]]
    row_names, column_names = (tidy(pa.array(it, TEXT)) if it else None for it in given)
    entries = Entries(header.shape, tails, heads, values, row_names, column_names)
    kind = None
    if header.is_two_mode and (given[0] != given[1] or not given[0]):
        kind = "bipartite"
    elif is_list and not is_symmetric(tails, heads) and reading.kind is None:
        reading.note("read as directed, as DL's lists are; set kind if it is not")
        kind = "directed"
    return entries_listing(entries, reading, kind, adjacency=True)


def _header(text: str) -> _Header:
    header = _Header()
    lists: dict[str, str] = {}
    keywords = [found for found in _KEYWORD.finditer(text) if found.lastgroup or found[0][0] != '"']
    for found, end in zip(keywords, [*(k.start() for k in keywords[1:]), None], strict=False):
        sides = _SIDES[(found["side"] or "").lower()]
        if found["size"]:
            header.sizes |= dict.fromkeys(found["size"][1:].lower() or "rc", int(found["count"]))
            header.is_two_mode |= found["size"].lower() == "nc"
        elif found["format"]:
            header.form = _FORMS.get(found["format"].lower(), found["format"].lower())
        elif found["diagonal"]:
            header.has_diagonal = found["diagonal"].lower() == "present"
        elif found["embedded"] or found["both"]:
            header.embedded += sides
        else:
            lists |= dict.fromkeys(sides, text[found.end() : end])
    if header.form not in _FORMS.values():
        raise InputError(
            f"its format {shown(header.form)} is not read; export it as a full matrix or edge list"
        )
    if not {"r", "c"} <= header.sizes.keys() or not 0 < header.sizes["m"] <= _MOST_LAYERS:
        raise InputError(
            f"it needs N, or NR and NC, above its data, and an NM from 1 to {_MOST_LAYERS:,}; "
            "correct its first lines"
        )
    header.is_two_mode |= header.form.endswith("2")
    if not header.is_two_mode and header.sizes["r"] != header.sizes["c"]:
        raise InputError("it declares different numbers of rows and columns; give NR and NC")
    check_declared(max(header.shape))
    for side, listed in lists.items():
        header.labels[side] = _labels(listed, header.sizes[side])
    return header


def _labels(text: str, count: int) -> list[str]:
    words = [quoted or bare for quoted, bare in _LABEL.findall(text)]
    lines = [line.strip(' \t,"') for line in text.strip().split("\n")]
    for labels in (words, lines):  # one a line, labels may have spaces in them
        if len(labels) == count:
            return labels
    raise InputError(
        f"it declares {count:,} and lists {counted(len(words), 'label')}, from "
        f"{shown(lines[0])} on; correct the number, or put labels with spaces in double quotes"
    )


def _numbers(cells: pa.Array, rows: Rows, owners: Int64s) -> Floats:
    values = to_numbers(cells)
    if np.isnan(values).any():
        is_missing = as_mask(pc.is_in(pc.utf8_lower(cells), pa.array([".", "na", "nan"], TEXT)))
        rows[owners].refuse(
            np.isnan(values) & ~is_missing, "has a value that is not a number; correct it"
        )
    return values


def _matrices(rows: Rows, header: _Header, chosen: list[int]) -> tuple[Int64s, Int64s, Floats]:
    """Read the chosen matrices, whose values and labels run on from line to line."""
    (height, width), layers = header.shape, header.sizes["m"]
    is_half, has_names = header.form != "fullmatrix", "r" in header.embedded
    if (is_half or not header.has_diagonal) and height != width:
        raise InputError("only a square matrix has halves or a diagonal; correct its first lines")
    check_cells(len(rows.cells), len(rows.cells))
    cells, owners, _ = rows[as_mask(pc.not_equal(rows.column(0), "!"))].flatten()
    top = width * ("c" in header.embedded)
    count = height * (height + 1) // 2 if is_half else height * width
    count += height * (has_names - (not header.has_diagonal))
    repeats_top = len(cells) == layers * (top + count)
    if not repeats_top and len(cells) != top + layers * count:
        raise InputError(
            f"its first lines call for {counted(layers * (top + count), 'value')}, but there are "
            f"{len(cells):,}; check that the file is whole"
        )
    listed = np.ones((height, width), bool)
    listed = {"upperhalf": np.triu, "lowerhalf": np.tril}.get(header.form, np.asarray)(listed)
    if not header.has_diagonal:
        np.fill_diagonal(listed, False)
    tails, heads = np.nonzero(np.column_stack([np.full(height, has_names), listed]))
    is_name = heads == 0
    if top:
        header.labels["c"] = cells[:top].to_pylist()
    if has_names:
        header.labels["r"] = cells[top : top + count].filter(is_name).to_pylist()
    values = np.zeros(count - int(is_name.sum()))
    for layer in chosen:
        at = top + layer * (count + top * repeats_top) + np.flatnonzero(~is_name)
        values += _numbers(cells.take(at), rows, owners[at])
    tails, heads = tails[~is_name], heads[~is_name] - 1
    mirror = (tails != heads) & is_half
    tails, heads = np.append(tails, heads[mirror]), np.append(heads, tails[mirror])
    return tails, heads, np.append(values, values[mirror])


def _lists(rows: Rows, header: _Header, chosen: list[int]) -> tuple[Int64s, Int64s, Floats]:
    """Read the chosen layers of a list. A line of "!" ends a layer."""
    is_mark = as_mask(pc.is_in(rows.column(0), pa.array(["!", "|"], TEXT)))
    rows, layers = rows[~is_mark], np.cumsum(is_mark)[~is_mark]
    rows.refuse(layers >= header.sizes["m"], "is past the layers that NM declares; correct NM")
    if header.form.startswith("node"):
        targets, owners, _ = rows.flatten(1)
        values = np.ones(len(owners))
    else:
        rows.refuse(rows.widths > 3, "has more than two ends and a value; correct it")
        owners = np.flatnonzero(rows.widths > 1)
        targets, given = rows[owners].column(1), rows[owners].column(2)
        values = _numbers(pc.if_else(is_empty(given), "1", given), rows, owners)
    if not header.is_two_mode and header.embedded:
        header.embedded = "rc"
        in_order = rows.flatten()[0] if header.form.startswith("node") else _ends(rows)
        _meet(in_order, "r", header)
        header.labels["c"], header.sizes["c"] = header.labels["r"], header.sizes["r"]
    tails = _vertices(rows.column(0), "r", header, rows, None)[owners]
    heads = _vertices(targets, "c", header, rows, owners)
    kept = np.isin(layers[owners], chosen)
    return tails[kept], heads[kept], values[kept]


def _ends(rows: Rows) -> pa.Array:
    return replace(rows, widths=np.minimum(rows.widths, 2)).flatten()[0]


def _meet(cells: pa.Array, side: str, header: _Header) -> None:
    """Return the labels declared, then those met, then numbers for the vertices never named."""
    known, count = header.labels.get(side, []), header.sizes[side]
    spelt = list(dict.fromkeys([*known, *pc.unique(cells).to_pylist()]))
    first, declared = {label.upper(): label for label in reversed(spelt)}, set(known)
    labels = [label for label in spelt if label in declared or first[label.upper()] == label]
    header.respelt += len(spelt) - len(labels)
    if len(spelt) == count:  # it counts spellings, and no vertex without a name
        count = header.sizes[side] = len(labels)
    if len(labels) > count:
        raise InputError(
            f"it declares {count:,} vertices, and {shown(labels[count])} is one more; correct the "
            "number or the label's spelling"
        )
    header.labels[side] = labels + [str(number + 1) for number in range(len(labels), count)]


def _vertices(
    cells: pa.Array, side: str, header: _Header, rows: Rows, owners: Int64s | None
) -> Int64s:
    if side not in header.embedded:
        return to_vertices(cells, header.sizes[side], rows, owners)
    if header.is_two_mode:
        _meet(cells, side, header)
    places = list(enumerate(header.labels[side]))[::-1]
    exact, alike = ({spell(label): at for at, label in places} for spell in (str, str.upper))
    coded = cells.dictionary_encode()
    vertices = [exact.get(label, alike[label.upper()]) for label in coded.dictionary.to_pylist()]
    return np.array(vertices, np.int64)[coded.indices.to_numpy()]
