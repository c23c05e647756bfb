"""R's objects, from the tree that rdata parses. One odd object would stop its own converter."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

from batchgen.readers.content.rows import TEXT
from batchgen.readers.graph.attributes import texts
from batchgen.support.machine import check_memory

_IS_LATIN_1 = 1 << 2
_NUMBER_TYPES = ("LGL", "INT", "REAL", "CPLX")
_MEMORY_PER_NUMBER = 48  # while rdata spells out a range


def parse(data: bytes) -> "RValue":
    from rdata.parser import DEFAULT_ALTREP_MAP, parse_data

    def checked(name: bytes) -> Any:
        def expand(state: Any) -> Any:
            count = int(state.value[0])
            check_memory(count * _MEMORY_PER_NUMBER, f"reading its range of {count:,} numbers")
            return DEFAULT_ALTREP_MAP[name](state)

        return expand

    ranges = {name: checked(name) for name in (b"compact_intseq", b"compact_realseq")}
    extension = ".rda" if data.startswith(b"RD") else ".rds"
    parsed = parse_data(
        data, altrep_constructor_dict={**DEFAULT_ALTREP_MAP, **ranges}, extension=extension
    )
    return RValue(parsed.object)


@dataclass
class RValue:
    node: Any  # None for one that is not there

    def __post_init__(self) -> None:
        if self.node is not None and self.node.referenced_object is not None:
            self.node = self.node.referenced_object

    @property
    def type(self) -> str:
        return "NILVALUE" if self.node is None else self.node.info.type.name

    @property
    def is_numeric(self) -> bool:
        return self.type in _NUMBER_TYPES

    @property
    def is_vector(self) -> bool:
        return self.is_numeric or self.type == "STR"

    @cached_property
    def attributes(self) -> dict[str, "RValue"]:
        """Its attributes by name, and the slots of an S4 object."""
        return dict(RValue(self.node and self.node.attributes).items())

    def attribute(self, name: str) -> "RValue":
        return self.attributes.get(name, RValue(None))

    @cached_property
    def classes(self) -> list[str]:
        return self.attribute("class").strings()

    def items(self) -> list[tuple[str, "RValue"]]:
        """Return the members of a list or a pairlist, with their names or with ""."""
        if self.type == "VEC":
            names = self.attribute("names").strings() or [""] * len(self.node.value)
            return [
                (name or "", RValue(it)) for name, it in zip(names, self.node.value, strict=True)
            ]
        items, rest = [], self
        while rest.type == "LIST":
            tag = RValue(rest.node.tag)
            items.append((_text(tag.node.value) if tag.node else "", RValue(rest.node.value[0])))
            rest = RValue(rest.node.value[1])
        return items

    def members(self) -> list["RValue"]:
        return [member for _, member in self.items()]

    def strings(self) -> list[Any]:
        return list(map(_text, self.node.value)) if self.type == "STR" else []

    def numbers(self) -> np.ndarray:
        """Return its numbers, with NaN for NA."""
        values = self.node.value
        return np.ma.filled(values.astype(float), np.nan) if np.ma.isMaskedArray(values) else values

    def column(self) -> pa.Array:
        """Return a vector as R prints it, with null for NA."""
        if not self.is_numeric or self.type == "CPLX":
            return texts(self.numbers() if self.is_numeric else self.strings())
        values = np.ma.getdata(self.node.value)
        if "integer64" in self.classes:
            values = values.view(np.int64)
            return pa.array(values, mask=values == np.iinfo(np.int64).min)
        column = pa.array(values, mask=np.ma.getmaskarray(self.node.value) | (values != values))
        if "factor" in self.classes:
            return texts([None, *self.attribute("levels").strings()]).take(column)
        if "Date" in self.classes:
            return column.cast(pa.int32(), safe=False).cast(pa.date32()).cast(TEXT)
        if "POSIXct" in self.classes:
            return column.cast(pa.int64(), safe=False).cast(pa.timestamp("s")).cast(TEXT)
        return column


def _text(node: Any) -> Any:
    """Decode a string. One with no mark of its encoding is UTF-8, or from an older Windows."""
    if node.value is None:
        return None
    try:
        return node.value.decode("cp1252" if node.info.gp & _IS_LATIN_1 else "utf-8")
    except UnicodeDecodeError:
        return node.value.decode("cp1252", "replace")
