"""SP-ER (Novoa et al., equations 6 to 13): the routes of least mean cost over given days.

A small model is solved whole. A large one decomposes by day, in `benders`.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from columns.problem import Fleet
from columns.routes import Routes
from scenarios.arrays import Floats, Ints
from spvrp.backends import Backend, Program
from spvrp.budget import Budget
from spvrp.errors import InputError
from spvrp.instance import Instance
from spvrp.models.benders import Benders
from spvrp.models.day_block import Candidates, DayBlock
from spvrp.models.partition import NODES, partition_program

WHOLE_MODEL = 6_000  # columns


class Sampled(NamedTuple):
    plans: list[Routes]  # the best last, by the model's own measure
    bound: float  # on the mean cost over the days of any plan made of the candidates


MAX_CUSTOMERS = 200


def solve_extended(
    candidates: Candidates,
    days: Floats,
    fleet: Fleet,
    vehicle_cost: float,
    backend: Backend,
    budget: Budget,
    start: Ints | None = None,
    continuous_recourse: bool = False,
) -> Sampled:
    """`start` holds the indices of a good plan's routes."""
    days, counts = np.unique(days, axis=0, return_counts=True)
    weights, blocks = counts / counts.sum(), []
    for day in days:
        if budget.over:
            return Sampled([], -math.inf)
        blocks.append(DayBlock(candidates, day))
    costs = vehicle_cost + weights @ np.array([block.first_stage for block in blocks])
    routes = partition_program(candidates.routes, costs, days.shape[1] - 1, fleet)

    if len(costs) + sum(len(block.program.costs) for block in blocks) <= WHOLE_MODEL:
        program = _whole_program(routes, blocks, weights, continuous_recourse)
        answer = backend.solve_mip(program, budget, nodes=NODES if budget.repeatable else None)
        chosen = (
            [] if answer.values is None else [np.flatnonzero(answer.values[: len(costs)] > 0.5)]
        )
        bound = answer.bound
    else:
        chosen, bound = Benders(routes, blocks, weights, backend, budget).solve(start)
    return Sampled([candidates.routes.take(plan) for plan in chosen], bound)


def _whole_program(
    routes: Program, blocks: list[DayBlock], weights: Floats, continuous_recourse: bool
) -> Program:
    days = [
        replace(b.program, costs=w * b.program.costs) for b, w in zip(blocks, weights, strict=True)
    ]
    if continuous_recourse:
        days = [day.continuous() for day in days]
    linking = -sparse.vstack([block.linking for block in blocks])
    recourse = sparse.block_diag([day.matrix for day in days])
    matrix = sparse.block_array([[routes.matrix, None], [linking, recourse]], format="csc")
    joined = {
        name: np.concatenate([getattr(part, name) for part in (routes, *days)])
        for name in ("costs", "lower", "upper", "most", "integer")
    }
    return Program(matrix=matrix, **joined)


def check_model_size(instance: Instance, user: str) -> None:
    if len(instance.ids) > MAX_CUSTOMERS:
        raise InputError(
            f"under extended recourse, {user} takes up to {MAX_CUSTOMERS} customers; "
            "use solve with --method pool"
        )
