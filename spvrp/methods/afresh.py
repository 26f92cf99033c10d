"""A quick plan for one day whose customers are known, from the routes that it would have had.

A study makes hundreds of them, so this is one cooling, with no pool and no model.
"""

import numpy as np

from columns.operation import without_clock
from columns.problem import Problem
from columns.routes import Routes
from columns.search.anneal import Annealer
from columns.search.dispatched import DispatchAnnealer
from scenarios.dispatch.lateness import LateRisk
from scenarios.sampling import latin_hypercube, sample_scenarios
from spvrp.data.instance import Instance
from spvrp.evaluation.dispatched_days import draw_days
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.translation import fleet_of
from spvrp.methods.heuristic import extended
from spvrp.methods.heuristic.schedule import COOL, HOT
from spvrp.runtime.budget import Budget

DISPATCHED_SCENARIOS, RISK_SCENARIOS = 60, 1_000


def plans_afresh(
    day: Instance,
    problem: Problem,
    start: Routes,
    seed: np.random.SeedSequence,
    budget: Budget,
    seconds: float,
) -> list[Routes]:
    """The drivers' best plan within the limits, if one was found, and then the dispatcher's.

    `start` may lack customers and break limits. The `seconds` are for cooling alone, since setting
    up a small day can take as long.
    """
    fleet, seeds = fleet_of(day), seed.spawn(3)
    is_dispatched = day.rules.recourse == "extended" and not day.is_certain
    share = 0.5 if is_dispatched else 1
    search = Annealer(problem, fleet, seeds[0])
    search.restart(start)
    for count, progress in budget.within(seconds).share(share).batches():
        search.run(count, HOT * (COOL / HOT) ** progress)
    if (best := search.best()) is None:
        return []
    if not is_dispatched:
        return [best.routes]
    if not any(vehicle.max_duration for vehicle in day.vehicle_types):
        problem = without_clock(problem)  # the dispatcher has its own
    rng = np.random.default_rng(seeds[2])
    dispatched = DispatchAnnealer(problem, dispatcher_of(day), fleet, seeds[1], _risk(day, rng))
    dispatched.restart(best.routes, draw_days(day, latin_hypercube, DISPATCHED_SCENARIOS, rng))
    for count, progress in budget.within(seconds).share(share).batches():
        dispatched.run(count, extended.HOT * (extended.COLD / extended.HOT) ** progress)
    return [best.routes, dispatched.best()]


def _risk(day: Instance, rng: np.random.Generator) -> LateRisk:
    limit = day.rules.max_late_risk
    if limit is None or all(vehicle.shift_end is None for vehicle in day.vehicle_types):
        return LateRisk()
    return LateRisk(draw_days(day, sample_scenarios, RISK_SCENARIOS, rng), float(limit), 0.0)
