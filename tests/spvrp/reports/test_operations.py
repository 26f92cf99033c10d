"""What is printed, drawn and saved of a plan with vehicle types, sites and dropped customers."""

import itertools
import json
import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest
import vrplib
from defusedxml import ElementTree
from scipy.stats import poisson

import spvrp
from spvrp.data.fleet import FleetRow, Site
from spvrp.data.plan import Plan
from tests.samples import VRP
from tests.shortcuts import saved_rows

# Everything lies on one road.
PLACES = {"West": 0, "a": 2, "b": 5, "c": 9, "d": 14, "e": 18, "far": 90}
SITES = {"East": 20, "Pit": 3, "Tip": 12}
FLEET = (
    FleetRow("van", count=2, capacity=10, fixed_cost=7, start="West", end="East"),
    FleetRow("big lorry", capacity=20, distance_cost=2, start="East", end="none"),
)
PLAN = Plan([["a", "b", "Pit", "c"], ["e", "d"]], route_vehicles=["van", "big lorry"])


def operation(sites=SITES, fleet=FLEET, spell=str, **options):
    x = np.array([*PLACES.values(), *sites.values()], float)
    depot, *ids = map(spell, PLACES)
    plain = spvrp.Instance.from_arrays(
        [spvrp.Poisson(mean) for mean in (4, 5, 6, 7, 8, 1)],
        capacity=10,
        distances=np.ones((7, 7)),
        ids=ids,
        name="road",
    )
    return replace(
        plain,
        depot=depot,
        coordinates=np.column_stack([x, 0 * x]),
        distances=abs(x[:, None] - x),
        sites=tuple(Site(spell(s), "depot" if s == "East" else "facility") for s in sites),
        fleet=fleet,
        drop_costs=(None,) * 5 + (30,),
    ).with_options(**{"trips": 2, **options})


@pytest.fixture(scope="module")
def result():
    return spvrp.evaluate(operation(), PLAN)


def read_back(instance, path):
    again = spvrp.evaluate(instance, spvrp.read_plan(path))
    return again.routes, again.route_vehicles, again.dropped


def shown_text(path):
    parser, parts, tags = HTMLParser(), [], []
    parser.handle_data, parser.handle_starttag = parts.append, lambda tag, _: tags.append(tag)
    parser.feed(path.read_text("utf-8"))
    assert "img" not in tags and tags.count("script") == 2
    return " ".join("".join(parts).split())


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx", "p.json", "p.sol"])
@pytest.mark.parametrize(
    ("instance", "plan"),
    [
        (operation(), PLAN),
        (
            operation(sites={"East": 20}, fleet=()),
            Plan([["a", "West", "b"], ["e", "East", "d", "c"]], route_vehicles=["West", "East"]),
        ),
        (replace(operation(sites={}, fleet=()), depot="depot"), Plan([[*"ab", "depot", *"cde"]])),
        (operation(drop_cost=1), Plan([])),
    ],
    ids=["fleet", "depots", "trips", "nobody"],
)
def test_a_saved_plan_reads_back(tmp_path, name, instance, plan):
    result = spvrp.evaluate(instance, plan)
    result.save(tmp_path / name)
    assert read_back(instance, tmp_path / name) == (
        plan.routes,
        plan.route_vehicles or ["depot"] * len(plan.routes),
        [name for name in instance.ids if not any(name in route for route in plan.routes)],
    )


def test_a_sheets_figures_start_anew_with_each_trip(result, tmp_path):
    rows = saved_rows(result, tmp_path / "p.csv")
    wanted = {
        "route": "1,1,1,1,2,2,dropped",
        "id": "a,b,Pit,c,e,d,far",
        "type": "customer,customer,facility,customer,customer,customer,customer",
        "start": "West,West,West,West,East,East,",
        "end": "East,East,East,East,none,none,",
        "distance_from_previous": "2.0,3.0,2.0,6.0,2.0,4.0,",
        "trip": "1,1,,2,1,1,",
        "load_so_far": "4.0,9.0,,6.0,8.0,15.0,",
        "reload_at": "Pit,Pit,,Tip,Tip,Tip,",
        "driver_rule": "reload at Pit if empty,drive to Pit,drive on,drive to East,"
        "reload at Tip if empty,end here,",
        "drop_cost": ",,,,,,30",
    }
    assert {column: ",".join(row[column] for row in rows) for column in wanted} == wanted
    risks = [float(rows[n]["trip_failure_probability"]) for n in (0, 3, 4)]
    assert risks == pytest.approx(poisson.sf([10, 10, 20], [9, 6, 15]), abs=1e-4)


def test_a_reload_on_the_way_may_be_elsewhere_than_a_rescue(tmp_path):
    plan = Plan([["b", "e"]], route_vehicles=["van"])
    result = spvrp.evaluate(operation(drop_cost=1, recourse="restocking"), plan)
    first = saved_rows(result, tmp_path / "p.csv")[0]
    assert first["reload_at"] == "Pit" and first["driver_rule"].startswith("reload at Tip")


def driven(rows, demands):
    """The distance that a driver covers who has nothing but the sheet."""
    where, full = PLACES | SITES, float(rows[0]["capacity"])
    path, load = [rows[0]["start"]], full
    for row in rows:
        path.append(row["id"])
        load = load - demands[row["id"]] if row["type"] == "customer" else full
        while load < 0:
            path, load = [*path, row["reload_at"], row["id"]], load + full
        rule = re.fullmatch(
            r"reload at (\w+)(?: if (?:(empty)|fewer than (\d+) .*))?", row["driver_rule"]
        )
        if rule and load < (1 if rule[2] else float(rule[3] or "inf")):
            path, load = [*path, rule[1]], full
    return np.abs(np.diff([where[name] for name in [*path, rows[0]["end"]]])).sum()


@pytest.mark.parametrize("recourse", ["detour", "traditional", "restocking"])
def test_following_the_sheet_costs_what_is_stated(tmp_path, recourse):
    instance = operation(recourse=recourse, demand="uniform:1")
    plan = Plan([["b", "e", "a", "Pit", "d", "c"]], route_vehicles=["van"])
    result = spvrp.evaluate(instance, plan)
    rows = saved_rows(result, tmp_path / "p.csv")[:-1]
    days = itertools.product(*(range(mean - 1, mean + 2) for mean in range(4, 9)))
    mean = np.mean([driven(rows, dict(zip("abcde", day, strict=True))) for day in days])
    assert result.expected_cost == pytest.approx(mean + 7 + 30)


def test_a_workbook_lists_the_routes(result, tmp_path):
    result.save(tmp_path / "p.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "p.xlsx")["Routes"].values
    columns = [header.index(name) for name in ("vehicle", "end", "capacity", "trips", "length")]
    assert [[row[column] for column in columns] for row in rows] == [
        ["van", "East", 10, 2, 24],
        ["big lorry", "none", 20, 1, 6],
    ]


def test_a_planner_moves_drops_and_adds_stops(write, caplog):
    sheet = (
        "Route No;Stop;ID;Vehicle\n2;9;a;van\nDropped;2;b;van\n1;4;c;van\n"
        "2;1;e;Big Lorry\n2;2;d;big lorry\n2;1,5;tip;\n1;5;far;\n"
    )
    assert read_back(operation(drop_cost=1), write("p.csv", sheet)) == (
        [["c", "far"], ["e", "Tip", "d", "a"]],
        ["van", "big lorry"],
        ["b"],
    )
    assert "line 2: route 2 has both 'Big Lorry' and 'van'" in caplog.text


def test_number_plates_are_no_types_where_there_is_no_fleet(write):
    sheet = write("p.csv", "route,vehicle,id\n" + "".join(f"1,AB 12,{c}\n" for c in "abcde"))
    assert read_back(operation(sites={}, fleet=()), sheet)[0] == [[*"abcde"]]


def test_a_sol_file_counts_the_sites_first(result, tmp_path):
    result.save(tmp_path / "p.sol")
    assert vrplib.read_solution(tmp_path / "p.sol")["routes"] == [[4, 5, 2, 6], [8, 7]]


def test_a_sol_file_may_have_a_line_for_each_vehicle(write):
    fleet = "VEHICLES : 3\nCAPACITY_SECTION\n1 10\n2 20\n3 10\n"
    instance = spvrp.read_instance(write("t.vrp", VRP.replace("CAPACITY : 10\n", fleet)))
    plan = spvrp.read_plan(write("p.sol", "Route #1:\nRoute #2: 2\nRoute #3: 1\nCost: 16\n"))
    result = spvrp.evaluate(instance, plan)
    assert result.routes == [[3], [2]]
    assert [route.capacity for route in result.route_details] == [20, 10]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("p.json", '{"routes": [["a"]], "route_vehicles": "van"}', "must be a list with the name"),
        ("p.json", '{"routes": [["a"]], "route_vehicles": []}', "0 names for 1 route"),
        ("p.json", '{"routes": [["a"]], "route_vehicles": ["bus"]}', "use van, big lorry"),
        ("p.json", '{"routes": [["a"]], "route_vehicles": [null]}', "all fit"),
        ("p.json", '{"routes": [], "dropped": [["a"]]}', "must be a list of customer ids"),
        ("p.json", '{"routes": [["a"]], "dropped": ["a"]}', "both dropped and on a route"),
        ("p.json", '{"format": 3, "routes": []}', "upgrade spvrp"),
        ("p.csv", "route,id,vehicle\n1,a,van\n1,b,big lorry\n", "line 3: route 1 has both"),
        ("p.csv", "route,id\ndropped,Tip\n", "no such customer"),
        ("p.sol", "Route #1: 2\nVehicle types: 1 2\n", "2 numbers for 1 route"),
        ("p.sol", "Route #1: 4\nVehicle types: 3\n", "no vehicle type 3"),
        ("p.sol", "Route #1: 1 2\nVehicle types: 1\n", "customers are 4 to 9"),
    ],
)
def test_a_faulty_plan_is_refused(write, name, text, message):
    with pytest.raises(spvrp.InputError, match=f"{name}.*{message}"):
        read_back(operation(drop_cost=1), write(name, text))


def test_geojson_has_each_routes_own_ends_and_every_place(result, tmp_path):
    result.save(tmp_path / "p.geojson")
    features = json.loads((tmp_path / "p.geojson").read_text())["features"]
    lines = [[x for x, _ in line["geometry"]["coordinates"]] for line in features[:2]]
    assert lines == [[0, 2, 5, 3, 9, 20], [20, 18, 14]]
    points = [point["properties"] for point in features[2:]]
    assert [p["id"] for p in points if p.get("depot")] == ["West", "East"]
    assert [p["id"] for p in points if p.get("facility")] == ["Pit", "Tip"]
    assert [p["id"] for p in points if p.get("route") == "dropped"] == ["far"]
    assert [p["geometry"]["coordinates"][0] for p in features[2:]] == [
        (PLACES | SITES)[point["id"]] for point in points
    ]


def test_the_summary_names_the_fleet_the_ends_and_the_dropped(result):
    lines = [" ".join(line.split()) for line in str(result).splitlines()]
    recourse = result.expected_cost - (24 + 2 * 6) - 7 - 30
    assert lines[0] == "road: 6 customers, 2 routes, capacity 10 to 20, traditional recourse"
    assert lines[1].endswith(f"36.00 + recourse {recourse:.2f} + vehicles 7.00 + dropped 30.00")
    assert {"van 10 1 2", "big lorry 20 1 no limit"} <= set(lines)
    assert lines[-4].startswith("1 van West East 4 24.00 9 + 6 ")
    assert lines[-4].endswith("a > b > [Pit] > c")
    assert lines[-3].startswith("2 big lorry East none 2 6.00 15 ")
    assert lines[-1] == "Dropped 1 customer (with the cost of each): far (30)"


def test_a_map_explains_its_marks(result, tmp_path):
    result.save(tmp_path / "p.svg")
    words = set(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())
    assert {"Depot", "Facility", "Dropped (1)", "End of an open route", "West", *SITES} <= words


def test_the_command_prints_and_saves_a_plan_that_serves_nobody(cli, write, tmp_path):
    table = write("t.csv", "id,x,y,demand\ndepot,0,0,\nA,30,40,1\nB,40,30,1\n")
    outputs = [f"-o{tmp_path}/p.{kind}" for kind in ("csv", "geojson", "png", "html")]
    run = cli("solve", table, "--capacity", 5, "--drop-cost", 2, "--iterations", 9, *outputs)
    assert (
        run.status == 0 and "Dropped 2 customers (with the cost of each): A (2), B (2)" in run.out
    )
    assert "2 of 2customers dropped" in shown_text(tmp_path / "p.html")


def test_hostile_names_of_vehicles_and_sites_stay_text(tmp_path):
    spell = "=<img src=x>$\\frac{{$\x1b{}".format
    fleet = [FleetRow("=</svg><script>", capacity=12, start=spell("West"), end=spell("East"))]
    result = spvrp.solve(operation(fleet=tuple(fleet), spell=spell, end_empty=True), iterations=9)
    result.save(tmp_path / "p.html")
    text = shown_text(tmp_path / "p.html")
    assert "Vehicle =</svg><script>, capacity 12" in text and "Reload at =<img src=x>" in text
    assert "\x1b" not in text + str(result)
    rows = saved_rows(result, tmp_path / "p.csv")
    assert not [cell for row in rows for cell in row.values() if cell.startswith("=")]
    assert read_back(result.instance, tmp_path / "p.csv")[0] == result.routes
