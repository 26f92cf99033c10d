"""Rounded capacity cuts alone, for a model whose columns are routes."""

import numpy as np
from scipy import sparse

from columns.cuts.growth import CAPACITY_SETS, Growth, empty_growth, rank_sets
from columns.cuts.routing import cut_overloads
from columns.cuts.rows import Cuts, Point, empty_cuts, empty_point, load_point
from columns.problem import Problem
from scenarios.arrays import Floats, Ints
from scenarios.jit.compiled import kernel

LEAST_OVERLOAD = 0.02  # in vehicles


def capacity_cuts(problem: Problem, ends: Ints, flows: Floats) -> tuple[sparse.csr_array, Floats]:
    """Rows over the edges that these flows violate, and their lower sides."""
    nodes = len(problem.neighbours)
    point = empty_point(ends, nodes)
    point.values[: len(ends)] = flows
    cuts = empty_cuts(len(point.values))
    _separate(problem, point, empty_growth(nodes, 0), np.zeros(nodes, int), cuts)
    starts = cuts.starts[: cuts.written[0] + 1]
    entries = cuts.weights[: starts[-1]], cuts.columns[: starts[-1]], starts
    matrix = sparse.csr_array(entries, (len(starts) - 1, len(ends)), copy=True)
    return matrix, cuts.rows["lower"][: len(starts) - 1]


@kernel
def _separate(problem: Problem, point: Point, growth: Growth, place: Ints, cuts: Cuts) -> None:
    load_point(point, False)
    rank_sets(problem, point, growth, 0.0, True)
    cut_overloads(problem, point, growth, place, cuts, LEAST_OVERLOAD, CAPACITY_SETS)
