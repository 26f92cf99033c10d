"""Solve a master's LP over all routes, or over a list, by adding the columns that it lacks."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from columns.pricing.pricer import ROUTES, Priced, Pricer
from scenarios.arrays import Floats
from spvrp.backends import Backend, Program
from spvrp.budget import Budget
from spvrp.models.master import Columns, Master
from spvrp.models.partition import SMALL_MODEL

TOLERANCE = 1e-5  # on reduced costs, in the model's units
KEPT = 800  # columns, when an LP starts over


class Relaxation(NamedTuple):
    master: Master  # with the columns worth keeping
    values: Floats
    duals: Floats
    objective: float
    bound: float  # a plan costs at least this plus the reduced cost of any one of its routes


class Generation:
    """`scale` turns costs into the solver's units. `proven` hears of each bound on the way."""

    def __init__(self, backend: Backend, budget: Budget, scale: float) -> None:
        self.backend, self.budget, self.scale = backend, budget, scale
        self.rounds = 0

    def over_all(
        self,
        master: Master,
        pricer: Pricer,
        cutoff: float,
        proven: Callable[[float], None],
        roughly: bool = False,
    ) -> Relaxation | None:
        """None if the bound reaches the cutoff or time runs out."""

        def price(duals: Floats) -> Priced:
            return pricer.price(master.for_pricing(duals), TOLERANCE / self.scale, roughly)

        return self._solve(master, price, cutoff, proven)

    def over_list(
        self, master: Master, cutoff: float, proven: Callable[[float], None]
    ) -> Relaxation | None:
        """Also takes the routes off the list that can no longer be in a plan below the cutoff."""
        listed = master.listed
        assert listed is not None
        matrix, reduced = master.program(listed, 1).matrix.T, listed.costs.copy()

        def price(duals: Floats) -> Priced:
            reduced[:] = listed.costs - matrix @ duals
            entering = np.flatnonzero(reduced < -TOLERANCE / self.scale)
            entering = entering[np.argsort(reduced[entering], kind="stable")[: 2 * ROUTES]]
            return Priced(*listed.take(entering), master.fleet.most * reduced.min(initial=0))

        if relaxation := self._solve(master, price, cutoff, proven):
            useful = listed.take(np.flatnonzero(reduced < cutoff - relaxation.bound))
            return relaxation._replace(master=replace(relaxation.master, listed=useful))
        return None

    def linear_program(self, master: Master, cutoff: float) -> Program:
        """Column 0 is a made-up plan that just meets every row and is dearer than the cutoff.

        It keeps the LP feasible, and is in use only if the routes cannot do better.
        """
        program = master.program(master.columns, self.scale)
        sides = np.where(np.isfinite(program.lower), program.lower, program.upper)
        matrix = sparse.hstack([sparse.csc_array(sides[:, None]), program.matrix], "csc")
        costs = np.concatenate([[1.01 * self.scale * cutoff + 1], program.costs])
        return replace(program, costs=costs, matrix=matrix).relaxed()

    def _solve(
        self,
        master: Master,
        price: Callable[[Floats], Priced],
        cutoff: float,
        proven: Callable[[float], None],
    ) -> Relaxation | None:
        while True:
            program, columns = self.linear_program(master, cutoff), master.columns
            room = max(SMALL_MODEL, 12 * master.nodes) - 2 * ROUTES
            with self.backend.open_lp(program) as lp:
                while True:
                    answer = lp.solve(self.budget)
                    if answer.values is None or answer.duals is None:
                        return None
                    sides = np.where(answer.duals > 0, program.lower, program.upper)
                    counts = np.isfinite(sides) & (np.abs(answer.duals) > 1e-9)
                    duals = np.where(counts, answer.duals, 0) / self.scale
                    routes, costs, deficit = price(duals)
                    self.rounds += 1
                    proven(bound := float(duals[counts] @ sides[counts] + deficit))
                    if bound >= cutoff or self.budget.over:
                        return None
                    if not len(routes) or len(columns.costs) >= room:
                        break
                    lp.add_columns(master.program(Columns(routes, costs), self.scale).relaxed())
                    columns = columns.joined(routes, costs)
            values = answer.values[1:]
            reduced = columns.costs - master.program(columns, 1).matrix.T @ duals
            order = np.argsort(np.where(values > 0, -math.inf, reduced), kind="stable")
            kept = np.sort(order[: max(KEPT, 6 * master.nodes)])
            master = replace(master, columns=columns.take(kept).joined(routes, costs))
            if not len(routes):
                return Relaxation(master, values[kept], duals, answer.objective / self.scale, bound)
