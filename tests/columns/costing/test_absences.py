"""Exact costs with absent customers, against every pattern of absence."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp
from columns.costing.cost import evaluate_as_written
from columns.presence_tables import with_waves
from columns.routes import Routes
from spvrp.data.itineraries import engine_route
from spvrp.evaluation.approximations import is_exact
from spvrp.evaluation.translation import planned_demands, problem_of
from tests import absences, operations, reference

POLICIES = ("detour", "traditional", "restocking")
SEEDS = st.integers(0, 10_000)
FEATURES = st.sets(st.sampled_from(["types", "depots", "open", "tips", "trips", "end_empty"]))


def random_route(instance, seed):
    rng = np.random.default_rng(seed)
    vehicle, route = instance.vehicle_types[seed // 4 % 2], []
    sites = operations.sites_for(instance, vehicle)
    for customer in rng.permutation(instance.ids).tolist():
        reloads = route and instance.rules.trips != 1 and rng.random() < 0.4
        route += [int(rng.choice(sites))] * bool(reloads) + [customer]
    return vehicle, route + [int(rng.choice(sites))] * instance.rules.end_empty


def figures_of(instance, vehicle, route, problem=None):
    routes = Routes.of([engine_route(instance, vehicle, route)])
    return evaluate_as_written(problem or problem_of(instance), routes)[0]


def details_of(instance, vehicle, route):
    plan = spvrp.Plan([route], route_vehicles=[vehicle.name])
    result = spvrp.evaluate(instance, plan)
    (own,) = result.route_details
    parts = result.travel_cost + result.recourse_cost + result.fixed_cost
    assert result.expected_cost == pytest.approx(parts)
    figures = own.expected_length, own.expected_duration, own.expected_reloads
    return own.expected_cost, *figures, own.failure_probability


@pytest.mark.parametrize("policy", POLICIES)
@given(SEEDS, FEATURES, st.sampled_from(["fixed", "table", "fixed+uniform"]))
def test_costs_equal_those_of_every_pattern(policy, seed, features, family):
    instance = operations.random_operation(seed, 5, features, family, recourse=policy)
    instance = absences.with_absences(instance, seed)
    vehicle, route = random_route(instance, seed)
    wanted = absences.expected(instance, vehicle, route)
    assert details_of(instance, vehicle, route) == pytest.approx(wanted, abs=1e-9)


@pytest.mark.parametrize("policy", POLICIES)
@given(SEEDS, FEATURES, st.sampled_from(["joint", "joint+table"]), st.booleans())
def test_joint_days_keep_who_was_absent_together(policy, seed, features, family, named):
    instance = operations.random_operation(seed, 5, features, family, recourse=policy)
    instance = absences.with_absences(instance, seed, named)
    if policy == "restocking":  # which falls back on another policy trip by trip
        instance = instance.with_options(trips=1)
    vehicle, route = random_route(instance, seed)
    tried = POLICIES if policy == "restocking" else [policy]
    each = [absences.expected(instance.with_options(recourse=p), vehicle, route) for p in tried]
    cost, *_, risk = details_of(instance, vehicle, route)
    assert (cost, risk) == pytest.approx((min(own[0] for own in each), each[0][-1]), abs=1e-9)


@given(SEEDS, st.sampled_from(["normal", "normal+fixed", "normal+table", "normal+joint"]))
def test_normal_demands_equal_the_closed_form_of_every_pattern(seed, family):
    instance = reference.random_instance(seed, 4, family, recourse="detour", capacity=7)
    instance = absences.with_absences(instance, seed, named=seed % 2)
    route = np.random.default_rng(seed).permutation(instance.ids).tolist()
    figures = figures_of(instance, instance.vehicle_types[0], route)
    wanted = absences.normal_cost(instance, route)
    assert (figures.cost, figures.risk) == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("family", ["poisson", "normal", "joint", "mixed"])
def test_costs_tend_to_those_without_absences(policy, family):
    instance = operations.random_operation(3, 9, ["tips", "trips"], family, recourse=policy)
    vehicle, route = random_route(instance, 3)
    certain, nearly = (instance.with_options(presence=p) for p in (1, 1 - 1e-11))
    assert problem_of(certain).presence is None
    wanted = details_of(instance, vehicle, route)
    assert details_of(certain, vehicle, route) == wanted
    assert details_of(nearly, vehicle, route) == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize("policy", POLICIES)
@given(SEEDS, FEATURES, st.sampled_from(["fixed", "poisson", "table+triangular+poisson"]))
def test_the_waves_of_the_search_are_exact_on_a_small_grid(policy, seed, features, family):
    instance = operations.random_operation(seed, 9, features, family, recourse=policy)
    instance = absences.with_absences(instance, seed)
    waves = with_waves(problem_of(instance), planned_demands(instance))
    vehicle, route = random_route(instance, seed)
    assert len(waves.presence.waves.capacities) and is_exact(waves)
    exact, quick = (figures_of(instance, vehicle, route, problem) for problem in (None, waves))
    assert quick[:6] == pytest.approx(exact[:6], abs=1e-7)


@pytest.mark.parametrize("demand", ["normal:0.2", "poisson"])
def test_rough_waves_come_close_and_leave_a_limit_to_the_exact_cost(demand):
    rng = np.random.default_rng(0)
    points, means = rng.uniform(0, 100, (21, 2)), rng.integers(100, 900, 20)
    instance = spvrp.Instance.from_arrays(means, capacity=6000, coordinates=points)
    instance, route = instance.with_options(demand=demand, presence=0.6), list(instance.ids)

    def both(instance):
        waves = with_waves(problem_of(instance), planned_demands(instance))
        assert not is_exact(waves)
        return [figures_of(instance, instance.vehicle_types[0], route, p) for p in (None, waves)]

    exact, rough = both(instance)
    assert rough.length != exact.length and rough.recourse == pytest.approx(exact.recourse, 0.01)
    exact, rough = both(instance.with_options(max_length=exact.length))
    assert rough == exact


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("family", ["poisson", "joint"])
def test_a_long_route_costs_what_a_literal_replay_does(policy, family):
    instance = operations.random_operation(5, 60, ["depots", "tips"], family, recourse=policy)
    instance = absences.with_absences(instance, 5, named=True)
    if family == "poisson":  # tables keep the reference's recursion small
        tables = [
            spvrp.Discrete([0, d.mean, d.mean + 3], [0.1, 0.6, 0.3]) for d in instance.demands
        ]
        instance = replace(instance, demands=tuple(tables))
    vehicle, route = random_route(instance, 0)
    plan, rng = spvrp.Plan([route], route_vehicles=[vehicle.name]), np.random.default_rng(0)
    exact, simulated = (
        spvrp.evaluate(instance, plan),
        spvrp.simulate(instance, plan, scenarios=100_000),
    )
    assert abs(simulated.mean - exact.expected_cost) < 4 * simulated.sd / 100_000**0.5
    if family == "poisson":
        rule = absences.reload_rule(instance, vehicle, route)
        days = [
            {
                c: int(rng.choice(demand.values, p=demand.probabilities))
                for c, demand in enumerate(instance.demands, 1)
                if rng.random() < instance.presences[c - 1]
            }
            for _ in range(30)
        ]
        given = [[day.get(c, np.nan) for c in instance.ids] for day in days]
        replayed = spvrp.simulate(instance, plan, days=np.array(given), keep_days=True)
        wanted = [absences.replay(instance, vehicle, route, day, rule)[0] for day in days]
        assert replayed.to_frame()["cost"].tolist() == pytest.approx(wanted)
