"""Build the arrays of a problem with an operation; `columns.operation` explains them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from columns.demand.arrays import FINE_GRID, Demand, spacing
from columns.demand.by_mean import tabulate
from columns.demand.loads import Loads, load_grid, no_loads
from columns.policies import RESTOCKING
from columns.problem import (
    Operation,
    Problem,
    VehicleType,
    build_problem,
    customer_count,
    leg_cost,
    negligible_chance,
    overflow_point,
    with_distances,
)
from scenarios.arrays import STOP, Flags, Floats, Records, Stops, records
from scenarios.distances import Distances, OnDemand, longest
from scenarios.distributions import Distribution
from scenarios.reloading import OPEN

_TYPE_FIELDS = ("capacity", "fixed_cost", "distance_cost", "max_load", "max_length", "max_duration")


class Stationed(NamedTuple):
    """A type of vehicle, how many there are, and where they go."""

    vehicle: VehicleType
    available: int
    start: int
    end: int  # or OPEN
    barred: Flags  # per customer
    shift: tuple[float | None, float | None] = (None, None)


def build_operation(
    distance: Distances,
    demands: Sequence[Distribution],
    fleet: Sequence[Stationed],
    policy: int,
    service: Floats,
    *,
    facilities: Sequence[int],
    drop_costs: Floats,
    trips: int,
    end_empty: bool,
    grid: int = FINE_GRID,
) -> Problem:
    """`service` has an entry for each node of `distance`, and `drop_costs` for each customer."""
    own, count = slice(len(demands) + 1), len(distance) + len(fleet)
    largest = max(each.vehicle for each in fleet)._replace(distance_cost=1.0)
    base = build_problem(_without_sites(distance, own), demands, largest, policy, grid=grid)
    sites = np.array([facilities or [each.start] for each in fleet], STOP)
    nodes, barred = (
        np.zeros((len(fleet), count), base.nodes.dtype),
        np.zeros((len(fleet), count), bool),
    )
    nodes[:, own], nodes["service"][:, : len(service)] = base.nodes, service
    for each, its_sites, its_nodes, its_bars in zip(fleet, sites, nodes, barred, strict=True):
        there_and_back = (distance[own, its_sites] + distance[its_sites, own].T).min(axis=1)
        vehicle, its_bars[1 : own.stop] = each.vehicle, each.barred
        its_nodes["round_trip"][own] = vehicle.distance_cost * there_and_back + vehicle.reload_cost

    types = _type_records(fleet, spacing(demands))
    types["share"] = _likely_shares(types, base, distance, sites)
    base = base._replace(vehicle=_typical(types, largest))
    negligible = negligible_chance(nodes["round_trip"], leg_cost(base))
    loads = _stack_loads(types, demands, grid, negligible) if policy == RESTOCKING else None
    operation = Operation(
        types,
        nodes,
        barred,
        sites,
        crossings=_stack_crossings(types, base.demand),
        load_tables=loads.tables if loads else np.zeros((len(fleet), 1), no_loads().tables.dtype),
        drop_costs=np.concatenate([[np.inf], drop_costs]),
        trips=trips,
        end_empty=end_empty,
        restricted=bool(barred.any()),
        droppable=bool(np.isfinite(drop_costs).any()),
    )
    cheapest = nodes[0].copy()
    cheapest["round_trip"] = nodes["round_trip"].min(axis=0)
    problem = with_distances(base, with_heads(distance, types, facilities if end_empty else []))
    return problem._replace(
        nodes=cheapest,
        loads=loads._replace(tables=loads.tables[0]) if loads else base.loads,
        longest_leg=longest(problem.distance),
        operation=operation,
    )


def _without_sites(distance: Distances, own: slice) -> Distances:
    if isinstance(distance, OnDemand):
        return replace(distance, points=distance.points[own])
    return distance[own, own]


def _likely_shares(types: Records, problem: Problem, distance: Distances, sites: Stops) -> Floats:
    """Of the demand, if the types that carry a unit most cheaply are filled first.

    A full trip is taken to be the mean way out and back, and a typical leg for each customer.
    """
    own, total = slice(1, customer_count(problem) + 1), problem.nodes["mean"].sum() or 1.0
    loads = np.minimum(np.minimum(types["capacity"], types["max_load"]), total)
    reach = np.median(distance[own, sites[:, 0]] + distance[sites[:, 0], own].T, axis=0)
    lengths = reach + problem.typical_leg * loads / problem.typical_demand
    order = np.argsort((types["fixed_cost"] + types["distance_cost"] * lengths) / loads)
    carried = np.minimum(np.cumsum((types["available"] * loads)[order]), total)
    return np.diff(carried, prepend=0)[np.argsort(order)] / carried[-1]


def _typical(types: Records, shared: VehicleType) -> VehicleType:
    """For steering: the likely capacity and costs, and the tightest limits."""
    likely = types[types["share"] > 0]
    means = {name: float(likely["share"] @ likely[name]) for name in _TYPE_FIELDS[:4]}
    return shared._replace(**means, **{name: float(types[name].min()) for name in _TYPE_FIELDS[4:]})


def _type_records(fleet: Sequence[Stationed], unit: float) -> Records:
    types = records(
        len(fleet),
        **dict.fromkeys(_TYPE_FIELDS, float),
        overflow_at=float,
        available=int,
        share=float,  # of the demand that it is likely to carry
        station=int,  # the same for types with the same start, end and shift
        has_peer=bool,  # another type has its station
        start=int,
        end=int,
        first_crossing=int,
        end_crossing=int,
        cells_per_unit=float,
        exact_crossings=bool,
        full=int,
        exact_loads=bool,
    )
    stations = [(each.start, each.end, each.shift) for each in fleet]
    for record, each, station in zip(types, fleet, stations, strict=True):
        for name in _TYPE_FIELDS:
            record[name] = getattr(each.vehicle, name)
        record["available"], record["start"], record["end"] = each.available, each.start, each.end
        record["station"], record["has_peer"] = stations.index(station), stations.count(station) > 1
        record["overflow_at"] = overflow_point(each.vehicle.capacity, unit)
        record["exact_loads"] = True
    return types


def _stack_crossings(types: Records, demand: Demand) -> Floats:
    """One table for each capacity, if demands are Poisson. Notes in `types` where each is."""
    tables = [demand.by_mean.crossings[:0]]
    for capacity in np.unique(types["capacity"]) if len(demand.by_mean.crossings) else ():
        alike, first = types["capacity"] == capacity, sum(map(len, tables))
        table = tabulate(demand.components["poisson_mean"], capacity, types["max_load"][alike][0])
        tables.append(table.crossings)
        types["first_crossing"][alike] = first
        types["end_crossing"][alike] = first + len(table.crossings)
        types["cells_per_unit"][alike] = table.cells_per_unit
        types["exact_crossings"][alike] = table.exact
    return np.concatenate(tables)


def _stack_loads(
    types: Records, demands: Sequence[Distribution], grid: int, negligible: float
) -> Loads:
    """One grid for each capacity, with a row of `tables` for each type."""
    chances: list[Floats] = []

    @cache
    def grid_for(capacity: float) -> Loads:
        loads = load_grid(demands, capacity, grid, negligible)
        loads.tables["first"] += sum(map(len, chances))
        chances.append(loads.chances)
        return loads

    grids = [grid_for(capacity) for capacity in types["capacity"].tolist()]
    types["full"], types["exact_loads"] = [g.full for g in grids], [g.exact for g in grids]
    tables = np.stack([each.tables for each in grids]).astype(grids[0].tables.dtype)
    full, exact = int(types["full"].max()), bool(types["exact_loads"].all())
    return Loads(tables, np.concatenate(chances), full, exact)


def with_heads(distance: Distances, types: Records, tips: Sequence[int]) -> Distances:
    first = len(distance)
    outward, inward = np.zeros((2, len(types), first + len(types)))
    for index, (start, end) in enumerate(types[["start", "end"]].tolist()):
        home = np.zeros(first) if end == OPEN else distance[:, end]
        outward[index, :first] = distance[start]
        inward[index, :first] = (distance[:, tips] + home[tips]).min(axis=1) if tips else home
    if isinstance(distance, OnDemand):
        return replace(distance, outward=outward, inward=inward)
    grown = np.pad(distance, (0, len(types)))
    grown[first:], grown[:, first:] = outward, inward.T
    return grown
