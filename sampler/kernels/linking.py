"""A dispatcher that compiles and loads several times faster than Numba's own.

Numba gives every function a Python wrapper, optimises it and generates its machine code, and does
so again for each caller up the chain. Here that happens once, in the kernel that Python calls.
This leans on Numba's internals, so `jit` uses it only with releases that it is tested on.
"""

from types import BuiltinFunctionType
from typing import Any, ClassVar

from numba.core import types
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.datamodel import default_manager
from numba.core.datamodel.models import TupleModel
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

# They look for inner functions and array expressions, which no kernel has.
_IDLE_PASSES = (InlineClosureLikes, NopythonRewrites)


class _WholeTuple(TupleModel):
    """Passes a named tuple as one value, where Numba would take apart every array in it."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value

    from_argument = as_argument


def _tuple_model(manager: Any, tuple_type: Any) -> TupleModel:
    is_ours = tuple_type.instance_class.__module__.startswith(("sampler.", "batchgen."))
    return (_WholeTuple if is_ours else TupleModel)(manager, tuple_type)


default_manager.register(types.NamedTuple, _tuple_model)


class _Library(JITCodeLibrary):
    """Skips Numba's early optimising, which removes reference counts, and we have none."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        made = self._codegen._module_pass_manager()
        passes, *builder = made if isinstance(made, tuple) else [made]  # Numba 0.61 has no builder
        passes.run(self._final_module, *builder)


class _CalleeLibrary(_Library):
    def finalize(self) -> None:
        """Do nothing, so that the outermost kernel's library links each callee just once."""
        self._finalized = True


class _RememberingContext:
    """A typing context that works out `int64 + int32`, and each call like it, only once."""

    _signatures: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self._context = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        is_plain = isinstance(function, (types.Function, BuiltinFunctionType)) and not keywords
        key = function, *args
        signature = self._signatures.get(key) if is_plain else None
        if signature is None:
            signature = self._context.resolve_function_type(function, args, keywords)
            if is_plain:
                self._signatures[key] = signature
        return signature


class _Compiler(Compiler):
    library_class = _Library

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(
            self.state.targetctx.codegen(), function.__qualname__
        )
        self.state.library.enable_object_caching()
        self.state.typingctx = _RememberingContext(self.state.typingctx)
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        [pipeline] = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0] not in _IDLE_PASSES]
        pipeline.finalize()
        return [pipeline]


class _CalleeCompiler(_Compiler):
    library_class = _CalleeLibrary

    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.flags.no_compile = self.state.flags.no_cpython_wrapper = True
        # With no machine code there is no entry point, which callers only use as a key.
        result = super().compile_extra(function)._replace(entry_point=object())
        libraries = [result.library, *dict.fromkeys(result.library._linking_libraries)]
        context.insert_user_function(result.entry_point, result.fndesc, libraries)
        return result


class _Callee(CPUDispatcher):
    _cache: Any

    def add_overload(self, result: Any) -> None:
        self.overloads[tuple(result.signature.args)] = result

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        # One version serves every constant argument; LLVM folds constants after inlining.
        return super().get_call_template(tuple(map(types.unliteral, args)), keywords)


class LinkedKernel(CPUDispatcher):
    """An ordinary dispatcher to Python, and a link-only one to other kernels."""

    def __init__(self, py_func: Any, locals: Any, targetoptions: dict[str, Any]) -> None:
        self._callee = _Callee(py_func, locals, targetoptions, _CalleeCompiler)
        super().__init__(py_func, locals, targetoptions, _Compiler)

    def link_from(self, cache: Any) -> None:
        """Have callers link the kernel's cached code where there is some, and not compile it."""
        self._callee._cache = NullCache()  # a callee has no machine code to save
        self._callee._cache.load_overload = cache.load_overload

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee)
