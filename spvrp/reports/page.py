"""A plan as one page that needs no network."""

from collections import defaultdict
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from columns.routes import Routes
from scenarios.statistics import estimate_mean
from spvrp.data.answers.result import Result
from spvrp.data.answers.today import Today, route_numbers
from spvrp.data.itineraries import cost_of_dropped, dropped_nodes, nodes_of
from spvrp.errors import NoPlanError
from spvrp.evaluation.monte_carlo import Sample, judging_scenarios, replay_plans
from spvrp.evaluation.summary import summarise_outcomes
from spvrp.formats.stop_rows import CALL_IN, DROPPED, has_absences, stop_rows
from spvrp.formats.stop_times import Dial
from spvrp.methods.planning import Request, mean_value_departures, mean_value_plan
from spvrp.reports.charts import draw_histogram
from spvrp.reports.figures import canvas, colour, inline_svg
from spvrp.reports.maps import SIZE, draw_routes
from spvrp.reports.text.fleets import fleet_columns
from spvrp.reports.text.formatting import heading, number_format
from spvrp.reports.text.plans import cost_in_parts, remarks, route_columns
from spvrp.reports.text.times import (
    chance,
    is_too_late,
    leaves_stops,
    stop_columns,
    worst_late_risk,
)
from spvrp.reports.text.today import today_heading, today_remarks
from spvrp.reports.timeline import draw_timelines
from spvrp.runtime.budget import Budget, make_budget
from spvrp.runtime.execution import open_executor, worker_count
from spvrp.runtime.interrupts import catching_interrupts
from spvrp.runtime.terminal import printable

SCENARIOS = 20_000
BASELINE_SHARE = 0.2  # of the time that the plan took, for the plan on mean demands


def write_report(result: Result, path: Path) -> None:
    seconds = 2.0 if result.method == "evaluate" else max(0.3, BASELINE_SHARE * result.seconds)
    budget = make_budget(0.3 if result.interrupted else seconds, None, 0)
    with catching_interrupts(budget.interrupt):
        study = _days_like(result, budget) if isinstance(result, Today) else _study(result, budget)
    with canvas(*SIZE) as axes:
        draw_routes(axes, result)
        picture = inline_svg(axes)
    if study["simulation"]:
        with canvas(9, 3.4) as axes:
            draw_histogram(axes, study["simulation"])
            study["histogram"] = inline_svg(axes)

    by_route = defaultdict(list)
    for row in stop_rows(result):
        by_route[row["route"]].append(row)
    stops = [by_route[number] for number in route_numbers(result)]
    money, dial = number_format(result.expected_cost), Dial.of(result)
    pages = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    pages.filters |= {
        "money": lambda value: f"{value:z{money}}",
        "text": lambda v: printable(str(v)),
        "time": dial.text,
        "chance": partial(chance, result.instance),
    }
    pages.tests |= {"too_late": lambda risk: is_too_late(result, risk)}
    template = pages.from_string(files(__package__).joinpath("page.html").read_text("utf-8"))
    page = template.render(
        result=result,
        **_words(result),
        today=isinstance(result, Today),
        numbers=route_numbers(result),
        absences=has_absences(result.instance),
        leaves_stops=leaves_stops(result),
        fleet=fleet_columns(result),
        columns=route_columns(result, with_parts=True),
        stops=stops,
        dial=dial,
        late_risks=[worst_late_risk(route) for route in result.route_details],
        stop_times=[stop_columns(result.instance, dial, rows) for rows in stops],
        timelines=draw_timelines(result) if result.departures else {},
        dropped=by_route[DROPPED],
        call_ins=by_route[CALL_IN],
        colour=colour,
        picture=picture,
        **study,
    )
    path.write_text(page, encoding="utf-8")


def _words(result: Result) -> dict[str, Any]:
    parts = [] if result.instance.is_textbook else [f"{cost_in_parts(result)}."]
    if isinstance(result, Today):
        return {"heading": today_heading(result), "remarks": parts + today_remarks(result)}
    title = heading(result.instance, len(result.routes))
    return {"heading": title, "remarks": parts + remarks(result)}


def _days_like(today: Today, budget: Budget) -> dict[str, Any]:
    """The simulation of days with today's customers."""
    day, routes = today.instance, nodes_of(today.plan, today.instance)
    if not (routes or day.call_ins):
        return {"simulation": None}
    standing = sum(route.fixed_cost for route in today.idle_routes)
    standing += today.drop_cost - cost_of_dropped(day, routes)
    scenarios = judging_scenarios(day, Sample(SCENARIOS, 0, "page"), budget)
    with open_executor(None) as executor:
        replay = replay_plans(
            day, [Routes.of(routes)], scenarios, executor, budget, [today.departures]
        )
        batches = [outcomes for (outcomes,) in replay]
    for outcomes in batches:
        outcomes.by_scenario["cost"] += standing
    simulation = summarise_outcomes(day, batches)
    return {"simulation": simulation, "sampled": isinstance(scenarios, Sample)}


def _study(result: Result, budget: Budget) -> dict[str, Any]:
    """The plan's simulation, and its saving in the same scenarios over a plan made on means."""
    instance = result.instance
    plans = [Routes.of(nodes_of(result.plan, instance))]
    try:
        request = Request(instance, workers=worker_count(None))
        plans.append(mean_value_plan(request, budget.share(0.8)))
    except NoPlanError:
        pass
    scenarios = judging_scenarios(instance, Sample(SCENARIOS, 0, "page"), budget)
    departures = [result.departures, *(mean_value_departures(instance, p) for p in plans[1:])]
    with open_executor(None) as executor:
        batches = list(
            replay_plans(instance, plans, scenarios, executor, budget.at_least(0.4), departures)
        )
    simulation, *others = (summarise_outcomes(instance, own) for own in zip(*batches, strict=True))
    study = {"simulation": simulation, "sampled": isinstance(scenarios, Sample), "baseline": None}
    if others:
        savings = [
            cost
            for ours, theirs in batches
            for cost in theirs.by_scenario["cost"] - ours.by_scenario["cost"]
        ]
        study |= {"baseline": others[0], "saving": estimate_mean(np.array(savings))}
        study["baseline_drops"] = len(dropped_nodes(instance, plans[1].to_lists()))
        if (ours := simulation.lateness) and (theirs := others[0].lateness):
            is_worse = theirs.worst_rate > ours.worst_rate
            study["baseline_is_late"] = is_worse and is_too_late(result, theirs.worst_rate)
    return study
