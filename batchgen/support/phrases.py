"""Counts, sizes, times and users' text, as messages and reports give them."""

import math
import re
import shlex
import sys


def printable(text: str, keep: str = "\n") -> str:
    """Text in which users' labels and names cannot steer the terminal."""
    return "".join(c if c.isprintable() or c in keep else ascii(c)[1:-1] for c in text)


def shell_word(text: str) -> str:
    """Quote text, if it needs that, as one argument of a command for this system's shell."""
    if sys.platform != "win32":
        return shlex.quote(text)
    if re.fullmatch(r"[\w.:/\\+-]+", text):
        return text
    # cmd.exe knows only double quotes. A backslash before one must be doubled.
    return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", text).replace('"', '""') + '"'


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.1f} s" if seconds < 10 else f"{seconds:.0f} s"


def size(count: float) -> str:
    power = min(int(math.log10(max(count, 1) * 1.0005)) // 3, 6)
    return f"{count / 1000**power:.3g} {('B', 'kB', 'MB', 'GB', 'TB', 'PB', 'EB')[power]}"


def natural(name: str) -> tuple[str, str]:
    """A key that sorts subject2 before subject10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name
