"""`--roads URL`, against a server that the test starts."""

import base64
import json
import time
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from defusedxml import ElementTree
from hypothesis import given, settings
from hypothesis import strategies as st

import spvrp
from spvrp.roads import server
from tests.osrm_mock import metres, serving

GPX = {"": "http://www.topografix.com/GPX/1/1"}


@pytest.fixture
def mock(monkeypatch):
    monkeypatch.setattr(server, "PAUSE_SECONDS", 0)
    with serving() as mock:
        yield mock


def places(count):
    return (np.random.default_rng(count).uniform(0, 0.05, (count, 2)) + np.array([9.5, 47])).round(
        5
    )


@pytest.fixture
def stops(write):
    def table(count=5):
        rows = [
            f"S{n},{north},{east},{3 * bool(n)}" for n, (east, north) in enumerate(places(count))
        ]
        return write("stops.csv", "id,lat,lon,demand\n" + "\n".join(rows).replace("S0", "depot"))

    return table


def read(path, url, **options):
    return spvrp.read_instance(path, roads=url, capacity=7, **options)


def lengths(count):
    return np.array([[metres(a, b) for b in places(count)] for a in places(count)])


@settings(max_examples=12)
@given(count=st.integers(2, 14), most=st.integers(2, 16))
def test_tables_are_whole_whatever_the_servers_limit(mock, stops, count, most):
    mock.most_places = most
    instance = read(stops(count), mock.url)
    assert instance.distances == pytest.approx(lengths(count) / 1_000, abs=1e-5)
    assert instance.durations == pytest.approx(lengths(count) / 600, abs=1e-5)


@pytest.mark.parametrize(("batch", "most"), [(None, 100), (30, 30)])
def test_no_request_exceeds_the_batch(mock, stops, batch, most):
    instance = read(stops(131), mock.url, road_batch=batch)
    assert most / 2 < max(len(request["places"]) for request in mock.requests) <= most
    assert instance.distances == pytest.approx(lengths(131) / 1_000, abs=1e-5)


def test_passing_faults_are_tried_again(mock, stops):
    mock.faults = [(503, ""), lambda: None, (429, "", {"Retry-After": 0}), (414, "")]
    assert read(stops(), mock.url).distances == pytest.approx(lengths(5) / 1_000)


@pytest.mark.parametrize(
    ("fault", "tries", "message"),
    [
        ((500, "oops"), 4, "HTTP 500 4 times"),
        (lambda: None, 4, "broke off its answer, in 4 tries"),
        (lambda: time.sleep(0.4), 4, "did not answer within 0.1 s.*--road-batch"),
        ((200, " " * 99, {}, 0.02), 4, "did not answer within 0.1 s"),
        ((200, "{", {"Content-Length": 9}), 4, "broke off its answer"),
        ((404, "<html>"), 1, "HTTP 404; check that this is an OSRM server"),
        ((401, ""), 1, "USER:PASSWORD"),
        ((200, "<html>"), 1, "not OSRM's"),
        ((200, '{"code": "Ok"}'), 1, "not what OSRM gives"),
        ((200, '{"code": "Ok", "sources": [{"distance": 1}]}'), 1, "not what OSRM gives"),
        ((400, '{"code": "InvalidQuery", "message": "malformed"}'), 1, "InvalidQuery.*malformed"),
        ((400, '{"code": "NoSegment", "message": "for coordinate 2"}'), 1, "no road near S2"),
    ],
)
def test_lasting_faults_name_the_server_and_the_cause(
    mock, stops, monkeypatch, fault, tries, message
):
    if "within" in message:
        monkeypatch.setattr(server, "ANSWER_SECONDS", 0.1)
    mock.faults = [fault] * 9
    with pytest.raises(spvrp.InputError, match=f"{mock.url}: .*{message}"):
        read(stops(), mock.url)
    assert len(mock.requests) == tries


@pytest.mark.parametrize("distances", [None, [[0]], [["far"] * 5] * 5, [[-9e9] * 5] * 4])
def test_a_malformed_table_is_refused(mock, stops, distances):
    mock.amend = lambda service, places, answer: answer | {"distances": distances}
    with pytest.raises(spvrp.InputError, match="not what OSRM gives"):
        read(stops(), mock.url)


def test_a_server_that_has_stopped_is_an_error_of_the_command(mock, stops, cli):
    with serving() as gone:
        pass
    run = cli("check", stops(), "--roads", gone.url)
    assert run.status == 2 and f"{gone.url}: the server cannot be reached" in run.err


def test_nothing_is_sent_on_to_a_redirect_or_a_proxy(mock, stops, monkeypatch):
    with serving() as other:
        monkeypatch.setenv("http_proxy", other.url)
        mock.faults = [(302, "", {"Location": f"{other.url}/table/v1/driving/1,1;2,2"})]
        with pytest.raises(spvrp.InputError, match=f"sends requests on to {other.url}; if you"):
            read(stops(), mock.url)
        assert not other.requests


def test_a_negative_length_is_replaced_by_its_routes(mock, stops):
    def spoil(service, places, answer):
        if service == "table" and len(answer["distances"][1]) > 1:
            answer["distances"][1][2] = -40.0
        return answer

    mock.amend = spoil
    assert read(stops(), mock.url).distances == pytest.approx(lengths(5) / 1_000)


def test_secrets_reach_the_server_and_nothing_else(mock, stops, cli, tmp_path):
    url = mock.url.replace("//", "//me:hush%21@") + "/osrm/?key=hush"
    outputs = [tmp_path / f"p.{kind}" for kind in ("json", "html", "geojson", "gpx")]
    options = "--capacity", 7, "--iterations", 9, *(f"-o{path}" for path in outputs)
    run = cli("solve", stops(), "--roads", url, *options)
    assert run.status == 0
    assert "hush" not in run.out + run.err + "".join(path.read_text("utf-8") for path in outputs)
    for request in mock.requests:
        assert request["path"].startswith("/osrm/") and request["path"].endswith("&key=hush")
        assert base64.b64decode(request["headers"]["Authorization"].split()[1]) == b"me:hush!"


def test_a_server_that_a_file_names_is_never_contacted(mock, stops, cli, tmp_path):
    plan, saved, table = tmp_path / "p.json", tmp_path / "i.json", stops()
    given = table, "--roads", mock.url, "--capacity", 7
    cost = cli("solve", *given, "--iterations", 9, "-o", plan, "--json").json["expected_cost"]
    assert cli("check", *given, "--save-instance", saved).status == 0
    assert cli("evaluate", table, plan, *given[1:], "--json").json["expected_cost"] == cost
    mock.requests.clear()
    for command in (("evaluate", table, plan), ("solve", table, "--start", plan)):
        run = cli(*command)
        assert run.status == 2 and f"if you trust it, add --roads {mock.url}" in run.err
    run = cli("evaluate", saved, plan, "--json", "-o", tmp_path / "p.geojson")
    assert run.json["expected_cost"] == cost and "drawn as straight lines" in run.err
    assert spvrp.evaluate(spvrp.read_instance(saved), spvrp.read_plan(plan)).expected_cost == cost
    assert not mock.requests and mock.url not in saved.read_text()


def test_a_saved_instance_keeps_its_tables_its_unit_and_its_credit(mock, stops, tmp_path):
    (instance := read(stops(), mock.url)).save(tmp_path / "i.json")
    opened = spvrp.read_instance(tmp_path / "i.json")
    assert (opened.distances == instance.distances).all()
    assert (opened.durations == instance.durations).all()
    (result := spvrp.evaluate(opened, [["S1", "S2"], ["S3", "S4"]])).save(tmp_path / "p.svg")
    assert " km = travel" in str(result)
    assert all(w in (tmp_path / "p.svg").read_text("utf-8") for w in ("OpenStreetMap", "Straight"))


def test_a_plan_that_is_costed_on_other_distances_says_so(mock, stops, cli, tmp_path):
    plan, saved, table = tmp_path / "p.json", tmp_path / "i.json", stops()
    read(table, mock.url).save(saved)
    travel = cli("solve", saved, "--iterations", 9, "-o", plan, "--json").json["travel_cost"]
    assert "they measure" not in cli("evaluate", saved, plan).err
    for command in (("evaluate", table, plan), ("solve", table, "--start", plan, "--iterations=1")):
        assert f"a length of {travel:.6g}, but here" in cli(*command, "--capacity", 7).err


def test_a_saved_instance_keeps_its_own_times_when_its_roads_are_drawn(mock, stops, tmp_path):
    ids, saved = ["depot", "S1", "S2", "S3", "S4"], tmp_path / "i.json"
    own = 7 * (1 - np.eye(5))
    own[1, 2] = np.inf
    made = read(stops(), mock.url, durations=pd.DataFrame(own, ids, ids))
    for _ in range(2):
        made.save(saved)
        opened = read(saved, mock.url)
        assert opened.durations[0, 1] == 7 and opened.distances[1, 2] == opened.no_road
        assert (opened.distances == made.distances).all()
        assert spvrp.check(saved).timing.travel_times == "durations"
        made = opened
    read(stops(), mock.url).save(saved)
    mock.amend = lambda service, places, answer: answer | {"durations": answer["distances"]}
    assert read(saved, mock.url).durations == pytest.approx(lengths(5) / 60, abs=1e-5)


def corners(count, nodes):
    """The mock's streets between these nodes."""
    path = places(count)[nodes].tolist()
    return [p for a, b in pairwise(path) for p in (a, [b[0], a[1]])] + path[-1:]


@pytest.mark.parametrize("most", [100, 2])
def test_geojson_and_gpx_follow_the_roads(mock, stops, tmp_path, most):
    instance = read(stops(), mock.url, shift_start="8:00")
    mock.most_places, result = most, spvrp.evaluate(instance, [["S2", "S1"], ["S3", "S4"]])
    expected = [corners(5, [0, 2, 1, 0]), corners(5, [0, 3, 4, 0])]
    result.save(tmp_path / "p.geojson")
    content = json.loads((tmp_path / "p.geojson").read_text())
    assert [line["geometry"]["coordinates"] for line in content["features"][:2]] == expected
    assert "OpenStreetMap contributors" in content["attribution"]
    assert content["features"][0]["properties"]["on_roads"]

    result.save(tmp_path / "p.gpx")
    root = ElementTree.parse(tmp_path / "p.gpx").getroot()
    tracks = [track.findall(".//trkpt", GPX) for track in root.findall("trk", GPX)]
    assert [[[float(p.get("lon")), float(p.get("lat"))] for p in t] for t in tracks] == expected
    assert root.find("trk/desc", GPX) is None
    names = [point.findtext("name", namespaces=GPX) for point in root.findall("wpt", GPX)]
    assert names == ["depot", "1.01 S2", "1.02 S1", "2.01 S3", "2.02 S4"]
    minutes = round(lengths(5)[0, 2] / 600)
    assert f"arrival 08:{minutes:02}" in root.findall("wpt/desc", GPX)[0].text
    assert root.find("metadata/copyright", GPX).get("author") == "OpenStreetMap contributors"


def test_a_short_plans_times_still_read_as_a_clocks(mock, stops, tmp_path):
    spvrp.evaluate(read(stops(2), mock.url), [["S1"]]).save(tmp_path / "p.gpx")
    assert f"arrival 00:{round(lengths(2)[0, 1] / 600):02}" in (tmp_path / "p.gpx").read_text(
        "utf-8"
    )


def interrupt(*_, **__):
    raise KeyboardInterrupt


@pytest.mark.parametrize("by_interrupt", [False, True])
def test_a_plan_outlives_its_server(mock, stops, tmp_path, caplog, monkeypatch, by_interrupt):
    result = spvrp.evaluate(read(stops(), mock.url), [["S2", "S1"], ["S3", "S4"]])
    mock.faults = [(404, "")] * 9
    if by_interrupt:
        monkeypatch.setattr(server.Server, "ask", interrupt)
    result.save(tmp_path / "p.geojson")
    line = json.loads((tmp_path / "p.geojson").read_text())["features"][0]
    assert line["geometry"]["coordinates"] == places(5)[[0, 2, 1, 0]].tolist()
    assert "drawn as straight lines" in caplog.text and line["properties"]["on_roads"] is False
    result.save(tmp_path / "p.gpx")
    assert "Straight" in ElementTree.parse(tmp_path / "p.gpx").findtext("trk/desc", "", GPX)


def test_an_interrupt_names_the_files_that_it_leaves_unsaved(stops, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("spvrp.formats.gpx.write_plan", interrupt)
    track, plan = tmp_path / "p.gpx", tmp_path / "p.json"
    run = cli("solve", stops(), "--capacity", 7, "--iterations", 1, "-o", track, "-o", plan)
    assert run.status == 1 and plan.exists() and "Expected cost" in run.out
    assert "interrupted before saving" in run.err and not track.exists()
    assert plan.name not in run.err


def test_a_depot_keeps_its_name(mock, write, tmp_path):
    table = write("t.csv", "id,name,lat,lon,demand\ndepot,Yard,47,9,\nA,Inn,47,9.01,1\n")
    read(table, mock.url).save(tmp_path / "i.json")
    spvrp.evaluate(spvrp.read_instance(tmp_path / "i.json"), [["A"]]).save(tmp_path / "p.gpx")
    assert ElementTree.parse(tmp_path / "p.gpx").findtext("wpt/name", "", GPX) == "depot Yard"


def test_times_in_hours_are_converted_since_the_roads_are_in_minutes(mock, write):
    table = write("t.csv", "id,lat,lon,demand,service (h)\ndepot,47,9,,\nA,47,9.01,1,0.5\n")
    assert read(table, mock.url).service_times == (30,)


def test_roads_alone_leave_every_method_and_proof_open(mock, stops):
    instance = read(stops(11), mock.url, demand="poisson", shift_start="8:00")
    bare = spvrp.Instance.from_arrays(instance.demands, distances=instance.distances, capacity=7)
    result, plain = (spvrp.solve(each, prove=True) for each in (instance, bare))
    assert result.status == "optimal"
    assert result.expected_cost == pytest.approx(plain.expected_cost)
    assert result.route_details == spvrp.evaluate(instance, result.routes).route_details
    first = instance.node_ids.index(result.routes[0][0])
    assert result.route_details[0].stops[0].arrival == pytest.approx(
        480 + lengths(11)[0, first] / 600
    )
    for limit in ({"shift_end": "17:00"}, {"time_cost": 1}, {"max_duration": 99}):
        with pytest.raises(spvrp.InputError, match=r"cannot handle .*travel times \(--roads\)"):
            spvrp.solve(instance, prove=True, **limit)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"matrix": "m.csv"}, "both give the distances"),
        ({"road_profile": "lorry.lua"}, "a server cannot take the profile"),
        ({"road_batch": 1}, "--road-batch must be"),
        ({"columns": {"x": "lon", "y": "lat"}}, "need each place's latitude"),
        ({"roads": None, "road_profile": "foot"}, "--road-profile needs --roads"),
        ({"roads": "localhost:5000"}, "write http://localhost:5000"),
        ({"roads": "{url}/region.osm.pbf"}, "downloads nothing"),
        ({"roads": "http://127.0.0.1:1/hush@127.0.0.1"}, "^http://...: in a password"),
        ({"roads": "file://region"}, "no server's address"),
    ],
)
def test_options_that_cannot_work_are_refused_before_any_request(mock, stops, options, message):
    roads = options.get("roads", "{url}")
    with pytest.raises(spvrp.InputError, match=message):
        spvrp.check(stops(), **options | {"roads": roads and roads.format(url=mock.url)})
    assert not mock.requests
