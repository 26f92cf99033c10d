"""What the solvers keep from one model to the next, for as long as any run is under way."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar

Value = TypeVar("Value")

_lock = threading.Lock()
_runs = 0
_kept: dict[Callable[[], Any], Any] = {}
_closing = ExitStack()


@contextmanager
def solver_session() -> Iterator[None]:
    """Sessions nest and overlap. The last one to end gives everything back, licences included."""
    global _runs
    with _lock:
        _runs += 1
    try:
        yield
    finally:
        with ExitStack() as after_the_lock, _lock:
            _runs -= 1
            if not _runs:
                _kept.clear()
                after_the_lock.enter_context(_closing.pop_all())


def kept(make: Callable[[], AbstractContextManager[Value]]) -> Value:
    """The open session's one resource of this kind."""
    with _lock:
        if make not in _kept:
            _kept[make] = _closing.enter_context(make())
        return _kept[make]


def off_main_thread(task: Callable[[], Value]) -> Value:
    """On the main thread Gurobi would take Ctrl-C for itself, and print a line."""
    if threading.current_thread() is not threading.main_thread():
        return task()
    return kept(_stand_in).submit(task).result()


def _stand_in() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1)
