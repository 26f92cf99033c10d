"""Compile a kernel in a second process, while this one compiles others."""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from pkgutil import resolve_name
from typing import Any

import numba

from scenarios.jit.cache import ROOT, NotCompiledError, cache_folder, without_compiling
from scenarios.jit.stopwatch import compiling


@contextmanager
def compiling_apart(kernel: Any, arguments: tuple[Any, ...], cores: int) -> Iterator[bool]:
    """Yields whether the kernel has yet to be compiled for such arguments. The block's end waits
    for that, or compiles it here if there is one core or the process fails."""
    kernel, signature = kernel.dispatcher, tuple(map(numba.typeof, arguments))
    if _is_ready(kernel, signature):
        yield False
        return
    name = f"{kernel.__module__}:{kernel.__name__}"
    with compiling(), _process_for(name, signature) if cores > 1 else nullcontext():
        yield True
    kernel.compile(signature)


def _is_ready(kernel: Any, signature: tuple[Any, ...]) -> bool:
    with suppress(NotCompiledError), without_compiling():
        return bool(kernel.compile(signature))
    return False


@contextmanager
def _process_for(name: str, signature: tuple[Any, ...]) -> Iterator[None]:
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    process: Any = None
    if cache_folder() and sys.executable and not hasattr(sys, "frozen"):
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"},
                bufsize=0,
            )
            process.stdin.write(pickle.dumps((name, signature)))
    if process is None:
        yield
        return
    with process:
        try:
            yield
            process.wait()
        finally:
            process.kill()


def _serve() -> None:
    name, signature = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    resolve_name(name).dispatcher.compile(signature)
    os._exit(0)  # Python would first take numba's objects apart


def _end_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    _serve()
