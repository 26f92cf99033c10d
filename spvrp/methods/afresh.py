"""A quick plan for one day whose customers are known, from the routes that it would have had.

A study makes hundreds of them, so this is one cooling, with no pool and no model.
"""

import numpy as np

from columns.operation import without_clock
from columns.routes import Routes
from columns.search.anneal import Annealer
from columns.search.dispatched import DispatchAnnealer
from scenarios.sampling import latin_hypercube
from spvrp.data.instance import Instance
from spvrp.evaluation.dispatched_days import draw_days
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.translation import fleet_of, problem_of
from spvrp.methods.heuristic import extended
from spvrp.methods.heuristic.schedule import COOL, HOT
from spvrp.runtime.budget import Budget

DISPATCHED_SCENARIOS = 60


def plans_afresh(
    day: Instance, start: Routes, seed: np.random.SeedSequence, budget: Budget
) -> list[Routes]:
    """The drivers' best plan within the limits, if one was found, and then the dispatcher's.

    `start` may lack customers and break limits.
    """
    problem, fleet, seeds = problem_of(day), fleet_of(day), seed.spawn(3)
    is_dispatched = day.rules.recourse == "extended" and not day.is_certain
    search = Annealer(problem, fleet, seeds[0])
    search.restart(start)
    for count, progress in budget.share(0.5 if is_dispatched else 1).batches():
        search.run(count, HOT * (COOL / HOT) ** progress)
    if (best := search.best()) is None:
        return []
    if not is_dispatched:
        return [best.routes]
    limited = any(vehicle.max_duration for vehicle in day.vehicle_types)
    dispatched = DispatchAnnealer(
        problem if limited else without_clock(problem), dispatcher_of(day), fleet, seeds[1]
    )
    rng = np.random.default_rng(seeds[2])
    dispatched.restart(best.routes, draw_days(day, latin_hypercube, DISPATCHED_SCENARIOS, rng))
    for count, progress in budget.share(0.5 if budget.repeatable else 1).batches():
        dispatched.run(count, extended.HOT * (extended.COLD / extended.HOT) ** progress)
    return [best.routes, dispatched.best()]
