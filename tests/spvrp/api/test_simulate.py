import numpy as np
import pandas as pd
import pytest

import spvrp
from scenarios.sampling import sample_scenarios
from tests.reference import drive, random_instance

ROUTES = [[1, 2, 3, 4], [5, 6, 7]]
TABLE = "id,x,y,low,high\ndepot,0,0,,\nA,3,0,1,9\nB,3,4,1,9\nC,0,4,1,9\n"
PLAN = '{"routes": [["A", "B"], ["C"]], "options": {"capacity": 10, "recourse": "extended"}}'


@pytest.mark.parametrize("policy", ["detour", "traditional"])
def test_each_scenario_is_the_literal_replay_and_the_mean_is_the_exact_cost(policy):
    instance = random_instance(1, 7, "mixed", False, recourse=policy, capacity=5, reload_cost=3)
    days = sample_scenarios(instance.demands, 300, np.random.default_rng(0))
    costs = spvrp.simulate(instance, ROUTES, days=days[:, 1:], keep_days=True).to_frame()["cost"]
    replays = [
        [drive(instance.distances, route, day, 5, policy) for route in ROUTES] for day in days
    ]
    assert costs.tolist() == pytest.approx([sum(d + 3 * n for d, n in day) for day in replays])

    simulation, exact = (
        spvrp.simulate(instance, ROUTES, scenarios=50_000),
        spvrp.evaluate(instance, ROUTES),
    )
    assert simulation.mean == pytest.approx(
        exact.expected_cost, abs=simulation.ci95[1] - simulation.ci95[0]
    )
    risks = [route.failure_probability for route in exact.route_details]
    assert simulation.failure_rates == pytest.approx(risks, abs=0.01)


def test_the_answer_does_not_depend_on_the_workers():
    instance = random_instance(1, 7, recourse="extended")
    one, three = (spvrp.simulate(instance, ROUTES, workers=n).to_dict() for n in (1, 3))
    assert {**one, "seconds": 0} == {**three, "seconds": 0}


@pytest.fixture
def files(write):
    return write("c.csv", TABLE), write("plan.json", PLAN)


def test_real_days_replay_into_one_row_each(cli, write, files, tmp_path):
    days = write("days.csv", "date,A,B,C\nMon,5,5,1\nTue,6,5,1\nWed,6,5,9\n")
    assert cli("simulate", *files, "--days", days, "-o", tmp_path / "out.csv").status == 0
    rows = pd.read_csv(tmp_path / "out.csv")
    assert rows[["day", "cost", "completions", "extra_trips"]].to_numpy().tolist() == [
        ["Mon", 20, 0, 0],
        ["Tue", 24, 1, 0],
        ["Wed", 30, 0, 1],
    ]


def test_a_day_and_its_live_state_give_the_same_orders(cli, write, files):
    day = write("day.csv", "id,demand\nA,6\nB,5\nC,1\n")
    state = write("now.csv", "vehicle,customer,load,demand\n1,B,4,\n2,C,9,\n,B,,5\n")
    order = "Vehicle 2, at C with 9: serve B, then drive home."
    assert order in cli("recover", *files, day).out
    assert order in cli("recover", *files, "--state", state).out
    assert cli("recover", files[0], "--capacity", 10, "--state", state, "--json").json["cost"] == 13


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("id,demand\nA,6\nB,5\nC,1\nZed,2\n", "no customer Zed"),
        ("id,demand\nA,6\nB,5\n", "no demand for customer C"),
        ("id,demand\nA,6\nB,5\nC,1\nA,1\n", "line 5: customer A is listed twice"),
        ("id,demand\nA,6\nB,-5\nC,1\n", "line 3"),
    ],
)
def test_a_wrong_day_is_refused_by_name(cli, write, files, content, cause):
    answer = cli("recover", *files, write("day.csv", content))
    assert answer.status == 2 and "day.csv" in answer.err and cause in answer.err
