"""What is printed, drawn and saved of a plan with a clock."""

import csv
import json
import re
from dataclasses import replace
from datetime import timedelta

import openpyxl
import pandas as pd
import pytest
from defusedxml import ElementTree
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import lognorm

import spvrp
from spvrp.data.plan import Plan
from spvrp.reports import timeline
from spvrp.reports.figures import canvas
from tests.shortcuts import saved_rows

ROUTES = [["a", "b"], ["c"]]
PLAN = Plan(ROUTES, departures=[450, 1380])


def road(scale=1, **changes):
    """All on one road, where a unit takes a minute. Route 1 waits at b; route 2 runs overnight."""
    given = {
        "coordinates": [(x * scale, 0) for x in (0, 30, 50, 150)],
        "ids": ["a", "b", "c"],
        "opens": [360 * scale, 480 * scale, 540 * scale, None],
        "closes": [1740 * scale, 490 * scale, 600 * scale, 1560 * scale],
        "service_time": 10 * scale,
    }
    return spvrp.Instance.from_arrays([1, 2, 3], capacity=10, **given | changes)


def rewritten(rows, path):
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    return spvrp.read_plan(path)


def column(rows, name):
    return [row[name] for row in rows]


def test_a_sheet_has_clock_times_that_count_on_past_midnight(tmp_path):
    rows = saved_rows(spvrp.evaluate(road(), PLAN), tmp_path / "plan.csv")
    assert column(rows, "departure") == ["07:30", "", "23:00"]
    assert column(rows, "opens") == ["08:00", "09:00", ""]
    assert column(rows, "closes") == ["08:10", "10:00", "26:00"]
    assert column(rows, "arrival") == ["08:00", "08:30", "25:30"]
    assert column(rows, "expected_wait") == ["", "30.0", ""]
    assert column(rows, "finish") == ["", "10:00", "28:10"]
    assert not {"arrival_from", "late_probability", "finish_to", "exact_departure"} & set(rows[0])


def test_random_times_add_a_range_and_a_chance(tmp_path):
    first, *_ = saved_rows(spvrp.evaluate(road(travel_cv=0.25), PLAN), tmp_path / "plan.csv")
    leg = lognorm(0.2462, scale=30 / 1.0625**0.5)
    assert [round(minutes) for minutes in leg.ppf([0.05, 0.95])] == [19, 44]
    assert first["arrival_from"] in ("07:49", "07:50") and first["arrival_to"] in ("08:13", "08:14")
    assert float(first["late_probability"]) == pytest.approx(leg.sf(40), abs=0.01)


def test_a_workbook_has_time_cells(tmp_path):
    spvrp.evaluate(road(time_cost=2), PLAN).save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    stop, route = (
        {head.value: cell for head, cell in zip(sheet[1], sheet[sheet.max_row], strict=True)}
        for sheet in book
    )
    assert stop["arrival"].value == timedelta(hours=25, minutes=30)
    assert stop["arrival"].number_format == "[hh]:mm"
    assert (route["departure"].value, route["stops"].value) == (timedelta(hours=23), 1)
    assert route["time_cost"].value == 2 * 310


@pytest.mark.parametrize("scale", [10, 1 / 60])
def test_times_that_are_no_minutes_of_a_day_stay_numbers(tmp_path, scale):
    plan = Plan(ROUTES, departures=[round(495 * scale, 2), 1380 * scale])
    rows = saved_rows(spvrp.evaluate(road(scale), plan), tmp_path / "plan.csv")
    assert float(rows[2]["arrival"]) == pytest.approx(1530 * scale)
    assert spvrp.read_plan(tmp_path / "plan.csv").departures == plan.departures


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@settings(max_examples=15)
@given(st.floats(360.4, 460), st.floats(1380, 1410) | st.integers(1380, 1410))
def test_a_sheet_reads_back_as_the_same_plan(tmp_path, suffix, first, second):
    instance = road(time_cost=1, shift_start=360.4)
    result = spvrp.evaluate(instance, Plan(ROUTES, departures=[first, second]))
    result.save(path := tmp_path / f"plan.{suffix}")
    again = spvrp.evaluate(instance, spvrp.read_plan(path))
    assert (result.status, again.status) == ("feasible", "feasible")
    assert again.departures == pytest.approx([first, second], abs=1e-9)
    assert again.expected_cost == pytest.approx(result.expected_cost)


@pytest.fixture
def rows(tmp_path):
    plan = Plan(ROUTES, departures=[450.75, 1380])
    return saved_rows(spvrp.evaluate(road(), plan), tmp_path / "plan.csv")


@pytest.mark.parametrize(
    ("typed", "time"),
    [
        *(("07:30", 450.75), ("7:30:00", 450.75), ("7:31", 451), ("7am", 420), ("07.15", 435)),
        *(("25:00", 1500), ("400", 400), ("8", 480), ("", None), ("-", None)),
    ],
)
def test_a_departure_can_be_edited_or_cleared(rows, tmp_path, typed, time):
    assert rows[0]["departure"] == "07:30"
    rows[0]["departure"] = typed
    assert rewritten(rows, tmp_path / "edited.csv").departures == [time, 1380]


def test_a_departure_stays_with_its_route_when_stops_are_reordered(rows, tmp_path):
    rows[0]["stop"] = 3
    plan = rewritten(rows, tmp_path / "edited.csv")
    assert (plan.routes, plan.departures) == ([["b", "a"], ["c"]], [450.75, 1380])


def test_two_departures_of_one_route_are_not_guessed_between(rows, tmp_path, caplog):
    rows[2] |= {"route": 1, "stop": 3}
    assert rewritten(rows, tmp_path / "edited.csv").departures == [None]
    assert "route 1 has different departures (line 2" in caplog.text


def test_a_departure_that_is_no_time_is_named(rows, tmp_path):
    rows[2]["departure"] = "soon"
    with pytest.raises(spvrp.InputError, match=r"edited\.csv.*line 4.*departure.*soon"):
        rewritten(rows, tmp_path / "edited.csv")


def test_geojson_has_the_times_in_minutes(tmp_path):
    spvrp.evaluate(road(), PLAN).save(path := tmp_path / "plan.geojson")
    first, _, *_, last = (each["properties"] for each in json.loads(path.read_text())["features"])
    assert (first["departure"], first["finish"], first["shift_end"]) == (450, 600, 1740)
    assert (last["id"], last["arrival"], last["closes"]) == ("c", 1530, 1560)


def test_a_fleet_without_a_clock_shows_no_times(tmp_path):
    result = spvrp.evaluate(road(opens=None, closes=None, trips=2), ROUTES)
    for suffix in ("xlsx", "geojson"):
        result.save(tmp_path / f"plan.{suffix}")
    headings = [cell.value for s in openpyxl.load_workbook(tmp_path / "plan.xlsx") for cell in s[1]]
    said = f"{headings}{(tmp_path / 'plan.geojson').read_text()}{result}"
    assert not re.search("arrival|departure|finish|late|time_cost|leaves", said)


def test_the_summary_has_the_parts_of_the_cost_and_each_routes_times():
    instance = road(time_cost=2, late_cost=3, max_late_risk=None)
    text = str(spvrp.evaluate(instance, Plan(ROUTES, departures=[470.9, 1380])))
    assert "= travel 400.00 + recourse 0.00 + time 878.20 + lateness 32.70" in text
    assert re.search(r"leaves +ends +late .*\n.* 07:50 +10:00 +yes .*\n.* 23:00 +28:10 +no ", text)
    assert "Estimated" not in text


def test_the_summary_of_an_estimate_has_its_days_and_the_worst_chance():
    result = spvrp.evaluate(road(travel_cv=0.25, time_cost=1), PLAN)
    worst = result.route_details[0].stops[0].late_probability
    assert f"Estimated on {result.scenarios:,} fresh days: 95% interval" in str(result)
    assert re.search(rf"07:30 +10:0\d +{worst:.1%}", str(result))
    assert "The times were estimated on" in str(spvrp.evaluate(road(travel_cv=0.25), PLAN))


def drawn(result, index):
    """The lines of a route's timeline, as the times of their points by their style."""
    timelines = timeline.Timelines(result)
    with canvas(9, 3) as axes:
        timelines.draw(axes, timelines.routes[index], timelines.rows(index), False)
    return {line.get_label(): [round(x) for x in line.get_xdata() if x == x] for line in axes.lines}


def test_a_timeline_draws_the_windows_the_waits_and_the_shift():
    lines = drawn(spvrp.evaluate(road(), Plan(ROUTES, departures=[465, 1380])), 0)
    assert lines["Window"] == [480, 490, 540, 600]
    assert lines["Wait"] == [525, 540]
    assert lines["Shift"] == [360, 360, 1740, 1740]
    assert (lines["Mean arrival"], lines["Late too often"]) == ([465, 525, 600], [495])
    assert "5% to 95% of arrivals" not in lines


def test_a_timeline_draws_the_ranges():
    result = spvrp.evaluate(road(travel_cv=0.25), PLAN)
    assert drawn(result, 0)["5% to 95% of arrivals"][2:4] == pytest.approx([469, 494], abs=1)


def texts(picture):
    return [node.text for node in ElementTree.fromstring(picture).iter() if node.tag[-4:] == "text"]


def test_long_routes_are_split_and_of_a_large_plan_the_latest_are_drawn(monkeypatch):
    monkeypatch.setattr(timeline, "ROWS_PER_PICTURE", 2)
    monkeypatch.setattr(timeline, "MOST_STOPS", 1)
    result = spvrp.evaluate(road(), Plan(ROUTES, departures=[450, 1420]))
    ((index, (top, bottom)),) = timeline.draw_timelines(result).items()
    assert index == 1
    assert {"Leave depot", "23:40", "c", "26:10", "yes", "Window"} <= set(texts(top))
    assert "End at depot" in texts(bottom) and "Window" not in texts(bottom)


def test_the_page_has_timelines_and_times_and_keeps_names_as_text(tmp_path):
    name = "<i>font-family: x;</i>"
    instance = replace(road(travel_cv=0.25, time_cost=1, late_cost=1), names=(name, "", ""))
    result = spvrp.evaluate(instance, PLAN)
    result.save(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    *_, first, second, _ = re.findall("<svg.*?</svg>", page, re.DOTALL)
    assert f"a {name}" in texts(first) and "25:30" in texts(second) and "<i>" not in page
    assert "<b>Leaves at 23:00</b>" in page and '"window">08:00 to 08:10<' in page
    assert '"window">by 26:00<' in page and "<th>lateness</th>" in page
    assert f"<td>{result.route_details[1].time_cost:,.2f}</td>" in page


def test_the_deliveries_demos_tables_are_its_instance(cli, tmp_path):
    run = cli("generate", "deliveries", "-o", tmp_path, "--seed", 3, "--json")
    orders, vans = run.json["files"]
    read = spvrp.read_instance(orders, fleet=vans, speed=30, travel_cv=0.25, traffic_cv=0.1)
    made = spvrp.generate("deliveries", seed=3)
    assert (read.opens, read.closes, read.rules) == (made.opens, made.closes, made.rules)
    assert read.window(0) == (330, 900) and not spvrp.check(read).doubts
    assert "--speed 30 --travel-cv 0.25 --traffic-cv 0.1" in run.err


def test_a_direct_trip_keeps_any_window_of_the_deliveries_demo():
    instance = spvrp.generate("deliveries", customers=120)
    plan = Plan([[name] for name in instance.ids], departures=[330] * 120)
    assert spvrp.evaluate(instance, plan).status == "feasible"


def test_a_simulation_says_how_late_the_plan_is():
    plan = Plan(ROUTES, departures=[470, 1450])
    text = str(spvrp.simulate(road(time_cost=2, late_cost=3), plan, scenarios=10, workers=1))
    assert "Late somewhere on 100.0% of days" in text
    assert "2.00 late stops, 50.0 minutes late at stops and 20.0 minutes of overtime" in text
    assert "includes 880.00 for time and 210.00 for lateness" in text
    assert re.search(r"leaves +late +late anywhere.*\n +1 +07:50 +100.0% +100.0%", text)
    assert "Never late" in str(spvrp.simulate(road(), PLAN, scenarios=10, workers=1))


def test_a_cheaper_plan_on_mean_times_is_shown_with_its_lateness(tmp_path):
    """One route reaches b just in time on mean times. Two are safe, and longer."""
    instance = spvrp.Instance.from_arrays(
        [1, 1],
        capacity=9,
        coordinates=[(0, 0), (30, 0), (30, 30)],
        closes=[58, 61],
        travel_cv=0.1,
        name="corner",
    )
    text = str(spvrp.compare([instance], iterations=50, workers=1))
    assert re.search(r"chance of being late: [34]\d.\d% with mean-value, 0.0% with SP-TR", text)
    assert "made on mean times, costs less but is late more often than SP-TR." in text
    assert re.search(r"mean-value .* 102.43 \S+ 0.00 +[34]\d.\d% +0.[34]\d", text)

    spvrp.solve(instance, iterations=50, workers=1).save(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert re.search(r'"risky">[34]\d.\d% of days', page)
    assert "saving against" not in page and "search was too short" not in page


def test_a_tie_is_not_called_cheaper_or_later():
    def said(mean, low, risk):
        costs = {"instance": "x", "plan": ["mean-value", "SP-TR"], "mean": [100, mean]}
        costs |= {"ci_low": 99, "ci_high": 120, "days": 10_000, "late_stops_per_day": 0}
        costs |= {"worst_late_probability": [risk, 0.04], "overtime_per_day": 0}
        gap = {"instance": "x", "plan": "SP-TR", "baseline": "mean-value", "percent": mean - 100}
        gap |= {"difference": mean - 100, "difference_low": low, "difference_high": 20}
        tables = pd.DataFrame(costs), pd.DataFrame([gap]), pd.DataFrame([gap])
        return "costs less but is late more often" in str(spvrp.Comparison(*tables, {}, 1, False))

    assert said(110, 9, 0.3)
    assert not said(100.001, -0.2, 0.3) and not said(110, 9, 0.0401)


def test_the_dispatchers_plan_says_how_often_each_stop_is_reached(tmp_path):
    """On one day in four a takes more than the load, and the vehicle stops there."""
    instance = spvrp.Instance.from_arrays(
        [spvrp.Joint([1, 1, 1, 11]), 2],
        ids="ab",
        capacity=10,
        coordinates=[(0, 0), (30, 0), (50, 0)],
        shift_start=480,
        shift_end=600,
        recourse="extended",
    )
    result = spvrp.evaluate(instance, [["a", "b"]])
    assert re.search(r"all reached .*\n.* 0.0% +75.0% ", str(result))
    rows = saved_rows(result, tmp_path / "plan.csv")
    assert column(rows, "visit_probability") == ["1.0", "0.75"]
    assert column(rows, "arrival") == ["08:30", "08:50"]
    result.save(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert {"Reached", "75.0%"} <= set(texts(re.findall("<svg.*?</svg>", page, re.DOTALL)[-2]))
    assert '">08:50</td><td data-label="reached">75.0%<' in page and "A window holds" not in page
    late = spvrp.simulate(instance, result, scenarios=200, workers=1, travel_cv=0.5)
    assert re.search(r"Per day: [\d.]+ minutes of overtime", str(late))


def test_the_deliveries_demo_fills_its_vans_and_keeps_its_promises():
    result = spvrp.solve(spvrp.generate("deliveries"), iterations=300, workers=1)
    assert result.status == "feasible" and len(result.routes) <= 5


def test_the_summary_and_the_sheet_round_a_time_alike(tmp_path):
    legs = [[0, 10], [10.503, 0]]
    instance = spvrp.Instance.from_arrays([1], capacity=1, distances=legs, shift_start="8:00")
    (result := spvrp.evaluate(instance, [[1]])).save(tmp_path / "sheet.csv")
    ends = [
        set(re.findall(r"08:2\d", t)) for t in (str(result), (tmp_path / "sheet.csv").read_text())
    ]
    assert ends[0] == ends[1] != set()
