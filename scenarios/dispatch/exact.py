"""The cheapest recovery, by dynamic programming over sets of waiting customers, as bit masks.

Table 0 holds the least cost of serving each set by extra trips. The next tables hold that of
serving it by completions, with one stage per vehicle. The answer is the best split between the two.
"""

import math

from scenarios.arrays import TOLERANCE, Floats
from scenarios.dispatch.held_karp import way_home
from scenarios.dispatch.orders import Start, fill_ways, onwards, way_in_time
from scenarios.dispatch.rules import END, Dispatcher
from scenarios.dispatch.shifts import by_shifts, start_of
from scenarios.dispatch.state import RecoveryState, clear_tours, idle_cost, link, open_trip
from scenarios.jit.compiled import inline, inner, vectorised

_TRIP = -1  # in place of a vehicle
_LEAST_RUN = 16  # entries from which a SIMD loop pays


@inline
def fits_tables(state: RecoveryState, most_waiting: int) -> bool:
    count = state.tally[0]
    if count.waiting > min(most_waiting, state.paths.shape[2]):
        return False
    return (count.vehicles + count.waiting + 3) << count.waiting <= len(state.tables)


@inner
def recover_exactly(dispatcher: Dispatcher, state: RecoveryState, with_tours: bool) -> float:
    """The least cost of stage two."""
    count = state.tally[0]
    _bar(dispatcher, state)
    _list_sets(dispatcher, state)
    _fill_trips(state)
    last = _fill_completions(dispatcher, state)
    cost, by_trips = _best_split(state, 0, last)
    if not with_tours and count.waiting <= dispatcher.most_trips:
        return cost

    clear_tours(dispatcher, state)
    left = by_trips
    while left:
        left = _trace(dispatcher, state, _TRIP, 0, left, may_pass=False)
    if count.trips > dispatcher.most_trips:
        cost, by_trips = _limit_trips(dispatcher, state, last)
    left = ((1 << count.waiting) - 1) ^ by_trips
    for vehicle in range(count.vehicles - 1, -1, -1):
        if state.tours[vehicle].stage:
            left = _trace(dispatcher, state, vehicle, state.tours[vehicle].stage - 1, left, True)
    return cost


@inline
def _bar(dispatcher: Dispatcher, state: RecoveryState) -> None:
    for kind in range(len(state.barred)):
        barred = 0
        for customer in range(state.tally[0].waiting):
            barred |= int(not dispatcher.allowed[kind, state.waiting[customer].node]) << customer
        state.barred[kind] = barred


@inline
def _list_sets(dispatcher: Dispatcher, state: RecoveryState) -> None:
    """List the sets that fit a vehicle, in ascending order, with their Held-Karp paths.

    `paths[way, set, first]` is the shortest way from `first` through the set to an end.
    """
    count, sets = state.tally[0], state.sets
    largest = max(dispatcher.trip_size, dispatcher.completion_size)
    count.sets = 1  # the empty one
    for newest in range(count.waiting):
        for index in range(count.sets):
            demand, size = sets[index].demand + state.waiting[newest].demand, sets[index].size + 1
            if demand > dispatcher.capacity * (1 + 2 * TOLERANCE) or size > largest:
                continue
            entry, members = sets[count.sets], sets[index].members | 1 << newest
            entry.members, entry.size, entry.demand = members, size, demand
            count.sets += 1
            entry.trip_cost = math.inf
            for kind in range(len(dispatcher.types)):
                cost = _trip_cost(dispatcher, state, kind, members, newest)
                fits = demand <= dispatcher.types[kind].capacity * (1 + 2 * TOLERANCE)
                allowed = size <= dispatcher.trip_size and not members & state.barred[kind]
                if fits and allowed and cost < entry.trip_cost:
                    entry.trip_cost, entry.kind = cost, kind


def _plain_trip_cost(
    dispatcher: Dispatcher, state: RecoveryState, kind: int, members: int, last: int
) -> float:
    """The first type with each end writes the set's paths."""
    own, least = dispatcher.types[kind], math.inf
    paths = state.paths[own.way, members]
    for first in range(last + 1):
        if members >> first & 1:
            node = state.waiting[first].node
            if own.leads:
                paths[first], _ = _way_home(dispatcher, state, kind, node, members ^ 1 << first)
            least = min(least, dispatcher.distance[own.start, node] + paths[first])
    return own.rate * least + dispatcher.reload_cost


def _timed_trip_cost(
    dispatcher: Dispatcher, state: RecoveryState, kind: int, members: int, last: int
) -> float:
    fill_ways(dispatcher, kind, state.waiting["node"], members, state.paths[kind])
    start = Start(kind, dispatcher.types[kind].start, dispatcher.shifts.types[kind].start, True)
    return _way_in_time(dispatcher, state, start, members)[0] + dispatcher.reload_cost


_trip_cost = by_shifts(_plain_trip_cost, _timed_trip_cost)


@inline
def _way_in_time(
    dispatcher: Dispatcher, state: RecoveryState, start: Start, members: int
) -> tuple[float, int]:
    nodes, ways = state.waiting["node"], state.paths[start.kind]
    return way_in_time(dispatcher, start, nodes, members, ways, state.trail)


@inline
def _way_home(
    dispatcher: Dispatcher, state: RecoveryState, kind: int, start: int, members: int
) -> tuple[float, int]:
    own = dispatcher.types[kind]
    paths = state.paths[own.way, members]
    return way_home(dispatcher.distance, start, own.end, state.waiting["node"], members, paths)


@inline
def _tour_cost(dispatcher: Dispatcher, state: RecoveryState, vehicle: int, index: int) -> float:
    """Of serving set number `index` by an extra trip or a completion; infinite if it cannot."""
    entry = state.sets[index]
    if vehicle == _TRIP:
        return entry.trip_cost
    tour = state.tours[vehicle]
    too_much = entry.demand > tour.load + TOLERANCE * dispatcher.capacity
    if (
        too_much
        or entry.size > dispatcher.completion_size
        or entry.members & state.barred[tour.kind]
    ):
        return math.inf
    return _completion_cost(dispatcher, state, vehicle, entry.members)


def _plain_completion_cost(
    dispatcher: Dispatcher, state: RecoveryState, vehicle: int, members: int
) -> float:
    tour = state.tours[vehicle]
    length, _ = _way_home(dispatcher, state, tour.kind, tour.start, members)
    return dispatcher.types[tour.kind].rate * length


def _timed_completion_cost(
    dispatcher: Dispatcher, state: RecoveryState, vehicle: int, members: int
) -> float:
    tour = state.tours[vehicle]
    return _way_in_time(dispatcher, state, Start(tour.kind, tour.start, tour.time, False), members)[
        0
    ]


_completion_cost = by_shifts(_plain_completion_cost, _timed_completion_cost)


@inline
def _idle_cost(dispatcher: Dispatcher, state: RecoveryState, vehicle: int) -> float:
    return 0.0 if vehicle == _TRIP else idle_cost(dispatcher, state, vehicle)


@inline
def _fill_trips(state: RecoveryState) -> None:
    """Each set's last customer is on some trip, and the rest of the set comes before it."""
    _serve_nobody(state, 0)
    table, end = state.tables, 1
    for index in range(1, state.tally[0].sets):
        entry = state.sets[index]
        end = end if entry.members < end else 2 * end
        _extend(table[:end], table[:end], entry.members, entry.trip_cost)


@inline
def _fill_completions(dispatcher: Dispatcher, state: RecoveryState) -> int:
    """Returns the last stage. Vehicles that can serve nobody go home in the first."""
    _serve_nobody(state, 1)
    last, least_demand = 1, math.inf
    for customer in range(state.tally[0].waiting):
        least_demand = min(least_demand, state.waiting[customer].demand)
    for vehicle in range(state.tally[0].vehicles):
        tour = state.tours[vehicle]
        tour.stage = 0
        welcome = state.barred[tour.kind] != (1 << state.tally[0].waiting) - 1
        if welcome and least_demand <= tour.load + TOLERANCE * dispatcher.capacity:
            tour.stage = -1  # numbered below, once the first table is complete
        else:
            state.tables[1 << state.tally[0].waiting] += _idle_cost(dispatcher, state, vehicle)
    for vehicle in range(state.tally[0].vehicles):
        if state.tours[vehicle].stage:
            _add_stage(dispatcher, state, vehicle, last)
            state.tours[vehicle].stage = last = last + 1
    return last


@inner
def _limit_trips(dispatcher: Dispatcher, state: RecoveryState, last: int) -> tuple[float, int]:
    """Allow one trip a stage: up to the limit, and beyond it only until all can be served."""
    stage = base = last + 1
    _serve_nobody(state, base)
    cost, by_trips = _best_split(state, base, last)
    while stage - base < dispatcher.most_trips or cost == math.inf:
        _add_stage(dispatcher, state, _TRIP, stage)
        stage += 1
        cost, by_trips = _best_split(state, stage, last)
    clear_tours(dispatcher, state)
    left = by_trips
    for before in range(stage - 1, base - 1, -1):
        left = _trace(dispatcher, state, _TRIP, before, left, True)
    return cost, by_trips


@inline
def _serve_nobody(state: RecoveryState, stage: int) -> None:
    size = 1 << state.tally[0].waiting
    table = state.tables[stage * size :]
    for members in range(size):
        table[members] = math.inf
    table[0] = 0.0


@inline
def _add_stage(dispatcher: Dispatcher, state: RecoveryState, vehicle: int, before: int) -> None:
    """Fill the next table, in which one more tour may be made."""
    size = 1 << state.tally[0].waiting
    old = state.tables[before * size : (before + 1) * size]
    new = state.tables[(before + 1) * size : (before + 2) * size]
    idle = _idle_cost(dispatcher, state, vehicle)
    for members in range(size):
        new[members] = old[members] + idle
    for index in range(1, state.tally[0].sets):
        cost = _tour_cost(dispatcher, state, vehicle, index)
        if cost < math.inf:
            _extend(old, new, state.sets[index].members, cost)


@inline
def _extend(old: Floats, new: Floats, members: int, cost: float) -> None:
    """Add a tour to each set that lacks its members."""
    run = members & -members  # sets come in runs this long, which differ below the first member
    run = run if run >= _LEAST_RUN else 1
    others = free = (len(old) - 1) & ~members & -run
    while True:
        if run == 1:
            new[others | members] = min(new[others | members], old[others] + cost)
        else:
            _lower(old[others : others + run], new[others | members :], cost)
        if not others:
            return
        others = (others - 1) & free


@vectorised
def _lower(old: Floats, new: Floats, cost: float) -> None:
    for index in range(len(old)):
        new[index] = min(new[index], old[index] + cost)


@inline
def _best_split(
    state: RecoveryState, trips_stage: int, completions_stage: int
) -> tuple[float, int]:
    size = 1 << state.tally[0].waiting
    trips, completions = (
        state.tables[trips_stage * size :],
        state.tables[completions_stage * size :],
    )
    least, best = math.inf, 0
    for members in range(size):
        cost = trips[members] + completions[size - 1 - members]
        if cost < least:
            least, best = cost, members
    return least, best


@inner
def _trace(
    dispatcher: Dispatcher,
    state: RecoveryState,
    vehicle: int,
    before: int,
    left: int,
    may_pass: bool,
) -> int:
    """Link the tour that best leads from table `before` to the set `left`. Returns the rest."""
    table = state.tables[before << state.tally[0].waiting :]
    least = table[left] + _idle_cost(dispatcher, state, vehicle) if may_pass else math.inf
    members = kind = 0
    for index in range(1, state.tally[0].sets):
        candidate = state.sets[index].members
        if candidate & left == candidate:
            cost = table[left ^ candidate] + _tour_cost(dispatcher, state, vehicle, index)
            if cost < least:
                least, members, kind = cost, candidate, state.sets[index].kind
    if members:
        left ^= members
        tour = open_trip(dispatcher, state, kind) if vehicle == _TRIP else vehicle
        _link_in_order(dispatcher, state, tour, members)
    return left


def _link_shortest(dispatcher: Dispatcher, state: RecoveryState, tour: int, members: int) -> None:
    here, after = state.tours[tour].start, END
    while members:
        _, customer = _way_home(dispatcher, state, state.tours[tour].kind, here, members)
        link(state, customer, tour, after)
        here, after, members = state.waiting[customer].node, customer, members ^ 1 << customer


def _link_in_time(dispatcher: Dispatcher, state: RecoveryState, tour: int, members: int) -> None:
    kind, after = state.tours[tour].kind, END
    place, time = start_of(dispatcher, state, tour, kind)
    start = Start(kind, place, time, tour >= state.tally[0].vehicles)
    while members:
        _, customer = _way_in_time(dispatcher, state, start, members)
        link(state, customer, tour, after)
        start = onwards(dispatcher, start, state.waiting[customer].node)
        after, members = customer, members ^ 1 << customer


_link_in_order = by_shifts(_link_shortest, _link_in_time)
