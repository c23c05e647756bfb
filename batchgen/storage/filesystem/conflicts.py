"""Looking again when another writer of the same folder has got in the way."""

import errno
import random
import time
from collections.abc import Callable
from typing import TypeVar

from batchgen.errors import RunError
from batchgen.storage.filesystem import s3

Found = TypeVar("Found")

_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0)  # seconds


class Conflict(RunError):
    """A file was replaced while it was being read or written."""


class InUse(Conflict):
    """Another program may have a file open, which on Windows stops all changes to it."""


def is_conflict(error: BaseException) -> bool:
    # NFS calls the handle of a file that another machine has replaced stale.
    return getattr(error, "errno", None) == errno.ESTALE or s3.is_conflict(error)


def looking_again(action: Callable[[], Found]) -> Found:
    for pause in _PAUSES:
        try:
            return action()
        except Conflict:
            time.sleep(pause * random.SystemRandom().uniform(0.5, 1.5))  # shards start in step
    return action()
