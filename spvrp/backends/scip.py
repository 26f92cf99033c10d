"""The interface on SCIP, and on SoPlex, the LP solver inside it."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM, SCIP_PARAMSETTING
from pyscipopt.scip import Expr, ExprCons, Term
from scipy import sparse

from scenarios.arrays import Floats
from spvrp.backends.interface import MIP_GAP, Answer, Program, stopping_on_interrupt
from spvrp.budget import Budget


class _Lp:
    def __init__(self, program: Program) -> None:
        self._lp = pyscipopt.LP()
        empty_rows: list[list[tuple[int, float]]] = [[] for _ in program.lower]
        self._lp.addRows(empty_rows, self._finite(program.lower), self._finite(program.upper))
        self.add_columns(program)

    def add_columns(self, columns: Program) -> None:
        zeros = [0.0] * len(columns.costs)
        entries = _entries(columns.matrix)
        self._lp.addCols(entries, columns.costs.tolist(), zeros, self._finite(columns.most))

    def solve(self, budget: Budget) -> Answer:
        lp = self._lp
        if budget.over:
            return Answer()
        lp.setRealParam(SCIP_LPPARAM.LPTILIM, min(budget.seconds_left + 1e-3, 1e9))
        objective = lp.solve(dual=False)
        if not lp.isOptimal():
            return Answer(bound=-math.inf if lp.getDualRay() is None else math.inf)
        return Answer(np.array(lp.getPrimal()), objective, objective, np.array(lp.getDual()))

    def close(self) -> None:
        del self._lp

    def _finite(self, values: Floats) -> list[float]:
        return np.clip(values, -self._lp.infinity(), self._lp.infinity()).tolist()


def open_lp(program: Program) -> _Lp:
    return _Lp(program)


def solve_mip(
    program: Program, budget: Budget, start: Floats | None, nodes: int | None, threads: int
) -> Answer:
    """SCIP runs on one thread, whatever `threads` says."""
    model, x = _build(program)
    if start is not None:
        solution = model.createSol()
        for column in np.flatnonzero(start):
            model.setSolVal(solution, x[column], start[column])
        model.addSol(solution)
    # Default presolving and cuts cost set-partitioning models far more time than they save.
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.FAST)
    model.setParams(
        {
            "limits/gap": MIP_GAP,
            "limits/totalnodes": -1 if nodes is None else nodes,
            "limits/time": min(budget.seconds_left, 1e9),
            "misc/catchctrlc": False,
            "misc/usesymmetry": 0,
        }
    )
    with stopping_on_interrupt(budget, model.interruptSolve):
        model.optimizeNogil()
    if model.getStatus() in ("infeasible", "inforunbd"):
        return Answer(bound=math.inf)
    bound = -math.inf if model.isInfinity(abs(model.getDualbound())) else model.getDualbound()
    if not model.getNSols():
        return Answer(bound=bound)
    best = model.getBestSol()
    return Answer(np.array([best[variable] for variable in x]), model.getSolObjVal(best), bound)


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
        sides = [side if math.isfinite(side) else None for side in (lower, upper)]
        model.addCons(ExprCons(total, *sides))
    return model, x


def _entries(matrix: sparse.csc_array | sparse.csr_array) -> list[list[tuple[int, float]]]:
    """Each compressed column or row as pairs of index and value."""
    pairs = list(zip(matrix.indices.tolist(), matrix.data.tolist(), strict=True))
    return [pairs[start:end] for start, end in pairwise(matrix.indptr.tolist())]
