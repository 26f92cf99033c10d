"""The rule that picks a solver for each model."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import TypeVar, cast

from scenarios.arrays import Floats
from spvrp.backends.interface import Answer, LicenceError, LinearProgram, Program, Solver
from spvrp.budget import Budget
from spvrp.checks import check_choice

Value = TypeVar("Value")

_ORDER = {"auto": ("gurobi", "scip"), "gurobi": ("gurobi",), "scip": ("scip",)}


class Backend:
    """ "auto" takes SCIP for any model that Gurobi refuses. A named solver is never swapped."""

    def __init__(self, name: str = "auto") -> None:
        check_choice("backend", name, _ORDER)
        self.name = name
        self._used: set[str] = set()
        self._warned = False
        if name == "gurobi":
            _load(name).check_licence()  # type: ignore[attr-defined]

    @property
    def used(self) -> str | None:
        """The solvers that have run: "gurobi", "scip" or "gurobi+scip"."""
        return "+".join(sorted(self._used)) or None

    def solve_mip(
        self,
        program: Program,
        budget: Budget,
        *,
        start: Floats | None = None,
        nodes: int | None = None,
        threads: int = 1,
    ) -> Answer:
        return self._first_willing(
            lambda name: _load(name).solve_mip(program, budget, start, nodes, threads)
        )

    @contextmanager
    def open_lp(self, program: Program) -> Iterator[LinearProgram]:
        lp = _MovableLp(self, program)
        try:
            yield lp
        finally:
            lp.close()

    def warn_once(self, message: str) -> None:
        if not self._warned:
            logging.getLogger("spvrp").warning(message)
        self._warned = True

    def _first_willing(self, task: Callable[[str], Value], after: str | None = None) -> Value:
        names = _ORDER[self.name]
        for name in names[names.index(after) if after else 0 :]:
            try:
                value = _off_main_thread(lambda: task(name))  # noqa: B023
            except LicenceError:
                if name == names[-1]:
                    raise
            else:
                self._used.add(name)
                break
        return value


class _MovableLp:
    """An LP that moves to the next solver when it outgrows the licence."""

    def __init__(self, backend: Backend, program: Program) -> None:
        self._backend, self._parts = backend, [program]
        self._name: str | None = None
        self._lp: LinearProgram | None = None

    def add_columns(self, columns: Program) -> None:
        self._parts.append(columns)
        if self._lp is not None:
            self._lp.add_columns(columns)

    def solve(self, budget: Budget) -> Answer:
        return self._backend._first_willing(lambda name: self._on(name).solve(budget), self._name)

    def close(self) -> None:
        if self._lp is not None:
            self._lp.close()
        self._lp = None

    def _on(self, name: str) -> LinearProgram:
        if self._lp is None or name != self._name:
            self.close()
            self._name, self._lp = name, _load(name).open_lp(self._parts[0])
            for columns in self._parts[1:]:
                self._lp.add_columns(columns)
        return self._lp


def _load(name: str) -> Solver:
    try:
        return cast(Solver, import_module(f"spvrp.backends.{name}"))
    except ImportError as error:
        raise LicenceError(
            f"The solver {name} cannot be loaded ({error}). Install it, or change --backend."
        ) from None


def _off_main_thread(task: Callable[[], Value]) -> Value:
    """Python handles Ctrl-C only while its main thread is not inside a solver."""
    if threading.current_thread() is not threading.main_thread():
        return task()
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(task).result()
