"""Preventive restocking by a driver who knows who is next.

With a_k as in `columns.costing.restocking`, a reload before k saves s_k(u) = a_k(u) - a_k(0). The
driver at j reloads if that exceeds r_jk, its extra cost. With w_jk the chance that k is next,

    f_j(u) = sum over k of w_jk min(s_k(u), r_jk), plus what does not depend on u.
"""

from typing import Any

from columns.costing.absences.legs import add_reload
from columns.costing.restocking import arrive, serve, shift
from columns.presence import FAINT, chance_in
from scenarios.arrays import ROUNDING, Floats, Stops
from scenarios.jit.compiled import inline, inner, vectorised
from scenarios.reloading import nearest_site, reload_premium

TIE = 1e-12  # of a typical leg; a reload must save clearly more than it costs


@inline
def worth_reloading(problem: Any, stop: int, following: int) -> float:
    """The saving above which the driver reloads between the two."""
    vehicle, distance = problem.vehicle, problem.distance
    site = nearest_site(vehicle, distance, stop, following)
    premium = vehicle.distance_cost * reload_premium(distance, stop, site, following, 0.0)
    return premium + vehicle.reload_cost + TIE * problem.typical_leg


@inner
def find_savings(problem: Any, trip: Stops, savings: Floats, work: Any) -> None:
    """Fill a row for each stop, by the cells of a load that are used."""
    full = problem.loads.full
    costs = work.by_load[0]
    for position in range(len(trip) - 1, -1, -1):
        for used in range(full + 1):
            costs[used] = 0.0
        nobody = 1.0
        for later in range(position + 1, len(trip)):
            share = problem.presence.nodes[trip[later]].share
            premium = worth_reloading(problem, trip[position], trip[later])
            _add_cheaper(costs[: full + 1], savings[later], premium, nobody * share)
            nobody *= 1 - share
            if nobody < FAINT:
                break
        arrive(problem, trip[position], costs, work.by_load[1], full)
        shift(costs, -costs[0], savings[position, : full + 1])


@vectorised
def _add_cheaper(costs: Floats, savings: Floats, premium: float, chance: float) -> None:
    direct, reloaded = max(-premium, 0.0), max(premium, 0.0)  # keeps the digits by a missing road
    for used in range(len(costs)):
        onwards = savings[used] + direct
        costs[used] += chance * (onwards if onwards < reloaded else reloaded)


@inner
def follow_savings(problem: Any, trip: Stops, scenario: int, savings: Floats, work: Any) -> None:
    """Add one scenario to the sums. A row of `arriving` is given that its stop is present."""
    full, sums, arriving = problem.loads.full, work.skipping.sums[0], work.skipping.arriving
    leaving, first = work.by_load[0], 1.0
    for position, stop in enumerate(trip):
        for used in range(full + 1):
            arriving[position, used] = 0.0
        arriving[position, 0], first = first, first * (1 - chance_in(problem, stop, scenario))
    for position, stop in enumerate(trip):
        chance = chance_in(problem, stop, scenario)
        if not chance:
            continue
        shift(arriving[position], 0.0, leaving[: full + 1])
        add_reload(
            problem, sums, stop, stop, chance * serve(problem, stop, scenario, work, full)[0]
        )
        for later in range(position + 1, len(trip)):
            following, premium = trip[later], worth_reloading(problem, stop, trip[later])
            reloads = _pass_on(
                leaving[: full + 1], savings[later], premium, chance, arriving[later]
            )
            reloads = 1.0 if reloads > 1 - 100 * ROUNDING else reloads
            both = chance * chance_in(problem, following, scenario)
            add_reload(problem, sums, stop, following, both * reloads)
            sums.travel += both * problem.distance[stop, following]
            sums.length += both * (1 - reloads) * problem.distance[stop, following]
            chance -= both
            if chance < FAINT:
                break


@vectorised
def _pass_on(
    leaving: Floats, savings: Floats, premium: float, chance: float, arriving: Floats
) -> float:
    """Returns the chance of a reload on the way."""
    reloads = 0.0
    for used in range(len(leaving)):
        reloading = leaving[used] if savings[used] > premium else 0.0
        arriving[used] += chance * (leaving[used] - reloading)
        reloads += reloading
    arriving[0] += chance * reloads
    return reloads
