"""Cut a plan into groups of neighbouring routes, each a problem of its own."""

from typing import NamedTuple

import numpy as np

from columns.neighbours import nearest_among, tree_of
from columns.operation import customers_on, dropped_from, types_of
from columns.problem import Fleet, Problem, customer_count
from columns.regions import restricted_to
from columns.routes import Routes
from scenarios.arrays import STOP, Ints, Stops
from scenarios.distances import OnDemand

_LEAF = 16  # customers
_MARKS = np.array([1, 3, 5, 7]) / 8  # along a route: the customers who stand for it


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

    def of_whole(self, routes: Routes) -> Routes:
        """They must serve only its customers."""
        order = np.argsort(self.nodes)
        stops = order[np.searchsorted(self.nodes[order], routes.stops)]
        return Routes(stops.astype(STOP), routes.starts)


def groups_of(
    problem: Problem, routes: Routes, fleet: Fleet, count: int, rng: np.random.Generator
) -> list[Group]:
    """About as many customers in each. Any plans within the groups' fleets fit the whole one."""
    served = customers_on(problem, routes)
    parts = _parts(problem, served, count, rng)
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


def regions_of(problem: Problem, count: int, rng: np.random.Generator) -> list[Stops]:
    """As the groups of a plan in which each customer has a route."""
    customers = np.arange(1, customer_count(problem) + 1, dtype=STOP)
    alone = Routes(customers, np.arange(len(customers) + 1))
    return [customers[part] for part in _parts(problem, alone, count, rng)]


def spatial_order(problem: Problem) -> Stops:
    """All customers, along a curve that fills space: the leaves of a tree of halvings."""
    if isinstance(problem.distance, OnDemand):
        return (1 + tree_of(problem.distance.points[1 : len(problem.neighbours)]).indices).astype(
            STOP
        )
    leaves = 1 + customer_count(problem) // _LEAF
    return np.concatenate(regions_of(problem, leaves, np.random.default_rng(0)))


def subproblem_of(problem: Problem, group: Group) -> Subproblem:
    """Customers are numbered route by route, so that a scan of one reads adjacent distances."""
    if len(group.customers) == customer_count(problem):  # saves a copy of all distances
        every = np.arange(len(problem.nodes), dtype=STOP)
        return Subproblem(problem, group.fleet, group.routes, every)
    smaller, nodes = restricted_to(problem, group.customers)
    if smaller.operation is not None:
        smaller.operation.types["available"] = group.available
    numbered = Subproblem(smaller, group.fleet, group.routes, nodes)
    return numbered._replace(routes=numbered.of_whole(group.routes))


def group_of_each(problem: Problem, routes: Routes, groups: list[Group]) -> Ints:
    """For each route, the index of the group that has all its customers, or -1."""
    owners, served = np.zeros(len(problem.nodes), int), customers_on(problem, routes)
    for index, group in enumerate(groups):
        owners[group.customers] = index
    first, last = (
        each.reduceat(owners[served.stops], served.starts[:-1]) for each in (np.minimum, np.maximum)
    )
    return np.where(first == last, first, -1)


def _with_dropped(problem: Problem, members: list[Stops], routes: Routes) -> list[Stops]:
    """A customer on no route joins the group of the nearest one who is served."""
    if not len(dropped := dropped_from(problem, routes)):
        return members
    owners = np.zeros(len(dropped), int)
    if len(members) > 1:
        served, ends = np.concatenate(members), np.cumsum([len(each) for each in members])
        owners = np.searchsorted(ends, nearest_among(problem.distance, dropped, served), "right")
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


def _parts(problem: Problem, routes: Routes, count: int, rng: np.random.Generator) -> list[Ints]:
    """Halve the routes again and again, by which of two random customers they are nearer to."""
    sizes = routes.sizes
    marks = routes.stops[routes.starts[:-1, None] + (sizes[:, None] * _MARKS).astype(int)]

    def bisect(group: Ints, count: int) -> list[Ints]:
        if count == 1 or len(group) == 1:
            return [group]
        poles = rng.choice(marks[rng.choice(group, 2, replace=False)], axis=1)
        one, other = problem.distance[poles[:, None, None], marks[group]].sum(axis=2)
        group = group[np.argsort(one - other, kind="stable")]
        share = np.cumsum(sizes[group][:-1]) / sizes[group].sum()
        middle = 1 + int(np.abs(share - count // 2 / count).argmin())
        return bisect(group[:middle], count // 2) + bisect(group[middle:], count - count // 2)

    return bisect(np.arange(len(routes)), count)
