import numpy as np
import pytest
import vrplib

import spvrp
from spvrp.formats.files import atomic_path
from tests.samples import CSV, INSTANCES, JABALI, MATRIX, SVRP, TRIANGLE, VRP, XML


@pytest.mark.parametrize("name", INSTANCES)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_format_gives_the_same_triangle(write, name, encoding):
    content = INSTANCES[name].replace("\n", "\r\n").encode(encoding)
    instance = spvrp.read_instance(write(name, content), capacity=10)
    assert instance.distances.tolist() == TRIANGLE
    assert [demand.moments[0] for demand in instance.demands] == [4, 5]
    assert instance.ids == ((1, 2) if name == "jabali" else (2, 3))


def test_families_and_fleets_come_from_the_file(write):
    svrp, jabali, xml = (spvrp.read_instance(write("f", text)) for text in (SVRP, JABALI, XML))
    assert (svrp.demands[0], svrp.rules.vehicles) == (spvrp.Joint([2, 6]), 2)
    assert (jabali.demands[1], jabali.rules.vehicles) == (spvrp.Normal(5, 1.5), 2)
    assert xml.demands == (spvrp.Poisson(4), spvrp.Discrete([4, 6], [0.5, 0.5]))
    assert xml.rules.vehicles is None


def test_deviations_and_a_distance_matrix(write):
    text = VRP.replace(
        "DEPOT_S", "DEVIATION_SECTION\n1 0\n2 1\n3 2\nDISTANCE_MATRIX\n0 1 2\n3 0 4\n5 6 0\nDEPOT_S"
    )
    instance = spvrp.read_instance(write("a.svrp", text))
    assert instance.demands[1] == spvrp.Normal(5, 2)
    assert instance.distances.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def test_rows_are_matched_by_id_and_any_node_may_be_the_depot(write):
    text = VRP.replace("1 0\n2 4\n3 5", "3 0\n1 7\n2 4").replace("SECTION\n1\n", "SECTION\n3\n")
    instance = spvrp.read_instance(write("a.vrp", text))
    assert (instance.ids, instance.demands) == ((1, 2), (spvrp.Fixed(7), spvrp.Fixed(4)))
    assert instance.distances[0].tolist() == [0, 5, 4]


@pytest.mark.parametrize(
    ("layout", "values"),
    [
        ("LOWER_ROW", "3 5\n4"),
        ("UPPER_ROW", "3\n5 4"),
        ("LOWER_DIAG_ROW", "0 3 0 5 4 0"),
        ("UPPER_DIAG_ROW", "0 3 5 0 4 0"),
    ],
)
def test_triangular_matrices(write, layout, values):
    text = MATRIX.replace("FULL_MATRIX", layout).replace("0 3 5\n3 0 4\n5 4 0", values)
    assert spvrp.read_instance(write("m.vrp", text)).distances.tolist() == TRIANGLE


def test_rounding_can_be_switched_off(write):
    assert spvrp.read_instance(write("a.vrp", VRP), round="none").distances[0, 1] == 3.2


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (
            VRP,
            "DEMAND_SECTION\n1 0\n2 4\n3 5\n",
            "",
            "line 12: the file ends without DEMAND_SECTION",
        ),
        (VRP, "3 3 4", "2 3 4", "line 9: duplicate id 2"),
        (VRP, "2 4\n", "2 -4\n", "line 12: .* must not be negative"),
        (VRP, "3.2", "nan", "line 8: .* finite"),
        (VRP, "1\n-1", "1\n2\n-1", "line 10: the depot, node 2, has a demand"),
        (VRP, "EOF", "RELEASE_TIME_SECTION\n1 0", "line 17: .*release times are not supported"),
        (VRP, "EUC_2D", "ATT", "line 4: EDGE_WEIGHT_TYPE ATT"),
        (VRP, "DIMENSION : 3", "DIMENSION : 999999999", "line 3: .* the limit is 100,000"),
        (MATRIX, "3 0 4", "3 0", "line 8: this row has 2 values and needs 3"),
        (SVRP, "2 6\n", "2\n", "line 18: this row has 1 values"),
        (JABALI, "3 0 4", "3 0 inf", "line 11: .* finite"),
        (JABALI, "5 4 0\n", "", "line 11: 3 nodes need"),
        (
            XML,
            '"1" probability="0.5"',
            '"1" probability="0.4"',
            "line 12: the probabilities sum to 0.9",
        ),
        (XML, 'node="2">', 'node="2"><release/>', "line 16: <release>: this feature is"),
        (XML, 'id="3" type="1"', 'id="3" type="0"', "line 7: several depots"),
        (XML, 'id="3" type', 'id="2" type', "line 7: duplicate id 2"),
        (XML, "</fleet>", "", "line 19: broken XML"),
        (XML, "<instance>", '<!DOCTYPE a [<!ENTITY b "c">]><instance>', "line 2: XML entities"),
        (CSV, "4,1\n", "4,-1\n", "line 3: .* must not be negative"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_name_the_line_and_the_cause(write, text, old, new, message):
    with pytest.raises(spvrp.InputError, match=f"damaged, {message}"):
        spvrp.read_instance(write("damaged", text.replace(old, new)), capacity=10)


def test_we_read_what_the_vrplib_package_reads(data):
    path = data / "large" / "X-n101-k25.vrp"
    ours, theirs = spvrp.read_instance(path, round="none"), vrplib.read_instance(path)
    assert np.allclose(ours.distances, theirs["edge_weight"])
    assert [demand.value for demand in ours.demands] == theirs["demand"][1:].tolist()


@pytest.mark.parametrize("name", ["plan.json", "plan.sol"])
def test_plans_read_back(write, tmp_path, name):
    instance = spvrp.read_instance(write("a.xml", XML))
    result = spvrp.evaluate(instance, [[3, 2]])
    result.save(tmp_path / name)
    assert spvrp.evaluate(instance, spvrp.read_plan(tmp_path / name)).routes == [[3, 2]]
    if name == "plan.sol":
        theirs = vrplib.read_solution(tmp_path / name)
        assert theirs == {"routes": [[2, 1]], "cost": pytest.approx(result.expected_cost)}


def test_a_plan_of_a_later_format_is_refused(write):
    with pytest.raises(spvrp.InputError, match="upgrade spvrp"):
        spvrp.read_plan(write("plan.json", '{"format": 3, "routes": []}'))


def test_a_failed_write_leaves_the_old_file(write):
    path = write("plan.json", "old")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [(file.name, file.read_text()) for file in path.parent.iterdir()] == [
        ("plan.json", "old")
    ]


def with_links(symmetric, *links):
    text = "".join(
        f'<link tail="{tail}" head="{head}" {directed}><length>{length}</length></link>'
        for tail, head, length, directed in links
    )
    network = f'<links symmetric="{symmetric}">{text}</links>'
    return XML.replace("<euclidean/><decimals>0</decimals>", network)


@pytest.mark.parametrize("symmetric", ["true", "false"])
def test_a_link_runs_both_ways_unless_it_is_directed(write, symmetric):
    plain, one_way = [(1, 2, 3, ""), (1, 3, 5, 'directed="false"')], 'directed="true"'
    text = with_links(symmetric, *plain, (2, 3, 4, one_way), (3, 2, 7, one_way))
    distances = spvrp.read_instance(write("f", text)).distances
    assert distances.tolist() == [[0, 3, 5], [3, 0, 4], [5, 7, 0]]
    with pytest.raises(spvrp.InputError, match="no link from node 3 to 2"):
        spvrp.read_instance(write("f", with_links(symmetric, *plain, (2, 3, 4, one_way))))


def test_a_vehicles_fixed_cost_is_paid_and_an_unknown_keyword_is_named(write, caplog):
    text = VRP.replace("CAPACITY", "VEHICLES_FIXED_COST : 100\nTOLL : 3\nCAPACITY")
    assert spvrp.solve(spvrp.read_instance(write("f.vrp", text))).expected_cost == 112
    assert "passed over TOLL" in caplog.text
