"""A large problem's first plan, in a time that grows in step with its size."""

import math

import numpy as np

from columns.decomposition import Group, regions_of, subproblem_of
from columns.operation import types_of, within_counts
from columns.problem import Fleet, Problem, customer_count
from columns.routes import Routes
from columns.savings import Savings
from columns.search.anneal import Annealer
from columns.search.sizing import promising_size
from spvrp.methods.job import Job

REGION_CUSTOMERS = 2_000


def first_plan(job: Job, largest: float) -> Routes:
    """It fits the fleet, but may break limits. A start may leave some customers to the search."""
    problem, fleet, start = job.problem, job.fleet, job.start
    if start is not None:
        start = start.take(np.flatnonzero(within_counts(problem, start))[: fleet.most])
        if len(start) >= fleet.least and (problem.operation or _is_most(problem, start)):
            return start
    return _by_savings(problem, fleet) if problem.operation is None else _by_regions(job, largest)


def _is_most(problem: Problem, routes: Routes) -> bool:
    return 2 * len(routes.stops) > customer_count(problem)


def _by_savings(problem: Problem, fleet: Fleet) -> Routes:
    savings, vehicle, total = Savings(problem), problem.vehicle, problem.nodes["mean"].sum()
    load = min(vehicle.max_load, max(vehicle.capacity, total / fleet.most * 1.05))
    routes = savings.routes(load)
    if (size := promising_size(problem, routes, fleet)) > len(routes):
        routes = savings.routes(load * len(routes) / size)
    lightest_last = np.argsort(
        -np.add.reduceat(problem.nodes["mean"][routes.stops], routes.starts[:-1])
    )
    return routes.take(lightest_last[: fleet.most])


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
        search.hold_back_above(largest)
        search.restart()
        plans.append(routes := part.in_whole(search.current()))
        spare -= np.bincount(types_of(problem, routes), minlength=len(spare))
        least, most = least - len(routes), most - len(routes)
    return Routes.joined(plans)
