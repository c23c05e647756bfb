"""The members of a zip archive."""

import io
import zipfile
import zlib
from pathlib import PurePosixPath

from batchgen.errors import InputError

ZIP_START = b"PK\x03\x04"

_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


class Archive:
    def __init__(self, data: bytes) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _FAULTS as error:
            raise _damaged(error) from None
        # macOS adds hidden files beside each one that it packs.
        self.names = [
            name
            for name in self._zip.namelist()
            if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
        ]

    @property
    def is_workbook(self) -> bool:
        return "[Content_Types].xml" in self.names or self.is_open_document

    @property
    def is_open_document(self) -> bool:
        return {"mimetype", "content.xml"} <= set(self.names)

    @property
    def holds_arrays(self) -> bool:
        """Whether it is what `numpy.savez` writes."""
        return bool(self.names) and all(name.endswith(".npy") for name in self.names)

    @property
    def artifact_data(self) -> list[str]:
        """The files in its folder `data`, if it is an artifact of QIIME 2."""
        root = self.names[0].partition("/")[0] if self.names else ""
        if {f"{root}/VERSION", f"{root}/metadata.yaml"} <= set(self.names):
            return [name for name in self.names if name.startswith(f"{root}/data/")]
        return []

    def size_of(self, name: str) -> int:
        return self._zip.getinfo(name).file_size

    def read(self, name: str) -> bytes:
        """Read a member, but no more than its declared size, whatever it holds."""
        member = self._zip.getinfo(name)
        # With the other methods, Python unpacks past the size that a member declares.
        if member.flag_bits & 1 or member.compress_type not in (0, zipfile.ZIP_DEFLATED):
            raise InputError("the zip archive has a password or a rare compression; unpack it")
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except _FAULTS as error:
            raise _damaged(error) from None


def _damaged(error: Exception) -> InputError:
    return InputError(f"the zip archive is damaged or cut short ({error}); copy the file again")
