"""The dispatcher with shifts and random times, against brute force."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spvrp
from columns.routes import Routes
from scenarios.dispatch.recovery import (
    Situation,
    Tours,
    dispatch_scenarios,
    recover_situation,
)
from scenarios.statistics import Tails
from spvrp.backends import Backend
from spvrp.data.itineraries import nodes_of
from spvrp.evaluation.dispatched_cost import under_dispatcher
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.monte_carlo import Sample
from spvrp.models.extended.restoration import solve_restoration
from spvrp.runtime.budget import Budget
from spvrp.runtime.execution import open_executor
from tests import dispatching_shifts as brute
from tests.dispatching_fleets import may_serve, node_of
from tests.dispatching_shifts import random_shifts

RULES = st.fixed_dictionaries(
    {
        "completion_size": st.integers(0, 3),
        "extra_trip_size": st.sampled_from([None, 1, 3]),
        "vehicles": st.sampled_from([None, 1, 2]),
        "reload_cost": st.sampled_from([0, 30]),
        "late_cost": st.sampled_from([0, 3]),
        "stop_below": st.sampled_from([0, 0.7]),
    }
)
RANDOM = {"travel_cv": 0.4, "traffic_cv": 0.2, "service_cv": 0.5}
PLAN = spvrp.Plan([[1, 2, 3], [4, 5], [6, 8]], route_vehicles=["truck", "van", "hired"])
CHARGES = 30 + 10 + 45 + 25


@settings(max_examples=60)
@given(st.integers(0, 999), RULES)
def test_days_with_random_times_cost_what_brute_force_says(seed, rules):
    instance = random_shifts(seed, 8, **rules, **RANDOM)
    days = brute.random_days(instance, 3, np.random.default_rng(seed))
    days[0, 0, 1 + seed % 6] += 15
    plan, scenarios = Routes.of(nodes_of(PLAN, instance)), brute.as_scenarios(days)
    outcomes = dispatch_scenarios(dispatcher_of(instance), plan.stops, plan.starts, scenarios)
    assert outcomes.by_route["cost"].sum() == pytest.approx(outcomes.by_scenario["cost"].sum())
    for day, own in zip(days, outcomes.by_scenario, strict=True):
        costs, over = brute.day_costs(instance, PLAN, day)
        assert own["cost"] + CHARGES == pytest.approx(costs.total)
        assert own["over_trip_limit"] == (over > 0)


@settings(max_examples=30)
@given(st.integers(0, 999), RULES, st.sampled_from([None, [540, None, 90.5]]))
def test_simulate_and_recover_split_the_cost_as_brute_force_does(seed, rules, departures):
    instance, plan = random_shifts(seed, 8, **rules), replace(PLAN, departures=departures)
    days = brute.mean_days(instance)[:2]
    days[0, 0, 1 + seed % 6] += 15
    simulation = spvrp.simulate(instance, plan, days=days[:, 0, 1:], keep_days=True, workers=1)
    for day, row in zip(days, simulation.to_frame().itertuples(), strict=True):
        costs, over = brute.day_costs(instance, plan, day)
        assert (row.cost, row.time_cost, row.late_cost) == pytest.approx(costs)
        answer = spvrp.recover(instance, plan, day[0, 1:])
        assert (answer.cost, answer.late_cost) == pytest.approx((costs.total, costs.late))
        assert answer.trips_over_limit == over


def test_the_shifts_of_these_tests_bind():
    for seed in range(6):
        instance = random_shifts(seed, 8)
        days = brute.mean_days(instance)
        free = brute.mean_cost(brute.endless(instance), PLAN, days)
        assert brute.mean_cost(instance, PLAN, days) != pytest.approx(free)


def crowded(seed):
    """Seven light customers wait, so that time and not the load limits the tours."""
    rng = np.random.default_rng(seed)
    instance = random_shifts(seed, 10, completion_size=1 + seed % 4, reload_cost=9, late_cost=2)
    nodes, demands = np.arange(1, 8), rng.integers(0, 3, 7) * 1.0
    times = np.array([row.shift_start for row in instance.fleet]) + rng.uniform(0, 120, 3)
    loads = rng.integers(2, 6, 3) * 1.0
    return instance, Situation(np.arange(3), np.arange(8, 11), loads, times, nodes, demands)


def stands_of(instance, situation):
    return list(
        zip(instance.fleet, situation.places, situation.times, situation.loads, strict=True)
    )


def cost_of(instance, situation, tours):
    """Of tours that serve everyone once, and keep to the loads, the types and the shifts."""
    demands, cost = dict(zip(situation.nodes, situation.demands, strict=True)), 0.0
    depots = [(r, node_of(instance, r.start), r.shift_start, r.capacity) for r in instance.fleet]
    drivers = [[stand] for stand in stands_of(instance, situation)] + [depots] * len(tours.trips)
    for nodes, choices in zip(tours.completions + tours.trips, drivers, strict=True):
        demand = sum(demands.pop(node) for node in nodes)
        cost += min(
            costs.total
            for row, start, time, load in choices
            for costs, late in [brute.tour(instance, row, start, time, nodes)]
            if demand <= load and may_serve(instance, row, nodes)
            if not late or len(nodes) <= (choices is depots)
        )
    assert not demands
    return cost + len(tours.trips) * instance.rules.reload_cost


@pytest.mark.parametrize("seed", [2, 6, 7, 8, 9, 12, 13, 15])  # whose shifts bind
def test_the_program_the_model_and_the_heuristic_find_the_best_recovery(seed, monkeypatch):
    instance, situation = crowded(seed)
    waiting = dict(zip(situation.nodes.tolist(), situation.demands, strict=True))
    least = brute.stage_two(instance, stands_of(instance, situation), waiting)[1].total
    dispatcher = dispatcher_of(instance)
    programmed, proven = recover_situation(dispatcher, situation)
    alone = Tours([[]] * 3, [[node] for node in waiting])
    modelled, also = solve_restoration(dispatcher, situation, alone, Backend("auto"), Budget())
    assert proven and also
    assert cost_of(instance, situation, programmed) == pytest.approx(least)
    assert cost_of(instance, situation, modelled) == pytest.approx(least)

    monkeypatch.setattr("scenarios.dispatch.state.MAX_EXACT", 1)
    annealed, proven = recover_situation(dispatcher, situation)
    assert not proven and cost_of(instance, situation, annealed) == pytest.approx(least, rel=0.02)


def test_a_dearer_order_is_taken_where_only_it_fits():
    """The short way round takes 40 minutes a leg, and the long way 10."""
    short = np.roll(np.eye(4), 1, axis=1)
    distances = 30 - 20 * short - 10 * short.T
    instance = spvrp.Instance.from_arrays(
        [1, 1, 1], distances=distances, durations=100 - 60 * short - 90 * short.T, capacity=9
    )
    state = {"vehicles": {}, "unserved": {1: 1, 2: 1, 3: 1}}
    for end, order, cost in ((160, [1, 2, 3], 40), (159, [3, 2, 1], 80)):
        answer = spvrp.recover(instance, state=state, shift_end=end)
        assert ([trip.customers for trip in answer.extra_trips], answer.cost) == ([order], cost)


def test_evaluate_agrees_with_a_literal_replay_on_independent_days():
    instance = random_shifts(2, 8, late_cost=2, max_load=None, **RANDOM)
    days = brute.random_days(instance, 1_500, np.random.default_rng(0))
    costs = np.array([brute.day_costs(instance, PLAN, day)[0] for day in days])
    result = spvrp.evaluate(instance, PLAN)
    stated = np.array([result.expected_cost, result.time_cost, result.late_cost])
    assert (abs(stated - costs.mean(axis=0)) < 4 * costs.std(axis=0) / len(days) ** 0.5).all()
    assert result.scenarios >= 20_000 and result.ci95 and result.departures == [500, 480, 60]

    rates = brute.late_rates(instance, PLAN, days)
    assert [r.finish.late_probability for r in result.route_details] == pytest.approx(
        rates, abs=0.04
    )
    late = [fault for fault in result.violations if "--max-late-risk" in fault]
    assert len(late) == sum(rate > 0.05 for rate in rates) > 0
    for route, (row, stops, _) in zip(
        result.route_details, brute.routes_of(instance, PLAN), strict=True
    ):
        driven = [brute.drive(instance, row, stops, day)[3] for day in days]
        for position, stop in enumerate(route.stops):
            seen = [own[position] for own in driven if len(own) > position]
            assert stop.visit_probability == pytest.approx(len(seen) / len(days), abs=0.05)
            if len(seen) > 300:
                spread = np.mean(seen), *np.quantile(seen, [0.05, 0.95])
                assert (stop.arrival, *stop.arrival_range) == pytest.approx(
                    spread, abs=np.std(seen) / 2
                )


@pytest.mark.parametrize("seed", range(3))
def test_the_parts_of_a_result_add_up(seed):
    instance = random_shifts(seed, 8, late_cost=2)
    result, days = spvrp.evaluate(instance, PLAN), brute.mean_days(instance)
    means = np.mean([brute.day_costs(instance, PLAN, day)[0] for day in days], axis=0)
    assert (result.expected_cost, result.time_cost, result.late_cost) == pytest.approx(means)
    assert result.ci95 is None
    parts = "travel_cost", "recourse_cost", "fixed_cost", "drop_cost", "time_cost", "late_cost"
    assert sum(getattr(result, part) for part in parts) == pytest.approx(result.expected_cost)
    for part in ("recourse_cost", "time_cost", "late_cost"):
        total = sum(getattr(route, part) for route in result.route_details)
        assert total == pytest.approx(getattr(result, part))


def test_ranges_leave_out_the_days_without_a_visit():
    rng, tails = np.random.default_rng(0), Tails(3, 2_000, 0.05)
    values = np.where(rng.random((2_000, 3)) < [1, 0.5, 0.02], rng.random((2_000, 3)), np.nan)
    for batch in np.array_split(values, 7):
        tails.add(batch)
    for column, low, high in zip(values.T, *tails.quantiles(), strict=True):
        assert [low, high] == list(np.nanquantile(column, [0.05, 0.95], method="inverted_cdf"))


@pytest.fixture
def street():
    """Customers 10, 20 and 30 minutes from the depot, who take 5 each. The shift is 8:00-9:10."""
    return spvrp.Instance.from_arrays(
        [1, 1, 1],
        coordinates=[(10 * place, 0) for place in range(4)],
        capacity=9,
        recourse="extended",
        **{"service_time": 5, "shift_start": 480, "shift_end": 550, "time_cost": 2, "late_cost": 3},
    )


def test_a_vehicle_stops_when_it_could_not_end_on_time(street):
    result = spvrp.evaluate(street, [[1, 2, 3]])
    (route,) = result.route_details
    visits = [(stop.arrival, stop.visit_probability) for stop in route.stops]
    assert visits == [(490, 1), (505, 1), (520, 0)] and route.finish.arrival == 530
    assert (result.status, result.expected_cost) == ("feasible", 40 + 60 + 2 * (50 + 65))
    assert route.expected_duration == 75  # as if its driver coped alone
    assert "duration of 75" in spvrp.evaluate(street, [[1, 2, 3]], max_duration=72).violations[0]


def test_a_customer_beyond_every_shift_is_served_late_and_named(street, caplog):
    with caplog.at_level(logging.WARNING, "spvrp"):
        result = spvrp.evaluate(street, [[1, 2, 3]], shift_end=540)
    assert result.late_cost == 3 * 5 and "trip straight to customer 3" in caplog.text


@pytest.mark.parametrize(
    ("time", "completion", "late"), [(505, [3], 0), (506, [], 0), (535, [], 15)]
)
def test_a_completion_must_fit_from_the_time_given(street, time, completion, late):
    state = {"vehicles": {"Ann": (2, 5)}, "unserved": {3: 1}, "times": {"Ann": time}}
    answer = spvrp.recover(street, state=state)
    (ann,) = answer.vehicles
    assert (ann.completion, ann.time, ann.time_is_estimated) == (completion, time, False)
    assert answer.late_cost == late
    assert answer.cost == (40 + 2 * 45 if completion else 20 + 60 + 2 * (20 + 65) + late)


@pytest.mark.parametrize(("plan", "time"), [(None, 505), ([[1, 2, 3]], 510)])
def test_mean_times_stand_in_for_a_missing_time(street, plan, time, caplog):
    state = {"vehicles": {"Ann": (2, 5)}, "unserved": {3: 1}}
    with caplog.at_level(logging.WARNING, "spvrp"):
        (ann,) = spvrp.recover(street, plan, state=state).vehicles
    assert (ann.time, ann.time_is_estimated) == (time, True)
    assert "no time for vehicle Ann" in caplog.text


@pytest.mark.parametrize(
    ("times", "message"),
    [({"Bob": 500}, "Bob, but no such vehicle"), ({"Ann": 9}, "before its shift starts")],
)
def test_a_faulty_time_is_named(street, times, message):
    with pytest.raises(spvrp.InputError, match=message):
        spvrp.recover(street, state={"vehicles": {"Ann": (2, 5)}, "unserved": {}, "times": times})


def test_a_state_file_gives_clock_times_and_the_orders_show_them(street, tmp_path):
    path = tmp_path / "state.csv"
    path.write_text("vehicle,customer,load,demand,time\nAnn,2,5,,8:55 am\nBob,1,0,,\n,3,,1,")
    answer = spvrp.recover(street, state=path)
    assert str(answer).splitlines()[5:] == [
        "Ann, at 2 with 5: drive home. From 08:55 to 09:15, 5.0 minutes beyond the shift.",
        "Bob, at 1 with 0: drive home. From 08:15 (on mean times) to 08:25.",
        "Extra trip 1: load 1 and serve 3. 65.0 minutes.",
    ]
    assert answer.to_dict()["vehicles"][0]["finish"] == 555
    state = {"vehicles": {"Ann": (2, 5)}, "unserved": {}, "times": {"Ann": "8:55"}}
    assert spvrp.recover(street, state=state).vehicles[0] == answer.vehicles[0]
    path.write_text("vehicle,customer,load,demand,time\nAnn,2,5,,teatime")
    with pytest.raises(spvrp.InputError, match=r"state.csv.*teatime"):
        spvrp.recover(street, state=path)


def test_lateness_is_judged_on_many_days_even_if_time_is_up(street):
    result = spvrp.evaluate(street, [[1, 2, 3]], shift_end=535, travel_cv=0.3)
    start = replace(result, violations=[])
    with open_executor(1) as executor:
        hurried = under_dispatcher(start, Sample(9_999, 0), executor, Budget(deadline=0))
    chances = (each.route_details[0].finish.late_probability for each in (hurried, result))
    assert hurried.scenarios < 10 and next(chances) == pytest.approx(next(chances), abs=0.01)
    assert result.route_details[0].finish.late_probability > 0.02
