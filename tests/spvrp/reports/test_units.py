"""A cost shows its unit where the input tells it, and nowhere else."""

import json
from dataclasses import replace

import pytest

import spvrp

ON_EARTH = "id,lat,lon,demand\ndepot,47,9,\nA,47.01,9,1\n"
FLAT = "id,x,y,demand\ndepot,0,0,\nA,3,4,1\n"
FLEET = "vehicle,capacity,{},{}\nvan,5,40,2\n".format


@pytest.mark.parametrize(
    ("table", "options", "unit"),
    [
        (ON_EARTH, {}, "km"),
        (FLAT, {}, ""),
        (FLAT.replace("x,y", "x (m),y (m)"), {}, "m"),
        (ON_EARTH, {"vehicle_cost": 5}, ""),
        (ON_EARTH, {"reload_cost": 5}, ""),
        (ON_EARTH, {"matrix": ",depot,A\ndepot,0,2\nA,2,0\n"}, ""),
        (ON_EARTH, {"matrix": "from,to,distance (miles)\ndepot,A,2\nA,depot,2\n"}, "miles"),
        (ON_EARTH, {"matrix": json.dumps({"distances": [[0, 9], [9, 0]]})}, "m"),
        (ON_EARTH, {"fleet": FLEET("fixed cost", "distance cost")}, ""),
        (ON_EARTH, {"fleet": FLEET("fixed cost (EUR)", "cost per km")}, "EUR"),
        (ON_EARTH, {"fleet": FLEET("fixed cost", "distance cost (€/km)")}, "€"),
        (ON_EARTH, {"fleet": FLEET("fixed cost (€)", "cost per km (ct)")}, ""),
        (ON_EARTH, {"fleet": FLEET("fixed cost ($)", "distance cost (€/km)")}, ""),
    ],
)
def test_the_unit_follows_the_input_and_outlasts_saving(write, tmp_path, table, options, unit):
    given = {k: write(f"{k}.csv", v) if isinstance(v, str) else v for k, v in options.items()}
    instance = spvrp.read_instance(write("t.csv", table), capacity=5, **given)
    instance.save(tmp_path / "i.json")
    for each in (instance, spvrp.read_instance(tmp_path / "i.json")):
        total = str(spvrp.evaluate(each, [["A"]])).splitlines()[1].split(" = ")[0]
        assert total.split()[3:] == unit.split()


def test_the_report_has_the_unit_and_only_the_json_a_bound_over_the_pool(write, tmp_path):
    result = spvrp.evaluate(spvrp.read_instance(write("t.csv", ON_EARTH), capacity=5), [["A"]])
    result = replace(result, method="pool", lower_bound=1.987, bound_scope="pool")
    result.save(tmp_path / "p.html")
    page = (tmp_path / "p.html").read_text("utf-8")
    assert "<b>2.224 km</b>" in page and "Cost of a day (km)" in page
    for text in (page, str(result)):
        assert "Not proven optimal." in text and "1.987" not in text and "costs less" not in text
    assert result.to_dict()["lower_bound"] == 1.987
    assert "costs less than 1.987" in str(replace(result, bound_scope="global"))
