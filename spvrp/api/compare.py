"""`compare`: what planning for uncertainty is worth, on the same days."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import pandas as pd

from columns.routes import Routes
from spvrp.api.time_limits import COMPARE_SECONDS
from spvrp.checks import check_count
from spvrp.data.answers.comparison import LATENESS_COLUMNS, PLANS, Comparison
from spvrp.data.findings import note
from spvrp.data.instance import Instance
from spvrp.data.itineraries import NamedPlan, departures_of, named, nodes_of
from spvrp.data.plan import PlanLike, as_plan, check_call_ins
from spvrp.errors import InputError, NoPlanError
from spvrp.evaluation.approximations import warn_of_negative_draws
from spvrp.evaluation.monte_carlo import Sample
from spvrp.methods.planning import Request
from spvrp.runtime.budget import make_budget
from spvrp.runtime.execution import open_executor
from spvrp.runtime.interrupts import catching_interrupts
from spvrp.runtime.progress import progress_bar
from spvrp.runtime.session import solver_session
from spvrp.studies.comparison import (
    EFFORT,
    Entrant,
    make_plan,
    plan_to_keep,
    plans_for,
    price_of_fixed_routes,
    solvers_used,
    try_plans,
    value_of_stochastic_solution,
)
from spvrp.studies.fixed_routes import FixedRoutes, paired_days

AFRESH_DAYS = 100

AFRESH_SHARE = 0.5  # of an instance's time, if it has absences or call-ins


def compare(
    instances: Instance | Sequence[Instance],
    *,
    plans: Mapping[str, PlanLike] | None = None,
    scenarios: int = 10_000,
    afresh_days: int = AFRESH_DAYS,
    backend: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Comparison:
    """Make the mean-value, SP-TR and SP-ER plans, and cost them on the same days.

    They are driven under the dispatcher, unless `recourse` was set for an instance or is set here.
    The dispatcher takes no time windows, facilities or planned reloads, so an instance with those
    has no SP-ER plan, and its drivers cope alone. The mean-value plan is made on mean times too.

    Parameters
    ----------
    plans
        More plans, by name, for a single instance. They keep any departures that they have.
    scenarios
        The days on which plans are costed; fewer if time runs out.
    afresh_days
        With absences or call-ins, the days that are also planned afresh, with their customers
        known, for the price of keeping fixed routes; fewer if time runs out, and 0 for none.
    time_limit
        For the whole run; 15 seconds per instance if there is no count of iterations either.

    The others are as in `solve`.
    """
    cases = _cases([instances] if isinstance(instances, Instance) else instances, options)
    check_count("scenarios", scenarios, least=2, most=10**6)
    check_count("afresh_days", afresh_days, least=2 if afresh_days else 0, most=10**5)
    check_count("seed", seed, least=0)
    found = _given_plans(cases, plans or {})
    names = {
        case: [*plans_for(instance), *(name for _, name in found)]
        for case, instance in cases.items()
    }
    for instance in cases.values():
        warn_of_negative_draws(instance)
    varying = [
        n for n, case in cases.items() if afresh_days and (case.skips_stops or case.call_ins)
    ]
    if not varying and afresh_days not in (0, AFRESH_DAYS):
        note("--afresh-days changes nothing, since no customer may be absent or calls in.")
    budget = make_budget(time_limit, iterations, COMPARE_SECONDS * len(cases))
    requests = {name: Request(case, backend=backend, seed=seed) for name, case in cases.items()}

    with (
        catching_interrupts(budget.interrupt),
        solver_session(),
        progress_bar(budget, progress),
        open_executor(workers, scheduler) as executor,
    ):
        kept_back = 0 if budget.repeatable else AFRESH_SHARE * len(varying) / len(cases)
        fixed = budget.share(1 - kept_back) if kept_back else budget
        planning = fixed.share(1 if budget.repeatable else 0.85)
        wanted = [(case, kind) for kind, case in product(EFFORT, cases) if kind in names[case]]
        pairs = math.ceil(sum(EFFORT[kind] for _, kind in wanted) / 2)
        unit = executor.seconds_each(planning.seconds_left, pairs) / 2
        tasks = [(case, kind, unit) for case, kind in wanted]
        for index, entrant in executor.each(make_plan, requests, tasks, planning, wait=True):
            found[tasks[index][:2]] = entrant
        tables = {}
        for index, (case, instance) in enumerate(cases.items()):
            if all((case, name) in found for name in names[case]):
                share = fixed.equal_share(index, len(cases)).at_least(0.05)
                entrants = {name: found[case, name] for name in names[case]}
                sample = Sample(scenarios, seed, "comparison")
                tables[case] = try_plans(case, instance, entrants, sample, executor, share)
        pairs_of = {}
        for index, case in enumerate(varying := [case for case in varying if case in tables]):
            kind = plan_to_keep(cases[case], tables[case])
            departures = tables[case].departures.get(kind)
            plan = FixedRoutes(cases[case], found[case, kind].routes, departures, seed)
            share = budget if budget.repeatable else budget.equal_share(index, len(varying))
            pairs_of[case, kind] = paired_days(plan, afresh_days, executor, share)
    if not tables:
        raise NoPlanError("interrupted before the cluster had returned all plans of any instance")
    costs = pd.concat([trial.costs for trial in tables.values()], ignore_index=True)
    costs = costs.fillna(dict.fromkeys(LATENESS_COLUMNS, 0.0))  # never late without a clock
    differences = pd.concat([trial.differences for trial in tables.values()], ignore_index=True)
    by_id = {
        case: {
            name: named(cases[case], found[case, name].routes.to_lists()) for name in names[case]
        }
        for case in tables
    }
    parts: dict[str, Any] = {
        part: {case: {n: getattr(p, part) for n, p in own.items()} for case, own in by_id.items()}
        for part in NamedPlan._fields
    }
    return Comparison(
        costs,
        differences,
        value_of_stochastic_solution(differences, cases),
        seconds=budget.seconds_used,
        interrupted=budget.interrupt.is_set(),
        recourse={case: cases[case].rules.recourse for case in tables},
        departures={case: trial.departures for case, trial in tables.items() if trial.departures},
        price_of_fixed_routes=price_of_fixed_routes(pairs_of) if varying else None,
        backend=solvers_used(found.values()),
        _afresh_days=dict.fromkeys(varying, afresh_days),
        _textbook=all(instance.is_textbook for instance in cases.values()),
        **parts,
    )


def _cases(instances: Sequence[Instance], options: dict[str, Any]) -> dict[str, Instance]:
    if not instances:
        raise InputError("give at least one instance")
    cases = {}
    for number, instance in enumerate(instances, 1):
        name = instance.name or f"instance {number}"
        chosen = "recourse" in instance.options or instance.rules.recourse != "traditional"
        case = instance.with_options(**options)
        if not (chosen or "recourse" in options or case.beyond_dispatcher):
            case = case.with_options(recourse="extended")
        check_call_ins(case)
        cases[f"{name} ({number})" if name in cases else name] = case
    return cases


def _given_plans(
    cases: dict[str, Instance], plans: Mapping[str, PlanLike]
) -> dict[tuple[str, str], Entrant]:
    if plans and len(cases) > 1:
        raise InputError("a given plan belongs to one instance; compare that one alone")
    return {
        (case, f"{name} (given)" if name in PLANS else name): Entrant(
            Routes.of(nodes_of(as_plan(plan), instance)), departures_of(as_plan(plan), instance)
        )
        for (case, instance), (name, plan) in product(cases.items(), plans.items())
    }
