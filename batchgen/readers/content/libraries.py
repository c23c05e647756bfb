"""The libraries of the extra `formats`, each run in a process of its own with a cap on memory.

A damaged file can make them crash or loop, and a small one can make them ask for any amount.
"""

import dataclasses
import faulthandler
import importlib.util
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from batchgen.errors import InputError
from batchgen.readers.reading import Reading, shown
from batchgen.support.machine import cap_memory

Result = TypeVar("Result")

_LEAST_SECONDS, _BYTES_A_SECOND = 60, 100_000
_SECONDS_TO_START = 900  # beyond any machine's, so that nothing hangs
_START = (
    f"import sys; sys.path[:] = sys.argv[4:]; import {__name__} as it; it.serve(*sys.argv[1:4])"
)
_MARK = b"\0the answer follows\0"  # whatever Python or a library has printed before


def with_library(
    library: str, what: str, read: Callable[..., Result], data: bytes, reading: Reading, *more: Any
) -> Result:
    """Call `read(data, reading, *more)` in a second process. `what` names the format."""
    if importlib.util.find_spec(library) is None:
        raise InputError(
            f"reading this {what} needs {library.replace('_', '-')}, from the extra `formats`; "
            'run pip install ".[formats]" in the clone of batchgen'
        )
    callbacks = {key: value for key, value in vars(reading).items() if callable(value)}
    sent = dataclasses.replace(reading, **dict.fromkeys(callbacks))  # type: ignore[arg-type]
    request: tuple[Any, ...] = what, read, data, sent, *more
    if Path(sys.executable or "").name.lower().startswith(("python", "pypy")):
        result, changed = _in_child(library, request)
    else:  # embedded in another program
        result, changed = _answer(*request)
    vars(reading).update(vars(changed) | callbacks)
    if isinstance(result, InputError | MemoryError):
        raise result
    return result


def _in_child(library: str, request: tuple) -> tuple[Any, Reading]:
    what, read, data, reading, *_ = request
    seconds = _LEAST_SECONDS + len(data) // _BYTES_A_SECOND
    too_slow = InputError(
        f"reading the {what} did not end in {seconds:,} s; try again when the machine is less "
        "busy, or save the network in a file of its own"
    )
    arguments = [library, read.__module__, seconds, *sys.path]
    try:
        child = subprocess.run(
            [sys.executable, "-c", _START, *map(str, arguments)],
            input=pickle.dumps(request),
            capture_output=True,
            timeout=_SECONDS_TO_START + seconds,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    except subprocess.TimeoutExpired:
        return too_slow, reading
    if child.returncode == 0 and (answer := child.stdout.partition(_MARK)[2]):
        return pickle.loads(answer)  # what `serve` wrote, and nothing of the file's
    if b"Timeout (" in child.stderr:
        return too_slow, reading
    if b"memory allocation of" in child.stderr or b"MemoryError" in child.stderr:
        raise MemoryError
    last = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return _damaged(what, f"{library} stopped: {last or child.returncode}"), reading


def serve(library: str, reader: str, seconds: str) -> None:
    """Answer one request in the second process. Its time runs from the end of the imports."""
    importlib.import_module(library)
    importlib.import_module(reader)
    # Only the answer goes to the real output from here on, so no text can pass for it.
    sys.stdout.flush()
    with open(os.dup(1), "wb") as output:
        os.dup2(2, 1)
        faulthandler.dump_traceback_later(int(seconds), exit=True)
        request = pickle.load(sys.stdin.buffer)
        cap_memory()
        answer = _answer(*request)
        faulthandler.cancel_dump_traceback_later()
        output.write(_MARK)
        pickle.dump(answer, output, pickle.HIGHEST_PROTOCOL)


def _answer(
    what: str, read: Callable, data: bytes, reading: Reading, *more: Any
) -> tuple[Any, Reading]:
    try:
        return read(data, reading, *more), reading
    except InputError as error:
        return error, reading
    except MemoryError:
        return MemoryError(), reading
    except Exception as error:  # the libraries raise whatever their parsers do
        return _damaged(what, f"{type(error).__name__}: {shown(str(error))}"), reading


def _damaged(what: str, cause: str) -> InputError:
    return InputError(
        f"the {what} is damaged or has a part that cannot be read ({cause}); save the network "
        "again, in a file of its own"
    )
