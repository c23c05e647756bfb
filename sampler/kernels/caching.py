"""A disk cache of kernels, in which an entry proves what it was compiled from and for.

Numba's own keeps an index apart from the code, so a failed or simultaneous save can leave a key
on another's code. Here an entry is one file, which starts with a digest of its key and content.
"""

import functools
import hashlib
import os
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from sampler.kernels.notice import warn_uncached
from sampler.kernels.releases import IS_TESTED
from sampler.kernels.stamps import is_edited

_DIGEST_BYTES = hashlib.sha256().digest_size
_VERSIONS = [sys.version, *(library.__version__ for library in (numba, llvmlite, np))]
_SETTINGS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT")  # of Numba's, which change the code


class _Format(caching.CompileResultCacheImpl):
    """Numba's own refuses to exist without a folder that it can write to."""

    def __init__(self) -> None:
        pass


class KernelCache(caching.NullCache):
    """Whatever goes wrong, with the disk or with a release of Numba, the kernel is compiled.

    It extends the cache that does nothing, so a method that Numba renames turns caching off.
    """

    def __init__(self, function: Any, stamp: str) -> None:
        self._function, self._source = function, Path(function.__code__.co_filename)
        self._format = _Format()
        self._stamp = f"{stamp} {function.__code__.co_firstlineno}"

    @functools.cached_property
    def cache_path(self) -> str | None:
        """The first of Numba's folders that can be written to."""
        with suppress(RuntimeError):
            return caching.CompileResultCacheImpl(self._function).locator.get_cache_path()
        return None

    def _folders(self) -> list[str]:
        """That one, and those that are read-only, as in a container's image."""
        names = ["InTreeCacheLocator", "UserWideCacheLocator"]
        if numba.config.CACHE_DIR:  # type: ignore[attr-defined]
            names.append("UserProvidedCacheLocator")
        # In Numba 0.61 they are private.
        kinds = [getattr(caching, name, None) or getattr(caching, f"_{name}") for name in names]
        usual = (kind(self._function, str(self._source)).get_cache_path() for kind in kinds)
        read_only = [folder for folder in usual if not os.access(folder, os.W_OK)]
        return [self.cache_path, *read_only] if self.cache_path else read_only

    def load_overload(self, *arguments: Any, **keywords: Any) -> Any:
        try:
            return None if is_edited(self._source) else self._load(*arguments, **keywords)
        except Exception as error:
            warn_uncached(error)
            return None

    def save_overload(self, *arguments: Any, **keywords: Any) -> None:
        try:
            if not is_edited(self._source):
                self._save(*arguments, **keywords)
        except Exception as error:
            warn_uncached(error)

    def _load(self, signature: Any, context: Any) -> Any:
        name = self._name(signature, context.codegen())
        contents = (self._content(Path(folder, name)) for folder in self._folders())
        if not (content := next(filter(None, contents), None)):
            return None
        if IS_TESTED:  # `refresh` imports all that Numba can compile, SciPy too
            rtsys.initialize(context)
        else:
            context.refresh()
        return self._format.rebuild(context, pickle.loads(content))

    def _content(self, path: Path) -> bytes | None:
        try:
            entry = path.read_bytes()
        except OSError:
            return None
        digest, content = entry[:_DIGEST_BYTES], entry[_DIGEST_BYTES:]
        return content if digest == self._digest(path, content) else None

    def _save(self, signature: Any, result: Any) -> None:
        if not self.cache_path:
            raise OSError("none of Numba's folders is writable")
        if not self._format.check_cachable(result):
            return
        path = Path(self.cache_path, self._name(signature, result.codegen))
        content = dumps(self._format.reduce(result))
        path.parent.mkdir(parents=True, exist_ok=True)
        temporary = path.with_name(f"{uuid.uuid4().hex}.tmp")
        try:
            temporary.write_bytes(self._digest(path, content) + content)
            os.replace(temporary, path)
        finally:
            temporary.unlink(missing_ok=True)

    def _name(self, signature: Any, codegen: Any) -> str:
        """It leaves the source out, so that a changed kernel replaces its old entry."""
        settings = [getattr(numba.config, name, None) for name in _SETTINGS]
        types = list(map(_described, signature))
        key = (self._function.__module__, types, codegen.magic_tuple(), _VERSIONS, IS_TESTED)
        variant = hashlib.sha256(repr((key, settings)).encode()).hexdigest()[:32]
        return f"{self._source.stem}.{self._function.__name__}.{variant}.kernel"

    def _digest(self, path: Path, content: bytes) -> bytes:
        return hashlib.sha256(f"{path.name} {self._stamp} ".encode() + content).digest()


def _described(numba_type: Any) -> Any:
    """The name of a named tuple's type lacks its fields, which the code reads by position."""
    if not hasattr(numba_type, "types"):
        return str(numba_type)
    own = getattr(numba_type, "instance_class", None), getattr(numba_type, "fields", None)
    return own, list(map(_described, numba_type.types))
