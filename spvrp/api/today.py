"""`today`: a plan's route sheets for one day, with the absent skipped."""

import logging
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from columns.routes import Routes
from scenarios.arrays import TOLERANCE
from scenarios.distributions import Joint
from scenarios.jit.stopwatch import clock
from spvrp.api.evaluate import evaluate
from spvrp.data.answers.result import Result
from spvrp.data.answers.today import IdleRoute, Overload, Today
from spvrp.data.day import Attendance, Day, day_of
from spvrp.data.findings import collecting
from spvrp.data.instance import Instance
from spvrp.data.itineraries import (
    Itinerary,
    cost_of_dropped,
    departures_of,
    itineraries,
    nodes_of,
)
from spvrp.data.plan import Plan, PlanLike, as_plan, under_plan_options
from spvrp.errors import counted, listing
from spvrp.evaluation.skipping import driven_on
from spvrp.evaluation.timetables import departures_for
from spvrp.formats.tables.attendance import read_attendance

JOINT_DAYS = 2_000  # at least, so that filling their gaps leaves each customer's demand as it was


def today(
    instance: Instance, plan: PlanLike, present: Any, *, absent: bool = False, **options: Any
) -> Today:
    """The plan as it is driven today, with today's cost, loads, risks and arrival times.

    Routes keep their numbers, vehicles and departures. A route that is overloaded or breaks a limit
    today gets its sheet all the same, and one of the `warnings`.

    Parameters
    ----------
    present
        Who needs a visit: ids, a file or a DataFrame; or a dict by id of True, False or the known
        quantity, which replaces that customer's distribution.
    absent
        The list names those who need no visit instead.
    options
        As in `evaluate`.
    """
    started, plan = clock(), as_plan(plan)
    instance = under_plan_options(instance, plan, options)
    routes = nodes_of(plan, instance)
    with collecting() as findings:
        attendance = read_attendance(present, instance, absent)
    day, planned = day_of(instance, attendance, JOINT_DAYS), itineraries(instance, routes)
    driven, departures = driven_on(day, planned), None
    if instance.has_clock:  # any that the plan lacks are the same on every day
        times = departures_for(instance, Routes.of(routes), departures_of(plan, instance))
        departures = [times[index] for index in driven]
    result = _evaluated(day, list(driven.values()), departures)

    numbers = [index + 1 for index in driven]
    idle = [
        IdleRoute(index + 1, vehicle.name, float(vehicle.fixed_cost))
        for index, (vehicle, _) in enumerate(planned)
        if index not in driven
    ]
    result = _with_standing_costs(result, idle, cost_of_dropped(instance, routes))
    result = replace(result, violations=[_renumbered(each, numbers) for each in result.violations])
    answer = Today(
        **vars(result),
        route_numbers=numbers,
        idle_routes=idle,
        overloads=list(_overloads(result, numbers)),
        absent=[name for node, name in enumerate(instance.ids, 1) if node not in attendance],
        call_ins=list(day.call_ins),
        known_quantities=[instance.node_ids[n] for n, q in attendance.items() if q is not None],
        warnings=[],
        notes=[],
    )
    answer.warnings.extend(_warnings(answer, attendance))
    answer.notes.extend(_notes(answer, attendance))
    for warning in answer.warnings:
        logging.getLogger("spvrp").warning(warning)
    answer.warnings[:0] = findings.doubts  # which were logged as they arose
    return replace(answer, seconds=clock() - started)


def _evaluated(day: Day, routes: list[Itinerary], departures: list[float] | None) -> Result:
    if not day.ids:
        return Result(day, "feasible", [], 0.0, 0.0, 0.0, 0.0, [], [], departures=departures)
    stops = [[day.node_ids[stop] for stop in route.stops] for route in routes]
    vehicles = [route.vehicle.name for route in routes]
    return evaluate(day, Plan(stops, route_vehicles=vehicles, departures=departures))


def _with_standing_costs(result: Result, idle: list[IdleRoute], drop_cost: float) -> Result:
    """A plan pays for its vehicles and its dropped customers on every day."""
    parked = math.fsum(route.fixed_cost for route in idle)
    added = parked + drop_cost - result.drop_cost
    return replace(
        result,
        expected_cost=result.expected_cost + added,
        fixed_cost=result.fixed_cost + parked,
        drop_cost=drop_cost,
        ci95=result.ci95 and (result.ci95[0] + added, result.ci95[1] + added),
    )


def _renumbered(violation: str, numbers: list[int]) -> str:
    return re.sub(r"^route (\d+)", lambda found: f"route {numbers[int(found[1]) - 1]}", violation)


def _overloads(result: Result, numbers: list[int]) -> Iterator[Overload]:
    for number, route in zip(numbers, result.route_details, strict=True):
        for index, trip in enumerate(route.trips, 1):
            if trip.expected_load > route.capacity * (1 + TOLERANCE):
                load, risk = trip.expected_load, trip.failure_probability
                yield Overload(number, index, load, route.capacity, risk)


def _warnings(answer: Today, attendance: Attendance) -> Iterator[str]:
    whole, details = answer.instance.whole, answer.route_details
    routes, said = dict(zip(answer.route_numbers, details, strict=True)), []
    for each in answer.overloads:
        route = routes[each.route]
        vehicle = f" ({route.vehicle})" * bool(whole.fleet)
        trip = f" on trip {each.trip}" * (len(route.trips) > 1)
        said.append(f"route {each.route} has an expected load of {each.expected_load:.6g}{trip},")
        yield (
            f"Route {each.route}{vehicle} is overloaded today{trip}: its expected load is "
            f"{each.expected_load:,.6g} for a capacity of {each.capacity:,.10g}, and it runs short "
            f"with a chance of {each.failure_probability:.0%}."
        )
    for violation in answer.violations:
        if not violation.startswith(tuple(said)):
            yield f"Today {violation}."
    if answer.dropped:
        yield (
            f"Customer {listing(answer.dropped, 50)} needs a visit, but the plan drops it, so it "
            "is on no route."
        )
    if unseen := [n for n, own in _joint(whole, attendance).items() if not own.presence]:
        yield (
            f"Customer {listing(whole.node_ids[node] for node in unseen)} was present on none of "
            "the joint days, so its demand counts as 0; give its quantity in the list."
        )


def _notes(answer: Today, attendance: Attendance) -> Iterator[str]:
    day = answer.instance
    if answer.known_quantities:
        yield f"The list gives the quantity of {counted(len(answer.known_quantities), 'customer')}."
    if any(0 < demand.presence < 1 for demand in _joint(day.whole, attendance).values()):
        yield (
            "Each demand comes from the joint days on which its customer was present. Those days "
            "stay whole, and a gap in one is filled from a day that was as busy."
        )
    if not math.isclose(answer.drop_cost, cost_of_dropped(day, nodes_of(answer.plan, day))):
        yield "The cost of dropping counts for all whom the plan drops, present or not."


def _joint(instance: Instance, attendance: Attendance) -> dict[int, Joint]:
    """The present customers' joint demands that no known quantity replaces."""
    unknown = {n: instance.demands[n - 1] for n, known in attendance.items() if known is None}
    return {node: demand for node, demand in unknown.items() if isinstance(demand, Joint)}
