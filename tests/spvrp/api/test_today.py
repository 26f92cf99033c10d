"""Today's sheets, against plain versions of the day and against the plan's own cost."""

import json
import math
import re
from dataclasses import replace
from itertools import compress, product

import openpyxl
import pandas as pd
import pytest

import spvrp
from tests import operations


def on_a_line(demands, **options):
    """Customer n lives n from the depot."""
    places = [[x, 0] for x in range(len(demands) + 1)]
    return spvrp.Instance.from_arrays(demands, coordinates=places, **{"capacity": 10, **options})


@pytest.mark.parametrize(
    ("present", "end_empty", "driven"),
    [
        ([1, 3, 5], False, [1, 6, 3, 7, 5]),
        ([2, 5], False, [2, 6, 5]),
        ([3, 5], False, [3, 7, 5]),
        ([1, 4], False, [1, 6, 4]),
        ([1], False, [1]),
        ([1, 4], True, [1, 6, 4, 7]),
        ([5], True, [5, 6]),
    ],
)
@pytest.mark.parametrize("recourse", ["traditional", "restocking"])
def test_an_empty_trip_goes_with_the_reload_after_it(present, end_empty, driven, recourse):
    features = ["tips", "trips", *["end_empty"] * end_empty]
    instance = operations.random_operation(3, 5, features, recourse=recourse)
    plan = spvrp.Plan([[1, 2, 6, 3, 4, 7, 5, *[6] * end_empty]], route_vehicles=["large"])
    today = spvrp.today(instance, plan, present)
    assert today.routes == [driven]
    cost = operations.expected(instance, instance.vehicle_types[0], driven)[0]
    assert today.expected_cost == pytest.approx(cost)


@pytest.mark.parametrize("recourse", ["detour", "traditional"])
def test_all_patterns_of_absence_average_to_the_plans_cost(recourse):
    features = ["types", "depots", "open", "tips", "trips"]
    instance = operations.random_operation(3, 5, features, recourse=recourse)
    chances = (0.3, 0.9, 0.5, 0.6, 0.4)
    instance = replace(instance, presences=chances, drop_costs=(None,) * 4 + (9.0,))
    plan = spvrp.Plan([[1, 2, 7, 3], [4]], route_vehicles=["small", "large"])
    mean = sum(
        math.prod(p if there else 1 - p for p, there in zip(chances, pattern, strict=True))
        * spvrp.today(instance, plan, compress(instance.ids, pattern)).expected_cost
        for pattern in product([False, True], repeat=5)
    )
    assert mean == pytest.approx(spvrp.evaluate(instance, plan).expected_cost)


def test_routes_keep_their_numbers_in_every_output_and_an_overload_is_named(cli, write, tmp_path):
    instance = on_a_line([4, 4, 4, 4, 4, 1], vehicle_cost=50, drop_costs=[None] * 5 + [7])
    instance.save(tmp_path / "line.json")
    plan, today = (
        write("plan.json", "[[1], [2], [3, 4, 5]]"),
        write("t.csv", "id,qty\n2,\n3,\n5,9\n6,"),
    )
    files = {name: tmp_path / f"out.{name}" for name in ("xlsx", "geojson", "svg", "html", "json")}
    run = cli("today", tmp_path / "line.json", plan, today, *(f"-o{f}" for f in files.values()))
    warning = "Route 3 is overloaded today: its expected load is 13 for a capacity of 10"
    assert (run.status, warning in run.out, warning in run.err) == (0, True, True)
    assert "nobody to visit: route 1; the fixed cost counts" in run.out
    assert "Customer 6 needs a visit, but the plan drops it" in run.out

    said = json.loads(files["json"].read_text())
    assert (said["routes"], said["route_numbers"], said["absent"]) == (
        [[2], [3, 5]],
        [2, 3],
        [1, 4],
    )
    assert said["expected_cost"] == 3 * 50 + 4 + (10 + 10) + 7
    assert said["violations"][0].startswith("route 3 has an expected load of 13")
    assert len(said["warnings"]) == 2  # the load is not said twice
    sheets = pd.read_excel(files["xlsx"], None, engine="openpyxl")
    assert sheets["Stops"]["route"].tolist() == [2, 3, 3, "dropped"]
    assert sheets["Stops"]["load_so_far"].tolist()[:3] == [4, 4, 13]
    assert sheets["Routes"][["route", "stops"]].to_numpy().tolist() == [[1, 0], [2, 1], [3, 2]]
    assert warning in openpyxl.load_workbook(files["xlsx"])["Notes"]["A2"].value
    lines = json.loads(files["geojson"].read_text())["features"][:2]
    assert [line["properties"]["route"] for line in lines] == [2, 3]
    picture, page = files["svg"].read_text(), files["html"].read_text()
    assert "Route 3: fails 100%" in picture
    assert re.search(r"Route 3</b>\s*<small>[^<]*fails 100\.0%</small>", page)
    for text in (picture, page):
        assert "Absent today (2)" in text
        assert "Route 1" not in text
    assert warning in page
    assert "<b>181.00</b>mean of the worst" in page

    again = cli("today", tmp_path / "line.json", plan, today, "-o", plan)
    assert (again.status, "would replace an input" in again.err) == (2, True)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "geojson", "png", "html"])
def test_a_day_with_nobody_costs_the_vehicles(suffix, tmp_path):
    instance = on_a_line([4, 4], vehicle_cost=50, shift_start=480, vehicles=2, exact_fleet=True)
    today = spvrp.today(instance, [[1], [2]], [1, 2], absent=True)
    assert (today.routes, today.expected_cost) == ([], 100)
    assert today.warnings == ["the list: nobody needs a visit."]
    assert "0 of 2 customers, 0 of 2 routes" in str(today)
    today.save(tmp_path / f"today.{suffix}")


def test_departures_stay_and_arrivals_are_todays():
    hours = {"opens": [500, None, None, None], "closes": [None, None, 492, None]}
    instance = on_a_line([1, 1, 1, 1], service_time=10, **hours)
    plan = spvrp.Plan([[1], [2, 3, 4]], departures=[490, 480])
    today = spvrp.today(instance, plan, [2, 4])  # neither has a window
    assert today.departures == [480]
    assert [stop.arrival for stop in today.route_details[0].stops] == [482, 494]
    assert spvrp.today(instance, plan, [3, 4]).warnings == []
    late = spvrp.today(instance, plan, [2, 3])
    assert late.warnings == ["Today route 2 is 1 minutes late at stop 3."]
    chosen = spvrp.evaluate(instance, plan.routes).departures
    assert spvrp.today(instance, plan.routes, [4]).departures == chosen[1:]


def test_an_overloaded_trip_is_named_without_a_limit_on_loads():
    instance = on_a_line([spvrp.Uniform(4, 7)] * 3, trips=2, max_load=None)
    today = spvrp.today(instance, [[1, "depot", 2, 3]], [1, 2, 3])
    (overload,) = today.overloads
    assert (overload.trip, overload.expected_load, today.violations) == (2, 11, [])
    assert overload.failure_probability == pytest.approx(10 / 16)
    assert "overloaded today on trip 2" in today.warnings[0]


def test_joint_days_stay_together():
    days = [[2, 2, 2], [8, 8, 8]] * 6
    for number, day in enumerate(days[:6]):
        days[number] = [None if n == number // 2 else demand for n, demand in enumerate(day)]
    instance = on_a_line([*map(spvrp.Joint, zip(*days, strict=True)), spvrp.Joint([None] * 12)])
    today = spvrp.today(instance, [[1, 2, 3], [4]], [1, 2, 3, 4], capacity=13)
    assert today.route_details[0].expected_load == pytest.approx(15)
    assert today.instance.demands[0].days == today.instance.demands[1].days
    assert "a day that was as busy" in today.notes[0]
    assert "Customer 4 was present on none of the joint days" in today.warnings[-1]


def test_call_ins_are_on_no_route_and_cost_their_recovery():
    instance = on_a_line([4, 4, 4], call_ins=[3], presence=0.5, recourse="extended")
    days = [spvrp.today(instance, [[1, 2]], present) for present in ([1], [1, 3], [3], [1, 2, 3])]
    assert [day.expected_cost for day in days] == pytest.approx([2, 6, 6, 4 + 6])
    assert (days[1].routes, days[1].call_ins, days[1].dropped) == ([[1]], [3], [])
    assert "1 call-in for the dispatcher: 3" in str(days[1])


def test_doubts_about_the_list_stand_among_the_warnings(write):
    instance = spvrp.Instance.from_arrays([1, 1], capacity=5, coordinates=[(0, 0), (1, 0), (2, 0)])
    day = spvrp.today(instance, [[1, 2]], write("list.csv", "id,Collect\n1,yes\n2,no\n"))
    (warning,) = day.warnings
    assert "'Collect' was passed over" in warning and warning in str(day)
