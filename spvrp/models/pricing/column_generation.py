"""Solve a master's LP over all routes, or over a list, by adding the columns that it lacks."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from columns.pricing.fleet import Columns, FleetPricer, Offer
from columns.pricing.pricer import ROUTES
from scenarios.arrays import Floats
from spvrp.backends import Backend, Program
from spvrp.models.partition import SMALL_MODEL
from spvrp.models.pricing.master import Master
from spvrp.runtime.budget import Budget

TOLERANCE = 1e-5  # on reduced costs, in the model's units
KEPT = 800  # columns, when an LP starts over
SMOOTHING = 0.85
SMOOTHED_GAP = 0.003  # between the LP and its bound, below which smoothing only delays the end

Pricing: TypeAlias = Callable[[Floats], Offer]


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
        pricer: FleetPricer,
        cutoff: float,
        proven: Callable[[float], None],
        roughly: bool = False,
    ) -> Relaxation | None:
        """None if the bound reaches the cutoff or time runs out."""

        def price(duals: Floats) -> Offer:
            return pricer.price(master.for_pricing(duals), TOLERANCE / self.scale, roughly)

        return self._solve(master, price, cutoff, proven)

    def over_list(
        self, master: Master, cutoff: float, proven: Callable[[float], None]
    ) -> Relaxation | None:
        """Also takes the routes off the list that can no longer be in a plan below the cutoff."""
        listed = master.listed
        assert listed is not None
        if self.budget.over:
            return None
        matrix, reduced = master.program(listed, 1).matrix.T, listed.costs.copy()

        def price(duals: Floats) -> Offer:
            reduced[:] = listed.costs - matrix @ duals
            entering = np.flatnonzero(reduced < -TOLERANCE / self.scale)
            entering = entering[np.argsort(reduced[entering], kind="stable")[: 2 * ROUTES]]
            return Offer(listed.take(entering), master.fleet.most * reduced.min(initial=0))

        if relaxation := self._solve(master, price, cutoff, proven):
            useful = listed.take(np.flatnonzero(reduced < cutoff - relaxation.bound))
            return relaxation._replace(master=replace(relaxation.master, listed=useful))
        return None

    def linear_program(self, master: Master, cutoff: float) -> Program:
        """Column 0 is a made-up plan that just meets every row and is dearer than the cutoff.

        It keeps the LP feasible, and is in use only if the routes cannot do better.
        """
        program = master.program(master.columns, self.scale)
        matrix = sparse.hstack([sparse.csc_array(_sides(program)[:, None]), program.matrix], "csc")
        costs = np.concatenate([[1.01 * self.scale * cutoff + 1], program.costs])
        return replace(program, costs=costs, matrix=matrix).relaxed()

    def _solve(
        self, master: Master, price: Pricing, cutoff: float, proven: Callable[[float], None]
    ) -> Relaxation | None:
        smoother = _Smoother(master, price, TOLERANCE / self.scale)
        room, before = max(SMALL_MODEL, 12 * master.nodes), math.inf
        while True:
            program, columns = self.linear_program(master, cutoff), master.columns
            with self.backend.open_lp(program) as lp:
                while True:
                    answer = lp.solve(self.budget)
                    if answer.values is None or answer.duals is None:
                        return None
                    sides = np.where(answer.duals > 0, program.lower, program.upper)
                    counts = np.isfinite(sides) & (np.abs(answer.duals) > 1e-9)
                    duals = np.where(counts, answer.duals, 0) / self.scale
                    objective = answer.objective / self.scale
                    entering, bound = smoother.price(duals, _sides(program), objective)
                    self.rounds += 1
                    proven(smoother.bound)
                    if smoother.bound >= cutoff or self.budget.over:
                        return None
                    if not len(entering.costs) or len(columns.costs) + len(entering.costs) >= room:
                        break
                    lp.add_columns(master.program(entering, self.scale).relaxed())
                    columns = Columns.joined([columns, entering])
            values = answer.values[1:]
            reduced = np.where(values > 0, -math.inf, master.reduced_costs(columns, duals))
            kept = np.sort(np.argsort(reduced, kind="stable")[: max(KEPT, 6 * master.nodes)])
            master = replace(master, columns=Columns.joined([columns.take(kept), entering]))
            if not len(entering.costs):
                return Relaxation(master, values[kept], duals, objective, bound)
            if objective > before - TOLERANCE / self.scale:  # or the same columns may come and go
                room *= 2
            before = objective


class _Smoother:
    """An LP's duals swing wildly, so price near those of the best bound first (Wentges, 1997)."""

    def __init__(self, master: Master, price: Pricing, tolerance: float) -> None:
        self._master, self._price, self._tolerance = master, price, tolerance
        self._centre: Floats | None = None
        self.bound = self._height = -math.inf  # the second may be a guess

    def price(self, duals: Floats, sides: Floats, objective: float) -> tuple[Columns, float]:
        """Columns that the LP lacks. If there are none, the bound is that of these very duals."""
        far = objective - self._height > SMOOTHED_GAP * objective
        if far and self._centre is not None and self._master.listed is None:
            found, bound = self._at(SMOOTHING * self._centre + (1 - SMOOTHING) * duals, sides)
            lacking = self._master.reduced_costs(found, duals) < -self._tolerance
            if lacking.any():
                return found.take(np.flatnonzero(lacking)), bound
        return self._at(duals, sides)

    def _at(self, duals: Floats, sides: Floats) -> tuple[Columns, float]:
        columns, deficit, proven = self._price(duals)
        if (height := float(duals @ sides + deficit)) > self._height:
            self._centre, self._height = duals, height
        bound = height if proven else -math.inf
        self.bound = max(self.bound, bound)
        return columns, bound


def _sides(program: Program) -> Floats:
    """Each row is an equation or has one side."""
    return np.where(np.isfinite(program.lower), program.lower, program.upper)
