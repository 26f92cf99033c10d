"""`recover`: what the dispatcher should tell each driver on one day."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pkgutil import resolve_name
from typing import Any

import numpy as np

from scenarios.dispatch.paths import path_length, path_minutes, trip_start
from scenarios.dispatch.recovery import (
    Situation,
    Tours,
    cheapest_type,
    recover_situation,
    split_demands,
)
from scenarios.dispatch.rules import Dispatcher
from scenarios.dispatch.shifts import overtime
from scenarios.jit.stopwatch import clock
from spvrp.api.time_limits import RECOVER_SECONDS
from spvrp.checks import check_choice, check_number
from spvrp.data.answers.recovery import Instruction, Recovery, Trip
from spvrp.data.ids import Id
from spvrp.data.instance import Instance
from spvrp.data.itineraries import cost_of_dropped, dropped_nodes, itineraries, nodes_of
from spvrp.data.plan import PlanLike, as_plan, under_plan_options
from spvrp.errors import InputError
from spvrp.evaluation.dispatcher import check_servable, dispatcher_of
from spvrp.evaluation.given_days import as_day
from spvrp.evaluation.situations import after_stage_one, as_told
from spvrp.methods.settings import BACKENDS
from spvrp.runtime.budget import Budget
from spvrp.runtime.interrupts import catching_interrupts
from spvrp.runtime.session import solver_session


def recover(
    instance: Instance,
    plan: PlanLike | None = None,
    day: Any = None,
    *,
    state: Any = None,
    backend: str = "auto",
    time_limit: float = RECOVER_SECONDS,
    **options: Any,
) -> Recovery:
    """The cheapest completions and extra trips, given a plan and a day, or given the live state.

    Parameters
    ----------
    day
        Every customer's demand: a file, a DataFrame, or a mapping from id to demand.
    state
        A file, a DataFrame, or `{"vehicles": {name: (customer or None, load)}, "unserved":
        {customer: demand}}`. With several types of vehicle, its type follows each load.
        With a clock, `"times": {name: time}` says when each stopped. A plan then only lends its
        stored options, and the mean times that stand in for missing ones.
    time_limit
        Seconds. It only matters when over 16 customers are unserved, and the model takes over.
    options
        As in `evaluate`.
    """
    started = clock()
    check_choice("backend", backend, BACKENDS)
    check_number("time_limit", time_limit, positive=True)
    if (state is None) == (day is None) or (state is None and plan is None):
        raise InputError("give either a plan and a day's demands, or the live state with --state")
    if options.setdefault("recourse", "extended") != "extended":
        raise InputError("recover applies the dispatcher's rules; drop --recourse")
    plan = as_plan([] if plan is None else plan)
    instance = under_plan_options(instance, plan, options)
    dispatcher = dispatcher_of(instance)
    dropped, drop_cost = list[int](), 0.0
    if state is None:
        routes = nodes_of(plan, instance)
        dropped, drop_cost = dropped_nodes(instance, routes), cost_of_dropped(instance, routes)
        demands = as_day(instance, day, dropped)
        situation, spent = after_stage_one(instance, dispatcher, plan, demands)
        estimated = np.full(len(routes), instance.rules.has_random_times)
        names: list[Id] = list(range(1, len(routes) + 1))
        spent += drop_cost + math.fsum(v.fixed_cost for v, _ in itineraries(instance, routes))
    else:
        (names, situation, estimated), spent = as_told(instance, dispatcher, plan, state), 0.0
    check_servable(instance, dispatcher, situation.nodes.tolist())

    loads, rest = split_demands(dispatcher, situation.nodes, situation.demands)
    situation = situation._replace(demands=rest)
    tours, proven = recover_situation(dispatcher, situation)
    used, budget = None, Budget(started + time_limit)
    if not proven:
        tours, proven, used = _by_model(dispatcher, situation, tours, backend, budget)

    left = dict(zip(situation.nodes.tolist(), rest.tolist(), strict=True))
    writer = _Writer(instance, dispatcher, left)
    stands = (column.tolist() for column in (*situation[:4], estimated))
    vehicles = list(map(writer.instruction, names, *stands, tours.completions))
    for index in situation.at_home:
        vehicles[index] = _unless_needed(vehicles[index])
    trips = [writer.trip(nodes) for nodes in tours.trips]
    full = [writer.full_loads(node, n) for node, n in zip(left, loads.tolist(), strict=True) if n]
    rate = {vehicle.name: vehicle.distance_cost for vehicle in instance.vehicle_types}
    cost = sum(rate[vehicle.vehicle_type] * vehicle.distance for vehicle in vehicles)
    cost += sum(
        trip.times * (rate[trip.vehicle_type] * trip.distance + dispatcher.reload_cost)
        for trip in trips + full
    )
    time_cost, late_cost = _costs_of_time(instance, vehicles, trips + full)
    cost += time_cost + late_cost
    return Recovery(
        instance,
        status="optimal" if proven else "feasible",
        cost=spent + cost,
        stage_one_cost=spent,
        stage_two_cost=cost,
        unserved=writer.ids(situation.nodes.tolist()),
        vehicles=vehicles,
        full_loads=full,
        extra_trips=trips,
        trips_over_limit=max(0, len(trips) - dispatcher.most_trips),
        backend=used,
        seconds=clock() - started,
        dropped=writer.ids(dropped),
        drop_cost=drop_cost,
        time_cost=time_cost,
        late_cost=late_cost,
        call_ins=writer.ids([node for node in left if node in instance.call_in_nodes]),
        interrupted=budget.interrupt.is_set(),
    )


def _unless_needed(told: Instruction) -> Instruction:
    """A vehicle that stayed at home leaves only for a completion."""
    if told.completion:
        return told
    return replace(told, stays_home=True, distance=0.0, finish=told.time, overtime=0.0)


def _costs_of_time(
    instance: Instance, vehicles: list[Instruction], trips: list[Trip]
) -> tuple[float, float]:
    """Of the minutes, and of those that are late."""
    rate = {vehicle.name: vehicle.time_cost for vehicle in instance.vehicle_types}
    timed = [rate[v.vehicle_type] * ((v.finish or 0) - (v.time or 0)) for v in vehicles]
    timed += [rate[trip.vehicle_type] * trip.times * (trip.duration or 0) for trip in trips]
    late = sum(v.overtime for v in vehicles) + sum(trip.times * trip.overtime for trip in trips)
    return math.fsum(timed), float(instance.rules.late_cost * late)


def _by_model(
    dispatcher: Dispatcher, situation: Situation, start: Tours, name: str, budget: Budget
) -> tuple[Tours, bool, str | None]:
    solve_restoration = resolve_name("spvrp.models.extended.restoration:solve_restoration")
    with catching_interrupts(budget.interrupt), solver_session():
        backend = resolve_name("spvrp.backends:Backend")(name)
        return *solve_restoration(dispatcher, situation, start, backend, budget), backend.used


@dataclass(frozen=True)
class _Writer:
    """From nodes to what users read."""

    instance: Instance
    dispatcher: Dispatcher
    demands: Mapping[int, float]

    def ids(self, nodes: list[int]) -> list[Id]:
        return [self.instance.ids[node - 1] for node in nodes]

    def instruction(
        self,
        name: Id,
        kind: int,
        place: int,
        load: float,
        time: float,
        estimated: bool,
        nodes: list[int],
    ) -> Instruction:
        vehicle = self.instance.vehicle_types[kind]
        at = None if place == vehicle.start else self._id(place)
        length = path_length(self.dispatcher, kind, place, nodes)
        told = Instruction(
            name, at, load, self.ids(nodes), length, vehicle.name, self._id(vehicle.end)
        )
        if self.dispatcher.shifts is None:
            return told
        finish = time + path_minutes(self.dispatcher, kind, place, nodes)
        over = float(overtime(self.dispatcher, kind, finish))
        return replace(told, time=time, time_is_estimated=estimated, finish=finish, overtime=over)

    def trip(self, nodes: list[int]) -> Trip:
        load = sum(self.demands[node] for node in nodes)
        return self._trip(cheapest_type(self.dispatcher, nodes, load), nodes, load, 1, True)

    def full_loads(self, node: int, times: int) -> Trip:
        kind = self.dispatcher.nodes["carrier"][node]
        return self._trip(kind, [node], self.instance.vehicle_types[kind].capacity, times, False)

    def _trip(self, kind: int, nodes: list[int], load: float, times: int, serves: bool) -> Trip:
        """The service time counts once, with the load that `serves` the customer."""
        vehicle = self.instance.vehicle_types[kind]
        length = path_length(self.dispatcher, kind, vehicle.start, nodes)
        start, end = self.instance.node_ids[vehicle.start], self._id(vehicle.end)
        trip = Trip(self.ids(nodes), load, length, times, vehicle.name, start, end)
        if (shifts := self.dispatcher.shifts) is None:
            return trip
        place, time = trip_start(self.dispatcher, kind)
        minutes = path_minutes(self.dispatcher, kind, place, nodes)
        minutes -= 0 if serves else float(shifts.service[nodes].sum())
        over = float(overtime(self.dispatcher, kind, time + minutes))
        return replace(trip, duration=minutes, overtime=over)

    def _id(self, node: int | None) -> Id | None:
        return None if node is None else self.instance.node_ids[node]
