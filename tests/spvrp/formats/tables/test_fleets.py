"""Fleet tables, and the depots, facilities and rules on vehicles in a customer table."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import spvrp
from tests.samples import FLEET, OPERATION, VRP

PLAIN = "id,x,y,demand\ndepot,0,0,\nMill,3,4,4\nQuay,12,5,5\n"
POINTS = {"West": (0, 0), "Mill": (3, 4), "Quay": (12, 5), "Tip": (6, 8), "East": (12, 0)}
TYPES = [
    ("small van", 2, 10, 30, 0.5, "West", "West", 90.5, None, 2),
    ("truck", None, 20, 0, 2, "East", None, None, 70, 1),
]


def types(found):
    return [tuple(vars(kind).values())[:10] for kind in found.vehicle_types]


@pytest.fixture
def read(write):
    def run(customers=OPERATION, fleet=FLEET, **options):
        files = {k: write(k, text) for k, text in options.items() if k in ("matrix", "history")}
        path = write("stops.csv", customers)
        return spvrp.read_instance(path, fleet=write("fleet.csv", fleet), **options | files)

    return run


def test_sites_follow_the_customers_wherever_their_rows_are(read):
    instance = read()
    assert instance.node_ids == tuple(POINTS)
    assert (instance.ids, instance.depots) == (("Mill", "Quay"), (0, 4))
    assert instance.coordinates.tolist() == [list(point) for point in POINTS.values()]
    assert [(s.name, s.service_time) for s in instance.sites] == [("Landfill", 15), ("", 0)]
    assert (instance.service_times, instance.drop_costs) == ((2, 3), (None, 40))
    found = spvrp.check(instance)
    assert (types(found), found.droppable, found.doubts) == (TYPES, ["Quay"], [])


def test_a_file_a_frame_and_dicts_are_the_same_fleet(read, write):
    frame = pd.read_csv(io.StringIO(FLEET))
    other = read(fleet="vehicle,capacity,start\nsmall van,1,East\n")
    for fleet in (write("f.csv", FLEET), frame, frame.to_dict("records")):
        changed = other.with_options(fleet=fleet)
        assert types(spvrp.check(changed)) == TYPES
        stored = json.loads(json.dumps(changed.options["fleet"]))
        assert types(spvrp.check(write("t.csv", OPERATION), fleet=stored)) == TYPES


def test_options_fill_only_empty_cells(check):
    fleet = "vehicle,capacity,fixed_cost,max_length\nvan,,,\ntruck,20,0,70\n"
    found = check(PLAIN, fleet=fleet, capacity=8, vehicle_cost=3, max_length=50)
    filled = [(t.capacity, t.fixed_cost, t.max_length) for t in found.vehicle_types]
    assert filled == [(8, 3, 50), (20, 0, 70)]
    assert "--capacity changes nothing" in check(PLAIN, fleet="vehicle,capacity\nvan,9\n").doubts


def test_a_fleet_as_a_planner_types_it(check):
    fleet = (
        "Our trucks\n\nTruck type;Available;Payload (kg);Cost per day;Cost per km;Max hours\n"
        "7,5 t;unlimited;3.500,5;€ 120;0,85;7,5\nArtic;2;24.000;-;1,4;\nTotal;2\n"
    )
    found = check(PLAIN, fleet=fleet, capacity=None, speed=50)
    assert types(found) == [
        ("7,5 t", None, 3500.5, 120, 0.85, "depot", "depot", 450, None, 2),
        ("Artic", 2, 24000, 0, 1.4, "depot", "depot", None, None, 2),
    ]
    assert found.doubts == ""


def test_a_number_about_a_vehicle_is_not_passed_over_in_silence(check):
    fleet = "vehicle,capacity,Max stops,Colour,Cost per mile,time_cost\nvan,9,12,red,2,0\n"
    doubts = check(PLAIN.replace("x,y", "lat,lon"), fleet=fleet, capacity=None).doubts
    assert "passed over 'Max stops'." in doubts and "'Cost per mile' is in miles" in doubts


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("East,none", "North,none", "line 3: .*'North'.* no such depot; use West, East"),
        ("East,none", "East,Tip", "line 3: .*end is 'Tip'"),
        ("East,none", ",none", "line 3: .*several depots; give its start"),
        (",,20", ",,", "line 3: .*no capacity"),
        (",,20", ",1.5,20", "line 3: .*count must be a whole number"),
        (",,20", ",,-20", "line 3: capacity is -20"),
        ("truck", "small van", "line 3: vehicle small van is also on line 2"),
        (",,20", ",#N/A,20", "line 3: count is '#N/A'"),
        ("truck", "", "line 3: the vehicle has no name"),
        ("vehicle,", "what,", "line 1: .*Missing: a column vehicle"),
    ],
)
def test_a_wrong_fleet_names_its_file_and_its_row(read, old, new, cause):
    with pytest.raises(spvrp.InputError, match=rf"^[^ ]*fleet.csv, {cause}"):
        read(fleet=FLEET.replace(old, new))


@pytest.mark.parametrize("fleet", [[], [{}], 3, {"vehicle": "van"}, [{"vehicle": "a", "count": 0}]])
def test_a_fleet_without_vehicles_is_refused(write, fleet):
    with pytest.raises(spvrp.InputError, match="the fleet"):
        spvrp.read_instance(write("a.vrp", VRP), fleet=fleet)


@pytest.mark.parametrize(
    ("cell", "allowed"),
    [
        ("", None),
        ("All", None),
        ("SMALL  van", ("small van",)),
        ("van", ("van",)),
        ('"small van, van"', ("small van", "van")),
        ("small van,van", ("small van", "van")),
        ("van;small van", ("van", "small van")),
        ("van small van", ("van", "small van")),
        ('"7,5 t or van"', ("7,5 t", "van")),
        ('"van | 7,5 t / van"', ("van", "7,5 t")),
    ],
)
def test_types_are_listed_as_people_list_them(read, cell, allowed):
    stops = f"id,x,y,demand,Allowed vehicles\ndepot,0,0\nMill,3,4,4,{cell}\nQuay,12,5,5,van\n"
    instance = read(stops, 'vehicle,count\nvan\nsmall van\n"7,5 t"\n', capacity=9)
    assert instance.allowed_vehicles == (allowed, ("van",))


@pytest.mark.parametrize("cell", ["lorry", "big truck", "truck;lorry", "trucks", "none"])
def test_an_unknown_type_names_the_customers_row(read, cell):
    with pytest.raises(spvrp.InputError, match=rf"stops.csv, line 2: .*{cell}.*small van, truck"):
        read(OPERATION.replace("small van", cell))


def test_without_a_fleet_each_depot_has_a_type_of_its_name(check):
    found = check(OPERATION.replace("small van", "east"))
    described = [(t.vehicle, t.start, t.customers) for t in found.vehicle_types]
    assert described == [("West", "West", 1), ("East", "East", 2)]
    with pytest.raises(spvrp.InputError, match=r"line 2: .*add --fleet FILE"):
        check(OPERATION)


@pytest.mark.parametrize("kind", ["Landfill", "transfer station", "TIP", "terminal"])
def test_a_facility_has_many_names_and_numbered_ids_stay_numbers(check, kind):
    found = check(f"id,type,x,y,demand\n0,depot,0,0,0\n9,{kind},5,5,0\n1,,3,4,4\n")
    assert (found.means, found.depots, found.facilities, found.doubts) == ({1: 4}, [0], [9], "")


def test_a_type_that_customers_have_too_makes_no_site(check):
    found = check("id,type,x,y,demand\n0,depot,0,0,0\n9,terminal,5,5,0\n1,terminal,3,4,4\n")
    assert found.facilities == [] and "left out 9 (of the type terminal)" in found.doubts


def test_depots_may_be_marked_in_a_column_of_any_name(check):
    found = check(OPERATION.replace("id,type", "id,What").replace("small van", ""))
    assert (found.depots, found.facilities) == (["West", "East"], ["Tip"])


def test_the_chosen_depot_comes_first_and_fills_empty_starts(read):
    instance = read(fleet=FLEET.replace("East", ""), depot="East", depot_at=(13, 1))
    found = spvrp.check(instance)
    assert (found.depots, types(found)) == (["East", "West"], TYPES)
    assert instance.coordinates[list(instance.depots)].tolist() == [[13, 1], [0, 0]]


def test_rules_on_a_site_that_do_not_count_are_doubted(check):
    stops = OPERATION.replace("15,,", "15,West,").replace("12,0,,,", "12,0,,20,")
    doubts = check(stops.replace("small van", "")).doubts
    assert "line 4: only customers" in doubts and "line 6: the service time of a depot" in doubts


ROADS = pd.DataFrame(np.arange(25.0).reshape(5, 5) * (1 - np.eye(5)), [*POINTS], [*POINTS])
ROWS = ["Mill", "West", "Tip", "Quay", "East"]


@pytest.mark.parametrize(
    "matrix",
    [
        ROADS.iloc[::-1].to_csv(),
        ROADS.stack().rename_axis(["from", "to"]).rename("km").to_csv(),
        ROADS.loc[ROWS, ROWS].to_csv(index=False, header=False),
        json.dumps({"distances": ROADS.loc[ROWS, ROWS].to_numpy().tolist()}),
    ],
    ids=["square", "pairs", "bare", "osrm"],
)
def test_a_matrix_covers_the_sites(read, matrix):
    assert read(matrix=matrix).distances.tolist() == ROADS.to_numpy().tolist()


def test_a_matrix_without_a_site_names_it(read):
    with pytest.raises(spvrp.InputError, match="no column for Tip"):
        read(matrix=ROADS.drop(columns="Tip", index="Tip").to_csv())


def test_each_depot_may_have_an_island_of_its_own(read):
    east = ROADS.index.isin(["East", "Quay"])
    islands = ROADS.where(east[:, None] == east, np.inf)
    doubts = " ".join(spvrp.check(read(matrix=islands.to_csv())).doubts)
    assert "straight to a facility and back. At Quay it" in doubts
    islands.loc["Quay", "East"] = np.inf
    with pytest.raises(spvrp.InputError, match="no road leads from a depot to Quay and back"):
        read(matrix=islands.to_csv())


@pytest.mark.parametrize("model", ["days", "smoothed"])
def test_a_history_is_the_customers_alone(read, model):
    log = "date,Quay,Mill\n2025-06-16,8,1\n2025-06-17,8,3\n"
    instance = read(history=log, history_model=model)
    assert [d.moments[0] for d in instance.demands] == pytest.approx([2, 8], rel=0.2)
    assert (instance.node_ids, instance.history.days.tolist()) == (tuple(POINTS), [[1, 8], [3, 8]])


def test_a_plan_finds_its_fleet_again_and_no_output_replaces_it(cli, write):
    stops, fleet = write("t.csv", PLAIN), write("f.csv", "vehicle,capacity,fixed_cost\nvan,9,7\n")
    routes = {"routes": [["Mill"], ["Quay"]], "options": {"fleet": "elsewhere/f.csv"}}
    plan = write("plan.json", json.dumps(routes))
    assert cli("evaluate", stops, plan, "--json").json["route_vehicles"] == ["van", "van"]
    for given in ([], ["--fleet", fleet]):
        assert "would replace an input" in cli("evaluate", stops, plan, *given, "-o", fleet).err


def test_a_result_keeps_a_fleet_that_was_given_in_python(write):
    instance = spvrp.read_instance(write("t.csv", PLAIN), capacity=5)
    result = spvrp.evaluate(instance, [["Mill", "Quay"]], fleet=[{"vehicle": "van", "capacity": 9}])
    result.save(path := write("plan.json", ""))
    again = spvrp.evaluate(instance, spvrp.read_plan(path))
    assert (again.status, again.route_vehicles) == ("feasible", ["van"])


def test_a_planners_headings_for_the_time_at_a_stop_and_its_truck(read):
    customers = "id,x,y,demand,Minutes on site,Truck allowed\ndepot,0,0,,,\nMill,3,4,4,12,van\n"
    instance = read(customers, "vehicle,capacity\nvan,9\ntruck,20\n")
    assert (instance.service_times, instance.allowed_vehicles) == ((12,), (("van",),))
