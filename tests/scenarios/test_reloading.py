"""A reload site other than the depot, against a replay that walks every leg."""

import math
from itertools import product

import numpy as np
import pytest

import spvrp
from columns.costing.cost import evaluate_as_written, turn_and_cost
from columns.costing.reload_rules import reload_ranges
from columns.policies import POLICIES
from columns.problem import VehicleType, build_problem
from columns.routes import Routes

ROUTE, SITE, CAPACITY, CHARGE = [2, 1, 3], 4, 6.0, 1.5
VALUES = (0, 2, 4, 9)
SCENARIOS = np.array([[0, *demands, 0] for demands in product(VALUES, repeat=3)], float)


def walked(distance, demands, reloads_after):
    path, load = [0], CAPACITY
    for position, stop in enumerate(ROUTE):
        if position and reloads_after(position - 1, load):
            path, load = [*path, SITE], CAPACITY
        path, load = [*path, stop], load - demands[stop]
        while load < 0:
            path, load = [*path, SITE, stop], load + CAPACITY
    return distance[path, [*path[1:], 0]].sum() + CHARGE * path.count(SITE)


def problem_with_site(seed, policy, joint):
    distance = np.random.default_rng(seed).integers(1, 30, (5, 5)) * (1.0 - np.eye(5))
    demands = [
        spvrp.Joint(column) if joint else spvrp.Discrete(VALUES, [0.25] * 4)
        for column in SCENARIOS.T[1:SITE]
    ]
    vehicle = VehicleType(CAPACITY, reload_cost=CHARGE, reload_site=SITE)
    return build_problem(distance, [*demands, spvrp.Fixed(0)], vehicle, POLICIES[policy])


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", range(4))
def test_costing_reloads_at_the_site(seed, policy, joint):
    problem, routes = problem_with_site(seed, policy, joint), Routes.of([ROUTE])
    ranges = reload_ranges(problem, routes)

    def reloads_after(position, load):
        return any(start <= load < end for start, end in ranges[position])

    costs = [walked(problem.distance, demands, reloads_after) for demands in SCENARIOS]
    assert evaluate_as_written(problem, routes)[0].cost == pytest.approx(np.mean(costs))


@pytest.mark.parametrize("seed", range(4))
def test_the_restocking_rule_is_the_best_for_the_site(seed):
    problem, routes = problem_with_site(seed, "restocking", joint=False), Routes.of([ROUTE])
    distance = problem.distance

    def onwards(here, load, stops):
        if not stops:
            return distance[here, 0]
        direct = distance[here, stops[0]] + arriving(load, stops)
        reloaded = distance[here, SITE] + CHARGE + distance[SITE, stops[0]]
        return min(direct, reloaded + arriving(CAPACITY, stops)) if here else direct

    def arriving(load, stops):
        stop, costs = stops[0], []
        for demand in VALUES:
            trips = max(0, math.ceil((demand - load) / CAPACITY))
            rest = onwards(stop, load + trips * CAPACITY - demand, stops[1:])
            costs.append(trips * (distance[stop, SITE] + CHARGE + distance[SITE, stop]) + rest)
        return np.mean(costs)

    forwards, backwards = onwards(0, CAPACITY, ROUTE), onwards(0, CAPACITY, ROUTE[::-1])
    assert evaluate_as_written(problem, routes)[0].cost == pytest.approx(forwards)
    assert turn_and_cost(problem, routes)[0] == pytest.approx(min(forwards, backwards))
