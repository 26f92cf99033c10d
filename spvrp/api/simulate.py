"""`simulate`: the distribution of a plan's cost over many days."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from columns.routes import Routes
from scenarios.arrays import Floats, Records
from scenarios.outcomes import Ledger
from scenarios.statistics import Tally
from spvrp.checks import check_count
from spvrp.data.answers.base import Answer
from spvrp.data.instance import Instance
from spvrp.data.plan import PlanLike, as_plan, nodes_of, under_plan_options
from spvrp.errors import InputError
from spvrp.evaluation.approximations import warn_of_negative_draws
from spvrp.evaluation.given_days import as_days
from spvrp.evaluation.monte_carlo import Sample, play
from spvrp.runtime.budget import Budget
from spvrp.runtime.execution import open_executor
from spvrp.runtime.interrupts import catching_interrupts
from spvrp.runtime.progress import Progress, progress_bar

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_DAYS = 10_000
MAX_DAYS = 10**9
MAX_KEPT_DAYS = 10**7
PERCENTILES = (1, 5, 25, 50, 75, 90, 95, 99)


@dataclass(frozen=True, repr=False)
class Simulation(Answer):
    """A plan's daily cost. `print` it for a summary; docs/results.md explains each field."""

    instance: Instance
    scenarios: int
    mean: float
    ci95: tuple[float, float]
    sd: float
    min: float
    max: float
    percentiles: dict[int, float]
    worst_5_percent_mean: float
    failure_rates: list[float]
    route_costs: list[float]
    route_reloads: list[float]
    reloads_per_day: float
    completions_per_day: float
    extra_trips_per_day: float
    days_over_trip_limit: int
    unproven_days: int
    histogram: dict[str, list[float]]
    seconds: float = 0.0
    interrupted: bool = False
    _days: "DataFrame | None" = field(default=None, compare=False)

    def to_frame(self) -> "DataFrame":
        """One row per day, if `simulate` was told to keep them."""
        if self._days is None:
            raise InputError("the days were not kept; call simulate with keep_days=True")
        return self._days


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
        column per customer.
    keep_days
        Keep one row per day, for `to_frame` and for saving as a table.
    options
        As in `evaluate`.
    """
    budget, plan = Budget(), as_plan(plan)
    instance = under_plan_options(instance, plan, options)
    routes = Routes.of(nodes_of(plan, instance))
    check_count("seed", seed, least=0)
    source: Sample | Floats
    if days is None:
        count, labels = DEFAULT_DAYS if scenarios is None else scenarios, None
        check_count("scenarios", count, least=2, most=MAX_KEPT_DAYS if keep_days else MAX_DAYS)
        source = Sample(count, seed)
        warn_of_negative_draws(instance)
    elif scenarios is None:
        labels, source = as_days(instance, days)
        count = len(source)
    else:
        raise InputError("--days replays every day of the file; drop --scenarios")

    with (
        catching_interrupts(budget.interrupt),
        progress_bar(budget, progress) as shown,
        open_executor(workers, scheduler) as executor,
    ):
        batches = play(instance, [routes], source, executor, budget)
        kept: list[Records] | None = [] if keep_days else None
        simulation = summarise_days(instance, (batch[0] for batch in batches), kept, shown, count)
    table = None if kept is None else _table(np.concatenate(kept), labels)
    seconds, interrupted = budget.seconds_used, budget.interrupt.is_set()
    return replace(simulation, seconds=seconds, interrupted=interrupted, _days=table)


def summarise_days(
    instance: Instance,
    ledgers: Iterable[Ledger],
    kept: list[Records] | None = None,
    progress: Progress | None = None,
    expected_days: int = 1,
) -> Simulation:
    tally = Tally()
    sums: dict[str, Any] = dict.fromkeys(_COUNTS, 0)
    by_route: dict[str, Any] = dict.fromkeys(("cost", "reloads", "failures"), 0)
    for ledger in ledgers:
        tally.add(ledger.days["cost"])
        sums = {name: total + int(ledger.days[name].sum()) for name, total in sums.items()}
        by_route = {name: total + ledger.routes[name] for name, total in by_route.items()}
        if kept is not None:
            kept.append(ledger.days)
        if progress is not None:
            progress.done = tally.count / expected_days
    counts, edges = tally.histogram(40)
    return Simulation(
        instance,
        scenarios=tally.count,
        mean=tally.mean,
        ci95=tally.estimate().ci95,
        sd=tally.sd,
        min=tally.least,
        max=tally.most,
        percentiles={level: tally.percentile(level / 100) for level in PERCENTILES},
        worst_5_percent_mean=tally.tail_mean(0.05),
        failure_rates=(by_route["failures"] / tally.count).tolist(),
        route_costs=(by_route["cost"] / tally.count).tolist(),
        route_reloads=(by_route["reloads"] / tally.count).tolist(),
        reloads_per_day=sums["reloads"] / tally.count,
        completions_per_day=sums["completions"] / tally.count,
        extra_trips_per_day=sums["extra_trips"] / tally.count,
        days_over_trip_limit=sums["over_trip_limit"],
        unproven_days=sums["unproven"],
        histogram={"edges": edges.tolist(), "counts": counts.astype(int).tolist()},
    )


_COUNTS = ("reloads", "completions", "extra_trips", "over_trip_limit", "unproven")


def _table(days: Records, labels: list[str] | None) -> "DataFrame":
    import pandas as pd

    table = pd.DataFrame(days)
    table.insert(0, "day", range(1, len(days) + 1) if labels is None else labels)
    return table
