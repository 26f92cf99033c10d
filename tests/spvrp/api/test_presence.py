"""The commands, where customers may be absent and drivers cope alone."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spvrp
from columns.costing.cost import evaluate_as_written
from columns.routes import Routes
from spvrp.data.itineraries import engine_route
from spvrp.evaluation.translation import problem_of
from spvrp.methods import exhaustive
from tests import absences, operations, timing
from tests.columns.costing.test_absences import POLICIES, SEEDS, random_route

FEATURES = st.sets(st.sampled_from(["types", "depots", "open", "tips", "trips", "end_empty"]))
MIXES = [("types", "depots", "limits"), ("tips", "trips", "open"), ("end_empty", "drops", "barred")]


def tiny(seed, policy):
    instance = operations.random_operation(seed, 4, MIXES[seed % 3], recourse=policy)
    instance = absences.with_absences(instance, seed)
    return instance, operations.best_cost(
        instance.with_options(max_load=None), absences.allowed_cost
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_tiny_plan_is_the_best_of_all(seed, monkeypatch):
    instance, best = tiny(seed, POLICIES[seed // 2])
    result = spvrp.solve(instance)
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(best))
    monkeypatch.setattr(exhaustive, "TINY", 0)
    searched = spvrp.solve(instance, iterations=3_000, workers=1)
    assert searched.expected_cost == pytest.approx(best, rel=0.01)


def test_the_order_suits_the_days_and_not_the_full_list():
    rng = np.random.default_rng(1)
    points = np.vstack([[50, 50], rng.uniform(0, 100, (40, 2))])
    instance = spvrp.Instance.from_arrays([1] * 40, capacity=40, coordinates=points, vehicles=1)
    for_all, for_some = (
        spvrp.solve(instance, presence=p, iterations=4_000, workers=1) for p in (1, 0.2)
    )
    on_real_days = spvrp.evaluate(instance, for_all.routes, presence=0.2)
    assert for_some.expected_cost < 0.995 * on_real_days.expected_cost
    assert for_some.route_details[0].length > for_all.expected_cost
    assert for_some.travel_cost == pytest.approx(for_some.route_details[0].expected_travel)


def test_an_idle_vehicle_stays_at_home_and_pays_its_fixed_cost():
    instance = spvrp.Instance.from_arrays(
        [1],
        capacity=5,
        coordinates=[(0, 0), (3, 0), (3, 4)],
        sites=[{"id": "yard", "type": "depot"}],
        fleet=[{"vehicle": "van", "start": "depot", "end": "yard", "fixed_cost": 100}],
        presence=0.25,
    )
    assert spvrp.evaluate(instance, [[1]]).expected_cost == pytest.approx(100 + 0.25 * 7)
    days = spvrp.simulate(instance, [[1]])
    assert (days.min, days.max) == (100, 107)


def test_limits_bind_expected_values():
    instance = spvrp.Instance.from_arrays(
        [8, 8], capacity=9, coordinates=[(0, 0), (50, 0), (50, 0)]
    )
    result = spvrp.solve(instance, presence=0.4, vehicles=1, max_length=81)
    assert result.route_details[0].expected_load == pytest.approx(6.4)
    assert result.expected_cost == pytest.approx(100 * (1 - 0.6**2) + 100 * 0.4**2)
    with pytest.raises(spvrp.NoPlanError, match="length of at least 40"):
        spvrp.solve(instance, presence=0.4, max_length=39)


def test_a_blurred_total_is_announced_and_proves_nothing(caplog):
    demands, places = [spvrp.Normal(8, 1e-4), spvrp.Normal(8, 1)], [(0, 0), (50, 0), (50, 0)]
    instance = spvrp.Instance.from_arrays(demands, capacity=12, coordinates=places, presence=0.5)
    with caplog.at_level("INFO", "spvrp"):
        result = spvrp.solve(instance, iterations=100)
    assert result.status == "feasible" and "blurred" in caplog.text
    assert result.expected_cost == pytest.approx(100, abs=0.01)


def test_a_missing_road_past_an_absent_customer_is_named(write):
    customers = write("c.csv", "id,demand\ndepot,0\na,1\nb,1\nc,1\n")
    roads = write("m.csv", ",depot,a,b,c\ndepot,0,1,1,1\na,1,0,1,\nb,1,1,0,1\nc,1,1,1,0\n")
    instance = spvrp.read_instance(customers, matrix=roads, capacity=9, presence=0.5)
    (violation,) = spvrp.evaluate(instance, [["a", "b", "c"]]).violations
    assert "from a to c when the stops between are absent" in violation
    assert spvrp.solve(instance).expected_cost < 4


@pytest.mark.parametrize("how", [{"method": "l-shaped"}, {"method": "tour-ils"}, {"prove": True}])
def test_other_methods_refuse_absences_by_name(how):
    with pytest.raises(spvrp.InputError, match=r"absent \(presence\)"):
        spvrp.solve(spvrp.generate("novoa-2", customers=12), presence=0.5, **how)


def test_sampled_bounds_enclose_the_optimum():
    instance, best = tiny(1, "traditional")
    found = spvrp.bounds(instance, scenarios=200, replications=8, iterations=200, workers=1)
    assert found.bound_scope == "sample"
    assert 0.97 * best < found.lower.ci95[1] and found.lower.ci95[0] < best < found.upper.ci95[1]


@settings(max_examples=25)
@given(SEEDS, FEATURES, st.sampled_from(["detour", "traditional"]))
def test_times_on_joint_days_equal_a_literal_replay(seed, features, policy):
    options = {"recourse": policy, "time_cost": 0.5, "late_cost": 2, "max_late_risk": None}
    instance = timing.random_clock(seed, 5, features, "joint", **options)
    instance = absences.with_absences(instance, seed, named=True)
    vehicle, route = random_route(instance, seed)
    result = spvrp.evaluate(instance, spvrp.Plan([route], route_vehicles=[vehicle.name]))
    cost, duration, visits = absences.timed(instance, vehicle, route, result.departures[0])
    (own,) = result.route_details
    assert (result.expected_cost, own.expected_duration) == pytest.approx((cost, duration))
    for stop, (chance, arrival, late) in zip([*own.stops, own.finish], visits, strict=True):
        assert stop.visit_probability == pytest.approx(chance) and np.isfinite(stop.arrival)
        assert not chance or stop.arrival == pytest.approx(arrival)
        assert stop.late_probability == pytest.approx(late * (chance if stop is own.finish else 1))
    routes = Routes.of([engine_route(instance, vehicle, route)])
    assert evaluate_as_written(problem_of(instance), routes)[0].cost == pytest.approx(cost, 1e-3)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("seed", [2, 7])
def test_sampled_times_agree_with_every_pattern(seed, policy):
    options = {"recourse": policy, "late_cost": 2, "max_late_risk": None}
    instance = timing.random_clock(seed, 5, ["tips", "trips", "depots"], **options)
    instance = absences.with_absences(instance, seed)
    vehicle, route = random_route(instance, seed)
    start = [vehicle.shift_start]
    result = spvrp.evaluate(
        instance, spvrp.Plan([route], {}, False, "", [vehicle.name], departures=start)
    )
    cost, _, visits = absences.timed(instance, vehicle, route, *start)
    assert abs(result.expected_cost - cost) <= np.ptp(result.ci95) + 1e-9
    late = [stop.late_probability for stop in result.route_details[0].stops]
    assert late == pytest.approx(visits[:-1, 2], abs=0.015)
    routes = Routes.of([engine_route(instance, vehicle, route)])
    assert evaluate_as_written(problem_of(instance), routes)[0].cost == pytest.approx(cost, 0.05)


@pytest.mark.slow
def test_a_rare_customer_is_on_time_when_it_is_visited():
    instance = timing.random_clock(4, 14, ["types"], "poisson", travel_cv=0.2, speed=120)
    instance = replace(instance, presences=(0.03, 0.7) * 7)
    result = spvrp.solve(instance, iterations=1_500, workers=1)
    days = spvrp.simulate(instance, result, scenarios=200_000, seed=5)
    assert 0.005 < days.lateness.worst_rate < 0.06
    assert "given a visit" in str(days) and "given a visit" in str(result)
