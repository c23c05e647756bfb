"""Users' functions: finding one by its name, and sending it to workers."""

import functools
import hashlib
import importlib
import os
import pickle
import sys
import threading
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from batchgen.errors import InputError, RunError

_importing = threading.RLock()
_MOST_REPEATS, _REPEAT_SECONDS = 200, 3.0


def function_name(function: Callable[..., Any]) -> str:
    inner = function.func if isinstance(function, functools.partial) else function
    named = inner if hasattr(inner, "__name__") else type(inner)
    return f"{getattr(named, '__module__', None) or ''}:{named.__name__}"


def is_random(gives_the_same: Callable[[], bool]) -> bool:
    """Return whether a function ever differs from itself, as one with no seed may seldom do."""
    deadline = time.monotonic() + _REPEAT_SECONDS
    for _ in range(_MOST_REPEATS):
        if not gives_the_same():
            return True
        if time.monotonic() > deadline:
            break
    return False


class Portable:
    """One function. A worker loads it on first use, so that a failure there can be reported."""

    def __init__(
        self, source: str | Callable[..., Any], name: str, folder: Path | None, role: str
    ) -> None:
        self._source: str | bytes | Callable[..., Any] = source
        self._folder, self.name, self.role = folder and folder.resolve(), name, role
        self._function: Callable[..., Any] | None = None

    def __getstate__(self) -> dict[str, Any]:
        source = self._source
        if callable(source):
            import cloudpickle

            try:
                source = cloudpickle.dumps(source)
            except Exception as error:
                raise InputError(
                    f"the {self.role} {self.name} cannot be sent to workers ({error}); "
                    'put it in a file and name it as "module:function"'
                ) from error
        return {**vars(self), "_source": source, "_function": None}

    def load(self) -> Callable[..., Any]:
        """Raises `InputError`."""
        if isinstance(self._source, str):
            self._function = load_function(self._source, self._folder, self.role)
        elif isinstance(self._source, bytes):
            self._function = pickle.loads(self._source)
        else:
            self._function = self._source
        return self._function

    def loaded(self) -> Callable[..., Any]:
        """Raises `RunError`."""
        try:
            return self.load() if self._function is None else self._function
        except Exception as error:
            raise RunError(f"a worker cannot load {self.name}: {error}") from error


def load_function(spec: str, folder: Path | None, role: str = "statistic") -> Callable[..., Any]:
    """The module is a file in `folder`, or failing that, anything that Python can import."""
    module_name, _, attribute = spec.rpartition(":")
    if not module_name or not attribute:
        raise InputError(f'the {role} "{spec}" is incomplete; write it as "module:function"')
    try:
        with _importing:
            module = _import(module_name, folder)
    except (Exception, SystemExit) as error:
        missing = error.name if isinstance(error, ModuleNotFoundError) else None
        if missing and f"{module_name}.".startswith(f"{missing}."):
            raise InputError(
                f'the {role} "{spec}" needs the module {module_name}, which was not found; '
                f"put {_file_name(module_name)} in {folder or 'a folder on the Python path'}, "
                "or install it"
            ) from None
        raise InputError(
            f'importing {module_name} for the {role} "{spec}" failed with {describe(error)}; '
            "fix the module and run again"
        ) from error
    try:
        function = functools.reduce(getattr, attribute.split("."), module)
    except AttributeError:
        function = None
    if not callable(function):
        where = getattr(module, "__file__", None) or module_name
        raise InputError(f"{where} has no function called {attribute}; check the spelling")
    return function


def describe(error: BaseException) -> str:
    """An exception in a user's code, with the line of theirs that it came through."""
    text = f"{type(error).__name__}: {error}" if str(error) else type(error).__name__
    ours = (
        str(Path(__file__).parents[1]) + os.sep,
        str(Path(importlib.__file__).parent),
        "<frozen",
    )
    for frame in traceback.extract_tb(error.__traceback__):
        if not frame.filename.startswith(ours):
            return f"{text} ({Path(frame.filename).name}, line {frame.lineno})"
    return text


def _file_name(module_name: str) -> str:
    return module_name.removesuffix(".py").replace(".", "/") + ".py"


def _import(name: str, folder: Path | None) -> ModuleType:
    if folder is not None:
        if str(folder) not in sys.path:
            sys.path.append(str(folder))  # for packages there, and the module's own imports
        path = folder / (name if name.endswith(".py") else _file_name(name))
        if path.is_file() and not (
            path.parent != folder and (path.parent / "__init__.py").exists()
        ):
            return _run_file(path)
    importlib.invalidate_caches()
    return importlib.import_module(name)


def _run_file(path: Path) -> ModuleType:
    """Import by content, so that a file may be edited, or share a name with another module."""
    source = path.read_bytes()
    name = f"{path.stem}_{hashlib.sha256(bytes(path) + source).hexdigest()[:12]}"
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
