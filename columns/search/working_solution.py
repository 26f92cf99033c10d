"""The plan that a search edits, with a way back to the last committed one."""

from typing import Any, NamedTuple

import numpy as np

from columns.clock import by_clock
from columns.demand.by_mean import MOST_OVERLOAD
from columns.operation import by_operation
from columns.presence import by_presence
from columns.problem import Fleet, Problem, customer_count, most_stops
from scenarios.arrays import STOP, Flags, Floats, Ints, Records, Stops, records
from scenarios.jit.compiled import inline

NOWHERE = -1
_TRIP_FIELDS = {
    "planned": int,  # reloads between customers
    "peak": float,  # the load of the heaviest trip
    "peak_variance": float,
    "rescue": float,  # the estimated length of unplanned reloads
    "least_excess": float,  # from overloads and barred customers
}
_CLOCK_FIELDS = {"warp": float, "lateness": float, "duration": float}  # estimates


class Timetable(NamedTuple):
    """What the search for a problem with a clock keeps as well. A last row is for trials."""

    times: Floats  # slot x position x (leaving, due) x the fields of a `Progress`
    sites: Ints  # slot x position: that of a planned reload behind it, or NOWHERE
    rescues: Floats  # per position of one route: the chance of one, and its time


class WorkingOperation(NamedTuple):
    """What the search for a problem with an operation keeps as well."""

    reloads: Flags  # per slot: whether each leg has a planned reload
    in_use: Ints  # two rows: the routes of each type, now and as last committed
    steering: Records  # one record
    labels: Records  # trips x position
    written: Stops  # one route, with its sites


class Gaps(NamedTuple):
    """What the search for a problem with absences keeps as well; see `columns.search.absences`."""

    gaps: Floats  # slot x position
    shares: Floats  # likewise: the chance that the stop is present
    # Per position of one route:
    detours: Floats
    weights: Floats
    scratch: Floats


class WorkingSolution(NamedTuple):
    """One slot per vehicle. Slot `s + slot_count` holds slot s as it was last committed."""

    stops: Stops  # per slot: the depot or a head, the customers, and that again
    legs: Floats  # per slot: the distance from each stop to the next
    slots: Records
    slot_of: Ints  # per node
    edited: Ints  # slots that differ from their committed copies
    unplaced: Stops  # customers on no route
    tally: Records  # one record
    fleet: Fleet
    operation: WorkingOperation | None
    clock: Timetable | None
    presence: Gaps | None


def empty_solution(problem: Problem, fleet: Fleet) -> WorkingSolution:
    customers = customer_count(problem)
    # Routes may pass the load limit for a while, and the slots must be able to hold everyone.
    limit, operation = problem.vehicle.max_load, problem.operation
    limit = limit if operation is None else operation.trips * operation.types["max_load"].max()
    longest = max(most_stops(problem, MOST_OVERLOAD * limit), customers // fleet.most) + 2
    shape = (2 * fleet.most, min(customers, longest) + 2)
    slots = records(
        2 * fleet.most,
        size=int,  # in customers
        load=float,
        variance=float,
        service=float,
        travel=float,
        nearest=float,  # the least round trip among its customers
        estimate=float,  # the screened cost
        cost=float,
        excess=float,
        prize=float,  # the drop costs that it saves
        edited=bool,
        scanned_at=int,
        **({} if problem.operation is None else _TRIP_FIELDS),
        **({} if problem.clock is None else _CLOCK_FIELDS),
    )
    tally = records(1, edited=int, unplaced=int, used=int, end=int, spare=int, scans=int)
    return WorkingSolution(
        np.zeros(shape, STOP),
        np.zeros(shape),
        slots,
        np.full(len(problem.nodes), NOWHERE),
        np.zeros(fleet.most, int),
        np.zeros(customers, STOP),
        tally,
        fleet,
        None if problem.operation is None else _working_operation(problem, shape),
        None if problem.clock is None else _timetable(shape[0] + 1, shape[1]),
        None if problem.presence is None else _gaps(shape),
    )


def _gaps(shape: tuple[int, int]) -> Gaps:
    return Gaps(np.zeros(shape), np.zeros(shape), *np.zeros((3, shape[1])))


def _timetable(rows: int, positions: int) -> Timetable:
    times, sites = np.zeros((rows, positions, 2, 8)), np.zeros((rows, positions), int)
    return Timetable(times, sites, np.zeros((positions, 2)))


def _working_operation(problem: Any, shape: tuple[int, int]) -> WorkingOperation:
    steering = records(
        1,
        recourse=float,  # the weights of the latest recreation
        excess=float,
        thrift=float,  # the share of a vehicle's cost that an insertion counts
        favourite=int,  # if not 0, the head of the type to open routes with, instead of upgrading
        greed=float,  # how many times its drop cost an insertion may cost
        largest=float,  # the capacity beyond which no route changes to a type
        in_order=bool,  # the unplaced customers keep theirs
        sparing=bool,  # the last of them stays out if it may
        splitting=bool,  # a route is timed without rescues, which its reloads will replace
        thorough=bool,  # routes try other depots, and close if they do not pay
    )
    steering[["recourse", "thrift", "greed", "thorough"]] = 1
    steering["excess"], steering["largest"] = 1e3 * problem.nodes["round_trip"].max(), np.inf
    layers = 1 + problem.operation.trips * (problem.operation.trips < shape[1])
    return WorkingOperation(
        np.zeros(shape, bool),
        np.zeros((2, len(problem.operation.types)), int),
        steering,
        records(layers * shape[1], cost=float, origin=int).reshape(layers, -1),
        np.zeros(2 * shape[1], STOP),
    )


def reset(solution: WorkingSolution) -> None:
    solution.slots.fill(0)
    solution.tally.fill(0)
    solution.stops[:, :2] = solution.legs[:, 0] = 0
    solution.slot_of.fill(NOWHERE)
    if solution.operation is not None:
        solution.operation.in_use.fill(0)


@inline
def committed(solution: WorkingSolution, slot: int) -> int:
    """The slot that holds this one's committed copy."""
    return slot + solution.fleet.most


@inline
def max_stops(solution: WorkingSolution) -> int:
    return solution.stops.shape[1] - 2


@inline
def spare_slot(solution: WorkingSolution) -> int:
    """An empty slot, or NOWHERE."""
    tally = solution.tally[0]
    if tally.used == solution.fleet.most:
        return NOWHERE
    if solution.slots[tally.spare].size:
        tally.spare = 0
        while solution.slots[tally.spare].size:
            tally.spare += 1
    return tally.spare


@inline
def unplace(solution: WorkingSolution, customer: int) -> None:
    """Queue a customer for insertion. The caller takes it out of its row."""
    tally = solution.tally[0]
    solution.slot_of[customer], solution.unplaced[tally.unplaced] = NOWHERE, customer
    tally.unplaced += 1


@inline
def position_of(solution: WorkingSolution, customer: int) -> int:
    stops, position = solution.stops[solution.slot_of[customer]], 1
    while stops[position] != customer:
        position += 1
    return position


def _no_drop_cost(problem: Problem, solution: WorkingSolution) -> float:
    return 0.0


def _sum_drop_costs(problem: Any, solution: WorkingSolution) -> float:
    total = 0.0
    for customer in range(1, customer_count(problem) + 1):
        if solution.slot_of[customer] == NOWHERE:
            total += problem.operation.drop_costs[customer]
    return total


dropped_cost = by_operation(_no_drop_cost, _sum_drop_costs)


@inline
def commit(solution: WorkingSolution) -> None:
    """Accept all edits since the last commit or rollback."""
    _copy_operation(solution, 0)
    tally = solution.tally[0]
    for slot in solution.edited[: tally.edited]:
        _copy_slot(solution, slot, slot, committed(solution, slot))
    tally.edited = 0


@inline
def rollback(solution: WorkingSolution) -> None:
    """Undo those edits."""
    _copy_operation(solution, 1)
    tally = solution.tally[0]
    for slot in solution.edited[: tally.edited]:
        copy = committed(solution, slot)
        tally.used += int(solution.slots[copy].size > 0) - int(solution.slots[slot].size > 0)
        _copy_slot(solution, slot, copy, slot)
    tally.edited = 0


def _copy_nothing(solution: WorkingSolution, source: int) -> None:
    pass


def _copy_no_row(solution: WorkingSolution, origin: int, target: int) -> None:
    pass


def _copy_timetable(solution: Any, origin: int, target: int) -> None:
    times, sites = solution.clock.times, solution.clock.sites
    for position in range(solution.slots[origin].size + 2):
        sites[target, position] = sites[origin, position]
        for entry in range(2):
            for field in range(8):
                times[target, position, entry, field] = times[origin, position, entry, field]


_copy_times = by_clock(_copy_no_row, _copy_timetable)


def _copy_shares_and_gaps(solution: Any, origin: int, target: int) -> None:
    gaps, shares = solution.presence.gaps, solution.presence.shares
    for position in range(solution.slots[origin].size + 2):
        gaps[target, position] = gaps[origin, position]
        shares[target, position] = shares[origin, position]


_copy_gaps = by_presence(_copy_no_row, _copy_shares_and_gaps)


def _copy_reloads_and_types(solution: Any, source: int) -> None:
    """To the committed copies if `source` is 0, and back from them if it is 1."""
    reloads, in_use = solution.operation.reloads, solution.operation.in_use
    for index in range(in_use.shape[1]):
        in_use[1 - source, index] = in_use[source, index]
    for slot in solution.edited[: solution.tally[0].edited]:
        copy = committed(solution, slot)
        origin, target = (copy, slot) if source else (slot, copy)
        for position in range(solution.slots[origin].size + 1):
            reloads[target, position] = reloads[origin, position]
        _copy_times(solution, origin, target)
        _copy_gaps(solution, origin, target)
        for stop in solution.stops[slot, 1 : source * solution.slots[slot].size + 1]:
            solution.slot_of[stop] = NOWHERE  # which those who were dropped stay


_copy_operation = by_operation(_copy_nothing, _copy_reloads_and_types)


@inline
def _copy_slot(solution: WorkingSolution, slot: int, source: int, target: int) -> None:
    """Between a slot and its committed copy, either way."""
    solution.slots[slot].edited = False
    solution.slots[target] = solution.slots[source]
    for position in range(solution.slots[source].size + 2):
        stop = solution.stops[target, position] = solution.stops[source, position]
        solution.legs[target, position] = solution.legs[source, position]
        solution.slot_of[stop] = slot


@inline
def resize(solution: WorkingSolution, slot: int, size: int) -> None:
    route, tally = solution.slots[slot], solution.tally[0]
    if not route.edited:
        route.edited = True
        solution.edited[tally.edited] = slot
        tally.edited += 1
        tally.end = max(tally.end, slot + 1)
    tally.used += int(size > 0) - int(route.size > 0)
    route.size = size
