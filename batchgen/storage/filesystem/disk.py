"""Files on a local or shared disk that appear whole, and stay so after a power cut."""

import errno
import os
import re
import socket
import sys
import time
import uuid
import zlib
from contextlib import suppress
from pathlib import Path

import psutil

ABANDONED_SECONDS = 24 * 3600

_TEMPORARY = re.compile(r"\.writing-(\w+)-(\d+)-\w+")
_UNSUPPORTED = (
    errno.EPERM,
    errno.ENOTSUP,
    errno.EOPNOTSUPP,
    errno.ENOSYS,
    errno.EINVAL,
    errno.ENOTTY,
)


def temporary_name() -> str:
    return f".writing-{_host()}-{os.getpid()}-{uuid.uuid4().hex}"


def remove_abandoned(folder: str) -> None:
    for path in Path(folder).glob(".writing-*"):
        if match := _TEMPORARY.fullmatch(path.name):
            with suppress(OSError):
                dead = match[1] == _host() and not _is_running(int(match[2]))
                if dead or time.time() - path.stat().st_mtime > ABANDONED_SECONDS:
                    path.unlink()


def make_folder(path: Path) -> None:
    if not path.is_dir() and path != path.parent:
        make_folder(path.parent)
        path.mkdir(exist_ok=True)
        _sync_names(path.parent)


def replace(temporary: str, path: str) -> None:
    _sync_content(temporary)
    os.replace(temporary, path)
    _sync_names(Path(path).parent)


def link_new(temporary: str, path: str) -> None:
    """Give a file its name like `replace`, but raise `FileExistsError` if that is taken."""
    _sync_content(temporary)
    try:
        os.link(temporary, path)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
        open(path, "xb").close()  # no hard links here: claim the name, then fill it
        os.replace(temporary, path)
    _sync_names(Path(path).parent)


def _sync_content(path: str) -> None:
    _sync(path, os.O_WRONLY)


def _sync_names(folder: Path) -> None:
    with suppress(PermissionError):  # Windows opens no folder
        _sync(folder, os.O_RDONLY)


def _sync(path: str | Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        _flush(descriptor)
    except OSError as error:
        if error.errno not in (*_UNSUPPORTED, errno.EBADF):
            raise
    finally:
        os.close(descriptor)


def _flush(descriptor: int) -> None:
    """Wait until a file is on the disk. On macOS, `fsync` leaves it in the drive's own cache."""
    if sys.platform == "darwin":
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError as error:  # a network's file system may know only `fsync`
            if error.errno not in _UNSUPPORTED:
                raise
    os.fsync(descriptor)


def _host() -> str:
    """Names the place in which a process id means something. Containers may share a host name."""
    place = socket.gethostname() + os.path.realpath("/proc/self/ns/pid").rpartition("/")[2]
    return f"{zlib.crc32(place.encode()):08x}"


def _is_running(pid: int) -> bool:
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.Error as error:
        return isinstance(error, psutil.AccessDenied)
