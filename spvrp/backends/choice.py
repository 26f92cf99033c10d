"""The rule that picks a solver for each model."""

import logging
import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from typing import Any, TypeVar, cast

from scenarios.arrays import Floats
from spvrp.backends.interface import (
    LicenceError,
    LinearProgram,
    MipOptions,
    Program,
    Reply,
    Rows,
    Solver,
)
from spvrp.budget import Budget
from spvrp.checks import check_choice

Value = TypeVar("Value")

_ORDER = {"auto": ("gurobi", "scip"), "gurobi": ("gurobi",), "scip": ("scip",)}


class Backend:
    """With "auto", SCIP takes any model that Gurobi refuses. A named solver is never swapped."""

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

    def solve_mip(self, program: Program, budget: Budget, **options: Any) -> Reply:
        """`options` are the fields of `MipOptions`. The bound is at most their cutoff."""
        chosen = MipOptions(**options)
        answer = self._first_willing(lambda name: _load(name).solve_mip(program, budget, chosen))
        if answer.objective > chosen.cutoff:
            answer = replace(answer, values=None, objective=math.inf)
        return replace(answer, bound=min(answer.bound, chosen.cutoff))

    @contextmanager
    def open_lp(self, program: Program) -> Iterator[LinearProgram]:
        lp = _MovableLp(self, program)
        try:
            yield lp
        finally:
            lp.close()

    def note_used(self, *others: str | None) -> None:
        """Count the solvers that ran in other tasks."""
        self._used.update(name for used in others if used for name in used.split("+"))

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
        self._backend, self._program = backend, program
        self._changes: list[Callable[[LinearProgram], None]] = []
        self._name: str | None = None
        self._lp: LinearProgram | None = None

    def add_columns(self, columns: Program) -> None:
        self._change(lambda lp: lp.add_columns(columns))

    def add_rows(self, rows: Rows) -> None:
        self._change(lambda lp: lp.add_rows(rows))

    def set_sides(self, lower: Floats, upper: Floats) -> None:
        self._change(lambda lp: lp.set_sides(lower, upper))

    def solve(self, budget: Budget) -> Reply:
        return self._backend._first_willing(lambda name: self._on(name).solve(budget), self._name)

    def close(self) -> None:
        if self._lp is not None:
            self._lp.close()
        self._lp = None

    def _on(self, name: str) -> LinearProgram:
        if self._lp is None or name != self._name:
            self.close()
            self._name, self._lp = name, _load(name).open_lp(self._program)
            for change in self._changes:
                change(self._lp)
        return self._lp

    def _change(self, change: Callable[[LinearProgram], None]) -> None:
        if self._lp is None or self._name != _ORDER[self._backend.name][-1]:
            self._changes.append(change)
        if self._lp is not None:
            change(self._lp)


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
