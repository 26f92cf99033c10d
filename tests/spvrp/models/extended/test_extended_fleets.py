"""Planning for the dispatcher with types, depots and drop costs, against brute force."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import spvrp
from columns.enumeration import all_routes
from columns.routes import Routes
from columns.search.dispatched import DispatchAnnealer
from spvrp.backends import Backend
from spvrp.data.itineraries import named, nodes_of
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.translation import fleet_of, problem_of
from spvrp.models.extended import model, scenario_columns, tree
from spvrp.models.extended.candidates import Candidates
from spvrp.models.extended.terms import terms_of
from spvrp.runtime.budget import Budget
from tests.dispatching import days_of
from tests.dispatching_fleets import all_plans, mean_cost, random_operation
from tests.reference import random_instance

FLEETS = [{}, {"vehicles": 2}, {"vehicles": 3, "exact_fleet": True}, {"reload_cost": 40}]


@cache
def tiny(seed):
    """With its optimum."""
    rules = {"max_load": 1.3, "completion_size": 1 + seed % 2, "stop_below": 0.5 * (seed == 5)}
    instance = random_operation(seed, 4, **rules, **FLEETS[seed % 4])
    return instance, min(mean_cost(instance, plan) for plan in all_plans(instance))


def cost_of(instance, routes):
    plan = named(instance, routes.to_lists())
    return mean_cost(instance, spvrp.Plan(plan.routes, route_vehicles=plan.route_vehicles))


def solve_model(instance, backend="auto", **options):
    candidates = Candidates(dispatcher_of(instance), all_routes(problem_of(instance), 9_999))
    terms, days = terms_of(instance, fleet_of(instance)), days_of(instance)
    return model.solve_extended(candidates, days, terms, Backend(backend), Budget(), **options)


@pytest.mark.parametrize("seed", range(12))
def test_the_whole_model_finds_the_optimum(backend, seed):
    instance, best = tiny(seed)
    sampled = solve_model(instance, backend)
    assert (sampled.bound, cost_of(instance, sampled.plans[-1])) == pytest.approx((best, best))


@pytest.mark.parametrize("listed", [tree.LISTED_PLANS, 1])
@pytest.mark.parametrize("seed", range(12))
def test_the_tree_finds_the_optimum(seed, listed, monkeypatch):
    monkeypatch.setattr(model, "WHOLE_MODEL", 0)
    monkeypatch.setattr(tree, "LISTED_PLANS", listed)
    instance, best = tiny(seed)
    sampled = solve_model(instance)
    assert sampled.nodes > 0
    assert (sampled.bound, cost_of(instance, sampled.plans[-1])) == pytest.approx((best, best))


@pytest.mark.parametrize("seed", range(6))
def test_the_relaxed_models_stay_below_the_optimum(seed, monkeypatch):
    instance, best = tiny(seed)
    assert 0.8 * best < solve_model(instance, continuous_recourse=True).bound <= best + 1e-6
    monkeypatch.setattr(scenario_columns, "MAX_SETS", 1)
    assert 0.5 * best < solve_model(instance).bound <= best + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_the_search_alone_finds_the_optimum_from_the_worst_plan(seed):
    instance, best = tiny(seed)
    worst = max(all_plans(instance), key=lambda plan: mean_cost(instance, plan))
    rules = problem_of(instance), dispatcher_of(instance), fleet_of(instance)
    search = DispatchAnnealer(*rules, np.random.SeedSequence(seed))
    search.restart(Routes.of(nodes_of(worst, instance)), days_of(instance).astype(float, order="C"))
    search.run(5_000, 0.5)
    assert (search.best_cost, cost_of(instance, search.best())) == pytest.approx((best, best))


@pytest.mark.parametrize("seed", range(4))
def test_solve_proves_the_optimum_over_listed_days_and_its_parts_add_up(seed):
    instance, best = tiny(seed)
    result = spvrp.solve(instance, iterations=200, workers=1)
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(best))
    assert mean_cost(instance, result.plan) == pytest.approx(best)
    routes = result.route_details
    assert sum(route.expected_cost for route in routes) + result.drop_cost == pytest.approx(best)
    assert sum(route.recourse_cost for route in routes) == pytest.approx(result.recourse_cost)


@pytest.mark.parametrize("customers", [3, 10])
def test_a_plan_may_drop_everyone(customers):
    instance = random_instance(0, customers, recourse="extended", drop_cost=0.5)
    result = spvrp.solve(instance, iterations=200, workers=1)
    assert (result.routes, result.expected_cost) == ([], 0.5 * customers)


def test_a_larger_plan_keeps_to_each_types_limits_and_beats_the_traditional_one():
    instance = random_operation(0, 16, "uniform")
    fleet = tuple(replace(row, max_length=330) for row in instance.fleet)
    instance = replace(instance, fleet=fleet)
    result = spvrp.solve(instance, iterations=5_000, workers=1, scenarios=20)
    assert result.status == "feasible" and result.statistics["model"] == "SP-ER"
    traditional = spvrp.solve(instance, recourse="traditional", iterations=5_000, workers=1)
    assert result.ci95[1] < spvrp.evaluate(instance, traditional, recourse="extended").ci95[0]
