"""What a model hands to a solver, and what it gets back."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import sparse

from scenarios.arrays import Flags, Floats, Ints
from spvrp.budget import Budget
from spvrp.errors import InputError

MIP_GAP = 1e-7


class LicenceError(InputError):
    """Gurobi is missing, or its licence has expired or does not cover the model."""


@dataclass(frozen=True)
class Program:
    """Minimise `costs @ x` subject to `lower <= matrix @ x <= upper` and `0 <= x <= most`."""

    costs: Floats
    matrix: sparse.csc_array
    lower: Floats
    upper: Floats
    most: Floats
    integer: Flags

    def with_columns(self, columns: Ints) -> "Program":
        return replace(
            self,
            costs=self.costs[columns],
            matrix=self.matrix[:, columns],
            most=self.most[columns],
            integer=self.integer[columns],
        )

    def relaxed(self) -> "Program":
        """Continuous, and without bounds of its own on x, so that the rows' duals price all."""
        count = len(self.costs)
        return replace(self, most=np.full(count, np.inf), integer=np.zeros(count, bool))


@dataclass(frozen=True)
class Answer:
    values: Floats | None = None  # None if no solution was found
    objective: float = math.inf
    bound: float = -math.inf  # proven; infinite if there is no solution
    duals: Floats | None = None  # one per row, for an LP that was solved to the end

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


class LinearProgram(Protocol):
    """An LP that is solved again from its last basis after it has grown."""

    def add_columns(self, columns: Program) -> None:
        """`columns` has this LP's rows."""

    def solve(self, budget: Budget) -> Answer: ...

    def close(self) -> None: ...


class Solver(Protocol):
    """A module that drives one solver."""

    def open_lp(self, program: Program) -> LinearProgram: ...

    def solve_mip(
        self,
        program: Program,
        budget: Budget,
        start: Floats | None,
        nodes: int | None,
        threads: int,
    ) -> Answer: ...


@contextmanager
def stopping_on_interrupt(budget: Budget, stop: Callable[[], object]) -> Iterator[None]:
    """Call `stop` from another thread if the budget ends while a solver runs."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(0.05):
            if budget.over:
                stop()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
