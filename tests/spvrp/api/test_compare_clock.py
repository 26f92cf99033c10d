"""`simulate`, `compare` and the holdout, with a clock."""

from dataclasses import replace

import numpy as np
import pytest

import spvrp
from tests import timing
from tests.spvrp.api.test_evaluate_clock import RANDOM, RATES, assert_near, driven, two_routes

TRIANGLE = [[0, 50, 50], [50, 0, 10], [50, 10, 0]]


def pair(**options):
    """One route is on time on mean times and often late, and two routes are safe."""
    return spvrp.Instance.from_arrays(
        [1, 1], capacity=5, distances=TRIANGLE, closes=[75, 75], service_time=10, **options
    )


@pytest.mark.parametrize("recourse", ["detour", "traditional", "restocking"])
def test_real_days_on_mean_times_are_replayed_to_the_minute(recourse):
    options = RATES | {"recourse": recourse, "shift_end": 300}
    instance = timing.random_clock(3, 7, ("tips", "trips", "open"), **options)
    plan, rng = two_routes(instance), np.random.default_rng(0)
    days = np.column_stack([rng.choice(each.table()[0], 60) for each in instance.demands])
    simulation = spvrp.simulate(instance, plan, days=days, keep_days=True)
    walked = [
        [
            timing.drive(
                instance, *own, timing.exactly(day), timing.reload_rule(instance, *own[:2])
            )
            for day in days
        ]
        for own in driven(instance, plan)
    ]
    late = [np.array([day.lateness for day in route]) for route in walked]
    at_stops = np.hstack([own[:, :-1] for own in late])
    at_ends = np.column_stack([own[:, -1] for own in late])
    table, lateness = simulation.to_frame(), simulation.lateness
    for name in ("cost", "time_cost", "late_cost"):
        by_route = [[getattr(day, name) for day in route] for route in walked]
        assert table[name].to_numpy() == pytest.approx(np.sum(by_route, axis=0))
    assert table["late_stops"].tolist() == (at_stops > 0).sum(axis=1).tolist()
    assert table["late_routes"].tolist() == (at_ends > 0).sum(axis=1).tolist()
    assert table["minutes_late"].to_numpy() == pytest.approx(at_stops.sum(axis=1))
    assert table["overtime"].to_numpy() == pytest.approx(at_ends.sum(axis=1))
    assert at_stops.any()
    assert at_ends.any()
    assert lateness.day_rate == pytest.approx(np.hstack(late).any(axis=1).mean())
    assert lateness.route_rates == pytest.approx([own.any(axis=1).mean() for own in late])
    assert np.hstack(lateness.stop_rates) == pytest.approx((at_stops > 0).mean(axis=0))
    assert lateness.overtime_rates == pytest.approx((at_ends > 0).mean(axis=0))
    assert lateness.minutes_per_day == pytest.approx(at_stops.sum(axis=1).mean())
    assert simulation.late_cost == pytest.approx(table["late_cost"].mean())
    assert simulation.departures == plan.departures


def test_simulation_agrees_with_the_stated_cost_whatever_the_workers():
    instance = timing.random_clock(1, 7, ("tips", "trips"), **RATES, **RANDOM)
    plan = two_routes(instance)
    one, two = (spvrp.simulate(instance, plan, keep_days=True, workers=n) for n in (1, 2))
    assert one.to_frame().equals(two.to_frame())
    assert_near(spvrp.evaluate(instance, plan).expected_cost, one.to_frame()["cost"].to_numpy())


def test_real_days_draw_their_times_from_the_seed():
    instance, days = pair(travel_cv=0.2), np.ones((9000, 2))
    first, again, other = (
        spvrp.simulate(instance, [[1, 2]], days=days, seed=seed, time_cost=1, keep_days=True)
        for seed in (1, 1, 2)
    )
    assert first.mean == again.mean != other.mean
    assert first.to_frame()["cost"].nunique() == len(days)
    assert first.sd == pytest.approx(0.2 * np.hypot(50 * 2**0.5, 10), rel=0.05)


@pytest.mark.parametrize(("options", "correlation"), [("travel_cv", 0), ("traffic_cv", 1)])
def test_vehicles_share_only_the_traffic(options, correlation):
    simulation = spvrp.simulate(pair(time_cost=1, **{options: 0.2}), [[1], [2]])
    assert simulation.sd == pytest.approx(0.2 * 50 * (4 if correlation else 2), rel=0.04)


def test_a_problem_without_a_clock_has_none_of_its_keys():
    instance = spvrp.Instance.from_arrays([1, 1], capacity=5, distances=TRIANGLE, trips=2)
    plain = spvrp.simulate(instance, [[1, 2]], scenarios=10, keep_days=True)
    timed = spvrp.simulate(instance, [[1, 2]], scenarios=10, shift_end=500)
    added = timed.to_dict().keys() - plain.to_dict().keys()
    assert added == {"departures", "time_cost", "late_cost", "lateness"}
    assert "late_stops" not in plain.to_frame()


def test_compare_shows_that_the_cheaper_plan_on_mean_times_is_late():
    tardy = spvrp.Plan([[1], [], [2]], departures=[40, 7, None])
    comparison = spvrp.compare(
        pair(travel_cv=0.2), plans={"tardy": tardy}, iterations=50, workers=1
    )
    costs = comparison.costs.set_index("plan")
    assert costs["mean"].to_dict() == {"mean-value": 110, "SP-TR": 200, "tardy": 200}
    (routes,), (departures,) = comparison.routes.values(), comparison.departures.values()
    assert departures["tardy"] == [40, 0]
    instance = pair(travel_cv=0.2)
    days = timing.days(
        instance, instance.vehicle_types[0], *routes["mean-value"], *departures["mean-value"], 4000
    )
    assert_near(costs["worst_late_probability"]["mean-value"], days.lateness[:, 1] > 0)
    assert_near(costs["late_stops_per_day"]["mean-value"], (days.lateness > 0).sum(axis=1))
    assert costs["worst_late_probability"]["SP-TR"] < 0.05


def test_compared_plans_meet_the_same_times():
    plans = {"these": [[1], [2]], "swapped": [[2], [1]]}
    instance = spvrp.Instance.from_arrays([1, 1], capacity=5, distances=TRIANGLE, **RANDOM)
    comparison = spvrp.compare(
        instance, plans=plans, recourse="detour", time_cost=1, iterations=50, workers=1
    )
    last = comparison.differences.iloc[-1]
    assert (last["plan"], last["baseline"]) == ("swapped", "these")
    assert [last["difference_low"], last["difference_high"]] == pytest.approx([0, 0], abs=1e-9)


def test_random_times_alone_make_a_clock_that_the_mean_value_plan_lacks():
    plain = spvrp.Instance.from_arrays([1, 1], capacity=5, distances=TRIANGLE, name="plain")
    instances = [replace(plain, name="timed").with_options(travel_cv=0.2), plain]
    comparison = spvrp.compare(instances, recourse="detour", iterations=50, workers=1)
    assert comparison.costs["mean"].tolist() == [110] * len(comparison.costs)
    assert not comparison.costs["late_stops_per_day"].to_numpy().any()
    assert list(comparison.departures) == ["timed"]


def test_the_holdout_pays_for_time_too(write):
    rows = "id,x,y,opens\ndepot,0,0,\nA,30,0,100\nB,30,40,\n"
    log = [f"2024-03-{day:02},{name},{1 + day % 3}" for day in range(1, 21) for name in "AB"]
    history = write("log.csv", "\n".join(["date,id,quantity", *log]))
    instance = spvrp.read_instance(write("shops.csv", rows), history=history, capacity=50)
    held_out = spvrp.solve(instance, time_cost=2, iterations=50, workers=1).held_out
    assert [held_out.planned_cost, held_out.mean] == pytest.approx([360, 360])


def test_kilometres_are_not_taken_for_minutes():
    instance = spvrp.Instance.from_arrays(
        [1], capacity=5, coordinates=[[52, 4], [52.1, 4]], geographic=True, closes=[30]
    )
    with pytest.raises(spvrp.InputError, match="add --speed"):
        spvrp.simulate(instance, spvrp.Plan([[1]], departures=[0]))
