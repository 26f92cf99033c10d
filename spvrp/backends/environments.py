"""Gurobi's environments. With a full licence each takes a token or a server job, so keep few."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import gurobipy as gp

from spvrp.backends.interface import LicenceError


class Environments:
    """One must not serve two threads at once. So a thread's open models share one, and it passes
    to another thread once they are all closed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[Any] = []
        self._lent: dict[int, Any] = {}  # by thread
        self._models: Counter[int] = Counter()
        self._refusal: str | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        while self._idle:
            self._idle.pop().dispose()

    @contextmanager
    def borrow(self) -> Iterator[Any]:
        thread = threading.get_ident()
        with self._lock:
            if thread not in self._lent:
                self._lent[thread] = self._idle.pop() if self._idle else self._start()
            self._models[thread] += 1
        try:
            yield self._lent[thread]
        finally:
            with self._lock:
                self._models[thread] -= 1
                if not self._models[thread]:
                    self._idle.append(self._lent.pop(thread))

    def _start(self) -> Any:
        """A licence that was refused is not asked for again, since a server may be slow to say."""
        if self._refusal is None:
            try:
                return gp.Env(params={"OutputFlag": 0})
            except gp.GurobiError as error:
                self._refusal = str(error)
        raise LicenceError(
            f"Gurobi has no valid licence ({self._refusal}). Use --backend auto or --backend scip."
        )
