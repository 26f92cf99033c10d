"""The interface on SCIP, and on SoPlex, the LP solver inside it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM, SCIP_PARAMEMPHASIS, SCIP_PARAMSETTING, SCIP_RESULT
from pyscipopt.scip import Expr, ExprCons, Term
from scipy import sparse

from scenarios.arrays import Floats
from spvrp.backends.interface import (
    MIP_GAP,
    MipOptions,
    Program,
    Reply,
    Rows,
    Separator,
    SolverError,
    stopping_on_interrupt,
)
from spvrp.backends.scip_interrupt import interrupt
from spvrp.runtime.budget import Budget

_WALL_CLOCK, _AGGRESSIVE = 2, 2
_SLICE_WORK = 2_000_000  # pivots times entries: some 10 ms
_FEWEST_PIVOTS = 50  # of a slice, which starts by factorising its basis
_MOST_PIVOTS = 100  # per row and column, beyond which the LP is going round in circles


class _Lp:
    """PySCIPOpt holds the GIL while SoPlex runs. So an LP is solved in short slices, between which
    other threads work and the budget is checked. They are counted in pivots, so that runs repeat.
    """

    def __init__(self, program: Program, careful: bool) -> None:
        self._lp, self._entries = pyscipopt.LP(), 0
        self._lp.setIntParam(SCIP_LPPARAM.TIMING, _WALL_CLOCK)
        self._lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)  # it would lose a slice's basis
        if careful:
            self._lp.setIntParam(SCIP_LPPARAM.SCALING, _AGGRESSIVE)
            self._lp.setRealParam(SCIP_LPPARAM.MARKOWITZ, 0.9)
        empty_rows: list[list[tuple[int, float]]] = [[] for _ in program.lower]
        self._lp.addRows(empty_rows, self._finite(program.lower), self._finite(program.upper))
        self.add_columns(program)
        self._dual = True

    def add_columns(self, columns: Program) -> None:
        zeros = [0.0] * len(columns.costs)
        entries = _entries(columns.matrix)
        self._lp.addCols(entries, columns.costs.tolist(), zeros, self._finite(columns.most))
        self._entries += columns.matrix.nnz + len(zeros)
        self._dual = False

    def add_rows(self, rows: Rows) -> None:
        self._lp.addRows(_entries(rows.matrix), self._finite(rows.lower), self._finite(rows.upper))
        self._entries += rows.matrix.nnz
        self._dual = True

    def set_sides(self, lower: Floats, upper: Floats) -> None:
        for row, sides in enumerate(zip(self._finite(lower), self._finite(upper), strict=True)):
            self._lp.chgSide(row, *sides)
        self._dual = True

    def solve(self, budget: Budget) -> Reply:
        lp = self._lp
        pivots = max(_FEWEST_PIVOTS, _SLICE_WORK // max(1, self._entries))
        lp.setIntParam(SCIP_LPPARAM.LPITLIM, pivots)
        for _ in range(2 + _MOST_PIVOTS * (lp.nrows() + lp.ncols()) // pivots):
            if budget.over:
                return Reply()
            lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(budget.seconds_left + 0.01, 1e9))
            with _our_errors():
                objective = lp.solve(dual=self._dual)
                if lp.isOptimal():
                    values, duals = np.array(lp.getPrimal()), np.array(lp.getDual())
                    return Reply(values, objective, objective, duals)
                if lp.getDualRay() is not None:
                    return Reply(bound=math.inf)
            if lp.getNIterations() < pivots and not budget.over:
                break
        raise SolverError("SCIP's LP solver stopped short of an answer")

    def close(self) -> None:
        del self._lp

    def _finite(self, values: Floats) -> list[float]:
        return np.clip(values, -self._lp.infinity(), self._lp.infinity()).tolist()


def open_lp(program: Program, careful: bool) -> _Lp:
    return _Lp(program, careful)


class _Handler(pyscipopt.Conshdlr):  # type: ignore[misc]
    """Lazy rows and cuts. SCIP would turn an exception into "unspecified error", so keep it."""

    def __init__(self, separator: Separator, cut_nodes: float, variables: list[Any]) -> None:
        self._separator, self._cut_nodes, self._variables = separator, cut_nodes, variables
        self.error: BaseException | None = None

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        violated = self._separate(solution, True) is not None or self.error is not None
        return {"result": SCIP_RESULT.INFEASIBLE if violated else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        rows = self._separate(None, True)
        if rows is None:
            return {"result": SCIP_RESULT.CUTOFF if self.error else SCIP_RESULT.FEASIBLE}
        return {"result": self._add(rows)}

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        wanted = self.model.getNNodes() <= self._cut_nodes
        rows = self._separate(None, False) if wanted else None
        return {"result": SCIP_RESULT.DIDNOTFIND if rows is None else self._add(rows)}

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        """Rows yet to come may block any variable in either direction."""
        for variable in self._variables:
            variable = self.model.getTransformedVar(variable)
            self.model.addVarLocksType(variable, kind, positive + negative, positive + negative)

    def _separate(self, solution: Any, integral: bool) -> Rows | None:
        try:
            value = self.model.getSolVal
            return self._separator(
                np.array([value(solution, x) for x in self._variables]), integral
            )
        except BaseException as error:
            self.error = self.error or error
            self.model.interruptSolve()
            return None

    def _add(self, rows: Rows) -> Any:
        model, infeasible = self.model, False
        for entries, *sides in zip(_entries(rows.matrix), rows.lower, rows.upper, strict=True):
            row = model.createEmptyRowUnspec("", *_or_none(sides), local=False)
            model.cacheRowExtensions(row)
            for column, value in entries:
                model.addVarToRow(row, self._variables[column], value)
            model.flushRowExtensions(row)
            infeasible |= model.addCut(row, forcecut=True)
            model.addPoolCut(row)
            model.releaseRow(row)
        return SCIP_RESULT.CUTOFF if infeasible else SCIP_RESULT.SEPARATED


def solve_mip(program: Program, budget: Budget, options: MipOptions, careful: bool) -> Reply:
    """SCIP runs on one thread, whatever the options say."""
    model, x = _build(program)
    if options.start is not None:
        solution = model.createSol()
        for column in np.flatnonzero(options.start):
            model.setSolVal(solution, x[column], options.start[column])
        model.addSol(solution)
    if careful:
        model.setEmphasis(SCIP_PARAMEMPHASIS.NUMERICS)
    _configure(model, budget, options)
    handler = None
    if options.separator is not None:
        handler = _Handler(options.separator, options.cut_nodes, x)
        last = {"enfopriority": -(10**7), "chckpriority": -(10**7)}  # after integrality and rows
        model.includeConshdlr(handler, "lazy", "", sepafreq=1, needscons=False, **last)
        model.setHeuristics(SCIP_PARAMSETTING.OFF)  # they cannot see the rows yet to come
    try:
        with _our_errors(), stopping_on_interrupt(budget, lambda: interrupt(model)):
            model.optimizeNogil()
    finally:
        if handler is not None and handler.error is not None:
            raise handler.error
    if model.getStatus() == "unbounded":  # none of our models is
        raise SolverError("SCIP took the model for unbounded")
    nodes = model.getNTotalNodes()
    if model.getStatus() in ("infeasible", "inforunbd"):
        return Reply(bound=math.inf, nodes=nodes)
    bound = -math.inf if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
    if not model.getNSols():
        return Reply(bound=bound, nodes=nodes)
    best = model.getBestSol()
    return Reply(np.array([best[v] for v in x]), model.getSolObjVal(best), bound, nodes=nodes)


@contextmanager
def _our_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # PySCIPOpt has no class of its own
        raise SolverError(str(error)) from None


def _configure(model: Any, budget: Budget, options: MipOptions) -> None:
    # Our models are tight as written, and most get only a fraction of a second.
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParams(
        {
            "limits/gap": MIP_GAP,
            "limits/totalnodes": -1 if options.nodes is None else options.nodes,
            "limits/time": min(budget.seconds_left, 1e9),
            "misc/catchctrlc": False,
            "misc/usesymmetry": 0,
        }
    )
    if options.cutoff < model.infinity():
        model.setObjlimit(options.cutoff)


def _build(program: Program) -> tuple[Any, list[Any]]:
    model = pyscipopt.Model()
    model.hideOutput()
    columns = zip(program.costs.tolist(), program.most.tolist(), program.integer, strict=True)
    x = [
        model.addVar(vtype="C" if not integer else "B" if most == 1 else "I", ub=most, obj=cost)
        for cost, most, integer in columns
    ]
    terms = [Term(variable) for variable in x]
    rows = zip(_entries(program.matrix.tocsr()), program.lower, program.upper, strict=True)
    for entries, lower, upper in rows:
        total = Expr({terms[column]: value for column, value in entries})
        model.addCons(ExprCons(total, *_or_none([lower, upper])))
    return model, x


def _or_none(sides: list[float]) -> list[float | None]:
    return [side if math.isfinite(side) else None for side in sides]


def _entries(matrix: sparse.csc_array | sparse.csr_array) -> list[list[tuple[int, float]]]:
    """Each compressed column or row as pairs of index and value."""
    pairs = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    return [pairs[start:end] for start, end in pairwise(matrix.indptr.tolist())]
