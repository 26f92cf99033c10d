"""SP-ER as one MIP, in compact form.

A completion depends only on where a vehicle stands and on its load, so a scenario has one column
per place and set of customers, and for each load L that a route may have left at a place:

    completions there that need at least L  <=  chosen routes that end there with at least L

With several types of vehicle, each has places of its own: the stands of `scenario_columns`.
Each customer's row says that it is served in stage two if its route left it unserved. The limit on
extra trips (equation 10) gives way only for routes that may leave more than one trip can serve.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from columns.extended.cover import Cover
from columns.scaling import CEILING
from scenarios.arrays import Floats, Ints
from spvrp.backends import Program, Rows
from spvrp.models.extended.scenario_columns import ScenarioColumns


class _Block(NamedTuple):
    """Given chosen routes x, the scenario costs `first_stage @ x` plus the least of `program`,
    whose rows' sides are moved up by `linking @ x`."""

    first_stage: Floats
    program: Program
    linking: sparse.csr_array


def cover_program(cover: Cover, costs: Floats) -> Program:
    rows, (lower, upper) = cover.rows(), cover.sides
    entries = np.ones(len(rows.stops)), rows.stops.astype(np.int32), rows.starts
    matrix = sparse.csc_array(entries, (len(lower), len(rows)))
    return Program(costs, matrix, lower, upper, np.ones(len(costs)), np.ones(len(costs), bool))


def whole_program(
    routes: Program,
    scenarios: list[ScenarioColumns],
    weights: Floats,
    continuous_recourse: bool,
    most: float,
) -> Program | None:
    """`routes` is the partition, with its fixed charges alone. `most` limits rows and columns."""
    blocks, parts, size = [], [], np.array(routes.matrix.shape)
    for scenario, weight in zip(scenarios, weights, strict=True):
        blocks.append(block := _with_trip_limit(_block_of(scenario), scenario))
        if (size := size + block.program.matrix.shape).max() > most:
            return None
        program = replace(block.program, costs=weight * block.program.costs)
        parts.append(program.continuous() if continuous_recourse else program)
    costs = routes.costs + weights @ np.array([block.first_stage for block in blocks])
    routes = replace(routes, costs=np.minimum(costs, CEILING))
    linking = -sparse.vstack([block.linking for block in blocks])
    recourse = sparse.block_diag([part.matrix for part in parts])
    matrix = sparse.block_array([[routes.matrix, None], [linking, recourse]], format="csc")
    joined = {
        name: np.concatenate([getattr(program, name) for program in (routes, *parts)])
        for name in ("costs", "lower", "upper", "most", "integer")
    }
    return Program(matrix=matrix, **joined)


def _block_of(scenario: ScenarioColumns) -> _Block:
    """Each place's cheapest way home is paid in stage one. Then no column costs less than
    nothing, and a place needs one for going straight home only if that is not the cheapest.

    A threshold is a place and the number of completions that fit a route's load there.
    """
    completions, trips = scenario.completions(), scenario.trips()
    ends = np.column_stack([scenario.stands, scenario.fitting(completions)])
    thresholds, route_threshold = np.unique(ends, axis=0, return_inverse=True)
    places, fitting = thresholds.T
    fewer = np.where(np.diff(places, prepend=-1), 0, np.roll(fitting, 1))
    numbers = np.arange(len(completions.demands))
    newly_fit = (numbers >= fewer[:, None]) & (numbers < fitting[:, None])
    needed, sets = np.nonzero(newly_fit & (completions.costs[places] < np.inf))

    costs, straight = completions.costs[places[needed], sets], scenario.straight
    cheapest, nodes = straight.copy(), len(scenario.dispatcher.nodes)
    np.minimum.at(cheapest, places[needed], costs)
    dearer = np.flatnonzero(straight > cheapest)
    lowest = np.searchsorted(places, dearer)
    costs = np.hstack(
        [costs - cheapest[places[needed]], (straight - cheapest)[dearer], trips.costs]
    )
    nobody = sparse.csc_array((nodes, len(dearer)))
    covers = sparse.hstack([completions.covers[:, sets], nobody, trips.covers])

    used = np.union1d(needed, lowest)
    column_threshold = np.concatenate([needed, lowest, np.full(len(trips.costs), -1)])
    matrix = sparse.vstack([covers, _reaching(places, column_threshold, used)], "csc")
    lower = np.concatenate([np.zeros(nodes), np.where(np.isin(used, lowest), 0, -np.inf)])
    upper = np.append(np.full(nodes, np.inf if scenario.covers_twice else 0), np.zeros(len(used)))
    return _Block(
        scenario.first_stage + cheapest[scenario.stands],
        Program(costs, matrix, lower, upper, np.ones(len(costs)), np.ones(len(costs), bool)),
        sparse.vstack([scenario.unserved, _reaching(places, route_threshold.ravel(), used)], "csr"),
    )


def _reaching(places: Ints, thresholds: Ints, rows: Ints) -> sparse.csc_array:
    """Row x item: 1 where the item's threshold is at the row's place, and no lower."""
    first = np.searchsorted(rows, np.searchsorted(places, places[thresholds]))
    counts = np.maximum(0, np.searchsorted(rows, thresholds, side="right") - first)
    starts = np.concatenate([[0], np.cumsum(counts)])
    indices = np.arange(starts[-1]) + np.repeat(first - starts[:-1], counts)
    return sparse.csc_array((np.ones(len(indices)), indices, starts), (len(rows), len(thresholds)))


def _with_trip_limit(block: _Block, scenario: ScenarioColumns) -> _Block:
    """Trips are the last columns."""
    limit, columns = scenario.dispatcher.most_trips, len(block.program.costs)
    if limit >= len(scenario.dispatcher.nodes) - 1:
        return block
    is_trip = np.arange(columns) >= columns - len(scenario.trips().costs)
    row = Rows(sparse.csr_array([is_trip], dtype=float), np.full(1, -np.inf), np.full(1, limit))
    linking = sparse.vstack([block.linking, sparse.csr_array([scenario.further_trips()])], "csr")
    return _Block(block.first_stage, block.program.with_rows(row), linking)
