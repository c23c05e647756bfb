"""Calling a kernel with none of Numba's work on its arguments, which takes microseconds."""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numba
import numpy as np

from sampler.kernels.releases import IS_TESTED

_ENTRY_POINTS: dict[Any, Callable[..., Any]] = {}


def bound(kernel: Any, tuples: tuple[Any, ...], rest: tuple[Any, ...]) -> Callable[..., Any]:
    """Bind named tuples to a kernel, like `partial`, for further arguments like `rest`.

    Every use of one kernel must have the types of the first, and nothing checks that.
    """
    if not (IS_TESTED and hasattr(kernel, "compile")):  # a plain function if the JIT is off
        return partial(kernel, *tuples)
    if kernel not in _ENTRY_POINTS:
        _ENTRY_POINTS[kernel] = kernel.compile(tuple(map(numba.typeof, tuples + rest)))
    return partial(_ENTRY_POINTS[kernel], *(own._make(map(_buffered, own)) for own in tuples))


def _buffered(field: Any) -> Any:
    """Wrap a record so that its `data`, which a kernel asks for at every call, comes at once."""
    return SimpleNamespace(data=field.data) if isinstance(field, np.void) else field
