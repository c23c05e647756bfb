"""Running under `ulimit -v`, as many login nodes and queues require. It loads no library."""

import os
import sys


def address_limit() -> int | None:
    """Return the bytes of address space that this process may reserve, if they are limited."""
    if sys.platform != "linux":
        return None
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return limit if limit > 0 else None


def spare_address_space() -> None:
    """Under a limit, keep Arrow from its own allocator, which reserves a gigabyte as it starts."""
    if address_limit():
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
