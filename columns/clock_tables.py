"""Build the arrays of a problem's clock; `columns.clock` explains them."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from columns.clock import Clock, Days
from columns.operation import customers_on
from columns.operation_tables import with_heads
from columns.policies import DETOUR, TRADITIONAL
from columns.problem import FAR, Problem, both_ways, customer_count, with_neighbours
from columns.routes import Routes
from scenarios.arrays import Floats, Records, records
from scenarios.clock import lognormal
from scenarios.distributions import Distribution, Joint, when_present
from scenarios.sampling import latin_hypercube, listed_scenarios
from scenarios.time_draws import Variation

BLOCKS, BLOCK_DAYS = 64, 512
MOST_LISTED_DAYS = 4_096
# Standard errors by which a route must keep its limits, since a search favours the lucky ones:
MARGIN, WIDER = 2.0, 3.0  # the latter is a factor
TYPICAL_LEGS = 2  # since the last wait; the skew of their sum stands for that of any arrival


class Shift(NamedTuple):
    """Of a type of vehicle. A limit that is not set is infinite."""

    opens: float
    closes: float
    time_cost: float
    max_duration: float


def with_clock(
    problem: Any,
    demands: Sequence[Distribution],
    travel_times: tuple[Floats | None, float],
    hours: Floats,
    shifts: Sequence[Shift],
    variation: Variation,
    *,
    late_cost: float,
    max_risk: float,
) -> Problem:
    """`hours` has a row for each node but the heads. `travel_times` are a matrix of those nodes,
    or None for the distances, and a factor."""
    operation, (matrix, pace), places = problem.operation, travel_times, len(hours)
    customers = slice(1, customer_count(problem) + 1)
    times, times_to = problem.distance, problem.distance_to
    if matrix is not None:
        tips = operation.sites[0].tolist() if operation.end_empty else []
        times, times_to = both_ways(with_heads(matrix, operation.types, tips))

    windows = records(
        len(times),
        **dict.fromkeys(Shift._fields, float),
        margin=float,
        place=int,
        key=int,
        is_joint=bool,
    )
    windows["opens"][:places], windows["closes"][:places] = hours.T
    for name, values in zip(Shift._fields, zip(*shifts, strict=True), strict=True):
        windows[name][places:] = values
    windows["place"] = [*range(places), *operation.types["end"]]  # that a leg to the node ends at
    windows["margin"][customers] = MARGIN
    windows["key"] = np.arange(len(windows))
    windows["is_joint"][customers] = [isinstance(when_present(d), Joint) for d in demands]

    has_hours = (hours != (0, math.inf)).any(axis=1)
    has_hours[np.union1d(operation.types["start"], operation.types["end"].clip(0))] = False
    nearest = times[np.arange(1, customers.stop)[:, None], problem.neighbours[1:, :6]]
    leg_time = pace * float(np.median(nearest) or np.median(times[0])) or 1.0
    clock = Clock(
        times,
        times_to,
        pace,
        windows,
        late_cost,
        max_risk if max_risk < 1 else math.inf,
        *variation,
        reserve=_reserve(variation, max_risk),
        leg_time=leg_time,
        typical_time=leg_time + float(problem.nodes["service"][customers].mean()),
        reversible=not has_hours.any(),
        counts_duration=any(s.time_cost or s.max_duration < math.inf for s in shifts),
        days=_days(problem, demands, variation),
    )
    if problem.presence is not None:
        legs = pace * np.median(nearest, axis=1)
        _estimate_absences(problem.presence.nodes[customers], np.minimum(legs, FAR * leg_time))
    return with_neighbours(problem._replace(clock=clock))


def _estimate_absences(nodes: Records, legs: Floats) -> None:
    """A tour of a share p of the stops is about sqrt(p) times as long (Beardwood et al., 1959)."""
    share = nodes["share"]
    nodes["time_saved"] = (1 - np.sqrt(share)) * legs
    nodes["time_variance"] = share * (1 - share) * (nodes["service"] + legs) ** 2


def with_wider_margins(problem: Any, routes: Routes) -> Problem:
    """For any route with one of their customers."""
    windows = problem.clock.windows.copy()
    windows["margin"][customers_on(problem, routes).stops] *= WIDER
    return problem._replace(clock=problem.clock._replace(windows=windows))


def _reserve(variation: Variation, risk: float) -> float:
    cv = math.hypot(variation.travel / math.sqrt(TYPICAL_LEGS), variation.traffic)
    cv = cv or variation.service
    level = -NormalDist().inv_cdf(min(max(risk, 0.1 / (BLOCKS * BLOCK_DAYS)), 0.999))
    return float((lognormal(level, cv) - 1) / cv if cv else level)


def _days(problem: Any, demands: Sequence[Distribution], variation: Variation) -> Days:
    """The same for each seed, so that a route has one cost."""
    rng = np.random.default_rng(0)
    listed = None if any(variation) else listed_scenarios(demands)
    if listed is not None and len(listed) <= MOST_LISTED_DAYS:
        by_node, blocks = listed.T, 1
    else:
        by_node, blocks = latin_hypercube(demands, BLOCK_DAYS, rng).T, BLOCKS
    size = by_node.shape[1]

    def factors(cv: float, copies: int) -> Floats:
        ranges = rng.permuted(np.tile(np.arange(size), (blocks, 1)), axis=1)
        chances = (ranges + rng.uniform(1e-9, 1, ranges.shape)) / size
        if not cv:
            return np.ones((blocks, size * copies))
        from scipy.special import ndtri

        return np.tile(lognormal(ndtri(chances), cv), copies)

    return Days(
        factors(variation.travel, 2),
        factors(variation.service, 2),
        factors(variation.traffic, 1),
        np.tile(by_node if _may_reload(problem) else by_node[:0], 2).copy(order="C"),
        exact=blocks == 1,
    )


def _may_reload(problem: Any) -> bool:
    """Unplanned, on a route that keeps to the limit on loads."""
    types, means = problem.operation.types, problem.nodes["mean"][1 : customer_count(problem) + 1]
    if not problem.certain or (types["max_load"] > types["capacity"]).any():
        return True
    return problem.policy != DETOUR and not (problem.policy == TRADITIONAL and means.all())
