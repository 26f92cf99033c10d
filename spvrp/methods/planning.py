"""Run a method, here or as independent tasks, without the trimmings of `solve`."""

from dataclasses import dataclass, field, replace

import numpy as np

from columns.costing.cost import evaluate_as_written, turn_and_cost
from columns.operation import without_clock
from columns.problem import Problem
from columns.routes import Routes
from scenarios.distances import OnDemand
from spvrp.backends import Backend
from spvrp.checks import check_count
from spvrp.data.answers.result import Result
from spvrp.data.instance import Instance
from spvrp.data.itineraries import nodes_of
from spvrp.data.sizes import check_table_size
from spvrp.errors import NoPlanError, listing
from spvrp.evaluation.feasibility import check_possible
from spvrp.evaluation.plan_cost import cost_routes
from spvrp.evaluation.timed_cost import timing_sample
from spvrp.evaluation.timetables import departures_for
from spvrp.evaluation.translation import carried_over, fleet_of, problem_of
from spvrp.methods.finalists import choose_among
from spvrp.methods.first_run import compiling_ahead
from spvrp.methods.idle_clock import without_idle_clock
from spvrp.methods.job import Job, Outcome
from spvrp.methods.means import on_means
from spvrp.methods.punctuality import checked
from spvrp.methods.registry import PROVE, load_method
from spvrp.methods.settings import Settings
from spvrp.runtime.budget import Budget
from spvrp.runtime.executor import Executor
from spvrp.runtime.progress import Progress
from spvrp.runtime.seeds import seed_for

SEARCH_SHARE = 0.9  # of the time, under a dispatcher; the rest chooses among the searches' plans
RANKING_SECONDS = 0.3  # for the days that rank timed plans, even if time is up


@dataclass(frozen=True)
class Request:
    """All that another process needs to make a `Job`."""

    instance: Instance
    method: str = "pool"
    backend: str = "auto"
    seed: int = 0
    workers: int = 1
    start: Routes | None = None
    settings: Settings = field(default_factory=Settings)

    def job(self, budget: Budget, progress: Progress | None = None, ahead: str = "") -> Job:
        """`ahead` is a method to compile for meanwhile."""
        load_method(self.method, self.instance.rules.recourse)  # refuse early
        instance = self.instance
        if self.method != "pool" or instance.rules.recourse == "extended":
            instance = _with_table(instance, self.method)
        to_check, problem, planned = _problems(instance)
        job = Job(
            instance=instance,
            problem=planned,
            fleet=fleet_of(self.instance),
            backend=Backend(self.backend),
            budget=budget,
            seed=self.seed,
            workers=self.workers,
            start=self.start,
            progress=progress or Progress(),
            settings=self.settings,
        )
        with compiling_ahead(job, ahead):
            check_possible(to_check, problem)
        return job

    def plan(self, budget: Budget) -> Routes:
        return self.plan_with_departures(budget)[0]

    def plan_with_departures(self, budget: Budget) -> tuple[Routes, list[float] | None]:
        job = self.job(budget)
        outcome = run_method(self.method, job)
        result = allowed_result(job, outcome)
        if not self.instance.has_clock:
            return outcome.routes, None
        mended = Routes.of(nodes_of(result.plan, self.instance))
        return mended, result.departures


def _with_table(instance: Instance, method: str) -> Instance:
    if not isinstance(instance.distances, OnDemand):
        return instance
    asked = "--prove" if method == PROVE else f"--method {method}"
    check_table_size(asked, len(instance.ids), "use the default method")
    return replace(instance, distances=np.asarray(instance.distances))


def _problems(instance: Instance) -> tuple[Instance, Problem, Problem]:
    """What to check, and the problem to plan for.

    A dispatcher has its own clock, and needs the drivers' only for a limit on duration.
    """
    dispatched = instance.rules.recourse == "extended" and instance.has_clock
    instance = instance.with_options(max_late_risk=None) if dispatched else instance
    problem, limited = problem_of(instance), any(v.max_duration for v in instance.vehicle_types)
    return instance, problem, without_clock(problem) if dispatched and not limited else problem


def run_method(method: str, job: Job) -> Outcome:
    return load_method(method, job.instance.rules.recourse)(job)


def allowed_result(job: Job, outcome: Outcome, start: Result | None = None) -> Result:
    """The cheaper of the outcome and the start, among those that keep to the limits."""
    return allowed_of(job, checked(job, outcome.routes), start)


def allowed_of(job: Job, found: Result, start: Result | None = None) -> Result:
    if allowed := [result for result in (found, start) if result and not result.violations]:
        return min(allowed, key=lambda result: result.expected_cost)
    when = "before the interrupt" if job.budget.interrupt.is_set() else "in the time given"
    raise NoPlanError(
        f"no feasible plan was found {when}, though one may exist. In the last attempt, "
        f"{listing(found.violations, 2)}. Relax that limit, add vehicles or allow more time"
    )


def mean_value_plan(request: Request, budget: Budget) -> Routes:
    """The best plan on means, with each route in its better direction for the real days."""
    instance = without_idle_clock(request.instance)
    if instance is not request.instance:
        routes = mean_value_plan(replace(request, instance=instance), budget)
        return carried_over(routes, instance, request.instance)
    certain = on_means(instance)
    planned = replace(request, instance=certain, method="pool", start=None).plan(budget)
    routes = carried_over(planned, certain, instance)
    turn_and_cost(problem_of(instance), routes)
    if not certain.has_clock:
        return routes
    # Against a clock, the other direction may be another plan altogether.
    both = Routes.joined([planned, carried_over(routes, instance, certain)])
    figures, count = evaluate_as_written(problem_of(certain), both), len(planned)
    as_good = [
        not turned.excess and turned.cost <= own.cost * (1 + 1e-9)
        for own, turned in zip(figures[:count], figures[count:], strict=True)
    ]
    return both.take(np.arange(count) + count * np.array(as_good, int))


def mean_value_departures(instance: Instance, routes: Routes) -> list[float] | None:
    """The best on mean demands and mean times. None if those leave nothing to choose."""
    certain = on_means(instance)
    return departures_for(certain, routes) if certain.has_clock else None


def search_apart(request: Request, job: Job, searches: int | None, executor: Executor) -> Outcome:
    """The best of independent searches on one thread each, with all their pools."""
    count = executor.slots if searches is None else searches
    check_count("searches", count, most=10_000)
    extended = job.instance.rules.recourse == "extended"
    seconds = executor.seconds_each(
        job.budget.seconds_left * (SEARCH_SHARE if extended else 1), count
    )
    tasks = [(index, seconds) for index in range(count)]
    answers = dict(
        executor.each(_search, replace(request, workers=1), tasks, job.budget, wait=True)
    )
    if not answers:
        raise NoPlanError("interrupted before the cluster had returned a plan")
    outcomes = [answers[index][0] for index in sorted(answers)]
    job.backend.note_used(*(used for _, used in answers.values()))

    results = _ranking_results(job, [outcome.routes for outcome in outcomes])
    ranked = sorted(
        range(len(results)), key=lambda i: (bool(results[i].violations), results[i].expected_cost)
    )
    best = outcomes[ranked[0]]
    if extended and (allowed := [outcomes[i].routes for i in ranked if not results[i].violations]):
        best = choose_among(job, allowed)
        own = next(each.statistics for each in outcomes if each.routes is best.routes)
        best = replace(best, statistics={**own, **best.statistics})
    pools = [outcome.pool for outcome in outcomes if outcome.pool is not None]
    statistics = {**best.statistics, "searches": len(outcomes)}
    return replace(best, statistics=statistics, pool=Routes.joined([best.routes, *pools]))


def _ranking_results(job: Job, plans: list[Routes]) -> list[Result]:
    """With a clock, on other days than those on which the winner's figures are stated."""
    sample, left = (
        timing_sample(job.instance, purpose="ranking"),
        job.budget.at_least(RANKING_SECONDS),
    )
    return [
        cost_routes(
            job.instance,
            job.problem,
            plan.to_lists(),
            sample=sample,
            budget=Budget() if job.budget.repeatable else left.equal_share(index, len(plans)),
            workers=job.workers,
        )
        for index, plan in enumerate(plans)
    ]


def _search(
    request: Request, task: tuple[int, float], budget: Budget
) -> tuple[Outcome, str | None]:
    index, seconds = task
    seed = int(seed_for(request.seed, "independent", index).generate_state(1)[0])
    job = replace(request, seed=seed).job(budget.within(seconds))
    return run_method(request.method, job), job.backend.used
