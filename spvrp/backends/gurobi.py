"""The interface on Gurobi."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import pairwise
from typing import Any

import gurobipy as gp
import numpy as np
from gurobipy import GRB

from scenarios.arrays import Floats
from spvrp.backends.environments import Environments
from spvrp.backends.interface import (
    MIP_GAP,
    LicenceError,
    MipOptions,
    Program,
    Reply,
    Rows,
    Separator,
    SolverError,
    stopping_on_interrupt,
)
from spvrp.runtime.budget import Budget
from spvrp.runtime.session import kept

_TOO_LARGE = 10010
_FAILED = (GRB.NUMERIC, GRB.SUBOPTIMAL, GRB.UNBOUNDED)  # none of our models is unbounded
_refused_size = math.inf  # the least size that the licence has refused; saves building in vain


class _Model:
    def __init__(self, program: Program, careful: bool) -> None:
        if max(program.matrix.shape) >= _refused_size:
            raise _too_large()
        self._resources = ExitStack()
        environment = self._resources.enter_context(kept(Environments).borrow())
        self._model = model = self._resources.enter_context(gp.Model(env=environment))
        model.Params.Threads = 1
        if careful:
            model.Params.NumericFocus, model.Params.Presolve = 3, 0
        kinds = np.where(program.integer, GRB.INTEGER, GRB.CONTINUOUS)
        model.addMVar(len(program.costs), ub=program.most, obj=program.costs, vtype=kinds)
        self._rows: list[Any] = []
        self._source_rows, self._is_upper = np.zeros(0, int), np.zeros(0, bool)
        self._row_count = 0
        self._callback: _Callback | None = None
        self.add_rows(Rows(program.matrix.tocsr(), program.lower, program.upper))

    def add_rows(self, rows: Rows) -> None:
        """A row with two different finite sides becomes two rows, whose duals add up."""
        equal = rows.lower == rows.upper
        at_least = np.flatnonzero(np.isfinite(rows.lower))
        at_most = np.flatnonzero(np.isfinite(rows.upper) & ~equal)
        sources = np.concatenate([at_least, at_most])
        senses = np.concatenate([np.where(equal[at_least], "=", ">"), np.full(len(at_most), "<")])
        sides = np.concatenate([rows.lower[at_least], rows.upper[at_most]])
        self._model.update()
        self._rows += self._model.addMConstr(rows.matrix[sources], None, senses, sides).tolist()
        self._source_rows = np.concatenate([self._source_rows, self._row_count + sources])
        self._is_upper = np.concatenate([self._is_upper, senses == "<"])
        self._row_count += len(equal)

    def set_sides(self, lower: Floats, upper: Floats) -> None:
        sides = np.where(self._is_upper, upper[self._source_rows], lower[self._source_rows])
        self._model.setAttr("RHS", self._rows, sides.tolist())

    def add_columns(self, columns: Program) -> None:
        matrix = columns.matrix[self._source_rows].tocsc()
        for index, (cost, most) in enumerate(zip(columns.costs, columns.most, strict=True)):
            entries = slice(matrix.indptr[index], matrix.indptr[index + 1])
            rows = [self._rows[row] for row in matrix.indices[entries].tolist()]
            self._model.addVar(ub=most, obj=cost, column=gp.Column(matrix.data[entries], rows))

    def solve(self, budget: Budget) -> Reply:
        model = self._model
        model.Params.TimeLimit = budget.seconds_left
        with self._our_errors(), stopping_on_interrupt(budget, model.terminate):
            model.optimize(self._callback)
        if self._callback is not None and self._callback.error is not None:
            raise self._callback.error
        if model.Status == GRB.INTERRUPTED and not budget.over:
            budget.interrupt.set()  # version 13 takes Ctrl-C for itself, on any thread
        if model.Status in _FAILED:
            raise SolverError(f"Gurobi ended with status {model.Status}")
        nodes = int(model.NodeCount) if model.IsMIP else 0
        if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD, GRB.CUTOFF):
            return Reply(bound=math.inf, nodes=nodes)
        if model.IsMIP:
            bound = model.ObjBound if abs(model.ObjBound) < GRB.INFINITY else -math.inf
            if not model.SolCount:
                return Reply(bound=bound, nodes=nodes)
            return Reply(self._values(), model.ObjVal, bound, nodes=nodes)
        if model.Status != GRB.OPTIMAL:
            return Reply()
        duals = np.bincount(self._source_rows, model.getAttr("Pi", self._rows), self._row_count)
        return Reply(self._values(), model.ObjVal, model.ObjVal, duals.astype(float))

    def configure(self, options: MipOptions) -> None:
        model, settings = self._model, self._model.Params
        settings.MIPGap, settings.MIPGapAbs, settings.Threads = MIP_GAP, 0, options.threads
        settings.NodeLimit = math.inf if options.nodes is None else options.nodes
        settings.Cutoff = options.cutoff
        model.update()
        if options.start is not None:
            model.setAttr("Start", model.getVars(), options.start.tolist())
        if options.separator is not None:
            settings.LazyConstraints = settings.PreCrush = 1
            settings.IntFeasTol = 1e-7  # a cut's weight times this is recourse that goes unpaid
            settings.Heuristics = settings.Cuts = 0  # they cannot see the rows yet to come
            self._callback = _Callback(options.separator, options.cut_nodes, model.getVars())

    def close(self) -> None:
        self._resources.close()

    def _values(self) -> Floats:
        return np.array(self._model.getAttr("X", self._model.getVars()))

    @contextmanager
    def _our_errors(self) -> Iterator[None]:
        global _refused_size
        try:
            yield
        except gp.GurobiError as error:
            if error.errno != _TOO_LARGE:
                raise SolverError(f"Gurobi: {error}") from None
            _refused_size = min(_refused_size, max(self._model.NumVars, self._model.NumConstrs))
            raise _too_large() from None


class _Callback:
    """Gurobi would print an exception, swallow it and report success. So keep it, and stop."""

    def __init__(self, separator: Separator, cut_nodes: float, variables: list[Any]) -> None:
        self._separator, self._cut_nodes, self._variables = separator, cut_nodes, variables
        self.error: BaseException | None = None

    def __call__(self, model: Any, where: int) -> None:
        try:
            if where == GRB.Callback.MIPSOL:
                self._separate(model.cbGetSolution(self._variables), True, model.cbLazy)
            elif (
                where == GRB.Callback.MIPNODE
                and model.cbGet(GRB.Callback.MIPNODE_STATUS) == GRB.OPTIMAL
                and model.cbGet(GRB.Callback.MIPNODE_NODCNT) < self._cut_nodes
            ):
                self._separate(model.cbGetNodeRel(self._variables), False, model.cbLazy)
        except BaseException as error:
            self.error = self.error or error
            model.terminate()

    def _separate(self, values: list[float], integral: bool, add: Callable[..., None]) -> None:
        rows = self._separator(np.array(values), integral)
        if rows is None:
            return
        for index, (start, end) in enumerate(pairwise(rows.matrix.indptr.tolist())):
            variables = [self._variables[c] for c in rows.matrix.indices[start:end].tolist()]
            total = gp.LinExpr(rows.matrix.data[start:end].tolist(), variables)
            for sense, side in ((">", rows.lower[index]), ("<", rows.upper[index])):
                if math.isfinite(side):
                    add(total, sense, side)


def open_lp(program: Program, careful: bool) -> _Model:
    return _Model(program, careful)


def solve_mip(program: Program, budget: Budget, options: MipOptions, careful: bool) -> Reply:
    with closing(_Model(program, careful)) as model:
        model.configure(options)
        return model.solve(budget)


def check_licence() -> None:
    with kept(Environments).borrow():
        pass


def _too_large() -> LicenceError:
    return LicenceError(
        "Gurobi's licence refuses a model of this size; the one that comes with gurobipy stops "
        "at 2,000 variables or rows. Use --backend auto, or a full licence."
    )
