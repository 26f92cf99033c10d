"""Customers that cannot be served in time are named, and no others."""

import math
import re
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import spvrp
from spvrp.evaluation.feasibility import check_possible
from spvrp.evaluation.translation import problem_of
from tests import timing


def verdict(instance):
    try:
        check_possible(instance, problem_of(instance))
    except spvrp.NoPlanError as error:
        return str(error)
    return None


def star(closes, sites=(), **options):
    """Customers A, B and C are 40, 60 and 80 minutes from the depot, each down its own road."""
    reach = np.array([0, 40, 60, 80, *[10] * len(sites)])
    return spvrp.Instance.from_arrays(
        [1, 1, 1],
        ids="ABC",
        capacity=5,
        distances=reach[:, None] + reach,
        closes=closes,
        sites=sites,
        **options,
    )


def test_with_certain_times_all_are_named_with_their_earliest_arrivals():
    assert verdict(star([50, 65, 70], shift_start=10)) == (
        "no feasible plan exists: customer C closes at 70, but cannot be reached before 90; "
        "customer B closes at 65, but cannot be reached before 70. Allow lateness at a price with "
        "--late-cost C --max-late-risk none, start the shift earlier, set a later closes, or let "
        "customers be left out with --drop-cost C"
    )


@pytest.mark.parametrize(
    "options", [{"max_late_risk": None}, {"max_late_risk": 1}, {"drop_cost": 9}]
)
def test_the_options_named_do_help(options):
    assert verdict(star([50, 65, 70], shift_start=10, **options)) is None


def test_the_best_chance_is_that_of_the_lognormal_leg_and_its_limit_gives_a_plan():
    instance = star([None, None, 90], travel_cv=0.25, traffic_cv=0.1)
    sigma = math.sqrt(math.log(1.0625 * 1.01))
    on_time = stats.norm.cdf(math.log(90 / 80) / sigma + sigma / 2)
    message = verdict(instance)
    assert message.startswith("almost certainly no feasible plan exists: customer C closes at 90")
    assert f"a chance of {on_time:.1%} at best" in message
    risk = float(re.search(r"--max-late-risk ([\d.]+)", message)[1])
    assert 1 - on_time < risk < 1.02 - on_time
    assert spvrp.solve(instance, max_late_risk=risk, iterations=50, workers=1).routes


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"shift_end": 170, "service_time": 15},
            "C cannot end before 175, but the shift ends at 170",
        ),
        ({"shift_end": 170, "opens": [140, None, None]}, "A cannot end before 180"),
        (
            {"shift_end": 170, "travel_cv": 0.2},
            "C keeps to the shift's end at 170 with a chance of 6",
        ),
        (
            {"max_duration": 150, "time_cost": 1},
            "C has a duration of at least 160, .* --max-duration",
        ),
        ({"max_duration": 99, "durations": np.full((4, 4), 50)}, "duration of at least 100"),
        (
            {"shift_end": 170, "end_empty": True, "sites": [{"id": "T", "type": "facility"}]},
            "C cannot end before 180",
        ),
    ],
)
def test_shifts_and_durations(options, words):
    assert re.search(words, verdict(star(None, **options)))


@pytest.mark.parametrize("risk", [0.01, 0.05, 0.3])
@pytest.mark.parametrize("cvs", [(0.5, 0.3, 0.02), (0.1, 0, 0.8), (2, 0, 2), (0, 0, 0.3)])
def test_a_shift_is_refused_only_if_sampled_days_clearly_miss_it(cvs, risk):
    rng, variances = np.random.default_rng(0), np.log1p(np.square(cvs))
    out, back, traffic, service = (
        rng.lognormal(-variance / 2, variance**0.5, 100_000) for variance in variances[[0, 0, 1, 2]]
    )
    ends = 30 * traffic * (out + back) + 240 * service
    options = dict(zip(("travel_cv", "traffic_cv", "service_cv"), cvs, strict=True))
    instance = spvrp.Instance.from_arrays(
        [1], capacity=5, coordinates=[(0, 0), (30, 0)], service_time=240, max_late_risk=risk
    ).with_options(**options)
    assert verdict(instance.with_options(shift_end=np.quantile(ends, 1 - risk))) is None
    assert verdict(instance.with_options(shift_end=np.quantile(ends, 1 - 2 * risk)))


def test_one_type_that_is_in_time_is_enough_if_it_may_come():
    fleet = [{"vehicle": "late", "shift_start": 60}, {"vehicle": "early", "capacity": 2}]
    assert verdict(star([50, None, None], fleet=fleet)) is None
    only_late = [["late"], None, None]
    assert "before 100" in verdict(star([50, None, None], fleet=fleet, allowed_vehicles=only_late))


def test_many_short_legs_may_be_safer_than_a_direct_trip(caplog):
    places = [[10 * step, 0] for step in range(10)]
    instance = spvrp.Instance.from_arrays(
        [1] * 9, capacity=9, coordinates=places, closes=[*[None] * 8, 110], travel_cv=0.3
    )
    assert verdict(instance) is None
    assert "On a direct trip, customer 9 closes at 110" in caplog.text
    assert spvrp.evaluate(instance, [range(1, 10)]).status == "feasible"
    assert verdict(instance.with_options(service_time=5))


@given(st.integers(0, 10**6))
def test_a_proof_names_just_those_that_no_order_of_stops_reaches(seed):
    rng = np.random.default_rng(seed)
    instance = spvrp.Instance.from_arrays(
        [1] * 4,
        capacity=9,
        distances=np.ones((5, 5)),
        durations=rng.integers(1, 60, (5, 5)),
        closes=rng.integers(10, 60, 4),
        service_time=3,
    )
    (vehicle,), demands = instance.vehicle_types, timing.exactly([1] * 4)
    days = {
        route: timing.drive(instance, vehicle, route, 0, demands, lambda *_: False)
        for route in permutations(range(1, 5))
    }
    earliest = {c: min(day.arrivals[r.index(c)] for r, day in days.items()) for c in instance.ids}
    named = re.findall(r"customer (\d) closes at \d+, .*? before (\d+)", verdict(instance) or "")
    assert {int(customer): int(time) for customer, time in named} == {
        customer: time for customer, time in earliest.items() if time > instance.closes[customer]
    }


def test_under_a_dispatcher_a_short_shift_proves_nothing():
    assert verdict(star(None, shift_end=100))
    assert verdict(star(None, shift_end=100, recourse="extended")) is None


def test_a_tiny_chance_of_being_late_is_not_rounded_away(caplog):
    instance = star([90, None, None], travel_cv=0.2, max_late_risk=0)
    assert verdict(instance) is None
    assert "is reached by then with a chance of just under 100% at best" in caplog.text
    assert "--max-late-risk 0 cannot be promised" in "".join(spvrp.check(instance).doubts)


@pytest.mark.parametrize(("closes", "possible"), [(25, True), (15, False)])
def test_a_missing_direct_road_is_no_sign_of_lateness(write, caplog, closes, possible):
    customers = write("c.csv", f"id,demand,closes (min)\ndepot,,\nA,1,\nB,1,{closes}\n")
    roads = write("m.csv", ",depot,A,B\ndepot,0,10,\nA,10,0,10\nB,20,10,0\n")
    instance = spvrp.read_instance(customers, matrix=roads, capacity=5)
    assert (verdict(instance) is None) == possible
    assert "no plan" not in caplog.text + "".join(spvrp.check(instance).doubts)
