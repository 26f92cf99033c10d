"""How the search for the dispatcher reads and changes its plan, with an operation or without."""

from typing import Any

import numpy as np

from columns.clock import by_clock
from columns.costing.cost import evaluate_route
from columns.costing.limits import limits_recourse, overload
from columns.costing.workspace import Workspace
from columns.operation import by_operation, for_type
from columns.problem import Problem, customer_count
from columns.search.blind import change_blindly
from columns.search.editing import reverse
from columns.search.insertion import Weights
from columns.search.recreate import recreate
from columns.search.route_cache import route_key
from columns.search.ruin import ruin
from columns.search.screen import recourse
from columns.search.shuffle import shuffle
from columns.search.working_solution import WorkingSolution, dropped_cost
from scenarios.arrays import STOP, Ints
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, heads, uniform

MEAN_REMOVED = 4


def for_search(problem: Problem, call_ins: Ints) -> Problem:
    """The scenarios hold the absences, so the problem needs them only to judge a limit."""
    if problem.clock is None and not limits_recourse(problem):
        problem = problem._replace(presence=None)
    return _without_call_ins(problem, call_ins) if len(call_ins) else problem


def _without_call_ins(problem: Any, call_ins: Ints) -> Problem:
    """No change then tries to put one on a route: they are nobody's neighbours, and do not count
    as dropped."""
    customers, operation = customer_count(problem), problem.operation
    planned = np.setdiff1d(np.arange(1, customers + 1), call_ins)
    count = min(len(planned), problem.neighbours.shape[1])
    neighbours = np.zeros((customers + 1, count), STOP)
    for node in range(1, customers + 1):
        apart = problem.distance[node, planned] + problem.distance_to[node, planned]
        apart[planned == node] = -1
        nearest = np.argpartition(apart, count - 1)[:count]
        neighbours[node] = planned[nearest[np.lexsort((nearest, apart[nearest]))]]
    droppable = bool(np.isfinite(operation.drop_costs[planned]).any())
    return problem._replace(
        neighbours=neighbours, operation=operation._replace(droppable=droppable)
    )


@inline
def span_of(solution: WorkingSolution, slot: int) -> slice:
    """Of a route in its row, with any head. The dispatcher takes no planned reloads."""
    return slice(int(solution.stops[slot, 0] == 0), solution.slots[slot].size + 1)


def _plain_charges(problem: Problem, solution: WorkingSolution) -> float:
    return solution.tally[0].used * problem.vehicle.fixed_cost


def _headed_charges(problem: Any, solution: Any) -> float:
    total = dropped_cost(problem, solution)
    for kind, own in enumerate(problem.operation.types):
        total += solution.operation.in_use[0, kind] * own.fixed_cost
    return total


def _as_is(problem: Problem, head: int) -> Problem:
    return problem


def _plain_excess(problem: Problem, route: Any) -> float:
    return overload(problem, route.load)


def _headed_excess(problem: Problem, route: Any) -> float:
    return route.least_excess


def _change_nothing(problem: Problem, solution: WorkingSolution, random: Random) -> bool:
    return False


def _limits_recourse(problem: Problem) -> bool:
    return limits_recourse(problem)


def _limits_duration(problem: Problem) -> bool:
    """This search is given a problem with a clock for no other reason."""
    return True


_has_more_limits = by_clock(_limits_recourse, _limits_duration)
# What the plan costs on any day.
charges = by_operation(_plain_charges, _headed_charges)
_typed = by_operation(_as_is, for_type)
_least_excess = by_operation(_plain_excess, _headed_excess)
_change_blindly = by_operation(_change_nothing, change_blindly)


@inline
def change(problem: Problem, solution: WorkingSolution, penalty: float, random: Random) -> None:
    """`penalty` is for a unit of excess."""
    if heads(random):
        if not _change_blindly(problem, solution, random):
            shuffle(problem, solution, random)
        return
    ruin(problem, solution, MEAN_REMOVED, random)
    recreate(problem, solution, Weights(uniform(random), penalty), random)
    for slot in solution.edited[: solution.tally[0].edited]:
        if solution.slots[slot].size:
            typed = _typed(problem, solution.stops[slot, 0])
            forward = recourse(typed, solution, slot, False)
            if recourse(typed, solution, slot, True) < forward and heads(random):
                reverse(problem, solution, slot, 1, solution.slots[slot].size)


@inline
def is_allowed(problem: Problem, solution: WorkingSolution, work: Workspace) -> bool:
    for slot in solution.edited[: solution.tally[0].edited]:
        route = solution.slots[slot]
        if _least_excess(problem, route):
            return False
        stops = solution.stops[slot, span_of(solution, slot)]
        if route.size and _has_more_limits(problem) and evaluate_route(problem, stops, work).excess:
            return False
    return solution.tally[0].used >= solution.fleet.least


@inner
def plan_key(solution: WorkingSolution) -> np.uint64:
    key = np.uint64(0)
    for slot in range(solution.tally[0].end):
        if solution.slots[slot].size:
            key += route_key(solution.stops[slot, span_of(solution, slot)])
    return key
