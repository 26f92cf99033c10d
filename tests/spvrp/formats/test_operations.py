"""Fleets and sites in benchmark files, in spvrp's own, and from arrays."""

import json

import numpy as np
import pytest

import spvrp
from tests.samples import CORDEAU, FLEET, MIXED, OPERATION, VRP


def vehicles(instance):
    """Each type's cells, and the customers that it may serve."""
    return [
        (
            *(v.count, v.capacity, v.fixed_cost, v.distance_cost, instance.node_ids[v.start]),
            *(v.max_duration, v.max_length),
            [name for n, name in enumerate(instance.ids, 1) if instance.may_serve(v, n)],
        )
        for v in instance.vehicle_types
    ]


def test_cordeaus_depots_each_have_their_vehicles(write):
    instance = spvrp.read_instance(write("p", CORDEAU))
    assert (instance.node_ids, instance.service_times) == ((3, 1, 2, 4), (2, 6))
    assert instance.distances[1] ** 2 == pytest.approx([25, 0, 82, 97])
    assert vehicles(instance) == [
        (3, 9, 0, 1, 3, 50, None, [1, 2]),
        (3, 9, 0, 1, 4, None, None, [1, 2]),
    ]
    assert spvrp.read_instance(write("p", CORDEAU), capacity=7).capacity == 7
    assert "all of this file's depots" in spvrp.check(write("p", CORDEAU), depot=4).doubts[0]


def test_vehicles_that_are_alike_become_one_type(write):
    instance = spvrp.read_instance(write("m.vrp", MIXED))
    assert vehicles(instance) == [
        (2, 10, 30, 1, 1, 90, 60, [3, 4]),
        (1, 20, 50, 2, 2, 90, 70, [4, 5]),
    ]
    assert (instance.service_times, instance.drop_costs) == ((7, 8, 9), (None, 40, None))
    assert instance.node_ids == (1, 3, 4, 5, 2) and instance.distances[2, 4] == 5


def test_we_read_the_fleet_that_pyvrp_reads(data):
    pyvrp, path = pytest.importorskip("pyvrp"), data / "fleets" / "X101-FSMFD.vrp"
    theirs = pyvrp.read(path, "round").vehicle_types()
    assert [cells[:4] for cells in vehicles(spvrp.read_instance(path))] == [
        (v.num_available, *v.capacity, v.fixed_cost, v.unit_distance_cost) for v in theirs
    ]


def test_one_type_at_one_depot_stays_a_textbook_problem(write):
    text = VRP.replace("CAPACITY : 10", "VEHICLES_MAX_DISTANCE : 40\nCAPACITY_SECTION\n1 8\n2 8")
    instance = spvrp.read_instance(write("a.vrp", text))
    rules = instance.rules
    assert instance.is_textbook and (rules.capacity, rules.vehicles, rules.max_length) == (8, 2, 40)


def test_an_option_replaces_a_capacity_of_0(write):
    path = write("a.vrp", VRP.replace("CAPACITY : 10", "CAPACITY : 0"))
    assert spvrp.read_instance(path, capacity=7).capacity == 7


def reloading(rows, most="", text=MIXED):
    section = "".join(f"{vehicle} {depots}\n" for vehicle, depots in enumerate(rows, 1))
    return text.replace("EOF", f"{most}\nVEHICLES_RELOAD_DEPOT_SECTION\n{section}")


def test_reload_depots_are_a_vehicles_own_or_facilities(write):
    own = spvrp.read_instance(write("a", reloading("121", "VEHICLES_MAX_RELOADS : 2")))
    assert (own.rules.trips, own.depots, own.facilities) == (3, (0, 4), ())
    at_the_first = MIXED.replace("2 2\n3 1", "2 1\n3 1")
    shared = spvrp.read_instance(write("b", reloading("222", text=at_the_first)))
    assert (shared.rules.trips, shared.depots, shared.facilities) == (None, (0,), (4,))


def test_depots_without_vehicles_of_their_own_share_them(write):
    text = MIXED[: MIXED.index("CAPACITY_SECTION")] + "CAPACITY : 10\nDEPOT_SECTION\n1\n2\n"
    instance = spvrp.read_instance(write("a", text))
    assert ([v.start for v in instance.vehicle_types], instance.most_routes) == ([0, 4], 3)
    assert "may start at any" in spvrp.check(instance).doubts[0]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MIXED.replace("2 20\n", ""), "line 31: CAPACITY_SECTION has 2 rows"),
        (MIXED.replace("2 20\n", "2 20 5\n"), "line 33: CAPACITY_SECTION: .*one value, not 2"),
        (MIXED.replace("2 20\n", "7 20\n"), "line 31: .*no row for vehicle 2"),
        (MIXED.replace("2 2\n3 1", "2 3\n3 1", 1), "line 37: .*there is no depot 3"),
        (MIXED.replace("2 4 5", "2 4 6"), "line 53: .*there is no node 6"),
        (MIXED.replace("EOF", "BACKHAUL_SECTION"), "line 58: .*backhauls are not supported"),
        (VRP.replace("CVRP", "SDVRP"), "line 2: .*split deliveries"),
        (reloading(["1 2"] * 3), "line 59: .*this choice of depots is not supported"),
        (reloading(["1", "", "1"]), "line 59: vehicles that differ in how often"),
        (CORDEAU.replace("2 3 2 2", "1 3 2 2"), "line 1: .*visits over several days"),
        (CORDEAU.replace("2 3 2 2", "2 3 3 2"), "line 7: 3 customers and 2 depots need 7 lines"),
        (CORDEAU.replace("4 12 0 0 0", "4 12 0 0 3"), "line 7: 4 is a depot"),
        (CORDEAU.replace("0 9\n1", "0 0\n1"), "line 3: .*capacity must be a number above 0"),
    ],
    ids=range(13),
)
def test_what_is_wrong_or_does_not_map_is_refused_by_name(write, text, cause):
    with pytest.raises(spvrp.InputError, match=f"file, {cause}"):
        spvrp.read_instance(write("file", text))


def whole(instance):
    parts = ("node_ids", "demands", "rules", "sites", "vehicle_types", "allowed_vehicles")
    parts += ("drop_costs", "service_times")
    return [getattr(instance, name) for name in parts], instance.distances.tolist()


@pytest.mark.parametrize("text", [OPERATION, MIXED, CORDEAU], ids=["table", "vrplib", "cordeau"])
def test_an_operation_is_saved_whole_in_format_2(write, text):
    more = {"fleet": write("f.csv", FLEET), "end_empty": True} if text == OPERATION else {}
    instance = spvrp.read_instance(write("file", text), trips=None, drop_cost=3, **more)
    instance.save(path := write("saved.json", ""))
    assert json.loads(path.read_text())["format"] == 2
    assert whole(spvrp.read_instance(path)) == whole(instance)


def test_a_textbook_problem_is_saved_with_the_keys_of_format_1(write):
    spvrp.read_instance(write("a.vrp", VRP), trips=1).save(path := write("saved.json", ""))
    saved = json.loads(path.read_text())
    assert saved["format"] == 1 and not {"sites", "fleet", "trips"} & {*saved, *saved["rules"]}


ARRAYS = {
    "capacity": None,
    "coordinates": [[0, 0], [3, 4], [12, 5], [6, 8], [12, 0]],
    "ids": ["Mill", "Quay"],
    "service_times": [2, 3],
    "depot": "West",
    "sites": [
        {"id": "Tip", "type": "facility", "name": "Landfill", "service_time": 15},
        {"id": "East", "type": "depot"},
    ],
    "allowed_vehicles": ["small van", None],
    "drop_costs": [None, np.int64(40)],
}


def test_arrays_make_what_a_table_does(write):
    fleet = write("f.csv", FLEET)
    instance = spvrp.Instance.from_arrays([4, 5], fleet=fleet, **ARRAYS)
    assert whole(instance) == whole(spvrp.read_instance(write("t.csv", OPERATION), fleet=fleet))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sites": ["Tip", "East"]}, "a site needs an id and a type"),
        ({"sites": [{"id": "Mill", "type": "facility"}, ARRAYS["sites"][1]]}, "Mill is used twice"),
        ({"coordinates": ARRAYS["coordinates"][:3]}, r"\(5, 2\) .* 2 customers, then 2 sites"),
        ({"allowed_vehicles": [["lorry"], None]}, "Mill asks for vehicle lorry"),
        ({"drop_costs": [None]}, "one entry per customer"),
        ({"drop_costs": [-1, 2]}, "drop cost of customer Mill"),
        ({"fleet": None}, "capacity is not given"),
    ],
)
def test_wrong_arrays_are_refused(write, change, cause):
    with pytest.raises(spvrp.InputError, match=cause):
        spvrp.Instance.from_arrays([4, 5], **{"fleet": write("f.csv", FLEET), **ARRAYS, **change})


def test_the_waste_demo_is_worth_both_trucks_and_several_trips():
    result = spvrp.solve(spvrp.generate("waste"), iterations=3_000, workers=1)
    assert set(result.route_vehicles) == {"small", "large"}
    assert all(route.count("tip") > 1 and route[-1] == "tip" for route in result.routes)


def test_the_waste_demos_tables_are_its_instance(cli, tmp_path):
    run = cli("generate", "waste", "-o", tmp_path, "--seed", 3, "--json")
    bins, fleet = run.json["files"]
    instance = spvrp.read_instance(bins, fleet=fleet, trips=None, end_empty=True, speed=30)
    assert whole(instance) == whole(spvrp.generate("waste", seed=3))
    assert "--trips none --end-empty --speed 30" in run.err and not spvrp.check(instance).doubts
    assert "needs --speed" in spvrp.check(bins, fleet=fleet, trips=None).doubts[0]
