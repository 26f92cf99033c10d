"""The edge model of Laporte, Louveaux and Van Hamme (equations 2 to 8), without its cuts.

Columns are the edges, then each customer's recourse. A depot edge is 2 on a one-customer route.
Here it has two 0-1 columns instead, so that the distance between plans is linear.
"""

from collections import Counter
from itertools import pairwise

import numpy as np
from scipy import sparse

from columns.cuts.separator import Recourse
from columns.cuts.validity import Validity, validity_of
from columns.demand.arrays import COARSE_GRID
from columns.demand.loads import load_grid
from columns.policies import DETOUR, RESTOCKING
from columns.problem import Fleet, Problem, VehicleType, build_problem
from columns.routes import Routes
from columns.scaling import Scale, rough_cost
from columns.search.confined import Confines
from scenarios.arrays import Floats
from scenarios.distributions import Fixed
from scenarios.reloading import cost_with_reload
from spvrp.backends import Program, Rows
from spvrp.data.instance import Instance


def recourse_of(instance: Instance, problem: Problem, fleet: Fleet, cuts: str) -> Recourse:
    valid = validity_of(problem, instance.demands)
    if problem.policy != RESTOCKING and not valid.monotone:
        loads = load_grid(instance.demands, problem.vehicle.capacity, COARSE_GRID)
        problem = problem._replace(loads=loads) if loads.exact else problem
        valid = validity_of(problem, instance.demands)
    return _scaled(problem, valid, cuts, fleet)


def without_recourse(problem: Problem, fleet: Fleet) -> Recourse:
    """Mean demands in a vehicle that never runs short, within the same load limit."""
    vehicle, means = problem.vehicle, problem.nodes["mean"][1:]
    roomy = VehicleType(float(2 * means.sum() + 1), vehicle.fixed_cost, max_load=vehicle.max_load)
    demands = [Fixed(mean) for mean in means.tolist()]
    certain = build_problem(problem.distance, demands, roomy, DETOUR)
    return _scaled(certain, validity_of(certain, demands), "paths", fleet)


def _scaled(problem: Problem, valid: Validity, cuts: str, fleet: Fleet) -> Recourse:
    scale = Scale.around(rough_cost(problem, fleet))
    return Recourse(
        problem, valid, scale.costs(_edge_costs(problem, valid)), scale, cuts, fleet.most
    )


def rescaled(recourse: Recourse, scale: Scale) -> Recourse:
    costs = scale.costs(_edge_costs(recourse.problem, recourse.valid))
    return recourse._replace(edge_costs=costs, scale=scale)


def _edge_costs(problem: Problem, valid: Validity) -> Floats:
    """A reload that is shorter than the edge is paid to the edge, so no recourse is negative."""
    costs, to_depot = problem.distance.copy(), problem.distance[0]
    if not valid.detour:
        every, vehicle = np.arange(len(costs)), problem.vehicle
        site, charge = vehicle.reload_site, vehicle.reload_cost
        costs = np.minimum(costs, cost_with_reload(costs, every[:, None], site, every, charge))
    costs[0] = costs[:, 0] = to_depot + problem.vehicle.fixed_cost / 2
    return costs


class Edges:
    def __init__(self, customers: int) -> None:
        self.customers = customers
        once = np.column_stack(np.triu_indices(customers + 1, 1))
        self.ends = np.ascontiguousarray(np.vstack([once[:customers], once]), dtype=np.int64)
        self.columns = len(self.ends) + customers

    def program(self, recourse: Recourse, fleet: Fleet, least_recourse: float) -> Program:
        edges, customers = len(self.ends), self.customers
        rows = Rows.stacked([self._degrees(fleet), self._ways_back(), self._total(least_recourse)])
        costs = np.concatenate([recourse.edge_costs[tuple(self.ends.T)], np.ones(customers)])
        is_edge = np.arange(self.columns) < edges
        most = np.where(is_edge, 1.0, np.inf)
        return Program(costs, rows.matrix.tocsc(), rows.lower, rows.upper, most, is_edge)

    def used_by(self, routes: Routes) -> Floats:
        """The columns' values, with no recourse."""
        legs = (sorted(leg) for route in routes.to_lists() for leg in pairwise([0, *route, 0]))
        values, nodes = np.zeros(self.columns), self.customers + 1
        for (low, high), times in Counter(map(tuple, legs)).items():
            values[self.customers + low * nodes - low * (low + 1) // 2 + high - low - 1] = 1
            values[high - 1] += times == 2
        return values

    def distance_from(self, routes: Routes, least: float = 0, most: float = np.inf) -> Rows:
        """Limit the number of edges that a plan adds to these routes or drops from them.

        A plan has an edge per customer and one more per route, so the row can be sparse.
        """
        weights = -2 * (used := self.used_by(routes))
        weights[: 2 * self.customers] += 0.5
        fixed = self.customers + used.sum()
        lower = least - fixed if least else -np.inf
        return Rows(sparse.csr_array([weights]), np.array([lower]), np.array([most - fixed]))

    def crossing(self, routes: Routes) -> Rows:
        """Ask for an edge between two of these routes."""
        route_of = np.full(self.customers + 1, -1)
        route_of[routes.stops] = np.repeat(np.arange(len(routes)), routes.sizes)
        one, other = route_of[self.ends.T]
        weights = np.pad((one != other) & (one >= 0), (0, self.customers)).astype(float)
        return Rows(sparse.csr_array([weights]), np.ones(1), np.full(1, np.inf))

    def _degrees(self, fleet: Fleet) -> Rows:
        entries = np.ones(self.ends.size), (self.ends.ravel(), np.arange(self.ends.size) // 2)
        lower, upper = np.full((2, self.customers + 1), 2.0)
        lower[0], upper[0] = 2 * fleet.least, 2 * fleet.most
        return Rows(sparse.csr_array(entries, (len(lower), self.columns)), lower, upper)

    def _ways_back(self) -> Rows:
        """The first columns, the depot edges' second uses, need the first uses."""
        shape = (self.customers, self.columns)
        matrix = sparse.eye_array(*shape, k=self.customers) - sparse.eye_array(*shape)
        return Rows(matrix.tocsr(), np.zeros(self.customers), np.full(self.customers, np.inf))

    def _total(self, least: float) -> Rows:
        weights = (np.arange(self.columns) >= len(self.ends)).astype(float)
        return Rows(sparse.csr_array([weights]), np.array([least]), np.full(1, np.inf))

    def confines(self, rows: Rows) -> Confines:
        """The rows by pairs of nodes, where a lone customer's way back counts as its way there."""
        weights, first_uses = (
            np.zeros((len(rows.lower), *[self.customers + 1] * 2)),
            slice(self.customers, len(self.ends)),
        )
        one, other = self.ends[first_uses].T
        weights[:, one, other] = weights[:, other, one] = rows.matrix[:, first_uses].toarray()
        return Confines(weights, rows.lower, rows.upper)
