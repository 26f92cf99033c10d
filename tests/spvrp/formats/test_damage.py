"""Whatever happens to a valid file, the answer is a result or a message."""

import contextlib
import io
import re
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spvrp
from spvrp.formats.json_text import dump_json
from tests.samples import CORDEAU, FLEET, INSTANCES, MIXED, OPERATION

STOPS = "Name,Lat,Lng,Mean demand,Std dev,Service time\ndepot,52,4\nA,52.1,4,4,1,5\nB,52,4.1,5,1,\n"
TEXTS = {
    **{name: ("instance", text) for name, text in INSTANCES.items()},
    "stops.csv": ("instance", STOPS),
    "ranges.tsv": ("instance", "id\tx\ty\tlow\thigh\ndepot\t0\t0\nA\t1,5\t0\t1\t3\n"),
    "square.csv": ("matrix", ",depot,A,B\ndepot,0,1,2\nA,3,0,4\nB,5,6,0\n"),
    "pairs.csv": (
        "matrix",
        "from,to,km\ndepot,A,1\ndepot,B,2\nA,depot,3\nA,B,4\nB,depot,5\nB,A,6\n",
    ),
    "osrm.json": (
        "matrix",
        '{"code": "Ok", "distances": [[0, 1, 2], [3, 0, 4], [5, 6, 0]], "sources": '
        '[{"location": [4, 52]}, {"location": [4, 52.1]}, {"location": [4.1, 52]}]}',
    ),
    "long.csv": ("history", "date,id,qty\n2025-01-02,A,1\n2025-01-02,B,2\n2025-01-03,A,4\n"),
    "wide.csv": ("history", "date,A,B\n2025-01-02,1,2\n2025-01-03,4,\n"),
    "mixed.vrp": ("operation", MIXED),
    "cordeau.txt": ("operation", CORDEAU),
    "sites.csv": ("operation", OPERATION.replace("small van", "East")),
    "fleet.csv": ("fleet", FLEET.replace("West", "").replace("East", "depot")),
    "days.csv": ("days", "day,A,B\n1,1,2\n2,4,9\n"),
    "day.csv": ("day", "id,demand\nA,7\nB,8\n"),
    "state.csv": ("state", "vehicle,customer,load,demand\nVan,A,3,\n,B,,2\n"),
}
SAVED = {
    "i.json": "instance",
    "o.json": "operation",
    "p.json": "plan",
    "p.sol": "plan",
    "p.csv": "plan",
    "p.xlsx": "plan",
}
JUNK = [
    *'-,;."\n\t<>{}[]:\0 ',
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "9" * 30,
    "null",
    "true",
    "[]",
    "é",
    "A",
]


def use(role, path, stops):
    if role in ("instance", "matrix", "history"):
        source, more = (path, {}) if role == "instance" else (stops, {role: path})
        instance = spvrp.read_instance(source, capacity=10, **more)
        return spvrp.evaluate(instance, [instance.ids])
    if role in ("operation", "fleet"):
        return spvrp.check(path, capacity=10) if role != "fleet" else spvrp.check(stops, fleet=path)
    instance = spvrp.read_instance(stops, capacity=10)
    if role == "plan":
        return spvrp.evaluate(instance, spvrp.read_plan(path))
    if role == "days":
        return spvrp.simulate(instance, [["A", "B"]], days=path)
    if role == "day":
        return spvrp.recover(instance, [["A", "B"]], path)
    return spvrp.recover(instance, state=path)


def damaged(data, draw):
    pieces = re.findall(rb"[\w.]+|.", data, re.DOTALL)
    for _ in range(draw(st.integers(1, 3))):
        first = draw(st.integers(0, len(pieces)))
        last = first + draw(st.sampled_from([0, 1, 1, 1, 1, 3, 10, 10_000]))
        other = st.sampled_from(JUNK).map(str.encode) | st.sampled_from([b"\xff", *pieces])
        pieces[first:last] = [draw(other)]
    return b"".join(pieces)


def damaged_inside(workbook, draw):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as source, zipfile.ZipFile(result, "w") as target:
        chosen = draw(st.sampled_from(source.namelist()))
        for name in source.namelist():
            data = source.read(name)
            target.writestr(name, damaged(data, draw) if name == chosen else data)
    return result.getvalue()


@pytest.mark.parametrize("name", [*TEXTS, *SAVED])
def test_damaged_files_give_no_traceback_and_no_hang(tmp_path, name):
    stops, path = tmp_path / "clean.csv", tmp_path / name
    stops.write_text(STOPS)
    role = SAVED.get(name) or TEXTS[name][0]
    if name in TEXTS:
        path.write_text(TEXTS[name][1])
    elif role == "operation":
        path.write_text(MIXED)
        spvrp.read_instance(path).save(path)
    else:
        instance = spvrp.read_instance(stops, capacity=10)
        (instance if role == "instance" else spvrp.evaluate(instance, [["A", "B"]])).save(path)
    valid = path.read_bytes()
    use(role, path, stops)

    @settings(max_examples=100)
    @given(st.data(), st.booleans())
    def check(data, inside):
        damage = damaged_inside if inside and name.endswith("xlsx") else damaged
        path.write_bytes(damage(valid, data.draw))
        with contextlib.suppress(spvrp.InputError):
            answer = use(role, path, stops)
            assert "NaN" not in dump_json(answer.to_dict()) and str(answer)

    check()
