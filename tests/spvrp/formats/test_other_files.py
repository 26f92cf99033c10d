"""Benchmark files with a twist, and files that are for other programs."""

import pytest

import spvrp

VRP = """NAME: tiny
DIMENSION: 2
CAPACITY: 5
EDGE_WEIGHT_TYPE: {}
NODE_COORD_SECTION
1 0.5 0.5{name}
2 0.8 0.9{name}
DEMAND_SECTION
1 0
2 3
"""


@pytest.mark.parametrize("name", ["", " LITTLE TOWN"])
def test_exact_distances_are_not_rounded_and_a_node_may_have_a_name(write, name):
    instance = spvrp.read_instance(write("t.vrp", VRP.format("EXACT_2D", name=name)))
    assert instance.distances[0, 1] == pytest.approx(0.5) and not spvrp.check(instance).doubts


def test_rounding_that_ruins_small_distances_is_doubted(check):
    small = VRP.format("EUC_2D", name="")
    assert "--round none" in check(small).doubts
    assert check(small, round="none").doubts == check(small.replace("0.8", "90")).doubts == ""


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            "5 1 2 2\n0 9\n0 9\n0 0 0 0 0 0 0 0 99\n1 5 12 0 4 1 2 1 2 0 99\n",
            "Cordeau's format, and visits over several days",
        ),
        ('{"vehicles": [{"id": 7}], "jobs": [{"id": 8}]}', "VROOM's.*customer table"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON.*customer table"),
        ('{"routes": [[1]]}', "a plan; give the instance first"),
    ],
    ids=range(4),
)
def test_another_kind_of_file_is_refused_by_name(write, content, cause):
    with pytest.raises(spvrp.InputError, match=cause):
        spvrp.read_instance(write("file", content))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("{", "// Monday\n{", "line 1: broken JSON"),
        ("{", "```json\n{", "line 1: broken JSON"),
        ('"mean"', '"rate"', "customer number 1: a poisson demand needs mean, but has rate"),
        ('"family"', '"kind"', "customer number 1: the family is None"),
    ],
)
def test_a_slip_in_an_edited_instance_is_placed(write, tmp_path, old, new, cause):
    instance = spvrp.Instance.from_arrays(
        [spvrp.Poisson(2)], capacity=5, coordinates=[[0, 0], [1, 1]]
    )
    instance.save(saved := tmp_path / "saved.json")
    with pytest.raises(spvrp.InputError, match=cause):
        spvrp.read_instance(write("edited.json", saved.read_text().replace(old, new, 1)))
