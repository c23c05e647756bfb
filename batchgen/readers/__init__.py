"""Networks, degree sequences and text, from files as people save them.

Importing this package is cheap: each reader is imported when a file needs it.
"""

import contextlib
import warnings
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from batchgen.errors import InputError, OptionError, ReadingWarning, SeveralNetworks
from batchgen.options.reading import FORMATS, as_flags
from batchgen.readers.content.files import FilePath, about, read_bytes
from batchgen.readers.content.text import decode
from batchgen.readers.reading import Reading

if TYPE_CHECKING:
    import pyarrow as pa

    from batchgen.networks.network import Network
    from sampler.kernels.arrays import Int32s

__all__ = ["FORMATS", "read_degrees", "read_network", "read_text"]


def read_network(path: FilePath, *, kind: str | None = None, **options: Any) -> "Network":
    """Read the simple graph in a file. Its `notes` say what was assumed, dropped or merged.

    A choice that neither the file nor the options declare raises a `ReadingWarning`, which is kept
    in `warnings`. Its `reading` has the options that leave no choice; docs/input.md describes them.

    >>> len(read_network("karate_club").edges)
    78
    """
    with worded_both_ways():
        return warned(network_in(path, Reading.of(kind, **options)))


def read_pairs(path: FilePath) -> "Network":
    """Read pairs of labels as two sides, as they are written, however odd their graph."""
    return network_in(path, Reading(kind="bipartite", trusting=True))


def network_in(path: FilePath, reading: Reading) -> "Network":
    from batchgen.readers.dispatch import read_listing
    from batchgen.readers.graph.listing import simplify

    with about(path):
        return simplify(read_listing(path, reading), reading)


def warned(network: "Network") -> "Network":
    for message in network.warnings:
        warnings.warn(ReadingWarning(message, readings=network.offered), stacklevel=3)
    return network


@contextlib.contextmanager
def worded_both_ways() -> Iterator[None]:
    """Let the command line name flags where a message names options."""
    try:
        yield
    except SeveralNetworks:
        raise
    except InputError as error:
        raise OptionError(str(error), as_flags(str(error)), error.readings) from None


def read_degrees(
    path: FilePath,
    *,
    key: str = "degrees",
    notes: list[str] | None = None,
    **options: Any,
) -> "tuple[Int32s, pa.Array | None]":
    """Read the degrees in a file, in its order, and the vertices' labels if it has any.

    `key`, such as "out_degrees", picks among several columns of degrees. What was assumed or
    skipped is appended to `notes`.
    """
    from batchgen.readers.degrees import degrees_in
    from batchgen.readers.dispatch import read_table

    if "format" in options:
        raise InputError(f"format is for network files, not for {key}; leave it out")
    reading = Reading.of(**options)
    with worded_both_ways(), about(path):
        reading.refuse_unheeded()
        result = degrees_in(read_table(path, reading), key, reading)
    if notes is not None:
        notes += reading.notes
    return result


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """Read a text file's content, with no byte-order mark and with LF for every line end."""
    reading = Reading.of(encoding=encoding)
    with about(path):
        return decode(read_bytes(path), reading, has_option=False).decode()
