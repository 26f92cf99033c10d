"""The legs that a route drives when it skips customers.

The leg from i to k is driven if both are present and nobody between them is (Jaillet, 1988).
"""

from typing import Any

from columns.operation import is_customer
from columns.presence import FAINT, chance_in
from scenarios.arrays import Stops, wide
from scenarios.jit.compiled import inline, inner
from scenarios.reloading import OPEN, nearest_site, reload_length


@inline
def add_reload(problem: Any, sums: Any, stop: int, following: int, chance: float) -> None:
    """The driver goes by way of a site. With the same stop twice, that is a round trip."""
    site = nearest_site(problem.vehicle, problem.distance, stop, following)
    length = reload_length(problem.distance, stop, site, following)
    leg = 0.0 if stop == following else problem.distance[stop, following]
    add_reloads(problem, sums, site, chance, chance * length, chance * leg)


@inline
def add_reloads(
    problem: Any, sums: Any, site: int, count: float, length: float, replaced: float
) -> None:
    sums.length += length
    sums.extra += length - replaced
    sums.reloads += count
    sums.service += count * problem.nodes[site].service


@inner
def links(problem: Any, own: Any, route: Stops) -> tuple[float, float, float]:
    """The length of the legs into and out of trips, the planned reloads, and the time at those.

    A trip with nobody present is passed over with the reload behind it. `own` is the type.
    """
    distance, end_empty = problem.distance, problem.operation.end_empty
    length = reloads = service = 0.0
    scenarios = problem.demand.scenarios.shape[1]
    for scenario in range(scenarios):
        length += _onwards(problem, route, 0, own.start, scenario)[0]
    for position in range(1, len(route) + 1):
        is_end = position == len(route)
        if not is_end and is_customer(problem, route[position]):
            continue
        site = own.start if is_end else wide(route[position])
        home = 0.0 if own.end == OPEN else distance[site, own.end]
        for scenario in range(scenarios):
            onwards, nobody = _onwards(problem, route, position, site, scenario)
            driven, to_site, to_end = _backwards(problem, route, position, site, own.end, scenario)
            ends_there = end_empty and not is_end
            goes = 1.0 if ends_there else 1 - nobody
            length += goes * to_site + driven * onwards
            length += nobody * (driven * home if ends_there else to_end)
            reloads += driven * goes
            service += driven * goes * problem.nodes[site].service
    return length / scenarios, reloads / scenarios, service / scenarios


@inline
def _onwards(
    problem: Any, route: Stops, position: int, origin: int, scenario: int
) -> tuple[float, float]:
    """The mean leg to the first customer present behind a position, and the chance of none."""
    length, nobody = 0.0, 1.0
    for stop in route[position + 1 :]:
        if is_customer(problem, stop):
            chance = chance_in(problem, stop, scenario)
            length += nobody * chance * problem.distance[origin, stop]
            nobody *= 1 - chance
            if nobody < FAINT:
                return length, 0.0
    return length, nobody


@inline
def _backwards(
    problem: Any, route: Stops, position: int, site: int, end: int, scenario: int
) -> tuple[float, float, float]:
    """For the trip before a position: the chance that it is driven, and the mean legs from its
    last customer to the site and to the route's end."""
    to_site, to_end, nobody = 0.0, 0.0, 1.0
    while nobody >= FAINT and is_customer(problem, route[position - 1]):
        position -= 1
        stop, chance = route[position], chance_in(problem, route[position], scenario)
        to_site += nobody * chance * problem.distance[stop, site]
        to_end += 0.0 if end == OPEN else nobody * chance * problem.distance[stop, end]
        nobody *= 1 - chance
    return 1 - nobody, to_site, to_end
