"""The rule that picks a solver for each model, and what happens when one fails."""

import logging
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from pkgutil import resolve_name
from typing import Any, NamedTuple

from scenarios.arrays import Floats
from spvrp.backends.interface import (
    LicenceError,
    LinearProgram,
    MipOptions,
    Program,
    Reply,
    Rows,
    Solver,
    SolverError,
)
from spvrp.checks import check_choice
from spvrp.runtime.budget import Budget
from spvrp.runtime.session import off_main_thread, solver_session

LOADING_SECONDS = 0.3
_ORDER = {"auto": ("gurobi", "scip"), "gurobi": ("gurobi",), "scip": ("scip",)}


class _Attempt(NamedTuple):
    solver: str
    careful: bool  # slower settings, for difficult numbers


class Backend:
    """With "auto", SCIP takes any model that Gurobi refuses or fails on. A named solver is never
    swapped. If every attempt fails, the reply has neither a solution nor a bound."""

    def __init__(self, name: str = "auto") -> None:
        check_choice("backend", name, _ORDER)
        self.failures = 0  # models that no attempt solved
        self._attempts = [_Attempt(n, careful) for n in _ORDER[name] for careful in (False, True)]
        self._used: set[str] = set()
        self._warned = False
        if name == "gurobi":
            with solver_session():
                _load(name).check_licence()  # type: ignore[attr-defined]

    @property
    def used(self) -> str | None:
        """The solvers that have run: "gurobi", "scip" or "gurobi+scip"."""
        return "+".join(sorted(self._used)) or None

    def solve_mip(self, program: Program, budget: Budget, **options: Any) -> Reply:
        """`options` are the fields of `MipOptions`. The bound is at most their cutoff."""
        chosen = MipOptions(**options)

        def solve(attempt: _Attempt) -> Reply:
            return _load(attempt.solver).solve_mip(program, budget, chosen, attempt.careful)

        with solver_session():
            answer = self._first_sound(solve, doubt_infeasible=chosen.cutoff == math.inf)
        if answer.objective > chosen.cutoff:
            answer = replace(answer, values=None, objective=math.inf)
        return replace(answer, bound=min(answer.bound, chosen.cutoff))

    @contextmanager
    def open_lp(self, program: Program) -> Iterator[LinearProgram]:
        with solver_session(), closing(_MovableLp(self, program)) as lp:
            yield lp

    def is_worth_loading(self, budget: Budget) -> bool:
        """Not if most of the time left would go on that."""
        return "scipy.sparse" in sys.modules or budget.seconds_left > LOADING_SECONDS

    def note_used(self, *others: str | None) -> None:
        """Count the solvers that ran in other tasks."""
        self._used.update(name for used in others if used for name in used.split("+"))

    def warn_once(self, message: str) -> None:
        if not self._warned:
            logging.getLogger("spvrp").warning(message)
        self._warned = True

    def _first_sound(
        self,
        solve: Callable[[_Attempt], Reply],
        doubt_infeasible: bool = True,
        first: _Attempt | None = None,
    ) -> Reply:
        """Rounding can make a model look infeasible, so only a careful attempt may say that."""
        refusals: dict[str, LicenceError] = {}
        failure = None
        for attempt in self._attempts[self._attempts.index(first) if first else 0 :]:
            if attempt.solver in refusals:
                continue
            try:
                answer = off_main_thread(partial(solve, attempt))
            except LicenceError as error:
                refusals[attempt.solver] = error
            except SolverError as error:
                failure = str(error)
            else:
                self._used.add(attempt.solver)
                if attempt.careful or not (doubt_infeasible and answer.infeasible):
                    return answer
        if failure is None:
            raise refusals[self._attempts[-1].solver]
        self.failures += 1
        if self.failures == 1:
            logging.getLogger("spvrp").warning(
                f"The solver failed on a model, also with its safest settings ({failure}). The "
                "run goes on without that model, so a bound may be weaker or missing."
            )
        return Reply()


class _MovableLp:
    """An LP that is built again when it outgrows the licence, or when its solver fails."""

    def __init__(self, backend: Backend, program: Program) -> None:
        self._backend, self._program = backend, program
        self._changes: list[Callable[[LinearProgram], None]] = []
        self._sides: Callable[[LinearProgram], None] | None = None  # the last ones set
        self._attempt: _Attempt | None = None
        self._lp: LinearProgram | None = None

    def add_columns(self, columns: Program) -> None:
        self._change(lambda lp: lp.add_columns(columns))

    def add_rows(self, rows: Rows) -> None:
        self._change(lambda lp: lp.add_rows(rows))

    def set_sides(self, lower: Floats, upper: Floats) -> None:
        self._changes = [change for change in self._changes if change is not self._sides]
        self._sides = lambda lp: lp.set_sides(lower, upper)
        self._change(self._sides)

    def solve(self, budget: Budget) -> Reply:
        def solve(attempt: _Attempt) -> Reply:
            try:
                return self._built_for(attempt).solve(budget)
            except SolverError:
                self.close()
                raise

        return self._backend._first_sound(solve, first=self._attempt)

    def close(self) -> None:
        if self._lp is not None:
            self._lp.close()
        self._lp = self._attempt = None

    def _built_for(self, attempt: _Attempt) -> LinearProgram:
        if self._lp is None or attempt != self._attempt:
            self.close()
            self._lp = _load(attempt.solver).open_lp(self._program, attempt.careful)
            self._attempt = attempt
            for change in self._changes:
                change(self._lp)
        return self._lp

    def _change(self, change: Callable[[LinearProgram], None]) -> None:
        self._changes.append(change)
        if self._lp is not None:
            change(self._lp)


def _load(name: str) -> Solver:
    try:
        return resolve_name(f"spvrp.backends.{name}:")
    except ImportError as error:
        raise LicenceError(
            f"The solver {name} cannot be loaded ({error}). Install it, or change --backend."
        ) from None
