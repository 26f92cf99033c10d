"""From a plan's outcomes in many scenarios to the distribution of its cost."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from numpy.lib.recfunctions import merge_arrays

from scenarios.arrays import Records
from scenarios.outcomes import ScenarioOutcomes
from scenarios.statistics import Tally
from spvrp.data.answers.simulation import Simulation
from spvrp.data.instance import Instance
from spvrp.evaluation.arrivals import TimeSums
from spvrp.runtime.progress import Progress

PERCENTILES = (1, 5, 25, 50, 75, 90, 95, 99)
_COUNTS = ("reloads", "completions", "extra_trips", "over_trip_limit", "unproven")


def summarise_outcomes(
    instance: Instance,
    batches: Iterable[ScenarioOutcomes],
    kept: list[Records] | None = None,
    progress: Progress | None = None,
    expected_scenarios: int = 1,
) -> Simulation:
    tally = Tally()
    sums: dict[str, Any] = dict.fromkeys(_COUNTS, 0)
    by_route: dict[str, Any] = dict.fromkeys(("cost", "reloads", "failures"), 0)
    times, call_ins, call_in_cost = TimeSums(), 0, 0.0
    for outcomes in batches:
        tally.add(outcomes.by_scenario["cost"])
        sums = {name: total + int(outcomes.by_scenario[name].sum()) for name, total in sums.items()}
        by_route = {name: total + outcomes.by_route[name] for name, total in by_route.items()}
        if outcomes.timing is not None:
            times.add(outcomes.timing)
        if outcomes.call_ins is not None:
            call_ins += int(outcomes.call_ins.counts.sum())
            call_in_cost += outcomes.call_ins.cost
        if kept is not None:
            kept.append(_rows_of(outcomes))
        if progress is not None:
            progress.done = tally.count / expected_scenarios
    counts, edges = tally.histogram(40)
    simulation = Simulation(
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
        call_ins_per_day=call_ins / tally.count,
        call_in_cost=call_in_cost / tally.count,
    )
    if not times.days:
        return simulation
    return replace(
        simulation,
        departures=times.departures,
        time_cost=times.per_day("time_cost"),
        late_cost=times.per_day("late_cost"),
        lateness=times.lateness(),
    )


def _rows_of(outcomes: ScenarioOutcomes) -> Records:
    """One per scenario."""
    parts = [outcomes.by_scenario]
    if outcomes.timing is not None:
        parts.append(outcomes.timing.by_scenario)
    if outcomes.call_ins is not None:
        parts.append(outcomes.call_ins.counts.astype([("call_ins", int)]))
    return merge_arrays(parts, flatten=True) if len(parts) > 1 else parts[0]
