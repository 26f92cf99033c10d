"""How kernels are compiled, cached and timed.

Kernels allocate nothing: callers pass scratch arrays in. That lets us switch off numba's
reference counting, whose atomic operations would otherwise dominate the inner loops.
"""

import gc
import hashlib
import logging
import os
import pickle
import re
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload, register_jitable

from scenarios.jit.linking import LinkOnly, Sealed

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_OUR_IMPORTS = re.compile(r"^from ((?:columns|scenarios)\.[\w.]+) import", re.MULTILINE)
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True, "nogil": True}
_KERNEL = {**_OPTIONS, "pipeline_class": Sealed}
_INNER = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": LinkOnly}
_YOUNG_OBJECTS = 100_000  # between two collections of garbage, while compiling
_choices: dict[Callable[..., Any], Callable[..., Any]] = {}  # how each `either` finds its body


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    folder = _cache_folder()
    if folder is None:
        return numba.njit(**_KERNEL)(function)
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder / _fingerprint(function.__module__))
    try:
        compiled = numba.njit(cache=True, **_KERNEL)(function)
    finally:
        numba.config.CACHE_DIR = users_folder
    with suppress(AttributeError):  # the attribute is private, and may go
        compiled._cache = _ForgivingCache(compiled._cache)
    return compiled


def inner(function: Function) -> Function:
    """Compile a function that only compiled code may call."""
    # Unless it is set, the flag is inherited from the first caller.
    return _for_any_constant(numba.njit(forceinline=False, **_INNER)(function))


def inline(function: Function) -> Function:
    """As `inner`, for hot functions: a real call would copy every array's header."""
    return _for_any_constant(numba.njit(forceinline=True, **_INNER)(function))


def dual(function: Function) -> Function:
    """As `inline`, but Python may call it too, uncompiled, and so with whole arrays."""
    return register_jitable(forceinline=True, **_INNER)(function)


def either(plain: Function, other: Callable[..., Any], field: str, hot: bool = True) -> Function:
    """A function with two bodies, of which only one is compiled for any caller: `other` if this
    field of the first argument, a named tuple, holds more than None or a number.

    A body may be such a function itself.

    Only compiled code may call it. If it is `hot` it is as `inline`, and otherwise as `inner`.
    """

    def chosen(*_: Any) -> Any:
        raise TypeError("only compiled code may call this")

    def choose(*types: Any) -> Any:
        held = types[0][types[0].fields.index(field)]
        body = plain if isinstance(held, numba.types.NoneType | numba.types.Number) else other
        return _choices[body](*types) if body in _choices else getattr(body, "py_func", body)

    _choices[chosen] = choose
    overload(chosen, jit_options={**_INNER, "forceinline": hot}, strict=False)(choose)
    return cast(Function, chosen)


def vectorised(function: Function) -> Function:
    """As `inner`, but sums may be reordered, which lets their loops use SIMD."""
    reorder = {"reassoc", "contract", "nsz"}
    return numba.njit(fastmath=reorder, **_INNER)(function)


def _for_any_constant(compiled: Any) -> Any:
    """numba would compile a function anew for each constant that it is called with."""
    with suppress(AttributeError):  # the method is private, and may go
        template_for = compiled.get_call_template
        compiled.get_call_template = lambda given, named: template_for(
            tuple(map(numba.types.unliteral, given)), named
        )
    return compiled


def clock() -> float:
    """Seconds on a monotonic clock that stands still while kernels compile."""
    return _stopwatch.read()


def has_cache() -> bool:
    return _cache_folder() is not None


def is_cached(module: ModuleType) -> bool:
    """Whether any of its kernels has been compiled before."""
    folder = _cache_folder()
    return folder is not None and any((folder / _fingerprint(module.__name__)).rglob("*.nbi"))


@cache
def _fingerprint(module: str) -> str:
    """A hash of a module and all it imports from us; numba alone misses edits to callees."""
    source = _ROOT.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    imported = [_fingerprint(name) for name in _OUR_IMPORTS.findall(source)]
    return hashlib.sha256("".join([source, *imported]).encode()).hexdigest()[:16]


@cache
def _cache_folder() -> Path | None:
    """The first usable folder for compiled code, if there is one."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    for place in (os.environ.get("NUMBA_CACHE_DIR"), user_cache, _ROOT / "scenarios/__pycache__"):
        if not place:
            continue
        try:
            folder = Path(place).expanduser() / "spvrp"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except (OSError, RuntimeError):
            continue
        return folder
    return None


class _ForgivingCache:
    """A damaged file or a full disk costs a compilation, and nothing else."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def __getattr__(self, name: str) -> Any:
        return getattr(self._files, name)

    def load_overload(self, *arguments: Any) -> Any:
        try:
            return self._files.load_overload(*arguments)
        except Exception:  # unpickling may raise anything
            with suppress(OSError):
                self._files.flush()
            return None

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            self._files.save_overload(*arguments)


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Announces the first compilation and keeps the time spent on all of them. Meanwhile garbage
    is collected less often, since numba's many lasting objects make each collection slow."""

    def __init__(self) -> None:
        self._depth = 0  # compilations nest, under numba's global lock
        self._state: tuple[float, float | None] = (0.0, None)  # seconds lost, paused at
        self._thresholds = gc.get_threshold()

    def read(self) -> float:
        lost, paused_at = self._state
        return (time.monotonic() if paused_at is None else paused_at) - lost

    def on_start(self, started: Any) -> None:
        if self._depth:
            self._depth += 1
        elif _is_ours(started.data["dispatcher"]):
            self._depth, self._thresholds = 1, gc.get_threshold()
            gc.set_threshold(self._thresholds[0] and max(self._thresholds[0], _YOUNG_OBJECTS))
            lost, _ = self._state
            if not lost:
                logging.getLogger("spvrp").warning(
                    "Compiling a part that has not run on this machine before. That can take a "
                    "minute or two, and does not count against the time limit."
                )
            self._state = (lost, time.monotonic())

    def on_end(self, _: Any) -> None:
        self._depth = max(0, self._depth - 1)
        lost, paused_at = self._state
        if not self._depth and paused_at is not None:
            gc.set_threshold(*self._thresholds)
            self._state = (lost + time.monotonic() - paused_at, None)


def _is_ours(dispatcher: Any) -> bool:
    """numba reports the user's compilations too, of which some belong to no module."""
    return str(getattr(dispatcher, "__module__", "")).startswith(("columns.", "scenarios."))


_stopwatch = _Stopwatch()
event.register("numba:compile", _stopwatch)
