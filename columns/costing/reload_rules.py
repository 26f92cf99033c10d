"""When a driver reloads between two customers, as ranges of the load that is left."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from columns.costing.absences.restocking import find_savings, worth_reloading
from columns.costing.cost import evaluate_as_written, evaluate_route
from columns.costing.restocking import optimise_rule
from columns.costing.workspace import Workspace, workspace
from columns.operation import as_driven_by, by_operation, for_type, is_customer, trips_apart
from columns.policies import RESTOCKING, TRADITIONAL
from columns.presence import by_presence
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import STOP, TOLERANCE, Flags, Floats, Stops
from scenarios.jit.compiled import kernel


def reload_ranges(problem: Problem, routes: Routes) -> list[list[tuple[float, float]]]:
    """Per stop: the driver reloads if the load is at least a range's start and below its end.

    One range from 0 is a threshold. Demands above the capacity, and distances that break the
    triangle inequality, can make the best rule something else. Heads and sites have no ranges.
    """
    trips, work = trips_apart(problem, routes), workspace(problem)
    found: list[list[tuple[float, float]]] = []
    for trip, figures in zip(trips.to_lists(), evaluate_as_written(problem, trips), strict=True):
        typed = as_driven_by(problem, trip[0])
        legs = len(trip) - 1 - (problem.operation is not None)
        if figures.policy == RESTOCKING:
            _write_rule(problem, np.array(trip, STOP), work)
            found += [
                _ranges(typed, rule[typed.loads.full :: -1]) for rule in work.reloading[:legs]
            ]
        else:
            when_empty = [(0.0, 2 * TOLERANCE * typed.vehicle.capacity)]
            found += [when_empty if figures.policy == TRADITIONAL else []] * legs
        found.append([])
    by_customer = iter(found)
    return [next(by_customer) if own else [] for own in is_customer(problem, routes.stops)]


def reload_savings(problem: Problem, routes: Routes) -> tuple[Floats, Floats]:
    """With absences, per stop: the driver's policy, and what a reload before it saves."""
    work: Any = workspace(problem, int(routes.sizes.max(initial=0)))
    policies = np.zeros(len(routes.stops))
    savings = np.zeros((len(routes.stops), problem.loads.full + 1))
    for first, end in pairwise(routes.starts):
        _evaluate(problem, routes.stops[first:end], work)
        policies[first:end] = work.skipping.policies[: end - first]
        savings[first:end] = work.skipping.savings[: end - first]
    return policies, savings


@kernel
def _evaluate(problem: Problem, route: Stops, work: Workspace) -> None:
    evaluate_route(problem, route, work)


def _ranges(problem: Problem, by_load: Flags) -> list[tuple[float, float]]:
    cells = np.flatnonzero(np.diff(by_load, prepend=False, append=False))
    step = problem.vehicle.capacity / problem.loads.full
    ends = [float(f"{cell * step:.12g}") for cell in cells]
    if not problem.loads.exact:  # a load belongs to its nearest cell, and more digits mean nothing
        ends = [round(max(0.0, end - step / 2), math.ceil(-math.log10(step / 2))) for end in ends]
    return list(zip(ends[::2], ends[1::2], strict=True))


def _optimise_plain(problem: Problem, trip: Stops, work: Workspace) -> None:
    optimise_rule(problem, trip, work, problem.loads.full > 0)


def _optimise_headed(problem: Problem, trip: Stops, work: Workspace) -> None:
    optimise_rule(for_type(problem, trip[0]), trip[1:], work, problem.loads.full > 0)


def _optimise_skipping(problem: Any, trip: Stops, work: Any) -> None:
    """For the days on which the next stop is present."""
    typed, savings = for_type(problem, trip[0]), work.skipping.savings
    find_savings(typed, trip[1:], savings, work)
    for position in range(1, len(trip) - 1):
        premium = worth_reloading(typed, trip[position], trip[position + 1])
        for used in range(typed.loads.full + 1):
            work.reloading[position - 1, used] = savings[position, used] > premium


_optimise = by_operation(_optimise_plain, by_presence(_optimise_headed, _optimise_skipping))


@kernel
def _write_rule(problem: Problem, trip: Stops, work: Workspace) -> None:
    _optimise(problem, trip, work)
