"""SP-ER (Novoa et al., equations 6 to 13): the routes of least mean cost over given scenarios.

The solver gets a small model whole. A large one decomposes by scenario, in `tree`.
"""

import math
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from columns.extended.closing import Days
from columns.extended.cover import Cover
from columns.routes import Routes
from columns.scaling import CEILING, MARGIN, PLAN, Scale
from scenarios.arrays import Floats, Ints
from scenarios.dispatch.recovery import dispatch_scenarios
from spvrp.backends import Backend, LicenceError, Program
from spvrp.data.instance import Instance
from spvrp.errors import InputError
from spvrp.models.extended.candidates import Candidates
from spvrp.models.extended.relaxation import Relaxation, sample_of
from spvrp.models.extended.scenario_columns import ScenarioColumns
from spvrp.models.extended.terms import Terms, completed, with_dummies
from spvrp.models.extended.tree import Costed, Tree
from spvrp.models.extended.whole import cover_program, whole_program
from spvrp.models.partition import NODES, least_shares
from spvrp.models.solved import GAP
from spvrp.runtime.budget import Budget

WHOLE_MODEL = 2_000  # columns, and rows
WHOLE_SHARE = 0.5  # of the time; the tree goes on if the solver has not finished
MAX_CUSTOMERS, MAX_STANDS = 200, 1_000


class Sampled(NamedTuple):
    plans: list[Routes]  # the best last, by the model's own measure
    cost: float  # the last plan's mean over the scenarios; infinite if that is not known
    bound: float  # on that of any plan made of the candidates
    nodes: int  # of the tree; 0 if the solver took the model whole

    @property
    def gap(self) -> float | None:
        if self.cost <= self.bound < math.inf:
            return 0.0
        return self.cost / self.bound - 1 if 0 < self.bound < self.cost < math.inf else None


def solve_extended(
    candidates: Candidates,
    scenarios: Floats,
    terms: Terms,
    backend: Backend,
    budget: Budget,
    start: Ints | None = None,
    continuous_recourse: bool = False,
    workers: int = 1,
) -> Sampled:
    """`start` holds the indices of a good plan's routes."""
    scenarios, counts = np.unique(scenarios, axis=0, return_counts=True)
    weights, routes, dispatcher = counts / counts.sum(), candidates.routes, candidates.dispatcher
    candidates, cover, charges = with_dummies(candidates, terms)
    start = None if start is None else completed(start, cover)
    planned = charges + candidates.travel_costs
    guess = least_shares(cover.routes, planned) if start is None else planned[start].sum()
    scale: Scale | None = Scale.around(guess)
    plans, best, bound, nodes, known = list[Routes](), math.inf, -math.inf, 0, True
    while scale:
        # A leg this long lifts the mean to the ceiling, even if it is driven in one scenario alone.
        scaled = candidates.scaled(scale.factor, CEILING / weights.min())
        charged = np.minimum(CEILING, scale.factor * charges)
        model = _Model(
            scaled, scenarios, weights, cover, charged, continuous_recourse, backend, budget
        )
        with ThreadPoolExecutor(workers) as threads:
            found, proven, explored = model.solve(start, threads)
        plans += [routes.take(each.plan[each.plan < len(routes)]) for each in found]
        value = found[-1].cost if found else math.inf
        cost = value / scale.factor
        told = MARGIN < value < 0.99 * CEILING  # or the model cannot tell what the plan costs
        known = told or model.is_dispatchers
        if found and not told:
            outcomes = dispatch_scenarios(dispatcher, plans[-1].stops, plans[-1].starts, scenarios)
            cost = charges[found[-1].plan].sum() + weights @ outcomes.by_scenario["cost"]
        best, nodes = min(best, cost), nodes + explored
        bound = max(bound, scale.proven(proven), -math.inf if best else 0.0)
        scale = None if budget.over else scale.refitted(best)
        start = found[-1].plan if found else start
    return Sampled(plans, float(best) if known else math.inf, float(bound), nodes)


@dataclass(frozen=True)
class _Model:
    """In the solver's unit of cost."""

    candidates: Candidates
    scenarios: Floats
    weights: Floats
    cover: Cover
    charges: Floats  # per route: its fixed cost, or its customer's drop cost
    continuous_recourse: bool
    backend: Backend
    budget: Budget

    def solve(self, start: Ints | None, threads: Executor) -> tuple[list[Costed], float, int]:
        """Ever better plans, a bound, and the number of nodes."""
        plans = [] if start is None else [self._first_cost(start)]
        columns = [each for each in threads.map(self._columns_of, self.scenarios) if each]
        if self.budget.over:
            return plans, -math.inf, 0
        bound = -math.inf
        if program := self._whole(np.arange(len(self.charges)), columns, self.weights, WHOLE_MODEL):
            nodes = NODES if self.budget.repeatable else None
            answer = self.backend.solve_mip(program, self.budget.share(WHOLE_SHARE), nodes=nodes)
            if answer.values is not None:
                found = self.cost(
                    np.flatnonzero(answer.values[: len(self.candidates.routes)] > 0.5)
                )
                plans += [found] if not plans or found.cost < plans[-1].cost else []
            bound = answer.bound
            if bound >= (1 - GAP / 10) * (plans[-1].cost if plans else math.inf):
                return plans, bound, 0
        sample = sample_of(
            self.candidates.routes, columns, self.weights, self.charges, threads, self.budget
        )
        if sample is None:
            return plans, bound, 0
        days = Days(self.candidates.dispatcher, self.scenarios) if self.is_dispatchers else None
        tree = Tree(
            Relaxation(sample, self.cover),
            self.cost,
            days,
            self.backend,
            self.budget,
            threads,
            plans,
        )
        bound = max(bound, tree.solve(min(CEILING, max(MARGIN, plans[-1].cost if plans else PLAN))))
        return tree.plans, bound, tree.nodes

    def cost(self, plan: Ints) -> Costed:
        """By the dispatcher's dynamic program, or by the solver if the model's recourse differs."""
        if self.is_dispatchers:
            return self._dispatched(plan)
        chosen, days = self.candidates.take(plan), range(len(self.weights))
        try:
            cost, bound = np.sum([self._solve_day(plan, chosen, day) for day in days], 0)
        except LicenceError as error:
            self.backend.warn_once(f"{error} SP-ER leaves out the plans that it cannot cost.")
            cost, bound = math.inf, -math.inf
        return Costed(plan, cost, bound)

    def _first_cost(self, plan: Ints) -> Costed:
        """Continuous recourse costs no more than the dispatcher's, which is quicker to find."""
        return self._dispatched(plan) if self.candidates.trips is None else self.cost(plan)

    def _dispatched(self, plan: Ints) -> Costed:
        dispatcher, routes = self.candidates.dispatcher, self.candidates.routes.take(plan)
        days = dispatch_scenarios(dispatcher, routes.stops, routes.starts, self.scenarios)
        cost = float(self.charges[plan].sum() + self.weights @ days.by_scenario["cost"])
        proven = self.is_dispatchers and not days.by_scenario["unproven"].any()
        return Costed(plan, cost, cost if proven else -math.inf)

    def _solve_day(self, plan: Ints, chosen: Candidates, day: int) -> tuple[float, float]:
        """Its part of the mean cost, and a bound on that."""
        if self.budget.over:
            return math.inf, 0.0
        columns = ScenarioColumns(chosen, self.scenarios[day], len(self.scenarios))
        program = self._whole(plan, [columns], self.weights[[day]], math.inf)
        assert program is not None
        answer = self.backend.solve_mip(program, self.budget)
        return answer.objective, max(0.0, answer.bound)

    @property
    def is_dispatchers(self) -> bool:
        return not self.continuous_recourse and self.candidates.trips is None

    def _columns_of(self, scenario: Floats) -> ScenarioColumns | None:
        return (
            None
            if self.budget.over
            else ScenarioColumns(self.candidates, scenario, len(self.scenarios))
        )

    def _whole(
        self, routes: Ints, columns: list[ScenarioColumns], weights: Floats, most: float
    ) -> Program | None:
        partition = cover_program(self.cover.take(routes), self.charges[routes] * weights.sum())
        return whole_program(partition, columns, weights, self.continuous_recourse, most)


def fits_model(instance: Instance) -> bool:
    stands = len(instance.distances) * len(instance.vehicle_types)
    return len(instance.ids) <= MAX_CUSTOMERS and stands <= MAX_STANDS


def check_model_size(instance: Instance, user: str) -> None:
    if not fits_model(instance):
        most = f"{MAX_CUSTOMERS} customers"
        if len(instance.ids) <= MAX_CUSTOMERS:
            most = f"{MAX_STANDS:,} places times types of vehicle"
        raise InputError(
            f"under extended recourse, {user} takes up to {most}; use solve with --method pool"
        )
