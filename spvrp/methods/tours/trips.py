"""The default method for a vehicle that restocks many times.

Routes driven one after another cost at most their sum, since the driver may always reload between
them. So the search for a fleet plans the trips, and annealing on the whole tour joins them up.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from columns.cost import limits_recourse
from columns.problem import RESTOCKING, Fleet, Problem, customer_count
from columns.routes import Routes
from columns.tours.polish import Polisher
from scenarios.arrays import Stops
from spvrp.budget import Budget
from spvrp.methods.job import Job, Outcome
from spvrp.methods.tours.toolkit import closed, outcome_of, with_loads
from spvrp.progress import Progress

TRIP_LOAD = 1.5  # in capacities
TRIP_SHARE = 0.5  # of the budget
HOT, COLD = 0.1, 0.01  # in typical legs


def is_long_tour(job: Job) -> bool:
    terms, load = job.problem.terms, job.problem.nodes["mean"].sum()
    return (
        terms.policy == RESTOCKING
        and job.fleet.least == 1
        and 2 * job.fleet.most * terms.capacity < load <= terms.max_load
        and not limits_recourse.py_func(job.problem)  # type: ignore[attr-defined]
    )


def solve_by_trips(job: Job, plan_routes: Callable[[Job], Outcome]) -> Outcome:
    problem, rules = with_loads(job), job.instance.rules
    most = max(TRIP_LOAD, problem.nodes["mean"].max() / rules.capacity)
    instance = job.instance.with_options(max_load=most, vehicle_cost=rules.reload_cost)
    terms = problem.terms._replace(
        max_load=float(most * rules.capacity), vehicle_cost=problem.terms.reload_cost
    )
    trips = plan_routes(
        replace(
            job,
            instance=instance,
            problem=problem._replace(terms=terms),
            fleet=Fleet(1, customer_count(problem)),
            budget=job.budget.share(TRIP_SHARE),
            start=None,
            progress=Progress(),
        )
    )
    starts = [_chained(problem, trips.routes), *([closed(job.start)] if job.start else [])]
    budget = job.budget.share(1 - TRIP_SHARE if job.budget.repeatable else 1)
    with ThreadPoolExecutor(job.workers) as threads:
        runs = list(
            threads.map(lambda w: _polish(job, problem, starts, w, budget), range(job.workers))
        )
    _, best, done = min(runs, key=lambda run: run[0])
    return outcome_of(job, best, trips.statistics["iterations"] + done * job.workers)


def _chained(problem: Problem, trips: Routes) -> Stops:
    """Each trip is followed by the one that starts nearest to its end."""
    firsts, lasts = trips.stops[trips.starts[:-1]], trips.stops[trips.starts[1:] - 1]
    order, left, here = [], list(range(len(trips))), 0
    while left:
        order.append(left.pop(int(problem.distance[here, firsts[left]].argmin())))
        here = lasts[order[-1]]
    return closed(trips.take(np.array(order)))


def _polish(
    job: Job, problem: Problem, starts: list[Stops], worker: int, budget: Budget
) -> tuple[float, Stops, int]:
    searches = [Polisher(problem, stops, job.seed_for("polish", worker)) for stops in starts]
    search, done = min(searches, key=lambda each: each.best_cost), 0
    for count, progress in budget.batches():
        search.run(count, HOT * (COLD / HOT) ** progress)
        done += count
        job.progress.found(search.best_cost)
    return search.best_cost, search.state.best, done
