"""`--roads FILE`, with OSRM itself."""

import bz2
import importlib.metadata
import json
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import spvrp
from spvrp.data.distances import great_circle
from spvrp.generators.folder import write_demo
from spvrp.roads import cache, preparing
from spvrp.roads.profiles import shipped_profiles

# Two banks, which a road joins in the north and a footbridge in the south.
NODES = {1: (9.5, 47.0), 2: (9.5, 47.02), 3: (9.51, 47.02), 4: (9.51, 47.0)}
NODES |= {5: (9.53, 47.0), 6: (9.53, 47.01)}  # a road of its own
WAYS = [([1, 2, 3, 4], "primary"), ([1, 4], "footway"), ([5, 6], "primary")]
STOPS = "id,lat,lon,demand\ndepot,47.001,9.5,\nEast,47.001,9.51,1\nNorth,47.02,9.505,1\n"


def as_osm(nodes, ways, first=1):
    parts = [f'<node id="{n}" lon="{east}" lat="{north}"/>' for n, (east, north) in nodes.items()]
    for number, (refs, kind) in enumerate(ways, first):
        members = "".join(f'<nd ref="{ref}"/>' for ref in refs)
        tags = f'<tag k="highway" v="{kind}"/><tag k="maxspeed" v="50"/>'
        parts.append(f'<way id="{number}">{members}{tags}</way>')
    return "\n".join(['<osm version="0.6">', *parts, "</osm>"])


def kilometres(*points):
    return sum(great_circle(np.array(ends))[0, 1] for ends in pairwise(points))


@pytest.fixture
def banks(osrm, write):
    return write("banks.osm", as_osm(NODES, WAYS))


@pytest.fixture
def read(write):
    def read(roads, more="", **options):
        return spvrp.read_instance(write("s.csv", STOPS + more), roads=roads, capacity=5, **options)

    return read


def prepared():
    return sorted(path.name for path in cache.cache_folder().iterdir())


def test_each_profile_takes_its_own_way_over_the_river(banks, read):
    car, foot = read(banks), read(banks, road_profile="foot")
    way_round = kilometres((9.5, 47.001), NODES[2], NODES[3], (9.51, 47.001))
    assert car.distances[0, 1] == pytest.approx(way_round, rel=0.003)
    assert 35 < 60 * way_round / car.durations[0, 1] < 50
    short_cut = kilometres((9.5, 47.001), NODES[1], NODES[4], (9.51, 47.001))
    assert foot.distances[0, 1] == pytest.approx(short_cut, rel=0.003)
    assert foot.durations[0, 1] == pytest.approx(60 * short_cut / 5, rel=0.02)
    assert car.durations[0, 1] < read(banks, road_profile="bicycle").durations[0, 2] * 2


def test_an_extract_is_prepared_once_by_its_content(banks, read, write, caplog):
    first = read(banks)
    assert caplog.text.count("Preparing the roads") == 1
    read(write("another name", banks.read_text()))
    assert caplog.text.count("Preparing the roads") == 1
    banks.write_text(banks.read_text().replace("footway", "primary"))
    assert read(banks).distances[0, 1] < first.distances[0, 1] / 3
    assert len(prepared()) == 2


def test_a_large_file_is_hashed_again_once_it_changes(write, tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_REMEMBERED_BYTES", 0)
    digest = cache.content_digest(path := write("a.osm", "one"), tmp_path)
    with monkeypatch.context() as patch:
        patch.delattr("hashlib.file_digest")
        assert cache.content_digest(path, tmp_path) == digest
    assert cache.content_digest(write("a.osm", "other"), tmp_path) != digest


def test_a_packed_or_misnamed_extract_is_read(banks, read, write):
    packed = write("BANKS.OSM.BZ2", bz2.compress(banks.read_bytes()))
    assert (read(packed).distances == read(banks).distances).all()


def test_a_lua_profile_and_its_modules_count_but_no_plan_may_name_one(banks, read, write, cli):
    car = (shipped_profiles() / "car.lua").read_text()
    slowed = "local usual = process_way\nfunction process_way(profile, way, result, relations)\n"
    slowed += "usual(profile, way, result, relations)\nif result.forward_speed > 0 then\n"
    slowed += "result.forward_speed = require('pace')\nend end\nreturn {"
    lua = write("lorry.lua", slowed.join(car.rsplit("return {", 1)))
    for speed in (10, 20):
        write("pace.lua", f"return {speed}")
        instance = read(banks, road_profile=lua)
        assert 60 * instance.distances[0, 1] / instance.durations[0, 1] == pytest.approx(
            speed, 0.02
        )
    spvrp.evaluate(instance, [["East", "North"]]).save(plan := lua.with_name("p.json"))
    run = cli("evaluate", lua.with_name("s.csv"), plan)
    assert run.status == 2 and f"if you trust it, add --road-profile {lua}" in run.err


def test_an_interrupted_preparation_leaves_nothing(banks, read, monkeypatch):
    started, run = [], subprocess.Popen

    @contextmanager
    def impatient_bar():
        def show(done, task):
            if len(started) == 2:
                raise KeyboardInterrupt

        yield show

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(
            subprocess, "Popen", lambda *a, **k: started.append(run(*a, **k)) or started[-1]
        )
        patch.setattr(preparing, "work_bar", impatient_bar)
        read(banks)
    assert prepared() == [] and started[-1].wait(5) is not None


def test_a_killed_preparation_is_not_trusted_and_is_cleared_away(banks, read, monkeypatch):
    die = "import os; from spvrp.roads import preparing as p; p.seal = lambda *_: os._exit(9); "
    die += f"p.prepare(p.Path({str(banks)!r}), 'car')"
    assert subprocess.run([sys.executable, "-c", die], capture_output=True).returncode == 9
    (left,) = prepared()
    monkeypatch.setattr(cache, "_ABANDONED_SECONDS", -1)
    assert read(banks).distances[0, 1] > 4
    assert left not in prepared() and len(prepared()) == 1


@pytest.mark.parametrize("name", ["roads.osrm.hsgr", "manifest.json"])
def test_a_damaged_cache_is_prepared_again(banks, read, name):
    before = read(banks)
    (file := Path(before.roads.address, name)).write_bytes(file.read_bytes()[:50])
    assert (read(banks).distances == before.distances).all()


def test_preparing_does_not_count_against_the_time_limit(banks, write, cli, monkeypatch):
    ahead, now, seal, limits = [0], time.monotonic, preparing.seal, []
    monkeypatch.setattr(time, "monotonic", lambda: now() + sum(ahead))
    monkeypatch.setattr(preparing, "seal", lambda *given: ahead.append(900) or seal(*given))

    def solve(instance, time_limit, **_):
        limits.append(time_limit)
        return spvrp.evaluate(instance, [["East", "North"]])

    monkeypatch.setattr(spvrp, "solve", solve, raising=False)
    run = cli(
        "solve", write("s.csv", STOPS), "--roads", banks, "--capacity", 5, "--time-limit", 600
    )
    assert "does not count against the time limit" in run.err and 500 < limits[0] < 600


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.osm.pbf", "<!doctype html><html>", "no OpenStreetMap extract"),
        ("a.osm", as_osm(NODES, WAYS)[:300], "download is complete"),
        ("a.osm", as_osm(NODES, WAYS[1:2]), "no roads that this profile may use"),
    ],
    ids=["a web page", "cut short", "only a footway"],
)
def test_a_useless_extract_is_refused(osrm, read, write, name, content, message):
    with pytest.raises(spvrp.InputError, match=f"{name}: .*{message}"):
        read(write(name, content))
    assert prepared() == []


def test_an_extract_in_place_of_the_stops_is_told_apart(write):
    with pytest.raises(spvrp.InputError, match="and this as --roads"):
        spvrp.check(write("BANKS.OSM", as_osm(NODES, WAYS)))


def test_a_faulty_profile_is_refused(banks, read, write):
    with pytest.raises(spvrp.InputError, match=r"the profile failed .*bad\.lua"):
        read(banks, road_profile=write("bad.lua", "this is no Lua"))
    with pytest.raises(spvrp.InputError, match=r"edit a copy of .*car\.lua"):
        read(banks, road_profile="truck")


@pytest.mark.parametrize(
    ("version", "fix"), [((3, 11, 7), "python3.12 -m venv"), ((3, 12, 0), 'install "osrm-bindings')]
)
def test_without_the_extra_the_error_says_what_to_install(read, write, monkeypatch, version, fix):
    def missing(name):
        raise importlib.metadata.PackageNotFoundError(name)

    monkeypatch.setattr(importlib.metadata, "version", missing)
    monkeypatch.setattr(sys, "version_info", version)
    with pytest.raises(spvrp.InputError, match=f"the extra 'roads'.*{fix}"):
        read(write("banks.osm", as_osm(NODES, WAYS)))


@pytest.mark.parametrize(
    ("more", "options", "message"),
    [
        ("Farm,47.01,9.52,1", {}, r"over 500 m from any road: Farm \(76\d m\).*--max-snap 800"),
        (
            "Abroad,47.3,9.5,1\nFarm,47.01,9.52,1",
            {},
            r"outside the extract: Abroad \(31 km\).*Farm",
        ),
        ("Mirror,9.5,47.01,1", {}, "outside the extract: Mirror .*may be swapped"),
        (
            "Isle,47.005,9.53,1",
            {},
            "island of the network, with no road to the depot and back: Isle",
        ),
        ("", {"depot_at": "47.005,9.53"}, "island .* the other places and back: the depot"),
    ],
)
def test_places_off_the_roads_are_named(banks, read, more, options, message):
    with pytest.raises(spvrp.InputError, match=message):
        read(banks, more, **options)


def test_the_wrong_extract_names_no_single_place(banks, write):
    table = write("s.csv", "id,latitude,longitude,demand\ndepot,52.1,-0.4,\nMill,52.2,-0.5,1\n")
    with pytest.raises(spvrp.InputError, match=r"outside the extract: all 2 places\. Its roads"):
        spvrp.read_instance(table, roads=banks, capacity=10)


def test_the_commands_error_is_its_last_word(banks, write):
    table = write("s.csv", STOPS + "Farm,47.01,9.52,1")
    command = [sys.executable, "-m", "spvrp", "check", table, "--roads", banks]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 2 and run.stderr.splitlines()[-1].startswith("error: ")


def test_a_saved_instance_keeps_its_profile(banks, read, tmp_path, cli):
    (walked := read(banks, road_profile="foot")).save(saved := tmp_path / "i.json")
    assert (spvrp.read_instance(saved, roads=banks).distances == walked.distances).all()
    spvrp.evaluate(read(banks), [["East", "North"]]).save(plan := tmp_path / "p.json")
    assert "made for the profile car" in cli("evaluate", saved, plan).err
    saved.write_text(saved.read_text().replace('"foot"', '"own.lua"'))
    with pytest.raises(spvrp.InputError, match="if you trust it, add --road-profile own"):
        spvrp.read_instance(saved, roads=banks)


def test_a_wider_snap_accepts_a_far_place(banks, read):
    instance = read(banks, "Farm,47.01,9.519,1", max_snap=800)
    assert "Farthest from a road is Farm, at 68" in " ".join(instance.findings.notes)


def test_each_island_may_have_a_depot_of_its_own(banks, write):
    table = "id,type,lat,lon,demand\nW,depot,47.001,9.5,\nE,depot,47.001,9.53,\n"
    table = write("t.csv", table + "A,,47.01,9.5,1\nB,,47.009,9.53,1\n")
    result = spvrp.solve(spvrp.read_instance(table, roads=banks, capacity=5), iterations=20)
    assert sorted(zip(result.route_vehicles, result.routes, strict=True)) == [
        ("E", ["B"]),
        ("W", ["A"]),
    ]
    assert result.expected_cost == pytest.approx(2 * 0.017 * 111.2, rel=0.003)


@pytest.fixture
def town(osrm, tmp_path):
    """Large enough for OSRM to move places off two lanes, 200 m and 900 m to its south."""
    stops, extract = write_demo("town", tmp_path, 0, customers=120)
    lanes = {
        9001: (-0.47, 52.138),
        9002: (-0.469, 52.138),
        9003: (-0.47, 52.1315),
        9004: (-0.469, 52.1315),
    }
    _, *added, _ = as_osm(lanes, [([9001, 9002], "service"), ([9003, 9004], "service")], 900).split(
        "\n"
    )
    text = extract.read_text().replace("<way", "\n".join([*added[:4], "<way"]), 1)
    extract.write_text(text.replace("</osm>", "\n".join([*added[4:], "</osm>"])))
    return stops, extract


@contextmanager
def routed(folder, *options):
    """OSRM's own server, on loopback."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    tool = shipped_profiles().parents[1] / "bin" / "osrm-routed"
    command = [tool, "--ip", "127.0.0.1", "--port", str(port), *options, f"{folder}/roads.osrm"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert any("waiting for requests" in line for line in process.stdout)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.kill()


def test_small_islands_are_named_by_the_extract_and_by_a_server(town):
    stops, extract = town
    table = pd.read_csv(stops)[:5]
    with routed(preparing.prepare(extract, "car")) as url:
        for roads in (extract, url):
            table.loc[3, ["latitude", "longitude"]] = 52.138, -0.4695
            (doubt,) = spvrp.check(table, roads=roads, capacity=600).doubts
            assert "on an island of the network" in doubt and "S03 (2" in doubt
            table.loc[3, "latitude"] = 52.1315
            with pytest.raises(spvrp.InputError, match=r"on an island of the network.*: S03 \(9"):
                spvrp.check(table, roads=roads)


def test_a_server_gives_the_extracts_tables_and_lines_of_their_length(town, tmp_path):
    stops, extract = town
    own = spvrp.read_instance(stops, roads=extract, capacity=9_000)
    plan = [own.ids[:110], own.ids[110:]]  # which pass many stops twice
    with routed(own.roads.address, "--max-table-size", "40") as url:
        served = spvrp.read_instance(stops, roads=url, capacity=9_000)
        assert (served.distances == own.distances).all() and (
            served.durations == own.durations
        ).all()
        assert (own.distances != own.distances.T).any()
        for instance in (own, served):
            spvrp.evaluate(instance, plan).save(tmp_path / "p.geojson")
            for line in json.loads((tmp_path / "p.geojson").read_text())["features"][:2]:
                drawn = kilometres(*line["geometry"]["coordinates"])
                assert drawn == pytest.approx(line["properties"]["length"], rel=0.003)
            legs = next(iter(instance.roads.shapes.values())).legs
            driven = own.distances[range(111), [*range(1, 111), 0]]
            assert [kilometres(*leg) for leg in legs] == pytest.approx(driven, rel=0.005, abs=0.002)


def test_a_plan_finds_its_extract_and_a_matrix_replaces_it(banks, write, cli, tmp_path):
    table, plan = write("s.csv", STOPS), tmp_path / "p.json"
    made = cli(
        "solve", table, "--roads", banks, "--capacity", 5, "--iterations", 5, "-o", plan, "--json"
    )
    assert (
        cli("evaluate", table, plan, "--json").json["expected_cost"] == made.json["expected_cost"]
    )
    matrix = write("m.csv", ",depot,East,North\ndepot,0,1,1\nEast,1,0,1\nNorth,1,1,0\n")
    assert cli("evaluate", table, plan, "--matrix", matrix, "--json").json["expected_cost"] == 3
    banks.unlink()
    run = cli("evaluate", table, plan)
    assert run.status == 2 and "add --roads with its new path" in run.err


def test_liechtenstein_has_osrms_own_tables(osrm, data):
    stops, extract = data / "roads/places.csv", data / "roads/liechtenstein.osm.pbf"
    own = spvrp.read_instance(stops, roads=extract, capacity=900)
    with routed(own.roads.address) as url:
        served = spvrp.read_instance(stops, roads=url, capacity=900, road_batch=40)
    for name, file in (("distances", "kilometres"), ("durations", "minutes")):
        published = pd.read_csv(data / f"roads/{file}.csv", index_col=0).to_numpy()
        for instance in (own, served):
            assert getattr(instance, name) == pytest.approx(published, abs=0.00051)  # its rounding
    assert not own.findings.doubts
