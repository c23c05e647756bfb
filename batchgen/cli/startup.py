"""Sparing the command slow imports that it has no use for. This is for its own process only."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any


def skip_pandas() -> None:
    """Let pyarrow look for pandas, which it does once and by importing, while it is hidden."""
    with _hidden("pandas"):
        importlib.import_module("pyarrow").array([0])


def skip_scipy() -> None:
    """Load Numba's compiler without SciPy's linear algebra, which it would look for."""
    with _hidden("scipy.linalg"), suppress(ImportError):
        importlib.import_module("numba.np.arraymath")


@contextmanager
def _hidden(package: str) -> Iterator[None]:
    """Hide a package within the block, to save its import. It can be imported afterwards."""

    class Finder:
        def find_spec(self, name: str, path: Any, target: Any = None) -> None:
            if name == package:
                raise ModuleNotFoundError(name)

    finder = Finder()
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
