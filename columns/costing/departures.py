"""When each route should leave."""

from typing import Any

import numpy as np

from columns.routes import Routes
from scenarios.arrays import Floats


def best_departures(problem: Any, routes: Routes) -> Floats:
    return np.zeros(len(routes))
