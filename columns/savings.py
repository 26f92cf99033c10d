"""A first plan for many customers, by the savings of Clarke and Wright (1964) among neighbours."""

from collections.abc import Iterator

import numpy as np

from columns.decomposition import spatial_order
from columns.problem import Problem, customer_count
from columns.routes import Routes
from scenarios.arrays import Flags, Floats, Ints, Stops

# As in Paessens (1988), pairs that lie in line with the depot go first, which draws routes out.
LEG_WEIGHT, RADIAL_WEIGHT = 1.5, 0.9
_BATCH = 20_000  # pairs at a time


class Savings:
    """Pairs of customers, by what a leg between them saves over two ways to the depot."""

    def __init__(self, problem: Problem) -> None:
        self._problem, distance, neighbours = problem, problem.distance, problem.neighbours
        self._to_depot = (distance[0] + distance[:, 0]) / 2
        found = [
            self._pairs(some, neighbours[some, 1:])
            for some in np.array_split(np.arange(1, len(neighbours)), 1 + len(neighbours) // 2_000)
        ]
        ones, others, savings, ranks = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(ranks)
        self._ones, self._others, self._savings = ones[order], others[order], savings[order]

    def routes(self, max_load: float) -> Routes:
        """They keep to the limits on length and duration as well, if no demand causes a reload."""
        nodes, vehicle = self._problem.nodes, self._problem.vehicle
        count = customer_count(self._problem) + 1
        links: list[list[int]] = [[] for _ in range(count)]
        # Of a route, at both its ends:
        far_end, load, service = (
            list(range(count)),
            nodes["mean"].tolist(),
            nodes["service"].tolist(),
        )
        length, is_end = (2 * self._to_depot).tolist(), np.ones(count, bool)
        for one, other, saving in self._between_ends(is_end):
            if len(links[one]) == 2 or len(links[other]) == 2 or far_end[one] == other:
                continue
            if (heavy := load[one] + load[other]) > max_load or saving < -vehicle.fixed_cost:
                continue
            long, busy = length[one] + length[other] - saving, service[one] + service[other]
            if long > vehicle.max_length or long * vehicle.pace + busy > vehicle.max_duration:
                continue
            links[one].append(other)
            links[other].append(one)
            first, last = far_end[one], far_end[other]
            is_end[one] = is_end[other] = False
            for end, far in (first, last), (last, first):
                far_end[end], load[end], length[end], service[end] = far, heavy, long, busy
                is_end[end] = True
        firsts = (end for end in np.flatnonzero(is_end)[1:].tolist() if end <= far_end[end])
        return Routes.of(_followed(links, first) for first in firsts)

    def _pairs(self, ones: Ints, others: Stops) -> tuple[Stops, Stops, Floats, Floats]:
        problem, ones = self._problem, np.broadcast_to(ones[:, None], others.shape)
        legs = problem.distance[ones, others]
        if not problem.symmetric:
            legs = (legs + problem.distance[others, ones]) / 2
        one, other = self._to_depot[ones], self._to_depot[others]
        savings, ranks = one + other - legs, LEG_WEIGHT * legs - RADIAL_WEIGHT * abs(one - other)
        return (
            ones.astype(others.dtype).ravel(),
            others.ravel(),
            savings.ravel(),
            (ranks - one - other).ravel(),
        )

    def _between_ends(self, is_end: Flags) -> Iterator[tuple[int, int, float]]:
        """Most pairs are soon out of the question, which NumPy sees faster."""
        for first in range(0, len(self._ones), _BATCH):
            pairs = [a[first : first + _BATCH] for a in (self._ones, self._others, self._savings)]
            still = is_end[pairs[0]] & is_end[pairs[1]]
            yield from zip(*(each[still].tolist() for each in pairs), strict=True)


def joined_up(problem: Problem, routes: Routes, max_load: float) -> Routes:
    """Savings leave pieces whose ends are no neighbours. These join up along a curve."""
    ranks, pieces = np.argsort(spatial_order(problem)), routes.to_lists()
    joined: list[list[int]] = []
    last: list[int] = []  # the roomiest of late
    room = 0.0
    for piece in sorted(pieces, key=lambda piece: ranks[piece[0] - 1]):
        load = problem.nodes["mean"][piece].sum()
        if last and load <= room:
            last += piece
            room -= load
            continue
        joined.append(piece)
        if not last or max_load - load > room:
            last, room = piece, max_load - load
    return Routes.of(joined)


def _followed(links: list[list[int]], first: int) -> list[int]:
    route, before = [first], 0
    while onwards := [stop for stop in links[route[-1]] if stop != before]:
        before = route[-1]
        route += onwards
    return route
