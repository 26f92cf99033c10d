"""Cut a plan into groups of neighbouring routes, each a problem of its own."""

from typing import NamedTuple

import numpy as np

from columns.operation import customers_on, dropped_from, types_of
from columns.problem import Fleet, Problem, customer_count, restricted
from columns.routes import Routes
from scenarios.arrays import Ints, Stops


class Group(NamedTuple):
    routes: Routes
    fleet: Fleet
    customers: Stops  # those on the routes, and its share of the dropped ones
    available: Ints | None  # vehicles of each type


class Subproblem(NamedTuple):
    problem: Problem
    fleet: Fleet
    routes: Routes  # in its own node numbers
    nodes: Stops  # the whole problem's number for each of those

    def in_whole(self, routes: Routes) -> Routes:
        return Routes(self.nodes[routes.stops], routes.starts)

    def of_whole(self, routes: Routes) -> tuple[Routes, Ints]:
        """Those that serve only its customers, renumbered, and their indices."""
        numbers = np.full(2**16, -1, np.int32)
        numbers[self.nodes] = np.arange(len(self.nodes))
        stops = numbers[routes.stops]
        inside = np.flatnonzero(np.minimum.reduceat(stops, routes.starts[:-1]) >= 0)
        return Routes(stops.astype(np.uint16), routes.starts).take(inside), inside


def groups_of(
    problem: Problem, routes: Routes, fleet: Fleet, count: int, rng: np.random.Generator
) -> list[Group]:
    """About as many customers in each. Any plans within the groups' fleets fit the whole one."""
    served = customers_on(problem, routes)
    parts = _bisect(problem, served, np.arange(len(routes)), count, rng)
    fewer, more = len(routes) - fleet.least, fleet.most - len(routes)
    turns = rng.permutation(len(parts)).tolist()
    members = _with_dropped(problem, [served.take(part).stops for part in parts], routes)
    vehicles = _shared_vehicles(problem, routes, parts, rng)
    groups = []
    for turn, part, customers, available in zip(turns, parts, members, vehicles, strict=True):
        size = len(part)
        least, most = size - (fewer + turn) // len(parts), size + (more + turn) // len(parts)
        most = min(most, 2 * size + 2, len(customers))
        most = most if available is None else min(most, int(available.sum()))
        own = Fleet(max(min(1, fleet.least), least), most)
        groups.append(Group(routes.take(part), own, customers, available))
    return groups


def subproblem_of(problem: Problem, group: Group) -> Subproblem:
    every, customers = np.arange(len(problem.nodes), dtype=np.uint16), customer_count(problem)
    if len(group.customers) == customers:  # saves a copy of all distances
        return Subproblem(problem, group.fleet, group.routes, every)
    nodes = np.concatenate([every[:1], group.customers, every[customers + 1 :]])
    smaller = restricted(problem, nodes)
    if smaller.operation is not None:
        smaller.operation.types["available"] = group.available
    numbered = Subproblem(smaller, group.fleet, group.routes, nodes)
    return numbered._replace(routes=numbered.of_whole(group.routes)[0])


def _with_dropped(problem: Problem, members: list[Stops], routes: Routes) -> list[Stops]:
    """A dropped customer joins the group of the nearest one who is served."""
    if problem.operation is None or not len(dropped := dropped_from(problem, routes)):
        return members
    owners = np.zeros(len(dropped), int)
    if len(members) > 1:
        served, ends = np.concatenate(members), np.cumsum([len(each) for each in members])
        nearest = [problem.distance[customer, served].argmin() for customer in dropped]
        owners = np.searchsorted(ends, nearest, side="right")
    return [np.concatenate([own, dropped[owners == index]]) for index, own in enumerate(members)]


def _shared_vehicles(
    problem: Problem, routes: Routes, parts: list[Ints], rng: np.random.Generator
) -> list[Ints] | list[None]:
    """Each part keeps its own, and the spare ones are dealt out in turn."""
    if problem.operation is None:
        return [None] * len(parts)
    available, types = problem.operation.types["available"], types_of(problem, routes)
    used = np.array([np.bincount(types[part], minlength=len(available)) for part in parts])
    turns = np.column_stack([rng.permutation(len(parts)) for _ in available])
    return list(used + (available - used.sum(axis=0) + turns) // len(parts))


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
