"""Cut a plan into groups of neighbouring routes, each a problem of its own."""

from typing import NamedTuple

import numpy as np

from columns.problem import Fleet, Problem, customer_count, restricted
from columns.routes import Routes
from scenarios.arrays import Ints, Stops


class Subproblem(NamedTuple):
    problem: Problem
    fleet: Fleet
    routes: Routes  # in its own node numbers
    nodes: Stops  # the whole problem's number for each of those

    def in_whole(self, routes: Routes) -> Routes:
        return Routes(self.nodes[routes.stops], routes.starts)

    def of_whole(self, routes: Routes) -> tuple[Routes, Ints]:
        """Those that serve only its customers, renumbered, and their indices."""
        numbers = np.zeros(2**16, np.uint16)
        numbers[self.nodes] = np.arange(len(self.nodes))
        renumbered = Routes(numbers[routes.stops], routes.starts)
        inside = np.flatnonzero(np.minimum.reduceat(renumbered.stops, routes.starts[:-1]))
        return renumbered.take(inside), inside


def groups_of(
    problem: Problem, routes: Routes, fleet: Fleet, count: int, rng: np.random.Generator
) -> list[tuple[Routes, Fleet]]:
    """About as many customers in each. Any plans within the groups' fleets fit the whole one."""
    groups = _bisect(problem, routes, np.arange(len(routes)), count, rng)
    fewer, more = len(routes) - fleet.least, fleet.most - len(routes)
    shares = []
    for turn, group in zip(rng.permutation(len(groups)).tolist(), groups, strict=True):
        own, size = routes.take(group), len(group)
        least, most = size - (fewer + turn) // len(groups), size + (more + turn) // len(groups)
        shares.append((own, Fleet(max(1, least), min(most, 2 * size + 2, len(own.stops)))))
    return shares


def subproblem_of(problem: Problem, routes: Routes, fleet: Fleet) -> Subproblem:
    if len(routes.stops) == customer_count(problem):  # saves a copy of all distances
        return Subproblem(problem, fleet, routes, np.arange(len(problem.nodes), dtype=np.uint16))
    nodes = np.insert(routes.stops, 0, 0)
    renumbered = Routes(np.arange(1, len(nodes), dtype=np.uint16), routes.starts)
    return Subproblem(restricted(problem, nodes), fleet, renumbered, nodes)


def _bisect(
    problem: Problem, routes: Routes, group: Ints, count: int, rng: np.random.Generator
) -> list[Ints]:
    """Sort the routes by which of two random customers they are nearer to."""
    if count == 1 or len(group) == 1:
        return [group]
    own = routes.take(group)
    one, other = problem.distance[rng.choice(own.stops, 2, replace=False)][:, own.stops]
    order = np.argsort(np.add.reduceat(one - other, own.starts[:-1]) / own.sizes, kind="stable")
    share = np.cumsum(own.sizes[order][:-1]) / len(own.stops)
    halves = np.split(group[order], [1 + int(np.abs(share - count // 2 / count).argmin())])
    counts = count // 2, count - count // 2
    return [
        g for h, c in zip(halves, counts, strict=True) for g in _bisect(problem, routes, h, c, rng)
    ]
