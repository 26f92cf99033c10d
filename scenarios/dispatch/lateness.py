"""Whether a route ends after its shift too often, under the dispatcher.

A completion must fit into the shift, so only a vehicle that is late straight from where it stopped
can be late. That depends on its own route alone.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from scenarios.arrays import Floats, Ints, Stops
from scenarios.dispatch.log import TimedPlan
from scenarios.dispatch.rules import EARLIEST, head_of, stayed_home
from scenarios.dispatch.shifts import follow_shift, mean_minutes, overtime
from scenarios.jit.compiled import inline, inner, kernel

FIRST_LOOK = 128  # scenarios
CLEAR = 4.0  # standard errors from the limit, at which the rest of the sample is skipped


class LateRisk(NamedTuple):
    scenarios: Floats = np.zeros((0, 0))  # independent ones; none if there is no limit
    limit: float = 1.0
    margin: float = 0.0  # standard errors below it, since a search finds a sample's lucky routes


def excess_risks(dispatcher: Any, risk: LateRisk, stops: Stops, starts: Ints) -> Floats:
    """Per route."""
    excesses = np.zeros(len(starts) - 1)
    _fill_excesses(dispatcher, risk, stops, starts, excesses)
    return excesses


def late_days(dispatcher: Any, plan: TimedPlan, scenarios: Floats) -> Ints:
    """Per route."""
    counts = np.zeros(len(plan.departures), int)
    _count_late_days(dispatcher, plan, scenarios, counts)
    return counts


@inner
def excess_risk(dispatcher: Any, risk: LateRisk, route: Stops) -> float:
    """By how much the chance of being late is too high, or 0."""
    kind, _ = head_of(dispatcher, route)
    late, look, deviation = 0, FIRST_LOOK, math.sqrt(risk.limit * (1 - risk.limit))
    if dispatcher.shifts.types[kind].end == math.inf or not len(risk.scenarios):
        return 0.0
    for count, day in enumerate(risk.scenarios, 1):
        late += _is_late(dispatcher, route, day, EARLIEST)
        if count == look:
            if abs(late - count * risk.limit) > CLEAR * deviation * math.sqrt(count):
                return max(0.0, late / count - risk.limit)
            look *= 2
    allowed = max(0.0, risk.limit - risk.margin * deviation / math.sqrt(len(risk.scenarios)))
    return max(0.0, late / len(risk.scenarios) - allowed)


@inline
def _is_late(dispatcher: Any, route: Stops, day: Floats, departure: float) -> bool:
    kind, _ = head_of(dispatcher, route)
    _, here, _, served, now = follow_shift(dispatcher, route, day, departure)
    if stayed_home(dispatcher, kind, here, len(route) - served):
        return False
    finish = now + mean_minutes(dispatcher, here, dispatcher.types[kind].end)
    return overtime(dispatcher, kind, finish) > 0


@kernel
def _count_late_days(dispatcher: Any, plan: TimedPlan, scenarios: Floats, counts: Ints) -> None:
    for day in scenarios:
        for number, departure in enumerate(plan.departures):
            route = plan.stops[plan.starts[number] : plan.starts[number + 1]]
            counts[number] += _is_late(dispatcher, route, day, departure)


@kernel
def _fill_excesses(
    dispatcher: Any, risk: LateRisk, stops: Stops, starts: Ints, excesses: Floats
) -> None:
    for index in range(len(excesses)):
        excesses[index] = excess_risk(dispatcher, risk, stops[starts[index] : starts[index + 1]])
