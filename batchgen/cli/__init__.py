"""The command line. It imports nothing heavy until the arguments are understood."""

import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from importlib import import_module
from typing import Any, NoReturn

from batchgen.cli.arguments import parse_arguments
from batchgen.cli.startup import skip_pandas, skip_scipy
from batchgen.errors import RESUME, InputError, OptionError, ReadingWarning, RunError
from batchgen.shadowing import check_sampler
from batchgen.support.address_space import address_limit
from batchgen.support.console import Console
from batchgen.support.phrases import size

DONE, FAILED, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    signal.signal(signal.SIGINT, _interrupt)
    signal.signal(signal.SIGTERM, _interrupt)
    sys.unraisablehook = _repeat_lost_interrupt
    status = run_command(sys.argv[1:], owns_process=True)
    if status != DONE:
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(status)  # without waiting for a thread that is stuck in a user's function
    gc.freeze()  # collecting Numba's objects at exit would take longer than a small run
    sys.exit(status)


def run_command(arguments: Sequence[str], owns_process: bool = False) -> int:
    """Run a command in this process, and return its exit status."""
    options = parse_arguments(arguments)
    command, console = options.pop("command"), Console(options.pop("quiet", False))
    try:
        check_sampler()
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: console.warn(_worded(message))
            if owns_process:
                gc.set_threshold(100_000)  # imports make many objects and no garbage
                skip_pandas()
            if command in ("inspect", "list", "compile"):  # which need few of the imports
                import_module(f"batchgen.cli.{command}").execute(console, **options)
                return DONE
            from batchgen.cli.commands import execute
            from batchgen.support.compiling import on_compiling

            with on_compiling(skip_scipy) if owns_process else nullcontext():
                execute(command, console, options)
    except (InputError, RunError) as error:
        console.warn(
            f"error: {error.for_command_line() if isinstance(error, OptionError) else error}"
        )
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except MemoryError:
        console.warn("error: out of memory; use fewer workers, a smaller graph or a larger machine")
        return FAILED
    except BrokenPipeError:
        return FAILED
    except KeyboardInterrupt:
        console.warn(f"Interrupted. {RESUME}" if command == "run" else "Interrupted.")
        return INTERRUPTED
    except (ImportError, OSError) as error:  # how a library says that it found no room
        if not (limit := address_limit()):
            raise
        cause = str(error).strip().rpartition("\n")[2]
        console.warn(f"error: {cause}\n`ulimit -v` allows {size(limit)}, which may be too little.")
        return FAILED
    return DONE


def _worded(warning: Warning | str) -> str:
    """Return a warning's line, with flags where a reader's warning names options."""
    from batchgen.options.reading import as_flags

    text = as_flags(str(warning)) if isinstance(warning, ReadingWarning) else warning
    return f"warning: {text}"


def _interrupt(number: int, frame: Any) -> NoReturn:
    raise KeyboardInterrupt


def _interrupt_main_thread() -> None:
    if hasattr(signal, "pthread_kill"):  # which also ends a wait
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:  # Windows, where os.kill would end the process with no clean-up
        signal.raise_signal(signal.SIGINT)


def _repeat_lost_interrupt(unraisable: Any) -> None:
    """Python drops an exception that is raised in a finalizer or in a callback from LLVM."""
    if unraisable.exc_type is KeyboardInterrupt:
        threading.Timer(0.05, _interrupt_main_thread).start()
    else:
        sys.__unraisablehook__(unraisable)
