"""The memory and cores that this process may use, within a container's or a job's limits."""

import contextlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from batchgen.errors import InputError
from batchgen.support.phrases import size

_NEGLIGIBLE_BYTES = 10**7  # not worth the asking
_REUSED_BYTES = 1 << 23
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
# For cgroup v2 and v1: the files of limits, and the counts of what cannot be reclaimed.
_GROUP_FILES = {
    "": (("memory.max", "memory.high"), "anon|shmem"),
    "memory": (("memory.limit_in_bytes",), "total_rss|total_shmem"),
}


def tasks_that_fit(memory: int, wanted: int) -> int:
    """How many of the wanted tasks, of `memory` bytes each, this machine holds at once."""
    if memory * wanted < _NEGLIGIBLE_BYTES:
        return wanted
    return min(wanted, _usable_memory() // memory)


def check_memory(
    memory: int, what: str, remedy: str = "use a smaller graph or a larger machine"
) -> None:
    if not tasks_that_fit(memory, 1):
        raise InputError(
            f"{what} needs about {size(memory)} of memory, and {size(_usable_memory())} is free "
            f"here; {remedy}"
        )


def keep_freed_memory() -> None:
    """Have the C library reuse work arrays, where it would return them and fault them in again.

    Once glibc has freed a large block, it keeps up to twice as much. This one is never touched.
    """
    np.empty(_REUSED_BYTES, np.uint8)


def usable_cores() -> int:
    from dask.system import CPU_COUNT  # it knows about affinity and containers

    return CPU_COUNT


def cap_memory() -> None:
    """On Linux, have requests for more than is free fail, where the process would be killed."""
    if sys.platform == "linux":
        import resource

        import psutil

        most = psutil.Process().memory_info().vms + _usable_memory()
        soft, hard = resource.getrlimit(resource.RLIMIT_AS)
        resource.setrlimit(resource.RLIMIT_AS, (min(most, soft) if soft > 0 else most, hard))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def _usable_memory() -> int:
    import psutil

    unused = [psutil.virtual_memory().available, *_unused_in_groups()]
    if sys.platform == "linux":
        import resource

        used = psutil.Process().memory_info()
        for name, amount in (("AS", used.vms), ("DATA", used.data), ("RSS", used.rss)):
            if (limit := resource.getrlimit(getattr(resource, f"RLIMIT_{name}"))[0]) > 0:
                unused.append(limit - amount)
    return max(min(unused), 0)


def _unused_in_groups() -> Iterator[int]:
    """Yield what is left under each limit of this process's cgroup and those above it.

    SLURM limits the job's group, and puts the process in another below it.
    """
    for controllers, path in re.findall(r"(?m)^\d+:([^:]*):/(.*)", _text_of(_OWN_GROUPS)):
        for version in _GROUP_FILES.keys() & controllers.split(","):
            limits, counts = _GROUP_FILES[version]
            for group in (Path(path), *Path(path).parents):
                folder = _GROUPS / version / group
                used = re.findall(rf"(?m)^(?:{counts}) (\d+)", _text_of(folder / "memory.stat"))
                for name in limits:
                    if (limit := _text_of(folder / name).strip()).isdecimal():
                        yield int(limit) - sum(map(int, used))


def _text_of(path: Path) -> str:
    with contextlib.suppress(OSError):
        return path.read_text(errors="replace")
    return ""
