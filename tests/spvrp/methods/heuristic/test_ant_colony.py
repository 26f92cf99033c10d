import numpy as np
import pytest

import spvrp
from columns.ants.learning import Lessons, send_learners
from columns.ants.paper import size_range
from columns.routes import Routes
from columns.search.anneal import Annealer
from scenarios.jit.randomness import random_state
from spvrp.evaluation.translation import fleet_of, problem_of
from spvrp.methods.heuristic import generations, pool
from tests.reference import random_instance

INSTANCE = random_instance(0, 40, "poisson", capacity=25, recourse="detour")


def learners(duals, picked, ants=200):
    problem, fleet = problem_of(INSTANCE), fleet_of(INSTANCE)
    lessons, sizes = Lessons(problem), size_range(problem, INSTANCE.demands, fleet)
    for _ in range(5):
        lessons.learn(duals, picked, np.ones(len(picked)))
    random = random_state(np.random.SeedSequence(0))
    return send_learners(problem, sizes, fleet, lessons, ants, random)


def sets_of(routes):
    return [frozenset(route) for route in routes.to_lists()]


def test_ants_bring_routes_of_negative_reduced_cost_under_the_duals_they_are_given():
    def negative(duals, taught):
        routes, costs, _ = learners(taught, Routes.of([[1]]))
        return (costs < np.add.reduceat(duals[routes.stops], routes.starts[:-1])).sum()

    duals = np.random.default_rng(0).permuted(np.tile([0.0, 50.0], (2, 20)), axis=1)
    one, other = np.pad(duals, ((0, 0), (1, 0)))
    assert negative(one, taught=one) > 1.3 * negative(one, taught=other) > 0


def test_ants_follow_the_pheromone_of_picked_routes():
    plan = Routes.of(spvrp.solve(INSTANCE, iterations=2_000).routes)
    duals = np.pad(12 * problem_of(INSTANCE).nodes["mean"][1:], (1, 0))
    with_it, without = (
        sum(found in sets_of(plan) for found in sets_of(learners(duals, picked).routes))
        for picked in (plan, Routes.of([[1]]))
    )
    assert with_it > 5 * max(1, without)


def test_learning_beats_the_papers_ants_without_any_annealing(monkeypatch):
    instance = random_instance(1, 50, "poisson", capacity=30, recourse="detour")
    best = spvrp.solve(instance, iterations=50_000).expected_cost
    monkeypatch.delattr(Annealer, "restart")
    learning, again, paper = (
        spvrp.solve(instance, method="ant-colony", ants=ants, iterations=2_000, workers=2)
        for ants in ("learning", "learning", "paper")
    )
    assert learning.routes == again.routes
    assert learning.statistics["routes_of_negative_reduced_cost"] > 0
    assert learning.expected_cost < min(1.01 * best, 0.99 * paper.expected_cost)


def test_the_papers_ants_learn_nothing(monkeypatch):
    monkeypatch.delattr(generations, "Lessons")
    result = spvrp.solve(INSTANCE, method="ant-colony", ants="paper", iterations=50)
    assert "generations" not in result.statistics and not result.violations


@pytest.mark.parametrize("limit", [{"max_risk": 0.05}, {"max_length": 260}, {"vehicles": 7}])
def test_learning_ants_keep_to_limits(limit):
    result = spvrp.solve(INSTANCE, method="ant-colony", iterations=200, **limit)
    assert result.statistics["generations"] > 1 and not result.violations


def test_it_says_so_when_annealing_had_to_find_the_first_plan(caplog):
    spvrp.solve(INSTANCE, method="ant-colony", iterations=20, vehicles=30, exact_fleet=True)
    assert "annealing found the first plan" in caplog.text


def test_ants_seed_the_default_methods_pool(monkeypatch):
    def pool_routes():
        return spvrp.solve(INSTANCE, iterations=2_000, workers=1).statistics["pool_routes"]

    seeded = pool_routes()
    monkeypatch.setattr(pool, "send_ants", lambda *_: None)
    assert seeded > 1.5 * pool_routes()
