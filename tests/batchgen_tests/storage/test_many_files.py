"""Reading very many small files: ahead where storage is slow, and only once."""

import errno
import threading
import time

import numpy as np
import pytest

from batchgen.storage import many_files
from batchgen.storage.many_files import read_each, reading_once
from batchgen.storage.partitions import Partition

PARTS = [Partition(number, number, 1) for number in range(80)]


@pytest.mark.parametrize(("room", "is_ahead"), [(1000, True), (10, False)])
def test_slow_files_are_read_ahead_in_order_if_they_fit(monkeypatch, room, is_ahead):
    readers = set()

    def read(part):
        readers.add(threading.get_ident())
        time.sleep(0.002 * (part.number % 5))
        for half in 0, 1:
            yield {"x": np.array([2 * part.number + half])}

    monkeypatch.setattr(many_files, "_MOST_BYTES_AHEAD", room)
    found = [(part.number, columns["x"][0]) for part, columns in read_each(read, PARTS)]
    assert found == [(x // 2, x) for x in range(160)] and (len(readers) > 1) == is_ahead


@pytest.mark.parametrize(("obstacle", "passes"), [(None, 2), ("too large", 4), ("no room", 4)])
def test_a_whole_pass_is_repeated_from_a_copy_if_that_can_be_kept(monkeypatch, obstacle, passes):
    begun = []

    def read():
        begun.append(True)
        return ({"x": np.array([number, -number])} for number in range(80))

    def fail(*arguments, **keywords):
        raise OSError(errno.ENOSPC, "full")

    if obstacle == "too large":
        monkeypatch.setattr(many_files, "_MOST_BYTES_KEPT", 1000)
    if obstacle == "no room":
        monkeypatch.setattr(many_files.pickle, "dump", fail)
    with reading_once(read, len(PARTS)) as again:
        next(again())
        for _ in range(3):
            assert [list(columns["x"]) for columns in again()] == [[n, -n] for n in range(80)]
    assert len(begun) == passes
