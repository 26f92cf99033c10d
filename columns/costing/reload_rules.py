"""When a driver reloads between two customers, as ranges of the load that is left."""

import math

import numpy as np

from columns.costing.cost import evaluate_as_written
from columns.costing.restocking import optimise_rule
from columns.costing.workspace import Workspace, workspace
from columns.policies import RESTOCKING, TRADITIONAL
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import TOLERANCE, Flags, Stops
from scenarios.jit.compiled import kernel


def reload_ranges(problem: Problem, routes: Routes) -> list[list[tuple[float, float]]]:
    """Per stop: the driver reloads if the load is at least a range's start and below its end.

    One range from 0 is a threshold. Demands above the capacity, and distances that break the
    triangle inequality, can make the best rule something else.
    """
    capacity, work = problem.vehicle.capacity, workspace(problem)
    found = []
    for route, figures in zip(routes.to_lists(), evaluate_as_written(problem, routes), strict=True):
        if figures.policy == RESTOCKING:
            _write_rule(problem, np.array(route, np.uint16), work)
            found += [_ranges(problem, rule[::-1]) for rule in work.reloading[: len(route) - 1]]
        else:
            when_empty = [(0.0, 2 * TOLERANCE * capacity)] if figures.policy == TRADITIONAL else []
            found += [when_empty] * (len(route) - 1)
        found.append([])
    return found


def _ranges(problem: Problem, by_load: Flags) -> list[tuple[float, float]]:
    cells = np.flatnonzero(np.diff(by_load, prepend=False, append=False))
    step = problem.vehicle.capacity / problem.loads.full
    ends = [float(f"{cell * step:.12g}") for cell in cells]
    if not problem.loads.exact:  # a load belongs to its nearest cell, and more digits mean nothing
        ends = [round(max(0.0, end - step / 2), math.ceil(-math.log10(step / 2))) for end in ends]
    return list(zip(ends[::2], ends[1::2], strict=True))


@kernel
def _write_rule(problem: Problem, route: Stops, work: Workspace) -> None:
    optimise_rule(problem, route, work, problem.loads.full > 0)
