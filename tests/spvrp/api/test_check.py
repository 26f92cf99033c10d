import re

import pandas as pd
import pytest

import spvrp
from tests.samples import FLEET, OPERATION, VRP

SITES = "Site,x,y,Colour\ndepot,0,0\nMill,5,12,red\nQuay,10,24,blue\n"
LOG = """Date,Site,Weight (kg)
2025-06-16,Mill,2
2025-06-16,Quay,6
2025-06-18,Mill,4
2025-06-18,Quay,6
"""


def test_check_prints_what_was_understood_and_nothing_else(cli, write):
    files = write("t.csv", SITES), "--history", write("h.csv", LOG), "--capacity", 8
    run = cli("check", *files, "--json")
    customers, history = run.json["tables"]
    assert (customers["columns"]["id"], customers["passed_over"]) == ("Site", ["Colour"])
    assert history["columns"] == {"date": "Date", "customer": "Site", "quantity": "Weight (kg)"}
    assert run.json["units"] == {"Weight (kg)": "kg"}
    assert run.json["dates"] == {"first": "2025-06-16", "last": "2025-06-18", "days": 2}
    assert run.json["demands"] == [
        {"id": "Mill", "mean": 3, "sd": 1},
        {"id": "Quay", "mean": 6, "sd": 0},
    ]
    assert (run.json["least_vehicles"], run.err) == (2, "")
    (doubt,) = run.json["doubts"]
    assert "--history-model smoothed" in doubt
    text = cli("check", *files).out
    assert all(
        part in text for part in ("at least 2 vehicles", "2025-06-18", "'Colour'", "kg", doubt)
    )


def test_every_run_notes_its_columns(cli, write):
    files = write("t.csv", SITES), "--history", write("h.csv", LOG), "--capacity", 8
    notes = cli("solve", *files, "--iterations", 1).err
    assert "id = 'Site', x = 'x', y = 'y'. Passed over 'Colour'." in notes
    assert "quantity = 'Weight (kg)'" in notes


def test_a_table_can_be_checked_before_the_capacity_is_known(write):
    frame = pd.DataFrame({"id": ["depot", "A"], "x": [0, 1], "y": [0, 1], "demand": [0, 4]})
    found = spvrp.check(frame)
    assert (found.capacity, found.least_vehicles) == (None, None) and "--capacity" in found.doubts[
        0
    ]
    spvrp.Instance.from_frame(frame, capacity=5).save(path := write("i.json", ""))
    assert spvrp.check(path).capacity == 5
    assert "exceeds the load limit" in spvrp.check(path, capacity=3).doubts[0]


def test_a_file_that_cannot_be_read_still_shows_how_far_it_got(cli, write):
    run = cli(
        "check", write("t.csv", SITES), "--history", write("h.csv", LOG + "2025-06-19,Mill,lots\n")
    )
    assert run.status == 2 and "id = 'Site'" in run.err and "line 6" in run.err


@pytest.mark.parametrize(("demands", "least"), [([0.1, 0.2, 0.3], 2), ([0.16] * 3, 3)])
def test_the_least_vehicles_are_what_a_plan_needs(demands, least):
    points = [[0, 0], [1, 0], [2, 0], [3, 0]]
    instance = spvrp.Instance.from_arrays(demands, capacity=0.3, coordinates=points)
    assert spvrp.check(instance).least_vehicles == least
    assert len(spvrp.solve(instance, vehicles=least, iterations=9).routes) == least
    with pytest.raises(spvrp.NoPlanError, match=f"--vehicles {least} or more"):
        spvrp.solve(instance, vehicles=1)


def test_an_operation_is_described_in_format_2_and_a_textbook_problem_is_not(cli, write):
    files = write("t.csv", OPERATION), "--fleet", write("f.csv", FLEET)
    found = cli("check", *files, "--json").json
    assert (found["format"], found["depots"], found["capacity"]) == (2, ["West", "East"], 20)
    assert (found["facilities"], found["droppable"]) == (["Tip"], ["Quay"])
    assert (found["vehicle_types"][1]["end"], found["tables"][1]["role"]) == (None, "fleet")
    text = cli("check", *files).out
    assert all(part in text for part in ("depots West, East", "at Tip", "dropped: Quay", "90.5"))
    plain = cli("check", write("a.vrp", VRP), "--json").json
    assert plain["format"] == 1 and "depots" not in plain


@pytest.mark.parametrize(
    ("van", "options", "doubt"),
    [
        ({}, {}, ""),
        ({"count": 0}, {}, "No vehicle may serve 1, 2, so there is no plan"),
        ({"count": 0}, {"drop_cost": 9}, "serve 1, 2, so plans must drop it"),
        ({"capacity": 4}, {}, "demand of 2 exceeds the load limit of every vehicle"),
        ({"max_length": 25}, {}, "straight to 2 is too long"),
        ({"max_length": 25, "end": "none"}, {}, ""),
        ({"max_duration": 30}, {"service_time": 5}, "straight to 2 is too long"),
        ({"count": 1}, {}, "Type van can carry 6 with 1 trip per route, but must take .* 9,"),
        ({"count": 1}, {"trips": 2}, ""),
        ({"count": 1}, {"max_load": None}, ""),
        ({}, {"vehicles": 1}, "The fleet can carry 10 .* 16, so there is no plan"),
        ({}, {"vehicles": 1, "drop_cost": 9}, "carry 10 of .* 16, so plans must drop"),
    ],
)
def test_vehicles_that_do_not_suffice_are_doubted(van, options, doubt):
    instance = spvrp.Instance.from_arrays(
        [4, 5, 7],
        capacity=None,
        coordinates=[[0, 0], [3, 4], [5, 12], [0, 1]],
        fleet=[{"vehicle": "van", "capacity": 6, **van}, {"vehicle": "truck", "capacity": 10}],
        allowed_vehicles=["van", "van", None],
    )
    doubts = spvrp.check(instance, **options).doubts
    assert len(doubts) == bool(doubt) and re.search(doubt, "".join(doubts))
