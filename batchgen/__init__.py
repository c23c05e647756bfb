"""Ensembles of exactly uniform random graphs with given degrees, and null-model statistics."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from batchgen._compat.moved import MOVED
from batchgen.errors import IncompleteWarning, InputError, ReadingWarning, RunError
from batchgen.shadowing import check_sampler
from batchgen.support.address_space import spare_address_space

if TYPE_CHECKING:
    from batchgen.api.ensemble import Ensemble
    from batchgen.api.functions import export, open, report, run
    from batchgen.api.nullmodel import null_model
    from batchgen.api.result import NullModelResult

__version__ = "0.3.0"

__all__ = [
    "Ensemble",
    "IncompleteWarning",
    "InputError",
    "NullModelResult",
    "ReadingWarning",
    "RunError",
    "export",
    "null_model",
    "open",
    "report",
    "run",
]

# Imported on first use, so that `batchgen --help` loads neither Numba nor Dask.
_MODULES = {
    "Ensemble": "api.ensemble",
    "NullModelResult": "api.result",
    "export": "api.functions",
    "null_model": "api.nullmodel",
    "open": "api.functions",
    "report": "api.functions",
    "run": "api.functions",
}

spare_address_space()
if sys.argv[:1] != ["-m"]:  # `python -m batchgen` says it later, with no traceback
    check_sampler()


def __getattr__(name: str) -> Any:
    if f"batchgen.{name}" in MOVED:
        return importlib.import_module(f"batchgen.{name}")
    if name not in _MODULES:
        raise AttributeError(f"module 'batchgen' has no attribute {name!r}")
    check_sampler()
    return getattr(importlib.import_module(f"batchgen.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
