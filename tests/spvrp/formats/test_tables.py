import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

import spvrp

CLEAN = "id,x,y,mean,sd\ndepot,0,0,,\n007,1200.5,0,1500,20.25\nCafé,3.125,4,30,2\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
ROWS = [
    ["id", "x", "y", "mean", "sd"],
    ["depot", 0, 0],
    ["007", 1200.5, 0, 1500, 20.25],
    ["Café", 3.125, 4, 30, 2],
]


def workbook(**sheets):
    book, data = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": EUROPEAN,
    "Excel's hint": "sep=;\n" + EUROPEAN,
    "thousands commas": CLEAN.replace("1200.5", '"1,200.5"').replace("1500", '"1,500"'),
    "thousands points": EUROPEAN.replace("1200", "1.200").replace("1500", "1.500"),
    "thousands spaces": EUROPEAN.replace("1200", "1\xa0200").replace("1500", "1 500"),
    "titles": "Round 4, north\nPrinted 2025-01-02, page 1\n\n" + EUROPEAN,
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "extra columns": "".join(f'"a; b, c",{line},note\n' for line in CLEAN.splitlines()),
    "padding": CLEAN.replace(",", " , "),
    "synonyms": CLEAN.replace("id,x,y,mean,sd\ndepot", "Name,X,Y,Mean demand (kg),Std dev\nDEPOT"),
    "type column": "id,type,x,y,mean,sd\n007,shop,1200.5,0,1500,20.25\nW,Depot,0,0\n"
    "Café,,3.125,4,30,2",
    "workbook": workbook(Notes=[["Read me"]], Stops=[["Round 4"], [], *ROWS]),
}


def essence(instance):
    return instance.ids, instance.demands, instance.distances.tolist()


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_as_the_clean_file(write, form):
    instance = spvrp.read_instance(write("form", FORMS[form]), capacity=2000)
    assert instance.ids == ("007", "Café")
    assert essence(instance) == essence(spvrp.read_instance(write("c.csv", CLEAN), capacity=2000))


@pytest.mark.parametrize(
    ("content", "cause", "settled"),
    [
        (workbook(May=ROWS, June=ROWS), "--sheet NAME", {"sheet": "june"}),
        (
            "id;x;y;demand\ndepot;0;0\nA;1;1;1.500\n",
            "line 3: demand is 1.500.*--decimal",
            {"decimal": "comma"},
        ),
        (
            "id,x,y,kg,litres\ndepot,0,0\nA,1,1,1,1500\n",
            "--column demand=",
            {"columns": {"demand": "Litres"}},
        ),
        (
            "Kunde,type,x,y,demand\nHof,depot,0,0\nA,,1,1,1500\n",
            "--column id=",
            {"columns": {"id": "Kunde"}},
        ),
        ("id,x,y,demand\nHQ,0,0\nA,1,1,1500\n", "--depot ID", {"depot": "HQ"}),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(write, content, cause, settled):
    path = write("table", content)
    with pytest.raises(spvrp.InputError, match=cause):
        spvrp.read_instance(path, capacity=2000)
    assert spvrp.read_instance(path, capacity=2000, **settled).demands[0].moments[0] == 1500


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN + "007,1,1,1,1\n", "line 5: the id 007 is also on line 3"),
        (CLEAN + "depot,1,1\n", "line 5: the id depot is also on line 2"),
        (CLEAN + "B,1,5,2,5,3,1\n", "line 5: there are more cells"),
        (CLEAN + '"B,1,1,1,1\nC,1,1,1,1\n', "line 5: a quotation mark"),
        (CLEAN + "B,1,1,nan,1\n", "line 5: mean is 'nan'"),
        (CLEAN + "B,1,1,,1\n", "line 5: mean is empty"),
        (CLEAN.replace("x,y", "lat,lng"), "line 3: latitude is 1200.5"),
        (b"\xd0\xcf\x11\xe0", "damaged"),
        ("id,x,y,demand\n" + "1,1,1,1\n" * 100_003, "the limit is 100,000"),
    ],
    ids=range(9),
)
def test_a_wrong_table_is_refused_with_its_place(write, content, cause):
    with pytest.raises(spvrp.InputError, match=f"t.csv.*{cause}"):
        spvrp.read_instance(write("t.csv", content), capacity=2000)


def test_a_workbook_with_entities_is_refused(write):
    data = io.BytesIO(workbook(Stops=ROWS))
    with zipfile.ZipFile(data, "a") as archive:
        archive.writestr("xl/more.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>')
    with pytest.raises(spvrp.InputError, match="entities"):
        spvrp.read_instance(write("t.xlsx", data.getvalue()), capacity=2000)


PLACES = "id,lat,lng,demand\nA,48.8566,2.3522,1\ndepot,51.5074,-0.1278\nB,50.8503,4.3517,1\n"
ROADS = [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def test_latitude_and_longitude_give_kilometres(write):
    instance = spvrp.read_instance(write("t.csv", PLACES), capacity=5)
    assert instance.distances[0, 1] == pytest.approx(343.56, abs=0.01)  # London to Paris


def test_a_stop_far_from_the_rest_is_named(write, caplog):
    rows = "".join(f"S{n},52.{n},4.{n},1\n" for n in range(6))
    spvrp.read_instance(
        write("t.csv", f"id,lat,lon,demand\ndepot,52,4\n{rows}Odd,4,52,1"), capacity=5
    )
    assert "far from the other stops: Odd." in caplog.text


def osrm(order, **more):
    places = [[-0.1279, 51.5075], [2.3521, 48.8566], [4.3517, 50.8504]]
    waypoints = [{"location": places[node]} for node in order]
    table = np.array(ROADS)[np.ix_(order, order)].tolist()
    return json.dumps(
        {"code": "Ok", "durations": table, "sources": waypoints, "destinations": waypoints, **more}
    )


@pytest.mark.parametrize(
    "content",
    [
        "from/to,B,depot,A,Other\nA,4,3,-,9\nB,0,5,6,9\nOther,9,9,9,0\ndepot,2,0,1,9\n",
        "Road km\n;A;B;DEPOT\nA;0;4,0;3\nB;6;0;5\nDepot;1;2;\n",
        "from,to,km\ndepot,A,1\ndepot,B,2\nA,depot,3\nA,B,4\nB,depot,5\nB,A,6\n",
        workbook(
            Roads=[["", "depot", "A", "B"], ["depot", 0, 1, 2], ["A", 3, 0, 4], ["B", 5, 6, 0]]
        ),
        osrm([1, 0, 2], sources=None, destinations=None),
        osrm([2, 1, 0]),
    ],
    ids=range(6),
)
def test_a_matrix_is_matched_to_the_customers(write, content):
    instance = spvrp.read_instance(write("t.csv", PLACES), capacity=5, matrix=write("m", content))
    assert instance.distances.tolist() == ROADS


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (",depot,A\ndepot,0,1\nA,1,0\n", "no column for B"),
        (",depot,A,B\ndepot,0,1,2\nA,1,0,x\nB,1,1,0\n", "line 3: the distance to B is 'x'"),
        (osrm([0, 1, 2], durations=[[0, 1, None], [3, 0, None], [5, 6, 0]]), "no road leads.* B"),
    ],
    ids=range(3),
)
def test_a_matrix_with_a_hole_is_refused(write, content, cause):
    with pytest.raises(spvrp.InputError, match=cause):
        spvrp.read_instance(write("t.csv", PLACES), capacity=5, matrix=write("m", content))


STOPS = "id,x,y\ndepot,0,0\n1,1,0\n2,0,1\n"
LONG = "Date,Customer,Qty\n2025-01-03,1,2\n2025-01-02 08:00,1,1\n2025-01-02,2,2\n2025-01-03,1,4\n"


@pytest.mark.parametrize(
    "content",
    [
        LONG,
        "Log\ndate,2,1\n2025-01-02,2,1\n2025-01-03,,6\n",
        "1,2\n1,2\n6,0\n",
        "id,Jan 2,Jan 3,total\n1,1,6,7\n2,2,0,2\n",
    ],
)
def test_long_and_wide_histories_become_joint_scenarios(write, content):
    instance = spvrp.read_instance(write("t.csv", STOPS), capacity=9, history=write("h", content))
    assert instance.demands == (spvrp.Joint([1, 6]), spvrp.Joint([2, 0]))


def test_the_command_says_how_it_read_the_history(cli, write):
    files = (
        write("t.csv", STOPS),
        "--history",
        write("h.csv", LONG),
        "--capacity",
        9,
        "--iterations",
        1,
    )
    assert "Whole days" in (notes := cli("solve", *files).err) and "wanting 0 (1 time)" in notes
    answer = cli("solve", *files, "--missing-days", "unknown", "--json")
    assert "fitted" in answer.err and "as unknown" in answer.err and "may overfit" in answer.err
    assert sum(route["expected_load"] for route in answer.json["route_details"]) == 3.5 + 2


def test_held_out_days_are_unseen_by_the_trial_plan():
    stops = pd.read_csv(io.StringIO(STOPS))
    history = pd.DataFrame({"1": [1] * 9 + [6] * 3, "2": [1] * 9 + [6] * 3})
    trial = spvrp.solve(
        spvrp.Instance.from_frame(stops, history=history, capacity=9), iterations=9
    ).held_out
    assert (trial.planning_days, trial.days) == (9, 3)
    assert (trial.planned_cost, trial.mean) == pytest.approx((2 + 2**0.5, 4 + 2**0.5))


def test_service_times_count_towards_the_duration(cli, write):
    table = write("t.csv", "id,x,y,demand,service time\ndepot,0,0\nA,3,0,1,10\nB,3,4,1,\n")
    options = "solve", table, "--capacity", 9, "--service-time", 5, "--speed", 30, "--json"
    assert cli(*options).json["route_details"][0]["expected_duration"] == 24 + 15
    assert len(cli(*options, "--max-duration", 38).json["routes"]) == 2
    assert (
        "customer B and back has a duration of at least 25"
        in cli(*options, "--max-duration", 24).err
    )


@pytest.mark.parametrize(
    "content",
    [
        "date,1,2\n2025-01-02,1,2\n2025-01-03,6,0\nGrand Total,7,2\n",
        "id,Jan 2,Jan 3,2025 total\n1,1,6,7\n2,2,0,2\nTotals,3,6,9\n",
        LONG + "Total,,9\n",
    ],
)
def test_totals_are_not_days(write, content):
    instance = spvrp.read_instance(write("t.csv", STOPS), capacity=9, history=write("h", content))
    assert instance.demands == (spvrp.Joint([1, 6]), spvrp.Joint([2, 0]))


def test_a_second_spelling_that_may_be_a_day_of_the_first_is_refused(write):
    history = write("h", LONG + "03/01/2025,2,1\n")
    with pytest.raises(spvrp.InputError, match=r"03/01/2025 may have the day or the month first"):
        spvrp.read_instance(write("t.csv", STOPS), capacity=9, history=history)


@pytest.mark.parametrize(
    ("headings", "cells", "columns", "demand"),
    [
        ("average,Monday", "20,45", {"demand": "Monday"}, spvrp.Fixed(45)),
        ("mean,SD litres", "20,3", {}, spvrp.Normal(20, 3)),
        ("demand,Max (kg)", "20,500", {}, spvrp.Fixed(20)),
        ("average,min,max", "20,10,90", {"low": ""}, spvrp.Fixed(20)),
        ("demand,Service", "20,Weekly", {}, spvrp.Fixed(20)),
        ("demand,Service", "20,2x a week", {"service": ""}, spvrp.Fixed(20)),
    ],
)
def test_the_meant_column_decides(write, headings, cells, columns, demand):
    path = write("t.csv", f"id,x,y,{headings}\ndepot,0,0\nA,1,1,{cells}\n")
    assert spvrp.read_instance(path, capacity=99, columns=columns).demands == (demand,)
    if "" in columns.values():
        with pytest.raises(spvrp.InputError, match=f"--column {next(iter(columns))}="):
            spvrp.read_instance(path, capacity=99)


def test_pairs_with_two_values_need_a_choice(write):
    table = write("t.csv", "id,demand\ndepot\nA,1\n")
    options = {
        "capacity": 5,
        "matrix": write("m", "from,to,distance_km,duration\ndepot,A,1,7\nA,depot,2,8\n"),
    }
    with pytest.raises(spvrp.InputError, match="--column distance="):
        spvrp.read_instance(table, **options)
    assert (
        spvrp.read_instance(table, columns={"distance": "duration"}, **options).distances[1, 0] == 8
    )


def test_osrms_slightly_negative_cells_are_zero(write, caplog):
    answer = osrm([1, 0, 2], durations=[[0, -0.1, 2], [3, 0, 4], [5, 6, -0.0]])
    instance = spvrp.read_instance(write("t.csv", PLACES), capacity=5, matrix=write("m", answer))
    assert instance.distances.tolist() == [[0, 3, 4], [0, 0, 2], [6, 5, 0]]
    assert "down to -0.1 from A to the depot" in caplog.text


def test_a_stop_that_osrm_moved_far_is_named_and_can_be_accepted(write, cli):
    answer = json.loads(osrm([1, 0, 2]))
    for side in ("sources", "destinations"):
        answer[side][2] = {"location": [4.3517, 50.8755], "distance": 2802.1}
    command = ["solve", write("t.csv", PLACES), "--capacity", 5]
    command += ["--matrix", write("m.json", json.dumps(answer))]
    refusal = cli(*command).err
    assert "OSRM moved B by 2,802 m" in refusal and "--max-snap 2900" in refusal
    assert cli(*command, "--max-snap", 2900, "--json").json["expected_cost"] == 10


def test_a_table_too_big_for_osrm_is_not_worth_asking_for_again(write):
    answer = '{"code": "TooBig", "message": "Too many table coordinates"}'
    with pytest.raises(spvrp.InputError, match=r"Too many table coordinates.*--max-table-size"):
        spvrp.read_instance(write("t.csv", PLACES), capacity=5, matrix=write("m", answer))
