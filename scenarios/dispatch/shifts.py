"""The dispatcher's clock: what a leg takes and costs, and when a vehicle must stop.

With a clock a scenario has three blocks of one entry per node: the demands, the factors of the legs
that lead there, and those of the services. Stage two takes mean times.
"""

from typing import Any

from scenarios.arrays import ABSENT, TOLERANCE, Floats, Stops
from scenarios.clock import ON_TIME
from scenarios.dispatch.rules import EARLIEST, END, head_of, leg
from scenarios.jit.compiled import Function, dual, either, inline


def by_shifts(plain: Function, timed: Any, hot: bool = True) -> Function:
    """A compiled function of a dispatcher, which compiles only the body that suits it."""
    return either(plain, timed, "shifts", hot)


@dual
def mean_minutes(dispatcher: Any, origin: int, target: int) -> float:
    """With the service at the target. The target may be an open end."""
    shifts = dispatcher.shifts
    return shifts.pace * leg(shifts.travel, origin, target) + shifts.service[target]


@dual
def step(dispatcher: Any, kind: int, origin: int, target: int) -> tuple[float, float]:
    """The cost and the minutes."""
    minutes = mean_minutes(dispatcher, origin, target)
    driving = dispatcher.types[kind]["rate"] * leg(dispatcher.distance, origin, target)
    return driving + time_cost(dispatcher, kind, minutes), minutes


@dual
def time_cost(dispatcher: Any, kind: int, minutes: float) -> float:
    return min(dispatcher.shifts.types[kind]["rate"] * minutes, dispatcher.shifts.dearest)


@dual
def overtime(dispatcher: Any, kind: int, finish: float) -> float:
    over = finish - dispatcher.shifts.types[kind]["end"]
    return over if over > ON_TIME else 0.0


@dual
def late_cost(dispatcher: Any, kind: int, finish: float) -> float:
    shifts = dispatcher.shifts
    return min(shifts.late_cost * overtime(dispatcher, kind, finish), shifts.dearest)


@inline
def follow_shift(
    dispatcher: Any, route: Stops, day: Floats, departure: float
) -> tuple[float, int, float, int, float]:
    """Stage one, on the day's times."""
    kind, served = head_of(dispatcher, route)
    own, shifts, nodes = dispatcher.types[kind], dispatcher.shifts, len(dispatcher.nodes)
    slack, driven, here, load = TOLERANCE * dispatcher.capacity, 0.0, own.start, own.capacity
    now = left_at = shifts.types[kind].start if departure == EARLIEST else departure
    for stop in route[served:]:
        if day[stop] == ABSENT:
            served += 1
            continue
        needed = mean_minutes(dispatcher, here, stop) + mean_minutes(dispatcher, stop, own.end)
        too_late = overtime(dispatcher, kind, now + needed) > 0
        if too_late or load + slack < dispatcher.nodes[stop].least_load:
            break
        driven += dispatcher.distance[here, stop]
        now += shifts.pace * shifts.travel[here, stop] * day[nodes + stop]
        here = int(stop)
        if day[stop] > load + slack:
            break
        now += shifts.service[stop] * day[2 * nodes + stop]
        load, served = load - day[stop], served + 1
    return own.rate * driven + time_cost(dispatcher, kind, now - left_at), here, load, served, now


@inline
def start_of(dispatcher: Any, state: Any, index: int, kind: int) -> tuple[int, float]:
    """Where and when a tour starts. An extra trip has a whole shift of this type."""
    if index < state.tally[0].vehicles:
        return state.tours[index].start, state.tours[index].time
    return dispatcher.types[kind].start, dispatcher.shifts.types[kind].start


@inline
def drive_tour(dispatcher: Any, state: Any, index: int, kind: int) -> tuple[float, float]:
    """A tour's cost without lateness, and when it ends, if this type drives it."""
    here, now = start_of(dispatcher, state, index, kind)
    total = dispatcher.reload_cost if index >= state.tally[0].vehicles else 0.0
    customer = state.tours[index].first
    while True:
        node = dispatcher.types[kind].end if customer == END else state.waiting[customer].node
        cost, minutes = step(dispatcher, kind, here, node)
        total, now = total + cost, now + minutes
        if customer == END:
            return total, now
        here, customer = node, state.waiting[customer].next


@inline
def timed_tour_cost(dispatcher: Any, state: Any, index: int) -> float:
    tour = state.tours[index]
    if not tour.size and (index >= state.tally[0].vehicles or tour.at_home):
        return 0.0
    cost, finish = drive_tour(dispatcher, state, index, tour.kind)
    return cost + late_cost(dispatcher, tour.kind, finish)


@inline
def timed_idle_cost(dispatcher: Any, state: Any, index: int) -> float:
    if state.tours[index].at_home:
        return 0.0
    kind = state.tours[index].kind
    here, now = start_of(dispatcher, state, index, kind)
    cost, minutes = step(dispatcher, kind, here, dispatcher.types[kind].end)
    return cost + late_cost(dispatcher, kind, now + minutes)
