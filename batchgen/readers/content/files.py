"""A file's bytes, unpacked, and the limits on what a file may ask for."""

import contextlib
import importlib
import io
import lzma
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from batchgen.errors import InputError, SeveralNetworks
from batchgen.readers.content.archives import ZIP_START, Archive
from batchgen.readers.reading import Reading, listed, shown
from batchgen.support.machine import check_memory
from batchgen.support.phrases import counted, size

FilePath = str | os.PathLike[str]

_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh\d1AY&SY", "lzma": rb"\xfd7zXZ\x00"}
_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz")
_BLOCK = 1 << 24
_MEMORY_PER_BYTE = 8  # at the peak of reading an edge list
_MEMORY_PER_VERTEX = 64
_MEMORY_PER_CELL, _MEMORY_PER_ENTRY = 10, 80


@contextlib.contextmanager
def about(path: FilePath) -> Iterator[None]:
    """Put the file's name before every message."""
    try:
        yield
    except SeveralNetworks:
        raise
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}", readings=error.readings) from None
    except MemoryError:
        raise InputError(
            f"{os.fspath(path)}: memory ran out while reading it; use a machine with more"
        ) from None


def suffix_of(path: FilePath) -> str:
    """Return the extension in lower case, without that of a compression."""
    name = Path(Path(path).name.lower())
    return Path(name.stem).suffix if name.suffix in _COMPRESSED_SUFFIXES else name.suffix


def unpack(path: FilePath, reading: Reading) -> tuple[bytes, str]:
    """Return the content and its extension. Those of a zip archive are those of its one file."""
    data = read_bytes(path)
    if not _is_packing(data):
        return data, suffix_of(path)
    archive = Archive(data)
    names = archive.artifact_data or archive.names
    if len(names) != 1:
        raise InputError(
            f"it is a zip archive of {counted(len(names), 'file')} "
            f"({listed(names)}) and no xlsx workbook; unpack it and name one, or save it "
            "as xlsx"
        )
    name = names[0]
    check_unpacked_size(archive.size_of(name))
    data = _decompressed(archive.read(name))
    if _is_packing(data):
        raise InputError("it is a zip archive within another; unpack the outer one")
    reading.note(f"read from {shown(name)} in the archive")
    return data, suffix_of(name)


def _is_packing(data: bytes) -> bool:
    """Tell whether the data is a zip archive, and not a format that is built on one."""
    if not data.startswith(ZIP_START):
        return False
    archive = Archive(data)
    return not archive.is_workbook and not archive.holds_arrays


def read_bytes(path: FilePath) -> bytes:
    """Read the content, unpacked if its first bytes show gzip, bzip2 or xz."""
    try:
        with open(path, "rb") as file:
            length = os.fstat(file.fileno()).st_size
            check_unpacked_size(length)
            data = file.read() if length else _read_all(file)  # a pipe has no size
    except FileNotFoundError:
        raise InputError("there is no such file; check the path") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        if os.path.isdir(path):  # for which Windows says "Permission denied"
            raise InputError("this is a folder; name one file in it") from None
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    return _decompressed(data)


def _decompressed(data: bytes) -> bytes:
    for module, magic in _COMPRESSIONS.items():
        if re.match(magic, data):
            try:
                return _read_all(importlib.import_module(module).open(io.BytesIO(data)))
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(
                    f"the compressed data is damaged or cut short ({error}); copy the file again"
                ) from None
    return data


def check_unpacked_size(length: int, more: int = 0) -> None:
    """Refuse data too large to read. `more` is what its format takes beyond an edge list."""
    check_memory(length * _MEMORY_PER_BYTE + more, f"reading its {size(length)} or more of data")


def check_cells(cells: int, filled: int = 0) -> None:
    """Refuse a table too large to read. Each cell that is not 0 takes the same memory."""
    needed = cells * _MEMORY_PER_CELL + filled * _MEMORY_PER_ENTRY
    check_memory(needed, f"reading its {cells:,} cells")


def check_declared(vertices: int, edges: int = 0) -> None:
    """Refuse the sizes that a file declares, before anything of that size exists."""
    from sampler.degrees.validation import MAX_EDGES, MAX_VERTICES, check_limit

    try:
        check_limit(vertices, MAX_VERTICES, "vertices")
        check_limit(edges, MAX_EDGES, "edges")
    except ValueError as error:
        raise InputError(str(error)) from None
    check_memory(vertices * _MEMORY_PER_VERTEX, f"reading its {vertices:,} vertices")


def _read_all(file: IO[bytes]) -> bytes:
    content = io.BytesIO()
    while block := file.read(_BLOCK):
        content.write(block)
        check_unpacked_size(content.tell())
    return content.getvalue()
