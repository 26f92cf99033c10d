"""Planning for the dispatcher with shifts and random times, against brute force."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import spvrp
from columns.enumeration import all_routes
from columns.operation import without_clock
from columns.routes import Routes
from columns.search.dispatched import DispatchAnnealer
from scenarios.dispatch.lateness import LateRisk
from spvrp.backends import Backend
from spvrp.data.itineraries import named, nodes_of
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.translation import fleet_of, problem_of
from spvrp.methods.heuristic import extended
from spvrp.models.extended import model, scenario_columns, stands
from spvrp.models.extended.candidates import Candidates
from spvrp.models.extended.terms import terms_of
from spvrp.runtime.budget import Budget
from tests import dispatching_shifts as brute
from tests.dispatching_fleets import all_plans
from tests.dispatching_shifts import as_scenarios, mean_cost, random_days, random_shifts

RANDOM = {"travel_cv": 0.4, "traffic_cv": 0.2, "service_cv": 0.5}
SEEDS = 0, 1, 2, 5, 8, 9, 10, 11  # whose shifts bind


@cache
def tiny(seed, random=True):
    """With its days, and its optimum on those."""
    rules = {"max_load": 1.3, "completion_size": 1 + seed % 2, "late_cost": 2 * (seed % 3 > 0)}
    instance = random_shifts(seed, 4, **rules, **RANDOM if random else {})
    instance = replace(instance, drop_costs=(None, None, None, 150.0))
    days = random_days(instance, 4, np.random.default_rng(seed))
    days = days if random else brute.mean_days(instance)
    return instance, days, min(mean_cost(instance, plan, days) for plan in all_plans(instance))


def plan_of(instance, routes):
    plan = named(instance, routes.to_lists())
    return spvrp.Plan(plan.routes, route_vehicles=plan.route_vehicles)


def solve_model(instance, days, following=False, **options):
    routes = all_routes(problem_of(instance), 9_999)
    candidates = Candidates(dispatcher_of(instance), routes, routes if following else None)
    rest = terms_of(instance, fleet_of(instance)), Backend("auto"), Budget()
    return model.solve_extended(candidates, as_scenarios(days), *rest, **options)


@pytest.mark.parametrize("whole", [model.WHOLE_MODEL, 0])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_model_finds_the_optimum(seed, whole, monkeypatch):
    monkeypatch.setattr(model, "WHOLE_MODEL", whole)
    instance, days, best = tiny(seed)
    sampled = solve_model(instance, days)
    found = mean_cost(instance, plan_of(instance, sampled.plans[-1]), days)
    assert (sampled.bound, sampled.cost, found) == pytest.approx((best, best, best))


def test_the_shifts_of_these_tests_bind():
    for instance, days, best in map(tiny, SEEDS):
        assert solve_model(brute.endless(instance), days).cost != pytest.approx(best)


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_the_other_models_lie_on_their_sides_of_the_optimum(seed, monkeypatch):
    instance, days, best = tiny(seed)
    assert 0.8 * best < solve_model(instance, days, continuous_recourse=True).bound <= best + 1e-6
    assert best - 1e-6 <= solve_model(instance, days, following=True).cost < 1.3 * best
    monkeypatch.setattr(stands, "MOST_STANDS", 1)
    assert 0.8 * best < solve_model(instance, days).bound <= best + 1e-6
    monkeypatch.setattr(scenario_columns, "MAX_SETS", 1)
    assert 0.5 * best < solve_model(instance, days).bound <= best + 1e-6


def anneal(instance, start, days, risk):
    rules = without_clock(problem_of(instance)), dispatcher_of(instance), fleet_of(instance)
    search = DispatchAnnealer(*rules, np.random.SeedSequence(0), risk)
    search.restart(Routes.of(nodes_of(start, instance)), as_scenarios(days))
    search.run(8_000, 0.5)
    return search.best_cost, plan_of(instance, search.best())


@pytest.mark.parametrize("seed", SEEDS)
def test_the_search_alone_finds_the_optimum(seed):
    instance, days, best = tiny(seed)
    cost, plan = anneal(instance, next(all_plans(instance)), days, LateRisk())
    assert (cost, mean_cost(instance, plan, days)) == pytest.approx((best, best))


def test_the_search_leaves_a_cheaper_start_that_is_too_often_late():
    bound = 0
    for seed in SEEDS:
        instance, days, best = tiny(seed)
        judging = random_days(instance, 40, np.random.default_rng(99))
        plans = sorted(all_plans(instance), key=lambda plan: mean_cost(instance, plan, days))
        allowed = (plan for plan in plans if max(brute.late_rates(instance, plan, judging)) <= 0.03)
        least = mean_cost(instance, next(allowed), days)
        cost, plan = anneal(instance, plans[0], days, LateRisk(as_scenarios(judging), 0.03))
        assert max(brute.late_rates(instance, plan, judging)) <= 0.03
        assert cost == pytest.approx(least)
        if (bound := bound + (least > best)) == 2:
            return
    pytest.fail("the limit does not bind")


@pytest.mark.parametrize("seed", [1, 2])
def test_solve_proves_the_optimum_over_listed_days_with_certain_times(seed):
    instance, days, best = tiny(seed, random=False)
    result = spvrp.solve(instance, iterations=200, workers=1, max_late_risk=None)
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(best))
    assert mean_cost(instance, result.plan, days) == pytest.approx(best)


def test_listed_demands_with_random_times_prove_nothing_but_a_sample():
    result = spvrp.solve(tiny(1)[0], iterations=200, workers=1, scenarios=6, max_late_risk=None)
    assert (result.status, result.bound_scope) == ("feasible", "sample") and result.ci95


def test_solve_keeps_the_limit_on_lateness_on_independent_days():
    instance = replace(random_shifts(5, 12, **RANDOM), drop_costs=(None,) * 12)
    days = random_days(instance, 1_500, np.random.default_rng(0))
    options = {"iterations": 2_000, "workers": 1, "scenarios": 20}
    free = spvrp.solve(instance, max_late_risk=None, **options)
    assert max(brute.late_rates(instance, free.plan, days)) > 0.08
    result = spvrp.solve(instance, **options)
    assert result.status == "feasible" and result.lower_bound is None
    assert max(brute.late_rates(instance, result.plan, days)) < 0.065


@pytest.mark.slow
def test_solve_limits_the_duration_of_a_driver_who_copes_alone():
    instance, options = tiny(1, random=False)[0], {"iterations": 500, "workers": 1}
    longest = max(r.expected_duration for r in spvrp.solve(instance, **options).route_details)
    result = spvrp.solve(instance, max_duration=0.95 * longest, **options)
    alone = spvrp.evaluate(instance, result, recourse="traditional", max_late_risk=None)
    assert alone.status == "feasible" and result.bound_scope != "global"
    assert max(route.expected_duration for route in alone.route_details) <= 0.95 * longest


def test_bounds_enclose_the_optimum_and_say_what_they_cover():
    instance, _, best = tiny(1, random=False)
    options = {"iterations": 200, "workers": 1, "scenarios": 6, "replications": 2}
    exact = spvrp.bounds(instance, max_late_risk=None, **options)
    assert (exact.lower.mean, exact.bound_scope) == (pytest.approx(best), "sample")
    limited = spvrp.bounds(tiny(1)[0], **options)
    assert limited.bound_scope == "pool" and limited.candidate_routes < exact.candidate_routes
    assert spvrp.evaluate(tiny(1)[0], limited).status == "feasible"


def test_bounds_for_drivers_refuse_a_clock_by_name():
    with pytest.raises(spvrp.InputError, match=r"shifts.*random times under detour.*extended"):
        spvrp.bounds(tiny(1)[0], recourse="detour")


def test_a_shift_too_short_for_any_driver_alone_leaves_the_dispatcher_a_plan(caplog):
    """The vehicle stays at home, and an extra trip drives the 100 minutes."""
    instance = spvrp.Instance.from_arrays(
        [3], capacity=10, coordinates=[(0, 0), (50, 0)], shift_end=70, late_cost=2
    )
    result = spvrp.solve(instance, recourse="extended", iterations=20, workers=1)
    assert result.expected_cost == pytest.approx(100 + 2 * 30)
    assert "No shift is long enough" in caplog.text


def test_the_search_also_starts_from_the_plan_on_means(monkeypatch):
    """A driver alone would be late after a rescue, so takes two routes. The dispatcher's is not."""
    monkeypatch.setattr(extended, "_search", lambda *_: [])
    monkeypatch.setattr(extended, "MODEL_CUSTOMERS", 0)
    instance = spvrp.Instance.from_arrays(
        [5, spvrp.Discrete([4, 6], [0.8, 0.2])],
        capacity=10,
        coordinates=[(0, 0), (50, 0), (50, 0)],
        shift_end=150,
        vehicle_cost=10,
    )
    assert len(spvrp.solve(instance, iterations=2_000, workers=1).routes) == 2
    result = spvrp.solve(instance, recourse="extended", iterations=20_000, workers=1)
    assert len(result.routes) == 1
    assert result.expected_cost == pytest.approx(10 + 100 + 0.2 * 100, abs=2)
