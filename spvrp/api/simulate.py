"""`simulate`: the distribution of a plan's cost over many days."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from columns.routes import Routes
from scenarios.arrays import Floats, Records
from spvrp.checks import check_count
from spvrp.data.answers.simulation import Simulation
from spvrp.data.instance import Instance
from spvrp.data.itineraries import cost_of_dropped, departures_of, dropped_nodes, named, nodes_of
from spvrp.data.plan import PlanLike, as_plan, under_plan_options
from spvrp.errors import InputError
from spvrp.evaluation.approximations import warn_of_negative_draws
from spvrp.evaluation.given_days import as_days
from spvrp.evaluation.monte_carlo import Sample, replay_plans
from spvrp.evaluation.summary import summarise_outcomes
from spvrp.runtime.budget import Budget
from spvrp.runtime.execution import open_executor
from spvrp.runtime.interrupts import catching_interrupts
from spvrp.runtime.progress import progress_bar

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_SCENARIOS = 10_000
MAX_SCENARIOS = 10**9
MAX_KEPT_SCENARIOS = 10**7


def simulate(
    instance: Instance,
    plan: PlanLike,
    *,
    scenarios: int | None = None,
    days: Any = None,
    keep_days: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> Simulation:
    """Drive a plan as written through many days. Ctrl-C returns the days played so far.

    Parameters
    ----------
    scenarios
        How many days to draw; 10,000 by default.
    days
        Real days to replay instead: a file, a DataFrame, or an array with a row per day and a
        column per customer. Random times are drawn for them.
    keep_days
        Keep one row per day, for `to_frame` and for saving as a table.
    options
        As in `evaluate`.
    """
    budget, plan = Budget(), as_plan(plan)
    instance = under_plan_options(instance, plan, options)
    routes, departures = nodes_of(plan, instance), departures_of(plan, instance)
    check_count("seed", seed, least=0)
    source: Sample | Floats
    if days is None:
        count, labels = DEFAULT_SCENARIOS if scenarios is None else scenarios, None
        check_count(
            "scenarios", count, least=2, most=MAX_KEPT_SCENARIOS if keep_days else MAX_SCENARIOS
        )
        source = Sample(count, seed)
        warn_of_negative_draws(instance)
    elif scenarios is None:
        labels, source = as_days(instance, days, dropped_nodes(instance, routes))
        count = len(source)
    else:
        raise InputError("--days replays every day of the file; drop --scenarios")

    with (
        catching_interrupts(budget.interrupt),
        progress_bar(budget, progress) as shown,
        open_executor(workers, scheduler) as executor,
    ):
        batches = replay_plans(
            instance, [Routes.of(routes)], source, executor, budget, [departures], seed=seed
        )
        kept: list[Records] | None = [] if keep_days else None
        simulation = summarise_outcomes(
            instance, (batch[0] for batch in batches), kept, shown, count
        )
    table = None if kept is None else _table(np.concatenate(kept), labels)
    _, vehicles, dropped = named(instance, routes)
    return replace(
        simulation,
        seconds=budget.seconds_used,
        interrupted=budget.interrupt.is_set(),
        route_vehicles=vehicles,
        dropped=dropped,
        drop_cost=cost_of_dropped(instance, routes),
        _days=table,
    )


def _table(days: Records, labels: list[str] | None) -> "DataFrame":
    import pandas as pd

    table = pd.DataFrame(days)
    table.insert(0, "day", range(1, len(days) + 1) if labels is None else labels)
    return table
