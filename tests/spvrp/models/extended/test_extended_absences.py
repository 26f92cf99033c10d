"""Planning for the dispatcher with absent customers and call-ins, against brute force."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import spvrp
from columns.operation import without_clock
from columns.routes import Routes
from columns.search.dispatched import DispatchAnnealer
from spvrp.backends import Backend
from spvrp.data.itineraries import named, nodes_of
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.translation import fleet_of, problem_of
from spvrp.models.extended import model, scenario_columns, stands, tree
from spvrp.models.extended.candidates import Candidates
from spvrp.models.extended.terms import terms_of
from spvrp.runtime.budget import Budget
from tests import dispatching_shifts as brute
from tests.dispatching_fleets import all_plans, random_operation

RULES = [{}, {"vehicles": 1, "max_load": 3}, {"reload_cost": 40}, {"stop_below": 0.6}]
CALL_INS = [(1, 2), (2, 5), (1, 3), ()]
SEEDS = range(12)


@cache
def tiny(seed, presence=0.55):
    """With its days, and its plans by their costs. From seed 6 on it has shifts."""
    call_ins = CALL_INS[seed // 3]
    rules = {"max_load": 1.3, "completion_size": 1 + seed % 2, **RULES[seed % 4]}
    size = 5 if call_ins else 3
    if seed < 6:
        instance = random_operation(seed, size, **rules)
    else:
        instance = brute.random_shifts(seed, size, late_cost=2, max_late_risk=None, **rules)
    instance = brute.with_absences(instance, seed, call_ins, presence)
    days = brute.mean_days(instance)
    if seed % 2 and instance.has_clock:
        days[:, 1:] = np.random.default_rng(seed).lognormal(0, 0.4, days[:, 1:].shape)
    twin = brute.timeless(instance)
    costed = [(brute.mean_cost(twin, plan, days), plan) for plan in all_plans(instance)]
    return instance, days, sorted(costed, key=lambda pair: pair[0])


def scenarios_of(instance, days):
    return brute.as_scenarios(days) if instance.has_clock else days[:, 0].copy()


def cost_of(instance, routes, days):
    plan = named(instance, routes.to_lists())
    plan = spvrp.Plan(plan.routes, route_vehicles=plan.route_vehicles)
    return brute.mean_cost(brute.timeless(instance), plan, days)


def solve_model(seed, backend="auto", following=False, from_worst=False, **options):
    instance, days, costed = tiny(seed)
    routes = Routes.of(own for _, plan in costed for own in nodes_of(plan, instance)).distinct()
    start = routes.find(Routes.of(nodes_of(costed[-1][1], instance))) if from_worst else None
    candidates = Candidates(dispatcher_of(instance), routes, routes if following else None)
    rest = terms_of(instance, fleet_of(instance)), Backend(backend), Budget(), start
    return model.solve_extended(candidates, scenarios_of(instance, days), *rest, **options)


def check_optimum(seed, sampled):
    instance, days, ((best, _), *_) = tiny(seed)
    found = cost_of(instance, sampled.plans[-1], days)
    assert (sampled.bound, sampled.cost, found) == pytest.approx((best, best, best))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_whole_model_finds_the_optimum(seed):
    sampled = solve_model(seed, ["gurobi", "scip"][seed % 2])
    check_optimum(seed, sampled)
    assert not sampled.nodes or tiny(seed)[0].most_routes  # whose limit on trips it relaxes


@pytest.mark.parametrize("listed", [tree.LISTED_PLANS, 1])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_tree_finds_the_optimum(seed, listed, monkeypatch):
    monkeypatch.setattr(model, "WHOLE_MODEL", 0)
    monkeypatch.setattr(tree, "LISTED_PLANS", listed)
    sampled = solve_model(seed, from_worst=listed > 1)
    assert sampled.nodes > 0
    check_optimum(seed, sampled)


def test_the_call_ins_of_these_tests_change_the_best_plan():
    changed = 0
    for instance, days, costed in map(tiny, SEEDS[:9]):
        quiet, twin = days.copy(), brute.timeless(instance)
        quiet[:, 0, list(instance.call_ins)] = brute.ABSENT
        cost, _ = min(costed[:12], key=lambda pair: brute.mean_cost(twin, pair[1], quiet))
        changed += cost > costed[0][0] + 1e-6
    assert changed >= 3


@pytest.mark.parametrize("seed", SEEDS[1::2])
def test_the_other_models_lie_on_their_sides_of_the_optimum(seed, monkeypatch):
    best = tiny(seed)[2][0][0]
    assert 0.7 * best < solve_model(seed, continuous_recourse=True).bound <= best + 1e-6
    assert 0.7 * best < solve_model(seed, following=True).cost < 1.5 * best
    monkeypatch.setattr(stands, "MOST_STANDS", 1)
    assert 0.7 * best < solve_model(seed).bound <= best + 1e-6
    monkeypatch.setattr(scenario_columns, "MAX_SETS", 1)
    assert 0.4 * best < solve_model(seed).bound <= best + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_alone_finds_the_optimum_from_the_worst_plan(seed):
    instance, days, ((best, _), *_, (_, worst)) = tiny(seed)
    rules = without_clock(problem_of(instance)), dispatcher_of(instance), fleet_of(instance)
    search = DispatchAnnealer(*rules, np.random.SeedSequence(seed))
    assert not np.isin(search.problem.neighbours, instance.call_ins).any()
    search.restart(Routes.of(nodes_of(worst, instance)), scenarios_of(instance, days))
    search.run(5_000, 0.5)
    found = cost_of(instance, search.best(), days)
    assert (search.best_cost, found) == pytest.approx((best, best))


@pytest.mark.parametrize(("seed", "presence"), [(0, 1), (1, 1), (8, 1), (2, 0.55), (4, 0.55)])
def test_solve_proves_the_optimum_with_call_ins_and_its_parts_add_up(seed, presence):
    instance, days, ((best, _), *_) = tiny(seed, presence)
    result = spvrp.solve(instance, iterations=200, workers=1)
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(best))
    assert brute.mean_cost(brute.timeless(instance), result.plan, days) == pytest.approx(best)
    assert result.call_in_cost > 0 and not set(result.dropped) & set(instance.call_ins)
    routes = sum(route.expected_cost for route in result.route_details)
    assert routes + result.drop_cost + result.call_in_cost == pytest.approx(best)
    for part in ("recourse_cost", "time_cost", "late_cost"):
        total = sum(getattr(route, part) for route in result.route_details)
        assert total == pytest.approx(getattr(result, part), abs=1e-9)


def test_bounds_with_call_ins_meet_at_the_optimum():
    instance, _, ((best, _), *_) = tiny(0, presence=1)
    bounds = spvrp.bounds(instance, iterations=200, workers=1, scenarios=6, replications=2)
    assert (bounds.lower.mean, bounds.bound_scope) == (pytest.approx(best), "sample")
    assert bounds.upper.mean == pytest.approx(best, rel=0.02)


def test_compare_drives_every_plan_with_the_call_ins():
    instance, days, ((best, _), *_) = tiny(0, presence=1)
    comparison = spvrp.compare(instance, iterations=200, workers=1, scenarios=4_000)
    (routes,), (vehicles,) = comparison.routes.values(), comparison.route_vehicles.values()
    for row in comparison.costs.itertuples():
        plan = spvrp.Plan(routes[row.plan], route_vehicles=vehicles[row.plan])
        cost = brute.mean_cost(brute.timeless(instance), plan, days)
        assert row.mean == pytest.approx(cost, rel=0.03)
    assert comparison.costs["mean"].min() == pytest.approx(best, rel=0.03)


def test_the_model_lets_a_call_in_break_the_limit_on_extra_trips():
    """The one vehicle leaves a customer, who cannot share a trip with the call-in."""
    instance = spvrp.Instance.from_arrays(
        [6, 6, 10],
        capacity=10,
        coordinates=[(0, 0), (1, 0), (1, 0), (5, 0)],
        call_ins=[3],
        drop_costs=[None, 50, None],
        vehicles=1,
        max_load=2,
    )
    result = spvrp.solve(instance, recourse="extended", iterations=20, workers=1)
    assert (result.status, result.expected_cost) == ("optimal", 2 + 2 + 10)


def test_a_route_runs_backwards_to_end_near_a_call_in():
    """One of no demand, who must be visited all the same. All other costs are tiny beside it."""
    distances = np.array([[0, 1, 2, 9], [2, 0, 1, 1], [1, 2, 0, 9], [1, 9, 9, 0]]) * 1.0
    distances[distances == 9] = 1e6
    instance = spvrp.Instance.from_arrays(
        [1, 1, 0], capacity=2, distances=distances, call_ins=[3], vehicles=1, recourse="extended"
    )
    result = spvrp.solve(instance, iterations=200, workers=1)
    assert (result.routes, result.status, result.expected_cost) == ([[2, 1]], "optimal", 6)
    never = replace(instance, presences=(1, 1, 0))
    assert spvrp.solve(never, iterations=200, workers=1).routes == [[1, 2]]
