"""Saying why a first draw takes so long."""

import sys
import warnings
from contextlib import suppress

import numba
from numba.core import event

_unsaid = ["compiled code cannot be kept, so each run compiles it again: {}"]


def warn_uncached(cause: Exception) -> None:
    """Say, once in a process, why the cache does not work."""
    if isinstance(cause, OSError):
        remedy = "set NUMBA_CACHE_DIR to a folder that you can write to"
    else:
        remedy = f"try another release of Numba than {numba.__version__}"
    with suppress(IndexError, Warning):  # it has been said, or warnings are errors
        warnings.warn(_unsaid.pop().format(f"{cause}; {remedy}"), RuntimeWarning, stacklevel=1)


class CompilingNotice(event.Listener):
    """It speaks once, at a terminal. Where batchgen is loaded, that decides what is said."""

    def __init__(self) -> None:
        self._unsaid = ["sampler is compiling for this machine; later runs start faster."]

    def on_start(self, started: event.Event) -> None:
        # Standard error may be missing or closed, and another thread may have spoken.
        with suppress(AttributeError, ValueError, OSError, IndexError):
            is_ours = started.data["dispatcher"].py_func.__module__.startswith("sampler.")
            if is_ours and "batchgen" not in sys.modules and sys.stderr.isatty():
                print(self._unsaid.pop(), file=sys.stderr, flush=True)

    def on_end(self, ended: event.Event) -> None:
        pass
