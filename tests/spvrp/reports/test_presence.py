"""Summaries, sheets, maps and pages of plans with absences and call-ins."""

import json

import pandas as pd
import pytest

import spvrp

PLACES = [[0, 0], [1, 0], [2, 0], [3, 0]]


@pytest.fixture(scope="module")
def result():
    instance = spvrp.Instance.from_arrays(
        [4, 6, 2],
        coordinates=PLACES,
        capacity=10,
        presences=[1, 0.5, 0.25],
        call_ins=[3],
        recourse="extended",
    )
    return spvrp.evaluate(instance, [[1, 2]])


def test_the_summary_tells_the_planned_length_from_the_mean(result):
    *_, header, route, _, call_ins = str(result).splitlines()
    cells = dict(zip(header.split(), route.split(), strict=False))
    shown = [float(cells[name]) for name in ("stops", "present", "length", "travel", "load")]
    assert shown == [2, 1.5, 4, 3, 7]
    assert call_ins == "1 call-in for the dispatcher (with the chance of each on a day): 3 (25%)"


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_sheets_give_expected_loads_and_read_back(result, tmp_path, suffix):
    result.save(path := tmp_path / f"sheet.{suffix}")
    rows = pd.read_csv(path) if suffix == "csv" else pd.read_excel(path, engine="openpyxl")
    columns = ["presence", "demand_if_present", "expected_demand", "load_so_far"]
    assert rows[columns].fillna(-1).to_numpy().tolist() == [
        [1, 4, 4, 4],
        [0.5, 6, 3, 7],
        [0.25, 2, 0.5, -1],
    ]
    assert rows[["route", "type"]].iloc[-1].tolist() == ["call-in", "call-in"]
    plan = spvrp.read_plan(path)
    assert (plan.routes, plan.dropped) == ([["1", "2"]], [])


def test_geojson_and_the_page_list_call_ins_as_such(result, tmp_path):
    result.save(tmp_path / "plan.geojson")
    line, *_, last = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert line["properties"]["expected_travel"] == 3
    assert (last["properties"]["type"], last["properties"]["presence"]) == ("call-in", 0.25)
    result.save(tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text()
    for words in ("<h2>Call-ins</h2>", "Call-in (1)", "May be absent (1)", "saving against"):
        assert words in page
    assert "ropped" not in page.replace(".mark.dropped", "")  # but for the style sheet
