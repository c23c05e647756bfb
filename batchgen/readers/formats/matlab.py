"""The matrices in a MATLAB file of versions 5 to 7.

SciPy's reader is not used: one wrong byte can crash the process, and it has no limit on sizes.
"""

import math
import struct
import zlib
from collections.abc import Iterator

import numpy as np

from batchgen.errors import InputError
from batchgen.readers.content.files import check_unpacked_size
from batchgen.readers.graph.adjacency import Entries

Matrix = np.ndarray | Entries

_HEADER_BYTES = 128
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_MATRIX, _COMPRESSED = 14, 15
_CELL, _STRUCT, _SPARSE, _NUMERIC = 1, 2, 5, range(6, 16)
_IS_LOGICAL, _IS_COMPLEX = 1 << 9, 1 << 11
_DEEPEST = 8  # structs and cells within one another
_BLOCK = 1 << 24


def matlab_matrices(data: bytes) -> dict[str, Matrix]:
    """Return the numeric arrays, named as in MATLAB: `A`, `subject.sc` or `scans{2}`."""
    order = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}.get(data[_HEADER_BYTES - 4 : _HEADER_BYTES])
    if order is None:
        raise InputError(
            "it is not a MATLAB file of versions 5 to 7; in MATLAB, save it again with -v7"
        )
    found: dict[str, Matrix] = {}
    unpacked = 0
    try:
        for kind, content in _elements(memoryview(data)[_HEADER_BYTES:], order):
            if kind == _COMPRESSED:
                inflated = _inflate(content, unpacked)
                unpacked += len(inflated)
                kind, content = next(_elements(inflated, order), (0, content))
            if kind == _MATRIX:
                found.update(_matrices(content, order, None, 0))
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, ArithmeticError, struct.error, zlib.error):
        raise InputError("the MATLAB file is damaged or cut short; save it again") from None
    return found


def _inflate(packed: memoryview, unpacked: int) -> memoryview:
    stream, content, rest = zlib.decompressobj(), bytearray(), bytes(packed)
    while block := stream.decompress(rest, _BLOCK):
        content += block
        check_unpacked_size(unpacked + len(content))
        rest = stream.unconsumed_tail
    if not stream.eof:
        raise ValueError
    return memoryview(content)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Yield each element's type and content."""
    position = 0
    while position < len(data):
        kind, size = struct.unpack_from(order + "II", data, position)
        if kind >> 16:  # up to four bytes share a word with their type and size
            yield kind & 0xFFFF, data[position + 4 : position + 4 + (kind >> 16)]
            position += 8
            continue
        if not kind or position + 8 + size > len(data):
            raise ValueError
        yield kind, data[position + 8 : position + 8 + size]
        position += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _matrices(
    content: memoryview, order: str, name: str | None, depth: int
) -> Iterator[tuple[str, Matrix]]:
    if not content or depth > _DEEPEST:
        return
    parts = list(_elements(content, order))

    def numbers(index: int) -> np.ndarray:
        kind, values = parts[index]
        return np.frombuffer(values, order + _TYPES[kind])

    flags = int(numbers(0)[0])
    kind = flags & 0xFF
    if kind not in (_CELL, _STRUCT, _SPARSE, *_NUMERIC):
        return
    shape = numbers(1).tolist()
    name = name or bytes(parts[2][1]).decode("latin-1")
    if not name:  # MATLAB's own store for objects
        return
    if kind in _NUMERIC:
        values = numbers(3) + 1j * numbers(4) if flags & _IS_COMPLEX else numbers(3)
        yield name, values.reshape(shape, order="F")
    elif kind == _SPARSE:
        if 0 in shape:
            return
        starts = numbers(4)
        # The values of a logical matrix are bytes, whatever their type says.
        is_bytes = flags & _IS_LOGICAL and len(parts[5][1]) == starts[-1]
        values = np.frombuffer(parts[5][1], np.uint8) if is_bytes else numbers(5)
        values = values + 1j * numbers(6) if flags & _IS_COMPLEX else values
        yield name, Entries.of_compressed(shape[::-1], starts, numbers(3), values).transposed()
    elif kind == _CELL:
        for number, (_, cell) in enumerate(parts[3:], 1):
            yield from _matrices(cell, order, f"{name}{{{number}}}", depth + 1)
    else:
        length, names = int(numbers(3)[0]), bytes(parts[4][1]).decode("latin-1")
        fields = [names[at : at + length].partition("\0")[0] for at in range(0, len(names), length)]
        for index, (_, value) in enumerate(parts[5:]):
            place = f"({index // len(fields) + 1})" if math.prod(shape) > 1 else ""
            field = f"{name}{place}.{fields[index % len(fields)]}"
            yield from _matrices(value, order, field, depth + 1)
