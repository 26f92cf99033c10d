"""SP-ER's LP over some of its routes, decomposed by scenario through `columns.extended.prices`."""

import math
from concurrent.futures import Executor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from columns.extended.cover import Cover
from columns.extended.prices import ROUTE_SOFTNESS, Cut, Prices, cut_at, improve_prices
from columns.extended.sample import END, Sample, Sets, marks_of
from columns.extended.shares import partition_of, proven_by
from columns.routes import Routes
from scenarios.arrays import Floats, Ints
from spvrp.models.extended.scenario_columns import ScenarioColumns, Trips
from spvrp.runtime.budget import Budget

CORE_REACH = 8.0  # in softnesses: the reduced cost up to which a route takes part in a round
CORE_ROUTES, CORE_CELLS = 40, 500_000  # at most: per customer, and times the scenarios
STEPS = 10  # of the prices, per round


class Relaxed(NamedTuple):
    bound: float  # on plans of the given routes, or the cutoff if that is lower
    routes: Ints  # those that a plan below the cutoff can use
    cut: Cut
    reduced: Floats  # a plan costs at least `base` plus these
    base: float
    shares: Floats
    prices: Prices


class Relaxation:
    def __init__(self, sample: Sample, cover: Cover) -> None:
        self.sample, self.cover, self.customers = sample, cover, cover.customers

    def solve(
        self, routes: Ints, prices: Prices, softnesses: list[float], cutoff: float, budget: Budget
    ) -> Relaxed | None:
        """Each round cuts at the prices, drops routes by reduced cost, and improves the prices on a
        core of the rest. The next cut brings in the routes that the core lacked.

        None if the time runs out before the first cut.
        """
        lp, bound, shares = None, -math.inf, np.zeros(len(routes))
        most = min(CORE_ROUTES * self.customers, CORE_CELLS // len(self.sample.weights))
        for number, softness in enumerate([*softnesses, softnesses[-1]]):
            if not (cut := cut_at(self.sample, routes, prices, lambda: budget.over)):
                break
            base, reduced = self._proven(routes, cut, prices, softness)
            bound, useful = max(bound, base), np.flatnonzero(base + reduced < cutoff)
            routes, reduced, shares = routes[useful], reduced[useful], shares[useful]
            cut = cut._replace(costs=cut.costs[useful])
            lp = Relaxed(min(bound, cutoff), routes, cut, reduced, base, shares, prices)
            if bound >= cutoff or number == len(softnesses) or budget.over:
                break
            core = np.argsort(reduced, kind="stable")[: max(most, 2 * self.customers)]
            core = np.sort(core[reduced[core] < CORE_REACH * softness])
            partition = partition_of(self.cover.take(routes[core]))
            steps = (count for count, _ in replace(budget, iterations=None).batches(STEPS))
            prices, shares = prices.copy(), np.zeros(len(routes))
            shares[core] = improve_prices(
                self.sample, routes[core], partition, cut, prices, softness, steps
            )
        return lp

    def _proven(
        self, routes: Ints, cut: Cut, prices: Prices, softness: float
    ) -> tuple[float, Floats]:
        partition = partition_of(self.cover.take(routes))
        if not np.diff(partition.starts)[partition.lower > 0].all():
            return math.inf, np.zeros(len(routes))
        bound, reduced = proven_by(partition, cut.costs, prices.rows, ROUTE_SOFTNESS * softness)
        return bound + cut.constant, reduced


def sample_of(
    routes: Routes,
    scenarios: list[ScenarioColumns],
    weights: Floats,
    charges: Floats,
    threads: Executor,
    budget: Budget,
) -> Sample | None:
    """None if the time runs out."""
    nodes = len(scenarios[0].dispatcher.nodes)
    width = max(each.completion_count for each in scenarios)
    ends = np.zeros((len(routes), len(scenarios)), END)
    marks = np.zeros((len(scenarios), width), np.uint64)
    detours = np.zeros((len(scenarios), max(len(each.straight) for each in scenarios), width))

    def fill(index: int) -> tuple[sparse.csc_array, Trips] | None:
        if budget.over:
            return None
        scenario = scenarios[index]
        own, count = scenario.completions(), scenario.completion_count
        ends["stand"][:, index] = scenario.stands
        ends["served"][:, index] = scenario.ends["served"]
        ends["fitting"][:, index] = scenario.fitting(own)
        marks[index, :count] = marks_of(np.arange(nodes)) @ own.members.astype(np.uint64)
        detours[index, : len(own.costs), :count] = own.costs - scenario.straight[:, None]
        padding = sparse.csc_array((nodes, width - count))
        return sparse.hstack([own.covers, padding], "csc"), scenario.trips()

    filled = [each for each in threads.map(fill, range(len(scenarios))) if each]
    if len(filled) < len(scenarios):
        return None
    covers, trips = map(list, zip(*filled, strict=True))
    first_stage = charges.copy()
    for weight, scenario in zip(weights, scenarios, strict=True):
        first_stage += weight * (scenario.first_stage + scenario.straight[scenario.stands])
    visited = np.cumsum(marks_of(routes.stops) * (routes.stops < nodes), dtype=np.uint64)
    visited -= np.repeat(np.insert(visited, 0, 0)[routes.starts[:-1]], routes.sizes)
    return Sample(
        nodes,
        routes.stops,
        routes.starts,
        visited,
        first_stage,
        weights,
        ends,
        _sets_of(covers),
        marks,
        detours,
        _sets_of([each.covers for each in trips]),
        np.concatenate([each.costs for each in trips]),
        np.repeat(np.arange(len(trips)), [len(each.costs) for each in trips]),
        np.array([0.0 if scenario.covers_twice else -np.inf for scenario in scenarios]),
        np.concatenate([scenario.absent for scenario in scenarios]),
    )


def _sets_of(covers: list[sparse.csc_array]) -> Sets:
    sizes = np.concatenate([[0], *(np.diff(each.indptr) for each in covers)])
    members = [
        index * each.shape[0] + each.indices.astype(int) for index, each in enumerate(covers)
    ]
    return Sets(np.cumsum(sizes), np.concatenate(members).astype(np.uint32))
