"""Matrices as NumPy, pandas and road services write them."""

import io
import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp
from spvrp.formats.tables.decimals import Decimals

PLACES = "id,demand\ndepot,\nMill,4\nQuay,4\n"
NAMES = ["depot", "Mill", "Quay"]
ROADS = np.array([[0, 2.5, 8], [3, 0, 4.25], [7, 6, 0]])
FRAME = pd.DataFrame(ROADS, NAMES, NAMES)


def saved(array, **how):
    np.savetxt(text := io.StringIO(), array, **how)
    return text.getvalue()


@pytest.fixture
def read(write):
    def run(matrix, places=PLACES, **options):
        matrix = write("m.csv", matrix) if isinstance(matrix, str) else matrix
        return spvrp.read_instance(write("t.csv", places), matrix=matrix, capacity=9, **options)

    return run


FORMS = {
    "NumPy": saved(ROADS),
    "NumPy with commas": saved(ROADS, delimiter=",", fmt="%g"),
    "NumPy with a comment": saved(ROADS, header="road km"),
    "an empty diagonal": ",2.5,8\n3,,4.25\n7,6,\n",
    "ids on top": FRAME.iloc[::-1, ::-1].to_csv(index=False),
    "ids at the side": FRAME.iloc[::-1, ::-1].to_csv(header=False),
    "ids at the right": FRAME.assign(id=NAMES).to_csv(index=False),
    "pandas's numbers": pd.DataFrame(ROADS).to_csv(),
    "pandas's numbers on top": pd.DataFrame(ROADS).to_csv(index=False),
    "R's numbers": pd.DataFrame(ROADS, [1, 2, 3], ["V1", "V2", "V3"]).to_csv(),
    "decimal commas": FRAME.to_csv(sep=";", decimal=","),
    "decimal commas without ids": FRAME.to_csv(sep=";", decimal=",", header=False, index=False),
    "a title without ids": "Road km\n" + FRAME.to_csv(header=False, index=False),
    "totals": FRAME.assign(Total=9).to_csv() + "Total,1,2,3,4\n",
    "pairs": FRAME.stack().rename_axis(["Origin ID", "Dest ID"]).rename("Road km").to_csv(),
    "pairs in another language": FRAME.stack().rename_axis(["von", "nach"]).rename("Weg").to_csv(),
    "pairs from a GIS": FRAME.stack().rename_axis(["InputID", "TargetID"]).rename("km").to_csv(),
    "a DataFrame": FRAME,
    "a DataFrame without ids": pd.DataFrame(ROADS),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_roads(read, form):
    assert read(FORMS[form]).distances.tolist() == ROADS.tolist()


@pytest.mark.parametrize("labelled", [True, False])
def test_a_wide_dataframe_keeps_its_numbers_and_its_gaps(read, labelled):
    names = ["depot", *(f"S{n}" for n in range(249))]
    roads = np.random.default_rng(0).uniform(1, 9, (250, 250)) * (1 - np.eye(250))
    frame = pd.DataFrame(roads, *[names] * 2 * labelled).mask(roads > 8.99)
    places = "id,demand\ndepot,\n" + "".join(f"{name},1\n" for name in names[1:])
    assert np.array_equal(read(frame, places).distances, np.where(roads > 8.99, 1e12, roads))


def test_without_ids_the_tables_order_counts_and_a_note_says_so(read):
    order = [2, 0, 1]
    places = "id,type,demand\nQuay,,4\nHQ,depot,\nTip 2,,\nMill,,4\n"
    with_tip = np.insert(np.insert(ROADS[np.ix_(order, order)], 2, 9, 0), 2, 9, 1) * (1 - np.eye(4))
    for matrix in (ROADS[np.ix_(order, order)], with_tip):
        instance = read(saved(matrix), places)
        assert instance.distances.tolist() == ROADS[np.ix_([0, 2, 1], [0, 2, 1])].tolist()
        assert "customer table's order" in " ".join(spvrp.check(instance).notes)


@pytest.mark.parametrize("labels", [{}, {"index": False}, {"index": False, "header": False}])
def test_whole_distances_are_not_taken_for_ids(read, labels):
    roads = [[0, 2, 1], [2, 0, 2], [1, 2, 0]]
    matrix = pd.DataFrame(roads).to_csv(**labels)
    assert read(matrix, "id,demand\n0,\n1,4\n2,4\n", depot=0).distances.tolist() == roads


def test_a_zero_in_the_corner_does_not_hide_the_ids(read):
    instance = read("0,1,0\n1,0,4\n0,5,0\n", "id,demand\n0,\n1,4\n", depot=0)
    assert instance.distances.tolist() == [[0, 5], [4, 0]]


def test_a_matrix_that_lacks_a_place_is_not_read_by_position(read):
    with pytest.raises(spvrp.InputError, match="no column for 2"):
        read(",0,1\n0,0,5\n1,5,0\n", "id,demand\n0,\n1,4\n2,4\n", depot=0)
    with pytest.raises(spvrp.InputError, match="2 places without ids, but 3"):
        read("0,5\n5,0\n")


def test_the_matrix_may_hold_a_depot_that_the_table_lacks(read):
    assert read(FRAME.to_csv(), "id,demand\nMill,4\nQuay,4\n").distances.tolist() == ROADS.tolist()


@pytest.mark.parametrize("mark", ["inf", "Infinity", "", "NaN", "-", "1e30", "99999", "1000000"])
def test_a_plan_avoids_a_missing_road_and_may_not_take_it(read, tmp_path, mark):
    instance = read(FRAME.to_csv().replace("4.25", mark))
    instance.save(tmp_path / "i.json")
    for own in (instance, spvrp.read_instance(tmp_path / "i.json")):
        best = spvrp.solve(own, iterations=9)
        assert (best.routes, best.expected_cost) == ([["Quay", "Mill"]], 17)
        taken = spvrp.evaluate(own, [["Mill", "Quay"]])
        assert taken.violations == ["route 1 drives from Mill to Quay, where there is no road"]


def test_without_roads_for_a_plan_there_is_none(read):
    instance = read(FRAME.to_csv().replace("4.25", "inf").replace("6.0", "inf"), vehicles=1)
    with pytest.raises(spvrp.NoPlanError, match="no road"):
        spvrp.solve(instance, iterations=9)


def test_a_search_under_random_demand_avoids_many_missing_roads(read):
    rng = np.random.default_rng(3)
    points = rng.uniform(0, 50, (31, 2))
    roads = np.hypot(*(points[:, None] - points).T)
    roads[1:, 1:][rng.random((30, 30)) < 0.6] = np.inf
    np.fill_diagonal(roads, 0)
    places = "id,demand\ndepot,\n" + "".join(f"{n},1\n" for n in range(1, 31))
    result = spvrp.solve(read(saved(roads), places, demand="poisson"), iterations=500, workers=1)
    legs = [roads[leg] for route in result.routes for leg in pairwise([0, *route, 0])]
    assert result.travel_cost == pytest.approx(sum(legs)) and result.expected_cost < 2_000


def test_a_far_place_is_not_a_missing_road(read):
    far = read(",depot,Mill,Quay\ndepot,0,1,50000\nMill,1,0,50000\nQuay,50000,50000,0\n")
    assert spvrp.solve(far, iterations=9).expected_cost == 100_001


@pytest.mark.parametrize(
    "half",
    [
        ",depot,Mill,Quay\ndepot,0\nMill,3,0\nQuay,7,6,0\n",
        "from,to,km\nMill,depot,3\ndepot,Quay,7\nQuay,Mill,6\n",
    ],
)
def test_one_half_is_mirrored_with_a_doubt(read, half):
    instance = read(half)
    assert instance.distances.tolist() == [[0, 3, 7], [3, 0, 6], [7, 6, 0]]
    assert "one direction only" in spvrp.check(instance).doubts[0]


SQUARE = "id,x,y,demand\ndepot,0,0,\nN,0,8,1\nE,6,0,1\nS,0,-8,1\nS2,0,-8,1\n"
ZEROS = [
    [0, 8, 6, 8, 8],
    [8, 0, 0, 16, 16],
    [6, 0, 0, 10, 10],
    [8, 16, 10, 0, 0],
    [8, 16, 10, 0, 0],
]


@pytest.mark.parametrize("matrix", [saved(ZEROS), json.dumps({"distances": ZEROS})])
@pytest.mark.parametrize("columns", [{}, {"x": ""}])
def test_a_zero_between_places_that_lie_apart_is_doubted(check, matrix, columns):
    assert "0 between N and E, though" in check(SQUARE, matrix=matrix, columns=columns).doubts


def test_ids_at_the_right_may_be_numbers(read):
    ids = ["depot", "007", "12"]
    matrix = pd.DataFrame(ROADS, ids, ids).assign(id=ids).iloc[::-1].to_csv(index=False)
    instance = read(matrix, "id,demand\ndepot,\n007,4\n12,4\n")
    assert instance.distances.tolist() == ROADS.tolist()


def test_a_matrix_in_another_order_than_the_places_is_doubted(check):
    points = np.random.default_rng(0).integers(0, 200, (15, 2))
    rows = "".join(f"{n or 'depot'},{x},{y},{min(n, 1)}\n" for n, (x, y) in enumerate(points))
    roads = 1.3 * np.hypot(*(points[:, None] - points).T)
    assert check("id,x,y,demand\n" + rows, matrix=saved(roads)).doubts == ""
    assert "right places" in check("id,x,y,demand\n" + rows, matrix=saved(roads[::-1, ::-1])).doubts


CELLS = ["1", "12", "1.5", "1,5", "1.234", "1,234", "0,125", "1,234.5", "1.234,5", "1 234", "1e3"]


@given(
    st.lists(
        st.sampled_from([*CELLS, "1.234.567", "1_0", "-1", "x", "1,2,3"]), min_size=1, max_size=4
    ),
    st.sampled_from([",", ";", "\t", ""]),
    st.sampled_from([None, "point", "comma"]),
)
@pytest.mark.parametrize("seed", range(5))
def test_reading_many_numbers_at_once_equals_reading_each(seed, cells, delimiter, decimal):
    cells = [*cells, CELLS[2 * seed]]
    decimals = Decimals([cells], delimiter, decimal)
    try:
        expected = [decimals.read(cell, "it") for cell in cells]
    except spvrp.InputError:
        with pytest.raises(spvrp.InputError):
            decimals.read_all(cells, str)
    else:
        assert decimals.read_all(cells, str).tolist() == expected
