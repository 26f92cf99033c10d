"""Plans with a clock, against brute force and a literal replay."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp
from columns import clock_tables
from columns.costing.cost import evaluate_as_written
from columns.costing.departures import best_departures
from columns.routes import Routes
from spvrp.data.itineraries import engine_route, itineraries_of
from spvrp.evaluation import plan_cost
from spvrp.evaluation.plan_cost import cost_routes
from spvrp.evaluation.timed_cost import with_times
from spvrp.evaluation.translation import problem_of
from spvrp.methods import exhaustive, planning, punctuality
from spvrp.methods.registry import METHODS
from tests import operations, timing
from tests.operations import FEATURES
from tests.shortcuts import annealed
from tests.timing import random_clock

POLICIES = ("detour", "traditional", "restocking")
RANDOM = {"travel_cv": 0.25, "traffic_cv": 0.1, "service_cv": 0.4}
SOFT = {"late_cost": 0.7, "max_late_risk": None}
RULES = [{}, {"time_cost": 0.5}, SOFT, SOFT | {"time_cost": 0.9}]
MIXES = [[], ["types", "depots"], ["tips", "trips"], ["open", "limits"], ["end_empty", "drops"]]


@pytest.fixture(params=["every route", "the search"])
def either_way(request, monkeypatch):
    """A tiny problem is otherwise never searched."""
    if request.param == "the search":
        monkeypatch.setattr(exhaustive, "TINY", 0)


def certain_cost(instance, vehicle, route):
    """The best of all departures at which the cost bends or a limit is reached."""

    def day(departure):
        return timing.expected(instance, vehicle, route, departure)[0]

    start, longest = vehicle.shift_start, vehicle.max_duration or math.inf
    unhindered = day(1e4).arrivals - 1e4
    windows = [*map(instance.window, route), (None, vehicle.shift_end)]
    bends = [t - busy for busy, ends in zip(unhindered, windows, strict=True) for t in ends if t]
    days = (day(max(start, t)) for t in [start, start + day(start).duration - longest, *bends])
    is_soft = instance.rules.max_late_risk is None
    costs = [
        own.cost
        for own in days
        if own.duration <= longest + 1e-6 and (is_soft or not own.lateness.any())
    ]
    too_far = operations.expected(instance, vehicle, route)[1] > (vehicle.max_length or math.inf)
    return math.inf if too_far else min(costs, default=math.inf)


@pytest.mark.parametrize("seed", range(20))
def test_certain_times_are_planned_as_well_as_by_brute_force(seed):
    features, options = MIXES[seed % 5], RULES[seed % 4] | {"recourse": POLICIES[seed % 3]}
    instance = random_clock(seed, 3 if "trips" in features else 4, features, "fixed", **options)
    best, result = operations.best_cost(instance, certain_cost), spvrp.solve(instance)
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(best))
    assert annealed(instance, seed, 3_000).best().cost == pytest.approx(best)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_judges_a_route_as_a_literal_replay_does(seed):
    options = SOFT | RANDOM | {"recourse": POLICIES[seed % 3], "max_load": None, "trips": 2}
    instance = random_clock(seed, 6, ["tips"], **options)
    vehicle, stops = instance.vehicle_types[0], [1, 2, 3, 4, 8, 5, 6]
    days = timing.days(instance, vehicle, stops, vehicle.shift_start, 3_000)
    route = Routes.of([engine_route(instance, vehicle, stops)])
    (figures,) = evaluate_as_written(problem_of(instance), route)
    assert figures.cost == pytest.approx(days.cost.mean(), abs=days.cost.std() / 8)
    assert figures.duration == pytest.approx(days.duration.mean(), abs=days.duration.std() / 8)


@pytest.mark.parametrize("options", [SOFT | {"time_cost": 1}, {"time_cost": 1}])
def test_a_departure_weighs_waiting_against_lateness(options):
    instance = spvrp.Instance.from_arrays(
        [1, 1],
        capacity=5,
        coordinates=[(0, 0), (40, 0), (40, 30)],
        opens=[0, 300],
        closes=[200, 900],
        travel_cv=0.25,
        **options | {"late_cost": 4 * ("late_cost" in options)},
    )
    (departure,) = best_departures(problem_of(instance), Routes.of([[3, 1, 2]]))
    # A minute later always saves a minute's wait, so it pays until a quarter of the days are late.
    late = timing.days(instance, instance.vehicle_types[0], [1, 2], departure, 10_000).lateness > 0
    assert late[:, 0].mean() == pytest.approx(0.25 if "late_cost" in options else 0.047, rel=0.15)


@given(
    seed=st.integers(0, 999),
    customers=st.integers(1, 40),
    features=st.sets(st.sampled_from(FEATURES)),
    family=st.sampled_from(["fixed", "poisson", "joint"]),
    rules=st.sampled_from(RULES),
    times=st.sampled_from([{}, RANDOM]),
    windows=st.booleans(),
)
def test_the_search_keeps_true_costs_and_every_rule(
    seed, customers, features, family, rules, times, windows
):
    options = rules | times | {"recourse": POLICIES[seed % 3], "drop_cost": 900}
    instance = random_clock(seed, customers, features, family, windows, **options)
    search = annealed(instance, seed, 100)
    routes, costs = search.new_routes()
    evaluations = evaluate_as_written(search.problem, routes)
    assert costs == pytest.approx([route.cost for route in evaluations])
    assert not any(route.excess for route in evaluations)
    if (best := search.best()) and instance.is_certain:
        checked = cost_routes(instance, search.problem, best.routes.to_lists())
        assert (checked.expected_cost, checked.violations) == (pytest.approx(best.cost), [])


@pytest.mark.parametrize(("customers", "recourse"), [(30, "restocking"), (160, "detour")])
def test_a_whole_run_keeps_its_promises_and_repeats(customers, recourse):
    options = RANDOM | {"recourse": recourse, "time_cost": 0.2, "drop_cost": 900}
    instance = random_clock(7, customers, FEATURES, **options)
    result, again = (spvrp.solve(instance, iterations=2_000, workers=2) for _ in range(2))
    assert (again.routes, again.expected_cost) == (result.routes, result.expected_cost)
    assert (result.status, result.lower_bound) == ("feasible", None) and result.scenarios >= 20_000
    fresh = spvrp.simulate(instance, result, scenarios=50_000, seed=5)
    assert 0.02 < fresh.lateness.worst_rate < 0.054
    (vehicle, stops), departure = itineraries_of(result)[0], result.departures[0]
    assert (timing.days(instance, vehicle, stops, departure, 2_000).lateness > 0).mean(
        0
    ).max() < 0.07


def test_routes_that_were_lucky_on_the_searchs_days_are_mended(monkeypatch):
    instance = random_clock(2, 40, family="fixed", drop_cost=900, **RANDOM)
    lucky = problem_of(instance.with_options(max_late_risk=0.15))
    monkeypatch.setattr(planning, "problem_of", lambda _: lucky)
    monkeypatch.setattr(clock_tables, "WIDER", 28)
    assert spvrp.solve(instance, iterations=3_000, workers=1).violations == []
    monkeypatch.setattr(punctuality, "MOST_MENDINGS", 0)
    with pytest.raises(spvrp.NoPlanError, match="late"):
        spvrp.solve(instance, iterations=3_000, workers=1)


def test_a_rescue_alone_can_break_a_promise(either_way):
    demand = spvrp.Discrete([4, 12], [0.8, 0.2])
    places = {"coordinates": [(0, 0), (50, 0), (50, 10)], "opens": [0, 55], "closes": [52, 100]}
    instance = spvrp.Instance.from_arrays([demand, 1], capacity=10, **places)
    assert spvrp.solve(instance, iterations=500).routes == [[1], [2]]
    bold = spvrp.solve(instance, iterations=500, max_late_risk=0.25)
    assert bold.routes == [[1, 2]]
    assert bold.route_details[0].stops[1].late_probability == pytest.approx(0.2, abs=0.01)


def test_a_short_search_gives_up_a_route_that_is_a_little_too_risky(either_way):
    demands, points = [5, spvrp.Discrete([4, 6], [0.8, 0.2])], [(0, 0), (50, 0), (50, 0)]
    instance = spvrp.Instance.from_arrays(demands, capacity=10.5, coordinates=points, shift_end=150)
    assert spvrp.solve(instance, iterations=100, workers=1, vehicle_cost=10).routes == [[1], [2]]


def test_a_planned_reload_goes_to_a_tip_that_is_open():
    count = 12
    points = [(0, 0), *((20 + k, 0) for k in range(count)), (25, 1), (25, 15)]
    instance = spvrp.Instance.from_arrays(
        [5] * count,
        capacity=20,
        coordinates=points,
        sites=[{"id": name, "type": "facility"} for name in ("near", "far")],
        closes=[None] * (count + 1) + [10, None],
        vehicles=1,
        trips=None,
    )
    (route,) = spvrp.solve(instance, iterations=2_000).routes
    assert [stop for stop in route if isinstance(stop, str)] == ["far", "far"]
    assert "near" in spvrp.solve(replace(instance, closes=None), iterations=2_000).routes[0]


@pytest.mark.parametrize(
    ("options", "tip"),
    [
        ({"shift_end": 999}, "slow"),
        ({"time_cost": 0.03}, "slow"),
        ({"time_cost": 0.04}, "quick"),
        ({"shift_end": 120}, "quick"),
        ({"shift_end": 120, "drop_cost": 500, "travel_cv": 0.1}, "quick"),
        ({"shift_end": 120, **SOFT}, "quick"),
        ({"shift_end": 999, "max_duration": 120}, "quick"),
    ],
)
def test_a_farther_tip_is_taken_where_its_speed_pays(options, tip):
    """The quick one adds 2.82 to the distance, and saves 82.18 minutes."""
    tips = [("slow", 90), ("quick", 5)]
    instance = spvrp.Instance.from_arrays(
        [1] * 10,
        capacity=10,
        coordinates=[(0, 0), *((16 + k, 0) for k in range(10)), (10, 0), (10, 6)],
        sites=[{"id": name, "type": "facility", "service_time": time} for name, time in tips],
        end_empty=True,
        **options,
    )
    (route,) = spvrp.solve(instance, iterations=2_000, workers=1).routes
    assert (len(route), route[-1]) == (11, tip)


def test_a_slow_tip_that_closes_late_does_not_hide_a_quick_one(either_way):
    times = np.array([[0, 48, 33, 15, 9], [15, 0, 43, 2, 67], [10, 43, 0, 12, 39]])
    times = np.vstack([times, [49, 2, 12, 0, 75], [88, 67, 39, 75, 0]])
    instance = spvrp.Instance.from_arrays(
        [14, 7],
        capacity=14,
        distances=times,
        sites=[{"id": name, "type": "facility", "service_time": 9} for name in ("quick", "slow")],
        opens=[0, 616, 513, 0, 0],
        closes=[1098, 692, 634, 900, 977],
        max_duration=150,
        vehicles=1,
        trips=2,
        end_empty=True,
    )
    assert spvrp.solve(instance, iterations=500).routes == [[2, "quick", 1, "quick"]]


def test_a_reload_that_only_the_clock_calls_for_is_planned_but_not_proven(either_way):
    """It adds 26 to the distance and saves 12, but a rescue at 2 would make 3 late too often."""
    instance = spvrp.Instance.from_arrays(
        [spvrp.Poisson(5), 2, 1],
        capacity=10,
        coordinates=[(0, 0), (0, 40), (50, 0), (50, 5)],
        opens=[0, 0, 146],
        closes=[50, 145, 170],
        recourse="detour",
        travel_cv=0.05,
        vehicles=1,
        trips=2,
    )
    result = spvrp.solve(instance, iterations=500)
    assert result.routes == [[1, "depot", 2, 3]]
    assert result.status == "feasible" and result.bound_scope != "global"


def test_a_start_keeps_departures_that_the_search_would_not_dare():
    instance = spvrp.Instance.from_arrays(
        [1, 1],
        capacity=5,
        coordinates=[(0, 0), (30, 0), (30, 40)],
        opens=[None, 720],
        closes=[540, None],
        travel_cv=0.5,
        time_cost=1,
    ).with_options(vehicles=1)
    own = spvrp.solve(instance, iterations=100)
    start = spvrp.evaluate(instance, spvrp.Plan(own.routes, departures=[own.departures[0] + 0.3]))
    assert start.status == "feasible" and start.expected_cost < own.expected_cost
    assert spvrp.solve(instance, start=start, iterations=100).expected_cost <= start.expected_cost


@pytest.mark.parametrize(("time_cost", "has_slack"), [(0, True), (1, False)])
def test_a_departure_keeps_slack_that_costs_nothing(time_cost, has_slack):
    places = {"coordinates": [(0, 0), (40, 0), (50, 0)], "opens": [0, 600], "closes": [300, 700]}
    instance = spvrp.Instance.from_arrays([1, 1], capacity=5, time_cost=time_cost, **places)
    arrival = spvrp.evaluate(instance, [[1, 2]]).route_details[0].stops[0].arrival
    assert 240 < arrival < 299 if has_slack else arrival == pytest.approx(300)


@pytest.mark.parametrize(
    "asked", [{"prove": True}, *({"method": m} for m in METHODS if m != "pool")]
)
def test_other_methods_refuse_the_clock_by_name(asked):
    with pytest.raises(spvrp.InputError, match=r"time windows, shifts.*--method pool"):
        spvrp.solve(random_clock(0, 12), **asked)


def test_a_proof_is_refused_where_costs_are_estimates():
    with pytest.raises(spvrp.InputError, match="estimate"):
        spvrp.solve(random_clock(0, 4, travel_cv=0.1), prove=True)


def test_searches_are_ranked_on_other_days_than_the_stated_ones(monkeypatch):
    samples = []

    def spy(result, problem, plan, sample, *rest):
        samples.append(sample)
        return with_times(result, problem, plan, sample, *rest)

    monkeypatch.setattr(plan_cost, "with_times", spy)
    instance = random_clock(2, 5, family="fixed", drop_cost=900, **RANDOM)
    spvrp.solve(instance, iterations=50, searches=2, workers=1)
    first, second, *stated = samples
    assert first == second and stated and first not in stated
