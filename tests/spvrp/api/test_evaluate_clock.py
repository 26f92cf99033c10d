"""What `evaluate` states about a plan with a clock, against a literal replay and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import spvrp
from spvrp.data.itineraries import nodes_of
from spvrp.evaluation.lateness import routes_out_of_time
from spvrp.evaluation.monte_carlo import Sample
from spvrp.evaluation.plan_cost import cost_routes
from spvrp.evaluation.translation import problem_of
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


@pytest.mark.parametrize("recourse", POLICIES[:2])
@pytest.mark.parametrize(("seed", "features"), [*enumerate(FEATURES, 1)])
def test_listed_days_with_certain_times_are_exact(seed, features, recourse):
    instance = timing.random_clock(seed, 7, features, recourse=recourse, **RATES)
    days = np.random.default_rng(seed).integers(0, 15, (7, 30))
    instance = replace(instance, demands=tuple(map(spvrp.Joint, days)))
    result = spvrp.evaluate(instance, plan := two_routes(instance))
    assert (result.ci95, result.scenarios) == (None, 30)
    for own, details in zip(driven(instance, plan), result.route_details, strict=True):
        mean, chances = timing.expected(instance, *own)
        assert details.expected_cost == pytest.approx(mean.cost)
        assert figures(details, "arrival") == pytest.approx(mean.arrivals)
        assert figures(details, "late_probability") == pytest.approx(chances)


def line(closes=None, **options):
    """Two customers, 40 and 60 minutes down a road."""
    places = [[0, 0], [40, 0], [60, 0]]
    return spvrp.Instance.from_arrays(
        [1, 1], capacity=5, coordinates=places, closes=closes, **options
    )


def test_a_certain_day_by_hand():
    instance = line([None, 110], opens=[100, None], service_time=5, shift_end=180, **RATES)
    result = spvrp.evaluate(instance, spvrp.Plan([[1, 2]], departures=[50]))
    (route,) = result.route_details
    assert (result.ci95, result.scenarios) == (None, None)
    assert figures(route, "arrival_range").tolist() == [[90, 90], [125, 125], [190, 190]]
    assert figures(route, "expected_wait").tolist() == [10, 0, 0]
    assert (route.expected_duration, result.late_cost) == (140, 2 * (15 + 10))
    assert result.expected_cost == pytest.approx(120 + 0.7 * 140 + 50)
    assert result.violations == [
        "route 1 is 15 minutes late at stop 2",
        "route 1 is 10 minutes late at the end of its shift",
    ]
    for limit in (None, 1):
        assert spvrp.evaluate(instance, result, max_late_risk=limit).status == "feasible"


def test_one_lognormal_leg_has_its_closed_forms():
    instance = line([50, None], travel_cv=0.3, traffic_cv=0.2)
    (stop, _) = (
        spvrp.evaluate(instance, spvrp.Plan([[1, 2]], departures=[0])).route_details[0].stops
    )
    sigma = np.sqrt(np.log(1.09 * 1.04))
    time = stats.lognorm(sigma, scale=40 * np.exp(-(sigma**2) / 2))
    assert stop.arrival == pytest.approx(40, rel=0.005)
    assert stop.arrival_range == pytest.approx(time.ppf([0.05, 0.95]), rel=0.01)
    assert stop.late_probability == pytest.approx(time.sf(50), abs=0.004)
    assert stop.expected_lateness == pytest.approx(time.expect(lambda t: t - 50, lb=50), rel=0.03)


def sampled(instance, seed, days):
    routes = nodes_of(spvrp.Plan([[1, 2]]), instance)
    return cost_routes(
        instance, problem_of(instance), routes, departures=[0], sample=Sample(days, seed)
    )


def test_intervals_cover_at_their_rate():
    instance = line(time_cost=1, service_time=20, **RANDOM)
    intervals = [sampled(instance, seed, 256).ci95 for seed in range(400)]
    assert 0.92 <= np.mean([low <= 120 + 160 <= high for low, high in intervals]) <= 0.98


def test_a_limit_on_risk_gets_two_standard_errors():
    instance = line([50, None], travel_cv=0.3)
    chance = sampled(instance, 0, 2500).route_details[0].stops[0].late_probability
    error = np.sqrt(chance * (1 - chance) / 2500)
    near, far = (
        sampled(instance.with_options(max_late_risk=chance - errors * error), 0, 2500)
        for errors in (1.8, 2.1)
    )
    assert (near.status, far.status) == ("feasible", "infeasible")
    assert f"late at stop 1 with a chance of {100 * chance:.3g}%" in far.violations[0]
    assert (routes_out_of_time(near), routes_out_of_time(far)) == ([], [0])


def test_the_duration_has_the_waits_and_the_true_travel_times():
    instance = line(opens=[None, 70], durations=np.full((3, 3), 10), max_duration=60)
    early, late = (spvrp.evaluate(instance, spvrp.Plan([[1, 2]], departures=[t])) for t in (0, 20))
    assert early.violations == [
        "route 1 has an expected duration of 80, over the limit of 60 (--max-duration)"
    ]
    assert late.status == "feasible"


def test_departures_are_kept_or_chosen_route_by_route():
    instance = line(opens=[None, 200], shift_start=30, time_cost=1)
    result = spvrp.evaluate(instance, spvrp.Plan([[], [1], [2]], departures=[99, 10, None]))
    assert result.departures[0] == 10
    assert result.route_details[1].stops[0].expected_wait == pytest.approx(0, abs=1e-6)
    assert result.violations == ["route 1 leaves at 10, before its shift starts at 30"]
    assert routes_out_of_time(result) == []


@pytest.mark.parametrize(
    ("departures", "message"),
    [([1], "has 1 time for 2 routes"), ([1, -5], "departure of route 2"), ([1, "x"], "route 2")],
)
def test_bad_departures_are_refused(departures, message):
    with pytest.raises(spvrp.InputError, match=message):
        spvrp.evaluate(line(time_cost=1), spvrp.Plan([[1], [2]], departures=departures))


def test_a_saved_result_is_costed_as_it_was(tmp_path):
    instance = timing.random_clock(1, 7, ("tips", "trips"))
    result = spvrp.evaluate(instance, two_routes(instance), **RATES, **RANDOM)
    result.save(tmp_path / "plan.json")
    again = spvrp.evaluate(instance, spvrp.read_plan(tmp_path / "plan.json"))
    assert again.to_dict() | {"seconds": 0} == result.to_dict() | {"seconds": 0}


def test_a_plan_that_drops_everyone_takes_no_time():
    instance = line([50, 50], drop_cost=3, **RANDOM)
    result, simulation = spvrp.evaluate(instance, []), spvrp.simulate(instance, [])
    assert (result.expected_cost, result.departures) == (6, [])
    assert (simulation.mean, simulation.lateness.worst_rate) == (6, 0)
