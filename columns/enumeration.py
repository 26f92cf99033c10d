"""Every route of a small problem, or of one with short routes."""

from typing import Any

import numpy as np

from columns.operation import first_head
from columns.problem import Problem, customer_count
from columns.routes import Routes
from scenarios.arrays import STOP, Flags, Floats, Stops
from scenarios.reloading import OPEN

_NO_SITE = STOP(2**16 - 1)


def all_routes(problem: Problem, most: int) -> Routes | None:
    """Each order of each set of customers within the load limit; None if there are over `most`.

    With an operation, each comes for every type that may drive it and every way to cut it into
    trips. A reload is at each site that no other beats in both distance and time, and with a
    clock or absences at every site.
    """
    if problem.operation is not None:
        return _all_headed(problem, most)
    means, limit = problem.nodes["mean"], problem.vehicle.max_load * (1 + 1e-9)
    rows, by_size, count = np.zeros((1, 0), STOP), [], 0
    while len(rows):
        if len(rows) * len(means) > 50 * most:
            return None
        fits = means[rows].sum(axis=1, keepdims=True) + means <= limit
        fits[:, 0] = fits[np.arange(len(rows))[:, None], rows] = False
        if (count := count + int(fits.sum())) > most:
            return None
        parents, added = np.nonzero(fits)
        rows = np.column_stack([rows[parents], added.astype(STOP)])
        by_size.append(_routes_of(rows))
    return Routes.joined(by_size)


def _all_headed(problem: Any, most: int) -> Routes | None:
    found: list[Routes] = []
    for index in np.flatnonzero(problem.operation.types["available"]):
        routes = _all_of_type(problem, int(index), most - sum(map(len, found)))
        if routes is None:
            return None
        found.append(routes)
    return Routes.joined(found)


def _all_of_type(problem: Any, index: int, most: int) -> Routes | None:
    """A row is the head, and then a site or none and a customer, again and again."""
    operation, places = problem.operation, slice(customer_count(problem) + 1)
    own, sites, means = (
        operation.types[index],
        operation.sites[index],
        problem.nodes["mean"][places],
    )
    if len(sites) * len(means) ** 2 > 50 * most:
        return None
    there, onwards = problem.distance[places, sites].T, problem.distance[sites, places]
    home = np.zeros(len(sites)) if own["end"] == OPEN else problem.distance[sites, own["end"]]
    pauses = problem.nodes["service"][sites] * np.isfinite(own["max_duration"])
    between = _unbeaten(there[:, :, None] + onwards[:, None, :], pauses)
    at_the_end = _unbeaten(there + home[:, None], pauses)
    if problem.clock is not None or problem.presence is not None:
        between[:] = at_the_end[:] = True

    rows = np.full((1, 1), first_head(problem) + index, STOP)
    loads, trips = np.zeros(1), np.ones(1, int)
    limit, found = own["max_load"] * (1 + 1e-9), [Routes.of([])]
    while len(rows):
        if len(rows) * len(means) * (1 + len(sites)) > 50 * most:
            return None
        waiting = np.tile(~operation.barred[index, places] & (means <= limit), (len(rows), 1))
        waiting[:, 0] = waiting[np.arange(len(rows))[:, None], rows[:, 2::2]] = False
        ways = [waiting & (loads[:, None] + means <= limit)]
        if rows.shape[1] > 1:
            ways += list(waiting & (trips < operation.trips)[:, None] & between[:, rows[:, -1]])
        if sum(map(len, found)) + np.count_nonzero(ways) > most:
            return None
        way, parents, added = np.nonzero(ways)
        site = np.append(_NO_SITE, sites)[way]
        rows = np.column_stack([rows[parents], site, added.astype(STOP)])
        loads, trips = loads[parents] * (way == 0) + means[added], trips[parents] + (way > 0)
        if operation.end_empty:
            tips, ending = np.nonzero(at_the_end[:, added])
            found.append(_routes_of(np.column_stack([rows[ending], sites[tips]])))
        else:
            found.append(_routes_of(rows))
    return Routes.joined(found)


def _unbeaten(lengths: Floats, pauses: Floats) -> Flags:
    """For lengths by way of each site: whether it is shorter than by all that are no slower."""
    order = np.argsort(pauses, kind="stable")
    unbeaten = np.zeros(lengths.shape, bool)
    for rank, site in enumerate(order):
        earlier = lengths[order[:rank]].min(axis=0, initial=np.inf)
        as_quick = lengths[pauses == pauses[site]].min(axis=0)
        unbeaten[site] = (lengths[site] < earlier) & (lengths[site] <= as_quick)
    return unbeaten


def _routes_of(rows: Stops) -> Routes:
    return Routes.of_sizes(rows[rows != _NO_SITE], (rows != _NO_SITE).sum(axis=1))
