"""All cuts behind one call."""

import math
from typing import NamedTuple

import numpy as np

from columns.costing.workspace import workspace
from columns.cuts.growth import Growth, empty_growth, rank_sets
from columns.cuts.partial_routes import Members
from columns.cuts.plans import (
    bound_rest,
    cut_routes,
    cut_with_functional,
    visits_each_once,
    walk_routes,
)
from columns.cuts.recourse import Bounder, cut_underpaid_sets
from columns.cuts.routing import cut_odd_handles, cut_overloads
from columns.cuts.rows import Cuts, Point, empty_cuts, empty_point, load_point
from columns.cuts.validity import Validity
from columns.problem import Problem
from columns.routes import Routes, Solution
from columns.scaling import Scale
from scenarios.arrays import STOP, Flags, Floats, Ints, Records, Stops
from scenarios.jit.compiled import kernel

ROOT, NODE, INTEGRAL = range(3)
LEAST_OVERLOAD = (0.005, 0.05, 0.5)  # in vehicles, at each of those
LEAST_UNDERPAID = (0.005, 0.05, 0.001)  # in the model's costs, where a plan costs 1,000
MOST_CUTS = (12, 2, 6)  # of each of those two kinds


class Recourse(NamedTuple):
    """How a model pays for recourse."""

    problem: Problem
    valid: Validity
    edge_costs: Floats  # node x node, scaled: what the edges' columns pay for
    scale: Scale
    cuts: str  # "paper", "paths", "sets" or "all"
    most_routes: int


class Found(NamedTuple):
    """Rows as a sparse matrix, and the plan that an integral point stands for."""

    matrix: tuple[Floats, Ints, Ints]
    rows: Records
    plan: Solution | None


class _Scratch(NamedTuple):
    growth: Growth
    stops: Stops
    starts: Ints
    taken: Flags
    edge_costs: Floats
    as_one: bool
    most_routes: int
    least_total: float


class Separator:
    """For one list of edges."""

    def __init__(self, recourse: Recourse, ends: Ints) -> None:
        problem, valid, edge_costs, scale, cuts, most_routes = recourse
        nodes, tables = len(problem.nodes), problem.loads.tables
        spread = problem.nodes["variance"] / np.maximum(problem.nodes["mean"], 1e-300)
        self._problem, self._point = problem, empty_point(ends, nodes)
        self._cuts = empty_cuts(len(self._point.values))
        self._bounder = Bounder(
            valid,
            sets=cuts != "paths",
            edge_sets=cuts in ("all", "paper"),
            scale=scale.factor,
            members=Members(np.zeros(nodes, STOP), np.zeros(nodes, int)),
            by_spread=np.argsort(spread, kind="stable").astype(STOP),
            work=workspace(problem),
            totals=np.zeros((2, (tables["most"] - tables["least"]).sum() + 1)),
        )
        taken = np.zeros(nodes, bool)
        self.least_total = _bound_all(problem, self._bounder, taken, most_routes)
        growth = empty_growth(nodes, 60 if valid.detour else 24)
        stops, starts = np.zeros(2 * nodes, STOP), np.zeros(nodes + 1, int)
        self._scratch = _Scratch(
            growth, stops, starts, taken, edge_costs, cuts == "paper", most_routes, self.least_total
        )

    def __call__(self, values: Floats, where: int) -> Found:
        self._point.values[:] = values
        cuts, scratch = self._cuts, self._scratch
        routes, cost = _separate(self._problem, self._point, self._bounder, scratch, where, cuts)
        starts, plan = cuts.starts[: cuts.written[0] + 1].copy(), None
        if routes and cost < math.inf:
            ends = scratch.starts[: routes + 1].copy()
            plan = Solution(Routes(scratch.stops[: ends[-1]].copy(), ends), cost)
        matrix = cuts.weights[: starts[-1]].copy(), cuts.columns[: starts[-1]].copy(), starts
        return Found(matrix, cuts.rows[: cuts.written[0]].copy(), plan)


@kernel
def _bound_all(problem: Problem, bounder: Bounder, taken: Flags, routes: int) -> float:
    return bound_rest(problem, bounder, taken, routes)


@kernel
def _separate(
    problem: Problem, point: Point, bounder: Bounder, scratch: _Scratch, where: int, cuts: Cuts
) -> tuple[int, float]:
    """Returns the number of routes and their cost, if the point is a plan."""
    growth, members, routes, cost = scratch.growth, bounder.members, 0, math.inf
    cuts.written[0] = 0
    load_point(point, where == INTEGRAL)
    rank_sets(problem, point, growth, bounder.scale, where != NODE)
    cut_overloads(
        problem, point, growth, members.place, cuts, LEAST_OVERLOAD[where], MOST_CUTS[where]
    )
    if where == ROOT:
        cut_odd_handles(point, members.place, members.order, cuts)
    if where == INTEGRAL and not cuts.written[0] and visits_each_once(point):
        routes = walk_routes(point, scratch.stops, scratch.starts)
        plan, least = (scratch.stops, scratch.starts[: routes + 1]), scratch.least_total
        cost = cut_routes(
            problem, point, bounder, plan, scratch.edge_costs, scratch.as_one, least, cuts
        )
        if not cuts.written[0]:
            return routes, cost
    if not scratch.as_one:
        cut_underpaid_sets(
            problem, point, growth, bounder, cuts, LEAST_UNDERPAID[where], MOST_CUTS[where]
        )
    elif bounder.valid.detour:
        most, least = scratch.most_routes, scratch.least_total
        cut_with_functional(problem, point, growth, bounder, most, least, scratch.taken, cuts)
    return routes, cost
