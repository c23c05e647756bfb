"""How a file is read. These are keys of an [[ensemble]] and keywords of every reader."""

import contextlib
import json
import math
import numbers
import re
from dataclasses import dataclass
from typing import Any

from batchgen.errors import InputError
from batchgen.options.declaring import count_flag, declared, option, switch, text_flag
from batchgen.options.rules import FLAG, Rule, checked_by, one_of, whole
from batchgen.support.phrases import shell_word

FORMATS = (
    "edgelist",
    "matrix",
    "matrixmarket",
    "metis",
    "pajek",
    "gml",
    "graphml",
    "gexf",
    "json",
    "dl",
    "sif",
    "adjlist",
    "groups",
    "npy",
    "mat",
    "rdata",
    "hdf5",
    "cx",
    "xgmml",
    "networkx",
)

# The real networks that come with networkx, whose names may stand in place of a path.
SHIPPED = ("karate_club", "les_miserables", "davis_southern_women", "florentine_families")

_FORMAT_SYNONYMS = {
    **dict.fromkeys(["edges", "snap", "konect"], "edgelist"),
    **dict.fromkeys(["adjacency", "incidence", "biadjacency"], "matrix"),
    "mtx": "matrixmarket",
    "npz": "npy",
}
_DELIMITER_NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "comma": ",",
    "semicolon": ";",
    "space": " ",
    "whitespace": " ",
}
_ANSWERS = {"true": True, "yes": True, "false": False, "no": False}


def _format(format: Any) -> str:
    name = "".join(filter(str.isalnum, str(format).lower()))
    name = _FORMAT_SYNONYMS.get(name, name)
    if name not in FORMATS:
        raise InputError(
            f"format must be one of {', '.join(FORMATS)}, not {format!r}; "
            "CSV, TSV, xlsx, Parquet and compressed files are recognised without it"
        )
    return name


def _header(header: Any) -> bool:
    if str(header).lower() not in _ANSWERS:
        raise InputError(f"header must be true or false, not {header!r}")
    return _ANSWERS[str(header).lower()]


def items_of(value: Any) -> list[Any]:
    """Return a list, which may come as text: with commas alone, or as a config has it."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, list | tuple) else [value]
    if value.startswith("["):
        with contextlib.suppress(ValueError, RecursionError):
            return json.loads(value)
    return value.split(",") if value else []


def _is_name_or_number(value: Any) -> bool:
    return isinstance(value, str | numbers.Integral) and not isinstance(value, bool)


def _columns(columns: Any) -> tuple[str | int, ...]:
    items = items_of(columns)
    if not items or not all(map(_is_name_or_number, items)):
        raise InputError(f"columns must be names or numbers from 1, as in [2, 1], not {columns!r}")
    return tuple(item.strip() if isinstance(item, str) else int(item) for item in items)


def _ignore(names: Any) -> tuple[str, ...]:
    items = items_of(names)
    if not all(map(_is_name_or_number, items)):
        raise InputError(f'ignore must be names of rows and columns, as in ["id"], not {names!r}')
    return tuple(str(item).strip() for item in items)


def _absent(values: Any) -> tuple[str, ...]:
    items = items_of(values)
    if not all(isinstance(it, str | numbers.Real) and not isinstance(it, bool) for it in items):
        raise InputError(f"absent must be numbers or words, as in [-1], not {values!r}")
    return tuple(str(item).strip() for item in items)


def _encoding(encoding: Any) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"the encoding {encoding!r} is unknown; use a name such as utf-8, cp1252 or shift_jis"
        ) from None
    return encoding


def _delimiter(delimiter: Any) -> str:
    if not isinstance(delimiter, str) or not delimiter or set(delimiter) & set('"\r\n'):
        raise InputError(
            f'delimiter must be a mark such as ";", or "tab" or "space", not {delimiter!r}'
        )
    return _DELIMITER_NAMES.get(delimiter.lower(), delimiter)


def _name_or_number(key: str, most: float = 1) -> Rule:
    """Make the rule for a name or a number, or for a list of at most so many."""

    def check(value: Any) -> Any:
        if isinstance(value, list | tuple) and 0 < len(value) <= most:
            items = tuple(map(_name_or_number(key).convert, value))
            return items if len(items) > 1 else items[0]
        if not _is_name_or_number(value):
            raise InputError(f"{key} must be a name or a number from 1, not {value!r}")
        return value if isinstance(value, str) else int(value)

    return checked_by(check)


@dataclass(kw_only=True)
class ReadOptions:
    """Options that are None are left to the file. A value may pass its check more than once."""

    format: str | None = option(checked_by(_format), text_flag("the file's format"))
    header: bool | None = option(
        checked_by(_header), text_flag("whether the first row names the columns", "true|false")
    )
    header_rows: int | None = option(
        whole(0, 1000), count_flag("how many rows, above the data, hold titles and names")
    )
    label_column: str | int | None = option(
        _name_or_number("label_column"),
        text_flag("where a matrix's rows have their names, or none", "COLUMN"),
    )
    columns: tuple[str | int, ...] | None = option(
        checked_by(_columns), text_flag("source and target, by name or number from 1", "A,B")
    )
    encoding: str | None = option(checked_by(_encoding), text_flag("such as cp1252"))
    # " " stands for any run of blanks.
    delimiter: str | None = option(checked_by(_delimiter), text_flag("what separates the fields"))
    decimal: str | None = option(
        Rule('"." or ","', lambda mark: mark in (".", ",")),
        text_flag("the decimal mark of weights; the other one marks thousands", "MARK"),
    )
    sheet: str | int | None = option(_name_or_number("sheet"), text_flag("the sheet of a workbook"))
    relation: str | int | tuple[str | int, ...] | None = option(
        _name_or_number("relation", math.inf),
        text_flag("which network, of a file that holds several, or which ones to unite"),
    )
    weight_column: str | int | tuple[str | int, ...] | None = option(
        _name_or_number("weight_column", 2),
        text_flag("an edge list's weights: a column, one each way, rows or none", "COLUMN"),
    )
    missing: str | None = option(
        one_of(["absent", "kept"]),
        text_flag("whether NA, or a row that lacks a value, is no edge", "absent|kept"),
    )
    absent: tuple[str, ...] | None = option(
        checked_by(_absent), text_flag("cells of a matrix that mean no edge, such as -1", "A,B")
    )
    ignore: tuple[str, ...] | None = option(
        checked_by(_ignore), text_flag("rows and columns of a matrix that are not vertices", "A,B")
    )
    strict: bool | None = option(FLAG, switch("make a warning about the reading an error"))


READER_KEYS = tuple(declared(ReadOptions))

_KEY = "|".join(["kind", "density", *READER_KEYS])
_STRING = r'"(?:[^"\\]|\\.)*+"'
_VALUE = rf'{_STRING}|\[(?:{_STRING}|[^]"])*+\]|true|false|-?\d+(?:\.\d+)?'
_MENTION = re.compile(
    rf"\b({_KEY}) = ({_VALUE})(, (?=(?:{_KEY}) = ))?"
    rf"|(?:(?<=\b[Ss]et )|(?<=\bcorrect )|(?<=\bleave )|(?<=: )(?=\w+ (?:is for|must) ))({_KEY})\b"
)


def as_flags(message: str) -> str:
    """Word a message for the command line: `kind = "directed"` becomes `--kind directed`."""

    def flag(found: re.Match[str]) -> str:
        name = "--" + (found[1] or found[4]).replace("_", "-")
        try:
            value = json.loads(found[2])
        except (TypeError, ValueError):
            return found[0] if found[2] else name
        text = value if isinstance(value, str) else found[2]
        if isinstance(value, list):
            plain = ",".join(items := list(map(str, value)))
            text = plain if plain.split(",") == items and plain[:1] != "[" else text
        joint, gap = "=" if text[:1] == "-" else " ", " " if found[3] else ""
        return f"{name}{joint}{shell_word(text)}{gap}"

    return _MENTION.sub(flag, message)
