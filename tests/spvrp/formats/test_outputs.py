import csv
import json
from html.parser import HTMLParser

import numpy as np
import openpyxl
import pytest
from defusedxml import ElementTree

import spvrp

HOSTILE = [
    "=1+1",
    "</svg><script>alert(1)</script>",
    "@SUM(A1)",
    "$\\frac{$",
    '"><img src=x>',
    "007",
]


@pytest.fixture(scope="module")
def result():
    instance = spvrp.Instance.from_arrays(
        [spvrp.Poisson(3)] * 6,
        capacity=10,
        coordinates=np.random.default_rng(0).uniform(50, 51, (7, 2)),
        geographic=True,
        ids=HOSTILE,
        names=[f"{name}\x1b[2J" for name in HOSTILE],
        name=HOSTILE[1],
    )
    return spvrp.solve(instance, iterations=9)


@pytest.mark.parametrize("name", ["p.csv", "p.xlsx", "p.json", "p.sol"])
def test_a_saved_plan_reads_back(result, tmp_path, name):
    result.save(tmp_path / name)
    assert spvrp.evaluate(result.instance, spvrp.read_plan(tmp_path / name)).routes == result.routes


def test_names_are_never_formulas(result, tmp_path):
    result.save(tmp_path / "p.csv")
    cells = [
        cell for row in csv.reader((tmp_path / "p.csv").read_text().splitlines()) for cell in row
    ]
    assert "'=1+1" in cells and not any(cell.startswith(("=", "@")) for cell in cells)
    result.save(tmp_path / "p.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "p.xlsx")["Stops"] for cell in row]
    assert "=1+1" in [cell.value for cell in cells] and "f" not in {
        cell.data_type for cell in cells
    }


@pytest.mark.parametrize(
    ("sheet", "routes"),
    [
        ("route,id\n2,a\n1,b\n2.0,007\n", [["b"], ["a", "007"]]),
        ("Route;Stop;ID\n1;2;a\n1;1,5;b\n\n2;1;7\n", [["b", "a"], ["007"]]),
        ("route,stop,id\nVan,1,depot\nVan,1,b\nVan,1,007\nVan,2,A\n", [["b", "007", "a"]]),
    ],
)
def test_a_sheet_edited_by_hand_reads_back(write, sheet, routes):
    instance = spvrp.Instance.from_arrays(
        [1, 1, 1], capacity=5, distances=np.ones((4, 4)), ids=["a", "b", "007"]
    )
    assert spvrp.evaluate(instance, spvrp.read_plan(write("p.csv", sheet))).routes == routes


def test_geojson_has_closed_routes_with_longitude_first(result, tmp_path):
    result.save(tmp_path / "p.geojson")
    features = json.loads((tmp_path / "p.geojson").read_text())["features"]
    line = features[0]["geometry"]["coordinates"]
    assert line[0] == line[-1] == result.instance.coordinates[0].tolist()
    assert len(features) == len(result.routes) + 7


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text, self.links = [], "", []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self.text += data


def test_the_report_shows_names_as_text_and_needs_no_network(result, tmp_path):
    result.save(tmp_path / "p.html")
    page = Page(tmp_path / "p.html")
    assert all(name in page.text for name in HOSTILE) and "\x1b" not in page.text
    assert not {"img", "link"} & set(page.tags) and page.tags.count("script") == 2
    assert all(link.startswith("#") for link in page.links)
    result.save(tmp_path / "p.svg")
    assert "=1+1" in "".join(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())


def test_an_instance_without_coordinates_gets_a_report_but_no_geojson(tmp_path):
    instance = spvrp.Instance.from_arrays([1], capacity=5, distances=[[0, 2], [3, 0]])
    result = spvrp.solve(instance, iterations=1)
    result.save(tmp_path / "p.html")
    assert "there are no coordinates" in Page(tmp_path / "p.html").text
    with pytest.raises(spvrp.InputError, match="needs coordinates"):
        result.save(tmp_path / "p.geojson")


def test_gpx_keeps_names_as_text_and_needs_places_on_earth(result, tmp_path, caplog):
    result.save(tmp_path / "p.gpx")
    text = "".join(ElementTree.parse(tmp_path / "p.gpx").getroot().itertext())
    assert all(name in text for name in HOSTILE) and "straight lines" in caplog.text
    flat = spvrp.Instance.from_arrays([1], capacity=5, coordinates=[[0, 0], [1, 1]])
    with pytest.raises(spvrp.InputError, match="GPX needs latitudes"):
        spvrp.evaluate(flat, [[1]]).save(tmp_path / "flat.gpx")


def test_no_output_replaces_the_users_files(cli, write, tmp_path):
    table = write("customers.csv", "id,x,y,demand\ndepot,0,0\nA,1,1,1\n")
    assert "would replace an input" in cli("solve", table, "--capacity", 5, "-o", table).err
    assert "exists already" in cli("generate", "demo", "-o", tmp_path).err
    assert table.read_text().endswith("A,1,1,1\n")
