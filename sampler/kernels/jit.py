"""The JIT settings of every kernel."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event

from sampler.kernels.notice import CompilingNotice, warn_uncached
from sampler.kernels.releases import IS_TESTED
from sampler.kernels.stamps import source_stamp

Function = TypeVar("Function", bound=Callable[..., Any])

_UNDOCUMENTED = {"no_cfunc_wrapper": True, "_nrt": False}  # these only save time

event.register("numba:compile", CompilingNotice())


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing.

    Reference counting is off, so passing a tuple of arrays costs no atomic operations.
    """
    return _compile(function, forceinline=False)


def inline(function: Function) -> Function:
    """Compile a function like `kernel`, to be copied into its callers.

    A call that is not inlined copies its named tuples, which can take 200 ns.
    """
    return _compile(function, forceinline=True)


def _compile(function: Function, forceinline: bool) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    settings = {"nogil": True, "error_model": "numpy", "forceinline": forceinline}
    dispatcher: Any
    if IS_TESTED:
        from sampler.kernels.linking import LinkedKernel

        dispatcher = LinkedKernel(function, {}, {"nopython": True, **settings, **_UNDOCUMENTED})
    else:
        dispatcher = numba.njit(**settings)(function)  # type: ignore[call-overload]
        with suppress(AttributeError):
            known = dir(dispatcher.targetdescr.options)
            dispatcher.targetoptions.update((k, v) for k, v in _UNDOCUMENTED.items() if k in known)
    if not function.__closure__:  # whose values no stamp of the source covers
        try:
            from sampler.kernels.caching import KernelCache

            stamp = source_stamp(Path(function.__code__.co_filename))
            dispatcher._cache = KernelCache(function, stamp)
            if IS_TESTED and not forceinline:
                dispatcher.link_from(dispatcher._cache)
        except Exception as error:  # with a Numba that has changed, each process compiles
            warn_uncached(error)
    return dispatcher
