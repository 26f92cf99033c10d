"""SP-ER (Novoa et al., equations 6 to 13): the routes of least mean cost over given scenarios.

A small model is solved whole. A large one decomposes by scenario, in `benders`.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from columns.problem import Fleet
from columns.routes import Routes
from columns.scaling import CEILING, MARGIN, Scale
from scenarios.arrays import Floats, Ints
from scenarios.dispatch.recovery import dispatch_scenarios
from spvrp.backends import Backend, Program
from spvrp.data.instance import Instance
from spvrp.errors import InputError
from spvrp.models.extended.benders import Benders
from spvrp.models.extended.scenario_block import Candidates, ScenarioBlock
from spvrp.models.partition import NODES, least_shares, partition_program
from spvrp.runtime.budget import Budget

WHOLE_MODEL = 6_000  # columns


class Sampled(NamedTuple):
    plans: list[Routes]  # the best last, by the model's own measure
    bound: float  # on the mean cost over the scenarios of any plan made of the candidates


MAX_CUSTOMERS = 200


def solve_extended(
    candidates: Candidates,
    scenarios: Floats,
    fleet: Fleet,
    vehicle_cost: float,
    backend: Backend,
    budget: Budget,
    start: Ints | None = None,
    continuous_recourse: bool = False,
) -> Sampled:
    """`start` holds the indices of a good plan's routes."""
    scenarios, counts = np.unique(scenarios, axis=0, return_counts=True)
    weights, routes, dispatcher = counts / counts.sum(), candidates.routes, candidates.dispatcher
    planned = vehicle_cost + candidates.lengths
    guess = least_shares(routes, planned) if start is None else planned[start].sum()
    scale: Scale | None = Scale.around(guess)
    plans, best, bound = list[Routes](), math.inf, -math.inf
    while scale:
        # A leg this long lifts the mean to the ceiling, even if it is driven in one scenario alone.
        scaled, blocks = candidates.scaled(scale.factor, CEILING / weights.min()), []
        for scenario in scenarios:
            if budget.over:
                return Sampled(plans, bound)
            blocks.append(ScenarioBlock(scaled, scenario))
        costs = scale.factor * vehicle_cost + weights @ np.array([b.first_stage for b in blocks])
        program = partition_program(
            routes, np.minimum(costs, CEILING), scenarios.shape[1] - 1, fleet
        )
        found, value, proven = _solve(
            program, blocks, weights, backend, budget, start, continuous_recourse
        )
        plans += map(routes.take, found)
        cost = value / scale.factor
        if found and not MARGIN < value < 0.99 * CEILING:  # the model cannot tell what it costs
            outcomes = dispatch_scenarios(dispatcher, plans[-1].stops, plans[-1].starts, scenarios)
            cost = vehicle_cost * len(plans[-1]) + weights @ outcomes.by_scenario["cost"]
        best = min(best, cost)
        bound = max(bound, scale.proven(proven), -math.inf if best else 0.0)
        scale = scale.refitted(best)
    return Sampled(plans, bound)


def _solve(
    routes: Program,
    blocks: list[ScenarioBlock],
    weights: Floats,
    backend: Backend,
    budget: Budget,
    start: Ints | None,
    continuous_recourse: bool,
) -> tuple[list[Ints], float, float]:
    """Ever better plans, the last one's value in the model, and a bound."""
    if len(routes.costs) + sum(len(block.program.costs) for block in blocks) > WHOLE_MODEL:
        benders = Benders(routes, blocks, weights, backend, budget)
        plans, bound = benders.solve(start)
        return plans, benders.best, bound
    program = _whole_program(routes, blocks, weights, continuous_recourse)
    answer = backend.solve_mip(program, budget, nodes=NODES if budget.repeatable else None)
    if answer.values is None:
        return [], math.inf, answer.bound
    return (
        [np.flatnonzero(answer.values[: len(routes.costs)] > 0.5)],
        answer.objective,
        answer.bound,
    )


def _whole_program(
    routes: Program, blocks: list[ScenarioBlock], weights: Floats, continuous_recourse: bool
) -> Program:
    scenarios = [
        replace(b.program, costs=w * b.program.costs) for b, w in zip(blocks, weights, strict=True)
    ]
    if continuous_recourse:
        scenarios = [scenario.continuous() for scenario in scenarios]
    linking = -sparse.vstack([block.linking for block in blocks])
    recourse = sparse.block_diag([scenario.matrix for scenario in scenarios])
    matrix = sparse.block_array([[routes.matrix, None], [linking, recourse]], format="csc")
    joined = {
        name: np.concatenate([getattr(program, name) for program in (routes, *scenarios)])
        for name in ("costs", "lower", "upper", "most", "integer")
    }
    return Program(matrix=matrix, **joined)


def check_model_size(instance: Instance, user: str) -> None:
    if len(instance.ids) > MAX_CUSTOMERS:
        raise InputError(
            f"under extended recourse, {user} takes up to {MAX_CUSTOMERS} customers; "
            "use solve with --method pool"
        )
