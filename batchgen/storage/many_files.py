"""Reading a file of each of very many partitions, where opening one costs more than its content."""

import pickle
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress

from batchgen.storage.partitions import Partition
from batchgen.support.columns import Columns
from batchgen.support.threads import map_ahead

_MANY = 32  # files
_MOST_THREADS, _MOST_BYTES_AHEAD = 32, 1 << 26
_MOST_BYTES_KEPT = 1 << 30


def read_each(
    read: Callable[[Partition], Iterable[Columns]], parts: Sequence[Partition]
) -> Iterator[tuple[Partition, Columns]]:
    """Yield what `read` gives for each partition, in order, reading ahead if storage is slow."""
    first, rest, size = parts[:_MANY], parts[_MANY:], 1
    clock, processor = time.perf_counter(), time.thread_time()
    for part in first:
        for columns in read(part):
            size += sum(column.nbytes for column in columns.values())
            yield part, columns
    threads = 0
    if rest and time.perf_counter() - clock > 3 * (time.thread_time() - processor):
        largest = size * max(part.samples for part in parts) / sum(part.samples for part in first)
        threads = min(_MOST_THREADS, int(_MOST_BYTES_AHEAD / largest))

    def read_one(number: int) -> Iterable[Columns]:
        return list(read(rest[number])) if threads else read(rest[number])

    with closing(map_ahead(read_one, range(len(rest)), threads)) as files:
        for part, batches in zip(rest, files, strict=True):
            yield from ((part, columns) for columns in batches)


@contextmanager
def reading_once(
    read: Callable[[], Iterable[Columns]], files: int
) -> Iterator[Callable[[], Iterator[Columns]]]:
    """Give a function like `read`, which repeats its first pass from a temporary file if it can."""
    count, copy = None, tempfile.SpooledTemporaryFile(1 << 24)

    def read_again() -> Iterator[Columns]:
        nonlocal count
        copy.seek(0)
        if count is not None:
            yield from (pickle.load(copy) for _ in range(count))
            return
        kept, is_keeping = 0, files > _MANY
        for columns in read():
            if is_keeping:
                try:
                    pickle.dump(columns, copy, protocol=5)
                    copy.flush()
                    kept, is_keeping = kept + 1, copy.tell() < _MOST_BYTES_KEPT
                except OSError:  # no room
                    is_keeping = False
            yield columns
        count = kept if is_keeping else None

    try:
        yield read_again
    finally:
        with suppress(OSError):
            copy.close()
