"""A folder on disk or at an fsspec URL, in which files appear whole or not at all."""

import errno
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import fsspec

from batchgen.errors import InputError, RunError
from batchgen.storage.filesystem import disk, s3, windows
from batchgen.storage.filesystem.conflicts import Conflict, InUse, is_conflict, looking_again

_URL = re.compile(r"[A-Za-z][\w+.:-]+://")
_URL_SECRETS = re.compile(r"(?<=://).*@|\?.*")
_PUBLIC_OPTIONS = re.compile("endpoint|region|host|port")
_LEAST_AHEAD, _MOST_AHEAD = 1 << 16, 50 << 20  # bytes
_STORAGE_LIBRARIES = {"botocore", "aiobotocore", "aiohttp", "s3fs", "gcsfs", "azure", "paramiko"}


def is_url(location: object) -> bool:
    return isinstance(location, str) and _URL.match(location) is not None


def without_secrets(location: str) -> str:
    return _URL_SECRETS.sub("", location) if is_url(location) else location


class Folder:
    """A folder on a disk or at a URL. It pickles, and its `str` and `repr` hold no credentials."""

    def __init__(
        self, location: str | os.PathLike[str], options: Mapping[str, Any] | None = None
    ) -> None:
        self._location = os.fspath(location).removeprefix("file://")
        self._options = dict(options or {})
        self.is_local = not is_url(self._location)
        if self.is_local:
            self._location = os.path.expanduser(self._location)
            windows.check_names(self._location)
            self._path = Path(self._location).absolute().as_posix()
        else:
            self._path = self._connect()[1].rstrip("/")

    def __truediv__(self, name: str) -> "Folder":
        child = object.__new__(type(self))
        vars(child).update(vars(self), _path=f"{self._path}/{name}")
        address, mark, query = self._location.partition("\0" if self.is_local else "?")
        child._location = f"{address.rstrip('/')}/{name}{mark}{query}"
        if self.is_local:
            windows.check_names(child._location)
        return child

    def __repr__(self) -> str:
        if self.is_local:
            return self._location.replace("/", os.sep)
        return without_secrets(self._location)

    def names(self, subfolder: str = "") -> list[str]:
        """List what the folder holds now, without hidden files; nothing if it does not exist."""
        with self._failing_to("list", subfolder):
            try:
                paths = self._system().ls(f"{self._path}/{subfolder}".rstrip("/"), detail=False)
            except (FileNotFoundError, NotADirectoryError):
                return []
        own = f"{self._path}/{subfolder}".rstrip("/")
        names = (path.rstrip("/").rpartition("/")[2] for path in paths if path.rstrip("/") != own)
        return sorted(name for name in names if not _is_hidden(name))

    @contextmanager
    def reading(self, name: str, wanted_bytes: int | None = None) -> Iterator[IO[bytes]]:
        """Open a file. `FileNotFoundError` is left to the caller.

        If only about `wanted_bytes` of a remote file will be read, little more is fetched.
        """
        path, ahead = f"{self._path}/{name}", {}
        if wanted_bytes is not None:
            ahead["block_size"] = min(max(wanted_bytes // 8, _LEAST_AHEAD), _MOST_AHEAD)
        with self._failing_to("read", name, FileNotFoundError):
            try:
                file = open(path, "rb") if self.is_local else self._system().open(path, **ahead)
            except NotADirectoryError:
                raise FileNotFoundError(name) from None
            with file:
                yield file

    def read(self, name: str) -> bytes | None:
        def read() -> bytes:
            if self._is_s3:  # in one request, which no writer can come between
                with self._failing_to("read", name, FileNotFoundError):
                    return self._system().cat_file(f"{self._path}/{name}")
            with self.reading(name) as file:
                return file.read()

        try:
            return looking_again(read)
        except FileNotFoundError:
            return None

    @contextmanager
    def writing(self, name: str) -> Iterator[IO[bytes]]:
        """Write a file that replaces `name` only if the block ends well."""
        path = f"{self._path}/{name}"
        with self._failing_to("write", name):
            self._make_parent(path)
            writer = self._uploading if self._system().async_impl else self._renaming
            with writer(path) as file:
                yield file

    def write(self, name: str, content: bytes) -> None:
        def write() -> None:
            with self.writing(name) as file:
                file.write(content)

        looking_again(write)

    def create(self, name: str, content: bytes) -> bool:
        """Write a file unless it exists. Of several processes that try at once, one succeeds."""
        return looking_again(lambda: self._create(name, content))

    def remove(self, name: str) -> None:
        def remove() -> None:
            with self._failing_to("remove", name), suppress(FileNotFoundError):
                self._system().rm_file(f"{self._path}/{name}")

        looking_again(remove)

    def remove_abandoned(self) -> None:
        """Delete the temporary files and the unfinished uploads of writers that were killed."""
        if self.is_local:
            disk.remove_abandoned(self._path)
        elif self._is_s3:
            with suppress(RunError), self._failing_to("list", ""):  # it may not be allowed
                s3.abort_abandoned(self._system(), self._path)

    def free_bytes(self) -> int | None:
        return shutil.disk_usage(self._nearest_existing()).free if self.is_local else None

    def check_writable(self) -> None:
        if self.is_local:
            nearest = self._nearest_existing()
            if not os.path.isdir(nearest):
                raise InputError(f"{nearest} is a file, not a folder; choose another output")
            if not os.access(nearest, os.W_OK | os.X_OK):
                raise InputError(f"{nearest} is not writable; choose another output")

    def reason(self, error: BaseException) -> str:
        """An error's words, with every credential blanked out."""
        text = getattr(error, "strerror", None) or str(error) or type(error).__name__
        if not self.is_local:
            in_url = re.split("[:@?&=]", ":".join(_URL_SECRETS.findall(self._location)))
            for secret in filter(None, [*in_url, *_secret_values(self._options)]):
                text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", text)
        return text.strip()

    @property
    def _is_s3(self) -> bool:
        return self._location.startswith(("s3://", "s3a://"))

    def _system(self) -> Any:
        return fsspec.filesystem("file") if self.is_local else self._connect()[0]

    def _connect(self) -> tuple[Any, str]:
        if self._is_s3 and "@" in self._location and ":" in self._location[6:].rpartition("@")[0]:
            raise InputError(
                f"the URL of {self} holds credentials, which S3 does not take there; "
                "set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or use the [storage] table"
            )
        try:
            options = s3.with_own_session(self._location, self._options)
            # Other processes write here too, so listings must not be remembered.
            return fsspec.url_to_fs(self._location, **options | {"use_listings_cache": False})
        except Exception as error:
            needs_extra = self._is_s3 and isinstance(error, ImportError)
            remedy = (
                'add the s3 extra: pip install ".[s3]" in the clone'
                if needs_extra
                else "check the URL and [storage]"
            )
            raise InputError(f"cannot use {self}: {self.reason(error)}; {remedy}") from None

    def _create(self, name: str, content: bytes) -> bool:
        path = f"{self._path}/{name}"
        with self._failing_to("write", name):
            self._make_parent(path)
            try:
                if self.is_local:
                    with self._temporary() as temporary:
                        Path(temporary).write_bytes(content)
                        disk.link_new(temporary, path)
                else:
                    self._system().pipe_file(path, content, mode="create")
            except OSError as error:
                # A rival that is still writing may yet fail, which leaves the name free.
                lost = is_conflict(error) and self._system().exists(path)
                if lost or isinstance(error, FileExistsError):
                    return False
                raise
        return True

    def _make_parent(self, path: str) -> None:
        if self.is_local:
            disk.make_folder(Path(path).parent)
        elif not self._system().async_impl:  # object stores have none, and would make a bucket
            self._system().makedirs(path.rpartition("/")[0], exist_ok=True)

    def _nearest_existing(self) -> Path:
        path = Path(self._path)
        for place in path, *path.parents:
            if os.path.lexists(place):
                return place
        raise InputError(f"there is no drive {path.drive}; connect it, or choose another output")

    @contextmanager
    def _uploading(self, path: str) -> Iterator[IO[bytes]]:
        """An object store shows an upload only once it is committed."""
        # If closing commits, s3fs sends a small file in one request, which leaves no parts behind.
        upload = self._system().open(path, "wb", autocommit=self._is_s3)
        try:
            yield upload
            upload.close()
            if not self._is_s3:
                upload.commit()
        except BaseException:
            with suppress(Exception):
                upload.discard()
            upload.closed = True  # or its finalizer would try to flush
            raise

    @contextmanager
    def _renaming(self, path: str) -> Iterator[IO[bytes]]:
        system = self._system()
        opener, rename = (open, disk.replace) if self.is_local else (system.open, system.mv)
        with self._temporary() as temporary:
            with opener(temporary, "wb") as file:
                yield file
            rename(temporary, path)

    @contextmanager
    def _temporary(self) -> Iterator[str]:
        path = f"{self._path}/{disk.temporary_name()}"
        try:
            yield path
        finally:
            with suppress(OSError):
                self._system().rm_file(path)

    @contextmanager
    def _failing_to(self, verb: str, name: str, *passed: type[Exception]) -> Iterator[None]:
        try:
            yield
        except passed:
            raise
        except Exception as error:
            library = type(error).__module__.partition(".")[0]
            if not isinstance(error, OSError) and library not in _STORAGE_LIBRARIES:
                raise
            full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            remedy = "free some space or raise the quota" if full else "check access to it"
            where = self / name if name else self
            if self.is_local and windows.may_be_in_use(error):
                raise InUse(
                    f"cannot {verb} {where}: {self.reason(error)}; close any program that has it "
                    f"open, or {remedy}"
                ) from None
            if is_conflict(error):
                raise Conflict(
                    f"cannot {verb} {where}, as another run is changing it "
                    f"({self.reason(error)}); try again when that has ended"
                ) from None
            raise RunError(f"cannot {verb} {where}: {self.reason(error)}; {remedy}") from None


def _is_hidden(name: str) -> bool:
    """Our temporary files, and the likes of .DS_Store. A reader would open a hidden .parquet."""
    return name.startswith(".") and not name.endswith(".parquet")


def _secret_values(options: Mapping[str, Any]) -> Iterator[str]:
    for key, value in options.items():
        if isinstance(value, Mapping):
            yield from _secret_values(value)
        elif isinstance(value, str) and not _PUBLIC_OPTIONS.search(key):
            yield value
