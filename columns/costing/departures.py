"""When each route of a plan should leave."""

from typing import Any

import numpy as np

from columns.costing.cost import evaluate_route
from columns.costing.timing import choose_departure
from columns.costing.workspace import workspace
from columns.routes import Routes
from scenarios.arrays import Floats, Ints, Stops
from scenarios.jit.compiled import kernel


def best_departures(problem: Any, routes: Routes) -> Floats:
    """The cheapest within the limits on all the clock's days, without needless waiting."""
    departures, clock = np.zeros(len(routes)), problem.clock
    work = workspace(problem, int(routes.sizes.max(initial=0)))
    _choose_all(problem, routes.stops, routes.starts, work, departures)
    tidy = departures.round(9) if clock.days.exact else np.floor(100 * departures) / 100
    return np.maximum(tidy, clock.windows["opens"][routes.stops[routes.starts[:-1]]])


@kernel
def _choose_all(problem: Any, stops: Stops, starts: Ints, work: Any, departures: Floats) -> None:
    blocks = len(problem.clock.days.traffic)
    for index in range(len(departures)):
        route = stops[starts[index] : starts[index + 1]]
        evaluate_route(problem, route, work)  # for the driver's rules
        departures[index] = choose_departure(problem, route, work, blocks)
