"""A problem's clock: windows, shifts, travel times, and the days on which the search tries routes.

A problem with a clock also has an operation, and a head's window is its type's shift.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import Floats, Records
from scenarios.distances import Distances
from scenarios.jit.compiled import Function, either

WAIT_WEIGHT = 0.2  # of a minute's wait, against one of lateness (Vidal et al., 2013)


class Days(NamedTuple):
    """Blocks of days. A row holds one stratified sample twice over, and each stop reads it from
    another place on. That makes a Latin hypercube that fits the cache, whatever the stops."""

    legs: Floats  # per block: factors of travel times
    services: Floats
    traffic: Floats  # per block, and only once
    demands: Floats  # per node's `key`; no rows if no allowed route can fail
    exact: bool  # these are all the days that there are


class Clock(NamedTuple):
    times: Distances  # like `Problem.distance`; mean travel times, once multiplied by the pace
    times_to: Distances
    pace: float
    windows: Records  # per node
    late_cost: float
    max_risk: float  # infinite without a limit
    travel_cv: float
    traffic_cv: float
    service_cv: float
    reserve: float  # standard deviations of an arrival that the limit on risk calls for
    leg_time: float  # of a typical leg
    typical_time: float  # with a service
    reversible: bool  # only depots have hours
    counts_duration: bool  # some type pays for it, or has a limit
    days: Days


def mismatch(clock: Clock, service: Floats, rows: slice) -> Floats:
    """Row x node: the minutes by which their windows keep one from following the other."""
    opens, closes = (clock.windows[name][: len(service)] for name in ("opens", "closes"))
    others = np.arange(len(service))
    own = others[rows, None]

    def in_order(first: Any, second: Any, times: Floats) -> Floats:
        busy = service[first] + clock.pace * times[rows, : len(service)]
        wait, late = opens[second] - busy - closes[first], opens[first] + busy - closes[second]
        return np.maximum(0, np.maximum(WAIT_WEIGHT * wait, late))

    return np.minimum(in_order(own, others, clock.times), in_order(others, own, clock.times_to))


def by_clock(without: Function, with_clock: Callable[..., Any], hot: bool = True) -> Function:
    """A compiled function whose first argument is a problem or a search's solution. Only the
    body that suits it is compiled, so a problem without a clock pays nothing for the other."""
    return either(without, with_clock, "clock", hot)


def _always(problem: Any) -> bool:
    return True


def _if_reversible(problem: Any) -> bool:
    return problem.clock.reversible


# Whether a route is worth trying backwards.
may_turn = by_clock(_always, _if_reversible)
