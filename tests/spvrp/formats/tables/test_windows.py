"""Windows, shifts and lengths of time in tables, as people and spreadsheets write them."""

import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp

START = "id,x,y,demand,{}\ndepot,0,0,,\nA,3,4,4,{}\nB,6,8,5,{}\n"
PLAIN = "id,x,y,demand\ndepot,0,0,\nA,3,4,4\nB,6,8,5\n"
PLACES = {"id": ["depot", "A", "B"], "x": [0, 3, 6], "y": [0, 4, 8], "demand": [0, 4, 5]}


def windows(found):
    return [(w.opens, w.closes) for w in found.timing.windows] if found.timing else []


@pytest.mark.parametrize(
    ("headings", "first", "second", "expected"),
    [
        ("opens,closes", "8:00,12:30", "08:00:30,26:00", [(480, 750), (480.5, 1560)]),
        ("opens,closes", "12am,noon", "8:30 AM,8.30 p.m.", [(0, 720), (510, 1230)]),
        ("opens,closes", "12pm,12am", "8h30,24:00", [(720, 1440), (510, 1440)]),
        ("opens,closes", "08.30,12.10", "9,17.00", [(510, 730), (540, 1020)]),
        ("opens,closes", "8.30,12.00", "9.45,", [(510, 720), (585, None)]),
        ("opens,closes", "0830,1200", "930,1730", [(510, 720), (570, 1050)]),
        ("opens,closes", "8.5,161.25", "0,12.30", [(8.5, 161.25), (0, 12.3)]),
        ("opens,closes", "0800 hrs,530pm", "30 min,", [(480, 1050), (30, None)]),
        ("window", '"[480, 720]"', "", [(480, 720)]),
        ("opens,closes", "08:30:00,PT26H00M00S", "", [(510, 1560)]),
        ("opens,closes", "480,720", "-,any", [(480, 720)]),
        ("opens (h),closes (h)", "8,12.50", "9.25,17", [(480, 750), (555, 1020)]),
        ("opens (min),closes (min)", "8,17", "0.25,", [(8, 17), (0.25, None)]),
        ("opens (s),closes (s)", "28800,43200", ",", [(480, 720)]),
        ("opens (hhmm),closes (hhmm)", "800,1215", ",", [(480, 735)]),
        ("READY TIME,DUE DATE", "0,99", "40,70", [(0, 99), (40, 70)]),
        ("Earliest,latest_arrival", "0,99", "40,70", [(0, 99), (40, 70)]),
        ("tw_start,tw_end", "8 Uhr,12h", ",5 PM", [(480, 720), (None, 1020)]),
        ("Deliver from,Deliver until", "8:00,9:00", ",", [(480, 540)]),
        ("von,bis", "08.00,09.00", ",", [(480, 540)]),
        ("Deadline", "10:00", "", [(None, 600)]),
        ("opens", "08:00-12:00", "9:00", [(480, 720), (540, None)]),
        ("Time window", "8-12", "8am to 1pm", [(480, 720), (480, 780)]),
        ("window", "1-5pm", "11\u20131pm", [(780, 1020), (660, 780)]),
        ("window", "0-20", "50 - 120", [(0, 20), (50, 120)]),
        ("Opening hours", "0800-1200", "24/7", [(480, 720)]),
        ("Öffnungszeit", "8.30 \u2013 12.00 Uhr", "ab 14:00", [(510, 720), (840, None)]),
        ("window", "no later than 10:30", "14:00+", [(None, 630), (840, None)]),
        ("window", "02:00-04:00", "5:00-9:00", [(120, 240), (300, 540)]),
        ("Slot", "before noon", "between 9 and 11am", [(None, 720), (540, 660)]),
        (
            "opens,closes",
            "2025-03-04T22:00:00+01:00,2025-03-05T02:00:00+01:00",
            "2025-03-04 08:00+01:00,",
            [(1320, 1560), (480, None)],
        ),
        ("opens,closes", "3/4/2025 8:00,3/4/2025 1:00 PM", ",", [(480, 780)]),
    ],
)
def test_times_are_read_as_people_write_them(check, headings, first, second, expected):
    found = check(START.format(headings, first, second))
    assert (windows(found), found.doubts) == (expected, "")


@pytest.mark.parametrize(
    ("headings", "cells", "expected", "doubt"),
    [
        ("opens,closes", "8,17", (8, 17), "For times of day write 8:30"),
        ("opens,closes", "8,17:30", (480, 1050), "read as 8:00"),
        ("opens,closes", "8:00,900", (480, 900), "read as minutes: 15:00"),
        ("opens,closes", "800,1215", (800, 1215), "If it means 12:15, add (hhmm)"),
        ("opens,closes", "8.50,12.00", (530, 720), "read as 8:50"),
        ("opens,closes", "0.354167,0.5", (510, 720), "a share of a day, 12:00"),
        ("opens,closes", "22:00,02:00", (1320, 1560), "read as 26:00"),
        ("opens,closes", "28800,43200", (28800, 43200), "add (s) to the headings"),
        ("opens,closes", "900,1200", (900, 1200), "If it means 12:00, add (hhmm)"),
        ("window", "9-5", (540, 1020), "read as 17:00"),
        ("window", "7-7", (420, 1140), "read as 19:00"),
        ("window", "2-4", (120, 240), "For the afternoon write"),
        ("window", "after 3", (180, None), "For the afternoon write"),
        ("opens,closes", ",5:30", (None, 330), "For the afternoon write"),
        ("window", "8-12am", (1200, 1440), "For noon write 12:00"),
    ],
)
def test_a_reading_that_may_be_wrong_is_doubted(check, headings, cells, expected, doubt):
    found = check(START.format(headings, cells, ""))
    assert windows(found) == [expected] and doubt in found.doubts


@pytest.mark.parametrize(
    ("headings", "cells", "cause"),
    [
        ("opens,closes", "8:75,9:00", "opens is '8:75'; write a time"),
        ("opens,closes", "13am,9:00", "opens is '13am'"),
        ("opens,closes", "-5,9:00", "must not be negative"),
        ("opens,closes", "14:00,10:00", "the end, 10:00, is before the start, 14:00"),
        ("opens,closes", "8.5,10:00", "may be hours or minutes"),
        ("opens,closes", "08.30,12.75", "among times like 08.30"),
        ("opens,closes", "2025-03-04 8:00,2025-03-09 9:00", "one day at a time"),
        ("window", '"8:00-12:00, 14:00-17:00"', "several windows"),
        ("window", "8-12 and 14-17", "several windows"),
        ("window", "10:00", "write it like 8:00-12:00"),
        ("window", "2025-08-12", "a spreadsheet may have made a date"),
    ],
)
def test_a_faulty_time_is_refused_with_its_place(check, headings, cells, cause):
    sound = "8:00-9:00" if headings == "window" else "8:00,9:00"
    table = START.format(headings, cells, sound)
    with pytest.raises(spvrp.InputError, match=f"customers.csv, line 3: .*{cause}.*--column"):
        check(table)
    assert check(table, columns=dict.fromkeys(headings.split(","), "")).timing is None


@pytest.mark.parametrize(
    ("headings", "first", "second", "doubt"),
    [
        ("Opening hours", "8-12", "by appointment", "line 4: window is 'by appointment'"),
        ("Opening hours", "8-12; 14-17", "9-11", "several windows"),
        ("Time window", "morning", "PM", "looks like a time window"),
        ("From,To", "10,20", "30,50", "look like a time window"),
        ("Opening,Closing", "10,20", "30,50", "look like a time window"),
        ("Time window", "2025-08-12", "2025-09-11", "looks like a time window"),
        ("Due date", "2025-03-04", "2025-03-09", ""),
        ("Last visit", "2025-03-04 08:10", "2025-03-04 09:00", ""),
    ],
)
def test_a_remark_on_hours_does_not_stop_the_reading(check, headings, first, second, doubt):
    found = check(START.format(headings, first, second))
    assert found.timing is None and doubt in found.doubts and bool(doubt) == bool(found.doubts)


SPELLINGS = [
    lambda h, m: f"{h}:{m:02}",
    lambda h, m: f"{h:02}:{m:02}:00",
    lambda h, m: f"{h}h{m:02}",
    lambda h, m: dt.time(h, m).strftime("%I:%M %p"),
    dt.time,
    lambda h, m: pd.to_datetime(f"{h}:{m}", format="%H:%M"),
    lambda h, m: dt.datetime(2025, 3, 4, h, m),
    lambda h, m: pd.Timestamp(2025, 3, 4, h, m).tz_localize("Europe/Oslo"),
    lambda h, m: pd.Timedelta(hours=h, minutes=m),
]


@given(st.integers(0, 1438), st.sampled_from(SPELLINGS))
def test_any_time_of_day_comes_back_from_a_frame(minute, spell):
    opens, closes = ([None, spell(*divmod(time, 60)), None] for time in (minute, 1439))
    frame = pd.DataFrame(PLACES | {"opens": opens, "closes": closes})
    assert spvrp.Instance.from_frame(frame, capacity=9).window(1) == (minute, 1439)


@pytest.mark.parametrize("formula", [None, "=1+1"], ids=["calamine", "openpyxl"])
def test_a_workbook_has_cells_of_time_and_of_duration(write, formula):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["id", "x", "y", "demand", "opens", "closes", "service", "other"])
    book.active.append(["depot", 0, 0, 0, dt.time(0), dt.timedelta(hours=26), None, formula])
    book.active.append(["A", 3, 4, 4, dt.time(8, 20), 1, dt.time(0, 15)])
    book.active.append(["B", 6, 8, 5, 0.375, 1.0625, dt.timedelta(minutes=7.5)])
    book.active["F3"].number_format = book.active["F4"].number_format = "h:mm"
    book.save(file)
    instance = spvrp.read_instance(write("stops.xlsx", file.getvalue()), capacity=9)
    assert (instance.opens, instance.closes) == ((0, 500, 540), (1560, 1440, 1530))
    assert instance.service_times == (15, 7.5)


@pytest.mark.parametrize("formula", [None, "=1+1"], ids=["calamine", "openpyxl"])
@pytest.mark.parametrize("style", ["h:mm", "[h]:mm"])
@pytest.mark.parametrize(("typed", "other"), [(11, dt.time(9)), (11, None), (6.3, dt.time(9))])
def test_a_number_typed_into_a_cell_of_time_is_refused(write, formula, style, typed, other):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["id", "x", "y", "demand", "closes", "other"])
    book.active.append(["depot", 0, 0, 0, other, formula])
    book.active.append(["A", 3, 4, 4, typed])
    book.active["E3"].number_format = style
    book.save(file)
    with pytest.raises(spvrp.InputError, match=f"row 3: closes holds {typed} days.* with a colon"):
        spvrp.read_instance(write("stops.xlsx", file.getvalue()), capacity=9)


def test_the_small_hours_beside_a_night_window_are_doubted(check):
    doubts = check(START.format("window", "22:00-26:00", "01:00-03:00")).doubts
    assert "line 4: window is '03:00'" in doubts and "the morning before" in doubts


def test_hours_stay_with_their_sites(write):
    rows = "tip,facility,1,1,,7-15\nA,,3,4,4,8-9\nW,depot,0,0,,6-18\nE,depot,9,9,,5-14\nB,,6,8,5,\n"
    instance = spvrp.read_instance(write("t.csv", f"id,type,x,y,demand,window\n{rows}"), capacity=9)
    assert instance.node_ids == ("W", "A", "B", "tip", "E")
    assert instance.closes == (1080, 540, None, 900, 840)
    assert [(v.shift_start, v.shift_end) for v in instance.vehicle_types] == [
        (360, 1080),
        (300, 840),
    ]


@pytest.mark.parametrize(
    ("heading", "first", "second", "expected"),
    [
        ("service", "00:15", "20", (15, 20)),
        ("Unloading time", "0:07:30", "1:00", (7.5, 60)),
        ("service", "1h30", "45 min", (90, 45)),
        ("service (mm:ss)", "15:00", "2:30", (15, 2.5)),
        ("closes,service (h)", "9:00,0.25", "9:00,1", (15, 60)),
    ],
)
def test_service_times_may_be_typed_like_a_clock(write, heading, first, second, expected):
    path = write("t.csv", START.format(heading, first, second))
    assert spvrp.read_instance(path, capacity=9).service_times == expected


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("shift_start,shift_end,time_cost,max_duration", "6:30,3pm,0.5,8:00"),
        ("Shift,Cost per hour,Max hours", "06.30-15.00,30,8"),
        ("Start,End,Hourly rate,Shift length", "6:30,15:00,$30,8h"),
        ("Start time,End time,time cost (EUR/h),max_duration", "390,900,30,480"),
    ],
)
def test_a_fleet_has_shifts_and_a_cost_of_time(check, headings, cells):
    found = check(PLAIN, fleet=f"vehicle,{headings}\nvan,{cells}\nhired\n", shift_end="18:00")
    times = [(v.shift_start, v.shift_end, v.time_cost, v.max_duration) for v in found.vehicle_types]
    assert (times, found.doubts) == ([(390, 900, 0.5, 480), (None, 1080, 0, None)], "")


def test_service_times_in_another_unit_than_the_shifts_are_doubted(check):
    stops, fleet = START.format("service (s)", "60", "90"), "vehicle,shift\nvan,8-17\n"
    assert "in s count as minutes" in check(stops, fleet=fleet).doubts
    assert not check(stops, fleet=fleet, speed=30).doubts


def test_arguments_take_clock_times_and_keep_their_numbers():
    instance = spvrp.Instance.from_arrays(
        [1, 1],
        capacity=9,
        coordinates=[[0, 0], [3, 4], [6, 8]],
        opens=["08.30", 0.5],
        closes=pd.to_timedelta(["26:00:00", None]).to_numpy(),
        service_times=["0:15", 3],
        fleet=[{"vehicle": "a", "shift_start": 0.25}, {"vehicle": "b", "shift_start": dt.time(7)}],
        shift_end="midnight",
        max_duration=np.timedelta64(8, "h"),
    )
    assert (instance.opens, instance.closes) == ((None, 510, 0.5), (None, 1560, None))
    assert instance.service_times == (15, 3)
    times = [(v.shift_start, v.shift_end, v.max_duration) for v in instance.vehicle_types]
    assert times == [(0.25, 1440, 480), (420, 1440, 480)]
    with pytest.raises(spvrp.InputError, match="--shift-start is 'dawn'; write a time"):
        instance.with_options(shift_start="dawn")


@pytest.mark.parametrize(
    ("closes", "options", "doubt"),
    [
        ("", {"late_cost": 1}, "--late-cost changes nothing"),
        ("", {"max_late_risk": 0.1, "travel_cv": 0.2}, "--max-late-risk changes nothing"),
        ("", {"service_cv": 0.2}, "no stop takes time"),
        ("", {"shift_start": 8}, "for the time of day, write 8:00"),
        ("", {"shift_start": 600, "shift_end": 1400}, "for the time of day, write 14:00"),
        ("", {"shift_start": "8.5"}, "for the time of day, write 8:30"),
        ("", {"shift_start": "8.25"}, "for the time of day, write 8:15"),
        ("", {"shift_start": "715"}, "for the time of day, write 7:15"),
        ("", {"shift_start": "7:10"}, ""),  # 430 minutes
        ("", {"shift_start": "0:15", "shift_end": "1715 hrs"}, ""),
        ("", {"shift_start": dt.time(6, 40), "shift_end": "26:00"}, ""),
        ("", {"shift_end": 830.0}, ""),  # as a plan stores 13:50
        ("9:00", {"max_duration": 22}, "for hours, write 22:00"),
        ("9:00", {"max_late_risk": None}, "no limit and no cost"),
        ("9:00", {"late_cost": 1}, "add --max-late-risk none"),
        ("9:00", {"shift_start": "10:00"}, "window of A lies outside all shifts"),
        ("9:00", {"shift_start": "8:56"}, "straight to A misses the window"),
        ("9:00", {"shift_start": "8:55", "shift_end": "9:14"}, "straight to B misses"),
        ("9:00", {"shift_start": "8:55", "shift_end": "9:15"}, ""),
    ],
)
def test_times_that_fit_together_badly_are_doubted(check, closes, options, doubt):
    doubts = check(START.format("closes", closes, ""), **options).doubts
    assert doubts.count(doubt) == 1 if doubt else not doubts


def test_a_bare_shift_is_doubted_on_an_instance_too():
    instance = spvrp.Instance.from_frame(pd.DataFrame(PLACES), capacity=9)
    assert "write 8:00" in " ".join(spvrp.check(instance, shift_start="8").doubts)


def test_the_command_says_what_it_understood(cli, write):
    path = write("t.csv", START.format("window", "8:30-12", ""))
    options = "--capacity 9 --speed 30 --shift-start 7am --travel-cv 20% --service-time 0:10"
    out = cli("check", path, *options.split()).out
    assert "follow from --speed. From the depot, half of the customers are within 15 minutes" in out
    assert all(
        text in out for text in ("8:30   12:00  A", "7:00", "0.2 for each leg", "5% of days")
    )
