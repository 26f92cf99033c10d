"""What a model hands to a solver, and what it gets back."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
import scipy  # which loads `sparse` on its first use, when the search is under way

from scenarios.arrays import Flags, Floats, Ints
from spvrp.errors import InputError
from spvrp.runtime.budget import Budget

MIP_GAP = 1e-9


class LicenceError(InputError):
    """Gurobi is missing, or its licence has expired or does not cover the model."""


class SolverError(Exception):
    """A solver gave up on a model's numbers. `Backend` catches this."""


class Rows(NamedTuple):
    """`lower <= matrix @ x <= upper`."""

    matrix: "scipy.sparse.csr_array"
    lower: Floats
    upper: Floats

    @classmethod
    def stacked(cls, blocks: Sequence["Rows"]) -> "Rows":
        matrices, lowers, uppers = zip(*blocks, strict=True)
        return cls(
            scipy.sparse.vstack(matrices, "csr"), np.concatenate(lowers), np.concatenate(uppers)
        )

    def take(self, rows: Ints | Flags) -> "Rows":
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows])

    def slack(self, values: Floats) -> Floats:
        """Negative where a row is violated."""
        totals = self.matrix @ values
        return np.minimum(totals - self.lower, self.upper - totals)


@dataclass(frozen=True)
class Program:
    """Minimise `costs @ x` subject to `lower <= matrix @ x <= upper` and `0 <= x <= most`."""

    costs: Floats
    matrix: "scipy.sparse.csc_array"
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

    def with_rows(self, rows: Rows) -> "Program":
        matrix, lower, upper = Rows.stacked([Rows(self.matrix, self.lower, self.upper), rows])
        return replace(self, matrix=matrix.tocsc(), lower=lower, upper=upper)

    def continuous(self) -> "Program":
        return replace(self, integer=np.zeros(len(self.costs), bool))

    def relaxed(self) -> "Program":
        """Continuous, and without bounds of its own on x, so that the rows' duals price all."""
        return replace(self.continuous(), most=np.full(len(self.costs), np.inf))


# Given values, and whether they are integral: rows that they violate, if any are found.
# An integral point for which it finds none is a solution.
Separator: TypeAlias = Callable[[Floats, bool], Rows | None]


class MipOptions(NamedTuple):
    start: Floats | None = None
    nodes: int | None = None  # a limit
    threads: int = 1
    cutoff: float = math.inf  # only cheaper solutions are wanted
    separator: Separator | None = None
    cut_nodes: float = math.inf  # fractional points are separated at this many nodes


@dataclass(frozen=True)
class Reply:
    values: Floats | None = None  # None if no solution was found
    objective: float = math.inf
    bound: float = -math.inf  # proven; infinite if there is no solution
    duals: Floats | None = None  # one per row, for an LP that was solved to the end
    nodes: int = 0

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


class LinearProgram(Protocol):
    """An LP that is solved again from its last basis after it has grown."""

    def add_columns(self, columns: Program) -> None:
        """`columns` has this LP's rows."""

    def add_rows(self, rows: Rows) -> None: ...

    def set_sides(self, lower: Floats, upper: Floats) -> None:
        """For all rows. An equation stays one, and an infinite side stays infinite."""

    def solve(self, budget: Budget) -> Reply: ...

    def close(self) -> None: ...


class Solver(Protocol):
    """A module that drives one solver. `careful` trades speed for numerical safety."""

    def open_lp(self, program: Program, careful: bool) -> LinearProgram: ...

    def solve_mip(
        self, program: Program, budget: Budget, options: MipOptions, careful: bool
    ) -> Reply: ...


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
