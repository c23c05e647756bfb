"""Failures that users see as one message, with no traceback."""

from collections.abc import Iterable
from typing import Any

RESUME = "Finished partitions are kept; run the same command again to resume."


class _WithReadings(Exception):
    def __init__(self, *args: Any, readings: Iterable[dict[str, Any]] = ()) -> None:
        super().__init__(*args)
        self.readings = list(readings)


class InputError(_WithReadings, ValueError):
    """Bad input, found before anything is written. The command exits with status 2.

    If it asks how to read a file, `readings` has the keywords of each answer that it offers.
    """


class OptionError(InputError):
    """Bad input whose message names options, which a config and a command spell differently."""

    def __init__(self, message: str, with_flags: str = "", readings: Iterable = ()) -> None:
        super().__init__(message, readings=readings)
        self.with_flags = with_flags or message

    def for_command_line(self) -> str:
        """The message with flags in place of config keys."""
        return self.with_flags


class SeveralNetworks(InputError):
    """`relation` has a `*`, which stands for each network in the file."""

    def __init__(self, choices: Iterable[str | int]) -> None:
        super().__init__('relation = "*" makes a cohort; give it to batchgen run, or pick one')
        self.choices = list(choices)  # each one's name if it is its own alone, and else its number


class RunError(RuntimeError):
    """A run or a check failed. The command exits with status 1."""


class IncompleteWarning(UserWarning):
    """An ensemble was opened before all its samples were there."""


class ReadingWarning(_WithReadings, UserWarning):
    """A file was read by a choice that neither the file nor the user declared.

    `readings` has the keywords of each answer that the file's warnings offer.
    """


def explain(error: Exception, first: int, samples: int) -> str:
    """What to tell the user of an error in the task for these samples."""
    if isinstance(error, InputError | RunError):
        return str(error)
    where = f"samples {first:,} to {first + samples - 1:,}"
    if isinstance(error, MemoryError):
        return f"a worker ran out of memory on {where}; give it more, or use fewer workers"
    return f"{where} failed with {type(error).__name__}: {error}"
