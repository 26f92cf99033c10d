"""The dispatcher with absent customers and call-ins, against brute force."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spvrp
from columns.routes import Routes
from scenarios.dispatch.lateness import late_days
from scenarios.dispatch.log import TimedPlan
from scenarios.dispatch.recovery import Tours, dispatch_and_log, dispatch_scenarios
from spvrp.backends import Backend
from spvrp.data.itineraries import nodes_of
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.evaluation.situations import after_stage_one
from spvrp.models.extended.restoration import solve_restoration
from spvrp.runtime.budget import Budget
from tests import dispatching_shifts as brute
from tests.dispatching import ABSENT
from tests.dispatching_fleets import random_operation

RULES = st.fixed_dictionaries(
    {
        "completion_size": st.integers(0, 2),
        "extra_trip_size": st.sampled_from([None, 1]),
        "vehicles": st.sampled_from([None, 1]),
        "reload_cost": st.sampled_from([0, 30]),
        "late_cost": st.sampled_from([0, 3]),
        "stop_below": st.sampled_from([0, 0.7]),
    }
)
PLAN = spvrp.Plan([[1, 2], [4, 5], [6]], route_vehicles=["truck", "van", "hired"])
CHARGES = 30 + 10 + 45 + 70
YARD = [{"id": "yard", "type": "depot"}]
ONE_WAY = [{"vehicle": "van", "capacity": 10, "start": "depot", "end": "yard"}]


def case(seed, timed, **rules):
    """Customers 3 and 7 call in, and 8 is dropped."""
    instance = (brute.random_shifts if timed else random_operation)(seed, 8, **rules)
    return brute.with_absences(instance, seed, (3, 7))


def on_a_line(**options):
    """Customer 1 at 10, the call-in 2 at 20, and the yard, where the van ends, at 100."""
    return spvrp.Instance.from_arrays(
        [4, 6],
        capacity=None,
        coordinates=[(0, 0), (10, 0), (20, 0), (100, 0)],
        sites=YARD,
        **{"fleet": ONE_WAY, "call_ins": [2], "recourse": "extended", **options},
    )


@settings(max_examples=60)
@given(st.integers(0, 999), st.booleans(), RULES)
def test_days_cost_what_brute_force_says(seed, timed, rules):
    instance = case(seed, timed, **rules, travel_cv=0.4 * timed, service_cv=0.5 * timed)
    days = brute.random_days(instance, 3, np.random.default_rng(seed))
    days[0, 0, 1 + seed % 7] += 15
    plan = Routes.of(nodes_of(PLAN, instance))
    scenarios = brute.as_scenarios(days) if timed else days[:, 0].copy()
    outcomes = dispatch_scenarios(dispatcher_of(instance), plan.stops, plan.starts, scenarios)
    shared = outcomes.by_route["cost"].sum() + outcomes.call_ins.cost
    assert shared == pytest.approx(outcomes.by_scenario["cost"].sum())
    for day, own in zip(days, outcomes.by_scenario, strict=True):
        costs, over = brute.day_costs(brute.timeless(instance), PLAN, day)
        assert own["cost"] + CHARGES == pytest.approx(costs.total)
        assert own["over_trip_limit"] == (over > 0)


@settings(max_examples=30)
@given(st.integers(0, 999), st.booleans(), RULES)
def test_simulate_and_recover_agree_with_brute_force_on_a_real_day(seed, timed, rules):
    instance = case(seed, timed, **rules)
    day = brute.mean_days(instance)[seed % 6]
    day[0, 3] += 15
    costs, over = brute.day_costs(brute.timeless(instance), PLAN, day)
    present = {node: day[0, node] for node in instance.ids if day[0, node] != ABSENT}
    recovery = spvrp.recover(instance, PLAN, present)
    assert (recovery.cost, recovery.trips_over_limit) == (pytest.approx(costs.total), over)
    assert (recovery.call_ins, recovery.dropped) == ([n for n in (3, 7) if n in present], [8])
    days = spvrp.simulate(instance, PLAN, days=[day[0, 1:]], workers=1)
    assert (days.mean, days.call_ins_per_day) == (
        pytest.approx(costs.total),
        len(recovery.call_ins),
    )
    assert sum(days.route_costs) + days.drop_cost + days.call_in_cost == pytest.approx(days.mean)


def test_a_route_that_never_leaves_costs_nothing_and_still_has_times():
    instance = on_a_line(presences=[0, 1], completion_size=0, shift_start=60, time_cost=1)
    result = spvrp.evaluate(instance, [[1]])
    (route,) = result.route_details
    assert (route.expected_cost, route.recourse_cost, route.length) == (0, 0, 100)
    assert (route.finish.arrival, route.finish.arrival_range) == (60, (60, 60))
    assert (result.expected_cost, result.call_in_cost, result.time_cost) == (200, 200, 0)


@pytest.mark.parametrize("seed", range(6))
def test_arrivals_and_late_days_leave_out_the_absent_and_those_at_home(seed):
    instance = case(seed, True, travel_cv=0.8, completion_size=0)
    days = brute.random_days(instance, 30, np.random.default_rng(seed))
    plan, routes = Routes.of(nodes_of(PLAN, instance)), brute.routes_of(instance, PLAN)
    departures = np.array([row.shift_start + 60.0 * seed for row, *_ in routes])
    timed, dispatcher = TimedPlan(plan.stops, plan.starts, departures), dispatcher_of(instance)
    _, log = dispatch_and_log(dispatcher, timed, brute.as_scenarios(days))
    for day, logged in zip(days, log.arrivals, strict=True):
        spans = np.split(logged, plan.starts[1:-1])
        for (row, route, _), time, (*stops, end) in zip(routes, departures, spans, strict=True):
            _, (_, place, *_), _, arrivals = brute.drive(instance, row, route, day, time)
            present = [node for node in route if day[0][node] != ABSENT]
            expected = dict(zip(present, arrivals, strict=False))
            assert stops == pytest.approx([expected.get(n, np.nan) for n in route], nan_ok=True)
            assert np.isnan(end) == (place is None)
    rates = brute.late_rates(instance, replace(PLAN, departures=departures.tolist()), days)
    assert late_days(dispatcher, timed, brute.as_scenarios(days)) / 30 == pytest.approx(rates)


@settings(max_examples=20)
@given(st.integers(0, 999), st.booleans(), RULES)
def test_the_restoration_model_agrees_with_brute_force(seed, timed, rules):
    instance = case(seed, timed, **rules)
    twin, dispatcher = brute.timeless(instance), dispatcher_of(instance)
    day = brute.mean_days(instance)[3]
    day[0], day[0, 1:3] = np.minimum(day[0], 5), ABSENT  # the truck ends elsewhere than it starts
    situation, _ = after_stage_one(instance, dispatcher, PLAN, day[0])
    alone = Tours([[], [], []], [[node] for node in situation.nodes.tolist()])
    tours, proven = solve_restoration(dispatcher, situation, alone, Backend("auto"), Budget())
    driven = [brute.drive(twin, row, route, day) for row, route, _ in brute.routes_of(twin, PLAN)]
    stands = [stand for _, stand, _, _ in driven]
    pairs = zip(stands, tours.completions, strict=True)
    cost = sum(brute.tour(twin, *stand[:3], nodes)[0].total for stand, nodes in pairs)
    demands = {node: day[0, node] for node in situation.nodes}
    for trip in tours.trips:
        cost += brute.stage_two(twin, [], {node: demands[node] for node in trip})[1].total
    assert proven and cost == pytest.approx(brute.stage_two(twin, stands, demands)[1].total)


@pytest.mark.parametrize("shift", [{}, {"shift_end": 999}])
def test_many_call_ins_do_not_draw_a_vehicle_from_home_to_a_far_end(shift):
    """Too many for the dynamic program. The van's way to the yard would cost over 1,000."""
    bike = {"vehicle": "bike", "capacity": 1, "start": "depot"}
    instance = spvrp.Instance.from_arrays(
        [1] * 16,
        capacity=None,
        coordinates=[(0, 0), *[(1, 0)] * 16, (0, 500)],
        sites=YARD,
        fleet=[{**ONE_WAY[0], "distance_cost": 3}, bike],
        presences=[0] + [1] * 15,
        call_ins=range(2, 17),
        **shift,
    )
    plan = spvrp.Plan([[1]], route_vehicles=["van"])
    days = spvrp.simulate(instance, plan, scenarios=2, workers=1, recourse="extended")
    assert (days.unproven_days, days.mean, days.call_in_cost) == (2, 30, 30)


def test_simulate_counts_the_call_ins_and_keeps_their_cost_off_the_routes():
    instance = on_a_line(presences=[1, 0.25], completion_size=0, reload_cost=7)
    days = spvrp.simulate(instance, [[1]], scenarios=4_000, keep_days=True, workers=1)
    table = days.to_frame()
    assert (table["cost"] == 100 + 107 * table["call_ins"]).all()
    assert days.call_ins_per_day == table["call_ins"].mean() == pytest.approx(0.25, abs=0.03)
    assert days.call_in_cost == pytest.approx(107 * days.call_ins_per_day)
    assert (days.route_costs, days.failure_rates, days.dropped) == ([100], [0], [])
    assert f"Call-ins: {days.call_ins_per_day:.2f} per day" in str(days)


def test_a_live_state_keeps_a_vehicle_at_home_unless_a_call_in_needs_it():
    instance = on_a_line(presences=[0.5, 0.5], reload_cost=7, time_cost=1)
    state = {"vehicles": {"A": (None, 10), "B": (None, 10)}, "times": {"A": 0, "B": 0}}
    recovery = spvrp.recover(instance, state={**state, "unserved": {2: 6}})
    assert (recovery.cost, recovery.time_cost, recovery.call_ins) == (200, 100, [2])
    assert sorted((v.stays_home, v.completion) for v in recovery.vehicles) == [
        (False, [2]),
        (True, []),
    ]
    assert "of whom 2 called in" in str(recovery) and "stays at the depot" in str(recovery)


@pytest.mark.parametrize("command", [spvrp.evaluate, spvrp.simulate])
@pytest.mark.parametrize(
    ("plan", "options", "message"),
    [
        ([[1, 2]], {}, "route 1 visits the call-in 2"),
        (spvrp.Plan([[1]], dropped=[2]), {"drop_cost": 5}, "2 is dropped, but is a call-in"),
        ([[1]], {"recourse": "detour"}, r"call-ins \(2\) .* detour .* use --recourse extended"),
    ],
)
def test_a_plan_or_a_policy_that_leaves_out_the_dispatcher_is_refused(
    command, plan, options, message
):
    with pytest.raises(spvrp.InputError, match=message):
        command(on_a_line(), plan, **options)


@pytest.mark.parametrize("command", [spvrp.solve, spvrp.bounds])
def test_call_ins_whom_nobody_can_serve_are_refused(command):
    with pytest.raises(spvrp.InputError, match="use --recourse extended"):
        command(on_a_line(recourse="traditional"))
    fleet = [*ONE_WAY, {"vehicle": "bike", "capacity": 9, "count": 0, "start": "depot"}]
    with pytest.raises(spvrp.InputError, match="no vehicle of the fleet may serve the call-in 2"):
        command(on_a_line(fleet=fleet, allowed_vehicles=[None, ["bike"]]))
    for recourse in ("traditional", "extended"):
        with pytest.raises(spvrp.InputError, match=r"call-ins need the dispatcher.*time windows"):
            command(on_a_line(recourse="detour", closes=[50, None]), recourse=recourse)
