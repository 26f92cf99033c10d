"""Bounds on the start of a route under restocking, whatever its ending. docs/proofs.md has why.

An ending's cost-to-go is capped at a level times the chance that the route still fails. No reload
can then save more than a known amount, so each level has a graph on which starts are paths.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from columns.pricing.graph import Graph
from columns.problem import Problem
from scenarios.arrays import Floats

LEVELS = (0.03, 0.15, 0.4, 0.8)  # quantiles of the round trips
MOST_CHANCES = 1_000_000  # in a table


class LoadChances(NamedTuple):
    """By the graph's cell, and the cells of a load that are used. One row may stand for all."""

    passive: Floats  # that the demand so far is exactly this, or less than that chance
    reached: Floats  # that it is this or more, or more than that chance
    levels: Floats  # rising from 0
    caps: Floats  # cell x level x cells used


def bounds_on_starts(
    problem: Problem, graph: Graph, premiums: Floats
) -> tuple[LoadChances, list[Graph]]:
    """`graph.travel` has the cheaper way between two stops, and a reload adds `premiums` to it."""
    (cells, nodes), full = graph.trips.shape, problem.loads.full
    no_recourse = graph._replace(
        trips=np.zeros((cells, nodes)), empties=np.zeros((cells, nodes)), premiums=0 * premiums
    )
    round_trips = problem.nodes["round_trip"][:nodes]
    if problem.certain or not graph.exact or cells * full > MOST_CHANCES:
        nothing = np.zeros((1, full + 1))
        unknown = LoadChances(nothing, nothing + 1, np.zeros(1), nothing[:, None].copy())
        return unknown, [no_recourse]

    means = np.arange(cells) * problem.nodes["mean"].sum() / graph.weights.sum()
    counts = np.arange(full + 1) * problem.vehicle.capacity / full
    whole = np.abs(counts - np.rint(counts)) < 1e-6  # the capacity may make the grid finer
    at_least, room = np.ceil(counts - 1e-6), np.floor(counts[::-1] + 1e-6)
    logs = special.xlogy(at_least, means[:, None]) - means[:, None] - special.gammaln(at_least + 1)
    passive = whole * np.exp(logs)
    reached = np.where(at_least > 0, special.pdtrc(np.maximum(at_least - 1, 0), means[:, None]), 1)
    risks = special.pdtrc(room, means[::-1, None])  # of a route that ends up as heavy as any can be
    levels = np.unique([0, *np.quantile(round_trips[1:], LEVELS)])
    chances = LoadChances(passive, reached, levels, levels[:, None] * risks[:, None])

    failed, risk = special.pdtrc(room[0], means), risks[0, 0]
    fails_here = failed[:, None] - failed[np.maximum(np.arange(cells)[:, None] - graph.weights, 0)]
    news = (passive * np.maximum(risk - risks, 0)).sum(axis=1) / max(risk * (1 - risk), 1e-300)

    def graph_at(level: float) -> Graph:
        blind = np.maximum(level * risk - premiums, 0)
        informed = risk * np.maximum(level - premiums, 0)
        blind[0] = blind[:, 0] = informed[0] = informed[:, 0] = 0
        return graph._replace(
            travel=graph.travel - blind,
            premiums=blind - informed,
            trips=fails_here * np.minimum(round_trips, level),
            empties=np.repeat(np.minimum(news, 1)[:, None], nodes, axis=1),
        )

    return chances, [no_recourse, *map(graph_at, levels[1:])]
