"""The default method for a large problem, in steps that take no square of its size."""

import math
from dataclasses import replace

import numpy as np

from columns.costing.limits import limits_recourse
from columns.decomposition import Group, regions_of, subproblem_of
from columns.operation import customers_on, types_of, within_counts
from columns.problem import Fleet, Problem, customer_count
from columns.routes import Routes
from columns.savings import Savings, joined_up
from columns.search.anneal import Annealer
from columns.search.sizing import LEAST_ROOM, promising_size, with_size
from spvrp.methods.heuristic.decomposition import Decomposition
from spvrp.methods.heuristic.outline import may_outline, outline
from spvrp.methods.job import Job, Outcome, allowed_plan

# Customers, beyond which an outline pays, and beyond which no search may hold them all:
MOST_UNOUTLINED, MOST_WHOLE = 600, 2_000
CLOSING_SECONDS = 1e-5  # per customer, to state the result
REGION_CUSTOMERS = 2_000
OVERLOAD = 1.05  # of an even share of the demand, for a fleet that must reload on its way
# Annealing sheds a few routes, but adds none. So it starts with this share more, up to a count:
SPARE_SHARE, MOST_SPARE = 0.03, 2
LONG_ROUTE = 25  # stops, beyond which an iteration on exact costs slows down in step with them
USUAL_PACE = 100_000  # of those iterations a second, on shorter routes
SHORT_OUTLINE, LONG_OUTLINE = 0.15, 0.5  # of the budget, if exact costs must have the last word
HOTTEST, LEAST_HOT = 3.0, 0.15  # in typical legs
AFTER_OUTLINE = 1.0  # at most; more heat would undo it, and shed routes that pay
SWEEPS_PER_LEG = 400  # iterations per customer that a cooling needs for each leg of its heat
GREEDY_HEAT = 10  # times as much for a plan by greedy insertion, which has no shape worth keeping


def is_large(problem: Problem) -> bool:
    return customer_count(problem) > (MOST_UNOUTLINED if may_outline(problem) else MOST_WHOLE)


def search_large(job: Job, largest: float) -> Outcome:
    """Vehicles above the `largest` capacity are held back at first."""
    problem, fleet, start = job.problem, job.fleet, _usable_start(job)
    closing = CLOSING_SECONDS * customer_count(problem)
    job = replace(job, budget=job.budget.within(job.budget.seconds_left - closing))
    if start is not None:
        routes = start
    elif problem.operation is None:
        routes = _by_savings(problem, fleet)
    else:
        routes = _by_regions(job, largest)
    best, iterations = allowed_plan(job, routes), 0
    is_sized = start is None and problem.operation is None and not problem.certain
    size = len(routes) if is_sized else promising_size(problem, routes, fleet)
    size = max(fleet.least, min(size, fleet.most, len(customers_on(problem, routes).stops)))
    length = max(1.0, customer_count(problem) / max(1, len(routes)) / LONG_ROUTE)
    work = job.budget.iterations or USUAL_PACE / length * job.budget.seconds_left
    hot = job.workers * work / customer_count(problem) / SWEEPS_PER_LEG

    if may_outline(problem) and (start is None or best):
        is_exact = problem.certain and len(routes) <= fleet.most
        share = 1.0 if is_exact else min(LONG_OUTLINE, SHORT_OUTLINE * length / min(1.0, hot or 1))
        routes, best, iterations = outline(job, routes, size, job.budget.share(share))
        if best and is_exact:
            statistics = {"iterations": iterations, "pool_routes": len(best.routes)}
            return Outcome(best.routes, statistics=statistics, pool=best.routes)
        job = replace(job, budget=job.budget.share(1 - share if job.budget.repeatable else 1))
        hot = min(hot, AFTER_OUTLINE) if best else hot
    routes = _heaviest(problem, routes, fleet.most)
    hot *= 1 if problem.operation is None else GREEDY_HEAT
    search = Decomposition(job, best, 0.0, largest, iterations)
    return search.run(routes, min(HOTTEST, max(LEAST_HOT, hot)), size)


def _usable_start(job: Job) -> Routes | None:
    """What the fleet can drive of it, unless a search would have to place most customers."""
    problem, fleet, start = job.problem, job.fleet, job.start
    if start is None:
        return None
    start = start.take(np.flatnonzero(within_counts(problem, start))[: fleet.most])
    sizes = customers_on(problem, start).sizes
    placed = sizes[sizes > 1].sum()  # whoever a start lacks has been given a route alone
    may_drop = problem.operation is not None and problem.operation.droppable
    is_most = 2 * placed > (sizes.sum() if may_drop else customer_count(problem))
    return start if is_most and len(start) >= max(1, fleet.least) else None


def _by_savings(problem: Problem, fleet: Fleet) -> Routes:
    """They may be more than the fleet has."""
    savings, vehicle, total = Savings(problem), problem.vehicle, problem.nodes["mean"].sum()
    load = min(vehicle.max_load, max(vehicle.capacity, OVERLOAD * total / fleet.most))
    routes = savings.routes(load)
    if len(routes) > fleet.most and not limits_recourse(problem):
        routes = joined_up(problem, routes, load)
    size = promising_size(problem, routes, fleet)
    if size > len(routes) and not problem.certain:
        size = min(fleet.most, size + min(MOST_SPARE, round(SPARE_SHARE * size)))
        routes = savings.routes(load * len(routes) / size)
    return with_size(problem, routes, size) if len(routes) < size else routes


def _heaviest(problem: Problem, routes: Routes, count: int) -> Routes:
    """A search finds a place for the customers of the others."""
    loads = np.add.reduceat(problem.nodes["mean"][routes.stops], routes.starts[:-1])
    return routes.take(np.argsort(-loads, kind="stable")[:count])


def _by_regions(job: Job, largest: float) -> Routes:
    """Each gets a share of the vehicles that are left, which it may draw from its nearest depot."""
    problem, (least, most), plans = job.problem, job.fleet, []
    assert problem.operation is not None
    types, count = problem.operation.types, math.ceil(customer_count(problem) / REGION_CUSTOMERS)
    spare, stations = types["available"].copy(), len(np.unique(types["station"]))
    regions = regions_of(problem, min(count, most), np.random.default_rng(job.seed_for("regions")))
    loads = np.array([problem.nodes["mean"][region].sum() + 1e-9 for region in regions])
    for index, region in enumerate(regions):
        share, later = loads[index] / loads[index:].sum(), len(regions) - index - 1
        available = np.minimum(np.ceil(spare * min(1, share * stations)), len(region)).astype(int)
        own = min(max(1, round(share * most)), most - later, len(region), int(available.sum()))
        fleet = Fleet(min(own, max(least - (most - own), min(1, job.fleet.least))), own)
        part = subproblem_of(problem, Group(Routes.of([]), fleet, region, available))
        search = Annealer(part.problem, fleet, job.seed_for("region", index))
        room = (available * types["capacity"])[types["capacity"] <= largest].sum()
        search.hold_back_above(largest if room >= LEAST_ROOM * loads[index] else math.inf)
        search.restart()
        plans.append(routes := part.in_whole(search.current()))
        spare -= np.bincount(types_of(problem, routes), minlength=len(spare))
        least, most = least - len(routes), most - len(routes)
    return Routes.joined(plans)
