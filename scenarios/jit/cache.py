"""Compiled code on disk."""

import hashlib
import os
import pickle
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[2]
_OUR_IMPORTS = re.compile(r"^from ((?:columns|scenarios)\.[\w.]+) import", re.MULTILINE)
_may_compile = ContextVar("may_compile", default=True)


class NotCompiledError(Exception):
    """A kernel is not in the cache, and the caller will not wait for it."""


@contextmanager
def without_compiling() -> Iterator[None]:
    """On this thread, a kernel that would have to be compiled raises `NotCompiledError`."""
    token = _may_compile.set(False)
    try:
        yield
    finally:
        _may_compile.reset(token)


def folder_for(module: str) -> Path | None:
    """Where this version of a module keeps its compiled code, if anywhere."""
    folder = cache_folder()
    return folder and folder / _fingerprint(module)


@cache
def cache_folder() -> Path | None:
    """The first usable folder for compiled code, if there is one."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    for place in (os.environ.get("NUMBA_CACHE_DIR"), user_cache, ROOT / "scenarios/__pycache__"):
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


@cache
def _fingerprint(module: str) -> str:
    """A hash of a module and all it imports from us; numba alone misses edits to callees."""
    source = ROOT.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    imported = [_fingerprint(name) for name in _OUR_IMPORTS.findall(source)]
    return hashlib.sha256("".join([source, *imported]).encode()).hexdigest()[:16]


class KernelCache:
    """Around numba's own. A damaged file or a full disk costs a compilation, and nothing else."""

    def __init__(self, files: Any) -> None:
        self._files = files

    def __getattr__(self, name: str) -> Any:
        return getattr(self._files, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # The public method first loads all that numba could compile, which takes 0.3 s.
        load = getattr(self._files, "_load_overload", self._files.load_overload)
        try:
            _start_runtime(context)
            found = load(signature, context)
        except Exception:  # unpickling may raise anything
            with suppress(OSError):
                self._files.flush()
            found = None
        if found is None and not _may_compile.get():
            raise NotCompiledError
        return found

    def save_overload(self, *arguments: Any) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            self._files.save_overload(*arguments)


@cache
def _start_runtime(context: Any) -> None:
    """Kernels count no references, but numba's helpers in them may call its allocator."""
    try:
        from llvmlite.binding import add_symbol
        from numba.core.runtime import _nrt_python

        for name, address in _nrt_python.c_helpers.items():
            add_symbol(name if name.startswith("_") else f"NRT_{name}", address)
    except (ImportError, AttributeError):
        context.refresh()
