"""numba pipelines for kernels, and for functions that are only ever linked into one.

numba optimises each function together with all it calls, and makes machine code for it. So a
helper ten calls deep is compiled ten times. Leaving that, and the linking, to the kernel halves
the time and the memory.

A kernel in turn keeps its helpers private. Only then may LLVM drop the arguments that a helper does
not use, which are most of the hundreds of words that describe a problem's arrays.

That takes numba's private classes. So the short cut is tried on a toy before its first use, and
the plain pipeline runs if that fails.
"""

from functools import cache
from graphlib import TopologicalSorter
from types import SimpleNamespace
from typing import Any, NamedTuple

import numba
from llvmlite import binding, ir
from numba.core.compiler import Compiler

from scenarios.jit.lowering import lean_lowering

_OVERRIDDEN = ("get_pointer_to_function", "_optimize_final_module", "_finalize_final_module")


class _Lean(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        if self.state.library is not None and not self.state.flags.nrt:  # with the short cut
            lean = lean_lowering()
            pipeline.passes = [(lean if issubclass(lean, p) else p, n) for p, n in pipeline.passes]
            pipeline.finalize()
        return [pipeline]


class LinkOnly(_Lean):
    def compile_extra(self, function: Any) -> Any:
        if function in (_toy, _toy_caller) or short_cut_works():
            codegen = self.state.targetctx.codegen()
            self.state.library = unfinished_library()(codegen, function.__qualname__)
        return super().compile_extra(function)


class Sealed(_Lean):
    def compile_extra(self, function: Any) -> Any:
        if function is _toy_kernel or short_cut_works():
            codegen = self.state.targetctx.codegen()
            self.state.library = _sealed_library()(codegen, function.__qualname__)
            self.state.library.enable_object_caching()
        return super().compile_extra(function)


@cache
def short_cut_works() -> bool:
    try:
        return bool(numba.njit(pipeline_class=Sealed, _nrt=False)(_toy_kernel)(3) == 2)
    except Exception:  # a change in numba may show as any error
        return False


class _Pair(NamedTuple):
    first: int
    second: int


def _toy(pair: _Pair) -> int:
    return pair.first - pair.second if pair.second else 0


def _toy_caller(number: int) -> int:
    return _inner_toy(_Pair(number, 1))


def _toy_kernel(number: int) -> int:
    return _outer_toy(number)


_inner_toy, _outer_toy = map(
    numba.njit(pipeline_class=LinkOnly, no_cpython_wrapper=True, _nrt=False), (_toy, _toy_caller)
)


@cache
def _sealed_library() -> type:
    from numba.core.codegen import JITCodeLibrary

    class Private(JITCodeLibrary):  # type: ignore[misc]
        def finalize(self) -> None:
            self._linking_libraries: list[Any] = callers_first(self._linking_libraries)
            super().finalize()

        def _optimize_final_module(self) -> None:
            for function in self._final_module.functions:
                is_ours = function.name.startswith(("_ZN7columns", "_ZN9scenarios"))
                if is_ours and function.linkage.name == "linkonce_odr":
                    function.linkage = "internal"
            super()._optimize_final_module()

        def serialize_using_object_code(self) -> Any:
            """No code links to a kernel, so only its functions' names go with the machine code."""
            names = ir.Module()
            for function in self.get_defined_functions():
                stub = ir.Function(names, ir.FunctionType(ir.VoidType(), []), function.name)
                ir.IRBuilder(stub.append_basic_block()).ret_void()
            bitcode = binding.parse_assembly(str(names)).as_bitcode()
            return self.name, "object", (self._get_compiled_object(), bitcode)

    return Private


def callers_first(libraries: list[Any]) -> list[Any]:
    """With all that they call. LLVM links a function only once something needs it."""
    callees: dict[Any, list[Any]] = {}
    for library in (waiting := list(libraries)):
        if library not in callees:
            callees[library] = getattr(library, "callees", [])
            waiting += callees[library]
    return list(TopologicalSorter(callees).static_order())[::-1]


@cache
def unfinished_library() -> type:
    from numba.core.codegen import JITCodeLibrary

    for name in _OVERRIDDEN:
        getattr(JITCodeLibrary, name)  # an override that is never called would fail only later

    class Unfinished(JITCodeLibrary):  # type: ignore[misc]
        codegen = SimpleNamespace(set_env=lambda *_: None)

        def finalize(self) -> None:
            self.callees: list[Any] = self._linking_libraries
            self._linking_libraries: list[Any] = []
            super().finalize()

        def get_pointer_to_function(self, name: str) -> int:
            return 0

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    return Unfinished
