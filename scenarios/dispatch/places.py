"""Where a waiting customer fits into the tours, and at what cost. Each question has an answer by
distance alone, and one with a clock."""

import math
from typing import NamedTuple

from scenarios.arrays import TOLERANCE
from scenarios.dispatch.rules import END, Dispatcher, leg
from scenarios.dispatch.shifts import by_shifts, drive_tour, late_cost, overtime, step
from scenarios.dispatch.state import RecoveryState, tour_cost
from scenarios.jit.compiled import inline, inner
from scenarios.jit.randomness import Random, uniform


class Place(NamedTuple):
    cost: float
    tour: int
    after: int
    kind: int


@inline
def best_in_tour(
    dispatcher: Dispatcher,
    state: RecoveryState,
    node: int,
    front: Place,
    here: int,
    best: Place,
    blink: float,
    random: Random,
) -> Place:
    """`front` names a tour from `here`, a type, and the cost of changing to it. Or else `best`."""
    if not dispatcher.allowed[front.kind, node]:
        return best
    change, finish = _before_insertion(dispatcher, state, front)
    after, following = END, state.tours[front.tour].first
    while True:
        if following == END:
            onwards = dispatcher.types[front.kind].end
        else:
            onwards = state.waiting[following].node
        cost = change + _detour(dispatcher, front.kind, here, node, onwards, finish)
        if cost < best.cost and not (blink and uniform(random) < blink):
            best = Place(cost, front.tour, after, front.kind)
        if following == END:
            return best
        here, after, following = onwards, following, state.waiting[following].next


def _as_given(dispatcher: Dispatcher, state: RecoveryState, front: Place) -> tuple[float, float]:
    """A vehicle that leaves home for this customer pays the way to its end as well."""
    tour, own = state.tours[front.tour], dispatcher.types[front.kind]
    if tour.size or not tour.at_home:
        return front.cost, 0.0
    return own.rate * leg(dispatcher.distance, tour.start, own.end), 0.0


def _without_lateness(
    dispatcher: Dispatcher, state: RecoveryState, front: Place
) -> tuple[float, float]:
    """A tour that takes one more customer must be on time."""
    cost, finish = drive_tour(dispatcher, state, front.tour, front.kind)
    return cost - tour_cost(dispatcher, state, front.tour), finish


def _plain_detour(
    dispatcher: Dispatcher, kind: int, here: int, node: int, onwards: int, finish: float
) -> float:
    distance = dispatcher.distance
    way = distance[here, node] + leg(distance, node, onwards) - leg(distance, here, onwards)
    return dispatcher.types[kind].rate * way


def _timed_detour(
    dispatcher: Dispatcher, kind: int, here: int, node: int, onwards: int, finish: float
) -> float:
    there, on = step(dispatcher, kind, here, node), step(dispatcher, kind, node, onwards)
    cost, minutes = step(dispatcher, kind, here, onwards)
    if overtime(dispatcher, kind, finish + there[1] + on[1] - minutes):
        return math.inf
    return there[0] + on[0] - cost


# The change in cost so far, and when the tour ends.
_before_insertion = by_shifts(_as_given, _without_lateness)
_detour = by_shifts(_plain_detour, _timed_detour)


@inline
def cheapest_alone(dispatcher: Dispatcher, node: int, demand: float) -> tuple[float, int]:
    """The cost and the kind of an extra trip to one customer."""
    least, best = math.inf, 0
    for kind, own in enumerate(dispatcher.types):
        cost = _alone(dispatcher, kind, node)
        fits = demand <= own.capacity * (1 + 2 * TOLERANCE)
        if fits and dispatcher.allowed[kind, node] and cost < least:
            least, best = cost, kind
    return least + dispatcher.reload_cost, best


def _plain_alone(dispatcher: Dispatcher, kind: int, node: int) -> float:
    own, distance = dispatcher.types[kind], dispatcher.distance
    return own.rate * (distance[own.start, node] + leg(distance, node, own.end))


def _timed_alone(dispatcher: Dispatcher, kind: int, node: int) -> float:
    own, time = dispatcher.types[kind], dispatcher.shifts.types[kind].start
    there, back = step(dispatcher, kind, own.start, node), step(dispatcher, kind, node, own.end)
    return there[0] + back[0] + late_cost(dispatcher, kind, time + there[1] + back[1])


_alone = by_shifts(_plain_alone, _timed_alone)


@inner
def change_of_type(
    dispatcher: Dispatcher, state: RecoveryState, index: int, kind: int, demand: float
) -> float:
    """What another type adds to a trip's cost; infinite unless it can take `demand` more too."""
    tour, distance = state.tours[index], dispatcher.distance
    old, new = dispatcher.types[tour.kind], dispatcher.types[kind]
    if demand > tour.room + (1 + TOLERANCE) * (new.capacity - old.capacity):
        return math.inf
    first = here = state.waiting[tour.first].node
    between, customer = 0.0, tour.first
    while customer != END:
        node = state.waiting[customer].node
        if not dispatcher.allowed[kind, node]:
            return math.inf
        between, here, customer = between + distance[here, node], node, state.waiting[customer].next
    before = old.rate * (distance[old.start, first] + between + leg(distance, here, old.end))
    after = new.rate * (distance[new.start, first] + between + leg(distance, here, new.end))
    return _with_time(dispatcher, state, index, kind, after - before)


def _driving_alone(
    dispatcher: Dispatcher, state: RecoveryState, index: int, kind: int, driving: float
) -> float:
    return driving


def _timed_change(
    dispatcher: Dispatcher, state: RecoveryState, index: int, kind: int, driving: float
) -> float:
    cost, finish = drive_tour(dispatcher, state, index, kind)
    if state.tours[index].size > 1 and overtime(dispatcher, kind, finish):
        return math.inf
    return cost + late_cost(dispatcher, kind, finish) - tour_cost(dispatcher, state, index)


_with_time = by_shifts(_driving_alone, _timed_change)


def _never(dispatcher: Dispatcher, state: RecoveryState) -> bool:
    return False


def _any_overruns(dispatcher: Dispatcher, state: RecoveryState) -> bool:
    """Without the triangle inequality, a tour may take longer for losing a customer."""
    for index in range(state.tally[0].tours):
        tour = state.tours[index]
        must_fit = tour.size > (index >= state.tally[0].vehicles)
        if must_fit and overtime(
            dispatcher, tour.kind, drive_tour(dispatcher, state, index, tour.kind)[1]
        ):
            return True
    return False


overruns = by_shifts(_never, _any_overruns)
