"""What `evaluate` states about a plan with a clock, against a literal replay and closed forms."""

import numpy as np
import pytest

import spvrp
from tests import operations, timing

POLICIES = ("detour", "traditional", "restocking")
FEATURES = [(), ("types", "depots", "open", "trips"), ("tips", "trips", "open"), ("end_empty",)]
RATES = {"time_cost": 0.7, "late_cost": 2, "max_load": None}
RANDOM = {"travel_cv": 0.3, "traffic_cv": 0.15, "service_cv": 0.5}


def two_routes(instance):
    """With planned reloads and a last tip where the rules have them."""
    routes = [[1, 2, 3, 4], [5, 6, 7]]
    for route, vehicle in zip(routes, instance.vehicle_types, strict=True):
        sites = operations.sites_for(instance, vehicle)
        route[2:2] = sites[:1] * (instance.rules.trips != 1)
        route += sites[-1:] * instance.rules.end_empty
    return spvrp.Plan(routes, route_vehicles=["large", "small"], departures=[35, 60.5])


def driven(instance, plan):
    return zip(instance.vehicle_types, plan.routes, plan.departures, strict=True)


def figures(route, name):
    return np.array([getattr(visit, name) for visit in (*route.stops, route.finish)])


def assert_near(stated, days):
    """Within 4.5 standard errors of the days' mean, and what two rare days would add."""
    error, rare = days.std(axis=0) / np.sqrt(len(days)), 2 * max(1, days.max()) / len(days)
    assert np.all(abs(stated - days.mean(axis=0)) <= 4.5 * error + rare)


@pytest.mark.parametrize("recourse", POLICIES)
@pytest.mark.parametrize(("seed", "features"), [*enumerate(FEATURES), *enumerate(FEATURES, 5)])
def test_figures_agree_with_a_literal_replay_on_other_days(seed, features, recourse):
    options = RATES | RANDOM | {"recourse": recourse, "speed": 80}
    instance = timing.random_clock(seed, 7, features, **options)
    plan = two_routes(instance)
    result = spvrp.evaluate(instance, plan)
    assert result.departures == plan.departures
    assert result.scenarios >= 20_000
    for own, details in zip(driven(instance, plan), result.route_details, strict=True):
        days = timing.days(instance, *own, count=1200, seed=seed)
        assert [stop.id for stop in details.stops] == own[1]
        assert details.finish.id == own[0].end
        assert_near(details.expected_cost, days.cost)
        assert_near(details.time_cost, days.time_cost)
        assert_near(details.late_cost, days.late_cost)
        assert_near(details.expected_duration, days.duration)
        assert_near(figures(details, "arrival"), days.arrivals)
        assert_near(figures(details, "expected_wait"), days.waits)
        assert_near(figures(details, "expected_lateness"), days.lateness)
        assert_near(figures(details, "late_probability"), days.lateness > 0)
        low, high = figures(details, "arrival_range").T
        assert_near(0.05, days.arrivals < low)
        assert_near(0.05, days.arrivals > high)
    parts = ("travel", "recourse", "fixed", "time", "late")
    assert result.expected_cost == pytest.approx(sum(getattr(result, f"{p}_cost") for p in parts))
    assert result.ci95[0] < result.expected_cost < result.ci95[1]
