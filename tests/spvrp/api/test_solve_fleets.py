"""Plans for fleets, sites, trips and drops, against brute force."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import spvrp
from columns.costing.cost import evaluate_as_written
from columns.routes import Routes
from spvrp.data.fleet import FleetRow
from spvrp.evaluation.plan_cost import cost_routes
from spvrp.methods.heuristic.pool import PoolSearch
from spvrp.methods.job import Outcome
from spvrp.methods.registry import METHODS
from tests import operations, reference
from tests.operations import FEATURES, random_operation
from tests.shortcuts import annealed

POLICIES = ("detour", "traditional", "restocking")
MIXES = [*([each] for each in FEATURES), FEATURES, FEATURES, ["types", "trips", "drops"]]


@pytest.mark.parametrize(("seed", "features"), list(enumerate(MIXES)))
def test_the_exhaustive_method_and_the_search_agree_with_brute_force(seed, features):
    customers = 4 if "trips" in features else 5
    options = {"recourse": POLICIES[seed % 3], "vehicles": 3 if seed % 4 else None}
    instance = random_operation(seed, customers, features, **options)
    best, result = operations.best_cost(instance), spvrp.solve(instance, time_limit=60)
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(best))
    assert annealed(instance, seed, 5_000).best().cost == pytest.approx(best)


@given(
    seed=st.integers(0, 999),
    customers=st.integers(1, 50),
    features=st.sets(st.sampled_from(FEATURES)),
    family=st.sampled_from(["fixed", "poisson", "normal", "joint"]),
    options=st.sampled_from([{}, {"max_load": None, "vehicles": 1}, {"max_risk": 0.6}]),
)
def test_the_search_keeps_true_costs_and_every_rule(seed, customers, features, family, options):
    instance = random_operation(seed, customers, features, family, **options)
    search = annealed(instance, seed, 300)
    visits = [stop for stop in search.current().stops if stop in instance.ids]
    assert len(visits) == len(set(visits))
    assert all(c in visits or instance.drop_cost(c) is not None for c in instance.ids)
    if best := search.best():
        checked = cost_routes(instance, search.problem, best.routes.to_lists())
        assert (checked.expected_cost, checked.violations) == (pytest.approx(best.cost), [])
    routes, costs = search.new_routes()
    evaluations = evaluate_as_written(search.problem, routes)
    assert costs == pytest.approx([route.cost for route in evaluations])
    assert not any(route.excess for route in evaluations)


@pytest.mark.parametrize("customers", [40, 160])
@pytest.mark.parametrize("recourse", ["detour", "restocking"])
def test_a_whole_run_keeps_every_rule_and_repeats(customers, recourse):
    instance = random_operation(6, customers, FEATURES, "poisson", recourse=recourse)
    result, again = (spvrp.solve(instance, iterations=4_000, workers=2) for _ in range(2))
    checked = spvrp.evaluate(instance, result)
    assert (checked.expected_cost, checked.violations) == (pytest.approx(result.expected_cost), [])
    assert again.routes == result.routes and result.dropped and result.status == "feasible"
    assert result.expected_cost < annealed(instance, 0, 0).best_cost
    improved = spvrp.solve(instance, start=result, iterations=100)
    assert improved.expected_cost <= result.expected_cost + 1e-6


@pytest.mark.parametrize("customers", [3, 30, 130])
def test_everyone_is_dropped_if_no_route_pays(customers):
    instance = reference.random_instance(0, customers, drop_cost=0.5, vehicle_cost=100)
    result = spvrp.solve(instance, iterations=500)
    assert (result.routes, result.dropped) == ([], list(instance.ids))
    assert result.expected_cost == result.drop_cost == 0.5 * customers


def test_a_route_opens_that_pays_only_when_it_is_full():
    points = np.vstack([[0, 0], np.random.default_rng(0).uniform(500, 510, (30, 2))])
    instance = spvrp.Instance.from_arrays([1] * 30, coordinates=points, capacity=12, drop_cost=150)
    result = spvrp.solve(instance, start=[], iterations=3_000)
    assert (len(result.routes), len(result.dropped)) == (2, 6)


def test_an_overloaded_day_drops_the_cheapest_only_if_it_may():
    instance = reference.random_instance(0, 20, "fixed", vehicles=2)
    with pytest.raises(spvrp.NoPlanError, match="cannot carry"):
        spvrp.solve(instance)
    result = spvrp.solve(instance, drop_cost=1e6, iterations=3_000)
    lightest_first = np.cumsum(sorted(demand.moments[0] for demand in instance.demands))
    assert 20 - len(result.dropped) == (lightest_first <= 22).sum()


def test_one_plain_type_is_the_textbook_problem_for_the_exact_methods():
    plain = reference.random_instance(0, 10, "poisson", vehicle_cost=20, vehicles=5)
    fleet = replace(
        plain.with_options(capacity=99, vehicle_cost=0, vehicles=None),
        fleet=(FleetRow("van", 5, 11, 20),),
    )
    ours, theirs = (spvrp.solve(each, prove=True) for each in (fleet, plain))
    assert (ours.status, ours.expected_cost) == ("optimal", pytest.approx(theirs.expected_cost))
    assert set(ours.route_vehicles) == {"van"}


@pytest.mark.parametrize(
    "asked", [{"prove": True}, *({"method": m} for m in METHODS if m != "pool")]
)
def test_other_methods_refuse_by_name_and_say_which_can(asked):
    with pytest.raises(spvrp.InputError, match=r"facilities\. .*--method pool"):
        spvrp.solve(random_operation(0, 12, ["depots", "tips"]), **asked)


@pytest.mark.parametrize(
    ("fleet", "allowed", "said"),
    [
        ([("a", 1, 7), ("b", 1, 8)], None, "2 vehicles can carry 15 of the total"),
        ([("a", 0, 20), ("b", None, 8)], ("a",), "no vehicle may serve customer 1"),
        ([("a", None, 4), ("b", None, 20)], ("a",), "limit of 4; raise the capacity of vehicle a"),
        ([("a", 1, 9), ("b", None, 20)], ("a",), "only vehicle a can serve customer 1, 2"),
        ([("a", None, 9, 0, 1, None, None, None, 5), ("b", 0, 9)], None, "max_length of vehicle a"),
    ],
)
def test_an_impossible_operation_is_explained(fleet, allowed, said):
    plain = spvrp.Instance.from_arrays([5] * 4, capacity=9, distances=np.full((5, 5), 10))
    rows = tuple(FleetRow(*row) for row in fleet)
    instance = replace(plain, fleet=rows, allowed_vehicles=(allowed, allowed, None, None))
    assert operations.best_cost(instance.with_options(recourse="detour")) == math.inf
    with pytest.raises(spvrp.NoPlanError, match=said):
        spvrp.solve(instance)


@pytest.mark.parametrize("drop_cost", [1e3, 1e6, 1e9, 1e12])
@pytest.mark.parametrize("iterations", [1, 3_000])
def test_no_drop_cost_is_so_high_that_limits_give_way(drop_cost, iterations):
    instance = reference.random_instance(1, 150, "poisson", vehicles=3, drop_cost=drop_cost)
    result = spvrp.solve(instance, iterations=iterations, max_length=300)
    assert result.status == "feasible" and len(result.routes) == 3
    assert 150 - len(result.dropped) >= (25 if iterations > 1 else 3)


def test_routes_that_still_break_limits_are_dropped_rather_than_failing(monkeypatch):
    instance = reference.random_instance(0, 12, drop_cost=500)
    head = len(instance.distances)
    attempt = Outcome(Routes.of([[head, 1], [head, *range(2, 13)]]))
    monkeypatch.setattr(PoolSearch, "run", lambda _: attempt)
    assert spvrp.solve(instance).routes == [[1]]


def test_a_vehicle_that_drives_for_free_keeps_off_missing_roads(tmp_path):
    (tmp_path / "places.csv").write_text("id,demand\ndepot,0\nA,1\nB,1\n")
    fleet = [{"vehicle": "van", "count": 1, "capacity": 5, "fixed_cost": 20, "distance_cost": 0}]
    for rows, route in (("A,1,0,\nB,1,1,0", ["B", "A"]), ("A,1,0,1\nB,1,,0", ["A", "B"])):
        (tmp_path / "roads.csv").write_text(f",depot,A,B\ndepot,0,1,1\n{rows}\n")
        instance = spvrp.read_instance(
            tmp_path / "places.csv", matrix=tmp_path / "roads.csv", fleet=fleet
        )
        result = spvrp.solve(instance)
        assert (result.routes, result.expected_cost, result.status) == ([route], 20, "optimal")
