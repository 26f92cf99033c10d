"""The decorators of compiled functions.

Kernels allocate nothing: callers pass scratch arrays in. That lets us switch off numba's
reference counting, whose atomic operations would otherwise dominate the inner loops.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload, register_jitable

import scenarios.jit.stopwatch  # noqa: F401  (which listens for compilations)
from scenarios.jit.cache import KernelCache, folder_for
from scenarios.jit.linking import LinkOnly, Sealed
from scenarios.jit.sharing import Shared

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}
_KERNEL = {**_OPTIONS, "pipeline_class": Sealed}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": LinkOnly}
INLINED = {**_INNER, "forceinline": True}
_making = threading.Lock()
_choices: dict[Callable[..., Any], Callable[..., Any]] = {}  # how each `either` finds its body


class _Compiled:
    """Stands in for numba's dispatcher until that is needed. A run needs few of the hundreds."""

    def __init__(self, function: Callable[..., Any], make: Callable[[Any], Any]) -> None:
        self.py_func, self._make = function, make
        self._dispatcher: Any = None

    @property
    def dispatcher(self) -> Any:
        if self._dispatcher is None:
            with _making:
                self._dispatcher = self._dispatcher or self._make(self.py_func)
        return self._dispatcher

    def __call__(self, *arguments: Any) -> Any:
        return self.dispatcher(*arguments)

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_


def kernel(function: Function) -> Function:
    """Compile a function that only Python calls. It releases the GIL and is cached on disk."""
    return cast(Function, _Compiled(function, _cached))


def inner(function: Function) -> Function:
    """Compile a function that only compiled code may call."""
    # Unless it is set, the flag is inherited from the first caller.
    return _helper(function, forceinline=False)


def inline(function: Function) -> Function:
    """As `inner`, for hot functions: a real call would copy every array's header."""
    return _helper(function, forceinline=True)


def dual(function: Function) -> Function:
    """As `inline`, but Python may call it too, uncompiled, and so with whole arrays."""
    return register_jitable(**INLINED)(function)


def either(plain: Function, other: Callable[..., Any], field: str, hot: bool = True) -> Function:
    """A function with two bodies, of which only one is compiled for any caller: `other` if this
    field of the first argument, a named tuple, holds more than None or a number.

    A body may be such a function itself.

    Only compiled code may call it. If it is `hot` it is as `inline`, and otherwise as `inner`, but
    kept on disk.
    """

    def chosen(*_: Any) -> Any:
        raise TypeError("only compiled code may call this")

    def choose(*types: Any) -> Any:
        held = types[0][types[0].fields.index(field)]
        body = plain if isinstance(held, numba.types.NoneType | numba.types.Number) else other
        return _choices[body](*types) if body in _choices else getattr(body, "py_func", body)

    _choices[chosen] = choose
    options = INLINED if hot else {**_INNER, "forceinline": False, "pipeline_class": Shared}
    overload(chosen, jit_options=options, strict=False)(choose)
    return cast(Function, chosen)


def vectorised(function: Function) -> Function:
    """As `inner`, but sums may be reordered, which lets their loops use SIMD."""
    return _helper(function, fastmath={"reassoc", "contract", "nsz"})


def _helper(function: Function, **options: Any) -> Function:
    def make(given: Any) -> Any:
        return _for_any_constant(numba.njit(**options, **_INNER)(given))

    return cast(Function, _Compiled(function, make))


def _cached(function: Any) -> Any:
    folder = folder_for(function.__module__)
    if folder is None:
        return numba.njit(**_KERNEL)(function)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(cache=True, **_KERNEL)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    with suppress(AttributeError):  # the attribute is private, and may go
        compiled._cache = KernelCache(compiled._cache)
    return compiled


def _for_any_constant(compiled: Any) -> Any:
    """numba would compile a function anew for each constant that it is called with."""
    with suppress(AttributeError):  # the method is private, and may go
        template_for = compiled.get_call_template
        compiled.get_call_template = lambda given, named: template_for(
            tuple(map(numba.types.unliteral, given)), named
        )
    return compiled
