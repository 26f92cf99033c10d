"""The costs of an operation's routes, against a literal replay of every possible day."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp
from tests import operations
from tests.operations import FEATURES, random_operation

POLICIES = ("detour", "traditional", "restocking")


def random_plan(instance, seed):
    """Two routes, which may break limits, with a reload now and then."""
    rng, routes = np.random.default_rng(seed), []
    served = [c for c in instance.ids if instance.drop_cost(c) is None or c % 2]
    halves = np.array_split(rng.permutation(served).astype(int), 2)
    for vehicle, customers in zip(instance.vehicle_types, halves, strict=True):
        route, sites = [], operations.sites_for(instance, vehicle)
        for customer in customers.tolist():
            if route and instance.rules.trips != 1 and rng.random() < 0.4:
                route.append(int(rng.choice(sites)))
            route.append(customer)
        routes.append(route + [int(rng.choice(sites))] * bool(route and instance.rules.end_empty))
    return spvrp.Plan(routes, route_vehicles=["large", "small"])


def check_against_replay(instance, seed):
    result = spvrp.evaluate(instance, random_plan(instance, seed))
    types, total = {vehicle.name: vehicle for vehicle in instance.vehicle_types}, 0.0
    for route, own in zip(result.routes, result.route_details, strict=True):
        figures = operations.expected(instance, types[own.vehicle], route)
        stated = own.expected_cost, own.expected_length, own.expected_duration, own.expected_reloads
        assert (*stated, own.failure_probability) == pytest.approx(figures, abs=1e-7)
        total += figures[0]
    visited = {stop for route in result.routes for stop in route}
    assert result.dropped == [c for c in instance.ids if c not in visited]
    total += sum(instance.drop_costs[c - 1] for c in result.dropped)
    parts = result.travel_cost + result.recourse_cost + result.fixed_cost + result.drop_cost
    assert (result.expected_cost, parts) == pytest.approx((total, total))


@pytest.mark.parametrize("recourse", POLICIES)
@pytest.mark.parametrize("features", [*([each] for each in FEATURES), FEATURES])
def test_each_feature_alone_and_all_together_cost_what_a_replay_does(features, recourse):
    for seed in range(4):
        check_against_replay(random_operation(seed, 9, features, recourse=recourse), seed)


@given(
    seed=st.integers(0, 9_999),
    features=st.sets(st.sampled_from(FEATURES)),
    recourse=st.sampled_from(POLICIES),
    family=st.sampled_from(["table", "fixed", "uniform", "table+fixed", "joint", "joint+table"]),
)
def test_any_mix_of_features_costs_what_a_replay_does(seed, features, recourse, family):
    recourse = "detour" if recourse == "restocking" and "joint" in family else recourse
    check_against_replay(random_operation(seed, 8, features, family, recourse=recourse), seed)


@pytest.mark.parametrize("recourse", POLICIES)
def test_poisson_demands_use_the_table_of_each_capacity(recourse):
    instance = random_operation(4, 4, ["types", "tips", "depots"], "poisson", recourse=recourse)
    check_against_replay(instance, 0)


def test_reload_rules_line_up_with_the_stops_and_are_the_best():
    instance = random_operation(2, 9, ["types", "trips", "end_empty"], recourse="restocking")
    result, reloading = spvrp.evaluate(instance, random_plan(instance, 3)), 0
    for vehicle, route, rules in zip(
        instance.vehicle_types, result.routes, result.reload_rules, strict=True
    ):
        best = operations.best_rule(instance, vehicle, route)
        for stop, ranges in zip(route, rules, strict=True):
            for load in range(int(vehicle.capacity) + 1):
                stated = any(start <= load < end for start, end in ranges)
                assert stated == (stop in instance.ids and best(stop, load))
                reloading += stated
    assert reloading


@pytest.mark.parametrize(
    ("routes", "options", "said"),
    [
        ([[1, 5, 2, 5], [3, 4, 6]], {"trips": 1}, "route 1 has 2 trips, over the limit of 1"),
        ([[1, 5], [2, 3, 4]], {"max_load": None}, "route 2 does not end at a facility"),
        ([[1, 5], [2, 3, 4]], {"end_empty": False}, "route 1 ends with a reload"),
        ([[5, 1, 5], [2, 3, 4, 6]], {}, "route 1 has a reload with no customer before it"),
        ([[1, 5], [2, 6, 3, 4, 6]], {"max_load": 0.5}, "on trip 2, over the limit of 3.5"),
        ([[1, 2, 5], [3, 6], [4, 6]], {}, "small drives 2 routes, but the fleet has 1"),
    ],
)
def test_a_plan_that_breaks_a_rule_is_told_which(routes, options, said):
    instance = random_operation(0, 4, ["types", "trips", "end_empty"], **options)
    plan = spvrp.Plan(routes, route_vehicles=["large", "small", "small"][: len(routes)])
    result = spvrp.evaluate(instance, plan)
    assert result.status == "infeasible" and said in "; ".join(result.violations)
