"""Pricing for a whole fleet. Each type of vehicle has a plain problem of its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from columns.operation import first_head, for_type
from columns.policies import RESTOCKING
from columns.pool import Pool
from columns.pricing.pricer import FEW, MOST_LABELS, ROUTES, Duals, Pricer, empty_store
from columns.pricing.restocking import RestockingPricer
from columns.problem import Fleet, Problem, with_distances, with_legs_up_to
from columns.routes import Routes
from scenarios.arrays import Flags, Floats, Ints
from scenarios.reloading import DEPOT


class Columns(NamedTuple):
    routes: Routes  # of customers alone
    costs: Floats
    types: Ints

    @classmethod
    def none(cls) -> "Columns":
        return cls(Routes.of([]), np.zeros(0), np.zeros(0, int))

    @classmethod
    def joined(cls, batches: Sequence["Columns"]) -> "Columns":
        routes, costs, types = zip(*batches, strict=True)
        return cls(Routes.joined(routes), np.concatenate(costs), np.concatenate(types))

    def take(self, indices: Ints) -> "Columns":
        return Columns(self.routes.take(indices), self.costs[indices], self.types[indices])


class Offer(NamedTuple):
    """As `Priced`."""

    columns: Columns
    deficit: float
    proven: bool = True


class Kind(NamedTuple):
    """A type of vehicle, as pricing sees it."""

    problem: Problem
    most_routes: int
    barred: Flags  # per node


def kinds_of(problem: Problem, fleet: Fleet) -> list[Kind]:
    nodes = len(problem.neighbours)
    if (operation := problem.operation) is None:
        return [Kind(problem, fleet.most, np.zeros(nodes, bool))]
    return [
        Kind(_plain_problem(problem, index), min(int(count), fleet.most), barred[:nodes])
        for index, (count, barred) in enumerate(
            zip(operation.types["available"], operation.barred, strict=True)
        )
    ]


def _plain_problem(problem: Problem, index: int) -> Problem:
    """The type's head takes the depot's place, and its site for reloads follows the customers."""
    head, customers = first_head(problem) + index, range(1, len(problem.neighbours))
    typed = for_type(problem, head)
    nodes = [head, *customers, typed.vehicle.reload_site[DEPOT]]
    typed = with_distances(typed, typed.distance[np.ix_(nodes, nodes)])
    vehicle = typed.vehicle._replace(reload_site=len(nodes) - 1)
    return typed._replace(nodes=typed.nodes[nodes], vehicle=vehicle)


class FleetPricer:
    """Its methods are those of `Pricer`, with duals for each type."""

    def __init__(
        self, kinds: Sequence[Kind], longest_leg: float, most_labels: int = MOST_LABELS
    ) -> None:
        self.store = empty_store(kinds[0].problem, most_labels)
        pricer = RestockingPricer if kinds[0].problem.policy == RESTOCKING else Pricer
        self.pricers = [
            pricer(with_legs_up_to(kind.problem, longest_leg), kind.most_routes, self.store)
            for kind in kinds
        ]
        self.elementary = any(each.elementary for each in self.pricers)

    def price(self, duals: Sequence[Duals], tolerance: float, roughly: bool = False) -> Offer:
        priced = [
            pricer.price(own, tolerance, roughly)
            for pricer, own in zip(self.pricers, duals, strict=True)
        ]
        deficit, proven = sum(each.deficit for each in priced), all(each.proven for each in priced)
        most = max(2 * ROUTES // len(priced), 2 * FEW)  # each type's best come first
        columns = _typed([(each.routes, each.costs) for each in priced])
        ranks = np.concatenate([np.arange(len(each.costs)) for each in priced])
        return Offer(columns.take(np.flatnonzero(ranks < most)), deficit, proven)

    def useful_arcs(self, duals: Sequence[Duals], gap: float) -> Flags:
        pairs = zip(self.pricers, duals, strict=True)
        return np.stack([pricer.useful_arcs(own, gap) for pricer, own in pairs])

    def list_routes(self, duals: Sequence[Duals], gap: float, most: int) -> Columns | None:
        """The cheapest for each type and set of customers. None if there are too many."""
        found = []
        for pricer, own in zip(self.pricers, duals, strict=True):
            listing = pricer.list_routes(own, gap, most)
            if listing is None or listing.reach < gap:
                return None
            pool = Pool(len(own.charges) - 1, bounded=False)
            pool.add((listing.routes, listing.costs))
            found.append((pool.routes, pool.costs))
            most -= len(pool)
        return _typed(found)


def _typed(by_type: Sequence[tuple[Routes, Floats]]) -> Columns:
    return Columns.joined(
        [Columns(*found, np.full(len(found[1]), index)) for index, found in enumerate(by_type)]
    )
