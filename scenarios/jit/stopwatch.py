"""A clock that stands still while kernels compile."""

import gc
import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event

_YOUNG_OBJECTS = 100_000  # between two collections of garbage, while compiling


def clock() -> float:
    """Seconds, monotonic."""
    return _stopwatch.read()


@contextmanager
def compiling() -> Iterator[None]:
    """Stop the clock, as for a compilation in this process."""
    _stopwatch.pause()
    try:
        yield
    finally:
        _stopwatch.resume()


class _Stopwatch(event.Listener):  # type: ignore[misc]
    """Announces the first compilation and keeps the time spent on all of them. Meanwhile garbage
    is collected less often, since numba's many lasting objects make each collection slow."""

    def __init__(self) -> None:
        self._depth, self._lock = 0, threading.Lock()  # compilations nest
        self._state: tuple[float, float | None] = (0.0, None)  # seconds lost, paused at
        self._thresholds = gc.get_threshold()

    def read(self) -> float:
        lost, paused_at = self._state
        return (time.monotonic() if paused_at is None else paused_at) - lost

    def pause(self) -> None:
        with self._lock:
            self._depth += 1
            if self._depth > 1:
                return
            self._thresholds, (lost, _) = gc.get_threshold(), self._state
            gc.set_threshold(self._thresholds[0] and max(self._thresholds[0], _YOUNG_OBJECTS))
            self._state = (lost, time.monotonic())
        if not lost:
            logging.getLogger("spvrp").warning(
                "Compiling a part that has not run on this machine before. That can take a "
                "minute, and does not count against the time limit."
            )

    def resume(self) -> None:
        with self._lock:
            self._depth -= 1
            lost, paused_at = self._state
            if not self._depth and paused_at is not None:
                gc.set_threshold(*self._thresholds)
                self._state = (lost + time.monotonic() - paused_at, None)

    def on_start(self, started: Any) -> None:
        if _is_ours(started.data["dispatcher"]):
            self.pause()

    def on_end(self, ended: Any) -> None:
        if _is_ours(ended.data["dispatcher"]):
            self.resume()


def _is_ours(dispatcher: Any) -> bool:
    """numba reports the user's compilations too, of which some belong to no module."""
    return str(getattr(dispatcher, "__module__", "")).startswith(("columns.", "scenarios."))


_stopwatch = _Stopwatch()
event.register("numba:compile", _stopwatch)
