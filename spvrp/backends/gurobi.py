"""The interface on Gurobi."""

import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from scenarios.arrays import Floats
from spvrp.backends.interface import MIP_GAP, Answer, LicenceError, Program, stopping_on_interrupt
from spvrp.budget import Budget

_TOO_LARGE = 10010
_refused_size = math.inf  # the least size that the licence has refused; saves building in vain


class _Model:
    """Each model has its own environment, because one must not serve two threads at once."""

    def __init__(self, program: Program) -> None:
        if max(program.matrix.shape) >= _refused_size:
            raise _too_large()
        self._env = _environment()
        self._model = model = gp.Model(env=self._env)
        model.Params.Threads = 1
        kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
        x = model.addMVar(len(program.costs), ub=program.most, obj=program.costs, vtype=kinds)
        # A row with two different finite sides becomes two rows, whose duals add up.
        equal = program.lower == program.upper
        at_least = np.flatnonzero(np.isfinite(program.lower))
        at_most = np.flatnonzero(np.isfinite(program.upper) & ~equal)
        self._row_count, self._source_rows = len(equal), np.concatenate([at_least, at_most])
        senses = np.concatenate([np.where(equal[at_least], "=", ">"), np.full(len(at_most), "<")])
        sides = np.concatenate([program.lower[at_least], program.upper[at_most]])
        rows = program.matrix.tocsr()[self._source_rows]
        self._rows = model.addMConstr(rows, x, senses, sides).tolist()

    def add_columns(self, columns: Program) -> None:
        matrix = columns.matrix[self._source_rows].tocsc()
        for index, (cost, most) in enumerate(zip(columns.costs, columns.most, strict=True)):
            entries = slice(matrix.indptr[index], matrix.indptr[index + 1])
            rows = [self._rows[row] for row in matrix.indices[entries].tolist()]
            self._model.addVar(ub=most, obj=cost, column=gp.Column(matrix.data[entries], rows))

    def solve(self, budget: Budget) -> Answer:
        model = self._model
        model.Params.TimeLimit = budget.seconds_left
        with self._licence_errors(), stopping_on_interrupt(budget, model.terminate):
            model.optimize()
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
            return Answer(bound=math.inf)
        if model.IsMIP:
            bound = model.ObjBound if abs(model.ObjBound) < GRB.INFINITY else -math.inf
            return (
                Answer(self._values(), model.ObjVal, bound)
                if model.SolCount
                else Answer(bound=bound)
            )
        if model.Status != GRB.OPTIMAL:
            return Answer()
        duals = np.bincount(self._source_rows, model.getAttr("Pi", self._rows), self._row_count)
        return Answer(self._values(), model.ObjVal, model.ObjVal, duals.astype(float))

    def configure(self, start: Floats | None, nodes: int | None, threads: int) -> None:
        model = self._model
        model.Params.MIPGap, model.Params.MIPGapAbs, model.Params.Threads = MIP_GAP, 0, threads
        model.Params.NodeLimit = math.inf if nodes is None else nodes
        if start is not None:
            model.update()
            model.setAttr("Start", model.getVars(), start.tolist())

    def close(self) -> None:
        self._model.dispose()
        self._env.dispose()

    def _values(self) -> Floats:
        return np.array(self._model.getAttr("X", self._model.getVars()))

    @contextmanager
    def _licence_errors(self) -> Iterator[None]:
        global _refused_size
        try:
            yield
        except gp.GurobiError as error:
            if error.errno != _TOO_LARGE:
                raise
            _refused_size = min(_refused_size, max(self._model.NumVars, self._model.NumConstrs))
            raise _too_large() from None


def open_lp(program: Program) -> _Model:
    return _Model(program)


def solve_mip(
    program: Program, budget: Budget, start: Floats | None, nodes: int | None, threads: int
) -> Answer:
    with closing(_Model(program)) as model:
        model.configure(start, nodes, threads)
        return model.solve(budget)


def check_licence() -> None:
    _environment().dispose()


def _environment() -> Any:
    try:
        return gp.Env(params={"OutputFlag": 0})
    except gp.GurobiError as error:
        raise LicenceError(
            f"Gurobi has no valid licence ({error}). Use --backend auto or --backend scip."
        ) from None


def _too_large() -> LicenceError:
    return LicenceError(
        "Gurobi's licence refuses a model of this size; the one that comes with gurobipy stops "
        "at 2,000 variables or rows. Use --backend auto, or a full licence."
    )
