"""Time in benchmark files, tables of durations, and spvrp's own files."""

import csv
import json

import numpy as np
import pandas as pd
import pytest

import spvrp
from spvrp.studies.checkpoint import Checkpoint

SOLOMON = """T1

VEHICLE
NUMBER     CAPACITY
  2         50

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      0         0          0          0       200          0
    1      3         4         10         20        60          9
    2      1         1         30          5        90          9
"""
VRPLIB = """TYPE: CVRPTW\nDIMENSION: 3\nVEHICLES: 2\nCAPACITY: 50\nSERVICE_TIME: 9
EDGE_WEIGHT_TYPE: EXACT_2D\nNODE_COORD_SECTION\n1 3 4\n2 0 0\n3 1 1\nDEMAND_SECTION\n1 10\n2 0\n3 30
TIME_WINDOW_SECTION\n3 5 90\n1 20 60\n2 0 200\nDEPOT_SECTION\n2\n-1
"""
ROWS = "1 3 4 9 10 1 1 1 20 60\n2 1 1 9 30 1 1 1 5 90\n"
CORDEAU = f"4 2 2 1\n0 50\n0 0 0 0 0 0 0 0 200\n{ROWS}"
XML = """<instance><network><nodes>
<node id="0" type="0"><cx>0</cx><cy>0</cy><tw><start>0</start><end>200</end></tw></node>
<node id="1"><cx>3</cx><cy>4</cy></node><node id="2"><cx>1</cx><cy>1</cy></node></nodes></network>
<fleet><vehicle_profile number="2"><capacity>50</capacity></vehicle_profile></fleet><requests>
<request node="2"><tw><start>5</start><end>90</end></tw><quantity>30</quantity>
<service_time>9</service_time></request>
<request node="1"><tw><start>20</start><end>60</end></tw><quantity>10</quantity>
<service_time>9</service_time></request></requests></instance>"""
STOPS = "id,x,y,demand\ndepot,0,0,\nA,3,4,4\nB,6,8,5\n"
TIMES = [[0, 12, 90], [15, 0, 7.5], [60, 6, 0]]
SQUARE = ",depot,A,B\ndepot,0,12,90\nA,15,0,7.5\nB,60,6,0\n"
NAMES = ["depot", "A", "B"]


def pairs(heading, cell):
    rows = [f"{NAMES[a]},{NAMES[b]},{cell(TIMES[a][b])}" for a in range(3) for b in range(3)]
    return "\n".join([f"from,to,{heading}", *rows])


def osrm():
    return json.dumps({"distances": [[0, 5, 9]] * 3, "durations": (60 * np.array(TIMES)).tolist()})


@pytest.fixture
def read(write):
    def run(durations, **options):
        durations = write("times.csv", durations) if isinstance(durations, str) else durations
        path = write("stops.csv", STOPS)
        return spvrp.read_instance(path, capacity=9, durations=durations, **options)

    return run


@pytest.mark.parametrize(
    "text",
    [SOLOMON, VRPLIB, CORDEAU, f"6 2 2 1\n0 50\n{ROWS}3 0 0 0 0 0 0 0 200\n", XML],
    ids=["Solomon", "VRPLIB", "Cordeau 4", "Cordeau 6", "VRP-REP"],
)
def test_each_benchmark_format_gives_the_same_problem(write, text):
    instance = spvrp.read_instance(write("t.txt", text), round="dimacs")
    assert (instance.opens, instance.closes) == ((0, 20, 5), (200, 60, 90))
    assert (instance.service_times or (instance.rules.service_time,) * 2) == (9, 9)
    assert (instance.capacity, instance.most_routes) == (50, 2)
    assert [demand.moments[0] for demand in instance.demands] == [10, 30]
    assert instance.distances[2].tolist() == [1.4, 3.6, 0] and not spvrp.check(instance).doubts


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SOLOMON.replace("60 ", "6 "), r"line 11: the latest time \(6\) is before"),
        (SOLOMON.replace("90 ", ""), "line 12: this row has 6 values"),
        (SOLOMON.replace("    2      1", "    1      1"), "line 12: duplicate id 1"),
        (VRPLIB.replace("20 60", "20 6"), "line 17: the latest time"),
        (VRPLIB.replace("3 5 90\n", ""), "TIME_WINDOW_SECTION has no row for node 3"),
        (CORDEAU.replace(" 5 90", ""), "line 5: expected the earliest and the latest"),
        (XML.replace("<end>90", '<end is_hard="false">90'), "line 5: a soft end"),
    ],
    ids=range(7),
)
def test_a_faulty_window_is_refused_with_its_line(write, text, cause):
    with pytest.raises(spvrp.InputError, match=cause):
        spvrp.read_instance(write("t.txt", text))


def test_the_published_files_read_without_a_doubt(data):
    rows = [r for r in csv.reader((data / "published.csv").open()) if r[0] == "windows"]
    for _, name, options, *_ in rows[::6]:
        found = spvrp.check(data / name, round=options.split()[1])
        assert len(found.timing.windows) > found.customers and not found.doubts


@pytest.mark.parametrize(
    "table",
    [
        SQUARE,
        "0 12 90\n15 0 7.5\n60 6 0\n",
        "h:mm,B,A,depot\nA,0:07:30,0:00,0:15\nB,0:00,0:06,1:00\ndepot,1:30,0:12,0:00\n",
        "time (s),depot,A,B\ndepot,0,720,5400\nA,900,0,450\nB,3600,360,0\n",
        pairs("Distance (km),Hours", lambda time: f"1,{time / 60}"),
        pairs("duration", lambda time: f"{time} mins"),
        pairs("Fahrzeit (Sek.)", lambda time: 60 * time),
        pairs("duration_ms", lambda time: 60_000 * time),
        osrm(),
        pd.DataFrame(TIMES, NAMES, NAMES).apply(pd.to_timedelta, unit="min"),
    ],
    ids=range(10),
)
def test_durations_become_minutes_and_leave_the_distances(read, table):
    instance = read(table)
    assert instance.durations == pytest.approx(np.array(TIMES))
    assert instance.distances[0].tolist() == [0, 5, 10] and not instance.findings.doubts


def test_one_list_of_pairs_gives_distances_and_durations(read, write):
    both = pairs("minutes,km", lambda time: f"{time},{2 * time}")
    instance = read(both, matrix=write("roads.csv", both))
    assert instance.durations.tolist() == (instance.distances / 2).tolist() == TIMES


def test_a_road_without_a_time_is_missing(read):
    instance = read(SQUARE.replace("7.5", "999999"))
    assert instance.distances[1, 2] == instance.no_road > instance.distances[2, 1] == 5
    with pytest.raises(spvrp.InputError, match="line 3: the duration to B is 'soon'"):
        read(SQUARE.replace("7.5", "soon"))


def test_limits_are_checked_on_the_durations_and_a_speed_is_doubted(read):
    doubts = " ".join(spvrp.check(read(SQUARE, speed=50, max_duration=100)).doubts)
    assert "--speed changes nothing" in doubts and "straight to B is too long" in doubts


def test_a_clock_takes_its_times_from_an_answer_of_osrm(write):
    files = {"path": write("stops.csv", STOPS), "matrix": write("roads.json", osrm())}
    assert spvrp.read_instance(**files, capacity=9).durations is None
    assert spvrp.read_instance(**files, capacity=9, shift_end=900).durations.tolist() == TIMES
    assert spvrp.read_instance(**files, capacity=9, shift_end=900, speed=9).durations is None


def test_a_saved_instance_keeps_its_clock(read, write, tmp_path):
    fleet = [{"vehicle": "van", "shift": "8-12", "time_cost": 2}]
    timed = read(SQUARE, fleet=fleet, travel_cv=0.1, max_late_risk=None, late_cost=3)
    cut = spvrp.read_instance(write("t.txt", SOLOMON), round="dimacs", speed=45)
    for instance in (timed, cut):
        instance.save(path := tmp_path / "saved.json")
        again = spvrp.read_instance(path)
        for name in ("opens", "closes", "rules", "vehicle_types"):
            assert getattr(again, name) == getattr(instance, name)
        np.testing.assert_equal(again.travel_times, instance.travel_times)
    assert again.travel_times[0][2].tolist() == [1.8, 4.8, 0]


def test_a_plan_gives_departures_in_minutes_or_by_the_clock(write):
    def departures(given):
        plan = {"routes": [[1], [2], [3]], "departures": given}
        return spvrp.read_plan(write("plan.json", json.dumps(plan))).departures

    assert departures([7.5, "8:30", None]) == [7.5, 510, None]
    for given, cause in [
        ([1], "an entry for each route"),
        ([1, True, 1], "an entry for each route"),
        ([1, "soon", 1], "route 2 is 'soon'"),
        ([1, 1, -1], "route 3 must be a number"),
    ]:
        with pytest.raises(spvrp.InputError, match=cause):
            departures(given)


@pytest.mark.parametrize(
    "change", [{"opens": [1]}, {"closes": [98]}, {"durations": [[0, 2], [1, 0]]}, {"time_cost": 1}]
)
def test_a_checkpoint_is_for_one_clock(tmp_path, change):
    def checkpoint(**more):
        arrays = {"capacity": 9, "distances": [[0, 1], [1, 0]], "closes": [99]} | more
        return Checkpoint(tmp_path / "run", spvrp.Instance.from_arrays([1], **arrays))

    checkpoint().put("done", 1)
    assert checkpoint().entries == {"done": 1}
    with pytest.raises(spvrp.InputError, match="another instance"):
        checkpoint(**change)
