from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spvrp
from scenarios.dispatch import recovery
from scenarios.dispatch.recovery import Situation, Tours, recover_situation, split_demands
from scenarios.sampling import sample_scenarios
from spvrp.backends import Backend
from spvrp.data.fleet import Site
from spvrp.evaluation.dispatcher import dispatcher_of
from spvrp.models.extended.restoration import solve_restoration
from spvrp.runtime.budget import Budget
from tests import dispatching_fleets as brute
from tests.dispatching_fleets import random_operation
from tests.reference import random_instance

RULES = st.fixed_dictionaries(
    {
        "completion_size": st.integers(0, 3),
        "extra_trip_size": st.sampled_from([None, 1, 2]),
        "vehicles": st.sampled_from([None, 1, 2]),
        "reload_cost": st.sampled_from([0, 30]),
        "stop_below": st.sampled_from([0, 0.7, 1]),
    }
)
PLAN = spvrp.Plan([[1, 2, 3], [4, 5], [6, 8]], route_vehicles=["truck", "van", "hired"])


def cost_of(instance, situation, tours):
    """Of tours that serve everyone once, and keep to the loads and to the customers' types."""
    demands, cost = dict(zip(situation.nodes, situation.demands, strict=True)), 0.0
    depots = [(row, brute.node_of(instance, row.start), row.capacity) for row in instance.fleet]
    drivers = [
        [(instance.fleet[kind], *stand)] for kind, *stand in zip(*situation[:3], strict=True)
    ]
    drivers += [depots] * len(tours.trips)
    for nodes, choices in zip(tours.completions + tours.trips, drivers, strict=True):
        demand = sum(demands.pop(node) for node in nodes)
        cost += min(
            brute.homewards(instance, row, start, nodes)
            for row, start, load in choices
            if demand <= load and brute.may_serve(instance, row, nodes)
        )
    assert not demands
    return cost + len(tours.trips) * instance.rules.reload_cost


@settings(max_examples=120)
@given(st.integers(0, 999), st.sampled_from(["table", "joint", "uniform"]), RULES)
def test_simulated_and_recovered_days_cost_what_brute_force_says(seed, family, rules):
    instance = random_operation(seed, 8, family, **rules)
    days = sample_scenarios(instance.demands, 3, np.random.default_rng(seed))
    days[0, 1 + seed % 6] += 15
    simulation = spvrp.simulate(instance, PLAN, days=days[:, 1:], keep_days=True)
    assert sum(simulation.route_costs) + 25 == pytest.approx(simulation.mean)
    for day, row in zip(days, simulation.to_frame().itertuples(), strict=True):
        cost, over = brute.day_cost(instance, PLAN, day)
        assert (row.cost, row.over_trip_limit) == (pytest.approx(cost), over > 0)
        answer = spvrp.recover(instance, PLAN, day[1:])
        assert (answer.cost, answer.trips_over_limit) == (pytest.approx(cost), over)


@pytest.mark.parametrize("seed", range(9))
def test_the_model_and_the_heuristic_agree_with_the_dynamic_program(backend, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    instance = random_operation(seed, 13, completion_size=1 + seed % 2, reload_cost=9)
    dispatcher, nodes = dispatcher_of(instance), np.arange(1, 11)
    _, demands = split_demands(dispatcher, nodes, rng.integers(1, 6, 10) * 1.0)
    loads = rng.integers(0, 6, 3) * 1.0
    situation = Situation(np.arange(3), np.arange(11, 14), loads, 0 * loads, nodes, demands)
    programmed, proven = recover_situation(dispatcher, situation)
    alone = Tours([[]] * 3, [[node] for node in nodes.tolist()])
    modelled, also = solve_restoration(dispatcher, situation, alone, Backend(backend), Budget())
    assert proven and also
    least = cost_of(instance, situation, programmed)
    assert cost_of(instance, situation, modelled) == pytest.approx(least)

    monkeypatch.setattr("scenarios.dispatch.state.MAX_EXACT", 1)
    annealed, proven = recover_situation(dispatcher, situation)
    assert not proven and cost_of(instance, situation, annealed) == pytest.approx(least, rel=0.01)


def test_simulated_days_too_large_to_prove_are_nearly_best():
    instance = random_operation(0, 16, "uniform")
    plan = spvrp.Plan([list(range(1, 17))], route_vehicles=["van"])
    days = sample_scenarios(instance.demands, 12, np.random.default_rng(0))
    simulation = spvrp.simulate(instance, plan, days=days[:, 1:], keep_days=True).to_frame()
    answers = [spvrp.recover(instance, plan, day[1:]) for day in days]
    assert min(len(answer.unserved) for answer in answers) > recovery.SIMULATING.exact_up_to
    excess = simulation["cost"] / [answer.cost for answer in answers] - 1
    assert excess.min() > -1e-12 and excess.mean() < 0.01


@pytest.fixture
def street():
    """The depot, customers 1 to 4 and the yard, ten apart. Only the truck may serve customer 4."""
    places = 10.0 * np.arange(6)
    return replace(
        random_operation(0, 4),
        distances=abs(places[:, None] - places),
        allowed_vehicles=(None, None, None, ("truck",)),
    )


def test_a_live_state_names_types_and_depots(street, tmp_path):
    path = tmp_path / "state.csv"
    rows = ["Ann,van,2,2,", "Bob,hired,yard,7,", "truck,,1,0,", ",,3,,6", ",,4,,10"]
    path.write_text("\n".join(["vehicle,vehicle type,customer,load,demand", *rows]))
    answer = spvrp.recover(street, state=path)
    assert str(answer).splitlines()[4:] == [
        "Ann (van), at 2 with 2: drive to depot.",
        "Bob (hired), at the depot with 7: finish there.",
        "truck, at 1 with 0: drive to depot.",
        "First take 1 full load to 4 (truck, from yard, ending at depot).",
        "Extra trip 1 (truck, from yard, ending at depot): load 7 and serve 4 > 3.",
    ]
    assert answer.cost == pytest.approx(0.8 * 20 + 1.4 * (10 + 50 + 50))
    trip = answer.to_dict()["extra_trips"][0]
    assert (trip["vehicle_type"], trip["start"], trip["end"]) == ("truck", "yard", "depot")


@pytest.mark.parametrize(
    ("told", "message"),
    [
        ((1, 2), "Ann has no type; give one of van, truck"),
        ((1, 2, "bus"), "Ann is of the unknown type 'bus'"),
        ((1, 6, "van"), "load of 6, not 0 to 5"),
        (("pier", 2, "van"), "no such customer or depot"),
        ((1,), r"\(customer, load, type\)"),
    ],
)
def test_a_faulty_vehicle_is_named(street, told, message):
    with pytest.raises(spvrp.InputError, match=message):
        spvrp.recover(street, state={"vehicles": {"Ann": told}, "unserved": {3: 1}})


def test_a_customer_whom_no_vehicle_may_serve_is_refused(street):
    van, truck, hired = street.fleet
    instance = replace(street, fleet=(van, replace(truck, count=0), hired))
    with pytest.raises(spvrp.InputError, match="may serve customer 4"):
        spvrp.simulate(instance, spvrp.Plan([[1, 2, 3, 4]], route_vehicles=["van"]))
    with pytest.raises(spvrp.InputError, match="may serve customer 4"):
        spvrp.recover(instance, state={"vehicles": {}, "unserved": {4: 1}})


def test_dropped_customers_need_no_demand_and_cost_their_drop_cost(street):
    answer = spvrp.recover(street, spvrp.Plan([[1, 2]], route_vehicles=["van"]), {1: 1, 2: 1})
    assert (answer.dropped, answer.cost) == ([3, 4], pytest.approx(10 + 0.8 * 40 + 95))
    assert "includes 95.00 for 2 dropped customers" in str(answer)


@pytest.mark.parametrize("command", ["solve", "evaluate", "simulate", "recover", "bounds"])
@pytest.mark.parametrize("feature", ["facilities", "--trips", "--end-empty"])
def test_the_dispatcher_refuses_planned_reloads_by_name(command, feature):
    instance = random_instance(0, 2, trips=2 if feature == "--trips" else 1)
    if feature != "--trips":
        tip = {"sites": (Site("tip", "facility"),), "distances": 1 - np.eye(4), "coordinates": None}
        instance = replace(instance, **tip).with_options(end_empty=feature == "--end-empty")
    given = {"solve": [], "bounds": [], "recover": [[[1, 2]], [1, 1]]}.get(command, [[[1, 2]]])
    with pytest.raises(spvrp.InputError, match=f"{feature}.*detour, traditional or restocking"):
        getattr(spvrp, command)(instance, *given, recourse="extended")
