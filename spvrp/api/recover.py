"""`recover`: what the dispatcher should tell each driver on one day."""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

import numpy as np

from columns.routes import Routes
from scenarios.arrays import Floats
from scenarios.dispatch.candidates import path_length, stage_one
from scenarios.dispatch.recovery import Situation, Tours, recover_situation, split_demands
from scenarios.dispatch.state import Dispatcher
from scenarios.jit.compiled import clock
from spvrp.api.time_limits import RECOVER_SECONDS
from spvrp.checks import check_choice, check_number
from spvrp.data.answers.recovery import Instruction, Recovery, Trip
from spvrp.data.ids import Id
from spvrp.data.instance import Instance
from spvrp.data.itineraries import nodes_of
from spvrp.data.plan import PlanLike, as_plan, under_plan_options
from spvrp.errors import InputError
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.given_days import as_day, as_state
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
        {customer: demand}}`. A plan then only lends its stored options.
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
    if state is None:
        routes = Routes.of(nodes_of(plan, instance))
        situation, spent = _after_stage_one(dispatcher, routes, as_day(instance, day, []))
        names: list[Id] = list(range(1, len(routes) + 1))
        spent += len(routes) * instance.vehicle_types[0].fixed_cost
    else:
        (names, situation), spent = as_state(instance, state), 0.0

    loads, rest = split_demands(situation.demands, dispatcher.capacity)
    situation = situation._replace(demands=rest)
    tours, proven = recover_situation(dispatcher, situation)
    used = None
    if not proven:
        tours, proven, used = _by_model(dispatcher, situation, tours, backend, started + time_limit)

    writer = _Writer(instance, dict(zip(situation.nodes.tolist(), rest.tolist(), strict=True)))
    stands = zip(names, situation.places.tolist(), situation.loads.tolist(), strict=True)
    vehicles = [writer.instruction(*s, c) for s, c in zip(stands, tours.completions, strict=True)]
    trips = [writer.trip(nodes) for nodes in tours.trips]
    full = [writer.full_loads(node, n) for node, n in zip(situation.nodes, loads, strict=True) if n]
    cost = sum(vehicle.distance for vehicle in vehicles)
    cost += sum(trip.times * (trip.distance + dispatcher.reload_cost) for trip in trips + full)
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
    )


def _after_stage_one(
    dispatcher: Dispatcher, routes: Routes, day: Floats
) -> tuple[Situation, float]:
    ends = stage_one(dispatcher, routes.stops, routes.starts, day)
    tails = zip(routes.to_lists(), ends["served"], strict=True)
    nodes = np.array([node for route, served in tails for node in route[served:]], int)
    situation = Situation(ends["place"].copy(), np.maximum(ends["load"], 0), nodes, day[nodes])
    return situation, float(ends["driven"].sum())


def _by_model(
    dispatcher: Dispatcher, situation: Situation, start: Tours, name: str, deadline: float
) -> tuple[Tours, bool, str | None]:

    solve_restoration = resolve_name("spvrp.models.extended.restoration:solve_restoration")
    budget = Budget(deadline)
    with catching_interrupts(budget.interrupt), solver_session():
        backend = resolve_name("spvrp.backends:Backend")(name)
        return *solve_restoration(dispatcher, situation, start, backend, budget), backend.used


@dataclass(frozen=True)
class _Writer:
    """From nodes to what users read."""

    instance: Instance
    demands: Mapping[int, float]

    def ids(self, nodes: list[int]) -> list[Id]:
        return [self.instance.ids[node - 1] for node in nodes]

    def instruction(self, name: Id, place: int, load: float, nodes: list[int]) -> Instruction:
        at = self.instance.ids[place - 1] if place else None
        return Instruction(name, at, load, self.ids(nodes), self._length(place, nodes))

    def trip(self, nodes: list[int]) -> Trip:
        return Trip(self.ids(nodes), sum(self.demands[n] for n in nodes), self._length(0, nodes))

    def full_loads(self, node: int, times: int) -> Trip:
        capacity = self.instance.capacity
        return Trip(self.ids([node]), capacity, self._length(0, [node]), int(times))

    def _length(self, start: int, nodes: list[int]) -> float:
        return path_length(self.instance.distances, start, nodes)
