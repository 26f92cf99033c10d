import signal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spvrp
from scenarios.dispatch import recovery
from scenarios.dispatch.recovery import Situation, Tours, recover_situation
from scenarios.sampling import sample_scenarios
from spvrp.backends import Backend
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.models.extended.restoration import solve_restoration
from spvrp.runtime.budget import Budget
from tests import dispatching
from tests.dispatching import cost_of
from tests.reference import random_instance

RULES = st.fixed_dictionaries(
    {
        "completion_size": st.integers(0, 3),
        "extra_trip_size": st.sampled_from([None, 1, 2]),
        "vehicles": st.sampled_from([None, 1, 2]),
        "reload_cost": st.sampled_from([0, 30]),
        "stop_below": st.sampled_from([0, 0.5, 0.7, 1]),
        "capacity": st.sampled_from([4, 8, 11]),
    }
)


@settings(max_examples=150)
@given(st.integers(0, 999), st.booleans(), st.sampled_from(["table", "joint", "uniform"]), RULES)
def test_simulated_and_recovered_scenarios_cost_what_brute_force_says(
    seed, symmetric, family, rules
):
    instance = random_instance(seed, 7, family, symmetric, recourse="extended", **rules)
    routes = [[1, 2, 3, 4], [5, 6], [7]]
    days = sample_scenarios(instance.demands, 3, np.random.default_rng(seed))
    simulation = spvrp.simulate(instance, routes, days=days[:, 1:], keep_days=True).to_frame()
    for day, row in zip(days, simulation.itertuples(), strict=True):
        driven, vehicles, waiting = dispatching.stage_one(instance, routes, day)
        demands = {node: day[node] for node in waiting}
        over, cost = dispatching.stage_two(instance, vehicles, demands)
        assert (row.cost, row.over_trip_limit) == (pytest.approx(driven + cost), over > 0)

        answer = spvrp.recover(instance, routes, day[1:])
        assert (answer.cost, answer.trips_over_limit) == (pytest.approx(driven + cost), over)
        dispatching.check_recovery(instance, demands, answer)


def random_situation(seed, customers, vans, **rules):
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, customers + vans, symmetric=seed % 2 == 0, **rules)
    places, nodes = customers + 1 + np.arange(vans), np.arange(1, customers + 1)
    loads, demands = rng.integers(0, 10, vans) * 1.0, rng.integers(1, 9, customers) * 1.0
    return instance, Situation(0 * places, places, loads, 0 * loads, nodes, demands)


@pytest.mark.parametrize("seed", range(12))
def test_the_dynamic_program_equals_the_restoration_model(backend, seed):
    rules = {"completion_size": 1 + seed % 3, "vehicles": [None, 2][seed // 6], "reload_cost": 9}
    instance, situation = random_situation(seed, 10, 4, **rules)
    dispatcher = dispatcher_of(instance)
    programmed, proven = recover_situation(dispatcher, situation)
    alone = Tours([[]] * 4, [[node] for node in situation.nodes.tolist()])
    modelled, also = solve_restoration(dispatcher, situation, alone, Backend(backend), Budget())
    assert proven and also
    assert cost_of(instance, situation, modelled) == pytest.approx(
        cost_of(instance, situation, programmed)
    )


def test_simulated_scenarios_too_large_to_prove_are_counted_and_nearly_best():
    instance = random_instance(0, 17, "uniform", recourse="extended", capacity=9)
    routes = [list(range(1, 17)), [17]]
    days = sample_scenarios(instance.demands, 30, np.random.default_rng(0))
    simulation = spvrp.simulate(instance, routes, days=days[:, 1:], keep_days=True).to_frame()
    answers = [spvrp.recover(instance, routes, day[1:]) for day in days]
    large = [len(answer.unserved) > recovery.SIMULATING.exact_up_to for answer in answers]
    assert simulation["unproven"].tolist() == large and any(large)
    excess = simulation["cost"] / [answer.cost for answer in answers] - 1
    assert excess.min() > -1e-12 and excess.mean() < 0.005


@pytest.mark.parametrize(("capacity", "status"), [(9, "optimal"), (60, "feasible")])
def test_thirty_unserved_customers_get_an_answer_that_says_if_it_is_proven(capacity, status):
    instance, situation = random_situation(2, 30, 5, capacity=capacity)
    unserved = dict(zip(situation.nodes.tolist(), situation.demands, strict=True))
    vehicles = {
        f"van {p}": (p, load) for p, load in zip(situation.places, situation.loads, strict=True)
    }
    limit = 60 if status == "optimal" else 1
    answer = spvrp.recover(
        instance, state={"vehicles": vehicles, "unserved": unserved}, time_limit=limit
    )
    assert answer.status == status and not answer.interrupted
    dispatching.check_recovery(instance, unserved, answer)


def test_a_recovery_that_ctrl_c_cut_short_says_so(monkeypatch):
    def after_ctrl_c(dispatcher, situation, start, backend, budget):
        signal.raise_signal(signal.SIGINT)
        return solve_restoration(dispatcher, situation, start, backend, budget)

    monkeypatch.setattr("spvrp.models.extended.restoration.solve_restoration", after_ctrl_c)
    instance = random_instance(0, 17, capacity=9)
    unserved = dict.fromkeys(instance.ids, 4)
    answer = spvrp.recover(instance, state={"vehicles": {}, "unserved": unserved})
    assert answer.interrupted and answer.to_dict()["interrupted"] is True
    assert "Not proven best. Interrupted." in str(answer)
    dispatching.check_recovery(instance, unserved, answer)
