"""What Windows forbids: certain names, and changing a file that another program has open."""

import re
import sys
from pathlib import PureWindowsPath

from batchgen.errors import InputError

_FORBIDDEN = re.compile(
    r'[<>:"|?*]|[. ]$|^(con|prn|aux|nul|com[1-9]|lpt[1-9])(?=\.|$)', re.IGNORECASE
)


def check_names(path: str) -> None:
    """Refuse a path with a name that Windows would reject, shorten, or take for something else."""
    if sys.platform != "win32":
        return
    parsed = PureWindowsPath(path)
    for name in parsed.parts[1:] if parsed.anchor else parsed.parts:
        if name != ".." and (found := _FORBIDDEN.search(name)):
            raise InputError(
                f'a folder on Windows cannot be called "{name}", because of the "{found[0]}"; '
                "choose another name or output"
            )


def may_be_in_use(error: BaseException) -> bool:
    """Windows reports a file that is open elsewhere just as one that is not ours to change."""
    return sys.platform == "win32" and isinstance(error, PermissionError)
