"""The price of keeping fixed routes."""

import threading
import time

import numpy as np
import pytest

import spvrp
from columns.routes import Routes
from spvrp.data.itineraries import nodes_of
from spvrp.data.plan import as_plan
from spvrp.runtime.budget import Budget
from spvrp.runtime.execution import open_executor
from spvrp.studies.fixed_routes import FixedRoutes, paired_days
from tests.reference import random_instance


def pairs(instance, plan, days=30, budget=None, workers=1):
    plan = as_plan(plan)
    fixed = FixedRoutes(instance, Routes.of(nodes_of(plan, instance)), plan.departures, 0)
    with open_executor(workers) as executor:
        return paired_days(fixed, days, executor, budget or Budget(iterations=1_000))


def costs(found):
    return {(round(pair.fixed, 2), round(pair.afresh, 2)) for pair in found}


def neighbours(demands, **options):
    """All are 10 from the depot, and 1 from each other."""
    distances = 1 - np.eye(len(demands) + 1)
    distances[0, 1:] = distances[1:, 0] = 10
    return spvrp.Instance.from_arrays(demands, distances=distances, capacity=10, **options)


def test_a_fresh_plan_pays_only_for_its_vehicles_and_drops_the_same_customers():
    instance = neighbours([3, 3, 3], presence=0.5, vehicle_cost=100, drop_costs=[1, None, 7])
    nobody, one, both = (207, 7), (227, 127), (247, 128)
    assert costs(pairs(instance, [[1], [2]])) == {nobody, one, both}


def test_a_fresh_plan_may_be_as_overloaded_as_the_fixed_one():
    """One vehicle cannot carry everyone within the limit, but can take them in a better order."""
    places = [[0, 0], [1, 0], [2, 0], [3, 0], [4, 0]]
    days = [spvrp.Joint([3, None])] * 4
    instance = spvrp.Instance.from_arrays(days, coordinates=places, capacity=10, vehicles=1)
    assert costs(pairs(instance, [[1, 3, 2, 4]], 20)) == {(0, 0), (10 + 8, 8 + 2)}


def test_the_choice_does_not_see_the_days_demands():
    """Two routes cost 40. One costs 21, or 41 if both want 9, so it is better on average."""
    demand = spvrp.Discrete([1, 9], [0.5, 0.5])
    instance = neighbours([demand, demand, 0], presences=[1, 1, 0], recourse="detour")
    assert costs(pairs(instance, [[1], [2, 3]])) == {(40, 21), (40, 41)}


def test_fixed_routes_keep_their_departure_and_fresh_ones_leave_when_it_suits():
    instance = neighbours([1, 1], presences=[0.5, 1], opens=[10, 100], time_cost=1)
    without_the_first, with_it = (20 + 110, 20 + 20), (21 + 110, 21 + 21)
    found = pairs(instance, spvrp.Plan([[1, 2]], departures=[0]), 10)
    assert costs(found) == {without_the_first, with_it}


def test_a_call_in_who_is_present_gets_a_place_on_a_route():
    places = [[0, 0], [0, 10], [10, 0], [0, 5]]
    instance = spvrp.Instance.from_arrays(
        [1, 1, 1],
        distances=np.abs(np.array(places)[:, None] - places).sum(axis=2),
        capacity=10,
        call_ins=[3],
        presences=[1, 1, 0.5],
        recourse="extended",
    )
    assert costs(pairs(instance, [[1, 2]], 20)) == {(40, 40), (50, 40)}


def test_time_and_an_interrupt_leave_fewer_days():
    instance, plan = random_instance(0, 30, presence=0.6), [[n] for n in range(1, 31)]
    pairs(instance, plan, 2)  # loads the kernels
    stopped = Budget(iterations=1_000)
    threading.Timer(0.4, stopped.interrupt.set).start()
    for budget in (lambda: stopped, lambda: Budget().within(0.5)):
        started = time.monotonic()
        assert len(pairs(instance, plan, 100_000, budget(), workers=2)) < 100_000
        assert time.monotonic() - started < 3


def test_compare_states_the_price_and_repeats_it_on_any_workers():
    instance = random_instance(0, 10, presence=0.6, recourse="traditional", vehicle_cost=100)
    options = {"scenarios": 4_000, "afresh_days": 40, "iterations": 300}
    one, two = (spvrp.compare(instance, workers=n, **options) for n in (1, 2))
    (row,) = one.to_dict()["price_of_fixed_routes"]
    assert [row] == two.to_dict()["price_of_fixed_routes"]
    assert (row["plan"], row["afresh_days"]) == ("SP-TR", 40)
    assert 0 < row["price_low"] < row["price"] < row["price_high"]
    assert row["price"] == pytest.approx(row["fixed_mean"] - row["afresh_mean"])
    assert row["price_percent"] == pytest.approx(100 * row["price"] / row["afresh_mean"])
    table = one.to_frame().set_index("plan")
    assert row["fixed_mean"] == pytest.approx(table["mean"]["SP-TR"], rel=0.1)
    assert table["price"].dropna().to_dict() == {"SP-TR": row["price"]}
    assert f"{row['price_percent']:+.2f}%" in str(one).splitlines()[-1]


def test_a_given_plan_is_the_fixed_one_if_it_costs_less():
    instance = neighbours([6] * 2, presence=0.9, vehicle_cost=100, recourse="detour")
    plans = {"overloaded": [[1, 2]], "apart": [[1], [2]]}
    comparison = spvrp.compare(instance, plans=plans, scenarios=50, afresh_days=2, iterations=10)
    assert list(comparison.price_of_fixed_routes["plan"]) == ["overloaded"]


def test_compare_says_when_it_had_no_time_and_nothing_without_absences(caplog):
    instance = random_instance(0, 10, recourse="traditional")
    hurried = spvrp.compare(instance, presence=0.6, time_limit=0.3, afresh_days=10**5, workers=1)
    assert "of 100,000 days were planned afresh in time" in str(hurried)
    with caplog.at_level("INFO", "spvrp"):
        plain = spvrp.compare(instance, scenarios=10, iterations=10, workers=1, afresh_days=5)
    assert "--afresh-days changes nothing" in caplog.text
    assert "price" not in f"{plain}{plain.to_dict()}{list(plain.to_frame())}"
