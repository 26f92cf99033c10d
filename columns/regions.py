"""Some of a problem's customers as a problem of their own, with a small table of distances."""

from typing import Any

import numpy as np

from columns.clock import Clock
from columns.presence import Presence
from columns.problem import Operation, Problem, both_ways, customer_count, with_neighbours
from scenarios.arrays import STOP, Stops
from scenarios.distances import Distances, among
from scenarios.reloading import DEPOT, OPEN


def restricted_to(problem: Problem, customers: Stops) -> tuple[Problem, Stops]:
    """Also its nodes in the whole: the depot, these customers, and all nodes after any customer."""
    assert problem.vehicle.reload_site == DEPOT  # any other would need a new number
    own = np.append(STOP(DEPOT), customers)
    nodes = np.append(own, np.arange(customer_count(problem) + 1, len(problem.nodes), dtype=STOP))
    distance, demand, loads = among(problem.distance, nodes), problem.demand, problem.loads
    distance_to = distance if problem.symmetric else both_ways(distance)[1]
    smaller = problem._replace(
        distance=distance,
        distance_to=distance_to,
        neighbours=problem.neighbours[own],
        nodes=problem.nodes[nodes],
        demand=demand._replace(components=demand.components[own], scenarios=demand.scenarios[own]),
        loads=loads._replace(tables=loads.tables[own]) if loads.full else loads,
        operation=problem.operation and _restricted_operation(problem.operation, nodes, own),
        clock=problem.clock and _restricted_clock(problem, nodes, distance, distance_to),
        presence=problem.presence and _restricted_presence(problem.presence, nodes, own),
    )
    return with_neighbours(smaller), nodes


def _restricted_clock(problem: Any, nodes: Stops, times: Distances, times_to: Distances) -> Clock:
    """`times` are the distances, in case those serve."""
    clock, windows = problem.clock, problem.clock.windows[nodes]
    if clock.times is not problem.distance:
        times, times_to = both_ways(among(clock.times, nodes))
    numbers = np.full(len(problem.nodes) + 1, OPEN)  # the last is for OPEN itself
    numbers[nodes] = np.arange(len(nodes))
    windows["place"] = numbers[windows["place"]]
    return clock._replace(times=times, times_to=times_to, windows=windows)


def _restricted_presence(presence: Presence, nodes: Stops, own: Stops) -> Presence:
    waves = presence.waves
    if len(waves.capacities):
        waves = waves._replace(demands=waves.demands.take(own, 1))
    return presence._replace(nodes=presence.nodes[nodes], waves=waves)


def _restricted_operation(operation: Operation, nodes: Stops, own: Stops) -> Operation:
    gone, types, tables = (
        len(operation.drop_costs) - len(own),
        operation.types.copy(),
        operation.load_tables,
    )
    for name in ("start", "end"):
        types[name] -= gone * (types[name] > 0)
    return operation._replace(
        types=types,
        nodes=operation.nodes.take(nodes, 1),
        barred=operation.barred.take(nodes, 1),
        sites=(operation.sites - gone * (operation.sites > 0)).astype(STOP),
        load_tables=tables.take(own, 1) if tables.shape[1] > 1 else tables,
        drop_costs=operation.drop_costs[own],
    )
