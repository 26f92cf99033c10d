"""Stop SCIP from another thread, also in the middle of an LP."""

import ctypes
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import pyscipopt


def interrupt(model: Any) -> None:
    with suppress(Exception):  # refused between two stages; the watcher asks again
        model.interruptSolve()
    if stop_lp := _lp_stopper():
        stop_lp(model)


@cache
def _lp_stopper() -> Callable[[Any], None] | None:
    """SCIP heeds `interruptSolve` only between two LPs, and PySCIPOpt does not wrap its call for
    the LP itself. None where that cannot be found through the extension module, as on Windows."""
    try:
        library = ctypes.PyDLL(pyscipopt.scip.__file__)
        stop = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_uint)(
            ("SCIPinterruptLP", library)
        )
    except (OSError, AttributeError):
        return None
    address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )

    def stop_lp(model: Any) -> None:
        if model.getStage() == pyscipopt.SCIP_STAGE.SOLVING:
            stop(address(model.to_ptr(False), b"scip"), True)

    return stop_lp
